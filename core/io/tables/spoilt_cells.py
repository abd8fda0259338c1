"""Cells that a spreadsheet has spoilt for some uses: a date is a good label for a group, but no id and no value."""

from __future__ import annotations

from ...enums import TextEnum
from ...model.row_problems import BadCell
from .columns import TYPED_COLUMNS

_LABELS = frozenset(("group", "set", "unused"))
_VALUES = frozenset(("value", *(column.name for column in TYPED_COLUMNS)))


class Spoilt(TextEnum):
    DATE = "date"
    TIME = "time"
    MERGED = "merged"
    ERROR = "error"
    UNCALCULATED = "uncalculated"
    PACKED_ANGLE = "packed_angle"


class SpoiltCell(str):
    """Its text stands in for the cell's content. A message shows that, or else the `detail`."""

    how: Spoilt
    bad: BadCell

    def __new__(cls, text: str, how: Spoilt, detail: str | None = None) -> SpoiltCell:
        cell = super().__new__(cls, text)
        cell.how, cell.bad = how, BadCell(f"cells.spoilt.{how}", text if detail is None else detail)
        return cell

    def spoils(self, column: str) -> bool:
        """Whether it is of no use in the column that has this name of ours."""
        if self.how == Spoilt.MERGED:  # a value that spans two rows was still measured once
            return column in _VALUES
        if self.how == Spoilt.TIME and column in _VALUES:  # it reads as degrees, minutes and seconds, or as no number
            return False
        return column not in _LABELS or self.how not in (Spoilt.DATE, Spoilt.TIME)
