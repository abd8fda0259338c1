"""The list of the user's decisions, beneath every page of the dock."""

from __future__ import annotations

import math
from html import escape

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from ...core.model.decision import Decision
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row
from ..session import Session
from ..verdict_view import accent_colours
from ..widgets import tool_button

MOST_LINES = 6  # once it is unfolded; more are scrolled to


class DecisionBar(QWidget):
    """One entry, which unfolds: those that were not applied come first, then the latest. Hidden until there is one."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.log = session, session.input.decisions
        self.list = QTextBrowser(openLinks=False, anchorClicked=self._link_clicked)
        self.list.document().setDocumentMargin(3)
        self.list.document().documentLayout().documentSizeChanged.connect(self._fit_height)
        undo, redo = tr("Undo the last decision"), tr("Redo the decision")
        self.undo_button = tool_button(undo, self.log.undo, undo, "mActionUndo", autoRaise=True)
        self.redo_button = tool_button(redo, self.log.redo, redo, "mActionRedo", autoRaise=True)
        self.all_button = tool_button("", self._refresh, tr("List all decisions."), autoRaise=True, checkable=True)
        buttons = (self.all_button, self.undo_button, self.redo_button)
        bar = row(self.list, *buttons, growing=[self.list], spacing=2)
        for button in buttons:
            bar.setAlignment(button, Qt.AlignmentFlag.AlignBottom)
        column(self, bar)
        self.log.changed.connect(self._refresh)
        session.outcome_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        decisions, outcome = self.log.current, self.session.outcome
        lapsed = set(() if outcome is None else outcome.lapsed)
        order = sorted(enumerate(decisions), key=lambda pair: pair[1] in lapsed)
        lines = [self._line(number, one, one in lapsed) for number, one in order]
        self.all_button.setText(tr("All {}").format(len(lines)))
        self.all_button.setVisible(len(lines) > 1)
        lines = lines if self.all_button.isChecked() else lines[-1:]
        rows = "".join(reversed(lines)) or f"<tr><td>{escape(tr('No decisions.'))}</td></tr>"
        self.list.setHtml(f'<table width="100%" cellspacing="0" cellpadding="0">{rows}</table>')
        self._fit_height()
        self.undo_button.setEnabled(bool(self.log.done))
        self.redo_button.setEnabled(bool(self.log.undone))
        self.setHidden(not (decisions or self.log.done or self.log.undone))

    def _fit_height(self) -> None:
        """To the text as it wraps."""
        line, document = self.fontMetrics().lineSpacing() + 1, self.list.document()
        margins = 2 * document.documentMargin()
        text = min(max(document.size().height() - margins, line), MOST_LINES * line)
        self.list.setFixedHeight(math.ceil(text + margins) + 2 * self.list.frameWidth())

    def _line(self, number: int, decision: Decision, lapsed: bool) -> str:
        link, warning = accent_colours(self.list.palette())
        text = escape(for_qt(decision.message))
        if lapsed:
            text = f'<b style="color: {warning}">{escape(tr("Not applied"))}</b> <s>{text}</s>'
        back = f'<a href="back:{number}" style="color: {link}">{escape(tr("Take back"))}</a>'
        return f'<tr><td>{text}</td><td align="right" style="white-space: nowrap">{back}</td></tr>'

    def _link_clicked(self, link: QUrl) -> None:
        self.log.take_back([self.log.current[int(link.path())]])
