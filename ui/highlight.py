"""Shows selected observations in their own colours, with a halo. QGIS alone would paint them plain yellow."""

from __future__ import annotations

from qgis.core import QgsRenderContext, QgsSymbol, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip

from ..plugin import compat, symbols

MOST_HIGHLIGHTED = 200


class Highlight:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas
        self.bands: list[QgsRubberBand] = []

    def show(self, layer: QgsVectorLayer | None) -> None:
        for band in self.bands:
            if not sip.isdeleted(band):
                sip.delete(band)
        self.bands = []
        if (
            layer is None
            or layer not in self.canvas.layers()
            or not 0 < layer.selectedFeatureCount() <= MOST_HIGHLIGHTED
        ):
            return
        context = QgsRenderContext.fromMapSettings(self.canvas.mapSettings())
        context.expressionContext().appendScope(layer.createExpressionContextScope())
        halo = symbols.line(self.canvas.selectionColor().name(), 3.6, capstyle="flat")
        halo.setOpacity(0.55)
        renderer = layer.renderer().clone()
        renderer.startRender(context, layer.fields())
        for feature in layer.getSelectedFeatures():
            context.expressionContext().setFeature(feature)
            for symbol in (halo, *renderer.originalSymbolsForFeature(feature, context)):
                if feature.hasGeometry():
                    self._band(symbol).setToGeometry(feature.geometry(), layer)
        renderer.stopRender(context)

    def _band(self, symbol: QgsSymbol) -> QgsRubberBand:
        band = QgsRubberBand(self.canvas, compat.LINE)
        band.setSymbol(symbol.clone())
        band.setWidth(16)  # only widens the area that Qt repaints
        self.bands.append(band)
        return band
