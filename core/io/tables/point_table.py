"""The points table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import IntArray
from ...errors import InputError, Problem
from ...messages import Message
from ...model.network import AXES, ROLE_NAMES, Points, Role
from ...model.row_problems import WHOLE_ROW, RowProblems
from ...options.reading import ReadOptions
from ...words import listed, quoted
from .cells import FLAGS, looked_up, texts
from .columns import ALL_POINT_COLUMNS
from .headers import folded
from .mapping import MappedTable
from .positions import read_positions, settle_crs
from .table import Table

UNSTATED, _UNKNOWN = -1, -2
_ROLES = {
    "": UNSTATED,
    **dict.fromkeys(("free", "new", "unknown", "adjust", "adjusted", "adj", "neu", "frei"), Role.FREE),
    **dict.fromkeys(("fixed", "fix", "known", "held", "fest"), Role.FIXED),
    "datum": Role.DATUM,
    "weighted": Role.WEIGHTED,
}


@dataclass(frozen=True, eq=False)
class PointTable:
    points: Points
    stated_roles: IntArray  # of position and height, side by side; UNSTATED where the table is silent
    problems: list[Problem]
    notes: list[str]


def read_points(table: Table, options: ReadOptions) -> PointTable:
    mapped = MappedTable(table, ALL_POINT_COLUMNS, options.point_columns, "--point-column")
    _settle_xy(mapped, options)
    crs = settle_crs(mapped, options)
    _find_roles(mapped)
    mapped.settle("id", *(("east", "north") if "east" in mapped or "north" in mapped else ()))
    faults = RowProblems()
    faults.add_broken({row: Message.verbatim(why) for row, why in table.broken.items()})
    for row, flaw in mapped.flaws().items():
        faults.add([row], WHOLE_ROW, *flaw)
    ids = mapped.texts("id")
    faults.add(ids == "", "id", "the point has no id", "Give it one, or delete the row")

    def column(name: str, unit: str) -> np.ndarray:
        read = mapped.lengths(name, unit)
        faults.add_cells(read.bad, name)
        return read.values

    positions, grid = read_positions(mapped, crs, options.swap_axes, faults)
    coordinates = np.column_stack([positions, column("height", "m")])
    sigma = np.column_stack([column(f"sigma_{axis}", "mm") for axis in AXES])
    sigma = np.where(np.isnan(sigma), column("sigma", "mm")[:, None], sigma)
    role, height_role = _roles(mapped, "role", faults), _roles(mapped, "height_role", faults)
    stated = np.column_stack([role, np.where(height_role == UNSTATED, role, height_role)])

    faulty = faults.rows()
    coordinates[faulty] = np.nan  # so that a bad east is not reported again as a north without east
    points = Points.create(
        ids,
        table.origin,
        coordinates=coordinates,
        role=np.maximum(stated[:, 0], Role.FREE),
        height_role=np.maximum(stated[:, 1], Role.FREE),
        sigma=sigma,
        row=table.rows,
    )
    points = replace(points, grid=grid)
    problems = faults.problems(
        faulty, lambda row: points.place(row) if ids[row] else table.origin.place(table.rows[row])
    )
    kept = ids != ""
    return PointTable(_taken(points, kept), stated[kept], problems, mapped.closing_notes("points table"))


def overridden(points: Points, roles: IntArray, table: PointTable) -> tuple[Points, IntArray]:
    """A file's own points and their `roles`, overridden by all that the table states, plus its other points."""
    given = table.points
    known = set(points.id.tolist())
    new = [name for name in dict.fromkeys(given.id.tolist()) if name not in known]
    points = points.with_new(new)
    roles = np.vstack([roles, np.full((len(new), 2), Role.FREE)])
    index = {name: number for number, name in enumerate(points.id.tolist())}
    at = np.array([index[name] for name in given.id.tolist()], dtype=np.int64)
    for ours, theirs in ((points.coordinates, given.coordinates), (points.sigma, given.sigma)):
        ours[at] = np.where(np.isnan(theirs), ours[at], theirs)
    roles[at] = np.where(table.stated_roles == UNSTATED, roles[at], table.stated_roles)
    return points, roles


def _taken(points: Points, rows: np.ndarray) -> Points:
    names = ("id", "coordinates", "role", "height_role", "sigma", "row")
    return replace(points, **{name: getattr(points, name)[rows] for name in names})


def _settle_xy(mapped: MappedTable, options: ReadOptions) -> None:
    """Columns named x and y count only where there is no east or north, and only in a stated order."""
    for prefix in ("", "sigma_"):
        present = [name for name in (f"{prefix}x", f"{prefix}y") if name in mapped]
        ours = [f"{prefix}east", f"{prefix}north"]
        if all(map(mapped.is_empty, present)) or any(name in mapped for name in ours):
            for name in present:
                mapped.drop(name)
            continue
        if options.xy_order is None:
            if all(name in mapped.chosen for name in ours):  # the user said that there are none
                continue
            raise InputError(
                mapped.table.origin.name,
                f"the order of {listed([mapped.title(name) for name in present])} is not known: x is east in GIS, "
                "but north in many national grids",
                "Say --xy-order en if x is east, or --xy-order ne if x is north",
            )
        for name in present:
            mapped.rename(name, ours[name.endswith("x") != (options.xy_order == "en")])


def _find_roles(mapped: MappedTable) -> None:
    """A column named type or status is the role if it names roles; otherwise it may describe the mark."""
    if "role" in mapped or "role" in mapped.chosen:
        return
    for position, header in enumerate(mapped.headers):
        if folded(header) in ("type", "typ", "status", "kind", "pointtype"):
            words = set(texts(mapped.table.columns[position]).tolist())
            if any(_ROLES.get(word.casefold(), UNSTATED) > Role.FREE for word in words):
                mapped.adopt("role", position)
                return


def _roles(mapped: MappedTable, name: str, faults: RowProblems) -> IntArray:
    words, known = mapped.texts(name), dict(_ROLES)
    if mapped.header(name).key.startswith("fix"):
        known.update({word: Role.FIXED if flag else Role.FREE for word, flag in FLAGS.items() if word not in "xyf"})
    roles = looked_up(words, lambda word: known.get(word.casefold(), _UNKNOWN), np.int8)
    faults.add(
        roles == _UNKNOWN,
        name,
        lambda row: f"the {name} {quoted(words[row])} is not known",
        f"Write {listed(ROLE_NAMES, joiner='or')}",
    )
    return np.maximum(roles, UNSTATED)
