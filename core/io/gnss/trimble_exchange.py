"""Reads the vectors of Trimble's data exchange format (TDEF): sections of `key=value` lines, with fields in a value."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...messages import Alert, Message
from ...model.network import Network, ReferenceFrame
from ...model.observation_types import Kind
from ...model.stated_positions import StatedPosition, StatedPositions
from ...options.reading import ReadOptions
from ..instruments.field_file import Damaged, FieldFile
from ..source import Source
from ..tables.table import Table
from .own_grid import reproduces, utm_definition
from .placing import ROUGH, geocentric_of, with_stated_positions
from .sessions import Observed, about_repeats, sessions_of
from .values import check_covariance, check_place, from_upper_triangle, number

# The fields of a record. Each starts with a version and an id.
_NAME, _LATITUDE, _LONGITUDE, _HEIGHT, _NORTH, _EAST, _ELEVATION = range(2, 9)  # of a Station; an LLCoord starts alike
_QUALITY, _COORDINATES_STATE = 7, 10  # of an LLCoord
_ENDS, _DELTAS, _COVARIANCE, _ANTENNAS = slice(2, 4), slice(4, 7), slice(7, 13), slice(13, 15)  # of a Vector
_START, _END, _STATE, _SOLUTION = slice(19, 21), slice(21, 23), 23, 26

_METRES = {"meters": 1.0, "metres": 1.0, "ussurveyfeet": 1200 / 3937, "internationalfeet": 0.3048}
_OF_COORDINATES = ("keyed in coordinates", "observed coordinates", "stations")
_FRAME = re.compile(r"\b(?:GDA|NZGD|ETR[SF]|ITRF|WGS|NAD|SIRGAS) ?[0-9]{2,4}(?:\([^()]{1,12}\))?")
_TIME = re.compile(r"([0-9]{1,2}) ([0-9]{1,2}) ([0-9]{4}) ([0-9]{1,2}) ([0-9]{1,2}) ([0-9]{1,2})(?:\.[0-9]*)?")


class _Vector(NamedTuple):
    line: int
    ends: tuple[str, str]
    deltas: FloatArray
    covariance: FloatArray
    observed: Observed | None
    enabled: bool


def read_trimble_exchange(source: Source, points: Table | None, options: ReadOptions) -> Network:
    file = FieldFile(source, points, options)
    exchange = _Exchange(file)
    exchange.read()
    if not exchange.vectors:
        file.refuse("gnss_files.exchange.no_vectors")
    _add_vectors(exchange.vectors, file)
    _check_against_stations(exchange.vectors, exchange.stations, file)
    named = _FRAME.search(exchange.general.get("ProjCoordinateSystem", ""))
    network = replace(
        file.network(options, "deg"),
        frames=(ReferenceFrame(named[0]),) if named else (),
        stated_positions=(exchange.stated_positions(),),
    )
    return with_stated_positions(network, options.crs)


class _Exchange:
    def __init__(self, file: FieldFile) -> None:
        self.file = file
        self.general: dict[str, str] = {}
        self.vectors: list[_Vector] = []
        self.stations: dict[str, StatedPosition] = {}
        self._control: dict[str, StatedPosition] = {}
        self._in_grid: dict[str, tuple[float, float]] = {}

    def read(self) -> None:
        section = ""
        unread: dict[str, list[int]] = {}
        for record in self.file.records(_key_and_value):
            key, value = record.content
            try:
                if not key:
                    section = value
                elif section.lower() == "general":
                    self.general[key] = value
                elif key == "Vector":
                    self._take_vector(record.line, self._fields(value, _STATE + 1))
                elif key == "Station":
                    self._take_station(self._fields(value, _ELEVATION + 1))
                elif key == "LLCoord":
                    self._take_keyed_in(self._fields(value, _COORDINATES_STATE + 1))
                elif section.lower() in _OF_COORDINATES:
                    self.file.passed_over["records.coordinates"] += 1
                else:
                    unread.setdefault(key, []).append(record.line)
            except Damaged as damage:
                self.file.damaged(record.line, damage)
        for key, lines in unread.items():
            for line in lines:
                self.file.add(line, Kind.UNKNOWN, unused=Message("gnss_files.exchange.not_a_vector", key=key))
        if lines := sorted(line for own in unread.values() for line in own):
            name = self.file.source.short_name
            self.file.notes.append(Alert("gnss_files.exchange.unread", name=name, keys=list(unread), lines=lines))

    def stated_positions(self) -> StatedPositions:
        """Keyed-in coordinates of control quality come before those that the project computed."""
        positions = dict(self.stations)
        for name, control in self._control.items():
            positions[name] = control._replace(geoid_height=self.stations.get(name, control).geoid_height)
        name, geoid = self.file.source.short_name, self.general.get("ProjGeoidModel", "")
        return StatedPositions(name, tuple(positions.values()), self._crs(), self._in_grid, geoid)

    def _crs(self) -> str | None:
        """The file only names its grid. A zone of UTM is recognised by the stations, which it has in both forms."""
        stations = [station for name, station in self.stations.items() if name in self._in_grid]
        if not stations:
            return None
        name = " ".join(self.general.get(key, "") for key in ("ProjCoordinateSystem", "ProjCoordinateZone"))
        crs = utm_definition(name, stations[0], self._in_grid[stations[0].id][0])
        return crs if reproduces(crs, stations, self._in_grid, self.file.source.name) else None

    def _fields(self, value: str, needed: int) -> list[str]:
        """Empty where the value is missing."""
        missing = self.general.get("MissingValue", "?")
        fields = [field.strip() for field in value.split(self.general.get("Separator") or ":")]
        if len(fields) < needed:
            raise Damaged("gnss_files.cut_off", count=len(fields), needed=needed)
        return ["" if field == missing else field for field in fields]

    def _unit(self, key: str) -> float:
        unit = self.general.get(key, "meters")
        if (metres := _METRES.get(unit.lower().replace(" ", ""))) is None:
            self.file.refuse("gnss_files.exchange.not_in_metres", key=key, unit=unit)
        return metres

    def _take_vector(self, line: int, fields: list[str]) -> None:
        if self._unit("DistanceUnits") != 1:  # the unit of the covariances is then not known
            self.file.refuse(
                "gnss_files.exchange.not_in_metres", key="DistanceUnits", unit=self.general["DistanceUnits"]
            )
        if self.general.get("GPSVectors", "").lower() != "marktomark":
            self.file.refuse("gnss_files.exchange.not_mark_to_mark")
        start, end = fields[_ENDS]
        if not (start and end):
            raise Damaged("gnss_files.no_name")
        deltas = np.array([number(field) for field in fields[_DELTAS]])
        if fields[_STATE] not in ("E", "D"):
            raise Damaged("gnss_files.exchange.no_state", text=fields[_STATE])
        enabled = fields[_STATE] == "E"
        covariance = from_upper_triangle([number(field) for field in fields[_COVARIANCE]])
        if enabled:
            check_covariance(covariance)
        if enabled and "".join(fields[_SOLUTION : _SOLUTION + 1]).lower() == "float":
            self.file.caution(line, "gnss_files.float", station=start, target=end)
        first, last = _time(fields[_START]), _time(fields[_END])
        observed = Observed(first, last, dict(zip((start, end), fields[_ANTENNAS]))) if first and last else None
        self.vectors.append(_Vector(line, (start, end), deltas, covariance, observed, enabled))

    def _take_station(self, fields: list[str]) -> None:
        if fields[_NORTH] and fields[_EAST]:
            unit = self._unit("CoordinateUnits")
            self._in_grid[fields[_NAME]] = number(fields[_EAST]) * unit, number(fields[_NORTH]) * unit
        position = self._position(fields)
        if position is None:
            self.file.passed_over["records.coordinates"] += 1
            return
        if fields[_ELEVATION] and self.general.get("ProjGeoidModel", "").lower() not in ("", "?", "none"):
            geoid_height = position.height - number(fields[_ELEVATION]) * self._unit("ElevationHeightUnits")
            position = position._replace(geoid_height=geoid_height or math.nan)
        self.stations[position.id] = position

    def _take_keyed_in(self, fields: list[str]) -> None:
        position = self._position(fields)
        if position and fields[_QUALITY] == "C" and fields[_COORDINATES_STATE] == "E":
            self._control[position.id] = position._replace(is_base=True)
        else:
            self.file.passed_over["records.coordinates"] += 1

    def _position(self, fields: list[str]) -> StatedPosition | None:
        if not all(fields[_NAME : _HEIGHT + 1]):
            return None
        latitude, longitude = _degrees(fields[_LATITUDE], "N", "S"), _degrees(fields[_LONGITUDE], "E", "W")
        height = number(fields[_HEIGHT]) * self._unit("ElevationHeightUnits")
        check_place(longitude, latitude, height)
        return StatedPosition(fields[_NAME], math.radians(longitude), math.radians(latitude), height)


def _key_and_value(text: str) -> tuple[tuple[str, str], int]:
    """The heading of a section has no key."""
    if text.startswith("[") and text.endswith("]"):
        return ("", text[1:-1].strip()), 0
    key, sign, value = text.partition("=")
    if not (sign and key.strip()):
        raise Damaged("gnss_files.exchange.no_record", text=text)
    return (key.strip(), value.strip()), 0


def _degrees(text: str, positive: str, negative: str) -> float:
    if text[-1] not in (positive, negative):
        raise Damaged("gnss_files.exchange.no_hemisphere", text=text, letters=[positive, negative])
    return number(text[:-1]) if text[-1] == positive else -number(text[:-1])


def _time(date_and_time: list[str]) -> datetime | None:
    """`16 12 2019` and `21 48 47.0`. It serves only to find the sessions, so one that cannot be read is left out."""
    found = _TIME.fullmatch(" ".join(date_and_time))
    if found is None:
        return None
    day, month, year, hours, minutes, seconds = map(int, found.groups())
    try:
        return datetime(year, month, day) + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    except (ValueError, OverflowError):
        return None


def _add_vectors(vectors: Sequence[_Vector], file: FieldFile) -> None:
    """They run from mark to mark, so the antenna heights are not applied again."""
    sessions = sessions_of([vector.observed for vector in vectors])
    for vector, session in zip(vectors, sessions):
        line, (start, end), deltas, covariance, _, enabled = vector
        file.add_gnss(line, start, end, deltas, covariance, setup=str(session), enabled=enabled)
    name, count = file.source.short_name, len(vectors)
    file.notes.append(Message("gnss_files.exchange.summary", name=name, count=count, sessions=max(sessions)))
    used = [position for position, vector in enumerate(vectors) if vector.enabled]
    file.notes += about_repeats((vectors[at].ends for at in used), (sessions[at] for at in used))


def _check_against_stations(vectors: Sequence[_Vector], stations: dict[str, StatedPosition], file: FieldFile) -> None:
    """The stations need not be adjusted and may be rough, so only a gross difference counts."""
    places = dict(zip(stations, geocentric_of(list(stations.values()))))
    for vector in vectors:
        start, end = vector.ends
        if vector.enabled and start in places and end in places:
            off = float(np.linalg.norm(places[end] - places[start] - vector.deltas))
            if off > ROUGH:
                file.caution(vector.line, "gnss_files.exchange.off_its_stations", station=start, target=end, off=off)
