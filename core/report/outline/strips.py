"""Cuts a corridor, such as a railway, into sheets of one scale that are turned to lie along it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...graph.corridor import along_corridor
from ...model.network import Observations, point_pairs
from ..map_geometry import typical_length

PAPER = (0.180, 0.070)  # metres: the width and height of a sheet's map at its scale
_FILLED = 0.86  # of each, so that symbols and labels have room and neighbouring sheets overlap
_SCALES = tuple(step * 10**power for power in range(2, 7) for step in (1, 2, 2.5, 5))
_SIGHT_ON_PAPER = 0.012  # metres: a typical sight is to be no shorter
_FEWEST_POINTS, _MOST_SHEETS = 60, 30
_PIECES, _SLENDER = 5, 0.4  # a corridor cut into so many pieces has them at most so wide for their length


@dataclass(frozen=True)
class Strip:
    """In the coordinates of the picture's `positions`, which are metres."""

    number: int
    centre: tuple[float, float]
    turn: float  # radians, anticlockwise from east to the sheet's right; the corridor runs on to the right
    scale: float  # 2000 for 1:2000

    @property
    def size(self) -> tuple[float, float]:
        """On the ground, along and across."""
        return PAPER[0] * self.scale, PAPER[1] * self.scale

    def local(self, positions: FloatArray) -> FloatArray:
        """From its centre, to the right and up."""
        return (positions - self.centre) @ _axes(self.turn).T

    def corners(self) -> FloatArray:
        signs = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        return (signs * self.size / 2) @ _axes(self.turn) + self.centre

    def holds(self, positions: FloatArray) -> BoolArray:
        reach = np.multiply(self.size, _FILLED / 2) + 1e-6
        return (np.abs(self.local(positions)) <= reach).all(axis=1)


def strips_of(observations: Observations, positions: FloatArray) -> tuple[Strip, ...]:
    """None unless the network is a corridor too long for one map. Every observed point is on some sheet."""
    _, near, far = point_pairs(observations)
    order = along_corridor(near, far, positions)
    if len(order) < _FEWEST_POINTS or not _is_corridor(positions[order]):
        return ()
    largest = typical_length(positions[far] - positions[near]) / _SIGHT_ON_PAPER
    first = max(int(np.searchsorted(_SCALES, largest, "right")) - 1, 0)
    for scale in _SCALES[first:]:
        strips = _cut(positions[order], scale)
        if len(strips) <= _MOST_SHEETS:
            return strips if len(strips) > 1 else ()
    return ()


def _is_corridor(positions: FloatArray) -> bool:
    """An area that is cut by distance from a corner gives bands too, but those lie side by side, not end to end."""
    pieces = np.array_split(positions, _PIECES)
    steps = np.hypot(*np.diff([piece.mean(axis=0) for piece in pieces], axis=0).T)
    widths = [np.ptp(strip_around(piece).local(piece)[:, 1]) for piece in pieces]
    return bool(np.median(widths) < _SLENDER * np.median(steps))


def _cut(positions: FloatArray, scale: float) -> tuple[Strip, ...]:
    """Each sheet takes as many of the next points as it holds. It gives up after one sheet too many."""
    strips: list[Strip] = []
    while len(positions) and len(strips) <= _MOST_SHEETS:
        fitting, too_many = 1, len(positions) + 1
        while too_many - fitting > 1:
            count = (fitting + too_many) // 2
            if strip_around(positions[:count], scale).holds(positions[:count]).all():
                fitting = count
            else:
                too_many = count
        strips.append(strip_around(positions[:fitting], scale, len(strips) + 1))
        positions = positions[~strips[-1].holds(positions)]
    return tuple(strips)


def strip_around(positions: FloatArray, scale: float = 1.0, number: int = 0, turn: float | None = None) -> Strip:
    """Centred on the points. Without a turn it lies along their principal axis, with the first point on the left."""
    mean = positions.mean(axis=0)
    if turn is None:
        east, north = (positions - mean).T
        turn = math.atan2(2 * east @ north, east @ east - north @ north) / 2
        if (positions[-1] - positions[0]) @ _axes(turn)[0] < 0:
            turn += math.pi
    local = (positions - mean) @ _axes(turn).T
    centre = mean + (local.min(axis=0) + local.max(axis=0)) / 2 @ _axes(turn)
    return Strip(number, (float(centre[0]), float(centre[1])), turn, scale)


def _axes(turn: float) -> FloatArray:
    return np.array([(math.cos(turn), math.sin(turn)), (-math.sin(turn), math.cos(turn))])
