"""How a line of a data file is to be read. The project sets this, and inline options change it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...units import ARC_SECOND, GON
from .lines import LineError
from .project import Instrument, Levelling, ProjectOptions, VectorWeights


@dataclass(frozen=True, eq=False)
class Modes:
    project: ProjectOptions
    three_d: bool  # the lines have a vertical field
    unit: float  # in metres
    angle_unit: str
    north_first: bool
    at_first: bool
    delta: bool
    positive_west: bool
    scale: float
    elevation: float
    refraction: float | None
    instrument: Instrument
    levelling: Levelling
    vectors: VectorWeights
    states_format: bool = False  # by .2D or .3D
    reduces: bool = False  # slope distances and zenith angles become horizontal distances
    multiplier: float = 1.0
    separator: str = "-"
    prism: float = 0.0
    curves: bool = False  # elevation differences are yet to be corrected for curvature and refraction
    adds_centring: bool = False  # also to the standard errors on a line
    propagates_ppm: bool = False  # the constant and the ppm add as squares
    ellipsoidal: bool = False
    map_mode: bool = False  # a traverse has bearings in place of angles
    level_unit: float | None = None  # of the lengths of levelled sections, where it is not the linear unit
    in_grid: frozenset[str] = frozenset({"BEARINGS"})  # the types whose values are figures of the grid already
    vector_weighting: str = ""  # COVARIANCE or STDERRCORR
    vectors_are_sideshots: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, project: ProjectOptions, three_d: bool) -> Modes:
        return cls(
            project=project,
            three_d=three_d,
            unit=project.metres,
            angle_unit=project.angle_unit,
            north_first=project.north_first,
            at_first=project.at_first,
            delta=project.delta,
            positive_west=project.positive_west,
            scale=project.scale,
            elevation=project.elevation,
            refraction=project.refraction,
            instrument=project.instrument,
            levelling=project.levelling,
            vectors=project.vectors,
        )

    @property
    def metres(self) -> float:
        """In one unit of any length on a line."""
        return self.unit * self.multiplier

    @property
    def small_angle(self) -> float:
        """The unit of an angle's standard error."""
        return GON / 1000 if self.angle_unit == "gon" else ARC_SECOND

    def stations(self, fields: Sequence[str], count: int) -> list[str]:
        """The names in the first field."""
        if not fields:
            raise LineError("no_station")
        names = fields[0].split(self.separator) if count > 1 else [fields[0]]
        if len(names) != count or not all(names):
            raise LineError("station_count", field=fields[0], count=count, separator=self.separator)
        return [self.aliases.get(name, name) for name in names]
