"""Blunders or wrong sigmas? Both make the tests fail, but they leave different trails when snooping goes on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray
from ..findings import Cause

UNIT_FACTOR = 200.0  # beyond this, sigmas are in another unit and not just hopeful
_FINEST_SIGMA = 2e-5  # metres: a median below this is no survey's
PRICE_OF_A_BLUNDER = 4.5  # half a blunder to a network, of 3 to 3,000 sigmas
_PRICE_OF_A_FACTOR = 3.5  # one network in three, with a factor of up to 20
CLEAR_LEAD = 3.0
_MEDIAN_OF_NORMAL = 0.6745
_EXACT = 1e-5  # a factor on the sigmas that only computed values reach


@dataclass(frozen=True)
class Fit:
    """The state of the tests after some removals."""

    omega: float
    redundancy: int

    @property
    def variance_factor(self) -> float:
        return self.omega / self.redundancy if self.redundancy else math.nan

    @property
    def scale(self) -> float:
        """The a posteriori factor on the sigmas."""
        return math.sqrt(self.variance_factor)


@dataclass(frozen=True)
class Diagnosis:
    cause: Cause
    blunders: int  # how many of the removals that cause accounts for
    scale: float  # the factor on the sigmas that it implies; for `unclear`, that of the rival cause
    cost: float = 0.0  # -2 ln of the probability of the best explanation

    @property
    def fits_exactly(self) -> bool:
        return self.scale <= _EXACT


def robust_scale(w: FloatArray) -> float:
    """The spread of the w-statistics by their median, which a minority of blunders does not drive up."""
    return float(np.median(np.abs(w))) / _MEDIAN_OF_NORMAL if len(w) else 1.0


def diagnose(fits: Sequence[Fit], removals: Sequence[tuple[float, int]], tests: int, median_sigma: float) -> Diagnosis:
    """Weigh "k blunders" against "k blunders, and all sigmas too small by one factor", for a network that fails.

    `fits[k]` is the fit after k removals, each given by its w and the size g of its inseparable group. An explanation
    costs -2 ln of its probability, with sizes that are uniform in their logarithm: the k-th blunder costs
    2 ln(tests / k g) + ln w^2, and the rest omega, or r (1 + ln(omega / r)) + ln r with a free factor.
    `median_sigma` is that of the lengths, or NaN.
    """
    prices = [
        2 * math.log(max(tests / (k * group), 1.0)) + math.log(w * w) + PRICE_OF_A_BLUNDER
        for k, (w, group) in enumerate(removals, start=1)
    ]
    paid = np.concatenate([[0.0], np.cumsum(prices)])
    only_blunders = float(min(price + fit.omega for price, fit in zip(paid, fits)))
    implausible = median_sigma < _FINEST_SIGMA
    with_factor = [
        price + fit.redundancy * (1 + 2 * math.log(fit.scale)) + math.log(fit.redundancy) + _PRICE_OF_A_FACTOR
        if fit.scale > 1
        else math.inf
        for price, fit in zip(paid, fits)
    ]
    count = int(np.argmin(with_factor))
    scale = fits[count].scale
    lead = only_blunders - with_factor[count]
    cost = min(only_blunders, with_factor[count])
    if scale > UNIT_FACTOR / 4 and implausible:
        return Diagnosis(Cause.SIGMA_UNIT, count, scale, cost)
    if lead > CLEAR_LEAD or not removals:
        return Diagnosis(Cause.SIGMA_UNIT if scale > UNIT_FACTOR else Cause.OPTIMISTIC_SIGMAS, count, scale, cost)
    if lead > -CLEAR_LEAD and count < len(removals):
        return Diagnosis(Cause.UNCLEAR, len(removals), scale, cost)
    return Diagnosis(Cause.BLUNDER, len(removals), 1.0, cost)


def diagnose_passed(fit: Fit) -> Diagnosis:
    """Residuals can also be too small to be chance. Then the tests are blunter than the survey allows."""
    if not fit.redundancy or fit.scale > 0.5 or special.chdtr(fit.redundancy, fit.omega) > 0.001:
        return Diagnosis(Cause.NONE, 0, 1.0)
    other_unit = _EXACT < fit.scale < 1 / UNIT_FACTOR and fit.redundancy > 1
    return Diagnosis(Cause.SIGMA_UNIT if other_unit else Cause.CAUTIOUS_SIGMAS, 0, fit.scale)
