"""Passed or not, and why. This is the one place that decides the state of an adjustment's verdict."""

from __future__ import annotations

from enum import Enum, auto

from scipy import special

from ..findings import Cause, State
from .examination import Examination


class Reason(Enum):
    """For the state. The headline has an entry of the same name for each."""

    # Failed, for a cause that spoils many observations at once.
    INPUT_MISTAKE = auto()
    CONTROL_ALONE = auto()  # the observations fit each other
    CONTROL = auto()
    FAULT = auto()
    # Unsettled.
    REMOVED_FROM_GROUP = auto()
    RIVAL_EXPLANATION = auto()
    # Untestable. Sigmas in the wrong unit can also fail.
    NO_REDUNDANCY = auto()
    SIGMA_UNIT = auto()
    # Passed.
    NO_BLUNDER = auto()
    # Failed, for the sigmas or for blunders.
    UNCLEAR = auto()
    CHANCE = auto()
    OPTIMISTIC_SIGMAS = auto()
    BLUNDERS_AND_SIGMAS = auto()
    REST_MISFITS = auto()
    MISFIT = auto()
    MORE_BLUNDERS = auto()  # than the trial went through
    BLUNDERS = auto()
    BLUNDER_IN_GROUP = auto()
    BLUNDER_OR_RIVAL = auto()
    BLUNDER = auto()


class Judgement:
    chance: float | None = None  # that a sound network fits as badly, if only the overall test fails; not if rare
    passes_without: bool | None = None  # the overall test without the blamed observations, if any redundancy is left

    def __init__(self, examination: Examination) -> None:
        statistics, levels, overall = examination.statistics, examination.levels, examination.overall
        self.stands_out = statistics.largest_w > examination.threshold  # some |w| is above the limit for a blunder
        self.false_alarms = levels.settings.alpha * statistics.tests  # so many |w| are critical by chance alone
        if overall is not None and not overall.passed and not self.stands_out:
            how_often = float(special.chdtrc(examination.adjustment.redundancy, overall.statistic))
            self.chance = how_often if how_often > levels.settings.alpha else None
        if examination.blamed and (rest := examination.blamed[-1].fit).redundancy:
            self.passes_without = levels.overall_test(rest.omega, rest.redundancy, statistics.tests).passed
        self.state, self.reason = _decide(examination, by_chance=self.chance is not None)


def _decide(examination: Examination, by_chance: bool) -> tuple[State, Reason]:
    """The first that applies."""
    control, untested = examination.control, examination.overall is None
    if examination.mistake:
        return State.FAILED, Reason.INPUT_MISTAKE
    if control and not control.passed:
        return State.FAILED, Reason.CONTROL_ALONE if control.free else Reason.CONTROL
    if examination.fault:
        return State.FAILED, Reason.FAULT
    if examination.removed and examination.in_doubt and (examination.passed or untested):
        from_group = any(len(step.inseparable) for step in examination.removed)
        return State.UNSETTLED, Reason.REMOVED_FROM_GROUP if from_group else Reason.RIVAL_EXPLANATION
    if untested:
        return State.UNTESTABLE, Reason.NO_REDUNDANCY
    if examination.diagnosis.cause is Cause.SIGMA_UNIT:
        return State.UNTESTABLE if examination.passed else State.FAILED, Reason.SIGMA_UNIT
    if examination.passed:
        return State.PASSED, Reason.NO_BLUNDER
    return State.FAILED, _why_it_fails(examination, by_chance)


def _why_it_fails(examination: Examination, by_chance: bool) -> Reason:
    diagnosis, blamed, removed = examination.diagnosis, examination.blamed, examination.removed
    if diagnosis.cause is Cause.UNCLEAR:
        return Reason.UNCLEAR
    if by_chance:
        return Reason.CHANCE
    if diagnosis.cause is Cause.OPTIMISTIC_SIGMAS:
        return Reason.BLUNDERS_AND_SIGMAS if diagnosis.blunders and not removed else Reason.OPTIMISTIC_SIGMAS
    if removed:
        return Reason.REST_MISFITS
    if not blamed:
        return Reason.MISFIT
    if len(blamed) > 1:
        return Reason.MORE_BLUNDERS if examination.more_blunders else Reason.BLUNDERS
    if len(blamed[0].inseparable):
        return Reason.BLUNDER_IN_GROUP
    return Reason.BLUNDER_OR_RIVAL if blamed[0].in_doubt else Reason.BLUNDER
