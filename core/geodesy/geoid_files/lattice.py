"""Where the nodes of a geoid grid lie, and what every such grid can tell."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray
from ..geocentric import WGS_84

MOST_GEOID_HEIGHT = 200.0  # metres; the geoid lies between -107 and 86
_SLOPE_STEP = 25.0  # metres, well within a cell, so that the slope agrees with the heights along a sight
_ON_THE_EDGE = 1e-9  # cells


@dataclass(frozen=True)
class Lattice:
    """In degrees. Nodes are counted from the south-west one, to the east and to the north."""

    corner: tuple[float, float]
    spacing: tuple[float, float]
    size: tuple[int, int]

    @property
    def last(self) -> FloatArray:
        return np.array(self.size) - 1.0

    @property
    def is_sound(self) -> bool:
        return bool(np.isfinite([self.corner, self.spacing]).all() and min(self.spacing) > 0 and min(self.size) > 1)

    def in_cells(self, degrees: FloatArray) -> FloatArray:
        offset = degrees - self.corner
        margin = _ON_THE_EDGE * self.spacing[0]
        offset[:, 0] = (offset[:, 0] + margin) % 360 - margin
        return offset / self.spacing

    def in_degrees(self, cells: FloatArray) -> FloatArray:
        return cells * self.spacing + self.corner

    def holds(self, degrees: FloatArray) -> BoolArray:
        cells = self.in_cells(degrees)
        return ((cells >= -_ON_THE_EDGE) & (cells <= self.last + _ON_THE_EDGE)).all(axis=1)

    def cell_of(self, cells: FloatArray) -> FloatArray:
        """Its south-west node."""
        return np.clip(np.floor(cells), 0, self.last - 1)


def metres_a_degree(latitude: FloatArray) -> FloatArray:
    """[of longitude / of latitude, place], at latitudes in degrees."""
    major, minor = WGS_84
    cosine, sine = np.cos(np.radians(latitude)), np.sin(np.radians(latitude))
    prime_vertical = major**2 / np.hypot(major * cosine, minor * sine)
    return np.radians([prime_vertical * cosine, prime_vertical**3 * minor**2 / major**4])


class GeoidGrid(ABC):
    """Places are [place, longitude / latitude] in degrees. Where the grid has no value, the answer is NaN."""

    lattices: Sequence[Lattice]
    has_deflections = False  # in bands of its own

    @abstractmethod
    def heights(self, degrees: FloatArray) -> FloatArray:
        """Of the geoid above the ellipsoid."""

    def covers(self, degrees: FloatArray) -> BoolArray:
        return np.isfinite(self.heights(degrees))

    def deflections(self, degrees: FloatArray) -> FloatArray:
        """[place, eta / xi] in radians. The plumb line stands square on the geoid, so they are minus its slope."""
        step = np.zeros((2, len(degrees), 2))
        step[0, :, 0], step[1, :, 1] = _SLOPE_STEP / metres_a_degree(degrees[:, 1])
        heights = self.heights(np.vstack([degrees, *(degrees + step), *(degrees - step)])).reshape(5, len(degrees))
        ahead, behind = heights[1:3] - heights[0], heights[0] - heights[3:]
        ahead, behind = np.where(np.isnan(ahead), behind, ahead), np.where(np.isnan(behind), ahead, behind)
        return -(ahead + behind).T / (2 * _SLOPE_STEP)
