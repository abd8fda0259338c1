"""Puts planned points and observations into the user's layers, and takes observations out.

A new row is read back as the adjustment will read it, so that it is refused if the layer's fields would make another
observation of it.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)

from ...core.errors import refusal
from ...core.io.layers.layer_table import resolved_columns
from ...core.io.tables.cells import cell_text
from ...core.io.tables.columns import ALL_OBSERVATION_COLUMNS, KIND_BY_KEY, POINT_COLUMNS, TYPED_COLUMNS, Column
from ...core.io.tables.headers import folded
from ...core.messages import Action, Message
from ...core.model.gnss import NO_ROW, components_of
from ...core.model.lookup import named_as_turned
from ...core.model.network import AXES, Observations
from ...core.model.observation_types import ANGULAR, BY_COMPONENT, HEIGHT, KIND_NAMES, Kind
from ...core.progress import SILENT
from .. import compat
from ..input.map_crs import MapCrs
from ..jobs.adjust import JobRun
from ..jobs.design import read_plan, with_planned_in_use
from ..layers.network_layers import POINT_PREFIX
from ..project.geopackage import is_undefined, layer_place

SIGMA_RULES = ("sigma_per_km", "sigma_per_setup", "distance_mm", "distance_ppm", "angle_sigma")


class LayerFields:
    """A user's layer, written to by the names of our columns."""

    def __init__(self, layer: QgsVectorLayer, columns: Sequence[Column], chosen: Mapping[str, str]) -> None:
        self.layer, self.place = layer, layer_place(layer.name())
        headers = resolved_columns(layer.fields().names(), columns, chosen)
        found = {name: layer.fields().indexOf(header) for name, header in headers.items() if header}
        self.index = {name: index for name, index in found.items() if index >= 0}

    def __contains__(self, name: str) -> bool:
        return name in self.index

    def text(self, feature: QgsFeature, name: str) -> str:
        return cell_text(compat.plain(feature.attribute(self.index[name]))) if name in self else ""

    def holds_text(self, name: str) -> bool:
        return name in self and self._field(name).type() == compat.make_field("", str).type()

    def free_ids(self, prefix: str, count: int) -> list[str]:
        """They count on from the highest. A row without an id goes by its number, so those are taken too."""
        prefix = prefix if self.holds_text("id") else ""
        ids = [self.text(feature, "id") for feature in self.layer.getFeatures()]
        numbers = [int(found[1]) for name in ids if (found := re.fullmatch(re.escape(prefix) + r"(\d{1,9})", name))]
        last = max([*numbers, len(ids) if "" in ids and not prefix else 0])
        return [f"{prefix}{last + step}" for step in range(1, count + 1)]

    def feature(self, cells: Mapping[str, Any], geometry: QgsGeometry) -> QgsFeature:
        """Other fields get their defaults. A cell is left out if the layer has no field for it."""
        values = {self.index[name]: self.converted(name, cell) for name, cell in cells.items() if name in self}
        feature = QgsVectorLayerUtils.createFeature(self.layer, geometry, values, self.layer.createExpressionContext())
        for index, value in values.items():  # QGIS puts a default in place of what is empty
            feature.setAttribute(index, value)
        return feature

    def converted(self, name: str, cell: Any) -> Any:
        field = self._field(name)
        if cell is None or cell == "":
            return None
        if isinstance(cell, bool) and self.holds_text(name):
            cell = str(int(cell))
        try:
            return field.convertCompatible(cell)
        except ValueError:
            raise refusal(self.place, "layer_edits.cell_not_held", field=field.name(), cell=cell) from None

    def add(self, feature: QgsFeature) -> None:
        self.insist(self.layer.addFeature(feature))

    def change(self, feature: int, name: str, cell: Any) -> None:
        self.insist(self.layer.changeAttributeValue(feature, self.index[name], self.converted(name, cell)))

    def insist(self, done: bool) -> None:
        if not done:
            raise refusal(self.place, "layer_edits.refused")

    def _field(self, name: str) -> Any:
        return self.layer.fields().at(self.index[name])


@dataclass(frozen=True)
class Planned:
    """One observation to add."""

    kind: Kind
    station: str
    target: str
    sigma: float | None = None  # metres or radians; None leaves it to the sigma model
    set: str | None = None  # None joins the station's first set of directions
    backsight: str = ""
    component: int = HEIGHT
    id: str = ""  # used if the layer can hold it


class Editor:
    """Call its methods within a `Steps.step`. `job` gives the layers and options as they are at that moment."""

    def __init__(self, points: QgsVectorLayer | None, observations: QgsVectorLayer, job: Callable[[], JobRun]) -> None:
        self.job, self.choices = job, job().choices
        self.points = None if points is None else LayerFields(points, POINT_COLUMNS, self.choices.point_columns)
        self.observations = LayerFields(observations, ALL_OBSERVATION_COLUMNS, self.choices.observation_columns)

    def marks(self) -> LayerFields:
        """The points, if they are such that one can draw between them."""
        if self.points is None or self.points.layer.geometryType() != compat.POINT:
            raise refusal(Message("layer_edits.points"), "layer_edits.no_geometry")
        if "id" not in self.points:
            raise refusal(self.points.place, "layer_edits.no_ids", column=Action("point_columns", {"id": None}))
        return self.points

    def places(self) -> list[tuple[str, QgsPointXY]]:
        """In the CRS of their layer."""
        if self.points is None or self.points.layer.geometryType() != compat.POINT:
            return []
        placed = (one for one in self.points.layer.getFeatures() if not one.geometry().isEmpty())
        return [(self.points.text(one, "id"), QgsPointXY(one.geometry().vertexAt(0))) for one in placed]

    def add_point(self, place: QgsPointXY, role: str = "free") -> str:
        """Returns its id. Its height is left open, also where the layer has Z."""
        points = self.marks()
        if role != "free":
            self._require_role()
        (name,) = points.free_ids(POINT_PREFIX, 1)
        cells = {"id": name, "role": self._role_cell(role), "east": None, "north": None}
        points.add(points.feature(cells, _fitted(QgsGeometry(QgsPoint(place)), points.layer)))
        return name

    def set_role(self, name: str, role: str) -> None:
        points = self.marks()
        self._require_role()
        for feature in [one for one in points.layer.getFeatures() if points.text(one, "id") == name]:
            points.change(feature.id(), "role", self._role_cell(role))

    def add(self, rows: Sequence[Planned]) -> list[Message]:
        """Returns remarks on what the layer could not keep."""
        fields = self.observations
        if not ("from" in fields and "to" in fields) and fields.layer.geometryType() != compat.LINE:
            columns = Action("observation_columns", {"from": None, "to": None})
            raise refusal(fields.place, "layer_edits.no_ends", columns=columns)
        rows = self._completed(rows)
        factors = self._read_back(rows, [None if row.sigma is None else 1.0 for row in rows])[1].sigma.tolist()
        sigmas = [
            float(f"{row.sigma / factor:.6g}") if row.sigma and factor > 0 else None
            for row, factor in zip(rows, factors)
        ]
        features, read = self._read_back(rows, sigmas)
        for feature in features:
            fields.add(feature)
        lost = [row.id for row, sigma in zip(rows, read.sigma) if row.sigma and not abs(sigma / row.sigma - 1) < 1e-4]
        return [Message("layer_edits.sigmas_not_held", observations=lost)] if lost else []

    def switch_off(self, rows: Observations) -> None:
        if "enabled" not in self.observations:
            raise refusal(self.observations.place, "layer_edits.no_enabled")
        for feature in self._features_of(rows):
            self.observations.change(feature, "enabled", False)

    def delete(self, rows: Observations) -> None:
        for feature in self._features_of(rows):
            self.observations.insist(self.observations.layer.deleteFeature(feature))

    def _features_of(self, rows: Observations) -> list[int]:
        """They are looked up anew, because saving a layer may renumber its features without a word."""
        if (components_of(rows) == NO_ROW).any():
            raise refusal(self.observations.place, "gnss_tables.edit_in_part")
        now = named_as_turned(with_planned_in_use(read_plan(self.job())[0]).observations)
        features = {key: row for key, row, on in zip(_keys(now), now.row.tolist(), now.enabled) if on}
        if not set(_keys(rows)) <= set(features):
            raise refusal(self.observations.place, "layer_edits.changed")
        return list(dict.fromkeys(features[key] for key in _keys(rows)))  # a row may hold a whole baseline

    def _require_role(self) -> None:
        if "role" not in self.marks():
            raise refusal(self.marks().place, "layer_edits.no_roles", column=Action("point_columns", {"role": None}))

    def _role_cell(self, role: str) -> str | bool:
        return role if self.marks().holds_text("role") else role == "fixed"

    def _completed(self, rows: Sequence[Planned]) -> list[Planned]:
        """With ids that are free, and sets for the directions."""
        fields, taken = self.observations, set()
        sets: dict[str, str] = {}
        for feature in fields.layer.getFeatures():
            taken.add(fields.text(feature, "id"))
            if KIND_BY_KEY.get(folded(fields.text(feature, "type")), Kind.DIRECTION) == Kind.DIRECTION:
                sets.setdefault(fields.text(feature, "from"), fields.text(feature, "set"))
        completed = []
        for row, number in zip(rows, fields.free_ids("", len(rows))):
            name = row.id if row.id and row.id not in taken and fields.holds_text("id") else number
            joined = sets.get(row.station, "") if row.set is None else row.set
            completed.append(replace(row, id=name, set=joined if row.kind == Kind.DIRECTION else ""))
        return completed

    def _read_back(self, rows: list[Planned], sigmas: list[float | None]) -> tuple[list[QgsFeature], Observations]:
        job, places = self.job(), dict(self.places())
        features = [self._feature(row, sigma, places, job) for row, sigma in zip(rows, sigmas)]
        for feature in features:
            feature.setId(-1)
        alone = job.with_source(replace(job.observations, features=lambda: features, count=len(features)))
        read = read_plan(alone, SILENT, skip_unusable=False, **dict.fromkeys(SIGMA_RULES))[0].observations
        place = self.observations.place
        for number, row in enumerate(rows):
            if len(read) != len(rows) or read.kind[number] != row.kind:
                raise refusal(place, "layer_edits.no_type", wanted=row.kind.words, read=Kind(read.kind[0]).words)
            found = (read.station_id, read.target_id, read.backsight_id, read.set, read.component)
            if [one[number] for one in found] != [row.station, row.target, row.backsight, row.set, row.component]:
                ends = {"station": row.station, "target": row.target}
                raise refusal(place, "layer_edits.ids_not_held", kind=row.kind.words, **ends)
        return features, read

    def _feature(self, row: Planned, sigma: float | None, places: dict[str, QgsPointXY], job: JobRun) -> QgsFeature:
        imported, fields = job.observations.imported, self.observations
        angle_unit = imported.angle_unit if imported else self.choices["angle_unit"]
        cells = {
            **dict.fromkeys(
                ("value", "unused", "sigma_unit", "sigma_source", *(column.name for column in TYPED_COLUMNS))
            ),
            "id": row.id,
            "type": KIND_NAMES[row.kind],
            "from": row.station,
            "to": row.target,
            "sigma" if "sigma" in fields else f"sigma_{KIND_NAMES[row.kind]}": sigma,
            "unit": angle_unit if row.kind in ANGULAR else "m" if imported else None,
            "enabled": True,
            "set": row.set,
            "backsight": row.backsight,
            "component": AXES[row.component] if row.kind in BY_COMPONENT else None,
        }
        line = QgsGeometry()
        if self.points and fields.layer.geometryType() == compat.LINE and {row.station, row.target} <= set(places):
            source, wanted = self.points.layer.crs(), fields.layer.crs()
            ends = [transformed(places[name], source, wanted) for name in (row.station, row.target)]
            line = _fitted(QgsGeometry.fromPolylineXY(ends), fields.layer)
        return fields.feature(cells, line)


def transformed(
    place: QgsPointXY, source: QgsCoordinateReferenceSystem, wanted: QgsCoordinateReferenceSystem
) -> QgsPointXY:
    if source == wanted or any(not crs.isValid() or is_undefined(crs) for crs in (source, wanted)):
        return place
    try:
        return QgsCoordinateTransform(source, wanted, QgsProject.instance()).transform(place)
    except QgsCsException:
        raise refusal(Message("layer_edits.place"), "layer_edits.outside", crs=MapCrs(wanted).name) from None


def _keys(rows: Observations) -> list[tuple[str, int, str, str]]:
    return list(zip(rows.id, rows.kind.tolist(), rows.station_id, rows.target_id))


def _fitted(geometry: QgsGeometry, layer: QgsVectorLayer) -> QgsGeometry:
    if QgsWkbTypes.hasZ(layer.wkbType()):
        geometry.get().addZValue(math.nan if layer.geometryType() == compat.POINT else 0.0)
    if QgsWkbTypes.hasM(layer.wkbType()):
        geometry.get().addMValue(0.0)
    if QgsWkbTypes.isMultiType(layer.wkbType()):
        geometry.convertToMultiType()
    return geometry
