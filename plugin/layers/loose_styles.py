"""The names and looks of the layers that show where a network is loose."""

from __future__ import annotations

from qgis.core import QgsMarkerSymbol, QgsVectorLayer

from ...core.report.colours import GREY, INK, VERMILION, WHITE
from .. import compat
from ..text import tr
from . import symbols
from .symbols import Entry, line, marked, marker


def style_loose(layer: QgsVectorLayer, key: str) -> None:
    if key == "loose_points":
        layer.setName(tr("Not determined"))
        _style_points(layer)
    elif key == "loose_motions":
        layer.setName(tr("Motions"))
        arrow = marked(line(VERMILION, 0.6), marker("filled_arrowhead", VERMILION, 4.4, VERMILION, 0.1), "LastVertex")
        layer.setRenderer(symbols.legend([Entry(tr("can move either way"), "", arrow)]))
    else:
        layer.setName(tr("Their observations"))
        layer.setRenderer(symbols.legend([Entry(tr("too few to hold them"), "", line(INK, 0.35))]))


def _style_points(layer: QgsVectorLayer) -> None:
    present = {(compat.plain(feature["undetermined"]), feature["schematic"]) for feature in layer.getFeatures()}
    dot, ring = marker("circle", VERMILION, 3.2, WHITE, 0.4), marker("diamond", WHITE, 4.2, VERMILION, 0.7)
    looks = (
        ("position", tr("loose in position"), dot),
        ("height", tr("loose in height"), _vertical(marker("circle", WHITE, 2.6, VERMILION, 0.6))),
        ("position and height", tr("loose in position, height"), _vertical(dot.clone())),
        ("unplaced", tr("cannot be placed"), ring),
    )
    entries = [
        Entry(
            tr("{}; place only drawn").format(text) if drawn else text,
            f"undetermined = '{name}' AND {'' if drawn else 'NOT '}schematic",
            symbol.clone(),
            1,
        )
        for name, text, symbol in looks
        for drawn in (False, True)
        if (name, drawn) in present
    ]
    entries.append(Entry(tr("their neighbours"), "undetermined IS NULL", marker("circle", GREY, 1.8, WHITE)))
    layer.setRenderer(symbols.legend(entries))
    around = compat.LabelPlacement.AroundPoint
    loose = symbols.label("id || CASE WHEN schematic THEN ' ?' ELSE '' END", VERMILION, around, 10, bold=True)
    loose.dist, loose.priority = 3.5, 10
    layer.setLabeling(symbols.labelling(("undetermined IS NOT NULL", loose)))
    layer.setLabelsEnabled(True)


def _vertical(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
    """With a triangle above and one below, unlike an arrow that points north."""
    for angle in ("0", "180"):
        tip = marker("equilateral_triangle", VERMILION, 3.4, WHITE, 0.2, angle=angle, offset="0,-2.8")
        symbol.appendSymbolLayer(tip.symbolLayer(0).clone())
    return symbol
