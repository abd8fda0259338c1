"""The cells of a sheet, and ranges of them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

from ...errors import refusal
from ...messages import Message
from ..source import check_row_count
from ..tables.dates import DAY_ZERO
from ..tables.header_row import MAX_COLUMNS

MAX_CELLS = 50_000_000  # in a workbook, counting the empty ones to the left of a filled one

_RANGE = re.compile(r"([A-Z]{1,3})(\d{0,9})(?::([A-Z]{1,3})(\d{0,9}))?", re.A)
LAST_ROW = 10**9


@dataclass(frozen=True)
class Area:
    """A range of cells, ends included. Rows count from 1, as on the screen, and columns from 0."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def named(cls, text: str) -> Area | None:
        """From `F3:K40`, `F3:K`, `F:K` or `F3`."""
        match = _RANGE.fullmatch(text.replace("$", "").strip().upper())
        if match is None or not (match[2] or match[3]):
            return None
        left, top, right, bottom = match.groups() if match[3] else (*match.group(1, 2), *match.group(1, 2))
        rows = sorted((int(top or 1), int(bottom or LAST_ROW)))
        return cls(*rows, *sorted((column_number(left), column_number(right))))

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    def __str__(self) -> str:
        return f"{column_letters(self.left)}{self.top}:{column_letters(self.right)}{self.bottom}"


@lru_cache(maxsize=20_000)
def column_number(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def column_letters(number: int) -> str:
    before, last = divmod(number, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


@dataclass(eq=False)
class Sheet:
    name: str
    hidden: bool = False
    rows: dict[int, list[Any]] = field(default_factory=dict)  # those that hold something, in order, to their last cell
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    shown_units: dict[int, str] = field(default_factory=dict)  # by column: a unit that a number format displays

    def cells(self, row: int, area: Area) -> list[Any]:
        """One for each column of the area; None where empty."""
        cells = self.rows.get(row, [])[area.left : area.right + 1]
        return cells + [None] * (area.right + 1 - area.left - len(cells))

    def with_cells_above(self, row: int) -> list[Any]:
        """The row's cells, and those that are merged down into it from the row above."""
        cells, above = list(self.rows[row]), self.rows.get(row - 1, [])
        for column in self._merged_down.get(row - 1, ()):
            if column < len(above):
                cells += [None] * (column + 1 - len(cells))
                cells[column] = above[column]
        return cells

    @cached_property
    def _merged_down(self) -> dict[int, list[int]]:
        columns: dict[int, list[int]] = {}
        for area in self.merged:
            if area.bottom > area.top:
                columns.setdefault(area.top, []).append(area.left)
        return columns

    def filled_rows(self, area: Area) -> list[int]:
        left, right = area.left, area.right + 1
        return [
            row
            for row, cells in self.rows.items()
            if area.top <= row <= area.bottom and (part := cells[left:right]).count(None) < len(part)
        ]

    def used(self, within: Area = Area(1, LAST_ROW, 0, MAX_COLUMNS)) -> Area | None:  # noqa: B008 - frozen
        """The smallest area around the filled cells."""
        rows = self.filled_rows(within)
        if not rows:
            return None
        columns = range(within.left, min(within.right + 1, max(len(self.rows[row]) for row in rows)))

        def filled(column: int) -> bool:
            return any(len(self.rows[row]) > column and self.rows[row][column] is not None for row in rows)

        return Area(rows[0], rows[-1], next(filter(filled, columns)), next(filter(filled, reversed(columns))))


@dataclass(eq=False)
class Workbook:
    name: str  # the path as the user gave it
    format: str  # its code in the catalogue
    sheets: list[Sheet] = field(default_factory=list)
    cell_count: int = 0
    day_zero: date = DAY_ZERO  # of its serial dates

    def place(self, sheet: Sheet) -> Message:
        return Message("spreadsheets.place", name=self.name, sheet=sheet.name)

    def put(self, cells: list[Any], column: int, cell: Any, times: int = 1) -> None:
        """Add a filled cell to a row of the last sheet."""
        if column + times > MAX_COLUMNS:
            raise refusal(self.place(self.sheets[-1]), "tables.too_many_columns", limit=MAX_COLUMNS)
        if column < len(cells):
            raise ValueError(column)  # out of order, so the file is damaged
        cells += [None] * (column - len(cells)) + [cell] * times

    def add_row(self, row: int, cells: list[Any], hidden: bool, times: int = 1) -> None:
        """Add a row to the last sheet, unless it is empty."""
        if not cells:
            return
        sheet = self.sheets[-1]
        check_row_count(self.name, row + times - 1)
        self.cell_count += len(cells) * times
        if self.cell_count > MAX_CELLS:
            raise refusal(self.name, "spreadsheets.too_many_cells", limit=MAX_CELLS)
        if row <= next(reversed(sheet.rows), 0):
            raise ValueError(row)  # out of order, so the file is damaged
        for number in range(row, row + times):
            sheet.rows[number] = cells
            if hidden:
                sheet.hidden_rows.add(number)
