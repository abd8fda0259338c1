"""The columns of the two input tables, and the headers that they are known by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...model.network import Kind
from .headers import folded, read_header


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    help: str
    aliases: str = ""  # other headers, folded and separated by blanks
    measured: bool = False  # its header may state a unit

    @property
    def keys(self) -> frozenset[str]:
        return frozenset([folded(self.name), *self.aliases.split()])


def _sigma_of(names: str) -> str:
    words = ("sigma", "sd", "std", "stdev", "stddev")
    return " ".join(f"{word}{name} {name}{word}" for name in names.split() for word in words)


_SIGMA = "sd std stdev stddev standarddeviation sig stdabw standardabweichung ecarttype"

POINT_COLUMNS = (
    Column(
        "id",
        "Point id",
        "Text, kept as typed",
        "point pointid pointname pointno pointnumber name no nr number pt ptid pid pnr station stationid stn "
        "punkt punktnummer punktnr benchmark mark",
    ),
    Column("east", "East", "Metres; may be empty for a new point", "e easting eastings ost rechtswert rechts", True),
    Column("north", "North", "Metres; may be empty for a new point", "n northing northings nord hochwert hoch", True),
    Column(
        "height", "Height", "Metres; may be empty for a new point", "h z elevation elev rl hohe hoehe altitude", True
    ),
    Column("role", "Role", "free (the default), fixed, datum or weighted", "fixed fix rolle"),
    Column("height_role", "Height role", "The role of the height alone; defaults to the role", "hrole zrole heightrol"),
    Column("sigma_east", "Sigma east", "Millimetres, for a weighted point", _sigma_of("e east easting"), True),
    Column("sigma_north", "Sigma north", "Millimetres, for a weighted point", _sigma_of("n north northing nort"), True),
    Column("sigma_height", "Sigma height", "Millimetres, for a weighted point", _sigma_of("h z height heig"), True),
    Column("sigma", "Sigma", "Millimetres, for each weighted coordinate without its own sigma", _SIGMA, True),
)

# Which of these is east depends on the country, so they mean nothing until the user says.
# Like longitude and latitude, they count only where there is no east and north.
XY_COLUMNS = (
    Column("x", "x", "East or north", "xcoord xcoordinate", True),
    Column("y", "y", "East or north", "ycoord ycoordinate", True),
    Column("longitude", "Longitude", "Degrees", "lon long lng", True),
    Column("latitude", "Latitude", "Degrees", "lat", True),
    Column("sigma_x", "Sigma x", "Millimetres", _sigma_of("x"), True),
    Column("sigma_y", "Sigma y", "Millimetres", _sigma_of("y"), True),
)

OBSERVATION_COLUMNS = (
    Column("id", "Observation id", "Defaults to the row's number, from 1", "obsid observationid no nr number"),
    Column("type", "Type", "height_difference, distance, direction and so on", "kind typ obstype observationtype"),
    Column(
        "from",
        "From",
        "The id of the station",
        "station stationid stn at fromid frompoint frompt fromstn fromstation start startpoint occupied "
        "von vonpunkt standpunkt",
    ),
    Column(
        "to",
        "To",
        "The id of the target",
        "target targetid toid topoint topt tostn tostation end endpoint foresight nach nachpunkt bis ziel zielpunkt",
    ),
    Column(
        "value",
        "Value",
        "Metres, or the angle unit; empty for a planned observation",
        "val observed observedvalue measured measuredvalue measurement observation obs wert messwert",
        True,
    ),
    Column("sigma", "Sigma", "Millimetres; mgon or arc seconds for angles", _SIGMA, True),
    Column(
        "length",
        "Levelled length",
        "Metres; gives the sigma of a height difference that has none",
        "len linelength sectionlength lange laenge weglange km",
        True,
    ),
    Column(
        "setups",
        "Set-ups",
        "Their number; gives the sigma of a height difference that has none",
        "nsetups numsetups numberofsetups setupcount aufstellungen",
    ),
    Column("enabled", "Enabled", "No or 0 leaves the observation out", "active use used aktiv"),
    Column("group", "Group", "Any label, such as an instrument or a day", "gruppe"),
    Column("set", "Set", "Directions from one station with the same label share an orientation", "setid round satz"),
    Column("backsight", "Backsight", "The id of the point that an angle turns from", "bs backsightid"),
    Column("instrument_height", "Instrument height", "Metres above the station", "hi ih fromdh instheight", True),
    Column(
        "target_height",
        "Target height",
        "Metres above the target",
        "ht th hr todh reflectorheight prismheight targethei",
        True,
    ),
    Column("component", "Component", "east, north or height, for a vector or a coordinate", "axis"),
    Column("unit", "Unit", "The unit of this row's value", "units valueunit einheit"),
    Column("sigma_unit", "Sigma unit", "The unit of this row's sigma", "sigmaunits"),
    Column("correlations", "Correlations", "A JSON object from other observation ids to coefficients", "correlatio"),
    Column("unused", "Unused", "A reason why the row is not to be used"),
)

_KIND_ALIASES = {
    Kind.HEIGHT_DIFFERENCE: "dh deltah heightdiff hdiff elevationdifference levelling leveling hohenunterschied",
    Kind.DISTANCE: "dist horizontaldistance hdist hd strecke distanz horizontalstrecke",
    Kind.SLOPE_DISTANCE: "slopedist sdist sdistance schragstrecke schraegstrecke",
    Kind.DIRECTION: "dir hz horizontaldirection richtung",
    Kind.ANGLE: "horizontalangle winkel",
    Kind.AZIMUTH: "az azimut bearing",
    Kind.ZENITH_ANGLE: "zenith za zangle vz zenithdistance zenitwinkel zenitdistanz",
}

# A value column whose header names the type. A wide table has several, each with its own sigma column.
TYPED_COLUMNS = tuple(
    Column(kind.name.lower(), kind.words, "The value", aliases, True) for kind, aliases in _KIND_ALIASES.items()
)
TYPED_SIGMA_COLUMNS = tuple(
    Column(f"sigma_{column.name}", f"Sigma of the {column.label}", "Its sigma", _sigma_of(" ".join(column.keys)), True)
    for column in TYPED_COLUMNS
)
KIND_BY_KEY = {key: Kind[column.name.upper()] for column in TYPED_COLUMNS for key in column.keys}
KIND_BY_KEY.update(vector=Kind.VECTOR, vec=Kind.VECTOR, coordinate=Kind.COORDINATE, coord=Kind.COORDINATE)

ALL_POINT_COLUMNS = (*POINT_COLUMNS, *XY_COLUMNS)
ALL_OBSERVATION_COLUMNS = (*OBSERVATION_COLUMNS, *TYPED_COLUMNS, *TYPED_SIGMA_COLUMNS)


def candidates(headers: Sequence[str], columns: Sequence[Column]) -> dict[str, list[int]]:
    """For each of our names, the positions of the headers that could mean it."""
    meaning = {key: column.name for column in columns for key in column.keys}
    keys = [read_header(header).key for header in headers]
    if "slopedistance" in meaning and any(meaning.get(key) in ("direction", "zenith_angle") for key in keys):
        meaning["sd"] = "slope_distance"  # as a total station labels it
    if "targethei" in meaning and "targethei" in keys:
        meaning["instrument"] = "instrument_height"  # a shapefile cuts both names to ten letters
    found: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        if key in meaning:
            found.setdefault(meaning[key], []).append(position)
    return found


def guess_columns(headers: Sequence[str], columns: Sequence[Column]) -> dict[str, str]:
    """Our name to its likely header, for the user to confirm.

    Of headers that compete, only one with our own name is offered. `x` and `y` are never offered, nor is a header
    with an unknown unit. A wide table gets no `value`: the reader finds its value columns itself.
    """
    names = [column.name for column in columns]
    found = candidates(headers, ALL_OBSERVATION_COLUMNS if "value" in names else columns)
    typed = [column.name for column in TYPED_COLUMNS if column.name in found]
    beside_levelling = typed == ["height_difference", "distance"] or (typed == ["distance"] and "value" in found)
    if beside_levelling and "length" not in found and "sigma_distance" not in found:
        found["length"] = found[typed.pop()]
    if len(typed) == 1 and "value" not in found:
        found["value"] = found[typed[0]]
        found.setdefault("sigma", found.get(f"sigma_{typed[0]}", []))
    guessed = {}
    for column in columns:
        options = [headers[position] for position in found.get(column.name, [])]
        if len(options) > 1:
            options = [header for header in options if read_header(header).key == folded(column.name)]
        if len(options) == 1 and not (column.measured and read_header(options[0]).unknown_unit):
            guessed[column.name] = options[0]
    return guessed
