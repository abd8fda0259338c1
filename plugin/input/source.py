"""A user's layer as it was at one moment, to be read in another thread."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ...core.errors import refusal
from ...core.io.layers.imported import Imported, read_imported
from ...core.io.level_book.columns import SAMPLE_ROWS
from ...core.io.tables.cells import flags, texts
from ...core.io.tables.results import are_adjusted_points, in_metres, may_be_input, result_columns, result_refusal
from ...core.io.tables.table import Table
from ...core.messages import Caution, Message
from ...core.model.network import Origin
from ...core.progress import Progress
from .. import compat
from ..layers.layer_group import is_derived
from ..project.geopackage import file_of, is_undefined, layer_place
from .freshness import behind_their_files, reload_changed


class LayerOrigin(Origin):
    def place(self, row: int) -> Message:
        """QGIS numbers features that are not saved yet from -2 downwards."""
        if row < -1:
            return Message("common.in_table", name=self.name, row=Message("common.unsaved_feature", number=int(row)))
        return super().place(row)


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    headers: list[str]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    features: Callable[[], Iterable[QgsFeature]]
    count: int  # -1 if not known
    notes: tuple[Message, ...] = ()
    path: Path | None = None
    imported: Imported | None = None
    crs_with_heights: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)

    @classmethod
    def of_layer(cls, layer: QgsVectorLayer) -> Source:
        """Call in the main thread. Unsaved edits count, and a file that has changed is read anew."""
        reload_changed(layer)
        if not layer.isValid():
            raise refusal(layer_place(layer.name()), "layer_input.broken")
        _refuse_result(layer.name(), layer.fields().names(), layer)
        frozen = QgsVectorLayerFeatureSource(layer)
        return cls(
            layer.name(),
            layer.fields().names(),
            layer.wkbType(),
            _defined(layer.crs()),
            lambda: frozen.getFeatures(QgsFeatureRequest()),
            layer.featureCount(),
            _layer_notes(layer),
            file_of(layer),
            read_imported(file_of(layer)),
            compat.crs_with_heights(layer),
        )

    @classmethod
    def of_parameter(
        cls, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, notes: tuple[Message, ...]
    ) -> Source:
        """No feature is skipped for its geometry: a line of no length is still an observation."""
        _refuse_result(source.sourceName(), source.fields().names(), layer)
        path = None if layer is None else file_of(layer)
        return cls(
            source.sourceName(),
            source.fields().names(),
            source.wkbType(),
            _defined(source.sourceCrs()),
            lambda: source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY),
            source.featureCount(),
            notes + (() if layer is None else _layer_notes(layer)),
            path,
            read_imported(path),
            compat.crs_with_heights(layer),
        )

    @property
    def origin(self) -> Origin:
        return LayerOrigin(layer_place(self.name), "feature")

    def holds(self, geometry_type: Any) -> bool:
        return bool(QgsWkbTypes.geometryType(self.wkb_type) == geometry_type)

    def read(self, progress: Progress) -> tuple[Table, list[QgsGeometry]]:
        """The attributes and geometries, with unsaved new features last, in the order that they were added."""
        found = []
        for number, feature in enumerate(self.features()):
            if number % 500 == 0:
                progress.reach(number / max(self.count, number + 1))
            found.append((feature.id(), feature.attributes(), feature.geometry()))
        found.sort(key=lambda feature: max(-feature[0], 0))
        columns = [_plain([row[1][column] for row in found]) for column in range(len(self.headers))]
        table, shapes = Table(self.headers, columns, [row[0] for row in found], self.origin), [row[2] for row in found]
        if are_adjusted_points(self.headers):
            return in_metres(table), _surveyed_only(table, shapes)
        return table, shapes


def first_features(layer: QgsVectorLayer) -> Table:
    """For a preview. Their values also help to tell what a field holds."""
    features, headers = list(layer.getFeatures(QgsFeatureRequest().setLimit(SAMPLE_ROWS))), layer.fields().names()
    columns = [[compat.plain(feature.attribute(at)) for feature in features] for at in range(len(headers))]
    return Table(headers, columns, [feature.id() for feature in features], Origin())


def _refuse_result(name: str, headers: list[str], layer: QgsVectorLayer | None) -> None:
    """Before its geometry can give rise to other complaints. The core warns of the results that may be input."""
    if not may_be_input(headers):
        raise result_refusal(layer_place(name), headers)
    if layer is not None and is_derived(layer) and not result_columns(headers):
        raise refusal(layer_place(name), "results.drawn_by_us")


def _surveyed_only(adjusted_points: Table, shapes: list[QgsGeometry]) -> list[QgsGeometry]:
    """Where a schematic map has put a point is not its position."""
    for header, cells in zip(adjusted_points.headers, adjusted_points.columns):
        if header.lower() == "schematic":
            return [QgsGeometry() if flag == 1 else shape for flag, shape in zip(flags(texts(cells)), shapes)]
    return shapes


def _plain(cells: list[Any]) -> list[Any]:
    return cells if set(map(type, cells)) <= {str, int, float, type(None)} else list(map(compat.plain, cells))


def _defined(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem() if is_undefined(crs) else crs


def _layer_notes(layer: QgsVectorLayer) -> tuple[Message, ...]:
    """The ways in which the layer differs from what is on the disk."""
    notes: list[Message] = []
    if layer.subsetString():
        notes.append(Caution("layer_input.filtered", name=layer.name(), filter=layer.subsetString()))
    if layer.isModified():
        notes.append(Message("layer_input.unsaved", name=layer.name()))
    return (*notes, *(Caution("layer_input.behind_file", name=one.name()) for one in behind_their_files(layer)))
