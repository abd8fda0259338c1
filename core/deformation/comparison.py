"""What moved between two epochs, and how far that can be relied on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, IntArray, TextArray, text_array
from ..findings import Cause, State
from ..model.network import Network, Role
from ..model.observation_types import Kind
from ..progress import Progress
from ..reliability.levels import Levels
from .congruence import Congruence, StableReference, congruence_of, displacements, stable_reference
from .differences import differences
from .statuses import DisplacementStatus, Doubt
from .vectors import TestedVectors

ANOTHER_MARK = 0.5  # metres: more is rarely movement


@dataclass(frozen=True, eq=False)
class TwoEpochs:
    """Points are numbered as in the first epoch, and those that only the second has follow."""

    ids: TextArray
    frame: int  # the epoch, 0 or 1, in whose axes the displacements are
    overall: Congruence  # of all the points that are compared
    marked: list[int]  # by the user, as datum or control
    marks_suffice: bool  # or else all points are candidates for the reference
    reference: StableReference
    displacement: TestedVectors
    failed_epochs: list[int]  # counted from 1

    @property
    def moved(self) -> IntArray:
        """The farthest first."""
        points = np.flatnonzero(self.displacement.significant)
        return points[np.argsort(-self.displacement.length[points], kind="stable")]

    @property
    def implausible(self) -> IntArray:
        return self.moved[self.displacement.length[self.moved] > ANOTHER_MARK]

    @property
    def status(self) -> TextArray:
        status = text_array([DisplacementStatus.NOT_COMPARED] * len(self.ids))
        for points, own in (
            (self.overall.points, DisplacementStatus.UNMOVED),
            (self.reference.chosen.points, DisplacementStatus.REFERENCE),
            (self.moved, DisplacementStatus.MOVED),
        ):
            status[list(points)] = text_array([own])
        return status

    @property
    def congruent(self) -> bool | None:
        """None if that cannot be tested."""
        test = self.overall.test
        return None if test is None else test.passed and not len(self.moved)

    @property
    def doubt(self) -> Doubt | None:
        if self.failed_epochs:
            return Doubt.FAILED_EPOCH
        if self.reference.chosen.test is not None and not self.reference.chosen.holds:
            return Doubt.NO_REFERENCE
        return Doubt.RIVAL_REFERENCES if self.reference.rivals else None

    @property
    def state(self) -> State:
        if self.congruent is None:
            return State.UNTESTABLE
        if self.doubt:
            return State.UNSETTLED
        return State.CONGRUENT if self.congruent else State.MOVED

    @property
    def cause(self) -> Cause:
        return Cause.MOVEMENT if len(self.moved) else Cause.NONE


def compared(
    given: Sequence[Network], free: Sequence[Adjustment], states: Sequence[State], levels: Levels, progress: Progress
) -> TwoEpochs:
    """From each epoch as it was given, its free adjustment, and the state that the tests of that ended in."""
    found = differences(free[0], free[1], progress.stage(0.0, 0.3))
    common = np.unique(found.point).tolist()
    is_marked = _marked(given[0])[found.point, found.axis] | _marked(given[1])[found.later_point, found.axis]
    marked = np.unique(found.point[is_marked]).tolist()
    suffice = bool(marked) and congruence_of(found, marked, levels).settles
    reference = stable_reference(found, marked if suffice else common, levels, progress.stage(0.3, 1.0))
    ids = text_array(dict.fromkeys([*free[0].network.points.id, *free[1].network.points.id]))
    moves = displacements(found, reference.chosen.points, len(ids), levels)
    failed = [number for number, state in enumerate(states, 1) if state in (State.FAILED, State.UNSETTLED)]
    return TwoEpochs(ids, found.frame, congruence_of(found, common, levels), marked, suffice, reference, moves, failed)


def _marked(network: Network) -> BoolArray:
    """[point, axis]: datum points, and control of any sort."""
    marked, observations = network.points.roles != Role.FREE, network.observations
    control = observations.of(Kind.COORDINATE) & observations.usable
    marked[observations.station[control], observations.component[control]] = True
    return marked
