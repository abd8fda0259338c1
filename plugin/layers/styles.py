"""The names and looks of a result's layers. Each theme is a named style of the pairs and of the observations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsExpression, QgsPalLayerSettings, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.messages import Message
from ...core.model.observation_types import KIND_NAMES, KNOWN
from ...core.report.colours import BLUE, DARK_GREEN, GREEN, GREY, INK, PINK, SKY_BLUE, SLATE, VERMILION, VIOLET, WHITE
from ...core.report.map_classes import ALL_THEMES, risk_theme
from ...core.report.map_geometry import height_factor
from ...core.report.section import Section
from ...core.report.section_layers import SECTION_LAYERS
from .. import compat
from ..text import tr
from . import symbols
from .drawing import LONGEST_ARROW, Drawing
from .features import LABEL, NOTABLE_RISK
from .pair_styles import class_line, pair_renderer, style_explanation
from .point_styles import style_points
from .symbols import CLEAR, Entry, line, marked, marker
from .thinning import ELLIPSE_ROOM, FIGURE_ROOM, POINT_ROOM, SCALE, has_room, opening_scale, points_have_room

EXAGGERATED = ("ellipses", "relative_ellipses", "height_bars", "shifts", "height_shifts")
MOST_LABELS = 100
DRAFT = "draft"
Labels = Sequence[tuple[str, QgsPalLayerSettings]]  # each with its filter


def layer_name(key: str, confidence: float) -> str:
    return str(Message(f"map_layers.name.{key}", confidence=100 * confidence))


def apply_style(layer: QgsVectorLayer, key: str, drawing: Drawing, exaggeration: float = 1, theme: str = "w") -> None:
    if key == "observations":
        set_themes(layer, drawing, partial(observation_renderer, drawing), _observation_labels(drawing), theme)
    elif key == "pairs":
        figure = _verdict_label("'w = ' || format_number(largest_w, 2)")
        set_themes(layer, drawing, partial(pair_renderer, drawing), [('"worst"', figure)], theme)
    elif key == "explanation":
        style_explanation(layer, drawing)
    elif key == "points":
        style_points(layer, drawing)
    elif key == "loops":
        _style_loops(layer, drawing)
    elif key in SECTION_LAYERS:
        if (section := drawing.result.section(key)) is not None:
            style_map_section(layer, section, drawing)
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
        _style_exaggerated(layer, key, drawing, exaggeration)
    layer.triggerRepaint()


def limit_scales(layer: QgsVectorLayer, key: str, drawing: Drawing) -> None:
    """At a close zoom, the single observations take the place of the pairs. Call it before the layer is styled."""
    if key in ("pairs", "observations", "angle_legs"):
        scale = opening_scale(drawing.positions, drawing.sight)
        layer.setScaleBasedVisibility(True)
        layer.setMinimumScale(0 if key == "pairs" else scale)
        layer.setMaximumScale(scale if key == "pairs" else 0)


def _style_exaggerated(layer: QgsVectorLayer, key: str, drawing: Drawing, exaggeration: float) -> None:
    scale, shown = Message("map_layers.scale", factor=exaggeration), has_room(drawing.sight, ELLIPSE_ROOM)
    if key == "ellipses":
        entries = [Entry(scale, shown, symbols.ellipse(GREEN, 0.3, 30))]
    elif key == "relative_ellipses":
        entries = [Entry(scale, shown, symbols.ellipse(VIOLET, 0.3, 50))]
    elif key == "height_bars":
        entries = [Entry(scale, shown, symbols.staff(DARK_GREEN, _height_letters("either")))]
        half_length = f"{height_factor(drawing.result.settings.confidence):.9g} * sigma_height"
        _label_heights(layer, drawing, f"'±' || format_number({half_length}, 1)", DARK_GREEN)
    elif key == "height_shifts":
        entries = [
            Entry(
                Message(f"map_layers.scale.{way}", factor=exaggeration),
                f"{shown} AND worst_shift_height {test}",
                symbols.staff(PINK, _height_letters(way), way == "up"),
            )
            for way, test in (("up", ">= 0"), ("down", "< 0"))
        ]
        _label_heights(layer, drawing, "format_number(abs(worst_shift_height), 1)", PINK)
    else:
        entries = [Entry(scale, shown, symbols.arrow(PINK, 0.35, 2.8))]
    if key in ("shifts", "height_shifts"):
        entries = _with_cut_ones(entries, layer, drawing, headed=key == "shifts")
    layer.setRenderer(symbols.legend(entries))


def _height_letters(way: str) -> str:
    return str(Message(f"map_layers.height.{way}"))


def _label_heights(layer: QgsVectorLayer, drawing: Drawing, millimetres: str, colour: str) -> None:
    figure = symbols.label(f"{millimetres} || ' mm'", colour, compat.LabelPlacement.AroundPoint, 7, gap=1, priority=2)
    figure.geometryGeneratorEnabled, figure.geometryGeneratorType = True, compat.POINT
    figure.geometryGenerator = "centroid($geometry)"
    symbols.set_labels(layer, has_room(drawing.sight, 1.5 * FIGURE_ROOM), figure)


def _with_cut_ones(whole: list[Entry], layer: QgsVectorLayer, drawing: Drawing, headed: bool) -> list[Entry]:
    longest = LONGEST_ARROW * drawing.sight / drawing.metres * (1 - 1e-6)
    if not any(feature.geometry().length() >= longest for feature in layer.getFeatures()):
        return whole
    cut, shown = f"length($geometry) >= {longest:.17g}", has_room(drawing.sight, ELLIPSE_ROOM)
    if not headed:  # a staff keeps its letters, and gets a break at its middle
        gap = marked(line(CLEAR, 0), marker("square", WHITE, 2.4, WHITE), "CentralPoint")
        broken = marked(gap, marker("line", PINK, 3, PINK, 0.35, angle="30"), "CentralPoint")
        return [*whole, Entry(Message("map_layers.cut"), f"{shown} AND {cut}", symbols.markers_only(broken), 1)]
    dashed = marked(line(PINK, 0.25, "1;1.5"), marker("arrowhead", PINK, 2.8, PINK, 0.3), "LastVertex")
    uncut = [replace(entry, filter=f"{entry.filter} AND NOT ({cut})") for entry in whole]
    return [*uncut, Entry(Message("map_layers.cut"), f"{shown} AND {cut}", dashed)]


def _style_loops(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """Pale bands beneath the observations."""
    accepted = f"{has_room(drawing.sight, ELLIPSE_ROOM)} AND status = 'accepted'"
    entries = (
        Entry(Message("map_layers.loop.exceeded"), "status = 'exceeded'", line("#f8cdb8", 4.6), 2),
        Entry(Message("map_layers.loop.suspect"), "status = 'suspect'", line("#f9e7b0", 3.2), 1),
        Entry(Message("map_layers.loop.accepted"), accepted, line("#ebeff1", 1.8)),
    )
    layer.setRenderer(symbols.legend(entries))


def style_map_section(layer: QgsVectorLayer, section: Section, drawing: Drawing) -> None:
    """Bands or discs beneath the observations. Those that passed wait until there is room."""
    as_lines, entries, notable = SECTION_LAYERS[section.name].as_lines, [], [has_room(drawing.sight, ELLIPSE_ROOM)]
    factor, near = symbols.size_factor(len(drawing.positions)), points_have_room(drawing.positions, POINT_ROOM / 4)
    for one in section.classes:
        width, dashes = one.width_at(factor) * (0.65 if as_lines else 1), ";".join(map(str, one.dashes))
        symbol = line(one.colour, width, dashes) if as_lines else marker("circle", one.colour, width, WHITE)
        if one.ordinary:
            entries.append(Entry(one.label, f"{near} AND {one.among.filter}", symbol, one.level))
        else:
            entries.append(Entry(one.label, one.among.filter, symbol, one.level))
            notable.append(f"({one.among.filter})")
    layer.setRenderer(symbols.legend(entries))
    placement = compat.LabelPlacement.Line if as_lines else compat.LabelPlacement.AroundPoint
    names = symbols.label(f'"{LABEL.name}"', INK, placement, bold=True, gap=3, priority=4)
    symbols.set_labels(layer, " OR ".join(notable), symbols.limited(names, MOST_LABELS))


def _style_schematic(layer: QgsVectorLayer) -> None:
    symbols.set_symbol(layer, Message("map_layers.not_surveyed"), line(GREY, 0.3, "4;2"))
    words = QgsExpression.quotedString(str(Message("map_layers.schematic")))
    warning = symbols.label(words, INK, compat.LabelPlacement.Horizontal, 10, bold=True, priority=10)
    warning.geometryGeneratorEnabled, warning.geometryGeneratorType = True, compat.LINE
    warning.geometryGenerator = "make_line(point_n($geometry, 1), point_n($geometry, 2))"
    symbols.set_labels(layer, "", warning)


def set_themes(
    layer: QgsVectorLayer,
    drawing: Drawing,
    renderer: Callable[[str], QgsRuleBasedRenderer],
    labels: Labels,
    current: str,
) -> None:
    """As named styles, so that they can be switched without the plugin too. The user's own styles stay."""
    styles = layer.styleManager()
    styles.addStyleFromLayer(DRAFT)
    styles.setCurrentStyle(DRAFT)
    for name in ALL_THEMES:
        styles.removeStyle(name)  # QGIS does not overwrite a style, and an earlier run's classes would be wrong
    symbols.clear_labels(layer)
    for condition, settings in labels:
        symbols.add_labels(layer, condition, settings)
    for name in drawing.themes:
        layer.setRenderer(renderer(name))
        styles.addStyleFromLayer(name)
    styles.setCurrentStyle(current)
    for name in styles.styles():
        if name == DRAFT or styles.isDefault(name):
            styles.removeStyle(name)


def observation_renderer(drawing: Drawing, name: str) -> QgsRuleBasedRenderer:
    theme, factor = drawing.themes[name], symbols.size_factor(len(drawing.positions))
    entries = [Entry(one.label, one.among.filter, class_line(one, factor), one.level) for one in theme.classes]
    return symbols.legend(entries, theme.title)


def _observation_labels(drawing: Drawing) -> Labels:
    """Those that the verdict is about have their ids. At a close zoom the others say what they are."""
    named = drawing.standing.named
    verdict = _verdict_label("id || CASE WHEN snooping_step IS NULL THEN ': w = ' || format_number(w, 2) ELSE '' END")
    names = (QgsExpression.quotedString(str(text)) for kind in KNOWN for text in (KIND_NAMES[kind], kind.words))
    text = f"map({', '.join(names)})[\"type\"] || coalesce(', w = ' || format_number(w, 1), '')"
    kinds = symbols.on_its_line(symbols.label(text, SLATE, compat.LabelPlacement.Line, 7, gap=0, priority=3))
    close = f"{SCALE} <= {opening_scale(drawing.positions, drawing.sight):.6g}"
    return [(named.filter, verdict), (f"{close} AND {(~named & ~drawing.standing.sideshot).filter}", kinds)]


def _verdict_label(text: str) -> QgsPalLayerSettings:
    settings = symbols.label(text, VERMILION, compat.LabelPlacement.Line, bold=True, gap=4, priority=8)
    return symbols.limited(settings, MOST_LABELS)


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
