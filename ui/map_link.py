"""The selection in a result, a plan or a study. It is the same on the map and in every view."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, Qt, pyqtSignal

from ..core.arrays import IntArray
from ..plugin.layers.layer_group import LayerGroup
from .highlight import MOST_HIGHLIGHTED, Highlight
from .map_hits import nearest_rows
from .scale_bars import ScaleBars
from .tables import SheetTable

LINKED = ("observations", "points", "loops", "risk", "pairs")
SLIP = 3  # pixels that the mouse may move during a click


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
        self.scale_bars: ScaleBars | None = None
        self._selecting = self._overtaken = False
        self._pressed = QPoint()
        self._margin: float | None = None  # of a view that is to be set once more
        canvas.mapCanvasRefreshed.connect(self._drawn)
        canvas.layersChanged.connect(self._highlight)
        canvas.layersChanged.connect(self._restore_view, Qt.ConnectionType.QueuedConnection)
        canvas.scaleChanged.connect(self._highlight)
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
        if self.group.drawing is not None:
            self.scale_bars = ScaleBars(self.canvas, self.group)
            self.canvas.viewport().installEventFilter(self)

    def release(self) -> None:
        if self.scale_bars is not None and not sip.isdeleted(self.scale_bars):
            self.canvas.viewport().removeEventFilter(self)
            sip.delete(self.scale_bars)
        self.scale_bars = None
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

    def under(self, place: QgsPointXY) -> tuple[str, list[int]]:
        """The points at a place, or else the observations: of a pair's line, all of them, the worst first."""
        if points := nearest_rows(self.canvas, self.layer("points"), place):
            return "points", points
        pairs = self.layer("pairs")
        if pairs is None or not pairs.isInScaleRange(self.canvas.scale()):
            return "observations", nearest_rows(self.canvas, self.layer("observations"), place)
        return "observations", self._observations_of(nearest_rows(self.canvas, pairs, place))

    def eventFilter(self, watched: QObject, event: Any) -> bool:
        """A click with QGIS's usual tool, the hand, selects what lies under it. The tool gets the click as well."""
        if event.type() == QEvent.Type.MouseButtonPress:
            self._pressed = event.pos()
        elif event.type() == QEvent.Type.MouseButtonRelease and event.button() == Qt.MouseButton.LeftButton:
            is_click = (event.pos() - self._pressed).manhattanLength() <= SLIP
            is_shown = self.layer("points") in self.canvas.layers()
            if is_click and is_shown and isinstance(self.canvas.mapTool(), QgsMapToolPan):
                key, rows = self.under(self.canvas.getCoordinateTransform().toMapCoordinates(event.pos()))
                self.select(key, rows, self)
        return False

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
            box = layer.extent()
            box.grow(max(margin * self.sight, 0.08 * max(box.width(), box.height())))  # room for the names
            whole, view = self.canvas.mapSettings().layerExtentToOutputExtent(layer, box), self.canvas.extent()
            if first or not view.intersects(whole) or not 1e-3 < view.width() / whole.width() < 20:
                self.canvas.setExtent(whole)
                if not self.canvas.layers():  # QGIS is about to zoom to the first layers of a project, without a margin
                    self._margin = margin
        self.canvas.refresh()

    def zoom_to_layer(self, layer: QgsVectorLayer, margin: float = 0.15) -> None:
        box = layer.extent()
        size = max(box.width(), box.height())
        if 0 < size < math.inf:
            self._look_at(layer, box.buffered(margin * size))

    def _restore_view(self) -> None:
        margin, self._margin = self._margin, None
        if margin is not None and self.canvas.layers():
            self.bring_into_view(True, margin)

    def _look_at(self, layer: QgsVectorLayer, box: QgsRectangle) -> None:
        self.canvas.setExtent(self.canvas.mapSettings().layerExtentToOutputExtent(layer, box))
        self.canvas.refresh()

    def _observations_of(self, pairs: Sequence[int]) -> list[int]:
        """The largest |w| first."""
        if (drawing := self.group.drawing) is None:
            return []
        rows = drawing.pairs.observations(pairs)
        size = np.nan_to_num(np.abs(drawing.result.observations.columns["w"][rows]))
        return rows[np.argsort(-size, kind="stable")].tolist()

    def _select_features(self, key: str, rows: Sequence[int]) -> None:
        if (layer := self.layer(key)) is None:
            return
        features = np.flatnonzero(np.isin(self._rows[key], rows)).tolist() if key in self._rows else rows
        self._selecting = True
        layer.selectByIds([int(feature) + 1 for feature in features])
        if key == "points" and (risk := self.layer("risk")) is not None:
            risk.removeSelection()  # its discs keep their colours, and never show other points
        if key == "observations" and (pairs := self.layer("pairs")) is not None:
            drawing, too_many_to_open = self.group.drawing, len(rows) > MOST_HIGHLIGHTED
            pairs.selectByIds((drawing.pairs.of(rows) + 1).tolist() if drawing and too_many_to_open else [])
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
        elif key == "pairs":
            self.select("observations", self._observations_of(rows), self)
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

    def _style_changed(self, name: str) -> None:
        """A theme that is chosen in one layer's menu holds for the other layers too."""
        if self.group.has_theme(name):
            self.group.set_theme(name)
        self._highlight()
        self.theme_changed.emit(self.group.theme)
