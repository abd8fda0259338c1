"""The names and looks of a study's layers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsVectorLayer

from ...core.deformation.statuses import DisplacementStatus
from ...core.messages import Message
from ...core.report.colours import GREEN, INK, PALE_GREY, VERMILION, WHITE
from ...core.report.conditions import Quantity
from ...core.report.map_classes import STANDING_OUT, movement_classes
from .. import compat
from . import symbols
from .study_map import StudyMap
from .symbols import Entry, line, marked, marker

# Without the temporal controller, all epochs would lie on each other.
_NOW = '("latest" OR @map_start_time IS NOT NULL)'


def layer_name(key: str, drawn: StudyMap) -> str:
    name = drawn.study.picture.noun if key == "arrows" else key
    return str(Message(f"map_layers.name.{name}", confidence=100 * drawn.study.settings.confidence))


def style_study(key: str, drawn: StudyMap, layer: QgsVectorLayer) -> None:
    if key == "sights":
        symbols.set_symbol(layer, Message("map_layers.observed"), line(PALE_GREY, 0.15))
        return
    now, scale = _NOW if drawn.timed else "TRUE", Message("map_layers.scale", factor=drawn.exaggeration)
    if key == "points":
        _style_points(layer, drawn, now)
    elif key == "arrows":
        layer.setRenderer(symbols.legend(_arrows(drawn, now), scale))
    else:
        symbols.set_symbol(layer, scale, symbols.ellipse(GREEN, 0.3), now)
    if drawn.timed:
        time = layer.temporalProperties()
        time.setMode(compat.TIME_FROM_FIELDS)
        time.setStartField("date")
        time.setEndField("until")
        time.setIsActive(True)
    layer.triggerRepaint()


def _arrows(drawn: StudyMap, now: str) -> list[Entry]:
    entries, arrows = [], drawn.contents["arrows"].features
    present = {feature["status"] for feature in arrows}
    for status, one in movement_classes(drawn.study.picture.sheet).items():
        if status in present:
            symbol = symbols.arrow(one.colour, one.width, 2.2 + 2 * one.width)
            entries.append(Entry(one.label, f"{now} AND {one.among.filter} AND NOT cut", symbol))
    if any(feature["cut"] for feature in arrows):
        dashed = marked(
            line(VERMILION, 0.6, "2;1.5"), marker("arrowhead", VERMILION, 3.4, VERMILION, 0.5), "LastVertex"
        )
        entries.append(Entry(Message("map_layers.cut"), f"{now} AND cut", dashed))
    return entries


def _style_points(layer: QgsVectorLayer, drawn: StudyMap, now: str) -> None:
    """A point that stands out in height is a triangle, tip up or tip down."""
    sheet, entries = drawn.study.picture.sheet, []
    has_height = np.isfinite(sheet.columns["d_height"])
    size = max(symbols.size_factor(len(drawn.study.picture.positions)), 0.7)
    for status, one in movement_classes(sheet).items():
        own, notable = f"{now} AND {one.among.filter}", not one.ordinary
        if notable and has_height.any():
            for code, test, angle in (("map_layers.up", ">= 0", "0"), ("map_layers.down", "< 0", "180")):
                triangle = marker("equilateral_triangle", one.colour, 5.5 * size, WHITE, angle=angle)
                entries.append(Entry(Message(code, status=one.label), f"{own} AND d_height {test}", triangle, 2))
            if has_height[one.among.rows].all():
                continue
            own += " AND d_height IS NULL"
        shape = "square" if status == DisplacementStatus.REFERENCE else "circle"
        symbol = marker(shape, one.colour, (3.2 if notable else 2.2) * size, WHITE)
        entries.append(Entry(one.label, own, symbol, int(notable)))
    layer.setRenderer(symbols.legend(entries))
    standing_out = Quantity.of(sheet, "status").one_of(STANDING_OUT).filter
    signed = "if(d_height > 0, ' +', ' ') || round(d_height, 1) || ' mm'"
    amount = f"if({standing_out} AND d_height IS NOT NULL, {signed}, '')"
    names = symbols.label(f"id || {amount}", INK, compat.LabelPlacement.AroundPoint, gap=2.6)
    symbols.set_labels(layer, now, names)
