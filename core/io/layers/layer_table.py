"""A layer's attributes while geometry and stated units are being added, before the core reads them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...messages import Caution, Message
from ...model.observation_types import ANGULAR, Kind
from ...options.declared import declared
from ..tables.columns import BASELINE, POSITION, TYPED_COLUMNS, Column
from ..tables.headers import read_header
from ..tables.recognition import candidates, guess_columns
from ..tables.table import Table

_TYPED_LENGTHS = [column.name for column in TYPED_COLUMNS if Kind[column.name.upper()] not in ANGULAR]
LENGTHS = ("value", "length", "instrument_height", "target_height", *_TYPED_LENGTHS, *BASELINE, *POSITION)


def length_unit_names() -> Mapping[str, Message]:
    return declared("length_unit").choice_labels()


def resolved_columns(
    headers: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str], cells: Sequence[Sequence[Any]] = ()
) -> dict[str, str]:
    """Our name to its field: the user's choice, or else the guess among the other fields, which their `cells` help."""
    free = [at for at, header in enumerate(headers) if header not in chosen.values()]
    return {**guess_columns([headers[at] for at in free], columns, [cells[at] for at in free if cells]), **chosen}


def fields_of_book(headers: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """Our name to its field, or to the first of them where runs stand side by side."""
    return dict(reversed(list(zip(names, headers))))


class LayerTable:
    def __init__(
        self, table: Table, columns: Sequence[Column], chosen: Mapping[str, str], book: Sequence[str] | None = None
    ) -> None:
        """`book` has our name for each field, if the layer is a level book."""
        self.book = None if book is None else fields_of_book(table.headers, book)
        self.table, self.known, self.chosen = table, columns, dict(chosen)
        self.columns = dict(zip(table.headers, table.columns))
        if "fid" not in self.chosen.values():  # a GeoPackage's own key is not worth a note as unused
            self.columns.pop("fid", None)
        self.notes = self._fractional_ids()

    def header(self, name: str) -> str:
        """The field that holds one of our columns; empty if none does."""
        guessed = resolved_columns(list(self.columns), self.known, self.chosen) if self.book is None else self.book
        header = {**guessed, **self.chosen}.get(name, "")
        return header if header in self.columns else ""

    def contested(self, name: str) -> bool:
        """Whether it is open which field holds the column, so that the core will ask."""
        if name in self.chosen:
            return bool(self.chosen[name]) and self.chosen[name] not in self.columns
        return self.book is None and len(self._candidates(name, self.known)) > 1

    def mentions(self, name: str) -> bool:
        """Whether a field holds the column, or might."""
        return bool(self.chosen[name] if name in self.chosen else self._candidates(name, self.known))

    def cells(self, name: str) -> Sequence[Any]:
        header = self.header(name)
        return self.columns[header] if header else [None] * len(self.table)

    def place(self, row: int) -> Message:
        return self.table.origin.place(self.table.rows[row])

    def put(self, name: str, cells: Sequence[Any], apart: bool = False) -> None:
        """In place of the column's own field, or under a new header if it has none or is to stay `apart`."""
        header = self.header(name)
        if apart or not header:
            header = str(Message("layer_input.of_geometry", name=name))
        self.columns[header], self.chosen[name] = cells, header

    def state_unit(self, names: Sequence[str], columns: Sequence[Column], unit: str | None) -> None:
        """Write the unit into the headers of these columns. A header that has its own keeps it."""
        if unit is None:
            return
        headers = list(self.columns)
        positions = candidates(headers, columns, list(self.columns.values()), self.chosen)
        found = [headers[position] for name in names for position in positions.get(name, ())]
        renamed = {}
        for header in found:
            said = read_header(header)
            if not (said.length_unit or said.unknown_unit or said.key == "km"):
                renamed[header] = f"{said.key} [{unit}, {said.angle_unit}]" if said.angle_unit else f"{header} [{unit}]"
        self.columns = {renamed.get(header, header): cells for header, cells in self.columns.items()}
        self.chosen = {name: renamed.get(header, header) for name, header in self.chosen.items()}
        if renamed and unit != "m":
            self.notes.append(Message("layer_input.converted", unit=length_unit_names()[unit], fields=list(renamed)))

    def finished(self) -> Table:
        return replace(self.table, headers=list(self.columns), columns=list(self.columns.values()))

    def _fractional_ids(self) -> list[Message]:
        headers = [
            self.header(name)
            for name in ("id", "from", "to", "backsight" if self.book is None else "point")
            if any(isinstance(cell, float) and cell % 1 > 0 for cell in self.cells(name))
        ]
        return [Caution("layer_input.fractional_ids", layer=self.table.origin.name, fields=headers)] if headers else []

    def _candidates(self, name: str, columns: Sequence[Column]) -> list[str]:
        free = [header for header in self.columns if header not in self.chosen.values()]
        return [free[position] for position in candidates(free, columns).get(name, [])]


def staff_unit_of(book: LayerTable, length_unit: str | None) -> str | None:
    """In a level book, the unit of observed lengths is that of the readings, unless their fields state one."""
    stated = any(read_header(book.header(name)).has_unit for name in ("backsight", "forward"))
    return None if stated else length_unit
