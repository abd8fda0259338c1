"""The layers of each point's worst risk after testing, and of the observation that causes it."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsExpression, QgsVectorLayer

from ...core.arrays import IntArray
from ...core.messages import Message
from ...core.report.colours import INK, WHITE
from ...core.report.map_classes import risk_theme
from ...core.report.result import Result
from .. import compat
from . import symbols
from .drawing import Drawing
from .features import Content, sheet_content
from .symbols import CLEAR, Entry, line, marked, marker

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
    label = symbols.label(text, INK, compat.LabelPlacement.AroundPoint, 8, bold=True)
    label.dist, label.priority = 4.2 * factor, 6
    symbols.set_labels(layer, f"risk >= {NOTABLE}", label)


def style_risk_links(layer: QgsVectorLayer) -> None:
    link = marked(line(INK, 0.3, "0.9;0.7"), marker("circle", INK, 1.5), "FirstVertex")
    symbols.set_symbol(layer, Message("map_layers.this_observation"), link)
