"""Text on a layout's pages. Lengths are millimetres, and type sizes points."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from qgis.core import QgsLayout, QgsLayoutItemLabel, QgsLayoutPoint, QgsLayoutSize, QgsTextFormat
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo, QFontMetricsF

from ...core.messages import worded
from ...core.options.labels import by_label
from ...core.report.colours import INK
from .. import compat

POINT = 25.4 / 72
WARNING, MUTED, RULE = "#b93800", "#555555", "#b4b4b4"
_PIXELS = 1000  # text is measured at this size, where hinting plays no part
_SPARE = 0.97  # of a label's width, so that QGIS never needs more lines than were counted
_EVALUATED = re.compile(r"\[(?=%)|\$(?=CURRENT_DATE)")


class Box(NamedTuple):
    page: int
    x: float
    y: float
    width: float
    height: float = 0.0

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height


@dataclass(frozen=True)
class Type:
    size: float = 8
    bold: bool = False
    colour: str = INK

    @property
    def line(self) -> float:
        return self._millimetres(_metrics(self.bold).lineSpacing())

    def length(self, text: str) -> float:
        return self._millimetres(_metrics(self.bold).horizontalAdvance(text))

    def height(self, text: str, width: float) -> float:
        return len(self.wrapped(text, width * _SPARE)) * self.line

    def wrapped(self, text: str, width: float) -> list[str]:
        lines: list[str] = []
        for paragraph in self.broken(text, width).split("\n"):
            first, *words = paragraph.split(" ")
            lines.append(first)
            for word in words:
                if self.length(f"{lines[-1]} {word}") <= width:
                    lines[-1] += f" {word}"
                else:
                    lines.append(word)
        return lines

    def broken(self, text: str, width: float) -> str:
        """Worded for a client, with line breaks in the words that are wider than a line, which QGIS would cut off."""

        def pieces(word: re.Match[str]) -> str:
            if self.length(word[0]) <= width:
                return word[0]
            parts = [""]
            for letter in word[0]:
                if parts[-1] and self.length(parts[-1] + letter) > width:
                    parts.append("")
                parts[-1] += letter
            return "\n".join(parts)

        return re.sub(r"[^ \n]+", pieces, worded(text, by_label))

    def format(self) -> QgsTextFormat:
        text = QgsTextFormat()
        text.setFont(_font(self.bold))
        text.setSize(self.size)
        text.setColor(QColor(self.colour))
        return text

    def _millimetres(self, pixels: float) -> float:
        return pixels / _PIXELS * self.size * POINT


def literal(text: str) -> str:
    """A label evaluates `[% ... %]` and `$CURRENT_DATE`, but not what an expression returns."""
    return _EVALUATED.sub(lambda found: f"[% char({ord(found[0])}) %]", text)


def place(layout: QgsLayout, item: Any, box: Box, name: str) -> None:
    item.setId(name)
    if item.scene() is None:
        layout.addLayoutItem(item)
    item.attemptResize(QgsLayoutSize(box.width, box.height))
    item.attemptMove(QgsLayoutPoint(box.x, box.y), page=box.page)


def add_label(layout: QgsLayout, box: Box, text: str, kind: Type, name: str, margin: float = 0) -> QgsLayoutItemLabel:
    """Plain text, whatever it holds. A box without a height gets what the text needs, and a line to spare."""
    label, width = QgsLayoutItemLabel(layout), box.width - 2 * margin
    compat.set_label_format(label, kind.format())
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setMarginX(margin)
    label.setMarginY(margin)
    label.setText(literal(kind.broken(text, width * _SPARE)))
    place(layout, label, box._replace(height=box.height or kind.height(text, width) + kind.line + 2 * margin), name)
    return label


def _font(bold: bool) -> QFont:
    """Arial, or what stands in for it here; Liberation Sans has the same widths."""
    font = QFont(QFontInfo(QFont("Arial")).family())
    font.setBold(bold)
    # The least spacing turns ligatures off: with one for ff, a checksum copied from the PDF would not match.
    font.setLetterSpacing(QFont.SpacingType.AbsoluteSpacing, 1 / 64)
    return font


@cache
def _metrics(bold: bool) -> QFontMetricsF:
    font = _font(bold)
    font.setPixelSize(_PIXELS)
    return QFontMetricsF(font)
