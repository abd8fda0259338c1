"""A whole series, followed from its first epoch to its last."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray
from ..errors import option_place, refusal
from ..messages import Message
from ..model.network import NO_POINT
from ..model.observation_types import LINEAR, Kind
from ..options.settings import Settings
from ..options.tracking import Tracking
from ..progress import Progress
from ..reliability.levels import ANY_FALSE_ALARM, Levels, critical_normal
from .estimates import SingleEpoch, adjusted_alone, estimates_of
from .hypotheses import LASTING, OF_A_POINT, Hypothesis
from .identification import Event
from .innovations import Innovations, Whiteness
from .motion import FilterState, Motion, usual_noise
from .readings import LinearModel, Readings
from .sampling_filters import MOST_CELLS, PARTICLES
from .site import Site
from .statuses import EpochStatus, EventCause
from .vectors import Vectors
from .window import FinalEpoch, Window


@dataclass(frozen=True)
class InnovationTest:
    """The NIS against chi-square. Without freedom, the statistic and its limit are NaN."""

    statistic: float
    freedom: int
    critical: float


@dataclass(frozen=True, eq=False)
class FilteredEpoch:
    readings: Readings
    linear: LinearModel
    position: Vectors
    displacement: Vectors
    velocity: Vectors
    alone: SingleEpoch
    before: InnovationTest  # its events were acted on
    after: InnovationTest
    window: InnovationTest  # of the window that ends here, before any events in it
    events: list[Event]
    withdrawn: list[Hypothesis]
    found: dict[Hypothesis, int]  # the epoch on whose arrival each was first acted on
    overwhelmed: bool  # its window held more events than can be identified

    @property
    def status(self) -> EpochStatus:
        if self.after.freedom and not self.after.statistic <= self.after.critical:
            return EpochStatus.FAILED
        if self.events:
            return EpochStatus.ADAPTED
        return EpochStatus.PASSED if self.after.freedom else EpochStatus.UNTESTABLE

    def error_of(self, event: Event) -> float:
        """Of a wrong observation, in metres or radians."""
        return float(event.size[0] * self.readings.sigma[event.hypothesis.subject])


@dataclass(frozen=True, eq=False)
class Track:
    motion: Motion
    tracking: Tracking  # with its process noise filled in
    level: float  # of each hypothesis's test
    epochs: list[FilteredEpoch]
    innovations: Innovations
    last: FilterState

    @property
    def site(self) -> Site:
        return self.motion.site

    @property
    def events(self) -> list[Event]:
        return [event for epoch in self.epochs for event in epoch.events]

    @property
    def critical_w(self) -> float:
        return critical_normal(self.level)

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


def follow(site: Site, tracking: Tracking, settings: Settings, progress: Progress) -> Track:
    velocities, noise = tracking.model == "velocity", tracking.process_noise
    if noise is None:
        noise = usual_noise(site, True) if velocities else 0.0
    motion = Motion(site, velocities, noise)
    series = [Readings(site, number, tracking.measurement_noise) for number in range(len(site.dates))]
    _refuse_unsuited(tracking.filter, site, series)
    causes_of_a_point = 3 if velocities else 2
    hypotheses = sum(map(len, series)) + site.points_with(site.observed).sum() * causes_of_a_point
    level = min(settings.alpha, ANY_FALSE_ALARM / hypotheses)
    window = Window(motion, tracking.filter, tracking.length, level, settings.samples or PARTICLES, settings.seed)
    epochs, whiteness, disturbed, levels = [], Whiteness(), np.zeros(site.count, dtype=bool), Levels(settings)
    for final in window.run(series, progress):
        for event in final.events:
            if event.hypothesis.cause in LASTING:
                disturbed[site.cells_of(event.hypothesis.subject)] = True
        whiteness.add(final.step)
        epochs.append(_filtered(motion, final, disturbed, levels))
    innovations = Innovations(
        statistic=np.array([epoch.after.statistic if epoch.after.freedom else 0.0 for epoch in epochs]),
        freedom=np.array([epoch.after.freedom for epoch in epochs]),
        own=np.array([epoch.alone.omega for epoch in epochs]),
        own_freedom=np.array([epoch.alone.redundancy for epoch in epochs]),
        whiteness=whiteness,
    )
    return Track(motion, replace(tracking, process_noise=noise), level, epochs, innovations, window.prior)


def _filtered(motion: Motion, final: FinalEpoch, disturbed: BoolArray, levels: Levels) -> FilteredEpoch:
    plain, step = final.plain, final.step

    def test(statistic: float, freedom: int) -> InnovationTest:
        if not freedom:
            return InnovationTest(np.nan, 0, np.nan)
        return InnovationTest(statistic, freedom, levels.overall_test(statistic, freedom, len(step.readings)).critical)

    return FilteredEpoch(
        step.readings,
        step.linear,
        *estimates_of(motion, final),
        alone=adjusted_alone(motion, final, disturbed),
        before=test(plain.statistic, plain.freedom),
        after=test(step.statistic, step.freedom),
        window=test(*final.window_test),
        events=final.events,
        withdrawn=final.withdrawn,
        found=final.found,
        overwhelmed=final.overwhelmed,
    )


def _refuse_unsuited(method: str, site: Site, series: list[Readings]) -> None:
    curved = next((readings.observations for readings in series if not readings.linear), None)
    if method == "kalman" and curved is not None:
        row = int(np.argmin(curved.of(*LINEAR)))
        raise refusal(curved.place(row), "series.not_linear", type=Kind(curved.kind[row]).words)
    count = int(np.sum(~site.fixed))
    if count > MOST_CELLS.get(method, count):
        name = Message(f"series.filter.{method}")
        raise refusal(option_place("filter"), "series.filter_limit", filter=name, most=MOST_CELLS[method], count=count)
