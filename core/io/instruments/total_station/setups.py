"""A total station's records, gathered into set-ups with their pointings."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ....messages import Message
from ....model.observation_types import Kind
from ..field_file import FieldFile


@dataclass(eq=False)
class Pointing:
    line: int
    target: str
    target_height: float
    values: dict[Kind, float]
    second_face: bool = False
    circle: int = 0  # counts the shifts of the circle within a set


@dataclass(eq=False)
class Setup:
    line: int
    station: str
    stated_height: float  # of the instrument, or NaN
    pointings: list[Pointing] = field(default_factory=list)

    @property
    def height(self) -> float:
        return 0.0 if math.isnan(self.stated_height) else self.stated_height


class SetupBuilder:
    """Takes the records in the order of the file, in metres and radians. NaN stands for what a record does not say."""

    def __init__(self, file: FieldFile) -> None:
        self.file = file
        self.setups: list[Setup] = []
        self._lost: Message | None = Message("pointings.no_station")  # why the last set-up does not go on
        self._position: tuple[object, ...] = ()
        self._target_height = 0.0

    def set_up(self, line: int, station: str, height: float) -> None:
        self.setups.append(Setup(line, station, height))
        self._lost, self._position = None, ()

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
            self.setups.append(Setup(line, setup.station, height))
        else:
            setup.stated_height = height

    def set_target_height(self, height: float) -> None:
        """It holds until it changes."""
        if not math.isnan(height):
            self._target_height = height

    def point(self, line: int, target: str, values: dict[Kind, float], unusable: dict[Kind, Message]) -> None:
        """`unusable` are the readings of this pointing that give no observation, each with the reason."""
        if self._lost:
            self.file.add(line, Kind.UNKNOWN, target=target, unused=self._lost)
            return
        for kind, reason in unusable.items():
            self.file.add(line, kind, self.setups[-1].station, target, unused=reason)
        if measured := {kind: value for kind, value in values.items() if not math.isnan(value)}:
            self.setups[-1].pointings.append(Pointing(line, target, self._target_height, measured))
        elif not unusable:
            self.file.passed_over["records.empty"] += 1
