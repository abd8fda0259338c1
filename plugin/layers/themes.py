"""Turns the core's map classes into QGIS rules. Each theme of the observations is a named style of their layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from qgis.core import QgsPalLayerSettings, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.report.colours import VERMILION
from ...core.report.map_classes import MapClass, Standing, observation_theme, theme_labels
from ...core.report.result import Result
from .. import compat
from . import symbols
from .symbols import Entry, line, marked, marker

MOST_LABELS = 100
DRAFT = "draft"


def style_observations(layer: QgsVectorLayer, result: Result, theme: str = "w") -> None:
    standing = Standing(result)
    labels = (standing.named.filter, _verdict_label())
    set_themes(layer, list(theme_labels(result)), partial(theme_renderer, standing), labels, theme)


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
    theme, factor = observation_theme(standing, name), symbols.size_factor(len(standing.result.points))
    return symbols.legend([class_entry(one, factor) for one in theme.classes], theme.title)


def class_entry(one: MapClass, factor: float) -> Entry:
    symbol = line(one.colour, one.width_at(factor), ";".join(map(str, one.dashes)))
    if one.crossed:
        symbol = marked(symbol, marker("cross2", one.colour, 3, one.colour, 0.6), "CentralPoint")
    return Entry(one.label, one.among.filter, symbol, one.level)


def _verdict_label() -> QgsPalLayerSettings:
    """Names the observations that the verdict is about, unless they are too many to read."""
    text = "id || CASE WHEN snooping_step IS NULL THEN ': w = ' || format_number(w, 2) ELSE '' END"
    settings = symbols.label(text, VERMILION, compat.LabelPlacement.Line, bold=True, gap=2.2)
    settings.priority = 8
    thinning = settings.thinningSettings()
    thinning.setLimitNumberLabelsEnabled(True)
    thinning.setMaximumNumberLabels(MOST_LABELS)
    settings.setThinningSettings(thinning)
    return settings
