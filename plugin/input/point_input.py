"""The points of a network, from a point layer's geometry or from a table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsGeometry, QgsWkbTypes

from ...core.arrays import FloatArray
from ...core.errors import problem, refusal, refuse
from ...core.geodesy.grid import without_vertical
from ...core.io.layers.layer_table import LayerTable
from ...core.io.layers.point_geometry import (
    compare_with_fields,
    heights_from_field,
    heights_from_z,
    put_geocentric,
    put_positions,
)
from ...core.io.tables.columns import POINT_COLUMNS
from ...core.io.tables.results import are_adjusted_points
from ...core.progress import Progress
from .. import compat
from ..options.choices import Choices
from .map_crs import MapCrs, map_crs_for
from .source import Source
from .vertical_axis import is_geocentric_layer, vertical_axis


@dataclass(frozen=True, eq=False)
class PointInput:
    table: LayerTable
    map_crs: MapCrs
    positions: FloatArray | None  # in metres, from the geometry; None for a table
    degrees: str | None = None  # the CRS, if the table has degrees or geocentric coordinates for the core to project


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
    if is_geocentric_layer(source):
        put_geocentric(table, given)
        return PointInput(table, MapCrs(), None, source.crs.toWkt(compat.FULL_WKT))
    map_crs = map_crs_for(source.crs, given[:, :2], source.origin.name)
    map_crs = replace(map_crs, vertical=vertical_axis(source))
    in_degrees = source.crs.isValid() and compat.is_in_degrees(source.crs)
    if in_degrees and not map_crs.crs.isValid():  # the core names the points that are no longitude and latitude
        positions = np.full((len(given), 2), np.nan)
    else:
        positions = map_crs.positions(given[:, :2], source.crs, context)
    is_ours = source.imported or are_adjusted_points(source.headers)  # so it has heights, in metres
    if not in_degrees:
        compare_with_fields(table, given, map_crs.metres)
    put_positions(table, given if in_degrees else positions)
    if QgsWkbTypes.hasZ(source.wkb_type) and not table.mentions("height"):
        heights_from_z(table, given[:, 2], map_crs.metres, map_crs.vertical, choices["height_unit"])
    elif map_crs.vertical and table.header("height") and not is_ours:
        heights_from_field(table, map_crs.vertical)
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
