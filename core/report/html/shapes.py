"""What maps and plots are drawn with. figures.svg.jinja turns these into SVG."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...arrays import FloatArray
from ..colours import INK, WHITE

SAMPLE_LINE, SAMPLE_BOX = "M0 7H30", "M6 1H24V13H6Z"  # a sample in a legend is 30 by 14
_OUTLINES = {
    "triangle": ((0, -1.15), (1, 0.6), (-1, 0.6)),
    "wedge": ((0, 1.15), (1, -0.6), (-1, -0.6)),
    "square": ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    "diamond": ((0, -1), (1, 0), (0, 1), (-1, 0)),
    "pentagon": ((0, -1), (0.95, -0.31), (0.59, 0.81), (-0.59, 0.81), (-0.95, -0.31)),
}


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
    """An entry of a legend."""

    label: str
    sample: Sequence[Path | Ellipse]


@dataclass(frozen=True)
class Marker:
    shape: str  # circle, cross, or one of the outlines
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
