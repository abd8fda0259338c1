"""The looks of a plan. It has no w, so its first theme is what meets the criteria and what fails them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.core import QgsPalLayerSettings, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.findings import ObservationStatus
from ...core.report.colours import BLUE, GREY, ORANGE, VERMILION, VIOLET, WHITE
from ...core.report.design import Stage
from ...core.report.map_classes import SIMULATED_THEMES, Standing, observation_theme, theme_labels
from .. import compat
from ..text import tr
from . import symbols
from .drawing import Drawing
from .styles import apply_style
from .symbols import CLEAR, Entry, line, marked, marker
from .themes import class_entry, set_themes, theme_renderer

CRITERIA = "criteria"
PROPOSED, SPARE = "#007a58", VIOLET


def plan_theme_labels() -> dict[str, str]:
    measured = ("w", *SIMULATED_THEMES)
    others = {name: str(label) for name, label in theme_labels().items() if name not in measured}
    return {CRITERIA: tr("Criteria"), **others}


def style_plan_observations(layer: QgsVectorLayer, drawing: Drawing, theme: str = CRITERIA) -> None:
    """A named style for each theme. What is proposed or spare is marked in all of them."""
    labels = (f"stage = '{Stage.PROPOSED}'", _proposal_label())
    set_themes(layer, list(plan_theme_labels()), partial(_renderer, Standing(drawing.result)), labels, theme)


def style_plan_points(layer: QgsVectorLayer, drawing: Drawing) -> None:
    apply_style(layer, "points", drawing)
    if any(drawing.points["fails"]):
        ring = marker("circle", CLEAR, 5.2, VERMILION, 0.7)
        renderer = layer.renderer().clone()
        renderer.rootRule().appendChild(Entry(tr("fails the criteria"), "fails IS NOT NULL", ring).rule())
        layer.setRenderer(renderer)


def style_proposals(layer: QgsVectorLayer, drawing: Drawing) -> None:
    renderer = symbols.legend([])
    renderer.rootRule().appendChild(replace(_stage_entries()[Stage.PROPOSED], filter="").rule())
    layer.setRenderer(renderer)
    symbols.set_labels(layer, "", _proposal_label())


def style_sketch(layer: QgsVectorLayer, key: str) -> None:
    """In quiet colours: a plan that is not finished is no failure."""
    if key == "loose_points":
        name, ring = tr("Not held yet"), marker("circle", CLEAR, 5.2, ORANGE, 0.7)
        entry = Entry(tr("needs more observations"), "undetermined IS NOT NULL", ring)
    elif key == "loose_motions":
        name, entry = tr("Motions"), Entry(tr("can move either way"), "", symbols.arrow(ORANGE, 0.5, 3.6))
    else:
        name, entry = tr("Observations"), Entry(tr("not checked yet"), "", line(GREY, 0.5))
    layer.setName(name)
    layer.setRenderer(symbols.legend([entry]))


def _renderer(standing: Standing, theme: str) -> QgsRuleBasedRenderer:
    """Keep no name for it or its rules: releasing a rule that QGIS has deleted since writes to freed memory."""
    renderer = _criteria_renderer(standing) if theme == CRITERIA else theme_renderer(standing, theme)
    for rule in renderer.rootRule().children():
        for part in rule.symbol().symbolLayers() if rule.symbol() else ():
            part.setRenderingPass(part.renderingPass() + 2)  # above the bands
    for stage, entry in _stage_entries().items():
        if stage in standing.result.observations.columns["stage"]:
            renderer.rootRule().insertChild(0, entry.rule())
    return renderer


def _criteria_renderer(standing: Standing) -> QgsRuleBasedRenderer:
    """Observations that have no test are drawn as in every other theme."""
    factor, tested = symbols.size_factor(len(standing.result.points)), standing.tested.rows
    shared = [one for one in observation_theme(standing, "redundancy").classes if (one.among.rows & ~tested).any()]
    entries = [
        Entry(
            tr("fails the criteria"), standing.having(ObservationStatus.WEAK).filter, line(VERMILION, 1.1 * factor), 5
        ),
        Entry(
            tr("meets the criteria"), standing.having(ObservationStatus.ACCEPTED).filter, line(BLUE, 0.45 * factor), 1
        ),
        *(class_entry(one, factor) for one in shared),
    ]
    return symbols.legend(sorted(entries, key=lambda entry: -entry.level))


def _stage_entries() -> dict[Stage, Entry]:
    """A hollow band, in which the theme's line shows. A plus or a minus tells the two apart without colour."""
    entries = {}
    for stage, text, colour, band, sign in (
        (Stage.PROPOSED, tr("proposed"), PROPOSED, line("#4cc49a", 2.2), marker("cross", WHITE, 2.2, WHITE, 0.5)),
        (
            Stage.SPARE,
            tr("can be spared"),
            SPARE,
            line("#ab93de", 2.2),
            marker("line", WHITE, 2.2, WHITE, 0.5, angle="90"),
        ),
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


def _proposal_label() -> QgsPalLayerSettings:
    return symbols.label("id", PROPOSED, compat.LabelPlacement.Line, bold=True, gap=2.4)
