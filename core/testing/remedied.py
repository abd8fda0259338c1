"""What is at stake after a remedy that keeps the observations: sights booked to other points, or an error estimated.

An explanation's errors are those of the network as it was booked. A rebooked sight has another equation, and so
another error: none if the explanation is the one that was applied, and else as much as the solution departs from it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, IntArray, wrap_angle
from ..model.baselines import is_listed
from ..model.network import Network, Role
from ..model.observation_types import ANGULAR
from .competition.explanation import MISNAMED, Errors, Explanation, Mistake, MistakeKind
from .competition.stakes import Stakes, stakes_of
from .linearity import linearise_on_grid

_PLAUSIBLE = 0.05


def as_booked(network: Network, undecided: Network) -> Network:
    """With the names that its sights had before the decisions. The two differ only in their last rows."""
    observations, columns = network.observations, {}
    sights = min(_without_control(network), _without_control(undecided))
    for name in ("station", "target", "backsight", "station_id", "target_id", "backsight_id"):
        columns[name] = np.concatenate(
            [getattr(undecided.observations, name)[:sights], getattr(observations, name)[sights:]]
        )
    return replace(network, observations=replace(observations, **columns))


def is_remedied(network: Network, undecided: Network) -> bool:
    return bool(network.estimated) or bool(_Rebooking(network, undecided).rows.any())


def stakes_after(
    solution: Adjustment, undecided: Network, explanations: Sequence[Explanation], confidence: float
) -> Stakes:
    """Of explanations of the `undecided` network, whose rows are numbered as the solution's already."""
    rebooking = _Rebooking(solution.network, undecided)
    original = {replace(one, cases=rebooking.cases_of(one, solution)): one for one in explanations}
    stakes = stakes_of(solution, list(original), confidence)
    stakes = replace(stakes, rivals=tuple(original[one] for one in stakes.rivals))
    return _with_doubted_control(stakes, solution, explanations) if is_remedied(solution.network, undecided) else stakes


class _Rebooking:
    def __init__(self, network: Network, undecided: Network) -> None:
        self.ends, self.booked = network.observations.ends, as_booked(network, undecided).observations.ends
        self.known_points = len(undecided.points)  # the rest are second marks
        self.was_held = np.isin(undecided.points.roles, (Role.FIXED, Role.WEIGHTED)).any(axis=1)
        self.rows: BoolArray = (self.ends != self.booked).any(axis=1)

    def cases_of(self, explanation: Explanation, solution: Adjustment) -> Sequence[Errors]:
        """A second mark takes up whatever its sights are wrong by, so a split alone changes no rival's errors."""
        cured = [rows for mistake in explanation.mistakes for rows in self._cured_rows(mistake, solution)]
        in_doubt = self.rows & (self.ends < self.known_points).all(axis=1)
        for rows in cured:
            in_doubt[rows] = False
        freed = self._freed_far_off(explanation, solution)
        if freed or in_doubt[solution.rows].any():
            return [self._departure(explanation, solution, freed)]
        return [_without(case, cured) for case in explanation.cases]

    def _cured_rows(self, mistake: Mistake, solution: Adjustment) -> list[IntArray]:
        if mistake.kind is MistakeKind.TWO_MARKS:
            return self._of_each_mark(mistake.points[0], solution)
        ends, booked = self.ends[mistake.rows], self.booked[mistake.rows]
        if mistake.kind in MISNAMED and ((ends != booked) & (ends == mistake.points[0])).any(axis=1).all():
            return [mistake.rows]
        if mistake.kind in (MistakeKind.NAMES_EXCHANGED, MistakeKind.BACKWARDS):
            one, other = mistake.points
            if np.array_equal(ends, np.select([booked == one, booked == other], [other, one], booked)):
                return [mistake.rows]
        return []

    def _of_each_mark(self, point: int, solution: Adjustment) -> list[IntArray]:
        """Which of two new marks keeps the name is the user's choice. Which of them is a control point is not."""
        named = self.booked == point
        second = np.flatnonzero((named & (self.ends >= self.known_points)).any(axis=1))
        if not len(second):
            return []
        first = np.intersect1d(np.flatnonzero((self.ends == point).any(axis=1)), solution.rows)
        second = np.intersect1d(second, solution.rows)
        return [second] if self.was_held[point] else [second, first]

    def _freed_far_off(self, explanation: Explanation, solution: Adjustment) -> list[int]:
        """Control that the explanation tries as a new point, and whose freed name is right to follow that mark."""
        if len(explanation.coordinates) == self.known_points:
            return []
        mistakes = explanation.of(MistakeKind.CONTROL_MOVED, MistakeKind.TWO_MARKS)
        return [one.points[0] for one in mistakes if self.was_held[one.points[0]] and _is_freed(one, solution)]

    def _departure(self, explanation: Explanation, solution: Adjustment, freed: list[int]) -> Errors:
        """The errors that lead from the explanation's coordinates to the solution's, in any datum."""
        truth, known = solution.coordinates.copy(), explanation.coordinates[: self.known_points]
        truth[: self.known_points] = np.where(np.isfinite(known), known, truth[: self.known_points])
        truth[freed] = solution.coordinates[freed]
        sights, ground = solution.sights, solution.network.ground
        solved, true = (linearise_on_grid(sights, place, ground).computed for place in (solution.coordinates, truth))
        errors = solved - true
        return Errors(1.0, solution.rows, np.nan_to_num(np.where(sights.of(*ANGULAR), wrap_angle(errors), errors)))


def _is_freed(mistake: Mistake, solution: Adjustment) -> bool:
    return bool((solution.network.points.roles[mistake.points[0], mistake.axes] == Role.FREE).all())


def _without(case: Errors, cured: Sequence[IntArray]) -> Errors:
    """Another way to share out the sights between two marks lacks some of the rows, and keeps all its errors."""
    kept = np.ones(len(case.rows), dtype=bool)
    for rows in cured:
        if np.isin(rows, case.rows).all():
            kept &= ~np.isin(case.rows, rows)
    return Errors(case.share, case.rows[kept], case.values[kept])


def _with_doubted_control(stakes: Stakes, solution: Adjustment, explanations: Sequence[Explanation]) -> Stakes:
    """A tripod off a control point can fit as well as a mark that has moved, but only then is the list right."""
    distances, rivals = dict(zip(stakes.points.tolist(), stakes.distances.tolist())), list(stakes.rivals)
    for one in (one for one in explanations if one.probability > _PLAUSIBLE):
        for mistake in one.of(MistakeKind.CONTROL_MOVED):
            if not _is_freed(mistake, solution):
                distances.setdefault(mistake.points[0], float(np.linalg.norm(mistake.size)))
                rivals.append(one)
    points = sorted(distances, key=lambda point: -distances[point])
    farthest = np.array([distances[point] for point in points])
    return replace(
        stakes, points=np.array(points, dtype=np.int64), distances=farthest, rivals=tuple(dict.fromkeys(rivals))
    )


def _without_control(network: Network) -> int:
    """How many rows come before the coordinates of weighted points."""
    observations = network.observations
    return len(observations) - int((is_listed(observations) & (observations.row == -1)).sum())
