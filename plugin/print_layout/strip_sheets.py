"""A corridor as an atlas. Each sheet's map is turned along the line, above an overview of all the sheets."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import (
    QgsLayout,
    QgsLayoutItemMap,
    QgsLayoutObject,
    QgsPrintLayout,
    QgsProperty,
    QgsRectangle,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)

from ...core.arrays import FloatArray
from ...core.errors import refusal
from ...core.messages import Message
from ...core.report.colours import BLUE, GREY, INK
from ...core.report.outline.parts import StripSheets
from ...core.report.outline.strips import PAPER, strip_around
from ...core.units import MM
from .. import compat
from ..layers import scratch, symbols
from ..layers.layer_group import RESULT_MARK
from .items import GAP, HEADING, NOTE, Box, add_label
from .map_frame import BARS, STRIP, add_legend, add_map, add_overview
from .report import Mapped

FRAMES = "sheet frames"  # the value of the coverage layer's mark
_ENLARGEMENTS = (2, 1.25, 1, 0.8)  # on a template's paper; each leaves the scale a round number


def add_strip_sheet(layout: QgsPrintLayout, area: Box, sheets: StripSheets, mapped: Mapped) -> Box:
    """Returns the box of the map."""
    width, height = (side / MM for side in PAPER)
    times = next(one for one in _ENLARGEMENTS if one * width <= area.width + 0.01)
    corners = [mapped.plane.on_map(strip.corners()) for strip in sheets.strips]
    frames, atlas = _frames(layout, sheets, mapped), layout.atlas()
    atlas.setCoverageLayer(frames)
    atlas.setPageNameExpression("number")
    atlas.setEnabled(True)

    title = add_label(layout, area._replace(height=HEADING.line + 1), "", HEADING, "sheet title")
    title.setText(Message("report.strip", number='[% "number" %]', count=len(corners)))
    scale = Message("layout.strip.scale", scale=f"{sheets.strips[0].scale / times:.0f}", width=times * width)
    add_label(layout, area._replace(y=area.y + HEADING.line + 0.5, height=0), scale, NOTE, "sheet scale")
    top = area.y + HEADING.line + NOTE.height(scale, area.width) + GAP
    box = Box(area.page, area.x, top, times * width, times * height + BARS)
    item = add_map(layout, box, mapped, STRIP, _upright(corners[0]), clear=0)
    item.setMapRotation(_rotation(corners[0]))
    turned = QgsProperty.fromExpression("attribute(@atlas_feature, 'rotation')")
    item.dataDefinedProperties().setProperty(QgsLayoutObject.DataDefinedProperty.MapRotation, turned)
    item.setAtlasDriven(True)
    item.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Auto)  # a frame has the map's shape, so it fills it
    item.setAtlasMargin(0)
    layout.setReferenceMap(item)

    legend = add_legend(layout, area, mapped)
    legend.setLinkedMap(item)
    legend.attemptMoveBy(0, box.bottom + GAP - legend.pagePos().y())
    top = box.bottom + legend.rect().height() + 3 * GAP
    add_label(layout, area._replace(y=top, height=0), Message("layout.strip.overview"), HEADING, "overview title")
    top += HEADING.line + GAP
    whole = _around(sheets, mapped)
    fitting = area.width * math.dist(*whole[1:3]) / math.dist(*whole[:2]) + 12 + BARS
    overview = area._replace(y=top, height=min(fitting, area.bottom - top))
    add_overview(layout, overview, mapped, frames, _upright(whole), _rotation(whole))
    return box


def add_corridor_map(layout: QgsLayout, box: Box, sheets: StripSheets, mapped: Mapped) -> QgsLayoutItemMap:
    """For page one: the whole network, turned to lie along the page, over the frames of its sheets."""
    whole = _around(sheets, mapped)
    item = add_map(layout, box, mapped, "map", _upright(whole), 3, [_frames(layout, sheets, mapped)])
    item.setMapRotation(_rotation(whole))
    return item


def frames_in(layout: QgsLayout) -> list[QgsVectorLayer]:
    """The layers of frames that its maps show. They belong to the layout, until they are added to a project."""
    layers = (layer for item in layout.items() if isinstance(item, QgsLayoutItemMap) for layer in item.layers())
    return [layer for layer in layers if layer.customProperty(RESULT_MARK) == FRAMES]


def _frames(layout: QgsLayout, sheets: StripSheets, mapped: Mapped) -> QgsVectorLayer:
    """A virtual layer: its rows are in its source, so a saved project keeps them without a file."""
    rows = []
    for number, frame in enumerate((mapped.plane.on_map(strip.corners()) for strip in sheets.strips), 1):
        ring = ",".join(f"{x:.4f} {y:.4f}" for x, y in (*frame, frame[0]))
        rows.append(f"({number},{_rotation(frame):.9f},'POLYGON(({ring}))')")
    definition = QgsVirtualLayerDefinition()
    definition.setQuery(_FRAMES_QUERY.replace("ROWS", ",".join(rows)))
    definition.setUid("number")
    layer = QgsVectorLayer(definition.toString(), Message("layout.strip.frames"), "virtual", scratch.layer_options())
    if not layer.isValid() or layer.featureCount() != len(rows):
        raise refusal(Message("layout.strip.frames"), "layout.no_virtual_layers")
    layer.setParent(layout)
    layer.setCrs(mapped.map_crs.crs)
    layer.setCustomProperty(RESULT_MARK, FRAMES)
    this_sheet = "number = attribute(@atlas_feature, 'number')"
    entries = [
        symbols.Entry("", this_sheet, symbols.ellipse(BLUE, 0.5, 110), 1),
        symbols.Entry("", f"NOT coalesce({this_sheet}, FALSE)", symbols.ellipse(GREY, 0.2, 25)),
    ]
    layer.setRenderer(symbols.legend(entries))
    numbers = symbols.label("number", INK, compat.LabelPlacement.OverPoint, 6.5, gap=0)
    numbers.displayAll = True
    symbols.set_labels(layer, "", numbers)
    return layer


_FRAMES_QUERY = (
    "SELECT column1 AS number, column2 AS rotation, GeomFromText(column3) AS geometry /*:polygon:0*/ FROM (VALUES ROWS)"
)


def _around(sheets: StripSheets, mapped: Mapped) -> FloatArray:
    """The corners of a frame that holds them all, and lies along the corridor."""
    corners = np.concatenate([strip.corners() for strip in sheets.strips])
    whole = strip_around(corners)
    local = whole.local(corners)
    (left, bottom), (right, top) = local.min(axis=0), local.max(axis=0)
    axes = np.array([(math.cos(whole.turn), math.sin(whole.turn)), (-math.sin(whole.turn), math.cos(whole.turn))])
    return mapped.plane.on_map(
        np.array([(left, bottom), (right, bottom), (right, top), (left, top)]) @ axes + whole.centre
    )


def _rotation(frame: FloatArray) -> float:
    """Degrees, clockwise, by which the map is turned so that the frame's lower edge is level."""
    across, up = frame[1] - frame[0]
    return math.degrees(math.atan2(up, across))


def _upright(frame: FloatArray) -> QgsRectangle:
    """The frame before it is turned, which is how QGIS states a map's extent."""
    (x, y), across, up = frame.mean(axis=0), math.dist(*frame[:2]) / 2, math.dist(*frame[1:3]) / 2
    return QgsRectangle(x - across, y - up, x + across, y + up)
