"""The search for the plausible sets of moved points, and their probabilities.

There are too many sets to weigh them all. The search starts from the best guess under each view of the reference, and
goes on to whichever neighbouring set promises most, until none is left that could matter.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray
from ..progress import Progress
from ..testing.competition import priors
from ..testing.fit import Fit
from .hypotheses import Hypotheses, Moved, Weighed
from .misfit import Estimate, Misfit, Move

BETWEEN_EPOCHS_ONLY = 0.1  # how often sigmas that are too good do not show within an epoch, against how often they do
_MATTERS = math.log(1e-3)  # a set's probability, against the likeliest
_HOPELESS = -40.0  # the same logarithm, below which nothing near a set is looked at
_MOST_SETS = 150
_MOST_WORK = 4e10  # the sum over the sets of the coordinates times the square of the unknowns; some ten seconds
_MOST_VIEWS = 10
_MOST_REGROUPED = 4
_SAME_SHIFT = 12.0  # the squared difference of two shifts that may be one, in sigmas
_SAME_FIT = 1e-4


@dataclass(frozen=True, eq=False)
class Movement:
    """One explanation of the differences. It stands for all ways in which its points may have moved."""

    points: frozenset[int]
    probability: float
    moves: Sequence[tuple[tuple[int, ...], FloatArray]]  # the likeliest way: points, and the shift that they share
    factor: float | None  # by which the sigmas are too good, if that is part of it
    twins: int  # those with one number fit any data equally well


@dataclass(frozen=True, eq=False)
class Movements:
    listed: Sequence[Movement]  # the likeliest first
    outside: float  # the probability of a cause that is none of these
    chance: FloatArray  # by point: that it moved, if the cause is not outside

    def probability_of(self, points: Iterable[int]) -> float:
        """Of all the explanations in which these points moved."""
        own = set(points)
        return sum(one.probability for one in self.listed if own <= one.points)

    @property
    def probability_of_sigmas(self) -> float:
        return sum(one.probability for one in self.listed if one.factor is not None)

    def renumbered(self, numbers: IntArray, count: int) -> Movements:
        """With these numbers for its points, among so many."""
        chance, listed = np.full(count, np.nan), []
        chance[numbers] = self.chance
        for one in self.listed:
            moves = [(tuple(numbers[list(points)].tolist()), shift) for points, shift in one.moves]
            listed.append(replace(one, points=frozenset(numbers[list(one.points)].tolist()), moves=moves))
        return Movements(listed, self.outside, chance)


def compete(hypotheses: Hypotheses, progress: Progress) -> Movements:
    search = _Search(hypotheses, progress)
    found = sorted(search.found.values(), key=lambda one: -one.log_evidence)
    between, nothing = hypotheses.between_epochs(), search.found[Moved()]
    only_sigmas = float(np.logaddexp(nothing.too_good, between.too_good + math.log(BETWEEN_EPOCHS_ONLY)))
    groups: dict[frozenset[int], list[Weighed]] = defaultdict(list)
    for one in found:
        if one is not nothing:
            groups[one.moved.points].append(one)
    told = [[replace(nothing, too_good=-math.inf)], [replace(nothing, as_stated=-math.inf, too_good=only_sigmas)]]
    told += groups.values()
    evidence = np.array([np.logaddexp.reduce([one.log_evidence for one in group]) for group in told])
    shares = special.softmax(evidence)
    chance = np.zeros(len(hypotheses.is_reference))
    for group, share in zip(told, shares):
        chance[list(group[0].moved.points)] += share
    outside = float(special.expit(between.anything - special.logsumexp(evidence)))
    outside += (1 - outside) * priors.MIMICRY
    if search.cut_short:
        chance, shares = _with_sets_not_weighed(hypotheses, found[0].moved, chance, shares)
    order, fits = np.argsort(-evidence, kind="stable"), list[Weighed]()
    listed = [_movement(told[at][0], float(shares[at]) * (1 - outside), hypotheses.own, fits) for at in order]
    return Movements(listed, outside, np.minimum(chance, 1.0))


def _movement(way: Weighed, probability: float, own: Fit, earlier: list[Weighed]) -> Movement:
    """`earlier` gathers the ways that differ in their fit."""
    factor = None
    if way.too_good > way.as_stated:
        pooled = Fit(way.fit.omega + own.omega, way.fit.redundancy + own.redundancy)
        factor = pooled.scale if way.moved.points else max(pooled.scale, way.fit.scale)
    twins = next((number for number, other in enumerate(earlier) if _fit_alike(way, other)), len(earlier))
    if twins == len(earlier):
        earlier.append(way)
    return Movement(way.moved.points, probability, list(zip(way.moved.moves, way.shifts)), factor, twins)


def _fit_alike(one: Weighed, other: Weighed) -> bool:
    return (
        one.fit.redundancy == other.fit.redundancy
        and (one.too_good > one.as_stated) == (other.too_good > other.as_stated)
        and math.isclose(one.fit.omega, other.fit.omega, rel_tol=_SAME_FIT, abs_tol=_SAME_FIT)
    )


def _with_sets_not_weighed(
    hypotheses: Hypotheses, best: Moved, chance: FloatArray, shares: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Where many points are on the edge, each is weighed against the likeliest set as if independent."""
    otherwise = special.expit(_log_odds_of_changes(hypotheses, best, hypotheses.misfit.estimate(best.moves)))
    otherwise[list(best.alike)] = 0.0
    in_best = np.isin(np.arange(len(chance)), list(best.points))
    chance = np.where(in_best, np.minimum(chance, 1 - otherwise), np.maximum(chance, otherwise))
    most = float(np.prod(np.maximum(otherwise, 1 - otherwise)))
    return chance, shares * min(most / shares.max(), 1.0)


class _Search:
    def __init__(self, hypotheses: Hypotheses, progress: Progress) -> None:
        self.hypotheses, self.misfit, self.progress = hypotheses, hypotheses.misfit, progress
        self.found: dict[Moved, Weighed] = {}
        self._queue: list[tuple[float, Moved]] = []  # by the evidence that each promises, negated
        self._best, self._work = -math.inf, 0.0
        self._weigh(Moved())
        for start in self._starts():
            self._weigh(start)
        regrouped: set[Moved] = set()
        for _ in range(_MOST_REGROUPED):
            self._follow(len(self.found) + _MOST_SETS // (2 * _MOST_REGROUPED))
            leading = max(self.found.keys() - regrouped, key=self._rank, default=Moved())
            regrouped.add(leading)
            for other in self._regrouped(leading):
                self._weigh(other)
        self._follow(_MOST_SETS)
        self.cut_short = self._is_promising()

    def _rank(self, moved: Moved) -> tuple[float, Moved]:
        return self.found[moved].log_evidence, moved

    def _is_promising(self) -> bool:
        while self._queue and self._queue[0][1] in self.found:
            heapq.heappop(self._queue)
        return bool(self._queue) and -self._queue[0][0] > self._best + _MATTERS

    def _follow(self, most: int) -> None:
        while self._is_promising() and len(self.found) < most and self._work < _MOST_WORK:
            self._weigh(heapq.heappop(self._queue)[1])

    def _estimate(self, moved: Moved) -> Estimate:
        self.progress.reach(min(max(len(self.found) / _MOST_SETS, self._work / _MOST_WORK), 1.0))
        estimate = self.misfit.estimate(moved.moves)
        self._work += len(self.misfit.score) * len(estimate.weights) ** 2
        return estimate

    def _weigh(self, moved: Moved) -> None:
        moved = self.hypotheses.possible(moved)
        if moved in self.found:
            return
        estimate = self._estimate(moved)
        if moved.points and not len(estimate.weights):  # a shift of all points, which the datum takes up
            return
        self.found[moved] = weighed = self.hypotheses.weighed(moved, estimate)
        self._best = max(self._best, weighed.log_evidence)
        if weighed.log_evidence < self._best + _HOPELESS:
            return
        for log_odds, other in self._neighbours(moved, estimate, self._best + _MATTERS - weighed.log_evidence):
            heapq.heappush(self._queue, (-(weighed.log_evidence + log_odds), self.hypotheses.possible(other)))

    def _neighbours(self, moved: Moved, estimate: Estimate, least: float) -> Iterator[tuple[float, Moved]]:
        """The sets that differ by one point, and whose odds against this one may reach the least."""
        alone, alike = set(moved.alone), set(moved.alike)
        for point, log_odds in _promising(_log_odds_of_changes(self.hypotheses, moved, estimate), least):
            yield log_odds, Moved.of(alone ^ {point}, alike)
        if alike:
            left, shift = estimate.left, estimate.shifts[-1]
            sign = np.where(np.isin(np.arange(len(left.rows)), moved.alike), -1.0, 1.0)
            gains = sign * (left.scores @ shift) - (left.blocks @ shift) @ shift / 2
            gains[list(alone)] = -np.inf
            for point, log_odds in _promising(gains + self.hypotheses.log_odds_of_change(moved.alike), least):
                yield log_odds, Moved.of(alone, alike ^ {point})

    def _starts(self) -> Iterator[Moved]:
        """With the object points at rest, shifted as one, or all astir; and then with each suspect left out first."""
        objects, is_reference = self.hypotheses.objects, self.hypotheses.is_reference
        views = [Moved()]
        if is_reference.any() and objects:
            views += [Moved.of((), objects), Moved(objects)]
        estimated = [(view, self._estimate(view).left) for view in views]
        starts: list[tuple[Moved, Misfit, Move]] = [(view, left, ()) for view, left in estimated]
        for view, left in estimated[::2]:
            squares = np.where(is_reference | ~is_reference.any(), left.each()[1].sum(axis=1), 0.0)
            suspects = [point for point in np.argsort(-squares)[:_MOST_VIEWS].tolist() if squares[point] > 0]
            if np.any(self._log_odds_of_adding(view, left) > _MATTERS / 2):
                starts += [(view, left, (point,)) for point in suspects]
        tried = set()
        for number, (view, left, first) in enumerate(starts):
            if number >= len(views) and self._work > _MOST_WORK / 2:
                return
            grown = self._grown(
                Moved.of(view.alone + first, view.alike), left.estimate([first]).left if first else left
            )
            if grown not in tried:
                tried.add(grown)
                yield self._pruned(grown)

    def _log_odds_of_adding(self, moved: Moved, left: Misfit) -> FloatArray:
        log_odds = self.hypotheses.log_gains(*left.each()) + self.hypotheses.log_odds_of_change(moved.alone)
        log_odds[list(moved.alone)] = -np.inf
        return log_odds

    def _grown(self, moved: Moved, left: Misfit) -> Moved:
        """The worst fitting point is added for as long as that makes the set likelier."""
        while (log_odds := self._log_odds_of_adding(moved, left)).max() > 0 and left.fit.redundancy:
            self.progress.check()
            worst = int(log_odds.argmax())
            moved, left = Moved.of([*moved.alone, worst], moved.alike), left.estimate([(worst,)]).left
            self._work += left.taken.size * 10
        return moved

    def _pruned(self, moved: Moved) -> Moved:
        """Without the moves that do not show, and then with any that come to light by that."""
        gains = self.hypotheses.log_gains(*self._estimate(moved).each())
        kept = Moved.of([point for point, gain in zip(moved.alone, gains) if gain > 0], moved.alike)
        return moved if kept == moved else self._grown(kept, self._estimate(kept).left)

    def _regrouped(self, moved: Moved) -> Iterator[Moved]:
        """Its points with the commonest shift, as moved alike; and those at rest instead, with the others shifted."""
        if not moved.points or self._work > 2 * _MOST_WORK:
            return
        together = set(moved.alike) or self._with_commonest_shift(moved)
        others = set(moved.alone) if moved.alike else set(moved.alone) - together
        yield Moved.of(others, together)
        yield Moved.of(others, set(range(len(self.misfit.rows))) - moved.points)

    def _with_commonest_shift(self, moved: Moved) -> set[int]:
        estimate = self._estimate(moved)
        shifts, variances = estimate.shifts, np.sum(estimate.root**2, axis=2)
        spread = np.maximum(variances[:, None] + variances[None, :], 1e-30)
        agree = np.sum((shifts[:, None] - shifts[None, :]) ** 2 / spread, axis=2) < _SAME_SHIFT
        return {moved.alone[at] for at in np.flatnonzero(agree[agree.sum(axis=1).argmax()])}


def _log_odds_of_changes(hypotheses: Hypotheses, moved: Moved, estimate: Estimate) -> FloatArray:
    """For each point: of the set with its own move added or taken out. Roughly, as each move has a size to itself."""
    gains = hypotheses.log_gains(*estimate.left.each())
    gains[list(moved.alone)] = -hypotheses.log_gains(*estimate.each())[: len(moved.alone)]
    return gains + hypotheses.log_odds_of_change(moved.alone)


def _promising(log_odds: FloatArray, least: float) -> Iterator[tuple[int, float]]:
    """The best change promises all the gains together, so that the search climbs from a poor start."""
    promised = log_odds.copy()
    if log_odds.max() > 0:
        promised[log_odds.argmax()] = log_odds[log_odds > 0].sum()
    for point in np.argsort(-promised)[:_MOST_SETS].tolist():
        if promised[point] > least:
            yield point, float(promised[point])
