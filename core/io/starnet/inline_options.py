"""The inline options. Each gives its changes to the `Modes`. Without a value, most restore the project's setting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import nan, sqrt
from typing import Any

from ...units import MM
from .fields import NUMBER, keyword, number_within
from .lines import Line, LineError
from .modes import Modes
from .project import LINEAR_UNITS, MILE, Instrument, Levelling, long_unit

Changes = dict[str, Any]
Fields = Sequence[str]

# These choose what STAR*NET lists, plots or checks afterwards.
WITHOUT_BEARING = ("COPYINPUT", "ELLIPSE", "RELATIVE", "PTOLERANCE", "LOSTSTATIONS", "NORMALIZE", "DESCRIPTOR")
_OF_THE_FILE = ("DATA", "INCLUDE", "END")  # which lines are read at all
_GRID_TYPES = ("DISTANCES", "ANGLES", "DIRECTIONS", "BEARINGS")
_LEAST_PRISM = 0.5  # millimetres: anything less was meant in metres or feet


def option_name(line: Line) -> str:
    """In full: a name may be cut short for as long as it fits no other."""
    names, written = (*_OPTIONS, *WITHOUT_BEARING, *_OF_THE_FILE), line.code[1:]
    if not any(name.startswith(written) for name in names):
        raise LineError("unsupported_option", name=line.code)
    return keyword(written, names)


def changed(modes: Modes, name: str, fields: Fields) -> Modes:
    return replace(modes, **_OPTIONS[name](modes, fields))


def is_on(fields: Fields) -> bool:
    if not fields:
        raise LineError("on_or_off")
    return keyword(_single(fields) or "", ("ON", "OFF")) == "ON"


def _single(fields: Fields) -> str | None:
    if len(fields) > 1:
        raise LineError("too_many_fields", field=fields[1])
    return fields[0] if fields else None


def _choice(name: str, when_true: str, when_false: str) -> Callable[[Modes, Fields], Changes]:
    def option(modes: Modes, fields: Fields) -> Changes:
        field = _single(fields)
        if field is None:
            return {name: getattr(Modes.of(modes.project, modes.three_d), name)}
        return {name: keyword(field, (when_true, when_false)) == when_true}

    return option


def _figure(fields: Fields, least: float, most: float) -> float | None:
    field = _single(fields)
    return None if field is None else number_within(field, least, most)


def _units(modes: Modes, fields: Fields) -> Changes:
    changes: Changes = {} if fields else {"unit": modes.project.metres, "angle_unit": modes.project.angle_unit}
    for field in fields:
        if "METERS".startswith(field.upper()):  # short for both spellings
            word = "METERS"
        else:
            word = keyword(field, (*LINEAR_UNITS, "DMS", "GONS", "MILLIGONS"))
        if word in LINEAR_UNITS:
            changes["unit"] = LINEAR_UNITS[word]
        elif word != "MILLIGONS":
            changes["angle_unit"] = "dms" if word == "DMS" else "gon"
    return changes


def _order(modes: Modes, fields: Fields) -> Changes:
    changes: Changes = {} if fields else {"north_first": modes.project.north_first, "at_first": modes.project.at_first}
    for field in fields:
        word = keyword(field.replace("-", ""), ("NE", "EN", "ATFROMTO", "FROMATTO"))
        changes["north_first" if word in ("NE", "EN") else "at_first"] = word in ("NE", "ATFROMTO")
    return changes


def _refraction(modes: Modes, fields: Fields) -> Changes:
    half = _figure(fields, -10, 10)
    return {"refraction": modes.project.refraction if half is None else 2 * half}


def _project_elevation(modes: Modes, fields: Fields) -> Changes:
    elevation = _figure(fields, -12_000 / modes.metres, 12_000 / modes.metres)
    return {"elevation": modes.project.elevation if elevation is None else elevation * modes.metres}


def _separator(_: Modes, fields: Fields) -> Changes:
    separator = _single(fields) or "-"
    if len(separator) != 1:
        raise LineError("no_separator", field=separator)
    return {"separator": separator}


def _instrument(modes: Modes, fields: Fields) -> Changes:
    project, name = modes.project, " ".join(fields)
    if name.upper() in project.library:
        return {"instrument": project.library[name.upper()]}
    if name.upper() in ("", "DEFAULT", "OFF"):
        return {"instrument": project.instrument}
    if not project.is_assumed:
        raise LineError("unknown_instrument", name=name, project=project.name)
    return {"instrument": Instrument(name)}


def _prism(_: Modes, fields: Fields) -> Changes:
    field = _single(fields) or "OFF"
    millimetres = 0.0 if field.upper() == "OFF" else number_within(field, -1000, 1000)
    if 0 < abs(millimetres) < _LEAST_PRISM:
        raise LineError("prism_unit", field=field)
    return {"prism": millimetres * MM}


def _level_weight(modes: Modes, fields: Fields) -> Changes:
    """The standard error for a kilometre, a mile or a turn."""
    if not fields:
        return {"levelling": modes.project.levelling}
    if not NUMBER.fullmatch(fields[0]):
        by_turns = keyword(fields[0], ("LENGTH", "TURNS")) == "TURNS"
        modes, fields = replace(modes, levelling=_counted(modes, by_turns)), fields[1:]
    sigma, by_turns = _figure(fields, 1e-9, 1000), modes.levelling.by_turns
    if sigma is None:
        return {"levelling": modes.levelling}
    return {"levelling": Levelling(by_turns, sigma * modes.metres / (1 if by_turns else sqrt(long_unit(modes.unit))))}


def _level_sections(modes: Modes, fields: Fields) -> Changes:
    foot = modes.unit if long_unit(modes.unit) != 1000 else LINEAR_UNITS["FEETUS"]
    units = {"FEET": foot, "MILES": MILE * foot, "METERS": 1.0, "KILOMETERS": 1000.0, "TURNS": None}
    field = _single(fields)
    if field is None:
        return {"level_unit": None, "levelling": _counted(modes, modes.project.levelling.by_turns)}
    unit = units[keyword(field, units)]
    return {"level_unit": unit, "levelling": _counted(modes, by_turns=unit is None)}


def _counted(modes: Modes, by_turns: bool) -> Levelling:
    """A standard error for a length says nothing of that for a turn."""
    known = (one for one in (modes.levelling, modes.project.levelling) if one.by_turns == by_turns)
    return next(known, Levelling(by_turns, nan))


def _grid_types(fields: Fields) -> frozenset[str]:
    words = [keyword(field, (*_GRID_TYPES, "AZIMUTHS")) for field in fields or _GRID_TYPES]
    return frozenset("BEARINGS" if word == "AZIMUTHS" else word for word in words)


def _map_mode(_: Modes, fields: Fields) -> Changes:
    if len(fields) > 1:
        raise LineError("unsupported_option", name=f".MAPMODE {' '.join(fields)}")
    return {"map_mode": is_on(fields)}


def _alias(modes: Modes, fields: Fields) -> Changes:
    """`.ALIAS NAME` with the station's name, and then its other names."""
    if len(fields) < 3 or not "NAME".startswith(fields[0].upper()):
        raise LineError("unsupported_option", name=" ".join([".ALIAS", *fields[:1]]))
    return {"aliases": {**modes.aliases, **dict.fromkeys(fields[2:], modes.aliases.get(fields[1], fields[1]))}}


def _gps(modes: Modes, fields: Fields) -> Changes:
    written, values = (fields[0].upper() if fields else ""), fields[1:]
    supported = ("WEIGHT", "FACTOR", "CENTERING", "DEFAULT", "NETWORK", "SIDESHOT")
    if not written or not any(word.startswith(written) for word in supported):
        if [field.upper() for field in values] == ["OFF"]:  # what cannot be switched on is off already
            return {}
        raise LineError("unsupported_option", name=f".GPS {written}".strip())
    word, of_project = keyword(written, supported), modes.project.vectors
    if word == "WEIGHT":
        return {"vector_weighting": keyword(_single(values) or "?", ("COVARIANCE", "STDERRCORR"))}
    if word in ("NETWORK", "SIDESHOT"):
        return {"vectors_are_sideshots": (word == "SIDESHOT") == is_on(values or ["ON"])}
    if word == "DEFAULT":
        sigma, ppm = _horizontal_and_vertical(values, 2) if values else (of_project.default, of_project.default_ppm)
        return {"vectors": replace(modes.vectors, default=sigma, default_ppm=ppm)}
    name, without = ("factor", (1.0, 1.0)) if word == "FACTOR" else ("centring", (0.0, 0.0))
    if [field.upper() for field in values] == ["OFF"]:
        pair: Any = without
    else:
        pair = _horizontal_and_vertical(values, 1)[0] if values else getattr(of_project, name)
    return {"vectors": replace(modes.vectors, **{name: pair})}


def _horizontal_and_vertical(fields: Fields, count: int) -> list[tuple[float, float]]:
    """Up to `count` figures, and perhaps VERT and as many again. A pair for each."""
    split = next((at for at, field in enumerate(fields) if "VERTICAL".startswith(field.upper())), len(fields))
    horizontal, vertical = fields[:split], fields[split + 1 :] if split < len(fields) else fields
    figures = []
    for part in (horizontal, vertical):
        if len(part) > count:
            raise LineError("too_many_fields", field=part[count])
        if not part:
            raise LineError("no_number", field=fields[split])
        figures.append([number_within(field, 0, 1e6) for field in part] + [0.0] * (count - len(part)))
    return list(zip(*figures))


def _format(three_d: bool, reduces: bool = False) -> Callable[[Modes, Fields], Changes]:
    return lambda _modes, _fields: {"three_d": three_d, "reduces": reduces, "states_format": True}


_OPTIONS: dict[str, Callable[[Modes, Fields], Changes]] = {
    "2D": _format(three_d=False),
    "3D": _format(three_d=True),
    "3REDUCE": _format(three_d=True, reduces=True),
    "REDUCE": lambda _, fields: {"reduces": is_on(fields or ["ON"])},
    "UNITS": _units,
    "ORDER": _order,
    "DELTA": _choice("delta", "ON", "OFF"),
    "LONGITUDE": _choice("positive_west", "POSITIVEWEST", "NEGATIVEWEST"),
    "ELEVATION": _choice("ellipsoidal", "ELLIPSOIDAL", "ORTHOMETRIC"),
    "EDM": _choice("propagates_ppm", "PROPAGATED", "ADDITIVE"),
    "ADDCENTERING": lambda _, fields: {"adds_centring": is_on(fields)},
    "CURVE": lambda _, fields: {"curves": is_on(fields)},
    "MULTIPLIER": lambda _, fields: {"multiplier": _figure(fields, 1e-6, 1e6) or 1.0},
    "SCALE": lambda modes, fields: {"scale": _figure(fields, 0.5, 2) or modes.project.scale},
    "REFRACTION": _refraction,
    "PELEVATION": _project_elevation,
    "SEPARATOR": _separator,
    "INSTRUMENT": _instrument,
    "PRISM": _prism,
    "LWEIGHT": _level_weight,
    "LEVEL": _level_sections,
    "GRID": lambda modes, fields: {"in_grid": modes.in_grid | _grid_types(fields)},
    "MEASURED": lambda modes, fields: {"in_grid": modes.in_grid - _grid_types(fields)},
    "MAPMODE": _map_mode,
    "ALIAS": _alias,
    "GPS": _gps,
}
