"""Two bars in the corner of the map: one for lengths on the ground, and one for what is drawn enlarged."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsPointXY, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QLineF, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QWidget

from ..core.messages import Message
from ..core.report.colours import DARK_GREEN, INK
from ..core.units import MM, round_down
from ..plugin.layers.layer_group import LayerGroup
from ..plugin.layers.styles import EXAGGERATED
from ..plugin.layers.thinning import ELLIPSE_ROOM

_LONGEST, _MARGIN = 110, 6  # pixels


class ScaleBars(QWidget):
    """They are measured in the network's own plane, so they are true whatever the project's CRS, and without one."""

    def __init__(self, canvas: QgsMapCanvas, group: LayerGroup) -> None:
        super().__init__(canvas)
        self.canvas, self.group = canvas, group
        self.bars: list[tuple[str, float, str]] = []  # the words, the length in pixels, and the colour
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        for signal in (canvas.extentsChanged, canvas.layersChanged, canvas.mapCanvasRefreshed):
            signal.connect(self.measure)
        self.measure()

    def measure(self) -> None:
        drawing, points, shown, self.bars = self.group.drawing, self.group.layer("points"), self.canvas.layers(), []
        if drawing is not None and points in shown and (per_pixel := self._units_per_pixel(points) * drawing.metres):
            if not drawing.is_schematic:
                metres = round_down(_LONGEST * per_pixel)
                self.bars.append((_length(metres), metres / per_pixel, INK))
            has_room = drawing.sight / (self.canvas.scale() * MM or 1) >= ELLIPSE_ROOM
            if has_room and any(layer in shown for layer in self.group.layers(EXAGGERATED).values()):
                per_pixel /= self.group.exaggeration
                metres = round_down(_LONGEST * per_pixel)
                words = Message("map_layers.enlarged_bar", length=_length(metres))
                self.bars.append((str(words), metres / per_pixel, DARK_GREEN))
        font = self.fontMetrics()
        width = max((pixels + font.horizontalAdvance(words) for words, pixels, _ in self.bars), default=0)
        height = len(self.bars) * font.height() + _MARGIN
        self.setGeometry(_MARGIN, self.canvas.height() - height - _MARGIN, int(width) + 3 * _MARGIN, height)
        self.setVisible(bool(self.bars))
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter, font = QPainter(self), self.fontMetrics()
        painter.fillRect(self.rect(), QColor(255, 255, 255, 215))
        for line, (words, pixels, colour) in enumerate(self.bars):
            base, right = _MARGIN / 2 + line * font.height() + font.ascent(), _MARGIN + pixels
            painter.setPen(QPen(QColor(colour), 1.5))
            painter.drawLine(QLineF(_MARGIN, base, right, base))
            for end in (_MARGIN, right):
                painter.drawLine(QLineF(end, base, end, base - 5))
            painter.drawText(QPointF(right + _MARGIN, base), words)
        painter.end()

    def _units_per_pixel(self, layer: QgsVectorLayer) -> float:
        """At the middle of the map; zero where the layer's CRS does not reach."""
        settings = self.canvas.mapSettings()
        middle, step = settings.visibleExtent().center(), _LONGEST * settings.mapUnitsPerPixel()
        ends = (settings.mapToLayerCoordinates(layer, QgsPointXY(middle.x() + way, middle.y())) for way in (0, step))
        units = float(QgsPointXY.distance(*ends)) / _LONGEST
        return units if 0 < units < float("inf") else 0.0


def _length(metres: float) -> str:
    size, unit = (1000.0, "km") if metres >= 1000 else (1.0, "m") if metres >= 1 else (MM, "mm")
    return str(Message("map_layers.bar", length=metres / size, unit=unit))
