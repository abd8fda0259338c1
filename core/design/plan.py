"""A network with the values that faultless measurements would give, and candidates for more observations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..adjustment.equations import linearise
from ..approximate import approximate_coordinates
from ..arrays import FloatArray, IntArray
from ..errors import problem, refusal, refuse
from ..messages import Action, Message
from ..model.checks import is_planned
from ..model.instruments import with_instrument_sigmas
from ..model.network import NO_POINT, Network, Observations, observed_axes
from ..model.observation_types import ANGULAR, HEIGHT, Kind, SigmaModel, kinds_with
from ..model.sigmas import SigmaSource, with_sigmas
from ..options.criteria import Criteria
from ..options.instrument import Instrument
from ..options.reading import ReadOptions
from ..testing.error_factors import ErrorGroup, with_factors

MOST_CANDIDATES = 5000
_LEVELLED = kinds_with(sigma_model=SigmaModel.LEVELLING)
# Any sight between two points, but for vectors, and for azimuths, which take a gyroscope or the stars.
_PROPOSED_KINDS = [kind for kind in kinds_with(ends=2) if kind.declared.axes and kind is not Kind.AZIMUTH]
_LEVELLING_COST, _SIGHT_COST = 4.0, 0.2  # for each km
_OF_A_SET_UP = ("instrument", "station_centring", "target_centring", "height_error")
_SIGMA_OPTIONS = {SigmaModel.ANGLE: "angle_sigma", SigmaModel.DISTANCE: "distance_sigma"}


class Plan:
    """Points without coordinates get them from what is measured. Missing heights matter little, and are made level."""

    def __init__(
        self,
        network: Network,
        options: ReadOptions,
        instruments: Sequence[Instrument] = (),
        factors: Mapping[ErrorGroup, float] | None = None,
    ) -> None:
        """The `factors` are those by which the measured observations have corrected their sigmas."""
        self.options, self.instruments, self.factors = options, instruments, factors or {}
        observations = network.observations
        self.planned = is_planned(observations)  # by row: it has no measured value
        self.given = network.points.coordinates  # before missing ones are filled in
        coordinates = self.given.copy()
        if observations.usable.any():
            coordinates = approximate_coordinates(network, observations.usable).coordinates.copy()
        heights = coordinates[:, HEIGHT]
        heights[np.isnan(heights)] = np.nanmean(heights) if np.isfinite(heights).any() else 0.0
        observations = replace(observations, unused=np.where(self.planned, "", observations.unused))
        needed = observed_axes(len(coordinates), observations.take(np.flatnonzero(observations.usable)))
        unplaced = np.flatnonzero(needed[:, 0] & np.isnan(coordinates[:, 0]))
        refuse([problem(network.points.place(point), "plan.no_position") for point in unplaced])
        points = replace(network.points, coordinates=coordinates)
        network = replace(network, points=points, observations=observations)
        self.network = with_exact_values(network, options, instruments)

    def completed(self, network: Network, candidates: Observations) -> Observations:
        """With their values and sigmas, as observations of the adjusted plan."""
        both = with_exact_values(network.extended(candidates), self.options, self.instruments)
        observations, corrected = both.observations, with_factors(both, self.factors).observations
        by_rule = np.isin(observations.sigma_source, (SigmaSource.OPTION, SigmaSource.INSTRUMENT))
        observations = replace(observations, sigma=np.where(by_rule, corrected.sigma, observations.sigma))
        return observations.take(len(network.observations) + np.arange(len(candidates)))


def with_exact_values(network: Network, options: ReadOptions, instruments: Sequence[Instrument] = ()) -> Network:
    """A missing sigma comes from the instruments or the options, or else is that of the others of its type."""
    observations, coordinates = network.observations, network.points.coordinates
    rows = np.flatnonzero(observations.usable)
    value, length = observations.value.copy(), observations.length.copy()
    value[rows] = linearise(observations.take(rows), coordinates).computed
    unmeasured = np.isnan(length) & np.isnan(observations.setups) & observations.of(*_LEVELLED)
    length[unmeasured] = sight_lengths(observations, coordinates)[unmeasured]
    network = with_sigmas(replace(network, observations=replace(observations, value=value, length=length)), options)
    sigma = network.observations.sigma * np.where(np.isnan(observations.sigma), options.scale_sigmas, 1.0)
    network = replace(network, observations=replace(network.observations, sigma=sigma))
    weighted = with_instrument_sigmas(network, instruments).observations  # the adjustment will make the notes on them
    sigma, source = weighted.sigma.copy(), weighted.sigma_source.copy()
    for kind in map(Kind, np.unique(observations.kind[rows[np.isnan(sigma[rows])]])):
        own = observations.usable & (observations.kind == kind)
        if np.isnan(sigma[own]).all():
            option = _SIGMA_OPTIONS.get(kind.declared.sigma_model)
            cure = Message("plan.sigma_for_all", action=Action(option)) if option else None
            raise refusal(observations.place(int(own.argmax())), "plan.no_sigma", cure=cure)
        source[own & np.isnan(sigma)] = SigmaSource.DEFAULT
        sigma[own & np.isnan(sigma)] = np.nanmedian(sigma[own])
        network = network.noting(Message("plan.median_sigma", type=kind.words))
    return replace(network, observations=replace(weighted, sigma=sigma, sigma_source=source))


def sight_lengths(observations: Observations, coordinates: FloatArray) -> FloatArray:
    """On the map; NaN without positions."""
    delta = coordinates[observations.target, :HEIGHT] - coordinates[observations.station, :HEIGHT]
    return np.where(observations.target == NO_POINT, np.nan, np.hypot(*delta.T))


def levers(observations: Observations, coordinates: FloatArray) -> FloatArray:
    """What turns each observation's error into metres."""
    return np.where(observations.of(*ANGULAR), sight_lengths(observations, coordinates), 1.0)


def costs(observations: Observations, coordinates: FloatArray, criteria: Criteria) -> FloatArray:
    levelled = observations.of(*_LEVELLED)
    length = np.where(
        levelled & (observations.length > 0), observations.length, sight_lengths(observations, coordinates)
    )
    usual: FloatArray = np.where(levelled, _LEVELLING_COST, _SIGHT_COST)
    return 1.0 + np.nan_to_num(length) / 1000 * (usual if criteria.cost_per_km is None else criteria.cost_per_km)


def candidates_in_sight(network: Network, criteria: Criteria, options: ReadOptions) -> Observations:
    """Of each type in the plan: its observations again, and the other pairs of points within the sight length.

    A sight joins its station's first set-up, and a direction its first set. Sigmas follow the instrument or the
    options, or else those of the plan's own observations.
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
        near = _pairs_within(points.coordinates[ends, :HEIGHT], reach * (1 + 1e-9), MOST_CANDIDATES // len(kinds))
        pairs = ends[near]
        again = own.ends[~(own_lengths > reach), :2]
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
            **_set_up_like(own, station),
        )
        new = _like(new, own, points.coordinates, options)
        found = found.followed_by(replace(new, sigma_source=_sources_like(own, len(new))))
    return found


def set_up_as_planned(candidates: Observations, network: Network) -> Observations:
    """The user's own candidates get the set-ups and instruments that they do not name, as the others do."""
    used = network.observations.take(np.flatnonzero(network.observations.usable))
    columns = {name: getattr(candidates, name).copy() for name in ("setup", *_OF_A_SET_UP)}
    for kind in np.intersect1d(candidates.kind, used.kind):
        rows = np.flatnonzero(candidates.kind == kind)
        like = _set_up_like(used.take(np.flatnonzero(used.kind == kind)), candidates.station[rows])
        for name, column in columns.items():
            column[rows] = np.where(column[rows].astype(bool), column[rows], like[name])
    return replace(candidates, **columns)


def _set_up_like(own: Observations, station: IntArray) -> dict[str, Any]:
    """The columns of sights from these stations. One where the plan has no such sight gets a set-up of its own."""
    first = dict(zip(own.station[::-1].tolist(), range(len(own) - 1, -1, -1)))
    model = own.take(np.array([first.get(one, 0) for one in station.tolist()], dtype=np.int64))
    return {
        "set": np.where(model.of(Kind.DIRECTION), model.set, ""),
        "setup": np.where(model.station == station, model.setup, ""),
        **{name: getattr(model, name) for name in _OF_A_SET_UP},
    }


def _sources_like(own: Observations, count: int) -> IntArray:
    """An instrument gives the candidates their sigmas only if it gave the plan's observations theirs."""
    source = SigmaSource.INSTRUMENT if (own.sigma_source == SigmaSource.INSTRUMENT).all() else SigmaSource.STATED
    return np.full(count, source, dtype=own.sigma_source.dtype)


def _pairs_within(positions: FloatArray, reach: float, most: int) -> IntArray:
    if len(positions) < 2:
        return np.zeros((0, 2), dtype=np.int64)
    pairs = cKDTree(positions).query_pairs(reach, output_type="ndarray")
    apart = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)
    shortest = np.argsort(apart, kind="stable")[:most]
    return pairs[shortest[apart[shortest] > 0]]


def _like(new: Observations, own: Observations, coordinates: FloatArray, options: ReadOptions) -> Observations:
    """With sigmas like those of `own` (k root length, or a + b length), unless the options give a rule."""
    model = Kind(own.kind[0]).declared.sigma_model
    length, known = sight_lengths(new, coordinates), sight_lengths(own, coordinates)
    sigma = np.full(len(new), np.median(own.sigma))
    if model is SigmaModel.LEVELLING:
        known = np.where(own.length > 0, own.length, known)
        walked = dict(zip(map(frozenset, own.ends[:, :2].tolist()), known))
        sections = map(frozenset, new.ends[:, :2].tolist())
        length = np.array([walked.get(ends, direct) for ends, direct in zip(sections, length)])
        if options.sigma_per_km:
            sigma[length > 0] = np.nan
        elif (known > 0).any():
            per_root_metre = np.median(own.sigma[known > 0] / np.sqrt(known[known > 0]))
            sigma = np.where(length > 0, per_root_metre * np.sqrt(length), sigma)
        return replace(new, length=length, sigma=sigma)
    if Kind(own.kind[0]) is Kind.ZENITH_ANGLE and options.zenith_sigma:
        return new
    if model in _SIGMA_OPTIONS and getattr(options, _SIGMA_OPTIONS[model]):
        return new
    if model is SigmaModel.DISTANCE and np.ptp(known) > 0.1 * known.max():
        sigma = np.maximum(np.polyval(np.polyfit(known, own.sigma, 1), length), own.sigma.min())
    return replace(new, sigma=sigma)
