"""The plots. Importing this module needs pyqtgraph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPalette
from scipy.special import ndtr

from ...core.arrays import FloatArray
from ...core.report.colours import ORANGE, SKY_BLUE
from ...core.report.result import Result
from ...plugin.text import tr

REACH = 10  # pixels from a click to its dot
W_RANGE = 8.0


class Plot(pyqtgraph.PlotWidget):
    """A dot for each observation, which a click selects. It is drawn only once it is looked at."""

    picked = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.result: Result | None = None
        self.selected: Sequence[int] = ()
        self.rows, self.dots = np.zeros(0, dtype=int), np.zeros((0, 2))
        self.rings = pyqtgraph.ScatterPlotItem(size=14, brush=None)
        self._drawn = False
        self.scene().sigMouseClicked.connect(self._clicked)
        for side in ("left", "bottom"):
            self.getAxis(side).enableAutoSIPrefix(False)

    def show_result(self, result: Result | None) -> None:
        self.result, self.selected, self._drawn = result, (), False
        if self.isVisible():
            self._redraw()

    def select(self, rows: Sequence[int]) -> None:
        self.selected = rows
        if self._drawn:
            self.rings.setData(pos=self.dots[np.isin(self.rows, rows)], pen=pyqtgraph.mkPen(self.ink, width=1.5))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self._drawn:
            self._redraw()

    @property
    def ink(self) -> QColor:
        return self.palette().color(QPalette.ColorRole.WindowText)

    def draw(self, result: Result) -> None:
        raise NotImplementedError

    def add_dots(self, result: Result, rows: np.ndarray, x: FloatArray, y: FloatArray) -> None:
        """Suspects are orange triangles, and angles squares."""
        self.rows, self.dots = rows, np.column_stack([x, y])
        sheet, size = result.observations, 7 if len(rows) < 2000 else 4
        suspect, angular = sheet.columns["status"][rows] == "suspect", sheet.angular[rows]
        for among, colour, shape in ((~suspect & ~angular, SKY_BLUE, "o"), (~suspect & angular, SKY_BLUE, "s")):
            self.addItem(
                pyqtgraph.ScatterPlotItem(pos=self.dots[among], pen=None, brush=colour, size=size, symbol=shape)
            )
        self.addItem(pyqtgraph.ScatterPlotItem(pos=self.dots[suspect], pen=None, brush=ORANGE, size=10, symbol="t1"))

    def label_axes(self, bottom: str, left: str) -> None:
        for side, text in (("bottom", bottom), ("left", left)):
            self.getAxis(side).setPen(self.ink)
            self.getAxis(side).setTextPen(self.ink)
            self.setLabel(side, text, color=self.ink.name())
            self.getAxis(side).resizeEvent()  # centres the new label

    def _redraw(self) -> None:
        self.clear()
        self.setBackground("#2b2b2b" if self.ink.lightness() > 128 else "#ffffff")
        self.rows, self.dots = np.zeros(0, dtype=int), np.zeros((0, 2))
        if self.result is not None:
            self.draw(self.result)
        self.addItem(self.rings, ignoreBounds=True)
        self.getViewBox().enableAutoRange()
        self._drawn = True
        self.select(self.selected)

    def _clicked(self, event: Any) -> None:
        """Dots that coincide, as those of inseparable observations do, are selected together."""
        if not len(self.rows):
            return
        view = self.getViewBox()
        place = view.mapSceneToView(event.scenePos())
        away = np.hypot(*((self.dots - (place.x(), place.y())) / view.viewPixelSize()).T)
        self.picked.emit(self.rows[away <= away.min() + 1e-3].tolist() if away.min() <= REACH else [])


class WPlot(Plot):
    """The histogram of w, the density that it should follow, and the critical values."""

    def draw(self, result: Result) -> None:
        columns, critical = result.observations.columns, result.summary["critical_w"]
        rows = np.flatnonzero(np.isfinite(columns["w"]) & np.isin(columns["status"], ("accepted", "suspect")))
        w = columns["w"][rows]
        edge = np.ceil(max(critical + 0.5, min(np.abs(w).max(initial=0), max(W_RANGE, critical + 2))))
        beyond = (np.abs(w) > edge).any()
        self.label_axes(tr("w (beyond ±{:g}: at the edge)").format(edge) if beyond else "w", tr("Observations"))
        if not len(rows):
            return
        step = 0.5 if len(rows) < 1000 else 0.25
        bounds = np.arange(-edge, edge + step / 2, step)
        counts = np.histogram(np.clip(w, -edge, edge), bounds)[0]
        fill = QColor("#70" + SKY_BLUE[1:])
        self.addItem(pyqtgraph.BarGraphItem(x0=bounds[:-1], width=step, height=counts, brush=fill, pen=SKY_BLUE))
        along = np.linspace(-edge, edge, 200)
        expected = len(rows) * (ndtr(along + step / 2) - ndtr(along - step / 2))
        self.plot(along, expected, pen=pyqtgraph.mkPen(self.ink, width=1.5), antialias=True)
        top = max(counts.max(), expected.max())
        name = pyqtgraph.TextItem(tr("standard normal"), self.ink, anchor=(0.5, 1))
        name.setPos(0, top)
        self.addItem(name)
        for bound in (-critical, critical):
            pen = pyqtgraph.mkPen(ORANGE, width=1.5, style=Qt.PenStyle.DashLine)
            self.plot([bound, bound], [0, 1.15 * top], pen=pen)
        self.add_dots(result, rows, np.clip(w, -edge, edge), np.full(len(rows), -0.06 * top))


class ReliabilityPlot(Plot):
    """Towards the upper right, a large error can hide and does much harm."""

    def draw(self, result: Result) -> None:
        sheet = result.observations
        mdb, effect = sheet.shown("mdb"), sheet.shown("influential_bnr")
        rows = np.flatnonzero(np.isfinite(mdb) & np.isfinite(effect))
        uncontrolled = int((sheet.columns["status"] == "uncontrolled").sum())
        remark = tr(" (not shown: {} uncontrolled)").format(uncontrolled) if uncontrolled else ""
        self.label_axes(sheet.heading("mdb") + remark, tr("Influential bias [sigmas]"))
        self.add_dots(result, rows, mdb[rows], effect[rows])
