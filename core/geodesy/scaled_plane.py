"""A local frame with one scale factor for all distances, whatever their height, as STAR*NET's local jobs have it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..model.network import Observations
from ..model.observation_types import HEIGHT
from .ground import EARTH_RADIUS, Ground, GroundSights


@dataclass(frozen=True, eq=False)
class ScaledPlane(Ground):
    """Plumb lines converge only for zenith angles, which are read against half the earth's angle over their sight."""

    scale: float = 1.0  # a distance between coordinates, over the same distance on the ground

    def sights(self, observations: Observations, rows: IntArray, coordinates: FloatArray) -> GroundSights:
        station, target, backsight = observations.ends[rows].T
        plan, height = coordinates[:, :HEIGHT], np.nan_to_num(coordinates[:, HEIGHT])
        east, north = (plan[target] - plan[station]).T.copy()
        back_east, back_north = (plan[backsight] - plan[station]).T.copy()
        level = np.hypot(east, north) / self.scale
        raised = observations.target_height[rows] - observations.instrument_height[rows]
        rise = height[target] - height[station] + raised
        curvature = level / (2 * EARTH_RADIUS)
        return GroundSights(
            arc=level,
            chord=np.hypot(level, rise),
            azimuth=np.arctan2(east, north),
            back_azimuth=np.arctan2(back_east, back_north),
            convergence=np.zeros(len(rows)),
            from_plumb_line=np.arctan2(level, rise) + curvature,
            refraction=self.refraction * curvature,
        )

    def grid_scales(self, positions: FloatArray) -> FloatArray:
        return np.full((len(positions), 2), self.scale)

    def height_factors(self, positions: FloatArray, heights: FloatArray) -> FloatArray:
        return np.ones((len(positions), 2))
