"""Rows and columns of widgets."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Union

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QBoxLayout, QFrame, QHBoxLayout, QLabel, QLayout, QScrollArea, QVBoxLayout, QWidget

Part = Union[QWidget, QLayout, None]  # None is a gap that takes up the spare room
USUAL = -1  # the spacing of the style


def row(*parts: Part, growing: Collection[QWidget] = (), spacing: int = USUAL) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, growing, spacing)


def column(
    owner: QWidget, *parts: Part, growing: Collection[QWidget] = (), spacing: int = USUAL, top: int = 0
) -> QBoxLayout:
    """It lays out the `owner`, with no margin but that at the top."""
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(0, top, 0, 0)
    return _filled(layout, parts, growing, spacing)


def plain_label(text: str = "") -> QLabel:
    """It wraps, and takes nothing in a user's text for markup."""
    return QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
    area.setWidget(widget)
    return area


def _filled(layout: QBoxLayout, parts: Sequence[Part], growing: Collection[QWidget], spacing: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part, 1 if part in growing else 0)
    return layout
