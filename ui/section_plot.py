"""Draws any `Plot` of a section. Importing this module needs pyqtgraph."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from ..core.report.assessment.section import Plot, Regions, Series
from ..core.report.colours import GREEN, GREY, ORANGE, PINK, SKY_BLUE, VERMILION
from ..plugin.options.flags import with_labels
from ..plugin.text import tr

COLOURS = (ORANGE, SKY_BLUE, GREEN, PINK, VERMILION, "#9a86d6", "#b5ab1e")  # these read on white and on dark grey


class PlotView(QWidget):
    """The plot, its legend and its sentence. The legend is text beneath the plot, so that it covers nothing."""

    def __init__(self, plot: Plot, enlarged: bool = False) -> None:
        super().__init__()
        self.plot = plot
        self.chart = pyqtgraph.PlotWidget(enableMenu=False)
        self.chart.setMinimumHeight(110)
        self.legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.sentence = QLabel(with_labels(plot.text), wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.larger = QToolButton(text=tr("Enlarge"), toolTip=tr("Open this plot in a window of its own."))
        self.larger.clicked.connect(self.enlarge)
        self.dialog: QDialog | None = None
        self._drawn = False
        below = QHBoxLayout()
        below.addWidget(self.legend, 1)
        below.addWidget(self.larger, 0, Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(3)
        layout.addWidget(self.chart, 1)
        layout.addLayout(below)
        layout.addWidget(self.sentence)
        self.larger.setVisible(not enlarged)

    def enlarge(self) -> None:
        """The window goes when this view does, so that it cannot outlive its result."""
        if self.dialog is None:
            self.dialog = QDialog(self, windowTitle=self.plot.title)
            QVBoxLayout(self.dialog).addWidget(PlotView(self.plot, enlarged=True))
            self.dialog.resize(860, 620)
        self.dialog.show()
        self.dialog.raise_()

    def close_window(self) -> None:
        if self.dialog is not None:
            self.dialog.close()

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
        for side, text in (("bottom", plot.x_label), ("left", plot.y_label)):
            axis = chart.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(ink)
            axis.setTextPen(ink)
            chart.setLabel(side, escape(text), color=ink.name())
        keys = [] if plot.regions is None else self._draw_regions(plot.regions, paper)
        names = list(dict.fromkeys(series.label for series in plot.series if series.style != "dots"))
        for series in plot.series:
            dots = series.style == "dots"
            colour = ink.name() if dots else COLOURS[names.index(series.label) % len(COLOURS)]
            self._draw_series(series, colour, paper)
            mark = {"dots": "●", "marks": "•", "dashed": "╍╍"}.get(series.style, "━━")
            if series is next(one for one in plot.series if one.label == series.label):
                keys.append(_key(f'<b style="color: {colour}">{mark}</b>', series.label))
        if plot.x_ticks:
            chart.getAxis("bottom").setTicks([list(plot.x_ticks), []])
        if plot.log_x:
            self._mark_decades(plot.series)
        self.legend.setText(" &nbsp; ".join(dict.fromkeys(keys)))

    def _draw_series(self, series: Series, colour: str, paper: QColor) -> None:
        x = _logarithm(series.x) if self.plot.log_x else series.x
        if series.style == "band":
            half = len(x) // 2
            edges = (pyqtgraph.PlotCurveItem(x[:half], y[:half]) for y in (series.y, series.y[::-1]))
            shade = QColor(colour)
            shade.setAlphaF(0.25)
            self.chart.addItem(pyqtgraph.FillBetweenItem(*edges, brush=shade))
        elif series.style in ("dots", "marks"):
            known, size = np.isfinite(series.y), 11 if series.style == "dots" else 6
            self.chart.addItem(pyqtgraph.ScatterPlotItem(x[known], series.y[known], size=size, brush=colour, pen=paper))
        else:
            pen = pyqtgraph.mkPen(colour, width=2, dash=[3, 4] if series.style == "dashed" else None)
            self.chart.addItem(pyqtgraph.PlotCurveItem(x, series.y, pen=pen, antialias=True, connect="finite"))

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
        return [
            _key(
                f'<span style="background-color: {shades[number].name()}">{"&nbsp;" * 4}</span>', regions.labels[number]
            )
            for number in np.unique(regions.cells).tolist()
        ]

    def _mark_decades(self, series: Sequence[Series]) -> None:
        """pyqtgraph's own logarithmic ticks run into each other in a narrow plot."""
        x = np.concatenate([_logarithm(one.x) for one in series])
        if np.isfinite(x).any():
            powers = range(int(np.floor(np.nanmin(x))), int(np.ceil(np.nanmax(x))) + 1)
            minor = [(power + np.log10(step), "") for power in powers for step in range(2, 10)]
            self.chart.getAxis("bottom").setTicks([[(power, f"{10.0**power:g}") for power in powers], minor])


def _logarithm(values: np.ndarray) -> np.ndarray:
    return np.log10(np.where(values > 0, values, np.nan))


def _key(mark: str, label: str) -> str:
    return f"{mark}&nbsp;{escape(label).replace(' ', '&nbsp;')}"


def _blend(colour: str, paper: QColor, share: float) -> QColor:
    parts = zip(QColor(colour).getRgb()[:3], paper.getRgb()[:3])
    return QColor(*(round(share * own + (1 - share) * other) for own, other in parts))
