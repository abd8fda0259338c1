"""The names and looks of a result's layers. Each theme of the observations is a named style of their layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)

from ...core.arrays import FloatArray
from ...core.findings import PointStatus
from ...core.messages import Message
from ...core.report.colours import BLUE, GREEN, GREY, INK, ORANGE, PINK, SKY_BLUE, VERMILION, VIOLET, WHITE
from ...core.report.conditions import Condition, Quantity
from ...core.report.map_classes import MapClass, Standing, observation_theme, point_roles, risk_theme, theme_labels
from ...core.report.section_layers import SECTION_LAYERS
from .. import compat
from ..text import tr
from . import symbols
from .drawing import LONGEST_ARROW, Drawing, Plane
from .features import LABEL, NOTABLE_RISK
from .symbols import CLEAR, Entry, line, marked, marker

MOST_POINT_LABELS = 400
MOST_SIDESHOT_LABELS = 60
MOST_SYMBOLS = 1500  # more would bury the observations, so they wait until the map is zoomed in
MOST_LABELS = 100
DRAFT = "draft"
_ROLE_LEVELS = {"fixed": 3, "datum": 1, "free": 0}  # higher ones are drawn later; other control is at 2


def layer_name(key: str, confidence: float) -> str:
    return str(Message(f"map_layers.name.{key}", confidence=100 * confidence))


def apply_style(layer: QgsVectorLayer, key: str, drawing: Drawing, exaggeration: float = 1, theme: str = "w") -> None:
    if key == "observations":
        standing = Standing(drawing.result)
        labels = (standing.named.filter, _verdict_label())
        set_themes(layer, list(theme_labels(drawing.result)), partial(theme_renderer, standing), labels, theme)
    elif key == "points":
        _style_points(layer, drawing)
    elif key == "loops":
        _style_loops(layer, drawing)
    elif key in SECTION_LAYERS:
        _style_result_section(layer, key, drawing)
    elif key == "risk":
        _style_risk(layer, drawing)
    elif key == "risk_links":
        link = marked(line(INK, 0.3, "0.9;0.7"), marker("circle", INK, 1.5), "FirstVertex")
        symbols.set_symbol(layer, Message("map_layers.this_observation"), link)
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
    size = 2.0 * _detail_factor(drawing)
    doubtful = {
        PointStatus.UNSETTLED: marker("diamond", VERMILION, 3.8),
        PointStatus.FLOATING: marker("pentagon", ORANGE, 1.5 * size),
        PointStatus.UNCHECKED: marker("diamond", WHITE, 1.7 * size, INK, 0.5),
        PointStatus.UNOBSERVED: marker("cross2", GREY, size, GREY, 0.4),
    }
    status = Quantity.of(drawing.result.points, "status")
    sideshot = Quantity.of(drawing.result.points, "sideshot").is_set() & ~status.one_of([PointStatus.UNSETTLED])
    entries, markers = [], {**symbols.role_markers(size), **symbols.benchmark_markers(size)}
    for name, with_role in point_roles(drawing.result).items():
        symbol, level = markers[name], _ROLE_LEVELS.get(name, 2)
        among = with_role & ~status.one_of(doubtful) & ~sideshot
        near = zoomed_in(drawing, MOST_SYMBOLS) if name in ("free", "datum") else "TRUE"
        if among.rows.any():
            entries.append(Entry(Message(f"map_layers.point.{name}"), f"{among.filter} AND {near}", symbol, level))
    for name, symbol in doubtful.items():
        if (among := status.one_of([name]) & ~sideshot).rows.any():
            entries.append(Entry(Message(f"map_layers.point.{name}"), among.filter, symbol, 4))
    if sideshot.rows.any():
        dot, near = marker("circle", GREY, 0.5 * size, GREY), zoomed_in(drawing, MOST_SYMBOLS)
        entries.append(Entry(Message("map_layers.point.sideshot"), f"{sideshot.filter} AND {near}", dot))
    drawn = Quantity.of(drawing.result.points, "schematic").is_set()
    if drawn.rows.any() and not drawing.is_schematic:
        ring = marker("circle", CLEAR, 2.4 * size, INK, 0.3, outline_style="dot")
        entries.append(Entry(Message("map_layers.point.drawn"), drawn.filter, ring))
    layer.setRenderer(symbols.legend(entries))
    label_points(layer, drawing, sideshot)


def label_points(layer: QgsVectorLayer, plane: Plane, sideshots: Condition | None = None) -> None:
    """Many sideshots get their names only at a closer zoom, and never keep the other points from having theirs."""
    names = symbols.label("id", INK, compat.LabelPlacement.AroundPoint, gap=2.2)
    shown = zoomed_in(plane, MOST_POINT_LABELS)
    if sideshots is None or not sideshots.rows.any():
        symbols.set_labels(layer, shown, names)
        return
    if np.sum(~sideshots.rows) <= MOST_POINT_LABELS:
        shown = "TRUE"
    names.priority += 1
    symbols.set_labels(layer, f"{(~sideshots).filter} AND {shown}", names)
    close = _narrower_than(plane, _width_that_holds(plane.positions[sideshots.rows], MOST_SIDESHOT_LABELS))
    faint = symbols.label("id", GREY, compat.LabelPlacement.AroundPoint, 7.5)
    symbols.add_labels(layer, f"{sideshots.filter} AND {close}", faint)


def _width_that_holds(positions: FloatArray, count: int) -> float:
    """Of a map that typically has so many of these points in view, judged around a sample of them."""
    if len(positions) <= count:
        return np.inf
    sample = positions[:: len(positions) // 50 + 1]
    distances = np.linalg.norm(sample[:, None] - positions, axis=2)
    return 2 * float(np.median(np.partition(distances, count, axis=1)[:, count]))


def _detail_factor(drawing: Drawing) -> float:
    return symbols.size_factor(min(len(drawing.positions), MOST_SYMBOLS))


def zoomed_in(drawing: Plane, most_points: int) -> str:
    """A filter that holds while the map is narrow enough to show about so many points."""
    crowded = len(drawing.positions) > most_points
    return _narrower_than(drawing, np.sqrt(most_points) * drawing.sight if crowded else np.inf)


def _narrower_than(drawing: Plane, width: float) -> str:
    """In metres. The scale alone is no guide, because it means nothing on a map without a CRS."""
    if np.isinf(width):
        return "TRUE"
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


def _style_result_section(layer: QgsVectorLayer, name: str, drawing: Drawing) -> None:
    """Bands or discs beneath the observations. In a large network the ordinary ones wait until the map is zoomed in."""
    section, as_lines, entries = drawing.result.section(name), SECTION_LAYERS[name].as_lines, []
    for one in () if section is None else section.classes:
        width = one.width_at(_detail_factor(drawing))
        dashes = ";".join(map(str, one.dashes))
        symbol = line(one.colour, width, dashes) if as_lines else marker("circle", one.colour, width, WHITE)
        near = zoomed_in(drawing, MOST_SYMBOLS) if one.ordinary else "TRUE"
        entries.append(Entry(one.label, f"{one.among.filter} AND {near}", symbol, one.level))
    layer.setRenderer(symbols.legend(entries))
    placement = compat.LabelPlacement.Line if as_lines else compat.LabelPlacement.AroundPoint
    names = symbols.label(f'"{LABEL.name}"', INK, placement, bold=True, gap=3, priority=4)
    symbols.set_labels(layer, zoomed_in(drawing, MOST_POINT_LABELS), names)


def _style_schematic(layer: QgsVectorLayer) -> None:
    symbols.set_symbol(layer, Message("map_layers.not_surveyed"), line(GREY, 0.3, "4;2"))
    words = QgsExpression.quotedString(str(Message("map_layers.schematic")))
    warning = symbols.label(words, INK, compat.LabelPlacement.Horizontal, 10, bold=True, priority=10)
    warning.geometryGeneratorEnabled, warning.geometryGeneratorType = True, compat.LINE
    warning.geometryGenerator = "make_line(point_n($geometry, 1), point_n($geometry, 2))"
    symbols.set_labels(layer, "", warning)


def set_themes(
    layer: QgsVectorLayer,
    names: Sequence[str],
    renderer: Callable[[str], QgsRuleBasedRenderer],
    labels: tuple[str, QgsPalLayerSettings],
    current: str,
) -> None:
    """As named styles, so that they can be switched without the plugin too. The user's own styles stay."""
    styles = layer.styleManager()
    styles.addStyleFromLayer(DRAFT)
    styles.setCurrentStyle(DRAFT)
    for name in (*theme_labels(), *names):
        styles.removeStyle(name)  # QGIS does not overwrite a style, and an earlier run's classes would be wrong
    symbols.set_labels(layer, *labels)
    for name in names:
        layer.setRenderer(renderer(name))
        styles.addStyleFromLayer(name)
    styles.setCurrentStyle(current)
    for name in styles.styles():
        if name == DRAFT or styles.isDefault(name):
            styles.removeStyle(name)


def theme_renderer(standing: Standing, name: str) -> QgsRuleBasedRenderer:
    theme = observation_theme(standing, name)
    return class_renderer(standing, theme.classes, theme.title)


def class_renderer(standing: Standing, classes: Sequence[MapClass], title: str = "") -> QgsRuleBasedRenderer:
    factor, entries = symbols.size_factor(len(standing.result.points)), []
    for one in classes:
        symbol = line(one.colour, one.width_at(factor), ";".join(map(str, one.dashes)))
        if one.crossed:
            symbol = marked(symbol, marker("cross2", one.colour, 3, one.colour, 0.6), "CentralPoint")
        entries.append(Entry(one.label, one.among.filter, symbol, one.level))
    return symbols.legend(entries, title)


def _verdict_label() -> QgsPalLayerSettings:
    """Names the observations that the verdict is about, unless they are too many to read."""
    text = "id || CASE WHEN snooping_step IS NULL THEN ': w = ' || format_number(w, 2) ELSE '' END"
    settings = symbols.label(text, VERMILION, compat.LabelPlacement.Line, bold=True, gap=2.2, priority=8)
    thinning = settings.thinningSettings()
    thinning.setLimitNumberLabelsEnabled(True)
    thinning.setMaximumNumberLabels(MOST_LABELS)
    settings.setThinningSettings(thinning)
    return settings


def _style_risk(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """Discs beneath the points: the greater the risk, the warmer and the larger."""
    factor = symbols.size_factor(int(np.isfinite(drawing.points["risk"]).sum()))
    theme, entries = risk_theme(drawing.result), []
    for one in theme.classes:
        if one.label.code == "map.not_simulated":
            disc = marker("circle", CLEAR, one.width * symbols.size_factor(len(drawing.positions)), one.colour)
        else:
            disc = marker("circle", one.colour, one.width_at(factor), WHITE)
        entries.append(Entry(one.label, one.among.filter, disc))
    layer.setRenderer(symbols.legend(entries, theme.title))
    cause = QgsExpression.quotedString(f"\n{Message('map_layers.risk_observation')} ")
    text = f"round(100 * risk, if(risk < 0.1, 1, 0)) || ' %' || coalesce({cause} || risk_observation, '')"
    label = symbols.label(text, INK, compat.LabelPlacement.AroundPoint, 8, bold=True, gap=4.2 * factor, priority=6)
    symbols.set_labels(layer, f"risk >= {NOTABLE_RISK}", label)


def style_section(layer: QgsVectorLayer, section: str) -> None:
    """For a table of an assessment. What it finds fault with stands out, and each row has its first field as label."""
    name = next(name for name in layer.fields().names() if name != "fid")
    if layer.geometryType() == compat.POINT:
        placement = compat.LabelPlacement.AroundPoint
        entries = [Entry(tr("points"), "", marker("circle", WHITE, 2.2, BLUE, 0.5))]
    else:
        placement = compat.LabelPlacement.Line
        label, condition, rest = {
            "hypotheses": (tr("significant"), '"significant"', tr("not significant")),
            "robust": (tr("doubted"), '"snooping" OR "soft_outlier" != 0', tr("loses some weight")),
            "threats": (tr("uncontrolled or inseparable"), "coalesce(\"weakness\", '') != ''", tr("tested")),
            "decisions": (tr("to be measured again"), "\"decision\" = 'undecided'", tr("left out")),
        }.get(section, ("", "FALSE", tr("observations")))
        entries = [Entry(label, condition, line(VERMILION, 1.2), 1)] if label else []
        entries.append(Entry(rest, f"NOT ({condition})", line(SKY_BLUE, 0.6)))
    layer.setRenderer(symbols.legend(entries))
    symbols.set_labels(layer, "", symbols.label(f'"{name}"', INK, placement))
