"""Reads the layers of a job outside QGIS, through GDAL, and by the same rules.

A layer counts as it is saved in its file. One whose lines stand for their from and to needs QGIS.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import problem, refusal, refuse
from ...geodesy.grid import Vertical, grid_for, is_geocentric, vertical_of, without_vertical
from ...messages import Caution, Message
from ...model.axes import facing_north
from ...model.job import Job, JobFile
from ...model.network import InputFile, Network, Origin
from ...model.observation_types import ANGULAR, HEIGHT, kinds_with
from ...options.reading import ReadOptions
from ..layers.imported import Imported, read_imported, without_repeated_corrections
from ..layers.layer_table import LENGTHS, LayerTable, staff_unit_of
from ..layers.point_geometry import (
    compare_with_fields,
    heights_from_field,
    heights_from_z,
    put_geocentric,
    put_positions,
    unit_name,
    with_vertical,
)
from ..level_book.columns import shown_names
from ..source import check_row_count, complaint
from ..tables.cells import cell_text, flags, texts
from ..tables.columns import ALL_OBSERVATION_COLUMNS, KIND_BY_KEY, OBSERVATION_COLUMNS, POINT_COLUMNS
from ..tables.headers import folded
from ..tables.network_tables import network_from_tables, points_from_table
from ..tables.results import are_adjusted_points, in_metres
from ..tables.table import Table

_OF_A_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")


@contextmanager
def open_layer(path: str, name: str = "") -> Iterator[Any]:
    """An `ogr.Layer`, which lives as long as the block. Without a `name`, the file must have only one."""
    try:
        from osgeo import gdal
    except ImportError:
        raise refusal(path, "job.layer.no_gdal") from None
    if not os.path.exists(path):
        raise refusal(path, "files.missing")
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        try:
            data = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_READONLY)
        except RuntimeError:  # where the program that we run in has asked GDAL for exceptions
            data = None
        if data is None:
            raise refusal(path, "job.layer.unreadable")
        names = [data.GetLayer(number).GetName() for number in range(data.GetLayerCount())]
        if name not in names and (name or len(names) != 1):
            code = "job.layer.missing" if name else "job.layer.several"
            raise refusal(path, code, name=name, names=names, cure=Message("job.layer.choose", names=names))
        gdal.ErrorReset()
        try:
            yield data.GetLayerByName(name or names[0])
        except RuntimeError:
            raise refusal(path, "job.layer.unreadable") from None
        if gdal.GetLastErrorType() >= gdal.CE_Failure:  # a damaged file only ends its features early
            raise refusal(path, "job.layer.unreadable")
    finally:
        gdal.PopErrorHandler()


def layer_files(path: str) -> list[str]:
    """All that hold the layer: a shapefile has several, and a GeoPackage may have edits beside it."""
    file = Path(path)
    if file.is_dir():
        return sorted(str(member) for member in file.iterdir() if member.is_file())
    suffixes = [own for suffix in _OF_A_SHAPEFILE for own in (suffix, suffix.upper())]
    beside = [file.with_suffix(suffix) for suffix in suffixes] if file.suffix.lower() == ".shp" else []
    found = {os.path.normcase(one): str(one) for one in (*beside, Path(f"{path}-wal")) if one.is_file()}
    return [path, *(one for one in found.values() if os.path.getsize(one))]


def layer_records(path: str) -> tuple[InputFile, ...]:
    """A GeoPackage may be far larger than what is read of it, so it is not held in memory."""
    records = []
    for name in layer_files(path):
        digest = hashlib.sha256()
        try:
            with open(name, "rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
        except OSError as error:
            raise refusal(name, "files.unreadable", error=complaint(error)) from None
        records.append(InputFile(os.path.abspath(name), digest.hexdigest()))
    return tuple(records)


@dataclass(frozen=True, eq=False)
class _Layer:
    table: Table
    shapes: list[Any]  # an `ogr.Geometry` for each feature, or None
    dimension: int | None  # 0 for points and 1 for lines; None without geometry
    crs: str | None
    imported: Imported | None


class GdalLayers:
    def __init__(self, job: Job) -> None:
        self._job = job

    def points(self, file: JobFile, options: ReadOptions) -> Network:
        layer = _read(file)
        if layer.dimension:
            raise refusal(layer.table.origin.name, "layer_input.not_points")
        options, notes = without_repeated_corrections(options, layer.imported, ("swap_axes",))
        fields = LayerTable(layer.table, POINT_COLUMNS, options.point_columns)
        fields.state_unit(["height"], POINT_COLUMNS, self._option(file, "height_unit"))
        if layer.dimension is None:
            network = points_from_table(fields.finished(), replace(options, point_columns=fields.chosen))
        else:
            network = self._from_geometry(file, layer, fields, options)
        notes += [*fields.notes, *network.notes, *(layer.imported.repeated_notes() if layer.imported else ())]
        return replace(network, notes=tuple(notes), files=layer_records(file.path))

    def observations(self, file: JobFile, known: Table | None, options: ReadOptions) -> Network:
        layer, unit = _read(file), self._option(file, "length_unit")
        options, notes = without_repeated_corrections(options, layer.imported, ("reverse_angles", "scale_sigmas"))
        book = shown_names(layer.table, options)
        fields = LayerTable(layer.table, OBSERVATION_COLUMNS, options.observation_columns, book)
        if book is None:
            fields.state_unit(LENGTHS, ALL_OBSERVATION_COLUMNS, unit)
        else:
            options = replace(options, staff_unit=options.staff_unit or staff_unit_of(fields, unit))
        if layer.dimension == 1 and "point" not in (book or ()):
            _refuse_ends_by_geometry(fields, layer.shapes)
        options = replace(options, observation_columns=fields.chosen, sheet=None)
        network = network_from_tables(known, fields.finished(), options)
        notes += [*fields.notes, *network.notes]
        if imported := layer.imported:
            notes += imported.repeated_notes()
            network = imported.stated_in(replace(network, local=imported.local))
            if not (options.angle_unit or network.observations.of(*ANGULAR).any()):
                network = replace(network, angle_unit=imported.angle_unit)
        elif unit is None and network.grid is not None and network.grid.metres != 1:
            notes.append(_unit_assumed(network.grid.metres, "length_unit"))
        return replace(network, notes=tuple(notes), files=layer_records(file.path))

    def _option(self, file: JobFile, name: str) -> Any:
        return file.options.get(name, self._job.options.get(name))

    def _from_geometry(self, file: JobFile, layer: _Layer, fields: LayerTable, options: ReadOptions) -> Network:
        given, place, imported = _coordinates(fields, layer.shapes), layer.table.origin.name, layer.imported
        crs = file.options.get("crs") or layer.crs or options.crs
        if crs and is_geocentric(crs, place):
            put_geocentric(fields, given)
            return points_from_table(fields.finished(), replace(options, crs=crs, point_columns=fields.chosen))
        grid, metres, degrees, vertical = None, 1.0, None, None
        if crs:
            grid, unit_square = grid_for(crs, np.ones((1, 2)), place)
            vertical = vertical_of(crs, place)
            if grid is not None and grid.from_degrees:
                grid, degrees = None, without_vertical(crs, place)
            else:
                metres = float(unit_square[0, 0])
        if not degrees:
            compare_with_fields(fields, given, metres)
        put_positions(fields, given[:, :HEIGHT] * metres)
        self._add_heights(file, layer, fields, given[:, HEIGHT], metres, vertical)
        options = replace(options, crs=degrees, point_columns=fields.chosen, point_unit=None, point_order=None)
        network = points_from_table(fields.finished(), options)
        if grid is None:
            return with_vertical(network, vertical, imported)
        if imported and imported.local:
            return network.noting(Caution("layer_input.local"))
        grid = replace(grid, from_degrees=bool(imported and imported.from_degrees))
        network = with_vertical(replace(network, points=replace(network.points, grid=grid)), vertical, imported)
        return facing_north(network, from_geometry=True)

    def _add_heights(
        self, file: JobFile, layer: _Layer, fields: LayerTable, z: FloatArray, metres: float, vertical: Vertical | None
    ) -> None:
        unit = self._option(file, "height_unit")
        is_ours = layer.imported or are_adjusted_points(layer.table.headers)  # so it has heights, in metres
        if np.isfinite(z).any() and not fields.mentions("height"):
            heights_from_z(fields, z, metres, vertical, unit)
        elif fields.header("height") and not is_ours:
            if vertical:
                heights_from_field(fields, vertical)
            elif unit is None and metres != 1:
                fields.notes.append(_unit_assumed(metres, "height_unit"))


def _unit_assumed(metres: float, option: str) -> Message:
    return Caution("job.layer.unit_assumed", unit=unit_name(metres), name=option)


def _read(file: JobFile) -> _Layer:
    if not file.path:
        raise refusal(Message("layer_input.layer", name=file.name or file.qgis_layer), "job.layer.only_in_qgis")
    with open_layer(file.path, file.layer or "") as layer:
        origin = Origin(Message("layer_input.layer", name=file.name or layer.GetName()), "feature")
        check_row_count(origin.name, layer.GetFeatureCount())
        headers, features = [field.name for field in layer.schema], list(layer)
        columns = [[_plain(feature.GetField(at)) for feature in features] for at in range(len(headers))]
        rows = [feature.GetFID() for feature in features]
        if key := layer.GetFIDColumn():  # which QGIS shows as a field
            headers, columns = [key, *headers], [list(rows), *columns]
        shapes = [feature.GetGeometryRef() for feature in features]
        shapes = [None if shape is None or shape.IsEmpty() else shape.Clone() for shape in shapes]
        crs = layer.GetSpatialRef()
        definition = None if crs is None else crs.ExportToWkt(["FORMAT=WKT2"])
    table = Table(headers, columns, rows, origin)
    if are_adjusted_points(headers):
        table, shapes = in_metres(table), _surveyed_only(table, shapes)
    dimension = max((shape.GetDimension() for shape in shapes if shape is not None), default=None)
    is_defined = definition is not None and "undefined" not in definition.partition(",")[0].lower()
    return _Layer(table, shapes, dimension, definition if is_defined else None, read_imported(Path(file.path)))


def _plain(cell: Any) -> Any:
    return cell if cell is None or isinstance(cell, (str, int, float)) else str(cell)


def _surveyed_only(adjusted_points: Table, shapes: list[Any]) -> list[Any]:
    """Where a schematic map has put a point is not its position."""
    for header, cells in zip(adjusted_points.headers, adjusted_points.columns):
        if header.lower() == "schematic":
            return [None if flag == 1 else shape for flag, shape in zip(flags(texts(cells)), shapes)]
    return shapes


def _coordinates(fields: LayerTable, shapes: list[Any]) -> FloatArray:
    """x, y and z; NaN for a point without geometry, which is a new one."""
    found, problems = np.full((len(shapes), 3), np.nan), []
    for row, shape in enumerate(shapes):
        if shape is None:
            continue
        if shape.GetGeometryCount() > 1:
            problems.append(problem(fields.place(row), "layer_input.several_points"))
        point = shape.GetGeometryRef(0) if shape.GetGeometryCount() else shape
        found[row] = point.GetX(), point.GetY(), point.GetZ() if point.Is3D() else np.nan
    refuse(problems)
    return found


def _refuse_ends_by_geometry(fields: LayerTable, shapes: list[Any]) -> None:
    if fields.contested("from") or fields.contested("to"):
        return  # the reader names what is wrong with the fields
    for row, (kind, *ends) in enumerate(zip(*map(fields.cells, ("type", "from", "to")))):
        has_one_end = KIND_BY_KEY.get(folded(cell_text(kind))) in kinds_with(ends=1)
        if shapes[row] is not None and not has_one_end and not all(map(cell_text, ends)):
            raise refusal(fields.place(row), "job.layer.ends_by_geometry")
