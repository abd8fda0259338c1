"""Ties the Result page to the session."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QObject

from ...plugin.layers.themes import simulated_theme_labels
from ..session import Session
from .page import ResultPage
from .related import related_to


class ResultLink(QObject):
    def __init__(self, session: Session, page: ResultPage) -> None:
        super().__init__(page)
        self.session, self.page, self.bar = session, page, page.map_bar
        session.outcome_changed.connect(self._outcome_changed)
        session.outdated.connect(page.verdict.mark_stale)
        session.previewed.connect(page.show_preview)
        session.running_changed.connect(self._show_bar)
        session.selected.connect(self._selected)
        session.link.theme_changed.connect(self.bar.show_theme)
        page.picked.connect(self._picked)
        page.zoom_wanted.connect(session.link.zoom_to_selection)
        page.layer_wanted.connect(session.activate)
        self.bar.theme_chosen.connect(self._theme_chosen)
        self.bar.exaggeration_chosen.connect(self._exaggerate)

    def _outcome_changed(self) -> None:
        outcome = self.session.outcome
        self.page.show_result(None if outcome is None else outcome.result, self.session.reason)
        self._show_bar()

    def _show_bar(self) -> None:
        self.bar.factor.setEnabled(self.session.outcome is not None and self.session.task is None)
        self.bar.show_theme(self.session.group.theme)

    def _theme_chosen(self, theme: str) -> None:
        session = self.session
        if session.group.has_theme(theme) or theme not in simulated_theme_labels():
            session.group.set_theme(theme)
        else:
            session.run({"identifiability": True}, theme)
        self._show_bar()

    def _exaggerate(self) -> None:
        self.session.exaggerate(self.bar.exaggeration)

    def _picked(self, key: str, rows: list[int]) -> None:
        self.session.select(key, rows, self.page)

    def _selected(self, key: str, rows: list[int], source: Any) -> None:
        if source is not self.page:
            self.page.select(key, rows)
        if self.session.outcome is not None:
            related = related_to(self.session.outcome.result, self.session.selection, key)
            self.session.link.light_up([(one.colour, one.rows) for one in related])
            self.page.light_up(related)
