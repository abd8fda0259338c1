"""What the maps of a result and of a study have in common, laid out for figures.svg.jinja."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray
from ...messages import Message
from ...model.network import NO_POINT, Network
from ...units import MM, round_down
from ..colours import GREEN, GREY, INK, SLATE, VERMILION, WHITE
from ..map_classes import MapClass
from ..map_geometry import typical_length
from ..map_pairs import MARKS, SHORTEST_MARKED, Mark, Pairs
from ..outline.strips import Strip, strip_around
from .shapes import SAMPLE_BOX, SAMPLE_LINE, Ellipse, Key, Labels, Marker, Path, plain, polyline

MOST_LINES = 40_000  # of the ordinary classes
MOST_SYMBOLS = 300  # with more points in view, ordinary ones and their ellipses would bury the observations
MOST_MARKED = 120  # lines
MOST_LABELS = 150
MOST_NAMES = 30
SAMPLE_ELLIPSE = Ellipse(15, 7, 11, 5.5, 90)
PER_MM = 3.0  # the paper's units in a millimetre of a class's line or a mark, which a screen shows larger
PAPER_MM = 4.0  # and in a millimetre of A4
WIDTH = 720
_LOWEST, _MARGIN = 220, 34
_CROSS = Marker("cross", 4.5, "none", VERMILION, 2)
_MARK_OUTLINES = {  # the real axis runs along the line, away from the station
    "arrow": (2.6, -2.2 + 1.9j, -2.2 - 1.9j, 2.6),
    "chevron": (-1.4 + 2.2j, 1.4, -1.4 - 2.2j),
    "tick": (3j, -3j),
    "square": (1.7 + 1.7j, -1.7 + 1.7j, -1.7 - 1.7j, 1.7 - 1.7j, 1.7 + 1.7j),
    "diamond": (2.4, 2.4j, -2.4, -2.4j, 2.4),
}


@dataclass(frozen=True)
class Window:
    """What a map shows: a strip, the surroundings of some points, or else the whole network."""

    title: str
    tallest: float = 0.0  # on the paper
    points: Sequence[int] = ()
    observations: Sequence[int] = ()  # that it is about
    strip: Strip | None = None
    index: Sequence[Strip] = ()  # the sheets whose frames it shows; it is then turned to lie along them


class Map:
    """What is added later lies on top."""

    width = WIDTH

    def __init__(self, network: Network, positions: FloatArray, schematic: BoolArray, window: Window) -> None:
        self.title, self.is_strip = window.title, window.strip is not None
        self.pairs = Pairs(network.observations)
        self.view = view = View(self.pairs, positions, window)
        self.labels = Labels(WIDTH, view.height)
        self.crowded = view.visible.sum() > MOST_SYMBOLS or bool(window.index)
        self.size = 0.5 if self.crowded else 0.9 if view.visible.sum() <= 40 else 0.65  # of the symbols
        self.shapes: list[Path | Ellipse] = []
        self.keys: list[Key] = []
        self.remarks: list[Message] = []
        self.bars: list[tuple[Message, float, str]] = []  # words, length on the paper, colour
        self.to_scale = not schematic[view.visible].all()  # a mere drawing has neither a north nor a scale
        self.corner = window.title if window.strip else ""
        if schematic[view.visible].any():
            self.corner = self.corner or Message("report_map.partly" if self.to_scale else "report_map.schematic")
            self.remarks.append(Message("report_map.partly_drawn" if self.to_scale else "report_map.drawn"))
        self.labels.keep_clear(np.array([(x, 12.0) for x in range(10, 7 * len(self.corner), 20)]).reshape(-1, 2), 10)
        if self.to_scale:
            rings = Marker("circle", 9 * self.size, "none", GREY).at(view.places[schematic & view.visible])
            self.shapes.append(replace(rings, dashes=(2, 2)))
            self.labels.keep_clear(np.array([(WIDTH - 26.0, 26.0)]), 20)
            metres, grid = round_down(170 / view.scale), network.grid
            self.bars.append((Message("report_map.bar.map", length=_round_length(metres)), metres * view.scale, INK))
            self.remarks.append(Message("report_map.grid", name=grid.name) if grid else Message("report_map.north"))
        if lost := int((network.observations.ends == NO_POINT).all(axis=1).sum()):
            self.remarks.append(Message("report_map.lost", count=lost))
        self._add_index(window.index)

    @staticmethod
    def common_legend(maps: Sequence[Map]) -> list[Key]:
        return list({key.label: key for one in maps for key in one.keys}.values())

    def add_key(self, label: str, *sample: Path | Ellipse) -> None:
        self.keys.append(Key(label, sample))

    def add_scale_bar(self, code: str, scale: float) -> None:
        """For what is exaggerated to that many of the paper's units in a metre."""
        metres = round_down(110 / scale / MM) * MM
        self.bars.append((Message(code, length=_round_length(metres)), metres * scale, GREEN))

    def add_lines(self, classes: Sequence[MapClass], theme: str = "") -> None:
        """One for each pair of points, in the class of its worst observation."""
        worst = np.where(self.view.lines_in_view, self.pairs.worst_classes(classes), -1)
        ordinary = int(np.isin(worst, [place for place, one in enumerate(classes) if one.ordinary]).sum())
        every = max(math.ceil(ordinary / MOST_LINES), 1)
        thinning = float(np.clip(11 / math.sqrt(ordinary or 1) + 0.1, 0.25, 1.0))
        levels: list[tuple[tuple[bool, int], Path]] = []
        if theme:
            self.add_key(theme)
        for place, one in enumerate(classes):
            pairs = np.flatnonzero(worst == place)[:: every if one.ordinary else 1]
            if not len(pairs):
                continue
            start, end = self.view.line_ends(pairs)
            outline = "".join(dict.fromkeys(map(polyline, zip(start.tolist(), end.tolist()))))
            sample = Path(SAMPLE_LINE, one.colour, PER_MM * one.width, [PER_MM * dash for dash in one.dashes])
            width = sample.width * (thinning if one.ordinary else max(thinning, 0.65))
            levels.append((one.gravity, replace(sample, outline=outline, width=width)))
            if one.crossed:
                levels.append((one.gravity, _CROSS.at((start + end) / 2)))
            self.add_key(one.label, sample, *([_CROSS.sample()] if one.crossed else []))
        self.shapes += [path for _, path in sorted(levels, key=lambda entry: entry[0])]
        if (self.pairs.first == self.pairs.second)[worst >= 0].any():
            self.remarks.append(Message("report_map.ticks"))
        if every > 1:
            self.remarks.append(Message("report_map.thinned", every=every))

    def add_marks(self, unmarked: BoolArray) -> None:
        """What was measured along each line that has room to say so, and does not end at an `unmarked` point.

        Where all were measured alike, as in levelling, marks would tell nothing.
        """
        pairs, view = self.pairs, self.view
        start, end = (ends @ (1, 1j) for ends in view.line_ends(np.arange(len(pairs))))
        roomy = view.lines_in_view & (np.abs(end - start) >= PER_MM * SHORTEST_MARKED)
        roomy &= ~unmarked[pairs.first] & ~unmarked[pairs.second]
        occurring = [mark for mark in MARKS if np.any(pairs.marked(mark))]
        if len(occurring) < 2 or roomy.sum() > MOST_MARKED or self.crowded:
            return
        for mark in occurring:
            from_first, from_second = (measured & roomy for measured in pairs.marked(mark))
            if mark.at_station:
                lines = [*zip(start[from_first], end[from_first]), *zip(end[from_second], start[from_second])]
            else:
                lines = list(zip(start[from_first | from_second], end[from_first | from_second]))
            if lines:
                self.shapes.append(_mark_path(mark, [_on_line(mark, *line) for line in lines]))
                self.add_key(mark.label, Path(SAMPLE_LINE, GREY, 0.8), _mark_path(mark, [(15 + 7j, 1.3)]))

    def add_points(self, groups: Sequence[tuple[str, Marker, IntArray]], scale: float) -> IntArray:
        """Each group has a label, a marker and its points; the first lies on top. Returns the points drawn."""
        below, drawn = len(self.shapes), [np.zeros(0, dtype=int)]
        for label, marker, points in groups:
            small = replace(marker, size=round(marker.size * scale, 1), width=marker.width * scale)
            if len(points := self.view.spread(points, 4 * small.size) if self.crowded else points):
                self.shapes.insert(below, small.at(self.view.places[points]))
                self.labels.keep_clear(self.view.places[points], small.size)
                self.add_key(label, marker.sample())
                drawn.append(points)
        return np.concatenate(drawn)

    def name_points(self, ids: TextArray, marked: IntArray) -> None:
        rows, gap = marked[: MOST_NAMES if self.crowded else MOST_LABELS], 3 + 6 * self.size
        labels = zip(ids[rows], self.view.places[rows], self.view.open_sides(rows))
        named = sum(self.labels.place(name, x, y, gap, side) for name, (x, y), side in labels)
        if named < (count := int(self.view.visible.sum())):
            self.remarks.append(Message("report_map.labelled", count=count, named=named))

    def _add_index(self, strips: Sequence[Strip]) -> None:
        for strip in strips:
            corners = self.view.on_paper(strip.corners())
            self.shapes.append(Path(polyline(corners) + "Z", GREY, 0.6))
            upper_edge = min(corners[:2].mean(axis=0), corners[2:].mean(axis=0), key=lambda place: place[1])
            right, down = upper_edge - corners.mean(axis=0)
            self.labels.place(str(strip.number), upper_edge[0], upper_edge[1], 2, math.atan2(down, right), bold=True)
        if strips:
            self.add_key(Message("report_map.key.sheet"), Path(SAMPLE_BOX, GREY, 0.8))


def _on_line(mark: Mark, start: complex, end: complex) -> tuple[complex, complex]:
    """Where a mark stands, and the direction in which it points."""
    along = (end - start) / abs(end - start)
    return (start if mark.at_station else (start + end) / 2) + PER_MM * mark.offset * along, along


def _mark_path(mark: Mark, stands: Sequence[tuple[complex, complex]]) -> Path:
    corners = [[place + along * corner for corner in _MARK_OUTLINES[mark.shape]] for place, along in stands]
    outline = "".join(polyline([(corner.real, corner.imag) for corner in own]) for own in corners)
    fill = {"arrow": SLATE, "square": WHITE, "diamond": WHITE}.get(mark.shape, "none")
    return Path(outline, SLATE, 0.8, fill=fill)


def _round_length(metres: float) -> str:
    size, unit = (1000.0, "km") if metres >= 1000 else (1.0, "m") if metres >= 1 else (MM, "mm")
    return f"{plain(metres / size)} {unit}"


class View:
    """The paper's x runs right and its y down. Large coordinates never reach the SVG, which has single precision."""

    def __init__(self, pairs: Pairs, positions: FloatArray, window: Window) -> None:
        self._pairs = pairs
        if window.strip is not None:
            self._frame, self.scale = window.strip, WIDTH / window.strip.size[0]  # the paper's units in a metre
            self.height = round(window.strip.size[1] * self.scale)
        else:
            shown = positions[list(window.points)] if window.points else positions
            shown = np.concatenate([strip.corners() for strip in window.index]) if window.index else shown
            self._frame = strip_around(shown, turn=None if window.index else 0.0)
            extent = np.ptp(self._frame.local(shown), axis=0)
            span = np.maximum(extent, 1e-3 * extent.max() or 1.0)
            self.scale = float(min((WIDTH - 2 * _MARGIN) / span[0], (window.tallest - 2 * _MARGIN) / span[1]))
            self.height = round(max(span[1] * self.scale + 2 * _MARGIN, _LOWEST))
        self.north = math.degrees(self._frame.turn)  # clockwise from the top
        self.places = self.on_paper(positions)
        self.visible = ((self.places >= 0) & (self.places <= (WIDTH, self.height))).all(axis=1)
        self.lines_in_view = self.visible[pairs.first] | self.visible[pairs.second]
        joins = self.lines_in_view & (pairs.first != pairs.second)
        self._near = np.append(pairs.first[joins], pairs.second[joins])
        self._rays = self.places[np.append(pairs.second[joins], pairs.first[joins])] - self.places[self._near]
        self.sight = typical_length(self._rays)

    def on_paper(self, positions: FloatArray) -> FloatArray:
        return self._frame.local(positions) * (self.scale, -self.scale) + (WIDTH / 2, self.height / 2)

    def turned(self, offsets: FloatArray) -> FloatArray:
        """From east and north to right and down."""
        return replace(self._frame, centre=(0.0, 0.0)).local(offsets) * (1, -1)

    def line_ends(self, pairs: IntArray) -> tuple[FloatArray, FloatArray]:
        """What lies at one place, such as a control coordinate or two bolts on one wall, gets a tick there."""
        start, end = self.places[self._pairs.first[pairs]], self.places[self._pairs.second[pairs]]
        at_one_place = np.hypot(*(end - start).T) < 1e-3 * self.sight
        return start, np.where(at_one_place[:, None], start + (11, 8), end)

    def spread(self, points: IntArray, gap: float) -> IntArray:
        """Of the points in each square of that side on the paper, the first."""
        _, firsts = np.unique(np.floor(self.places[points] / gap), axis=0, return_index=True)
        return points[np.sort(firsts)]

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
