"""Draws any `Plot`. Importing this module needs pyqtgraph."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph
from qgis.PyQt.QtCore import QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtWidgets import QDialog, QLabel, QWidget

from ..core.arrays import FloatArray
from ..core.report.colours import GREEN, GREY, INK, ORANGE, PINK, SKY_BLUE, VERMILION
from ..core.report.plot import Plot, Regions, Series
from ..plugin.options.naming import for_qt
from ..plugin.text import tr
from .layouts import column, row
from .widgets import plain_label, swatch, tool_button

COLOURS = (ORANGE, SKY_BLUE, GREEN, PINK, VERMILION, "#9a86d6", "#b5ab1e")  # these read on white and on dark grey
REACH = 10  # pixels from a click to its mark
_MANY_MARKS = 2000
_BESIDE = ((1.1, 0.5), (0.5, 0.0), (-0.1, 0.5))  # names of neighbours go left, below and right
_MARKERS = {"dots": ("o", 11), "marks": ("o", 7), "diamonds": ("d", 12)}  # pyqtgraph's symbol, and its size
_IN_LEGEND = {"dots": "●", "marks": "•", "diamonds": "◆", "bars": "▇", "dashed": "╍╍", "line": "━━"}


class PlotView(QWidget):
    """The plot, its legend and its sentence. The legend is text beneath the plot, so that it covers nothing."""

    picked = pyqtSignal(list)  # the observations whose mark was clicked

    def __init__(self, plot: Plot, enlarged: bool = False) -> None:
        super().__init__()
        self.plot = plot
        self.chart = pyqtgraph.PlotWidget(enableMenu=False)
        self.chart.setMinimumHeight(110)
        self.legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.sentence = plain_label(for_qt(plot.text))
        self.larger = tool_button(tr("Enlarge"), self.enlarge, tr("Open this plot in a window of its own."))
        self.dialog: QDialog | None = None
        self._drawn = False
        marked = [series for series in plot.series if series.observations is not None]
        self.rows = np.concatenate([np.zeros(0, dtype=int), *(series.observations for series in marked)])
        self.marks = np.concatenate([np.zeros((0, 2)), *(np.column_stack(self._places(series)) for series in marked)])
        self.rings = pyqtgraph.ScatterPlotItem(size=14, brush=None)
        self.chart.scene().sigMouseClicked.connect(self._clicked)
        below = row(self.legend, self.larger, growing=[self.legend])
        below.setAlignment(self.larger, Qt.AlignmentFlag.AlignTop)
        column(self, self.chart, below, self.sentence, growing=[self.chart], spacing=3).setContentsMargins(4, 4, 4, 4)
        self.larger.setVisible(not enlarged)

    def select(self, rows: Sequence[int]) -> None:
        """Puts a ring around the marks of these observations."""
        self.rings.setData(pos=self.marks[np.isin(self.rows, rows)])

    def enlarge(self) -> None:
        """The window goes when this view does, so that it cannot outlive its result."""
        if self.dialog is None:
            self.dialog = QDialog(self, windowTitle=for_qt(self.plot.title))
            view = PlotView(self.plot, enlarged=True)
            view.picked.connect(self.picked)
            view.picked.connect(view.select)
            column(self.dialog, view, top=None)
            self.dialog.resize(860, 620)
        self.dialog.show()
        self.dialog.raise_()

    def showEvent(self, event: Any) -> None:
        """Only now does the widget have the colours of the theme."""
        super().showEvent(event)
        if not self._drawn:
            self._drawn = True
            self._draw()

    def _draw(self) -> None:
        plot, chart = self.plot, self.chart
        self.sentence.ensurePolished()  # a style sheet colours a label, but not a plain widget
        ink = self.sentence.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.WindowText)
        paper = QColor("#2b2b2b" if ink.lightness() > 128 else "#ffffff")
        chart.setBackground(paper)
        keys = [] if plot.regions is None else self._draw_regions(plot.regions, paper)
        colours = [ink.name() if colour == INK else colour for colour in plot.colours(COLOURS)]
        for series, colour in zip(plot.series, colours):
            self._draw_series(series, colour, ink)
        for place in plot.in_legend():
            series = plot.series[place]
            keys.append(_key(f'<b style="color: {colours[place]}">{_IN_LEGEND[series.style]}</b>', series.label))
        self.legend.setText(" &nbsp; ".join(keys))
        self.rings.setPen(ink, width=1.5)
        chart.addItem(self.rings, ignoreBounds=True)
        axes = (("bottom", plot.x_label, plot.log_x), ("left", plot.y_label, plot.log_y))
        for index, (side, text, log) in enumerate(axes):
            axis = chart.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(ink)
            axis.setTextPen(ink)
            chart.setLabel(side, escape(text), color=ink.name())
            if log:
                axis.setTicks(_decades(np.concatenate([self._places(series)[index] for series in plot.series])))
        if plot.x_ticks:
            chart.getAxis("bottom").setTicks([[(at, str(text)) for at, text in plot.x_ticks], []])

    def _places(self, series: Series) -> tuple[FloatArray, FloatArray]:
        x = _logarithm(series.x) if self.plot.log_x else series.x
        return x, _logarithm(series.y) if self.plot.log_y else series.y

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
        self.chart.addItem(item)
        for place, anchor in zip(sorted(series.names, key=lambda place: x[place]), cycle(_BESIDE)):
            self.chart.getViewBox().setDefaultPadding(0.1)
            label = pyqtgraph.TextItem(series.names[place], ink, anchor=anchor)
            label.setPos(x[place], y[place])
            self.chart.addItem(label, ignoreBounds=True)

    def _draw_regions(self, regions: Regions, paper: QColor) -> list[str]:
        """Each region after the first two is a pale shade of its line's colour. Returns their legend."""
        strong = [COLOURS[number % len(COLOURS)] for number in range(len(regions.labels) - 2)]
        shades = [_blend(GREY, paper, 0.12), _blend(GREY, paper, 0.7), *(_blend(one, paper, 0.42) for one in strong)]
        table = np.array([shade.getRgb() for shade in shades], dtype=np.uint8)
        image = pyqtgraph.ImageItem(table[regions.cells], levels=(0, 255), axisOrder="col-major")
        edge = regions.reach * (1 + 1 / (len(regions.cells) - 1))  # the outer cells are centred on the reach
        image.setRect(QRectF(-edge, -edge, 2 * edge, 2 * edge))
        image.setZValue(-10)
        self.chart.addItem(image)
        self.chart.setAspectLocked(True)
        self.chart.setRange(QRectF(-edge, -edge, 2 * edge, 2 * edge), padding=0)
        shown = np.unique(regions.cells).tolist()
        return [_key(swatch(shades[number].name(), 4), regions.labels[number]) for number in shown]

    def _clicked(self, event: Any) -> None:
        """Marks that coincide, as those of inseparable observations do, are selected together."""
        if len(self.rows):
            view = self.chart.getViewBox()
            place = view.mapSceneToView(event.scenePos())
            away = np.hypot(*((self.marks - (place.x(), place.y())) / view.viewPixelSize()).T)
            self.picked.emit(sorted(self.rows[away <= away.min() + 1e-3].tolist()) if away.min() <= REACH else [])


def _decades(logarithms: FloatArray) -> list[list[tuple[float, str]]] | None:
    """pyqtgraph's own logarithmic ticks run into each other in a narrow plot."""
    if not np.isfinite(logarithms).any():
        return None
    powers = range(int(np.floor(np.nanmin(logarithms))), int(np.ceil(np.nanmax(logarithms))) + 1)
    minor = [(power + np.log10(step), "") for power in powers for step in range(2, 10)]
    return [[(power, f"{10.0**power:g}") for power in powers], minor]


def _logarithm(values: np.ndarray) -> np.ndarray:
    return np.log10(np.where(values > 0, values, np.nan))


def _key(mark: str, label: str) -> str:
    return f"{mark}&nbsp;{escape(label).replace(' ', '&nbsp;')}"


def _blend(colour: str, paper: QColor, share: float) -> QColor:
    parts = zip(QColor(colour).getRgb()[:3], paper.getRgb()[:3])
    return QColor(*(round(share * own + (1 - share) * other) for own, other in parts))
