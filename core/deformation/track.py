"""A whole series, followed from its first epoch to its last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import option_place, refusal
from ..messages import Message
from ..model.network import NO_POINT
from ..model.observation_types import LINEAR, Kind
from ..options.tracking import Tracking
from ..progress import Progress
from ..reliability.levels import ANY_FALSE_ALARM, Levels, critical_normal
from ..testing.fit import Fit
from .consistency import Innovations
from .events import OF_A_POINT, Event, Hypothesis
from .motion import Motion, usual_noise
from .readings import Readings
from .sampling_filters import MOST_CELLS
from .site import Site
from .statuses import EventCause
from .window import Window


class Track:
    def __init__(self, site: Site, tracking: Tracking, levels: Levels, progress: Progress) -> None:
        velocities, noise = tracking.model == "velocity", tracking.process_noise
        self.noise_is_allowance = noise is None and velocities  # nobody has said that the points stray so far
        if noise is None:
            noise = usual_noise(site, True) if velocities else 0.0
        self.site, self.tracking, self.levels = site, replace(tracking, process_noise=noise), levels
        self.motion = Motion(site, velocities, noise)
        series = [Readings(site, number, tracking.measurement_noise) for number in range(len(site.dates))]
        _refuse_unsuited(tracking.filter, site, series)
        causes_of_a_point = 3 if velocities else 2
        hypotheses = sum(map(len, series)) + site.points_with(site.observed).sum() * causes_of_a_point
        self.level = min(levels.settings.alpha, ANY_FALSE_ALARM / hypotheses)  # of each hypothesis's test
        self.critical_w = critical_normal(self.level)
        window = Window(self.motion, tracking, levels, self.level)
        self.epochs = epochs = list(window.run(series, progress))
        self.last_state = window.prior
        self.events = [event for epoch in epochs for event in epoch.events]
        self.innovations = Innovations(
            statistic=np.array([epoch.after.statistic if epoch.after.freedom else 0.0 for epoch in epochs]),
            freedom=np.array([epoch.after.freedom for epoch in epochs]),
            own=Fit(sum(epoch.own_fit.omega for epoch in epochs), sum(epoch.own_fit.redundancy for epoch in epochs)),
            whiteness=window.whiteness,
        )

    def subject_of(self, hypothesis: Hypothesis) -> str:
        if hypothesis.cause is EventCause.OBSERVATION:
            return self.epochs[hypothesis.epoch].readings.observations.label(hypothesis.subject)
        return self.site.points.id[hypothesis.subject] if hypothesis.cause in OF_A_POINT else ""

    def points_of(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        if hypothesis.cause is EventCause.OBSERVATION:
            ends = self.epochs[hypothesis.epoch].readings.observations.ends[hypothesis.subject]
            return tuple(end for end in ends.tolist() if end != NO_POINT)
        return (hypothesis.subject,) if hypothesis.cause in OF_A_POINT else ()

    def found_in(self, hypothesis: Hypothesis) -> int:
        return self.epochs[hypothesis.epoch].found.get(hypothesis, hypothesis.epoch)

    def is_open(self, event: Event) -> bool:
        """The next epoch would take it up again."""
        return event.hypothesis.epoch > len(self.epochs) - self.tracking.length

    def least_size(self, event: Event) -> float:
        """Of a shift of which no single component shows."""
        return float(self.site.precision * np.sqrt(event.statistic))


def _refuse_unsuited(method: str, site: Site, series: list[Readings]) -> None:
    curved = next((readings.observations for readings in series if not readings.linear), None)
    if method == "kalman" and curved is not None:
        row = int(np.argmin(curved.of(*LINEAR)))
        raise refusal(curved.place(row), "series.not_linear", type=Kind(curved.kind[row]).words)
    count = int(np.sum(~site.fixed))
    if count > MOST_CELLS.get(method, count):
        name = Message(f"series.filter.{method}")
        raise refusal(option_place("filter"), "series.filter_limit", filter=name, most=MOST_CELLS[method], count=count)
