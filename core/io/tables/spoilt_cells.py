"""Cells that a spreadsheet has spoilt for some uses: a date is a good label for a group, but no id and no value."""

from __future__ import annotations

from .columns import TYPED_COLUMNS

UNREADABLE, DATE, TIME, MERGED = "unreadable", "date", "time", "merged"

_LABELS = frozenset(("group", "set", "unused"))
_VALUES = frozenset(("value", *(column.name for column in TYPED_COLUMNS)))


class FlawedCell(str):
    """Its text stands in for the cell's content."""

    sort: str
    cause: str
    cure: str

    def __new__(cls, text: str, sort: str, cause: str, cure: str) -> FlawedCell:
        cell = super().__new__(cls, text)
        cell.sort, cell.cause, cell.cure = sort, cause, cure
        return cell

    def spoils(self, column: str) -> bool:
        """Whether it is of no use in the column that has this name of ours."""
        if self.sort == MERGED:  # a value that spans two rows was still measured once
            return column in _VALUES
        if self.sort == TIME and column in _VALUES:  # it reads as degrees, minutes and seconds, or as no number
            return False
        return self.sort == UNREADABLE or column not in _LABELS
