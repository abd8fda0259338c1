"""What the estimated systematic errors do to the readings, and the derivatives of that."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, wrap_angle
from ..model.network import Observations
from ..model.observation_types import ANGULAR, HEIGHT
from ..model.systematic_errors import Quantity
from .equations import STATION, TARGET, Linearisation, linearise


def derivatives_by(quantity: Quantity, model: Linearisation, rows: IntArray) -> FloatArray:
    """[row, unknown]. An offset does what its point would do by moving there."""
    if quantity.axes:
        return model.partials[rows, STATION if quantity.end == "from" else TARGET][:, quantity.axes]
    return model.computed[rows, None] if quantity.is_scale else np.ones((len(rows), 1))


def effect_of_offsets(sights: Observations, coordinates: FloatArray, offsets: FloatArray) -> FloatArray:
    """`offsets` is [sight, station / target, axis]. Decimetres on a short sight are too much for the derivatives."""
    displaced = coordinates[sights.station]
    displaced[:, :HEIGHT] += offsets[:, STATION, :HEIGHT]
    moved = replace(
        sights,
        station=len(coordinates) + np.arange(len(sights)),
        instrument_height=sights.instrument_height + offsets[:, STATION, HEIGHT],
        target_height=sights.target_height + offsets[:, TARGET, HEIGHT],
    )
    effect = linearise(moved, np.vstack([coordinates, displaced])).computed - linearise(sights, coordinates).computed
    return np.where(sights.of(*ANGULAR), wrap_angle(effect), effect)
