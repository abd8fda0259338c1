"""The set-ups of a total station with their pointings, as the records of a file build them up."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from ....messages import Message
from ....model.observation_types import Kind
from ..field_file import FieldFile
from ..stored_points import NOWHERE, Coordinates
from .corrections import Corrections, Offset, with_offset


@dataclass(eq=False)
class Pointing:
    line: int
    target: str
    target_height: float
    values: dict[Kind, float]
    height_stated: bool = True  # of the target
    orientation: int = 0  # the line from which the circle stood as it does, as far as the file says
    computed: Coordinates = NOWHERE  # what the instrument made of this very pointing
    second_face: bool = False
    circle: int = 0  # counts the shifts of the circle within a set


@dataclass(eq=False)
class Setup:
    line: int
    station: str
    stated_height: float  # of the instrument, or NaN
    coordinates: Coordinates = NOWHERE  # of the station, as the instrument had them
    may_resume: bool = False  # its record may only repeat that of the set-up before it
    pointings: list[Pointing] = field(default_factory=list)
    backsights: list[Pointing] = field(default_factory=list)  # on which the circle was set
    known: set[str] = field(default_factory=set)  # targets whose coordinates the instrument had beforehand
    north: dict[int, float] = field(default_factory=dict)  # by orientation: the instrument's azimuth less its circle

    @property
    def height(self) -> float:
        return 0.0 if math.isnan(self.stated_height) else self.stated_height

    def by_orientation(self) -> dict[int, list[Pointing]]:
        """The pointings that have a direction."""
        oriented: dict[int, list[Pointing]] = {}
        for pointing in self.pointings:
            if Kind.DIRECTION in pointing.values:
                oriented.setdefault(pointing.orientation, []).append(pointing)
        return oriented


class SetupBuilder:
    """Takes the records in the order of the file, in metres and radians. NaN stands for what a record does not say."""

    def __init__(self, file: FieldFile) -> None:
        self.file = file
        self.setups: list[Setup] = []
        self.corrections = Corrections()
        self._lost: Message | None = Message("pointings.no_station")  # why the last set-up does not go on
        self._position: tuple[object, ...] = ()
        self.target_height = math.nan
        self._orientation = 0

    @property
    def station(self) -> str:
        """Empty while it is not known where the instrument stands."""
        return "" if self._lost else self.setups[-1].station

    def set_up(
        self, line: int, station: str, height: float, coordinates: Coordinates = NOWHERE, may_resume: bool = False
    ) -> None:
        """`may_resume` for a format that repeats the station's record whenever the circle is set.

        On the same point at the same height it is then still one set-up, with one error of centring.
        """
        self.setups.append(Setup(line, station, height, coordinates, may_resume))
        self._lost, self._position, self._orientation = None, (), line

    def lose_station(self, reason: Message) -> None:
        """The pointings up to the next set-up are not used."""
        self._lost = reason

    def check_position(self, position: tuple[object, ...]) -> None:
        """The station's coordinates, where each pointing repeats them."""
        if position and self._position and position != self._position:
            self.lose_station(Message("pointings.moved_station"))
        self._position = position or self._position

    def set_instrument_height(self, line: int, height: float) -> None:
        """Where it changes between two pointings, the instrument was set up anew."""
        if self._lost or math.isnan(height) or height == self.setups[-1].stated_height:
            return
        setup = self.setups[-1]
        if setup.pointings:
            self.file.caution(line, "pointings.new_height", point=setup.station)
            anew = Setup(line, setup.station, height, setup.coordinates, known=setup.known, north=setup.north)
            anew.backsights = [replace(one, values=dict(one.values)) for one in setup.backsights[-1:]]
            self.setups.append(anew)
        else:
            setup.stated_height = height

    def set_target_height(self, height: float) -> None:
        """It holds until it changes."""
        if not math.isnan(height):
            self.target_height = height

    def forget_target_height(self) -> None:
        """For a target of which the file states no height, and which must not inherit the last one."""
        self.target_height = math.nan

    def take_as_known(self, targets: set[str]) -> None:
        """The set-up was resected from them or oriented on them, so it did not compute their coordinates."""
        if not self._lost:
            self.setups[-1].known |= targets

    def orient(self, line: int, backsight: str = "", circle: float = math.nan, azimuth: float = math.nan) -> None:
        """The circle is set anew, so a new set of directions starts. It reads `circle` on the backsight.

        That reading is the direction to the backsight, unless the set has a pointing of its own to it. The `azimuth`
        is no observation, and only serves to check the instrument's coordinates.
        """
        if self._lost:
            return
        setup, self._orientation = self.setups[-1], line
        if not math.isnan(azimuth - circle):
            setup.north[line] = azimuth - circle
        setup.known.add(backsight)
        if backsight and backsight != setup.station and not math.isnan(circle):
            setup.backsights.append(Pointing(line, backsight, 0.0, {Kind.DIRECTION: circle}, orientation=line))

    def point(
        self,
        line: int,
        target: str,
        values: dict[Kind, float],
        unusable: dict[Kind, Message] | None = None,
        computed: Coordinates = NOWHERE,
        offset: Offset | None = None,
    ) -> None:
        """`values` are as read, in either face. `unusable` are the readings that give no observation, with the reason.

        `computed` are the coordinates that the instrument got from this pointing alone. With an `offset`, the target
        lies that far from the prism.
        """
        if self._lost:
            self.file.add(line, Kind.UNKNOWN, target=target, unused=self._lost)
            return
        for kind, reason in (unusable or {}).items():
            self.file.add(line, kind, self.station, target, unused=reason)
        measured = self.corrections.applied({kind: value for kind, value in values.items() if not math.isnan(value)})
        if measured and offset and any(offset):
            if not {Kind.DIRECTION, Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE} <= set(measured):
                self.file.add(line, Kind.UNKNOWN, self.station, target, unused=Message("pointings.bare_offset"))
                return
            measured = with_offset(measured, offset)
            self.corrections.offset_lines.append(line)
        if measured:
            stated = not math.isnan(self.target_height)
            height = self.target_height if stated else 0.0
            pointing = Pointing(line, target, height, measured, stated, self._orientation, computed)
            self.setups[-1].pointings.append(pointing)
        elif not unusable:
            self.file.passed_over["records.empty"] += 1
