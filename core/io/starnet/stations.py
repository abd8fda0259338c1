"""The lines that give a station its coordinates, position, elevation, geoid height or deflection."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...arrays import FloatArray
from ...geodesy.grid import Grid
from ...model.network import Origin, Points, Role
from ...model.observation_types import EAST, HEIGHT, NORTH
from ...units import ARC_SECOND
from .fields import DEFAULT, FIXED, FREE, NUMBER, angle, number, number_within, standard_error, symbols_apart
from .lines import Line, LineError
from .modes import Modes

STATION_CODES = ("C", "CH", "P", "PH", "E", "EH", "GH", "GT")
FIXED_LENGTH = 1e-6  # the standard error in metres of a fixed value that has to be an observation
_SAME = 1e-6  # metres


@dataclass
class Station:
    line: Line  # the first that names it
    coordinates: list[float] = field(default_factory=lambda: [np.nan] * 3)
    errors: list[float | str] = field(default_factory=lambda: [FREE] * 3)
    ellipsoidal: bool = False
    geoid_height: float = np.nan
    deflection: tuple[float, float] = (np.nan, np.nan)

    @property
    def sigmas(self) -> list[float]:
        return [np.nan if one == FREE else FIXED_LENGTH if one == FIXED else float(one) for one in self.errors]

    @property
    def roles(self) -> tuple[Role, Role]:
        return _role(self.errors[:HEIGHT]), _role(self.errors[HEIGHT:])

    @property
    def half_held(self) -> int | None:
        """The one axis in plan that is held while the other is free. No role says that, so it is an observation."""
        held = [axis for axis in (EAST, NORTH) if self.errors[axis] != FREE]
        return held[0] if len(held) == 1 else None


def _role(errors: list[float | str]) -> Role:
    if FREE in errors:
        return Role.FREE
    return Role.FIXED if set(errors) == {FIXED} else Role.WEIGHTED


class Stations:
    def __init__(self, grid: Grid | None) -> None:
        self.grid = grid
        self.by_name: dict[str, Station] = {}
        self.descriptions: dict[str, str] = {}

    def read(self, line: Line, modes: Modes) -> None:
        (name,) = modes.stations(line.fields, 1)
        station, fields = self.by_name.setdefault(name, Station(line)), symbols_apart(line.fields[1:])
        self.describe(name, line)
        if line.code == "GH":
            (station.geoid_height,) = _figures(fields, 1, 200)
        elif line.code == "GT":
            north, east = _figures(fields, 2, 300)
            station.deflection = east * ARC_SECOND, north * ARC_SECOND
        else:
            self._read_coordinates(name, line, modes, fields)

    def describe(self, name: str, line: Line) -> None:
        if line.description:
            self.descriptions.setdefault(name, line.description)

    def points(self, origin: Origin) -> Points:
        stations = list(self.by_name.values())
        points = Points.create(
            list(self.by_name),
            origin,
            coordinates=[station.coordinates for station in stations],
            sigma=[[np.nan if role != Role.WEIGHTED else sigma for role, sigma in _by_axis(one)] for one in stations],
            role=[station.roles[0] for station in stations],
            height_role=[station.roles[1] for station in stations],
            ellipsoidal=[station.ellipsoidal for station in stations],
            geoid_height=[station.geoid_height for station in stations],
            deflection=[station.deflection for station in stations],
            row=[station.line.number for station in stations],
        )
        points.read_from[:] = [None if one.line.origin == origin else one.line.origin for one in stations]
        return points

    def _read_coordinates(self, name: str, line: Line, modes: Modes, fields: list[str]) -> None:
        plan = [NORTH, EAST] if modes.north_first or line.code[0] == "P" else [EAST, NORTH]
        axes = [HEIGHT] if line.code[0] == "E" else [*plan, HEIGHT] if _has_height(fields, modes) else plan
        if len(fields) not in (len(axes), 2 * len(axes)):
            raise LineError("coordinate_count", count=len(fields), wanted=len(axes))
        values = list(self._projected(modes, fields)[plan]) if line.code[0] == "P" else []
        values += [number(text) * modes.metres for text in fields[len(values) : len(axes)]]
        errors = [standard_error(text, modes.metres) for text in fields[len(axes) :]] or [FREE] * len(axes)
        ellipsoidal = line.code.endswith("H") or modes.ellipsoidal
        station = self.by_name[name]
        for axis, value, error in zip(axes, values, errors):
            error = FREE if error == DEFAULT else error
            if station.errors[axis] == FREE:
                station.coordinates[axis], station.errors[axis] = value, error
                station.ellipsoidal = ellipsoidal if axis == HEIGHT else station.ellipsoidal
            elif error != FREE and (abs(value - station.coordinates[axis]) > _SAME or error != station.errors[axis]):
                raise LineError("held_twice", point=name, first=station.line.place)

    def _projected(self, modes: Modes, fields: list[str]) -> FloatArray:
        if self.grid is None:
            raise LineError("needs_grid")
        latitude, longitude = (angle(text, "dms") for text in fields[:2])
        geodetic = np.array([[-longitude if modes.positive_west else longitude, latitude]])
        position = self.grid.projected(geodetic)[0]
        if not np.isfinite(position).all() or self.grid.is_far_from(position):
            raise LineError("off_the_grid", grid=self.grid.name)
        return self.grid.axes.listed(position)


def _by_axis(station: Station) -> list[tuple[Role, float]]:
    in_plan, in_height = station.roles
    return list(zip((in_plan, in_plan, in_height), station.sigmas))


def _has_height(fields: list[str], modes: Modes) -> bool:
    """The count tells, but for four fields: among 3D data, those may be a height and one standard error too few."""
    if len(fields) == 4:
        return modes.three_d and NUMBER.fullmatch(fields[2]) is not None
    return len(fields) > 2


def _figures(fields: list[str], count: int, largest: float) -> list[float]:
    if len(fields) != count:
        raise LineError("value_count", count=len(fields), wanted=count)
    return [number_within(text, -largest, largest) for text in fields]
