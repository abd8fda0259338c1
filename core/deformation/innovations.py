"""The innovations of a series, summed up as the epochs pass."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..reliability.levels import critical_normal
from .consistency import Consistency, ConsistencyKind, ConsistencyTest, chi_square_test, consistency_of
from .kalman import Step
from .site import sight_keys
from .statuses import Precision

_TESTED = 1e-9
_MATTERS = 1.25  # a factor on the sigmas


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
    """By epoch, with its events acted on. The epoch's own misfit is part of its NIS, and independent of the rest."""

    statistic: FloatArray
    freedom: IntArray
    own: FloatArray
    own_freedom: IntArray
    whiteness: Whiteness

    def parts(
        self, alpha: float, factor: float = 1.0, two_sided: bool = True
    ) -> dict[ConsistencyKind, ConsistencyTest]:
        """What tests the sigmas alone, and what tests the model of motion too."""
        own, own_freedom = self.own.sum(), self.own_freedom.sum()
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

    def precision(self, alpha: float) -> Precision:
        """The two parts of the NIS decide. Among thousands of observations a trifle is significant, so size counts."""
        parts = self.parts(alpha / 2).values()
        if not parts:
            return Precision.UNTESTABLE
        found = {part.precision for part in parts if not 1 / _MATTERS < part.factor.estimate < _MATTERS}
        return next((one for one in (Precision.OPTIMISTIC, Precision.CAUTIOUS) if one in found), Precision.HONEST)
