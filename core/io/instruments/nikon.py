"""Reads Nikon RAW, which instruments of Spectra, Trimble and Ruide write too."""

from __future__ import annotations

import math
import re

from ...messages import Message
from ...model.network import Network
from ...model.observation_types import Kind
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS, MM
from ..source import Source
from ..tables.table import Table
from .field_file import Damaged
from .total_station.line_reader import NIKON_RESECTION, LineReader, Sight, polar

_KEYED_IN, _COMPUTED = ("UP", "MP", "MC"), ("CC", "RE")
_FACES = ("F1", "F2")
_HEIGHT_AT = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}  # then come distance, direction, zenith angle, time and code
_CODE_AT = {**dict.fromkeys((*_KEYED_IN, *_COMPUTED), 6), **{kind: at + 5 for kind, at in _HEIGHT_AT.items()}}
_TIME = re.compile(r"(?:[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?)?")
_SETTING = re.compile(r"(Dist Units|Angle Units|(?:Zero )?VA|Coord Order|HA Raw data): *(.*)", re.I)
_LENGTHS = {"m": "^m", "usft": r"\bus", "ft": "feet|ft"}  # the first whose pattern the setting holds
_ANGLES = {"dms": "^d+m+s+", "gon": "^gon|^grad", "mil": "^mil(?!.*6000)", "deg": "^dec"}
_VERTICALS = {"zenith": "^zenith", "horizon": "^horiz", "compass": "^compass"}
_ORDERS = {"north": "^ne", "east": "^en"}
_PRISM = re.compile(r"Prism: *([+-]?[0-9]{1,4}(?:\.[0-9]+)?)")
_CIRCLE_RESET = re.compile(r"(?:BS|Backsight) ?Check.*Reset", re.I)
_CIRCLE_SET = re.compile(r"TI +(?:HOLD|Hz=0)")
_INSTRUMENT_HEIGHT = re.compile(r"TI +INPUT.* ih +(-?[0-9]{1,4}\.[0-9]+) (m|ft)")


def read_nikon(source: Source, points: Table | None, options: ReadOptions) -> Network:
    return _Reader(source, points, options).network()


def points_table(source: Source, options: ReadOptions) -> Table:
    return _Reader(source, None, options, as_list=True).points_table()


class _Reader(LineReader):
    """F1 and F2 records hold the circle as it stood before the station was oriented, so they are a set of their own."""

    def __init__(self, source: Source, points: Table | None, options: ReadOptions, as_list: bool = False) -> None:
        super().__init__(source, points, options, as_list)
        self._vertical, self._first_axis = "zenith", "north"
        self._faces: list[Sight] = []  # that wait for the record after them
        self._resecting = False  # so the faces belong to the station that follows
        self._backsight, self._orientation = ("", math.nan), 0
        self._zero_on_backsight: bool | None = None  # or else the circle reads azimuths
        self._last_shot = 0

    def is_pointing(self, text: str) -> bool:
        return text.lstrip("*").partition(",")[0] in _HEIGHT_AT

    def take(self, line: int, text: str) -> None:
        kind, _, rest = text.partition(",")
        fields = [field.strip() for field in text.split(",", _CODE_AT.get(kind, -1))]  # a code may hold commas
        if kind == "CO":
            self._comment(line, rest.strip())
        elif kind.startswith("*") and kind[1:] in (*_HEIGHT_AT, *_KEYED_IN, *_COMPUTED, "ST"):
            self.file.passed_over["records.withdrawn"] += 1
            if kind == "*ST":
                self._take_faces()
                self.builder.lose_station(Message("pointings.deleted_station"))
        elif kind not in (*_HEIGHT_AT, *_KEYED_IN, *_COMPUTED, "ST"):
            raise Damaged("field_files.nikon.no_record", text=text)
        elif not (self.units.of_length and self.units.of_angles):
            self.file.refuse("field_files.nikon.no_units")
        elif kind == "ST":
            self._station(line, fields)
        elif kind in _HEIGHT_AT:
            self._shot(line, fields)
        else:
            self._coordinates(line, fields)

    def finish(self) -> None:
        self._take_faces()

    def _comment(self, line: int, text: str) -> None:
        self.file.passed_over["records.comment"] += 1
        if setting := _SETTING.fullmatch(text):
            self._set(setting[1].lower(), setting[2])
        elif prism := _PRISM.search(text):
            self.builder.corrections.set_prism(float(prism[1]) * MM)
        elif NIKON_RESECTION.match(text):
            self._take_faces()
            self._resecting = True
        elif text.startswith("O/S MSR") and self._last_shot:
            self.builder.corrections.offset_lines.append(self._last_shot)
        elif _CIRCLE_RESET.search(text):
            self._orient(line, *self._backsight)
        elif _CIRCLE_SET.match(text):
            self._orient(line, "", math.nan)
        elif height := _INSTRUMENT_HEIGHT.match(text):
            self.builder.set_instrument_height(line, float(height[1]) * LENGTH_UNITS[height[2]])

    def _set(self, name: str, value: str) -> None:
        def among(patterns: dict[str, str]) -> str:
            meanings = [meaning for meaning, pattern in patterns.items() if re.search(pattern, value, re.I)]
            if not meanings:
                self.file.refuse("field_files.nikon.unknown_setting", setting=name, value=value)
            return meanings[0]

        if name == "dist units":
            self.units.of_length = among(_LENGTHS)
        elif name == "angle units":
            self.units.of_angles = among(_ANGLES)
        elif name == "ha raw data":
            self._zero_on_backsight = "zero" in value.lower()
        elif name == "coord order":
            self._first_axis = among(_ORDERS)
        else:
            self._vertical = among(_VERTICALS)

    def _coordinates(self, line: int, fields: list[str]) -> None:
        if len(fields) < 7:
            raise Damaged("field_files.too_short")
        first, second, height = map(self.units.length, fields[3:6])
        coordinates = (first, second, height) if self._first_axis == "east" else (second, first, height)
        self.store(line, fields[1], coordinates, fields[0] in _KEYED_IN, fields[6])
        self.file.passed_over["records.coordinates"] += 1
        self._resecting |= fields[0] == "RE" and bool(self._faces) and self._faces[0].target != self._backsight[0]

    def _station(self, line: int, fields: list[str]) -> None:
        if not self._resecting:
            self._take_faces()
        resection, self._faces, self._resecting = self._faces, [], False
        if len(fields) < 8:
            raise Damaged("field_files.too_short")
        if not fields[1]:
            raise Damaged("field_files.no_id")
        height, azimuth, circle = self.units.length(fields[5]), *map(self.units.angle, fields[6:8])
        self.builder.set_up(line, fields[1], height)
        self.point_on_own_circle(resection)
        self._orient(line, fields[3], circle, azimuth)
        expected = 0.0 if self._zero_on_backsight else azimuth
        if fields[3] and self._zero_on_backsight is not None and abs(circle - expected) > 1e-9:
            self.file.alert(line, "field_files.nikon.other_circle", point=fields[3])

    def _orient(self, line: int, backsight: str, circle: float, azimuth: float = math.nan) -> None:
        self._take_faces()
        self.builder.orient(line, backsight, circle, azimuth)
        self._backsight, self._orientation = (backsight, circle), line

    def _shot(self, line: int, fields: list[str]) -> None:
        kind, target, at = fields[0], fields[1] if len(fields) > 1 else "", _HEIGHT_AT[fields[0]]
        if len(fields) < at + 5:
            raise Damaged("field_files.too_short")
        height, slope, direction, vertical, time, *code = fields[at:]
        if not _TIME.fullmatch(time):
            raise Damaged("field_files.nikon.no_time", text=time)
        units = self.units
        values = polar(
            units.angle(direction), units.zenith(vertical, self._vertical != "zenith"), units.distance(slope)
        )
        if self._vertical == "compass" and kind == "F2":  # which reads alike in both faces
            values[Kind.ZENITH_ANGLE] = math.tau - values[Kind.ZENITH_ANGLE]
        sight = Sight(line, target, units.length(height), values)
        if not target and kind in (*_FACES, "SO"):
            self.file.passed_over["field_files.unnamed"] += 1
        elif kind in _FACES:
            self._faces.append(sight)
        else:
            self._take_faces()
            self.point(sight, "".join(code))
            self._last_shot = line

    def _take_faces(self) -> None:
        """Those of a resection that no station follows were given up."""
        faces, self._faces = self._faces, []
        if self._resecting:
            self.file.passed_over["field_files.abandoned"] += len(faces)
        elif faces:
            self.point_on_own_circle(faces)
            self.builder.orient(self._orientation)
        self._resecting = False
