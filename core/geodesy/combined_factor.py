"""The one factor that stands for a whole site: a distance in the grid, divided by the same distance on the ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..model.observation_types import HEIGHT
from .ground import Ground

DECIMALS = 8  # the factor is rounded before it is used, so that whoever has the stated figure gets our coordinates


@dataclass(frozen=True)
class SiteFactor:
    """At the middle of the points, at their mean height, and in the mean over all directions."""

    grid_scale: float
    height_factor: float
    ellipsoidal_height: float
    least: float  # of the combined factors at the points themselves, in any direction
    most: float

    @property
    def combined(self) -> float:
        return round(self.grid_scale * self.height_factor, DECIMALS)

    def worst_error(self, factor: float) -> float:
        """The share by which a short distance somewhere on the site is off, if `factor` is used for all of it."""
        return max(abs(self.least / factor - 1), abs(self.most / factor - 1))


def site_factor(ground: Ground, coordinates: FloatArray) -> SiteFactor:
    """Heights are taken as the reduction takes them, so that the scaling gives the measured distances back."""
    positions, heights = coordinates[:, :HEIGHT], ground.ellipsoidal_heights(coordinates)
    at_points = ground.combined_factors(coordinates)
    middle, mean_height = positions.mean(axis=0, keepdims=True), heights.mean(keepdims=True)
    return SiteFactor(
        grid_scale=float(np.sqrt(ground.grid_scales(middle).prod())),
        height_factor=float(np.sqrt(ground.height_factors(middle, mean_height).prod())),
        ellipsoidal_height=float(mean_height[0]),
        least=float(at_points.min()),
        most=float(at_points.max()),
    )
