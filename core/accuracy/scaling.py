"""How much larger the sigmas must be taken before a tolerance is judged on them. They are never taken smaller."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray, IntArray
from ..model.observation_types import HEIGHT
from ..reliability.internal import Statistics
from ..reliability.levels import ANY_FALSE_ALARM
from .limits import Dimension

_LEAST_REDUNDANCY = 1.0  # of a group; with less, its residuals say next to nothing about its sigmas


@dataclass(frozen=True)
class Scaling:
    factor: float = 1.0  # on the sigmas, and so on every precision and shift
    type_of: int | None = None  # a row of the network, if the factor is that of its type and instrument
    part_of: int | None = None  # the same, if it is that of its part of the network
    of_setups: bool = False  # it is that of the errors of centring, or of measured heights


def scaling_for(statistics: Statistics, dimension: Dimension) -> Scaling:
    """The root of the variance factor, if that is above 1.

    Many good observations can hide a few whose sigmas are far too small. So the factor of one type and instrument, of
    one separate part or of the set-up errors takes its place, if it is larger, significant and bears on the dimension.
    """
    adjustment = statistics.adjustment
    if not adjustment.redundancy:
        return Scaling()
    observations, rows = adjustment.observations, adjustment.rows
    # Weighed so, the squares of w add up to e' W e if the observations are uncorrelated, and average 1 in any case.
    share = np.nan_to_num(statistics.bias_weight) / adjustment.weights.diagonal()
    squares, bears = share * np.nan_to_num(statistics.w) ** 2, observations.axes[:, dimension.axes].any(axis=1)
    instrument = np.unique(observations.instrument.astype(str), return_inverse=True)[1]
    by_type = observations.kind.astype(np.int64) * (instrument.max() + 1) + instrument
    by_part = adjustment.datum.part_of_point[observations.station]
    type_factor, of_type = _largest_factor(squares, share, by_type, bears)
    part_factor, of_part = _largest_factor(squares, share, by_part, bears)
    others = [Scaling(type_factor, type_of=int(rows[of_type])), Scaling(part_factor, part_of=int(rows[of_part]))]
    if (errors := adjustment.unknowns.setup_errors) is not None:
        vertical = errors.axis == HEIGHT
        bears = vertical == (dimension is Dimension.HEIGHT)
        factor, _ = _largest_factor(adjustment.offsets**2, statistics.offset_redundancy, vertical.astype(int), bears)
        others.append(Scaling(factor, of_setups=True))
    overall = Scaling(max(float(np.sqrt(adjustment.omega / adjustment.redundancy)), 1.0))
    largest = max(others, key=lambda one: one.factor)
    return largest if largest.factor > overall.factor * (1 + 1e-6) else overall


def _largest_factor(squares: FloatArray, share: FloatArray, label: IntArray, bears: BoolArray) -> tuple[float, int]:
    """Among the groups whose residuals refute their sigmas, and the first member of that group. It is 1 if none do."""
    _, first, group = np.unique(label, return_index=True, return_inverse=True)
    total, redundancy = np.bincount(group, squares), np.bincount(group, share)
    tested = np.flatnonzero((np.bincount(group, bears) > 0) & (redundancy >= _LEAST_REDUNDANCY - 1e-6))
    refuted = tested[special.chdtrc(redundancy[tested], total[tested]) * len(tested) < ANY_FALSE_ALARM]
    if not len(refuted):
        return 1.0, 0
    factors = np.sqrt(total[refuted] / redundancy[refuted])
    return float(factors.max()), int(first[refuted[factors.argmax()]])
