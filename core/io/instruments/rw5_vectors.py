"""The GNSS records of an RW5 file. They are in metres and in ddd.mmss, whatever the job's units."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...geodesy.geocentric import to_geocentric
from ...messages import Caution, Message
from ...model.network import Network
from ...model.observation_types import Kind
from ...model.stated_positions import StatedPosition, StatedPositions
from ...units import MM
from .field_file import Damaged, FieldFile, in_line
from .rw5_records import Record
from .text_units import number, sexagesimal

GNSS_RECORDS = ("BP", "GPS", "G1", "G2", "G3", "G4")
_FIELDS = {"G1": ("DX", "DY", "DZ"), "G2": ("VX", "VY", "VZ"), "G3": ("XY", "XZ", "YZ")}
_AGREEMENT = 5 * MM  # between a vector and the positions of its ends


class _Base(NamedTuple):
    line: int
    mark: StatedPosition
    antenna: float  # from the mark to the antenna's reference point
    phase_centre: float  # from there on


@dataclass
class _Vector:
    """As its records come in."""

    line: int
    base_id: str  # as the rover received it
    target: str
    rover_height: float  # of the phase centre
    unused: Message | None
    numbers: dict[str, list[float]] = field(default_factory=dict)  # by record type
    from_reference_point: bool = False  # of the base's antenna, and not from its phase centre


class Vectors:
    def __init__(self, file: FieldFile) -> None:
        self.file = file
        self._base: _Base | None = None
        self._stated: list[StatedPosition] = []
        self._rover: tuple[int, StatedPosition] | None = None  # the last position, which no vector has claimed yet
        self._open: _Vector | None = None
        self._bare_positions: list[int] = []  # lines
        self._misfits: list[float] = []
        self._last_line = 0  # of the vector to which remarks refer

    def take(self, record: Record, rover_height: float, unused: Message | None = None) -> None:
        if record.type in ("BP", "GPS", "G1"):
            self.end()
        if record.type == "BP":
            self._take_base(record)
        elif record.type == "GPS":
            self._pass_over_position()
            self._rover, self._last_line = (record.line, _position(record)), 0
        elif record.type == "G1":
            numbers = {"G1": _numbers(record)}
            self._open = _Vector(record.line, record.text("BP"), record.required("PN"), rover_height, unused, numbers)
            self._last_line = record.line
        elif self._open is None or record.type in self._open.numbers:
            self.file.add(record.line, Kind.UNKNOWN, unused=in_line(record.line, Message("field_files.rw5.no_vector")))
        elif record.type == "G4":
            self._open.from_reference_point = record.text("BV") == "ARP"
            if record.text("RV") == "ARP":
                self._open.unused = Message("field_files.rw5.rover_reference_point")
        else:
            self._open.numbers[record.type] = _numbers(record)

    def remark(self, line: int, text: str) -> None:
        status = text.partition("STATUS:")[2].partition(",")[0].strip()
        if status and not status.startswith("FIX") and self._last_line:
            self.file.caution(self._last_line, "field_files.rw5.not_fixed", status=status)

    def end(self) -> None:
        """Of the vector that is open."""
        vector, self._open = self._open, None
        if vector is None:
            return
        base, rover = self._base, None
        if self._rover and self._rover[1].id == vector.target:
            rover, self._rover = self._rover[1], None
        if reason := vector.unused or _lack(vector, base):
            self.file.add(vector.line, Kind.UNKNOWN, vector.base_id, vector.target, unused=in_line(vector.line, reason))
            self.file.caution(vector.line, "field_files.not_used", reason=reason)
        elif base is not None:
            self._add(vector, base, rover)

    def finish(self) -> None:
        self.end()
        self._pass_over_position()
        name = self.file.source.short_name
        if self._bare_positions:
            self.file.notes.append(Caution("field_files.rw5.bare_positions", name=name, lines=self._bare_positions))
        if agreeing := [off for off in self._misfits if off <= _AGREEMENT]:
            figures = {"count": len(agreeing), "of": len(self._misfits), "off": max(agreeing)}
            self.file.notes.append(Message("own_coordinates.agree", name=name, **figures))

    def placed(self, network: Network) -> Network:
        """On the earth by its bases, unless a list of points does that."""
        if not self.file.has_gnss:
            return network
        from ..gnss.placing import with_stated_positions

        stated = StatedPositions(self.file.source.short_name, tuple(dict.fromkeys(self._stated)))
        return with_stated_positions(replace(network, stated_positions=(stated,)), self.file.options.crs)

    def _take_base(self, record: Record) -> None:
        self._base = None
        position = _position(record)
        antenna, phase_centre = number(record.text("AG") or "0"), number(record.text("PA") or "0")
        above_mark = antenna if record.text("AT") == "ARP" else antenna + phase_centre
        mark = position._replace(height=position.height - above_mark, is_base=True)
        self._base = _Base(record.line, mark, antenna, phase_centre)
        self.file.passed_over["records.coordinates"] += 1

    def _add(self, vector: _Vector, base: _Base, rover: StatedPosition | None) -> None:
        values = np.array(vector.numbers["G1"])
        (xx, yy, zz), (xy, xz, yz) = vector.numbers["G2"], vector.numbers["G3"]
        base_height = base.antenna if vector.from_reference_point else base.antenna + base.phase_centre
        self.file.add_gnss(
            vector.line,
            base.mark.id,
            vector.target,
            values,
            np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]),
            instrument_height=base_height,
            target_height=vector.rover_height,
            setup=f"base {base.line}",
        )
        self._stated.append(base.mark)
        if rover:
            ends = [base.mark._replace(height=base.mark.height + base_height), rover]
            start, end = to_geocentric(np.array([(one.longitude, one.latitude, one.height) for one in ends]))
            self._misfits.append(off := float(np.linalg.norm(start + values - end)))
            if off > _AGREEMENT:
                self.file.caution(vector.line, "field_files.rw5.vector_differs", point=vector.target, off=off)

    def _pass_over_position(self) -> None:
        if self._rover:
            self._bare_positions.append(self._rover[0])
        self._rover = None


def _lack(vector: _Vector, base: _Base | None) -> Message | None:
    if base is None:
        return Message("field_files.rw5.no_base")
    if len(vector.numbers) < len(_FIELDS):
        return Message("field_files.rw5.no_covariance")
    return Message("field_files.rw5.no_rover_height") if math.isnan(vector.rover_height) else None


def _numbers(record: Record) -> list[float]:
    return [number(record.required(header)) for header in _FIELDS[record.type]]


def _position(record: Record) -> StatedPosition:
    """Of the antenna."""
    longitude, latitude = sexagesimal(record.required("LN")), sexagesimal(record.required("LA"))
    if abs(latitude) > math.pi / 2 or abs(longitude) > math.tau:
        raise Damaged("field_files.rw5.off_the_earth")
    return StatedPosition(
        record.required("PN"), longitude, latitude, number(record.text("HT") or record.required("EL"))
    )
