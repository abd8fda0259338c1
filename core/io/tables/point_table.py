"""The points table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import Problem
from ...geodesy.grid import Grid, grid_for
from ...messages import Caution, Message
from ...model.network import AXES, ROLE_NAMES, Points, Role
from ...options.reading import ReadOptions
from .cells import FLAGS, looked_up, texts
from .columns import KnownColumns
from .headers import folded
from .mapped_table import MappedTable
from .table import Table

_PLAN = ("east", "north")
_WGS84 = "EPSG:4326"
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
    notes: list[Message]


def read_points(table: Table, options: ReadOptions) -> PointTable:
    mapped = MappedTable(table, KnownColumns.of_points(options))
    _settle_xy(mapped, options)
    crs = _settle_crs(mapped, options)
    _find_roles(mapped)
    mapped.settle("id", *(_PLAN if "east" in mapped or "north" in mapped else ()))
    mapped.check_rows()
    ids = mapped.texts("id")
    mapped.faults.add(ids == "", "id", "tables.no_point_id")
    positions, grid = _positions(mapped, crs, options.swap_axes)
    coordinates = np.column_stack([positions, mapped.lengths("height")])
    sigma = np.column_stack([mapped.lengths(f"sigma_{axis}", default_unit="mm") for axis in AXES])
    sigma = np.where(np.isnan(sigma), mapped.lengths("sigma", default_unit="mm")[:, None], sigma)
    role, height_role = _roles(mapped, "role"), _roles(mapped, "height_role")
    stated = np.column_stack([role, np.where(height_role == UNSTATED, role, height_role)])

    def place(row: int) -> Message:
        in_table = table.origin.place(table.rows[row])
        return Message("common.at_point", place=in_table, point=ids[row]) if ids[row] else in_table

    faulty, kept = mapped.faults.rows(), ids != ""
    coordinates[faulty] = np.nan  # so that a bad east is not reported again as a north without east
    points = Points.create(
        ids[kept],
        table.origin,
        coordinates=coordinates[kept],
        role=np.maximum(stated[kept, 0], Role.FREE),
        height_role=np.maximum(stated[kept, 1], Role.FREE),
        sigma=sigma[kept],
        row=np.asarray(table.rows)[kept],
    )
    if unread := mapped.unread():
        mapped.notes.append(Message("tables.unread_of_points", columns=unread))
    return PointTable(replace(points, grid=grid), stated[kept], mapped.faults.problems(faulty, place), mapped.notes)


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
            raise mapped.refusal("tables.xy_order", headers=[mapped.title(name) for name in present])
        x_and_y = ours if options.xy_order == "en" else ours[::-1]
        for name in present:
            mapped.rename(name, x_and_y[0] if name.endswith("x") else x_and_y[1])


def _settle_crs(mapped: MappedTable, options: ReadOptions) -> str | None:
    """Takes longitude and latitude as east and north if there is nothing else. Without a CRS, they are WGS 84."""
    if any(name in mapped or name in mapped.chosen for name in _PLAN) or "longitude" not in mapped:
        return options.crs
    for name, ours in zip(("longitude", "latitude"), _PLAN):
        if name in mapped:
            mapped.rename(name, ours)
    if not options.crs:
        mapped.notes.append(Message("tables.wgs84"))
    return options.crs or _WGS84


def _positions(mapped: MappedTable, crs: str | None, swapped: bool) -> tuple[FloatArray, Grid | None]:
    """In metres. A unit in the header holds, and otherwise that of the CRS. `swapped` columns stay in their order."""
    headers = [mapped.header(name) for name in _PLAN]
    angle_units = {header.angle_unit for header in headers} - {""}
    in_degrees = bool(crs) and angle_units == {"deg"}
    given = np.column_stack(
        [
            mapped.numbers(name) if in_degrees and mapped.header(name).angle_unit else mapped.lengths(name)
            for name in _PLAN
        ]
    )
    if not crs:
        return given, None
    order = [1, 0] if swapped else [0, 1]
    grid, positions = grid_for(crs, given[:, order], mapped.table.origin.name)
    from_degrees = grid is not None and grid.from_degrees
    if any(header.length_unit for header in headers) and not from_degrees:
        return given, grid
    if in_degrees and grid is not None and not from_degrees:
        raise mapped.refusal("tables.degrees_on_grid", crs=grid.name)
    mapped.faults.add(np.isinf(positions).any(axis=1), "east", "tables.off_the_earth")
    if grid is not None and from_degrees:
        mapped.notes.append(Message("tables.projected", crs=grid.name))
    elif grid is not None and grid.metres != 1:
        mapped.notes.append(Caution("tables.unit_of_crs", crs=grid.name))
    return positions[:, order], grid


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


def _roles(mapped: MappedTable, name: str) -> IntArray:
    words, known = mapped.texts(name), dict(_ROLES)
    if mapped.header(name).key.startswith("fix"):
        known.update({word: Role.FIXED if flag else Role.FREE for word, flag in FLAGS.items() if word not in "xyf"})
    roles = looked_up(words, lambda word: known.get(word.casefold(), _UNKNOWN), np.int8)
    cure = Message("tables.write_one_of", names=ROLE_NAMES.tolist())
    mapped.faults.add(roles == _UNKNOWN, name, "tables.unknown_role", name=name, cell=words, cure=cure)
    return np.maximum(roles, UNSTATED)
