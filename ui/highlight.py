"""Shows selected observations in their own colours, with a halo. QGIS alone would paint them plain yellow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import QgsFeature, QgsFeatureRequest, QgsRenderContext, QgsSymbol, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip

from ..plugin import compat
from ..plugin.layers import symbols

MOST_HIGHLIGHTED = 200


class Highlight:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas
        self.lit: Sequence[tuple[str, Sequence[int]]] = ()  # colours, each with rows of the observations
        self.bands: list[QgsRubberBand] = []

    def show(self, observations: QgsVectorLayer | None, loops: QgsVectorLayer | None) -> None:
        """A selected loop gets only the halo: in its own layer, its neighbours would cover it."""
        remove_bands(self.bands)
        self.bands = []
        if observations is not None and observations in self.canvas.layers():
            for colour, rows in self.lit:
                glow = symbols.line(colour, 3.2, "2.4;0.8")
                glow.setOpacity(0.5)
                request = QgsFeatureRequest().setFilterFids([row + 1 for row in rows[:MOST_HIGHLIGHTED]])
                for feature in observations.getFeatures(request):
                    self._band(glow).setToGeometry(feature.geometry(), observations)
        halo = symbols.line(self.canvas.selectionColor().name(), 3.6, capstyle="flat")
        halo.setOpacity(0.55)
        for layer in (loops, observations):
            for feature in self._selected(layer):
                self._band(halo).setToGeometry(feature.geometry(), layer)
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
                self._band(symbol).setToGeometry(feature.geometry(), observations)
        renderer.stopRender(context)

    def _selected(self, layer: QgsVectorLayer | None) -> list[QgsFeature]:
        if layer is None or layer not in self.canvas.layers() or layer.selectedFeatureCount() > MOST_HIGHLIGHTED:
            return []
        return [feature for feature in layer.selectedFeatures() if feature.hasGeometry()]

    def _band(self, symbol: QgsSymbol) -> QgsRubberBand:
        self.bands.append(new_band(self.canvas, symbol))
        return self.bands[-1]


def new_band(canvas: QgsMapCanvas, symbol: QgsSymbol) -> QgsRubberBand:
    """A line over the map. It is in no layer, so it is never saved or printed."""
    band = QgsRubberBand(canvas, compat.LINE)
    band.setSymbol(symbol.clone())
    band.setWidth(20)  # only widens the area that Qt repaints
    return band


def remove_bands(bands: Iterable[QgsRubberBand]) -> None:
    for band in bands:
        if not sip.isdeleted(band):
            sip.delete(band)
