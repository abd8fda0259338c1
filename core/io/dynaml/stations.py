"""DynaML's stations, in degrees, UTM or geocentric, as points in one grid."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, problem, refusal, refuse
from ...geodesy.geocentric import Ellipsoid, grid_for_geocentric, in_grid, to_geocentric, to_geodetic
from ...geodesy.grid import Grid, geographic_of, grid_for
from ...messages import Caution, Message
from ...model.axes import EAST_NORTH
from ...model.checks import point_problems
from ...model.control import UNSTATED
from ...model.control_list import ControlList
from ...model.network import Origin, Points, Role
from ...model.observation_types import HEIGHT
from ..xml_tree import Element
from .values import Unreadable, angle, number

_FRAMES = {
    "GDA2020": 7844,
    "GDA94": 4283,
    "ITRF2020": 9990,
    "ITRF2014": 9000,
    "ITRF2008": 8999,
    "ITRF2005": 8998,
    "ITRF2000": 8997,
    "ITRF1997": 8996,
    "WGS84": 4326,
    "NAD83(CSRS)": 4617,
}
_ABOVE_ELLIPSOID = ("LLh", "XYZ")
_SAME_PLACE = 1e-6  # radians: some 6 m
_HIGHEST = 20_000.0  # metres


class _Station(NamedTuple):
    name: str
    geodetic: FloatArray
    ellipsoidal: bool
    roles: tuple[Role, Role]  # of position and height
    is_partly_held: bool  # in one coordinate of its position, or in some of X, Y and Z, which we cannot do
    description: str
    line: int


def crs_of(frame: str, stated: str | None, origin: Origin) -> str:
    """The user's CRS, or else that of the reference frame."""
    code = _FRAMES.get(frame.upper().replace(" ", ""))
    if not (stated or code or re.fullmatch(r"(?i)EPSG:\d+", frame)):
        raise refusal(origin.name, "dynaml.unknown_frame", frame=frame)
    return stated or (f"EPSG:{code}" if code else frame)


def points_of(records: list[Element], origin: Origin, crs: str, skip_unusable: bool) -> tuple[Points, list[Message]]:
    ellipsoid = geographic_of(crs, origin.name)[1]
    stations, problems = [], []
    for record in records:
        try:
            stations.append(_station(record, ellipsoid))
        except Unreadable as fault:
            problems.append(problem(origin.place(record.line), fault.code, **fault.figures))
    partly_held = [station for station in stations if station.is_partly_held]
    for station in () if skip_unusable else partly_held:
        problems.append(problem(origin.place(station.line), "dynaml.partly_held", point=station.name))
        problems[-1].offer_to_skip()
    refuse(problems)
    notes: list[Message] = [Caution("dynaml.freed", points=[one.name for one in partly_held])] if partly_held else []
    stations, repeated = _each_once(stations)
    if repeated:
        notes.append(Message("dynaml.repeated", points=repeated))
    names, geodetic, ellipsoidal, roles, _, description, row = zip(*stations)
    grid, coordinates = placed(to_geocentric(np.array(geodetic), ellipsoid), crs, origin)
    coordinates[:, HEIGHT] = np.array(geodetic)[:, HEIGHT]
    held = np.array(roles)
    columns = {"ellipsoidal": ellipsoidal, "description": description, "row": row}
    points = Points.create(names, origin, coordinates=coordinates, role=held[:, 0], height_role=held[:, 1], **columns)
    refuse(point_problems(points))
    listed = ControlList(origin.file_name, points.id, held != UNSTATED, held, states_height_unit=True)
    return replace(points, grid=grid, lists=(listed,)), notes


def _each_once(stations: list[_Station]) -> tuple[list[_Station], list[str]]:
    """Without the repeats of a free station at the same place, whose coordinates are only a start; and their names."""
    first: dict[str, _Station] = {}
    kept, repeated = [], []
    for station in stations:
        earlier = first.setdefault(station.name, station)
        is_free = station.roles == earlier.roles == (Role.FREE, Role.FREE)
        if (
            earlier is not station
            and is_free
            and np.abs(station.geodetic - earlier.geodetic)[:HEIGHT].max() < _SAME_PLACE
        ):
            repeated.append(station.name)
        else:
            kept.append(station)
    return kept, repeated


def placed(geocentric: FloatArray, crs: str, origin: Origin) -> tuple[Grid | None, FloatArray]:
    """In the CRS if it is a projection, and otherwise in one through their middle."""
    grid, coordinates = grid_for_geocentric(crs, geocentric, origin.name)
    with suppress(InputError):  # a geocentric CRS is no map
        projection = grid_for(crs, np.zeros((0, 2)), origin.name)[0]
        if projection is not None and projection.axes == EAST_NORTH:
            grid, coordinates = projection, in_grid(projection, geocentric)
    if not np.isfinite(coordinates).all():
        raise refusal(origin.name, "dynaml.off_the_grid")
    return grid, coordinates


def _station(record: Element, ellipsoid: Ellipsoid) -> _Station:
    name, sort, given = record.text_of("Name"), record.text_of("Type"), record.find("StationCoord")
    if not name or given is None:
        raise Unreadable("dynaml.missing", tag="StationCoord" if name else "Name")
    geodetic = _geodetic(given, sort, ellipsoid)
    if not (abs(geodetic[1]) <= math.pi / 2 and abs(geodetic[HEIGHT]) < _HIGHEST):
        raise Unreadable("dynaml.off_the_earth", point=name)
    roles = _roles(record.text_of("Constraints"), sort)
    return _Station(name, geodetic, sort in _ABOVE_ELLIPSOID, *roles, record.text_of("Description"), record.line)


def _geodetic(given: Element, sort: str, ellipsoid: Ellipsoid) -> FloatArray:
    third = number(given, "Height")
    if sort in ("LLH", "LLh"):
        return np.array([angle(given, "YAxis"), angle(given, "XAxis"), third])
    values = np.array([[number(given, "XAxis"), number(given, "YAxis"), third]])
    if sort == "XYZ":
        return to_geodetic(values, ellipsoid)[0]
    if sort == "UTM":
        return np.append(_utm(given.text_of("HemisphereZone"), ellipsoid).geodetic(values[:, :HEIGHT])[0], third)
    raise Unreadable("dynaml.unknown_station_type", type=sort)


@cache
def _utm(zone: str, ellipsoid: Ellipsoid) -> Grid:
    """A zone without a letter is in the south, as DynAdjust has it."""
    found = re.fullmatch(r"([NS]?)\s*([1-9]|[1-5]\d|60)", zone.upper(), re.ASCII)
    if found is None:
        raise Unreadable("dynaml.no_zone", text=zone)
    hemisphere = "" if found[1] == "N" else " +south"
    definition = f"+proj=utm +zone={found[2]}{hemisphere} +a={ellipsoid[0]} +b={ellipsoid[1]} +type=crs"
    return Grid(definition, zone)


def _roles(constraints: str, sort: str) -> tuple[tuple[Role, Role], bool]:
    """Of position and height, and whether it is only partly held. It then counts as free."""
    if not re.fullmatch("[CF]{3}", constraints.upper()):
        raise Unreadable("dynaml.constraints", text=constraints)
    held = [letter == "C" for letter in constraints.upper()]
    of_position, of_height = (held, held) if sort == "XYZ" else (held[:HEIGHT], held[HEIGHT:])
    position, height = (Role.FIXED if all(own) else Role.FREE for own in (of_position, of_height))
    return (position, height), any(of_position) and not all(of_position)
