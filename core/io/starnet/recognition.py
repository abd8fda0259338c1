"""Tells a STAR*NET file from its first characters."""

from __future__ import annotations

import re

_PROJECT = re.compile(r"^\[Adjustment\]\s*\n(?:#.*\n)*adjustment_type", re.M)
_LISTING = re.compile(r"^[ \t]*Project Option Settings[ \t]*$", re.M)
_OPTION = re.compile(r"\.(?:[23][DR]|[A-Z]+)[A-Z]*(?:\s|$)", re.I)
_RECORD = re.compile(r"(?:[ABDLMTV]|[CEP]H?|BM|D[BEMNV]|T[BE]|SS|G[0-4HT])(?:\s|$)", re.I)
_TELLING = re.compile(
    r"\.(?:[23][DR]|UNIT|ORDER|DELTA|SCALE|INST|INCL|SEP|GPS|MAP|LWEIGHT|DATA|ALIAS|LONG|EDM|PRISM|MULT)"  # an option,
    r"|(?:[BDLV]|BM|DV|G1)\s+[^\s-]+-[^\s-]+(?:\s+[-+NS]?[\d.?]|$)"  # from-to,
    r"|(?:[AM]|SS)\s+[^\s-]+-[^\s-]+-[^\s-]+(?:\s+[-+NS]?[\d.?]|$)"  # at-from-to,
    r"|DB\s+\S+(?:\s+'|$)|(?:D[MN]|T)\s+\S+\s+[-NS]?\d+-\d"  # a set, a direction or a leg of a traverse,
    r"|[CEP]H?\s+\S+(?:\s+[-\d.]+){1,3}\s+[!*]",  # or a point with its fixity
    re.I,
)
_MANY_POINTS = 20  # lines of nothing but coordinates may fill the opening, as may comments


def is_project(opening: str) -> bool:
    return bool(_PROJECT.search(opening))


def is_listing(opening: str) -> bool:
    return bool(_LISTING.search(opening))


def is_starnet(opening: str, suffix: str = "") -> bool:
    """It has no header, most of its lines start with a code, and one of them could not be a row of a table."""
    if is_project(opening) or is_listing(opening):
        return True
    lines = [line.partition("#")[0].strip() for line in opening.split("\n")]
    lines = [line for line in lines if line]
    coded = [line for line in lines if _OPTION.match(line) or _RECORD.match(line)]
    is_data_file = suffix.lower() in (".dat", ".gps")
    if not lines:
        return is_data_file and opening.count("#") > _MANY_POINTS
    if not coded or coded[0] != lines[0] or 2 * len(coded) < len(lines):
        return False
    if is_data_file and sum(line[:2].upper() in ("C ", "C\t") for line in coded) > _MANY_POINTS:
        return True
    return any(_TELLING.match(line) for line in coded)
