"""The lines of a total station and a level, as one `Sight` for each value on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...geodesy.ground import EARTH_RADIUS
from ...messages import Message
from ...model.observation_types import ANGULAR, Kind
from ...options.settings import Settings
from .fields import DEFAULT, MISSING, NUMBER, angle, azimuth, number, standard_error, symbols_apart, without_heights
from .lines import Line, LineError
from .modes import Modes

_GRID_TYPES = {
    Kind.DISTANCE: "DISTANCES",
    Kind.SLOPE_DISTANCE: "DISTANCES",
    Kind.ANGLE: "ANGLES",
    Kind.DIRECTION: "DIRECTIONS",
}
# For each code: its horizontal reading, and whether it has a distance and a vertical field.
_LAYOUTS: dict[str, tuple[Kind | None, bool, bool]] = {
    "A": (Kind.ANGLE, False, False),
    "B": (Kind.AZIMUTH, False, False),
    "D": (None, True, False),
    "V": (None, False, True),
    "DV": (None, True, True),
    "M": (Kind.ANGLE, True, True),
    "SS": (Kind.ANGLE, True, True),
    "BM": (Kind.AZIMUTH, True, True),
    "DN": (Kind.DIRECTION, False, False),
    "DM": (Kind.DIRECTION, True, True),
}
SINGLE_CODES = ("A", "B", "D", "V", "DV", "M", "SS", "BM")


class Ends(NamedTuple):
    station: str = ""
    target: str = ""
    backsight: str = ""


@dataclass
class Sight:
    line: Line
    modes: Modes
    kind: Kind
    ends: Ends
    value: float = math.nan
    error: float | str = DEFAULT  # the standard error on the line, or its symbol
    heights: tuple[float, float] = (0.0, 0.0)
    length: float = math.nan
    turns: float = math.nan
    set: str = ""
    setup: str = ""
    is_sideshot: bool = False
    from_bearing: bool = False  # an azimuth that is an angle, turned from a fixed bearing
    unused: str = ""
    fault: LineError | None = None


def unreadable(line: Line, modes: Modes, fault: LineError) -> Sight:
    return Sight(line, modes, Kind.UNKNOWN, Ends(), fault=fault)


def single_sights(line: Line, modes: Modes) -> list[Sight]:
    """Of a line that names all its stations."""
    if _LAYOUTS[line.code][0] != Kind.ANGLE:
        ends = Ends(*modes.stations(line.fields, 2))
    else:
        first, second, target = modes.stations(line.fields, 3)
        ends = Ends(first, target, second) if modes.at_first else Ends(second, target, first)
    sights = measured(line, modes, line.code, ends, line.fields[1:])
    return [replace(sight, is_sideshot=True) for sight in sights] if line.code == "SS" else sights


def measured(line: Line, modes: Modes, layout: str, ends: Ends, fields: Sequence[str]) -> list[Sight]:
    """The `fields` are the values, then all their standard errors or none, then HI/HT. A plan has no values."""
    kinds = _kinds(layout, modes)
    fields, heights = without_heights(symbols_apart(fields), modes.metres)
    if len(fields) not in (0, len(kinds), 2 * len(kinds)):
        raise LineError("field_count", count=len(fields), types=[kind.words for kind in kinds])
    sights = []
    for at, kind in enumerate(kinds):
        if fields and fields[at] == MISSING:
            continue
        if _GRID_TYPES.get(kind) in modes.in_grid:
            raise LineError("grid_values")
        sight = Sight(
            line, modes, kind, ends if kind == Kind.ANGLE else Ends(ends.station, ends.target), heights=heights
        )
        if fields:
            sight.value = _value(fields[at], kind, modes)
        if len(fields) > len(kinds):
            sight.error = standard_error(
                fields[len(kinds) + at], modes.small_angle if kind in ANGULAR else modes.metres
            )
        sights.append(sight)
    return _in_plan(sights, modes) if modes.reduces or modes.project.adjustment == "2D" else sights


def levelled(line: Line, modes: Modes) -> list[Sight]:
    """The elevation difference, the length or the number of turns, and the standard error."""
    sight = Sight(line, modes, Kind.HEIGHT_DIFFERENCE, Ends(*modes.stations(line.fields, 2)))
    fields = line.fields[1:]
    if len(fields) > 3:
        raise LineError("too_many_fields", field=fields[3])
    if fields:
        sight.value = number(fields[0]) * modes.metres
    if len(fields) == 3 or (len(fields) == 2 and not NUMBER.fullmatch(fields[1])):
        sight.error = standard_error(fields.pop(), modes.metres)
    if len(fields) == 2 and modes.levelling.by_turns:
        sight.turns = number(fields[1])
    elif len(fields) == 2:
        sight.length = number(fields[1]) * (modes.level_unit or modes.metres)
    return [sight]


def _kinds(layout: str, modes: Modes) -> list[Kind]:
    horizontal, has_distance, has_vertical = _LAYOUTS[layout]
    three_d = modes.three_d or layout in ("V", "DV")
    kinds = [] if horizontal is None else [horizontal]
    if has_distance:
        kinds.append(Kind.SLOPE_DISTANCE if three_d and not modes.delta else Kind.DISTANCE)
    if has_vertical and three_d:
        kinds.append(Kind.HEIGHT_DIFFERENCE if modes.delta else Kind.ZENITH_ANGLE)
    return kinds


def _value(field: str, kind: Kind, modes: Modes) -> float:
    if kind == Kind.AZIMUTH:
        return azimuth(field, modes.angle_unit)
    if kind == Kind.ZENITH_ANGLE:
        return angle(field, modes.angle_unit)
    if kind in ANGULAR:
        return angle(field, modes.angle_unit) % (2 * math.pi)
    length = number(field) * modes.metres
    return length if kind == Kind.HEIGHT_DIFFERENCE or length <= 0 else length + modes.prism


def _in_plan(sights: list[Sight], modes: Modes) -> list[Sight]:
    """A slope distance becomes the horizontal one at the sight's mean height, and the vertical field has served."""
    zenith = next((sight.value for sight in sights if sight.kind == Kind.ZENITH_ANGLE), None)
    refraction = Settings.refraction if modes.refraction is None else modes.refraction
    for sight in sights:
        if sight.kind == Kind.SLOPE_DISTANCE:
            if zenith is None:
                raise LineError("no_zenith")
            in_first_face = min(zenith, 2 * math.pi - zenith)
            curvature = (1 - refraction) * sight.value * math.sin(in_first_face) / (2 * EARTH_RADIUS)
            sight.kind, sight.value = Kind.DISTANCE, sight.value * math.sin(in_first_face - curvature)
        elif sight.kind in (Kind.ZENITH_ANGLE, Kind.HEIGHT_DIFFERENCE):
            sight.unused = Message("starnet.reduced_to_plan")
    return sights
