"""The cards at the top of the Job page: all that keeps the job from running, each with the buttons that cure it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLayout, QWidget

from ...core.errors import SHOWN_PROBLEMS, InputError, MisclosureError
from ...plugin.input.obstacles import Cure, Obstacle
from ...plugin.options.naming import for_qt, options_named
from ...plugin.text import tr
from ..card_frame import CardFrame
from ..layouts import column, row
from ..widgets import Slot, plain_label, tool_button
from .entry_list import Entry

if TYPE_CHECKING:
    from .page import JobPage

ROW_WIDTH = 420  # pixels of buttons side by side: more would widen the dock
BEYOND_OPTIONS = ("other_formats.", "layer_input.broken", "results.")  # the codes of problems that no option cures


class ButtonCard(CardFrame):
    """A sentence, and beneath it as many rows of buttons as it takes."""

    def __init__(self, look: str, text: str, choices: Sequence[tuple[str, Slot]]) -> None:
        super().__init__(look)
        self.sentence = plain_label(text)
        self.buttons = [tool_button(self._fitted(label), chosen, _tip(label)) for label, chosen in choices]
        column(self, self.sentence, *self._rows(), spacing=2).setContentsMargins(8, 3, 3, 3)

    def _fitted(self, label: str) -> str:
        return str(self.fontMetrics().elidedText(label, Qt.TextElideMode.ElideMiddle, ROW_WIDTH)).replace("&", "&&")

    def _rows(self) -> list[QLayout]:
        rows: list[list[Any]] = []
        for button in self.buttons:
            if not rows or sum(one.sizeHint().width() for one in (*rows[-1], button)) > ROW_WIDTH:
                rows.append([])
            rows[-1].append(button)
        return [row(*buttons, None, spacing=3) for buttons in rows]


class ObstacleCards(QWidget):
    def __init__(self, page: JobPage) -> None:
        super().__init__(visible=False)
        self.page, self._layout = page, column(self, spacing=3)
        self.cards: list[ButtonCard] = []
        self.obstacles: list[Obstacle] = []

    def show_obstacles(self, found: Sequence[tuple[Entry | None, Obstacle]]) -> None:
        """Each with the file or layer that has it, if it is of one. What two of them share is shown once."""
        for card in self.cards:
            card.hide()
            card.deleteLater()
        distinct = {str(obstacle.text): (entry, obstacle) for entry, obstacle in found}
        self.obstacles = [obstacle for _, obstacle in distinct.values()]
        self.cards = [self._card(entry, obstacle) for entry, obstacle in distinct.values()]
        for card in self.cards:
            self._layout.addWidget(card)
        self.setVisible(bool(self.cards))

    def cover(self, error: MisclosureError) -> bool:
        codes = {obstacle.code for obstacle in self.obstacles}
        return isinstance(error, InputError) and all(problem.code in codes for problem in error.problems)

    def _card(self, entry: Entry | None, obstacle: Obstacle) -> ButtonCard:
        cures = [cure for cure in obstacle.cures if all(self.page.offers(action, entry) for action in cure.actions)]
        choices: list[tuple[str, Slot]] = [(for_qt(cure.label), partial(self._cure, entry, cure)) for cure in cures]
        if entry is not None and entry.is_missing:
            choices = [(tr("Find the file…"), entry.sought), (tr("Remove it from the job"), entry.removed)]
        elif entry is not None and obstacle.code.startswith(BEYOND_OPTIONS):
            choices.append((tr("Remove it from the job"), entry.removed))
        elif entry is not None:
            choices.append((tr("Columns and options…"), entry.opened))
        elif not choices and (keys := options_named(obstacle.problems[0].message)):
            choices.append((tr("Show the option"), lambda: self.page.lead_to(keys)))
        card = ButtonCard("unsettled" if cures else "failed", self.page.in_short(obstacle.text), choices)
        whole = [self.page.in_short(problem.message) for problem in obstacle.problems[:SHOWN_PROBLEMS]]
        card.sentence.setToolTip("".join(map(_tip, whole)))
        return card

    def _cure(self, entry: Entry | None, cure: Cure) -> None:
        for action in cure.actions:
            self.page.apply_to(entry, action)


def _tip(text: str) -> str:
    return f"<p>{escape(text)}</p>"
