"""Lines, markers and legends in SVG, for the map and the plots."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ...arrays import FloatArray
from ..colours import INK, WHITE
from .markup import Html, joined, tag

_OUTLINES = {
    "triangle": ((0, -1.15), (1, 0.6), (-1, 0.6)),
    "wedge": ((0, 1.15), (1, -0.6), (-1, -0.6)),
    "square": ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    "diamond": ((0, -1), (1, 0), (0, 1), (-1, 0)),
    "pentagon": ((0, -1), (0.95, -0.31), (0.59, 0.81), (-0.59, 0.81), (-0.95, -0.31)),
}


@dataclass(frozen=True)
class Stroke:
    colour: str
    width: float = 1.0
    dashes: str | None = None

    def draw(self, path: str) -> Html:
        if not path:
            return Html()
        return tag(
            "path", d=path, fill="none", stroke=self.colour, stroke_width=self.width, stroke_dasharray=self.dashes
        )

    def sample(self) -> Html:
        return self.draw("M0 7H30")


@dataclass(frozen=True)
class Marker:
    shape: str  # circle, cross, or one of the outlines
    size: float  # from its centre to its edge
    fill: str = WHITE
    edge: str = INK
    width: float = 1.0

    def draw(self, places: Iterable[Iterable[float]]) -> Html:
        path = "".join(self._outline(*place) for place in places)
        return tag("path", d=path, fill=self.fill, stroke=self.edge, stroke_width=self.width) if path else Html()

    def sample(self) -> Html:
        return self.draw([(15, 7.5)])

    def _outline(self, x: float, y: float) -> str:
        r = self.size
        if self.shape == "circle":
            return f"M{x - r:.1f} {y:.1f}a{r:g} {r:g} 0 1 0 {2 * r:g} 0a{r:g} {r:g} 0 1 0 {-2 * r:g} 0"
        if self.shape == "cross":
            return f"M{x - r:.1f} {y - r:.1f}l{2 * r:g} {2 * r:g}m0 {-2 * r:g}l{-2 * r:g} {2 * r:g}"
        return "M" + "L".join(f"{x + r * dx:.1f} {y + r * dy:.1f}" for dx, dy in _OUTLINES[self.shape]) + "Z"


def polyline(places: FloatArray) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in places.tolist()) if len(places) else ""


def picture(width: float, height: float, description: str, *parts: Html) -> Html:
    return tag("svg", joined(parts, "\n"), viewBox=f"0 0 {width:.0f} {height:.0f}", role="img", aria_label=description)


def legend(entries: Iterable[tuple[Html, str]], title: str = "") -> Html:
    """Each entry is a drawing of 30 by 14, and its meaning."""
    items = [tag("span", tag("svg", sample, viewBox="0 0 30 14", aria_hidden="true"), text) for sample, text in entries]
    return tag("div", tag("b", title) if title else "", *items, class_="legend") if items else Html()


def plain(value: float) -> str:
    """A round number, without an exponent."""
    return f"{round(value, 10) + 0.0:,.10f}".rstrip("0").rstrip(".")
