"""The names and looks of the result layers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFillSymbol, QgsLineSymbol, QgsVectorLayer

from . import compat, symbols
from .drawing import Drawing
from .symbols import GREEN, GREY, INK, ORANGE, PINK, VERMILION, WHITE, Entry, line, marked, marker
from .text import tr
from .themes import style_observations

MOST_POINT_LABELS = 400


def layer_name(key: str, drawing: Drawing) -> str:
    confidence = f"{100 * drawing.result.settings.confidence:.10g} %"
    return {
        "schematic": tr("Schematic drawing"),
        "points": tr("Adjusted points"),
        "observations": tr("Tested observations"),
        "loops": tr("Loops"),
        "ellipses": tr("Error ellipses, {}").format(confidence),
        "height_bars": tr("Height intervals, {}").format(confidence),
        "shifts": tr("Worst undetected shift"),
        "height_shifts": tr("Worst undetected height shift"),
    }[key]


def apply_style(layer: QgsVectorLayer, key: str, drawing: Drawing, exaggeration: float = 1, theme: str = "w") -> None:
    if key == "observations":
        style_observations(layer, drawing.result, theme)
    elif key == "points":
        _style_points(layer, drawing)
    elif key == "loops":
        _style_loops(layer)
    elif key == "schematic":
        _style_schematic(layer)
    else:
        scale = tr("×{:,.0f}: 1 mm is {:g} m").format(exaggeration, exaggeration / 1000)
        symbol = _exaggerated_symbol(key, symbols.size_factor(len(drawing.positions)))
        layer.setRenderer(symbols.legend([Entry(scale, "", symbol)]))
    layer.triggerRepaint()


def _exaggerated_symbol(key: str, factor: float) -> QgsFillSymbol | QgsLineSymbol:
    """In levelling the bar stands left of its point and the arrow right of it."""
    width = 0.35 * factor
    if key == "ellipses":
        return QgsFillSymbol.createSimple(
            {"color": "0,158,115,45", "outline_color": GREEN, "outline_width": str(width)}
        )
    if key == "height_bars":
        cap = marker("line", GREEN, 1.6 * factor, GREEN, width)
        return marked(line(GREEN, width, offset=str(-2.4 * factor)), cap, "FirstVertex", "LastVertex")
    head = marker("filled_arrowhead", PINK, 3 * factor, PINK, 0.1)
    return marked(line(PINK, width), head, "LastVertex")


def _style_points(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """By the role that counted: that of the height, where only heights were observed."""
    columns, size = drawing.points, 2.4 * symbols.size_factor(len(drawing.positions))
    observations = drawing.result.network.observations
    role = "role" if observations.axes[observations.usable, 0].any() else "height_role"
    doubtful = (
        ("unsettled", tr("unsettled"), marker("diamond", VERMILION, 3.8)),
        ("floating", tr("floating"), marker("pentagon", ORANGE, 1.5 * size)),
        ("unobserved", tr("unobserved"), marker("cross2", GREY, size, GREY, 0.4)),
    )
    roles = (
        ("fixed", tr("fixed"), marker("equilateral_triangle", INK, max(1.9 * size, 3.2), WHITE)),
        ("weighted", tr("weighted"), marker("equilateral_triangle", WHITE, max(1.9 * size, 3.2), INK, 0.4)),
        ("datum", tr("datum"), marker("square", GREY, size)),
        ("free", tr("free"), marker("circle", WHITE, size, INK, size / 8)),
    )
    sound = ~np.isin(columns["status"], [name for name, _, _ in doubtful])
    entries = [
        Entry(text, f"{role} = '{name}' AND status NOT IN ('unsettled', 'floating', 'unobserved')", symbol, level)
        for level, (name, text, symbol) in zip((3, 2, 1, 0), roles)
        if (sound & (columns[role] == name)).any()
    ]
    entries += [
        Entry(text, f"status = '{name}'", symbol, 4) for name, text, symbol in doubtful if name in columns["status"]
    ]
    layer.setRenderer(symbols.legend(entries))
    names = symbols.label("id", INK, compat.LabelPlacement.AroundPoint)
    names.dist = 2.2
    crowded = len(drawing.positions) > MOST_POINT_LABELS
    spacing = drawing.sight / drawing.metres
    layer.setLabeling(symbols.labelling((_zoomed_in(spacing) if crowded else "", names)))
    layer.setLabelsEnabled(True)


def _zoomed_in(spacing: float) -> str:
    """A filter that holds once the map is at most 25 sights wide. The scale is no guide on a map without a CRS."""
    return f"if(@map_units = 'degrees', @map_scale < {80 * spacing:.6g}, @map_extent_width < {25 * spacing:.6g})"


def _style_loops(layer: QgsVectorLayer) -> None:
    """Pale bands beneath the observations."""
    classes = (
        ("exceeded", tr("over the tolerance"), line("#f8cdb8", 4.6), 2),
        ("suspect", tr("suspect"), line("#f9e7b0", 3.2), 1),
        ("accepted", tr("accepted"), line("#ebeff1", 1.8), 0),
    )
    layer.setRenderer(
        symbols.legend(Entry(text, f"status = '{name}'", symbol, level) for name, text, symbol, level in classes)
    )


def _style_schematic(layer: QgsVectorLayer) -> None:
    layer.setRenderer(symbols.legend([Entry(tr("not surveyed positions"), "", line(GREY, 0.3, "4;2"))]))
    words = tr("Schematic: not surveyed positions").replace("'", "''")
    warning = symbols.label(f"'{words}'", INK, compat.LabelPlacement.Horizontal, 10, bold=True)
    warning.priority = 10
    warning.geometryGeneratorEnabled, warning.geometryGeneratorType = True, compat.LINE
    warning.geometryGenerator = "make_line(point_n($geometry, 1), point_n($geometry, 2))"
    layer.setLabeling(symbols.labelling(("", warning)))
    layer.setLabelsEnabled(True)
