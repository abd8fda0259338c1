"""Reads Sokkia's SDR33 and SDR2x, which differ in the widths of their fields."""

from __future__ import annotations

import math
import re

from ...messages import Alert, Message
from ...model.network import Network
from ...options.reading import ReadOptions
from ...units import DEGREE, MM
from ..source import Source
from ..tables.table import Table
from .field_file import Damaged
from .stored_points import Coordinates
from .text_units import number
from .total_station.line_reader import NIKON_RESECTION, LineReader, Sight, polar

_RECORD = re.compile(r"([0-9]{2})([A-Z][A-Z0-9]|  )")
_HEADER = re.compile(r"00..SDR ?([23]).*([1-4])([12])([1-3])([12])([12])([12])")
_ANGLES = {"1": "deg", "2": "gon", "3": "mil", "4": "mil"}  # Nikon writes 4
_LENGTHS = {"1": "m", "2": "ft", "3": "usft"}
_HECTOPASCALS = {"1": 1.33322, "2": 33.8639, "3": 1.0}  # in a mmHg, an inHg and a mbar
_RAW = ("F1", "F2", "MD")
_OF_GNSS, _OF_LEVELS = (16, 17, 66), (63, 64)
_WITHOUT_MEASUREMENTS = {14, 15, 18, 19, 21, 24, *range(26, 48), 50, 57, 60, 61, 62, 65, *range(96, 100)}
_SPACED_INSTRUMENT = re.compile(r"[0-9]{6}[1-3]([12]) +(\S+) +(\S+) +(\S+)$")  # Nikon's names overrun their fields
_LAST_NUMBER = re.compile(r": *([+-]?[0-9]{1,4}(?:\.[0-9]+)?)$")


def read_sdr(source: Source, points: Table | None, options: ReadOptions) -> Network:
    return _Reader(source, points, options).network()


def points_table(source: Source, options: ReadOptions) -> Table:
    return _Reader(source, None, options, as_list=True).points_table()


class _Reader(LineReader):
    def __init__(self, source: Source, points: Table | None, options: ReadOptions, as_list: bool = False) -> None:
        super().__init__(source, points, options, as_list)
        self._id_width = self._number_width = 16
        self._east_first = self._turns_left = self._from_horizon = self._in_fahrenheit = self._corrects_air = False
        self._hectopascals = 1.0
        self._prism_to_add = 0.0
        self._bad_records = 0  # of a set that was marked as bad, and that are still to come
        self._resection: list[Sight] = []  # that waits for its station
        self._sighted: set[tuple[str, str]] = set()
        self._from_control_job = False
        self._measured_positions: dict[str, int] = {}  # each with its line
        self._positions: dict[str, Coordinates] = {}
        self._spellings = self.file.padded_ids()

    def is_pointing(self, text: str) -> bool:
        return text.startswith("09")

    def take(self, line: int, text: str) -> None:
        if text.isdigit() and len(text) <= 5:
            self.file.passed_over["field_files.sdr.checksum"] += 1
            return
        record = _RECORD.match(text.ljust(4))
        if record is None:
            raise Damaged("field_files.sdr.no_record", text=text)
        kind, derivation = int(record[1]), record[2]
        if kind == 0:
            self._header(line, text)
        elif not self.units.of_length:
            self.file.refuse("field_files.sdr.no_header")
        elif kind in (2, 25):
            self._station(line, text, derivation)
        elif kind == 3:
            self.builder.set_target_height(self.units.length(self._fields(text, 0, 1)[0]))
        elif kind == 7:
            self._backsight(line, text)
        elif kind == 8:
            self._position(line, text, derivation)
        elif kind == 9 and derivation in _RAW:
            self._observation(line, text)
        elif kind in (9, 11):
            self._reduced(line, text, derivation)
        elif kind == 13:
            self._note(line, text, derivation)
        elif kind in (1, 4, 5, 6, 10, 12):
            self._setting(line, text, kind)
        elif kind in _WITHOUT_MEASUREMENTS:
            self.file.passed_over["records.other"] += 1
        else:
            what = "gnss" if kind in _OF_GNSS else "level" if kind in _OF_LEVELS else "unknown"
            self.not_read(line, Message(f"field_files.sdr.not_read.{what}", type=record[1]))
        self._from_control_job = (kind, derivation) == (13, "CJ")

    def finish(self) -> None:
        self._give_up_resection()
        if bare := [name for name in self._measured_positions if name not in self.measured]:
            self.file.caution(self._measured_positions[bare[0]], "field_files.sdr.only_positions", points=bare)

    def _fields(self, text: str, ids: int, numbers: int) -> list[str]:
        """So many ids, so many numbers, and the description."""
        fields, at = [], 4
        for width in [self._id_width] * ids + [self._number_width] * numbers:
            fields.append(text[at : at + width].strip())
            at += width
        for position, name in enumerate(fields[:ids]):
            if name.isdigit():
                fields[position] = self._spellings.get(name.lstrip("0") or "0", name)
        return [*fields, text[at : at + 16].strip()]

    def _header(self, line: int, text: str) -> None:
        header = _HEADER.fullmatch(text)
        if header is None:
            self.file.refuse("field_files.sdr.no_header")
        version, angles, lengths, pressure, temperature, order, turn = header.groups()
        self._id_width, self._number_width = (16, 16) if version == "3" else (4, 10)
        self.units.of_angles, self.units.of_length = _ANGLES[angles], _LENGTHS[lengths]
        self._hectopascals, self._in_fahrenheit = _HECTOPASCALS[pressure], temperature == "2"
        self._east_first, self._turns_left = order == "2", turn == "2"
        if self._turns_left:
            self.file.caution(line, "field_files.sdr.turns_left")
        self.file.passed_over["field_files.setting"] += 1

    def _setting(self, line: int, text: str, kind: int) -> None:
        if kind == 1:
            self._instrument(line, text)
        elif kind == 4 and any(abs(number(field)) > 0 for field in self._fields(text, 0, 2)[:2]):
            self.file.caution(line, "field_files.sdr.collimation")
        elif kind == 5 and self._corrects_air:
            self._atmosphere(line, *map(number, self._fields(text, 0, 2)[:2]))
        elif kind == 6 and (scale := number(self._fields(text, 0, 1)[0])) > 0:
            self.builder.corrections.scale = scale
        elif kind == 10:
            self._corrects_air = text[22:23] == "2"
        elif kind == 12 and self._id_width == 16 and text[26:27] == "2":
            if not text[20:23].strip().isdecimal():
                raise Damaged("field_files.no_number", text=text[20:23])
            self._bad_records = int(text[20:23])
        self.file.passed_over["field_files.setting"] += 1

    def _instrument(self, line: int, text: str) -> None:
        """Its prism constant is the one that the data collector adds, which the raw distances therefore lack."""
        spaced = _SPACED_INSTRUMENT.search(text)
        vertical, *fields = spaced.groups() if spaced else (text[50:51], *self._fields(text[47:], 0, 3)[:3])
        *offsets, prism = map(number, fields)
        self._from_horizon = vertical == "2"
        if any(abs(offset) > 0 for offset in offsets):
            self.file.alert(line, "field_files.edm_offset")
        self._prism_to_add = prism * MM if abs(prism) > 0 else 0.0
        self.builder.corrections.set_prism(self._prism_to_add or math.nan, included=False)
        if self._prism_to_add:
            self.file.caution(line, "field_files.sdr.prism_added", mm=prism)

    def _atmosphere(self, line: int, pressure: float, temperature: float) -> None:
        """The constants depend on the EDM, so those of Sokkia's only give the size of what is missing."""
        celsius = (temperature - 32) / 1.8 if self._in_fahrenheit else temperature
        if celsius > -100 and pressure > 0:
            ppm = 278.96 - 0.2904 * pressure * self._hectopascals / (1 + 0.003661 * celsius)
            self.file.caution(line, "field_files.sdr.air", ppm=ppm)

    def _note(self, line: int, text: str, derivation: str) -> None:
        if derivation in _RAW:  # Nikon writes the readings of a resection as notes, before the station has a name
            self._resection.append(self._sight(line, text)[1])
            return
        self.file.passed_over["records.comment"] += 1
        if derivation == "DU":
            if text[4:5] not in _LENGTHS:
                self.file.refuse("field_files.sdr.no_header")
            self.units.of_length = _LENGTHS[text[4]]
        elif derivation == "CP" and text[4:].startswith("Atmos"):
            self._corrects_air = text.endswith("Y")
        elif derivation == "OS" and self.builder.station and line - 1 not in self.builder.corrections.offset_lines:
            self.builder.corrections.offset_lines.append(line)
        elif derivation == "PC" and (applied := _LAST_NUMBER.search(text)):
            if not self._prism_to_add:
                self.builder.corrections.set_prism(float(applied[1]) * MM)
            elif float(applied[1]):
                self.file.alert(line, "field_files.sdr.two_prisms")
        elif NIKON_RESECTION.match(text, 4):
            self._give_up_resection()

    def _give_up_resection(self) -> None:
        self.file.passed_over["field_files.abandoned"] += len(self._resection)
        self._resection = []

    def _coordinates(self, fields: list[str]) -> Coordinates:
        first, second, height = map(self.units.length, fields)
        return (first, second, height) if self._east_first else (second, first, height)

    def _position(self, line: int, text: str, derivation: str) -> None:
        name, *fields, description = self._fields(text, 1, 3)
        keyed_in = (derivation in ("KI", "XD") or self._from_control_job) and not self._resection
        self._positions[name] = self._coordinates(fields)
        self.store(line, name, self._positions[name], keyed_in, description)
        self.file.passed_over["records.coordinates"] += 1
        if derivation == "TP":
            self._measured_positions.setdefault(name, line)

    def _station(self, line: int, text: str, derivation: str) -> None:
        resection, self._resection, self._bad_records = self._resection, [], 0
        name, *fields, height, description = self._fields(text, 1, 4)
        self._positions[name] = self._coordinates(fields)
        self.store(line, name, self._positions[name], False, description)
        self.builder.set_up(line, name, self.units.length(height), self._positions[name], may_resume=True)
        self.point_on_own_circle(resection)

    def _direction(self, text: str) -> float:
        return -self.units.angle(text) if self._turns_left else self.units.angle(text)

    def _backsight(self, line: int, text: str) -> None:
        station, target, azimuth, circle, _ = self._fields(text, 2, 2)
        self._stand_on(line, station)
        self.builder.orient(line, target, self._direction(circle), self.units.angle(azimuth))
        if station in self._positions and target in self._positions:
            self._check_axes(self._positions[station], self._positions[target], self.units.angle(azimuth))

    def _check_axes(self, station: Coordinates, target: Coordinates, azimuth: float) -> None:
        """By Sokkia's description north always comes first, but instruments follow the header. An azimuth tells."""
        east, north = target[0] - station[0], target[1] - station[1]
        as_read, swapped = (
            abs(math.remainder(azimuth - angle, math.tau))
            for angle in (math.atan2(east, north), math.atan2(north, east))
        )
        if swapped < 0.01 * DEGREE and as_read > DEGREE:
            self.file.notes.append(Alert("field_files.sdr.axes_swapped", name=self.file.source.short_name))

    def _stand_on(self, line: int, station: str) -> None:
        if not station:
            raise Damaged("field_files.no_id")
        if self.builder.station and station != self.builder.station:
            self.builder.lose_station(Message("field_files.other_station", point=station))
            self.file.caution(line, "field_files.not_used", reason=Message("field_files.other_station", point=station))

    def _sight(self, line: int, text: str) -> tuple[str, Sight, str]:
        station, target, slope, vertical, direction, description = self._fields(text, 2, 3)
        if not target:
            raise Damaged("field_files.no_id")
        zenith = self.units.zenith(vertical, self._from_horizon)
        values = polar(self._direction(direction), zenith, self.units.distance(slope))
        return station, Sight(line, target, math.nan, values), description

    def _observation(self, line: int, text: str) -> None:
        if self._bad_records:
            self._bad_records -= 1
            self.file.passed_over["records.withdrawn"] += 1
            return
        station, sight, description = self._sight(line, text)
        self._stand_on(line, station)
        self._sighted.add((station, sight.target))
        self.point(sight._replace(target_height=self.builder.target_height), description)

    def _reduced(self, line: int, text: str, derivation: str) -> None:
        """Makers differ in what they have corrected these for, so only the raw records behind them are used."""
        station, target, first, second, *_ = self._fields(text, 2, 3)
        distance = first if text.startswith("09") else second
        if derivation == "IN" or (derivation == "KI" and not distance):
            self.file.passed_over["field_files.sdr.keyed_or_computed"] += 1
        elif derivation == "KI":
            self.not_read(line, Message("field_files.sdr.not_read.keyed_in"), station, target)
        elif (station, target) in self._sighted:
            self.file.passed_over["field_files.reduced"] += 1
        else:
            self.not_read(line, Message("field_files.sdr.not_read.reduced"), station, target)
