"""The names and looks of the layers that show where a network is loose."""

from __future__ import annotations

from qgis.core import QgsMarkerSymbol, QgsVectorLayer

from ...core.report.colours import GREY, INK, VERMILION, WHITE
from .. import compat
from ..text import tr
from . import symbols
from .symbols import Entry, line, marker


def style_loose(layer: QgsVectorLayer, key: str) -> None:
    if key == "loose_points":
        layer.setName(tr("Not determined"))
        _style_points(layer)
    elif key == "loose_motions":
        layer.setName(tr("Motions"))
        symbols.set_symbol(layer, tr("can move either way"), symbols.arrow(VERMILION, 0.6, 4.4))
    else:
        layer.setName(tr("Their observations"))
        symbols.set_symbol(layer, tr("too few to hold them"), line(INK, 0.35))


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
            f"undetermined = '{name}' AND {place}",
            symbol.clone(),
            1,
        )
        for name, text, symbol in looks
        for drawn, place in ((False, "NOT schematic"), (True, "schematic"))
        if (name, drawn) in present
    ]
    entries.append(Entry(tr("their neighbours"), "undetermined IS NULL", marker("circle", GREY, 1.8, WHITE)))
    layer.setRenderer(symbols.legend(entries))
    around = compat.LabelPlacement.AroundPoint
    loose = symbols.label("id || CASE WHEN schematic THEN ' ?' ELSE '' END", VERMILION, around, 10, bold=True)
    loose.dist, loose.priority = 3.5, 10
    symbols.set_labels(layer, "undetermined IS NOT NULL", loose)


def _vertical(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
    """With a triangle above and one below, unlike an arrow that points north."""
    for angle in ("0", "180"):
        tip = marker("equilateral_triangle", VERMILION, 3.4, WHITE, 0.2, angle=angle, offset="0,-2.8")
        symbol.appendSymbolLayer(tip.symbolLayer(0).clone())
    return symbol
