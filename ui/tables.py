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
from ..core.messages import Message
from ..core.model.network import AXES, axis_name
from ..core.model.observation_types import KIND_NAMES, Kind
from ..core.report.at_a_glance import short_name
from ..core.report.colours import GREY, ORANGE, VERMILION
from ..core.report.fields import FIRST_FOR_READING, Unit
from ..core.report.sheet import Sheet
from ..plugin.options.naming import for_qt, on_layers
from ..plugin.text import tr
from .widgets import smaller

Role, Align = Qt.ItemDataRole, Qt.AlignmentFlag
BY_SIZE = ("w", "tau", "normalised")  # sorted whatever their sign
TINTS: dict[str, str] = {
    **dict.fromkeys((ObservationStatus.REMOVED, LoopStatus.EXCEEDED, PointStatus.UNSETTLED, "not_met"), VERMILION),
    **dict.fromkeys((ObservationStatus.SUSPECT, PointStatus.FLOATING), ORANGE),
    **dict.fromkeys(("precision_only", "optimistic", "set_aside"), ORANGE),
    **dict.fromkeys((ObservationStatus.UNCONTROLLED, PointStatus.UNCHECKED, "not_shown"), GREY),
}
WIDEST_COLUMN, NARROWEST_NAME = 220, 48  # pixels

# The columns with which a table starts: those that name a row, and then the figures that must show without scrolling.
NAMING = ("id", "type", "from", "backsight", "to")
OBSERVATIONS_FIRST = tuple(dict.fromkeys((*NAMING, *FIRST_FOR_READING, "component")))
POINTS_FIRST = ("id", "east", "north", "height", "sigma_east", "sigma_north", "sigma_height", "status")
LAST_IN_VIEW = "sigma"


class SheetModel(QAbstractTableModel):
    """`order[line]` is the sheet's row that a line of the table shows."""

    def __init__(self, sheet: Sheet, parent: Any = None, first: Sequence[str] = ()) -> None:
        super().__init__(parent)
        self.sheet, self.order = sheet, np.arange(len(sheet))
        self.abbreviates = LAST_IN_VIEW in first  # the types, to leave room for the figures
        self.last_in_view = "total_sigma" if sheet.has_setup_errors else LAST_IN_VIEW
        first = [self.last_in_view if name == LAST_IN_VIEW else name for name in first]
        self.fields = [field for field in sheet.fields if _worth_showing(sheet, field.name)]
        names = [field.name for field in self.fields]
        if "from" in names:  # these say which observation a row is, so they stand beside its points
            beside = dict.fromkeys(("backsight", "component"), names.index("to" if "to" in names else "from") + 0.5)
            self.fields.sort(key=lambda field: beside.get(field.name, names.index(field.name)))
        self.fields.sort(key=lambda field: first.index(field.name) if field.name in first else len(first))
        if {"id", "type"} <= set(names):  # a row is named by its type, unless that is the same in all of them
            is_mixed = len(set(sheet.columns["type"].tolist())) > 1 or (self.abbreviates and "component" in names)
            self._move_behind("type" if not is_mixed else "id" if first else "", first)
        self.headings = [sheet.heading(field.name) for field in self.fields]
        self.steps = sheet.columns.get("snooping_step", np.full(len(sheet), np.nan))
        self.lit: Mapping[int, str] = {}  # colours by row
        self._shown: dict[str, np.ndarray] = {}
        self._worded: dict[str, list[str]] = {}

    def _move_behind(self, name: str, first: Sequence[str]) -> None:
        """Behind the `first`, or without any to the end."""
        self.fields.sort(key=lambda field: 1 if field.name == name else 0 if field.name in first or not first else 2)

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
            return self.text(row, index.column(), self.abbreviates)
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

    def text(self, row: int, column: int, short: bool = False) -> str:
        field = self.fields[column]
        if field.unit is Unit.IDS:
            return ", ".join(self.sheet.columns[field.name][row])
        value = self._values(field.name)[row]
        if field.unit is Unit.FLAG:
            return tr("yes") if value else ""
        if short and field.name == "type" and value in KIND_NAMES:
            return for_qt(self._abbreviated(row))
        if field.unit is Unit.TEXT:  # a column of messages takes long to word, so that is done cell by cell
            return for_qt(value) if isinstance(value, Message) or not value else self._texts(field.name)[row]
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

    def lift(self, rows: Sequence[int]) -> None:
        self.beginResetModel()
        self.order = self.order[np.argsort(~np.isin(self.order, rows), kind="stable")]
        self.endResetModel()

    def _abbreviated(self, row: int) -> str:
        """Its type, with its component if it has one."""
        name, component = self.sheet.columns["type"][row], self.sheet.columns["component"][row]
        if component not in AXES:
            return short_name(name)
        axis = axis_name(AXES.index(component))
        return Message("dock.vector_component", axis=axis) if name == KIND_NAMES[Kind.VECTOR] else axis

    def _texts(self, name: str) -> list[str]:
        if name not in self._worded:
            self._worded[name] = self.sheet.texts(name, on_layers)
        return self._worded[name]

    def _values(self, name: str) -> np.ndarray:
        if name not in self._shown:
            self._shown[name] = self.sheet.shown(name)
        return self._shown[name]


class SheetTable(QTableView):
    """Speaks of the sheet's rows, whatever the order of its lines."""

    picked = pyqtSignal(list)
    opened = pyqtSignal()  # by a double click
    value_opened = pyqtSignal()  # by one on an observed value

    def __init__(self, first_sort: str = "", first: Sequence[str] = ()) -> None:
        super().__init__(wordWrap=False, selectionBehavior=QAbstractItemView.SelectionBehavior.SelectRows)
        self.sorting, self.first = (first_sort, True), first
        self._widths: list[int] = []  # that the columns would like
        self._silent = self._gathered = False
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # names often differ only at their ends
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 2)
        header = self.horizontalHeader()
        header.setFont(smaller(self.font()))
        header.setHighlightSections(False)
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.sectionClicked.connect(self._header_clicked)
        self.doubleClicked.connect(self._double_clicked)

    def show_sheet(self, sheet: Sheet | None) -> None:
        old, self._widths = (self.model(), self.selectionModel()), []
        self.setModel(None if sheet is None else SheetModel(sheet, self, self.first))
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

    def gather(self, rows: Sequence[int]) -> None:
        """Several rows come to the top, so that all of a selection is seen. One or none restores the order."""
        model = self.model()
        if model is not None and (len(rows) > 1 or self._gathered):
            self._gathered = len(rows) > 1
            self.sort_by(*self.sorting)
            model.lift(rows if self._gathered else ())
            self.select(rows)

    def light_up(self, colours: Mapping[int, str]) -> None:
        if self.model() is not None:
            self.model().lit = colours
            self.viewport().update()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._share_width()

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
        self._widths, sorted_by = [], model.column(self.sorting[0])
        for column, heading in enumerate(model.headings):
            widest = max((measure(model.text(row, column, model.abbreviates)[:60]) for row in sample), default=0)
            title = max(map(self.horizontalHeader().fontMetrics().horizontalAdvance, _two_lines(heading).splitlines()))
            arrow = 16 if column == sorted_by else 0
            self._widths.append(min(max(widest + 10, title + 12 + arrow), WIDEST_COLUMN))
            self.setColumnWidth(column, self._widths[-1])
        self._share_width()

    def _share_width(self) -> None:
        """Long names are cut short, the longest first, before they would push the figures out of view."""
        model = self.model()
        if model is None or LAST_IN_VIEW not in self.first or not self._widths:
            return
        in_view = model.column(model.last_in_view) + 1
        names = {column: self._widths[column] for column in range(in_view) if model.fields[column].name in NAMING}
        for _ in range(sum(self._widths[:in_view]) - self.viewport().width()):
            wide = [column for column in names if names[column] > NARROWEST_NAME]
            if wide:
                names[max(wide, key=names.__getitem__)] -= 1
        for column, width in names.items():
            self.setColumnWidth(column, width)

    def _double_clicked(self, index: QModelIndex) -> None:
        is_value = "value" in self.first and index.column() == self.model().column("value")
        (self.value_opened if is_value else self.opened).emit()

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
    """Broken before the unit of a short label, and otherwise at the blank nearest to its middle."""
    heading = heading.replace(" | ", "|")
    label, bracket, unit = heading.partition(" [")
    if bracket and len(label) <= len(unit) + 8:
        return f"{label}\n[{unit}"
    blanks = [found.start() for found in re.finditer(" ", heading)]
    at = min(blanks, key=lambda blank: abs(blank - len(heading) / 2), default=None)
    return heading if at is None else f"{heading[:at]}\n{heading[at + 1 :]}"


def _natural(text: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold()) + "\0" + text


def _runs(lines: IntArray) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    starts, ends = np.diff(lines, prepend=-2) > 1, np.diff(lines, append=lines[-1:] + 2) > 1
    return list(zip(lines[starts].tolist(), lines[ends].tolist()))
