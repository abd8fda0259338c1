"""Opens selected observations out of their pair's line: side by side, each in its own colour and with its mark."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineSymbol,
    QgsPointXY,
    QgsProject,
    QgsRenderContext,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip

from ..core.report.colours import WHITE
from ..plugin import compat
from ..plugin.layers import symbols
from ..plugin.layers.pair_styles import marks_of_observation

MOST_HIGHLIGHTED = 200
_MM_PER_INCH = 25.4
_HALO, _GAP, _WIDEST = 3.6, 2.2, 20.0  # millimetres: around one line, between opened lines, and across all of a pair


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


def line_of(observation: QgsFeature, layer: QgsVectorLayer, canvas: QgsMapCanvas) -> QgsGeometry:
    """As the map shows it: its own bow at a close zoom, and otherwise the straight line of its pair."""
    shape = observation.geometry()
    if not _lies_on_its_pair(observation, layer, canvas):
        return shape
    corners = shape.asPolyline()
    return QgsGeometry.fromPolylineXY([corners[0], corners[-1]])


def _lies_on_its_pair(observation: QgsFeature, layer: QgsVectorLayer, canvas: QgsMapCanvas) -> bool:
    """An angle keeps its arc, and an observation between points that share a place its ring."""
    is_sight = observation.hasGeometry() and observation["from"] and observation["to"] and not observation["backsight"]
    if not is_sight or layer.isInScaleRange(canvas.scale()):
        return False
    corners = observation.geometry().asPolyline()
    return bool(corners[0].distance(corners[-1]) > observation.geometry().length() / 2)


class Highlight:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas
        self.lit: Sequence[tuple[str, Sequence[int]]] = ()  # colours, each with rows of the observations
        self.bands = Bands(canvas)

    def show(self, observations: QgsVectorLayer | None, loops: QgsVectorLayer | None) -> None:
        """A selected loop gets only the halo: in its own layer, its neighbours would cover it."""
        self.bands.clear_away()
        for feature in self._selected(loops):
            self.bands.add(self._halo(), feature.geometry(), loops)
        if observations is None or not _is_shown(observations):
            return
        for colour, rows in self.lit:
            glow = symbols.line(colour, _HALO, "2.4;0.8")
            glow.setOpacity(0.5)
            request = QgsFeatureRequest().setFilterFids([row + 1 for row in rows[:MOST_HIGHLIGHTED]])
            for feature in observations.getFeatures(request):
                self.bands.add(glow, line_of(feature, observations, self.canvas), observations)
        on_one_line: dict[Any, list[QgsFeature]] = defaultdict(list)
        for feature in sorted(self._selected(observations), key=QgsFeature.id):
            shared = _lies_on_its_pair(feature, observations, self.canvas)
            on_one_line[frozenset((feature["from"], feature["to"])) if shared else feature.id()].append(feature)
        if not on_one_line:
            return
        context = QgsRenderContext.fromMapSettings(self.canvas.mapSettings())
        context.expressionContext().appendScope(observations.createExpressionContextScope())
        renderer = observations.renderer().clone()
        renderer.startRender(context, observations.fields())
        for features in on_one_line.values():
            looks = []
            for feature in features:
                context.expressionContext().setFeature(feature)
                looks.append([symbol.clone() for symbol in renderer.originalSymbolsForFeature(feature, context)])
            self._open(features, looks, observations)
        renderer.stopRender(context)

    def _open(self, features: Sequence[QgsFeature], looks: Sequence[list[QgsSymbol]], layer: QgsVectorLayer) -> None:
        """The observations of one line fan out between its ends, equally far apart on the screen at any zoom."""
        lines = [line_of(feature, layer, self.canvas) for feature in features]
        if len(features) > 1:
            gap = min(_GAP, _WIDEST / len(features))
            first, last = lines[0].asPolyline()
            fan = [self._bent(first, last, (place - (len(lines) - 1) / 2) * gap, layer) for place in range(len(lines))]
            lines = [
                QgsGeometry.fromPolylineXY(path if feature["from"] == features[0]["from"] else path[::-1])
                for feature, path in zip(features, fan)
            ]
        together = QgsGeometry.collectGeometry(lines)
        self.bands.add(self._halo(), together, layer)
        if len(features) > 1:  # it covers the pair's own line and marks
            self.bands.add(symbols.line(WHITE, _GAP, capstyle="flat"), together, layer, lift=0.1)
        for feature, shape, own in zip(features, lines, looks):
            for symbol in (*own, *marks_of_observation(feature["type"])):
                self.bands.add(symbol, shape, layer, lift=0.25)

    def _bent(self, first: QgsPointXY, last: QgsPointXY, aside: float, layer: QgsVectorLayer) -> list[QgsPointXY]:
        """A path whose middle half runs so many millimetres to the left of the straight line."""
        settings, along = self.canvas.mapSettings(), last - first
        on_map = settings.layerToMapCoordinates(layer, first).distance(settings.layerToMapCoordinates(layer, last))
        millimetres = on_map / settings.mapUnitsPerPixel() * _MM_PER_INCH / settings.outputDpi()
        across = along.perpVector() * (aside / max(millimetres, _WIDEST))
        return [first, first + along * 0.25 + across, first + along * 0.75 + across, last]

    def _halo(self) -> QgsLineSymbol:
        halo = symbols.line(self.canvas.selectionColor().name(), _HALO, capstyle="flat")
        halo.setOpacity(0.55)
        return halo

    def _selected(self, layer: QgsVectorLayer | None) -> list[QgsFeature]:
        if layer is None or not _is_shown(layer) or layer.selectedFeatureCount() > MOST_HIGHLIGHTED:
            return []
        return [feature for feature in layer.selectedFeatures() if feature.hasGeometry()]


def _is_shown(layer: QgsVectorLayer) -> bool:
    """Whether its group is. A layer needs no tick of its own for what is selected in it to show."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    return node is not None and bool(node.parent().isVisible())
