"""Where a user's layer keeps the coordinates of its points, and in which CRS and units. It mirrors `point_input`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsVectorDataProvider,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.arrays import FloatArray
from ...core.errors import refusal
from ...core.geodesy.height_notes import Heights, heights_of
from ...core.io.layers.layer_table import resolved_columns
from ...core.io.layers.point_geometry import unit_name
from ...core.io.tables.cells import numbers
from ...core.io.tables.columns import POINT_COLUMNS, POSITION, XY_COLUMNS
from ...core.io.tables.geodetic_columns import are_geocentric
from ...core.io.tables.headers import read_header
from ...core.io.tables.results import are_adjusted_points
from ...core.messages import Caution, Message
from ...core.model.axes import listed_axes, map_axes
from ...core.model.feet import FEET_APART
from ...core.model.network import AXES
from ...core.model.observation_types import EAST, HEIGHT, NORTH
from ...core.units import LENGTH_UNITS
from .. import compat
from ..input.map_crs import MapCrs, map_crs_for
from ..input.source import Source
from ..input.vertical_axis import is_geocentric_layer, vertical_axis
from ..jobs.adjust import MappedResult
from ..layers.layer_group import is_derived
from ..project.geopackage import layer_place

_STEP = 1e-4  # metres: coordinates are written to this, or a little finer
_COARSE = 1e-3  # metres: a field that holds less is refused
_DEGREE = 111_000.0  # metres, about
_SAME_SYSTEM = 1.0  # metres: a field that is usually farther from the geometry holds some other coordinate
_ANY_DECIMALS = 99


@dataclass(frozen=True, eq=False)
class Target:
    """The layer as it was at one moment, and what the user says of it."""

    source: Source
    fields: QgsFields
    is_filtered: bool
    columns: Mapping[str, str]  # our name to its field; empty for none
    height_unit: str | None

    @classmethod
    def of_layer(cls, layer: QgsVectorLayer, chosen: Mapping[str, str], height_unit: str | None = None) -> Target:
        """Call in the main thread."""
        place, source = layer_place(layer.name()), Source.of_layer(layer)
        if is_derived(layer) or are_adjusted_points(source.headers):
            raise refusal(place, "layer_update.result")
        if not source.holds(compat.POINT) and not source.holds(compat.NO_GEOMETRY):
            raise refusal(place, "layer_input.not_points")
        able = QgsVectorDataProvider.Capability
        needed = able.ChangeGeometries if source.holds(compat.POINT) else able.ChangeAttributeValues
        if layer.readOnly() or not layer.dataProvider().capabilities() & needed:
            raise refusal(place, "layer_update.filter_locks" if layer.subsetString() else "layer_update.read_only")
        columns = likely_fields(layer, chosen)
        if columns.get("id") not in source.headers:
            raise refusal(place, "layer_update.no_ids")
        return cls(source, QgsFields(layer.fields()), bool(layer.subsetString()), columns, height_unit)

    @property
    def place(self) -> str:
        return self.source.origin.name

    def index(self, name: str) -> int:
        """Of the field for one of our columns; -1 if there is none."""
        header = self.columns.get(name)
        return int(self.fields.indexOf(header)) if header else -1


def own_fields(layer: QgsVectorLayer) -> list[str]:
    """Without those that QGIS computes, or joins from another layer."""
    fields = layer.fields()
    joins = [join for join in layer.vectorJoins() if join.joinLayer() is not None]
    joined = {join.prefixedFieldName(field) for join in joins for field in join.joinLayer().fields()}
    stored = [field.name() for at, field in enumerate(fields) if fields.fieldOrigin(at) != compat.VIRTUAL_FIELD]
    return [name for name in stored if name not in joined]


def likely_fields(layer: QgsVectorLayer, chosen: Mapping[str, str]) -> dict[str, str]:
    """As the adjustment would read them. Beside a geometry, x and y or longitude and latitude can only be its own."""
    found = resolved_columns(layer.fields().names(), POINT_COLUMNS, chosen)
    if layer.geometryType() == compat.POINT and not {"east", "north"} & set(chosen):
        keys = {read_header(header).key: header for header in layer.fields().names()}
        by_name = {column.name: keys[key] for column in XY_COLUMNS for key in column.keys if key in keys}
        by_name.update(found)
        in_degrees = compat.is_in_degrees(layer.crs())
        found.update(east="", north="")
        for first, second in (("longitude", "latitude") if in_degrees else ("east", "north"), ("x", "y")):
            if by_name.get(first) and by_name.get(second):
                found.update(east=by_name[first], north=by_name[second])
                break
    writable = own_fields(layer)
    return {name: header for name, header in found.items() if name not in AXES or header in writable}


@dataclass(frozen=True, eq=False)
class Slot:
    """One place for one coordinate: a field, or x, y or z of the geometry."""

    axis: int
    field: int | None
    unit: float  # its value 1, in the storage's plane coordinates or in metres upwards
    decimals: int
    values: FloatArray  # that it holds now, for each feature
    decimal_mark: str = ""  # in a field of text

    @property
    def held(self) -> FloatArray:
        return self.values * self.unit

    def value_for(self, coordinate: float) -> float:
        return round(float(coordinate) / self.unit, self.decimals) + 0.0

    def cell_for(self, value: float) -> float | str:
        return f"{value:.{self.decimals}f}".replace(".", self.decimal_mark) if self.decimal_mark else value


class Storage:
    """Its `slots` are all that an update writes. For each axis, the first is the one that an adjustment reads."""

    def __init__(
        self,
        target: Target,
        cells: Sequence[Sequence[Any]],
        shapes: Sequence[QgsGeometry],
        outcome: MappedResult,
        context: QgsCoordinateTransformContext,
        with_positions: bool,
        with_heights: bool,
    ) -> None:
        self.target, self.cells, self.context, self.network = target, cells, context, outcome.result.network
        self.notes: list[Message] = []
        source, network = target.source, outcome.result.network
        self.has_geometry = source.holds(compat.POINT)
        self.vertices = np.array([_vertex(shape) for shape in shapes]).reshape(-1, 3)
        self.plane = outcome.map_crs
        self.axes = map_axes(network) if self.has_geometry else listed_axes(network)
        self.crs = source.crs if self.has_geometry and source.crs.isValid() else self.plane.crs
        if self._is_geocentric():
            raise refusal(target.place, "gnss_tables.update_geocentric")
        self.in_degrees = self.crs.isValid() and compat.is_in_degrees(self.crs)
        self.metres = 1.0 if self.in_degrees else map_crs_for(self.crs, np.ones((1, 2)), target.place).metres
        self.slots: list[Slot] = []
        if with_positions:
            self._check_frame(network.grid is not None and network.grid.from_degrees)
            self.slots += self._position_slots()
        if with_heights:
            self.slots += self._height_slots()

    def holds(self, axis: int) -> bool:
        return any(slot.axis == axis for slot in self.slots)

    def present(self) -> FloatArray:
        """East, north and height of each feature, as the adjustment has them; NaN for what it lacks."""
        stored = np.full(self.vertices.shape, np.nan)
        for slot in reversed(self.slots):
            stored[:, slot.axis] = slot.held
        if self.holds(EAST):
            stored[:, :HEIGHT] = self.axes.east_north(self.plane.positions(stored[:, :HEIGHT], self.crs, self.context))
        return np.where(np.isfinite(stored), stored, np.nan)

    def stored(self, coordinates: FloatArray) -> FloatArray:
        """The inverse of `present`. A position that cannot be transformed is infinite."""
        stored = coordinates.copy()
        if self.holds(EAST):
            xy = self.axes.listed(coordinates[:, :HEIGHT]) / self.plane.metres
            stored[:, :HEIGHT] = MapCrs(self.crs).positions(xy, self.plane.crs, self.context)
        return stored

    def _is_geocentric(self) -> bool:
        """Then its z is no height. That shows from its CRS, or from the figures in the fields x, y and z."""
        source = self.target.source
        fields = {read_header(header).key: at for at, header in enumerate(source.headers)}
        if all(name in fields for name in POSITION) and self.target.index("height") == fields["z"]:
            given = np.column_stack([numbers(self.cells[fields[name]]).values for name in POSITION])
            if are_geocentric(given):
                return True
        return self.has_geometry and is_geocentric_layer(source)

    def _check_heights(self, layer_is_ellipsoidal: bool) -> None:
        """Heights above the geoid must not land where those above the ellipsoid belong, nor the reverse."""
        above = heights_of(self.network)
        if layer_is_ellipsoidal and above is Heights.GEOID:
            raise refusal(self.target.place, "gnss_tables.update_ellipsoidal")
        if not layer_is_ellipsoidal and above is Heights.ELLIPSOID:
            self.notes.append(Caution("gnss_tables.update_with_ellipsoidal"))

    def _check_frame(self, from_degrees: bool) -> None:
        source, ours = self.target.source, self.plane.crs
        if not self.has_geometry:
            if from_degrees and self.target.index("east") >= 0:
                raise refusal(self.target.place, "layer_update.table_in_degrees")
        elif not source.crs.isValid():
            if ours.isValid():
                self.notes.append(Caution("layer_update.layer_without_crs", crs=self.plane.name))
        elif not ours.isValid():
            if self.in_degrees or self.metres != 1:
                raise refusal(self.target.place, "layer_update.job_needs_crs", crs=MapCrs(source.crs).name)
            self.notes.append(Caution("layer_update.job_without_crs", crs=MapCrs(source.crs).name))
        elif source.crs != ours:
            self.notes.append(Message("layer_update.transformed", ours=self.plane.name, crs=MapCrs(source.crs).name))

    def _position_slots(self) -> list[Slot]:
        size, in_fields = self._size(EAST), []
        if min(self.target.index("east"), self.target.index("north")) >= 0:
            in_fields = [self._position_field(axis) for axis in (EAST, NORTH)]
        if not self.has_geometry:
            return self._fine_enough(in_fields)
        in_geometry = [Slot(axis, None, 1.0, _decimals(size), self.vertices[:, axis]) for axis in (EAST, NORTH)]
        if all(
            usually_apart(one.held, other.held) * size <= _SAME_SYSTEM for one, other in zip(in_fields, in_geometry)
        ):
            return in_geometry + self._fine_enough(in_fields)
        self.notes.append(Caution("layer_update.other_fields", fields=[self._name(slot) for slot in in_fields]))
        return in_geometry

    def _position_field(self, axis: int) -> Slot:
        """In the unit of its name, or else of the CRS. A name that says "ft" may mean either foot: the values show."""
        stated = None if self.in_degrees else self._stated_unit(axis)
        as_crs = self._field_slot(axis, 1.0)
        if stated is None:
            return as_crs
        as_named = self._field_slot(axis, stated / self.metres)
        if not self.has_geometry or not math.isclose(stated, self.metres, rel_tol=2 * FEET_APART):
            return as_named
        return min(as_crs, as_named, key=lambda slot: usually_apart(slot.held, self.vertices[:, axis]))

    def _height_slots(self) -> list[Slot]:
        """The user's unit holds, and then that of a vertical CRS. Without either, Z is in the unit of x and y."""
        source, chosen = self.target.source, LENGTH_UNITS.get(self.target.height_unit or "")
        vertical = vertical_axis(source) if self.has_geometry else None
        sign, of_crs = (vertical.sign, vertical.metres) if vertical else (1.0, None)
        self._check_heights(bool(vertical and vertical.ellipsoidal))
        slots = []
        if self.target.index("height") >= 0:
            if source.imported:  # an import has heights in metres, whatever its CRS
                unit = self._stated_unit(HEIGHT) or chosen or 1.0
            else:
                unit = sign * (self._stated_unit(HEIGHT) or chosen or of_crs or 1.0)
            slots = self._fine_enough([self._field_slot(HEIGHT, unit)])
        if self.has_geometry and QgsWkbTypes.hasZ(source.wkb_type):
            unit = chosen or of_crs or self.metres
            in_z = Slot(HEIGHT, None, sign * unit, _decimals(unit), self.vertices[:, HEIGHT])
            if not slots or usually_apart(slots[0].held, in_z.held) <= _SAME_SYSTEM:
                slots.append(in_z)
            else:
                self.notes.append(Caution("layer_update.other_z", field=self._name(slots[0])))
        for slot in slots:
            code = "layer_update.as_depths" if slot.unit < 0 else "layer_update.as_heights"
            self.notes.append(Message(code, place=self._name(slot), unit=unit_name(abs(slot.unit))))
        return slots

    def _stated_unit(self, axis: int) -> float | None:
        return LENGTH_UNITS.get(read_header(self.target.columns[AXES[axis]]).length_unit)

    def _size(self, axis: int) -> float:
        """In metres, of what a slot's unit counts in."""
        if axis == HEIGHT:
            return 1.0
        return _DEGREE if self.in_degrees else self.metres

    def _field_slot(self, axis: int, unit: float) -> Slot:
        """A field may hold fewer decimals than we would write."""
        index = self.target.index(AXES[axis])
        field, cells, mark = self.target.fields.at(index), self.cells[index], ""
        if _is_text(field):
            mark = "," if any("," in cell and "." not in cell for cell in cells if cell) else "."
        decimals = min(_decimals(abs(unit) * self._size(axis)), _decimals_held(field))
        return Slot(axis, index, unit, decimals, numbers(cells).values, mark)

    def _fine_enough(self, in_fields: list[Slot]) -> list[Slot]:
        for slot in in_fields:
            if slot.decimals < _decimals(abs(slot.unit) * self._size(slot.axis), _COARSE):
                raise refusal(self.target.place, "layer_update.coarse_field", field=self._name(slot))
        return in_fields

    def _name(self, slot: Slot) -> str:
        if slot.field is None:
            return Message("layer_update.z")
        return Message("layer_update.field", name=self.target.fields.at(slot.field).name())


def _vertex(shape: QgsGeometry) -> tuple[float, float, float]:
    if shape.isNull() or shape.isEmpty():
        return math.nan, math.nan, math.nan
    point = shape.vertexAt(0)
    return point.x(), point.y(), point.z()


def _decimals(metres: float, step: float = _STEP) -> int:
    """Those with which a unit of this size resolves about that step."""
    return max(math.ceil(math.log10(metres / step) - 0.1), 0)


def _is_text(field: QgsField) -> bool:
    return bool(field.type() == compat.make_field("", str).type())


def _decimals_held(field: QgsField) -> int:
    if _is_text(field):
        return _ANY_DECIMALS
    if field.type() != compat.make_field("", float).type():
        return 0
    return int(field.precision()) if field.length() > 0 else _ANY_DECIMALS


def usually_apart(one: FloatArray, other: FloatArray) -> float:
    """The median distance between coordinates, which come singly or in rows; 0 if no point has both."""
    apart = np.linalg.norm(np.column_stack([one - other]), axis=1)
    return float(np.nanmedian(apart)) if np.isfinite(apart).any() else 0.0
