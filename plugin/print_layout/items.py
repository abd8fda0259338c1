"""Text on a report's pages, which any thread may measure. Lengths are millimetres, and type sizes points."""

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

POINT, GAP = 25.4 / 72, 2.0
WARNING, MUTED, RULE, TINT = "#b93800", "#4d4d4d", "#b4b4b4", "#f1f4f6"
_PIXELS = 1000  # text is measured at this size, where hinting plays no part
_SPARE = 0.97  # of a label's width, so that QGIS never needs more lines than were counted
_LINE = 1.2  # of the type size: no less than Arial and Courier New take
# Control characters, also those that would make the figures after an id read backwards.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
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
    fixed_width: bool = False  # for checksums: such a typeface joins no letters, whoever prints it

    @property
    def line(self) -> float:
        return _LINE * self.size * POINT

    def length(self, text: str) -> float:
        return sum(map(_advances(self.bold, self.fixed_width).__getitem__, text)) * self.size * POINT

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

        return re.sub(r"[^ \n]+", pieces, printable(text))

    def format(self) -> QgsTextFormat:
        text = QgsTextFormat()
        text.setFont(self.font())
        text.setSize(self.size)
        text.setColor(QColor(self.colour))
        return text

    def font(self) -> QFont:
        """Arial or Courier New, or what stands in for them here; the Liberation fonts have the same widths."""
        wanted = QFont("Courier New" if self.fixed_width else "Arial")
        wanted.setStyleHint(QFont.StyleHint.TypeWriter if self.fixed_width else QFont.StyleHint.SansSerif)
        font = QFont(QFontInfo(wanted).family())
        font.setBold(self.bold)
        font.setKerning(False)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        return without_ligatures(font)


BODY, NOTE, SMALL = Type(9), Type(7.5, colour=MUTED), Type(6.5, colour=MUTED)
CHAPTER, HEADING = Type(12, bold=True), Type(9.5, bold=True)
CHECKSUM = Type(6, colour=MUTED, fixed_width=True)


def without_ligatures(font: QFont) -> QFont:
    """The least spacing turns them off. With one for ff or fi, a name or a checksum is not found in the PDF."""
    if not font.letterSpacing() or font.letterSpacingType() == QFont.SpacingType.PercentageSpacing:
        font.setLetterSpacing(QFont.SpacingType.AbsoluteSpacing, 1 / 64)
    return font


def printable(text: str) -> str:
    """Worded for a client, who gets labels in place of flags."""
    return _UNPRINTABLE.sub("\ufffd", worded(text, by_label))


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
    """Plain text, whatever it holds. A box without a height gets what the text needs, and a little more."""
    label, width = QgsLayoutItemLabel(layout), box.width - 2 * margin
    compat.set_label_format(label, kind.format())
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setMarginX(margin)
    label.setMarginY(margin)
    label.setText(literal(kind.broken(text, width * _SPARE)))
    place(layout, label, box._replace(height=box.height or kind.height(text, width) + 1 + 2 * margin), name)
    return label


class _Advances(dict[str, float]):
    """Of each letter, as a share of the type size. Qt's own metrics must not pass from one thread to another."""

    def __init__(self, kind: Type) -> None:
        self.kind = kind

    def __missing__(self, letter: str) -> float:
        font = self.kind.font()
        font.setPixelSize(_PIXELS)
        return self.setdefault(letter, QFontMetricsF(font).horizontalAdvance(letter) / _PIXELS)


@cache
def _advances(bold: bool, fixed_width: bool) -> _Advances:
    return _Advances(Type(bold=bold, fixed_width=fixed_width))
