"""Whether the errors at check points agree with the stated precision, and which points stand out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray, TextArray, text_array
from ..findings import State
from ..messages import Message
from ..reliability.levels import Levels
from .consistency import Consistency, ConsistencyKind, ConsistencyTest, chi_square_test, consistency_of
from .deviations import Deviations
from .statuses import DisplacementStatus, Precision
from .vectors import Vectors, tested

_STATES = {Precision.OPTIMISTIC: State.OPTIMISTIC, Precision.HONEST: State.HONEST, Precision.CAUTIOUS: State.CAUTIOUS}
_WEAK = 1.5  # a factor on the sigmas that the test cannot rule out


@dataclass(frozen=True, eq=False)
class PointCheck:
    """Its arrays are by check point."""

    points: IntArray  # in the network
    difference: Vectors
    nds: FloatArray
    confidence: FloatArray  # of the smallest region that holds the check point
    statistic: FloatArray  # what leaving the point out takes off the NEES
    status: TextArray
    consistency: Consistency
    without_worst: Precision | None  # if the point with the largest statistic is an outlier, and others are left
    fitted: int  # the freedoms of the datum that were taken out
    notes: list[Message]

    @property
    def test(self) -> ConsistencyTest:
        """The one that decides, as it uses the most of the data."""
        return self.consistency.tests[ConsistencyKind.NDS_EQUIVALENCE]

    @property
    def state(self) -> State:
        return _STATES[self.test.precision]

    @property
    def weak(self) -> bool:
        return self.state is State.HONEST and self.test.factor.most > _WEAK

    @property
    def dissenting(self) -> dict[ConsistencyKind, Precision]:
        agreeing = (Precision.HONEST, self.test.precision)
        return {kind: test.precision for kind, test in self.consistency.tests.items() if test.precision not in agreeing}

    @property
    def root_mean_square(self) -> float:
        return float(np.sqrt(np.mean(self.difference.length**2)))


def checked(found: Deviations, levels: Levels) -> PointCheck:
    points, place = np.unique(found.point, return_inverse=True)
    count, variance, alpha = len(points), float(found.covariance.diagonal().mean()), levels.settings.overall_alpha
    alone = tested(Vectors.by_point(count, place, found.axis, found.value, found.covariance), levels, count, variance)
    score = Vectors.by_point(count, place, found.axis, found.weight @ found.value, found.weight)
    against_rest = tested(score, levels, count, 1 / variance)
    nds, statistic = np.nan_to_num(alone.statistic), np.nan_to_num(against_rest.statistic)
    confidence = special.chdtr(np.maximum(alone.freedom, 1), alone.statistic)
    # One bad point raises its neighbours' statistics too. They are outliers only if they also stand out alone.
    largest = statistic >= statistic.max() * (1 - 1e-9)
    outlier = against_rest.significant & (largest | (nds > against_rest.critical))
    statuses = text_array([DisplacementStatus.OUTLIER, DisplacementStatus.OUTSIDE, DisplacementStatus.INSIDE])
    status = statuses[np.select([outlier, confidence > levels.settings.confidence], [0, 1], 2)]
    worst, without_worst = int(statistic.argmax()), None
    nees, freedom = found.squares.sum() - statistic[worst], found.dimensions.sum() - against_rest.freedom[worst]
    if outlier[worst] and freedom > 0:
        without_worst = chi_square_test(nees, freedom, alpha).precision
    consistency = consistency_of(found.squares, found.dimensions, alpha)
    return PointCheck(
        points, alone, nds, confidence, statistic, status, consistency, without_worst, found.fitted, found.notes
    )
