"""The labels, buttons and boxes that the pages are built from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QLabel, QPushButton, QTabWidget, QTextBrowser, QToolButton

Slot = Callable[..., object]
NARROWEST = 36  # pixels of a theme's button, which shortens its label in a narrow dock


def plain_label(text: str = "") -> QLabel:
    """It wraps, and takes nothing in a user's text for markup."""
    return QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)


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
