"""Keeps the selection on the map and the one in the dock the same."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..plugin.jobs.adjust import MappedResult
from ..plugin.layers.result_group import ResultGroup
from .highlight import Highlight

LINKED = ("observations", "points", "loops", "risk")


class MapLink(QObject):
    """Speaks of the sheets' rows. The user may remove a layer at any time."""

    selected = pyqtSignal(str, list)  # on the map, by the user
    theme_changed = pyqtSignal(str)

    def __init__(self, parent: QObject, canvas: QgsMapCanvas, group: ResultGroup) -> None:
        super().__init__(parent)
        self.canvas, self.group = canvas, group
        self.layers: dict[str, QgsVectorLayer] = {}
        self.sight = 0.0  # a typical one, in the units of the layers
        self.highlight = Highlight(canvas)
        self._selecting = self._overtaken = False
        canvas.mapCanvasRefreshed.connect(self._drawn)
        canvas.layersChanged.connect(self._highlight)
        canvas.destinationCrsChanged.connect(self._highlight)

    def attach(self, outcome: MappedResult) -> None:
        self.release()
        self._overtaken |= self.canvas.isDrawing()
        self.sight = outcome.drawing.sight / outcome.frame.metres
        self.layers = {key: layer for key, layer in self.group.layers().items() if key in LINKED}
        for layer in self.layers.values():
            layer.selectionChanged.connect(self._selection_changed)
            layer.styleManager().currentStyleChanged.connect(self._style_changed)

    def release(self) -> None:
        for layer in self.layers.values():
            if not sip.isdeleted(layer):
                layer.selectionChanged.disconnect(self._selection_changed)
                layer.styleManager().currentStyleChanged.disconnect(self._style_changed)
        self.layers, self.highlight.lit = {}, ()
        self._highlight()

    def layer(self, key: str) -> QgsVectorLayer | None:
        layer = self.layers.get(key)
        return None if layer is None or sip.isdeleted(layer) else layer

    def select(self, key: str, rows: Sequence[int]) -> None:
        layer = self.layer(key)
        if layer is not None:
            self._selecting = True
            layer.selectByIds([row + 1 for row in rows])
            risk = self.layer("risk")
            if key == "points" and risk is not None:  # its discs keep their colours, and never show other points
                risk.removeSelection()
            self._selecting = False

    def light_up(self, lit: Sequence[tuple[str, Sequence[int]]]) -> None:
        """Rows of the observations, each set in its colour, without selecting them."""
        self.highlight.lit = lit
        self._highlight()

    def zoom_to_selection(self, key: str) -> None:
        """With enough around it to show the neighbours."""
        layer = self.layer(key)
        if layer is not None and any(feature.hasGeometry() for feature in layer.getSelectedFeatures()):
            box = layer.boundingBoxOfSelected()
            self._zoom(layer, box.buffered(max(0.7 * self.sight, 0.1 * max(box.width(), box.height()))))

    def bring_into_view(self, first: bool) -> None:
        """After the first result the view stays where the user put it, unless the network is out of sight."""
        layer = self.layer("points")
        if layer is not None:
            whole = self.canvas.mapSettings().layerExtentToOutputExtent(
                layer, layer.extent().buffered(0.4 * self.sight)
            )
            view = self.canvas.extent()
            if first or not view.intersects(whole) or not 1e-3 < view.width() / whole.width() < 20:
                self.canvas.setExtent(whole)
        self.canvas.refresh()

    def zoom_to_layer(self, layer: QgsVectorLayer, margin: float = 0.15) -> None:
        box = layer.extent()
        size = max(box.width(), box.height())
        if 0 < size < math.inf:
            self._zoom(layer, box.buffered(margin * size))

    def _zoom(self, layer: QgsVectorLayer, box: QgsRectangle) -> None:
        self.canvas.setExtent(self.canvas.mapSettings().layerExtentToOutputExtent(layer, box))
        self.canvas.refresh()

    def _drawn(self) -> None:
        """A drawing that was under way when the result changed leaves the old result in the canvas's cache."""
        if self._overtaken:
            self._overtaken = False
            for layer in self.group.layers().values():
                layer.triggerRepaint()

    def _highlight(self) -> None:
        self.highlight.show(self.layer("observations"), self.layer("loops"))

    def _style_changed(self) -> None:
        self._highlight()
        self.theme_changed.emit(self.group.theme)

    def _selection_changed(self) -> None:
        self._highlight()
        for key, layer in self.layers.items():
            if layer is self.sender() and not self._selecting:
                rows = sorted(feature - 1 for feature in layer.selectedFeatureIds())
                if key == "risk":  # its features stand for the points
                    self.select("points", rows)
                self.selected.emit("points" if key == "risk" else key, rows)
