"""A plot that can be panned and zoomed. Importing this module needs pyqtgraph."""

from __future__ import annotations

from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph
from qgis.PyQt.QtCore import QRectF, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.arrays import BoolArray, FloatArray
from ...core.report.colours import GREEN, GREY, INK, ORANGE, PINK, SKY_BLUE, VERMILION
from ...core.report.plot import Plot, Regions, Series
from .paper import paper_for

COLOURS = (ORANGE, SKY_BLUE, GREEN, PINK, VERMILION, "#9a86d6", "#b5ab1e")  # these read on white and on dark grey
_MANY_MARKS = 2000
_BESIDE = ((1.1, 0.5), (0.5, 0.0), (-0.1, 0.5))  # names of neighbours go left, below and right
_MARKERS = {"dots": ("o", 11), "marks": ("o", 7), "diamonds": ("d", 12)}  # pyqtgraph's symbol, and its size


class PyqtgraphChart(pyqtgraph.PlotWidget):
    clicked = pyqtSignal(object)  # the pixels from the click to each mark

    def __init__(self, plot: Plot) -> None:
        super().__init__(enableMenu=False)
        self.described = plot
        self.marks = np.concatenate([np.zeros((0, 2)), *(np.column_stack(self._places(one)) for one in plot.marked)])
        self.rings = pyqtgraph.ScatterPlotItem(size=14, brush=None)
        self.scene().sigMouseClicked.connect(self._clicked)

    def ring(self, chosen: BoolArray) -> None:
        self.rings.setData(pos=self.marks[chosen])

    def draw(self, ink: QColor) -> tuple[list[str], list[str]]:
        """Returns the colours of the series, and those of the regions."""
        plot, paper = self.described, paper_for(ink)
        self.setBackground(paper)
        shades = [] if plot.regions is None else self._draw_regions(plot.regions, paper)
        colours = [ink.name() if colour == INK else colour for colour in plot.colours(COLOURS)]
        for series, colour in zip(plot.series, colours):
            self._draw_series(series, colour, ink)
        self.rings.setPen(ink, width=1.5)
        self.addItem(self.rings, ignoreBounds=True)
        self._draw_axes(ink)
        return colours, shades

    def _draw_axes(self, ink: QColor) -> None:
        plot = self.described
        axes = (("bottom", plot.x_label, plot.log_x), ("left", plot.y_label, plot.log_y))
        for index, (side, text, log) in enumerate(axes):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(ink)
            axis.setTextPen(ink)
            self.setLabel(side, escape(text), color=ink.name())
            if log:
                axis.setTicks(_decades(np.concatenate([self._places(series)[index] for series in plot.series])))
        if plot.x_ticks:
            self.getAxis("bottom").setTicks([[(at, str(text)) for at, text in plot.x_ticks], []])

    def _places(self, series: Series) -> tuple[FloatArray, FloatArray]:
        x = _logarithm(series.x) if self.described.log_x else series.x
        return x, _logarithm(series.y) if self.described.log_y else series.y

    def _draw_series(self, series: Series, colour: str, ink: QColor) -> None:
        x, y = self._places(series)
        if series.style == "band":
            half = len(x) // 2
            edges = (pyqtgraph.PlotCurveItem(x[:half], edge[:half]) for edge in (y, y[::-1]))
            item = pyqtgraph.FillBetweenItem(*edges, brush=QColor("#40" + colour[1:]))
        elif series.style == "bars":
            shade = QColor("#b3" + colour[1:])  # translucent
            item = pyqtgraph.BarGraphItem(x0=x[:-1], x1=x[1:], height=y, brush=shade, pen=pyqtgraph.mkPen(None))
        elif series.style in _MARKERS:
            known, (symbol, size) = np.isfinite(y), _MARKERS[series.style]
            size = size if len(x) < _MANY_MARKS else round(0.6 * size)
            item = pyqtgraph.ScatterPlotItem(x[known], y[known], symbol=symbol, size=size, brush=colour, pen=None)
        else:
            pen = pyqtgraph.mkPen(colour, width=2, dash=[3, 4] if series.style == "dashed" else None)
            item = pyqtgraph.PlotCurveItem(x, y, pen=pen, antialias=True, connect="finite")
        self.addItem(item)
        for place, anchor in zip(sorted(series.names, key=lambda place: x[place]), cycle(_BESIDE)):
            self.getViewBox().setDefaultPadding(0.1)
            label = pyqtgraph.TextItem(series.names[place], ink, anchor=anchor)
            label.setPos(x[place], y[place])
            self.addItem(label, ignoreBounds=True)

    def _draw_regions(self, regions: Regions, paper: QColor) -> list[str]:
        """Each region after the first two is a pale shade of its line's colour. Returns the shades."""
        strong = [COLOURS[number % len(COLOURS)] for number in range(len(regions.labels) - 2)]
        shades = [_blend(GREY, paper, 0.12), _blend(GREY, paper, 0.7), *(_blend(one, paper, 0.42) for one in strong)]
        table = np.array([shade.getRgb() for shade in shades], dtype=np.uint8)
        image = pyqtgraph.ImageItem(table[regions.cells], levels=(0, 255), axisOrder="col-major")
        edge = regions.reach * (1 + 1 / (len(regions.cells) - 1))  # the outer cells are centred on the reach
        image.setRect(QRectF(-edge, -edge, 2 * edge, 2 * edge))
        image.setZValue(-10)
        self.addItem(image)
        self.setAspectLocked(True)
        self.setRange(QRectF(-edge, -edge, 2 * edge, 2 * edge), padding=0)
        return [shade.name() for shade in shades]

    def _clicked(self, event: Any) -> None:
        view = self.getViewBox()
        place = view.mapSceneToView(event.scenePos())
        self.clicked.emit(np.hypot(*((self.marks - (place.x(), place.y())) / view.viewPixelSize()).T))


def _decades(logarithms: FloatArray) -> list[list[tuple[float, str]]] | None:
    """pyqtgraph's own logarithmic ticks run into each other in a narrow plot."""
    if not np.isfinite(logarithms).any():
        return None
    powers = range(int(np.floor(np.nanmin(logarithms))), int(np.ceil(np.nanmax(logarithms))) + 1)
    minor = [(power + np.log10(step), "") for power in powers for step in range(2, 10)]
    return [[(power, f"{10.0**power:g}") for power in powers], minor]


def _logarithm(values: np.ndarray) -> np.ndarray:
    return np.log10(np.where(values > 0, values, np.nan))


def _blend(colour: str, paper: QColor, share: float) -> QColor:
    parts = zip(QColor(colour).getRgb()[:3], paper.getRgb()[:3])
    return QColor(*(round(share * own + (1 - share) * other) for own, other in parts))
