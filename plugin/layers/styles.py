"""The names and looks of the result layers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFillSymbol, QgsLineSymbol, QgsVectorLayer

from ...core.report.colours import GREEN, GREY, INK, ORANGE, PINK, VERMILION, VIOLET, WHITE
from .. import compat
from ..text import tr
from . import symbols
from .drawing import LONGEST_ARROW, Drawing, Plane
from .risk import style_risk, style_risk_links
from .symbols import Entry, line, marked, marker
from .themes import style_observations

MOST_POINT_LABELS = 400
MOST_SYMBOLS = 1500  # more would bury the observations, so they wait until the map is zoomed in


def layer_name(key: str, drawing: Drawing) -> str:
    confidence = f"{100 * drawing.result.settings.confidence:.10g} %"
    return {
        "schematic": tr("Schematic"),
        "points": tr("Points"),
        "observations": tr("Observations"),
        "angle_legs": tr("Legs of angles"),
        "loops": tr("Loops"),
        "risk": tr("Worst risk"),
        "risk_links": tr("Risk from"),
        "ellipses": tr("Ellipses, {}").format(confidence),
        "relative_ellipses": tr("Relative ellipses, {}").format(confidence),
        "height_bars": tr("Heights, {}").format(confidence),
        "shifts": tr("Worst shifts"),
        "height_shifts": tr("Height shifts"),
    }[key]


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
        layer.setRenderer(symbols.legend([Entry(tr("lines of sight"), "", line(GREY, 0.15))]))
    elif key == "schematic":
        _style_schematic(layer)
    else:
        scale = tr("{:,.0f} × true size").format(exaggeration)
        if len(drawing.positions) > MOST_SYMBOLS:
            scale += tr(", when zoomed in")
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
        Entry(tr("longer than drawn"), f"{whole.filter} AND {cut}", dashed),
    ]


def _exaggerated_symbol(key: str, factor: float) -> QgsFillSymbol | QgsLineSymbol:
    width = 0.35 * factor
    if key == "ellipses":
        return QgsFillSymbol.createSimple(
            {"color": "0,158,115,45", "outline_color": GREEN, "outline_width": str(width)}
        )
    if key == "relative_ellipses":
        return QgsFillSymbol.createSimple(
            {"color": "90,60,150,50", "outline_color": VIOLET, "outline_width": str(width)}
        )
    if key == "height_bars":
        cap = marker("line", GREEN, 1.6 * factor, GREEN, width)
        return marked(line(GREEN, width), cap, "FirstVertex", "LastVertex")
    head = marker("filled_arrowhead", PINK, 2.8 * factor, PINK, 0.1)
    return marked(line(PINK, width), head, "LastVertex")


def _style_points(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """By the role that counted: that of the height, where only heights were observed."""
    columns, size = drawing.points, 2.0 * _detail_factor(drawing)
    observations = drawing.result.network.observations
    role = "role" if observations.axes[observations.usable, 0].any() else "height_role"
    doubtful = (
        ("unsettled", tr("unsettled"), marker("diamond", VERMILION, 3.8)),
        ("floating", tr("floating"), marker("pentagon", ORANGE, 1.5 * size)),
        ("unchecked", tr("unchecked"), marker("diamond", WHITE, 1.7 * size, INK, 0.5)),
        ("unobserved", tr("unobserved"), marker("cross2", GREY, size, GREY, 0.4)),
    )
    roles = (
        ("fixed", tr("fixed"), marker("equilateral_triangle", INK, max(2.2 * size, 3.2), WHITE)),
        ("weighted", tr("weighted"), marker("equilateral_triangle", WHITE, max(2.2 * size, 3.2), INK, 0.4)),
        ("datum", tr("datum"), marker("square", GREY, size)),
        ("free", tr("free"), marker("circle", WHITE, size, INK, size / 8)),
    )
    sound = ~np.isin(columns["status"], [name for name, _, _ in doubtful])
    sure = "status NOT IN ({})".format(", ".join(f"'{name}'" for name, _, _ in doubtful))
    near = f"{sure} AND {zoomed_in(drawing, MOST_SYMBOLS)}"
    entries = [
        Entry(text, f"{role} = '{name}' AND {near if name in ('free', 'datum') else sure}", symbol, level)
        for level, (name, text, symbol) in zip((3, 2, 1, 0), roles)
        if (sound & (columns[role] == name)).any()
    ]
    entries += [
        Entry(text, f"status = '{name}'", symbol, 4) for name, text, symbol in doubtful if name in columns["status"]
    ]
    layer.setRenderer(symbols.legend(entries))
    names = symbols.label("id", INK, compat.LabelPlacement.AroundPoint)
    names.dist = 2.2
    layer.setLabeling(symbols.labelling((zoomed_in(drawing, MOST_POINT_LABELS), names)))
    layer.setLabelsEnabled(True)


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
        Entry(tr("over the tolerance"), "status = 'exceeded'", line("#f8cdb8", 4.6), 2),
        Entry(tr("suspect"), "status = 'suspect'", line("#f9e7b0", 3.2), 1),
        Entry(tr("accepted"), accepted, line("#ebeff1", 1.8)),
    )
    layer.setRenderer(symbols.legend(entries))


def _style_schematic(layer: QgsVectorLayer) -> None:
    layer.setRenderer(symbols.legend([Entry(tr("not surveyed positions"), "", line(GREY, 0.3, "4;2"))]))
    words = tr("Schematic: not surveyed positions").replace("'", "''")
    warning = symbols.label(f"'{words}'", INK, compat.LabelPlacement.Horizontal, 10, bold=True)
    warning.priority = 10
    warning.geometryGeneratorEnabled, warning.geometryGeneratorType = True, compat.LINE
    warning.geometryGenerator = "make_line(point_n($geometry, 1), point_n($geometry, 2))"
    layer.setLabeling(symbols.labelling(("", warning)))
    layer.setLabelsEnabled(True)
