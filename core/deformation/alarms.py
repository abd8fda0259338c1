"""Tests each point's displacement and velocity in each epoch, and holds them against the thresholds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..reliability.levels import Levels, critical_chi_square
from ..units import MM
from .statuses import DisplacementStatus as Status
from .track import Track
from .vectors import TestedVectors, Vectors, tested


@dataclass(frozen=True, eq=False)
class History:
    """By epoch and point."""

    displacement: TestedVectors
    velocity: TestedVectors
    mean_speed: FloatArray  # since the point's first epoch, jumps included
    observed: BoolArray
    status: TextArray  # empty before a point's first epoch

    @property
    def last_seen(self) -> IntArray:
        """Each point's last observed epoch."""
        return len(self.observed) - 1 - self.observed[::-1].argmax(axis=0)

    @property
    def first_alarm(self) -> IntArray:
        """Each point's first epoch in alarm, or -1."""
        alarm = self.status == Status.ALARM
        return np.where(alarm.any(axis=0), alarm.argmax(axis=0), -1)


def history_of(track: Track, levels: Levels) -> History:
    site, tracking, confidence = track.site, track.tracking, levels.settings.confidence
    moving = site.points_with(site.moving)
    displacements = Vectors.stacked([epoch.displacement for epoch in track.epochs])
    velocities = Vectors.stacked([epoch.velocity for epoch in track.epochs])
    displacement = tested(displacements, levels, int(moving.sum()), site.precision**2)
    velocity = tested(velocities, levels, int(moving.sum()), (site.precision / track.motion.interval) ** 2)
    observed = site.points_with(site.observed) & np.isfinite(displacement.length)
    alarm, warning = np.logical_or(
        _over(displacement, tracking.threshold, confidence), _over(velocity, tracking.speed_threshold, confidence)
    )
    sightings = observed.cumsum(axis=0)
    conditions = {  # the first that holds
        "": sightings == 0,
        Status.UNOBSERVED: ~observed,
        Status.REFERENCE: ~moving & np.isnan(displacement.statistic),
        Status.BASELINE: sightings == 1,
        Status.ALARM: alarm,
        Status.WARNING: warning,
        Status.MOVED: displacement.significant,
        Status.UNMOVED: observed,
    }
    status = text_array(conditions)[np.argmax(list(conditions.values()), axis=0)]
    elapsed = site.years[:, None] - site.years[observed.argmax(axis=0)]
    mean_speed = displacement.length / np.where(elapsed > 0, elapsed, np.nan)
    return History(displacement, velocity, mean_speed, observed, status)


def _over(vectors: TestedVectors, threshold: float | None, confidence: float) -> tuple[BoolArray, BoolArray]:
    """An alarm is beyond the threshold, and beyond chance. For a warning the confidence region need only reach it."""
    limit = np.inf if threshold is None else threshold * MM
    value, length = np.nan_to_num(vectors.value), np.nan_to_num(vectors.length)
    direction = value / np.where(length > 0, length, 1.0)[..., None]
    variance_along = np.einsum("...a,...ab,...b->...", direction, np.nan_to_num(vectors.covariance), direction)
    quantile = np.array([0.0, *(critical_chi_square(1 - confidence, dimension) for dimension in (1, 2, 3))])
    half_width = np.sqrt(quantile[vectors.freedom] * np.maximum(variance_along, 0.0))
    return vectors.significant & (length >= limit), length + half_width >= limit
