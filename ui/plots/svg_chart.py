"""The report's drawing of a plot, laid out for the widget's size. It needs jinja2."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QWidget

from ...core.arrays import BoolArray
from ...core.report.colours import INK
from ...core.report.html.chart import Chart, region_tint
from ...core.report.html.write import chart_svg
from ...core.report.plot import Plot
from .paper import paper_for

_RING = 7.0  # pixels
_NARROWEST = 120
_PALE = 200  # a lightness, of 255, from which a colour is paper, a grid line or a tint
_COLOUR = re.compile(r'(?:(?<=fill=")|(?<=stroke=")|(?<=stroke: ))#[0-9a-f]{6}')


class SvgChart(QWidget):
    """It has the methods of `PyqtgraphChart`."""

    clicked = pyqtSignal(object)  # the pixels from the click to each mark

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self.described, self.picture = plot, QSvgRenderer(self)
        self.marks = np.zeros((0, 2))
        self.chosen: BoolArray = np.zeros(0, dtype=bool)
        self._laid_out_for: Any = None
        self._paper = QRectF()
        self._ink = QColor(INK)

    def ring(self, chosen: BoolArray) -> None:
        self.chosen = chosen
        self.update()

    def draw(self, ink: QColor) -> tuple[list[str], list[str]]:
        """Returns the colours of the series, and those of the regions, for a legend that is written in `ink`."""
        self._ink = ink
        colours = [self._recoloured(colour) for colour in self._lay_out().colours]
        regions = () if self.described.regions is None else self.described.regions.labels
        return colours, [self._recoloured(region_tint(number)) for number in range(len(regions))]

    def paintEvent(self, event: Any) -> None:
        if self._laid_out_for != self.size():
            self._lay_out()
        painter = QPainter(self)
        painter.fillRect(self.rect(), paper_for(self._ink))
        self.picture.render(painter, self._paper)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(self._ink, 1.5))
        places = self.marks[np.flatnonzero(self.chosen)]
        for x, y in np.unique(places[np.isfinite(places).all(axis=1)].round(), axis=0).tolist():
            painter.drawEllipse(QPointF(x, y), _RING, _RING)
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(np.hypot(*(self.marks - (event.pos().x(), event.pos().y())).T))

    def _recoloured(self, colour: str) -> str:
        """On dark paper, what is pale in the report is as much lighter than the paper as it was darker than white."""
        own, paper = QColor(colour), paper_for(self._ink)
        if colour == INK:
            return str(self._ink.name())
        if own.lightness() < _PALE or paper.lightness() >= _PALE:
            return colour
        lightness = paper.lightness() + 255 - own.lightness()
        return str(QColor.fromHsl(own.hslHue(), own.hslSaturation() // 2, lightness).name())

    def _lay_out(self) -> Chart:
        plot, width, height = self.described, self.width(), self.height()
        if plot.regions is not None:
            width = min(width, height - Chart.top - Chart.below + Chart.left + Chart.beside)
        chart = Chart(plot, max(width, _NARROWEST), height)
        drawn = _COLOUR.sub(lambda found: self._recoloured(found[0]), chart_svg(chart))
        self.picture.load(drawn.replace("<svg ", f'<svg fill="{self._ink.name()}" ', 1).encode())
        self._paper = QRectF((self.width() - chart.width) // 2, 0, chart.width, chart.bottom + chart.below)
        self.marks = np.concatenate([np.zeros((0, 2)), *map(chart.places, plot.marked)]) + (self._paper.left(), 0)
        self._laid_out_for = self.size()
        return chart
