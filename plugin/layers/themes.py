"""The ways to colour the observations. Each observation falls in exactly one class of each theme."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsExpression, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.arrays import FloatArray
from ...core.report.colours import BLUE, GREY, INK, ORANGE, PALE_BLUE, PINK, SKY_BLUE, VERMILION, VIOLET
from ...core.report.result import Result
from .. import compat
from ..text import tr
from . import symbols
from .symbols import Entry, line, marked, marker

RAMP = ((PALE_BLUE, 0.4), (BLUE, 0.6), (ORANGE, 0.95), (VERMILION, 1.4))  # from good to weak
REDUNDANCY_BREAKS = (0.1, 0.3, 0.5)
BNR_BREAKS = (4.0, 6.0, 10.0)
IDENTIFIED_BREAKS = (0.5, 0.75, 0.94)  # as shares of the power
MIB_BREAKS = (1.1, 1.25, 1.5)
CORRELATION_BREAKS = (0.5, 0.7, 0.9)
MOST_LABELS = 100
DRAFT = "draft"

UNSETTLED = "snooping_step IS NOT NULL AND (inseparable_from IS NOT NULL OR status != 'removed')"
SETTLED = f"NOT ({UNSETTLED})"
TESTED = f"status IN ('accepted', 'suspect', 'weak') AND {SETTLED}"


def theme_labels() -> dict[str, str]:
    """By the field that each shows, which is also the name of its layer style."""
    return {"w": "|w|", "mdb": tr("MDB"), "redundancy": tr("Redundancy"), "influential_bnr": tr("Influence")}


def simulated_theme_labels() -> dict[str, str]:
    """The themes that need identifiability."""
    return {"p_identified": tr("Identified"), "mib": tr("MIB / MDB"), "max_correlation": tr("Correlation")}


def themes_of(result: Result) -> list[str]:
    return [*theme_labels(), *(simulated_theme_labels() if result.settings.identifiability else ())]


def style_observations(layer: QgsVectorLayer, result: Result, theme: str = "w") -> None:
    """Gives the layer a named style for each theme, so that they can be switched without the plugin too."""
    styles = layer.styleManager()
    styles.addStyleFromLayer(DRAFT)
    styles.setCurrentStyle(DRAFT)
    for name in (*theme_labels(), *simulated_theme_labels()):
        styles.removeStyle(name)  # QGIS does not overwrite a style, and an earlier run's classes would be wrong
    layer.setLabeling(symbols.labelling(*_labels(result)))
    layer.setLabelsEnabled(True)
    for name in themes_of(result):
        layer.setRenderer(theme_renderer(result, name))
        styles.addStyleFromLayer(name)
    styles.setCurrentStyle(theme)
    for name in styles.styles():
        if name == DRAFT or styles.isDefault(name):
            styles.removeStyle(name)


def theme_renderer(result: Result, theme: str) -> QgsRuleBasedRenderer:
    sheet, factor = result.observations, symbols.size_factor(len(result.points))
    if theme in simulated_theme_labels():
        title, entries = _simulated_classes(result, theme, factor)
        return symbols.legend([*_status_classes(result), *entries], title)
    if theme == "w":
        title, entries = tr("|w| [sigmas]"), _w_classes(result, factor)
    elif theme == "mdb":
        title, entries = sheet.heading("mdb"), _mdb_classes(result, factor)
    elif theme == "redundancy":
        title, entries = tr("Redundancy [0 to 1]"), _ranges(theme, REDUNDANCY_BREAKS, TESTED, factor, rising=False)
    else:
        title, entries = tr("Influential bias [sigmas]"), _ranges(theme, BNR_BREAKS, TESTED, factor)
    if theme != "w" and (~np.isfinite(sheet.columns[theme]) & _tested(result)).any():
        entries.append(Entry(tr("no value"), f"{TESTED} AND {theme} IS NULL", line(GREY, 0.4)))
    return symbols.legend([*_status_classes(result), *entries], title)


def _simulated_classes(result: Result, theme: str, factor: float) -> tuple[str, list[Entry]]:
    """The figures of an inseparable observation are its group's, and would make it look safe. It has its own class."""
    columns, tested = result.observations.columns, _tested(result)
    grouped = np.array([bool(ids) for ids in columns["inseparable_from"]], dtype=bool)
    alone = f"{TESTED} AND inseparable_from IS NULL"
    known, simulated = f"{alone} AND p_identified IS NOT NULL", np.isfinite(columns["p_identified"])
    if theme == "p_identified":
        breaks = tuple(float(f"{100 * result.settings.power * share:.2g}") for share in IDENTIFIED_BREAKS)
        title = tr("Identified at MDB")
        entries = _ranges("100 * p_identified", breaks, known, factor, " %", rising=False)
    elif theme == "mib":
        title, entries = (
            tr("MIB / MDB"),
            _ranges("coalesce(mib / mdb, 1e9)", MIB_BREAKS, known, factor),
        )
    else:
        title, entries = tr("Rival's correlation"), _ranges(theme, CORRELATION_BREAKS, known, factor)
    if (tested & grouped).any():
        symbol = line(VIOLET, 1.3 * factor, "1.2;0.6")
        entries.insert(0, Entry(tr("inseparable"), f"{TESTED} AND inseparable_from IS NOT NULL", symbol, 6))
    if (tested & ~grouped & ~simulated).any():
        entries.append(Entry(tr("not simulated"), f"{alone} AND p_identified IS NULL", line(GREY, 0.25)))
    return title, entries


def _tested(result: Result) -> np.ndarray:
    columns = result.observations.columns
    return np.isin(columns["status"], ("accepted", "suspect", "weak")) & np.isnan(columns["snooping_step"])


def _worst(result: Result) -> tuple[float, str]:
    """The largest |w| of a suspect, and a filter for all that share it; NaN if there is no suspect."""
    columns = result.observations.columns
    sizes = np.abs(columns["w"][_tested(result) & (columns["status"] == "suspect")])
    if not len(sizes):
        return np.nan, "FALSE"
    return float(sizes.max()), f"abs(w) >= {sizes.max() * (1 - 1e-6):.17g}"


def _w_classes(result: Result, factor: float) -> list[Entry]:
    critical, (largest, worst) = result.summary["critical_w"], _worst(result)
    suspect, accepted = f"status = 'suspect' AND {SETTLED}", f"status = 'accepted' AND {SETTLED}"
    entries = []
    if np.isfinite(largest):
        text = tr("{:.2f}: the largest").format(largest)
        entries.append(Entry(text, f"{suspect} AND {worst}", line(VERMILION, 1.7), 9))
    text = tr("over {:.2f}: suspect").format(critical)
    entries.append(Entry(text, f"{suspect} AND NOT ({worst})", line(ORANGE, 1.0 * max(factor, 0.7)), 5))
    bounds = [0, *(bound for bound in (1, 2) if bound < critical), critical]
    for level in reversed(range(len(bounds) - 1)):
        low, high = bounds[level : level + 2]
        within = f"abs(w) >= {low}" + (f" AND abs(w) < {high}" if high != critical else "")
        symbol = line((PALE_BLUE, SKY_BLUE, BLUE)[level], (0.35, 0.5, 0.7)[level] * factor)
        entries.append(Entry(tr("{:.3g} to {:.3g}").format(low, high), f"{accepted} AND {within}", symbol, level))
    return entries


def _mdb_classes(result: Result, factor: float) -> list[Entry]:
    """Lengths and angles each get their own classes."""
    sheet, entries = result.observations, []
    for angular in (False, True):
        rows = np.flatnonzero(_tested(result) & (sheet.angular == angular) & np.isfinite(sheet.columns["mdb"]))
        if len(rows):
            kinds = ", ".join(map(QgsExpression.quotedString, sorted(set(sheet.columns["type"][rows]))))
            breaks, unit = _breaks(sheet.shown("mdb")[rows]), " " + sheet.unit_name("mdb", rows[0])
            entries += _ranges("mdb", breaks, f"{TESTED} AND type IN ({kinds})", factor, unit)
    return entries


def _breaks(values: FloatArray) -> tuple[float, ...]:
    """Round numbers that single out the largest tenth. None lies close to a value, so that equals stay together."""
    rounded = {float(f"{value:.2g}") for value in np.quantile(values, (0.35, 0.7, 0.9))}
    inner = [bound for bound in rounded if values.min() < bound < values.max()]
    clear = [bound for bound in inner if not np.isclose(values, bound, rtol=1e-9, atol=0).any()]
    return tuple(sorted(clear)) or (float(f"{values.max() * 1.1:.2g}"),)


def _ranges(
    field: str, breaks: tuple[float, ...], among: str, factor: float, unit: str = "", rising: bool = True
) -> list[Entry]:
    """Classes between the breaks, the weakest first. `rising` says that large values are the weak ones."""
    entries, value = [], f"round({field}, 9)"  # rounding noise must not part equal values at a break
    for number, (low, high) in enumerate(zip((None, *breaks), (*breaks, None))):
        if low is None:
            text, within = tr("under {:g}{}").format(high, unit), f"{value} < {high}"
        elif high is None:
            text, within = tr("{:g}{} or more").format(low, unit), f"{value} >= {low}"
        else:
            text, within = tr("{:g} to {:g}{}").format(low, high, unit), f"{value} >= {low} AND {value} < {high}"
        level = number if rising else len(breaks) - number
        colour, width = RAMP[level]
        entries.append(Entry(text, f"{among} AND {within}", line(colour, width * factor), level))
    return sorted(entries, key=lambda entry: -entry.level)


def _status_classes(result: Result) -> list[Entry]:
    """The observations that have no test of their own look the same in every theme."""
    columns = result.observations.columns
    status, rivals = columns["status"], np.array([bool(ids) for ids in columns["inseparable_from"]], dtype=bool)
    unsettled = np.isfinite(columns["snooping_step"]) & (rivals | (status != "removed"))
    crossed = marked(line(VERMILION, 0.6, "2.5;1.5"), marker("cross2", VERMILION, 3, VERMILION, 0.6), "CentralPoint")
    classes = (
        ("uncontrolled", tr("uncontrolled"), line(INK, 1.3 * symbols.size_factor(len(result.points)), "3;0.9"), 7),
        ("removed", tr("removed"), crossed, 8),
        ("disabled", tr("disabled"), line(GREY, 0.5, "3;2"), 0),
        ("unused", tr("unused"), line(PINK, 0.6, "0.6;1"), 4),
    )
    entries = [
        Entry(text, f"status = '{name}' AND {SETTLED}", symbol, level)
        for name, text, symbol, level in classes
        if ((status == name) & ~unsettled).any()
    ]
    if unsettled.any():
        entries.insert(0, Entry(tr("one of these is wrong"), UNSETTLED, line(VERMILION, 1.4, "1.6;1"), 8))
    return entries


def _labels(result: Result) -> list:
    """Names the observations that the verdict is about, unless they are too many to read."""
    named = f"status = 'suspect' AND {_worst(result)[1]} OR snooping_step IS NOT NULL"
    text = "id || CASE WHEN snooping_step IS NULL THEN ': w = ' || format_number(w, 2) ELSE '' END"
    settings = symbols.label(text, VERMILION, compat.LabelPlacement.Line, bold=True)
    settings.priority = 8
    thinning = settings.thinningSettings()
    thinning.setLimitNumberLabelsEnabled(True)
    thinning.setMaximumNumberLabels(MOST_LABELS)
    settings.setThinningSettings(thinning)
    settings.dist = 2.2
    return [(named, settings)]
