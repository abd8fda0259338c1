"""Settles which column of a table holds what. What the headers leave open is an error that names the option."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import TextArray
from ...errors import InputError, Problem, refuse
from ...words import listed, named, quoted
from ..source import check_row_count
from .cells import Marks, Numbers, cell_text, marks_used, numbers, texts
from .columns import Column, candidates
from .headers import Header, folded, read_header, unit_factor
from .spoilt_cells import FlawedCell
from .table import Table


class MappedTable:
    """A table's columns by our names. It remembers which were read, so that the rest can be reported."""

    def __init__(self, table: Table, columns: Sequence[Column], chosen: Mapping[str, str], flag: str) -> None:
        check_row_count(table.origin.name, len(table))
        self.table, self.flag = table, flag
        self.headers = [cell_text(header) for header in table.headers]
        self.chosen = dict(chosen)
        self.notes: list[str] = list(table.notes)
        self._found = {name: found for name, found in candidates(self.headers, columns).items() if name not in chosen}
        self._stated: dict[str, Header] = {}
        self._read: set[int] = set()
        names = [column.name for column in columns]
        picked = {name: self._locate(name, header, names) for name, header in chosen.items() if header}
        for name, found in list(self._found.items()):
            self._found[name] = [position for position in found if position not in picked.values()]
        self._found = {name: found for name, found in self._found.items() if found}
        self._found.update({name: [position] for name, position in picked.items()})
        self._measured = {column.name for column in columns if column.measured}
        self._marks: Marks | None = None

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def __len__(self) -> int:
        return len(self.table)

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
        for name, found in self._found.items():
            if len(found) > 1:  # a template's empty column does not compete
                self._found[name] = [position for position in found if self._holds(position)] or found[:1]
        problems = [
            Problem(
                self.table.origin.name,
                f"the columns {listed([quoted(self.headers[position]) for position in found])} could each be {name}",
                f"Say which with {self.flag} {name}=HEADER, or with the column's number in place of its header",
            )
            for name, found in self._found.items()
            if len(found) > 1
        ]
        missing = [name for name in required if name not in self]
        if missing and self.table.has_header:
            cause = f"no column is recognised as {listed(missing, joiner='or')} among {self._shown(self.headers)}"
            cure = "Name the header with " + " ".join(f"{self.flag} {name}=HEADER" for name in missing)
            problems.append(Problem(self.table.origin.name, cause, cure))
        elif missing:
            row = next((row for row in range(len(self)) if row not in self.table.broken), 0)
            first = self._shown([cell for column in self.table.columns for cell in column[row : row + 1]])
            flags = " ".join(f"{self.flag} {name}=NUMBER" for name in missing)
            cause = f"the table has no header, and starts with {first}"
            problems.append(Problem(self.table.origin.name, cause, f"Give the columns' numbers, from 1, with {flags}"))
        refuse(problems)

    def is_empty(self, name: str) -> bool:
        return not any(map(self._holds, self._found.get(name, ())))

    def flaws(self) -> dict[int, tuple[str, str]]:
        """By position: cause and cure of a row's first cell that a spreadsheet has spoilt for its column."""
        found: dict[int, tuple[str, str]] = {}
        for name, (position, *_) in self._found.items():
            for row, cell in enumerate(self.table.columns[position] if position in self.table.flawed else ()):
                if isinstance(cell, FlawedCell) and cell.spoils(name):
                    found.setdefault(row, (f"under {self.title(name)}, {cell.cause}", cell.cure))
        return found

    def title(self, name: str) -> str:
        """The column's header, for a message."""
        header = self.headers[self._found[name][0]]
        return quoted(header) if self.table.has_header else f"column {header}"

    def header(self, name: str) -> Header:
        if name not in self:
            return Header("")
        header = read_header(self.headers[self._found[name][0]])
        if name in self._stated:
            return replace(self._stated[name], key=header.key)
        return replace(header, length_unit="km") if header.key == "km" else header

    def cells(self, name: str) -> Sequence[Any]:
        if name not in self:
            return [""] * len(self)
        self._read.add(self._found[name][0])
        return self.table.columns[self._found[name][0]]

    def texts(self, name: str) -> TextArray:
        return texts(self.cells(name)) if name in self else np.full(len(self), "", dtype=object)

    def numbers(self, name: str) -> Numbers:
        """As they stand, in the column's own unit."""
        if name not in self:
            return Numbers(np.full(len(self), np.nan), {})
        unknown = self.header(name).unknown_unit
        if unknown and name in self._measured:
            raise InputError(
                self.table.origin.name,
                f"the unit {quoted(unknown)} in the header {self.title(name)} is not known",
                f"Write a unit such as m, mm, gon or deg there, or state it as in "
                f"{self.flag} {name}={self._found[name][0] + 1}[m]",
            )
        if self._marks is None:
            measured = [found[0] for other, found in self._found.items() if other in self._measured]
            self._marks = marks_used(self.table.columns[position] for position in measured)
        return numbers(self.cells(name), self._marks)

    def lengths(self, name: str, default_unit: str = "m") -> Numbers:
        """In metres."""
        header = self.header(name)
        if header.angle_unit:
            raise InputError(
                self.table.origin.name,
                f"the header {self.title(name)} states an angle unit, but {name} is a length",
                "Give it in metres; project coordinates in degrees first",
            )
        read = self.numbers(name)
        return Numbers(read.values * unit_factor(header.length_unit or default_unit), read.bad)

    def unread(self) -> list[str]:
        """The columns that hold something but were never read, for a message."""
        return [
            quoted(header) if header and self.table.has_header else str(position + 1)
            for position, header in enumerate(self.headers)
            if position not in self._read and self._holds(position)
        ]

    def closing_notes(self, what: str) -> list[str]:
        """All notes, ending with one for the unread columns."""
        left = self.unread()
        if not left:
            return self.notes
        return [
            *self.notes,
            f"In the {what}, {named('column', left, 20)} {'is' if len(left) == 1 else 'are'} not used.",
        ]

    def _holds(self, position: int) -> bool:
        return any(map(cell_text, self.table.columns[position]))

    def _locate(self, name: str, wanted: str, names: list[str]) -> int:
        """By header or by number, either of which may be followed by a unit in brackets."""
        if name not in names:
            cure = f"Choose {listed(names, 20, 'or')}"
            raise InputError(f"Option {self.flag}", f"{quoted(name)} is not the name of a column", cure)
        found = self._matching(wanted.strip())
        if not found and wanted.rstrip().endswith("]") and read_header(wanted).has_unit:
            self._stated[name] = read_header(wanted)
            found = self._matching(wanted.rpartition("[")[0].strip())
        if len(found) != 1:
            how_many = "more than one" if found else "no"
            raise InputError(
                self.table.origin.name,
                f"there is {how_many} column {quoted(wanted)} among {self._shown(self.headers)}",
                f"Give one header, or the column's number from 1, with {self.flag} {name}=HEADER",
            )
        return found[0]

    def _matching(self, wanted: str) -> list[int]:
        headers, bare = list(enumerate(self.headers)), not read_header(wanted).has_unit
        return (
            [position for position, header in headers if header == wanted]
            or [position for position, header in headers if folded(header) == folded(wanted) != ""]
            or [position for position, _ in headers if str(position + 1) == wanted]
            or [position for position, header in headers if read_header(header).key == folded(wanted) != "" and bare]
        )

    @staticmethod
    def _shown(cells: Sequence[Any]) -> str:
        return listed([quoted(cell_text(cell)) for cell in cells], 12) or "no columns"
