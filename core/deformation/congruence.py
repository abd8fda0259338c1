"""The congruence test, the search for the stable points, and the displacements in their datum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import linalg

from ..arrays import FloatArray
from ..progress import Progress
from ..reliability.levels import Levels, OverallTest
from .differences import Differences
from .vectors import TestedVectors, Vectors, evidence_of, tested

MOST_FOR_ALL_SUBSETS = 10


@dataclass(frozen=True, eq=False)
class Congruence:
    """Whether a set of points has kept its shape."""

    points: tuple[int, ...]
    freedom: int
    test: OverallTest | None  # None without redundancy
    evidence: FloatArray  # for each point, -ln p of its having moved against the others
    outlying: bool  # one of those is significant
    settles: bool  # the points are enough for a datum

    @property
    def holds(self) -> bool:
        return self.settles and self.test is not None and self.test.passed and not self.outlying


@dataclass(frozen=True, eq=False)
class StableReference:
    candidates: Sequence[int]
    chosen: Congruence  # all candidates, if no set holds
    rivals: Sequence[Congruence] = ()  # as large, and they hold too


def congruence_of(found: Differences, points: Sequence[int], levels: Levels) -> Congruence:
    """d' M d with M = W - W G (G' W G)^-1 G' W, on the rows of these points, which are in ascending order."""
    rows = np.flatnonzero(np.isin(found.point, points))
    weight = linalg.inv(found.covariance[np.ix_(rows, rows)])
    basis = linalg.orth(found.freedoms[rows], rcond=1e-7)
    weighted = weight @ basis
    misfit = weight - weighted @ np.linalg.solve(basis.T @ weighted, weighted.T)
    value = found.value[rows] - basis @ (basis.T @ found.value[rows])
    score, freedom = misfit @ value, len(rows) - basis.shape[1]
    test = levels.overall_test(max(float(value @ score), 0.0), freedom, len(points)) if freedom else None
    place, largest_weight = np.searchsorted(points, found.point[rows]), np.zeros(len(points))
    np.maximum.at(largest_weight, place, weight.diagonal())
    scores = Vectors.by_point(len(points), place, found.axis[rows], score, misfit)
    each = tested(scores, levels, len(points), largest_weight)
    evidence, settles = evidence_of(each.statistic, each.freedom), basis.shape[1] == found.freedoms.shape[1]
    return Congruence(tuple(points), freedom, test, evidence, bool(each.significant.any()), settles)


def stable_reference(
    found: Differences, candidates: Sequence[int], levels: Levels, progress: Progress
) -> StableReference:
    """The largest set that has kept its shape.

    Of a few candidates every subset is tried. Of more, the worst fitting point goes until the rest holds, and then
    each is offered its place back.
    """
    current = congruence_of(found, candidates, levels)
    whole = StableReference(candidates, current)
    if current.holds or current.test is None:
        return whole
    if len(candidates) <= MOST_FOR_ALL_SUBSETS:
        for size in range(len(candidates) - 1, 1, -1):
            progress.check()
            subsets = (congruence_of(found, subset, levels) for subset in combinations(candidates, size))
            if holding := [subset for subset in subsets if subset.holds]:
                holding.sort(key=lambda subset: subset.test.statistic if subset.test else 0.0)
                return StableReference(candidates, holding[0], holding[1:])
        return whole
    while not current.holds:
        progress.reach(1 - len(current.points) / len(candidates))
        if current.test is None or not current.settles:
            return whole
        worst = current.points[int(current.evidence.argmax())]
        current = congruence_of(found, [point for point in current.points if point != worst], levels)
    for point in [point for point in candidates if point not in current.points]:
        progress.check()
        wider = congruence_of(found, sorted([*current.points, point]), levels)
        current = wider if wider.holds else current
    return StableReference(candidates, current)


def displacements(found: Differences, datum: Sequence[int], count: int, levels: Levels) -> TestedVectors:
    """Of `count` points, after the S-transformation that makes the datum points move least."""
    held = np.isin(found.point, datum)
    transformation = np.eye(len(held)) - found.freedoms @ np.linalg.pinv(found.freedoms * held[:, None])
    value, covariance = transformation @ found.value, transformation @ found.covariance @ transformation.T
    vectors = Vectors.by_point(count, found.point, found.axis, value, covariance)
    moves = tested(vectors, levels, len(np.unique(found.point)), float(covariance.diagonal().mean()))
    every_way = moves.freedom == np.isfinite(moves.value).sum(axis=1)  # else some displacement can never show
    return replace(moves, detectable=np.where(every_way, moves.detectable, np.nan))
