"""Symbols, legends and labels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsFontMarkerSymbolLayer,
    QgsLabeling,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPointF, QSizeF
from qgis.PyQt.QtGui import QColor

from ...core.report.colours import GREY, INK, WHITE
from .. import compat

CLEAR = "0,0,0,0"


@dataclass(frozen=True)
class Entry:
    """One line of a legend."""

    label: str
    filter: str
    symbol: QgsSymbol
    level: int = 0  # higher ones are drawn later

    def rule(self) -> QgsRuleBasedRenderer.Rule:
        return QgsRuleBasedRenderer.Rule(self.symbol, filterExp=self.filter, label=str(self.label))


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


def markers_only(symbol: QgsLineSymbol) -> QgsLineSymbol:
    """Without its line. The markers keep their places when the edge of the map cuts the line."""
    symbol.deleteSymbolLayer(0)
    symbol.setClipFeaturesToExtent(False)
    return symbol


def define(part: QgsSymbolLayer, name: str, expression: str) -> None:
    """Lets an expression set a property, such as `Size`. Its name has a prefix before QGIS 3.36."""
    names = QgsSymbolLayer.Property
    key = getattr(names, name) if hasattr(names, name) else getattr(names, f"Property{name}")
    part.setDataDefinedProperty(key, QgsProperty.fromExpression(expression))


def letters(text: str, colour: str, up: float = 0) -> QgsMarkerSymbol:
    """Upright, and `up` millimetres above their place."""
    written = QgsFontMarkerSymbolLayer(QgsTextFormat().font().family(), text, 2.5, QColor(colour))
    written.setOffset(QPointF(0, -up - 0.4))
    symbol = QgsMarkerSymbol()
    symbol.changeSymbolLayer(0, written)  # the constructor would not take it over
    return symbol


def staff(colour: str, text: str, up: bool = True) -> QgsLineSymbol:
    """A height is striped like a levelling staff and lettered at its tip, so that nobody reads it as north or south."""
    stripes = (line(WHITE, 0.6, capstyle="flat"), line(colour, 0.6, "0.7;0.7"))
    symbol = stacked(line(colour, 1.0, capstyle="flat"), *stripes)
    marked(symbol, letters(text, colour, 1.5 if up else -1.7), "LastVertex")
    symbol.symbolLayer(symbol.symbolLayerCount() - 1).setRotateSymbols(False)
    symbol.setClipFeaturesToExtent(False)
    return symbol


def stacked(symbol: QgsSymbol, *above: QgsSymbol) -> QgsSymbol:
    for one in above:
        symbol.appendSymbolLayer(one.symbolLayer(0).clone())
    return symbol


def arrow(colour: str, width: float, head: float) -> QgsLineSymbol:
    return marked(line(colour, width), marker("filled_arrowhead", colour, head, colour, 0.1), "LastVertex")


def ellipse(colour: str, width: float, alpha: int = 45) -> QgsFillSymbol:
    fill = ",".join(map(str, (*QColor(colour).getRgb()[:3], alpha)))
    return QgsFillSymbol.createSimple({"color": fill, "outline_color": colour, "outline_width": str(width)})


def role_markers(size: float) -> dict[str, QgsMarkerSymbol]:
    """From the most firmly held."""
    triangle = max(2.2 * size, 3.2)
    return {
        "fixed": marker("equilateral_triangle", INK, triangle, WHITE),
        "weighted": marker("equilateral_triangle", WHITE, triangle, INK, 0.4),
        "datum": marker("square", GREY, size),
        "free": marker("circle", WHITE, size, INK, size / 8),
    }


def benchmark_markers(size: float) -> dict[str, QgsMarkerSymbol]:
    """For control in height alone, where positions are adjusted too."""
    side = max(1.5 * size, 2.4)
    return {
        "fixed_height": marker("square", INK, side, WHITE),
        "weighted_height": marker("square", WHITE, side, INK, 0.4),
    }


def legend(entries: Iterable[Entry], title: str = "") -> QgsRuleBasedRenderer:
    """The title is a line of its own: as the parent of the others, it would hide them until it is unfolded."""
    root = QgsRuleBasedRenderer.Rule(None)
    if title:
        root.appendChild(QgsRuleBasedRenderer.Rule(None, filterExp="FALSE", label=str(title)))
    for entry in entries:
        for layer in entry.symbol.symbolLayers():
            layer.setRenderingPass(entry.level)
        root.appendChild(entry.rule())
    return QgsRuleBasedRenderer(root)


def label(
    expression: str,
    colour: str,
    placement: Any,
    size: float = 8.5,
    bold: bool = False,
    gap: float = 1.6,
    priority: int = 5,
) -> QgsPalLayerSettings:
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
    settings.placement, settings.dist, settings.priority = placement, gap, priority
    settings.setFormat(text)
    return settings


def boxed(settings: QgsPalLayerSettings, colour: str) -> QgsPalLayerSettings:
    """White text on a plate of that colour."""
    text = settings.format()
    text.setColor(QColor(WHITE))
    text.buffer().setEnabled(False)
    plate = text.background()
    plate.setEnabled(True)
    plate.setFillColor(QColor(colour))
    plate.setSize(QSizeF(1.2, 0.5))
    plate.setRadii(QSizeF(0.8, 0.8))
    settings.setFormat(text)
    return settings


def on_its_line(settings: QgsPalLayerSettings) -> QgsPalLayerSettings:
    """So that it cannot be taken for that of a line close by."""
    settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    text = settings.format()
    text.buffer().setSize(1.6)
    settings.setFormat(text)
    return settings


def limited(settings: QgsPalLayerSettings, most: int) -> QgsPalLayerSettings:
    thinning = settings.thinningSettings()
    thinning.setLimitNumberLabelsEnabled(True)
    thinning.setMaximumNumberLabels(most)
    settings.setThinningSettings(thinning)
    return settings


def clear_labels(layer: QgsVectorLayer) -> None:
    layer.setLabeling(QgsRuleBasedLabeling(QgsRuleBasedLabeling.Rule(None)))
    layer.setLabelsEnabled(True)


def set_labels(layer: QgsVectorLayer, condition: str, settings: QgsPalLayerSettings) -> None:
    clear_labels(layer)
    add_labels(layer, condition, settings)


def add_labels(layer: QgsVectorLayer, condition: str, settings: QgsPalLayerSettings) -> None:
    """Beside those that it has."""
    layer.labeling().rootRule().appendChild(QgsRuleBasedLabeling.Rule(settings, filterExp=condition))


def set_symbol(layer: QgsVectorLayer, text: str, symbol: QgsSymbol, condition: str = "") -> None:
    """A legend of one line."""
    layer.setRenderer(legend([Entry(text, condition, symbol)]))


def size_factor(point_count: int) -> float:
    """Symbols shrink in a crowded network."""
    return 1.0 if point_count <= 150 else 0.7 if point_count <= 1500 else 0.4
