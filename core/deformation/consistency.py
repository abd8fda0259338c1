"""Whether declared covariances agree with the errors that occur (Ivanov, chapters 3 and 5).

The tests take independent normalised deviations squared, e' P^-1 e, with the dimension of each. It is the same to
them whether those belong to one estimate or to a filter's, and whether they are errors (NEES) or innovations (NIS).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray

SHARE = 0.68  # the p of the p tests
CHEBYSHEV = 4.0  # epsilon of the MSD test, as a multiple of the dimension
OPTIMISTIC, HONEST, CAUTIOUS = "too optimistic", "honest", "too cautious"


@dataclass(frozen=True)
class ConsistencyTest:
    name: str
    statistic: float
    low: float  # the statistic is accepted from `low` to `high`
    high: float
    level: float  # the true one, which for a count is below the level asked for
    freedom: int  # or the number of samples, for a count
    counts_inside: bool = False  # a small statistic means large errors

    @property
    def finding(self) -> str:
        if self.low <= self.statistic <= self.high:
            return HONEST
        return OPTIMISTIC if (self.statistic < self.low) == self.counts_inside else CAUTIOUS


def chi_square_test(name: str, total: float, freedom: int, alpha: float, two_sided: bool = True) -> ConsistencyTest:
    """NDS consistency, and with two sides NDS equivalence (3.2.3); the same as the NEES and NIS tests (5.4)."""
    low = float(special.chdtri(freedom, 1 - alpha / 2)) if two_sided else 0.0
    return ConsistencyTest(name, total, low, float(special.chdtri(freedom, alpha / (1 + two_sided))), alpha, freedom)


def count_test(
    name: str, inside: int, count: int, share: float, alpha: float, two_sided: bool = False
) -> ConsistencyTest:
    """How many deviations lie in a region that should hold that share of them (eqs. 3.6 and 3.9)."""
    each, counts = alpha / (1 + two_sided), np.arange(count + 1)
    at_most, at_least = special.bdtr(counts, count, share), special.bdtr(count - counts, count, 1 - share)
    few, many = (at_most <= each) & (counts <= share * count), (at_least <= each) & two_sided
    level = at_most[few].max(initial=0.0) + at_least[many].max(initial=0.0)
    return ConsistencyTest(name, inside, int(few.sum()), count - int(many.sum()), float(level), count, True)


def consistency_tests(squares: FloatArray, dimensions: IntArray, alpha: float) -> list[ConsistencyTest]:
    """The last, NDS equivalence, uses the most of the data."""
    count, total, freedom = len(squares), float(squares.sum()), int(dimensions.sum())
    inside = int(np.sum(squares <= special.chdtri(dimensions, 1 - SHARE)))
    return [
        count_test("MSD consistency", int(np.sum(squares <= CHEBYSHEV * dimensions)), count, 1 - 1 / CHEBYSHEV, alpha),
        count_test("p consistency", inside, count, SHARE, alpha),
        count_test("p equivalence", inside, count, SHARE, alpha, two_sided=True),
        chi_square_test("NDS consistency", total, freedom, alpha, two_sided=False),
        chi_square_test("NDS equivalence", total, freedom, alpha),
    ]


def factor_range(outcome: ConsistencyTest) -> tuple[float, float, float]:
    """The factor on the sigmas that a two-sided chi-square test estimates, and the least and most that it accepts."""
    return tuple(float(np.sqrt(outcome.statistic / one)) for one in (outcome.freedom, outcome.high, outcome.low))  # type: ignore[return-value]


def declared_shares(squares: FloatArray, dimensions: IntArray) -> FloatArray:
    """For each deviation, the confidence of the smallest region that holds it, ascending. Uniform if all is honest."""
    return np.sort(special.chdtr(dimensions, squares))
