"""A network as a GeoPackage to edit: one that was imported, or an empty one with forms to fill it in."""

from __future__ import annotations

import dataclasses
import math
import sqlite3
import struct
from collections.abc import Sequence
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.io.atomic import absolute
from ...core.io.epochs import date_columns
from ...core.io.load import Reader
from ...core.io.tables.as_tables import network_as_tables
from ...core.model.axes import map_axes
from ...core.model.network import Network, Observations, Points
from ...core.model.observation_types import HEIGHT, Kind
from ...core.options.reading import ReadOptions
from ...core.progress import SILENT, Progress
from ...core.report.provenance import refuse_replacing_input
from .. import compat
from ..input.file_input import FileInput
from ..input.imported import store_facts
from ..input.map_crs import MapCrs, map_crs_of
from ..layers import scratch
from ..layers.network_layers import TABLES, add_to_project, guard_forms, offer_points, style_table
from ..project.geopackage import LOCAL_GRID, database_of, draft_table, new_package, refuse_if_read, store_style
from ..text import NAME

_Columns = dict[str, Sequence[Any]]
_BATCH = 5000

# A GeoPackage's geometry is a header and then well-known binary, which for a point ends with its 16 bytes of x and y.
# The header's fourth byte is under 0x10 unless the geometry is empty.
# The empty table only gives the view's columns their types, without which GDAL finds no CRS for it.
_SIGHT_TYPES = """
CREATE TABLE misclosure_sight_types (
    OGC_FID INTEGER, geom LINESTRING, id TEXT, type TEXT, "from" TEXT, "to" TEXT, enabled BOOLEAN, unused TEXT
)
"""
_SIGHTS = """
CREATE VIEW sights AS
SELECT * FROM misclosure_sight_types
UNION ALL
SELECT o.fid AS OGC_FID,
    CAST(X'{header}' || CASE WHEN substr(b.geom, 4, 1) < X'10'
        THEN X'03000000' || substr(b.geom, -16) ELSE X'02000000' END
        || substr(s.geom, -16) || substr(t.geom, -16) AS BLOB) AS geom,
    o.id, o.type, o."from", o."to", o.enabled, o.unused
FROM observations o
JOIN points s ON s.id = o."from"
JOIN points t ON t.id = o."to"
LEFT JOIN points b ON o.type = 'angle' AND b.id = {backsight}
WHERE substr(s.geom, 4, 1) < X'10' AND substr(t.geom, 4, 1) < X'10'
"""
POINT_FIELDS = ("id", "role", "height", "height_role", "sigma_east", "sigma_north", "sigma_height")
OBSERVATION_FIELDS = (
    *("id", "type", "from", "to", "value", "sigma", "unit", "enabled", "set", "backsight", "component"),
    *("length_m", "setups", "instrument_height", "target_height", "group", "unused"),
)


def write_package(network: Network, given: FileInput, path: Path, replace: bool, progress: Progress = SILENT) -> None:
    """The file is whole, or as it was. An existing one is replaced only by `replace`."""
    path = absolute(path)
    refuse_replacing_input(network, [path])
    points, observations = _columns(network)
    dates = {header: cells for header, cells in _dates(network, given).items() if header.casefold() not in observations}
    with new_package(path, replace) as draft:
        _write_tables(draft, network, points, {**observations, **dates}, map_crs_of(network.grid), progress)
        store_facts(draft, _without_note_on_dates(network), given.name, given.options())
        progress.reach(1)


def new_network(
    path: Path, crs: QgsCoordinateReferenceSystem, angle_unit: str, project: QgsProject, replace: bool = False
) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """The points and the observations, added to the project. An existing file is replaced only by `replace`."""
    path = absolute(path)
    refuse_if_read(path, project)
    sample = Network(Points.create([]), Observations.create([""], kind=Kind.DIRECTION), angle_unit=angle_unit)
    with new_package(path, replace) as draft:
        _write_tables(
            draft, sample, dict.fromkeys(POINT_FIELDS, ()), dict.fromkeys(OBSERVATION_FIELDS, ()), MapCrs(crs)
        )
        store_facts(draft, sample, "", ReadOptions())
    points, observations = add_to_project(path, project)
    offer_points(points, observations)
    return points, observations


def _write_tables(
    draft: Path, network: Network, points: _Columns, observations: _Columns, plane: MapCrs, progress: Progress = SILENT
) -> None:
    """The points with their shapes, the observations, and the view of the sights, each with its style."""
    crs = plane.crs if plane.crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(LOCAL_GRID)
    positions = (map_axes(network).listed(network.points.coordinates[:, :HEIGHT]) / plane.metres).tolist()
    shapes = [None if math.isnan(x) else QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in positions]
    _write_table(draft, "points", points, crs, shapes, progress.stage(0, 0.3))
    _write_table(draft, "observations", observations, crs, None, progress.stage(0.3, 0.9))
    with database_of(draft) as database:
        _add_sights(database, "backsight" in observations)
    for table, count in zip(TABLES, (len(points["id"]), None, len(observations["id"]))):
        with draft_table(draft, table, count) as layer:
            style_table(layer, table, network)
            if count == 0:
                guard_forms(layer, table, network.angle_unit)
            store_style(layer, NAME, True)


def _columns(network: Network) -> tuple[_Columns, _Columns]:
    """The tables without east and north, and with the columns that it takes to weight a point or leave a row out."""
    points, observations = (dict(zip(table.headers, table.columns)) for table in network_as_tables(network))
    points = {name: cells for name, cells in points.items() if not name.startswith(("east", "north"))}
    for name in ("height_role", "sigma_east", "sigma_north", "sigma_height"):
        points[name] = points.pop(name, [None] * len(network.points))
    observations.setdefault("enabled", [True] * len(network.observations))
    observations.setdefault("unused", [None] * len(network.observations))
    return points, observations


def _dates(network: Network, given: FileInput) -> _Columns:
    """A network has no dates. They come from the file's rows, so that the layer can be cut into the same epochs."""
    table = Reader(given.path, given.points, given.options()).table
    columns: _Columns = {}
    if table is not None:
        for header, cells in date_columns(table).items():
            by_row = dict(zip(table.rows, cells))
            columns[header] = [by_row.get(row) or None for row in network.observations.row.tolist()]
    return columns


def _without_note_on_dates(network: Network) -> Network:
    """That all dates are taken as one survey is said anew by each run for which it is true."""
    return dataclasses.replace(network, notes=tuple(note for note in network.notes if note.code != "dates.pooled"))


def _fields(columns: _Columns) -> QgsFields:
    """A column that holds text is one of text, also if its name starts like that of a number, as sigma_source does."""
    fields = QgsFields()
    for name, cells in columns.items():
        holds_text = any(isinstance(cell, str) for cell in cells)
        fields.append(compat.make_field(name, str if holds_text else scratch.column_type(name)))
    return fields


def _write_table(
    draft: Path,
    table: str,
    columns: _Columns,
    crs: QgsCoordinateReferenceSystem,
    shapes: list[QgsGeometry | None] | None,
    progress: Progress,
) -> None:
    fields = _fields(columns)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", table, "UTF-8"
    if draft.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    geometry = QgsWkbTypes.parseType("NoGeometry" if shapes is None else "Point")
    writer = QgsVectorFileWriter.create(str(draft), fields, geometry, crs, QgsCoordinateTransformContext(), options)
    problem = writer.errorMessage() if writer.hasError() != QgsVectorFileWriter.WriterError.NoError else None
    sip.delete(writer)  # which closes the file; it would give a point without geometry an empty one
    if problem is not None:
        raise OSError(problem)
    count, rows = len(columns["id"]), zip(shapes or repeat(None), *columns.values())
    with draft_table(draft, table, None) as layer:
        for start in range(0, count, _BATCH):
            progress.reach(start / count)
            stored = layer.fields()  # the first is the GeoPackage's own key
            features = [scratch.feature_of(stored, [None, *cells], shape) for shape, *cells in islice(rows, _BATCH)]
            if not layer.dataProvider().addFeatures(features, QgsFeatureSink.Flag.FastInsert)[0]:
                raise OSError("; ".join(layer.dataProvider().errors()))


def _add_sights(database: sqlite3.Connection, backsights: bool) -> None:
    (srs,) = database.execute("SELECT srs_id FROM gpkg_geometry_columns WHERE table_name = 'points'").fetchone()
    header = b"GP" + struct.pack("<BBiBI", 0, 1, srs, 1, 2)
    database.execute("CREATE INDEX points_by_id ON points (id)")
    database.execute(_SIGHT_TYPES)
    database.execute(_SIGHTS.format(header=header.hex(), backsight="o.backsight" if backsights else "NULL"))
    database.execute(
        "INSERT INTO gpkg_contents (table_name, identifier, data_type, srs_id, min_x, min_y, max_x, max_y) "
        "SELECT 'sights', 'sights', data_type, srs_id, min_x, min_y, max_x, max_y FROM gpkg_contents "
        "WHERE table_name = 'points'"
    )
    database.execute("INSERT INTO gpkg_geometry_columns VALUES ('sights', 'geom', 'LINESTRING', ?, 0, 0)", (srs,))
