"""Paints text, rules and tints on a page, in millimetres from its corner."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QColor, QFont, QPainter

from .items import POINT, Box, Type

STEPS = 100  # the painter's units in a millimetre, as a font's size is a whole number of them
_BASELINE = 0.8  # down a line


class Pen:
    """It scales the painter, which the caller saves and restores."""

    def __init__(self, painter: QPainter) -> None:
        self.painter = painter
        self._kind: Type | None = None
        self._fonts: dict[Type, QFont] = {}
        per_step = painter.device().logicalDpiX() / 25.4 / STEPS
        painter.scale(per_step, per_step)

    def text(self, x: float, y: float, line: str, kind: Type, align: float = 0) -> None:
        """`y` is the top of the line. `align` is the share of it that lies left of `x`."""
        if kind is not self._kind:
            if kind not in self._fonts:
                self._fonts[kind] = kind.font()
                self._fonts[kind].setPixelSize(round(kind.size * POINT * STEPS))
            self.painter.setFont(self._fonts[kind])
            self.painter.setPen(QColor(kind.colour))
            self._kind = kind
        left = x - align * kind.length(line) if align else x
        self.painter.drawText(QPointF(left * STEPS, (y + _BASELINE * kind.line) * STEPS), str(line))

    def upright_text(self, x: float, y: float, line: str, kind: Type) -> None:
        """It reads upwards, and is centred on `y`."""
        before = self.painter.transform()
        self.painter.translate(x * STEPS, y * STEPS)
        self.painter.rotate(-90)
        self.text(0, 0, line, kind, 0.5)
        self.painter.setTransform(before)

    def fill(self, box: Box, colour: str) -> None:
        self.painter.fillRect(self.rectangle(box), QColor(colour))

    @staticmethod
    def rectangle(box: Box) -> QRectF:
        return QRectF(box.x * STEPS, box.y * STEPS, box.width * STEPS, box.height * STEPS)


Stroke = Callable[[Pen], None]
