"""How points and observations are laid out on any map, for the canvas and the report alike."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, distances_to_neighbour, repeated_pairs
from ..findings import PointStatus
from ..model.gnss import NO_ROW, components_of
from ..model.network import NO_POINT, Observations
from ..model.observation_types import EAST, kinds_with
from .sheet import Sheet

FEW_POINTS = 100
BOW = 0.06  # the gap between observations on one line, as a share of their length; all together take two gaps


class Strokes:
    """A sight is a line, an angle an arc at its station, and what has only one known point a tick there.

    The three components of a baseline or a position lie on one stroke, where the gravest shows.
    """

    def __init__(self, observations: Observations) -> None:
        station, target, backsight = observations.ends.T
        joins = (station != NO_POINT) & (target != NO_POINT)
        self.arc = joins & observations.of(*kinds_with(ends=3)) & (backsight != NO_POINT)
        self.line = joins & ~self.arc
        self.near = np.where(station != NO_POINT, station, target)
        self.far = np.where(self.line, target, self.near)
        self.tick = ~joins & (self.near != NO_POINT)
        leader = np.arange(len(observations))
        components = components_of(observations)
        components = components[(components != NO_ROW).all(axis=1)]
        leader[components] = components[:, :1]
        drawn, stroke = np.unique(leader, return_inverse=True)
        ends = np.sort([self.near[drawn], self.far[drawn]], axis=0) + 1
        self.rank, count = (figure[stroke] for figure in repeated_pairs(*ends))
        self.bow = (self.rank - (count - 1) / 2) * (2 * BOW / np.maximum(count - 1, 2)) * np.sign(self.far - self.near)


def typical_length(rays: FloatArray) -> float:
    lengths = np.hypot(*rays.T)
    return float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 100.0


def typical_spacing(positions: FloatArray) -> float:
    """Between neighbouring points. Tight clusters do not count for much, and least in a network of few points."""
    positions = positions[np.isfinite(positions).all(axis=1)]
    if len(positions) < 2:
        return 100.0
    to_neighbour = distances_to_neighbour(positions, every=len(positions) // 200 + 1)
    parts = min(len(positions), 20) if len(positions) <= FEW_POINTS else len(positions)
    return float(max(np.median(to_neighbour), np.ptp(positions, axis=0).max() / parts)) or 100.0


def spread_out(positions: FloatArray, rows: IntArray, across: int = 15) -> IntArray:
    """Of those points, the first in each cell of a grid with so many cells across the network."""
    cell = np.ptp(positions, axis=0).max() / across or 1.0
    return rows[np.unique(np.floor(positions[rows] / cell), axis=0, return_index=True)[1]]


def height_factor(confidence: float) -> float:
    """The half-length of a height's bar, in sigmas."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


def role_field(observations: Observations) -> str:
    """A point is drawn by the role that counted: that of the height, where only heights were observed."""
    return "role" if observations.axes[observations.usable, EAST].any() else "height_role"


def plain_sideshots(points: Sheet) -> BoolArray:
    """The points that a map draws small and without their ellipses, so that they do not bury the network."""
    return points.columns["sideshot"] & (points.columns["status"] != PointStatus.UNSETTLED)
