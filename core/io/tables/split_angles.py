"""Joins an angle that is spread over several columns: degrees, minutes and seconds, and the quadrant of a bearing."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ...messages import Message
from ...model.observation_types import ANGULAR
from .cells import texts
from .headers import Header, folded
from .mapped_table import MappedTable

# What the three headers end or start with.
_DEGREES = "degrees degree degres grados graden grad deg ddd dd d g ° º"
_MINUTES = "minutes minuten minutos minute mins min mm m ' ′ ’"
_SECONDS = "seconds secondes sekunden segundos seconden second secs sec sek seg ss s '' \" ″ ”"
_QUADRANTS = {"1": "NE", "2": "SE", "3": "SW", "4": "NW"}  # as American data collectors number them
_NOT_ANGLES = ("lat", "latitude", "lon", "long", "longitude")


def join_sexagesimal(mapped: MappedTable) -> list[int]:
    """The column of the degrees gets the whole angle, and as its name what the three share. Gives those columns."""
    joined = []
    for first in range(len(mapped.headers) - 2):
        name = _shared_name(mapped, first)
        if name is None or name in _NOT_ANGLES or first - 1 in joined or first - 2 in joined:
            continue
        parts = mapped.table.columns[first], mapped.take(first + 1), mapped.take(first + 2)
        mapped.put(first, list(map(_spelled, *map(texts, parts))))
        mapped.said[first : first + 3] = [Header(name, angle_unit="dms"), Header(""), Header("")]
        titles = [mapped.title_at(position) for position in range(first, first + 3)]
        mapped.notes.append(Message("tables.joined_angle", headers=titles))
        joined.append(first)
    return joined


def _shared_name(mapped: MappedTable, first: int) -> str | None:
    """`hz` for `HzD, HzM, HzS` and for `Hz, min, sec`. None if these are not the parts of an angle."""
    headers, key = mapped.headers[first : first + 3], mapped.said[first].key
    names_an_angle = key in mapped.known.by_key and mapped.known.by_key[key].kind in ANGULAR
    if names_an_angle and not any(headers[1:]):  # one header spans the three
        (degrees,), (minutes,), (seconds,) = (mapped.sample(first + part) for part in range(3))
        return key if len(seconds) and not np.any(degrees % 1) and not np.any(minutes % 1) else None
    of_degrees, of_minutes, of_seconds = map(_names_beside, headers, (_DEGREES, _MINUTES, _SECONDS))
    for name in (key, *of_degrees) if names_an_angle else (*of_degrees, key):
        if {name, ""} & set(of_minutes) and {name, ""} & set(of_seconds):
            return name
    return None


def _names_beside(header: str, marks: str) -> list[str]:
    """What is left of the header without one of the marks, or a number that tells it from its twin, as in `min_2`."""
    text = re.sub(r"[\s()\[\]_.-]+", "", header.casefold())
    found = []
    for mark in marks.split():
        if text.endswith(mark):
            found.append(folded(text.removesuffix(mark)))
        if text.startswith(mark):
            rest = folded(text.removeprefix(mark))
            found.append("" if rest.isdigit() else rest)
    return sorted(found, key=len)


def _spelled(degrees: str, minutes: str, seconds: str) -> str:
    """The sign may stand with any part, as an angle below one degree has no other place for it."""
    parts = [part.replace("−", "-").rstrip("°º'′\"″") for part in (degrees, minutes, seconds)]
    if not any(parts):
        return ""
    sign = "-" if any(part.startswith("-") for part in parts) else ""
    whole = [re.sub(r"[.,]0*$", "", part) for part in parts]
    return sign + " ".join(part.lstrip("+-") or "?" for part in whole)


def join_quadrants(mapped: MappedTable, position: int) -> None:
    """Puts the letters of a bearing around it, where they have a column of their own, or one each."""

    def nearest(letters: Collection[str], header: str = "") -> int | None:
        """The spare column that holds those letters."""
        for other in sorted(mapped.spare(), key=lambda other: abs(other - position)):
            fitting = [word.upper() in letters for word in mapped.words(other)]
            if mapped.said[other].key.startswith(header) and sum(fitting) > len(fitting) / 2:
                return other
        return None

    meridian, side = nearest(("N", "S")), nearest(("E", "W"))
    quadrant = nearest(_QUADRANTS.values())
    quadrant = nearest(_QUADRANTS, "quad") if quadrant is None else quadrant
    if quadrant is not None:
        letters = [_QUADRANTS.get(word, word) for word in texts(mapped.take(quadrant))]
    elif meridian is not None and side is not None:
        letters = list(texts(mapped.take(meridian)) + texts(mapped.take(side)))
    else:
        return
    angles = texts(mapped.table.columns[position])
    mapped.put(
        position, [f"{pair[:1] or '?'} {angle} {pair[1:]}" if angle else "" for pair, angle in zip(letters, angles)]
    )
