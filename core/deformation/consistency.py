"""Whether declared covariances agree with the errors that occur (Ivanov, chapters 3 and 5).

The tests take independent normalised deviations squared, e' P^-1 e, with the dimension of each. It is the same to
them whether those belong to one estimate or to a filter's, and whether they are errors (NEES) or innovations (NIS).
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray
from ..enums import TextEnum
from ..reliability.levels import critical_normal
from ..testing.fit import Fit
from .kalman import Step
from .site import sight_keys
from .statuses import Precision

SHARE = 0.68  # the p of the p tests
CHEBYSHEV = 4.0  # epsilon of the MSD test, as a multiple of the dimension
_TESTED = 1e-9
_MATTERS = 1.25  # a factor on the sigmas


class ConsistencyKind(TextEnum):
    NIS_WITHIN = "NIS within epochs"
    NIS_BETWEEN = "NIS between epochs"
    WHITENESS = "whiteness"
    MSD_CONSISTENCY = "MSD consistency"
    P_CONSISTENCY = "p consistency"
    P_EQUIVALENCE = "p equivalence"
    NDS_CONSISTENCY = "NDS consistency"
    NDS_EQUIVALENCE = "NDS equivalence"


class SigmaFactor(NamedTuple):
    """The factor on the sigmas that a test estimates, and the least and the most that it accepts."""

    estimate: float
    least: float
    most: float


@dataclass(frozen=True)
class ConsistencyTest:
    statistic: float
    low: float  # the statistic is accepted from `low` to `high`
    high: float
    level: float  # the true one, which for a count is below the level asked for
    freedom: int  # or the number of samples, for a count
    counts_inside: bool = False  # a small statistic means large errors

    @property
    def precision(self) -> Precision:
        if self.low <= self.statistic <= self.high:
            return Precision.HONEST
        large_errors = (self.statistic < self.low) == self.counts_inside
        return Precision.OPTIMISTIC if large_errors else Precision.CAUTIOUS

    @property
    def factor(self) -> SigmaFactor:
        """Of a two-sided chi-square test."""
        return SigmaFactor(*(float(np.sqrt(self.statistic / one)) for one in (self.freedom, self.high, self.low)))


@dataclass(frozen=True, eq=False)
class Consistency:
    tests: dict[ConsistencyKind, ConsistencyTest]
    shares: FloatArray  # for each deviation, the confidence of the smallest region that holds it; ascending


def chi_square_test(total: float, freedom: int, alpha: float, two_sided: bool = True) -> ConsistencyTest:
    """NDS consistency, and with two sides NDS equivalence (3.2.3); the same as the NEES and NIS tests (5.4)."""
    each_side = alpha / 2 if two_sided else alpha
    low = float(special.chdtri(freedom, 1 - each_side)) if two_sided else 0.0
    return ConsistencyTest(total, low, float(special.chdtri(freedom, each_side)), alpha, freedom)


def count_test(inside: int, count: int, share: float, alpha: float, two_sided: bool = False) -> ConsistencyTest:
    """How many deviations lie in a region that should hold that share of them (eqs. 3.6 and 3.9)."""
    each_side, counts = alpha / 2 if two_sided else alpha, np.arange(count + 1)
    at_most, at_least = special.bdtr(counts, count, share), special.bdtr(count - counts, count, 1 - share)
    few, many = (at_most <= each_side) & (counts <= share * count), (at_least <= each_side) & two_sided
    level = at_most[few].max(initial=0.0) + at_least[many].max(initial=0.0)
    return ConsistencyTest(inside, int(few.sum()), count - int(many.sum()), float(level), count, True)


def consistency_of(squares: FloatArray, dimensions: IntArray, alpha: float) -> Consistency:
    count, total, freedom = len(squares), float(squares.sum()), int(dimensions.sum())
    if not count:
        return Consistency({}, squares)
    within_chebyshev = int(np.sum(squares <= CHEBYSHEV * dimensions))
    inside = int(np.sum(squares <= special.chdtri(dimensions, 1 - SHARE)))
    tests = {
        ConsistencyKind.MSD_CONSISTENCY: count_test(within_chebyshev, count, 1 - 1 / CHEBYSHEV, alpha),
        ConsistencyKind.P_CONSISTENCY: count_test(inside, count, SHARE, alpha),
        ConsistencyKind.P_EQUIVALENCE: count_test(inside, count, SHARE, alpha, two_sided=True),
        ConsistencyKind.NDS_CONSISTENCY: chi_square_test(total, freedom, alpha, two_sided=False),
        ConsistencyKind.NDS_EQUIVALENCE: chi_square_test(total, freedom, alpha),
    }
    return Consistency(tests, np.sort(special.chdtr(dimensions, squares)))


class Whiteness:
    """The correlation of each sight's normalised innovation with its own in the epoch before (Ivanov, 5.4).

    Those of one epoch are correlated, by C. Then the sum of the products has the variance tr(C C'), where the thesis,
    for one scalar an epoch, has the number of terms.
    """

    def __init__(self) -> None:
        self.products = self.variance = self.norms = 0.0
        self._last: tuple[dict[tuple[int, ...], int], FloatArray, FloatArray] = {}, np.zeros(0), np.zeros((0, 0))

    def add(self, step: Step) -> None:
        diagonal, repeats = step.weight.diagonal(), Counter[tuple[int, ...]]()
        size = np.sqrt(np.where(diagonal > _TESTED, diagonal, np.inf))
        places = {}
        for place, key in enumerate(sight_keys(step.readings.observations)):
            repeats[key] += 1
            if diagonal[place] > _TESTED:
                places[(*key, repeats[key])] = place
        values, correlation = step.weight @ step.innovation / size, step.weight / np.outer(size, size)
        earlier, earlier_values, earlier_correlation = self._last
        if pairs := [(earlier[key], place) for key, place in places.items() if key in earlier]:
            old, new = np.array(pairs).T
            self.products += float(earlier_values[old] @ values[new])
            self.norms += float(np.linalg.norm(earlier_values[old]) * np.linalg.norm(values[new]))
            self.variance += float(np.sum(earlier_correlation[np.ix_(old, old)] * correlation[np.ix_(new, new)]))
        self._last = places, values, correlation

    @property
    def correlation(self) -> float:
        return self.products / (self.norms or 1)

    def test(self, alpha: float, factor: float = 1.0) -> ConsistencyTest | None:
        """The statistic is standard normal, if all sigmas are to be multiplied by `factor`."""
        if self.variance < 1:
            return None
        critical = critical_normal(alpha)
        return ConsistencyTest(self.products / factor**2 / np.sqrt(self.variance), -critical, critical, alpha, 1)


@dataclass(frozen=True, eq=False)
class Innovations:
    """The NIS by epoch, with its events acted on. The epochs' own misfit is part of it, and independent of the rest."""

    statistic: FloatArray
    freedom: IntArray
    own: Fit
    whiteness: Whiteness

    def parts(
        self, alpha: float, factor: float = 1.0, two_sided: bool = True
    ) -> dict[ConsistencyKind, ConsistencyTest]:
        """What tests the sigmas alone, and what tests the model of motion too."""
        own, own_freedom = self.own.omega, self.own.redundancy
        sums = {
            ConsistencyKind.NIS_WITHIN: (own, own_freedom),
            ConsistencyKind.NIS_BETWEEN: (self.statistic.sum() - own, self.freedom.sum() - own_freedom),
        }
        return {
            kind: chi_square_test(max(float(total), 0.0) / factor**2, int(freedom), alpha, two_sided)
            for kind, (total, freedom) in sums.items()
            if freedom > 0
        }

    def consistency(self, alpha: float) -> Consistency:
        tests, redundant = self.parts(alpha), self.freedom > 0
        if whiteness := self.whiteness.test(alpha):
            tests[ConsistencyKind.WHITENESS] = whiteness
        by_epoch = consistency_of(self.statistic[redundant], self.freedom[redundant], alpha)
        return Consistency({**tests, **by_epoch.tests}, by_epoch.shares)

    def precisions(self, alpha: float) -> dict[ConsistencyKind, Precision]:
        """By each part of the NIS. Among thousands of observations a trifle is significant, so size counts."""
        return {
            kind: Precision.HONEST if 1 / _MATTERS < part.factor.estimate < _MATTERS else part.precision
            for kind, part in self.parts(alpha / 2).items()
        }
