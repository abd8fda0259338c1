"""Every figure and decision of an adjustment's result. The report only arranges and words them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.equations import linearise
from ..adjustment.precision import Precision, point_precision, relative_precision
from ..adjustment.solve import Adjustment, residuals_of_others
from ..arrays import FloatArray, IntArray, TextArray, wrap_angle
from ..dia.simulation import Simulated
from ..findings import LoopStatus
from ..graph.connectivity import Connectivity
from ..graph.loops import Loops
from ..model.observation_types import ANGULAR
from ..reliability.external import Shifts
from ..reliability.weak_spots import WeakSpots, find_weak_spots
from .diagnosis import Fit
from .examination import Examination
from .judgement import Judgement, judge
from .misreadings import ASTRAY, departure
from .statuses import ObservationStatuses, loop_statuses, observation_statuses, point_statuses

NOTABLE_RISK = 0.01


@dataclass(frozen=True, eq=False)
class Validation:
    examination: Examination
    judgement: Judgement
    fit: Fit  # of the final adjustment
    fit_with_fault: Fit | None  # what the examination's fault leaves unexplained
    astray: bool  # a free network that is unlike its given coordinates, for no known reason
    observations: ObservationStatuses
    inseparable: list[IntArray]
    residual: FloatArray  # by row of the network; a removed observation has its misfit to the others
    tau: FloatArray  # by used observation
    reduction: FloatArray  # by used observation
    point_status: TextArray
    precision: Precision
    relative: Precision
    shifts: Shifts
    weak_spots: WeakSpots
    connectivity: Connectivity
    loops: Loops
    loop_status: TextArray
    open_loops: IntArray  # over the tolerance, and no removal accounts for it
    simulated: Simulated
    points_at_risk: list[int]  # their worst case has a size, and a notable risk


def conclude(
    examination: Examination, shifts: Shifts, connectivity: Connectivity, loops: Loops, simulated: Simulated
) -> Validation:
    adjustment, statistics, levels = examination.adjustment, examination.statistics, examination.levels
    fit, removed = Fit(adjustment.omega, adjustment.redundancy), examination.removed_rows
    residual = examination.by_row(adjustment.residual)
    if len(removed):
        residual[removed] = residuals_of_others(adjustment, removed)
    precision = point_precision(adjustment, levels.settings.confidence)
    loop_status = loop_statuses(loops, levels.critical)
    exceeded = np.flatnonzero(loop_status == LoopStatus.EXCEEDED.value)
    return Validation(
        examination=examination,
        judgement=judge(examination),
        fit=fit,
        fit_with_fault=_fit_with_fault(examination),
        astray=bool(adjustment.datum.defect) and examination.mistake is None and departure(adjustment) > ASTRAY,
        observations=observation_statuses(examination, connectivity),
        inseparable=examination.groups(),
        residual=residual,
        tau=statistics.w / (fit.scale if fit.omega > 1e-12 else np.nan),
        reduction=_reductions(adjustment),
        point_status=point_statuses(examination),
        precision=precision,
        relative=relative_precision(adjustment, levels.settings.confidence),
        shifts=shifts,
        weak_spots=find_weak_spots(statistics, shifts, precision),
        connectivity=connectivity,
        loops=loops,
        loop_status=loop_status,
        open_loops=exceeded[[not np.isin(loops.observations[loop], removed).any() for loop in exceeded]],
        simulated=simulated,
        points_at_risk=[
            point for point, case in simulated.risks.items() if case.risk > NOTABLE_RISK and not np.isinf(case.bias)
        ],
    )


def _fit_with_fault(examination: Examination) -> Fit | None:
    first, fault = examination.first, examination.fault
    if fault is None:
        return None
    return Fit(max(first.omega - fault.statistic, 0.0), max(first.redundancy - fault.freedom, 1))


def _reductions(adjustment: Adjustment) -> FloatArray:
    ground, observations = adjustment.network.ground, adjustment.observations
    if ground is None:
        return np.full(len(observations), np.nan)
    difference = linearise(observations, adjustment.coordinates).computed
    difference -= ground.readings(observations, adjustment.coordinates)
    return np.where(observations.of(*ANGULAR), wrap_angle(difference), difference)
