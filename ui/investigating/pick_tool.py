"""The map tool that picks a point or an observation of the result, whichever layer is active."""

from __future__ import annotations

from qgis.core import QgsCsException, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ..map_link import MapLink

REACH = 9  # pixels


class PickTool(QgsMapTool):
    """A point goes before the lines that end in it. A second click takes the next of those that lie as near."""

    picked = pyqtSignal(str, list)  # the layer's key, and one row or none

    def __init__(self, link: MapLink) -> None:
        super().__init__(link.canvas)
        self.link = link
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        for key in ("points", "observations"):
            layer, rows = self.link.layer(key), self._nearest(key, event.originalMapPoint())
            if layer is not None and rows:
                selected = [feature - 1 for feature in layer.selectedFeatureIds()]
                after = rows.index(selected[0]) + 1 if len(selected) == 1 and selected[0] in rows else 0
                self.picked.emit(key, [rows[after % len(rows)]])
                return
        self.picked.emit("observations", [])

    def _nearest(self, key: str, place: QgsPointXY) -> list[int]:
        """The rows within reach that are no more than a pixel farther than the nearest."""
        layer, settings = self.link.layer(key), self.canvas().mapSettings()
        if layer is None:
            return []
        pixel = settings.mapUnitsPerPixel()
        reach, click, found = REACH * pixel, QgsGeometry.fromPointXY(place), []
        around = QgsRectangle(place.x() - reach, place.y() - reach, place.x() + reach, place.y() + reach)
        transform = settings.layerTransform(layer)
        request = QgsFeatureRequest(settings.mapToLayerCoordinates(layer, around)).setNoAttributes()
        for feature in layer.getFeatures(request):
            shape = feature.geometry()
            try:
                if transform.isValid():
                    shape.transform(transform)
            except QgsCsException:
                continue  # it is not on this map
            found.append((shape.distance(click), feature.id() - 1))
        found = sorted(one for one in found if 0 <= one[0] <= reach)
        return [row for away, row in found if away <= found[0][0] + pixel]
