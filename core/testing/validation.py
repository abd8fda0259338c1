"""Every figure and decision of an adjustment's result. The report only arranges and words them."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..adjustment.equations import linearise
from ..adjustment.precision import point_precision, relative_precision
from ..adjustment.setup_errors import variances_of
from ..adjustment.solve import Adjustment, residuals_of_others
from ..adjustment.trigonometric_levelling import as_height_differences
from ..arrays import FloatArray, wrap_angle
from ..dia.network_model import NetworkModel
from ..dia.simulation import Simulated
from ..findings import LoopStatus, ObservationStatus
from ..graph.connectivity import find_connectivity
from ..graph.loops import find_loops
from ..graph.sideshots import find_sideshots
from ..model.observation_types import ANGULAR
from ..progress import Progress
from ..reliability.external import find_shifts
from ..reliability.weak_spots import find_weak_spots
from .competition.deciding import deciding_measurement
from .examination import Examination
from .fit import Fit
from .judgement import Judgement, loop_statuses, observation_statuses, point_statuses
from .left_out import find_misclosures
from .misreadings import ASTRAY, departure
from .shared_causes import SharedCauses

NOTABLE_RISK = 0.01


class Validation:
    def __init__(self, examination: Examination, progress: Progress, simulating: Progress) -> None:
        self.examination, statistics, levels = examination, examination.statistics, examination.levels
        self.network = network = examination.network
        self.adjustment = adjustment = examination.adjustment
        self.settings = settings = levels.settings
        self.shifts = find_shifts(statistics, settings.all_shifts, progress.stage(0.0, 0.5))
        self.connectivity = find_connectivity(network, adjustment.rows, progress.stage(0.5, 0.5))
        self.sideshots = find_sideshots(network)
        levelled, usable = as_height_differences(network), network.observations.usable
        variances = partial(variances_of, network=levelled, coordinates=adjustment.coordinates)
        self.loops = find_loops(levelled, usable, settings.loop_tolerance, progress.stage(0.5, 0.8), variances)
        self.simulated = Simulated(NetworkModel(statistics, levels), self.shifts, simulating)

        self.judgement = Judgement(examination)
        self.shared = SharedCauses(examination.explanations)
        self.deciding = deciding_measurement(examination.explanations)
        self.fit = Fit(adjustment.omega, adjustment.redundancy)
        # A free network that is unlike its given coordinates, for no known reason.
        self.astray = bool(adjustment.datum.defect) and examination.mistake is None and departure(adjustment) > ASTRAY

        switched_off = np.flatnonzero(~network.observations.enabled & (network.observations.unused == ""))
        left_out = np.union1d(switched_off, examination.removed_rows)
        self.misclosures = find_misclosures(adjustment, left_out, progress.stage(0.8, 1.0))
        self.observations = observation_statuses(examination, self.connectivity, self.sideshots, self.misclosures)
        uncontrolled = self.observations.rows(ObservationStatus.UNCONTROLLED)
        self.unchecked = uncontrolled[~self.sideshots.observations[uncontrolled]]  # rows of the network proper
        self.inseparable = examination.groups()
        self.residual = examination.by_row(adjustment.total_residual)  # a removed one has its misfit to the others
        if len(removed := examination.removed_rows):
            self.residual[removed] = residuals_of_others(adjustment, removed)
        self.tau = examination.by_row(statistics.w / (self.fit.scale if self.fit.omega > 1e-12 else np.nan))
        self.reduction = examination.by_row(_reductions(adjustment))

        self.point_status = point_statuses(examination)
        self.precision = point_precision(adjustment, settings.confidence)
        self.relative = relative_precision(adjustment, settings.confidence)
        self.weak_spots = find_weak_spots(statistics, self.shifts, self.precision, self.sideshots.observations)
        risks = self.simulated.risks.items()
        self.points_at_risk = [point for point, case in risks if case.risk > NOTABLE_RISK and not np.isinf(case.bias)]

        self.loop_status = loop_statuses(self.loops, levels.critical)
        exceeded = np.flatnonzero(self.loop_status == LoopStatus.EXCEEDED.value)
        self.open_loops = [loop for loop in exceeded if not np.isin(self.loops.observations[loop], removed).any()]
        self.open_runs = [run for run in network.closing_errors if run.exceeds(settings.loop_tolerance)]


def _reductions(adjustment: Adjustment) -> FloatArray:
    ground, observations = adjustment.network.ground, adjustment.sights
    if ground is None:
        return np.full(len(observations), np.nan)
    difference = linearise(observations, adjustment.coordinates).computed
    difference -= linearise(observations, adjustment.coordinates, ground).computed
    difference[~ground.reduces(observations)] = np.nan
    return np.where(observations.of(*ANGULAR), wrap_angle(difference), difference)
