"""The mean horizontal distance and rise between each two points, from each end and from both."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray
from ...graph.trees import pair_keys
from ...model.observation_types import DISTANCES, Kind
from .derived import Derived, Readings

_PLUMB = 0.01  # the sine of a zenith angle so steep that the horizontal distance tells no rise


class Legs:
    """Leg n runs from its `first` point to its `second`. Its way 2 n is measured at the first, 2 n + 1 at the second.

    Rounds are averaged by their weights. The two ways count alike, so that refraction cancels.
    """

    def __init__(self, readings: Readings) -> None:
        observations, self._point_count = readings.observations, len(readings.network.points)
        rows = np.flatnonzero(readings.used & observations.of(Kind.ZENITH_ANGLE, *DISTANCES))
        station, target = observations.station[rows], observations.target[rows]
        self._keys, leg = np.unique(pair_keys(self._point_count, station, target), return_inverse=True)
        self.first, self.second = np.divmod(self._keys, self._point_count)
        way, ways = 2 * leg + (station > target), 2 * len(self._keys)

        level, slope, zenith = (
            _Sights(readings, rows, way, kind) for kind in (Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)
        )
        distances = level.mean.followed_by(_horizontal(slope, zenith, ways))
        its_way, weight = np.append(level.way, slope.way), np.append(level.weight, slope.weight)
        self.distance_each_way = distances.means(its_way, ways, weight)
        leg_of_way = np.arange(ways) // 2
        self.distance = self.distance_each_way.means(leg_of_way, len(self))

        measured_there = np.isfinite(self.distance_each_way.value[zenith.way])
        along = self.distance_each_way[np.where(measured_there, zenith.way, zenith.way ^ 1)]
        onward = np.where(zenith.way % 2, -1.0, 1.0)
        self.rise_each_way = _rises(zenith, along).times(onward).means(zenith.way, ways, zenith.weight)
        self.rise = self.rise_each_way.means(leg_of_way, len(self))  # from the first mark to the second

    def __len__(self) -> int:
        return len(self._keys)

    def between(self, one: IntArray, other: IntArray) -> IntArray:
        """The legs between those points, which must have one."""
        return np.searchsorted(self._keys, pair_keys(self._point_count, one, other))


class _Sights:
    """The observations of one type, averaged where they share a way and the heights of instrument and target."""

    def __init__(self, readings: Readings, rows: IntArray, way: IntArray, kind: Kind) -> None:
        observations = readings.observations
        own = observations.kind[rows] == kind
        rows, way = rows[own], way[own]
        raised = observations.target_height[rows] - observations.instrument_height[rows]
        lifts, lift = np.unique(raised, return_inverse=True)
        keys, sight = np.unique(way * len(lifts) + lift, return_inverse=True)
        self.way, lift = np.divmod(keys, max(len(lifts), 1))
        self.lift: FloatArray = lifts[lift]  # how much more the line of sight rises than that between the marks
        self.weight = np.bincount(sight, readings.weights(rows), len(keys)).astype(float)
        self.mean = readings.of(rows).means(sight, len(keys), readings.weights(rows))


def _horizontal(slope: _Sights, zenith: _Sights, ways: int) -> Derived:
    """s sin z; NaN where the leg has no zenith angle.

    If that was aimed e higher, or from the other end, the distance along it is t = e cos z + sqrt(s^2 - e^2 sin^2 z).
    """
    if not len(zenith.way):
        return slope.mean.times(np.full(len(slope.way), np.nan))
    partner = _partners(slope, zenith, ways)
    angle, distance = zenith.mean[partner], slope.mean.value
    sine, cosine = np.sin(angle.value), np.cos(angle.value)
    higher = zenith.lift[partner] - np.where(zenith.way[partner] == slope.way, slope.lift, -slope.lift)
    root = np.sqrt(np.maximum(distance**2 - (higher * sine) ** 2, 1e-12))
    along = higher * cosine + root
    by_angle = along * cosine - higher * sine**2 * (1 + higher * cosine / root)
    derivatives = slope.mean.change(sine * distance / root) + angle.change(by_angle)
    return Derived(np.where(partner >= 0, along * sine, np.nan), derivatives)


def _partners(slope: _Sights, zenith: _Sights, ways: int) -> IntArray:
    """For each slope distance, the zenith angle of the same sight, else one from the same end, else from the other."""
    of_way = np.full(ways, -1)
    of_way[zenith.way] = np.arange(len(zenith.way))
    partner = np.where(of_way[slope.way] >= 0, of_way[slope.way], of_way[slope.way ^ 1])
    lifts = np.union1d(slope.lift, zenith.lift)
    of_slopes, of_zeniths = (one.way * len(lifts) + np.searchsorted(lifts, one.lift) for one in (slope, zenith))
    _, distances, angles = np.intersect1d(of_slopes, of_zeniths, assume_unique=True, return_indices=True)
    partner[distances] = angles
    return partner


def _rises(zenith: _Sights, distance: Derived) -> Derived:
    """d cot z, from the station's mark to the target's."""
    angle = zenith.mean
    sine = np.where(np.abs(np.sin(angle.value)) > _PLUMB, np.sin(angle.value), np.nan)
    cotangent = np.cos(angle.value) / sine
    derivatives = distance.change(cotangent) + angle.change(-distance.value / sine**2)
    return Derived(distance.value * cotangent - zenith.lift, derivatives)
