"""Reads a table's columns by our names for them, which `recognition` finds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray
from ...errors import InputError, problem, refusal
from ...messages import Action, Message
from ...model.observation_types import ANGULAR
from ...model.row_problems import WHOLE_ROW, RowProblems
from ..source import check_row_count
from .cells import Marks, Numbers, Spoilt, SpoiltCell, cell_text, marks_used, numbers, read_dms, texts
from .columns import BASELINE, TYPED_COLUMNS, KnownColumns
from .headers import Header, folded, read_header, reference, unit_factor
from .table import Table

_VALUES = frozenset(("value", *BASELINE, *(column.name for column in TYPED_COLUMNS)))
_SAMPLE = 500  # rows that are enough to tell what a column holds


class MappedTable:
    """A table's columns by our names, with an item for each record: a point or an observation.

    It collects the `faults` of the cells that it reads, and remembers which columns were read, so that the rest can be
    reported.
    """

    def __init__(self, table: Table, known: KnownColumns) -> None:
        check_row_count(table.origin.name, len(table))
        self.table, self.known = table, known
        self.headers = [cell_text(header) for header in table.headers]
        self.said = [read_header(header) for header in self.headers]
        self.chosen = dict(known.chosen)
        self.notes = list(table.notes)
        self.faults = RowProblems()
        self.row: IntArray = np.arange(len(table))  # that each record comes from; a wide row gives several
        self.found: dict[str, list[int]] = {}  # by our name: the column's position, or those that compete
        self.stated: dict[str, Header] = {}  # units that the user gave with a header
        self.derived: dict[str, tuple[int, list[Any]]] = {}  # by type: a column that only checks others, and its cells
        self.declined: set[int] = set()  # the positions of the columns that the user has left out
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

    def ask(self, code: str, topic: str, /, **figures: Any) -> None:
        """Refuse the table once its rows are read. Their faults on the `topic` would only follow from this."""
        self.faults.ask(problem(self.table.origin.name, code, **figures), topic)

    def pick(self, *names: str, header: str | None = None) -> Action:
        """The advice to say which columns these are."""
        return Action(self.known.option, dict.fromkeys(names, header))

    def pick_as(self, name: str, position: int, unit: str = "") -> Action:
        """The advice to take that column by this name."""
        return self.pick(name, header=reference(self.headers, position, unit))

    def lacks(self, *names: str) -> bool:
        """Whether none of them has a column, and the user has not said that there is none."""
        return not any(name in self.found or name in self.chosen for name in names)

    def is_open(self, name: str) -> bool:
        """Whether it has just one column, which the user did not choose."""
        return name not in self.chosen and len(self.found.get(name, ())) == 1

    def spare(self) -> list[int]:
        """The positions of the columns that have no meaning."""
        taken = {position for found in self.found.values() for position in found}
        return [at for at in range(len(self.headers)) if at not in taken and at not in self._read]

    def put(self, position: int, cells: Sequence[Any]) -> None:
        """In place of a column's cells."""
        columns = list(self.table.columns)
        columns[position] = cells
        self.table = replace(self.table, columns=columns)

    def add(self, name: str, cells: Sequence[Any]) -> None:
        """A column that the table does not have."""
        self.found[name] = [len(self.headers)]
        self.headers.append(name)
        self.said.append(Header(name))
        self.table = replace(self.table, columns=[*self.table.columns, cells])

    def assign(self, name: str, position: int) -> None:
        """That column has this meaning, and no other."""
        others = {other: [at for at in found if at != position] for other, found in self.found.items()}
        self.found = {other: found for other, found in others.items() if found}
        self.found[name] = [position]

    def peek(self, name: str) -> TextArray:
        """The cells of the table's rows as text. The column does not count as read."""
        return texts(self.table.columns[self.found[name][0]]) if name in self else np.full(len(self.table), "", object)

    def filled(self, position: int) -> BoolArray:
        return texts(self.table.columns[position]) != ""

    def take(self, position: int) -> Sequence[Any]:
        """The cells of a column, which then counts as read."""
        self._read.add(position)
        return self.table.columns[position]

    def words(self, position: int) -> list[str]:
        """The first cells that hold something."""
        return list(islice(filter(None, map(cell_text, self.table.columns[position])), _SAMPLE))

    def sample(self, *positions: int, rows: Iterable[int] | None = None) -> list[FloatArray]:
        """The numbers of these columns, in the first `rows`, or those that fill the first column. Anything else is NaN.

        A length is in metres if its header has a unit, and a spelled angle is in degrees.
        """
        filled = (row for row, cell in enumerate(self.table.columns[positions[0]]) if cell_text(cell))
        rows, samples = list(islice(filled if rows is None else rows, _SAMPLE)), []
        for position in positions:
            cells = [self.table.columns[position][row] for row in rows]
            read, _ = read_dms(numbers(cells, marks_used([cells])), np.ones(len(rows), dtype=bool))
            samples.append(read.values * unit_factor(self.said[position].length_unit or "m"))
        return samples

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
        return self.title_at(self.found[name][0])

    def title_at(self, position: int) -> Message:
        if self.table.has_header and self.headers[position]:
            return Message("tables.header", header=self.headers[position])
        return Message("tables.numbered_column", header=position + 1)

    def header(self, name: str) -> Header:
        if name not in self:
            return Header("")
        header = self.said[self.found[name][0]]
        if name in self.stated:
            return replace(self.stated[name], key=header.key)
        return replace(header, length_unit="km") if header.key == "km" else header

    def cells(self, name: str) -> Sequence[Any]:
        """Those of the table's rows."""
        return self.take(self.found[name][0])

    def texts(self, name: str) -> TextArray:
        return texts(self.cells(name))[self.row] if name in self else np.full(len(self), "", dtype=object)

    def parsed(self, name: str, needed: Any = True) -> Numbers:
        """The numbers in the column's own unit, and the bad cells of the records that need one."""
        if name not in self:
            return Numbers(np.full(len(self), np.nan), {})
        unit = self.header(name).unknown_unit
        if unit and name in self._measured and not self._abbreviates(unit, name):
            kind = next(column.kind for column in self.known.columns if column.name == name)
            units = ("deg", "gon") if kind in ANGULAR else ("m",)
            picks = [self.pick_as(name, self.found[name][0], one) for one in units]
            self.ask("tables.unknown_unit", "value", unit=unit, header=self.title(name), picks=picks)
            self.stated[name] = Header("", "m", "gon")  # any will do, so that it is asked once
        read = numbers(self.cells(name), self._marks)
        at = np.flatnonzero(needed & np.isin(self.row, list(read.bad)))
        bad = {record: read.bad[row] for record, row in zip(at.tolist(), self.row[at].tolist())}
        return Numbers(read.values[self.row], bad)

    def _abbreviates(self, bracketed: str, name: str) -> bool:
        """As in `Slope distance (SD)`."""
        words, short = self.headers[self.found[name][0]].partition("(")[0].split(), folded(bracketed)
        initials = folded("".join(word[0] for word in words))
        return len(short) > 1 and (short == initials or self.known.names.get(short) == name)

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

    def unread_positions(self) -> list[int]:
        """Of the columns that hold something but were never read."""
        return [
            position for position in range(len(self.headers)) if position not in self._read and self.holds(position)
        ]

    def unread(self, positions: Iterable[int] | None = None) -> list[Message | int]:
        """The header, or else the number, of those columns, or of some of them."""
        return [
            self.title_at(position) if self.headers[position] and self.table.has_header else position + 1
            for position in (self.unread_positions() if positions is None else positions)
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
    return column not in ("group", "set", "setup", "unused") or cell.how not in (Spoilt.DATE, Spoilt.TIME)
