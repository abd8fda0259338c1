"""The points of a GNU Gama file, and where its axes point."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import IntArray
from ...errors import InputError, Problem
from ...model.network import EAST, HEIGHT, NORTH, Points, Role
from ...words import listed, named, quoted
from ..tables.cells import numbers, texts
from ..tables.point_table import UNSTATED
from .parse import Document

_COMPASS = {"e": (EAST, 1.0), "w": (EAST, -1.0), "n": (NORTH, 1.0), "s": (NORTH, -1.0)}
_AXES_XY = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
_STATUS = re.compile("(xy|XY)?(z|Z)?")
_STRENGTH = {UNSTATED: 0, Role.FREE: 1, Role.DATUM: 1, Role.FIXED: 2}


@dataclass(frozen=True)
class Axes:
    axes: dict[str, tuple[int, float]]  # for x, y and z: our axis, and the sign along it
    clockwise: bool


def read_frame(document: Document) -> Axes:
    line, attributes = document.settings.get("network", (-1, {}))
    chosen = []
    for name, choices in (("axes-xy", _AXES_XY), ("angles", ("left-handed", "right-handed"))):
        chosen.append(attributes.get(name, choices[0]).strip().lower())
        if chosen[-1] not in choices:
            cause = f"{name}={quoted(chosen[-1])} is not known"
            raise InputError(document.origin.place(line), cause, f"Write {listed(choices, joiner='or')}")
    axes = {"x": _COMPASS[chosen[0][0]], "y": _COMPASS[chosen[0][1]], "z": (HEIGHT, 1.0)}
    return Axes(axes, chosen[1] == "left-handed")


def read_gama_points(
    document: Document, frame: Axes, problems: list[Problem], notes: list[str]
) -> tuple[Points, IntArray]:
    """The points, and their roles in plan and height: UNSTATED where Gama calls the coordinate passive.

    A point may be declared several times. The last coordinates hold, as in Gama, and `fix` wins over `adj`.
    """
    ids = texts([attributes.get("id", "") for _, attributes in document.points]).tolist()
    lines = [line for line, _ in document.points]

    def complain(entry: int, cause: str, cure: str) -> None:
        name = f" (point {ids[entry]})" if ids[entry] else ""
        problems.append(Problem(document.origin.place(lines[entry]) + name, cause, cure))

    given, unread = np.full((len(ids), 3), np.nan), set()
    for name, (axis, sign) in frame.axes.items():
        read = numbers([attributes.get(name, "") for _, attributes in document.points])
        given[:, axis] = sign * read.values + 0.0
        for entry, (cause, cure) in read.bad.items():
            complain(entry, f"the {name} {cause}", cure)
            unread.add(entry)
    for entry in np.flatnonzero(np.isnan(given[:, EAST]) != np.isnan(given[:, NORTH])).tolist():
        given[entry, :HEIGHT] = np.nan
        if entry not in unread:
            complain(entry, "only one of x and y is given", "Give both, or neither for a new point")

    first: dict[str, int] = {}
    roles: dict[str, list[int]] = {}
    moved, torn = {}, {}
    for entry, (name, (_, attributes)) in enumerate(zip(ids, document.points)):
        if not name:
            complain(entry, "the point has no id", "Give it one")
            continue
        stated, unknown = _stated(attributes.get("adj", ""), attributes.get("fix", ""))
        for key in unknown:
            complain(entry, f"{key}={quoted(attributes[key])} is not known", "Write xy, z or xyz, in either case")
        earlier = first.setdefault(name, entry)
        if earlier == entry:
            roles[name] = list(stated)
            continue
        for part, (old, new) in enumerate(zip(roles[name], stated)):
            if UNSTATED not in (old, new) and (old == Role.FIXED) != (new == Role.FIXED):
                torn[name] = True
            roles[name][part] = new if _STRENGTH[new] >= _STRENGTH[old] else old
        if (np.abs(given[entry] - given[earlier]) > 0).any():
            moved[name] = True
        given[earlier] = np.where(np.isnan(given[entry]), given[earlier], given[entry])
    held = [name for name in moved if max(roles[name]) > Role.FREE]
    if held:
        notes.append(
            f"The coordinates of control {named('point', held)} are given twice and differ; the last are used."
        )
    if torn:
        notes.append(f"Declared both as fixed and as adjusted, and taken as fixed: {named('point', list(torn))}.")
    entries = list(first.values())
    points = Points.create(list(first), document.origin, coordinates=given[entries], row=np.array(lines)[entries])
    return points, np.array(list(roles.values()), dtype=np.int8).reshape(-1, 2)


@lru_cache(maxsize=64)
def _stated(adj: str, fix: str) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """The roles in plan and in height, and the attributes that cannot be read."""
    stated, unknown = [UNSTATED, UNSTATED], []
    for key, text in (("adj", adj), ("fix", fix)):
        status = _STATUS.fullmatch(text.strip())
        if status is None:
            unknown.append(key)
            continue
        for part, letters in enumerate(status.groups()):
            if letters:
                stated[part] = int(Role.FIXED if key == "fix" else Role.DATUM if letters.isupper() else Role.FREE)
    return tuple(stated), tuple(unknown)
