"""Writes an algorithm's output layers, and styles them once QGIS has loaded them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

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
from ...core.messages import Message
from ...core.report.document import Document
from ...core.report.export import PROVENANCE, write_csv
from ...core.report.html.write import write_report
from ..input.map_crs import MapCrs
from ..jobs.adjust import MappedResult
from ..layers.drawing import Drawing
from ..layers.features import Content
from ..layers.styles import apply_style
from ..options.naming import for_qt
from ..text import tr
from .call import Call
from .parameters import FOLDER, output_name

Style = Callable[[QgsVectorLayer], object]


def write_layer(
    call: Call, key: str, content: Content, map_crs: MapCrs, style: Style | None = None, schematic: bool = False
) -> dict[str, str]:
    """Returns the output's name with where it was written, or nothing if it was not asked for."""
    name, algorithm, context = output_name(key), call.algorithm, call.context
    geometry = QgsWkbTypes.parseType(content.geometry)
    sink, place = algorithm.parameterAsSink(call.parameters, name, context, content.fields, geometry, map_crs.crs)
    if sink is None:
        if algorithm.parameterDefinition(name).createByDefault():
            raise QgsProcessingException(algorithm.invalidSinkError(call.parameters, name))
        return {}
    if not sink.addFeatures(content.features, QgsFeatureSink.Flag.FastInsert) or not sink.flushBuffer():
        raise refusal(place, "processing.not_written", reason=sink.lastError())
    temporary = context.temporaryLayerStore().mapLayer(place)
    if temporary is not None:
        temporary.setCrs(map_crs.crs)  # QGIS takes a temporary layer without a CRS to be in degrees
    if context.willLoadLayerOnCompletion(place):
        context.layerToLoadOnCompletionDetails(place).setPostProcessor(Styler(style, map_crs, content, schematic))
    return {name: str(place)}


def write_result(
    call: Call,
    key: str,
    content: Content,
    outcome: MappedResult,
    style: Callable[[QgsVectorLayer, Drawing], None] | None = None,
) -> dict[str, str]:
    """Without a `style` it gets that of the dock's layer with this key."""
    drawing = outcome.drawing

    def styled(layer: QgsVectorLayer) -> None:
        return apply_style(layer, key, drawing) if style is None else style(layer, drawing)

    return write_layer(call, key, content, outcome.map_crs, styled, bool(drawing.points["schematic"].any()))


def refuse_targets(targets: Mapping[str, Path], inputs: Iterable[Path], replace: bool) -> None:
    """Before anything is computed or written."""
    taken = {path.resolve() for path in inputs}
    for name, path in targets.items():
        if path.resolve() in taken:
            raise refusal(str(path), "processing.taken")
        taken.add(path.resolve())
        if not replace and os.path.lexists(path / PROVENANCE if name == FOLDER else path):
            raise refusal(str(path), "processing.holds_export" if name == FOLDER else "processing.exists")


def write_files(document: Document, folder: Path | None, report: Path | None, title: str) -> None:
    if folder is not None:
        write_csv(document, folder)
    if report is not None:
        write_report(document, report, title=title)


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
        if self.style is not None:
            self.style(layer)
