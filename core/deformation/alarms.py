"""Tests each point's displacement and velocity in each epoch, and holds them against the thresholds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray, TextArray
from ..reliability.levels import Levels, critical_chi_square
from ..units import MM
from .congruence import critical_for_a_point
from .estimates import Vectors
from .track import Track


@dataclass(frozen=True, eq=False)
class Judged:
    """By epoch and point."""

    value: FloatArray
    covariance: FloatArray
    statistic: FloatArray  # NaN where it cannot be other than zero
    critical: FloatArray
    detectable: FloatArray
    reach: FloatArray  # the length, plus the confidence region's half width that way

    @property
    def size(self) -> FloatArray:
        return np.sqrt(np.nansum(self.value**2, axis=-1))

    @property
    def significant(self) -> BoolArray:
        return self.statistic > self.critical

    def over(self, threshold: float | None) -> tuple[BoolArray, BoolArray]:
        """An alarm is beyond the threshold, and beyond chance. For a warning the region need only reach it."""
        limit = np.inf if threshold is None else threshold * MM
        return self.significant & (self.size >= limit), self.reach >= limit


@dataclass(frozen=True, eq=False)
class History:
    displacement: Judged
    velocity: Judged
    observed: BoolArray
    status: TextArray  # empty before a point's first epoch

    @property
    def latest(self) -> np.ndarray:
        """Each point's last observed epoch."""
        return len(self.observed) - 1 - self.observed[::-1].argmax(axis=0)


def history_of(track: Track, levels: Levels) -> History:
    site, tracking = track.site, track.tracking
    observed = site.by_point(site.observed, False).any(axis=2)
    tests = int(site.by_point(site.moving, False).any(axis=1).sum())
    displacement = _judged([one.displacement for one in track.passages], levels, tests, site.precision)
    velocity = _judged([one.velocity for one in track.passages], levels, tests, site.precision / track.motion.interval)
    observed &= np.isfinite(displacement.value).any(axis=2)
    alarm, warning = np.logical_or(displacement.over(tracking.threshold), velocity.over(tracking.speed_threshold))
    sightings, resting = observed.cumsum(axis=0), ~site.by_point(site.moving, False).any(axis=1)
    classes = {
        "": sightings == 0,
        "unobserved": ~observed,
        "reference": resting & np.isnan(displacement.statistic),
        "baseline": sightings == 1,
        "alarm": alarm,
        "warning": warning,
        "moved": displacement.significant,
    }
    return History(
        displacement, velocity, observed, np.select(list(classes.values()), list(classes), "unmoved").astype(object)
    )


def _judged(series: Sequence[Vectors], levels: Levels, tests: int, scale: float) -> Judged:
    value, covariance = np.array([one.value for one in series]), np.array([one.covariance for one in series])
    known, spread = np.nan_to_num(value), np.nan_to_num(covariance)
    size, axes = np.linalg.eigh(spread)
    seen = size > 1e-8 * scale**2
    freedom = seen.sum(axis=-1)
    statistic = np.sum(seen * np.einsum("...ab,...a->...b", axes, known) ** 2 / np.where(seen, size, 1.0), axis=-1)
    critical = np.array([np.nan, *(critical_for_a_point(levels, count, max(tests, 1)) for count in (1, 2, 3))])
    noncentrality = special.chndtrinc(critical, np.arange(4), 1 - levels.settings.power)
    width = np.array([0.0, *(critical_chi_square(1 - levels.settings.confidence, count) for count in (1, 2, 3))])
    square = np.sum(known**2, axis=-1)
    along = np.einsum("...a,...ab,...b->...", known, spread, known) / np.where(square > 0, square, 1.0)
    reach = np.sqrt(square) + np.sqrt(width[freedom] * np.maximum(along, 0.0))
    detectable = np.sqrt(np.maximum(size[..., -1], 0.0) * noncentrality[freedom])
    return Judged(value, covariance, np.where(freedom > 0, statistic, np.nan), critical[freedom], detectable, reach)
