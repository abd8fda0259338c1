"""What a story draws over the map: lit observations, and the shifts that an undetected error would cause."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsLineSymbol

from ...core.arrays import FloatArray
from ...core.messages import Message
from ...core.messages.figures import whole
from ...core.report.colours import INK
from ...plugin.jobs.adjust import MappedResult
from ...plugin.layers.drawing import Drawing, multi_line, round_factor
from ...plugin.layers.symbols import line, marked, marker, staff
from ...plugin.text import tr
from ..highlight import Bands, line_of
from ..map_link import MapLink

MOST_ARROWS = 5000
NO_SHIFT = 1e-7  # metres
READABLE = (0.3, 1.0)  # the longest arrow, as a share of a typical sight


def exaggeration_for(drawing: Drawing, shifts: FloatArray, chosen: float | None) -> float:
    """That of the map, so that arrows compare with the ellipses, unless they would be too short or too long."""
    largest, usual = float(np.linalg.norm(shifts, axis=1).max()), drawing.exaggeration()
    if chosen or largest <= NO_SHIFT or READABLE[0] <= usual * largest / drawing.sight <= READABLE[1]:
        return chosen or usual
    return round_factor(0.7 * drawing.sight / largest)


class StoryOverlay:
    def __init__(self, link: MapLink) -> None:
        self.link, self.bands = link, Bands(link.canvas)

    def light_up(self, rows: Sequence[int], colour: str) -> None:
        layer = self.link.layer("observations")
        if layer is None or not rows:
            return
        features = layer.getFeatures(QgsFeatureRequest().setFilterFids([row + 1 for row in rows]))
        glow = line(colour, 4.4, capstyle="flat")
        glow.setOpacity(0.35)
        lines = [line_of(feature, layer, self.link.canvas) for feature in features if feature.hasGeometry()]
        self.bands.add(glow, QgsGeometry.collectGeometry(lines), layer, lift=-0.5)

    def draw_shifts(self, outcome: MappedResult, shifts: FloatArray, factor: float) -> str:
        """Returns the words that explain them; empty if no point moves."""
        drawing, size = outcome.drawing, np.linalg.norm(shifts, axis=1)
        largest = np.argsort(-size, kind="stable")[:MOST_ARROWS]
        head = marker("arrowhead", INK, 2.8, INK, 0.45)  # open: a filled one on a short arrow looks like a fixed point
        staffs = tr("Striped staffs, for heights")
        parts = (
            (tr("Black arrows"), shifts[:, :2], marked(line(INK, 0.5), head, "LastVertex")),
            (staffs, np.outer(shifts[:, 2].clip(min=0), drawing.up), _staff("up")),
            (staffs, np.outer(shifts[:, 2].clip(max=0), drawing.up), _staff("down")),
        )
        drawn: dict[str, None] = {}
        for words, reach, symbol in parts:
            rows = largest[np.hypot(*reach[largest].T) > max(NO_SHIFT, 1e-3 * size.max())]
            if len(rows):
                start = drawing.positions[rows]
                lines = drawing.lines(np.stack([start, start + factor * reach[rows]], axis=1))
                shape = QgsGeometry()
                shape.fromWkb(multi_line(lines))
                self.bands.add(symbol, shape, outcome.map_crs.crs, lift=0.5)
                drawn[words] = None
        if not drawn:
            return ""
        if (size > NO_SHIFT).sum() > MOST_ARROWS:
            text = tr(
                "{}: how far the undetected error moves the points, at {} × true size. Only the largest {} are drawn."
            )
            return text.format(", ".join(drawn), whole(int(factor)), whole(MOST_ARROWS))
        text = tr("{}: how far the undetected error moves the points, at {} × true size")
        return text.format(", ".join(drawn), whole(int(factor)))


def _staff(way: str) -> QgsLineSymbol:
    return staff(INK, str(Message(f"map_layers.height.{way}")), way == "up")
