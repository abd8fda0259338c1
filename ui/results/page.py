"""The dock's page for a result: the verdict, the map's controls, the tables and the plots."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QSplitter, QTabWidget, QWidget

from ...core.report.map_classes import SIMULATED_THEMES
from ...core.report.result import Result
from ...core.report.sheet import Sheet
from ...plugin import requirements
from ...plugin.text import tr
from ..layouts import column
from ..section_view import plots_missing
from ..session import Session
from ..tables import SheetTable
from ..verdict_view import VerdictView
from .map_bar import MapBar
from .related import RelatedKey, related_to


class ResultPage(QSplitter):
    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.session, self.link = session, session.link
        self.result: Result | None = None
        self.verdict, self.map_bar, self.tabs = VerdictView(), MapBar(), QTabWidget()
        self.tables = {
            "observations": SheetTable("w"),
            "points": SheetTable(),
            "loops": SheetTable("normalised"),
            "snooping": SheetTable(),
        }
        for (key, table), title in zip(
            self.tables.items(), (tr("Observations"), tr("Points"), tr("Loops"), tr("Snooping"))
        ):
            self.tabs.addTab(table, title)
            table.picked.connect(partial(self._picked_in, key, table))
            table.opened.connect(partial(self.link.zoom, _layer_of(key)))
        self.tabs.setElideMode(Qt.TextElideMode.ElideRight)
        self.tabs.setUsesScrollButtons(False)
        self.plots: list[Any] = []
        self._add_plots()
        self.verdict.findings.picked.connect(self._show_observations)
        self.tabs.tabBarClicked.connect(self._tab_clicked)

        self.key = RelatedKey()
        self.details = QWidget()
        # The key is beneath the table, whose rows must not move between two clicks.
        column(self.details, self.map_bar, self.tabs, self.key, growing=[self.tabs], spacing=4, top=2)
        self.addWidget(self.verdict)
        self.addWidget(self.details)
        self.setCollapsible(0, False)
        self.setSizes([4300, 5700])
        session.outcome_changed.connect(self._outcome_changed)
        session.outdated.connect(self._outdated)
        session.previewed.connect(self.show_preview)
        session.running_changed.connect(self._show_bar)
        self.link.selected.connect(self._selected)
        self.link.theme_changed.connect(self.map_bar.show_theme)
        self.map_bar.theme_chosen.connect(self._theme_chosen)
        self.map_bar.exaggeration_chosen.connect(self._exaggerate)

    def show_result(self, result: Result | None, reason: str = "") -> None:
        """Without a result, `reason` says why there is none."""
        self.result = result
        self.key.hide()
        if result is None:
            self.verdict.say("none", reason)
        else:
            self.verdict.say(result.verdict.state, result.verdict.headline, result.verdict.findings)
        for key, table in self.tables.items():
            sheet = getattr(result, key, None)
            table.show_sheet(sheet)
            index, wanted = self.tabs.indexOf(table), key in ("observations", "points") or bool(sheet)
            if wanted != self.tabs.isTabVisible(index):  # in Qt 5, a call that changes nothing undoes the last layout
                self.tabs.setTabVisible(index, wanted)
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
        self._show_bar()

    def _outdated(self, reason: str) -> None:
        if self.result is not None:
            self.verdict.show_stale(self.result.verdict, reason)

    def _show_bar(self) -> None:
        self.map_bar.factor.setEnabled(self.session.outcome is not None and not self.session.runner.busy)
        self.map_bar.show_theme(self.session.group.theme)

    def _theme_chosen(self, theme: str) -> None:
        if self.session.group.has_theme(theme) or theme not in SIMULATED_THEMES:
            self.session.group.set_theme(theme)
        else:
            self.session.run({"identifiability": True}, theme)
        self._show_bar()

    def _exaggerate(self) -> None:
        self.session.exaggerate(self.map_bar.exaggeration)

    def _selected(self, key: str, rows: Sequence[int], source: Any) -> None:
        """Show a selection in every view but the one that it came from."""
        if self.result is None:
            return
        views = [(self.tables[key], rows)]
        if key == "observations":
            steps = np.flatnonzero(np.isin(self.result.snooping_observations, rows)).tolist()
            views += [(self.tables["snooping"], steps), *((plot, rows) for plot in self.plots)]
        for view, chosen in views:
            if view is not source:
                view.select(chosen)
        related = related_to(self.result, self.link.selection, key)
        self.link.light_up([(one.colour, one.rows) for one in related])
        self.tables["observations"].light_up({row: one.colour for one in related for row in one.rows})
        self.key.show_related(related)

    def _add_plots(self) -> None:
        if requirements.missing(["pyqtgraph"]):
            self.tabs.addTab(plots_missing(), tr("Plots"))
            return
        from .plots import result_tabs

        for title, plot in result_tabs():
            plot.picked.connect(partial(self._picked_in, "observations", None))
            self.plots.append(plot)
            self.tabs.addTab(plot, title)

    def _picked_in(self, key: str, source: Any, rows: list[int]) -> None:
        if key == "snooping" and self.result is not None:
            rows = self._with_rivals(self.result, self.result.snooping_observations[rows].tolist())
        self.link.select(_layer_of(key), rows, source)

    @staticmethod
    def _with_rivals(result: Result, rows: list[int]) -> list[int]:
        """A snooping step stands for all the observations that it could not tell apart."""
        steps = result.observations.columns["snooping_step"]
        return np.flatnonzero(np.isin(steps, steps[rows])).tolist()

    def _show_observations(self, rows: list[int]) -> None:
        self._picked_in("observations", None, rows)
        if self.tabs.currentWidget() not in self.plots:
            self.tabs.setCurrentWidget(self.tables["observations"])
        self.link.zoom("observations")

    def _tab_clicked(self, index: int) -> None:
        key = next((key for key, table in self.tables.items() if table is self.tabs.widget(index)), "observations")
        self.session.activate(_layer_of(key))


def _layer_of(key: str) -> str:
    return "observations" if key == "snooping" else key
