"""Passed or not, and why: the one place that decides a verdict's state, and each observation's, point's and loop's.

The arrays of statuses hold the enums' plain values, which QGIS can store.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, IntEnum, auto

import numpy as np
from scipy import special

from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import IntArray, TextArray, text_array
from ..findings import Cause, LoopStatus, ObservationStatus, PointStatus, State
from ..graph.connectivity import Connectivity
from ..graph.loops import Loops
from ..graph.sideshots import Sideshots
from ..reliability.external import unchecked_points
from .competition.explanation import REMOVABLE
from .examination import Examination
from .left_out import Misclosures


class Reason(Enum):
    """For the state. The headline has an entry of the same name for each."""

    # Failed.
    INPUT_MISTAKE = auto()
    CONTROL_ALONE = auto()  # the observations fit each other
    CONTROL = auto()
    UNEXPLAINED = auto()
    CHANCE = auto()  # a sound network may well fit as badly
    REST_MISFITS = auto()  # though all that the likeliest explanation blames is removed
    EXPLAINED = auto()
    # Unsettled.
    REMOVED_FROM_GROUP = auto()
    RIVAL_EXPLANATION = auto()
    LOST_CONTROL = auto()
    # Untestable. Sigmas in the wrong unit can also fail.
    NO_REDUNDANCY = auto()
    SIGMA_UNIT = auto()
    # Passed.
    NO_BLUNDER = auto()


class Judgement:
    chance: float | None = None  # that a sound network fits as badly, if only the overall test fails; not if rare
    passes_without: bool | None = None  # the overall test without the blamed observations, if any redundancy is left

    def __init__(self, examination: Examination) -> None:
        statistics, levels, overall = examination.statistics, examination.levels, examination.overall
        self.stands_out = statistics.stands_out(levels)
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
    if not examination.converged:
        return State.FAILED, _why_it_fails(examination, by_chance=False)
    if examination.passed or untested:
        if examination.lost:
            return State.UNSETTLED, Reason.LOST_CONTROL
        if examination.stakes:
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
    leading = examination.explanations.leading
    if leading is None:
        return Reason.UNEXPLAINED
    if by_chance and not leading.locates:
        return Reason.CHANCE
    if examination.removed and len(leading.of(*REMOVABLE)) == len(leading.mistakes):
        return Reason.REST_MISFITS
    return Reason.EXPLAINED


class Why(IntEnum):
    """An observation has its status. It is 0 for one that is simply accepted, or that the input left unused."""

    SWITCHED_OFF = auto()
    WOULD_FIT = auto()
    WOULD_NOT_FIT = auto()
    ABOVE_CRITICAL = auto()
    ABOVE_BY_CHANCE = auto()
    SIDESHOT = auto()
    SPUR = auto()
    BRIDGE = auto()
    NO_CHECK = auto()
    # Because of a step of the snooping.
    REMOVED = auto()
    REMOVED_FOR_GROUP = auto()
    LIKE_A_REMOVED_ONE = auto()
    ECHO = auto()
    BLUNDER = auto()
    GROUP_WITH_BLUNDER = auto()
    # Because of the test of its baseline or position as a whole.
    WHOLE_ABOVE_CRITICAL = auto()
    WHOLE_ABOVE_BY_CHANCE = auto()


@dataclass(frozen=True, eq=False)
class ObservationStatuses:
    """By row of the network."""

    status: TextArray
    why: IntArray
    step: IntArray  # the blamed step that `why` speaks of, from 1; or 0

    def rows(self, status: ObservationStatus) -> IntArray:
        return np.flatnonzero(self.status == status.value)


def observation_statuses(
    examination: Examination, graph: Connectivity, sideshots: Sideshots, misclosures: Misclosures
) -> ObservationStatuses:
    network, statistics, rows = examination.network, examination.statistics, examination.adjustment.rows
    observations = network.observations
    status = text_array([ObservationStatus.ACCEPTED.value] * len(observations))
    why, step_number = np.zeros((2, len(observations)), dtype=np.int64)
    status[observations.unused != ""] = ObservationStatus.UNUSED.value
    status[~observations.enabled], why[~observations.enabled] = ObservationStatus.DISABLED.value, Why.SWITCHED_OFF
    tested = np.flatnonzero(~observations.enabled & np.isfinite(misclosures.w))
    why[tested] = np.where(
        np.abs(misclosures.w[tested]) > examination.levels.critical, Why.WOULD_NOT_FIT, Why.WOULD_FIT
    )

    wholes = statistics.wholes
    as_a_whole = rows[wholes.places_of(wholes.statistic > wholes.limits(examination.levels))]
    status[as_a_whole] = ObservationStatus.SUSPECT.value
    why[as_a_whole] = Why.WHOLE_ABOVE_BY_CHANCE if examination.passed else Why.WHOLE_ABOVE_CRITICAL
    suspect = rows[np.abs(np.nan_to_num(statistics.w)) > examination.levels.critical]
    status[suspect] = ObservationStatus.SUSPECT.value
    why[suspect] = Why.ABOVE_BY_CHANCE if examination.passed else Why.ABOVE_CRITICAL
    uncontrolled = rows[~statistics.controlled]
    status[uncontrolled] = ObservationStatus.UNCONTROLLED.value
    sorts = {Why.SIDESHOT: sideshots.observations, Why.SPUR: graph.spur, Why.BRIDGE: graph.bridge}
    why[uncontrolled] = np.select(list(sorts.values()), list(sorts), Why.NO_CHECK)[uncontrolled]

    for number, step in enumerate(examination.blamed, start=1):
        alone = not len(step.inseparable)
        step_number[step.group] = number
        if examination.removed:
            status[step.row] = ObservationStatus.REMOVED.value
            why[step.row] = Why.REMOVED if alone else Why.REMOVED_FOR_GROUP
            why[step.inseparable] = Why.LIKE_A_REMOVED_ONE
            continue
        echoes = step.echoes[status[step.echoes] == ObservationStatus.SUSPECT.value]
        echoes = echoes[~np.isin(why[echoes], (Why.BLUNDER, Why.GROUP_WITH_BLUNDER))]
        why[echoes], step_number[echoes] = Why.ECHO, number
        why[step.group] = Why.BLUNDER if alone else Why.GROUP_WITH_BLUNDER
    return ObservationStatuses(status, why, step_number)


def point_statuses(examination: Examination) -> TextArray:
    """Where several apply, the graver one wins."""
    adjustment = examination.adjustment
    unknowns = adjustment.unknowns
    status = text_array([PointStatus.UNOBSERVED.value] * len(unknowns.index))
    status[unknowns.observed.any(axis=1)] = PointStatus.FIXED.value
    status[(unknowns.index != NOT_UNKNOWN).any(axis=1)] = PointStatus.ADJUSTED.value
    status[unchecked_points(examination.statistics)] = PointStatus.UNCHECKED.value
    for part in adjustment.datum.parts:
        if part.floating:
            status[part.points] = PointStatus.FLOATING.value
    status[examination.stakes.points] = PointStatus.UNSETTLED.value
    if not examination.converged:
        status[(unknowns.index != NOT_UNKNOWN).any(axis=1)] = PointStatus.UNSETTLED.value
    return status


def loop_statuses(loops: Loops, critical: float) -> TextArray:
    status = text_array([LoopStatus.ACCEPTED.value] * len(loops))
    status[np.abs(loops.normalised) > critical] = LoopStatus.SUSPECT.value
    status[np.abs(loops.misclosure) > np.nan_to_num(loops.tolerance, nan=np.inf)] = LoopStatus.EXCEEDED.value
    return status
