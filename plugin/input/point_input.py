"""The points of a network, from a point layer's geometry or from a table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsGeometry, QgsWkbTypes

from ...core.arrays import FloatArray
from ...core.errors import problem, refusal, refuse
from ...core.geodesy.grid import Vertical, without_vertical
from ...core.io.tables.cells import cell_text, numbers
from ...core.io.tables.columns import POINT_COLUMNS
from ...core.io.tables.headers import read_header, unit_factor
from ...core.io.tables.results import are_adjusted_points
from ...core.messages import Caution, Message
from ...core.progress import Progress
from ...core.units import LENGTH_UNITS
from .. import compat
from ..options.choices import Choices
from .layer_table import LayerTable
from .map_crs import MapCrs, length_unit_names, map_crs_for
from .source import Source
from .vertical_axis import vertical_axis

SAME_PLACE = 1e-4  # in the units of the CRS


@dataclass(frozen=True, eq=False)
class PointInput:
    table: LayerTable
    map_crs: MapCrs
    positions: FloatArray | None  # in metres, from the geometry; None for a table
    degrees: str | None = None  # the CRS, if the table has degrees for the core to project


def read_points(
    source: Source, choices: Choices, context: QgsCoordinateTransformContext, progress: Progress
) -> PointInput:
    if not source.holds(compat.POINT) and not source.holds(compat.NO_GEOMETRY):
        raise refusal(source.origin.name, "layer_input.not_points")
    cells, shapes = source.read(progress)
    table = LayerTable(cells, POINT_COLUMNS, choices.point_columns)
    table.state_unit(["height"], POINT_COLUMNS, choices["height_unit"])
    if source.holds(compat.NO_GEOMETRY):
        return PointInput(table, MapCrs(), None)

    given = _coordinates(table, shapes)
    map_crs = map_crs_for(source.crs, given[:, :2], source.origin.name)
    map_crs = replace(map_crs, vertical=vertical_axis(source))
    in_degrees = source.crs.isValid() and compat.is_in_degrees(source.crs)
    if in_degrees and not map_crs.crs.isValid():  # the core names the points that are no longitude and latitude
        positions = np.full((len(given), 2), np.nan)
    else:
        positions = map_crs.positions(given[:, :2], source.crs, context)
    is_ours = source.imported or are_adjusted_points(source.headers)  # so it has heights, in metres
    if not in_degrees:
        _compare_with_fields(table, given, map_crs.metres)
    for axis, name in enumerate(("east", "north")):
        table.put(name, _cells((given if in_degrees else positions)[:, axis]), apart=True)
    if QgsWkbTypes.hasZ(source.wkb_type) and not table.mentions("height"):
        _heights_from_z(table, given[:, 2], map_crs, choices["height_unit"])
    elif map_crs.vertical and table.header("height") and not is_ours:
        _heights_from_field(table, map_crs.vertical)
    degrees = without_vertical(source.crs.toWkt(compat.FULL_WKT), source.origin.name) if in_degrees else None
    return PointInput(table, map_crs, positions, degrees)


def _coordinates(table: LayerTable, shapes: list[QgsGeometry]) -> FloatArray:
    """x, y and z; NaN for a point without geometry, which is a new one."""
    found, problems = np.full((len(shapes), 3), np.nan), []
    for row, shape in enumerate(shapes):
        if shape.isNull() or shape.isEmpty():
            continue
        if shape.constGet().nCoordinates() > 1:
            problems.append(problem(table.place(row), "layer_input.several_points"))
        point = shape.vertexAt(0)
        found[row] = point.x(), point.y(), point.z()
    refuse(problems)
    return found


def _heights_from_z(table: LayerTable, z: FloatArray, map_crs: MapCrs, unit: str | None) -> None:
    """The user's unit holds, then the vertical one of the CRS, and else that of x and y."""
    if vertical := map_crs.vertical:
        z = z * vertical.sign
        table.notes += vertical.notes(in_its_unit=False)
        if unit is None:
            table.put("height", _cells(z * vertical.metres))
            table.notes.append(Message("geodesy.heights_from_z", unit=vertical.unit))
            return
    table.put("height", _cells(z * (map_crs.metres if unit is None else LENGTH_UNITS[unit])))
    unit_name = length_unit_names()[unit] if unit else map_crs.unit_name
    if unit is None and map_crs.metres != 1:
        table.notes.append(Caution("layer_input.heights_from_z_doubtful", unit=unit_name))
    else:
        table.notes.append(Message("layer_input.heights_from_z", unit=unit_name))


def _heights_from_field(table: LayerTable, vertical: Vertical) -> None:
    """A unit in the header holds, as does the user's, which is there by now. The core reports bad cells."""
    in_its_unit = not read_header(table.header("height")).length_unit
    factor = vertical.sign * (vertical.metres if in_its_unit else 1.0)
    cells = table.cells("height")
    values = numbers(cells).values
    if factor != 1 and np.isfinite(values).any():
        heights = (values * factor).tolist()
        table.put("height", [cell if np.isnan(height) else height for cell, height in zip(cells, heights)])
        table.notes += vertical.notes(in_its_unit)


def _compare_with_fields(table: LayerTable, given: FloatArray, metres: float) -> None:
    """Whoever corrects a coordinate in the attribute table must learn that the geometry is what counts."""
    if not (table.header("east") and table.header("north")):
        return
    typed = np.column_stack([numbers(table.cells(name)).values for name in ("east", "north")])
    units = [read_header(table.header(name)).length_unit for name in ("east", "north")]
    typed *= [unit_factor(unit) / metres if unit else 1.0 for unit in units]
    differ = np.flatnonzero((np.isfinite(typed) & ~(np.abs(typed - given[:, :2]) <= SAME_PLACE)).any(axis=1))
    if len(differ):
        ids, east, north = table.cells("id"), table.header("east"), table.header("north")
        points = [cell_text(ids[row]) for row in differ]
        table.notes.append(Caution("layer_input.fields_differ", east=east, north=north, points=points))


def _cells(values: FloatArray) -> list[Any]:
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
