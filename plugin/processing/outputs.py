"""Writes an algorithm's output layers, and styles them once QGIS has loaded them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.report.export import PROVENANCE
from ..input.map_crs import MapCrs
from ..jobs.adjust import MappedResult
from ..layers.drawing import Drawing
from ..layers.features import Content
from ..layers.styles import apply_style
from ..options.flags import overwrite_label
from ..text import tr


def write_output(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    content: Content,
    frame: MapCrs,
    parameters: Any,
    context: QgsProcessingContext,
    style: Callable[[QgsVectorLayer], object] | None = None,
    schematic: bool = False,
) -> str | None:
    """Where it was written; None if it was not asked for."""
    geometry = QgsWkbTypes.parseType(content.geometry)
    sink, place = algorithm.parameterAsSink(parameters, name, context, content.fields, geometry, frame.crs)
    if sink is None:
        if algorithm.parameterDefinition(name).createByDefault():
            raise QgsProcessingException(algorithm.invalidSinkError(parameters, name))
        return None
    if not sink.addFeatures(content.features, QgsFeatureSink.Flag.FastInsert) or not sink.flushBuffer():
        raise QgsProcessingException(tr("{} could not be written: {}").format(place, sink.lastError()))
    temporary = context.temporaryLayerStore().mapLayer(place)
    if temporary is not None:
        temporary.setCrs(frame.crs)  # QGIS takes a temporary layer without a CRS to be in degrees
    if context.willLoadLayerOnCompletion(place):
        context.layerToLoadOnCompletionDetails(place).setPostProcessor(Styler(style, frame, content, schematic))
    return str(place)


def write_result(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    content: Content,
    outcome: MappedResult,
    parameters: Any,
    context: QgsProcessingContext,
    style: str | Callable[[QgsVectorLayer, Drawing], None],
) -> str | None:
    """`style` is the key of a result layer, or a function."""
    drawing = outcome.drawing

    def styled(layer: QgsVectorLayer) -> None:
        return style(layer, drawing) if callable(style) else apply_style(layer, style, drawing)

    schematic = bool(drawing.points["schematic"].any())
    return write_output(algorithm, name, content, outcome.frame, parameters, context, styled, schematic)


def refuse_targets(targets: Mapping[str, Path], folder: str, inputs: Iterable[Path], replace: bool) -> None:
    """Before anything is computed or written. The target named `folder` is that of a CSV export."""
    taken = {path.resolve() for path in inputs}
    for name, path in targets.items():
        if path.resolve() in taken:
            raise InputError(str(path), tr("it is also an input or another output"), tr("Choose another file"))
        taken.add(path.resolve())
        if not replace and os.path.lexists(path / PROVENANCE if name == folder else path):
            cure = tr("Choose another name, or switch on “{}”").format(overwrite_label())
            raise InputError(str(path), tr("it holds an export") if name == folder else tr("it exists"), cure)


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles an output once QGIS has loaded it."""

    waiting: set[Styler] = set()  # QGIS does not keep the Python half of a post-processor alive

    def __init__(
        self, style: Callable[[QgsVectorLayer], object] | None, frame: MapCrs, content: Content, schematic: bool
    ) -> None:
        super().__init__()
        self.style, self.crs, self.schematic = style, frame.crs, schematic
        self.aliases = {field.name(): field.alias() for field in content.fields}
        self.waiting.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any) -> None:
        self.waiting.discard(self)
        layer.setCrs(self.crs)
        if layer.isSpatial() and self.schematic:
            layer.setName(layer.name() + tr(" (schematic)"))
        if not set(self.aliases) <= set(layer.fields().names()):
            feedback.pushWarning(tr("{} is not styled: its format has cut the names of fields.").format(layer.name()))
            return
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().indexOf(name), alias)
        if self.style is not None:
            self.style(layer)
