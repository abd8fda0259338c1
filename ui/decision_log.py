"""The decisions that the user has made in this project, with undo and redo."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.report.result import Result
from ..plugin.project.decisions import SHEETS, Decision, decided


class DecisionLog(QObject):
    """A decision belongs to its layer. It rests while another one is chosen."""

    decided = pyqtSignal()  # by the user, so the result has to follow
    changed = pyqtSignal()  # for any reason

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.all: tuple[Decision, ...] = ()
        self.layers = {"points": "", "observations": ""}
        self.undone: list[tuple[Decision, ...]] = []
        self.done: list[tuple[Decision, ...]] = []

    @property
    def current(self) -> tuple[Decision, ...]:
        return tuple(one for one in self.all if one.layer == self.layers[SHEETS[one.action]])

    def follow(self, points: str, observations: str) -> None:
        """The ids of the chosen layers. Without a layer of their own, the points are those of the observations."""
        layers = {"points": points or observations, "observations": observations}
        if layers != self.layers:
            self.layers = layers
            self.start_with(self.all)

    def start_with(self, decisions: Sequence[Decision]) -> None:
        self.all, self.done, self.undone = tuple(decisions), [], []
        self.changed.emit()

    def decide(self, result: Result, action: str, rows: Sequence[int]) -> None:
        self._step(decided(self.all, result, action, rows, self.layers[SHEETS[action]]))

    def add(self, decisions: Sequence[Decision]) -> None:
        subjects = {one.subject for one in decisions}
        self._step((*(one for one in self.all if one.subject not in subjects), *decisions))

    def take_back(self, decisions: Sequence[Decision]) -> None:
        gone = set(decisions)
        self._step(tuple(one for one in self.all if one not in gone))

    def undo(self) -> None:
        if self.done:
            self.undone.append(self.all)
            self._set(self.done.pop())

    def redo(self) -> None:
        if self.undone:
            self.done.append(self.all)
            self._set(self.undone.pop())

    def _step(self, decisions: tuple[Decision, ...]) -> None:
        if decisions != self.all:
            self.done, self.undone = [*self.done, self.all], []
            self._set(decisions)

    def _set(self, decisions: tuple[Decision, ...]) -> None:
        self.all = decisions
        self.changed.emit()
        self.decided.emit()
