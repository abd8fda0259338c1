"""Testing policy: levels, critical values and power. Nothing here knows about networks."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from ..options.settings import Settings

ANY_FALSE_ALARM = 0.05


def critical_chi_square(alpha: float, freedom: int) -> float:
    return float(special.chdtri(freedom, alpha))


def critical_normal(alpha: float) -> float:
    """Two-sided."""
    return float(-special.ndtri(alpha / 2))


def power(alpha: float, freedom: int, noncentrality: float) -> float:
    """The chance that a chi-square test rejects, given the non-centrality of its statistic."""
    return float(1 - special.chndtr(critical_chi_square(alpha, freedom), freedom, noncentrality))


def _level_among(tests: float) -> float:
    """Sidak's."""
    return -math.expm1(math.log1p(-ANY_FALSE_ALARM) / max(tests, 1))


@dataclass(frozen=True)
class OverallTest:
    statistic: float
    critical: float
    alpha: float

    @property
    def passed(self) -> bool:
        return self.statistic <= self.critical


class Levels:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.critical = critical_normal(settings.alpha)
        self.noncentrality = float(special.chndtrinc(self.critical**2, 1, 1 - settings.power))  # lambda0

    def threshold(self, tests: int) -> float:
        """What |w| must pass to count as a blunder: the critical value, or Sidak's if that is stricter.

        Among many observations some pass the critical value by chance alone.
        """
        return max(self.critical, critical_normal(_level_among(tests)))

    def threshold_for(self, freedom: int, tests: int) -> float:
        """The same for the statistic of so many observations together, such as the components of a baseline."""
        return max(self.critical_for(freedom), critical_chi_square(_level_among(tests / freedom), freedom))

    def critical_for(self, freedom: int) -> float:
        """By the B-method: the value at which a test of that dimension has the w-test's power for the same lambda."""
        return float(special.chndtrix(1 - self.settings.power, freedom, self.noncentrality))

    def overall_test(self, omega: float, redundancy: int, tests: int) -> OverallTest:
        """omega = e' Qyy^-1 e against chi-square with the redundancy as its degrees of freedom."""
        alpha = self._overall_alpha(redundancy, tests)
        return OverallTest(omega, critical_chi_square(alpha, redundancy), alpha)

    def _overall_alpha(self, redundancy: int, tests: int) -> float:
        """The B-method picks the level at which the overall test has the w-test's power for the same error."""
        settings, cap = self.settings, self.settings.overall_alpha
        if settings.overall_level == "sidak":
            return min(cap, -math.expm1(max(tests, 1) * math.log1p(-settings.alpha)))
        if settings.overall_level == "fixed" or not power(cap, redundancy, self.noncentrality) > settings.power:
            return cap
        return float(special.chdtrc(redundancy, self.critical_for(redundancy)))
