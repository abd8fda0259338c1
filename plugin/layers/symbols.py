"""Symbols, legends and labels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
)
from qgis.PyQt.QtGui import QColor

from ...core.report.colours import INK, WHITE
from .. import compat


@dataclass(frozen=True)
class Entry:
    """One line of a legend."""

    label: str
    filter: str
    symbol: QgsSymbol
    level: int = 0  # higher ones are drawn later


def line(colour: str, width: float, dashes: str = "", **more: str) -> QgsLineSymbol:
    """`dashes` are millimetres, on and off: `3;1`."""
    look = {"line_color": colour, "line_width": str(width), "capstyle": "round", "joinstyle": "round"}
    if dashes:
        look.update(use_custom_dash="1", customdash=dashes, capstyle="flat")
    return QgsLineSymbol.createSimple({**look, **more})


def marker(shape: str, fill: str, size: float, outline: str = INK, width: float = 0.25, **more: str) -> QgsMarkerSymbol:
    look = {"name": shape, "color": fill, "size": str(size), "outline_color": outline, "outline_width": str(width)}
    return QgsMarkerSymbol.createSimple({**look, **more})


def marked(symbol: QgsLineSymbol, mark: QgsMarkerSymbol, *places: str) -> QgsLineSymbol:
    for place in places:
        markers = QgsMarkerLineSymbolLayer()
        markers.setSubSymbol(mark.clone())
        compat.place_markers(markers, place)
        symbol.appendSymbolLayer(markers)
    return symbol


def legend(entries: Iterable[Entry], title: str = "") -> QgsRuleBasedRenderer:
    """The title is a line of its own: as the parent of the others, it would hide them until it is unfolded."""
    root = QgsRuleBasedRenderer.Rule(None)
    if title:
        root.appendChild(QgsRuleBasedRenderer.Rule(None, filterExp="FALSE", label=title))
    for entry in entries:
        for layer in entry.symbol.symbolLayers():
            layer.setRenderingPass(entry.level)
        root.appendChild(QgsRuleBasedRenderer.Rule(entry.symbol, filterExp=entry.filter, label=entry.label))
    return QgsRuleBasedRenderer(root)


def label(expression: str, colour: str, placement: Any, size: float = 8.5, bold: bool = False) -> QgsPalLayerSettings:
    """Plain text with a white edge, which reads on any background."""
    text = QgsTextFormat()
    font = text.font()
    font.setBold(bold)
    text.setFont(font)
    text.setSize(size)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    text.buffer().setSize(1.2 if bold else 0.8)
    text.buffer().setColor(QColor(WHITE))
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.placement, settings.dist = placement, 1.6
    settings.setFormat(text)
    return settings


def labelling(*rules: tuple[str, QgsPalLayerSettings]) -> QgsRuleBasedLabeling:
    """From pairs of a filter and a label."""
    root = QgsRuleBasedLabeling.Rule(None)
    for condition, settings in rules:
        root.appendChild(QgsRuleBasedLabeling.Rule(settings, filterExp=condition))
    return QgsRuleBasedLabeling(root)


def size_factor(point_count: int) -> float:
    """Symbols shrink in a crowded network."""
    return 1.0 if point_count <= 150 else 0.7 if point_count <= 1500 else 0.4
