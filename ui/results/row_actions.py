"""What can be done with the selected rows of the Result page: the buttons beneath its tables, and their menu."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QWidget

from ...core.model.decision import DISABLE, FIX, SHEETS
from ...core.workflows.job_decisions import actions_for, is_correctable
from ...plugin.project.decisions import action_labels
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..tables import SheetTable
from ..widgets import bring_up, slim_button
from .correction_dialog import CorrectionDialog

MOST_AT_ONCE = 500  # rows to decide about
MOST_LOOKED_AT = 20  # for more, all buttons are offered: to find those that would change something takes too long


class RowActions(QWidget):
    investigating = pyqtSignal(str, list)  # the sheet's key, and the one row that is selected, if it is one

    def __init__(self, session: Session, observations: SheetTable, points: SheetTable) -> None:
        super().__init__()
        self.session, self.tables = session, {"observations": observations, "points": points}
        self.key = "observations"  # of the table that is in front
        self.menu = QMenu(self, toolTipsVisible=True)
        self.correct_button = slim_button(tr("Correct value…"), self.correct)
        self.buttons = {
            action: slim_button(label, partial(self._decide, action), tip)
            for action, (label, tip) in action_labels().items()
        }
        tip = tr("Look into the selected observation or point, pick one on the map, or snoop step by step.")
        self.investigate_button = slim_button(tr("Investigate"), self._investigate, tip)
        column(self, row(self.correct_button, *self.buttons.values(), None, self.investigate_button, spacing=2))
        for table in self.tables.values():
            table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            table.customContextMenuRequested.connect(partial(self._open_menu, table))
        session.link.selected.connect(self._refresh)
        session.changed.connect(self._refresh)
        self._refresh()

    def follow(self, key: str) -> None:
        self.key = key
        self._refresh()

    def correct(self) -> None:
        if self.session.result is not None and self.correct_button.isEnabled():
            bring_up(CorrectionDialog(self, self.session, self.session.result, self._rows[0]))

    @property
    def _rows(self) -> list[int]:
        return self.session.link.selection.get(self.key, [])

    def _offered(self) -> dict[str, list[int]]:
        """For each action, the selected rows that it would change."""
        result, offered = self.session.result, {}
        if result is not None and len(self._rows) <= MOST_AT_ONCE:
            actions = {row: actions_for(result, self.key, row) for row in self._rows}
            offered = {action: [row for row in actions if action in actions[row]] for action in self.buttons}
        return {action: rows for action, rows in offered.items() if rows}

    def _refresh(self) -> None:
        result, rows, of_observations = self.session.result, self._rows, self.key == "observations"
        is_one = result is not None and of_observations and len(rows) == 1
        correctable = is_one and result is not None and is_correctable(result, rows[0])
        tip = tr("Select one observation, and adjust with another value for it.")
        if is_one and not correctable:
            tip = tr("GNSS components, control coordinates and unusable rows can be corrected only in their files.")
        self.correct_button.setToolTip(tip)
        self.correct_button.setEnabled(correctable)
        self.correct_button.setVisible(of_observations)
        if len(rows) <= MOST_LOOKED_AT or result is None:
            offered = list(self._offered())
        else:
            offered = [action for action in self.buttons if SHEETS[action] == self.key and len(rows) <= MOST_AT_ONCE]
        for action, button in self.buttons.items():
            button.setEnabled(action in offered)
            button.setVisible(action in (offered or [DISABLE if of_observations else FIX]))
        self.investigate_button.setEnabled(self.session.outcome is not None)

    def _decide(self, action: str) -> None:
        if self.session.result is not None and (rows := self._offered().get(action)):
            self.session.input.decisions.decide(self.session.result, action, rows)

    def _investigate(self) -> None:
        self.investigating.emit(self.key, self._rows if len(self._rows) == 1 else [])

    def _open_menu(self, table: SheetTable, place: QPoint) -> None:
        if self.session.result is None or not self._rows:
            return
        self.menu.clear()
        if len(self._rows) == 1:
            self.menu.addAction(self.investigate_button.text(), self._investigate)
        if self.correct_button.isEnabled():
            self.menu.addAction(self.correct_button.text(), self.correct)
        if len(self._rows) > MOST_AT_ONCE:
            self.menu.addAction(tr("To decide, select at most {} rows").format(MOST_AT_ONCE)).setEnabled(False)
        for action, rows in self._offered().items():
            button = self.buttons[action]
            words = button.text() if len(self._rows) == 1 else f"{button.text()} ({len(rows)})"
            self.menu.addAction(words, partial(self._decide, action)).setToolTip(button.toolTip())
        self.menu.popup(table.viewport().mapToGlobal(place))
