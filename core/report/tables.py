"""Sheets and sections as text: tables for the HTML report and the print layout, and lines for a terminal."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..messages import Message, Naming, worded
from ..options.labels import by_label
from .fields import Field, Unit
from .section import Section
from .sheet import Sheet

MOST_ROWS = 1000
MOST_IDS = 40  # in one cell
UNDEFINED = "–"
LOOKS = {  # of a row, by its status
    **dict.fromkeys(("removed", "exceeded", "unsettled", "alarm", "outlier", "failed", "not_met"), "grave"),
    **dict.fromkeys(("suspect", "uncontrolled", "unchecked", "floating", "weak"), "doubtful"),
    **dict.fromkeys(
        ("warning", "outside", "undecided", "precision_only", "not_shown", "optimistic", "set_aside"), "doubtful"
    ),
    **dict.fromkeys(("disabled", "unused", "unobserved", "withdrawn"), "idle"),
}
_PLAIN_ENOUGH = ("id", "type", "from", "to", "step", "reason", "points", "observations", "rule", "meaning")
_COLUMNS, _COLUMNS_BESIDE_NAMES = 10, 8  # names take the room of several
_LONGEST_CELL = 44


@dataclass(frozen=True)
class Column:
    label: str
    cells: list[str]
    numeric: bool = False
    unit: str = ""
    row_units: Sequence[str] = ()  # where lengths and angles share it
    field: Field | None = None


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[Column]
    looks: list[str]  # of each row: grave, doubtful, idle, or empty
    title: str = ""
    notes: Sequence[Message] = ()
    warning: Message | None = None
    cut: Message | None = None  # what is left out
    key_columns: int = 1  # say what a row is about, so they are repeated where the table is split

    def __len__(self) -> int:
        return len(self.looks)

    @property
    def shaded(self) -> list[bool]:
        return [look in ("grave", "doubtful") for look in self.looks]

    def part(self, start: int, stop: int) -> Table:
        rows = slice(start, stop)
        columns = [replace(one, cells=one.cells[rows], row_units=one.row_units[rows]) for one in self.columns]
        return replace(self, columns=columns, looks=self.looks[rows])


def table_of(
    name: str,
    sheet: Sheet,
    fields: Sequence[str],
    rows: IntArray | None = None,
    title: str = "",
    *notes: Message,
    cut: Message | None = None,
    key_columns: int = 1,
) -> Table:
    """Empty columns are left out."""
    part = sheet if rows is None else sheet.take(rows)
    columns = [_column(part, field) for field in fields]
    keys = columns[:1] + _filled(columns[1:key_columns])
    rest = _filled(columns[key_columns:])
    return Table(name, keys + rest, row_looks(part), title, notes, cut=cut, key_columns=len(keys))


def _filled(columns: Sequence[Column]) -> list[Column]:
    return [one for one in columns if set(one.cells) - {"", UNDEFINED}]


def row_looks(sheet: Sheet) -> list[str]:
    """By each row's status. That nothing checks a sideshot goes without saying."""
    statuses = sheet.columns.get("status", [""] * len(sheet))
    sideshots = sheet.columns.get("sideshot", [False] * len(sheet))
    return [
        "" if sideshot and status in ("uncontrolled", "unchecked") else LOOKS.get(status, "")
        for status, sideshot in zip(statuses, sideshots)
    ]


def section_table(section: Section) -> Table | None:
    sheet, most = section.sheet, section.most_rows
    if not sheet or most == 0:
        return None
    rows = np.arange(min(len(sheet), most or (MOST_ROWS if len(sheet) <= MOST_ROWS else MOST_ROWS // 4)))
    fields, cut = [field.name for field in sheet.fields], cut_note("listing.cut.rows", len(rows), len(sheet))
    part = abridged(sheet.take(rows))
    return table_of(section.name, part, fields, None, "", *section.notes, cut=cut, key_columns=section.key_columns)


def abridged(sheet: Sheet) -> Sheet:
    """With its lists of ids cut short, and marked where they are."""
    more = Message("listing.more_ids")
    cut = {
        name: [ids if len(ids) <= MOST_IDS else [*ids[:MOST_IDS], more] for ids in column]
        for name, column in sheet.columns.items()
        if isinstance(column, list)
    }
    return replace(sheet, columns={**sheet.columns, **cut})


def chosen_rows(always: BoolArray, weight: FloatArray, most: int) -> IntArray:
    """Those marked `always`, however many, and then the weightiest up to `most`; in their own order."""
    order = np.lexsort((-np.nan_to_num(weight, nan=-1.0), ~always))
    return np.sort(order[: max(most, int(always.sum()))])


def cut_note(code: str, shown: int, count: int) -> Message | None:
    return Message(code, shown=shown, count=count) if shown < count else None


def terms(tables: Iterable[Table]) -> list[Field]:
    """The fields whose label does not say enough. The columns for whom a test blames are explained in the text."""
    fields = dict.fromkeys(one.field for table in tables for one in table.columns if one.field)
    return [
        field
        for field in fields
        if field.name not in _PLAIN_ENOUGH and field.unit is not Unit.METRES and not field.name.startswith("blames")
    ]


def _column(sheet: Sheet, name: str) -> Column:
    field, unit = sheet.field(name), sheet.unit_label(name)
    if sheet.is_numeric(name):
        row_units = [sheet.unit_name(name, row) for row in range(len(sheet))] if " | " in unit else []
        return Column(field.label, [cell or UNDEFINED for cell in sheet.figures(name)], True, unit, row_units, field)
    return Column(field.label, sheet.texts(name, by_label), field=field)


def text_lines(
    headline: str, sections: Iterable[Section], most_rows: int, width: int | None, naming: Naming
) -> Iterator[str]:
    """A blank line stands between paragraphs. Without a width, each paragraph is one line."""
    wrap = textwrap.TextWrapper(width or sys.maxsize, break_on_hyphens=False).wrap
    yield from wrap(worded(headline, naming))
    for section in sections:
        if section.title:
            yield from ("", section.title, "-" * len(section.title))
        for place, finding in enumerate(section.findings):
            if place or not section.title:
                yield ""
            yield from wrap(worded(finding.text, naming))
        if section.sheet:
            if section.findings or not section.title:
                yield ""
            yield from table_lines(section.sheet, most_rows, naming)


def table_lines(sheet: Sheet, most: int, naming: Naming) -> list[str]:
    """The first rows, and the first columns that hold anything, aligned. Long help and standard errors are left out."""
    first, columns = sheet.take(np.arange(min(most, len(sheet)))), []
    for name in (field.name for field in sheet.fields):
        numeric = sheet.is_numeric(name)
        cells = first.figures(name) if numeric else [text[:_LONGEST_CELL] for text in first.texts(name, naming)]
        if any(cells) and name != "meaning" and not name.endswith("error"):
            cells = [sheet.heading(name), *cells]
            width = max(map(len, cells))
            columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    room = _COLUMNS_BESIDE_NAMES if sheet.fields[0].name == "name" else _COLUMNS
    lines = ["  ".join(row).rstrip() for row in zip(*columns[:room])]
    if len(sheet) > most:
        lines.append(Message("document.more_rows", count=len(sheet) - most))
    return lines
