"""The map tool that picks the network's points, one after the other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.report.colours import GREEN
from ...plugin import compat

REACH = 12  # pixels


class PlanTool(QgsMapTool):
    """It snaps by itself, to nothing but the places that it is given, whatever the project's snapping settings."""

    clicked = pyqtSignal(object, list, bool)  # the place, the ids of the points there, and whether Shift was held
    ended = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.names: list[str] = []
        self.places = np.zeros((0, 2))
        self.station: str | None = None
        self.band = QgsRubberBand(canvas, compat.LINE)
        self.band.setColor(QColor(GREEN))
        self.band.setWidth(2)
        self.band.setLineStyle(Qt.PenStyle.DashLine)
        self.marker = QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_BOX)
        self.marker.setColor(QColor(GREEN))
        self.marker.setIconSize(16)
        self.marker.setPenWidth(3)
        self.marker.hide()

    def set_places(self, places: Sequence[tuple[str, QgsPointXY]]) -> None:
        """In the CRS of the map."""
        self.names = [name for name, _ in places]
        self.places = np.array([(place.x(), place.y()) for _, place in places]).reshape(-1, 2)
        if self.station not in self.names:
            self.set_station(None)

    def set_station(self, station: str | None) -> None:
        self.station = station
        self.band.reset(compat.LINE)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        place, names = self._snapped(event)
        self.marker.setCenter(place)
        self.marker.setVisible(bool(names))
        if self.station in self.names:
            start = QgsPointXY(*self.places[self.names.index(self.station)].tolist())
            self.band.setToGeometry(QgsGeometry.fromPolylineXY([start, place]), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.ended.emit()
        elif event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(*self._snapped(event), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.ended.emit()

    def deactivate(self) -> None:
        self.set_station(None)
        self.marker.hide()
        super().deactivate()

    def dispose(self) -> None:
        self.canvas().unsetMapTool(self)
        for part in (self.band, self.marker, self):
            sip.delete(part)

    def _snapped(self, event: QgsMapMouseEvent) -> tuple[QgsPointXY, list[str]]:
        """Several points are named where they share a pixel."""
        place, pixel = event.originalMapPoint(), self.canvas().mapUnitsPerPixel()
        away = np.hypot(*(self.places - (place.x(), place.y())).T)
        if not len(away) or away.min() > REACH * pixel:
            return place, []
        nearest = self.places[away.argmin()]
        there = np.flatnonzero(np.hypot(*(self.places - nearest).T) < pixel)
        return QgsPointXY(*nearest.tolist()), [self.names[point] for point in there]
