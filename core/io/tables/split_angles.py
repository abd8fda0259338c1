"""Joins an angle that is spread over several columns: degrees, minutes and seconds, and the quadrant of a bearing."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import lru_cache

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
Names = list[tuple[str, ...]]  # for each column, the angles of which its header could name a certain part


def join_sexagesimal(mapped: MappedTable) -> list[int]:
    """The column of the degrees gets the whole angle, and as its name what the three share. Gives those columns."""
    minutes, seconds = ([_names_beside(header, marks) for header in mapped.headers] for marks in (_MINUTES, _SECONDS))
    joined: list[int] = []
    used: set[int] = set()
    for first in range(len(mapped.headers)):
        name, parts = _parts_from(mapped, first, minutes, seconds)
        if len(set(parts) - used) < 3 or name in _NOT_ANGLES:
            continue
        columns = mapped.table.columns[first], mapped.take(parts[1]), mapped.take(parts[2])
        mapped.put(first, list(map(_spelled, *map(texts, columns))))
        mapped.said[first] = Header(name, angle_unit="dms")
        mapped.said[parts[1]] = mapped.said[parts[2]] = Header("")
        mapped.notes.append(Message("tables.joined_angle", headers=[mapped.title_at(part) for part in parts]))
        joined.append(first)
        used.update(parts)
    return joined


def _parts_from(mapped: MappedTable, first: int, minutes: Names, seconds: Names) -> tuple[str, tuple[int, ...]]:
    """The name and the three columns of the angle whose degrees are in that one; no columns if there is none.

    `HzD, HzM, HzS` may stand anywhere. In `Hz, min, sec`, and under one header that spans all three, they are adjacent.
    """
    key, adjacent = mapped.said[first].key, (first, first + 1, first + 2)
    names = _names_beside(mapped.headers[first], _DEGREES)
    names_an_angle = key in mapped.known.by_key and mapped.known.by_key[key].kind in ANGULAR
    if names_an_angle and mapped.headers[first + 1 : first + 3] == ["", ""]:
        (whole_degrees,), (whole_minutes,), (rest,) = map(mapped.sample, adjacent)
        return key, adjacent if len(rest) and not np.any(whole_degrees % 1) and not np.any(whole_minutes % 1) else ()
    for name in (key, *names) if names_an_angle else (*names, key):
        if first + 2 < len(minutes) and {name, ""} & {*minutes[first + 1]} and {name, ""} & {*seconds[first + 2]}:
            return name, adjacent
    for name in filter(None, names):
        apart = [at for part in (minutes, seconds) for at, beside in enumerate(part) if name in beside]
        if len(apart) == 2 and name in minutes[apart[0]] and name in seconds[apart[1]]:
            return name, (first, *apart)
    return "", ()


@lru_cache(maxsize=4096)
def _names_beside(header: str, marks: str) -> tuple[str, ...]:
    """What is left of the header without one of the marks, or a number that tells it from its twin, as in `min_2`."""
    text = re.sub(r"[\s()\[\]_.-]+", "", header.casefold())
    found = []
    for mark in marks.split():
        if text.endswith(mark):
            found.append(folded(text.removesuffix(mark)))
        if text.startswith(mark):
            rest = folded(text.removeprefix(mark))
            found.append("" if rest.isdigit() else rest)
    return tuple(sorted(found, key=len))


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


def spell_out_o(mapped: MappedTable, position: int) -> None:
    """The `O` of a bearing is west (oeste, ouest) where others have `E`, and east (Ost) where others have `W`."""
    sides = {word[-1] for word in mapped.words(position) if word[0] in "NS"}
    if sides in ({"O", "E"}, {"O", "W"}):
        side = "W" if "E" in sides else "E"
        mapped.put(position, [re.sub("O$", side, cell) for cell in texts(mapped.table.columns[position])])
