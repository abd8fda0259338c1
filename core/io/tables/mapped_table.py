"""Settles which column of a table holds what, and reads the columns. What the headers leave open is asked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray, TextArray
from ...errors import InputError, option_place, problem, refusal, refuse
from ...messages import Action, Message
from ...model.row_problems import WHOLE_ROW, RowProblems
from ..source import check_row_count
from .cells import Marks, Numbers, cell_text, marks_used, numbers, texts
from .columns import KnownColumns, candidates
from .headers import Header, folded, read_header, unit_factor
from .spoilt_cells import SpoiltCell
from .table import Table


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
        self._stated: dict[str, Header] = {}  # units that the user gave with a header
        self._read: set[int] = set()
        self._measured = {column.name for column in known.columns if column.measured}
        picked = {name: self._locate(name, header) for name, header in self.chosen.items() if header}
        self._found: dict[str, list[int]] = {}
        for name, positions in candidates(self.headers, known.columns).items():
            free = [position for position in positions if position not in picked.values()]
            if free and name not in self.chosen:
                self._found[name] = free
        self._found.update({name: [position] for name, position in picked.items()})

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def __len__(self) -> int:
        return len(self.row)

    def refusal(self, code: str, /, **figures: Any) -> InputError:
        return refusal(self.table.origin.name, code, **figures)

    def pick(self, *names: str, header: str | None = None) -> Action:
        """The advice to say which columns these are."""
        return Action(self.known.option, dict.fromkeys(names, header))

    def rename(self, name: str, new: str) -> None:
        """Take the column as another; if that has a column already, the two compete."""
        self._found.setdefault(new, []).extend(self._found.pop(name))
        if name in self._stated:
            self._stated[new] = self._stated.pop(name)
        if name in self.chosen:
            self.chosen[new] = self.chosen.pop(name)

    def adopt(self, name: str, position: int) -> None:
        self._found[name] = [position]

    def drop(self, name: str) -> None:
        self._found.pop(name, None)

    def settle(self, *required: str) -> None:
        """Refuse competing headers and missing columns."""
        place, problems = self.table.origin.name, []
        for name, found in self._found.items():
            if len(found) > 1:  # a template's empty column does not compete
                found[:] = [position for position in found if self._holds(position)] or found[:1]
            if len(found) > 1:
                rivals = [self.headers[position] for position in found]
                problems.append(problem(place, "tables.rival_columns", headers=rivals, name=name, pick=self.pick(name)))
        missing = [name for name in required if name not in self]
        pick = self.pick(*missing)
        if missing and not self.headers:
            problems.append(problem(place, "tables.no_columns", names=missing))
        elif missing and self.table.has_header:
            problems.append(problem(place, "tables.missing_columns", names=missing, headers=self.headers, pick=pick))
        elif missing:
            row = next((row for row in range(len(self)) if row not in self.table.broken), 0)
            first = [cell_text(cell) for column in self.table.columns for cell in column[row : row + 1]]
            problems.append(problem(place, "tables.no_header", cells=first, pick=pick))
        refuse(problems)

    def check_rows(self) -> None:
        """Find the records whose row is ragged, or has a cell that a spreadsheet has spoilt for its column."""
        broken = self.table.broken
        self.faults.add_broken(dict(zip(np.searchsorted(self.row, list(broken)).tolist(), broken.values())))
        if not self.table.from_sheet:
            return
        for name, (position, *_) in self._found.items():
            column = self.table.columns[position]
            if SpoiltCell in set(map(type, column)):
                cells = enumerate(map(column.__getitem__, self.row.tolist()))
                bad = {at: cell.bad for at, cell in cells if isinstance(cell, SpoiltCell) and cell.spoils(name)}
                self.faults.add_cells(bad, WHOLE_ROW, self.title(name))

    def is_empty(self, name: str) -> bool:
        return not any(map(self._holds, self._found.get(name, ())))

    def title(self, name: str) -> Message:
        """The column's header, for a message."""
        header = self.headers[self._found[name][0]]
        return Message("tables.header" if self.table.has_header else "tables.numbered_column", header=header)

    def header(self, name: str) -> Header:
        if name not in self:
            return Header("")
        header = read_header(self.headers[self._found[name][0]])
        if name in self._stated:
            return replace(self._stated[name], key=header.key)
        return replace(header, length_unit="km") if header.key == "km" else header

    def cells(self, name: str) -> Sequence[Any]:
        """Those of the table's rows."""
        self._read.add(self._found[name][0])
        return self.table.columns[self._found[name][0]]

    def texts(self, name: str) -> TextArray:
        return texts(self.cells(name))[self.row] if name in self else np.full(len(self), "", dtype=object)

    def parsed(self, name: str, needed: Any = True) -> Numbers:
        """The numbers in the column's own unit, and the bad cells of the records that need one."""
        if name not in self:
            return Numbers(np.full(len(self), np.nan), {})
        unit = self.header(name).unknown_unit
        if unit and name in self._measured:
            in_metres = self.pick(name, header=f"{self._found[name][0] + 1}[m]")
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
            if position not in self._read and self._holds(position)
        ]

    @cached_property
    def _marks(self) -> Marks:
        return marks_used(self.table.columns[found[0]] for name, found in self._found.items() if name in self._measured)

    def _holds(self, position: int) -> bool:
        return any(map(cell_text, self.table.columns[position]))

    def _locate(self, name: str, wanted: str) -> int:
        """By header or by number, either of which may be followed by a unit in brackets."""
        names = [column.name for column in self.known.columns]
        if name not in names:
            raise refusal(option_place(self.known.option), "tables.unknown_name", name=name, names=names)
        found = self._matching(wanted.strip())
        if not found and wanted.rstrip().endswith("]") and read_header(wanted).has_unit:
            self._stated[name] = read_header(wanted)
            found = self._matching(wanted.rpartition("[")[0].strip())
        if len(found) != 1:
            cure = Message("tables.give_one_header", pick=self.pick(name))
            code = "tables.header_twice" if found else "tables.no_such_header"
            raise self.refusal(code, header=wanted, headers=self.headers, cure=cure)
        return found[0]

    def _matching(self, wanted: str) -> list[int]:
        headers, bare = list(enumerate(self.headers)), not read_header(wanted).has_unit
        return (
            [position for position, header in headers if header == wanted]
            or [position for position, header in headers if folded(header) == folded(wanted) != ""]
            or [position for position, _ in headers if str(position + 1) == wanted]
            or [position for position, header in headers if read_header(header).key == folded(wanted) != "" and bare]
        )
