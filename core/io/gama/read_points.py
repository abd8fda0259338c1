"""The points of a GNU Gama file, and where its axes point."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from ...arrays import FloatArray, IntArray, TextArray, text_array
from ...errors import Problem, refusal
from ...messages import Message
from ...model.ids import repeats
from ...model.network import Points, Role
from ...model.observation_types import EAST, HEIGHT, NORTH
from ...model.row_problems import RowProblems
from ..tables.cells import looked_up, numbers, texts
from ..tables.point_table import UNSTATED
from .parse import Document

Axes = dict[str, tuple[int, float]]  # for x, y and z: our axis, and the sign along it
_COMPASS = {"e": (EAST, 1.0), "w": (EAST, -1.0), "n": (NORTH, 1.0), "s": (NORTH, -1.0)}
_STATUS = re.compile("(xy|XY)?(z|Z)?")


def chosen(document: Document, name: str, *choices: str) -> str:
    """An attribute of `network`. The first choice is the default."""
    text, place = document.setting("network", name, choices[0])
    value = text.strip().lower()
    if value not in choices:
        raise refusal(place, "gama.unknown_value", name=name, value=value, choices=choices)
    return value


def read_axes(document: Document) -> Axes:
    x, y = map(_COMPASS.__getitem__, chosen(document, "axes-xy", "ne", "sw", "es", "wn", "en", "nw", "se", "ws"))
    return {"x": x, "y": y, "z": (HEIGHT, 1.0)}


def read_gama_points(
    document: Document, axes: Axes, problems: list[Problem], notes: list[Message]
) -> tuple[Points, IntArray]:
    """The points, and their roles in plan and height: UNSTATED where Gama calls the coordinate passive."""
    elements, faults = document.points, RowProblems()
    ids, given = texts(elements.column("id")), np.full((len(elements), 3), np.nan)
    faults.add(ids == "", "id", "gama.no_id")
    for name, (axis, sign) in axes.items():
        read = numbers(elements.column(name))
        given[:, axis] = sign * read.values + 0.0
        faults.add_cells(read.bad, name, what=name)
    half = np.isnan(given[:, EAST]) != np.isnan(given[:, NORTH])
    for name in "xy":
        faults.add(half & np.isnan(given[:, axes[name][0]]), name, "gama.half_position")
    given[half, :HEIGHT] = np.nan
    adjusted, fixed = (_named_roles(name, text_array(elements.column(name)), faults) for name in ("adj", "fix"))
    roles = np.where(fixed == UNSTATED, adjusted, Role.FIXED).astype(np.int8)

    def place(entry: int) -> Message:
        line = document.origin.place(elements.lines[entry])
        return Message("common.at_point", place=line, point=ids[entry]) if ids[entry] else line

    problems += faults.problems(faults.rows(), place)
    kept, again = ids != "", repeats(ids, range(len(ids)))
    kept[list(again)] = False
    notes += _merge(again, ids, given, roles)
    lines = np.array(elements.lines, dtype=np.int64)
    return Points.create(ids[kept], document.origin, coordinates=given[kept], row=lines[kept]), roles[kept]


def _named_roles(name: str, cells: TextArray, faults: RowProblems) -> IntArray:
    """What `adj` or `fix` names, in plan and in height: a datum point in capitals, and otherwise a free one."""

    def role(cell: str, part: int) -> int:
        status = _STATUS.fullmatch(cell.strip())
        if status is None or not status[part]:
            return UNSTATED
        return Role.DATUM if status[part].isupper() else Role.FREE

    unknown = looked_up(cells, lambda cell: not _STATUS.fullmatch(cell.strip()), bool)
    faults.add(unknown, name, "gama.unknown_value", name=name, value=cells, choices=("xy", "z", "xyz", "XYZ"))
    return np.column_stack([looked_up(cells, partial(role, part=part), np.int8) for part in (1, 2)])


def _merge(again: dict[int, int], ids: TextArray, given: FloatArray, roles: IntArray) -> list[Message]:
    """A point's later declarations go into its first. The last coordinates hold, as in Gama, and `fix` beats `adj`."""
    moved, torn = {}, {}
    for entry, first in again.items():
        for part, (old, new) in enumerate(zip(roles[first].tolist(), roles[entry].tolist())):
            if UNSTATED not in (old, new) and (old == Role.FIXED) != (new == Role.FIXED):
                torn[first] = ids[first]
            if new != UNSTATED and old != Role.FIXED:
                roles[first, part] = new
        if (np.abs(given[entry] - given[first]) > 0).any():
            moved[first] = ids[first]
        given[first] = np.where(np.isnan(given[entry]), given[first], given[entry])
    control = [name for first, name in moved.items() if roles[first].max() > Role.FREE]
    found = (("gama.control_twice", control), ("gama.fixed_and_adjusted", list(torn.values())))
    return [Message(code, points=names) for code, names in found if names]
