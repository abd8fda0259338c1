"""What moved between two epochs: the congruence test, the stable reference, and the displacements in its datum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import linalg

from ..adjustment.defect import Freedom
from ..adjustment.solve import Adjustment, adjust
from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..errors import refusal
from ..findings import Cause, State
from ..model.feet import foot_shifts
from ..model.network import Network, Role
from ..model.observation_types import HEIGHT, Kind
from ..progress import Progress
from ..reliability.covariance import covariance_of, freedoms_of
from ..reliability.levels import Levels, OverallTest
from .site import places_of
from .statuses import DisplacementStatus, Doubt, first_that_holds
from .vectors import TestedVectors, Vectors, evidence_of, tested

MOST_COORDINATES = 3000
MOST_FOR_ALL_SUBSETS = 10
ANOTHER_MARK = 0.5  # metres: more is rarely movement
_FAILED = (State.FAILED, State.UNSETTLED)


@dataclass(frozen=True, eq=False)
class Congruence:
    """Whether a set of points has kept its shape."""

    points: tuple[int, ...]
    freedom: int
    test: OverallTest | None  # None without redundancy
    each: TestedVectors  # whether each point has moved against the others
    settles: bool  # the points are enough for a datum

    @property
    def holds(self) -> bool:
        return self.settles and self.test is not None and self.test.passed and not self.each.significant.any()


class Differences:
    """Between two free adjustments, for each coordinate that both observe. E(d) = G t where nothing has moved.

    G, the `freedoms`, are the motions that either epoch leaves open, and orthonormal. The covariance matrix is filled
    up along them, which makes it positive definite and changes no test.
    """

    def __init__(self, first: Adjustment, second: Adjustment, levels: Levels, progress: Progress) -> None:
        twin = places_of(first.network.points.id, second.network.points.id)
        point, axis = np.nonzero(first.unknowns.observed & second.unknowns.observed[twin] & (twin >= 0)[:, None])
        place = second.network.points.origin.name
        if len(np.unique(point)) < (2 if first.datum.defect or second.datum.defect else 1):
            raise refusal(place, "comparison.no_common_points")
        if len(point) > MOST_COORDINATES:
            raise refusal(place, "comparison.too_many", count=len(point), most=MOST_COORDINATES)
        self.point, self.later_point, self.axis, self.levels = point, twin[point], axis, levels
        self.ids = text_array(dict.fromkeys([*first.network.points.id, *second.network.points.id]))
        ones, others = (point, axis), (self.later_point, axis)
        self.frame = int(second.datum.defect < first.datum.defect)  # the epoch, 0 or 1, in whose axes they are
        if self.frame == 0:
            second = _laid_onto(second, others, first.coordinates[ones], progress)
        else:
            first = _laid_onto(first, ones, second.coordinates[others], progress)
        self.positions = np.full((len(self.ids), 3), np.nan)
        self.positions[ones] = first.coordinates[ones]
        self.value = second.coordinates[others] - first.coordinates[ones]
        either = np.hstack([freedoms_of(first, *ones), freedoms_of(second, *others)])
        self.freedoms = _basis(either, 1e-2)  # the same motion differs a little where points have moved
        self.covariance = covariance_of(first, *ones) + covariance_of(second, *others)
        self.covariance += self.covariance.diagonal().mean() * self.freedoms @ self.freedoms.T

    def congruence(self, points: Sequence[int]) -> Congruence:
        """d' M d with M = W - W G (G' W G)^-1 G' W, on the rows of these points, which are in ascending order."""
        rows = np.flatnonzero(np.isin(self.point, points))
        weight = linalg.inv(self.covariance[np.ix_(rows, rows)])
        basis = _basis(self.freedoms[rows], 1e-7)
        weighted = weight @ basis
        misfit = weight - weighted @ np.linalg.solve(basis.T @ weighted, weighted.T)
        value = self.value[rows] - basis @ (basis.T @ self.value[rows])
        score, freedom = misfit @ value, len(rows) - basis.shape[1]
        test = self.levels.overall_test(max(float(value @ score), 0.0), freedom, len(points)) if freedom else None
        place, largest_weight = np.searchsorted(points, self.point[rows]), np.zeros(len(points))
        np.maximum.at(largest_weight, place, weight.diagonal())
        scores = Vectors.by_point(len(points), place, self.axis[rows], score, misfit)
        each = tested(scores, self.levels, len(points), largest_weight)
        return Congruence(tuple(points), freedom, test, each, settles=basis.shape[1] == self.freedoms.shape[1])

    def stable_sets(self, candidates: Sequence[int], progress: Progress) -> list[Congruence]:
        """The largest sets that have kept their shape, the best fitting first; all candidates as one, if none has.

        Of a few candidates every subset is tried. Of more, the worst fitting point goes until the rest holds, and then
        each is offered its place back.
        """
        whole = current = self.congruence(candidates)
        if whole.holds or whole.test is None:
            return [whole]
        if len(candidates) <= MOST_FOR_ALL_SUBSETS:
            for size in range(len(candidates) - 1, 1, -1):
                progress.check()
                subsets = map(self.congruence, combinations(candidates, size))
                if holding := [subset for subset in subsets if subset.holds]:
                    return sorted(holding, key=lambda subset: subset.test.statistic if subset.test else 0.0)
            return [whole]
        while not current.holds:
            progress.reach(1 - len(current.points) / len(candidates))
            if current.test is None or not current.settles:
                return [whole]
            worst = current.points[int(evidence_of(current.each.statistic, current.each.freedom).argmax())]
            current = self.congruence([point for point in current.points if point != worst])
        for point in [point for point in candidates if point not in current.points]:
            progress.check()
            wider = self.congruence(sorted([*current.points, point]))
            current = wider if wider.holds else current
        return [current]

    def displacements(self, datum: Sequence[int]) -> TestedVectors:
        """Of the points of either epoch, after the S-transformation that makes the datum points move least."""
        held = np.isin(self.point, datum)
        transformation = np.eye(len(held)) - self.freedoms @ np.linalg.pinv(self.freedoms * held[:, None])
        value, covariance = transformation @ self.value, transformation @ self.covariance @ transformation.T
        vectors = Vectors.by_point(len(self.ids), self.point, self.axis, value, covariance)
        moves = tested(vectors, self.levels, len(np.unique(self.point)), float(covariance.diagonal().mean()))
        every_way = moves.freedom == np.isfinite(moves.value).sum(axis=1)  # else some displacement can never show
        return replace(moves, detectable=np.where(every_way, moves.detectable, np.nan))


class TwoEpochs:
    """Points are numbered as in the first epoch, and those that only the second has follow."""

    def __init__(
        self, found: Differences, given: Sequence[Network], states: Sequence[State], progress: Progress
    ) -> None:
        """From each epoch as it was given, and the state that the tests of its free adjustment ended in."""
        self.ids, self.frame = found.ids, found.frame
        self.failed_epochs = [number for number, state in enumerate(states, 1) if state in _FAILED]
        common = np.unique(found.point).tolist()
        self.overall = found.congruence(common)
        is_marked = _marked(given[0])[found.point, found.axis] | _marked(given[1])[found.later_point, found.axis]
        self.marked = np.unique(found.point[is_marked]).tolist()
        self.marks_suffice = bool(self.marked) and found.congruence(self.marked).settles
        self.candidates = self.marked if self.marks_suffice else common
        self.absolute = not found.freedoms.size  # the epochs are coordinates, which need no stable reference
        if self.absolute:
            self.reference, self.rivals = replace(self.overall, points=(), test=None), list[Congruence]()
        else:
            self.reference, *self.rivals = found.stable_sets(self.candidates, progress)
        self.displacement = found.displacements(self.reference.points)
        moved = np.flatnonzero(self.displacement.significant)
        self.notes = foot_shifts(given, self.ids, found.positions, self.displacement.value)
        self.moved = moved[np.argsort(-self.displacement.length[moved], kind="stable")]  # the farthest first

    @property
    def implausible(self) -> IntArray:
        return self.moved[self.displacement.length[self.moved] > ANOTHER_MARK]

    @property
    def status(self) -> TextArray:
        points = np.arange(len(self.ids))
        conditions: dict[str, BoolArray] = {
            DisplacementStatus.MOVED: self.displacement.significant,
            DisplacementStatus.REFERENCE: np.isin(points, self.reference.points),
            DisplacementStatus.UNMOVED: np.isin(points, self.overall.points),
        }
        return first_that_holds(conditions, otherwise=DisplacementStatus.NOT_COMPARED)

    @property
    def congruent(self) -> bool | None:
        """None if that cannot be tested."""
        test = self.overall.test
        return None if test is None else test.passed and not len(self.moved)

    @property
    def doubt(self) -> Doubt | None:
        if self.failed_epochs:
            return Doubt.FAILED_EPOCH
        if self.reference.test is not None and not self.reference.holds:
            return Doubt.NO_REFERENCE
        return Doubt.RIVAL_REFERENCES if self.rivals else None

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


def _basis(motions: FloatArray, rcond: float) -> FloatArray:
    return linalg.orth(motions, rcond=rcond) if motions.any() else motions[:, :0]


def _laid_onto(
    adjustment: Adjustment, cells: tuple[IntArray, IntArray], goal: FloatArray, progress: Progress
) -> Adjustment:
    """Adjusted again in the other epoch's frame, so that what is left between the two is small enough to be linear."""
    points, start = adjustment.network.points, adjustment.coordinates.copy()
    given = np.full(start.shape, np.nan)
    given[cells] = goal
    for part in adjustment.datum.parts:
        shared = part.points[np.isfinite(given[part.points, 0])]
        if len(shared) > 1 and Freedom.ROTATION in part.freedoms.names:
            # Helmert's transformation, with the plan as complex numbers.
            own, theirs = start[shared, :HEIGHT] @ (1, 1j), given[shared, :HEIGHT] @ (1, 1j)
            turn = np.vdot(own - own.mean(), theirs - theirs.mean()) / np.sum(np.abs(own - own.mean()) ** 2)
            if Freedom.SCALE not in part.freedoms.names:
                turn /= abs(turn)
            laid = (start[part.points, :HEIGHT] @ (1, 1j) - own.mean()) * turn + theirs.mean()
            start[part.points, 0], start[part.points, 1] = laid.real, laid.imag
    given = np.where(adjustment.unknowns.observed, np.where(np.isnan(given), start, given), points.coordinates)
    free = np.full(len(points), Role.FREE, dtype=np.int8)
    network = replace(adjustment.network, points=replace(points, coordinates=given, role=free, height_role=free))
    return adjust(network, start, np.isin(np.arange(len(network.observations)), adjustment.rows), progress)


def _marked(network: Network) -> BoolArray:
    """[point, axis]: datum points, and control of any sort."""
    marked, observations = network.points.roles != Role.FREE, network.observations
    control = observations.of(Kind.COORDINATE) & observations.usable
    marked[observations.station[control], observations.component[control]] = True
    return marked
