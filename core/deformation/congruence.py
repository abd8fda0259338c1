"""The congruence test, the search for the stable points, and the displacements in their datum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import linalg, special

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import Progress
from ..reliability.levels import Levels, OverallTest, critical_chi_square
from .differences import Differences

MOST_FOR_ALL_SUBSETS = 10
_SEEN = 1e-8


@dataclass(frozen=True, eq=False)
class Congruence:
    """Whether a set of points has kept its shape."""

    points: tuple[int, ...]
    freedom: int
    test: OverallTest | None  # None without redundancy
    surprise: FloatArray  # for each point, -ln p of its having moved against the others
    outlying: bool  # one of those is significant
    settles: bool  # the points are enough for a datum

    @property
    def holds(self) -> bool:
        return self.settles and self.test is not None and self.test.passed and not self.outlying


@dataclass(frozen=True, eq=False)
class Stable:
    chosen: Congruence  # all candidates, if no set holds
    others: list[Congruence]  # as large, and they hold too


@dataclass(frozen=True, eq=False)
class Displacement:
    point: int
    axes: IntArray
    value: FloatArray
    covariance: FloatArray
    statistic: float  # NaN if the datum holds the point fast
    critical: float
    detectable: float  # the smallest displacement that is found with the power, in its hardest direction

    @property
    def moved(self) -> bool:
        return self.statistic > self.critical


def critical_for_a_point(levels: Levels, freedom: int, points: int) -> float:
    """By the B-method, or stricter, so that all points together raise a false alarm 5% of the time at most."""
    each = (
        2 * float(special.ndtr(-levels.threshold(points)))
        if levels.threshold(points) > levels.critical
        else 0.05 / points
    )
    return max(levels.critical_for(freedom), critical_chi_square(each, freedom))


def congruence_of(found: Differences, points: Sequence[int], levels: Levels) -> Congruence:
    """d' M d with M = W - W G (G' W G)^-1 G' W, on the rows of these points."""
    rows = np.flatnonzero(np.isin(found.point, points))
    weight = linalg.inv(found.covariance[np.ix_(rows, rows)])
    basis = linalg.orth(found.freedoms[rows], rcond=1e-7)
    weighted = weight @ basis
    misfit = weight - weighted @ np.linalg.solve(basis.T @ weighted, weighted.T)
    value = found.value[rows] - basis @ (basis.T @ found.value[rows])
    pull, freedom = misfit @ value, len(rows) - basis.shape[1]
    surprise, outlying = np.zeros(len(points)), False
    for place, point in enumerate(points):
        own = np.flatnonzero(found.point[rows] == point)
        statistic, seen, _ = quadratic_form(pull[own], misfit[np.ix_(own, own)], weight[own, own].max())
        if seen:
            chance = float(special.chdtrc(seen, statistic))
            surprise[place] = -math.log(chance) if chance > 1e-300 else statistic / 2
            outlying |= statistic > critical_for_a_point(levels, seen, len(points))
    test = levels.overall_test(max(float(value @ pull), 0.0), freedom, len(points)) if freedom else None
    return Congruence(tuple(points), freedom, test, surprise, outlying, basis.shape[1] == found.freedoms.shape[1])


def stable_points(found: Differences, candidates: Sequence[int], levels: Levels, progress: Progress) -> Stable:
    """The largest set that has kept its shape.

    Of a few candidates every subset is tried. Of more, the most surprising point goes until the rest holds, and then
    each is offered its place back.
    """
    whole = current = congruence_of(found, candidates, levels)
    if whole.holds or whole.test is None:
        return Stable(whole, [])
    if len(candidates) <= MOST_FOR_ALL_SUBSETS:
        for size in range(len(candidates) - 1, 1, -1):
            progress.check()
            sets = [
                one for subset in combinations(candidates, size) if (one := congruence_of(found, subset, levels)).holds
            ]
            if sets:
                sets.sort(key=lambda one: one.test.statistic if one.test else 0.0)
                return Stable(sets[0], sets[1:])
        return Stable(whole, [])
    while not current.holds:
        progress.reach(1 - len(current.points) / len(candidates))
        if current.test is None or not current.settles:
            return Stable(whole, [])
        worst = current.points[int(current.surprise.argmax())]
        current = congruence_of(found, [point for point in current.points if point != worst], levels)
    for point in [point for point in candidates if point not in current.points]:
        progress.check()
        wider = congruence_of(found, sorted([*current.points, point]), levels)
        current = wider if wider.holds else current
    return Stable(current, [])


def displacements(found: Differences, datum: Sequence[int], levels: Levels) -> list[Displacement]:
    """After the S-transformation that makes the datum points move least."""
    held: BoolArray = np.isin(found.point, datum)
    transformation = np.eye(len(held)) - found.freedoms @ np.linalg.pinv(found.freedoms * held[:, None])
    value, covariance = transformation @ found.value, transformation @ found.covariance @ transformation.T
    points, scale = np.unique(found.point), float(covariance.diagonal().mean())
    moves = []
    for point in points.tolist():
        own = np.flatnonzero(found.point == point)
        block = covariance[np.ix_(own, own)]
        statistic, seen, largest = quadratic_form(value[own], block, scale)
        critical = detectable = math.nan
        if seen:
            critical = critical_for_a_point(levels, seen, len(points))
            detectable = math.sqrt(largest * special.chndtrinc(critical, seen, 1 - levels.settings.power))
        detectable = detectable if seen == len(own) else math.nan
        moves.append(
            Displacement(
                point, found.axis[own], value[own], block, statistic if seen else math.nan, critical, detectable
            )
        )
    return moves


def quadratic_form(vector: FloatArray, matrix: FloatArray, scale: float) -> tuple[float, int, float]:
    """v' matrix^+ v, the matrix's rank, and its largest eigenvalue."""
    size, axes = np.linalg.eigh(matrix)
    seen = size > _SEEN * scale
    return float(np.sum((vector @ axes[:, seen]) ** 2 / size[seen])), int(seen.sum()), float(size[-1])
