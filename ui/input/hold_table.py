"""The tick list that says which points hold the network, in position and in height."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableView

from ...core.messages import Message
from ...core.model.job import Hold
from ...core.model.network import Role
from ...plugin.input.glance import ListedPoint
from ...plugin.text import tr

NAME, POSITION, HEIGHT, REMARK = range(4)
PARTS = {POSITION: "position", HEIGHT: "height"}  # the columns with ticks, and the fields of `Hold`
MOST_ROWS = 6  # more are scrolled to
NARROWEST, WIDEST = 70, 170  # pixels, of the column of names


class HoldModel(QAbstractTableModel):
    """A tick that agrees with the point's list is not kept, so that the list's own role holds."""

    ticked = pyqtSignal(int, int, bool)  # the row and the column

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.points: Sequence[ListedPoint] = ()
        self.hold: dict[str, Hold] = {}

    def rowCount(self, parent: Any = None) -> int:
        return len(self.points)

    def columnCount(self, parent: Any = None) -> int:
        return REMARK + 1

    def headerData(self, section: int, orientation: Any, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole:
            return (tr("Point"), tr("Position"), tr("Height"), tr("Description"))[section]
        return None

    def flags(self, index: QModelIndex) -> Any:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsUserCheckable if self._can_tick(index.row(), index.column()) else flags

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row, column = index.row(), index.column()
        if role == Qt.ItemDataRole.CheckStateRole and self._can_tick(row, column):
            return Qt.CheckState.Unchecked if self.role(row, column) == Role.FREE else Qt.CheckState.Checked
        return self._text(row, column) if role == Qt.ItemDataRole.DisplayRole else None

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        self.ticked.emit(index.row(), index.column(), Qt.CheckState(value) == Qt.CheckState.Checked)
        return True

    def role(self, row: int, column: int) -> Role:
        point = self.points[row]
        held, listed = getattr(self.hold.get(point.id, Hold()), PARTS[column]), self._listed(row, column)
        if held is False or listed is None:
            return Role.FREE
        return Role.FIXED if held and listed != Role.WEIGHTED else listed

    def tick(self, row: int, column: int, held: bool) -> None:
        if self._can_tick(row, column):
            name, as_listed = self.points[row].id, held == (self._listed(row, column) != Role.FREE)
            hold = replace(self.hold.pop(name, Hold()), **{PARTS[column]: None if as_listed else held})
            if hold != Hold():
                self.hold[name] = hold
            self.dataChanged.emit(self.index(row, column), self.index(row, column))

    def _listed(self, row: int, column: int) -> Role | None:
        return self.points[row].position if column == POSITION else self.points[row].height

    def _can_tick(self, row: int, column: int) -> bool:
        return column in PARTS and self._listed(row, column) is not None

    def _text(self, row: int, column: int) -> str:
        point = self.points[row]
        if column == NAME:
            return point.id
        if column == REMARK:
            return point.description if point.observed else f"{tr('(not observed)')} {point.description}"
        words = {Role.FIXED: tr("fixed"), Role.DATUM: tr("datum"), Role.WEIGHTED: tr("weighted")}
        return words.get(self.role(row, column), "")


class HoldTable(QTableView):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(visible=False, wordWrap=False)
        self.list = HoldModel(self)
        self.list.ticked.connect(self._ticked)
        self.setModel(self.list)
        self.setToolTip(tr("Tick what is to hold the network. One tick serves all the rows that are selected."))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        for column in PARTS:
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(tr("weighted")) + 26)

    @property
    def hold(self) -> dict[str, Hold]:
        return dict(self.list.hold)

    def set_hold(self, hold: Mapping[str, Hold]) -> None:
        self.list.hold = dict(hold)
        self.viewport().update()

    def fix(self, name: str) -> bool:
        """Tick all of the point. Returns False if ticks cannot fix it, as it is weighted, a datum point or unlisted."""
        for row, point in enumerate(self.list.points):
            if point.id == name and {point.position, point.height} <= {None, Role.FREE, Role.FIXED}:
                for column in PARTS:
                    self.list.tick(row, column, True)
                self.changed.emit()
                return True
        return False

    def show_points(self, points: Sequence[ListedPoint]) -> None:
        if points != self.list.points:
            self.list.beginResetModel()
            self.list.points = points
            self.list.endResetModel()
            self.setColumnWidth(NAME, min(max(self.sizeHintForColumn(NAME) + 8, NARROWEST), WIDEST))
        rows = min(len(points), MOST_ROWS) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth())
        self.setVisible(bool(points))
        for column, part in PARTS.items():
            self.setColumnHidden(column, all(getattr(point, part) is None for point in points))

    def summary(self) -> Message:
        """How many of the observed points hold the network."""
        rows = [row for row, point in enumerate(self.list.points) if point.observed]
        roles = [{self.list.role(row, column) for column in PARTS} for row in rows]
        if held := sum(bool(own & {Role.FIXED, Role.WEIGHTED}) for own in roles):
            return Message("job_page.held", count=held)
        return Message("job_page.free" if any(Role.DATUM in own for own in roles) else "job_page.none_held")

    def selectionCommand(self, index: QModelIndex, event: Any = None) -> Any:
        """A click on a tick of a selected row must not end the selection."""
        selection = self.selectionModel()
        if index.column() in PARTS and selection.isSelected(index) and len(selection.selectedRows()) > 1:
            return selection.SelectionFlag.NoUpdate
        return super().selectionCommand(index, event)

    def _ticked(self, row: int, column: int, held: bool) -> None:
        selected = [index.row() for index in self.selectionModel().selectedRows()]
        for one in selected if row in selected else [row]:
            self.list.tick(one, column, held)
        self.changed.emit()
