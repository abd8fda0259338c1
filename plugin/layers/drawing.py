"""The shapes that show a result on the map, as well-known binary in the units of the CRS."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Optional

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray, repeated_pairs
from ...core.model.axes import map_axes
from ...core.model.network import NO_POINT, Network
from ...core.model.observation_types import kinds_with
from ...core.report.map_classes import Standing, Theme, observation_theme, theme_labels
from ...core.report.map_explanation import Site, explanation_sites
from ...core.report.map_geometry import Strokes, height_factor, plain_sideshots, typical_length, typical_spacing
from ...core.report.map_pairs import MARKS, Pairs
from ...core.report.result import Result
from ...core.units import round_down

Shapes = list[Optional[bytes]]

LONGEST_ARROW = 1.0  # as a share of a typical sight
MOST_SHRINKING = 1.5  # ellipses shrink by no more than this to make room for arrows
FROM_FIRST, FROM_SECOND = 1, 2  # the end of a pair from which something was measured; their sum stands for both
SYMBOL_SIZE = 0.45  # of a large arrow of a study, as a share of the spacing
ELLIPSE_SIZE = 0.35  # of a large semi-axis, as a share of the room that a point has
MANY_ELLIPSES = 20_000  # beyond so many, each gets fewer corners, which saves the time of making them
_AXES = ("major", "minor", "azimuth")
ALONG = np.linspace(0.0, 1.0, 13)[None, :, None]


class Plane:
    """A network's points at their places, in metres east and north."""

    def __init__(self, network: Network, positions: FloatArray, metres: float) -> None:
        self.positions, self.metres = positions, metres
        self.axes = map_axes(network)
        self.right, self.up = self.axes.east_north(np.eye(2))  # on a map in the network's CRS
        ends = network.observations.ends[:, :2]
        station, target = ends[(ends != NO_POINT).all(axis=1)].T
        self.sight = typical_length(positions[target] - positions[station])

    def point_shapes(self, positions: FloatArray | None = None) -> Shapes:
        return self._packed(struct.pack("<BI", 1, 1), self.positions if positions is None else positions)

    def lines(self, paths: FloatArray) -> Shapes:
        return self._packed(struct.pack("<BII", 1, 2, paths.shape[1]), paths)

    def routes(self, through: Sequence[Sequence[int] | IntArray]) -> Shapes:
        """A line through each list of points."""
        places = self.on_map(self.positions).astype("<f8")
        return [struct.pack("<BII", 1, 2, len(points)) + places[list(points)].tobytes() for points in through]

    def ellipse_shapes(self, centres: FloatArray, exaggeration: float, *axes: FloatArray) -> Shapes:
        major, minor, azimuth = map(np.nan_to_num, axes)
        sides = 36 if len(centres) <= MANY_ELLIPSES else 16
        turn = np.arange(sides + 1) % sides * 2 * np.pi / sides
        arms = (major[:, None] * _unit(azimuth), minor[:, None] * _unit(azimuth + np.pi / 2))
        frames = np.stack([centres, *(exaggeration * arm for arm in arms)], axis=1)
        rings = np.column_stack([np.ones(sides + 1), np.cos(turn), np.sin(turn)]) @ frames
        rings[:, -1] = rings[:, 0]  # to the last bit
        return self._packed(struct.pack("<BIII", 1, 3, 1, sides + 1), rings)

    def on_map(self, positions: FloatArray) -> FloatArray:
        """As x and y of the CRS."""
        return self.axes.listed(positions) / self.metres

    def _packed(self, header: bytes, coordinates: FloatArray) -> Shapes:
        numbers = np.ascontiguousarray(self.on_map(coordinates), dtype="<f8")
        size = numbers.itemsize * int(np.prod(numbers.shape[1:]))
        records = np.empty((len(numbers), len(header) + size), dtype=np.uint8)
        records[:, : len(header)] = np.frombuffer(header, dtype=np.uint8)
        records[:, len(header) :] = numbers.view(np.uint8).reshape(len(numbers), size)
        return records.view(f"V{records.shape[1]}").ravel().tolist()


class Drawing(Plane):
    def __init__(self, result: Result, metres: float) -> None:
        super().__init__(result.network, result.positions, metres)
        self.result, self.points = result, _without_symbols(result.points.columns, plain_sideshots(result.points))
        self.is_schematic = bool(self.points["schematic"].mean() >= 0.5)  # fewer such points are marked one by one
        self.half_bars = self.points["sigma_height"] * height_factor(result.settings.confidence)

    @cached_property
    def standing(self) -> Standing:
        return Standing(self.result)

    @cached_property
    def themes(self) -> dict[str, Theme]:
        return {name: observation_theme(self.standing, name) for name in theme_labels(self.result)}

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.result.network.observations)

    @cached_property
    def marks(self) -> dict[str, IntArray]:
        """By the name of each mark, the ends from which each pair was measured so. Sideshots have no marks."""
        in_network = self.pairs.count(~self.standing.sideshot.rows) > 0
        ends = {mark.name: self.pairs.marked(mark) for mark in MARKS}
        return {
            name: np.where(in_network, FROM_FIRST * first + FROM_SECOND * second, 0)
            for name, (first, second) in ends.items()
        }

    @cached_property
    def sites(self) -> list[Site]:
        return explanation_sites(self.result)

    @cached_property
    def room(self) -> float:
        """What a point's ellipse may take up: long sights say little of how close the points lie."""
        spacing = typical_spacing(self.positions[~plain_sideshots(self.result.points)])
        return min(self.sight, max(spacing, self.sight / 2))

    def pair_shapes(self) -> Shapes:
        """A straight line; a tick at a point that was observed by itself, and a ring at two that share a place."""
        start, end = self.positions[self.pairs.first], self.positions[self.pairs.second]
        alone = self.pairs.first == self.pairs.second
        together = ~alone & (np.hypot(*(end - start).T) < 1e-3 * self.sight)
        end[alone] += 0.15 * self.sight * _unit(np.array([0.6]))
        shapes = self.lines(np.stack([start, end], axis=1))
        rings = self.lines(_rings(start[together], np.full(together.sum(), 0.05 * self.sight)))
        for pair, ring in zip(np.flatnonzero(together).tolist(), rings):
            shapes[pair] = ring
        return shapes

    def observation_shapes(self) -> Shapes:
        observations = self.result.network.observations
        strokes = Strokes(observations)
        start, end, rank, bow = self.positions[strokes.near], self.positions[strokes.far], strokes.rank, strokes.bow
        ring = strokes.line & (np.hypot(*(end - start).T) < 1e-3 * self.sight)
        straight, bowed = strokes.line & ~ring & (bow == 0), strokes.line & ~ring & (bow != 0)
        at, fore, back = self.positions[observations.ends[strokes.arc].T]
        foot, turn = start[strokes.tick], 0.6 + 2.4 * rank[strokes.tick]
        shapes: Shapes = [None] * len(observations)
        for chosen, paths in (
            (straight, np.stack([start[straight], end[straight]], axis=1)),
            (bowed, _bows(start[bowed], end[bowed], bow[bowed])),
            (ring, _rings(start[ring], 0.05 * self.sight * (1 + rank[ring] / 2))),
            (strokes.arc, _arcs(at, back, fore, rank[strokes.arc])),
            (strokes.tick, np.stack([foot, foot + 0.15 * self.sight * _unit(turn)], axis=1)),
        ):
            for row, shape in zip(np.flatnonzero(chosen).tolist(), self.lines(paths)):
                shapes[row] = shape
        return shapes

    def angle_legs(self) -> tuple[IntArray, Shapes]:
        """From the backsight over the station to the target, without which an angle's arc would hang in the air."""
        observations = self.result.network.observations
        rows = np.flatnonzero(observations.of(*kinds_with(ends=3)) & (observations.ends != NO_POINT).all(axis=1))
        return rows, self.lines(self.positions[observations.ends[rows][:, [2, 0, 1]]])

    def ellipses(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        rows = np.flatnonzero(self.points["ellipse_major"] > 0)
        axes = (self.points[f"ellipse_{name}"][rows] for name in _AXES)
        return rows, self.ellipse_shapes(self.positions[rows], exaggeration, *axes)

    def relative_ellipses(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        """One for each pair of points, from the first of its observations, half way between the two."""
        columns, observations = self.result.observations.columns, self.result.network.observations
        rows = np.flatnonzero(
            (columns["relative_major"] > 0) & (observations.target != NO_POINT) & ~columns["sideshot"]
        )
        station, target = observations.station[rows], observations.target[rows]
        first = repeated_pairs(np.minimum(station, target), np.maximum(station, target))[0] == 0
        middle = (self.positions[station[first]] + self.positions[target[first]]) / 2
        axes = (columns[f"relative_{name}"][rows[first]] for name in _AXES)
        return rows[first], self.ellipse_shapes(middle, exaggeration, *axes)

    def height_bars(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        """Each stands a little left of its point."""
        rows = np.flatnonzero(self.points["sigma_height"] > 0)
        middle = self.positions[rows] - 0.11 * self.sight * self.right
        half = np.outer(exaggeration * self.half_bars[rows], self.up)
        return rows, self.lines(np.stack([middle - half, middle + half], axis=1))

    def shifts(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        return self._arrows(exaggeration * self._plan_shift())

    def height_shifts(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        """Each stands a little right of its point."""
        reach = exaggeration * np.outer(_finite(self.points["worst_shift_height"]), self.up)
        return self._arrows(reach, beside=0.11 * self.sight)

    def links(self, rows: IntArray, points: IntArray) -> Shapes:
        """A bow from the middle of each observation to a point."""
        ends = self.result.network.observations.ends[rows, :2]
        known = (ends != NO_POINT)[:, :, None]
        middle = (self.positions[ends] * known).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        return self.lines(_bows(middle, self.positions[points], np.full(len(rows), 0.2)))

    def schematic_frame(self) -> Shapes:
        """A box around the points whose places are only drawn; none unless the map is schematic."""
        drawn: BoolArray = self.points["schematic"]
        if not self.is_schematic:
            return []
        margin = 0.45 * self.sight
        (west, south), (east, north) = self.positions[drawn].min(0) - margin, self.positions[drawn].max(0) + margin
        return self.lines(np.array([[(west, north), (east, north), (east, south), (west, south), (west, north)]]))

    def exaggeration(self, arrows: bool = True) -> float:
        """A round factor at which the larger ellipses, and arrows if they count, keep clear of their neighbours."""
        large = _large(self.points["ellipse_major"]) or _large(self.half_bars)
        if arrows:
            shift = max(_large(np.hypot(*self._plan_shift().T)), _large(np.abs(self.points["worst_shift_height"])))
            shift *= ELLIPSE_SIZE / LONGEST_ARROW
            large = max(large, min(shift, MOST_SHRINKING * large)) if large else shift
        return round_factor(ELLIPSE_SIZE * self.room / large) if large else 1.0

    def _plan_shift(self) -> FloatArray:
        return _finite(np.column_stack([self.points["worst_shift_east"], self.points["worst_shift_north"]]))

    def _arrows(self, reach: FloatArray, beside: float = 0) -> tuple[IntArray, Shapes]:
        """One that would cross the network is cut short, which its style shows."""
        rows = np.flatnonzero(reach.any(axis=1))
        reach = reach / np.maximum(np.hypot(*reach.T) / (LONGEST_ARROW * self.sight), 1)[:, None]
        start = self.positions[rows] + beside * self.right
        return rows, self.lines(np.stack([start, start + reach[rows]], axis=1))


def _without_symbols(columns: dict[str, Any], points: BoolArray) -> dict[str, Any]:
    """The columns, with no ellipse, bar or arrow for these points."""
    sizes = ("ellipse_major", "sigma_height", "worst_shift_east", "worst_shift_north", "worst_shift_height")
    return {**columns, **{name: np.where(points, np.nan, columns[name]) for name in sizes}}


def multi_line(lines: Sequence[bytes | None]) -> bytes:
    parts = [line for line in lines if line]
    return struct.pack("<BII", 1, 5, len(parts)) + b"".join(parts)


def round_factor(most: float) -> float:
    """An exaggeration, which never shrinks."""
    return max(round_down(most, (2, 3, 5)), 1.0)


def _large(sizes: FloatArray) -> float:
    sizes = sizes[_finite(sizes) > 0]
    return float(np.quantile(sizes, 0.9)) if len(sizes) else 0.0


def _finite(values: FloatArray) -> FloatArray:
    return np.where(np.isfinite(values), values, 0.0)


def _unit(azimuth: FloatArray) -> FloatArray:
    return np.stack([np.sin(azimuth), np.cos(azimuth)], axis=-1)


def _bows(start: FloatArray, end: FloatArray, bow: FloatArray) -> FloatArray:
    side = ((end - start)[:, ::-1] * (-1, 1) * bow[:, None])[:, None]
    return start[:, None] * (1 - ALONG) + end[:, None] * ALONG + 4 * ALONG * (1 - ALONG) * side


def _rings(through: FloatArray, radius: FloatArray) -> FloatArray:
    """For an observation between points that share a place, such as two bolts on one wall."""
    return through[:, None] + radius[:, None, None] * (_unit(2 * np.pi * ALONG[..., 0]) - (0, 1))


def _arcs(station: FloatArray, backsight: FloatArray, target: FloatArray, rank: IntArray) -> FloatArray:
    """Clockwise from the backsight to the target, each a little wider than the last at that station."""
    back, fore = (backsight - station).T, (target - station).T
    first = np.arctan2(*back)
    turn = first[:, None] + ((np.arctan2(*fore) - first) % (2 * np.pi))[:, None] * ALONG[..., 0]
    radius = np.minimum(np.hypot(*back), np.hypot(*fore)) * (0.15 + 0.03 * (rank % 10))
    return station[:, None] + radius[:, None, None] * _unit(turn)
