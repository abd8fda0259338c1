"""A whole series, followed from its first epoch to its last."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..model.network import LINEAR, Kind
from ..options.settings import Settings
from ..options.tracking import Tracking
from ..progress import Progress
from ..reliability.levels import ANY_FALSE_ALARM
from . import sampling
from .estimates import Alone, Vectors, alone_of, cells_of, estimates_of
from .identification import Event
from .innovations import Innovations, Whiteness
from .motion import Belief, Motion, usual_noise
from .readings import Linear, Readings
from .site import Site
from .window import Window
from .window_hypotheses import Cause, Suspicion


@dataclass(frozen=True, eq=False)
class Passage:
    """One epoch. Each test is a chi-square statistic and its degrees of freedom."""

    readings: Readings
    linear: Linear
    position: Vectors
    displacement: Vectors
    velocity: Vectors
    alone: Alone
    before: tuple[float, int]  # its innovations, before its events were acted on
    after: tuple[float, int]
    window: tuple[float, int]
    events: list[Event]
    withdrawn: list[Suspicion]
    found: dict[Suspicion, int]
    crowded: bool


@dataclass(frozen=True, eq=False)
class Track:
    motion: Motion
    tracking: Tracking  # with its process noise filled in
    level: float  # of each suspicion's test
    passages: list[Passage]
    innovations: Innovations
    last: Belief

    @property
    def site(self) -> Site:
        return self.motion.site

    @property
    def events(self) -> list[Event]:
        return [event for passage in self.passages for event in passage.events]


def follow(site: Site, tracking: Tracking, settings: Settings, progress: Progress) -> Track:
    velocities, noise = tracking.model == "velocity", tracking.process_noise
    if noise is None:
        noise = usual_noise(site, True) if velocities else 0.0
    motion = Motion(site, velocities, noise)
    series = [Readings(site, number, tracking.measurement_noise) for number in range(len(site.dates))]
    _refuse_unsuited(tracking.filter, site, series)
    points = site.by_point(site.observed, False).any(axis=2).sum()
    level = min(settings.alpha, ANY_FALSE_ALARM / (sum(map(len, series)) + points * (2 + velocities)))
    window = Window(
        motion, tracking.filter, tracking.length, level, settings.samples or sampling.PARTICLES, settings.seed
    )
    passages, whiteness, disturbed = [], Whiteness(), np.zeros(site.count, dtype=bool)
    for settled in window.run(series, progress):
        plain, step = settled.plain, settled.step
        for event in settled.events:
            if event.suspicion.cause in (Cause.JUMP, Cause.SPEED):
                disturbed[cells_of(site, event.suspicion.subject)] = True
        whiteness.add(step)
        passages.append(
            Passage(
                step.readings,
                step.linear,
                *estimates_of(motion, settled),
                alone=alone_of(motion, settled, disturbed),
                before=(plain.statistic, plain.freedom),
                after=(step.statistic, step.freedom),
                window=settled.window_test,
                events=settled.events,
                withdrawn=settled.withdrawn,
                found=settled.found,
                crowded=settled.crowded,
            )
        )
    statistic, freedom = map(np.array, zip(*(one.after for one in passages)))
    own, own_freedom = map(np.array, zip(*((one.alone.omega, one.alone.redundancy) for one in passages)))
    innovations = Innovations(statistic, freedom, own, own_freedom, whiteness)
    return Track(motion, replace(tracking, process_noise=noise), level, passages, innovations, window.prior)


def _refuse_unsuited(method: str, site: Site, series: list[Readings]) -> None:
    curved = next((readings.observations for readings in series if not readings.linear), None)
    if method == "kalman" and curved is not None:
        row = int(np.argmin(curved.of(*LINEAR)))
        cause = (
            "the plain Kalman filter takes only linear observations, and this is of type "
            f"{Kind(curved.kind[row]).words}"
        )
        raise InputError(curved.place(row), cause, "Choose --filter extended or --filter window")
    count = int(np.sum(~site.fixed))
    if count > sampling.MOST_CELLS.get(method, count):
        cause = (
            f"the {method} filter takes up to {sampling.MOST_CELLS[method]} coordinates that are not fixed, and there "
            f"are {count:,}"
        )
        raise InputError("Option --filter", cause, "Choose --filter window")
