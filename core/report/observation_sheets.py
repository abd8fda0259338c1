"""The result tables of the observations, the loops and the snooping steps."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..adjustment.equations import linearise
from ..adjustment.precision import relative_precision
from ..adjustment.solve import Adjustment, residuals_of_others
from ..arrays import FloatArray, IntArray, TextArray, text_array, wrap_angle
from ..dia.selection import Simulated
from ..graph.loops import Loops
from ..graph.weak_links import find_weak_links
from ..model.network import ANGULAR, AXES, BY_COMPONENT, HEIGHT, KIND_NAMES, Network
from ..reliability.external import Shifts
from ..testing.examination import Examination
from ..units import ANGLE_UNITS
from ..words import named
from .fields import LOOP_FIELDS, OBSERVATION_FIELDS, SNOOPING_FIELDS
from .sheet import Sheet
from .simulated import identifiability_columns

MOST_INSEPARABLE = 200  # listing a whole group in each of its rows would be quadratic
SPUR = "a spur: nothing checks it"
BRIDGE = "a bridge, the only tie between two pieces of the network: nothing checks it"
NO_CHECK = "no other observation checks it"


def observation_sheet(examination: Examination, shifts: Shifts, groups: list[IntArray], simulated: Simulated) -> Sheet:
    network, adjustment, statistics = examination.network, examination.adjustment, examination.statistics
    observations = network.observations

    def spread(values: FloatArray) -> FloatArray:
        column = np.full(len(observations), np.nan)
        column[adjustment.rows] = values
        return column

    residual, w, bias = spread(adjustment.residual), spread(statistics.w), spread(statistics.estimated_bias)
    tau = w * np.sqrt(adjustment.redundancy / adjustment.omega) if adjustment.omega > 1e-12 else np.full(len(w), np.nan)
    step_number = np.full(len(w), np.nan)
    for number, step in enumerate(examination.removed, start=1):
        w[step.row], bias[step.row] = step.w, step.estimated_bias
        step_number[step.row] = step_number[step.inseparable] = number
    if removed := [step.row for step in examination.removed]:
        residual[removed] = residuals_of_others(adjustment, np.array(removed))
    shifted = np.full(len(w), "", dtype=object)
    shifted[adjustment.rows] = np.append(network.points.id, "")[shifts.largest_point]
    status, reason = _statuses(examination)
    relative = relative_precision(adjustment, examination.levels.settings.confidence)
    columns = {
        "id": observations.id,
        "type": KIND_NAMES[observations.kind],
        "from": observations.station_id,
        "to": observations.target_id,
        "status": status,
        "w": w,
        "estimated_bias": bias,
        "redundancy": spread(statistics.redundancy),
        "mdb": spread(statistics.mdb),
        "influential_bnr": spread(statistics.influential_bnr),
        "end_shift": spread(shifts.end),
        "max_shift": spread(shifts.largest),
        "max_shift_point": shifted,
        "value": observations.value,
        "sigma": observations.sigma,
        "adjusted": observations.value - residual,
        "residual": residual,
        "tau": tau,
        "inseparable_from": _partners(observations.id, groups),
        "snooping_step": step_number,
        "reason": reason,
        "relative_major": spread(relative.ellipses.semi_major),
        "relative_minor": spread(relative.ellipses.semi_minor),
        "relative_azimuth": spread(relative.ellipses.azimuth),
        "relative_sigma_height": spread(relative.sigma[:, HEIGHT]),
        "reduction": spread(_reductions(adjustment)),
        "backsight": observations.backsight_id,
        "component": np.where(observations.of(*BY_COMPONENT), text_array(AXES)[observations.component], ""),
        "group": observations.group,
        **identifiability_columns(examination, simulated),
    }
    return Sheet(OBSERVATION_FIELDS, columns, observations.of(*ANGULAR), ANGLE_UNITS[network.angle_unit])


def _reductions(adjustment: Adjustment) -> FloatArray:
    ground, observations = adjustment.network.ground, adjustment.observations
    if ground is None:
        return np.full(len(observations), np.nan)
    difference = linearise(observations, adjustment.coordinates).computed
    difference -= ground.readings(observations, adjustment.coordinates)
    return np.where(observations.of(*ANGULAR), wrap_angle(difference), difference)


def _partners(ids: TextArray, groups: list[IntArray]) -> list[list[str]]:
    partners: list[list[str]] = [[]] * len(ids)
    for group in groups:
        names = ids[group[: MOST_INSEPARABLE + 1]].tolist()
        for place, row in enumerate(group.tolist()):
            partners[row] = (names[:place] + names[place + 1 :])[:MOST_INSEPARABLE]
    return partners


def _statuses(examination: Examination) -> tuple[TextArray, TextArray]:
    network, statistics, rows = examination.network, examination.statistics, examination.adjustment.rows
    observations = network.observations
    status = text_array(["accepted"] * len(observations))
    reason = observations.unused.copy()
    status[reason != ""] = "unused"
    status[~observations.enabled], reason[~observations.enabled] = "disabled", "switched off"

    suspect = rows[np.abs(np.nan_to_num(statistics.w)) > examination.levels.critical]
    status[suspect], reason[suspect] = "suspect", f"|w| is above {examination.levels.critical:.2f}"
    if examination.passed:
        reason[suspect] += ", which among so many observations can be chance"
    uncontrolled = rows[~statistics.controlled]
    if len(uncontrolled):
        used = np.zeros(len(observations), dtype=bool)
        used[rows] = True
        weak = find_weak_links(network, used)
        status[uncontrolled] = "uncontrolled"
        reason[uncontrolled] = np.select([weak.spur, weak.bridge], [SPUR, BRIDGE], NO_CHECK)[uncontrolled]

    for number, step in enumerate(examination.blamed, start=1):
        name = observations.id[step.row]
        alike = named("observation", observations.id[step.inseparable], 4)
        if examination.removed:
            status[step.row], reason[step.row] = "removed", f"removed in snooping step {number}"
            if len(step.inseparable):
                reason[step.row] += f", but the error can just as well be in {alike}"
            reason[step.inseparable] = f"can hold the error for which {name} was removed, and nothing checks it now"
            continue
        echoes = step.echoes[status[step.echoes] == "suspect"]
        reason[echoes] = f"|w| is above {examination.levels.critical:.2f}, but not once {name} is left out"
        blame = "fits worst" if not examination.diagnosis.blunders else "likely blunder"
        group = np.append(step.inseparable, step.row)
        if len(step.inseparable):
            blame = "one of an inseparable group " + ("that fits worst" if blame == "fits worst" else "with a blunder")
        hidden = status[group] == "accepted"
        reason[group] = np.where(hidden, f"{blame}, which a larger blunder hides", blame)
    return status, reason


def loop_sheet(network: Network, loops: Loops, critical: float) -> Sheet:
    exceeded = np.abs(loops.misclosure) > np.nan_to_num(loops.tolerance, nan=np.inf)
    status = np.select([exceeded, np.abs(loops.normalised) > critical], ["exceeded", "suspect"], "accepted")
    columns = {
        "id": np.arange(1.0, len(loops) + 1),
        "kind": np.where(loops.is_line, "line", "loop").astype(object),
        "misclosure": loops.misclosure,
        "sigma": loops.sigma,
        "normalised": loops.normalised,
        "length": loops.length,
        "tolerance": loops.tolerance,
        "status": status.astype(object),
        "points": [network.points.id[points].tolist() for points in loops.points],
        "observations": [network.observations.id[rows].tolist() for rows in loops.observations],
    }
    return Sheet(LOOP_FIELDS, columns, np.zeros(len(loops), dtype=bool), ANGLE_UNITS[network.angle_unit])


def snooping_sheet(examination: Examination) -> Sheet:
    steps, network = examination.removed, examination.network
    removed = network.observations.take(np.array([step.row for step in steps], dtype=np.int64))
    columns: dict[str, Any] = {
        "step": np.arange(1.0, len(steps) + 1),
        "id": removed.id,
        "from": removed.station_id,
        "to": removed.target_id,
        "w": np.array([step.w for step in steps]),
        "critical": np.array([step.threshold for step in steps]),
        "estimated_bias": np.array([step.estimated_bias for step in steps]),
        "variance_factor": np.array([step.fit.scale**2 for step in steps]),
        "inseparable_from": [network.observations.id[step.inseparable].tolist() for step in steps],
    }
    return Sheet(SNOOPING_FIELDS, columns, removed.of(*ANGULAR), ANGLE_UNITS[network.angle_unit])
