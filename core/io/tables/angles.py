"""Angles written as degrees, minutes and seconds."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import BoolArray
from ...model.row_problems import BadCell
from .cells import Numbers

_SECONDS = r"(\d{1,2}(?:[.,]\d*)?)"
_SPELLINGS = (
    re.compile(rf"([+−-]?)(\d{{1,3}})(?:-|:| +)(\d{{1,2}})(?:-|:| +){_SECONDS}"),
    re.compile(rf"([+−-]?)(\d{{1,3}}) *[°ºd] *(\d{{1,2}}) *['′’m] *(?:{_SECONDS} *(?:\"|″|”|''|s)?)?"),
)


def looks_like_dms(text: str) -> bool:
    return any(spelling.fullmatch(text) for spelling in _SPELLINGS)


def read_dms(read: Numbers, angular: BoolArray) -> tuple[Numbers, BoolArray]:
    """The numbers, with angles such as `12-30-15.5` or `12°30'15.5"` added in degrees; and which those are."""
    values, bad, spelled = read.values.copy(), dict(read.bad), np.zeros(len(angular), dtype=bool)
    for position, (_, text) in read.bad.items():
        match = (_SPELLINGS[0].fullmatch(text) or _SPELLINGS[1].fullmatch(text)) if angular[position] else None
        if match is None:
            continue
        spelled[position] = True
        minutes, seconds = int(match[3]), float((match[4] or "0").replace(",", "."))
        if minutes >= 60 or seconds > 60:  # rounding makes 60 seconds of 59.996
            bad[position] = BadCell("cells.no_dms", text)
        else:
            sign = 1 if match[1] in ("", "+") else -1
            values[position] = sign * (int(match[2]) + minutes / 60 + seconds / 3600)
            del bad[position]
    return Numbers(values, bad), spelled
