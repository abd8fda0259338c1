"""The header and the rows of an RTKLIB solution, in any of its forms."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...geodesy.geocentric import local_axes, to_geocentric, to_geodetic
from ..instruments.field_file import Damaged, FieldFile
from .values import check_place, number

GEOCENTRIC, LOCAL, DEGREES, SEXAGESIMAL = "x-ecef(m)", "e-baseline(m)", "latitude(deg)", "latitude(d'\")"
_SETTING = re.compile(r"% ?(\w[\w ]{0,12}):(.*)")
_HEIGHTS = re.compile(r"% ?\(lat/lon/height=([^,]*)")
_SEPARATOR = re.compile(r"[\s,;|]+")
_AFTER_POSITION = 10  # fields: Q, ns, three sigmas, three covariances, age and ratio
_GPS_EPOCH = datetime(1980, 1, 6)


class Quality(IntEnum):
    FIXED = 1
    FLOAT = 2
    PPP = 6


class Row(NamedTuple):
    line: int
    time: tuple[str, str]  # the date and the time of day, or the GPS week and its seconds
    values: tuple[float, ...]  # X, Y, Z; or east, north, up; or longitude and latitude in degrees, and the height
    quality: float
    roots: tuple[float, ...]  # three sigmas and three signed roots of covariances, in the order of the file


@dataclass
class Solutions:
    form: str = ""  # the header of the first column after the time
    heights: str = ""  # the datum and the kind of height, as in WGS84/ellipsoidal
    inputs: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    base: FloatArray | None = None  # geocentric
    rows: list[Row] = field(default_factory=list)

    def places(self, rows: list[Row]) -> FloatArray:
        """Of the rover, geocentric."""
        values = np.array([row.values for row in rows])
        if self.form == GEOCENTRIC:
            return values
        if self.form == LOCAL and self.base is not None:
            return self.base + values @ self._horizon(rows[0])
        return _from_degrees(values)

    @property
    def observed(self) -> tuple[datetime, datetime] | None:
        """The rows may run backwards. Where the solution was written as a single row, the header tells."""
        stated = [self.settings.get(key, "").split() for key in ("obs start", "obs end")]
        times = [self.rows[0].time, self.rows[-1].time]
        if len(self.rows) == 1 and min(map(len, stated)) > 1:
            times = [(words[0], words[1]) for words in stated]
        first, last = map(moment_of, times)
        return (min(first, last), max(first, last)) if first and last else None

    def covariance(self, row: Row) -> FloatArray:
        """Geocentric. With latitude and longitude, north comes before east."""
        first, second, third, one_two, two_three, three_one = (root * abs(root) for root in row.roots)
        if self.form in (DEGREES, SEXAGESIMAL):
            first, second, two_three, three_one = second, first, three_one, two_three
        matrix = np.array([[first, one_two, three_one], [one_two, second, two_three], [three_one, two_three, third]])
        return matrix if self.form == GEOCENTRIC else self._horizon(row).T @ matrix @ self._horizon(row)

    def _horizon(self, row: Row) -> FloatArray:
        """A baseline in east, north and up is in the base's horizon, and other sigmas are in the rover's."""
        place = np.array([self.base]) if self.form == LOCAL else self.places([row])
        return local_axes(to_geodetic(place))[0]


def read_solutions(file: FieldFile) -> Solutions:
    solutions = Solutions()
    for record in file.records(lambda text: (text, 0)):
        try:
            if record.content.startswith("%"):
                _take_header(record.content, solutions, file)
            elif not solutions.form:
                file.refuse("gnss_files.rtklib.no_columns")
            else:
                solutions.rows.append(_row(record.line, record.content, solutions.form))
        except Damaged as damage:
            file.damaged(record.line, damage)
    return solutions


def _take_header(text: str, solutions: Solutions, file: FieldFile) -> None:
    form = next((form for form in (GEOCENTRIC, LOCAL, DEGREES, SEXAGESIMAL) if form in text), "")
    if solutions.rows and form:
        file.refuse("gnss_files.rtklib.several")
    if form:
        solutions.form = form
    elif heights := _HEIGHTS.match(text):
        solutions.heights = heights[1]
    elif setting := _SETTING.match(text):
        key, value = setting[1].strip(), setting[2].strip()
        solutions.settings[key] = value
        if key == "inp file":
            solutions.inputs.append(value)
        elif key == "ref pos":
            solutions.base = _base(_SEPARATOR.split(value))


def _base(fields: list[str]) -> FloatArray:
    """Geocentric, or latitude, longitude and the height above the ellipsoid."""
    if len(fields) not in (3, 7):
        raise Damaged("gnss_files.cut_off", count=len(fields), needed=3)
    if len(fields) == 3 and math.hypot(*map(number, fields)) > 1e6:
        base = np.array([number(field) for field in fields])
        check_place(0, 0, to_geodetic(base[None])[0, 2])
        return base
    return _from_degrees(np.array([_geodetic(fields)]))[0]


def _row(line: int, text: str, form: str) -> Row:
    fields, width = _SEPARATOR.split(text), 7 if form == SEXAGESIMAL else 3
    if len(fields) < (needed := 2 + width + _AFTER_POSITION):
        raise Damaged("gnss_files.cut_off", count=len(fields), needed=needed)
    position, (quality, _, *roots) = fields[2 : 2 + width], map(number, fields[2 + width : 10 + width])
    if min(roots[:3]) < 0:
        raise Damaged("gnss_files.no_covariance")
    values = tuple(map(number, position)) if form in (GEOCENTRIC, LOCAL) else _geodetic(position)
    return Row(line, (fields[0], fields[1]), values, quality, tuple(roots))


def _geodetic(fields: list[str]) -> tuple[float, float, float]:
    """Longitude comes first, unlike in the file."""
    half = len(fields) // 2
    latitude, longitude, height = _degrees(fields[:half]), _degrees(fields[half:-1]), number(fields[-1])
    check_place(longitude, latitude, height)
    return longitude, latitude, height


def _degrees(fields: list[str]) -> float:
    """Decimal, or with minutes and seconds. The sign stands before the degrees, also where they are zero."""
    degrees, *parts = map(number, fields)
    if not all(0 <= part <= 60 for part in parts):
        raise Damaged("gnss_files.off_the_earth")
    return math.copysign(abs(degrees) + sum(part / unit for part, unit in zip(parts, (60, 3600))), degrees)


def _from_degrees(values: FloatArray) -> FloatArray:
    return to_geocentric(np.column_stack([np.radians(values[:, :2]), values[:, 2]]))


def moment_of(time: tuple[str, str]) -> datetime | None:
    """None where it cannot be read, as no coordinate depends on it."""
    day, clock = time
    try:
        if "/" in day:
            return datetime.strptime(f"{day} {clock.partition('.')[0]}", "%Y/%m/%d %H:%M:%S")
        return _GPS_EPOCH + timedelta(weeks=int(day), seconds=float(clock))
    except (ValueError, OverflowError):
        return None
