"""Sortable tables, straight on a sheet's arrays."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont, QKeySequence
from qgis.PyQt.QtWidgets import QAbstractItemView, QApplication, QTableView

from ..core.arrays import IntArray
from ..core.findings import LoopStatus, ObservationStatus, PointStatus
from ..core.report.colours import GREY, ORANGE, VERMILION
from ..core.report.fields import Unit
from ..core.report.sheet import Sheet
from ..plugin.options.naming import for_qt
from ..plugin.text import tr

Role, Align = Qt.ItemDataRole, Qt.AlignmentFlag
BY_SIZE = ("w", "tau", "normalised")  # sorted whatever their sign
TINTS: dict[str, str] = {
    **dict.fromkeys((ObservationStatus.REMOVED, LoopStatus.EXCEEDED, PointStatus.UNSETTLED, "not_met"), VERMILION),
    **dict.fromkeys((ObservationStatus.SUSPECT, PointStatus.FLOATING), ORANGE),
    **dict.fromkeys(("precision_only", "optimistic", "set_aside"), ORANGE),
    **dict.fromkeys((ObservationStatus.UNCONTROLLED, PointStatus.UNCHECKED, "not_shown"), GREY),
}
WIDEST_COLUMN = 220


class SheetModel(QAbstractTableModel):
    """`order[line]` is the sheet's row that a line of the table shows."""

    def __init__(self, sheet: Sheet, parent: Any = None) -> None:
        super().__init__(parent)
        self.sheet, self.order = sheet, np.arange(len(sheet))
        self.fields = [field for field in sheet.fields if _worth_showing(sheet, field.name)]
        names = [field.name for field in self.fields]
        if "from" in names:  # these say which observation a row is, so they stand beside its points
            beside = dict.fromkeys(("backsight", "component"), names.index("to" if "to" in names else "from") + 0.5)
            self.fields.sort(key=lambda field: beside.get(field.name, names.index(field.name)))
        if {"id", "type"} <= set(names) and len(set(sheet.columns["type"].tolist())) == 1:
            self.fields.sort(key=lambda field: field.name == "type")  # the same in every row, so it can go last
        self.headings = [sheet.heading(field.name) for field in self.fields]
        self.steps = sheet.columns.get("snooping_step", np.full(len(sheet), np.nan))
        self.lit: Mapping[int, str] = {}  # colours by row
        self._shown: dict[str, np.ndarray] = {}

    def column(self, name: str) -> int:
        return next((number for number, field in enumerate(self.fields) if field.name == name), -1)

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.order)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.fields)

    def headerData(self, section: int, orientation: Any, role: Any = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.ToolTipRole:
            return f"<p>{escape(self.fields[section].help)}</p>"
        return _two_lines(self.headings[section]) if role == Role.DisplayRole else None

    def data(self, index: QModelIndex, role: Any = Role.DisplayRole) -> Any:
        field, row = self.fields[index.column()], int(self.order[index.row()])
        if role == Role.DisplayRole:
            return self.text(row, index.column())
        if role == Role.TextAlignmentRole and self.sheet.is_numeric(field.name):
            return Align.AlignRight | Align.AlignVCenter
        if role == Role.ToolTipRole:
            return f"<p><b>{escape(self.text(row, index.column()))}</b></p><p>{escape(field.help)}</p>"
        if role == Role.FontRole and row in self.lit:  # a theme may select in much the same colour
            font = QFont()
            font.setItalic(True)
            return font
        if role == Role.BackgroundRole and row in self.lit:
            return QColor("#60" + self.lit[row][1:])
        if role == Role.BackgroundRole and "status" in self.sheet.columns:
            tint = TINTS.get(ObservationStatus.REMOVED if self.steps[row] > 0 else self.sheet.columns["status"][row])
            return None if tint is None else QColor("#38" + tint[1:])  # translucent, to suit light and dark themes
        return None

    def text(self, row: int, column: int) -> str:
        field = self.fields[column]
        if field.unit is Unit.IDS:
            return ", ".join(self.sheet.columns[field.name][row])
        value = self._values(field.name)[row]
        if field.unit is Unit.FLAG:
            return tr("yes") if value else ""
        if field.unit is Unit.TEXT:
            return for_qt(value)
        decimals = 0 if field.unit is Unit.COUNT else field.decimals
        return "" if np.isnan(value) else f"{round(float(value), decimals) + 0.0:.{decimals}f}"

    def arrange(self, column: int, descending: bool) -> None:
        """What is undefined comes last either way. Ids sort as people count: P2 before P10."""
        field = self.fields[column]
        values = self._values(field.name)
        if field.unit in (Unit.TEXT, Unit.IDS):
            rank = {text: number for number, text in enumerate(sorted(set(values) - {""}, key=_natural))}
            values = np.array([rank.get(text, np.nan) for text in values.tolist()])
        values = np.abs(values) if field.name in BY_SIZE else values.astype(float)
        if field.name == "w":  # those that a removed one cannot be told from have no w now, but belong beside it
            removed = np.flatnonzero((self.steps > 0) & ~np.isnan(values))
            size = dict(zip(self.steps[removed].tolist(), values[removed].tolist()))
            rivals = np.flatnonzero((self.steps > 0) & np.isnan(values))
            values[rivals] = [size.get(step, np.nan) for step in self.steps[rivals].tolist()]
        self.beginResetModel()
        self.order = np.argsort(-values if descending else values, kind="stable")
        self.endResetModel()

    def _values(self, name: str) -> np.ndarray:
        if name not in self._shown:
            self._shown[name] = self.sheet.shown(name)
        return self._shown[name]


class SheetTable(QTableView):
    """Speaks of the sheet's rows, whatever the order of its lines."""

    picked = pyqtSignal(list)
    opened = pyqtSignal()

    def __init__(self, first_sort: str = "") -> None:
        super().__init__(wordWrap=False, selectionBehavior=QAbstractItemView.SelectionBehavior.SelectRows)
        self.sorting = first_sort, True
        self._silent = False
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.sectionClicked.connect(self._header_clicked)
        self.doubleClicked.connect(self.opened)

    def show_sheet(self, sheet: Sheet | None) -> None:
        old = self.model(), self.selectionModel()
        self.setModel(None if sheet is None else SheetModel(sheet, self))
        for part in old:
            if part is not None:
                part.deleteLater()
        if sheet is not None:
            self.sort_by(*self.sorting)
            self._fit_columns()
            self.selectionModel().selectionChanged.connect(self._selection_changed)

    def sort_by(self, name: str, descending: bool) -> None:
        rows, column = self.rows(), self.model().column(name)
        order = Qt.SortOrder.DescendingOrder if descending else Qt.SortOrder.AscendingOrder
        self.horizontalHeader().setSortIndicator(column, order)
        if column >= 0:
            self.sorting = name, descending
            self.model().arrange(column, descending)
            self.select(rows)
            self.scrollToTop()

    def rows(self) -> list[int]:
        if self.model() is None:
            return []
        spans = [self.model().order[span.top() : span.bottom() + 1] for span in self.selectionModel().selection()]
        return np.unique(np.concatenate(spans)).tolist() if spans else []

    def select(self, rows: Sequence[int]) -> None:
        """Without emitting `picked`."""
        model = self.model()
        if model is None:
            return
        lines, selection = np.flatnonzero(np.isin(model.order, rows)), QItemSelection()
        for first, last in _runs(lines):
            selection.select(model.index(first, 0), model.index(last, model.columnCount() - 1))
        self._silent = True
        self.selectionModel().clearSelection()
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.Select)
        self._silent = False
        if len(lines):
            self.scrollTo(model.index(int(lines[0]), max(self.columnAt(0), 0)))

    def light_up(self, colours: Mapping[int, str]) -> None:
        if self.model() is not None:
            self.model().lit = colours
            self.viewport().update()

    def keyPressEvent(self, event: Any) -> None:
        """Copies the selected lines with their headings, ready for a spreadsheet."""
        model = self.model()
        if model is None or not event.matches(QKeySequence.StandardKey.Copy):
            super().keyPressEvent(event)
            return
        rows = model.order[np.isin(model.order, self.rows())].tolist()
        lines = [model.headings, *([model.text(row, column) for column in range(len(model.fields))] for row in rows)]
        QApplication.clipboard().setText("\n".join("\t".join(line) for line in lines))

    def _fit_columns(self) -> None:
        """From a sample of the lines: asking Qt to measure them all takes seconds."""
        model, measure = self.model(), self.fontMetrics().horizontalAdvance
        sample = [*model.order[:12].tolist(), *model.order[:: len(model.order) // 12 + 1].tolist()]
        for column, heading in enumerate(model.headings):
            widest = max((measure(model.text(row, column)[:60]) for row in sample), default=0)
            title = max(map(measure, _two_lines(heading).splitlines()))
            self.setColumnWidth(column, min(max(widest + 12, title + 28), WIDEST_COLUMN))

    def _header_clicked(self, column: int) -> None:
        field = self.model().fields[column]
        numeric = self.model().sheet.is_numeric(field.name)  # numbers start with the largest
        self.sort_by(field.name, not self.sorting[1] if field.name == self.sorting[0] else numeric)

    def _selection_changed(self) -> None:
        if not self._silent:
            self.picked.emit(self.rows())


def _worth_showing(sheet: Sheet, name: str) -> bool:
    """A column that is empty in every row, such as sigma east in levelling, is left out."""
    column = sheet.columns[name]
    return not len(sheet) or bool(not np.isnan(column).all() if sheet.is_numeric(name) else any(column))


def _two_lines(heading: str) -> str:
    """Broken at the blank nearest to its middle."""
    blanks = [found.start() for found in re.finditer(" ", heading)]
    at = min(blanks, key=lambda blank: abs(blank - len(heading) / 2), default=None)
    return heading if at is None else f"{heading[:at]}\n{heading[at + 1 :]}"


def _natural(text: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold()) + "\0" + text


def _runs(lines: IntArray) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    starts, ends = np.diff(lines, prepend=-2) > 1, np.diff(lines, append=lines[-1:] + 2) > 1
    return list(zip(lines[starts].tolist(), lines[ends].tolist()))
