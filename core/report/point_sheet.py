"""The result table of the points."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..adjustment.precision import point_precision
from ..arrays import BoolArray, TextArray, text_array
from ..dia.selection import Simulated
from ..model.network import AXES, ROLE_NAMES
from ..reliability.external import Shifts, unchecked_points
from ..testing.examination import Examination
from ..units import ANGLE_UNITS
from .fields import POINT_FIELDS
from .sheet import Sheet
from .simulated import risk_columns


def point_sheet(examination: Examination, shifts: Shifts, schematic: BoolArray, simulated: Simulated) -> Sheet:
    adjustment, network = examination.adjustment, examination.network
    points, observed = network.points, adjustment.unknowns.observed
    precision = point_precision(adjustment, examination.levels.settings.confidence)
    coordinates = np.where(observed, adjustment.coordinates, points.coordinates)
    part = adjustment.datum.part_of_point
    geodetic = np.full((len(points), 2), np.nan)
    if network.grid is not None and network.grid.from_degrees:
        placed = np.isfinite(coordinates[:, 0])
        geodetic[placed] = network.grid.geodetic(coordinates[placed, :2])
    columns: dict[str, Any] = {
        "longitude": geodetic[:, 0],
        "latitude": geodetic[:, 1],
        "id": points.id,
        "role": ROLE_NAMES[points.role],
        "height_role": ROLE_NAMES[points.height_role],
        "status": _statuses(examination),
        "ellipse_major": precision.ellipses.semi_major,
        "ellipse_minor": precision.ellipses.semi_minor,
        "ellipse_azimuth": precision.ellipses.azimuth,
        "worst_shift": np.linalg.norm(shifts.worst, axis=1),
        "worst_shift_observation": np.append(adjustment.observations.id, "")[shifts.worst_observation],
        "part": np.where(part < 0, np.nan, part + 1.0),
        "schematic": schematic,
        **risk_columns(examination, simulated),
    }
    for axis, name in enumerate(AXES):
        columns[name] = coordinates[:, axis]
        columns[f"sigma_{name}"] = precision.sigma[:, axis]
        columns[f"correction_{name}"] = np.where(observed, coordinates - points.coordinates, np.nan)[:, axis]
        columns[f"worst_shift_{name}"] = np.where(observed, shifts.worst, np.nan)[:, axis]
    return Sheet(POINT_FIELDS, columns, columns.pop("angular"), ANGLE_UNITS[network.angle_unit])


def _statuses(examination: Examination) -> TextArray:
    """Where several apply, the graver one wins."""
    adjustment = examination.adjustment
    unknowns = adjustment.unknowns
    status = text_array(["unobserved"] * len(unknowns.index))
    status[unknowns.observed.any(axis=1)] = "fixed"
    status[(unknowns.index != NOT_UNKNOWN).any(axis=1)] = "adjusted"
    status[unchecked_points(examination.statistics)] = "unchecked"
    for part in adjustment.datum.parts:
        if part.floating:
            status[part.points] = "floating"
    for step in examination.blamed:
        status[step.unsettled] = "unsettled"
    return status
