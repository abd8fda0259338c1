"""What each observation says about horizontal distance and about rise, given the coordinates found so far."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..graph.trees import pair_keys
from ..model.network import Observations
from ..model.observation_types import EAST, HEIGHT, NORTH, Kind
from .differences import medians

_STEEP = 0.05  # the least slope at which a zenith angle and a rise give a useful distance
_PLUMB = 1e-3


def horizontal_distances(observations: Observations, coordinates: FloatArray) -> FloatArray:
    """d; or s sin z; or sqrt(s^2 - rise^2); or, failing those, rise tan z. NaN for other observations."""
    value = observations.value
    horizontal = np.where(observations.of(Kind.DISTANCE), value, np.nan)
    slope, zenith = observations.of(Kind.SLOPE_DISTANCE), observations.of(Kind.ZENITH_ANGLE)
    if not (slope | zenith).any():
        return horizontal
    rise = coordinates[observations.target, HEIGHT] - coordinates[observations.station, HEIGHT] + lift(observations)
    by_rise = np.sqrt(np.maximum(value**2 - rise**2, 0.0))
    pair = _pairs(observations)
    reduced, typical = _shared(pair, _along_zenith_angles(observations)), _shared(pair, np.where(slope, value, np.nan))
    by_zenith = reduced * value / np.where(typical > 0, typical, 1.0)
    horizontal[slope] = np.where(np.isfinite(reduced), by_zenith, by_rise)[slope]
    steep = zenith & (np.abs(np.cos(value)) > _STEEP) & np.isnan(_shared(pair, horizontal))
    horizontal[steep] = np.abs(rise * np.tan(value))[steep]
    return horizontal


def rises(observations: Observations, coordinates: FloatArray) -> FloatArray:
    """Target's height minus station's: levelled, from a vector, or d cot z with d measured or from the plan."""
    value, zenith = observations.value, observations.of(Kind.ZENITH_ANGLE)
    direct = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR) & (observations.axes[:, HEIGHT])
    rise = np.where(direct, np.nan_to_num(value), np.nan)  # a planned one needs no value: its equation is linear
    if zenith.any():
        measured = np.where(observations.of(Kind.DISTANCE), value, _along_zenith_angles(observations))
        measured = _shared(_pairs(observations), measured)
        on_plan = np.hypot(*(coordinates[observations.target] - coordinates[observations.station]).T[:HEIGHT])
        horizontal, sine = np.where(np.isfinite(measured), measured, on_plan), np.abs(np.sin(value))
        by_level = horizontal * np.cos(value) / np.where(sine > _PLUMB, sine, np.nan)
        slope = np.where(observations.of(Kind.SLOPE_DISTANCE), value, np.nan)
        by_slope = _shared(_lines_in_space(observations), slope) * np.cos(value)
        rise[zenith] = np.where(np.isfinite(by_slope), by_slope, by_level)[zenith]
    return rise - lift(observations)


def plan_vectors(observations: Observations) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """Station, target, east and north of each sight that has both components."""
    vectors = observations.take(np.flatnonzero(observations.of(Kind.VECTOR)))
    count = int(vectors.ends.max(initial=0)) + 1
    keys, sight = np.unique(vectors.station * count + vectors.target, return_inverse=True)
    east, north = (
        medians(sight, np.where(vectors.component == axis, vectors.value, np.nan), len(keys)) for axis in (EAST, NORTH)
    )
    whole = np.isfinite(east + north)
    return keys[whole] // count, keys[whole] % count, east[whole], north[whole]


def lift(observations: Observations) -> FloatArray:
    """How much more the line of sight rises than the line between the marks."""
    return observations.target_height - observations.instrument_height


def entries(rows: BoolArray, *columns: np.ndarray) -> Iterator[tuple[Any, ...]]:
    """Row by row, as Python's own numbers."""
    return zip(*(column[rows].tolist() for column in columns))


def _shared(labels: IntArray, values: FloatArray) -> FloatArray:
    """For each observation, the median of the values with its label."""
    return medians(labels, values, len(labels))[labels]


def _pairs(observations: Observations) -> IntArray:
    """One label for all observations between two points, in either direction."""
    count = int(observations.ends.max(initial=0)) + 1
    return np.unique(pair_keys(count, observations.station, observations.target), return_inverse=True)[1]


def _lines_in_space(observations: Observations) -> IntArray:
    """One label for all observations from one station to one target, with the same lift to the millimetre."""
    level = np.unique(np.round(lift(observations), 3), return_inverse=True)[1]
    count = int(observations.ends.max(initial=0)) + 2
    pair = np.unique(observations.station * count + observations.target, return_inverse=True)[1]
    return np.unique(pair * len(level) + level, return_inverse=True)[1]


def _along_zenith_angles(observations: Observations) -> FloatArray:
    """For each slope distance, the horizontal distance by a zenith angle between the same points.

    If that was aimed e higher, or from the other end, the distance along it is t = e cos z + sqrt(s^2 - e^2 sin^2 z).
    """
    pair = _pairs(observations)
    forward = np.where(observations.station < observations.target, 1.0, -1.0)
    zenith, raised = observations.of(Kind.ZENITH_ANGLE), forward * lift(observations)
    cosine = np.where(zenith, forward * np.cos(observations.value), np.nan)
    middle = np.flatnonzero(cosine == _shared(pair, cosine))
    partner = np.full(len(pair), -1)
    partner[pair[middle]] = middle
    partner = partner[pair]
    cosine = np.where((partner >= 0) & observations.of(Kind.SLOPE_DISTANCE), cosine[partner], np.nan)
    sine, higher = np.sqrt(1 - cosine**2), raised[partner] - raised
    return sine * (higher * cosine + np.sqrt(np.maximum(observations.value**2 - (higher * sine) ** 2, 0.0)))
