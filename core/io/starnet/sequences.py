"""Sets of directions and traverses, whose lines take their stations from the lines around them."""

from __future__ import annotations

import math

from ...model.observation_types import Kind
from .fields import azimuth, is_bearing
from .lines import Line, LineError
from .modes import Modes
from .sights import Ends, Sight, measured, unreadable


class DirectionSets:
    """DB, DN, DM and DE. Sets that follow one another at one station and one height are rounds of one set-up."""

    def __init__(self) -> None:
        self._station: str | None = None  # of the open set
        self._sights: list[Sight] = []
        self._last: tuple[str, float] = ("", 0.0)  # the station and the instrument height of the set before
        self._sets = self._setups = 0

    def read(self, line: Line, modes: Modes) -> list[Sight]:
        if line.code in ("DB", "DE"):
            self.close()
            if line.code == "DB":
                (self._station,) = modes.stations(line.fields, 1)
                self._sets += 1
            return []
        if self._station is None:
            raise LineError("outside_of", code_name=line.code, opening="DB")
        ends = Ends(self._station, *modes.stations(line.fields, 1))
        sights = measured(line, modes, line.code, ends, line.fields[1:])
        self._sights += sights
        return sights

    def close(self) -> None:
        if self._station is not None:
            height = next((sight.heights[0] for sight in self._sights if sight.heights[0]), self._last[1])
            if (self._station, height) != self._last:
                self._setups += 1
            for sight in self._sights:
                sight.set, sight.setup = str(self._sets), str(self._setups)
            self._last = self._station, height
        self._station, self._sights = None, []


class Traverses:
    """TB, T and TE. A leg ends at the station of the next line, so it is given only when that is read."""

    def __init__(self) -> None:
        self.begun: Line | None = None
        self._behind: str | float = ""  # the backsight's name, or a fixed bearing
        self._leg: tuple[Line, Modes, str] | None = None

    def read(self, line: Line, modes: Modes) -> list[Sight]:
        if line.code == "TB":
            return self._begin(line, modes)
        if self.begun is None:
            raise LineError("outside_of", code_name=line.code, opening="TB")
        try:
            (station,) = modes.stations(line.fields, 1)
        except LineError:  # the legs on either side have lost an end
            self.begun = None
            raise
        sights = self._leg_to(station)
        self._leg = line, modes, station
        if line.code == "TE":
            self.begun = None
            try:
                sights += self._closing_angle(line, modes, station)
            except LineError as fault:
                sights.append(unreadable(line, modes, fault))
        return sights

    def close(self, modes: Modes) -> list[Sight]:
        """A traverse without its end has lost a leg."""
        begun, self.begun = self.begun, None
        if begun is None:
            return []
        return [unreadable(self._leg[0] if self._leg else begun, modes, LineError("traverse_not_ended"))]

    def _begin(self, line: Line, modes: Modes) -> list[Sight]:
        lost, self._leg = self.close(modes), None
        try:
            self._behind = "" if modes.map_mode else _station_or_bearing(line.fields, modes)
        except LineError as fault:
            return [*lost, unreadable(line, modes, fault)]
        self.begun = line
        return lost

    def _leg_to(self, target: str) -> list[Sight]:
        if self._leg is None:
            return []
        line, modes, station = self._leg
        behind, self._behind = self._behind, station
        ends = Ends(station, target, behind if isinstance(behind, str) else "")
        try:
            sights = measured(line, modes, "BM" if modes.map_mode else "M", ends, line.fields[1:])
        except LineError as fault:
            return [unreadable(line, modes, fault)]
        for sight in sights:
            if sight.kind == Kind.ANGLE and not isinstance(behind, str):
                _as_azimuth(sight, behind + sight.value)
        return sights

    def _closing_angle(self, line: Line, modes: Modes, station: str) -> list[Sight]:
        """TE may go on with an angle, the station or the fixed bearing that it turns to, and a standard error."""
        if len(line.fields) == 1:
            return []
        ahead, behind = _station_or_bearing(line.fields[2:], modes), self._behind
        if not isinstance(behind, str):
            raise LineError("outside_of", code_name="TE", opening="T")
        fields = [line.fields[1], *line.fields[3:]]
        if isinstance(ahead, str):
            return measured(line, modes, "A", Ends(station, ahead, behind), fields)
        sights = measured(line, modes, "A", Ends(station, behind), fields)
        for sight in sights:
            _as_azimuth(sight, ahead - sight.value)
        return sights


def _station_or_bearing(fields: list[str], modes: Modes) -> str | float:
    if fields and is_bearing(fields[0]):
        return azimuth(fields[0], modes.angle_unit)
    return modes.stations(fields, 1)[0]


def _as_azimuth(angle: Sight, value: float) -> None:
    """An angle from a fixed bearing tells the azimuth of its other leg, as well as it was measured."""
    angle.kind, angle.value, angle.from_bearing = Kind.AZIMUTH, value % (2 * math.pi), True
