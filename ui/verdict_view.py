"""The verdict in words, and the banners that say when there is none to trust."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QLabel, QTextBrowser, QWidget

from ..core.errors import MisclosureError
from ..core.findings import Finding, State
from ..core.report.colours import look_of
from ..core.report.result import Result
from ..plugin.options.naming import for_qt
from ..plugin.text import tr
from .layouts import column

# Background and text, both set so that they read in any theme.
LOOKS: dict[str, tuple[str, str]] = {
    State.PASSED: ("#00704f", "#ffffff"),
    State.FAILED: ("#b93800", "#ffffff"),
    State.UNSETTLED: ("#f0b429", "#000000"),
    State.UNTESTABLE: ("#4a4f87", "#ffffff"),
    "none": ("#666666", "#ffffff"),
}


class Banner(QLabel):
    """A headline, or the reason why there is none, in the colours of its state."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText)

    def say(self, look: str, text: str) -> None:
        background, colour = LOOKS.get(look_of(look), LOOKS["none"])
        self.setStyleSheet(f"QLabel {{background: {background}; color: {colour}; font: bold; padding: 6px}}")
        self.setText(for_qt(text))


def greyed(html: str) -> str:
    return f'<div style="color: #8c8c8c">{html}</div>'


def accent_colours(palette: QPalette) -> tuple[str, str]:
    """Of links and of warnings."""
    dark = palette.color(QPalette.ColorRole.Text).lightness() > 128
    return ("#7cc4f5", "#f0b429") if dark else ("#0060a0", "#b93800")


def findings_html(findings: Sequence[Finding], palette: QPalette) -> str:
    """A paragraph for each. The link `finding:3` asks to show the observations of the fourth."""
    link_colour, warning_colour = accent_colours(palette)
    paragraphs = []
    for number, finding in enumerate(findings):
        text = escape(for_qt(finding.text)).replace("|w|", "|\u2060w\u2060|")  # never broken
        if finding.warning:
            text = f'<b style="color: {warning_colour}">!</b> {text}'
        if finding.observations:
            text += f' <a href="finding:{number}" style="color: {link_colour}">{escape(tr("Show"))}</a>'
        paragraphs.append(f'<p style="margin: 0 0 5px 0">{text}</p>')
    return "".join(paragraphs)


class VerdictView(QWidget):
    picked = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self.result: Result | None = None
        self.state = "none"
        self.headline = Banner()
        self.headline.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.findings = QTextBrowser(openLinks=False)
        self.findings.setMinimumHeight(40)
        self.findings.anchorClicked.connect(self._link_clicked)
        column(self, self.headline, self.findings, growing=[self.findings], spacing=0)

    def show_result(self, result: Result) -> None:
        self.result = result
        self._head(result.verdict.state, result.verdict.headline)
        self.findings.setHtml(self._html(result))

    def show_nothing(self, reason: str) -> None:
        self.result = None
        self._head("none", reason)
        self.findings.clear()

    def mark_stale(self, reason: str) -> None:
        if self.result is not None:
            self._head("none", reason)
            earlier = tr("The earlier run said: {}").format(for_qt(self.result.verdict.headline))
            self.findings.setHtml(greyed(f"<p>{escape(earlier)}</p>{self._html(self.result)}"))

    def _head(self, state: str, text: str) -> None:
        self.state = state
        self.headline.say(state, text)

    def _html(self, result: Result) -> str:
        return findings_html(result.verdict.findings, self.findings.palette())

    def _link_clicked(self, link: QUrl) -> None:
        if self.result is not None:
            self.picked.emit([int(row) for row in self.result.verdict.findings[int(link.path())].observations])


class ErrorView(QTextBrowser):
    """The whole message, one paragraph for each problem."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setStyleSheet(f"QTextBrowser {{border: 2px solid {LOOKS[State.FAILED][0]}}}")
        self.hide()

    def show_error(self, title: str, error: MisclosureError | str, offer: str = "") -> None:
        """`offer` is the text of a link, which emits `anchorClicked`."""
        lines = "".join(f'<p style="margin: 4px 0 0 0">{escape(line)}</p>' for line in for_qt(error).splitlines())
        if offer:
            style = f"color: {accent_colours(self.palette())[0]}"
            lines += f'<p style="margin: 4px 0 0 0"><a href="cure:" style="{style}">{escape(offer)}</a></p>'
        self.setHtml(f"<b>{escape(title)}</b>{lines}")
        measured = self.document().clone(self)
        measured.setTextWidth(max(self.parentWidget().width() - 40, 200))
        self.setMaximumHeight(int(measured.size().height()) + 12)
        self.setMinimumHeight(min(self.maximumHeight(), 110))  # or a page with wrapped text squeezes it
        measured.deleteLater()
        self.show()
