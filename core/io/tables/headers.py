"""What a header says: a name, and perhaps a unit."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ...units import ARC_SECOND, DEGREE, GON, LENGTH_UNITS

ANGLE_FACTORS = {
    "gon": GON,
    "mgon": GON / 1e3,
    "cc": GON / 1e4,
    "deg": DEGREE,
    "dms": DEGREE,
    "arcmin": DEGREE / 60,
    "arcsec": ARC_SECOND,
    "rad": 1.0,
    "mrad": 1e-3,
}
_SPELLINGS = {
    "m": "metre metres meter meters",
    "mm": "millimetre millimetres millimeter millimeters",
    "cm": "centimetre centimetres centimeter centimeters",
    "km": "kilometre kilometres kilometer kilometers",
    "ft": "foot feet",
    "usft": "ftus us-ft",
    "gon": "gons grads gradians",  # not "grad", which is German for degree
    "deg": "degree degrees ° º",
    "dms": "°'\" °′″",
    "arcmin": "' ′",
    "arcsec": "arcsecs arcsecond arcseconds sec seconds \" '' ″",
    "rad": "radian radians",
}
_UNITS = {name: name for name in (*LENGTH_UNITS, *ANGLE_FACTORS)}
_UNITS.update({spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()})
_DMS_PATTERN = re.compile(r"d+[°.:-]?m+['′.:-]?s+(\.s+)?[\"″]?")  # as in ddd.mmss
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]", re.S)
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?[ _/,.-]+([^ _/,.-]+)", re.S)
_SQUARE = re.compile(r"^((?:c|cov|var|covariance)[ _]?[xyz]{2}[ _(\[]+[a-z]+)(?:\^?2|²)([)\]]?)$", re.I)  # `cxx (mm²)`
_LETTERS = str.maketrans({"δ": "d", "∆": "d", "σ": "sigma", "#": "no", "%": "percent"})
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_LONGEST = 200


@dataclass(frozen=True)
class Header:
    key: str  # the name without its unit, as `folded` gives it
    length_unit: str = ""
    angle_unit: str = ""
    unknown_unit: str = ""  # what stands in brackets, if that is no unit we know

    @property
    def has_unit(self) -> bool:
        return bool(self.length_unit or self.angle_unit)


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Lower-case letters and digits only, without accents: `Höhe ` is `hohe`, and `Δh` is `dh`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))))


def reference(headers: Sequence[str], position: int, unit: str = "") -> str:
    """What an option calls that column: its header, or its number where the header is not clear."""
    header = headers[position]
    if not header or headers.count(header) > 1 or ";" in header or (unit and not header.isalnum()):
        header = str(position + 1)
    return f"{header}[{unit}]" if unit else header


def unit_named(text: str) -> str:
    """Our name for a unit; empty if it is not known."""
    name = "".join(text.casefold().split()).strip("()[]")
    return "dms" if _DMS_PATTERN.fullmatch(name) else _UNITS.get(name, "")


def unit_factor(unit: str) -> float:
    """To metres or radians."""
    return LENGTH_UNITS.get(unit) or ANGLE_FACTORS.get(unit, math.nan)


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """`sigma_m`, `sigma [m]`, `Length in km`, `value (m, gon)`."""
    text = _SQUARE.sub(r"\1\2", text.strip()[:_LONGEST].translate(_WIDE_BRACKETS))
    bracketed = _BRACKETED.fullmatch(text)
    match = bracketed or _SUFFIXED.fullmatch(text)
    if match is None:
        return Header(folded(text))
    units = [unit_named(part) for part in re.split(r"[/,;|]| or ", match[2].replace("in ", "", 1))]
    lengths = [unit for unit in units if unit in LENGTH_UNITS]
    angles = [unit for unit in units if unit in ANGLE_FACTORS]
    if all(units) and len(lengths) < 2 and len(angles) < 2:
        return Header(folded(match[1]), "".join(lengths), "".join(angles))
    return Header(folded(match[1]), unknown_unit=match[2].strip()) if bracketed else Header(folded(text))
