"""Gives the columns of a control list without a header their meaning: PNEZD, PENZD, or benchmarks with their heights.

Nothing in such a list says whether north or east comes first, and the wrong order mirrors the job. So it is never
guessed. The observations could tell, but only if their angles are known to run clockwise.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...errors import refusal
from ...geodesy.grid import grid_for, is_geocentric, vertical_of
from ...messages import Action, Alert, Caution, Message, Paragraph
from ...model.axes import EAST_NORTH
from ...model.network import Role
from ...options.reading import ReadOptions
from ...units import LENGTH_UNITS
from .cells import cell_text, looks_like_number, marks_used, numbers, texts
from .columns import POSITION, ROLE_BY_WORD
from .geodetic_columns import are_geocentric
from .list_lines import NO_VALUE
from .table import Table

_ORDERS = {"pnezd": ("north", "east"), "penzd": ("east", "north")}
_IN_NAME = {
    "pnezd": re.compile(r"(?<![a-z])pnezd(?![a-z])|\.p?nezd?$"),
    "penzd": re.compile(r"(?<![a-z])penzd(?![a-z])|\.p?enzd?$"),
}
_NINES = re.compile(r"(-9{3,}|9{4,})(\.(9+|0))?")  # as programs write for a value that they do not have
_FAR = 100_000.0  # in the list's unit: more than any local system spans


@dataclass(frozen=True, eq=False)
class PointList:
    table: Table  # without its placeholders, and with notes on all that was taken
    options: ReadOptions  # which name its columns
    unit_assumed: bool


def as_point_list(table: Table, options: ReadOptions) -> PointList | None:
    """None for a table that has a header, whose columns the user has named, or that has another shape."""
    if table.has_header or {"id", "east", "north"} & set(options.point_columns) or len(table.headers) < 2:
        return None
    columns = [list(column) for column in table.columns]
    columns[1:4] = [[None if cell_text(cell).casefold() in NO_VALUE else cell for cell in one] for one in columns[1:4]]
    marks = marks_used(columns[1:4])
    values = [numbers(column, marks).values for column in columns[1:4]]
    has_numbers = [*map(_has_numbers, columns[1:4]), False, False]
    all_unplaced = has_numbers[2] and not any(map(cell_text, [*columns[1], *columns[2]]))
    if not (has_numbers[0] or all_unplaced) or _is_shifted(columns, values):
        return None
    if _is_geocentric(table, values, options):
        return _geocentric_list(replace(table, columns=columns), options)
    has_positions = has_numbers[1] or all_unplaced
    reader = _ListReader(replace(table, columns=columns), options)
    if has_positions:
        reader.take_positions(np.column_stack(values[:2]))
    reader.take_the_rest(has_positions, values)
    return reader.finished()


def _is_geocentric(table: Table, values: list[FloatArray], options: ReadOptions) -> bool:
    """By the CRS or by the figures, unless a stated order without a CRS makes those a Cartesian frame."""
    if len(values) < 3 or (options.point_order and not options.crs):
        return False
    return are_geocentric(np.column_stack(values)) or bool(
        options.crs and is_geocentric(options.crs, table.origin.name)
    )


def _geocentric_list(table: Table, options: ReadOptions) -> PointList:
    names = ["id", *POSITION]
    if len(table.columns) > len(names):
        names.append("role" if _holds_roles(table.columns[len(names)]) else "description")
    headers = {**{name: str(at + 1) for at, name in enumerate(names)}, **options.point_columns}
    held = Message("control.own_roles" if headers.get("role") else "control.all_held")
    read = Paragraph(Message("gnss_tables.geocentric_list", name=table.origin.file_name), held)
    return PointList(replace(table, notes=(*table.notes, read)), replace(options, point_columns=headers), False)


def _is_shifted(columns: list[list[Any]], values: list[FloatArray]) -> bool:
    """Whole numbers beside decimals are a running number or a code. Or decimal commas have cut the numbers in two."""
    if len(values) < 2:
        return False
    given = np.isfinite(values[0]) & np.isfinite(values[1])
    first, second = (_has_decimals(column)[given] for column in columns[1:3])
    if len(first) > 1 and ((first.all() and not second.any()) or (second.all() and not first.any())):
        return True
    if first.any() or second.any() or len(columns) < 5:
        return False
    return all(re.match(r"\d+(,|$)", text) for text in texts(columns[4]))


def _has_numbers(cells: Sequence[Any]) -> bool:
    """Even if their decimal mark is in doubt, which is an error to report and no reason to take them for text."""
    return any(map(looks_like_number, texts(cells)))


def _has_decimals(cells: Sequence[Any]) -> BoolArray:
    return np.array([bool(re.search(r"[.,]\d", text)) for text in texts(cells)], dtype=bool)


class _ListReader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options, self.name = table, options, table.origin.file_name
        self.ids = texts(table.columns[0])
        self.positions = {"id": 0}  # of the columns, by our names
        self.layout = Message("control.benchmarks", name=self.name)
        self.notes: list[Message] = []
        self.crs_unit, self.in_degrees = _unit_of_crs(options.crs, table.origin.name)

    def take_positions(self, pairs: FloatArray) -> None:
        missing = self._without_position(pairs)
        if missing.any():
            self._empty(missing, 1, 2)
            self.notes.append(Message("control.no_position", name=self.name, points=self.ids[missing].tolist()))
        order, source = self._order(pairs[~missing & np.isfinite(pairs).all(axis=1)])
        self.positions.update(zip(_ORDERS[order], (1, 2)))
        self.layout = Message(f"control.{order}", name=self.name, source=source)

    def take_the_rest(self, has_positions: bool, values: list[FloatArray]) -> None:
        """The height, and then the description or the role, unless the user has given those columns another meaning."""
        chosen, columns, at = self.options.point_columns, self.table.columns, len(self.positions)
        taken = {header.partition("[")[0] for header in (*chosen.values(), *self.options.ignored_point_columns)}
        if at < len(columns) and str(at + 1) not in taken and "height" not in chosen:
            if _has_numbers(columns[at]) or not any(texts(columns[at])):
                self._take_heights(at, values[at - 1], has_positions)
            else:
                at -= 1  # a sheet's descriptions may follow the coordinates at once
        elif chosen.get("height") == str(at + 1):
            self._empty(_all_nines(values[at - 1]), at)
        at += 1
        if at < len(columns) and str(at + 1) not in taken:
            self.positions["role" if _holds_roles(columns[at]) else "description"] = at

    def finished(self) -> PointList:
        options, vertical = self.options, self.options.crs and vertical_of(self.options.crs, self.table.origin.name)
        unit = options.point_unit or self.crs_unit
        headers = {**{name: str(at + 1) for name, at in self.positions.items()}, **options.point_columns}
        in_unit = [] if self.in_degrees else ["east", "north"]
        if options.point_unit or not vertical:
            in_unit.append("height")
        for name in in_unit:
            if unit and headers.get(name, "").isdigit():
                headers[name] += f"[{unit}]"
        if unit in ("ft", "usft"):
            in_feet = Message(f"control.unit.{unit}")
            self.notes.append(Caution("control.in_feet", name=self.name, unit=in_feet))
        unit_assumed = not (options.point_unit or options.crs)
        read = Paragraph(
            self.layout,
            Message("control.in_metres") if unit_assumed else None,
            Message("control.own_roles" if headers.get("role") else "control.all_held"),
        )
        table = replace(self.table, notes=(*self.table.notes, read, *self.notes))
        return PointList(table, replace(options, point_columns=headers), unit_assumed)

    def _order(self, pairs: FloatArray) -> tuple[str, Message]:
        """With where it comes from: the option, the file's name, or the CRS."""
        stated, named, by_crs = self.options.point_order, _order_in_name(self.name), self._order_in_crs(pairs)
        if stated:
            if by_crs and by_crs != stated:
                self.notes.append(Alert("control.outside_crs", name=self.name, other=Action("point_order", by_crs)))
            return stated, Message("control.by_option")
        if named and by_crs and named != by_crs:
            raise refusal(self.table.origin.name, "control.name_against_crs", cure=Message("control.which_order.cure"))
        if named:
            return named, Message("control.by_name")
        if by_crs:
            return by_crs, Message("control.by_crs")
        if not len(pairs):  # no position is left, so either order gives the same
            return "pnezd", Message("control.by_default")
        row = next(row for row, cell in enumerate(self.table.columns[2]) if cell_text(cell))
        point, first, second = (cell_text(column[row]) for column in self.table.columns[:3])
        raise refusal(self.table.origin.name, "control.which_order", point=point, first=first, second=second)

    def _order_in_crs(self, pairs: FloatArray) -> str | None:
        """The one that puts the points into the CRS's area of use, if the other puts them far away and outside it."""
        if not self.options.crs or not len(pairs):
            return None
        middle = np.median(pairs, axis=0)
        grid, (position,) = grid_for(self.options.crs, middle[None], self.table.origin.name)
        if grid is None or grid.from_degrees or grid.axes != EAST_NORTH or abs(middle[0] - middle[1]) < _FAR:
            return None
        if self.options.point_unit:
            position = middle * LENGTH_UNITS[self.options.point_unit]
        candidates = {"penzd": position, "pnezd": position[::-1]}
        inside = [order for order, east_north in candidates.items() if not grid.is_far_from(east_north)]
        return inside[0] if len(inside) == 1 else None

    @staticmethod
    def _without_position(pairs: FloatArray) -> BoolArray:
        """A benchmark may be listed at 0, 0. So may the origin of a local system, but only once and near the rest."""
        nines = _all_nines(pairs[:, 0]) & _all_nines(pairs[:, 1])
        zero = (pairs == 0).all(axis=1)
        others = np.abs(pairs[~zero & ~nines & np.isfinite(pairs).all(axis=1)]).max(axis=1)
        is_origin = zero.sum() == 1 and (not len(others) or others.min() < _FAR)
        return nines if is_origin else nines | zero

    def _take_heights(self, at: int, heights: FloatArray, has_positions: bool) -> None:
        """A height that is wrongly held bends the network, so a zero is left out, unless it is all that is given."""
        columns = self.table.columns
        placed = texts(columns[1]) != "" if has_positions else np.zeros(len(heights), dtype=bool)
        nines, zero = _all_nines(heights), (heights == 0) & placed
        real = np.isfinite(heights) & ~nines & ~zero
        if has_positions and real.any() and not _has_decimals(columns[at]).any() and _has_decimals(columns[1]).any():
            picks = {name: Action("point_columns", {name: str(at + 1)}) for name in ("height", "description")}
            raise refusal(self.table.origin.name, "control.heights_or_codes", **picks)
        self.positions["height"] = at
        self._empty(nines | zero, at)
        if nines.any():
            self.notes.append(Message("control.no_height", name=self.name, points=self.ids[nines].tolist()))
        if zero.any():
            note, keep = Caution if real.any() else Message, Action("point_columns", {"height": str(at + 1)})
            self.notes.append(note("control.zero_height", name=self.name, points=self.ids[zero].tolist(), keep=keep))

    def _empty(self, rows: BoolArray, *positions: int) -> None:
        columns = list(self.table.columns)
        for at in positions:
            columns[at] = [None if emptied else cell for cell, emptied in zip(columns[at], rows.tolist())]
        self.table = replace(self.table, columns=columns)


def _order_in_name(name: str) -> str | None:
    found = [order for order, pattern in _IN_NAME.items() if pattern.search(name.casefold())]
    return found[0] if len(found) == 1 else None


def _unit_of_crs(crs: str | None, place: str) -> tuple[str | None, bool]:
    """The name of its foot, if it is in one; and whether it is in degrees."""
    if not crs or is_geocentric(crs, place):
        return None, False
    grid, ((metres, _),) = grid_for(crs, np.ones((1, 2)), place)
    if grid is not None and grid.from_degrees:
        return None, True
    return next((foot for foot in ("ft", "usft") if abs(metres - LENGTH_UNITS[foot]) < 1e-8), None), False


def _all_nines(values: FloatArray) -> BoolArray:
    return np.array([bool(_NINES.fullmatch(repr(value))) for value in values.tolist()], dtype=bool)


def _holds_roles(cells: Sequence[Any]) -> bool:
    """Words such as `BM` or `control` alone describe a mark, and would be held either way."""
    words = {text.casefold() for text in texts(cells)} - {""}
    tells_apart = "fixed" in words or any(ROLE_BY_WORD.get(word, Role.FIXED) is not Role.FIXED for word in words)
    return words <= set(ROLE_BY_WORD) and tells_apart
