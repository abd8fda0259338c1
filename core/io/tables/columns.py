"""The columns of the two input tables, and the headers that they are known by."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...messages import Message
from ...model.network import Role
from ...model.observation_types import BY_COMPONENT, KNOWN, Kind
from ...options.reading import ReadOptions
from .headers import folded, read_header


@dataclass(frozen=True)
class Column:
    name: str
    aliases: str = ""  # other headers, folded and separated by blanks
    measured: bool = False  # its header may state a unit
    entry: str = ""  # that has its label and help in the catalogue, if that is not its name
    kind: Kind = Kind.UNKNOWN  # of the observations, if it is for one type only

    @property
    def label(self) -> Message:
        return Message(f"columns.{self.entry or self.name}", type=self.kind.words)

    @property
    def help(self) -> Message:
        return Message(f"columns.{self.entry or self.name}.help")

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset([folded(self.name), *self.aliases.split()])


def _sigma_of(names: str) -> str:
    words = ("sigma", "sd", "std", "stdev", "stddev")
    return " ".join(f"{word}{name} {name}{word}" for name in names.split() for word in words)


_SIGMA = "sd std stdev stddev standarddeviation sig stdabw standardabweichung ecarttype"

POINT_COLUMNS = (
    Column(
        "id",
        "point pointid pointname pointno pointnumber name no nr number pt ptid pid pnr station stationid stn "
        "punkt punktnummer punktnr benchmark mark",
        entry="point_id",
    ),
    Column("east", "e easting eastings ost rechtswert rechts", measured=True),
    Column("north", "n northing northings nord hochwert hoch", measured=True),
    Column("height", "h z elevation elev rl hohe hoehe altitude", measured=True),
    Column("role", "fixed fix rolle"),
    Column("height_role", "hrole zrole heightrol"),
    Column("sigma_east", _sigma_of("e east easting"), measured=True),
    Column("sigma_north", _sigma_of("n north northing nort"), measured=True),
    Column("sigma_height", _sigma_of("h z height heig"), measured=True),
    Column("sigma", _SIGMA, measured=True, entry="point_sigma"),
)

# Which of these is east depends on the country, so they mean nothing until the user says.
# Like longitude and latitude, they count only where there is no east and north.
XY_COLUMNS = (
    Column("x", "xcoord xcoordinate", measured=True),
    Column("y", "ycoord ycoordinate", measured=True),
    Column("longitude", "lon long lng", measured=True),
    Column("latitude", "lat", measured=True),
    Column("sigma_x", _sigma_of("x"), measured=True),
    Column("sigma_y", _sigma_of("y"), measured=True),
)

OBSERVATION_COLUMNS = (
    Column("id", "obsid observationid no nr number"),
    Column("type", "kind typ obstype observationtype"),
    Column(
        "from",
        "station stationid stn at fromid frompoint frompt fromstn fromstation start startpoint occupied "
        "von vonpunkt standpunkt",
    ),
    Column(
        "to",
        "target targetid toid topoint topt tostn tostation end endpoint foresight nach nachpunkt bis ziel zielpunkt",
    ),
    Column(
        "value",
        "val observed observedvalue measured measuredvalue measurement observation obs wert messwert",
        measured=True,
    ),
    Column("sigma", _SIGMA, measured=True),
    Column("length", "len linelength sectionlength lange laenge weglange km", measured=True),
    Column("setups", "nsetups numsetups numberofsetups setupcount aufstellungen"),
    Column("enabled", "active use used aktiv"),
    Column("group", "gruppe"),
    Column("set", "setid round satz"),
    Column("backsight", "bs backsightid"),
    Column("instrument_height", "hi ih fromdh instheight", measured=True),
    Column("target_height", "ht th hr todh reflectorheight prismheight targethei", measured=True),
    Column("component", "axis"),
    Column("unit", "units valueunit einheit"),
    Column("sigma_unit", "sigmaunits"),
    Column("correlations", "correlatio"),
    Column("unused"),
)

KIND_BY_KEY = {key: kind for kind in KNOWN for key in (folded(kind.name), *kind.declared.spellings.split())}
ROLE_BY_WORD = {
    **dict.fromkeys(("free", "new", "unknown", "adjust", "adjusted", "adj", "neu", "frei"), Role.FREE),
    **dict.fromkeys(("fixed", "fix", "known", "held", "fest"), Role.FIXED),
    "datum": Role.DATUM,
    "weighted": Role.WEIGHTED,
}

# A value column whose header names the type. A wide table has several, each with its own sigma column.
TYPED_COLUMNS = tuple(
    Column(kind.name.lower(), kind.declared.spellings, True, "typed_value", kind)
    for kind in KNOWN
    if kind not in BY_COMPONENT
)
TYPED_SIGMA_COLUMNS = tuple(
    Column(f"sigma_{column.name}", _sigma_of(" ".join(column.keys)), True, "typed_sigma", column.kind)
    for column in TYPED_COLUMNS
)
ALL_POINT_COLUMNS = (*POINT_COLUMNS, *XY_COLUMNS)
ALL_OBSERVATION_COLUMNS = (*OBSERVATION_COLUMNS, *TYPED_COLUMNS, *TYPED_SIGMA_COLUMNS)


@dataclass(frozen=True)
class KnownColumns:
    """What the headers of one of the two tables can mean."""

    columns: Sequence[Column]
    chosen: Mapping[str, str]  # by the user: our name to its header
    option: str  # by which the user chooses

    @classmethod
    def of_points(cls, options: ReadOptions) -> KnownColumns:
        return cls(ALL_POINT_COLUMNS, options.point_columns, "point_columns")

    @classmethod
    def of_observations(cls, options: ReadOptions) -> KnownColumns:
        return cls(ALL_OBSERVATION_COLUMNS, options.observation_columns, "observation_columns")

    @cached_property
    def by_key(self) -> dict[str, Column]:
        return {key: column for column in self.columns for key in column.keys}

    @cached_property
    def names(self) -> dict[str, str]:
        """Our name by a header's key, also for the chosen headers that are no mere numbers."""
        chosen = {read_header(header).key: name for name, header in self.chosen.items()}
        names = {key: column.name for key, column in self.by_key.items()}
        return {**names, **{key: name for key, name in chosen.items() if key and not key.isdigit()}}
