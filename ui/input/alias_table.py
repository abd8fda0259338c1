"""The other names that points have in some file."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.PyQt.QtCore import QSignalBlocker, pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ...core.errors import refusal
from ...core.messages import Message
from ...plugin.text import tr

MOST_ROWS = 5  # more are scrolled to


class AliasTable(QTableWidget):
    """Its last row is always empty, for the next alias. Emptying a row removes it."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(0, 2)
        self.setHorizontalHeaderLabels([tr("Name in a file"), tr("Is the point")])
        self.setToolTip(tr("Where one mark was booked under two names, such as CP01 and CP1."))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.itemChanged.connect(self._edited)
        self.set_aliases({})

    def aliases(self) -> dict[str, str]:
        """Of the rows that are complete."""
        return {other: name for other, name in self._rows() if other and name}

    def check(self) -> None:
        others = [other for other, _ in self._rows()]
        for other, name in self._rows():
            if bool(other) != bool(name):
                raise refusal(Message("job_page.aliases"), "job_page.half_an_alias", name=other or name)
            if other and others.count(other) > 1:
                raise refusal(Message("job_page.aliases"), "job_page.alias_twice", name=other)

    def set_aliases(self, aliases: Mapping[str, str]) -> None:
        with QSignalBlocker(self):
            self.setRowCount(0)
            self.setRowCount(len(aliases))
            for row, names in enumerate(aliases.items()):
                for column, name in enumerate(names):
                    self.setItem(row, column, QTableWidgetItem(name))
        self._fit()

    def _rows(self) -> list[tuple[str, str]]:
        return [(self._text(row, 0), self._text(row, 1)) for row in range(self.rowCount())]

    def _text(self, row: int, column: int) -> str:
        item = self.item(row, column)
        return "" if item is None else item.text().strip()

    def _edited(self) -> None:
        self._fit()
        self.changed.emit()

    def _fit(self) -> None:
        filled = [row for row, names in enumerate(self._rows()) if any(names)]
        self.setRowCount(max(filled, default=-1) + 2)
        rows = min(self.rowCount(), MOST_ROWS) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth())
