"""The report's drawing of a plot, laid out for the widget's size. It needs jinja2."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QWidget

from ...core.arrays import BoolArray
from ...core.report.colours import INK, WHITE
from ...core.report.html.chart import Chart, region_tint
from ...core.report.html.write import chart_svg
from ...core.report.plot import Plot

_RING = 7.0  # pixels
_NARROWEST = 120


class SvgChart(QWidget):
    """It has the methods of `PyqtgraphChart`, but stays white in a dark theme."""

    clicked = pyqtSignal(object)  # the pixels from the click to each mark

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self.described, self.picture = plot, QSvgRenderer(self)
        self.marks = np.zeros((0, 2))
        self.chosen: BoolArray = np.zeros(0, dtype=bool)
        self._laid_out_for: Any = None
        self._paper = QRectF()

    def ring(self, chosen: BoolArray) -> None:
        self.chosen = chosen
        self.update()

    def draw(self, ink: QColor) -> tuple[list[str], list[str]]:
        """Returns the colours of the series, and those of the regions, for a legend that is written in `ink`."""
        colours = [ink.name() if colour == INK else colour for colour in self._lay_out().colours]
        regions = () if self.described.regions is None else self.described.regions.labels
        return colours, [region_tint(number) for number in range(len(regions))]

    def paintEvent(self, event: Any) -> None:
        if self._laid_out_for != self.size():
            self._lay_out()
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor(WHITE))
        self.picture.render(painter, self._paper)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(INK), 1.5))
        places = self.marks[np.flatnonzero(self.chosen)]
        for x, y in np.unique(places[np.isfinite(places).all(axis=1)].round(), axis=0).tolist():
            painter.drawEllipse(QPointF(x, y), _RING, _RING)
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(np.hypot(*(self.marks - (event.pos().x(), event.pos().y())).T))

    def _lay_out(self) -> Chart:
        plot, width, height = self.described, self.width(), self.height()
        if plot.regions is not None:
            width = min(width, height - Chart.top - Chart.below + Chart.left + Chart.beside)
        chart = Chart(plot, max(width, _NARROWEST), height)
        self.picture.load(chart_svg(chart).encode())
        self._paper = QRectF((self.width() - chart.width) // 2, 0, chart.width, chart.bottom + chart.below)
        self.marks = np.concatenate([np.zeros((0, 2)), *map(chart.places, plot.marked)]) + (self._paper.left(), 0)
        self._laid_out_for = self.size()
        return chart
