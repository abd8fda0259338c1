"""The selection in a result, a plan or a study. It is the same on the map and in every view."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.arrays import IntArray
from ..plugin.layers.layer_group import LayerGroup
from .highlight import Highlight
from .tables import SheetTable

LINKED = ("observations", "points", "loops", "risk")


class MapLink(QObject):
    """Speaks of rows of the observations, the points or the loops. The user may remove a layer at any time."""

    selected = pyqtSignal(str, list, object)  # the layer's key, the rows, and who chose them: for the map, this link
    theme_changed = pyqtSignal(str)

    def __init__(self, parent: QObject, canvas: QgsMapCanvas, group: LayerGroup) -> None:
        super().__init__(parent)
        self.canvas, self.group = canvas, group
        self.layers: dict[str, QgsVectorLayer] = {}
        self.selection: dict[str, list[int]] = {}
        self.sight = 0.0  # a typical one, in the units of the layers
        self.highlight = Highlight(canvas)
        self._rows: Mapping[str, IntArray] = {}
        self._selecting = self._overtaken = False
        canvas.mapCanvasRefreshed.connect(self._drawn)
        canvas.layersChanged.connect(self._highlight)
        canvas.destinationCrsChanged.connect(self._highlight)

    def attach(self, sight: float, rows: Mapping[str, IntArray] | None = None) -> None:
        """To the layers that the group has now. `rows` has each feature's row, for a layer with several to a row."""
        self.release()
        self._overtaken |= self.canvas.isDrawing()
        self.sight, self._rows = sight, rows or {}
        self.layers = self.group.layers(LINKED)
        for layer in self.layers.values():
            layer.selectionChanged.connect(self._selection_changed)
            layer.styleManager().currentStyleChanged.connect(self._style_changed)

    def release(self) -> None:
        for layer in self.layers.values():
            if not sip.isdeleted(layer):
                layer.selectionChanged.disconnect(self._selection_changed)
                layer.styleManager().currentStyleChanged.disconnect(self._style_changed)
        self.layers, self.selection, self.highlight.lit = {}, {}, ()
        self._highlight()

    def layer(self, key: str) -> QgsVectorLayer | None:
        layer = self.layers.get(key)
        return None if layer is None or sip.isdeleted(layer) else layer

    def select(self, key: str, rows: Sequence[int], source: Any = None) -> None:
        """On the map and in every view."""
        self._select_features(key, rows)
        self._announce(key, rows, source)

    def pick(self, observations: Sequence[int], points: Sequence[int]) -> None:
        """What a finding or a row is about."""
        self.select("points", points)
        self.select("observations", observations)

    def bind(self, key: str, table: SheetTable) -> None:
        """The table's rows are those of that layer."""

        def follow(selected_key: str, rows: Sequence[int], source: Any) -> None:
            if selected_key == key and source is not table:
                table.select(rows)

        table.picked.connect(partial(self.select, key, source=table))
        table.opened.connect(partial(self.zoom, key))
        self.selected.connect(follow)

    def light_up(self, lit: Sequence[tuple[str, Sequence[int]]]) -> None:
        """Rows of the observations, each set in its colour, without selecting them."""
        self.highlight.lit = lit
        self._highlight()

    def zoom(self, key: str = "") -> None:
        """To what is selected in that layer, or else to the observations before the points, and their neighbours."""
        layer = self.layer(key or ("observations" if self.selection.get("observations") else "points"))
        if layer is not None and any(feature.hasGeometry() for feature in layer.getSelectedFeatures()):
            box = layer.boundingBoxOfSelected()
            self._look_at(layer, box.buffered(max(0.7 * self.sight, 0.1 * max(box.width(), box.height()))))

    def bring_into_view(self, first: bool, margin: float = 0.4) -> None:
        """After the first result the view stays where the user put it, unless the network is out of sight."""
        layer = self.layer("points")
        if layer is not None:
            box = layer.extent().buffered(margin * self.sight)
            whole, view = self.canvas.mapSettings().layerExtentToOutputExtent(layer, box), self.canvas.extent()
            if first or not view.intersects(whole) or not 1e-3 < view.width() / whole.width() < 20:
                self.canvas.setExtent(whole)
        self.canvas.refresh()

    def zoom_to_layer(self, layer: QgsVectorLayer, margin: float = 0.15) -> None:
        box = layer.extent()
        size = max(box.width(), box.height())
        if 0 < size < math.inf:
            self._look_at(layer, box.buffered(margin * size))

    def _look_at(self, layer: QgsVectorLayer, box: QgsRectangle) -> None:
        self.canvas.setExtent(self.canvas.mapSettings().layerExtentToOutputExtent(layer, box))
        self.canvas.refresh()

    def _select_features(self, key: str, rows: Sequence[int]) -> None:
        if (layer := self.layer(key)) is None:
            return
        features = np.flatnonzero(np.isin(self._rows[key], rows)).tolist() if key in self._rows else rows
        self._selecting = True
        layer.selectByIds([int(feature) + 1 for feature in features])
        if key == "points" and (risk := self.layer("risk")) is not None:
            risk.removeSelection()  # its discs keep their colours, and never show other points
        self._selecting = False

    def _announce(self, key: str, rows: Sequence[int], source: Any) -> None:
        self.selection[key] = [int(row) for row in rows]
        self.selected.emit(key, self.selection[key], source)

    def _selection_changed(self) -> None:
        self._highlight()
        key = next((key for key, layer in self.layers.items() if layer is self.sender()), None)
        if key is None or self._selecting:
            return
        rows = sorted(feature - 1 for feature in self.layers[key].selectedFeatureIds())
        if key == "risk":  # its features stand for the points
            self.select("points", rows, self)
        else:
            self._announce(key, np.unique(self._rows[key][rows]).tolist() if key in self._rows else rows, self)

    def _drawn(self) -> None:
        """A drawing that was under way when the layers changed leaves their old contents in the canvas's cache."""
        if self._overtaken:
            self._overtaken = False
            for layer in self.group.layers().values():
                layer.triggerRepaint()

    def _highlight(self) -> None:
        self.highlight.show(self.layer("observations"), self.layer("loops"))

    def _style_changed(self) -> None:
        self._highlight()
        self.theme_changed.emit(self.group.theme)
