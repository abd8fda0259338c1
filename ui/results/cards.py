"""The verdict's explanations as cards, each with a button that shows it on the map and one that applies it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QWidget

from ...core.findings import Explained, rows_of
from ...core.messages import Message
from ...core.report.verdict.explanations import WORTH_NAMING
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row, scrolling
from ..widgets import plain_label, tool_button

MOST_CARDS = 3  # until the user asks for the rest


class Card(QFrame):
    """Only one that has a remedy can be applied. One that is about no place, such as the sigmas, cannot be shown."""

    def __init__(self, explanation: Explained) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.observations = rows_of(*(cause.observations for cause in explanation.causes))
        self.points = rows_of(*(cause.points for cause in explanation.causes))
        self.chance = plain_label(for_qt(Message("remedies.card.chance", chance=explanation.probability)))
        self.chance.setWordWrap(False)
        self.chance.setStyleSheet("QLabel {font: bold}")
        self.chance.setMinimumWidth(self.fontMetrics().horizontalAdvance("99.9%"))
        self.sentence = plain_label(for_qt(Message("remedies.card.sentence", clause=explanation.text)))
        self.show_button = tool_button(tr("Show"), tip=tr("Select its observations and points, and zoom to them."))
        self.show_button.setEnabled(bool(self.observations or self.points))
        tip = Message("remedies.card.tip", actions=explanation.actions) if explanation.actions else ""
        self.apply_button = tool_button(tr("Apply"), tip=for_qt(tip))
        parts = (self.chance, self.sentence, self.show_button, self.apply_button)
        column(self, row(*parts, growing=[self.sentence], spacing=4)).setContentsMargins(5, 3, 3, 3)
        self.apply_button.setVisible(bool(explanation.actions))


class ExplanationCards(QWidget):
    """It is at most as high as its first three cards, and scrolls to the others."""

    shown = pyqtSignal(list, list)  # the rows of observations and of points
    applied = pyqtSignal(object)  # an `Explained`

    def __init__(self) -> None:
        super().__init__()
        self.explanations: Sequence[Explained] = ()
        self.cards: list[Card] = []
        self.area = scrolling(QWidget())
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.more = tool_button("", self._fill, autoRaise=True, checkable=True)
        column(self, self.area, row(None, self.more), growing=[self.area], spacing=0, top=3)
        self.area.setMinimumHeight(40)
        self.hide()

    def show_explanations(self, explanations: Sequence[Explained]) -> None:
        self.explanations = explanations
        self.more.setChecked(False)
        self._fill()

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fill(self) -> None:
        first = [one for one in self.explanations[:MOST_CARDS] if one.probability >= WORTH_NAMING]
        first, is_open = first or list(self.explanations[:1]), self.more.isChecked()
        listed, rest = self.explanations if is_open else first, len(self.explanations) - len(first)
        self.cards = [Card(one) for one in listed]
        for card, explanation in zip(self.cards, listed):
            card.show_button.clicked.connect(partial(self._show, card))
            card.apply_button.clicked.connect(partial(self._apply, explanation))
        self.area.takeWidget().deleteLater()  # not at once: a button of it may be the caller
        body = QWidget()
        column(body, *self.cards, None, spacing=2)
        self.area.setWidget(body)
        self.more.setText(for_qt(Message("remedies.card.fewer" if is_open else "remedies.card.more", count=rest)))
        self.more.setVisible(rest > 0)
        self.setVisible(bool(self.cards))
        self._fit()

    def _fit(self) -> None:
        cards = self.cards[:MOST_CARDS]
        heights = sum(card.heightForWidth(self.width()) + 2 for card in cards)
        self.setMaximumHeight(3 + max(heights, 40) + (0 if self.more.isHidden() else self.more.sizeHint().height()))

    def _show(self, card: Card) -> None:
        self.shown.emit(list(card.observations), list(card.points))

    def _apply(self, explanation: Explained) -> None:
        self.applied.emit(explanation)
