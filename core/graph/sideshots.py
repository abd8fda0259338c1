"""Sideshots: points that one set-up alone fixes, and on which nothing hangs. Only repetition can check them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, IntArray, adjacency
from ..model.network import NO_POINT, Network, Observations, Role, point_pairs
from ..model.observation_types import BY_COMPONENT, EAST, HEIGHT, Kind

LONGEST_SET_UP = 150.0  # metres from staff to staff: a longer levelled line is taken to have had several set-ups


@dataclass(frozen=True, eq=False)
class Sideshots:
    points: BoolArray
    observations: BoolArray  # by row of the network: those that fix such a point


def find_sideshots(network: Network) -> Sideshots:
    """Plan and height are judged apart. A point that has a position is a sideshot only if it is one in plan.

    Rows that are switched off or unusable count as ties too: a point that has lost its second tie is a weak spot of the
    network, and was not meant as a sideshot.
    """
    observations = network.observations
    measured = np.isfinite(observations.value) & (observations.station != NO_POINT)
    axes = observations.axes & measured[:, None]
    in_plan, in_height = axes[:, :HEIGHT].any(axis=1), axes[:, HEIGHT]
    of_plan, of_height = _shot_points(network, in_plan, EAST), _shot_points(network, in_height, HEIGHT)
    has_position = _among(len(network.points), observations.ends[in_plan & observations.usable])
    points = of_plan | (of_height & ~has_position)
    gives_height = in_height & (~in_plan | observations.of(Kind.ZENITH_ANGLE))
    to_height = np.append(points & of_height, False)[observations.target]  # the last entry takes NO_POINT
    to_position = np.append(of_plan, False)[observations.target]
    fixing = observations.usable & ((gives_height & to_height) | (~gives_height & to_position))
    # A lone zenith angle bears on the plan too, but fixes no point that has its height from elsewhere.
    return Sideshots(points & _among(len(points), observations.target[fixing]), fixing)


def _shot_points(network: Network, bearing_on: BoolArray, axis: int) -> BoolArray:
    """The sideshots in plan or in height, from the observations that bear on that."""
    points, count = network.points, len(network.points)
    sights = network.observations.take(np.flatnonzero(bearing_on))
    is_control = (points.roles[:, axis] != Role.FREE) & np.isfinite(points.coordinates[:, axis])
    shot = _among(count, sights.target[sights.usable]) & ~is_control
    shot &= ~_among(count, sights.station) & ~_among(count, sights.backsight)
    if not shot.any():
        return shot
    shot &= _distinct_by_target(count, sights.target, _numbered(sights.station, sights.setup)) == 1
    shot &= ~_ends_of_levelled_lines(sights, shot) & ~_orienting(sights, shot)
    return shot & ~_ends_of_open_traverses(sights, shot, is_control)


def _ends_of_levelled_lines(sights: Observations, shot: BoolArray) -> BoolArray:
    """An intermediate sight takes one set-up. Where a row has no count and no length, others must start beside it."""
    levelled = sights.of(Kind.HEIGHT_DIFFERENCE)
    by_length = np.where(np.isnan(sights.length), _shots_from(sights, shot) < 2, sights.length > LONGEST_SET_UP)
    is_line = np.where(np.isnan(sights.setups), by_length, sights.setups > 1)
    by_total_station = _among(len(shot), sights.target[sights.of(Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)])
    return _among(len(shot), sights.target[levelled & is_line]) & ~by_total_station


def _orienting(sights: Observations, shot: BoolArray) -> BoolArray:
    """The points through which a set of directions gets its orientation, so that its other targets hang on them."""
    count = len(shot)
    turned = _among(count, sights.target[sights.of(Kind.DIRECTION, Kind.ANGLE)])
    from_north = _among(count, sights.target[sights.of(Kind.AZIMUTH, *BY_COMPONENT)])
    directions = np.flatnonzero(sights.of(Kind.DIRECTION) & (sights.target != NO_POINT))
    target, sets = sights.target[directions], _numbered(sights.station[directions], sights.set[directions])
    has_backsight = np.isin(sets, sets[~shot[target]])
    oriented = _among(count, target[has_backsight])
    needs_orientation = np.isin(sets, sets[~oriented[target]])
    return (turned & from_north) | (oriented & _among(count, target[needs_orientation]))


def _ends_of_open_traverses(sights: Observations, shot: BoolArray, is_control: BoolArray) -> BoolArray:
    """The only point that is fixed from a dangling station is the last point of a traverse, or of a levelled line."""
    _, near, far = point_pairs(sights)
    in_network = ~shot[far]
    neighbours = np.diff(adjacency(len(shot), near[in_network], far[in_network]).indptr)
    dangles = (neighbours == 1) & ~is_control
    return _among(len(shot), sights.target[dangles[sights.station] & (_shots_from(sights, shot) == 1)])


def _shots_from(sights: Observations, shot: BoolArray) -> IntArray:
    """For each sight, how many of those points are fixed from its station."""
    station = np.full(len(shot) + 1, NO_POINT)  # the last entry takes NO_POINT
    station[sights.target] = sights.station
    return np.bincount(station[:-1][shot], minlength=len(shot))[sights.station]


def _numbered(station: IntArray, labels: np.ndarray) -> IntArray:
    """A number for each set or set-up, whose label counts only within its station."""
    numbers: dict[tuple[int, str], int] = {}
    keys = zip(station.tolist(), labels.tolist())
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _distinct_by_target(count: int, target: IntArray, numbers: IntArray) -> IntArray:
    """For each point, how many different numbers the sights to it have."""
    pairs = np.unique((numbers * count + target)[target != NO_POINT])
    return np.bincount(pairs % count, minlength=count)


def _among(count: int, points: IntArray) -> BoolArray:
    return np.bincount(points[points != NO_POINT], minlength=count) > 0
