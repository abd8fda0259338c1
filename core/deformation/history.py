"""What a series comes to: each point tested in each epoch and held against the thresholds, and the state at the end."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, IntArray
from ..findings import Cause, State
from ..model.feet import foot_shifts
from ..progress import Progress
from ..reliability.levels import critical_chi_square
from ..units import MM
from .consistency import Consistency, ConsistencyKind
from .events import MOVEMENT, Event
from .statuses import DisplacementStatus as Status
from .statuses import Doubt, Precision, first_that_holds
from .track import Track
from .tuning import NoiseTrial, rerun
from .vectors import TestedVectors, Vectors, tested

_GRAVEST_FIRST = (Precision.OPTIMISTIC, Precision.CAUTIOUS, Precision.HONEST)


class History:
    """`displacement`, `velocity`, `mean_speed`, `observed` and `status` are by epoch and point."""

    def __init__(self, track: Track, trials: list[NoiseTrial], progress: Progress) -> None:
        """The trials are those of a tuning, if there was one."""
        self.track, self.site, self.trials = track, track.site, trials
        self.recommended = trials[0] if trials and trials[0].consistent else None
        site, levels = track.site, track.levels
        self.confidence, alpha = levels.settings.confidence, levels.settings.overall_alpha
        self.consistency = track.innovations.consistency(alpha)
        self.steadier = _is_steadier_than_allowed_for(track, self.consistency, progress)
        parts = track.innovations.precisions(alpha)
        if self.steadier:
            parts[ConsistencyKind.NIS_BETWEEN] = Precision.HONEST
        self.precision = min(parts.values(), key=_GRAVEST_FIRST.index, default=Precision.UNTESTABLE)

        moving = site.points_with(site.moving)
        displacements = Vectors.stacked([epoch.displacement for epoch in track.epochs])
        velocities = Vectors.stacked([epoch.velocity for epoch in track.epochs])
        self.displacement = tested(displacements, levels, int(moving.sum()), site.precision**2)
        self.velocity = tested(velocities, levels, int(moving.sum()), (site.precision / site.interval) ** 2)
        self.observed = site.points_with(site.observed) & np.isfinite(self.displacement.length)
        elapsed = site.years[:, None] - site.years[self.observed.argmax(axis=0)]
        self.mean_speed = self.displacement.length / np.where(elapsed > 0, elapsed, np.nan)  # jumps included

        too_far = _over(self.displacement, track.tracking.threshold, self.confidence)
        too_fast = _over(self.velocity, track.tracking.speed_threshold, self.confidence)
        alarm, warning = np.logical_or(too_far, too_fast)
        sightings = self.observed.cumsum(axis=0)
        conditions = {
            "": sightings == 0,
            Status.UNOBSERVED: ~self.observed,
            Status.REFERENCE: ~moving & np.isnan(self.displacement.statistic),
            Status.BASELINE: sightings == 1,
            Status.ALARM: alarm,
            Status.WARNING: warning,
            Status.MOVED: self.displacement.significant,
        }
        self.status = first_that_holds(conditions, otherwise=Status.UNMOVED)
        in_alarm = self.status == Status.ALARM
        self.first_alarm = np.where(in_alarm.any(axis=0), in_alarm.argmax(axis=0), -1)  # each point's epoch, or -1
        self.last_seen = len(self.observed) - 1 - self.observed[::-1].argmax(axis=0)

        points = np.flatnonzero(self.observed.any(axis=0))
        latest = self.last_seen[points], points
        gravity = [list(Status).index(status) for status in self.status[latest]]
        self.points = points[np.lexsort((-self.displacement.length[latest], gravity))]  # the gravest first
        self.latest = self.last_seen[self.points], self.points  # the last sighting of each of those
        self.moved = self.points[self.displacement.significant[self.latest]]
        ids, start = site.points.id[self.points], site.start[self.points]
        self.notes = foot_shifts(site.networks, ids, start, self.displacement.value[self.latest])

    def points_in(self, status: Status) -> IntArray:
        return self.points[self.status[self.latest] == status]

    @property
    def undecided(self) -> list[Event]:
        """The events that may or may not be movement."""
        doubted = (event for event in self.track.events if event.doubts)
        return [event for event in doubted if any(one.cause in MOVEMENT for one in (event.hypothesis, *event.doubts))]

    @property
    def doubt(self) -> Doubt | None:
        if any(epoch.overwhelmed for epoch in self.track.epochs):
            return Doubt.TOO_MANY_EVENTS
        if self.precision is Precision.OPTIMISTIC:
            return Doubt.POOR_FIT
        return Doubt.UNDECIDED_EVENT if self.undecided else None

    @property
    def cause(self) -> Cause:
        moved = len(self.moved) or any(event.hypothesis.cause in MOVEMENT for event in self.track.events)
        return Cause.MOVEMENT if moved else Cause.NONE

    @property
    def state(self) -> State:
        if len(self.points_in(Status.ALARM)):
            return State.ALARM
        if self.doubt:
            return State.UNSETTLED
        if self.cause is Cause.MOVEMENT:
            return State.MOVED
        return State.UNTESTABLE if self.precision is Precision.UNTESTABLE else State.STABLE


def _is_steadier_than_allowed_for(track: Track, consistency: Consistency, progress: Progress) -> bool:
    """Whether the default process noise is all that makes the innovations between the epochs too small.

    It is an allowance, which points at rest leave unused. That is no fault of the stated precision, unless the
    innovations are too small even without any process noise.
    """
    between = consistency.tests.get(ConsistencyKind.NIS_BETWEEN)
    if not track.noise_is_allowance or between is None or between.precision is not Precision.CAUTIOUS:
        return False
    without, _ = rerun(track, 0.0, progress)
    parts = without.precisions(track.levels.settings.overall_alpha)
    return parts[ConsistencyKind.NIS_BETWEEN] is not Precision.CAUTIOUS


def _over(vectors: TestedVectors, threshold: float | None, confidence: float) -> tuple[BoolArray, BoolArray]:
    """An alarm is beyond the threshold, and beyond chance. For a warning the confidence region need only reach it."""
    limit = np.inf if threshold is None else threshold * MM
    value, length = np.nan_to_num(vectors.value), np.nan_to_num(vectors.length)
    direction = value / np.where(length > 0, length, 1.0)[..., None]
    variance_along = np.einsum("...a,...ab,...b->...", direction, np.nan_to_num(vectors.covariance), direction)
    quantile = np.array([0.0, *(critical_chi_square(1 - confidence, dimension) for dimension in (1, 2, 3))])
    half_width = np.sqrt(quantile[vectors.freedom] * np.maximum(variance_along, 0.0))
    return vectors.significant & (length >= limit), length + half_width >= limit
