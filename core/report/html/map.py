"""Draws a scene as a map, with its legend, north arrow and scale bars."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ...arrays import BoolArray, IntArray
from ...units import MM, round_down
from ...words import counted
from ..colours import GREEN, GREY, INK, ORANGE, VERMILION, WHITE
from .labels import Labels
from .markup import Html, joined, tag
from .scene import WIDTH, Lines, Scene, View
from .shapes import Marker, Stroke, legend, picture, plain

MOST_LINES = 40_000  # of the ordinary classes
MOST_SYMBOLS = 300  # with more points in view, ordinary ones and their ellipses would bury the observations
MOST_LABELS = 150
MOST_NAMES = 30
_STRIP = 40  # below the map, for the scale bars
_DOUBTFUL = {
    "unsettled": Marker("diamond", 6, VERMILION),
    "floating": Marker("pentagon", 4.5, ORANGE),
    "unchecked": Marker("diamond", 5, WHITE, INK, 1.5),
    "unobserved": Marker("cross", 3, "none", GREY, 1.4),
}
_ROLES = {
    "fixed": Marker("triangle", 6.5, INK, WHITE, 0.8),
    "weighted": Marker("triangle", 6, WHITE, INK, 1.4),
    "datum": Marker("square", 3, GREY),
    "free": Marker("circle", 3),
}
_CROSS = Marker("cross", 4.5, "none", VERMILION, 2)
_LEGS, _BARS = Stroke(GREY, 0.5), Stroke(GREEN, 1.3)


def map_figure(scene: Scene, title: str, around: IntArray | None = None) -> Html:
    """The whole network, or the window that holds the points `around`."""
    view = View(scene, np.arange(len(scene.positions)) if around is None else around)
    return Map(scene, view).figure(title)


class Map:
    def __init__(self, scene: Scene, view: View) -> None:
        self.scene, self.view, self.columns = scene, view, scene.points.columns
        self.lines, self.labels = Lines(scene.network.observations, view), Labels(WIDTH, view.height)
        self.schematic: BoolArray = self.columns["schematic"] & view.visible
        self.to_scale = not self.schematic[view.visible].all() or not view.visible.any()
        self.crowded = view.visible.sum() > MOST_SYMBOLS
        self.size = 1.0 if view.visible.sum() <= 80 else 0.5 if self.crowded else 0.6  # of the symbols
        self.remarks: list[str] = []
        self.bars: list[tuple[float, str, str]] = []  # length on the paper, words, colour
        self.keys: dict[str, list[tuple[Html, str]]] = {scene.title: [], "Points": [], "Precision": []}

    def figure(self, title: str) -> Html:
        height, compass = self.view.height, self._compass()
        observations, precision, (points, marked) = self._observations(), self._precision(), self._points()
        names = tag("g", self._observation_names(), self._point_names(marked), class_="halo")
        drawing = picture(
            WIDTH,
            height + _STRIP,
            title,
            tag("svg", joined([observations, precision, points, names, compass], "\n"), width=WIDTH, height=height),
            Stroke(GREY, 0.8).draw(f"M1 1H{WIDTH - 1}V{height}H1Z"),
            self._scale_bars(),
        )
        keys = (legend(entries, name) for name, entries in self.keys.items())
        return tag("figure", drawing, *keys, tag("figcaption", tag("b", f"{title}."), " ", " ".join(self.remarks)))

    def _compass(self) -> Html:
        """A drawing has neither a north nor a scale, and says so instead."""
        parts = []
        if self.schematic.any():
            words = "Schematic: not surveyed positions"
            if self.to_scale:
                words = "Partly schematic"
                self.remarks.append("Points in a dashed ring have no plan coordinates: their places are only drawn.")
                rings = Marker("circle", 9 * self.size, "none", GREY).draw(self.view.places[self.schematic].tolist())
                parts.append(tag("g", rings, stroke_dasharray="2 2"))
            else:
                self.remarks.append("The points have no plan coordinates, so this only shows how they are connected.")
            parts.append(tag("g", tag("text", words, x=10, y=18, font_weight="bold"), class_="halo"))
            self.labels.keep_clear(np.array([(x, 12.0) for x in range(10, 200, 20)]), 10)
        if self.to_scale:
            metres = round_down(170 / self.view.scale)
            self.bars.append((metres * self.view.scale, f"Map: {scale_words(metres)}", INK))
            parts.append(tag("path", d=f"M{WIDTH - 20} 21l6 22l-6 -5l-6 5Z", fill=INK, stroke=WHITE, class_="north"))
            parts.append(tag("g", tag("text", "N", x=WIDTH - 20, y=17, text_anchor="middle"), class_="halo"))
            self.labels.keep_clear(np.array([(WIDTH - 20.0, 14.0), (WIDTH - 20.0, 34.0)]), 11)
            grid = self.scene.network.grid
            self.remarks.append(f"Grid north of {grid.name}." if grid else "North is that of the coordinates.")
        return joined(parts)

    def _observations(self) -> Html:
        scene, lines = self.scene, self.lines
        ordinary = sum(int((one.rows & lines.visible).sum()) for one in scene.classes if one.ordinary)
        every = max(-(-ordinary // MOST_LINES), 1)
        thin = float(np.clip(20 / math.sqrt(ordinary or 1) + 0.1, 0.2, 1.0))
        parts = []
        for one in scene.classes:
            rows = np.flatnonzero(one.rows & lines.visible)[:: every if one.ordinary else 1]
            if not len(rows):
                continue
            paths, middles = zip(*map(lines.shape, rows.tolist()))
            stroke = replace(one.stroke, width=one.stroke.width * (thin if one.ordinary else max(thin, 0.65)))
            crosses, sample = (_CROSS.draw(middles), _CROSS.sample()) if one.crossed else (Html(), Html())
            parts.append(joined([stroke.draw("".join(paths)), crosses]))
            self.keys[scene.title].append((joined([one.stroke.sample(), sample]), one.label))
        if legs := lines.legs(np.flatnonzero(lines.visible)):
            parts.append(_LEGS.draw(legs))
            self.keys[scene.title].append((_LEGS.sample(), "legs of angles, which are the arcs"))
        if (lines.visible & ~lines.sight).any():
            self.remarks.append("A tick at a point is one of its coordinates, or an observation to an unknown point.")
        if (lines.bow[lines.visible & lines.sight & ~lines.angle] != 0).any():
            self.remarks.append("Observations between the same two points are bowed apart.")
        if every > 1:
            self.remarks.append(f"Only 1 in {every} of the accepted observations is drawn; the CSV export has all.")
        if lost := int((lines.anchor < 0).sum()):
            self.remarks.append(f"Not drawn, for want of a known point: {counted(lost, 'observation')}.")
        return joined(reversed(parts), "\n")

    def _precision(self) -> Html:
        """Ellipses and height bars, at one round exaggeration."""
        view, columns, confidence = self.view, self.columns, self.scene.confidence
        major, half = (
            np.where(view.visible & np.isfinite(size), size, 0.0)
            for size in (columns["ellipse_major"], columns["sigma_height"] * ndtri((1 + confidence) / 2))
        )
        sizes = np.maximum(major, half)
        if self.crowded or not (sizes > 1e-9).any():
            return Html()
        large = max(np.quantile(sizes[sizes > 1e-9], 0.9), sizes.max() / 3)
        exaggeration = round_down(float(np.clip(0.3 * view.sight, 12, 30)) / view.scale / large)
        scale = exaggeration * view.scale
        level = f"{100 * confidence:.10g} % confidence, a priori"
        level += f", {plain(exaggeration)} × the map's scale" if self.to_scale else ""
        parts, nouns = [], []
        if major.any():
            rows = np.flatnonzero(major)
            axes = major[rows] * scale, columns["ellipse_minor"][rows] * scale, columns["ellipse_azimuth"][rows]
            parts += [ellipse(*place, *own) for place, own in zip(view.places[rows], np.nan_to_num(axes).T)]
            self.keys["Precision"].append((ellipse(15, 7, 11, 5.5, np.pi / 2), f"error ellipse: {level}"))
            nouns.append("ellipses")
        if half.any():
            rows = np.flatnonzero(half)
            places = view.places[rows] - (9 * self.size, 0)
            parts.append(_BARS.draw("".join(_bar(x, y, own) for (x, y), own in zip(places, half[rows] * scale))))
            self.labels.keep_bars_clear(places, half[rows] * scale)
            self.keys["Precision"].append((_BARS.draw(_bar(15, 7, 6)), f"height, plus and minus: {level}"))
            nouns.append("height bars")
        millimetres = round_down(110 / scale / MM)
        self.bars.append(
            (millimetres * MM * scale, f"{' and '.join(nouns).capitalize()}: {scale_words(millimetres * MM)}", GREEN)
        )
        return joined(parts)

    def _points(self) -> tuple[Html, IntArray]:
        """By the role that counted: that of the height, where only heights were observed. Also those drawn."""
        observations, status = self.scene.network.observations, self.columns["status"]
        role = self.columns["role" if observations.axes[observations.usable, 0].any() else "height_role"]
        look = np.where(np.isin(status, list(_DOUBTFUL)), status, role)
        parts, marked = [], []
        for name, marker in {"fixed": _ROLES["fixed"], **_DOUBTFUL, **_ROLES}.items():
            rows = np.flatnonzero(self.view.visible & (look == name))
            if len(rows) and not (self.crowded and name in ("free", "datum") and len(rows) > MOST_NAMES):
                small = replace(marker, size=round(marker.size * self.size, 1), width=marker.width * self.size)
                parts.append(small.draw(self.view.places[rows].tolist()))
                self.labels.keep_clear(self.view.places[rows], small.size)
                self.keys["Points"].append((marker.sample(), name))
                marked.append(rows)
        if self.crowded:
            self.remarks.append("At this scale ellipses and height bars are left out; the CSV export has all points.")
        return joined(reversed(parts), "\n"), np.concatenate([np.zeros(0, dtype=int), *marked])

    def _observation_names(self) -> Html:
        rows = [row for row in self.scene.names if self.lines.visible[row]][:MOST_NAMES]
        parts = []
        for row in rows:
            across = np.arctan2(*(self.lines.end[row] - self.lines.start[row])[::-1]) - np.pi / 2
            x, y = self.lines.shape(row)[1]
            colour = INK if any(one.ordinary and one.rows[row] for one in self.scene.classes) else VERMILION
            parts.append(self.labels.place(self.scene.names[row], x, y, 7, across, fill=colour, font_weight="bold"))
        return joined(parts)

    def _point_names(self, marked: IntArray) -> Html:
        rows = marked[: MOST_NAMES if self.crowded else MOST_LABELS]
        ids, places, sides = self.columns["id"][rows], self.view.places[rows], self.view.open_sides(rows)
        parts = [
            self.labels.place(name, x, y, 3 + 6 * self.size, side) for name, (x, y), side in zip(ids, places, sides)
        ]
        named, count = sum(map(bool, parts)), int(self.view.visible.sum())
        if named < count:
            drawn = "" if len(marked) == count else f"{len(marked):,} are marked and "
            self.remarks.append(f"Of the {count:,} points in view, {drawn}{named:,} are labelled, for want of room.")
        return joined(parts)

    def _scale_bars(self) -> Html:
        parts, left, level = [], 1.0, self.view.height + 30
        for length, words, colour in self.bars:
            parts.append(Stroke(colour, 1.5).draw(f"M{left:.1f} {level - 5}v5h{length:.2f}v-5"))
            parts.append(tag("text", words, x=left, y=level - 10))
            left += 210
        return tag("g", *parts, class_="scales")


def scale_words(metres: float) -> str:
    size, unit = (1000.0, "km") if metres >= 1000 else (1.0, "m") if metres >= 1 else (MM, "mm")
    return f"{plain(metres / size)} {unit}"


def ellipse(x: float, y: float, major: float, minor: float, azimuth: float) -> Html:
    """The paper's angles run clockwise from the right, and an azimuth clockwise from the top."""
    turned = f"translate({x:.1f} {y:.1f}) rotate({np.degrees(azimuth) - 90:.1f})"
    return tag("ellipse", rx=major, ry=max(minor, 0.1), transform=turned, fill=GREEN, fill_opacity=0.16, stroke=GREEN)


def _bar(x: float, y: float, half: float) -> str:
    return f"M{x - 2.5:.1f} {y - half:.1f}h5m-2.5 0v{2 * half:.1f}m-2.5 0h5"
