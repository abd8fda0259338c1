"""The looks of a plan. It has no w, so its first theme is what meets the criteria and what fails them."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsRuleBasedRenderer, QgsVectorLayer

from ...core.report.colours import BLUE, GREY, INK, ORANGE, PINK, VERMILION, VIOLET, WHITE
from ...core.report.result import Result
from .. import compat
from ..text import tr
from . import symbols
from .drawing import Drawing
from .styles import apply_style
from .symbols import Entry, line, marked, marker
from .themes import DRAFT, theme_labels, theme_renderer

CRITERIA = "criteria"
PROPOSED, SPARE = "#007a58", VIOLET
CLEAR = "0,0,0,0"


def plan_theme_labels() -> dict[str, str]:
    return {CRITERIA: tr("Criteria"), **{name: label for name, label in theme_labels().items() if name != "w"}}


def style_plan_observations(layer: QgsVectorLayer, drawing: Drawing, theme: str = CRITERIA) -> None:
    """A named style for each theme. What is proposed or spare is marked in all of them."""
    result, styles = drawing.result, layer.styleManager()
    styles.addStyleFromLayer(DRAFT)
    styles.setCurrentStyle(DRAFT)
    _label(layer, "stage = 'proposed'")
    for name in plan_theme_labels():
        layer.setRenderer(_renderer(result, name))
        styles.removeStyle(name)
        styles.addStyleFromLayer(name)
    styles.setCurrentStyle(theme)
    for name in styles.styles():
        if name not in plan_theme_labels():
            styles.removeStyle(name)


def style_plan_points(layer: QgsVectorLayer, drawing: Drawing) -> None:
    apply_style(layer, "points", drawing)
    if any(drawing.points["fails"]):
        ring = marker("circle", CLEAR, 5.2, VERMILION, 0.7)
        renderer = layer.renderer().clone()
        renderer.rootRule().appendChild(_rule(Entry(tr("fails the criteria"), "fails IS NOT NULL", ring)))
        layer.setRenderer(renderer)


def style_proposals(layer: QgsVectorLayer, drawing: Drawing) -> None:
    renderer = symbols.legend([])
    renderer.rootRule().appendChild(_rule(replace(_stage_entries()["proposed"], filter="")))
    layer.setRenderer(renderer)
    _label(layer, "")


def style_sketch(layer: QgsVectorLayer, key: str) -> None:
    """In quiet colours: a plan that is not finished is no failure."""
    if key == "loose_points":
        name, ring = tr("Not held yet"), marker("circle", CLEAR, 5.2, ORANGE, 0.7)
        entry = Entry(tr("needs more observations"), "undetermined IS NOT NULL", ring)
    elif key == "loose_motions":
        name, head = tr("Motions"), marker("filled_arrowhead", ORANGE, 3.6, ORANGE, 0.1)
        entry = Entry(tr("can move either way"), "", marked(line(ORANGE, 0.5), head, "LastVertex"))
    else:
        name, entry = tr("Observations"), Entry(tr("not checked yet"), "", line(GREY, 0.5))
    layer.setName(name)
    layer.setRenderer(symbols.legend([entry]))


def _renderer(result: Result, theme: str) -> QgsRuleBasedRenderer:
    """Keep no name for it or its rules: releasing a rule that QGIS has deleted since writes to freed memory."""
    renderer = _criteria_renderer(result) if theme == CRITERIA else theme_renderer(result, theme)
    for rule in renderer.rootRule().children():
        for part in rule.symbol().symbolLayers() if rule.symbol() else ():
            part.setRenderingPass(part.renderingPass() + 2)  # above the bands
    for stage, entry in _stage_entries().items():
        if stage in result.observations.columns["stage"]:
            renderer.rootRule().insertChild(0, _rule(entry))
    return renderer


def _criteria_renderer(result: Result) -> QgsRuleBasedRenderer:
    factor, status = symbols.size_factor(len(result.points)), result.observations.columns["status"]
    classes = (
        ("uncontrolled", tr("uncontrolled"), line(INK, 1.3 * factor, "3;0.9"), 7),
        ("weak", tr("fails the criteria"), line(VERMILION, 1.1 * factor), 5),
        ("accepted", tr("meets the criteria"), line(BLUE, 0.45 * factor), 1),
        ("disabled", tr("disabled"), line(GREY, 0.5, "3;2"), 0),
        ("unused", tr("unused"), line(PINK, 0.6, "0.6;1"), 4),
    )
    return symbols.legend(
        Entry(text, f"status = '{name}'", symbol, level)
        for name, text, symbol, level in classes
        if name in ("weak", "accepted") or (status == name).any()
    )


def _stage_entries() -> dict[str, Entry]:
    """A hollow band, in which the theme's line shows. A plus or a minus tells the two apart without colour."""
    entries = {}
    for stage, text, colour, band, sign in (
        ("proposed", tr("proposed"), PROPOSED, line("#4cc49a", 2.2), marker("cross", WHITE, 2.2, WHITE, 0.5)),
        ("spare", tr("can be spared"), SPARE, line("#ab93de", 2.2), marker("line", WHITE, 2.2, WHITE, 0.5, angle="90")),
    ):
        badge = marker("circle", colour, 3.8, WHITE)
        badge.appendSymbolLayer(sign.symbolLayer(0).clone())
        core = line(WHITE, 1.1)
        band.appendSymbolLayer(core.symbolLayer(0).clone())
        symbol = marked(band, badge, "CentralPoint")
        symbol.symbolLayer(1).setRenderingPass(1)
        symbol.symbolLayer(2).setRotateSymbols(False)
        symbol.symbolLayer(2).setRenderingPass(20)
        entries[stage] = Entry(text, f"stage = '{stage}'", symbol)
    return entries


def _rule(entry: Entry) -> QgsRuleBasedRenderer.Rule:
    return QgsRuleBasedRenderer.Rule(entry.symbol, filterExp=entry.filter, label=entry.label)


def _label(layer: QgsVectorLayer, condition: str) -> None:
    names = symbols.label("id", PROPOSED, compat.LabelPlacement.Line, bold=True)
    names.dist = 2.4
    layer.setLabeling(symbols.labelling((condition, names)))
    layer.setLabelsEnabled(True)
