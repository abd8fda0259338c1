"""The map, with its grid, north arrow, scale bars and legend."""

from __future__ import annotations

import base64
import math
from collections.abc import Mapping, Sequence

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsLayerTreeLayer,
    QgsLayout,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsLineSymbol,
    QgsMapLayerLegendUtils,
    QgsRectangle,
    QgsVectorLayer,
)

from ...core.messages import Message
from ...core.model.axes import Axes
from ...core.report.colours import GREY
from ...core.report.section_layers import SECTION_LAYERS
from ...core.units import MM, round_down
from .. import compat
from ..jobs.adjust import MappedResult
from ..layers.symbols import line
from .items import MUTED, WARNING, Box, Type, add_label, literal, place

EXAGGERATED = ("ellipses", "relative_ellipses", "height_bars", "shifts", "height_shifts")
SMALL = Type(6.5, colour=MUTED)
_STRIP, _EDGE, _BAR = 13.0, 4.0, 36.0  # below the map for the bars; around it for the grid's figures; a bar's length
_MOST_IN_MM = 20.0  # metres: on a map so small that the ellipses' bar stands for more, it counts in metres
_SAMPLE = 2.4  # the widest line or disc in the legend
_CLEAR = 9.0  # between the network and the frame, for labels
_NORTH = b"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 44" width="20" height="44">
<path d="M6 11V1l8 10V1" fill="none" stroke="#1a1a1a" stroke-width="1.5" stroke-linejoin="bevel"/>
<path d="M10 15l7 28-7-7-7 7z" fill="#fff" stroke="#1a1a1a"/><path d="M10 15v21l-7 7z" fill="#1a1a1a"/></svg>"""


def add_map(
    layout: QgsLayout,
    box: Box,
    outcome: MappedResult,
    layers: Mapping[str, QgsVectorLayer],
    exaggeration: float,
    part: QgsRectangle | None = None,
) -> QgsLayoutItemMap:
    """Of the whole network, or of that part."""
    schematic, map_crs = outcome.drawing.is_schematic, outcome.map_crs
    edge = 0 if schematic else _EDGE
    inner = Box(box.page, box.x + edge, box.y, box.width - edge, box.height - edge - _STRIP)
    item = QgsLayoutItemMap(layout)
    place(layout, item, inner, "map" if part is None else "detail map")
    item.setCrs(map_crs.crs)
    item.setLayers(list(layers.values()))
    item.setKeepLayerSet(True)
    item.setFrameEnabled(True)
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    bounds = _bounds(list(layers.values())) if part is None else part
    item.zoomToExtent(_extent(bounds, inner, outcome.drawing.sight / map_crs.metres))
    per_mm = item.extent().width() / inner.width
    left = Box(box.page, inner.x, box.bottom - _STRIP + 1, 0.5 * inner.width)
    right = left._replace(x=left.right + 2, width=left.width - 12)
    if schematic:
        words = Message("layout.schematic")
        add_label(layout, left._replace(width=left.width - 6), words, Type(8, True, WARNING), "schematic note")
    else:
        _add_grid(item)
        _add_north(layout, Box(box.page, box.right - 5, box.bottom - 11, 5, 11), item, outcome.drawing.axes)
        if map_crs.crs.isValid():
            code = "layout.map.system" if map_crs.metres == 1 else "layout.map.system.unit"
        else:
            code = "layout.map.local" if map_crs.metres == 1 else "layout.map.local.unit"
        _add_bar(
            item, left, "map scale", Message(code, system=map_crs.name, unit=map_crs.unit_name), "m", 1 / map_crs.metres
        )
    if any(key in layers for key in EXAGGERATED):
        drawn = exaggeration / map_crs.metres
        unit, size = ("mm", MM) if _BAR * per_mm / drawn < _MOST_IN_MM else ("m", 1.0)
        _add_bar(item, right, "ellipse scale", Message("layout.exaggerated"), unit, drawn * size)
    return item


def add_legend(item: QgsLayoutItemMap, box: Box, layers: Mapping[str, QgsVectorLayer]) -> float:
    """Stands on the bottom of the box, and returns its height."""
    layout = item.layout()
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(item)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    styles = QgsLegendStyle.Style
    for key in sorted(layers, key=lambda key: (key != "observations", key in EXAGGERATED)):
        node = root.addLayer(layers[key])
        QgsLegendRenderer.setNodeLegendStyle(node, styles.Subgroup)
        if key == "loops" or key in SECTION_LAYERS:
            _shrink_samples(node)
            legend.model().refreshLayerLegend(node)
    compat.set_legend_format(legend, styles.Subgroup, Type(7, bold=True).format())
    compat.set_legend_format(legend, styles.SymbolLabel, Type(7).format())
    legend.setStyleMargin(styles.Subgroup, QgsLegendStyle.Side.Top, 2)
    legend.setStyleMargin(styles.Symbol, QgsLegendStyle.Side.Top, 0.7)
    legend.setStyleMargin(styles.SymbolLabel, QgsLegendStyle.Side.Left, 3)
    legend.setSymbolWidth(6)
    legend.setSymbolHeight(2.6)
    legend.setBoxSpace(1)
    legend.setColumnSpace(4)
    legend.setBackgroundEnabled(False)
    for count in (3, 2):
        legend.setColumnCount(count)
        size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
        if size.width() <= box.width:
            break
    height = size.height() + 3  # another theme may have more classes
    place(layout, legend, Box(box.page, box.x, box.bottom - height, size.width(), size.height()), "legend")
    return float(height)


def _shrink_samples(node: QgsLayerTreeLayer) -> None:
    """Bands and discs are wider than a line of the legend."""
    for entry, item in enumerate(node.layer().renderer().legendSymbolItems()):
        sample = item.symbol().clone()
        if isinstance(sample, QgsLineSymbol):
            sample.setWidth(min(sample.width(), _SAMPLE))
        else:
            sample.setSize(min(sample.size(), _SAMPLE))
        QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(node, entry, sample)


def _bounds(layers: Sequence[QgsVectorLayer]) -> QgsRectangle:
    bounds = QgsRectangle(layers[0].extent())
    for layer in layers[1:]:
        bounds.combineExtentWith(layer.extent())
    return bounds


def _extent(bounds: QgsRectangle, box: Box, sight: float) -> QgsRectangle:
    per_mm = max(bounds.width() / (box.width - 2 * _CLEAR), bounds.height() / (box.height - 2 * _CLEAR))
    per_mm = per_mm or sight / box.width
    x, y, across, up = bounds.center().x(), bounds.center().y(), per_mm * box.width / 2, per_mm * box.height / 2
    return QgsRectangle(x - across, y - up, x + across, y + up)


def _add_grid(item: QgsLayoutItemMap) -> None:
    grid, kinds = QgsLayoutItemMapGrid(Message("layout.coordinates"), item), QgsLayoutItemMapGrid
    step = round_down(item.extent().width() / 3.5)
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setStyle(kinds.GridStyle.Cross)
    grid.setCrossLength(1.2)
    grid.setLineSymbol(line(GREY, 0.12))
    grid.setFrameStyle(kinds.FrameStyle.InteriorTicks)
    grid.setFrameWidth(1.5)
    grid.setFramePenSize(0.15)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(SMALL.format())
    grid.setAnnotationPrecision(max(0, -math.floor(math.log10(step))))
    grid.setAnnotationFrameDistance(1)
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, kinds.BorderSide.Left)
    for side in (kinds.BorderSide.Top, kinds.BorderSide.Right):
        grid.setAnnotationDisplay(kinds.DisplayMode.HideAll, side)
    item.grids().addGrid(grid)
    item.updateBoundingRect()


def _add_north(layout: QgsLayout, box: Box, item: QgsLayoutItemMap, axes: Axes) -> None:
    """Grid north. The picture is part of the layout, so that no file can be missing."""
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath("base64:" + base64.b64encode(_NORTH).decode(), compat.SVG_PICTURE)
    place(layout, arrow, box, "north arrow")
    arrow.setLinkedMap(item)
    right, up = axes.listed(np.array([0.0, 1.0]))
    arrow.setNorthOffset(math.degrees(math.atan2(right, up)))


def _add_bar(item: QgsLayoutItemMap, box: Box, name: str, title: str, unit: str, drawn: float) -> None:
    """One `unit` is drawn as `drawn` map units. The bar counts in those, so it follows the map's scale.

    They are not measured on the ellipsoid, because the ellipses are drawn in the grid. In another CRS the bar is wrong,
    which its title then says.
    """
    layout, per_mm = item.layout(), item.extent().width() / item.rect().width()
    label = add_label(layout, box._replace(height=2 * SMALL.line), title, SMALL, f"{name} title")
    if item.presetCrs().isValid():
        crs = f"map_get(item_variables('{item.id()}'), 'map_crs')"
        same = f"coalesce({crs}, '') = {QgsExpression.quotedString(item.crs().authid())}"
        wrong = QgsExpression.quotedString(Message("layout.wrong_bar"))
        label.setText(f"[% if({same}, '', {wrong} || ' ') %]{literal(title)}")
    bar = QgsLayoutItemScaleBar(layout)
    layout.addLayoutItem(bar)
    bar.setLinkedMap(item)
    bar.setStyle("Single Box")
    bar.setUnits(compat.MAP_UNITS)
    bar.setMapUnitsPerScaleBarUnit(drawn)
    bar.setUnitLabel(unit)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setUnitsPerSegment(round_down(0.7 * _BAR * per_mm / drawn) * drawn)
    if math.isclose(round_down(1.001 * drawn), drawn):
        # QGIS picks round map units, which are then round on the bar too.
        bar.setMinimumBarWidth(0.6 * _BAR)
        bar.setMaximumBarWidth(1.4 * _BAR)
        bar.setSegmentSizeMode(compat.FITTED_BAR)
    bar.setTextFormat(Type(7).format())
    bar.setHeight(1.3)
    bar.setLabelBarSpace(0.8)
    bar.setBoxContentSpace(0)
    bar.setLineSymbol(line(Type().colour, 0.15))
    place(layout, bar, box._replace(y=box.y + SMALL.height(title, box.width) + 1, width=1, height=1), name)
    bar.resizeToMinimumWidth()
