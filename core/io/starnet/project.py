"""The options of a STAR*NET project that bear on the result, in metres and radians."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan

from ...messages import Message
from ...units import LENGTH_UNITS

MILE = 5280  # feet
LINEAR_UNITS = {
    "METERS": 1.0,
    "METRES": 1.0,
    "FEETUS": LENGTH_UNITS["usft"],
    "FEETINT": LENGTH_UNITS["ft"],
    "CENTIMETERS": LENGTH_UNITS["cm"],
    "MILLIMETERS": LENGTH_UNITS["mm"],
    "KILOMETERS": LENGTH_UNITS["km"],
}


@dataclass(frozen=True)
class Instrument:
    """NaN for a standard error that the project does not give."""

    name: str = ""  # none for the project's default
    distance: float = nan
    distance_ppm: float = 0.0
    angle: float = nan
    direction: float = nan
    azimuth: float = nan
    zenith: float = nan
    rise: float = nan  # of an elevation difference that is not levelled
    rise_ppm: float = 0.0
    station_centring: float = 0.0
    target_centring: float = 0.0
    vertical_centring: float = 0.0


@dataclass(frozen=True)
class Levelling:
    by_turns: bool = False
    sigma: float = nan  # for one turn, or for one metre of length


@dataclass(frozen=True)
class VectorWeights:
    """Each is a pair: horizontal and vertical."""

    factor: tuple[float, float] = (1.0, 1.0)
    centring: tuple[float, float] = (0.0, 0.0)
    default: tuple[float, float] | None = None  # for a vector that has no weights of its own
    default_ppm: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class ProjectOptions:
    """The defaults are what is assumed where there is no project."""

    name: str = ""  # of the file that they were read from
    adjustment: str = "3D"  # or 2D, or LEV
    metres: float = 1.0  # in the linear unit
    angle_unit: str = "dms"  # or gon
    north_first: bool = True
    at_first: bool = True  # an angle's stations are At-From-To, and not From-At-To
    delta: bool = False  # horizontal distances and elevation differences, not slope distances and zenith angles
    positive_west: bool = True
    coordinate_system: str | None = None  # its name; None in a local job
    scale: float = 1.0  # of a local job
    common_elevation: float | None = None  # that a local job reduces its distances to, in place of a scale
    elevation: float = 0.0  # of a 2D job
    geoid_height: float = 0.0
    deflection: tuple[float, float] = (0.0, 0.0)  # east and north
    refraction: float | None = None  # our coefficient, which is twice STAR*NET's
    instrument: Instrument = Instrument()  # noqa: RUF009 - frozen
    library: Mapping[str, Instrument] = field(default_factory=dict)  # by the name in capitals
    levelling: Levelling = Levelling()  # noqa: RUF009 - frozen
    vectors: VectorWeights = VectorWeights()  # noqa: RUF009 - frozen
    models_geoid: bool = False
    models_deflections: bool = False
    transforms_vectors: bool = False
    data_files: tuple[str, ...] = ()  # those that are ticked
    notes: tuple[Message, ...] = ()

    @property
    def is_assumed(self) -> bool:
        return not self.name


def long_unit(metres: float) -> float:
    """The length that a levelling's standard error is given for: a mile in a job in feet, and else a kilometre."""
    return MILE * metres if metres in (LENGTH_UNITS["usft"], LENGTH_UNITS["ft"]) else 1000.0
