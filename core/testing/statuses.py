"""The status of each observation, point and loop. The arrays hold the enums' plain values, which QGIS can store."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import IntArray, TextArray, text_array
from ..findings import LoopStatus, ObservationStatus, PointStatus
from ..graph.connectivity import Connectivity
from ..graph.loops import Loops
from ..reliability.external import unchecked_points
from .examination import Examination


class Why(IntEnum):
    """An observation has its status. It is 0 for one that is simply accepted, or that the input left unused."""

    SWITCHED_OFF = auto()
    ABOVE_CRITICAL = auto()
    ABOVE_BY_CHANCE = auto()
    SPUR = auto()
    BRIDGE = auto()
    NO_CHECK = auto()
    # Because of a step of the snooping.
    REMOVED = auto()
    REMOVED_FOR_GROUP = auto()
    LIKE_A_REMOVED_ONE = auto()
    ECHO = auto()
    FITS_WORST = auto()
    GROUP_FITS_WORST = auto()
    BLUNDER = auto()
    GROUP_WITH_BLUNDER = auto()


@dataclass(frozen=True, eq=False)
class ObservationStatuses:
    """By row of the network."""

    status: TextArray
    why: IntArray
    step: IntArray  # the blamed step that `why` speaks of, from 1; or 0

    def rows(self, status: ObservationStatus) -> IntArray:
        return np.flatnonzero(self.status == status.value)


def observation_statuses(examination: Examination, graph: Connectivity) -> ObservationStatuses:
    network, statistics, rows = examination.network, examination.statistics, examination.adjustment.rows
    observations = network.observations
    status = text_array([ObservationStatus.ACCEPTED.value] * len(observations))
    why, step_number = np.zeros((2, len(observations)), dtype=np.int64)
    status[observations.unused != ""] = ObservationStatus.UNUSED.value
    status[~observations.enabled], why[~observations.enabled] = ObservationStatus.DISABLED.value, Why.SWITCHED_OFF

    suspect = rows[np.abs(np.nan_to_num(statistics.w)) > examination.levels.critical]
    status[suspect] = ObservationStatus.SUSPECT.value
    why[suspect] = Why.ABOVE_BY_CHANCE if examination.passed else Why.ABOVE_CRITICAL
    uncontrolled = rows[~statistics.controlled]
    status[uncontrolled] = ObservationStatus.UNCONTROLLED.value
    why[uncontrolled] = np.select([graph.spur, graph.bridge], [Why.SPUR, Why.BRIDGE], Why.NO_CHECK)[uncontrolled]

    for number, step in enumerate(examination.blamed, start=1):
        alone = not len(step.inseparable)
        step_number[step.group] = number
        if examination.removed:
            status[step.row] = ObservationStatus.REMOVED.value
            why[step.row] = Why.REMOVED if alone else Why.REMOVED_FOR_GROUP
            why[step.inseparable] = Why.LIKE_A_REMOVED_ONE
            continue
        echoes = step.echoes[status[step.echoes] == ObservationStatus.SUSPECT.value]
        why[echoes], step_number[echoes] = Why.ECHO, number
        if examination.diagnosis.blunders:
            why[step.group] = Why.BLUNDER if alone else Why.GROUP_WITH_BLUNDER
        else:
            why[step.group] = Why.FITS_WORST if alone else Why.GROUP_FITS_WORST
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
    for step in examination.blamed:
        status[step.unsettled] = PointStatus.UNSETTLED.value
    return status


def loop_statuses(loops: Loops, critical: float) -> TextArray:
    status = text_array([LoopStatus.ACCEPTED.value] * len(loops))
    status[np.abs(loops.normalised) > critical] = LoopStatus.SUSPECT.value
    status[np.abs(loops.misclosure) > np.nan_to_num(loops.tolerance, nan=np.inf)] = LoopStatus.EXCEEDED.value
    return status
