"""Chooses a network's geoid, and brings its given heights onto it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..errors import option_place, problem, refusal, refuse
from ..messages import Caution, Message
from ..model.network import Network, Points, observed_axes
from ..model.observation_types import HEIGHT, Kind
from ..options.settings import Settings
from .geocentric import in_grid
from .geoid import Geoid, GeoidSource
from .geoid_files.dynadjust import MOST_DEFLECTION, GeoidList
from .geoid_files.implied import implied_grid
from .geoid_files.lattice import MOST_GEOID_HEIGHT, GeoidGrid
from .geoid_files.opening import open_geoid

_SAME = 0.001  # metres


def with_geoid(network: Network, settings: Settings) -> Network:
    """Comes first of all that is done to a network as it was read. A second call changes nothing.

    A network without GNSS gets no geoid unless its input or the user names one, whatever its CRS.
    """
    points = network.points
    ellipsoidal = points.ellipsoidal & np.isfinite(points.coordinates[:, HEIGHT])
    has_gnss = network.observations.of_gnss.any()
    stated = np.isfinite(points.geoid_height).any() or np.isfinite(points.deflection).any()
    if network.geoid is not None or not (has_gnss or ellipsoidal.any() or stated or settings.geoid):
        return network
    _refuse_impossible(points)
    geoid = replace(
        _chosen(network, settings, is_needed=bool(has_gnss or ellipsoidal.any())),
        deflects_sights=settings.deflections != "none",
        deflects_azimuths=settings.deflections == "all",
        converted=frozenset(points.id[ellipsoidal].tolist()),
    )
    network = replace(network, geoid=geoid).noting(*_passed_over(network, settings, geoid))
    return replace(network, points=_converted(network, geoid, ellipsoidal))


def _refuse_impossible(points: Points) -> None:
    too_high = np.flatnonzero(np.abs(points.geoid_height) > MOST_GEOID_HEIGHT)
    too_steep = np.flatnonzero((np.abs(points.deflection) > MOST_DEFLECTION).any(axis=1))
    halves = np.flatnonzero(np.isnan(points.deflection).sum(axis=1) == 1)
    refuse(
        [
            *(
                problem(points.place(one), "geoid.impossible_height", height=points.geoid_height[one])
                for one in too_high
            ),
            *(problem(points.place(one), "geoid.impossible_deflection") for one in too_steep),
            *(problem(points.place(one), "geoid.half_deflection") for one in halves),
        ]
    )


def _chosen(network: Network, settings: Settings, is_needed: bool) -> Geoid:
    """The first there is of: the user's file, the points' own values, one geoid height, and the grid of the CRS."""
    points, grid = network.points, network.grid
    constant = network.stated_reduction.filled_into(settings).geoid_height
    has_height, has_deflection = np.isfinite(points.geoid_height), np.isfinite(points.deflection[:, 0])
    heights = dict(zip(points.id[has_height].tolist(), points.geoid_height[has_height].tolist()))
    deflections = dict(zip(points.id[has_deflection].tolist(), map(tuple, points.deflection[has_deflection].tolist())))
    path, file = settings.geoid, None
    if not (path or heights or constant) and is_needed and grid is not None and grid.vertical and not network.local:
        longitude, latitude = middle_of(network)
        path = implied_grid(grid, longitude, latitude)
    if path:
        model, file = open_geoid(path)
        if not isinstance(model, GeoidList):
            return replace(_of_grid(network, model, path), file=file, stated_deflections=deflections)
        heights = {name: model.heights[name] for name in points.id.tolist() if name in model.heights}
        if not heights:
            raise refusal(path, "geoid.none_listed", listed=list(model.heights))
        deflections = {**{name: model.deflections[name] for name in heights}, **deflections}
    elif heights and constant:
        heights = {**dict.fromkeys(points.id.tolist(), constant), **heights}
    values = set(heights.values())
    if len(values) > 1 or file is not None:
        typical = float(np.median(list(heights.values())))
        return Geoid(GeoidSource.POINTS, typical, file=file, stated_heights=heights, stated_deflections=deflections)
    constant = values.pop() if values else constant
    return Geoid(GeoidSource.CONSTANT if constant else GeoidSource.NONE, constant, stated_deflections=deflections)


def _of_grid(network: Network, model: GeoidGrid, place: str) -> Geoid:
    """Its typical height is that at the known places."""
    geoid = Geoid(GeoidSource.GRID, model=model, projection=network.grid)
    heights = model.heights(_known_places(network))
    heights = heights[np.isfinite(heights)]
    if (np.abs(heights) > MOST_GEOID_HEIGHT).any():
        raise refusal(place, "geoid.no_geoid", height=heights[np.abs(heights).argmax()], cure=Message("geoid.get_one"))
    return replace(geoid, typical=float(np.median(heights)) if len(heights) else 0.0)


def middle_of(network: Network) -> list[float]:
    """Longitude and latitude of one of its known places, as a mean of longitudes may lie half the earth away."""
    places = _known_places(network)
    longitude, latitude = places[np.linalg.norm(places - np.median(places, axis=0), axis=1).argmin()].tolist()
    return [(longitude + 180) % 360 - 180, latitude]


def _known_places(network: Network) -> FloatArray:
    """In degrees: those of the given points, or else of the observed coordinates."""
    grid, observations = network.grid, network.observations
    if grid is None or network.local or not grid.has_inverse:
        raise refusal(option_place("geoid"), "geoid.no_crs")
    coordinates = network.points.coordinates.copy()
    observed = observations.of(Kind.COORDINATE) & observations.usable
    rows = np.flatnonzero(observed & ~observations.geocentric)
    coordinates[observations.station[rows], observations.component[rows]] = observations.value[rows]
    if len(rows := np.flatnonzero(observed & observations.geocentric)):
        geocentric = np.full(coordinates.shape, np.nan)
        geocentric[observations.station[rows], observations.component[rows]] = observations.value[rows]
        coordinates = np.vstack([coordinates, in_grid(grid, geocentric)])
    places = grid.degrees(coordinates[:, :HEIGHT])
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        raise refusal(network.points.origin.name, "geoid.no_place")
    return places


def _passed_over(network: Network, settings: Settings, geoid: Geoid) -> list[Message]:
    """What else was said of the geoid, and is not used."""
    points, notes = network.points, list[Message]()
    stated = np.isfinite(points.geoid_height)
    if settings.geoid_height and (geoid.file is not None or stated.all()):
        notes.append(Caution("geoid.constant_unused", height=settings.geoid_height))
    if geoid.file is not None and stated.any():
        used = geoid.known_heights(points.coordinates[stated, :HEIGHT], points.id[stated])
        difference = np.abs(np.nan_to_num(used - points.geoid_height[stated])).max()
        if difference > _SAME:
            notes.append(Caution("geoid.stated_unused", name=geoid.name, difference=difference))
    return notes


def _converted(network: Network, geoid: Geoid, ellipsoidal: BoolArray) -> Points:
    """With all heights above the geoid. A point without a position gets the typical one, which does for a start."""
    points = network.points
    positions = points.coordinates[:, :HEIGHT]
    placed = np.isfinite(positions).all(axis=1)
    used = network.observations.take(np.flatnonzero(network.observations.usable))
    observed = observed_axes(len(points), used)
    if geoid.model is None:
        refuse_lacking(network, positions, ellipsoidal & observed[:, HEIGHT])
    else:
        refuse_lacking(network, positions, placed & (observed[:, 0] | (ellipsoidal & observed[:, HEIGHT])))
    coordinates = points.coordinates.copy()
    coordinates[ellipsoidal, HEIGHT] -= geoid.heights(positions[ellipsoidal], points.id[ellipsoidal])
    # A point that takes no part would be handed over as it is, so it keeps no height that we could only guess.
    idle = np.flatnonzero(ellipsoidal & ~observed[:, HEIGHT])
    coordinates[idle[geoid.lacks(positions[idle], points.id[idle])], HEIGHT] = np.nan
    return replace(points, coordinates=coordinates, ellipsoidal=np.zeros(len(points), dtype=bool))


def refuse_lacking(network: Network, positions: FloatArray, chosen: BoolArray) -> None:
    """The `chosen` points need a geoid height of their own."""
    geoid, points, rows = network.geoid, network.points, np.flatnonzero(chosen)
    if geoid is None or not len(rows := rows[geoid.lacks(positions[rows], points.id[rows])]):
        return
    names = points.id[rows].tolist()
    if geoid.model is None:
        raise refusal(geoid.file.path if geoid.file else points.origin.name, "geoid.not_stated", points=names)
    place = geoid.degrees(positions[rows[:1]])
    figures = {"points": names, "longitude": place[0, 0], "latitude": place[0, 1], "cure": Message("geoid.get_other")}
    if any(lattice.holds(place)[0] for lattice in geoid.model.lattices):
        raise refusal(geoid.name, "geoid.no_data", **figures)
    widest = max(geoid.model.lattices, key=lambda lattice: (lattice.last * lattice.spacing).prod())
    (west, south), (east, north) = widest.corner, widest.in_degrees(widest.last)
    raise refusal(geoid.name, "geoid.outside", west=west, south=south, east=east, north=north, **figures)


def on_heights_of(network: Network, coordinates: FloatArray, others: Points) -> tuple[Points, list[Message]]:
    """Points of another survey, such as check points, with the kind of height that the adjusted network has."""
    geoid, row_of = network.geoid, {name: row for row, name in enumerate(network.points.id.tolist())}
    common = np.array([name in row_of for name in others.id.tolist()], dtype=bool)
    common &= np.isfinite(others.coordinates[:, HEIGHT])
    if geoid is None or geoid.source is GeoidSource.NONE:
        is_ellipsoidal = geoid is not None and bool(geoid.converted or network.observations.of_gnss.any())
        unlike = others.id[common & (others.ellipsoidal != is_ellipsoidal)].tolist()
        return others, [Caution("geoid.check_unlike", points=unlike)] if unlike else []
    rows = np.flatnonzero(common & others.ellipsoidal)
    names, converted = others.id[rows], others.coordinates.copy()
    adjusted = coordinates[[row_of[name] for name in names.tolist()], :HEIGHT]
    positions = np.where(np.isnan(adjusted), converted[rows, :HEIGHT], adjusted)
    lacking = geoid.lacks(positions, names)
    converted[rows, HEIGHT] -= np.where(lacking, np.nan, geoid.heights(positions, names))
    notes = [Message("geoid.converted", points=names[~lacking].tolist())] if not lacking.all() else []
    if lacking.any():
        notes.append(Caution("geoid.check_not_converted", points=names[lacking].tolist()))
    return replace(others, coordinates=converted, ellipsoidal=np.zeros(len(others), dtype=bool)), notes
