"""Keeps the selection in the plan's layers and the one on its page the same."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..highlight import Highlight
from .state import PlanState

LINKED = ("observations", "points")


class PlanLink(QObject):
    """Speaks of the rows of the picture that is shown."""

    selected = pyqtSignal(str, list)
    theme_changed = pyqtSignal()

    def __init__(self, state: PlanState, canvas: QgsMapCanvas) -> None:
        super().__init__(state)
        self.state, self.canvas, self.highlight = state, canvas, Highlight(canvas)
        self.layers: dict[str, QgsVectorLayer] = {}
        state.shown.connect(self._attach)
        canvas.layersChanged.connect(self._highlight)
        canvas.destinationCrsChanged.connect(self._highlight)

    def select(self, key: str, rows: Sequence[int]) -> None:
        if (layer := self._layer(key)) is not None:
            layer.selectByIds([int(row) + 1 for row in rows])

    def zoom(self, key: str = "observations") -> None:
        layer, drawing = self._layer(key), self.state.picture.drawing
        if layer is not None and drawing is not None and any(one.hasGeometry() for one in layer.getSelectedFeatures()):
            box = layer.boundingBoxOfSelected().buffered(0.7 * drawing.sight / drawing.metres)
            self.canvas.setExtent(self.canvas.mapSettings().layerExtentToOutputExtent(layer, box))
            self.canvas.refresh()

    def release(self) -> None:
        for layer in self.layers.values():
            if not sip.isdeleted(layer):
                layer.selectionChanged.disconnect(self._selection_changed)
                layer.styleManager().currentStyleChanged.disconnect(self._style_changed)
        self.layers = {}
        self._highlight()

    def _attach(self) -> None:
        self.release()
        self.layers = {key: layer for key in LINKED if (layer := self.state.group.layer(key)) is not None}
        for layer in self.layers.values():
            layer.selectionChanged.connect(self._selection_changed)
            layer.styleManager().currentStyleChanged.connect(self._style_changed)

    def _layer(self, key: str) -> QgsVectorLayer | None:
        layer = self.layers.get(key)
        return None if layer is None or sip.isdeleted(layer) else layer

    def _highlight(self) -> None:
        self.highlight.show(self._layer("observations"), None)

    def _style_changed(self) -> None:
        self._highlight()
        self.theme_changed.emit()

    def _selection_changed(self) -> None:
        self._highlight()
        for key, layer in self.layers.items():
            if layer is self.sender():
                self.selected.emit(key, sorted(feature - 1 for feature in layer.selectedFeatureIds()))
