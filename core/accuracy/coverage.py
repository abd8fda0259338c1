"""What the adjustment determines in one dimension: which points it gives, and what its datum leaves open."""

from __future__ import annotations

import numpy as np

from ..adjustment.parameters import NOT_UNKNOWN
from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray
from ..model.network import NO_POINT, Role
from ..model.observation_types import HEIGHT
from .limits import Dimension

_STILL = 1e-9  # of a freedom's motion, which moves the points by about 1
_SQUARE = 1e-3  # a turn moves the ends of a pair square to their line, to within this


def adjusted_positions(adjustment: Adjustment) -> FloatArray:
    """East and north of each point: adjusted, or else as given, or else NaN."""
    given = adjustment.network.points.coordinates
    return np.where(adjustment.unknowns.observed, adjustment.coordinates, given)[:, :HEIGHT]


class Coverage:
    """Arrays by point have one more entry at their end, which NO_POINT picks: a single point is a pair with that."""

    def __init__(self, adjustment: Adjustment, dimension: Dimension) -> None:
        self.adjustment, self.dimension = adjustment, dimension
        points, axes = adjustment.network.points, dimension.axes
        index = adjustment.unknowns.index[:, axes]
        self.index = np.vstack([index, np.full(index.shape[1], NOT_UNKNOWN)])  # [point, axis]: its unknown
        self.positions = np.vstack([adjusted_positions(adjustment), [np.nan, np.nan]])
        self.adjusted = (self.index != NOT_UNKNOWN).any(axis=1)
        held = (points.roles[:, axes] == Role.FIXED) & np.isfinite(points.coordinates[:, axes])
        self.fixed = np.append(held.all(axis=1), True)
        basis = adjustment.cofactors.transformation.basis
        self._motions = np.vstack([basis, np.zeros((1, basis.shape[1]))])[self.index]  # [point, axis, freedom]
        self.free = (np.abs(self._motions) > _STILL).any(axis=(1, 2))  # a change of datum moves it
        self._part = np.append(adjustment.datum.part_of_point, -1)

    @property
    def floating(self) -> BoolArray:
        """The free points whose datum is fitted onto arbitrary coordinates, for want of given ones."""
        floating, axes = np.zeros(len(self.free), dtype=bool), self.dimension.axes
        lacking = np.isnan(self.adjustment.network.points.coordinates[:, axes])
        for part in self.adjustment.datum.parts:
            floating[part.points] = (part.fitted[:, axes] & lacking[part.points]).any()
        return floating & self.free

    def distance(self, first: IntArray, second: IntArray) -> FloatArray:
        return np.linalg.norm(self.positions[second] - self.positions[first], axis=-1)

    def lacks(self, first: IntArray, second: IntArray) -> BoolArray:
        """Whether either point is neither adjusted nor fixed in this dimension."""
        known = self.adjusted | self.fixed
        return ~known[first] | ~known[second]

    def untied(self, first: IntArray, second: IntArray) -> BoolArray:
        """The pairs whose distance, or height difference, a change of datum would change: nothing observed it."""
        untied = (second != NO_POINT) & (self.free[first] | self.free[second])
        together = np.flatnonzero(untied & (self._part[first] == self._part[second]))
        first, second = first[together], second[together]
        motion = self._motions[second] - self._motions[first]
        size = np.abs(motion).max(axis=(1, 2), initial=0.0)
        stretch = size
        if self.dimension is Dimension.POSITION:
            line = self.positions[second] - self.positions[first]
            along = np.abs(np.einsum("pa,paf->pf", line, motion)).max(axis=1, initial=0.0)
            length = np.linalg.norm(line, axis=1)
            stretch = np.divide(along, length, out=size.copy(), where=length > 0)
        untied[together] = stretch > _STILL + _SQUARE * size
        return untied
