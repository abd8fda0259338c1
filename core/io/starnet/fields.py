"""The fields of a line: numbers, angles, bearings, standard errors, and the heights of instrument and target."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from ...units import DEGREE, GON
from .lines import LineError

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
FIXED, FREE, DEFAULT, MISSING = "!", "*", "&", "?"
_SYMBOLS = re.compile(r"[!*&]+")
_DASHED = re.compile(r"([-+]?)([0-9]{1,3})-([0-9]{1,2})(?:-([0-9]{1,2}(?:\.[0-9]*)?))?")
_PACKED = re.compile(r"([-+]?)([0-9]{1,3})(?:\.([0-9]*))?")
_QUADRANT = re.compile(r"([NS])([0-9][-0-9.]*)([EW])", re.I)
_LARGEST = 1e10  # more than any coordinate in millimetres


def number(field: str) -> float:
    if not NUMBER.fullmatch(field) or abs(float(field)) > _LARGEST:
        raise LineError("no_number", field=field)
    return float(field)


def number_within(field: str, least: float, most: float) -> float:
    if not least <= number(field) <= most:
        raise LineError("out_of_range", field=field, least=least, most=most)
    return float(field)


def angle(field: str, unit: str) -> float:
    """In radians. Degrees are written 123-45-56.7, or 123.45567."""
    if unit == "gon":
        size = number(field) * GON
    elif unit == "deg" and NUMBER.fullmatch(field):  # which only the user's option can say
        size = number(field) * DEGREE
    else:
        size = _sexagesimal(field) * DEGREE
    if abs(size) > 2 * math.pi + 1e-12:
        raise LineError("no_angle", field=field)
    return size


def _sexagesimal(field: str) -> float:
    if dashed := _DASHED.fullmatch(field):
        sign, degrees, minutes, seconds = dashed.groups("0")
    elif packed := _PACKED.fullmatch(field):
        sign, degrees, digits = packed.groups("")
        digits = digits.ljust(4, "0")
        minutes, seconds = digits[:2], f"{digits[2:4]}.{digits[4:]}"
    else:
        raise LineError("no_angle", field=field)
    if int(minutes) >= 60 or float(seconds) > 60:  # programs that round write 60.0
        raise LineError("no_angle", field=field)
    size = int(degrees) + int(minutes) / 60 + float(seconds) / 3600
    return -size if sign == "-" else size


def azimuth(field: str, unit: str) -> float:
    """Of an azimuth, or of a bearing such as N34-23-45E."""
    quadrant = _QUADRANT.fullmatch(field)
    if quadrant is None:
        return angle(field, unit) % (2 * math.pi)
    size = angle(quadrant[2], unit)
    if size > math.pi / 2 + 1e-12:
        raise LineError("no_angle", field=field)
    from_north = size if quadrant[1].upper() == "N" else math.pi - size
    return from_north if quadrant[3].upper() == "E" else -from_north % (2 * math.pi)


def is_bearing(field: str) -> bool:
    """Where either a bearing or a station's name may stand."""
    quadrant = _QUADRANT.fullmatch(field)
    return bool(_DASHED.fullmatch(field)) or (quadrant is not None and not quadrant[2].isdigit())


def symbols_apart(fields: Iterable[str]) -> list[str]:
    """`!!*` is three fields."""
    return [part for field in fields for part in (field if _SYMBOLS.fullmatch(field) else [field])]


def standard_error(field: str, unit: float) -> float | str:
    """In metres or radians, or its symbol."""
    if field in (FIXED, FREE, DEFAULT):
        return field
    if number(field) <= 0:
        raise LineError("no_standard_error", field=field)
    return float(field) * unit


def without_heights(fields: Sequence[str], metres: float) -> tuple[list[str], tuple[float, float]]:
    """The other fields, and HI and HT, which come last and have a slash between them."""
    if not fields or "/" not in fields[-1]:
        return list(fields), (0.0, 0.0)
    instrument, _, target = fields[-1].partition("/")
    return list(fields[:-1]), (number(instrument) * metres, number(target) * metres)


def keyword(field: str, words: Iterable[str]) -> str:
    """The one of the `words` that it is, or is short for."""
    words = list(words)
    fitting = [word for word in words if word.startswith(field.upper())]
    if field.upper() in words:
        return field.upper()
    if len(fitting) != 1:
        raise LineError("no_keyword", field=field, words=fitting or words)
    return fitting[0]
