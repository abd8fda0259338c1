"""Runs a series through a sliding window, of which every filter is the case with one epoch (Roysdon and Farrell).

Each new epoch withdraws all decisions within the window and takes them afresh. Those on the oldest epoch become final
when it leaves, and its state becomes the prior.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..options.tracking import Tracking
from ..progress import Progress
from ..reliability.levels import Levels
from ..testing.fit import Fit
from . import sampling_filters
from .consistency import Whiteness
from .estimates import adjusted_alone, estimates_of
from .events import LASTING, Event, Hypotheses, Hypothesis, Identification, effect_of
from .kalman import Scores, Step, score_covariances, smoothed_means, update
from .motion import FilterState, Motion
from .readings import LinearModel, Readings
from .statuses import EpochStatus, EventCause
from .vectors import Vectors

MOST_ITERATIONS = 40
_STRAIGHT = 1e-4  # sigmas: what the linear model may miss at the solution


class InnovationTest(NamedTuple):
    """The NIS against chi-square. Without freedom, the statistic and its limit are NaN."""

    statistic: float = np.nan
    freedom: int = 0
    critical: float = np.nan


@dataclass(frozen=True, eq=False)
class FilteredEpoch:
    """An epoch as it leaves the window."""

    readings: Readings
    linear: LinearModel
    position: Vectors
    displacement: Vectors
    velocity: Vectors
    alone: FloatArray  # [point, axis]: the displacements by this epoch's readings alone
    own_fit: Fit
    before: InnovationTest  # its events were acted on
    after: InnovationTest
    window: InnovationTest  # of the window that ends here, before any events in it
    events: list[Event]
    withdrawn: list[Hypothesis]  # acted on at first, and given up on later epochs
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


@dataclass(eq=False)
class _Slot:
    readings: Readings
    linear: LinearModel
    general: tuple[Hypothesis, ...] = ()
    found: dict[Hypothesis, int] = field(default_factory=dict)
    window_test: InnovationTest = field(default_factory=InnovationTest)
    steps: list[tuple[FilterState, tuple[Hypothesis, ...], Step]] = field(default_factory=list)  # the latest few


def filter_step(
    motion: Motion, earlier: FilterState, readings: Readings, linear: LinearModel, acted: Sequence[Hypothesis]
) -> Step:
    """Predict, and update with the hypotheses acted on."""
    effects = [effect_of(one, motion, linear) for one in acted]
    errors = np.hstack([np.zeros((len(readings), 0)), *(error for error, _ in effects)])
    releases = np.hstack([np.zeros((motion.size, 0)), *(jump for _, jump in effects)])
    return update(motion.predict(readings.number, earlier), readings, linear, errors, releases)


class Window:
    def __init__(self, motion: Motion, tracking: Tracking, levels: Levels, level: float) -> None:
        """`level` is that of each hypothesis's test."""
        self.motion, self.levels, self.level = motion, levels, level
        self.method, self.length = tracking.filter, tracking.length
        self.random, self.whiteness = np.random.default_rng(levels.settings.seed), Whiteness()
        self.disturbed = np.zeros(motion.site.count, dtype=bool)  # the cells of the points that have jumped or sped up
        self.prior = motion.initial_state()
        self.slots: list[_Slot] = []
        self.events: list[Event] = []
        self.overwhelmed = False
        self._covariances: tuple[list[Step], list[Scores]] = [], []

    def run(self, series: Sequence[Readings], progress: Progress) -> Iterator[FilteredEpoch]:
        for readings in series:
            progress.reach(readings.number / len(series))
            self._admit(readings, progress)
            if len(self.slots) == self.length:
                yield self._release_oldest()
        while self.slots:
            progress.check()
            yield self._release_oldest()

    def _admit(self, readings: Readings, progress: Progress) -> None:
        motion = self.motion
        latest = self._chain(self.events)[-1].state if self.slots else self.prior
        if readings.linear:
            linear = readings.at_start
        elif self.method in sampling_filters.MOST_CELLS:
            linear = sampling_filters.regression(readings, motion.predict(readings.number, latest))
        else:
            linear = readings.linearised(motion.carry(readings.number, latest.mean)[motion.position])
        self.slots.append(_Slot(readings, linear))
        for _ in range(MOST_ITERATIONS):
            progress.check()
            self._identify()
            if not self._relinearised():
                break
        else:
            raise readings.failure()
        self.slots[-1].window_test = self._test(*self._chain([]))
        for event in self.events:
            self._slot(event.hypothesis.epoch).found.setdefault(event.hypothesis, readings.number)

    def _identify(self) -> None:
        """Where too many points moved to name them one by one, the model starts again from that epoch's readings."""
        while True:
            plain = self._chain([])
            identification = Identification(Hypotheses(self.motion, plain, self._covariances_of(plain)), self.level)
            self.events, self.overwhelmed = identification.events(), identification.overwhelmed
            acted = (event.hypothesis for event in self.events)
            moved = Counter(one.epoch for one in acted if one.cause is not EventCause.OBSERVATION)
            open_epochs = [epoch for epoch, count in moved.most_common() if count > 2 and not self._slot(epoch).general]
            if not self.overwhelmed or not open_epochs:
                return
            self._slot(open_epochs[0]).general = (Hypothesis(open_epochs[0], EventCause.GENERAL),)

    def _relinearised(self) -> bool:
        """One Gauss-Newton step. The filters take more than one only where the prediction knew nothing."""
        steps, changed = self._chain(self.events), False
        if self.method != "window" and not steps[-1].opened:
            return False
        for slot, step, mean in zip(self.slots, steps, smoothed_means(self.motion, steps)):
            if not slot.readings.linear:
                cells = mean[self.motion.position]
                new, old = slot.readings.linearised(cells), slot.linear
                missed = new.values - new.design @ cells - (old.values - old.design @ cells)
                bent = (new.design - old.design).T @ (step.weight @ step.innovation) * self.motion.site.precision
                missed -= step.nuisance @ (step.nuisance.T @ missed)
                if old.scatter is not None or max(np.abs(missed).max(), np.abs(bent).max() / 10) > _STRAIGHT:
                    slot.linear, changed = new, True
        return changed

    def _release_oldest(self) -> FilteredEpoch:
        slot, steps = self.slots[0], self._chain(self.events)
        step, number = steps[0], slot.readings.number
        plain = self._step(slot, self.prior, ())
        events = [event for event in self.events if event.hypothesis.epoch == number]
        for general in slot.general:
            released, no_size = self._step(slot, self.prior, slot.general), np.full(len(self.motion.site.axes), np.nan)
            gained, freedom = plain.statistic - released.statistic, plain.freedom - released.freedom
            events.insert(0, Event(general, gained, freedom, no_size))
        if self.method == "particle" and not step.opened:
            state = sampling_filters.weighed(self.motion, self.prior, step, self.levels.settings.samples, self.random)
            steps[0] = step = replace(step, state=state)
        upheld = {one for event in self.events for one in (event.hypothesis, *event.rivals)}
        moving = {one.subject for one in upheld if one.cause in LASTING}
        given_up = (one for one in slot.found if one not in upheld)
        withdrawn = [one for one in given_up if not (one.cause in LASTING and one.subject in moving)]
        mean = smoothed_means(self.motion, steps)[0]
        later = self._covariances_of(steps)[0].later if len(steps) > 1 else None
        self.prior, self.slots = step.state, self.slots[1:]
        self.events = [event for event in self.events if event.hypothesis.epoch > number]
        for event in events:
            if event.hypothesis.cause in LASTING:
                self.disturbed[self.motion.site.cells_of(event.hypothesis.subject)] = True
        self.whiteness.add(step)
        return FilteredEpoch(
            step.readings,
            step.linear,
            *estimates_of(self.motion, step, mean, later),
            *adjusted_alone(self.motion, step, mean, self.disturbed),
            before=self._test(plain),
            after=self._test(step),
            window=slot.window_test,
            events=events,
            withdrawn=withdrawn,
            found=slot.found,
            overwhelmed=self.overwhelmed,
        )

    def _test(self, *steps: Step) -> InnovationTest:
        statistic, freedom = sum(step.statistic for step in steps), sum(step.freedom for step in steps)
        if not freedom:
            return InnovationTest()
        critical = self.levels.overall_test(statistic, freedom, len(steps[-1].readings)).critical
        return InnovationTest(statistic, freedom, critical)

    def _slot(self, epoch: int) -> _Slot:
        return self.slots[epoch - self.slots[0].readings.number]

    def _chain(self, events: Sequence[Event]) -> list[Step]:
        steps: list[Step] = []
        for slot in self.slots:
            acted = (event.hypothesis for event in events if event.hypothesis.epoch == slot.readings.number)
            steps.append(self._step(slot, steps[-1].state if steps else self.prior, (*slot.general, *acted)))
        return steps

    def _step(self, slot: _Slot, earlier: FilterState, acted: tuple[Hypothesis, ...]) -> Step:
        for known, with_those, step in slot.steps:
            if known is earlier and with_those == acted and step.linear is slot.linear:
                return step
        step = filter_step(self.motion, earlier, slot.readings, slot.linear, acted)
        slot.steps = [*slot.steps[-2:], (earlier, acted, step)]
        return step

    def _covariances_of(self, steps: list[Step]) -> list[Scores]:
        known, covariances = self._covariances
        if known[-len(steps) :] != steps:
            known, covariances = self._covariances = steps, score_covariances(self.motion, steps)
        return covariances[-len(steps) :]
