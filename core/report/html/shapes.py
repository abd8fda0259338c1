"""The shapes and labels that maps and plots are drawn with. figures.svg.jinja turns these into SVG."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...messages import Message
from ..colours import INK, WHITE

SAMPLE_LINE, SAMPLE_BOX = "M0 7H30", "M6 1H24V13H6Z"  # a sample in a legend is 30 by 14
_OUTLINES = {
    "triangle": ((0, -1.15), (1, 0.6), (-1, 0.6)),
    "square": ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    "diamond": ((0, -1), (1, 0), (0, 1), (-1, 0)),
    "pentagon": ((0, -1), (0.95, -0.31), (0.59, 0.81), (-0.59, 0.81), (-0.95, -0.31)),
}
LONGEST = 28
_CELL = 2.0
_HEIGHT = 11.0
_TURNS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])


@dataclass(frozen=True)
class Path:
    outline: str  # as SVG writes it; an empty one is not drawn
    stroke: str = "none"
    width: float = 1.0
    dashes: Sequence[float] = ()
    fill: str = "none"
    opacity: float = 1.0


class Ellipse(NamedTuple):
    x: float
    y: float
    major: float
    minor: float
    azimuth: float  # in degrees


class Text(NamedTuple):
    text: str
    x: float  # of its middle
    y: float
    colour: str
    bold: bool


class Key(NamedTuple):
    """An entry of a legend. One without a sample is a title for those that follow."""

    label: str
    sample: Sequence[Path | Ellipse]


@dataclass(frozen=True)
class Marker:
    shape: str  # circle, cross, one of the outlines, or a circle with the sign plus or minus
    size: float  # from its centre to its edge
    fill: str = WHITE
    edge: str = INK
    width: float = 1.0

    def at(self, places: Iterable[Iterable[float]]) -> Path:
        return Path("".join(self._outline(*place) for place in places), self.edge, self.width, fill=self.fill)

    def sample(self) -> Path:
        return self.at([(15, 7.5)])

    def _outline(self, x: float, y: float) -> str:
        r = self.size
        if self.shape == "circle":
            return f"M{x - r:.1f} {y:.1f}a{r:g} {r:g} 0 1 0 {2 * r:g} 0a{r:g} {r:g} 0 1 0 {-2 * r:g} 0"
        if self.shape in ("plus", "minus"):
            disc, arm = replace(self, shape="circle")._outline(x, y), 0.6 * r
            across, upright = polyline([(x - arm, y), (x + arm, y)]), polyline([(x, y - arm), (x, y + arm)])
            return disc + across + upright if self.shape == "plus" else disc + across
        if self.shape == "cross":
            return f"M{x - r:.1f} {y - r:.1f}l{2 * r:g} {2 * r:g}m0 {-2 * r:g}l{-2 * r:g} {2 * r:g}"
        return polyline([(x + r * dx, y + r * dy) for dx, dy in _OUTLINES[self.shape]]) + "Z"


def polyline(places: FloatArray | Sequence[tuple[float, float]]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in places) if len(places) else ""


def box(left: float, bottom: float, right: float, top: float) -> str:
    return f"M{left:.1f} {bottom:.1f}H{right:.1f}V{top:.1f}H{left:.1f}Z"


def plain(value: float) -> str:
    """A round number, without an exponent."""
    return f"{round(value, 10) + 0.0:,.10f}".rstrip("0").rstrip(".")


class Labels:
    """None covers another, or a symbol. A raster says what is taken, so each costs the same however many there are."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.taken = np.zeros((int(width / _CELL) + 1, int(height / _CELL) + 1), dtype=bool)
        self.placed: list[Text] = []

    def keep_clear(self, places: FloatArray, radius: float) -> None:
        for x, y in places.tolist():
            self._cells(x, y, radius, radius)[:] = True

    def keep_bars_clear(self, places: FloatArray, halves: FloatArray) -> None:
        for (x, y), half in zip(places.tolist(), halves.tolist()):
            self._cells(x, y, 3, half)[:] = True

    def place(
        self, text: str, x: float, y: float, gap: float, towards: float, colour: str = INK, bold: bool = False
    ) -> bool:
        """As near as can be to the direction `towards`, clockwise from the right; False if there is no room."""
        longest = 3 * LONGEST if isinstance(text, Message) else LONGEST  # a name may be of any length
        text = text if len(text) <= longest else text[: longest - 1] + "…"
        half_width, half_height = sum(map(_width, text)) / 2 + 1.5, _HEIGHT / 2
        for reach in (gap, gap + 4):
            for turn in towards + _TURNS:
                along, down = math.cos(turn), math.sin(turn)
                middle = x + along * reach + half_width * max(-1.0, min(1.0, 3 * along))
                level = y + down * reach + half_height * max(-1.0, min(1.0, 3 * down))
                inside = half_width < middle < self.width - half_width and 6 < level < self.height - 6
                if inside and not (cells := self._cells(middle, level, half_width, half_height)).any():
                    cells[:] = True
                    self.placed.append(Text(text, middle, level + 4, colour, bold))
                    return True
        return False

    def _cells(self, x: float, y: float, across: float, down: float) -> np.ndarray:
        left, right, top, bottom = (max(round(at / _CELL), 0) for at in (x - across, x + across, y - down, y + down))
        return self.taken[left:right, top:bottom]


def _width(letter: str) -> float:
    if letter in "MW@…" or unicodedata.east_asian_width(letter) in "WF":
        return 11.0
    return 3.6 if letter in " .,:'ijl" else 7.8 if letter.isupper() else 6.3


def arrow(start: complex, tip: complex, colour: str, dashed: bool = False) -> list[Path]:
    length = abs(tip - start)
    if length < 1:
        return []
    back = (start - tip) / length * min(7.0, length)
    shaft, head = (start, tip + back), (tip, tip + back * (1 + 0.4j), tip + back * (1 - 0.4j))
    outlines = [polyline([(corner.real, corner.imag) for corner in part]) for part in (shaft, head)]
    return [Path(outlines[0], colour, 1.6, (4, 3) if dashed else ()), Path(outlines[1] + "Z", fill=colour)]
