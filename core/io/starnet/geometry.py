"""The rough shape of each sight, which its centring errors and small corrections are computed from."""

from __future__ import annotations

from collections import defaultdict
from statistics import median
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray
from ...model.network import Observations
from ...model.observation_types import HEIGHT, Kind


class Geometry(NamedTuple):
    """For each row; NaN where nothing tells."""

    level: FloatArray  # the horizontal distance to the target
    back: FloatArray  # that to the backsight of an angle
    across: FloatArray  # that between the backsight and the target
    zenith: FloatArray  # in the first face; level where nothing tells


def geometry_of(observations: Observations, coordinates: FloatArray) -> Geometry:
    """As in STAR*NET, given coordinates count however rough they are. Without them, the measurements do."""
    coordinates = np.vstack([coordinates, np.full(3, np.nan)])  # the last row takes NO_POINT
    station, target, backsight = observations.ends.T

    def apart(near: IntArray, far: IntArray) -> FloatArray:
        distance = np.hypot(*(coordinates[far, :HEIGHT] - coordinates[near, :HEIGHT]).T)
        return np.where(distance > 0, distance, np.nan)

    value = observations.value
    read = np.where(observations.of(Kind.ZENITH_ANGLE), np.minimum(value, 2 * np.pi - value), np.nan)
    rise = coordinates[target, HEIGHT] - coordinates[station, HEIGHT]
    rise += observations.target_height - observations.instrument_height
    zenith = _first_known(
        read,
        _typical(observations, read, station, target, both_ways=False),
        np.pi - _typical(observations, read, target, station, both_ways=False),
        np.arctan2(apart(station, target), rise),
        np.full(len(value), np.pi / 2),
    )
    lengths = np.where(observations.of(Kind.DISTANCE), value, np.nan)
    lengths = np.where(observations.of(Kind.SLOPE_DISTANCE), value * np.sin(zenith), lengths)
    lengths[~(lengths > 0)] = np.nan
    level, back = (
        _first_known(apart(station, far), _typical(observations, lengths, station, far, both_ways=True))
        for far in (target, backsight)
    )
    all_given = np.isfinite(apart(station, target) + apart(station, backsight))
    by_cosines = np.sqrt(np.maximum(level**2 + back**2 - 2 * level * back * np.cos(value), 0))
    return Geometry(level, back, np.where(all_given, np.nan_to_num(apart(backsight, target)), by_cosines), zenith)


def _first_known(*candidates: FloatArray) -> FloatArray:
    known = candidates[0]
    for later in candidates[1:]:
        known = np.where(np.isnan(known), later, known)
    return known


def _typical(
    observations: Observations, values: FloatArray, near: IntArray, far: IntArray, both_ways: bool
) -> FloatArray:
    """The median of the values that rows have for each of the sights from `near` to `far`."""
    by_sight = defaultdict(list)
    rows = np.flatnonzero(np.isfinite(values))
    for (station, target), value in zip(observations.ends[rows, :2].tolist(), values[rows].tolist()):
        by_sight[station, target].append(value)
        if both_ways:
            by_sight[target, station].append(value)
    medians = {sight: median(own) for sight, own in by_sight.items()}
    return np.array([medians.get(sight, np.nan) for sight in zip(near.tolist(), far.tolist())])
