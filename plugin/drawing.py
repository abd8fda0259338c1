"""The shapes that show a result on the map, as well-known binary in the units of the CRS."""

from __future__ import annotations

import math
import struct
from typing import Optional

import numpy as np
from scipy.special import ndtri

from ..core.arrays import BoolArray, FloatArray, IntArray
from ..core.network.model import NO_POINT, Kind
from ..core.report.result import Result

Shapes = list[Optional[bytes]]

BOW = 0.09  # the gap between repeated observations, as a share of their length
SYMBOL_SIZE = 0.45  # of a large ellipse or arrow, as a share of a typical sight
ALONG = np.linspace(0.0, 1.0, 13)[None, :, None]


class Drawing:
    def __init__(self, result: Result, metres: float) -> None:
        self.result, self.metres = result, metres
        self.positions = result.positions
        self.points = result.points.columns
        self.sight = self._typical_sight()

    def point_shapes(self) -> Shapes:
        return self._packed(struct.pack("<BI", 1, 1), self.positions)

    def observation_shapes(self) -> Shapes:
        """A sight is a line, an angle an arc at its station, and what has only one known point a tick there."""
        observations = self.result.network.observations
        station, target, backsight = observations.station, observations.target, observations.backsight
        shapes: Shapes = [None] * len(observations)
        sight = (station != NO_POINT) & (target != NO_POINT)
        angle = sight & observations.of(Kind.ANGLE) & (backsight != NO_POINT)
        anchor = np.where(station != NO_POINT, station, target)

        def draw(rows: IntArray, paths: FloatArray) -> None:
            for row, shape in zip(rows.tolist(), self._lines(paths)):
                shapes[row] = shape

        rows = np.flatnonzero(sight & ~angle)
        rank, count = _repeats(np.minimum(station, target)[rows], np.maximum(station, target)[rows])
        start, end = self.positions[station[rows]], self.positions[target[rows]]
        bow = (rank - (count - 1) / 2) * np.minimum(BOW, 6 * BOW / count) * np.sign(target - station)[rows]
        short = np.hypot(*(end - start).T) < 1e-3 * self.sight
        straight = (bow == 0) & ~short
        draw(rows[straight], np.stack([start, end], axis=1)[straight])
        bowed = ~straight & ~short
        draw(rows[bowed], _bows(start[bowed], end[bowed], bow[bowed]))
        draw(rows[short], _rings(start[short], 0.05 * self.sight * (1 + rank[short] / 2)))

        rows = np.flatnonzero(angle)
        at, back, fore = (self.positions[end[rows]] for end in (station, backsight, target))
        draw(rows, _arcs(at, back, fore, _repeats(station[rows], station[rows])[0]))

        rows = np.flatnonzero(~sight & (anchor != NO_POINT))
        turn = 0.6 + 2.4 * _repeats(anchor[rows], anchor[rows])[0]
        start = self.positions[anchor[rows]]
        draw(rows, np.stack([start, start + 0.15 * self.sight * _unit(turn)], axis=1))
        return shapes

    def loop_shapes(self, observation_shapes: Shapes) -> Shapes:
        """A loop runs along the lines of its own observations, so that it follows their bows."""
        loops = ([observation_shapes[row] or b"" for row in rows.tolist()] for rows in self.result.loop_observations)
        return [struct.pack("<BII", 1, 5, sum(map(bool, lines))) + b"".join(lines) for lines in loops]

    def ellipses(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        rows = np.flatnonzero(self.points["ellipse_major"] > 0)
        major, minor, azimuth = (
            np.nan_to_num(self.points[f"ellipse_{name}"][rows, None, None]) for name in ("major", "minor", "azimuth")
        )
        turn = (np.arange(37) % 36 * np.pi / 18)[None, :, None]
        along, across = _unit(azimuth[..., 0]), _unit(azimuth[..., 0] + np.pi / 2)
        ring = major * np.cos(turn) * along + minor * np.sin(turn) * across
        header = struct.pack("<BIII", 1, 3, 1, 37)
        return rows, self._packed(header, self.positions[rows, None] + exaggeration * ring)

    def height_bars(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        """Each stands a little left of its point, clear of the arrow."""
        rows = np.flatnonzero(self.points["sigma_height"] > 0)
        middle = self.positions[rows] - (0.11 * self.sight, 0)
        half = np.outer(exaggeration * self.height_factor * self.points["sigma_height"][rows], (0, 1))
        return rows, self._lines(np.stack([middle - half, middle + half], axis=1))

    def shifts(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        return self._arrows(exaggeration * self._plan_shift())

    def height_shifts(self, exaggeration: float) -> tuple[IntArray, Shapes]:
        return self._arrows(exaggeration * np.outer(_finite(self.points["worst_shift_height"]), (0, 1)))

    def schematic_frame(self) -> Shapes:
        """A box around the points whose places are only drawn; none if there are no such points."""
        drawn: BoolArray = self.points["schematic"]
        if not drawn.any():
            return []
        margin = 0.45 * self.sight
        (west, south), (east, north) = self.positions[drawn].min(0) - margin, self.positions[drawn].max(0) + margin
        return self._lines(np.array([[(west, north), (east, north), (east, south), (west, south), (west, north)]]))

    @property
    def height_factor(self) -> float:
        """The half-width of a height's confidence interval, in sigmas."""
        return float(ndtri((1 + self.result.settings.confidence) / 2))

    def exaggeration(self) -> float:
        """A round factor at which the larger ellipses and arrows still keep clear of their neighbours."""
        points = self.points
        sizes = (
            points["ellipse_major"],
            points["sigma_height"] * self.height_factor,
            np.hypot(*self._plan_shift().T),
            np.abs(points["worst_shift_height"]),
        )
        large = max((np.quantile(size[size > 0], 0.9) for size in map(_finite, sizes) if (size > 0).any()), default=0)
        return max(round_down(SYMBOL_SIZE * self.sight / large), 1.0) if large else 1.0

    def _plan_shift(self) -> FloatArray:
        return _finite(np.column_stack([self.points["worst_shift_east"], self.points["worst_shift_north"]]))

    def _arrows(self, reach: FloatArray) -> tuple[IntArray, Shapes]:
        rows = np.flatnonzero(reach.any(axis=1))
        return rows, self._lines(np.stack([self.positions[rows], self.positions[rows] + reach[rows]], axis=1))

    def _typical_sight(self) -> float:
        observations = self.result.network.observations
        sight = (observations.station != NO_POINT) & (observations.target != NO_POINT)
        ends = self.positions[observations.station[sight]], self.positions[observations.target[sight]]
        lengths = np.hypot(*(ends[1] - ends[0]).T)
        return float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 100.0

    def _lines(self, paths: FloatArray) -> Shapes:
        return self._packed(struct.pack("<BII", 1, 2, paths.shape[1]), paths)

    def _packed(self, header: bytes, coordinates: FloatArray) -> Shapes:
        return [header + shape.tobytes() for shape in (coordinates / self.metres).astype("<f8")]


def round_down(value: float) -> float:
    """To 1, 2, 3 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 3, 5) if step * power <= value), default=power)


def _finite(values: FloatArray) -> FloatArray:
    return np.where(np.isfinite(values), values, 0.0)


def _unit(azimuth: FloatArray) -> FloatArray:
    return np.stack([np.sin(azimuth), np.cos(azimuth)], axis=-1)


def _repeats(first: IntArray, second: IntArray) -> tuple[IntArray, IntArray]:
    """For each pair, how many equal pairs come before it, and how many there are in all."""
    key = first * (second.max(initial=0) + 1) + second
    _, label, count = np.unique(key, return_inverse=True, return_counts=True)
    order = np.argsort(label, kind="stable")
    rank = np.empty(len(key), dtype=int)
    rank[order] = np.arange(len(key)) - (np.cumsum(count) - count)[label[order]]
    return rank, count[label]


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
