"""Answers for the points or pairs under one limit. All pairs of a large network are screened, in bounded memory."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import FloatArray, IntArray
from ..model.network import NO_POINT
from ..progress import Progress
from ..reliability.internal import Statistics
from .answers import Answers, Tally
from .coverage import Coverage
from .limits import Limit
from .propagation import NO_OBSERVATION, Propagated, Propagation

# Of all pairs, so many are worked out in full and listed: the effort over the number of observations, within bounds.
EFFORT, FEWEST_LISTED, MOST_LISTED = 100_000_000, 2_000, 20_000
_SCREENED_AT_ONCE = 400_000
_SOME_OBSERVATION = 0  # screening finds that a pair rests on an unchecked observation, but not on which


class Judge:
    def __init__(self, statistics: Statistics, limit: Limit, factor: float, needs_control: bool) -> None:
        """`factor` is on the sigmas. If it `needs_control`, no point of a free network can be judged by itself."""
        self.limit, self.factor = limit, factor
        self.coverage = Coverage(statistics.adjustment, limit.dimension)
        self._open_points = self.coverage.free if needs_control else self.coverage.floating
        self.propagation = Propagation(statistics, self.coverage)

    def listed(self, first: IntArray, second: IntArray, progress: Progress) -> Answers:
        found = self.propagation.of(first, second, progress)
        return self._answers(first, second, found.covariance, found.shift, found.cause, found.unchecked).gravest()

    def all_pairs(self, points: IntArray, progress: Progress) -> tuple[Answers, Tally]:
        """The gravest pairs of the points, and how many others there are of each outcome.

        Those others have their exact precision, but as their shift the sum of the worst shifts of their two points.
        That is never too small, so a pair that counts as met is met.
        """
        most = int(np.clip(EFFORT // len(self.coverage.adjustment.rows), FEWEST_LISTED, MOST_LISTED))
        if len(points) * (len(points) - 1) // 2 <= most:
            first, second = points[np.array(np.triu_indices(len(points), 1))]
            moving = self.coverage.adjusted[first] | self.coverage.adjusted[second]
            return self.listed(first[moving], second[moving], progress), Tally()
        alone = self.propagation.of(points, np.full(len(points), NO_POINT), progress.stage(0.0, 0.35))
        torn_apart = self._torn_apart(points, alone)
        kept = least_precise = most_moved = self.listed(points[:0], points[:0], progress)
        least, tally = -1.0, Tally()
        for block in self._screened(points, alone, progress.stage(0.35, 0.8)):
            tally += block.tally()
            kept = kept.followed_by(block.take(np.flatnonzero(block.gravity > least))).gravest(most)
            least = kept.gravity[-1] if len(kept) == most else least
            least_precise = least_precise.followed_by(block.least_precise()).least_precise()
            torn = (block.first == torn_apart[0]) & (block.second == torn_apart[1])
            most_moved = most_moved.followed_by(block.take(np.flatnonzero(torn)))
        kept = kept.followed_by(least_precise).followed_by(most_moved)  # the verdict names those two
        kept = kept.take(np.unique(np.column_stack([kept.first, kept.second]), axis=0, return_index=True)[1])
        return self.listed(kept.first, kept.second, progress.stage(0.8, 1.0)), tally - kept.tally()

    def _torn_apart(self, points: IntArray, alone: Propagated) -> IntArray:
        """The point with the largest shift of all, and the one that the same error moves farthest against it."""
        worst = int(alone.shift.argmax())
        moves = self.propagation.effect_of(alone.cause[worst])[self.coverage.index[points]]
        return np.sort(points[[worst, np.linalg.norm(moves - moves[worst], axis=1).argmax()]])

    def _screened(self, points: IntArray, alone: Propagated, progress: Progress) -> Iterator[Answers]:
        """A few points at a time, each against all the points after it."""
        propagation, index = self.propagation, self.coverage.index[points]
        drift, adjusted = self._drift()[index], self.coverage.adjusted[points]
        size = max(1, _SCREENED_AT_ONCE // max(len(points), self.coverage.adjustment.unknowns.count // 4))
        for start in range(0, len(points), size):
            progress.reach(1 - (1 - start / len(points)) ** 2)
            own = np.arange(start, min(start + size, len(points)))
            solved = propagation.solved(index[own], self.coverage.index[np.full(len(own), NO_POINT)])
            column, far = np.nonzero((np.arange(len(points)) > own[:, None]) & (adjusted | adjusted[own, None]))
            near, across = own[column], solved[index[far], :, column[:, None]]
            covariance = alone.covariance[near] + alone.covariance[far] - across - across.transpose(0, 2, 1)
            first, second = points[near], points[far]
            rests = np.abs(drift[near] - drift[far]).max(axis=(1, 2)) > propagation.noise(first, second) / 10
            unchecked, cause = np.where(rests, _SOME_OBSERVATION, NO_OBSERVATION), np.full(len(near), NO_OBSERVATION)
            yield self._answers(first, second, covariance, alone.shift[near] + alone.shift[far], cause, unchecked)

    def _drift(self) -> FloatArray:
        """How random errors in all unchecked observations move the unknowns. Two draws, lest they cancel by chance."""
        pull = self.propagation.unchecked_pull
        errors = np.random.default_rng(0).normal(size=(pull.shape[0], 2))
        return np.vstack([self.coverage.adjustment.cofactors.times(pull.T @ errors), np.zeros(2)])

    def _answers(
        self,
        first: IntArray,
        second: IntArray,
        covariance: FloatArray,
        shift: FloatArray,
        cause: IntArray,
        unchecked: IntArray,
    ) -> Answers:
        coverage = self.coverage
        determined = ~coverage.lacks(first, second) & ~coverage.untied(first, second)
        determined &= ~((second == NO_POINT) & self._open_points[first])
        distance = coverage.distance(first, second)
        return Answers(
            first=first,
            second=second,
            distance=distance,
            allowed=self.limit.at(distance),
            precision=np.where(determined, self.factor * self.limit.precision(covariance), np.nan),
            shift=np.where(determined, self.factor * shift, np.nan),
            cause=np.where(determined, cause, NO_OBSERVATION),
            unchecked=np.where(determined, unchecked, NO_OBSERVATION),
        )
