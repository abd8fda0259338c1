"""The ways from the Result page's tables to a story and to a decision."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import QObject, QPoint, Qt
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from ...plugin.project.decisions import action_labels, actions_for
from ...plugin.text import tr
from ..results.page import ResultPage
from .page import InvestigatePage

MOST_AT_ONCE = 500


class TableActions(QObject):
    def __init__(self, results: ResultPage, page: InvestigatePage) -> None:
        super().__init__(results)
        self.results, self.page, self.session = results, page, page.session
        self.menu = QMenu(results)
        self.menu.setToolTipsVisible(True)
        self.story_button = QToolButton(text=tr("Story"), toolTip=tr("Investigate the selected observation or point."))
        self.story_button.clicked.connect(page.wanted)
        results.tabs.setCornerWidget(self.story_button)
        for key in ("observations", "points"):
            results.tables[key].setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            results.tables[key].customContextMenuRequested.connect(partial(self._open_menu, key))
        self.session.link.selected.connect(self._show_button)
        self.session.outcome_changed.connect(self._show_button)
        self._show_button()

    def _show_button(self) -> None:
        self.story_button.setEnabled(self.page.story.subject is not None)

    def _open_menu(self, key: str, place: QPoint) -> None:
        result, table = self.session.result, self.results.tables[key]
        rows = table.rows()
        if result is None or not rows:
            return
        self.menu.clear()
        if len(rows) == 1:
            self.menu.addAction(tr("Story"), partial(self.page.tell, key, rows))
        if len(rows) > MOST_AT_ONCE:
            self.menu.addAction(tr("To decide, select at most {} rows").format(MOST_AT_ONCE)).setEnabled(False)
            rows = []
        offered = {row: actions_for(result, key, row) for row in rows}
        for action, (label, text) in action_labels().items():
            if chosen := [row for row in rows if action in offered[row]]:
                words = label if len(rows) == 1 else f"{label} ({len(chosen)})"
                entry = self.menu.addAction(words, partial(self.session.input.decisions.decide, result, action, chosen))
                entry.setToolTip(text)
        self.menu.popup(table.viewport().mapToGlobal(place))
