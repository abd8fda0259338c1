"""The tick list of the reference points."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import QSignalBlocker, QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ...core.messages import Message
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column
from ..widgets import plain_label
from .epoch_list import heading

MOST_LINES = 5  # more are scrolled to
WIDEST = 200  # pixels, for a point's name


class ReferenceList(QWidget):
    """Ticks that agree with the epochs' own control and datum points are not kept, so that their roles hold."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.marked: tuple[str, ...] = ()
        self._points: Sequence[str] = ()
        self._resting: Sequence[str] = ()
        self.list = QListWidget(flow=QListWidget.Flow.LeftToRight, isWrapping=True, itemChanged=self._ticked)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.hint = plain_label()
        column(self, heading(tr("Reference points")), self.hint, self.list, spacing=3)
        self._fill()

    def ticked(self) -> list[str]:
        items = map(self.list.item, range(self.list.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def set_marked(self, marked: Sequence[str]) -> None:
        self.marked = tuple(marked)
        self._fill()

    def show_points(self, points: Sequence[str], resting: Sequence[str]) -> None:
        if (points, resting) != (self._points, self._resting):
            self._points, self._resting = points, resting
            self._fill()

    def resizeEvent(self, event: object) -> None:
        self._fit()

    def _fill(self) -> None:
        """A marked point that the epochs no longer have is still listed, so that its tick can be taken back."""
        ticked = self.marked or self._resting
        names = list(dict.fromkeys([*ticked, *self._points]))
        longest = max(map(self.fontMetrics().horizontalAdvance, names), default=0)
        self.list.setGridSize(QSize(min(longest + 40, WIDEST), self.fontMetrics().height() + 6))
        with QSignalBlocker(self.list):
            self.list.clear()
            for number, name in enumerate(names):
                item = QListWidgetItem(name, self.list)
                item.setCheckState(Qt.CheckState.Checked if number < len(ticked) else Qt.CheckState.Unchecked)
        self.list.setVisible(bool(names))
        self._fit()
        self._explain()

    def _fit(self) -> None:
        cell = self.list.gridSize()
        to_a_line = max((self.width() - 24) // cell.width(), 1)
        lines = min(-(-self.list.count() // to_a_line), MOST_LINES)
        self.list.setFixedHeight(lines * cell.height() + 2 * self.list.frameWidth() + 2)

    def _explain(self) -> None:
        if not self.list.count():
            case = "no_points"
        elif self.ticked():
            case = "ticked"
        else:
            case = "as_in_files" if self._resting else "none"
        self.hint.setText(for_qt(Message(f"monitor_page.reference.{case}", points=self._resting)))

    def _ticked(self) -> None:
        ticked = self.ticked()
        self.marked = () if set(ticked) == set(self._resting) else tuple(ticked)
        self._explain()
        self.changed.emit()
