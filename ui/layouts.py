"""Rows, columns and forms of widgets."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Union

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QBoxLayout, QFormLayout, QFrame, QHBoxLayout, QLayout, QScrollArea, QVBoxLayout, QWidget

Part = Union[QWidget, QLayout, None]  # None is a gap that takes up the spare room
USUAL = -1  # the spacing of the style


def row(*parts: Part, growing: Collection[QWidget] = (), spacing: int = USUAL) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, growing, spacing)


def column(
    owner: QWidget, *parts: Part, growing: Collection[QWidget] = (), spacing: int = USUAL, top: int | None = 0
) -> QBoxLayout:
    """It lays out the `owner`, with no margin but that at the top. If that is None, with the margins of the style."""
    layout = QVBoxLayout(owner)
    if top is not None:
        layout.setContentsMargins(0, top, 0, 0)
    return _filled(layout, parts, growing, spacing)


def form_layout(owner: QWidget | None, *rows: Sequence[str | QWidget]) -> QFormLayout:
    """A row is a label and a field, or one widget."""
    form = QFormLayout(owner, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for parts in rows:
        form.addRow(*parts)
    return form


def collapsed_group(title: str) -> tuple[QgsCollapsibleGroupBoxBasic, QFormLayout]:
    group = QgsCollapsibleGroupBoxBasic(title)
    form = form_layout(group)
    group.setCollapsed(True)
    return group, form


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
