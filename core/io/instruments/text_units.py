"""Lengths and angles as field files write them in plain text."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ...units import DEGREE, GON, LENGTH_UNITS
from .field_file import Damaged

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)")
_RADIANS = {"deg": DEGREE, "gon": GON, "mil": math.pi / 3200}


def number(text: str) -> float:
    """NaN for an empty field."""
    text = text.strip()
    if text and not _NUMBER.fullmatch(text):
        raise Damaged("field_files.no_number", text=text)
    return float(text) if text else math.nan


def sexagesimal(text: str) -> float:
    """Radians from ddd.mmss, with any further digits as decimals of the seconds."""
    if math.isnan(number(text)):
        return math.nan
    degrees, _, rest = text.strip().lstrip("+-").partition(".")
    rest = rest.ljust(4, "0")
    minutes, seconds = int(rest[:2]), float(f"{rest[2:4]}.{rest[4:]}")
    if minutes >= 60 or seconds > 60:  # an instrument may round up to 60
        raise Damaged("field_files.no_dms", text=text.strip())
    return math.copysign(int(degrees or 0) + minutes / 60 + seconds / 3600, number(text)) * DEGREE


@dataclass
class Units:
    """Empty until the file states them."""

    of_length: str = ""  # m, ft or usft
    of_angles: str = ""  # dms, deg, gon or mil

    @property
    def shown(self) -> str:
        """The unit in which to show angles."""
        return "deg" if self.of_angles in ("dms", "deg") else "gon"

    def length(self, text: str) -> float:
        return number(text) * LENGTH_UNITS[self.of_length]

    def distance(self, text: str) -> float:
        """An instrument writes zero where it measured none."""
        if (metres := self.length(text)) < 0:
            raise Damaged("field_files.negative", text=text.strip())
        return metres or math.nan

    def angle(self, text: str) -> float:
        radians = sexagesimal(text) if self.of_angles == "dms" else number(text) * _RADIANS[self.of_angles]
        if abs(radians) > math.tau + 1e-9:
            raise Damaged("field_files.over_full_circle", text=text.strip())
        return radians

    def zenith(self, text: str, from_horizon: bool = False) -> float:
        """Over a half circle in the second face."""
        if from_horizon:
            return (math.pi / 2 - self.angle(text)) % math.tau
        if (radians := self.angle(text)) < 0:
            raise Damaged("field_files.negative", text=text.strip())
        return radians
