"""The map tool that picks a point or an observation of the result, whichever layer is active."""

from __future__ import annotations

from qgis.gui import QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ..map_link import MapLink


class PickTool(QgsMapTool):
    """A point goes before the lines that end in it. A line gives its worst observation, and a second click the next."""

    picked = pyqtSignal(str, list)  # the layer's key, and one row or none

    def __init__(self, link: MapLink) -> None:
        super().__init__(link.canvas)
        self.link = link
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        key, rows = self.link.under(event.originalMapPoint())
        selected = self.link.selection.get(key, [])
        after = rows.index(selected[0]) + 1 if len(selected) == 1 and selected[0] in rows else 0
        self.picked.emit(key, [rows[after % len(rows)]] if rows else [])
