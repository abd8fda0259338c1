"""The list of the user's decisions, beneath every page of the dock."""

from __future__ import annotations

from html import escape

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QHBoxLayout, QTextBrowser, QToolButton, QWidget

from ...plugin.options.naming import for_qt
from ...plugin.project.decisions import Decision
from ...plugin.text import tr
from ..session import Session
from ..verdict_view import accent_colours

MOST_LINES = 3  # more are scrolled to


class DecisionBar(QWidget):
    """Those that were not applied come first, then the latest. Hidden until there is a decision, or one to redo."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.log = session, session.input.decisions
        self.list = QTextBrowser(openLinks=False)
        self.list.document().setDocumentMargin(3)
        self.undo_button = _button("/mActionUndo.svg", tr("Undo the last decision"))
        self.redo_button = _button("/mActionRedo.svg", tr("Redo the decision"))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.list, 1)
        for button in (self.undo_button, self.redo_button):
            layout.addWidget(button, 0, Qt.AlignmentFlag.AlignBottom)
        self.undo_button.clicked.connect(self.log.undo)
        self.redo_button.clicked.connect(self.log.redo)
        self.list.anchorClicked.connect(self._link_clicked)
        self.log.changed.connect(self._refresh)
        session.outcome_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        decisions, outcome = self.log.current, self.session.outcome
        lapsed = set(() if outcome is None else outcome.lapsed)
        order = sorted(enumerate(decisions), key=lambda pair: pair[1] in lapsed)
        lines = [self._line(number, one, one in lapsed) for number, one in order]
        rows = "".join(reversed(lines)) or f"<tr><td>{escape(tr('No decisions.'))}</td></tr>"
        self.list.setHtml(f'<table width="100%" cellspacing="0" cellpadding="0">{rows}</table>')
        shown = min(max(len(lines), 1), MOST_LINES)
        self.list.setFixedHeight(shown * (self.fontMetrics().lineSpacing() + 1) + 2 * self.list.frameWidth() + 12)
        self.undo_button.setEnabled(bool(self.log.done))
        self.redo_button.setEnabled(bool(self.log.undone))
        self.setHidden(not (decisions or self.log.done or self.log.undone))

    def _line(self, number: int, decision: Decision, lapsed: bool) -> str:
        link, warning = accent_colours(self.list.palette())
        text = escape(for_qt(decision.message))
        if lapsed:
            text = f'<b style="color: {warning}">{escape(tr("Not applied"))}</b> <s>{text}</s>'
        back = f'<a href="back:{number}" style="color: {link}">{escape(tr("Take back"))}</a>'
        return f'<tr><td>{text}</td><td align="right" style="white-space: nowrap">{back}</td></tr>'

    def _link_clicked(self, link: QUrl) -> None:
        self.log.take_back([self.log.current[int(link.path())]])


def _button(icon: str, text: str) -> QToolButton:
    return QToolButton(icon=QgsApplication.getThemeIcon(icon), text=text, toolTip=text, autoRaise=True)
