"""The top of the Result page: the banner, the tiles and the cards."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from html import escape
from typing import Any

from qgis.PyQt.QtCore import QEvent, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from ...core.report.at_a_glance import Figure, Glance, Tile, Tone
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..card_frame import SHADE
from ..layouts import column, row
from ..verdict_view import LOOKS, is_dark
from ..widgets import plain_label
from .cards import CardList

# Of a figure, on a light and on a dark ground.
_INKS = {Tone.GOOD: ("#00704f", "#5fd3a8"), Tone.ATTENTION: ("#945c00", "#f0b429"), Tone.BAD: ("#b93800", "#ff8f66")}


class GlanceView(QWidget):
    tile_clicked = pyqtSignal(object)

    def __init__(self, cards: CardList) -> None:
        super().__init__()
        self.state, self.tone = "none", Tone.PLAIN  # the state is that of a verdict that holds for the input as it is
        self.banner, self.headline, self.details = QFrame(objectName="banner"), plain_label(), plain_label()
        self.headline.setStyleSheet("QLabel {font: bold}")
        for label in (self.headline, self.details):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        column(self.banner, self.headline, self.details, spacing=0).setContentsMargins(8, 4, 8, 4)
        self.tiles: dict[str, TileView] = {}
        self.cards, self._tile_row = cards, row(spacing=2)
        column(self, self.banner, self._tile_row, cards, spacing=2)

    def show_current(self, glance: Glance, state: str) -> None:
        self._show(glance, state, glance.tone, glance.sentence, [glance.held, *glance.remarks])
        self.cards.show_cards(glance.cards)

    def show_earlier(self, glance: Glance, state: str, time: str, has_same_input: bool) -> None:
        """It is grey for as long as the input is not known to be the same."""
        headline = tr("Earlier run – {verdict}").format(verdict=glance.sentence)
        if has_same_input:
            when = tr("Run on {time}, with the input as it still is.").format(time=time)
            self._show(glance, state, glance.tone, headline, [glance.held, *glance.remarks, when])
        else:
            when = tr("Run on {time}. The input may have changed since.").format(time=time)
            self._show(glance, "none", Tone.PLAIN, headline, [glance.held, *glance.remarks, when])
        self.cards.show_cards(glance.cards, can_decide=False)

    def show_stale(self, glance: Glance | None, reason: str) -> None:
        """Without a glance, the reason says why there is no result."""
        before = [] if glance is None else [tr("The earlier run said: {}").format(for_qt(glance.sentence))]
        self._show(glance, "none", Tone.PLAIN, reason, before)
        self.cards.show_cards(() if glance is None else glance.cards, can_decide=False)

    def _show(self, glance: Glance | None, state: str, tone: Tone, headline: str, details: Sequence[str]) -> None:
        self.state, self.tone = state, tone
        ground, ink = LOOKS[tone]
        self.banner.setStyleSheet(f"#banner {{background: {ground}}} QLabel {{color: {ink}; background: transparent}}")
        self.headline.setText(for_qt(headline))
        self.details.setText(" ".join(map(for_qt, details)))
        self.details.setVisible(bool(details))
        for view in self.tiles.values():
            self._tile_row.removeWidget(view)
            view.hide()
            view.deleteLater()
        self.tiles = {tile.key: TileView(tile, state != "none") for tile in (() if glance is None else glance.tiles)}
        for view in self.tiles.values():
            self._tile_row.addWidget(view, view.natural_width)
            view.clicked.connect(partial(self.tile_clicked.emit, view.tile))


class TileView(QLabel):
    """Its figures, above their label. It is cut short before it would widen the dock."""

    clicked = pyqtSignal()

    def __init__(self, tile: Tile, coloured: bool) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, objectName="tile")
        self.tile, self.coloured = tile, coloured
        self.setStyleSheet(f"#tile {{background: {SHADE}; padding: 2px 0 2px 3px}}")
        self.setToolTip(f"<p><b>{escape(for_qt(tile.label))}</b></p><p>{escape(for_qt(tile.note))}</p>")
        if tile.section or tile.points:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._write()
        self.natural_width = self.sizeHint().width() + 6
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def mouseReleaseEvent(self, event: Any) -> None:
        self.clicked.emit()

    def changeEvent(self, event: Any) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.text():
            self._write()

    def _write(self) -> None:
        figures = " &nbsp;".join(map(self._figure, self.tile.figures))
        self.setText(f"<nobr>{figures}</nobr><br><nobr><small>{escape(for_qt(self.tile.label))}</small></nobr>")

    def _figure(self, figure: Figure) -> str:
        value = f"<b>{escape(for_qt(figure.value))}</b>"
        if self.coloured and figure.tone in _INKS:
            value = f'<span style="color: {_INKS[figure.tone][is_dark(self.palette())]}">{value}</span>'
        return f"<small>{escape(for_qt(figure.name))}</small> {value}" if figure.name else value
