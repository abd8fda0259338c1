"""The labels, buttons and boxes that the pages are built from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, QObject, Qt, QTimer
from qgis.PyQt.QtGui import QFont, QPainter
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QLabel,
    QPushButton,
    QSizePolicy,
    QTabWidget,
    QTextBrowser,
    QToolButton,
)

Slot = Callable[..., object]
NARROWEST = 36  # pixels of a theme's button, which shortens its label in a narrow dock
_WRAPPED = Qt.TextFlag.TextWordWrap
_MOST_WORDS_TO_A_LINE = 60


def plain_label(text: str = "") -> QLabel:
    """It wraps, and takes nothing in a user's text for markup."""
    return QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)


class ClampedLabel(QLabel):
    """Plain text on at most so many lines. A click gives the `whole` of it, and another the short form again."""

    def __init__(self, text: str, whole: str, lines: int) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText, toolTip=f"<p>{escape(whole)}</p>")
        self.short, self.whole, self.lines, self.is_open = text, whole, lines, False
        self._drawn = text
        # A new height within a resize makes a scroll area lay itself out again, until the stack overflows.
        self._afterwards = QTimer(self, singleShot=True, interval=0)
        self._afterwards.timeout.connect(self._take_height)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def mouseReleaseEvent(self, event: Any) -> None:
        self.is_open = not self.is_open
        self.setText(self.whole if self.is_open else self.short)
        self._fit()

    def resizeEvent(self, event: Any) -> None:
        self._fit()

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setPen(self.palette().color(self.foregroundRole()))
        painter.drawText(self.rect(), _WRAPPED, self._drawn)
        painter.end()

    def _fit(self) -> None:
        words, room = self.text().split(" "), (self.lines + 0.5) * self.fontMetrics().lineSpacing()
        self._drawn = self.text()
        del words[_MOST_WORDS_TO_A_LINE * self.lines :]
        while not self.is_open and len(words) > 1 and self._height_of(self._drawn) > room:
            words.pop()
            self._drawn = " ".join(words) + "…"
        is_cut = self.is_open or self._drawn != self.whole
        self.setCursor(Qt.CursorShape.PointingHandCursor if is_cut else Qt.CursorShape.ArrowCursor)
        self._afterwards.start()
        self.update()

    def _take_height(self) -> None:
        """It never falls as the width does, or a scroll bar could come and go for ever."""
        whole = self._height_of(self.text())
        most = self._height_of("\n".join("x" * self.lines))
        self.setFixedHeight(whole if self.is_open else min(whole, most))

    def _height_of(self, text: str) -> int:
        return int(self.fontMetrics().boundingRect(0, 0, self.width(), 0, _WRAPPED, text).height())


def introduction(text: str) -> QLabel:
    """For a page that has nothing to show yet."""
    return QLabel(text, wordWrap=True, alignment=Qt.AlignmentFlag.AlignTop, margin=6)


def swatch(colour: str, width: int) -> str:
    """A patch of colour in rich text."""
    return f'<span style="background-color: {colour}">{"&nbsp;" * width}</span>'


def button(text: str, clicked: Slot | None = None, tip: str = "", icon: str = "") -> QPushButton:
    """`icon` names one of QGIS's."""
    return _equipped(QPushButton(text, toolTip=tip), clicked, icon)


def tool_button(text: str, clicked: Slot | None = None, tip: str = "", icon: str = "", **properties: Any) -> Any:
    """With an icon, it shows no text."""
    return _equipped(QToolButton(text=text, toolTip=tip, **properties), clicked, icon)


def smaller(font: QFont) -> QFont:
    made = QFont(font)
    if font.pointSizeF() > 0:
        made.setPointSizeF(0.9 * font.pointSizeF())
    return made


def slim_button(text: str, clicked: Slot | None = None, tip: str = "") -> Any:
    """As high as a line of text, so that two fit beside two lines."""
    made = tool_button(text, clicked, tip)
    made.setFont(smaller(made.font()))
    made.setStyleSheet(
        "QToolButton {border: 1px solid gray; border-radius: 3px; padding: 0 2px; background: rgba(255, 255, 255, 40)}"
        "QToolButton:hover, QToolButton:focus {background: rgba(128, 128, 128, 90)}"
        "QToolButton:disabled {color: gray; border-color: rgba(128, 128, 128, 90)}"
        "QToolButton::menu-indicator {image: none}"
    )
    made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    made.setFixedHeight(made.fontMetrics().height() + 2)
    return made


def link_button(clicked: Slot, text: str = "", **properties: Any) -> Any:
    """It takes no more room than its words."""
    made = tool_button(text, clicked, cursor=Qt.CursorShape.PointingHandCursor, **properties)
    made.setStyleSheet("QToolButton {border: none; background: none; padding: 0; text-decoration: underline}")
    made.setFixedHeight(made.fontMetrics().height() + 1)
    return made


def labelled_tool(text: str, clicked: Slot | None = None, tip: str = "", icon: str = "", **properties: Any) -> Any:
    beside = Qt.ToolButtonStyle.ToolButtonTextBesideIcon
    return tool_button(text, clicked, tip, icon, toolButtonStyle=beside, **properties)


def _equipped(made: Any, clicked: Slot | None, icon: str) -> Any:
    if icon:
        made.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    if clicked is not None:
        made.clicked.connect(clicked)
    return made


class WheelGuard(QObject):
    """Scrolling the form must not change the choice that happens to pass under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False


def tamed(box: QComboBox) -> QComboBox:
    """A box that neither widens the dock nor follows the wheel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(WheelGuard(box))
    return box


def choice_box(labels: Mapping[Any, str], **properties: Any) -> QComboBox:
    """The keys are the data of its items."""
    box = tamed(QComboBox(**properties))
    for key, label in labels.items():
        box.addItem(label, key)
    return box


def select(box: QComboBox, key: Any) -> None:
    """The item with this data, or else the first."""
    box.setCurrentIndex(max(box.findData(key), 0))


def show_tab(tabs: QTabWidget, index: int, visible: bool) -> None:
    if visible != tabs.isTabVisible(index):  # in Qt 5, a call that changes nothing undoes the last layout
        tabs.setTabVisible(index, visible)


def text_height(view: QTextBrowser, width: int) -> int:
    measured = view.document().clone(view)
    measured.setTextWidth(width)
    measured.deleteLater()
    return int(measured.size().height())


def bring_up(dialog: QDialog) -> None:
    """It is deleted once it is closed."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.show()
    dialog.raise_()
