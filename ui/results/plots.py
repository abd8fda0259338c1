"""The plots of a result, behind one tab. Each is drawn only once it is looked at."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QWidget

from ...core.report.plot import Plot
from ...core.report.result import Result
from ...core.report.result_plots import reliability_plots, w_plots
from ...plugin.options.naming import for_qt
from ..layouts import column
from ..map_link import MapLink
from ..plots.view import PlotView
from ..section_view import close_plot_windows
from ..widgets import choice_box, select


class ResultPlots(QWidget):
    def __init__(self, link: MapLink) -> None:
        super().__init__()
        self.link, self.chooser = link, choice_box({})
        self.views: list[PlotView] = []  # that of the chosen plot, if there is one
        self._waiting: Result | None = None
        self._plots: dict[str, Plot] = {}
        self._wanted = ""  # the user's choice outlasts a run
        column(self, self.chooser, spacing=2, top=2)
        self.chooser.activated.connect(lambda: self.choose(self.chooser.currentData()))

    def show_result(self, result: Result | None) -> None:
        self._waiting, self._plots = result, {}
        self.chooser.clear()
        self._draw()
        if self.isVisible():
            self._list_plots()

    def choose(self, name: str) -> None:
        """Or else the first."""
        self._wanted = name
        select(self.chooser, name)
        self._draw()

    def select(self, rows: Sequence[int]) -> None:
        for view in self.views:
            view.select(rows)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._list_plots()

    def _list_plots(self) -> None:
        result, self._waiting = self._waiting, None
        if result is not None:
            self._plots = {str(plot.name): plot for plot in (*w_plots(result), *reliability_plots(result))}
            for name, plot in self._plots.items():
                self.chooser.addItem(for_qt(plot.title), name)
            self.choose(self._wanted)

    def _draw(self) -> None:
        close_plot_windows(self)
        for view in self.views:
            view.hide()
            view.deleteLater()
        self.views = [PlotView(self._plots[self.chooser.currentData()])] if self._plots else []
        for view in self.views:
            view.picked.connect(partial(self.link.select, "observations"))
            self.layout().addWidget(view, 1)
        self.select(self.link.selection.get("observations", ()))
