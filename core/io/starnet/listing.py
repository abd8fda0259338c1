"""Reads the project's options from the head of a `.lst`, where STAR*NET prints them as `name : value`."""

from __future__ import annotations

import re
from math import nan, sqrt

from ...messages import Caution
from ...model.network import Origin
from ...units import ARC_SECOND, GON
from .project import LINEAR_UNITS, MILE, Instrument, Levelling, ProjectOptions, VectorWeights
from .stated_options import StatedOptions

_HEAD = "Project Option Settings"
_TYPE, _REFRACTION = "Type of Adjustment", "Default Coefficient of Refraction"
_END = re.compile(r"Summary of (?!Files)|Inline Option Usage|Adjustment Statistical")
_INSTRUMENT = re.compile(r"Project (?:Default Instrument|Library Instrument +(.+))")
_DATA_FILE = re.compile(r"(?:Data File List +)?\d+\. +(.+)")
_SMALL_ANGLES = {"SECONDS": ARC_SECOND, "MILLIGONS": GON / 1000}
_READ = re.compile(
    rf"{_TYPE}|Project Units|Coordinate System|Input/Output|Angle Data|Distance/Vertical|Longitude Sign|Geoid"
    r"|Default (Project Elev|Coefficient)|Apply Average|Reduce to|Vertical Deflection|GPS Vector (Standard|Cent|Transf)"
)
_WITHOUT_BEARING = re.compile(r"STAR\*NET Run Mode|Convergence Limit|Create |Earth Radius")


def read_listing(text: str, origin: Origin) -> ProjectOptions:
    stated, instruments, data_files, unknown = _head(text, origin)
    adjustment = stated.chosen(_TYPE, {"2D": "2D", "3D": "3D", "LEV": "LEV"})
    metres = stated.chosen("Project Units", LINEAR_UNITS)
    default = instruments.pop("", StatedOptions(origin))
    only_levels = adjustment == "LEV"  # its listing leaves out most options
    system = stated.text("Coordinate System", "LOCAL" if only_levels else None)
    common = next((name for name in stated.names if name.startswith("Reduce to")), None)
    geoid = next((name for name in stated.names if name.startswith("Geoid")), "Geoid Height")
    has_constant_geoid = "DEFAULT" in stated.text(geoid, "DEFAULT").upper()
    has_constant_deflection = "N=" in stated.text("Vertical Deflection", "N=")
    return ProjectOptions(
        name=origin.file_name,
        adjustment=adjustment,
        metres=metres,
        angle_unit="dms" if only_levels else stated.chosen("Project Units", {"DMS": "dms", "GONS": "gon"}),
        north_first=stated.chosen("Input/Output Coordinate Order", {"NORTH-EAST": True, "EAST-NORTH": False}),
        at_first=only_levels or stated.chosen("Angle Data Station Order", {"AT-FROM-TO": True, "FROM-AT-TO": False}),
        delta=stated.chosen("Distance/Vertical Data Type", {"SLOPE": False, "HOR": True}, False),
        positive_west=stated.chosen("Longitude Sign Convention", {"POSITIVE": True, "NEGATIVE": False}, True),
        coordinate_system=None if system.upper() == "LOCAL" else system,
        scale=stated.number("Apply Average Scale Factor", 1.0, 0.5, 2.0),
        common_elevation=None if common is None else stated.number(common, None, -4e4, 4e4) * metres,
        elevation=stated.number("Default Project Elevation", 0.0, -4e4, 4e4) * metres,
        geoid_height=_geoid_height(stated, geoid) if has_constant_geoid else 0.0,
        deflection=_deflection(stated) if has_constant_deflection else (0.0, 0.0),
        refraction=2 * stated.number(_REFRACTION, None, -10, 10) if _REFRACTION in stated else None,
        instrument=_instrument(default),
        library={name.upper(): _instrument(one) for name, one in instruments.items()},
        levelling=_levelling(default),
        vectors=VectorWeights(
            factor=_pair(stated, "GPS Vector Standard Error Factors", 1.0),
            centring=_pair(stated, "GPS Vector Centering (Meters)", 0.0),
        ),
        models_geoid=not has_constant_geoid,
        models_deflections=not has_constant_deflection,
        transforms_vectors=stated.text("GPS Vector Transformations", "None") != "None",
        data_files=tuple(data_files),
        notes=(Caution("starnet.options_unread", name=origin.file_name, options=unknown),) if unknown else (),
    )


def files_of_listing(text: str) -> list[str]:
    return _head(text, Origin())[2]


def _head(text: str, origin: Origin) -> tuple[StatedOptions, dict[str, StatedOptions], list[str], list[str]]:
    """The options, the instruments by their names, the data files, and the names of options that we do not know."""
    stated = current = StatedOptions(origin)
    instruments: dict[str, StatedOptions] = {}
    data_files, unknown, in_options = [], [], False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        name, colon, value = line.partition(":")
        name = " ".join(name.split())
        if not in_options:
            in_options = line == _HEAD
            if listed := _DATA_FILE.fullmatch(line):
                data_files.append(listed[1])
        elif _END.match(line):
            break
        elif heading := _INSTRUMENT.fullmatch(line):
            title = heading[1] or ""
            current = instruments[title] = StatedOptions(origin, title)
        elif colon:
            current.add(name, value, number)
            if current is stated and not (_READ.match(name) or _WITHOUT_BEARING.match(name)):
                unknown.append(name)
    return stated, instruments, data_files, unknown


def _instrument(stated: StatedOptions) -> Instrument:
    """A listing has only the figures that its type of adjustment uses."""

    def length(name: str, default: float = nan) -> float:
        return stated.number(name, least=0) * stated.chosen(name, LINEAR_UNITS) if name in stated else default

    def angle(name: str) -> float:
        return stated.number(name, least=0) * stated.chosen(name, _SMALL_ANGLES) if name in stated else nan

    return Instrument(
        name=stated.title,
        distance=length("Distances (Constant)"),
        distance_ppm=stated.number("Distances (PPM)", 0.0, 0),
        angle=angle("Angles"),
        direction=angle("Directions"),
        azimuth=angle("Azimuths & Bearings"),
        zenith=angle("Zeniths"),
        rise=length("Elevation Differences (Constant)"),
        rise_ppm=stated.number("Elevation Differences (PPM)", 0.0, 0),
        station_centring=length("Centering Error Instrument", 0.0),
        target_centring=length("Centering Error Target", 0.0),
        vertical_centring=length("Centering Error Vertical", 0.0),
    )


def _levelling(stated: StatedOptions) -> Levelling:
    name = "Differential Levels"
    if name not in stated:
        return Levelling()
    metres = stated.chosen(name, LINEAR_UNITS)
    length = stated.chosen(name, {"KM": 1000.0, "MILE": MILE * metres, "TURN": 0.0})
    sigma = stated.number(name, least=0) * metres
    return Levelling(False, sigma / sqrt(length)) if length else Levelling(True, sigma)


def _geoid_height(stated: StatedOptions, name: str) -> float:
    height = stated.number(name, 0.0) * stated.chosen(name, LINEAR_UNITS, 1.0)
    if abs(height) > 200:
        raise stated.unreadable(name)
    return height


def _deflection(stated: StatedOptions) -> tuple[float, float]:
    name = "Vertical Deflection"
    seconds = stated.numbers(name) if name in stated else [0.0, 0.0]
    if len(seconds) != 2 or max(map(abs, seconds)) > 300:
        raise stated.unreadable(name)
    north, east = seconds
    return east * ARC_SECOND, north * ARC_SECOND


def _pair(stated: StatedOptions, name: str, default: float) -> tuple[float, float]:
    """Horizontal and vertical, or one figure for both."""
    figures = [default] if stated.text(name, "None") == "None" else stated.numbers(name)
    if len(figures) > 2 or min(figures) < 0:
        raise stated.unreadable(name)
    return figures[0], figures[-1]
