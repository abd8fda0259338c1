"""What a series comes to: the latest state of its points, and how far that can be relied on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import IntArray, TextArray
from ..findings import Cause, State
from ..reliability.levels import Levels
from .alarms import History, history_of
from .consistency import Consistency
from .hypotheses import MOVEMENT
from .identification import Event
from .statuses import DisplacementStatus, Doubt, Precision
from .track import Track
from .tuning import NoiseTrial
from .vectors import TestedVectors


@dataclass(frozen=True, eq=False)
class ManyEpochs:
    track: Track
    history: History
    points: IntArray  # those that are ever observed, the gravest first
    consistency: Consistency
    precision: Precision
    trials: list[NoiseTrial]  # the best first; none unless the noises were tuned

    @property
    def latest(self) -> tuple[IntArray, IntArray]:
        """Where the history has the last sighting of each of the `points`."""
        return self.history.last_seen[self.points], self.points

    @property
    def status(self) -> TextArray:
        return self.history.status[self.latest]

    @property
    def displacement(self) -> TestedVectors:
        return self.history.displacement.take(self.latest)

    @property
    def moved(self) -> IntArray:
        return self.points[self.displacement.significant]

    def points_in(self, status: DisplacementStatus) -> IntArray:
        return self.points[self.status == status]

    @property
    def recommended(self) -> NoiseTrial | None:
        return self.trials[0] if self.trials and self.trials[0].consistent else None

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
        if len(self.points_in(DisplacementStatus.ALARM)):
            return State.ALARM
        if self.doubt:
            return State.UNSETTLED
        if self.cause is Cause.MOVEMENT:
            return State.MOVED
        return State.UNTESTABLE if self.precision is Precision.UNTESTABLE else State.STABLE


def evaluated(track: Track, trials: list[NoiseTrial], levels: Levels) -> ManyEpochs:
    history, alpha = history_of(track, levels), levels.settings.overall_alpha
    points = np.flatnonzero(history.observed.any(axis=0))
    latest = history.last_seen[points], points
    gravity = [list(DisplacementStatus).index(status) for status in history.status[latest]]
    points = points[np.lexsort((-history.displacement.length[latest], gravity))]
    innovations = track.innovations
    return ManyEpochs(track, history, points, innovations.consistency(alpha), innovations.precision(alpha), trials)
