"""Brings GNSS into the network's frame: baselines into east, north and up, and positions into the grid.

A baseline is turned with its covariance matrix, which changes no result of the adjustment. It makes the residuals, the
tests and the detectable biases those of east, north and up, where a surveyor can tell what went wrong.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import BoolArray, FloatArray, IntArray, component_labels
from ..errors import refusal
from ..messages import Alert, Caution, Message
from ..model.checks import is_planned
from ..model.gnss import NO_ROW, components_of, sigmas_and_correlation
from ..model.network import AXES, GEOCENTRIC_AXES, Network, Observations, Points, Role
from ..model.observation_types import EAST, HEIGHT, Kind
from ..options.settings import Settings
from .geocentric import in_grid, to_geodetic
from .ground import Ground
from .reduction import check_grid, ground_of
from .wrong_zone import position_notes, refuse_turned

_LARGE_STRETCH = 0.01
_HIGHEST_POSITION = 20_000.0  # metres above or below the ellipsoid


def with_gnss(network: Network, settings: Settings) -> Network:
    """Comes before all else that is done to a network as it was read. A second call changes nothing."""
    if not network.observations.geocentric.any():
        return network
    first = int(network.observations.geocentric.argmax())
    if network.grid is None or network.local:
        raise refusal(network.observations.place(first), "gnss.no_crs")
    network, components = _whole_measurements(network)
    is_position = network.observations.kind[components[:, 0]] == Kind.COORDINATE
    network = _positions_in_grid(network, replace(ground_of(network, settings), lift=0.0), components[is_position])
    ground = ground_of(network, settings)
    network = _baselines_turned(network, ground, components[~is_position]).noting(*_notes(network, settings, ground))
    return replace(network, observations=_named_by_axes(network.observations, components), ground=ground)


def _notes(network: Network, settings: Settings, ground: Ground) -> Iterator[Message]:
    given = network.points.coordinates
    if settings.mean_height is None and np.isnan(given[:, HEIGHT]).all():
        yield Alert("gnss.no_height")
    positions = given[np.isfinite(given[:, :HEIGHT]).all(axis=1), :HEIGHT]
    if len(positions):
        outermost = positions[[positions[:, EAST].argmin(), positions[:, EAST].argmax()]]
        if (stretch := ground.grid_scales(outermost).max() - 1) > _LARGE_STRETCH:
            yield Caution("gnss.wide", stretch=stretch)


def as_plane_vectors(network: Network, settings: Settings) -> Network:
    """For a plan, which is computed in the plane. Of a baseline it needs only the covariance in east, north and up."""
    given = network.observations
    if not given.geocentric.any():
        return network
    planned = is_planned(given) & given.of_baselines
    filled = replace(given, value=np.where(planned, 0.0, given.value), unused=np.where(planned, "", given.unused))
    network = with_gnss(replace(network, observations=filled), settings)
    turned = network.observations
    unused = np.where(planned & (turned.unused == ""), given.unused, turned.unused)
    return replace(network, observations=replace(turned, unused=unused), ground=None)


def _whole_measurements(network: Network) -> tuple[Network, IntArray]:
    """Each of X, Y and Z goes into all of east, north and up, so none can be used without the other two."""
    observations = network.observations
    components = components_of(observations)
    components = components[(components != NO_ROW).all(axis=1)]
    components = components[(observations.unused[components] == "").all(axis=1)]
    components = components[observations.geocentric[components].all(axis=1)]
    partial = observations.geocentric & observations.usable
    partial[components] = False
    enabled = observations.enabled.copy()
    enabled[components] = enabled[components].all(axis=1, keepdims=True)
    dropped = partial | (observations.usable & ~enabled)
    network = replace(network, observations=replace(observations, enabled=enabled))
    if dropped.any():
        network = network.noting(Message("gnss.parts_left_out", observations=observations.id[dropped].tolist()))
    return network.without(partial, Message("gnss.incomplete")), components


def _positions_in_grid(network: Network, ground: Ground, components: IntArray) -> Network:
    """They become observed coordinates of the mark, like those of weighted control."""
    observations, grid = network.observations, ground.grid
    if not len(components) or grid is None:
        return network
    first, geocentric = components[:, 0], observations.value[components]
    off_the_earth = np.abs(to_geodetic(geocentric, grid.ellipsoid)[:, HEIGHT]) > _HIGHEST_POSITION
    if off_the_earth.any():
        raise refusal(observations.place(first[off_the_earth.argmax()]), "gnss.off_the_earth")
    coordinates = in_grid(grid, geocentric)
    if not (inside := np.isfinite(coordinates).all(axis=1)).all():
        raise refusal(observations.place(first[inside.argmin()]), "gnss.off_the_grid", grid=grid.name)
    positions = coordinates[:, :HEIGHT]
    given = network.points.coordinates[observations.station[first], :HEIGHT]
    network = network.noting(*position_notes(given, positions, grid.name))
    geoid_heights = ground.geoid_heights(positions, observations.station_id[first])
    coordinates[:, HEIGHT] -= geoid_heights + observations.instrument_height[first]
    into_grid = np.linalg.inv(ground.jacobians(coordinates))
    network = _transformed(network, components, coordinates, into_grid, ground.grid_axes(positions))
    return replace(network, points=_started_at_positions(network))


def _started_at_positions(network: Network) -> Points:
    """A free point without coordinates gets those that were observed, so that the network has a place."""
    points, observations = network.points, network.observations
    rows = np.flatnonzero(observations.of(Kind.COORDINATE) & observations.of_gnss & observations.usable)
    observed = np.full(points.coordinates.shape, np.nan)
    observed[observations.station[rows], observations.component[rows]] = observations.value[rows]
    is_open = np.isnan(points.coordinates) & (points.roles == Role.FREE)
    return replace(points, coordinates=np.where(is_open, observed, points.coordinates))


def _baselines_turned(network: Network, ground: Ground, components: IntArray) -> Network:
    """Into the horizon of each one's middle, where up is close to the difference in height also on a long baseline."""
    observations, grid = network.observations, ground.grid
    if not len(components) or grid is None:
        return network
    rough = _rough_places(network, ground, components)
    refuse_turned(*_between_given_points(network, rough, components), grid.name)
    first = components[:, 0]
    middle = in_grid(grid, (rough[observations.station[first]] + rough[observations.target[first]]) / 2)[:, :HEIGHT]
    axes = ground.grid_axes(middle)
    if not (inside := np.isfinite(axes).all(axis=(1, 2))).all():
        raise refusal(observations.place(first[inside.argmin()]), "gnss.off_the_grid", grid=grid.name)
    return _transformed(network, components, np.einsum("iab,ib->ia", axes, observations.value[components]), axes, axes)


def _rough_places(network: Network, ground: Ground, components: IntArray) -> FloatArray:
    """Geocentric, for choosing each baseline's horizon. An error in them only tilts its axes a little."""
    observations, coordinates = network.observations, network.points.coordinates
    known = np.isfinite(coordinates[:, :HEIGHT]).all(axis=1)
    if not known.any():
        raise refusal(observations.place(components[0, 0]), "gnss.no_position")
    if not (network.grid and network.grid.from_degrees):  # in our own projection, `_notes` tells of a wide network
        check_grid(network, ground, known)
    places = np.zeros(coordinates.shape)
    places[known] = ground.in_space(coordinates[known])[0]
    places[~known] = places[known].mean(axis=0)
    first = components[:, 0]
    return _carried(
        places, known, observations.station[first], observations.target[first], observations.value[components]
    )


def _between_given_points(network: Network, places: FloatArray, components: IntArray) -> tuple[FloatArray, FloatArray]:
    """To each given point from the first that baselines join it to: by their coordinates, and by the baselines."""
    observations, count = network.observations, len(places)
    start, end = observations.station[components[:, 0]], observations.target[components[:, 0]]
    part = component_labels(count, start, end)
    given = np.flatnonzero(np.isfinite(network.points.coordinates[:, :HEIGHT]).all(axis=1))
    _, firsts, own_part = np.unique(part[given], return_index=True, return_inverse=True)
    origins = given[firsts][own_part]
    is_origin = np.isin(np.arange(count), origins)
    measured = _carried(np.zeros(places.shape), is_origin, start, end, observations.value[components])
    return places[given] - places[origins], measured[given]


def _carried(places: FloatArray, known: BoolArray, start: IntArray, end: IntArray, vectors: FloatArray) -> FloatArray:
    """From the known points to the others, each over the fewest baselines."""
    root = len(places)  # an extra node, which leads to all known points
    near = np.concatenate([start, np.full(known.sum(), root)])
    far = np.concatenate([end, np.flatnonzero(known)])
    graph = sparse.csr_matrix((np.ones(len(near)), (near, far)), shape=(root + 1, root + 1))
    order, previous = csgraph.breadth_first_order(graph, root, directed=False)
    between = dict(zip(zip(end.tolist(), start.tolist()), -vectors))
    between.update(zip(zip(start.tolist(), end.tolist()), vectors))
    for point in order[1:][~known[order[1:]]].tolist():
        places[point] = places[previous[point]] + between[previous[point], point]
    return places


def _transformed(
    network: Network, components: IntArray, values: FloatArray, matrices: FloatArray, axes: FloatArray
) -> Network:
    """With these values for the components, and their covariance carried through the matrices."""
    observations, count = network.observations, len(network.observations)
    turned = np.zeros(count, dtype=bool)
    turned[components] = True
    rows, columns = np.repeat(components, 3, axis=1).ravel(), np.tile(components, 3).ravel()
    from_standard = matrices * observations.sigma[components][:, None, :]
    untouched = sparse.diags((~turned).astype(float))
    carry = sparse.csr_matrix((from_standard.ravel(), (rows, columns)), shape=(count, count)) + untouched
    standard = sparse.identity(count) if network.correlation is None else network.correlation + sparse.identity(count)
    sigma, correlation = sigmas_and_correlation(carry @ standard @ carry.T)
    if (bad := ~(sigma[components] > 0).all(axis=1)).any():
        own = components[bad.argmax()]
        raise refusal(observations.place(own[0]), "adjustment.not_positive_definite", observations=observations.id[own])
    value, along = observations.value.copy(), observations.along.copy()
    value[components], along[components] = values, axes
    observations = replace(
        observations,
        value=value,
        sigma=np.where(turned, sigma * observations.gnss_factor, observations.sigma),
        along=along,
        geocentric=observations.geocentric & ~turned,
    )
    return replace(network, observations=observations, correlation=correlation)


def _named_by_axes(observations: Observations, components: IntArray) -> Observations:
    """`7.x` becomes `7.east`. An id that does not end in its axis stays."""
    ids = observations.id.copy()
    for rows, old, new in zip(components.T, GEOCENTRIC_AXES, AXES):
        ids[rows] = [name[:-1] + new if name.endswith(f".{old}") else name for name in ids[rows].tolist()]
    return replace(observations, id=ids)
