"""Reads a table's columns by our names for them, which `recognition` finds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray, TextArray
from ...errors import InputError, refusal
from ...messages import Action, Message
from ...model.row_problems import WHOLE_ROW, RowProblems
from ..source import check_row_count
from .cells import Marks, Numbers, Spoilt, SpoiltCell, cell_text, marks_used, numbers, texts
from .columns import TYPED_COLUMNS, KnownColumns
from .headers import Header, read_header, unit_factor
from .table import Table

_VALUES = frozenset(("value", *(column.name for column in TYPED_COLUMNS)))


class MappedTable:
    """A table's columns by our names, with an item for each record: a point or an observation.

    It collects the `faults` of the cells that it reads, and remembers which columns were read, so that the rest can be
    reported.
    """

    def __init__(self, table: Table, known: KnownColumns) -> None:
        check_row_count(table.origin.name, len(table))
        self.table, self.known = table, known
        self.headers = [cell_text(header) for header in table.headers]
        self.chosen = dict(known.chosen)
        self.notes = list(table.notes)
        self.faults = RowProblems()
        self.row: IntArray = np.arange(len(table))  # that each record comes from; a wide row gives several
        self.found: dict[str, list[int]] = {}  # by our name: the column's position, or those that compete
        self.stated: dict[str, Header] = {}  # units that the user gave with a header
        self._read: set[int] = set()
        self._measured = {column.name for column in known.columns if column.measured}

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def __len__(self) -> int:
        return len(self.row)

    def among(self, names: Iterable[str]) -> list[str]:
        """Those that have a column."""
        return [name for name in names if name in self.found]

    def refusal(self, code: str, /, **figures: Any) -> InputError:
        return refusal(self.table.origin.name, code, **figures)

    def pick(self, *names: str, header: str | None = None) -> Action:
        """The advice to say which columns these are."""
        return Action(self.known.option, dict.fromkeys(names, header))

    def rename(self, name: str, new: str) -> None:
        """Take the column as another; if that has a column already, the two compete."""
        self.found.setdefault(new, []).extend(self.found.pop(name))
        if name in self.stated:
            self.stated[new] = self.stated.pop(name)
        if name in self.chosen:
            self.chosen[new] = self.chosen.pop(name)

    def drop(self, names: Iterable[str]) -> None:
        for name in self.among(names):
            del self.found[name]

    def check_rows(self) -> None:
        """Find the records whose row is ragged, or has a cell that a spreadsheet has spoilt for its column."""
        broken = self.table.broken
        self.faults.add_broken(dict(zip(np.searchsorted(self.row, list(broken)).tolist(), broken.values())))
        if not self.table.from_sheet:
            return
        for name, (position, *_) in self.found.items():
            column = self.table.columns[position]
            if SpoiltCell in set(map(type, column)):
                cells = enumerate(map(column.__getitem__, self.row.tolist()))
                bad = {at: cell.bad for at, cell in cells if isinstance(cell, SpoiltCell) and _spoils(cell, name)}
                self.faults.add_cells(bad, WHOLE_ROW, self.title(name))

    def is_empty(self, name: str) -> bool:
        return not any(map(self.holds, self.found.get(name, ())))

    def title(self, name: str) -> Message:
        """The column's header, for a message."""
        header = self.headers[self.found[name][0]]
        return Message("tables.header" if self.table.has_header else "tables.numbered_column", header=header)

    def header(self, name: str) -> Header:
        if name not in self:
            return Header("")
        header = read_header(self.headers[self.found[name][0]])
        if name in self.stated:
            return replace(self.stated[name], key=header.key)
        return replace(header, length_unit="km") if header.key == "km" else header

    def cells(self, name: str) -> Sequence[Any]:
        """Those of the table's rows."""
        self._read.add(self.found[name][0])
        return self.table.columns[self.found[name][0]]

    def texts(self, name: str) -> TextArray:
        return texts(self.cells(name))[self.row] if name in self else np.full(len(self), "", dtype=object)

    def parsed(self, name: str, needed: Any = True) -> Numbers:
        """The numbers in the column's own unit, and the bad cells of the records that need one."""
        if name not in self:
            return Numbers(np.full(len(self), np.nan), {})
        unit = self.header(name).unknown_unit
        if unit and name in self._measured:
            in_metres = self.pick(name, header=f"{self.found[name][0] + 1}[m]")
            raise self.refusal("tables.unknown_unit", unit=unit, header=self.title(name), pick=in_metres)
        read = numbers(self.cells(name), self._marks)
        at = np.flatnonzero(needed & np.isin(self.row, list(read.bad)))
        bad = {record: read.bad[row] for record, row in zip(at.tolist(), self.row[at].tolist())}
        return Numbers(read.values[self.row], bad)

    def numbers(self, name: str, needed: Any = True, topic: str = "") -> FloatArray:
        """In the column's own unit. A bad cell gives NaN, and is a fault of the records that need one."""
        read = self.parsed(name, needed)
        self.faults.add_cells(read.bad, topic or name)
        return read.values

    def lengths(self, name: str, needed: Any = True, default_unit: str = "m") -> FloatArray:
        """The same in metres."""
        header = self.header(name)
        if header.angle_unit:
            raise self.refusal("tables.angle_for_length", header=self.title(name), name=name)
        return self.numbers(name, needed) * unit_factor(header.length_unit or default_unit)

    def unread(self) -> list[Message | int]:
        """The header, or else the number, of each column that holds something but was never read."""
        return [
            Message("tables.header", header=header) if header and self.table.has_header else position + 1
            for position, header in enumerate(self.headers)
            if position not in self._read and self.holds(position)
        ]

    @cached_property
    def _marks(self) -> Marks:
        return marks_used(self.table.columns[found[0]] for name, found in self.found.items() if name in self._measured)

    def holds(self, position: int) -> bool:
        return any(map(cell_text, self.table.columns[position]))


def _spoils(cell: SpoiltCell, column: str) -> bool:
    """Whether it is of no use in that column: a date is a good label for a group, but no id and no value."""
    if cell.how == Spoilt.MERGED:  # a value that spans two rows was still measured once
        return column in _VALUES
    if cell.how == Spoilt.TIME and column in _VALUES:  # it reads as degrees, minutes and seconds, or as no number
        return False
    return column not in ("group", "set", "unused") or cell.how not in (Spoilt.DATE, Spoilt.TIME)
