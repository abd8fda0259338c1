"""Styles for the tables of an assessment that have a place on the map."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...core.report.colours import BLUE, INK, SKY_BLUE, VERMILION, WHITE
from .. import compat
from ..text import tr
from . import symbols
from .symbols import Entry, line, marker


def style_section(layer: QgsVectorLayer, section: str) -> None:
    """What the section finds fault with stands out, and every row is labelled with its first field."""
    name = layer.fields().at(int(layer.fields().at(0).name() == "fid")).name()
    if layer.geometryType() == compat.POINT:
        entries = [Entry(tr("points"), "", marker("circle", WHITE, 2.2, BLUE, 0.5))]
    else:
        label, condition, rest = {
            "hypotheses": (tr("significant"), '"significant"', tr("not significant")),
            "robust": (tr("doubted"), '"snooping" OR "soft_outlier" != 0', tr("loses some weight")),
            "threats": (tr("uncontrolled or inseparable"), "coalesce(\"weakness\", '') != ''", tr("tested")),
            "decisions": (tr("to be measured again"), "\"decision\" = 'undecided'", tr("left out")),
        }.get(section, ("", "FALSE", tr("observations")))
        entries = [Entry(label, condition, line(VERMILION, 1.2), 1)] * bool(label)
        entries.append(Entry(rest, f"NOT ({condition})", line(SKY_BLUE, 0.6)))
    placement = (
        compat.LabelPlacement.AroundPoint if layer.geometryType() == compat.POINT else compat.LabelPlacement.Line
    )
    layer.setRenderer(symbols.legend(entries))
    layer.setLabeling(symbols.labelling(("", symbols.label(f'"{name}"', INK, placement))))
    layer.setLabelsEnabled(True)
