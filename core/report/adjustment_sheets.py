"""An adjustment's summary, and its tables of observations, points, loops and snooping steps."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ..findings import ObservationStatus
from ..geodesy.height_notes import geoid_heights_of, height_summary
from ..graph.connectivity import NO_ROUTES
from ..messages import Message
from ..model.axes import EAST_NORTH, listed_axes
from ..model.network import AXES, ROLE_NAMES, Network
from ..model.observation_types import ANGULAR, BY_COMPONENT, HEIGHT, KIND_NAMES
from ..testing.judgement import Why
from ..testing.validation import Validation
from ..units import ANGLE_UNITS
from .fields import (
    GEOCENTRIC_FIELDS,
    GEOID_FIELDS,
    IDENTIFIABILITY_FIELDS,
    LOOP_FIELDS,
    OBSERVATION_FIELDS,
    POINT_FIELDS,
    SNOOPING_FIELDS,
    Field,
    carried_fields,
)
from .listed_coordinates import with_listed_coordinates
from .sheet import Sheet
from .sideshots import sideshot_summary

MOST_INSEPARABLE = 200  # listing a whole group in each of its rows would be quadratic


def summary_of(validation: Validation) -> dict[str, Any]:
    examination, statuses = validation.examination, validation.observations
    adjustment, overall, levels = examination.adjustment, examination.overall, examination.levels
    return {
        "observations": len(adjustment.rows),
        "unknowns": adjustment.unknowns.parameter_count,
        "defect": adjustment.datum.defect,
        "redundancy": adjustment.redundancy,
        "omega": adjustment.omega,
        "variance_factor": validation.fit.variance_factor if adjustment.redundancy else None,
        "overall_test": None if overall is None else {**asdict(overall), "passed": overall.passed},
        "critical_w": levels.critical,
        "blunder_w": examination.threshold,
        "noncentrality": levels.noncentrality,
        "confidence": levels.settings.confidence,
        "crs": _crs_summary(adjustment.network),
        "reduced": adjustment.network.ground is not None,
        "parts": len(adjustment.datum.parts),
        "iterations": adjustment.iterations,
        "statuses": {
            one.value: len(statuses.rows(one)) for one in ObservationStatus if one is not ObservationStatus.WEAK
        },
        "sideshots": sideshot_summary(validation),
        **height_summary(adjustment.network),
    }


def _crs_summary(network: Network) -> dict[str, Any] | None:
    if network.grid is None:
        return None
    axes = listed_axes(network)
    summary: dict[str, Any] = {"name": network.grid.name, "wkt": network.grid.wkt}
    return summary if axes == EAST_NORTH else {**summary, "axes": list(axes.directions)}


def observation_sheet(validation: Validation) -> Sheet:
    examination, shifts, relative = validation.examination, validation.shifts, validation.relative
    network, statistics, by_row = examination.network, examination.statistics, examination.by_row
    observations = network.observations
    w, bias = examination.one_at_a_time()
    step_number = np.full(len(w), np.nan)
    for number, step in enumerate(examination.removed, start=1):
        step_number[step.group] = number
    shifted = np.full(len(w), "", dtype=object)
    shifted[examination.adjustment.rows] = np.append(network.points.id, "")[shifts.largest_point]
    columns = {
        "id": observations.id,
        "type": KIND_NAMES[observations.kind],
        "from": observations.station_id,
        "to": observations.target_id,
        "status": validation.observations.status,
        "w": w,
        "estimated_bias": bias,
        "redundancy": by_row(statistics.redundancy),
        "mdb": by_row(statistics.mdb),
        "influential_bnr": by_row(statistics.influential_bnr),
        "end_shift": by_row(shifts.end),
        "max_shift": by_row(shifts.largest),
        "max_shift_point": shifted,
        "value": observations.value,
        "sigma": observations.sigma,
        "total_sigma": by_row(examination.adjustment.total_sigma),
        "adjusted": observations.value - validation.residual,
        "residual": validation.residual,
        "tau": validation.tau,
        "inseparable_from": _partners(observations.id, validation.inseparable),
        "snooping_step": step_number,
        "reason": _reasons(validation),
        "relative_major": by_row(relative.ellipses.semi_major),
        "relative_minor": by_row(relative.ellipses.semi_minor),
        "relative_azimuth": by_row(relative.ellipses.azimuth),
        "relative_sigma_height": by_row(relative.sigma[:, HEIGHT]),
        "reduction": validation.reduction,
        "backsight": observations.backsight_id,
        "component": np.where(observations.of(*BY_COMPONENT), text_array(AXES)[observations.component], ""),
        "group": observations.group,
        **_identifiability_columns(validation),
        "routes": by_row(validation.connectivity.routes_at(examination.adjustment.observations.ends)),
        "hangs_on": np.append(network.points.id, "")[validation.connectivity.hinges_at(observations.ends)],
        "misclosure": validation.misclosures.value,
        "misclosure_sigma": validation.misclosures.sigma,
        "misclosure_w": validation.misclosures.w,
        "sideshot": validation.sideshots.observations,
        "source": observations.source,
        "row": np.where(observations.row == -1, np.nan, observations.row),
    }
    return Sheet(OBSERVATION_FIELDS, columns, observations.of(*ANGULAR), ANGLE_UNITS[network.angle_unit])


def _partners(ids: TextArray, groups: list[IntArray]) -> list[list[str]]:
    partners: list[list[str]] = [[]] * len(ids)
    for group in groups:
        names = ids[group[: MOST_INSEPARABLE + 1]].tolist()
        for place, row in enumerate(group.tolist()):
            partners[row] = (names[:place] + names[place + 1 :])[:MOST_INSEPARABLE]
    return partners


def _reasons(validation: Validation) -> TextArray:
    examination, statuses = validation.examination, validation.observations
    observations = examination.network.observations

    @cache
    def words(why: int, number: int, accepted: bool) -> Message:
        figures: dict[str, Any] = {"critical": examination.levels.critical}
        if number:
            step = examination.blamed[number - 1]
            figures.update(step=number, blamed=observations.id[step.row], alike=observations.id[step.inseparable])
        reason = Message(f"status.{Why(why).name.lower()}", **figures)
        return Message("status.hidden", reason=reason) if accepted else reason

    reasons = observations.unused.copy()
    for row in np.flatnonzero(statuses.why):
        reasons[row] = words(statuses.why[row], statuses.step[row], statuses.status[row] == ObservationStatus.ACCEPTED)
    return reasons


def _identifiability_columns(validation: Validation) -> dict[str, Any]:
    examination, found = validation.examination, validation.simulated.identifiability
    rows, ids = examination.adjustment.rows, examination.network.observations.id
    figures = [field.name for field in IDENTIFIABILITY_FIELDS if field.name != "rivals"]
    rivals: list[list[str]] = [[]] * len(ids)
    if found is None:
        return {"rivals": rivals, **{name: np.full(len(ids), np.nan) for name in figures}}
    for place in np.flatnonzero(found.rival >= 0):
        rivals[rows[place]] = ids[rows[found.rivals[place]]].tolist()
    return {"rivals": rivals, **{name: examination.by_row(getattr(found, name)) for name in figures}}


def point_sheet(validation: Validation, schematic: BoolArray) -> Sheet:
    adjustment, shifts, precision = validation.adjustment, validation.shifts, validation.precision
    network, used, observed = adjustment.network, adjustment.observations, adjustment.unknowns.observed
    points, part = network.points, adjustment.datum.part_of_point
    coordinates = np.where(observed, adjustment.coordinates, points.coordinates)
    if not validation.examination.converged:  # one step of an iteration that does not settle is no result
        coordinates[adjustment.unknowns.index != NOT_UNKNOWN] = np.nan
    geodetic = np.full((len(points), 2), np.nan)
    if network.grid is not None and network.grid.from_degrees:
        placed = np.isfinite(coordinates[:, 0])
        geodetic[placed] = network.grid.geodetic(coordinates[placed, :2])
    risk, risk_cause = np.full((len(points), 3), np.nan), np.full(len(points), -1)
    for point, case in validation.simulated.risks.items():
        risk[point] = case.risk, case.error, case.bias if np.isfinite(case.bias) else np.nan
        risk_cause[point] = case.observation
    graph = validation.connectivity
    used_ids = np.append(used.id, "")  # the last entry takes -1, for no observation
    columns: dict[str, Any] = {
        "longitude": geodetic[:, 0],
        "latitude": geodetic[:, 1],
        "id": points.id,
        "role": ROLE_NAMES[points.role],
        "height_role": ROLE_NAMES[points.height_role],
        "status": validation.point_status,
        "ellipse_major": precision.ellipses.semi_major,
        "ellipse_minor": precision.ellipses.semi_minor,
        "ellipse_azimuth": precision.ellipses.azimuth,
        "worst_shift": np.linalg.norm(shifts.worst, axis=1),
        "worst_shift_observation": used_ids[shifts.worst_observation],
        "part": np.where(part < 0, np.nan, part + 1.0),
        "schematic": schematic,
        "risk": risk[:, 0],
        "risk_error": risk[:, 1],
        "risk_bias": risk[:, 2],
        "risk_observation": used_ids[risk_cause],
        "routes": np.where(graph.routes == NO_ROUTES, np.nan, graph.routes),
        "hangs_on": np.append(points.id, "")[graph.hangs_on],
        "sideshot": validation.sideshots.points,
        "description": points.description,
    }
    for axis, name in enumerate(AXES):
        columns[name] = coordinates[:, axis]
        columns[f"sigma_{name}"] = precision.sigma[:, axis]
        columns[f"correction_{name}"] = np.where(observed, coordinates - points.coordinates, np.nan)[:, axis]
        columns[f"worst_shift_{name}"] = np.where(observed, shifts.worst, np.nan)[:, axis]
    angular = np.append(used.of(*ANGULAR), False)[risk_cause]
    further = {
        **_geocentric_columns(network, coordinates),
        **_geoid_columns(network, coordinates),
        **_carried_columns(points.carried),
    }
    columns.update({field.name: column for field, column in further.items()})
    sheet = Sheet((*POINT_FIELDS, *further), columns, angular, ANGLE_UNITS[network.angle_unit])
    return with_listed_coordinates(sheet, network)


def _geocentric_columns(network: Network, coordinates: FloatArray) -> dict[Field, FloatArray]:
    grid, ground = network.grid, network.ground
    if grid is None or ground is None:
        return {}
    was_ellipsoidal = network.points.ellipsoidal.any() or (network.geoid is not None and network.geoid.converted)
    if not (network.observations.of_gnss.any() or (grid.from_degrees and was_ellipsoidal)):
        return {}
    geocentric, placed = np.full(coordinates.shape, np.nan), np.isfinite(coordinates).all(axis=1)
    if placed.any():
        geocentric[placed] = ground.in_space(coordinates[placed], network.points.id[placed])[0]
    return dict(zip(GEOCENTRIC_FIELDS, geocentric.T))


def _geoid_columns(network: Network, coordinates: FloatArray) -> dict[Field, FloatArray]:
    geoid = geoid_heights_of(network, coordinates)
    return {} if geoid is None else dict(zip(GEOID_FIELDS, (geoid, coordinates[:, HEIGHT] + geoid)))


def _carried_columns(carried: TextArray) -> dict[Field, TextArray]:
    """Those of the input that mean nothing to us, in the order in which they first occur."""
    by_header: dict[str, TextArray] = defaultdict(lambda: np.full(len(carried), "", dtype=object))
    for point, cells in enumerate(carried.tolist()):
        for header, text in cells:
            by_header[header][point] = text
    return dict(zip(carried_fields(list(by_header)), by_header.values()))


def loop_sheet(validation: Validation) -> Sheet:
    network, loops = validation.network, validation.loops
    columns = {
        "id": np.arange(1.0, len(loops) + 1),
        "kind": np.where(loops.is_line, "line", "loop").astype(object),
        "misclosure": loops.misclosure,
        "sigma": loops.sigma,
        "normalised": loops.normalised,
        "length": loops.length,
        "tolerance": loops.tolerance,
        "status": validation.loop_status,
        "points": [network.points.id[points].tolist() for points in loops.points],
        "observations": [network.observations.id[rows].tolist() for rows in loops.observations],
    }
    return Sheet(LOOP_FIELDS, columns, np.zeros(len(loops), dtype=bool), ANGLE_UNITS[network.angle_unit])


def snooping_sheet(validation: Validation) -> Sheet:
    steps, network = validation.examination.removed, validation.network
    removed = network.observations.take(validation.examination.removed_rows)
    columns: dict[str, Any] = {
        "step": np.arange(1.0, len(steps) + 1),
        "id": removed.id,
        "from": removed.station_id,
        "to": removed.target_id,
        "w": np.array([step.w for step in steps]),
        "critical": np.array([step.threshold for step in steps]),
        "estimated_bias": np.array([step.estimated_bias for step in steps]),
        "variance_factor": np.array([step.fit.variance_factor for step in steps]),
        "inseparable_from": [network.observations.id[step.inseparable].tolist() for step in steps],
    }
    return Sheet(SNOOPING_FIELDS, columns, removed.of(*ANGULAR), ANGLE_UNITS[network.angle_unit])
