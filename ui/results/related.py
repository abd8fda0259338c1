"""The observations that light up beside a selection, and the key to their colours."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel

from ...core.messages import Message
from ...core.report.colours import GREEN, PINK, VIOLET
from ...core.report.result import Result
from ...core.workflows.investigate import story_of
from ...plugin.layers.features import causes_of
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..widgets import swatch


@dataclass(frozen=True)
class Related:
    label: str
    colour: str
    rows: list[int]
    ids: list[str]


def related_to(result: Result, selection: Mapping[str, Sequence[int]], latest: str) -> list[Related]:
    """The partners and rivals of one observation, or the causes of points' risk if those were selected `latest`."""
    observations, points = selection.get("observations", ()), selection.get("points", ())
    found: list[tuple[str, str, list[int]]] = []
    if len(points) and (latest == "points" or not len(observations)):
        causes = np.unique(causes_of(result, np.array(points)))
        found = [(tr("Causes the worst risk"), PINK, causes[causes >= 0].tolist())]
    elif len(observations) == 1:
        partners, rivals = _partners_and_rivals(result, observations[0])
        found = [(tr("Inseparable from it"), VIOLET, partners), (tr("Easily blamed in its place"), GREEN, rivals)]
    ids = result.observations.columns["id"]
    return [Related(label, colour, rows, ids[rows].tolist()) for label, colour, rows in found if rows]


def _partners_and_rivals(result: Result, row: int) -> tuple[list[int], list[int]]:
    """The rivals are those of the table where it has them."""
    columns = result.observations.columns

    def rows_named(field: str) -> list[int]:
        wanted = {name: place for place, name in enumerate(columns[field][row])}
        rows = [other for other, name in enumerate(columns["id"]) if name in wanted] if wanted else []
        return sorted(rows, key=lambda other: wanted[columns["id"][other]])

    grouped = [other for group in result.inseparable if row in group for other in group.tolist()]
    partners = sorted({*grouped, *rows_named("inseparable_from")} - {row})
    taken = {row, *partners}
    return partners, [other for other in rows_named("rivals") or story_of(result, row).rivals if other not in taken]


class RelatedKey(QLabel):
    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.hide()

    def show_related(self, related: Sequence[Related]) -> None:
        lines = []
        for one in related:
            text = Message("dock.related", label=one.label, ids=one.ids)
            lines.append(f"{swatch('#90' + one.colour[1:], 5)} {escape(for_qt(text))}")
        self.setText("<br>".join(lines))
        self.setVisible(bool(lines))
