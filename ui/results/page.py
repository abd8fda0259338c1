"""The dock's page for a result: the verdict, the map's controls, the tables and the plots."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QSplitter, QTabWidget, QWidget

from ...core.report.colours import verdict_look
from ...core.report.plot import Plot
from ...core.report.result import Result
from ...core.report.result_plots import reliability_plots, w_plots
from ...core.report.sheet import Sheet
from ...plugin.text import tr
from ..layouts import column
from ..map_link import MapLink
from ..plots.view import PlotView, plots_missing
from ..section_view import close_plot_windows
from ..session import Session
from ..tables import SheetTable
from ..verdict_view import VerdictView
from ..widgets import button, show_tab
from .cards import ExplanationCards
from .map_bar import MapBar
from .related import RelatedKey, related_to
from .sections import ResultSections


class ResultPage(QSplitter):
    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.session, self.link = session, session.link
        self.result: Result | None = None
        self.cards = ExplanationCards()
        self.verdict, self.map_bar, self.key = VerdictView(self.cards), MapBar(session), RelatedKey()
        self.tabs = QTabWidget(elideMode=Qt.TextElideMode.ElideRight, usesScrollButtons=False)
        first_sorts = {"observations": "w", "points": "", "loops": "normalised", "snooping": ""}
        self.tables = {key: SheetTable(first_sort) for key, first_sort in first_sorts.items()}
        self.checks = ResultSections(self.link, self.tables["loops"], self.tables["snooping"])
        self.tabs.addTab(self.tables["observations"], tr("Observations"))
        self.tabs.addTab(self.tables["points"], tr("Points"))
        self.tabs.addTab(self.checks, tr("Checks"))
        self.plots: list[ResultPlots] = []
        self._add_plots()
        tip = tr("Propose observations with which the failing points and pairs meet the tolerance.")
        self.plan_button = button(tr("What to measure next"), session.plan_wanted.emit, tip)
        self.plan_button.hide()
        details = QWidget()
        # The key is beneath the table, whose rows must not move between two clicks.
        column(details, self.plan_button, self.map_bar, self.tabs, self.key, growing=[self.tabs], spacing=4, top=2)
        self.addWidget(self.verdict)
        self.addWidget(details)
        self.setCollapsible(0, False)
        self.setSizes([4300, 5700])
        for key in ("observations", "points", "loops"):
            self.link.bind(key, self.tables[key])
        self.tables["snooping"].picked.connect(self._steps_picked)
        self.tables["snooping"].opened.connect(partial(self.link.zoom, "observations"))
        self.verdict.findings.picked.connect(self._show_observations)
        self.cards.shown.connect(self._show_explanation)
        self.cards.applied.connect(session.apply)
        self.tabs.tabBarClicked.connect(self._tab_clicked)
        self.checks.chosen.connect(partial(self._tab_clicked, self.tabs.indexOf(self.checks)))
        session.outcome_changed.connect(self._outcome_changed)
        session.outdated.connect(self._outdated)
        session.previewed.connect(self.show_preview)
        self.link.selected.connect(self._selected)

    def show_result(self, result: Result | None, reason: str = "") -> None:
        """Without a result, `reason` says why there is none."""
        self.result = result
        self.key.hide()
        if result is None:
            self.verdict.say("none", reason)
        else:
            self.verdict.say(verdict_look(result.verdict), result.verdict.headline, result.verdict.findings)
        self.cards.show_explanations(() if result is None else result.verdict.explanations)
        findings = () if result is None else result.verdict.findings
        self.plan_button.setVisible(any(finding.code == "tolerance.proposals" for finding in findings))
        for key, table in self.tables.items():
            table.show_sheet(getattr(result, key, None))
        self.checks.show_result(result)
        show_tab(self.tabs, self.tabs.indexOf(self.checks), bool(self.checks.chooser.sections))
        for plot in self.plots:
            plot.show_result(result)
        self.tabs.setEnabled(result is not None)

    def show_preview(self, observations: Sheet | None) -> None:
        """None brings the result's own sheet back."""
        table, rows = self.tables["observations"], self.tables["observations"].rows()
        if self.result is not None:
            table.show_sheet(self.result.observations if observations is None else observations)
            table.select(rows)
            table.scrollToTop()

    def _outcome_changed(self) -> None:
        outcome = self.session.outcome
        self.show_result(None if outcome is None else outcome.result, self.session.reason)

    def _outdated(self, reason: str) -> None:
        close_plot_windows(self)
        self.plan_button.hide()
        self.cards.show_explanations(())
        if self.result is not None:
            self.verdict.show_stale(self.result.verdict, reason)

    def _selected(self, key: str, rows: Sequence[int], source: Any) -> None:
        if self.result is None:
            return
        if key == "observations":
            for plot in self.plots:
                plot.select(rows)
            if source is not self.tables["snooping"]:
                self.tables["snooping"].select(
                    np.flatnonzero(np.isin(self.result.snooping_observations, rows)).tolist()
                )
        related = related_to(self.result, self.link.selection, key)
        self.link.light_up([(one.colour, one.rows) for one in related])
        self.tables["observations"].light_up({row: one.colour for one in related for row in one.rows})
        self.key.show_related(related)

    def _add_plots(self) -> None:
        if (advice := plots_missing()) is not None:
            self.tabs.addTab(advice, tr("Plots"))
            return
        for title, plots_of in ((tr("w plot"), w_plots), (tr("MDB plot"), reliability_plots)):
            self.plots.append(ResultPlots(plots_of, self.link))
            self.tabs.addTab(self.plots[-1], title)

    def _steps_picked(self, picked: list[int]) -> None:
        """A snooping step stands for all the observations that it could not tell apart."""
        if self.result is not None:
            steps = self.result.observations.columns["snooping_step"]
            rows = np.flatnonzero(np.isin(steps, steps[self.result.snooping_observations[picked]]))
            self.link.select("observations", rows.tolist(), self.tables["snooping"])

    def _show_observations(self, rows: list[int]) -> None:
        self.link.select("observations", rows)
        if self.tabs.currentWidget() not in self.plots:
            self.tabs.setCurrentWidget(self.tables["observations"])
        self.link.zoom("observations")

    def _show_explanation(self, observations: list[int], points: list[int]) -> None:
        self.link.pick(observations, points)
        self.link.zoom()

    def _tab_clicked(self, index: int) -> None:
        """QGIS's selection tools then work on the layer of the table."""
        page = self.tabs.widget(index)
        if page is self.checks and self.checks.chooser.currentData() == "loops":
            self.session.activate("loops")
        else:
            self.session.activate("points" if page is self.tables["points"] else "observations")


class ResultPlots(QTabWidget):
    """The plots of one kind, which are made only once they are looked at."""

    def __init__(self, plots_of: Callable[[Result], Iterable[Plot]], link: MapLink) -> None:
        super().__init__(tabBarAutoHide=True, documentMode=True, usesScrollButtons=False)
        self.setElideMode(Qt.TextElideMode.ElideLeft)  # titles differ at their ends
        self.plots_of, self.link = plots_of, link
        self.waiting: Result | None = None
        self.views: list[PlotView] = []

    def show_result(self, result: Result | None) -> None:
        close_plot_windows(self)
        self.clear()
        for view in self.views:
            view.deleteLater()
        self.waiting, self.views = result, []
        if self.isVisible():
            self._add_views()

    def select(self, rows: Sequence[int]) -> None:
        for view in self.views:
            view.select(rows)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._add_views()

    def _add_views(self) -> None:
        result, self.waiting = self.waiting, None
        for plot in () if result is None else self.plots_of(result):
            self.views.append(view := PlotView(plot))
            view.picked.connect(partial(self.link.select, "observations"))
            self.addTab(view, plot.title)
        self.select(self.link.selection.get("observations", ()))
