"""The tabs with the plots of a result. Importing this module needs pyqtgraph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QTabWidget

from ...core.report.plot import Plot
from ...core.report.result import Result
from ...core.report.result_plots import reliability_plots, w_plots
from ...plugin.text import tr
from ..section_plot import PlotView


class ResultPlots(QTabWidget):
    """The plots of one kind, which are made only once they are looked at."""

    picked = pyqtSignal(list)

    def __init__(self, plots_of: Callable[[Result], Iterable[Plot]]) -> None:
        super().__init__(tabBarAutoHide=True, documentMode=True, usesScrollButtons=False)
        self.setElideMode(Qt.TextElideMode.ElideLeft)  # titles differ at their ends
        self.plots_of = plots_of
        self.waiting: Result | None = None
        self.views: list[PlotView] = []
        self.selected: Sequence[int] = ()

    def show_result(self, result: Result | None) -> None:
        self.clear()
        for view in self.views:
            view.close_window()
            view.deleteLater()
        self.waiting, self.views, self.selected = result, [], ()
        if self.isVisible():
            self._add_views()

    def select(self, rows: Sequence[int]) -> None:
        self.selected = rows
        for view in self.views:
            view.select(rows)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._add_views()

    def _add_views(self) -> None:
        result, self.waiting = self.waiting, None
        for plot in () if result is None else self.plots_of(result):
            view = PlotView(plot)
            view.picked.connect(self.picked)
            view.select(self.selected)
            self.views.append(view)
            self.addTab(view, plot.title)


def result_tabs() -> list[tuple[str, ResultPlots]]:
    return [(tr("w plot"), ResultPlots(w_plots)), (tr("MDB plot"), ResultPlots(reliability_plots))]
