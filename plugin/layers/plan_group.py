"""The layers that show a plan. Their group is apart from the result's, so that neither passes for the other.

A plan has no w, so its first theme is what meets the criteria and what fails them.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.core import QgsPalLayerSettings, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.findings import State
from ...core.messages import Message
from ...core.report.colours import GREY, ORANGE, VERMILION, VIOLET, WHITE
from ...core.report.design import Stage
from ...core.report.map_classes import CRITERIA, PLAN_THEMES
from .. import compat
from ..jobs.forecast import PlanMap
from ..text import SCOPE, tr
from . import symbols
from .drawing import Drawing
from .features import MARKED_STAGES
from .layer_group import RESULT_MARK, LayerGroup, make_expendable, unfold
from .pair_styles import pair_renderer
from .styles import apply_style, layer_name, limit_scales, observation_renderer, set_themes
from .symbols import CLEAR, Entry, line, marked, marker, stacked

PLAN_MARK = f"{SCOPE}/plan"
PROPOSED, SPARE = "#007a58", VIOLET


class PlanGroup(LayerGroup):
    """A plan is computed anew with each edit, so its layers are never saved, and have no project entries."""

    mark, entries = PLAN_MARK, ""
    more = ("shifts", "height_shifts", "angle_legs")
    keys = (
        *("schematic", "loose_points", "loose_motions", "points", "pairs", "observations", "sketch"),
        *("ellipses", "height_bars", *more),
    )
    hidden = frozenset({"shifts", "height_shifts"})
    folded = frozenset({"schematic", "observations", "ellipses", "height_bars"})
    first_theme = CRITERIA

    def layer(self, key: str) -> QgsVectorLayer | None:
        layers = self.project.mapLayers().values()
        return next((layer for layer in layers if layer.customProperty(PLAN_MARK) == key), None)

    @property
    def theme(self) -> str:
        shown = super().theme
        return shown if shown in plan_theme_labels() else self.first_theme

    def set_theme(self, theme: str) -> None:
        self.first_theme = theme  # it holds while the plan is only a sketch
        super().set_theme(theme)

    def rename(self, state: str) -> None:
        self.set_name(tr("Plan: {}").format(state))

    def show(self, picture: PlanMap, state: str, name_points: bool = True) -> None:
        self.first_theme, self.drawing, self.exaggeration = self.theme, picture.drawing, picture.exaggeration
        wanted = [key for key in self.keys if key in picture.contents and picture.contents[key].features]
        if not wanted:
            self.clear()
            return
        new, group = self.node() is None, self.open_node("yes")
        self.rename(tr("out of date"))  # until every layer is up to date
        for key in set(self.keys) - set(wanted):
            self._remove_layer(key)
        self.fill(group, picture.contents, picture.map_crs.crs, partial(self._dress, picture))
        if (points := self.layer("points")) is not None:
            points.setLabelsEnabled(name_points)
        if new:
            unfold(group)
        self.rename(state)

    def clear(self) -> None:
        self.remove(self.keys)

    def _remove_layer(self, key: str) -> None:
        """A layer that comes and goes keeps its tick."""
        if (layer := self.layer(key)) is not None:
            node = self.project.layerTreeRoot().findLayer(layer.id())
            ticked = node is None or node.itemVisibilityChecked()
            self.hidden = self.hidden - {key} if ticked else self.hidden | {key}
        super()._remove_layer(key)

    def _dress(self, picture: PlanMap, layer: QgsVectorLayer, key: str) -> None:
        layer.setCustomProperty(RESULT_MARK, "plan")
        layer.setCustomProperty(PLAN_MARK, key)
        make_expendable(layer)
        drawing = picture.drawing
        if drawing is None:
            _style_sketch(layer, key)
            return
        layer.setName(layer_name(key, drawing.result.settings.confidence))
        if "pairs" in picture.contents:
            limit_scales(layer, key, drawing)
        if key == "pairs":
            set_themes(layer, drawing, partial(_renderer, drawing, key), [], self.first_theme)
        elif key == "observations":
            style_plan_observations(layer, drawing, self.first_theme)
        elif key == "points":
            style_plan_points(layer, drawing)
        else:
            apply_style(layer, key, drawing, picture.exaggeration)


def plan_theme_labels() -> dict[str, str]:
    return {name: str(Message(f"map.theme.{name}")) for name in PLAN_THEMES}


def style_plan_observations(layer: QgsVectorLayer, drawing: Drawing, theme: str = CRITERIA) -> None:
    """A named style for each theme. What is proposed or spare is marked in all of them."""
    labels = [(f"stage = '{Stage.PROPOSED}'", _proposal_label())]
    set_themes(layer, drawing, partial(_renderer, drawing, "observations"), labels, theme)


def style_plan_points(layer: QgsVectorLayer, drawing: Drawing) -> None:
    apply_style(layer, "points", drawing)
    if any(drawing.points["fails"]):
        ring = marker("circle", CLEAR, 5.2, VERMILION, 0.7)
        renderer = layer.renderer().clone()
        renderer.rootRule().appendChild(Entry(tr("fails the criteria"), "fails IS NOT NULL", ring).rule())
        layer.setRenderer(renderer)


def style_proposals(layer: QgsVectorLayer) -> None:
    renderer = symbols.legend([])
    renderer.rootRule().appendChild(replace(_stage_entry(Stage.PROPOSED), filter="").rule())
    layer.setRenderer(renderer)
    symbols.set_labels(layer, "", _proposal_label())


def _style_sketch(layer: QgsVectorLayer, key: str) -> None:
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


def _renderer(drawing: Drawing, key: str, theme: str) -> QgsRuleBasedRenderer:
    """Keep no name for it or its rules: releasing a rule that QGIS has deleted since writes to freed memory."""
    renderer = pair_renderer(drawing, theme) if key == "pairs" else observation_renderer(drawing, theme)
    for rule in renderer.rootRule().children():
        for part in rule.symbol().symbolLayers() if rule.symbol() else ():
            part.setRenderingPass(part.renderingPass() + 2)  # above the bands
    for stage in MARKED_STAGES:
        if stage in drawing.result.observations.columns["stage"]:
            entry = replace(_stage_entry(stage), filter=f'"{stage}"') if key == "pairs" else _stage_entry(stage)
            if stage is Stage.SPARE and drawing.result.verdict.state is State.FAILED:
                entry = replace(entry, label=tr("can be spared after any proposals"))
            renderer.rootRule().insertChild(0, entry.rule())
    return renderer


def _stage_entry(stage: Stage) -> Entry:
    """A hollow band, in which the theme's line shows. A plus or a minus tells the two stages apart without colour."""
    if stage is Stage.PROPOSED:
        text, colour, band, sign = tr("proposed"), PROPOSED, "#4cc49a", marker("cross", WHITE, 2.2, WHITE, 0.5)
    else:
        text, colour, band = tr("can be spared"), SPARE, "#ab93de"
        sign = marker("line", WHITE, 2.2, WHITE, 0.5, angle="90")
    badge = stacked(marker("circle", colour, 3.8, WHITE), sign)
    symbol = marked(stacked(line(band, 2.2), line(WHITE, 1.1)), badge, "CentralPoint")
    symbol.symbolLayer(1).setRenderingPass(1)
    symbol.symbolLayer(2).setRotateSymbols(False)
    symbol.symbolLayer(2).setRenderingPass(20)
    return Entry(text, f"stage = '{stage}'", symbol)


def _proposal_label() -> QgsPalLayerSettings:
    return symbols.label("id", PROPOSED, compat.LabelPlacement.Line, bold=True, gap=2.4)
