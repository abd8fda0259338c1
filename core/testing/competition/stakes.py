"""The points that a plausible explanation would put elsewhere than a solution has them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...adjustment.precision import point_precision
from ...adjustment.solve import Adjustment
from ...arrays import FloatArray, IntArray
from ...model.observation_types import HEIGHT
from ...reliability.levels import critical_chi_square, critical_normal
from .explanation import Errors, Explanation, MistakeKind, Scope

# A point is at stake if it lies beyond so many of its ellipses with so much probability.
_LIMITS = ((1.0, 0.05), (3.0, 0.01))
_NEGLIGIBLE = 2e-4
_WORTH_TELLING = 0.1  # of the likeliest case that moves a point: the distances of rarer ones are not quoted
_MOST_ENTRIES = 4_000_000  # cases times observations
_ENOUGH_REDUNDANCY = 10  # for a fit to bound the factor on the sigmas, though its worst rows were removed
_NO_MOVE = 1e-6  # metres


@dataclass(frozen=True, eq=False)
class Stakes:
    points: IntArray  # the farthest first
    distances: FloatArray  # metres: the most that a plausible explanation moves each
    rivals: Sequence[Explanation] = ()  # that do so

    def __bool__(self) -> bool:
        return len(self.points) > 0


NO_STAKES = Stakes(np.zeros(0, dtype=np.int64), np.zeros(0))


def stakes_of(solution: Adjustment, explanations: Sequence[Explanation], confidence: float) -> Stakes:
    """If an explanation is true, its errors bias the solution, as far as that has not left them out or estimated them.

    One that makes the sigmas too good widens the ellipses instead.
    """
    cases = [(one.probability * case.share, one, case) for one in explanations for case in one.cases]
    cases = sorted((case for case in cases if case[0] > _NEGLIGIBLE), key=lambda case: -case[0])
    cases = cases[: max(_MOST_ENTRIES // len(solution.network.observations), 24)]
    if not cases:
        return NO_STAKES
    chance = np.array([probability for probability, _, _ in cases])
    reach = _reach(solution, confidence)[:, :, None]
    moves = _moves(solution, [case for _, _, case in cases])  # [point, plan or height, case]
    moves += reach * np.array([_widening(one, solution) for _, one, _ in cases])
    for number, (_, one, _) in enumerate(cases):  # a control point that was freed is right to follow its mark
        moves[[mistake.points[0] for mistake in one.of(MistakeKind.CONTROL_MOVED)], :, number] = 0.0

    counted = np.zeros((len(moves), len(cases)), dtype=bool)  # [point, case]
    for ellipses, most in _LIMITS:
        beyond = (moves > ellipses * reach + _NO_MOVE).any(axis=1)
        counted |= beyond & (beyond @ chance > most)[:, None]
    counted &= chance >= _WORTH_TELLING * np.where(counted, chance, 0.0).max(axis=1, keepdims=True)
    distances = np.where(counted, np.linalg.norm(moves, axis=1), 0.0).max(axis=1)
    points = np.argsort(-distances, kind="stable")[: np.count_nonzero(distances)]
    rivals = dict.fromkeys(cases[number][1] for number in np.flatnonzero(counted.any(axis=0)))
    return Stakes(points, distances[points], tuple(rivals))


def _reach(solution: Adjustment, confidence: float) -> FloatArray:
    """[point, plan or height]: the major semi-axis of the ellipse, and half the interval of the height."""
    precision = point_precision(solution, confidence)
    in_height = critical_normal(1 - confidence) * precision.sigma[:, HEIGHT]
    return np.nan_to_num(np.column_stack([precision.ellipses.semi_major, in_height]))


def _moves(solution: Adjustment, cases: Sequence[Errors]) -> FloatArray:
    """How far the errors of each case have moved the points, in plan and in height."""
    errors = np.zeros((len(solution.network.observations), len(cases)))
    for number, case in enumerate(cases):
        np.add.at(errors[:, number], case.rows, case.values)
    shift = solution.respond(errors[solution.rows])[0]
    shift = solution.unknowns.by_point(solution.cofactors.transformation.apply(shift))
    return np.stack([np.linalg.norm(shift[:, :HEIGHT], axis=1), np.abs(shift[:, HEIGHT])], axis=1)


def _widening(explanation: Explanation, solution: Adjustment) -> float:
    """By how many ellipses the points may lie beyond theirs, as far as the solution's own fit allows that."""
    if not explanation.of(MistakeKind.SIGMAS, MistakeKind.UNKNOWN) or not explanation.fit.redundancy:
        return 0.0
    factors = [one.size.max() for one in explanation.of(MistakeKind.SIGMAS) if one.scope is Scope.TYPE]
    factor = max([explanation.fit.scale, *factors])
    if solution.redundancy >= _ENOUGH_REDUNDANCY:
        factor = min(factor, math.sqrt(solution.omega / critical_chi_square(0.95, solution.redundancy)))
    return max(factor - 1, 0.0)
