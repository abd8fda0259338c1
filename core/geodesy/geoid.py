"""What a network's heights count from: the geoid's height above the ellipsoid, and the plumb line's deflection."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import BoolArray, FloatArray, TextArray
from ..enums import TextEnum
from ..model.network import InputFile

if TYPE_CHECKING:
    from .geoid_files.lattice import GeoidGrid
    from .grid import Grid


class GeoidSource(TextEnum):
    GRID = "grid"
    POINTS = "points"
    CONSTANT = "constant"
    NONE = "none"  # the geoid is taken as the ellipsoid


@dataclass(frozen=True, eq=False)
class Geoid:
    """It answers for any position, as an iteration or a trial may stray. `lacks` tells where the answer is no good.

    What the input states for a point goes by its id, which holds while the point is moved, copied or renumbered.
    """

    source: GeoidSource
    typical: float = 0.0  # the height where nothing better is known
    model: GeoidGrid | None = None
    projection: Grid | None = None  # of the positions that the model is asked for
    file: InputFile | None = None
    stated_heights: Mapping[str, float] = field(default_factory=dict)
    stated_deflections: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # eta and xi
    deflects_sights: bool = True
    deflects_azimuths: bool = True
    converted: frozenset[str] = frozenset()  # the points whose heights were given above the ellipsoid

    @property
    def name(self) -> str:
        return PurePath(self.file.path).name if self.file else ""

    @property
    def varies(self) -> bool:
        return self.source in (GeoidSource.GRID, GeoidSource.POINTS)

    def heights(self, positions: FloatArray, names: TextArray | None = None) -> FloatArray:
        return np.nan_to_num(self.known_heights(positions, names), nan=self.typical)

    def known_heights(self, positions: FloatArray, names: TextArray | None = None) -> FloatArray:
        """NaN where the source has none."""
        if self.model is not None:
            return self.model.heights(self.degrees(positions))
        if not self.varies:
            return np.full(len(positions), self.typical)
        if names is None:
            return np.full(len(positions), np.nan)
        return np.array([self.stated_heights.get(name, np.nan) for name in names.tolist()], dtype=float)

    def lacks(self, positions: FloatArray, names: TextArray) -> BoolArray:
        if self.model is not None:
            return ~self.model.covers(self.degrees(positions))
        return np.isnan(self.known_heights(positions, names))

    def deflections(self, positions: FloatArray, names: TextArray) -> FloatArray:
        """[point, eta / xi]: as stated for the point, or else by the grid. NaN where none is known or wanted."""
        deflections = np.full(positions.shape, np.nan)
        if not self.deflects_sights:
            return deflections
        if self.stated_deflections and len(names):
            deflections[:] = [self.stated_deflections.get(name, (np.nan, np.nan)) for name in names.tolist()]
        if self.model is not None and (unstated := np.isnan(deflections[:, 0])).any():
            deflections[unstated] = self.model.deflections(self.degrees(positions[unstated]))
        return deflections

    def degrees(self, positions: FloatArray) -> FloatArray:
        """NaN for a point without a position."""
        if self.projection is None or not len(positions):
            return np.full(positions.shape, np.nan)
        degrees = self.projection.degrees(positions)
        return np.where(np.isfinite(degrees), degrees, np.nan)
