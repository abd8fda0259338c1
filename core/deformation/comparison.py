"""What moved between two epochs: the congruence test, the stable reference, and the displacements in its datum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from ..adjustment.defect import Freedom
from ..adjustment.solve import Adjustment, adjust
from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..errors import option_place, refusal
from ..findings import Cause, State
from ..model.network import Network, Role
from ..model.observation_types import HEIGHT, Kind
from ..progress import Progress
from ..reliability.covariance import covariance_of, freedoms_of
from ..reliability.levels import Levels, OverallTest
from ..testing.fit import Fit
from .hypotheses import Hypotheses
from .misfit import Misfit
from .moved_sets import Movement, Movements, compete
from .reference import named_among
from .site import places_of
from .statuses import DisplacementStatus, Doubt, first_that_holds
from .vectors import TestedVectors, Vectors, evidence_of, tested

MOST_COORDINATES = 3000
PLAUSIBLE = 0.05  # the probability at which a rival calls for a caveat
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
        self.own = Fit(first.omega + second.omega, first.redundancy + second.redundancy)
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
        self.typical_sigma = float(np.sqrt(np.median(np.abs(_inner_variances(self.freedoms, self.covariance)))))
        self.covariance += self.covariance.diagonal().mean() * self.freedoms @ self.freedoms.T

    def _misfit(self, rows: IntArray) -> tuple[FloatArray, FloatArray, Fit, FloatArray]:
        """M = W - W G (G' W G)^-1 G' W on these rows; M d; the fit d' M d; and the diagonal of W."""
        weight = linalg.inv(self.covariance[np.ix_(rows, rows)])
        basis = _basis(self.freedoms[rows], 1e-7)
        weighted = weight @ basis
        misfit = weight - weighted @ np.linalg.solve(basis.T @ weighted, weighted.T)
        value = self.value[rows] - basis @ (basis.T @ self.value[rows])
        score = misfit @ value
        return misfit, score, Fit(max(float(value @ score), 0.0), len(rows) - basis.shape[1]), weight.diagonal()

    def congruence(self, points: Sequence[int]) -> Congruence:
        """Of these points, which are in ascending order."""
        rows = np.flatnonzero(np.isin(self.point, points))
        misfit, score, fit, weights = self._misfit(rows)
        freedom = fit.redundancy
        test = self.levels.overall_test(fit.omega, freedom, len(points)) if freedom else None
        place, largest_weight = np.searchsorted(points, self.point[rows]), np.zeros(len(points))
        np.maximum.at(largest_weight, place, weights)
        scores = Vectors.by_point(len(points), place, self.axis[rows], score, misfit)
        each = tested(scores, self.levels, len(points), largest_weight)
        return Congruence(tuple(points), freedom, test, each, settles=len(rows) - freedom == self.freedoms.shape[1])

    def movements(self, marked: Sequence[int], progress: Progress) -> Movements:
        """The sets of moved points that explain the differences. The `marked` points move less often than others."""
        common, place = np.unique(self.point, return_inverse=True)
        matrix, score, fit, _ = self._misfit(np.arange(len(place)))
        misfit = Misfit.of(place, self.axis, matrix, score, fit)
        found = compete(Hypotheses(misfit, np.isin(common, marked), self.typical_sigma, self.own), progress)
        return found.renumbered(common, len(self.ids))

    def holding(self, start: Congruence, progress: Progress) -> Congruence:
        """Without the worst fitting points, until the rest passes its tests; with all, if it never does."""
        current = start
        while not current.holds:
            progress.check()
            if current.test is None or not current.settles or len(current.points) == 1:
                return start
            worst = current.points[int(evidence_of(current.each.statistic, current.each.freedom).argmax())]
            current = self.congruence([point for point in current.points if point != worst])
        return current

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

    def __init__(self, found: Differences, marked: Sequence[int], states: Sequence[State], progress: Progress) -> None:
        """From the marked reference points, and the state that the tests of each free adjustment ended in."""
        self.ids, self.frame = found.ids, found.frame
        self.failed_epochs = [number for number, state in enumerate(states, 1) if state in _FAILED]
        common = np.unique(found.point).tolist()
        self.overall = found.congruence(common)
        self.marked = list(marked)
        self.marks_suffice = bool(self.marked) and found.congruence(self.marked).settles
        self.candidates = self.marked if self.marks_suffice else common
        self.absolute = not found.freedoms.size  # the epochs are coordinates, which need no stable reference
        no_reference = replace(self.overall, points=(), test=None)
        self.reference = no_reference if self.absolute else found.congruence(self.candidates)
        self._datum_is_given = self.reference.test is None  # just enough candidates, which leave no choice
        self.displacement = found.displacements(self.reference.points)
        self.movements: Movements | None = None  # where all tests pass, there is nothing to explain
        rejected = not self.overall.holds or self._reference_fails or self.displacement.significant.any()
        if self.overall.test is not None and rejected:
            self.movements = found.movements(self.marked, progress)
            if not self.absolute:
                self.reference = self._stable_reference(found, self.movements.listed[0], progress)
                self.displacement = found.displacements(self.reference.points)
        # Against a weak reference a point's own test can miss what the network as a whole shows beyond doubt.
        self.has_moved = self.displacement.significant | (self.chance > 1 - PLAUSIBLE)
        self.has_moved &= self.displacement.freedom > 0
        moved = np.flatnonzero(self.has_moved)
        self.moved = moved[np.argsort(-self.displacement.length[moved], kind="stable")]  # the farthest first

    def _stable_reference(self, found: Differences, likeliest: Movement, progress: Progress) -> Congruence:
        """The candidates that stayed. Where they are too few for a datum, the other points that stayed join them."""
        if self._datum_is_given:
            return self.reference
        for among in (self.candidates, self.overall.points):
            stayed = [point for point in among if point not in likeliest.points]
            if stayed and (reference := found.congruence(stayed)).settles:
                return found.holding(reference, progress)
        return self.reference

    @property
    def _reference_fails(self) -> bool:
        return self.reference.test is not None and not self.reference.holds

    @property
    def reference_stable(self) -> bool:
        """Whether it consists of candidates that check each other."""
        return self.reference.holds and set(self.reference.points) <= set(self.candidates)

    @property
    def chance(self) -> FloatArray:
        """For each point, the probability that it moved; NaN if there was nothing to explain."""
        return np.full(len(self.ids), np.nan) if self.movements is None else self.movements.chance

    @property
    def in_doubt(self) -> BoolArray:
        """The points of which plausible explanations say otherwise than their status."""
        return np.where(self.has_moved, 1 - self.chance, self.chance) >= PLAUSIBLE

    @cached_property
    def rivals(self) -> list[Movement]:
        """The explanations that blame a point of the reference, and clear one that is called moved; if plausible."""
        moved, reference = set(self.moved.tolist()), set(self.reference.points)
        listed = () if self.movements is None else self.movements.listed
        rivals = [one for one in listed if one.points & reference and moved - one.points]
        return rivals if sum(one.probability for one in rivals) >= PLAUSIBLE else []

    @property
    def implausible(self) -> IntArray:
        return self.moved[self.displacement.length[self.moved] > ANOTHER_MARK]

    @property
    def status(self) -> TextArray:
        points = np.arange(len(self.ids))
        conditions: dict[str, BoolArray] = {
            DisplacementStatus.MOVED: self.has_moved,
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
        if self.movements is None or self.absolute:
            return None
        likeliest = self.movements.listed[0]
        if self.movements.outside > 0.5:
            return Doubt.UNKNOWN_CAUSE
        if likeliest.factor is not None and not likeliest.points:
            return Doubt.POOR_FIT
        if self._datum_is_given:
            return None
        if self.rivals:
            return Doubt.RIVAL_REFERENCES
        return None if self.reference_stable else Doubt.NO_REFERENCE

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


def marked_points(found: Differences, given: Sequence[Network], reference_points: Sequence[str] = ()) -> list[int]:
    """Of the compared points, those that the user names; or else those that either epoch has as a reference."""
    if reference_points:
        is_marked = named_among(found.ids, reference_points)[found.point]
        if not is_marked.any():
            raise refusal(option_place("reference_points"), "comparison.reference_not_shared", points=reference_points)
    else:
        is_marked = _marked(given[0])[found.point, found.axis] | _marked(given[1])[found.later_point, found.axis]
    return np.unique(found.point[is_marked]).tolist()


def _inner_variances(freedoms: FloatArray, covariance: FloatArray) -> FloatArray:
    """Those in the datum in which all points move least."""
    along = covariance @ freedoms
    return covariance.diagonal() + np.sum((freedoms @ (freedoms.T @ along) - 2 * along) * freedoms, axis=1)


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
