"""The reading in which the sigmas of GNSS are too good, by one factor in plan and by another in height.

Software that processes baselines ignores how the errors of its epochs hang together, so that is the rule rather than
the exception, and the factors are larger than those of any instrument.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import FloatArray, IntArray
from ...model.observation_types import HEIGHT
from ...progress import Progress
from ...reliability.internal import Statistics, observation_statistics
from ...reliability.levels import Levels
from . import priors
from .explanation import Mistake, MistakeKind, Scope
from .reading import Reading
from .variances import log_width, readjusted, residual_without, reweighted_reading

GNSS_SIGMAS = "gnss"  # the label of that mistake
_MOST_STEPS = 3
_SETTLED = 0.1  # the change of a factor, as a share of it
_OTHER = 2  # beside plan and height


def gnss_readings(
    reading: Reading, statistics: Statistics, errors: FloatArray, levels: Levels, progress: Progress
) -> Iterator[Reading]:
    """`errors` are those that stand out whatever the sigmas are. They are taken off before those are estimated."""
    if not reading.of_gnss.any():
        return
    observations = reading.adjustment.observations
    part = np.where(reading.of_gnss, observations.component // HEIGHT, _OTHER)
    change, shares = _factors(statistics, part, errors)
    if change.max() < priors.LEAST_FACTOR:
        return
    factors = np.ones(_OTHER)
    for step in range(1, _MOST_STEPS + 1):  # other observations share the misfit until GNSS has its true weight
        factors = np.maximum(factors * change, 1.0)
        adjustment = readjusted(reading, progress, sigma=observations.sigma * np.append(factors, 1.0)[part])
        if reading.of_gnss.all() or step == _MOST_STEPS:
            break
        change, shares = _factors(observation_statistics(adjustment, levels, progress), part, errors)
        if np.abs(change - 1).max() < _SETTLED:
            break
    rows = adjustment.rows[reading.of_gnss]
    mistake = Mistake(MistakeKind.SIGMAS, rows, scope=Scope.TYPE, label=GNSS_SIGMAS, size=factors)
    yield reweighted_reading(reading, adjustment, mistake, _log_odds(factors, shares))


def _factors(statistics: Statistics, part: IntArray, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """In plan and in height, with the redundancy of each. One that has none takes the factor of the other."""
    adjustment = statistics.adjustment
    residual = residual_without(adjustment, errors)
    squares = np.bincount(part, residual * (adjustment.weights @ residual), _OTHER)[:_OTHER].clip(min=0.0)
    shares = np.bincount(part, statistics.own_redundancy, _OTHER)[:_OTHER].astype(float)
    variances = np.where(shares > 0.5, squares / np.maximum(shares, 0.5), squares.sum() / max(shares.sum(), 0.5))
    return np.sqrt(variances), shares


def _log_odds(factors: FloatArray, shares: FloatArray) -> float:
    """With the geometric mean of the two factors and their ratio integrated out."""
    mean, ratio = np.sqrt(factors[:1] * factors[1:]), factors[1:] / factors[:1]
    density = priors.log_normal_density(mean, priors.USUAL_GNSS_FACTOR, priors.SPREAD_OF_GNSS_FACTORS)
    density *= priors.log_normal_density(ratio, 1.0, priors.SPREAD_OF_PLAN_AND_HEIGHT)
    return math.log(priors.GNSS_SIGMAS * float(density[0]) + 1e-300) + sum(map(log_width, shares))
