"""Cards: explanations, warnings and a refused run's problems, each as one sentence with its buttons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QEvent, QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QGridLayout, QMenu, QScrollArea, QSizePolicy, QToolButton, QWidget

from ...core.messages import Action, Message
from ...core.report.at_a_glance import MOST_CARDS, Card, Tone, first_cards
from ...plugin.options.naming import for_qt, on_layers
from ...plugin.text import tr
from ..card_frame import CardFrame
from ..layouts import column, row
from ..widgets import ClampedLabel, link_button, plain_label, slim_button

LINES = 6  # of text, which the first cards share
HIGHEST = 260  # pixels of the whole list, beyond which it scrolls


class CardView(CardFrame):
    """It has only the buttons that would do something. A click on its sentence gives the whole text."""

    def __init__(
        self, card: Card, sentence: ClampedLabel, cures: Sequence[Action], can_show: bool, can_decide: bool
    ) -> None:
        super().__init__(card.tone if can_decide else Tone.PLAIN)
        self.card = card
        self.chance = plain_label(for_qt(card.chance))
        self.chance.setWordWrap(False)
        self.chance.setStyleSheet("QLabel {font: bold}")
        self.chance.setToolTip(tr("How likely this explanation is."))
        self.sentence = sentence
        self.show_button = slim_button(tr("Show"))
        self.apply_button = slim_button(tr("Apply") if card.remedy else tr("Apply…"))
        self.off_button = slim_button(tr("Switch off"))
        if card.remedy:
            self.apply_button.setToolTip(for_qt(Message("dock.card.remedy", actions=card.remedy)))
        elif cures:
            self.apply_button.setMenu(QMenu(self.apply_button))
            self.apply_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.off_button.setToolTip(for_qt(Message("dock.card.switch_off", count=len(card.switch_off))))
        buttons = QGridLayout(spacing=1)  # on two lines, which leaves the sentence more room
        buttons.addWidget(self.show_button, 0, 0)
        buttons.addWidget(self.apply_button, *((0, 1) if card.switch_off else (1, 0)))
        buttons.addWidget(self.off_button, 1, 0, 1, 2 if card.remedy else 1)
        parts = row(self.chance, self.sentence, buttons, growing=[self.sentence], spacing=5)
        column(self, parts).setContentsMargins(5, 1, 3, 1)
        self.chance.setVisible(bool(card.chance))
        self.show_button.setVisible(can_show)
        self.apply_button.setVisible(can_decide and bool(card.remedy or cures))
        self.off_button.setVisible(can_decide and bool(card.switch_off))


class CardList(QWidget):
    """The first three, and the others on request."""

    shown = pyqtSignal(object)  # the card
    applied = pyqtSignal(object)  # all the actions of a remedy
    switched_off = pyqtSignal(list)  # rows of the observations
    cured = pyqtSignal(object, object)  # one action, and its card

    def __init__(
        self, can_show: Callable[[Card], bool], can_cure: Callable[[Action], bool], with_cures: bool = False
    ) -> None:
        """`with_cures` is for problems, whose first sentence is followed by what to do about them."""
        super().__init__()
        self.can_show, self.can_cure, self.with_cures = can_show, can_cure, with_cures
        self.all: Sequence[Card] = ()
        self.cards: list[CardView] = []
        self.can_decide = False
        self.area, self.more = _FittingArea(), link_button(self._fill, checkable=True)
        self.footer = row(None, self.more)
        column(self, self.area, self.footer, spacing=0)
        self._fill()

    def show_cards(self, cards: Sequence[Card], can_decide: bool = True) -> None:
        self.all, self.can_decide = cards, can_decide
        self.more.setChecked(False)
        self._fill()

    def _fill(self) -> None:
        first = first_cards(self.all)
        listed = self.all if self.more.isChecked() else first
        self.cards = [self._view(card, LINES // min(len(listed), MOST_CARDS)) for card in listed]
        body = QWidget()
        column(body, *self.cards, None, spacing=2)
        self.area.replace(body)
        self.more.setText(self._about(self.all[len(first) :]))
        self.more.setVisible(len(self.all) > len(first))
        self.area.setVisible(bool(listed))

    def _about(self, rest: Sequence[Card]) -> str:
        if self.more.isChecked():
            return tr("Show fewer")
        if pressing := sum(not card.unlikely for card in rest):
            return for_qt(Message("dock.card.more", count=pressing))
        return for_qt(Message("dock.card.explanations", count=len(rest)))

    def _view(self, card: Card, lines: int) -> CardView:
        cures = [action for action in card.cures if self.can_cure(action)]
        whole = for_qt(card.text)
        if self.with_cures:
            sentence = ClampedLabel(whole, whole, 2 * lines)
        else:
            sentence = ClampedLabel(card.sentence(on_layers), whole, lines)
        view = CardView(card, sentence, cures, self.can_show(card), self.can_decide)
        view.show_button.clicked.connect(lambda: self.shown.emit(card))
        view.off_button.clicked.connect(lambda: self.switched_off.emit(list(card.switch_off)))
        if card.remedy:
            view.apply_button.clicked.connect(lambda: self.applied.emit(card.remedy))
        for action in () if card.remedy else cures:
            code = "dock.card.ask" if action.value is None else "dock.card.set"
            words = for_qt(Message(code, action=action)).replace("&", "&&")
            view.apply_button.menu().addAction(words, partial(self.cured.emit, action, card))
        return view


class _FittingArea(QScrollArea):
    """As high as what it holds, while there is room."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.setStyleSheet("QScrollArea {border: none; padding: 0; margin: 0}")  # whatever the theme says
        self.setWidget(QWidget())

    def replace(self, body: QWidget) -> None:
        self.takeWidget().deleteLater()  # not at once: a button of it may be the caller
        self.setWidget(body)
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        return QSize(200, min(self.widget().sizeHint().height(), HIGHEST))

    def minimumSizeHint(self) -> QSize:
        return QSize(100, min(self.sizeHint().height(), 40))

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return bool(super().event(event))
