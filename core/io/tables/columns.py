"""The columns of the two input tables, and the headers that they are known by."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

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
    loose: str = ""  # yet other headers, which count only where no column has one of the `keys`
    axes: str = ""  # of a column of GNSS, such as `xy`. Its header counts only together with those of the others

    @property
    def label(self) -> Message:
        return Message(f"columns.{self.entry or self.name}", type=self.kind.words, axes=self.axes)

    @property
    def help(self) -> Message:
        return Message(f"columns.{self.entry or self.name}.help")

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset([folded(self.name), *self.aliases.split()])


def _paired(words: str, others: str) -> str:
    """Each of the words with each of the others, in both orders."""
    return " ".join(f"{word}{other} {other}{word}" for word in words.split() for other in others.split())


def _sigma_of(names: str) -> str:
    return _paired("sigma sd std stdev stddev", names)


_SIGMA = "sd std stdev stddev standarddeviation sig stdabw standardabweichung ecarttype"
_NUMBER = "no nr num number id name"
_POINT = f"point pt pnt pkt punkt punto punt {_paired('point pt pnt pkt punkt punto punt', _NUMBER)}"
_HEIGHT = "h ht hgt height heightof"
_SEPARATION = "h ht hgt n sep separation undulation"
_MARK = f"{_NUMBER} point pt station stn pointid pointname pointno ptid"

POINT_COLUMNS = (
    Column(
        "id",
        "point pointid pointname pointno pointnumber name no nr number pt ptid pid pnr station stationid stn "
        "punkt punktnummer punktnr benchmark mark",
        entry="point_id",
        loose=f"{_POINT} {_paired('station stn mark bm', _NUMBER)} p pn sta numero nummer nom nombre naam matricule",
    ),
    Column("east", "e easting eastings ost rechtswert rechts", measured=True, loose="est este oost"),
    Column("north", "n northing northings nord hochwert hoch", measured=True, loose="norte noord"),
    Column(
        "height",
        "h z elevation elev rl hohe hoehe altitude",
        measured=True,
        loose="ht hgt el level reducedlevel orthometricheight orthoheight zcoord zcoordinate cota cote hoogte kote",
    ),
    Column("role", "fixed fix rolle"),
    Column("height_role", "hrole zrole heightrol"),
    Column("sigma_east", _sigma_of("e east easting"), measured=True),
    Column("sigma_north", _sigma_of("n north northing nort"), measured=True),
    Column("sigma_height", _sigma_of("h z height heig"), measured=True),
    Column("sigma", _SIGMA, measured=True, entry="point_sigma"),
    Column("description"),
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
    Column("z", measured=True),  # the height, unless the CRS is geocentric
    Column("sigma_z", measured=True),
)

DEFLECTIONS = ("deflection_east", "deflection_north")
GEODETIC_COLUMNS = (
    Column(
        "ellipsoidal_height",
        f"{_paired('ellipsoidal ellipsoid ellips ellip ell', 'h ht hgt height')} hae ellipsoida ellipsoidischehohe",
        measured=True,
    ),
    Column("geoid_height", "geoidheig", measured=True, loose=f"geoid undulation {_paired('geoid', _SEPARATION)}"),
    Column("deflection_east", measured=True, loose="eta η deflectioneta deflectionprimevertical"),
    Column("deflection_north", measured=True, loose="xi ξ deflectionxi deflectionmeridian"),
)

OBSERVATION_COLUMNS = (
    Column("id", "obsid observationid no nr number"),
    Column("type", "kind typ obstype observationtype"),
    Column(
        "from",
        "station stationid stn at fromid frompoint frompt fromstn fromstation start startpoint occupied "
        "von vonpunkt standpunkt",
        loose=f"{_paired('station stn from at occupied occ', _MARK)} sta occ op "
        f"{_paired('instrument inst', 'station stn point at')} de desde van estacion stazione standplaats",
    ),
    Column(
        "to",
        "target targetid toid topoint topt tostn tostation end endpoint foresight nach nachpunkt bis ziel zielpunkt",
        loose=f"{_paired('target tgt to foresight fs', _MARK)} {_POINT} tgt fs fore "
        "sighted vers pointvise hasta visado puntovisado naar richtpunt",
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
    Column(
        "backsight",
        "bs backsightid",
        loose=f"{_paired('backsight bs back', _MARK)} back ro referenceobject",
    ),
    Column(
        "instrument_height",
        "hi ih fromdh instheight",
        measured=True,
        loose=f"{_paired('instrument instr inst ins trueinstrument', _HEIGHT)} instrumentenhohe instrumentenhoehe "
        "geratehohe hauteurinstrument hauteurappareil alturainstrumento alturaaparato instrumenthoogte hstrumento "
        "altezzastrumento",
    ),
    Column(
        "target_height",
        "ht th hr todh reflectorheight prismheight targethei",
        measured=True,
        loose=f"{_paired('target targ tgt trg rod pole prism reflector refl signal truetarget', _HEIGHT)} rh ph hp hv "
        "rod zielhohe zielhoehe reflektorhohe reflektorhoehe prismenhohe hauteurprisme hauteurvoyant alturaprisma "
        "prismahoogte hprisma altezzaprisma",
    ),
    Column("component", "axis"),
    Column("unit", "units valueunit einheit"),
    Column("sigma_unit", "sigmaunits"),
    Column("correlations", "correlatio"),
    Column("unused"),
    Column("setup", "setupid setupno setupnumber occupation aufstellung"),
    Column("instrument", "instrumentid instrumentname"),
    Column("sigma_source", "sigmasour"),
)

KIND_BY_KEY = {key: kind for kind in KNOWN for key in (folded(kind.name), *kind.declared.spellings.split())}
CONTROL_WORDS = ("control", "control point", "ctrl", "fixed point", "known point", "festpunkt")
ROLE_BY_WORD = {
    **dict.fromkeys(("free", "new", "unknown", "adjust", "adjusted", "adj", "neu", "frei"), Role.FREE),
    **dict.fromkeys(("new point", "neupunkt", "nouveau", "libre", "nuevo", "nieuw", "vrij"), Role.FREE),
    **dict.fromkeys(("fixed", "fix", "known", "held", "fest"), Role.FIXED),
    **dict.fromkeys(CONTROL_WORDS, Role.FIXED),
    **dict.fromkeys(("benchmark", "bm", "given", "fixe", "connu", "fijo", "vast"), Role.FIXED),
    "datum": Role.DATUM,
    "weighted": Role.WEIGHTED,
}

_HORIZONTAL, _VERTICAL = "h hz hor horz horiz horizontal orizzontale", "v vt ver vert vertical verticale"
_ANGLE, _DISTANCE = "angle ang angulo angolo", "dist distance distancia"
_CIRCLE = "circle reading rdg circlereading obs"
# A circle reading or an angle from a backsight; and a zenith angle, an elevation angle or a height difference.
HORIZONTAL_ANGLES = f"ha har ah ar {_paired(_HORIZONTAL, _ANGLE)} angleright horizontalwinkel horizontalehoek"
VERTICAL_ANGLES = f"va av vcr {_paired(_VERTICAL, f'{_ANGLE} {_CIRCLE}')} vertikalwinkel verticalehoek"
VERTICALS = "v vert vertical vertikal"
_TRADE_SPELLINGS = {
    Kind.HEIGHT_DIFFERENCE: f"vd {_paired(_VERTICAL, f'{_DISTANCE} diff difference')} denivelee desnivel "
    f"{_paired('elev elevation height ht level', 'diff difference d delta')} hoogteverschil",
    Kind.DISTANCE: f"{_paired(_HORIZONTAL, _DISTANCE)} distancehorizontale distanciareducida horizontaleafstand "
    "distancia distanza",
    Kind.SLOPE_DISTANCE: f"{_paired('s sl slope slant', _DISTANCE)} schragdistanz schraegdistanz distanceinclinee "
    "distanceoblique distanciainclinada distanciageometrica schuineafstand distanzainclinata di",
    Kind.DIRECTION: f"{HORIZONTAL_ANGLES} hcr {_paired(_HORIZONTAL, f'{_CIRCLE} dir direction')} circlereading "
    "horizontalrichtung richting direccion",
    Kind.AZIMUTH: "brg wcb wholecirclebearing gridbearing quadrantbearing gisement richtungswinkel rumbo acimut",
    Kind.ZENITH_ANGLE: f"{VERTICAL_ANGLES} {VERTICALS} {_paired('z zen zenith zenithal', _ANGLE)} zd ze zen zenit "
    "angulocenital zenithoek",
}

# A value column whose header names the type. A wide table has several, each with its own sigma column.
TYPED_COLUMNS = tuple(
    Column(kind.name.lower(), kind.declared.spellings, True, "typed_value", kind, _TRADE_SPELLINGS.get(kind, ""))
    for kind in KNOWN
    if kind not in BY_COMPONENT
)
TYPED_SIGMA_COLUMNS = tuple(
    Column(
        f"sigma_{column.name}",
        _sigma_of(" ".join(column.keys)),
        True,
        "typed_sigma",
        column.kind,
        _sigma_of(f"{column.loose} sd" if column.kind is Kind.SLOPE_DISTANCE else column.loose),
    )
    for column in TYPED_COLUMNS
)
# It is read as the zenith angle that it gives.
ELEVATION_ANGLE = Column("elevation_angle", measured=True, loose=f"{_paired('elev altitude', _ANGLE)} hohenwinkel")

# One row holds a whole baseline or position, with its covariances, or with sigmas and perhaps their correlations.
BASELINE, POSITION = ("dx", "dy", "dz"), ("x", "y", "z")
COVARIANCES, COEFFICIENTS = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz"), ("rxy", "rxz", "ryz")


def _of_gnss(name: str, axes: str, entry: str, aliases: str) -> Column:
    """The `aliases` have a place for the axes, and a pair of those may stand in either order."""
    spelled = " ".join(aliases.format(one) for one in (axes, axes[::-1]))
    return Column(name, spelled, measured=True, entry=entry, axes=axes)


GNSS_COLUMNS = (
    *(_of_gnss(name, name[1], "baseline", "delta{0} ecefd{0} d{0}ecef") for name in BASELINE),
    *(_of_gnss(name, name, "position", "ecef{0} {0}ecef") for name in POSITION),
    *(_of_gnss(name, name[1:], "covariance", "c{0} cov{0} var{0} covariance{0}") for name in COVARIANCES),
    *(_of_gnss(f"sigma_{axis}", axis, "geocentric_sigma", _sigma_of("{0} d{0}") + " s{0} sig{0}") for axis in POSITION),
    *(_of_gnss(name, name[1:], "coefficient", "r{0} rho{0} corr{0} correlation{0}") for name in COEFFICIENTS),
)
_ANTENNA = f"antenna {_paired('antenna ant', 'h ht hgt height')}"
# What a table of GNSS calls the ordinary columns.
GNSS_SPELLINGS = {
    "from": frozenset(("base", "reference", "ref")),
    "to": frozenset(("rover",)),
    "instrument_height": frozenset(f"{_ANTENNA} {_paired('from base', f'{_ANTENNA} {_HEIGHT}')}".split()),
    "target_height": frozenset(_paired("to rover", f"{_ANTENNA} {_HEIGHT}").split()),
    "setup": frozenset(("session", "sessionid", "sessionno")),
}

ALL_POINT_COLUMNS = (*POINT_COLUMNS, *XY_COLUMNS, *GEODETIC_COLUMNS)
ALL_OBSERVATION_COLUMNS = (*OBSERVATION_COLUMNS, *TYPED_COLUMNS, ELEVATION_ANGLE, *TYPED_SIGMA_COLUMNS, *GNSS_COLUMNS)


@dataclass(frozen=True)
class KnownColumns:
    """What the headers of one of the two tables can mean."""

    columns: tuple[Column, ...]
    chosen: Mapping[str, str]  # by the user: our name to its header
    option: str  # by which the user chooses

    @classmethod
    def of_points(cls, options: ReadOptions) -> KnownColumns:
        return cls(ALL_POINT_COLUMNS, options.point_columns, "point_columns")

    @classmethod
    def of_observations(cls, options: ReadOptions) -> KnownColumns:
        return cls(ALL_OBSERVATION_COLUMNS, options.observation_columns, "observation_columns")

    @cached_property
    def by_key(self) -> Mapping[str, Column]:
        return _by_key(self.columns)

    @cached_property
    def names(self) -> Mapping[str, str]:
        """Our name by a header's key, also for the chosen headers that are no mere numbers."""
        chosen = {read_header(header).key: name for name, header in self.chosen.items()}
        chosen = {key: name for key, name in chosen.items() if key and not key.isdigit()}
        return {**_names_by_key(self.columns), **chosen} if chosen else _names_by_key(self.columns)


@cache
def _by_key(columns: tuple[Column, ...]) -> Mapping[str, Column]:
    """Of two columns with one header, the first has it."""
    alone = [column for column in columns if not column.axes]
    loose = {key: column for column in alone for key in column.loose.split()}
    return {**loose, **{key: column for column in reversed(alone) for key in column.keys}}


@cache
def _names_by_key(columns: tuple[Column, ...]) -> Mapping[str, str]:
    return {key: column.name for key, column in _by_key(columns).items()}
