"""How often each mistake happens in field work, and how large it is. docs/explanations.md lists the same figures."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FloatArray

STEPS = 13  # of a ladder of sizes


@dataclass(frozen=True, eq=False)
class Prior:
    """The size is normal about zero, with a standard deviation from a ladder that rises by the root of 10."""

    each: float  # the odds of it in one place
    most: float  # how many a whole survey has on average, however many places there are
    least_size: float = 1.0
    shares: tuple[float, ...] = (1.0,)  # of the steps of the ladder

    def log_odds(self, places: float) -> float:
        """For one of so many places."""
        return math.log(min(self.each, self.most / max(places, 1)))

    @cached_property
    def sizes(self) -> FloatArray:
        return self.least_size * 10 ** (np.arange(STEPS) / 2)

    @cached_property
    def log_shares(self) -> FloatArray:
        shares = np.full(STEPS, -np.inf)
        shares[: len(self.shares)] = np.log(np.array(self.shares) / sum(self.shares))
        return shares


_ANY_DIGIT = (8, 8, 4, 3, 2, 2, 2, 2, 2, 1, 1, 0.5, 0.5)  # half are below 50 sigmas
_MOSTLY_NEAR = (6, 6, 4, 2, 1, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.2, 0.2)

# Sizes in sigmas of the observation.
BLUNDER = Prior(0.02, 0.5, 6.0, _ANY_DIGIT)
SECTION = Prior(0.005, 0.05, 10.0, _ANY_DIGIT)
VECTOR = Prior(0.02, 0.2, 6.0, _ANY_DIGIT)
MOST_COMPANY = 4  # the factor on the odds of one more blunder, where there are many
REVERSED_SIGN = 0.05  # the share of blunders in height differences and vectors that are just that
IN_HEIGHT_ALONE = 0.5  # the odds of that against any other blunder in a baseline that names no session
# Sizes in metres, in each axis.
CONTROL_MOVED = Prior(0.015, 0.1, 0.01, _MOSTLY_NEAR)
TWO_MARKS = Prior(0.005, 0.05, 0.03, (4, 4, 4, 2, 1, 1, 1, 1, 1, 1, 0.5))
MISCENTRED = Prior(0.01, 0.08, 0.005, (4, 4, 2, 0.5, 0.2))
MEASURED_HEIGHT = Prior(0.01, 0.08, 0.01, (2, 3, 4, 3, 2, 0.5))
BASELINE = Prior(0.02, 0.5, 0.02, (4, 8, 4, 2, 1, 1, 1, 1, 1, 0.5, 0.5, 0.5, 0.5))  # as from a wrong ambiguity
ANTENNA_HEIGHT = Prior(0.02, 0.3, 0.01, (2, 3, 4, 3, 2, 0.5))
FRAME_SHIFT = Prior(0.05, 0.05, 0.03, (3, 3, 3, 2, 1, 0.2, 0.2, 0.2))
PRISM = Prior(0.005, 0.05, 0.01, (2, 4, 0.5))
CONSTANT = Prior(0.02, 0.04, 0.003, (1, 2, 4, 0.5, 0.1))
# A scale as a fraction, and an index error in radians.
SCALE = Prior(0.02, 0.04, 3e-6, (1, 2, 3, 3, 3, 1, 0.1, 0.1, 0.1, 0.1, 0.1))
STAFF_SCALE = Prior(0.005, 0.01, 3e-5, (3, 2, 1))
INDEX_ERROR = Prior(0.01, 0.02, 2e-5, (3, 3, 2, 1, 0.5))
FRAME = Prior(0.01, 0.01, 1e-6, (2, 3, 3, 1, 0.3))  # the scale of GNSS against the control, and its turn in radians
# The slope of the geoid, and what a model of it misses.
GEOID = Prior(0.5, 0.5, 3e-6, (1, 3, 4, 1))
GEOID_MODEL = Prior(0.1, 0.1, 3e-7, (2, 4, 2, 0.5))
# Mistakes without a size. The odds are shared among the names that could have been meant.
WRONG_TARGET = Prior(0.005, 0.08)
WRONG_STATION = Prior(0.005, 0.08)
BACKWARDS = Prior(0.002, 0.03)
TARGETS_EXCHANGED = Prior(0.005, 0.04)
CONTROL_EXCHANGED = Prior(0.02, 0.02)
MISREADING = Prior(0.01, 0.01)
# Outside the catalogue: any errors in the observations at one point, in their sigmas.
UNKNOWN_AT_A_POINT = Prior(0.002, 0.01, 3.0, (2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1))
UNKNOWN_THROUGHOUT = 0.005  # the odds of residuals that are too large by any factor in this range:
UNKNOWN_FACTORS = (3.0, 1e8)
MIMICRY = 0.01  # the chance that the cause is outside the catalogue, though one within it fits

# Sigmas that are too good: all by one factor, those of one type, or because they lack the errors of the set-ups.
LEAST_FACTOR = 1.15  # sigmas that are right to within this count as right
SIGMAS = 0.2
SIGMAS_OF_A_TYPE = 0.03
SIGMAS_WITHOUT_SETUP_ERRORS = 0.08  # for the centring, and again for the measured heights
USUAL_CENTRING, USUAL_HEIGHT_ERROR = 0.001, 0.002  # metres
SPREAD_OF_SETUP_ERRORS = 2.5  # the factor on those that makes one standard deviation
GNSS_SIGMAS = 0.5  # those of GNSS alone, with a factor in plan and one in height
USUAL_GNSS_FACTOR, SPREAD_OF_GNSS_FACTORS, SPREAD_OF_PLAN_AND_HEIGHT = 5.0, 2.5, 1.5
STRAYING = 1e-5  # the odds that most approximate coordinates are far off


def log_company(blunders: int) -> float:
    """What so many blunders gain in odds by coming together: the second is twice as likely as the first, and so on.

    Jobs differ in how carefully they were booked. This is what remains of that when their rate of blunders is taken
    to be exponential, and is integrated out. It has a limit, or dozens of plain blunders would drag in the largest
    of the ordinary residuals.
    """
    return sum(math.log(min(number, MOST_COMPANY)) for number in range(1, blunders + 1))


def log_density_of_factor(factor: FloatArray, implausibly_fine: bool = False) -> FloatArray:
    """Of the logarithm of the factor by which sigmas are too good.

    It is usually about 2, and seldom above 10. Sigmas that no instrument reaches are probably in the wrong unit.
    """
    other_unit = 0.9 if implausibly_fine else 0.002
    usual = 0.95 * log_normal_density(factor, 2.0, 1.6) + 0.05 * log_normal_density(factor, 8.0, 2.2)
    density = (1 - other_unit) * usual + other_unit * log_normal_density(factor, 1000.0, 3.0)
    return np.log(np.where(factor > LEAST_FACTOR, density, 0.0) + 1e-300)


def log_normal_density(value: FloatArray, median: float, spread: float) -> FloatArray:
    """Of the logarithm of the value. `spread` is the factor that makes one standard deviation."""
    width = math.log(spread)
    return np.exp(-0.5 * (np.log(value / median) / width) ** 2) / (width * math.sqrt(2 * math.pi))
