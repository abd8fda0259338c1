"""A table as a file or a map layer holds it, before its columns have a meaning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from ...messages import Message
from ...model.network import Origin
from .dates import DAY_ZERO


@dataclass(frozen=True, eq=False)
class Table:
    headers: Sequence[str]
    columns: Sequence[Sequence[Any]]  # a cell is text, a number, a boolean, or None where empty
    rows: Sequence[int]  # the line number or feature id of each row, for messages
    origin: Origin
    notes: tuple[Message, ...] = ()  # what was assumed or skipped in the file
    broken: Mapping[int, Message] = field(default_factory=dict)  # by position: why a row's cells cannot be trusted
    has_header: bool = True  # without one, the headers are the columns' numbers
    from_sheet: bool = False  # so that a cell may be a `SpoiltCell`
    positions: Sequence[int] = ()  # of its rows in the table that it was cut from, if it was
    day_zero: date = DAY_ZERO  # from which a number in a column of dates counts
    of_job: bool = False  # of points: it holds what a job's lists know, and may name none of this file's points
    running_names: frozenset[str] = frozenset()  # of a reduced level book: the names that only count its turning points

    def __len__(self) -> int:
        return len(self.rows)

    def first(self, count: int) -> Table:
        broken = {position: cause for position, cause in self.broken.items() if position < count}
        return replace(self, columns=[cells[:count] for cells in self.columns], rows=self.rows[:count], broken=broken)
