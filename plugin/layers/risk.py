"""The layers of each point's worst risk after testing, and of the observation that causes it."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsExpression, QgsVectorLayer

from ...core.arrays import IntArray
from ...core.report.colours import BLUE, GREY, INK, ORANGE, PALE_BLUE, VERMILION, WHITE
from ...core.report.result import Result
from .. import compat
from ..text import tr
from . import symbols
from .drawing import Drawing
from .features import Content, sheet_content
from .symbols import Entry, line, marked, marker

FIELDS = ("id", "status", "risk", "risk_error", "risk_observation", "risk_bias")
NOTABLE = 0.01


def causes_of(result: Result, points: IntArray) -> IntArray:
    """For each point the row of the observation that causes its risk, or -1."""
    names = result.points.columns["risk_observation"][points].tolist()
    wanted = set(names) - {""}
    rows = {name: row for row, name in enumerate(result.observations.columns["id"]) if name in wanted} if wanted else {}
    return np.array([rows.get(name, -1) for name in names], dtype=np.int64)


def risk_contents(drawing: Drawing) -> dict[str, Content]:
    """The first has a feature for each point, in the sheet's order, or none at all if no risk is known."""
    result, risk = drawing.result, drawing.points["risk"]
    every = np.arange(len(risk) if np.isfinite(risk).any() else 0)
    notable = np.flatnonzero(np.nan_to_num(risk) >= NOTABLE)
    causes = causes_of(result, notable)
    notable, causes = notable[causes >= 0], causes[causes >= 0]
    return {
        "risk": sheet_content("Point", result.points, drawing.point_shapes() if len(every) else [], FIELDS, every),
        "risk_links": sheet_content("LineString", result.points, drawing.links(causes, notable), FIELDS, notable),
    }


def style_risk(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """Discs beneath the points: the greater the risk, the warmer and the larger."""
    factor = symbols.size_factor(int(np.isfinite(drawing.points["risk"]).sum()))
    classes = (
        (tr("50 % or more"), "risk >= 0.5", VERMILION, 8.4),
        (tr("10 to 50 %"), "risk >= 0.1 AND risk < 0.5", ORANGE, 7.0),
        (tr("1 to 10 %"), f"risk >= {NOTABLE} AND risk < 0.1", BLUE, 5.6),
        (tr("under 1 %"), f"risk < {NOTABLE}", PALE_BLUE, 4.4),
    )
    entries = [Entry(text, among, marker("circle", fill, size * factor, WHITE)) for text, among, fill, size in classes]
    if (np.isnan(drawing.points["risk"]) & (drawing.points["status"] != "fixed")).any():
        unknown = marker("circle", "0,0,0,0", 4.4 * symbols.size_factor(len(drawing.positions)), GREY)
        entries.append(Entry(tr("not simulated"), "risk IS NULL AND status != 'fixed'", unknown))
    title = tr("of over {:g} mm off").format(drawing.result.settings.tolerance or 0)
    layer.setRenderer(symbols.legend(entries, title))
    cause = QgsExpression.quotedString("\n" + tr("obs.") + " ")
    text = f"round(100 * risk, if(risk < 0.1, 1, 0)) || ' %' || coalesce({cause} || risk_observation, '')"
    label = symbols.label(text, INK, compat.LabelPlacement.AroundPoint, 8, bold=True)
    label.dist, label.priority = 4.2 * factor, 6
    layer.setLabeling(symbols.labelling((f"risk >= {NOTABLE}", label)))
    layer.setLabelsEnabled(True)


def style_risk_links(layer: QgsVectorLayer) -> None:
    link = marked(line(INK, 0.3, "0.9;0.7"), marker("circle", INK, 1.5), "FirstVertex")
    layer.setRenderer(symbols.legend([Entry(tr("this observation"), "", link)]))
