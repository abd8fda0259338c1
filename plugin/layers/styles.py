"""The names and looks of the result layers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsExpression, QgsFillSymbol, QgsLineSymbol, QgsVectorLayer

from ...core.findings import PointStatus
from ...core.messages import Message
from ...core.report.colours import GREEN, GREY, INK, ORANGE, PINK, VERMILION, VIOLET, WHITE
from ...core.report.conditions import Quantity
from .. import compat
from . import symbols
from .drawing import LONGEST_ARROW, Drawing, Plane
from .risk import style_risk, style_risk_links
from .symbols import Entry, line, marked, marker
from .themes import style_observations

MOST_POINT_LABELS = 400
MOST_SYMBOLS = 1500  # more would bury the observations, so they wait until the map is zoomed in


def layer_name(key: str, drawing: Drawing) -> str:
    return str(Message(f"map_layers.name.{key}", confidence=100 * drawing.result.settings.confidence))


def apply_style(layer: QgsVectorLayer, key: str, drawing: Drawing, exaggeration: float = 1, theme: str = "w") -> None:
    if key == "observations":
        style_observations(layer, drawing.result, theme)
    elif key == "points":
        _style_points(layer, drawing)
    elif key == "loops":
        _style_loops(layer, drawing)
    elif key == "risk":
        style_risk(layer, drawing)
    elif key == "risk_links":
        style_risk_links(layer)
    elif key == "angle_legs":
        symbols.set_symbol(layer, Message("map_layers.lines_of_sight"), line(GREY, 0.15))
    elif key == "schematic":
        _style_schematic(layer)
    else:
        crowded = len(drawing.positions) > MOST_SYMBOLS
        scale = Message("map_layers.scale_zoomed_in" if crowded else "map_layers.scale", factor=exaggeration)
        symbol = _exaggerated_symbol(key, _detail_factor(drawing))
        entries = [Entry(scale, zoomed_in(drawing, MOST_SYMBOLS), symbol)]
        if key in ("shifts", "height_shifts"):
            entries = _with_cut_arrows(entries[0], layer, drawing)
        layer.setRenderer(symbols.legend(entries))
    layer.triggerRepaint()


def _with_cut_arrows(whole: Entry, layer: QgsVectorLayer, drawing: Drawing) -> list[Entry]:
    longest = LONGEST_ARROW * drawing.sight / drawing.metres * (1 - 1e-6)
    if not any(feature.geometry().length() >= longest for feature in layer.getFeatures()):
        return [whole]
    cut = f"length($geometry) >= {longest:.17g}"
    head = marker("arrowhead", PINK, 2.8 * _detail_factor(drawing), PINK, 0.3)
    dashed = marked(line(PINK, 0.25, "1;1.5"), head, "LastVertex")
    return [
        Entry(whole.label, f"{whole.filter} AND NOT ({cut})", whole.symbol),
        Entry(Message("map_layers.cut"), f"{whole.filter} AND {cut}", dashed),
    ]


def _exaggerated_symbol(key: str, factor: float) -> QgsFillSymbol | QgsLineSymbol:
    width = 0.35 * factor
    if key == "ellipses":
        return symbols.ellipse(GREEN, width)
    if key == "relative_ellipses":
        return symbols.ellipse(VIOLET, width, 50)
    if key == "height_bars":
        cap = marker("line", GREEN, 1.6 * factor, GREEN, width)
        return marked(line(GREEN, width), cap, "FirstVertex", "LastVertex")
    return symbols.arrow(PINK, width, 2.8 * factor)


def _style_points(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """By the role that counted: that of the height, where only heights were observed."""
    size = 2.0 * _detail_factor(drawing)
    observations = drawing.result.network.observations
    role = "role" if observations.axes[observations.usable, 0].any() else "height_role"
    doubtful = {
        PointStatus.UNSETTLED: marker("diamond", VERMILION, 3.8),
        PointStatus.FLOATING: marker("pentagon", ORANGE, 1.5 * size),
        PointStatus.UNCHECKED: marker("diamond", WHITE, 1.7 * size, INK, 0.5),
        PointStatus.UNOBSERVED: marker("cross2", GREY, size, GREY, 0.4),
    }
    status, roles = Quantity.of(drawing.result.points, "status"), Quantity.of(drawing.result.points, role)
    entries = []
    for level, (name, symbol) in zip((3, 2, 1, 0), symbols.role_markers(size).items()):
        among = roles.one_of([name]) & ~status.one_of(doubtful)
        near = zoomed_in(drawing, MOST_SYMBOLS) if name in ("free", "datum") else "TRUE"
        if among.rows.any():
            entries.append(Entry(Message(f"map_layers.point.{name}"), f"{among.filter} AND {near}", symbol, level))
    for name, symbol in doubtful.items():
        if (among := status.one_of([name])).rows.any():
            entries.append(Entry(Message(f"map_layers.point.{name}"), among.filter, symbol, 4))
    layer.setRenderer(symbols.legend(entries))
    label_points(layer, drawing)


def label_points(layer: QgsVectorLayer, plane: Plane) -> None:
    names = symbols.label("id", INK, compat.LabelPlacement.AroundPoint, gap=2.2)
    symbols.set_labels(layer, zoomed_in(plane, MOST_POINT_LABELS), names)


def _detail_factor(drawing: Drawing) -> float:
    return symbols.size_factor(min(len(drawing.positions), MOST_SYMBOLS))


def zoomed_in(drawing: Plane, most_points: int) -> str:
    """A filter that holds while the map is narrow enough to show about so many points.

    The scale alone is no guide, because it means nothing on a map without a CRS.
    """
    if len(drawing.positions) <= most_points:
        return "TRUE"
    width = np.sqrt(most_points) * drawing.sight
    in_degrees = f"@map_units = 'degrees' AND @layer_crs != '' AND @map_scale > {4 * width:.6g}"
    return f"NOT coalesce({in_degrees} OR @map_extent_width > {width / drawing.metres:.6g}, FALSE)"


def _style_loops(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """Pale bands beneath the observations."""
    accepted = f"status = 'accepted' AND {zoomed_in(drawing, MOST_SYMBOLS)}"
    entries = (
        Entry(Message("map_layers.loop.exceeded"), "status = 'exceeded'", line("#f8cdb8", 4.6), 2),
        Entry(Message("map_layers.loop.suspect"), "status = 'suspect'", line("#f9e7b0", 3.2), 1),
        Entry(Message("map_layers.loop.accepted"), accepted, line("#ebeff1", 1.8)),
    )
    layer.setRenderer(symbols.legend(entries))


def _style_schematic(layer: QgsVectorLayer) -> None:
    symbols.set_symbol(layer, Message("map_layers.not_surveyed"), line(GREY, 0.3, "4;2"))
    words = QgsExpression.quotedString(str(Message("map_layers.schematic")))
    warning = symbols.label(words, INK, compat.LabelPlacement.Horizontal, 10, bold=True)
    warning.priority = 10
    warning.geometryGeneratorEnabled, warning.geometryGeneratorType = True, compat.LINE
    warning.geometryGenerator = "make_line(point_n($geometry, 1), point_n($geometry, 2))"
    symbols.set_labels(layer, "", warning)
