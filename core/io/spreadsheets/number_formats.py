"""What a cell's number format says about its meaning: a date, a time, or an id with leading zeros."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from ...model.epoch import date_text
from ...units import LENGTH_UNITS
from ..tables.cells import ShownNumber, Spoilt, SpoiltCell
from ..tables.dates import DAY_ZERO
from ..tables.headers import unit_named

_SIGNS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|AM/PM|A/P|E[+-]|.', re.I | re.S)
UNCALCULATED = SpoiltCell("=", Spoilt.UNCALCULATED)


@dataclass(frozen=True)
class Display:
    sort: str = ""  # "date", "clock" (hours, minutes and seconds), "elapsed" (the same, past 24 hours) or "digits"
    pattern: tuple[str, ...] = ()  # of "digits": placeholders, and literal text behind a quotation mark
    unit: str = ""  # other than metres


PLAIN = Display()


@lru_cache(maxsize=1000)
def display_of(code: str) -> Display:
    """From a format code in Excel's notation, such as `000`, `"BM"0` or `[h]:mm:ss`."""
    signs: list[str] = []
    for sign in _SIGNS.findall(code[:255]):
        if sign == ";":
            break
        if sign[0] in '"\\':
            signs.append('"' + (sign[1:] if sign[0] == "\\" else sign[1:-1]))
        elif re.fullmatch(r"\[[hms]+\]|[^_*\[].*", sign, re.I | re.S):
            signs.append(sign.lower() if sign.isascii() and sign not in " -+:()'" else '"' + sign)
    letters = {sign.strip("[]")[:1] for sign in signs if sign != "general"} & set("ymdhs")
    if letters == set("hms"):
        return Display("elapsed" if any(sign.startswith("[h") for sign in signs) else "clock")
    if letters:
        return Display("date")
    literal = "".join(sign[1:] for sign in signs if sign.startswith('"')).strip()
    unit = unit_named(literal)
    if unit not in ("", "dms"):
        return Display(unit=unit if unit in LENGTH_UNITS and unit != "m" else "")
    placeholders = [sign for sign in signs if not sign.startswith('"')]
    if placeholders and set(placeholders) <= set("0#?.") and (literal or placeholders.count("0") > 1):
        spelled_angle = "°" in literal and any(mark in literal for mark in "'′’")
        if "." not in placeholders or spelled_angle:
            return Display("digits", tuple(signs))
    return PLAIN


def displayed(value: float, display: Display, day_zero: date = DAY_ZERO) -> Any:
    """The cell for a number with that format. A date counts days from `day_zero`."""
    if not math.isfinite(value):
        return error_cell(str(value))
    if not display.sort:
        return value
    if display.sort == "digits":
        return _by_pattern(value, display.pattern)
    if abs(value) < 1e5 and (display.sort == "elapsed" or (display.sort == "clock" and 0 <= value < 1)):
        return time_cell(value * 86_400)
    if not 1 <= value < 2e6:
        return date_cell(str(value))
    return date_cell(date_text(datetime.combine(day_zero, time()) + timedelta(seconds=round(value * 86_400))))


def date_cell(text: str) -> SpoiltCell:
    return SpoiltCell(text, Spoilt.DATE)


def time_cell(seconds: float) -> SpoiltCell:
    """Typed as 12:30:15.5, or formatted so on purpose, an angle is stored as a time."""
    minutes, microseconds = divmod(round(abs(seconds) * 1e6), 60_000_000)
    text = f"{minutes // 60}:{minutes % 60:02}:{microseconds / 1e6:09.6f}".rstrip("0").rstrip(".")
    return SpoiltCell(f"-{text}" if seconds < 0 else text, Spoilt.TIME)


def error_cell(text: str) -> SpoiltCell:
    return SpoiltCell(text or "#", Spoilt.ERROR)


def _by_pattern(value: float, pattern: tuple[str, ...]) -> Any:
    """The digits fill the placeholders from the right, and the first placeholder takes what is left."""
    point = pattern.index(".") if "." in pattern else len(pattern)
    places = [at for at, sign in enumerate(pattern[:point]) if sign in ("0", "#", "?")]
    if not places or abs(value) >= 1e15:
        return value
    whole, _, fraction = f"{abs(value):.6f}".partition(".")
    parts = [sign[1:] for sign in pattern]
    for at in reversed(places):
        digits, whole = (whole, "") if at == places[0] else (whole[-1:], whole[:-1])
        parts[at] = digits or ("0" if pattern[at] == "0" else "")
    if "°" not in "".join(parts):
        return ShownNumber(value, "".join(parts).strip()) if value >= 0 and value.is_integer() else value
    if len(places) <= 4:
        return SpoiltCell(str(value), Spoilt.PACKED_ANGLE)
    parts[places[-1]] += f".{fraction}".rstrip("0").rstrip(".")  # degrees, minutes and seconds, packed as dddmmss
    angle = "".join(parts).strip()
    return f"-{angle}" if value < 0 else angle
