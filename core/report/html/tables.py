"""A sheet as tables that fit the width of A4."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ..fields import Field, Unit
from ..sheet import Sheet
from .markup import Html, escaped, joined, note, tag

MOST_ROWS = 1000
UNDEFINED = "–"
_PAGE_WIDTH = 112.0  # in digits of the tables' type
_PADDING = 1.8
_LONG = 18  # text of more characters may wrap
_SHORT = 12  # a table of no more rows is kept on one page
_LOOKS = {
    **dict.fromkeys(("removed", "exceeded", "unsettled", "alarm", "outlier", "failed"), "grave"),
    **dict.fromkeys(
        ("suspect", "uncontrolled", "unchecked", "floating", "warning", "outside", "undecided"), "doubtful"
    ),
    **dict.fromkeys(("disabled", "unused", "unobserved", "withdrawn"), "idle"),
}


@dataclass(frozen=True)
class _Column:
    label: str
    unit: str
    cells: list[str]
    numeric: bool = False
    italic: Sequence[bool] = ()
    field: Field | None = None

    @property
    def width(self) -> float:
        heading = max(1.05 * max(map(len, self.label.split())), 0.8 * (len(self.unit) + 2))
        longest = max(map(len, self.cells), default=0)
        if self.numeric:
            return max(heading, longest) + _PADDING
        widths = (
            _LONG if _wraps(cell) else 0.9 * len(cell) + 0.4 * sum(map(str.isupper, cell)) for cell in set(self.cells)
        )
        return max(heading, max(widths, default=0)) + _PADDING + 0.5


class Tables:
    """Makes the tables of one report, and remembers their fields for its key."""

    def __init__(self) -> None:
        self.shown: dict[Field, None] = {}

    def of(
        self,
        sheet: Sheet,
        names: Sequence[str],
        rows: IntArray | None = None,
        keys: int = 1,
        italic: Mapping[str, BoolArray] | None = None,
    ) -> Html:
        """Empty columns are left out. What is too wide goes on in another table, which repeats the first `keys`."""
        rows = np.arange(len(sheet)) if rows is None else rows
        if not len(rows):
            return Html()
        part = _rows_of(sheet, names, rows)
        columns = [_column(part, name, italic[name][rows] if italic and name in italic else ()) for name in names]
        leading, rest = columns[:keys], [one for one in columns[keys:] if any(one.cells)]
        self.shown.update(dict.fromkeys(one.field for one in (*leading, *rest) if one.field))
        statuses = sheet.columns["status"][rows] if "status" in sheet.columns else [""] * len(rows)
        looks = [_LOOKS.get(status) for status in statuses]
        room = _PAGE_WIDTH - sum(one.width for one in leading) - 10 * any(" | " in one.unit for one in rest)
        return joined((_table(_with_units(part, leading + group), looks) for group in _split(rest, room)), "\n")


def chosen_rows(always: BoolArray, weight: FloatArray, most: int = MOST_ROWS) -> IntArray:
    """Those marked `always`, however many, and then the weightiest up to `most`; in their own order."""
    order = np.lexsort((-np.nan_to_num(weight, nan=-1.0), ~always))
    return np.sort(order[: max(most, int(always.sum()))])


def cut_note(shown: int, count: int, noun: str, which: str) -> Html:
    if shown >= count:
        return Html()
    return note(tag("b", f"Only {shown:,} of the {count:,} {noun} are listed: {which}. The CSV export has them all."))


def number(value: float, decimals: int) -> str:
    """Empty for what is undefined, and never a negative zero."""
    return f"{round(value, decimals) + 0.0:.{decimals}f}" if math.isfinite(value) else ""


def _wraps(cell: str) -> bool:
    """An id that is broken over two lines can be misread, so only a very long one is."""
    return len(cell) > (_LONG if " " in cell else _LONG + 6)


def _rows_of(sheet: Sheet, names: Sequence[str], rows: IntArray) -> Sheet:
    columns = {name: sheet.columns[name] for name in names}
    taken = {
        name: [all_[row] for row in rows] if isinstance(all_, list) else all_[rows] for name, all_ in columns.items()
    }
    return replace(sheet, columns=taken, angular=sheet.angular[rows])


def _column(sheet: Sheet, name: str, italic: Sequence[bool] | BoolArray) -> _Column:
    field, values = sheet.field(name), sheet.shown(name).tolist()
    numeric = field.unit not in (Unit.TEXT, Unit.IDS, Unit.FLAG)
    if numeric:
        values = [number(value, 0 if field.unit is Unit.COUNT else field.decimals) for value in values]
    elif field.unit is Unit.FLAG:
        values = ["yes" if value else "no" for value in values]
    elif name == "type":
        values = [value.replace("_", " ") for value in values]
    return _Column(field.label, sheet.unit_name(name), values, numeric, list(italic), field)


def _split(columns: list[_Column], room: float) -> Iterator[list[_Column]]:
    """Into as few groups as fit, of about equal width."""
    total = sum(one.width for one in columns)
    share = total / max(math.ceil(total / max(room, 1.0)), 1)
    group: list[_Column] = []
    used = 0.0
    for column in columns:
        if group and (used + column.width > room or used >= share):
            yield group
            group, used = [], 0.0
        group.append(column)
        used += column.width
    yield group


def _with_units(sheet: Sheet, columns: list[_Column]) -> list[_Column]:
    """Where lengths and angles share columns, one before them gives each row's units."""
    mixed = [place for place, one in enumerate(columns) if " | " in one.unit]
    if not mixed:
        return columns
    pairs = [unit.split(" | ") for unit in dict.fromkeys(columns[place].unit for place in mixed)]
    words = [", ".join(units) for units in zip(*pairs)]
    units = _Column("Units", "", [words[angular] for angular in sheet.angular.tolist()])
    return [*columns[: mixed[0]], units, *columns[mixed[0] :]]


def _table(columns: list[_Column], looks: list[str | None]) -> Html:
    headings = (
        tag("th", one.label, tag("small", f" [{one.unit}]") if one.unit else "", class_="n" if one.numeric else "t")
        for one in columns
    )
    rows = (tag("tr", Html("".join(cells)), class_=look) for look, cells in zip(looks, zip(*map(_cells, columns))))
    narrow = sum(one.width for one in columns) < _PAGE_WIDTH / 2 and all(
        len(cell) <= _LONG for one in columns for cell in one.cells
    )
    body = tag("thead", tag("tr", *headings)), tag("tbody", joined(rows, "\n"))
    table = tag("table", *body, class_="narrow" if narrow else None)
    return tag("div", table, class_="table short" if len(looks) <= _SHORT else "table")


def _cells(column: _Column) -> list[str]:
    if not column.numeric:
        return [f'<td class="{"long" if _wraps(cell) else "t"}">{escaped(cell)}</td>' for cell in column.cells]
    italic = column.italic or [False] * len(column.cells)
    cells = (f"<i>{cell}</i>" if cell and slanted else cell for cell, slanted in zip(column.cells, italic))
    return [f'<td class="n">{cell or UNDEFINED}</td>' for cell in cells]
