"""The decisions that the user has made in this project, with undo and redo."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.messages import Action
from ..core.model.decision import DISABLE, ENABLE, FIX, SHEETS, Decision
from ..core.model.gnss import NO_ROW, components_of
from ..core.model.job import Job, JobFile
from ..core.report.result import Result
from ..core.workflows.job_decisions import correction_for, decided, with_remedy


class DecisionLog(QObject):
    """A decision belongs to its file or layer, and rests while that is not in the job.

    Any but one about an observation belongs to the layer that has the points, or else to the job as a whole.
    """

    decided = pyqtSignal()  # by the user, so the result has to follow
    changed = pyqtSignal()  # for any reason

    def __init__(self, parent: QObject, tick: Callable[[str], bool]) -> None:
        """`tick` holds a point in the job's list of control, and returns whether it could."""
        super().__init__(parent)
        self._tick = tick
        self.all: tuple[Decision, ...] = ()
        self.layers = {"points": "", "observations": ""}  # for a decision that names no source by itself
        self._keys: set[str] = set()
        self.undone: list[tuple[Decision, ...]] = []
        self.done: list[tuple[Decision, ...]] = []

    @property
    def current(self) -> tuple[Decision, ...]:
        return tuple(one for one in self.all if not one.source or one.source in self._keys)

    def worth_keeping(self, project: QgsProject) -> tuple[Decision, ...]:
        current = set(self.current)
        return tuple(one for one in self.all if one in current or project.mapLayer(one.source) is not None)

    def follow(self, control_lists: Sequence[JobFile], sources: Sequence[JobFile]) -> None:
        """Without a layer of their own, the points are those of the observations."""
        points, observations = (next((one.qgis_layer for one in own), "") for own in (control_lists, sources))
        self.layers = {"points": points if control_lists else observations, "observations": observations}
        keys = {file.key for file in (*control_lists, *sources)}
        if keys != self._keys:
            self._keys = keys
            self.start_with(self.all)

    def start_job(self, job: Job) -> None:
        """Another job brings its own decisions. Those of layers stay, unless it has any for the same layer."""
        replaced = {"", *(one.source for one in job.decisions), *(one.key for one in job.sources if job.file)}
        stay = [one for one in self.all if one.source not in replaced and not os.path.isabs(one.source)]
        self.start_with((*stay, *job.decisions))

    def move_sources(self, keys: Mapping[str, str]) -> None:
        """By the old key of a file that has moved, its new one."""

        def moved(one: Decision) -> Decision:
            members = tuple((keys.get(source, source), mark) for source, mark in one.members)
            return replace(one, source=keys.get(one.source, one.source), members=members)

        self.start_with([moved(one) for one in self.all])

    def start_with(self, decisions: Sequence[Decision]) -> None:
        self.all, self.done, self.undone = tuple(decisions), [], []
        self.changed.emit()

    def decide(self, result: Result, action: str, rows: Sequence[int]) -> None:
        """A baseline or a position is switched as a whole. Taking back two of the decisions leaves one component."""
        if action in (DISABLE, ENABLE):
            components = components_of(result.network.observations)
            whole = components[np.isin(components, rows).any(axis=1)]
            rows = list(dict.fromkeys([*rows, *whole[whole != NO_ROW].tolist()]))
        decisions = decided(self.all, result, action, rows, self.layers[SHEETS[action]])
        if action == FIX:
            self._hold(decisions)
        else:
            self._step(decisions)

    def apply(self, result: Result, remedy: Sequence[Action]) -> None:
        self._step(with_remedy(self.all, result, remedy, self.layers))

    def correct(self, result: Result, row: int, value: str, reason: str) -> None:
        self.add([correction_for(result, row, value, reason, self.layers["observations"])])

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

    def _hold(self, decisions: tuple[Decision, ...]) -> None:
        """To hold control is to set the job up, so a point is ticked where it can be, and leaves no decision."""
        ticked = [one for one in decisions if one.action == FIX and one not in self.all and self._tick(one.id)]
        left = tuple(one for one in decisions if one not in ticked)
        if ticked and left == self.all:
            self.decided.emit()
        self._step(left)

    def _step(self, decisions: tuple[Decision, ...]) -> None:
        if decisions != self.all:
            self.done, self.undone = [*self.done, self.all], []
            self._set(decisions)

    def _set(self, decisions: tuple[Decision, ...]) -> None:
        self.all = decisions
        self.changed.emit()
        self.decided.emit()
