"""How far the search for mistakes may treat observations as linear, and the earth as flat."""

from __future__ import annotations

import numpy as np

from ..adjustment.equations import Linearisation, linearise
from ..arrays import FloatArray
from ..geodesy.ground import Ground
from ..model.network import Observations
from ..model.observation_types import LINEAR

STRAIGHT = 10.0  # metres that the end of a baseline may move before the earth's curvature shows: 0.01 mm at that


def is_linear(observations: Observations) -> bool:
    """However large a mistake is. A baseline is not: an end that moves by 5 km leaves its tangent plane by 2 m."""
    return bool(observations.of(*LINEAR).all()) and not observations.of_baselines.any()


def linearise_on_grid(observations: Observations, coordinates: FloatArray, ground: Ground | None) -> Linearisation:
    """Sights in the plane of the grid, as their reduction hardly depends on a mistake. Baselines stay in space."""
    if observations.of_gnss.all():
        return linearise(observations, coordinates, ground)
    model = linearise(observations, coordinates)
    if len(rows := np.flatnonzero(observations.of_baselines)):
        in_space = linearise(observations.take(rows), coordinates, ground)
        model.computed[rows], model.partials[rows] = in_space.computed, in_space.partials
    return model
