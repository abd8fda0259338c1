"""What the readers of RW5, SDR and Nikon RAW have in common: a record on each line, and units that the file states."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from typing import NamedTuple

from ....errors import refusal
from ....messages import Message
from ....model.network import Network
from ....model.observation_types import Kind
from ....options.reading import ReadOptions
from ...source import Source
from ...tables.table import Table
from ..field_file import MOST_DAMAGED, Damaged, FieldFile, in_line
from ..stored_points import Coordinates, StoredPoint, stored_points_table
from ..text_units import Units
from .reduction import network_from_setups
from .setups import SetupBuilder

NIKON_RESECTION = re.compile(r"Start\sof\sResection", re.I)  # a comment, also in the SDR files of a Nikon


class Sight(NamedTuple):
    """A pointing that waits for its set-up."""

    line: int
    target: str
    target_height: float
    values: dict[Kind, float]


class LineReader(ABC):
    """A format's reader parses each line in `take`, and tells the builder what it says."""

    def __init__(self, source: Source, points: Table | None, options: ReadOptions, as_list: bool = False) -> None:
        self.file = FieldFile(source, points, options, can_skip=not as_list)
        self.builder, self.units = SetupBuilder(self.file), Units()
        self.instrument_height = math.nan  # for a format in which it holds beyond a station's record
        self.measured: set[str] = set()  # the points that were sighted or resected so far
        self.lines = [(record.line, record.content) for record in self.file.records(lambda text: (text, 0))]
        self._as_list, self._has_pointings = as_list, False

    @abstractmethod
    def take(self, line: int, text: str) -> None:
        """Raises `Damaged` for a record that cannot be read."""

    @abstractmethod
    def is_pointing(self, text: str) -> bool:
        """Whether the line starts as one, so that nothing else is lost with it if it is damaged."""

    def finish(self) -> None:  # noqa: B027 - not every format has any
        """Deals with what still waits at the end of the file."""

    def network(self) -> Network:
        self._read()
        if not any(setup.pointings for setup in self.builder.setups) and not self.file.has_gnss:
            if self._has_pointings and not self.builder.setups:
                self.file.refuse("field_files.no_station")
            self.file.refuse("field_files.only_coordinates" if self.file.stored else "field_files.nothing")
        return network_from_setups(self.builder, self.units.shown)

    def points_table(self) -> Table:
        self._read()
        return stored_points_table(self.file)

    def _read(self) -> None:
        in_a_row = 0
        for line, text in self.lines:
            try:
                self.take(line, text)
                in_a_row = 0
            except Damaged as damage:
                self._lose(line, text, damage)
                in_a_row += 1
            if in_a_row > MOST_DAMAGED:
                raise refusal(self.file.origin.place(line), "records.no_records", count=MOST_DAMAGED)
            self.file.has_feet |= self.units.of_length == "ft"
        self.finish()
        if self.lines and self.is_pointing(self.lines[-1][1]) and self.file.ends_within_line:
            self.file.caution(self.lines[-1][0], "field_files.cut_off")

    def _lose(self, line: int, text: str, damage: Damaged) -> None:
        """A list of points has no need of its pointings."""
        if not self.is_pointing(text):
            self.builder.lose_station(Message("field_files.after_damage"))
            self.builder.forget_target_height()
            self.instrument_height = math.nan
        if not (self._as_list and self.is_pointing(text)):
            self.file.damaged(line, damage)

    def store(self, line: int, name: str, coordinates: Coordinates, keyed_in: bool, description: str = "") -> None:
        """A point that was measured before may have been computed from that, whatever its record says."""
        if not name:
            raise Damaged("field_files.no_id")
        if math.isnan(coordinates[0]) != math.isnan(coordinates[1]):
            raise Damaged("field_files.half_position")
        if not all(map(math.isnan, coordinates)):
            point = StoredPoint(line, name, coordinates, keyed_in and name not in self.measured, description.strip())
            self.file.stored.append(point)

    def point(self, sight: Sight, description: str = "", unusable: dict[Kind, Message] | None = None) -> None:
        if not sight.target:
            raise Damaged("field_files.no_id")
        self.measured.add(sight.target)
        self._has_pointings = True
        values = sight.values
        if _is_placeholder(values):
            values = {**values, Kind.ZENITH_ANGLE: math.nan}
            self.file.passed_over["field_files.placeholder"] += 1
        self.builder.target_height = sight.target_height
        self.builder.point(sight.line, sight.target, values, unusable)
        self.file.describe(sight.target, description)

    def point_on_own_circle(self, sights: list[Sight]) -> None:
        """To known points, before the circle was set. Their directions are a set, unless they have only one target."""
        if not sights:
            return
        targets, target_height = {sight.target for sight in sights}, self.builder.target_height
        self.builder.orient(sights[0].line)
        self.builder.take_as_known(targets)
        for sight in sights:
            self.point(sight if len(targets) > 1 else sight._replace(values={**sight.values, Kind.DIRECTION: math.nan}))
        self.builder.target_height = target_height

    def not_read(self, line: int, reason: Message, station: str = "", target: str = "") -> None:
        """A record that may hold a measurement, and gives no observation."""
        self.file.add(line, Kind.UNKNOWN, station, target, unused=in_line(line, reason))
        self.file.caution(line, "field_files.not_used", reason=reason)


def _is_placeholder(values: dict[Kind, float]) -> bool:
    """Where only the horizontal circle was read, a data collector fills in a zenith angle of 0 or 90 degrees."""
    has_distance = any(values.get(kind, 0.0) > 0 for kind in (Kind.SLOPE_DISTANCE, Kind.DISTANCE))
    return not has_distance and any(abs(values[Kind.ZENITH_ANGLE] - filler) < 1e-12 for filler in (0, math.pi / 2))


def polar(direction: float, zenith: float, slope: float) -> dict[Kind, float]:
    return {Kind.DIRECTION: direction, Kind.ZENITH_ANGLE: zenith, Kind.SLOPE_DISTANCE: slope}
