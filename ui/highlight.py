"""Opens selected observations out of their pair's line: each in its own colour, with its mark and a halo."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProject,
    QgsRenderContext,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip

from ..plugin import compat
from ..plugin.layers import symbols
from ..plugin.layers.pair_styles import marks_of_observation

MOST_HIGHLIGHTED = 200


class Bands(list[QgsRubberBand]):
    """Lines over the map. They are in no layer, so they are never saved or printed."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas

    def add(self, symbol: QgsSymbol, shape: QgsGeometry, source: Any, lift: float = 0) -> None:
        """`source` is the shape's layer or CRS. With a negative `lift`, it lies beneath the selection."""
        band = QgsRubberBand(self.canvas, compat.LINE)
        band.setSymbol(symbol.clone())
        band.setWidth(20)  # only widens the area that Qt repaints
        band.setZValue(band.zValue() + lift)
        band.setToGeometry(shape, source)
        self.append(band)

    def clear_away(self) -> None:
        while self:
            if not sip.isdeleted(band := self.pop()):
                sip.delete(band)


class Highlight:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas
        self.lit: Sequence[tuple[str, Sequence[int]]] = ()  # colours, each with rows of the observations
        self.bands = Bands(canvas)

    def show(self, observations: QgsVectorLayer | None, loops: QgsVectorLayer | None) -> None:
        """A selected loop gets only the halo: in its own layer, its neighbours would cover it."""
        self.bands.clear_away()
        if observations is not None and self._is_shown(observations):
            for colour, rows in self.lit:
                glow = symbols.line(colour, 3.2, "2.4;0.8")
                glow.setOpacity(0.5)
                request = QgsFeatureRequest().setFilterFids([row + 1 for row in rows[:MOST_HIGHLIGHTED]])
                for feature in observations.getFeatures(request):
                    self.bands.add(glow, feature.geometry(), observations)
        halo = symbols.line(self.canvas.selectionColor().name(), 3.0, capstyle="flat")
        halo.setOpacity(0.55)
        for layer in (loops, observations):
            for feature in self._selected(layer):
                self.bands.add(halo, feature.geometry(), layer)
        features = self._selected(observations)
        if observations is None or not features:
            return
        context = QgsRenderContext.fromMapSettings(self.canvas.mapSettings())
        context.expressionContext().appendScope(observations.createExpressionContextScope())
        renderer = observations.renderer().clone()
        renderer.startRender(context, observations.fields())
        for feature in features:
            context.expressionContext().setFeature(feature)
            for symbol in renderer.originalSymbolsForFeature(feature, context):
                self.bands.add(symbol, feature.geometry(), observations)
            for symbol in marks_of_observation(feature["type"]):
                self.bands.add(symbol, feature.geometry(), observations, lift=0.25)
        renderer.stopRender(context)

    def _is_shown(self, layer: QgsVectorLayer) -> bool:
        """Whether its group is. A layer needs no tick of its own for what is selected in it to show."""
        node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
        return node is not None and bool(node.parent().isVisible())

    def _selected(self, layer: QgsVectorLayer | None) -> list[QgsFeature]:
        if layer is None or not self._is_shown(layer) or layer.selectedFeatureCount() > MOST_HIGHLIGHTED:
            return []
        return [feature for feature in layer.selectedFeatures() if feature.hasGeometry()]
