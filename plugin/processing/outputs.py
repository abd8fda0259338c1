"""Writes an algorithm's output layers, and styles them once QGIS has loaded them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsWkbTypes,
)

from ..job import Outcome
from ..results.features import Content
from ..results.styles import apply_style
from ..text import tr


def write_output(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    content: Content,
    outcome: Outcome,
    parameters: Any,
    context: QgsProcessingContext,
    style: str | Callable[..., None] = "",
) -> str | None:
    """Where it was written; None if it was not asked for. `style` is the key of a result layer, or a function."""
    geometry = QgsWkbTypes.parseType(content.geometry)
    sink, place = algorithm.parameterAsSink(parameters, name, context, content.fields, geometry, outcome.frame.crs)
    if sink is None:
        if algorithm.parameterDefinition(name).createByDefault():
            raise QgsProcessingException(algorithm.invalidSinkError(parameters, name))
        return None
    if not sink.addFeatures(content.features, QgsFeatureSink.Flag.FastInsert) or not sink.flushBuffer():
        raise QgsProcessingException(tr("{} could not be written: {}").format(place, sink.lastError()))
    temporary = context.temporaryLayerStore().mapLayer(place)
    if temporary is not None:
        temporary.setCrs(outcome.frame.crs)  # QGIS takes a temporary layer without a CRS to be in degrees
    if context.willLoadLayerOnCompletion(place):
        context.layerToLoadOnCompletionDetails(place).setPostProcessor(Styler(style, outcome, content))
    return str(place)


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles an output once QGIS has loaded it."""

    waiting: set[Styler] = set()  # QGIS does not keep the Python half of a post-processor alive

    def __init__(self, key: str | Callable[..., None], outcome: Outcome, content: Content) -> None:
        super().__init__()
        self.key, self.drawing, self.crs = key, outcome.drawing, outcome.frame.crs
        self.aliases = {field.name(): field.alias() for field in content.fields}
        self.waiting.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: Any) -> None:
        self.waiting.discard(self)
        layer.setCrs(self.crs)
        if layer.isSpatial() and self.drawing.points["schematic"].any():
            layer.setName(layer.name() + tr(" (schematic)"))
        if not set(self.aliases) <= set(layer.fields().names()):
            feedback.pushWarning(tr("{} is not styled: its format has cut the names of fields.").format(layer.name()))
            return
        for name, alias in self.aliases.items():
            layer.setFieldAlias(layer.fields().indexOf(name), alias)
        if callable(self.key):
            self.key(layer, self.drawing)
        elif self.key:
            apply_style(layer, self.key, self.drawing)
