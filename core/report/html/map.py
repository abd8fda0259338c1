"""What the maps of a result and of a study have in common, laid out for figures.svg.jinja."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray
from ...messages import Message
from ...model.network import Network
from ...units import MM, round_down
from ..colours import GREEN, GREY, INK, VERMILION
from ..map_classes import MapClass
from .labels import Labels
from .shapes import SAMPLE_LINE, Ellipse, Key, Marker, Path, plain
from .view import WIDTH, Lines, View

MOST_LINES = 40_000  # of the ordinary classes
MOST_SYMBOLS = 300  # with more points in view, ordinary ones and their ellipses would bury the observations
MOST_LABELS = 150
MOST_NAMES = 30
SAMPLE_ELLIPSE = Ellipse(15, 7, 11, 5.5, 90)
_PER_MM = 3.0  # the paper's units in a millimetre of a class's line
_CROSS = Marker("cross", 4.5, "none", VERMILION, 2)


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
            sample = Path(SAMPLE_LINE, one.colour, _PER_MM * one.width, [_PER_MM * dash for dash in one.dashes])
            width = sample.width * (thinning if one.ordinary else max(thinning, 0.65))
            levels.append((one.level, replace(sample, outline="".join(outlines), width=width)))
            if one.crossed:
                levels.append((one.level, _CROSS.at(middles)))
            self.add_key(legend, one.label, sample, *([_CROSS.sample()] if one.crossed else []))
        if legs := lines.legs(np.flatnonzero(lines.visible)):
            self.shapes.append(Path(legs, GREY, 0.5))
            self.add_key(legend, Message("report_map.key.legs"), Path(SAMPLE_LINE, GREY, 0.5))
        self.shapes += [path for _, path in sorted(levels, key=lambda entry: entry[0])]
        if (lines.visible & ~lines.sight).any():
            self.remarks.append(Message("report_map.ticks"))
        if (lines.bow[lines.visible & lines.sight & ~lines.angle] != 0).any():
            self.remarks.append(Message("report_map.bowed"))
        if every > 1:
            self.remarks.append(Message("report_map.thinned", every=every))
        if lost := int((lines.anchor < 0).sum()):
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
