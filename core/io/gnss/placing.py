"""Puts GNSS on the earth by the coordinates in its own files, where no control list does.

Those are often a receiver's rough position, and two files may disagree on them. So they are never fixed: each piece
of the network that has no other coordinates becomes a free network, with the bases of one file as its datum points.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray, IntArray, component_labels
from ...errors import refusal
from ...geodesy.geocentric import grid_for_geocentric, to_geocentric
from ...geodesy.grid import Grid, grid_for, is_geocentric
from ...messages import Alert, Caution, Message
from ...model.network import Network, Role, point_pairs
from ...model.observation_types import EAST, HEIGHT, Kind
from ...model.stated_positions import StatedPosition, StatedPositions
from ...units import MM
from .sessions import with_sessions_across_files

ROUGH = 20.0  # metres: a receiver without corrections finds its place within this
_ROUNDING = 1 * MM
_USUAL_CRS = "EPSG:4326"
_Chosen = dict[int, tuple[str, StatedPosition]]  # by point: the name of a file, and what that says


def with_stated_positions(network: Network, crs: str | None) -> Network:
    """`crs` is the user's. A job calls it again for the joined network, and what was said of each file then goes."""
    files = network.stated_positions
    if not files:
        return network
    notes = tuple(note for note in network.notes if not note.code.startswith("gnss_placing."))
    network = replace(network, notes=notes).noting(*_disagreements(files))
    if network.grid is None:
        network = _with_grid(network, crs)
    grid = network.grid
    if grid is None or not network.observations.geocentric.any():
        return network
    network = with_sessions_across_files(network.noting(*_far_from_lists(network, grid)))
    return _with_datum(_with_geoid_heights(network), grid)


def geocentric_of(positions: Sequence[StatedPosition]) -> FloatArray:
    return to_geocentric(geodetic_of(positions))


def geodetic_of(positions: Sequence[StatedPosition]) -> FloatArray:
    return np.array([(one.longitude, one.latitude, one.height) for one in positions]).reshape(-1, 3)


def _disagreements(files: Sequence[StatedPositions]) -> Iterator[Message]:
    """One name at two places may be two marks. A base with two sets of coordinates only changes the datum."""
    first: dict[str, tuple[str, FloatArray]] = {}
    first_as_base: dict[str, tuple[str, FloatArray]] = {}
    far: dict[str, Message] = {}
    near: dict[str, Message] = {}
    for file in files:
        for position, place in zip(file.positions, geocentric_of(file.positions)):
            if position.is_base:
                other, earlier = first_as_base.setdefault(position.id, (file.name, place))
                if _ROUNDING < (off := float(np.linalg.norm(place - earlier))) <= ROUGH:
                    near.setdefault(position.id, _difference(position.id, off, other, file.name))
            other, earlier = first.setdefault(position.id, (file.name, place))
            if (off := float(np.linalg.norm(place - earlier))) > ROUGH:
                far.setdefault(position.id, _difference(position.id, off, other, file.name))
    if far:
        yield Alert("gnss_placing.two_places", differences=list(far.values()))
    if near:
        yield Caution("gnss_placing.two_bases", differences=list(near.values()))


def _difference(point: str, off: float, *names: str) -> Message:
    return Message("gnss_placing.difference", point=point, off=off, names=list(dict.fromkeys(names)))


def _with_grid(network: Network, crs: str | None) -> Network:
    """The user's, else a file's own, else one through the points."""
    files = network.stated_positions
    if np.isfinite(network.points.coordinates[:, EAST]).any():
        return network if crs or network.local else _with_lists_in_own_grid(network)
    place, positions = files[0].name, [one for file in files for one in file.positions]
    if not (positions and network.observations.geocentric.any()):
        return network
    if crs and (grid := projected_grid(crs, place)):
        return _in_grid(network, grid)
    for file in files:
        if not crs and file.crs and (grid := projected_grid(file.crs, file.name)):
            return _in_grid(network, grid).noting(Message("gnss_placing.own_grid", name=file.name, crs=grid.name))
    grid = grid_for_geocentric(crs or _USUAL_CRS, geocentric_of(positions), place)[0]
    return _in_grid(network, grid).noting(Message("gnss_placing.chosen_grid", crs=grid.name)) if grid else network


def projected_grid(crs: str, place: str) -> Grid | None:
    """None for a CRS that is no map projection."""
    return None if is_geocentric(crs, place) else grid_for(crs, np.zeros((0, 2)), place)[0]


def _in_grid(network: Network, grid: Grid) -> Network:
    return replace(network, points=replace(network.points, grid=grid))


def _with_lists_in_own_grid(network: Network) -> Network:
    """Lists without a CRS are in a file's own grid if the points that both have lie at the same places."""
    listed = _listed_positions(network)
    for file in network.stated_positions:
        off = [math.dist(listed[name], own) for name, own in file.in_grid.items() if name in listed]
        if file.crs and off and np.median(off) <= ROUGH and (grid := projected_grid(file.crs, file.name)):
            note = Caution("gnss_placing.lists_in_own_grid", name=file.name, crs=grid.name)
            return _in_grid(network, grid).noting(note)
    return network


def _listed_positions(network: Network) -> dict[str, list[float]]:
    points = network.points
    given = np.isfinite(points.coordinates[:, EAST])
    return dict(zip(points.id[given].tolist(), points.coordinates[given, :HEIGHT].tolist()))


def _far_from_lists(network: Network, grid: Grid) -> Iterator[Message]:
    """A wrong name, a wrong CRS, or a datum whose axes the baselines do not share."""
    listed = _listed_positions(network)
    common = [one for file in network.stated_positions for one in file.positions if one.id in listed]
    if not common:
        return
    off = np.linalg.norm(
        grid.projected(geodetic_of(common)[:, :HEIGHT] - (grid.prime_meridian, 0.0))
        - [listed[one.id] for one in common],
        axis=1,
    )
    if far := list({one.id: None for one, own in zip(common, off.tolist()) if ROUGH < own < math.inf}):
        yield Caution("gnss_placing.far_from_list", points=far, off=float(off[np.isfinite(off)].max()))


def _with_geoid_heights(network: Network) -> Network:
    """From the first file that has any, and from the others that name the same model."""
    points = network.points
    files = [
        file for file in network.stated_positions if not np.isnan([one.geoid_height for one in file.positions]).all()
    ]
    if not files or np.isfinite(points.geoid_height).any():
        return network
    files = [file for file in files if file.geoid == files[0].geoid]
    positions = (one for file in reversed(files) for one in file.positions)
    stated = {one.id: one.geoid_height for one in positions if not math.isnan(one.geoid_height)}
    own = np.array([stated.get(name, np.nan) for name in points.id.tolist()])
    if np.isnan(own).all():
        return network
    names = [file.name for file in files]
    note = Message("gnss_placing.geoid", names=names, least=np.nanmin(own), most=np.nanmax(own))
    return replace(network, points=replace(points, geoid_height=own)).noting(note)


def _with_datum(network: Network, grid: Grid) -> Network:
    """In position and in height apart, as a list may give only one of them."""
    points = network.points.take(np.arange(len(network.points)))  # a copy, to be written into
    in_position, in_height = _datum_points(network, EAST), _datum_points(network, HEIGHT)
    notes: list[Message] = []
    if in_position:
        at, stated = list(in_position), [position for _, position in in_position.values()]
        projected = grid.projected(geodetic_of(stated)[:, :HEIGHT] - (grid.prime_meridian, 0.0))
        if not np.isfinite(projected).all():
            raise refusal(in_position[at[0]][0], "gnss.off_the_grid", grid=grid.name)
        points.coordinates[at, :HEIGHT], points.role[at] = projected, Role.DATUM
        notes.append(_about("gnss_placing.datum", in_position))
    for point, (_, position) in in_height.items():
        points.coordinates[point, HEIGHT], points.height_role[point] = position.height, Role.DATUM
        points.ellipsoidal[point] = True
    if only_height := {point: own for point, own in in_height.items() if point not in in_position}:
        notes.append(_about("gnss_placing.height_datum", only_height))
    return replace(network, points=points).noting(*notes)


def _about(code: str, chosen: _Chosen) -> Message:
    names = list(dict.fromkeys(name for name, _ in chosen.values()))
    return Caution(code, points=[position.id for _, position in chosen.values()], names=names)


def _datum_points(network: Network, axis: int) -> _Chosen:
    """For each piece that nothing places: the bases of the first file with points in it, or else all those points."""
    piece, unplaced = _pieces(network, axis)
    index = {name: number for number, name in enumerate(network.points.id.tolist())}
    chosen: _Chosen = {}
    for file in network.stated_positions:
        own = [(index[one.id], one) for one in file.positions if one.id in index and piece[index[one.id]] in unplaced]
        with_base = {piece[point] for point, position in own if position.is_base}
        for point, position in own:
            if position.is_base or piece[point] not in with_base:
                chosen.setdefault(point, (file.name, position))
        unplaced -= {piece[point] for point, _ in own}
    return chosen


def _pieces(network: Network, axis: int) -> tuple[IntArray, set[int]]:
    """The piece of each point, and those pieces that have baselines but no given or observed coordinate."""
    observations = network.observations
    observations = observations.take(np.flatnonzero(observations.usable & observations.axes[:, axis]))
    _, station, target = point_pairs(observations)
    piece = component_labels(len(network.points), station, target)
    placed = np.isfinite(network.points.coordinates[:, axis])
    placed[observations.station[observations.of(Kind.COORDINATE)]] = True
    return piece, set(piece[observations.station[observations.of_baselines]].tolist()) - set(piece[placed].tolist())
