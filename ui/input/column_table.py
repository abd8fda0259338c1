"""The first rows of a table, with a choice of each column's meaning and unit above them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QComboBox, QTableWidget, QTableWidgetItem

from ...core.io.level_book.columns import BOOK_COLUMNS
from ...core.io.tables.cells import cell_text
from ...core.io.tables.columns import Column
from ...core.io.tables.headers import reference
from ...core.io.tables.recognition import candidates, guess_columns, matching
from ...core.io.tables.table import Table
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..widgets import choice_box, select

AUTOMATIC, UNUSED = "", "-"
UNITS = ("m", "mm", "cm", "km", "ft", "usft", "gon", "mgon", "cc", "deg", "dms", "arcsec", "m, mgon", "m, arcsec")
MEANING_ROW, UNIT_ROW, FIRST_ROW = 0, 1, 2
WIDEST_COLUMN = 220


class ColumnTable(QTableWidget):
    changed = pyqtSignal()

    def __init__(self, columns: Sequence[Column]) -> None:
        super().__init__(wordWrap=False)
        self.columns = self.usual_columns = columns
        self.book: list[str] | None = None
        self.headers: list[str] = []
        self.cells: Sequence[Sequence[Any]] = ()
        self.meanings: list[QComboBox] = []
        self.units: list[QComboBox] = []
        self.of_layer = False  # whose fields are only named: their units are options of the job
        self._preset: Mapping[str, str] = {}
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)

    def start_with(self, mapping: Mapping[str, str]) -> None:
        """Earlier choices, for the first table that it shows."""
        self._preset = mapping

    def show_table(self, table: Table | None, book: list[str] | None = None) -> None:
        """The choices stay while the headers do. `book` has our name for each column, if the table is a level book."""
        headers = [] if table is None else [cell_text(header) for header in table.headers]
        self.setRowCount(0 if table is None else FIRST_ROW + len(table))
        if headers != self.headers or not headers or (book is None) != (self.book is None):
            self.cells = () if table is None else table.columns
            self.book, self.columns = book, self.usual_columns if book is None else BOOK_COLUMNS
            self._offer_choices(headers)
        if table is None:
            return
        self.setRowHidden(UNIT_ROW, self.of_layer)
        self.setVerticalHeaderLabels([tr("holds"), tr("unit"), *map(str, table.rows)])
        measure = self.fontMetrics().horizontalAdvance
        for position, cells in enumerate(table.columns):
            texts = [cell_text(cell)[:200] for cell in cells]
            for row, text in enumerate(texts):
                self.setItem(FIRST_ROW + row, position, QTableWidgetItem(text))
            widest = max(measure(text) for text in (*texts, headers[position]))
            width = max(widest + 16, measure(self.meanings[position].currentText()) + 34, 92)
            self.setColumnWidth(position, min(width, WIDEST_COLUMN))

    def show_guesses(self, names: Mapping[int, str]) -> None:
        """For a table without a header, where the order of the columns says what they hold."""
        labels = {column.name: for_qt(column.label) for column in self.columns}
        for position, box in enumerate(self.meanings):
            if not box.property("guess"):
                label = labels.get(names.get(position, ""))
                box.setItemText(0, tr("{} (auto)").format(label) if label else tr("(auto)"))
                width = self.fontMetrics().horizontalAdvance(box.currentText()) + 34
                self.setColumnWidth(position, max(self.columnWidth(position), width))

    def mapping(self) -> dict[str, str]:
        """As the reader takes it. What is left automatic is not in it."""
        if not self.headers:
            return dict(self._preset)
        said = [box.currentData() for box in self.meanings]
        chosen = {name: position for position, name in enumerate(said) if name not in (AUTOMATIC, UNUSED)}
        mapping = {}
        for name, positions in self._candidates().items():
            left = [position for position in positions if said[position] == AUTOMATIC]
            if name in chosen:
                continue
            if len(left) == 1 and (len(positions) > 1 or self.units[left[0]].currentData()):
                chosen[name] = left[0]
            elif not left and any(said[position] == UNUSED for position in positions):
                mapping[name] = ""
        return {**mapping, **{name: self._reference(position) for name, position in chosen.items()}}

    def ignored(self) -> tuple[str, ...]:
        if self.of_layer:
            return ()
        return tuple(reference(self.headers, at) for at, box in enumerate(self.meanings) if box.currentData() == UNUSED)

    def _candidates(self) -> dict[str, list[int]]:
        if self.book is None:
            return candidates(self.headers, self.columns, self.cells)
        found = {one.name: [at for at, name in enumerate(self.book) if name == one.name] for one in self.columns}
        return {name: positions for name, positions in found.items() if positions}

    def _reference(self, position: int) -> str:
        return reference(self.headers, position, self.units[position].currentData())

    def _offer_choices(self, headers: list[str]) -> None:
        self.headers, self.meanings, self.units = headers, [], []
        self.setColumnCount(0)
        self.setColumnCount(len(headers))
        self.setHorizontalHeaderLabels(headers)
        labels = {column.name: for_qt(column.label) for column in self.columns}
        found = {at: name for name, positions in self._candidates().items() for at in positions}
        if self.book is None and (length := guess_columns(headers, self.columns, self.cells).get("length")):
            found[headers.index(length)] = "length"  # a distance beside a height difference
        for position in range(len(headers)):
            guess = tr("{} (auto)").format(labels[found[position]]) if position in found else tr("(auto)")
            meaning = choice_box({AUTOMATIC: guess, UNUSED: tr("(not used)"), **labels})
            unit = choice_box({AUTOMATIC: tr("(auto)"), **{name: name for name in UNITS}})
            unit.setToolTip(tr("If neither the header nor the row names a unit, lengths are in m and sigmas in mm."))
            meaning.setProperty("guess", found.get(position, ""))
            for row, box, boxes in ((MEANING_ROW, meaning, self.meanings), (UNIT_ROW, unit, self.units)):
                box.view().setMinimumWidth(220 if row == MEANING_ROW else 100)
                box.activated.connect(partial(self._chosen, position))
                boxes.append(box)
                self.setCellWidget(row, position, box)
                self.setRowHeight(row, box.sizeHint().height())
        if headers:
            self._choose(self._preset)
            self._preset = {}
        self._offer_units()

    def _choose(self, mapping: Mapping[str, str]) -> None:
        """The reverse of `mapping`. A choice that names no column is dropped."""
        for name in (name for name, header in mapping.items() if not header):
            for position in self._candidates().get(name, ()):
                select(self.meanings[position], UNUSED)
        for name, wanted in ((name, header) for name, header in mapping.items() if header):
            header, unit = wanted, ""
            if wanted not in self.headers and wanted.endswith("]"):
                header, _, unit = wanted[:-1].rpartition("[")
            for position in matching(self.headers, header.strip())[:1]:
                select(self.meanings[position], name)
                if unit and self.units[position].findData(unit) < 0:
                    self.units[position].addItem(unit, unit)
                select(self.units[position], unit)

    def _chosen(self, position: int) -> None:
        """A meaning belongs to one column."""
        name = self.meanings[position].currentData()
        for other, box in enumerate(self.meanings):
            held = box.currentData() or box.property("guess")
            if other != position and name not in (AUTOMATIC, UNUSED) and held == name:
                select(box, UNUSED)
        self._offer_units()
        self.changed.emit()

    def _offer_units(self) -> None:
        measured = {column.name for column in self.columns if column.measured}
        for meaning, unit in zip(self.meanings, self.units):
            unit.setEnabled((meaning.currentData() or meaning.property("guess")) in measured)
            if not unit.isEnabled():
                unit.setCurrentIndex(0)
