"""The names and looks of a study's layers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFillSymbol, QgsVectorLayer

from ...core.report.colours import GREEN, INK, WHITE
from ...core.report.deformation.map_classes import COLOURS, STANDING_OUT
from .. import compat
from ..text import tr
from . import symbols
from .study_map import StudyMap
from .symbols import Entry, line, marked, marker

_NOW = (
    '("latest" OR @map_start_time IS NOT NULL)'  # without the temporal controller, all epochs would lie on each other
)


def layer_name(key: str, drawn: StudyMap) -> str:
    arrows = tr("Differences") if drawn.study.picture.noun == "difference" else tr("Displacements")
    ellipses = tr("Ellipses, {}").format(f"{100 * drawn.study.settings.confidence:.10g} %")
    return {"points": tr("Points"), "arrows": arrows, "ellipses": ellipses, "sights": tr("Sights")}[key]


def style_study(key: str, drawn: StudyMap, layer: QgsVectorLayer) -> None:
    if key == "sights":
        layer.setRenderer(symbols.legend([Entry(tr("observed"), "", line("#c9ced2", 0.15))]))
        return
    now, scale = _NOW if drawn.timed else "TRUE", tr("{:,.0f} × true size").format(drawn.exaggeration)
    if key == "points":
        _style_points(layer, drawn, now)
    elif key == "arrows":
        layer.setRenderer(symbols.legend(_arrows(drawn, now), scale))
    else:
        fill = QgsFillSymbol.createSimple({"color": "0,158,115,45", "outline_color": GREEN, "outline_width": "0.3"})
        layer.setRenderer(symbols.legend([Entry(scale, now, fill)]))
    if drawn.timed:
        time = layer.temporalProperties()
        time.setMode(compat.TIME_FROM_FIELDS)
        time.setStartField("date")
        time.setEndField("until")
        time.setIsActive(True)
    layer.triggerRepaint()


def _statuses(drawn: StudyMap) -> dict[str, str]:
    labels = {
        "alarm": tr("alarm"),
        "outlier": tr("outlier"),
        "warning": tr("warning"),
        "outside": tr("outside its region"),
        "moved": tr("moved"),
        "unmoved": tr("no movement found"),
        "inside": tr("inside its region"),
        "baseline": tr("first epoch"),
        "reference": tr("reference"),
        "unobserved": tr("not observed"),
        "not compared": tr("not compared"),
    }
    present = set(drawn.study.picture.sheet.columns["status"].tolist())
    return {status: label for status, label in labels.items() if status in present}


def _arrows(drawn: StudyMap, now: str) -> list[Entry]:
    entries, present = [], {feature["status"] for feature in drawn.contents["arrows"].features}
    for status, label in _statuses(drawn).items():
        colour, width = COLOURS[status], 0.6 if status in STANDING_OUT else 0.3
        if status in present:
            head = marker("filled_arrowhead", colour, 2.2 + 2 * width, colour, 0.1)
            entries.append(
                Entry(
                    label, f"{now} AND status = '{status}' AND NOT cut", marked(line(colour, width), head, "LastVertex")
                )
            )
    if any(feature["cut"] for feature in drawn.contents["arrows"].features):
        colour = COLOURS["alarm"]
        dashed = marked(line(colour, 0.6, "2;1.5"), marker("arrowhead", colour, 3.4, colour, 0.5), "LastVertex")
        entries.append(Entry(tr("longer than drawn"), f"{now} AND cut", dashed))
    return entries


def _style_points(layer: QgsVectorLayer, drawn: StudyMap, now: str) -> None:
    """A point that stands out in height is a triangle, tip up or tip down."""
    heights, entries = np.isfinite(drawn.study.picture.sheet.columns["d_height"]).any(), []
    size = max(symbols.size_factor(len(drawn.study.picture.positions)), 0.7)
    for status, label in _statuses(drawn).items():
        own, colour, notable = f"{now} AND status = '{status}'", COLOURS[status], status in STANDING_OUT
        if notable and heights:
            for words, test, angle in ((tr("{}, up"), ">= 0", "0"), (tr("{}, down"), "< 0", "180")):
                triangle = marker("equilateral_triangle", colour, 5.5 * size, WHITE, angle=angle)
                entries.append(Entry(words.format(label), f"{own} AND d_height {test}", triangle, 2))
            if np.isfinite(
                drawn.study.picture.sheet.columns["d_height"][drawn.study.picture.sheet.columns["status"] == status]
            ).all():
                continue
            own += " AND d_height IS NULL"
        shape = "square" if status == "reference" else "circle"
        entries.append(Entry(label, own, marker(shape, colour, (3.2 if notable else 2.2) * size, WHITE), int(notable)))
    layer.setRenderer(symbols.legend(entries))
    standing = ", ".join(f"'{status}'" for status in STANDING_OUT)
    amount = (
        f"if(status IN ({standing}) AND d_height IS NOT NULL, if(d_height > 0, ' +', ' ') || round(d_height, 1) || ' "
        "mm', '')"
    )
    names = symbols.label(f"id || {amount}", INK, compat.LabelPlacement.AroundPoint)
    names.dist = 2.6
    layer.setLabeling(symbols.labelling((now, names)))
    layer.setLabelsEnabled(True)
