"""The map, with its grid, north arrow, scale bars and legend."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from itertools import product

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
    QgsMarkerSymbol,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSizeF

from ...core.messages import Message
from ...core.model.axes import Axes
from ...core.report.colours import GREY
from ...core.units import MM, round_down
from .. import compat
from ..input.map_crs import drawn_in
from ..layers.styles import EXAGGERATED
from ..layers.symbols import line
from .items import SMALL, WARNING, Box, Type, add_label, literal, place
from .report import Mapped

_ENLARGED = (*EXAGGERATED, "arrows")  # the keys of the layers, a study's too
DETAIL, STRIP = "detail map", "strip map"  # the ids of the items; a detail's has its number
_AT_CLOSE_ZOOM = ("observations", "angle_legs")  # they have the classes of the pairs
_MOST_COLUMNS, _TALL = 5, 24.0  # of a legend
BARS, _BAR = 11.0, 36.0  # the room below a map for its bars, and a bar's length
_MOST_IN_MM = 20.0  # metres: on a map so small that the ellipses' bar stands for more, it counts in metres
_SAMPLE = 2.8  # the widest line or disc in the legend
_CLEAR = 9.0  # between the network and the frame, for labels
_NORTH = b"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 44" width="20" height="44">
<path d="M6 11V1l8 10V1" fill="none" stroke="#1a1a1a" stroke-width="1.5" stroke-linejoin="bevel"/>
<path d="M10 15l7 28-7-7-7 7z" fill="#fff" stroke="#1a1a1a"/><path d="M10 15v21l-7 7z" fill="#1a1a1a"/></svg>"""


def add_map(
    layout: QgsLayout,
    box: Box,
    mapped: Mapped,
    name: str,
    part: QgsRectangle | None = None,
    clear: float = _CLEAR,
    beneath: Sequence[QgsVectorLayer] = (),
) -> QgsLayoutItemMap:
    """Of the whole network, or of that part. The lowest `BARS` of the box are for the scale bars."""
    map_crs, layers = mapped.map_crs, list(mapped.layers.values())
    item = _add_frame(layout, box, mapped, name, [*layers, *beneath], _bounds(layers) if part is None else part, clear)
    left = Box(box.page, box.x, box.bottom - BARS + 1.5, 0.5 * box.width)
    right = left._replace(x=left.right + 2, width=left.width - 10)
    if mapped.schematic:
        words = Message("layout.schematic")
        add_label(layout, left._replace(width=left.width - 6), words, Type(8, True, WARNING), "schematic note")
    else:
        _add_grid(item)
        _add_north(item, box, mapped.plane.axes)
        if map_crs.crs.isValid():
            code = "layout.map.system" if map_crs.metres == 1 else "layout.map.system.unit"
        else:
            code = "layout.map.local" if map_crs.metres == 1 else "layout.map.local.unit"
        title = Message(code, system=map_crs.name, unit=map_crs.unit_name)
        _add_bar(item, left, "map scale", title, "m", 1 / map_crs.metres)
    if any(key in mapped.layers for key in _ENLARGED):
        drawn, per_mm = mapped.exaggeration / map_crs.metres, item.extent().width() / box.width
        unit, size = ("mm", MM) if _BAR * per_mm / drawn < _MOST_IN_MM else ("m", 1.0)
        title = Message("layout.exaggerated", factor=mapped.exaggeration)
        _add_bar(item, right, "ellipse scale", title, unit, drawn * size)
    return item


def add_overview(
    layout: QgsLayout, box: Box, mapped: Mapped, frames: QgsVectorLayer, extent: QgsRectangle, rotation: float
) -> None:
    """`extent` is that before the map is turned."""
    item = _add_frame(layout, box, mapped, "overview map", [frames], extent, 3)
    item.setMapRotation(rotation)
    if not mapped.schematic:
        _add_north(item, box, mapped.plane.axes)
        bar = Box(box.page, box.x, box.bottom - BARS + 1.5, 0.5 * box.width)
        _add_bar(item, bar, "overview scale", Message("layout.strip.overview_scale"), "m", 1 / mapped.map_crs.metres)


def _add_frame(
    layout: QgsLayout,
    box: Box,
    mapped: Mapped,
    name: str,
    layers: Sequence[QgsVectorLayer],
    bounds: QgsRectangle,
    clear: float,
) -> QgsLayoutItemMap:
    inner, item = box._replace(height=box.height - BARS), QgsLayoutItemMap(layout)
    place(layout, item, inner, name)
    item.setCrs(drawn_in(mapped.map_crs.crs))
    item.setLayers(list(layers))
    item.setKeepLayerSet(True)
    item.setFrameEnabled(True)
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    per_mm = max(bounds.width() / (inner.width - 2 * clear), bounds.height() / (inner.height - 2 * clear))
    per_mm = per_mm or mapped.plane.sight / mapped.map_crs.metres / inner.width
    x, y, across, up = bounds.center().x(), bounds.center().y(), per_mm * inner.width / 2, per_mm * inner.height / 2
    item.zoomToExtent(QgsRectangle(x - across, y - up, x + across, y + up))
    return item


def add_legend(layout: QgsLayout, box: Box, mapped: Mapped) -> QgsLayoutItemLegend:
    """It stands on the bottom of the box."""
    legend, layers = QgsLayoutItemLegend(layout), mapped.layers
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    styles = QgsLegendStyle.Style
    listed = [key for key in layers if key != "schematic" and not ("pairs" in layers and key in _AT_CLOSE_ZOOM)]
    for key in sorted(listed, key=lambda key: (key not in ("pairs", "observations"), key in _ENLARGED)):
        node = root.addLayer(layers[key])
        QgsLegendRenderer.setNodeLegendStyle(node, styles.Subgroup)
        _shrink_samples(node)
        legend.model().refreshLayerLegend(node)
    compat.set_legend_format(legend, styles.Subgroup, Type(6.5, bold=True).format())
    compat.set_legend_format(legend, styles.SymbolLabel, Type(6.5).format())
    legend.setStyleMargin(styles.Subgroup, QgsLegendStyle.Side.Top, 1.6)
    legend.setStyleMargin(styles.Symbol, QgsLegendStyle.Side.Top, 0.6)
    legend.setStyleMargin(styles.SymbolLabel, QgsLegendStyle.Side.Left, 2)
    legend.setSymbolWidth(6)
    legend.setSymbolHeight(2.4)
    legend.setBoxSpace(0.5)
    legend.setColumnSpace(4)
    legend.setBackgroundEnabled(False)
    size = _set_columns(legend, box.width)
    place(layout, legend, Box(box.page, box.x, box.bottom - size.height(), size.width(), size.height()), "legend")
    return legend


def _set_columns(legend: QgsLayoutItemLegend, width: float) -> QSizeF:
    """A layer's classes stay in one column, unless that makes the legend tall. Then it gets as few as make it low."""

    def size_with(split: bool, count: int) -> QSizeF:
        legend.setSplitLayer(split)
        legend.setColumnCount(count)
        return QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()

    sizes = {choice: size_with(*choice) for choice in product((False, True), range(1, _MOST_COLUMNS + 1))}
    fitting = [choice for choice, size in sizes.items() if size.width() <= width] or [(False, 1)]
    return size_with(*min(fitting, key=lambda choice: max(sizes[choice].height(), _TALL)))


def _shrink_samples(node: QgsLayerTreeLayer) -> None:
    """Bands and discs are wider than a line of the legend."""
    for entry, item in enumerate(node.layer().renderer().legendSymbolItems()):
        sample = item.symbol() and item.symbol().clone()
        if isinstance(sample, QgsLineSymbol) and sample.symbolLayerCount() == 1 and sample.width() > _SAMPLE:
            sample.setWidth(_SAMPLE)
        elif isinstance(sample, QgsMarkerSymbol) and sample.size() > _SAMPLE:
            sample.setSize(_SAMPLE)
        else:
            continue
        QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(node, entry, sample)


def _bounds(layers: Sequence[QgsVectorLayer]) -> QgsRectangle:
    bounds = QgsRectangle(layers[0].extent())
    for layer in layers[1:]:
        bounds.combineExtentWith(layer.extent())
    return bounds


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
    grid.setRotatedTicksMinimumAngle(45)  # on a turned map, each edge then has the figures of one axis only
    grid.setRotatedAnnotationsMinimumAngle(45)
    grid.setRotatedAnnotationsMarginToCorner(8)
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, kinds.BorderSide.Left)
    for side in (kinds.BorderSide.Left, kinds.BorderSide.Bottom):
        grid.setAnnotationPosition(kinds.AnnotationPosition.InsideMapFrame, side)
    for side in (kinds.BorderSide.Top, kinds.BorderSide.Right):
        grid.setAnnotationDisplay(kinds.DisplayMode.HideAll, side)
    item.grids().addGrid(grid)
    item.updateBoundingRect()


def _add_north(item: QgsLayoutItemMap, box: Box, axes: Axes) -> None:
    """Grid north. The picture is part of the layout, so that no file can be missing."""
    layout = item.layout()
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath("base64:" + base64.b64encode(_NORTH).decode(), compat.SVG_PICTURE)
    place(layout, arrow, Box(box.page, box.right - 10, box.bottom - BARS + 1, 10, 10), "north arrow")
    arrow.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.Middle)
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
