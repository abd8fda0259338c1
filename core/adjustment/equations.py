"""The observation equations, evaluated: what each observation should read, given coordinates, and its derivatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, wrap_angle
from ..geodesy.ground import Ground
from ..model.network import Observations
from ..model.observation_types import ANGULAR, HEIGHT, KNOWN

STATION, TARGET, BACKSIGHT = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Linearisation:
    computed: FloatArray  # from the coordinates alone: a direction comes as a bearing, without its orientation
    partials: FloatArray  # [observation, station / target / backsight, axis]


def linearise(observations: Observations, coordinates: FloatArray, ground: Ground | None = None) -> Linearisation:
    """Evaluate all observations in a Cartesian east, north, height frame, or on the `ground`.

    The derivatives are always the Cartesian ones. They differ from those on the ground by no more than the grid's scale
    does from 1, and so move the solution by that share of a residual.
    """
    computed = np.full(len(observations), np.nan)
    partials = np.zeros((len(observations), 3, 3))
    for kind in KNOWN:
        rows = np.flatnonzero(observations.kind == kind)
        if not len(rows):
            continue
        equation, component = kind.declared.equation, observations.component[rows]
        station = coordinates[observations.station[rows]]
        if kind.declared.ends == 1:
            computed[rows], partials[rows, STATION] = equation(station, component)
            continue
        sight = coordinates[observations.target[rows]] - station
        sight[:, HEIGHT] += observations.target_height[rows] - observations.instrument_height[rows]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            value, gradient = equation(sight, component)
            partials[rows, TARGET], partials[rows, STATION] = gradient, -gradient
            if kind.declared.ends == 3:
                back, back_gradient = equation(coordinates[observations.backsight[rows]] - station, component)
                value = value - back
                partials[rows, BACKSIGHT], partials[rows, STATION] = -back_gradient, back_gradient - gradient
        computed[rows] = value
    if ground is not None:
        computed = np.where(ground.reduces(observations), ground.readings(observations, coordinates), computed)
    return Linearisation(computed, partials)


def misfit(observations: Observations, computed: FloatArray) -> FloatArray:
    """Observed minus computed, with angles taken the short way round."""
    difference = observations.value - computed
    return np.where(observations.of(*ANGULAR), wrap_angle(difference), difference)
