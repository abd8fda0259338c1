"""The dock's page for a result: the verdict at a glance, the map's controls, and tabs with all the rest."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...core.findings import Finding
from ...core.messages.translations import translation_notice
from ...core.report.at_a_glance import Card, Tile, is_for_the_log
from ...core.report.result import Result
from ...core.report.sheet import Sheet
from ...plugin.text import tr
from ..layouts import column
from ..plots.view import plots_missing
from ..section_view import close_plot_windows
from ..session import Session
from ..tables import OBSERVATIONS_FIRST, POINTS_FIRST, SheetTable
from ..verdict_view import FindingsView
from ..widgets import link_button, show_tab
from .cards import CardList
from .glance_view import GlanceView
from .map_bar import MapBar
from .plots import ResultPlots
from .related import RelatedKey, related_to
from .row_actions import RowActions
from .sections import ResultSections


class ResultPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.link = session, session.link
        self.result: Result | None = None
        self._build()
        self._connect()

    def show_preview(self, observations: Sheet | None) -> None:
        """None brings the result's own sheet back."""
        table, rows = self.tables["observations"], self.tables["observations"].rows()
        if self.result is not None:
            table.show_sheet(self.result.observations if observations is None else observations)
            table.select(rows)
            table.scrollToTop()

    def _build(self) -> None:
        session = self.session
        self.cards = CardList(self._can_show, session.can_cure)
        self.verdict, self.map_bar, self.key = GlanceView(self.cards), MapBar(session), RelatedKey()
        self.tables = {
            "observations": SheetTable("w", OBSERVATIONS_FIRST),
            "points": SheetTable("", POINTS_FIRST),
            "loops": SheetTable("normalised"),
            "snooping": SheetTable(),
        }
        self.checks = ResultSections(self.link, self.tables["loops"], self.tables["snooping"])
        self.findings, self.log = FindingsView(), FindingsView()
        advice = plots_missing()
        self.plots = [ResultPlots(self.link)] if advice is None else []
        self._plot_page = self.plots[0] if advice is None else advice
        self.tabs = QTabWidget(documentMode=True, elideMode=Qt.TextElideMode.ElideRight, usesScrollButtons=False)
        self.tabs.addTab(self.tables["observations"], tr("Observations"))
        self.tabs.addTab(self.tables["points"], tr("Points"))
        self.tabs.addTab(self.checks, tr("Checks"))
        self.tabs.addTab(self._plot_page, tr("Plots"))
        self.tabs.setTabToolTip(self.tabs.addTab(self.findings, tr("Findings")), tr("The whole verdict, in words."))
        tip = tr("What was assumed, converted or passed over when the input was read.")
        self.tabs.setTabToolTip(self.tabs.addTab(self.log, tr("Log")), tip)
        self.row_actions = RowActions(session, self.tables["observations"], self.tables["points"])
        tip = tr("Propose observations with which the failing points and pairs meet the tolerance.")
        self.plan_button = link_button(session.plan_wanted.emit, tr("What to measure next"), tip=tip)
        self.cards.footer.insertWidget(0, self.plan_button)
        # The key is beneath the table, whose rows must not move between two clicks.
        parts = (self.verdict, self.map_bar, self.tabs, self.key, self.row_actions)
        column(self, *parts, growing=[self.tabs], spacing=2, top=2)
        self.plan_button.hide()

    def _connect(self) -> None:
        session = self.session
        for key in ("observations", "points", "loops"):
            self.link.bind(key, self.tables[key])
        self.tables["snooping"].picked.connect(self._steps_picked)
        self.tables["snooping"].opened.connect(partial(self.link.zoom, "observations"))
        self.tables["observations"].value_opened.connect(self.row_actions.correct)
        for view in (self.findings, self.log):
            view.picked.connect(partial(self._show_on_map, points=()))
        self.cards.shown.connect(lambda card: self._show_on_map(card.observations, card.points))
        self.cards.applied.connect(session.apply)
        self.cards.switched_off.connect(session.switch_off)
        self.cards.cured.connect(lambda action, card: session.cure(action))
        self.verdict.tile_clicked.connect(self._tile_clicked)
        self.tabs.tabBarClicked.connect(self._tab_clicked)
        self.tabs.currentChanged.connect(self._tab_changed)
        session.outcome_changed.connect(self._outcome_changed)
        session.earlier.checked.connect(self._outcome_changed)
        session.outdated.connect(self._show_verdict)
        session.failed.connect(self._refused)
        session.previewed.connect(self.show_preview)
        self.link.selected.connect(self._selected)

    def _outcome_changed(self) -> None:
        outcome, earlier = self.session.outcome, self.session.earlier
        self.result = result = None if outcome is None else outcome.result
        self.key.hide()
        for key, table in self.tables.items():
            table.show_sheet(earlier.sheets.get(key) if result is None else getattr(result, key))
        self.checks.show_result(result)
        for plot in self.plots:
            plot.show_result(result)
        has_tables = result is not None or not earlier.is_shown or bool(earlier.sheets)
        shown = {
            self.tables["observations"]: has_tables,
            self.tables["points"]: has_tables,
            self.checks: bool(self.checks.chooser.sections),
            self._plot_page: not earlier.is_shown,
        }
        if self.session.glance is not None:  # between two results there is none, and the page in front is to stay
            self._offer_tabs(shown)
        self.tabs.setEnabled(self.session.glance is not None)
        self._show_verdict()

    def _offer_tabs(self, shown: dict[QWidget, bool]) -> None:
        front, had_tables = self.tabs.currentWidget(), self.tabs.isTabVisible(0)
        for page, is_shown in shown.items():
            show_tab(self.tabs, self.tabs.indexOf(page), is_shown)
        if self.tabs.isTabVisible(0) and (not had_tables or not shown.get(front, True)):
            self.tabs.setCurrentIndex(0)
        else:
            self.tabs.setCurrentWidget(front if shown.get(front, True) else self.findings)

    def _show_verdict(self) -> None:
        session, earlier = self.session, self.session.earlier
        result, glance = session.result, session.glance
        if result is not None and glance is not None:
            self.verdict.show_current(glance, result.verdict.state)
        elif earlier.is_shown and glance is not None and not session.is_outdated:
            self.verdict.show_earlier(glance, earlier.saved.state, earlier.time, earlier.has_same_input)
        else:
            self.verdict.show_stale(glance, session.reason)
            close_plot_windows(self)
        findings, log = self._findings_and_log()
        lead = "" if self.result is None else self.result.verdict.headline
        self.findings.show_findings(findings, session.is_outdated, lead)
        notice = translation_notice() or ("" if log or glance is None else tr("Nothing was assumed."))
        self.log.show_findings(log, session.is_outdated, notice)
        self.plan_button.setVisible(result is not None and any(one.code == "tolerance.proposals" for one in findings))

    def _findings_and_log(self) -> tuple[Sequence[Finding], Sequence[Finding]]:
        if self.result is None:
            return self.session.earlier.saved.findings, self.session.earlier.saved.log
        every = self.result.verdict.findings
        return [one for one in every if not is_for_the_log(one)], list(filter(is_for_the_log, every))

    def _refused(self) -> None:
        """The cards of an earlier run would crowd those of the problems."""
        if self.session.result is None:
            self.cards.show_cards(())

    def _can_show(self, card: Card) -> bool:
        is_on_map = self.result is not None or bool(self.session.earlier.sheets)
        return is_on_map and bool(card.observations or card.points)

    def _show_on_map(self, observations: Sequence[int], points: Sequence[int]) -> None:
        self.link.pick(observations, points)
        if self.tabs.currentWidget() not in (*self.plots, self.findings, self.log):
            self.tabs.setCurrentWidget(self.tables["observations" if observations else "points"])
        self.link.zoom()

    def _tile_clicked(self, tile: Tile) -> None:
        if tile.points and (self.result is not None or self.session.earlier.sheets):
            self._show_on_map((), tile.points)
        if tile.section and self.result is not None:
            self.checks.chooser.choose(tile.section)
            self.tabs.setCurrentWidget(self.checks)

    def _selected(self, key: str, rows: Sequence[int], source: Any) -> None:
        if key == "observations" and source is not self.tables[key]:
            self.tables[key].gather(rows)
        if self.result is None:
            return
        if key == "observations":
            for plot in self.plots:
                plot.select(rows)
            if source is not self.tables["snooping"]:
                steps = np.flatnonzero(np.isin(self.result.snooping_observations, rows))
                self.tables["snooping"].select(steps.tolist())
        related = related_to(self.result, self.link.selection, key)
        self.link.light_up([(one.colour, one.rows) for one in related])
        self.tables["observations"].light_up({row: one.colour for one in related for row in one.rows})
        self.key.show_related(related)

    def _steps_picked(self, picked: list[int]) -> None:
        """A snooping step stands for all the observations that it could not tell apart."""
        if self.result is not None:
            steps = self.result.observations.columns["snooping_step"]
            rows = np.flatnonzero(np.isin(steps, steps[self.result.snooping_observations[picked]]))
            self.link.select("observations", rows.tolist(), self.tables["snooping"])

    def _tab_changed(self) -> None:
        self.row_actions.follow("points" if self.tabs.currentWidget() is self.tables["points"] else "observations")

    def _tab_clicked(self, index: int) -> None:
        """QGIS's selection tools then work on the layer of the table."""
        self.session.activate("points" if self.tabs.widget(index) is self.tables["points"] else "pairs")
