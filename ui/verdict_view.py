"""The verdict in words, and the banners that say when there is none to trust."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape

from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QLabel, QTextBrowser, QWidget

from ..core.errors import MisclosureError
from ..core.findings import Finding, State
from ..core.report.colours import GREY, look_of
from ..plugin.options.naming import for_qt
from ..plugin.text import tr
from .layouts import column
from .widgets import text_height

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


def is_dark(palette: QPalette) -> bool:
    """By the text, as a theme's style sheet may leave the ground of a widget unset."""
    return bool(palette.color(QPalette.ColorRole.Text).lightness() > 128)


def accent_colours(palette: QPalette) -> tuple[str, str]:
    """Of links and of warnings."""
    return ("#7cc4f5", "#f0b429") if is_dark(palette) else ("#0060a0", "#b93800")


class FindingsView(QTextBrowser):
    """A paragraph for each finding, with a link to the observations that it concerns."""

    picked = pyqtSignal(list)  # their rows

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setMinimumHeight(40)
        self.findings: Sequence[Finding] = ()
        self.anchorClicked.connect(self._link_clicked)

    def show_findings(self, findings: Sequence[Finding], stale: bool = False, lead: str = "") -> None:
        """Stale ones are grey. `lead` is a bold paragraph before them."""
        self.findings = findings
        link_colour, warning_colour = accent_colours(self.palette())
        html = f'<p style="margin: 0 0 7px 0"><b>{escape(for_qt(lead))}</b></p>' if lead else ""
        for number, finding in enumerate(findings):
            text = escape(for_qt(finding.text)).replace("|w|", "|\u2060w\u2060|")  # never broken
            if finding.warning:
                text = f'<b style="color: {warning_colour}">!</b> {text}'
            if finding.observations:
                text += f' <a href="finding:{number}" style="color: {link_colour}">{escape(tr("Show"))}</a>'
            html += f'<p style="margin: 0 0 5px 0">{text}</p>'
        self.setHtml(f'<div style="color: {GREY}">{html}</div>' if stale else html)

    def _link_clicked(self, link: QUrl) -> None:
        self.picked.emit([int(row) for row in self.findings[int(link.path())].observations])


class VerdictView(QWidget):
    """A headline above all its findings."""

    def __init__(self) -> None:
        super().__init__()
        self.state = "none"
        self.headline, self.findings = Banner(), FindingsView()
        self.headline.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        column(self, self.headline, self.findings, growing=[self.findings], spacing=0)

    def say(self, state: str, headline: str, findings: Sequence[Finding] = ()) -> None:
        self.state = state
        self.headline.say(state, headline)
        self.findings.show_findings(findings)


class ErrorView(QTextBrowser):
    """The whole message, one paragraph for each problem."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setStyleSheet(f"QTextBrowser {{border: 2px solid {LOOKS[State.FAILED][0]}}}")
        self.hide()

    @contextmanager
    def catching(self, title: str) -> Iterator[None]:
        try:
            yield
        except MisclosureError as error:
            self.show_error(title, error)

    def show_error(self, title: str, error: MisclosureError | str) -> None:
        lines = "".join(f'<p style="margin: 4px 0 0 0">{escape(line)}</p>' for line in for_qt(error).splitlines())
        self.setHtml(f"<b>{escape(title)}</b>{lines}")
        self.setMaximumHeight(text_height(self, max(self.parentWidget().width() - 40, 200)) + 12)
        self.setMinimumHeight(min(self.maximumHeight(), 110))  # or a page with wrapped text squeezes it
        self.show()
