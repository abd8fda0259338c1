"""What each observation says about horizontal distance and about rise, given the coordinates found so far."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..graph.trees import pair_keys
from ..model.network import EAST, HEIGHT, NORTH, Kind, Observations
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
    rise = coordinates[observations.target, HEIGHT] - coordinates[observations.station, HEIGHT] + _lift(observations)
    by_rise = np.sqrt(np.maximum(value**2 - rise**2, 0.0))
    by_zenith = _along_zenith_angles(observations)
    pair = _pairs(observations, len(coordinates))
    reduced = medians(pair, by_zenith, len(pair))[pair]
    typical = medians(pair, np.where(slope, value, np.nan), len(pair))[pair]
    horizontal[slope] = np.where(np.isfinite(reduced), reduced * value / np.where(typical > 0, typical, 1.0), by_rise)[
        slope
    ]
    steep = zenith & (np.abs(np.cos(value)) > _STEEP) & np.isnan(medians(pair, horizontal, len(pair))[pair])
    horizontal[steep] = np.abs(rise * np.tan(value))[steep]
    return horizontal


def rises(observations: Observations, coordinates: FloatArray) -> FloatArray:
    """Target's height minus station's: levelled, from a vector, or d cot z with d measured or from the plan."""
    value, zenith = observations.value, observations.of(Kind.ZENITH_ANGLE)
    direct = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR) & (observations.axes[:, HEIGHT])
    rise = np.where(direct, np.nan_to_num(value), np.nan)  # a planned one needs no value: its equation is linear
    if zenith.any():
        pair = _pairs(observations, len(coordinates))
        measured = np.where(observations.of(Kind.DISTANCE), value, _along_zenith_angles(observations))
        measured = medians(pair, measured, len(pair))[pair]
        on_plan = np.hypot(*(coordinates[observations.target] - coordinates[observations.station]).T[:HEIGHT])
        sine = np.abs(np.sin(value))
        by_level = (
            np.where(np.isfinite(measured), measured, on_plan) * np.cos(value) / np.where(sine > _PLUMB, sine, np.nan)
        )
        by_slope = _same_sight(observations, Kind.SLOPE_DISTANCE, value) * np.cos(value)
        rise[zenith] = np.where(np.isfinite(by_slope), by_slope, by_level)[zenith]
    return rise - _lift(observations)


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


def _lift(observations: Observations) -> FloatArray:
    return observations.target_height - observations.instrument_height


def _pairs(observations: Observations, count: int) -> IntArray:
    return np.unique(pair_keys(count, observations.station, observations.target), return_inverse=True)[1]


def _same_sight(observations: Observations, kind: Kind, values: FloatArray) -> FloatArray:
    """For each observation, the median of the values of this kind along the same line in space."""
    lift = np.unique(np.round(_lift(observations), 3), return_inverse=True)[1]
    count = int(observations.ends.max(initial=0)) + 2
    pair = np.unique(observations.station * count + observations.target, return_inverse=True)[1]
    sight = np.unique(pair * len(lift) + lift, return_inverse=True)[1]
    return medians(sight, np.where(observations.of(kind), values, np.nan), len(sight))[sight]


def _along_zenith_angles(observations: Observations) -> FloatArray:
    """For each slope distance, the horizontal distance by a zenith angle between the same points.

    If that was aimed e higher, or from the other end, the distance along it is t = e cos z + sqrt(s^2 - e^2 sin^2 z).
    """
    pair = _pairs(observations, int(observations.ends.max(initial=0)) + 1)
    forward = np.where(observations.station < observations.target, 1.0, -1.0)
    zenith, lift = observations.of(Kind.ZENITH_ANGLE), forward * _lift(observations)
    cosine = np.where(zenith, forward * np.cos(observations.value), np.nan)
    middle = np.flatnonzero(cosine == medians(pair, cosine, len(pair))[pair])
    partner = np.full(len(pair), -1)
    partner[pair[middle]] = middle
    partner = partner[pair]
    cosine = np.where((partner >= 0) & observations.of(Kind.SLOPE_DISTANCE), cosine[partner], np.nan)
    sine, higher = np.sqrt(1 - cosine**2), lift[partner] - lift
    return sine * (higher * cosine + np.sqrt(np.maximum(observations.value**2 - (higher * sine) ** 2, 0.0)))
