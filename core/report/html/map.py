"""What the maps of a result and of a study have in common, laid out for figures.svg.jinja."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray
from ...messages import Message
from ...model.network import NO_POINT, Network, Observations, point_pairs
from ...units import MM, round_down
from ..colours import GREEN, GREY, INK, VERMILION
from ..map_classes import MapClass
from ..map_geometry import Strokes, typical_length
from .shapes import SAMPLE_LINE, Ellipse, Key, Labels, Marker, Path, plain

MOST_LINES = 40_000  # of the ordinary classes
MOST_SYMBOLS = 300  # with more points in view, ordinary ones and their ellipses would bury the observations
MOST_LABELS = 150
MOST_NAMES = 30
SAMPLE_ELLIPSE = Ellipse(15, 7, 11, 5.5, 90)
PER_MM = 3.0  # the paper's units in a millimetre of a class's line
_CROSS = Marker("cross", 4.5, "none", VERMILION, 2)
WIDTH = 720
_TALLEST, _LOWEST, _MARGIN = 660, 240, 52


class Map:
    """Of the window that holds the points `around`. What is added later lies on top."""

    width = WIDTH

    def __init__(self, title: str, network: Network, positions: FloatArray, schematic: BoolArray, around: IntArray):
        self.title = title
        self.view = view = View(network.observations, positions, around)
        self.lines, self.labels = Lines(network.observations, view), Labels(WIDTH, view.height)
        self.crowded = view.visible.sum() > MOST_SYMBOLS
        self.size = 1.0 if view.visible.sum() <= 80 else 0.5 if self.crowded else 0.6  # of the symbols
        self.shapes: list[Path | Ellipse] = []
        self.legends: dict[str, list[Key]] = {}  # by title
        self.remarks: list[Message] = []
        self.bars: list[tuple[Message, float, str]] = []  # words, length on the paper, colour
        self.schematic = bool(schematic[view.visible].any())
        self.to_scale = not schematic[view.visible].all()  # a mere drawing has neither a north nor a scale
        if self.schematic:
            self.labels.keep_clear(np.array([(x, 12.0) for x in range(10, 200, 20)]), 10)
            self.remarks.append(Message("report_map.partly_drawn" if self.to_scale else "report_map.drawn"))
        if self.to_scale:
            rings = Marker("circle", 9 * self.size, "none", GREY).at(view.places[schematic & view.visible])
            self.shapes.append(replace(rings, dashes=(2, 2)))
            self.labels.keep_clear(np.array([(WIDTH - 20.0, 14.0), (WIDTH - 20.0, 34.0)]), 11)
            metres, grid = round_down(170 / view.scale), network.grid
            self.bars.append((Message("report_map.bar.map", length=_round_length(metres)), metres * view.scale, INK))
            self.remarks.append(Message("report_map.grid", name=grid.name) if grid else Message("report_map.north"))

    def add_key(self, legend: str, label: str, *sample: Path | Ellipse) -> None:
        self.legends.setdefault(legend, []).append(Key(label, sample))

    def add_scale_bar(self, code: str, scale: float) -> None:
        """For what is exaggerated to that many of the paper's units in a metre."""
        metres = round_down(110 / scale / MM) * MM
        self.bars.append((Message(code, length=_round_length(metres)), metres * scale, GREEN))

    def add_observations(self, legend: str, classes: Sequence[MapClass]) -> None:
        lines = self.lines
        ordinary = sum(int((one.among.rows & lines.visible).sum()) for one in classes if one.ordinary)
        every = max(math.ceil(ordinary / MOST_LINES), 1)
        thinning = float(np.clip(20 / math.sqrt(ordinary or 1) + 0.1, 0.2, 1.0))
        levels: list[tuple[int, Path]] = []
        for one in classes:
            rows = np.flatnonzero(one.among.rows & lines.visible)[:: every if one.ordinary else 1]
            if not len(rows):
                continue
            outlines, middles = zip(*map(lines.shape, rows.tolist()))
            sample = Path(SAMPLE_LINE, one.colour, PER_MM * one.width, [PER_MM * dash for dash in one.dashes])
            width = sample.width * (thinning if one.ordinary else max(thinning, 0.65))
            levels.append((one.level, replace(sample, outline="".join(outlines), width=width)))
            if one.crossed:
                levels.append((one.level, _CROSS.at(middles)))
            self.add_key(legend, one.label, sample, *([_CROSS.sample()] if one.crossed else []))
        if legs := lines.legs(np.flatnonzero(lines.visible)):
            self.shapes.append(Path(legs, GREY, 0.5))
            self.add_key(legend, Message("report_map.key.legs"), Path(SAMPLE_LINE, GREY, 0.5))
        self.shapes += [path for _, path in sorted(levels, key=lambda entry: entry[0])]
        if (lines.visible & lines.tick).any():
            self.remarks.append(Message("report_map.ticks"))
        if (lines.bow[lines.visible] != 0).any():
            self.remarks.append(Message("report_map.bowed"))
        if every > 1:
            self.remarks.append(Message("report_map.thinned", every=every))
        if lost := int((lines.near == NO_POINT).sum()):
            self.remarks.append(Message("report_map.lost", count=lost))

    def add_points(self, groups: Sequence[tuple[str, Marker, IntArray]], scale: float) -> IntArray:
        """Each group has a label, a marker and its points; the first lies on top. Returns all their points."""
        below = len(self.shapes)
        for label, marker, points in groups:
            if len(points):
                small = replace(marker, size=round(marker.size * scale, 1), width=marker.width * scale)
                self.shapes.insert(below, small.at(self.view.places[points]))
                self.labels.keep_clear(self.view.places[points], small.size)
                self.add_key(Message("report_map.legend.points"), label, marker.sample())
        return np.concatenate([np.zeros(0, dtype=int), *(points for _, _, points in groups)])

    def name_points(self, ids: TextArray, marked: IntArray) -> None:
        rows, gap = marked[: MOST_NAMES if self.crowded else MOST_LABELS], 3 + 6 * self.size
        labels = zip(ids[rows], self.view.places[rows], self.view.open_sides(rows))
        named = sum(self.labels.place(name, x, y, gap, side) for name, (x, y), side in labels)
        count = int(self.view.visible.sum())
        if named < count:
            code = "report_map.labelled" if len(marked) == count else "report_map.marked"
            self.remarks.append(Message(code, count=count, marked=len(marked), named=named))


def _round_length(metres: float) -> str:
    size, unit = (1000.0, "km") if metres >= 1000 else (1.0, "m") if metres >= 1 else (MM, "mm")
    return f"{plain(metres / size)} {unit}"


class View:
    """The paper's x runs right and its y down. Large coordinates never reach the SVG, which has single precision."""

    def __init__(self, observations: Observations, positions: FloatArray, around: IntArray) -> None:
        low, high = positions[around].min(axis=0), positions[around].max(axis=0)
        span = np.maximum(high - low, 1e-3 * (high - low).max() or 1.0)
        self.scale = float(min((WIDTH - 2 * _MARGIN) / span[0], (_TALLEST - 2 * _MARGIN) / span[1]))  # for a metre
        self.height = round(max(span[1] * self.scale + 2 * _MARGIN, _LOWEST))
        self.places = (positions - (low + high) / 2) * (self.scale, -self.scale) + (WIDTH / 2, self.height / 2)
        self.visible = ((self.places >= 0) & (self.places <= (WIDTH, self.height))).all(axis=1)
        _, station, far = point_pairs(observations)
        self._near, self._far = np.append(station, far), np.append(far, station)
        self._rays = self.places[self._far] - self.places[self._near]
        self.sight = typical_length(self._rays[self.visible[self._near]])

    def open_sides(self, points: IntArray) -> FloatArray:
        """For each point, the middle of the widest gap between its sights, clockwise from the right."""
        wanted = np.isin(self._near, points)
        near, turn = self._near[wanted], np.arctan2(*self._rays[wanted].T[::-1])
        order = np.lexsort((turn, near))
        near, turn = near[order], turn[order]
        sides = np.full(len(points), -np.pi / 4)
        starts, ends = np.searchsorted(near, points), np.searchsorted(near, points, "right")
        for place, (start, end) in enumerate(zip(starts, ends)):
            if end > start:
                gaps = np.diff(turn[start:end], append=turn[start] + 2 * np.pi)
                sides[place] = turn[start + gaps.argmax()] + gaps.max() / 2
        return sides


class Lines(Strokes):
    """The strokes as paths on the paper."""

    def __init__(self, observations: Observations, view: View) -> None:
        super().__init__(observations)
        self.view, self.ends = view, observations.ends
        self.visible = (self.near != NO_POINT) & (view.visible[self.near] | view.visible[self.far])
        self.start, self.end = view.places[self.near], view.places[self.far]

    def shape(self, row: int) -> tuple[str, tuple[float, float]]:
        """Its path, and its middle."""
        (x, y), (far_x, far_y), rank = self.start[row].tolist(), self.end[row].tolist(), int(self.rank[row])
        dx, dy, start = far_x - x, far_y - y, f"M{x:.1f} {y:.1f}"
        if self.arc[row]:
            return self._arc(row)
        if self.tick[row]:
            dx, dy = 14 * np.cos(0.6 + 2.4 * rank), 14 * np.sin(0.6 + 2.4 * rank)
            return f"{start}l{dx:.1f} {dy:.1f}", (x + dx, y + dy)
        if abs(dx) + abs(dy) < 1e-3 * self.view.sight:  # points that share a place, such as two bolts on one wall
            r = 6 + 2 * (rank % 6)
            return f"{start}a{r} {r} 0 1 0 0 {2 * r}a{r} {r} 0 1 0 0 {-2 * r}", (x, y + 2 * r)
        bow = float(self.bow[row])
        middle = x + dx / 2 - bow * dy, y + dy / 2 + bow * dx
        bend = f"Q{middle[0] - bow * dy:.1f} {middle[1] + bow * dx:.1f} " if bow else "L"
        return f"{start}{bend}{far_x:.1f} {far_y:.1f}", middle

    def legs(self, rows: IntArray) -> str:
        """Of the angles among the rows, whose arcs would otherwise hang in the air."""
        ends = self.ends[rows[self.arc[rows]]]
        pairs = np.unique(np.sort(np.concatenate([ends[:, [0, 1]], ends[:, [0, 2]]]), axis=1), axis=0)
        return "".join(f"M{a:.1f} {b:.1f}L{c:.1f} {d:.1f}" for (a, b), (c, d) in self.view.places[pairs].tolist())

    def _arc(self, row: int) -> tuple[str, tuple[float, float]]:
        at, fore, back = (complex(*place) for place in self.view.places[self.ends[row]])
        radius = min(abs(back - at), abs(fore - at), 2 * _MARGIN) * (0.2 + 0.05 * (self.rank[row] % 6))
        first = np.angle(back - at)
        turn = (np.angle(fore - at) - first) % (2 * np.pi)
        start, middle, end = at + radius * np.exp(1j * (first + turn * np.array([0, 0.5, 1])))
        arc = f"A{radius:.1f} {radius:.1f} 0 {int(turn > np.pi)} 1 {end.real:.1f} {end.imag:.1f}"
        return f"M{start.real:.1f} {start.imag:.1f}{arc}", (middle.real, middle.imag)
