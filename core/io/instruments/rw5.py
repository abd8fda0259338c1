"""Reads Carlson's RW5."""

from __future__ import annotations

import math
import re

from ...messages import Caution, Message
from ...model.network import Network
from ...model.observation_types import Kind
from ...options.reading import ReadOptions
from ...units import MM
from ..source import Source
from ..tables.table import Table
from .field_file import Damaged, in_line
from .rw5_records import Deletions, Record, parse, record_type
from .rw5_vectors import GNSS_RECORDS, Vectors
from .stored_points import NOWHERE, Coordinates
from .text_units import number
from .total_station.corrections import USUAL_REFRACTION, from_rise
from .total_station.line_reader import LineReader, Sight, polar

_SHOTS = ("SS", "TR", "BD", "BR", "FD", "FR")
_ANGLES = ("AR", "AL", "DR", "DL", "AZ", "BR")  # right, left, deflected either way, azimuth and bearing
_SHOT_FIELDS = {"OP", "FP", *_ANGLES, "ZE", "VA", "CE", "SD", "HD", "FE"}
_PASSED_OVER = {
    **dict.fromkeys(("JB", "CS", "ES", "EQ", "AH"), "field_files.setting"),
    **dict.fromkeys(("AT", "FC"), "records.code"),
    **dict.fromkeys(("SK", "SD", "DE"), "records.single"),
    "OF": "field_files.rw5.offset",
}
_LENGTH_UNITS, _ANGLE_UNITS = {"0": "ft", "1": "m", "2": "usft"}, {"": "dms", "0": "dms", "1": "gon"}
_BEARING = re.compile(r"([NS])([0-9.]+)([EW])")
_PRISM = re.compile(r"P\.C\. mm Applied: *(-?[0-9]{1,4}(?:\.[0-9]+)?)")
_SCALE = re.compile(r"TS Scale: *([01]\.[0-9]+)")
_READING = re.compile(r"Reading [0-9]+ ?\([DR]\):(.*?)(?:,?--.*?)?(,HR[^,]*)?")  # of a resection


def read_rw5(source: Source, points: Table | None, options: ReadOptions) -> Network:
    reader = _Reader(source, points, options)
    return reader.vectors.placed(reader.network())


def points_table(source: Source, options: ReadOptions) -> Table:
    return _Reader(source, None, options, as_list=True).points_table()


class _Reader(LineReader):
    """The instrument height is written before or after its station, so it is handed on with each shot."""

    def __init__(self, source: Source, points: Table | None, options: ReadOptions, as_list: bool = False) -> None:
        super().__init__(source, points, options, as_list)
        self.vectors = Vectors(self.file)
        self._circle = self._azimuth = math.nan  # of the backsight
        self._refraction: float | None = None
        self._last_shot: Record | None = None
        self._resection: list[Sight] | None = None
        self._deleted_after = Deletions(self.lines).after
        self._has_mode = any(text.startswith("MO,") for _, text in self.lines)

    def is_pointing(self, text: str) -> bool:
        return text.partition(",")[0] in (*_SHOTS, "G1", "G2", "G3")

    def take(self, line: int, text: str) -> None:
        if text.startswith("--"):
            self._comment(line, text[2:].strip())
            return
        self._end_resection()
        kind = record_type(text)
        if kind in _PASSED_OVER:
            self.file.passed_over[_PASSED_OVER[kind]] += 1
        elif kind == "MO":
            self._mode(parse(line, text))
        elif kind == "G0":
            self.vectors.end()
        elif kind not in (*_SHOTS, *GNSS_RECORDS, "LS", "OC", "BK", "SP", "GS"):
            self.not_read(line, Message("field_files.rw5.unknown_record", type=kind))
        elif not self.units.of_length:
            self.file.refuse("field_files.rw5.no_units")
        else:
            self._record(parse(line, text))

    def finish(self) -> None:
        self._end_resection()
        self.vectors.finish()
        self.file.stored = [point for point in self.file.stored if not self._deleted_after(point.line, point.id)]

    def _record(self, record: Record) -> None:
        if record.type == "LS":
            self._heights(record)
        elif record.type == "OC":
            self.store(record.line, record.required("OP"), self._coordinates(record), False, record.note)
            self._set_up(record.line, record.text("OP"), self._coordinates(record))
        elif record.type == "BK":
            self._stand_on(record)
            self._orient(record.line, record.text("BP"), *(self.units.angle(record.text(one)) for one in ("BC", "BS")))
        elif record.type in ("SP", "GS"):
            self._stored(record)
        elif record.type in _SHOTS:
            self._shot(record)
        elif deleted := self._deleted_after(record.line, record.text("PN") if record.type == "G1" else ""):
            self.vectors.take(record, self.builder.target_height, Message("field_files.rw5.deleted", line=deleted))
        else:
            self.measured.add(record.text("PN"))
            self.vectors.take(record, self.builder.target_height)

    def _comment(self, line: int, text: str) -> None:
        kind = text.partition(",")[0]
        if kind == "MO" and not self._has_mode:
            self._mode(parse(line, text))
            unit, name = Message(f"field_files.unit.{self.units.of_length}"), self.file.source.short_name
            self.file.notes.append(Caution("field_files.rw5.mode_in_comment", name=name, line=line, unit=unit))
        elif kind == "GS" and self.units.of_length:
            self._stored(parse(line, text))
        elif text.startswith("Resection:") and self.units.of_length:
            self._start_resection(parse(line, text.replace(":", ",", 1)))
        elif self._resection is not None and (reading := _READING.fullmatch(text)):
            record = parse(line, f"SS,{reading[1]}{reading[2] or ''}")
            direction, zenith = self.units.angle(record.text("AR")), self.units.zenith(record.text("ZE"))
            values = polar(direction, zenith, self.units.distance(record.text("SD")))
            self._resection.append(Sight(line, record.required("FP"), self.units.length(record.text("HR")), values))
        else:
            self.file.passed_over["field_files.rw5.commented" if kind in _SHOTS else "records.comment"] += 1
            self._remark(line, text)

    def _remark(self, line: int, text: str) -> None:
        if prism := _PRISM.match(text):
            self.builder.corrections.set_prism(float(prism[1]) * MM)
        elif (scale := _SCALE.match(text)) and float(scale[1]):
            self.builder.corrections.scale = float(scale[1])
        elif text.startswith("Measured Offset:") and self._last_shot:
            self.builder.corrections.offset_lines.append(self._last_shot.line)
        elif text.startswith("Averaged ") and self.file.stored and self.file.stored[-1].line == line - 1:
            self.file.stored[-1] = self.file.stored[-1]._replace(keyed_in=False)
        elif text.startswith("Used XY: No, Used Z: No") and self._resection:
            self._resection.pop()
            self.file.passed_over["records.withdrawn"] += 1
        else:
            self.vectors.remark(line, text)

    def _mode(self, record: Record) -> None:
        lengths, angles = record.text("UN"), record.text("AU")
        if lengths not in _LENGTH_UNITS or angles not in _ANGLE_UNITS:
            self.file.refuse("field_files.rw5.no_units")
        self.units.of_length, self.units.of_angles = _LENGTH_UNITS[lengths], _ANGLE_UNITS[angles]
        self._refraction = USUAL_REFRACTION if record.text("EC") == "1" else None
        if (scale := number(record.text("SF"))) > 0:
            self.builder.corrections.scale = scale
        if abs(number(record.text("EO"))) > 0:
            self.file.alert(record.line, "field_files.edm_offset")
        self.file.passed_over["field_files.setting"] += 1

    def _heights(self, record: Record) -> None:
        if not record.fields or not set(record.fields) <= {"HI", "HR"}:
            raise Damaged("field_files.rw5.no_field", header="HI" if "HR" in record.fields else "HR")
        if "HI" in record.fields:
            self.instrument_height = self.units.length(record.required("HI"))
        if "HR" in record.fields:
            self.builder.set_target_height(self.units.length(record.required("HR")))

    def _coordinates(self, record: Record) -> Coordinates:
        east, north, height = (self.units.length(record.text(header)) for header in ("E", "N", "EL"))
        return east, north, height

    def _stored(self, record: Record) -> None:
        self.store(record.line, record.required("PN"), self._coordinates(record), record.type == "SP", record.note)
        self.file.passed_over["records.coordinates"] += 1

    def _set_up(self, line: int, station: str, coordinates: Coordinates = NOWHERE) -> None:
        self.builder.set_up(line, station, math.nan, coordinates, may_resume=True)
        self._circle = self._azimuth = math.nan

    def _orient(self, line: int, backsight: str, circle: float, azimuth: float) -> None:
        self.builder.orient(line, backsight, circle, azimuth)
        self._circle, self._azimuth = circle, azimuth

    def _stand_on(self, record: Record) -> None:
        """After a traverse shot the instrument moves up and sets zero on its last station, with no record of that."""
        station, before, last = record.required("OP"), self.builder.station, self._last_shot
        if station == before or (not before and self.builder.setups):
            return
        self._set_up(record.line, station)
        if last and (last.type, last.text("FP")) == ("TR", station):
            self._orient(record.line, before, 0.0, math.nan)
        elif record.type != "BK":
            self.file.caution(record.line, "field_files.rw5.no_occupation", point=station)

    def _start_resection(self, record: Record) -> None:
        """The point that was stored just before is its result."""
        self._end_resection()
        name = record.required("PN")
        if self.file.stored and self.file.stored[-1].id == name:
            self.file.stored[-1] = self.file.stored[-1]._replace(keyed_in=False)
        self.measured.add(name)
        self._set_up(record.line, name, self._coordinates(record))
        self.builder.set_instrument_height(record.line, self.units.length(record.text("HI")))
        self._resection = []

    def _end_resection(self) -> None:
        self.point_on_own_circle(self._resection or [])
        self._resection = None

    def _shot(self, record: Record) -> None:
        if strange := [header for header in record.fields if header not in _SHOT_FIELDS]:
            raise Damaged("field_files.rw5.bad_field", text=strange[0] + record.fields[strange[0]])
        target = record.required("FP")
        self._stand_on(record)
        unusable: dict[Kind, Message] = {}
        values = {Kind.DIRECTION: self._direction(record, unusable), **self._zenith_and_distance(record, unusable)}
        self._last_shot = record
        if deleted := self._deleted_after(record.line, target):
            reason = in_line(record.line, Message("field_files.rw5.deleted", line=deleted))
            self.file.add(record.line, Kind.UNKNOWN, record.text("OP"), target, unused=reason)
            return
        for reason in unusable.values():
            self.file.caution(record.line, "field_files.not_used", reason=reason)
        self.builder.set_instrument_height(record.line, self.instrument_height)
        self.point(Sight(record.line, target, self.builder.target_height, values), record.note, unusable)

    def _direction(self, record: Record, unusable: dict[Kind, Message]) -> float:
        """On the circle, as an angle to the right is."""
        header = next((header for header in _ANGLES if record.text(header)), "AR")
        angle = self._bearing(record.text("BR")) if header == "BR" else self.units.angle(record.text(header))
        if header == "AR":
            return angle
        if header in ("AZ", "BR") and math.isnan(self._circle):
            return angle
        if header in ("AZ", "BR") and not math.isnan(self._azimuth):
            return angle - self._azimuth + self._circle
        if header in ("AL", "DR", "DL") and self._circle == 0:
            return {"AL": -angle, "DR": math.pi + angle, "DL": math.pi - angle}[header]
        unusable[Kind.DIRECTION] = Message("field_files.rw5.no_reference", header=header)
        return math.nan

    def _bearing(self, text: str) -> float:
        bearing = _BEARING.fullmatch(text)
        if bearing is None:
            raise Damaged("field_files.no_number", text=text)
        angle = self.units.angle(bearing[2]) * (1 if bearing[3] == "E" else -1)
        return angle if bearing[1] == "N" else math.pi - angle

    def _zenith_and_distance(self, record: Record, unusable: dict[Kind, Message]) -> dict[Kind, float]:
        units = self.units
        slope, level = units.distance(record.text("SD")), units.distance(record.text("HD"))
        zenith = units.zenith(record.text("VA"), True) if record.text("VA") else units.zenith(record.text("ZE"))
        rise = units.length(record.text("CE"))
        if math.isnan(zenith) and not math.isnan(rise):
            if abs(self.instrument_height - self.builder.target_height) > 0:
                unusable[Kind.ZENITH_ANGLE] = Message("field_files.rw5.unclear_rise")
            elif level > 0 or slope > abs(rise):
                return from_rise(level if level > 0 else math.sqrt(slope**2 - rise**2), rise, self._refraction)
            else:
                raise Damaged("field_files.rw5.no_field", header="HD")
        return {Kind.ZENITH_ANGLE: zenith, Kind.SLOPE_DISTANCE: slope, Kind.DISTANCE: math.nan if slope > 0 else level}
