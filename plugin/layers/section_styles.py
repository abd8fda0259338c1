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
