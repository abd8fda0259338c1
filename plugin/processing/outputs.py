"""Writes an algorithm's output layers, and styles them once QGIS has loaded them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeatureSink,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import refusal
from ...core.io.atomic import identity
from ...core.messages import Message
from ...core.model.axes import listed_axes
from ...core.model.network import Network
from ...core.report.export import PROVENANCE
from ...core.report.fields import Field
from ...core.report.section import Section
from ...core.report.sheet import Sheet, sheet_of
from ..input.map_crs import MapCrs
from ..jobs.adjust import MappedResult
from ..layers.drawing import Drawing, Shapes
from ..layers.features import Content, sheet_content
from ..options.naming import for_qt
from ..text import tr
from .algorithm import Call
from .parameters import FOLDER, LINE, POINT, TABLE, output_name

Style = Callable[[QgsVectorLayer], None]


@dataclass(frozen=True)
class Table:
    """The output for one section of a document."""

    section: str
    title: str
    fields: Sequence[Field]  # for an empty table, where the document has no such section
    geometry: str = TABLE

    def content(self, section: Section | None, network: Network, drawing: Drawing | None = None) -> Content:
        """With a `drawing`, a row that is about one point or one observation has its geometry."""
        if section is None or section.sheet is None:
            return sheet_content(self.geometry, sheet_of(network, self.fields, []), [])
        shapes: Shapes = [None] * len(section.sheet)
        if drawing is not None and self.geometry == POINT:
            shapes = _point_shapes(section.sheet, [point for (point,) in section.points], drawing)
        elif drawing is not None and self.geometry == LINE:
            lines = drawing.observation_shapes()
            for row, about in enumerate(section.observations):
                shapes[row] = lines[about[0]] if len(about) == 1 else None
        return sheet_content(self.geometry, section.sheet, shapes)


def _point_shapes(sheet: Sheet, points: list[int], drawing: Drawing) -> Shapes:
    """A solution's points lie at its own coordinates where it has any, and not at those of the result."""
    if "east" not in sheet.columns:
        return drawing.point_shapes(drawing.positions[points])
    own = np.column_stack([sheet.columns["east"], sheet.columns["north"]])
    own = listed_axes(drawing.result.network).east_north(own)
    surveyed = np.isfinite(own).all(axis=1) & ~drawing.points["schematic"][points]
    return drawing.point_shapes(np.where(surveyed[:, None], own, drawing.positions[points]))


def write_layer(
    call: Call, key: str, content: Content, map_crs: MapCrs, style: Style | None = None, schematic: bool = False
) -> None:
    """If it was asked for."""
    name, algorithm, context = output_name(key), call.algorithm, call.context
    geometry = QgsWkbTypes.parseType(content.geometry)
    sink, place = algorithm.parameterAsSink(call.parameters, name, context, content.fields, geometry, map_crs.crs)
    if sink is None:
        if algorithm.parameterDefinition(name).createByDefault():
            raise QgsProcessingException(algorithm.invalidSinkError(call.parameters, name))
        return
    if not sink.addFeatures(content.features, QgsFeatureSink.Flag.FastInsert) or not sink.flushBuffer():
        raise refusal(place, "processing.not_written", reason=sink.lastError())
    temporary = context.temporaryLayerStore().mapLayer(place)
    if temporary is not None:
        temporary.setCrs(map_crs.crs)  # QGIS takes a temporary layer without a CRS to be in degrees
    if context.willLoadLayerOnCompletion(place):
        context.layerToLoadOnCompletionDetails(place).setPostProcessor(Styler(style, map_crs, content, schematic))
    call.results[name] = str(place)


def write_result(call: Call, key: str, content: Content, outcome: MappedResult, style: Style) -> None:
    write_layer(call, key, content, outcome.map_crs, style, outcome.drawing.is_schematic)


def free_targets(call: Call, inputs: Iterable[Path], *names: str) -> dict[str, Path]:
    """Those of the files and folders that are asked for. One that is taken is refused before anything is computed."""
    targets, taken = call.targets(*names), set(map(identity, inputs))
    for name, path in targets.items():
        if identity(path) in taken:
            raise refusal(str(path), "processing.taken")
        taken.add(identity(path))
        if not call["force"] and os.path.lexists(path / PROVENANCE if name == FOLDER else path):
            raise refusal(str(path), "processing.holds_export" if name == FOLDER else "processing.exists")
    return targets


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles an output once QGIS has loaded it."""

    waiting: set[Styler] = set()  # QGIS does not keep the Python half of a post-processor alive

    def __init__(self, style: Style | None, map_crs: MapCrs, content: Content, schematic: bool) -> None:
        super().__init__()
        self.style, self.crs, self.schematic = style, map_crs.crs, schematic
        self.aliases = {field.name(): field.alias() for field in content.fields}
        self.waiting.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any) -> None:
        self.waiting.discard(self)
        layer.setCrs(self.crs)
        if layer.isSpatial() and self.schematic:
            layer.setName(tr("{} (schematic)").format(layer.name()))
        if not set(self.aliases) <= set(layer.fields().names()):
            feedback.pushWarning(for_qt(Message("processing.not_styled", name=layer.name())))
            return
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().indexOf(name), alias)
        if self.style is not None and layer.isSpatial():
            self.style(layer)
