"""A network with the values that faultless measurements would give, and candidates for more observations."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..adjustment.equations import linearise
from ..approximate import approximate_coordinates
from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError, Problem, refuse
from ..model.checks import PLANNED
from ..model.network import ANGULAR, DISTANCES, HEIGHT, NO_POINT, Kind, Network, Observations, observed_axes
from ..model.sigmas import with_sigmas
from ..options.reading import ReadOptions
from .criteria import Criteria

MOST_CANDIDATES = 5000
_PROPOSED_KINDS = (Kind.HEIGHT_DIFFERENCE, *DISTANCES, Kind.DIRECTION, Kind.ZENITH_ANGLE)
_COST_PER_KM = {True: 4.0, False: 0.2}


@dataclass(frozen=True, eq=False)
class Plan:
    network: Network
    planned: BoolArray  # by row: it has no measured value
    given: FloatArray  # the points' coordinates, before missing ones were filled in


def as_plan(network: Network, options: ReadOptions) -> Plan:
    """Points without coordinates get them from what is measured. Missing heights matter little, and are made level."""
    observations, given = network.observations, network.points.coordinates
    planned = observations.unused == PLANNED
    coordinates = given.copy()
    if observations.usable.any():
        coordinates = approximate_coordinates(network, observations.usable).coordinates.copy()
    heights = coordinates[:, HEIGHT]
    heights[np.isnan(heights)] = np.nanmean(heights) if np.isfinite(heights).any() else 0.0
    observations = replace(observations, unused=np.where(planned, "", observations.unused))
    needed = observed_axes(len(given), observations.take(np.flatnonzero(observations.usable)))
    refuse(
        [
            Problem(network.points.place(point), "a planned sight needs the point's position", "Give it roughly")
            for point in np.flatnonzero(needed[:, 0] & np.isnan(coordinates[:, 0]))
        ]
    )
    points = replace(network.points, coordinates=coordinates)
    return Plan(with_exact_values(replace(network, points=points, observations=observations), options), planned, given)


def with_exact_values(network: Network, options: ReadOptions) -> Network:
    """A missing sigma comes from the options, or else is that of the other observations of its type."""
    observations, coordinates = network.observations, network.points.coordinates
    rows = np.flatnonzero(observations.usable)
    value, length = observations.value.copy(), observations.length.copy()
    value[rows] = linearise(observations.take(rows), coordinates).computed
    unmeasured = np.isnan(length) & np.isnan(observations.setups) & observations.of(Kind.HEIGHT_DIFFERENCE)
    length[unmeasured] = sight_lengths(observations, coordinates)[unmeasured]
    network = with_sigmas(replace(network, observations=replace(observations, value=value, length=length)), options)
    sigma, notes = network.observations.sigma * np.where(np.isnan(observations.sigma), options.scale_sigmas, 1.0), []
    for kind in np.unique(observations.kind[rows[np.isnan(sigma[rows])]]):
        own = observations.usable & (observations.kind == kind)
        if np.isnan(sigma[own]).all():
            flag = "--angle-sigma" if kind in ANGULAR else "--distance-sigma" if kind in DISTANCES else ""
            cure = f"Give it in the row, or for all with {flag}" if flag else "Give it, or the points' positions"
            raise InputError(observations.place(int(own.argmax())), "the planned observation has no sigma", cure)
        sigma[own & np.isnan(sigma)] = np.nanmedian(sigma[own])
        notes.append(f"A planned {Kind(kind).words} without a sigma gets the median of the others'.")
    return replace(network, observations=replace(network.observations, sigma=sigma)).noting(*notes)


def sight_lengths(observations: Observations, coordinates: FloatArray) -> FloatArray:
    """On the map; NaN without positions."""
    delta = coordinates[observations.target, :HEIGHT] - coordinates[observations.station, :HEIGHT]
    return np.where(observations.target == NO_POINT, np.nan, np.hypot(*delta.T))


def costs(observations: Observations, coordinates: FloatArray, criteria: Criteria) -> FloatArray:
    levelled = observations.of(Kind.HEIGHT_DIFFERENCE)
    length = np.where(
        levelled & (observations.length > 0), observations.length, sight_lengths(observations, coordinates)
    )
    usual: FloatArray = np.where(levelled, _COST_PER_KM[True], _COST_PER_KM[False])
    return 1.0 + np.nan_to_num(length) / 1000 * (usual if criteria.cost_per_km is None else criteria.cost_per_km)


def candidates_in_sight(network: Network, criteria: Criteria, options: ReadOptions) -> Observations:
    """Of each type in the plan: its observations again, and the other pairs of points within the sight length.

    A direction joins its station's first set. Sigmas follow the options, or else those of the plan's own observations.
    """
    used = network.observations.take(np.flatnonzero(network.observations.usable))
    points, found = network.points, Observations.create([])
    lengths, reached = sight_lengths(used, points.coordinates), observed_axes(len(points), used)
    kinds = [kind for kind in _PROPOSED_KINDS if used.of(kind).any()]
    for kind in kinds:
        own = used.take(np.flatnonzero(used.of(kind)))
        own_lengths = lengths[used.of(kind)]
        reach = criteria.sight_length or np.nanmax(np.append(own_lengths, 0.0))
        ends = np.flatnonzero(reached[:, own.axes[0]].all(axis=1) & np.isfinite(points.coordinates[:, 0]))
        pairs = ends[
            _pairs_within(points.coordinates[ends, :HEIGHT], reach * (1 + 1e-9), MOST_CANDIDATES // len(kinds))
        ]
        again = own.ends[~(own_lengths > reach), :2]
        sets = dict(zip(own.station[::-1].tolist(), own.set[::-1]))
        if kind in ANGULAR:
            pairs = np.vstack([pairs, pairs[:, ::-1], again])
            pairs = pairs[np.isin(pairs[:, 0], own.station)]
        else:
            pairs = np.sort(np.vstack([pairs, again]), axis=1)
        station, target = np.unique(pairs, axis=0).reshape(-1, 2).T
        new = Observations.create(
            [""] * len(station),
            kind=kind,
            station=station,
            target=target,
            station_id=points.id[station],
            target_id=points.id[target],
            set=[sets[one] if kind == Kind.DIRECTION else "" for one in station.tolist()],
        )
        found = found.followed_by(_like(new, own, points.coordinates, options))
    return found


def _pairs_within(positions: FloatArray, reach: float, most: int) -> IntArray:
    if len(positions) < 2:
        return np.zeros((0, 2), dtype=np.int64)
    pairs = cKDTree(positions).query_pairs(reach, output_type="ndarray")
    apart = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)
    shortest = np.argsort(apart, kind="stable")[:most]
    return pairs[shortest[apart[shortest] > 0]]


def _like(new: Observations, own: Observations, coordinates: FloatArray, options: ReadOptions) -> Observations:
    """With sigmas like those of `own` (k root length, or a + b length), unless the options give a rule."""
    kind, length, known = Kind(own.kind[0]), sight_lengths(new, coordinates), sight_lengths(own, coordinates)
    if kind == Kind.HEIGHT_DIFFERENCE:
        known = np.where(own.length > 0, own.length, known)
        walked = dict(zip(map(frozenset, own.ends[:, :2].tolist()), known))
        length = np.array(
            [walked.get(frozenset(ends), direct) for ends, direct in zip(new.ends[:, :2].tolist(), length)]
        )
        sigma = np.full(len(new), np.median(own.sigma))
        if (known > 0).any():
            sigma = np.where(
                length > 0, np.median(own.sigma[known > 0] / np.sqrt(known[known > 0])) * np.sqrt(length), sigma
            )
        return replace(new, length=length, sigma=np.where(bool(options.sigma_per_km) & (length > 0), np.nan, sigma))
    if options.angle_sigma if kind in ANGULAR else options.distance_sigma:
        return new
    sigma = np.full(len(new), np.median(own.sigma))
    if kind in DISTANCES and np.ptp(known) > 0.1 * known.max():
        sigma = np.maximum(np.polyval(np.polyfit(known, own.sigma, 1), length), own.sigma.min())
    return replace(new, sigma=sigma)
