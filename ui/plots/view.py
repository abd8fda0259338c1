"""A plot with its legend and its sentence."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QDialog, QLabel, QWidget

from ...core.arrays import FloatArray
from ...core.report.plot import Plot
from ...plugin import requirements
from ...plugin.options.naming import for_qt
from ...plugin.text import tr
from ..layouts import column, row
from ..widgets import plain_label, swatch, tool_button

REACH = 10  # pixels from a click to its mark
_IN_LEGEND = {"dots": "●", "marks": "•", "diamonds": "◆", "bars": "▇", "dashed": "╍╍", "line": "━━"}


class PlotView(QWidget):
    """The plot, its legend and its sentence. The legend is text beneath the plot, so that it covers nothing."""

    picked = pyqtSignal(list)  # the observations whose mark was clicked

    def __init__(self, plot: Plot, enlarged: bool = False) -> None:
        super().__init__()
        self.plot = plot
        self.chart = _chart(plot)
        self.chart.setMinimumHeight(110)
        self.legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.sentence = plain_label(for_qt(plot.text))
        self.larger = tool_button(tr("Enlarge"), self.enlarge, tr("Open this plot in a window of its own."))
        self.dialog: QDialog | None = None
        self._drawn = False
        self.rows = np.concatenate([np.zeros(0, dtype=int), *(series.observations for series in plot.marked)])
        self.chart.clicked.connect(self._clicked)
        below = row(self.legend, self.larger, growing=[self.legend])
        below.setAlignment(self.larger, Qt.AlignmentFlag.AlignTop)
        column(self, self.chart, below, self.sentence, growing=[self.chart], spacing=3).setContentsMargins(4, 4, 4, 4)
        self.larger.setVisible(not enlarged)

    def select(self, rows: Sequence[int]) -> None:
        """Puts a ring around the marks of these observations."""
        self.chart.ring(np.isin(self.rows, rows))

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
        plot = self.plot
        self.sentence.ensurePolished()  # a style sheet colours a label, but not a plain widget
        ink = self.sentence.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.WindowText)
        colours, shades = self.chart.draw(ink)
        keys = []
        if plot.regions is not None:
            for number in np.unique(plot.regions.cells).tolist():
                keys.append(_key(swatch(shades[number], 4), plot.regions.labels[number]))
        for place in plot.in_legend():
            series = plot.series[place]
            keys.append(_key(f'<b style="color: {colours[place]}">{_IN_LEGEND[series.style]}</b>', series.label))
        self.legend.setText(" &nbsp; ".join(keys))

    def _clicked(self, away: FloatArray) -> None:
        """Marks that coincide, as those of inseparable observations do, are selected together."""
        if len(self.rows):
            nearest = np.min(away, initial=np.inf, where=np.isfinite(away))
            self.picked.emit(sorted(self.rows[away <= nearest + 1e-3].tolist()) if nearest <= REACH else [])


def plots_missing() -> QLabel | None:
    """What stands in for the plots where there is nothing to draw them with."""
    if not requirements.missing(["pyqtgraph"]) or not requirements.missing(["jinja2"]):
        return None
    message = tr("The plots need pyqtgraph or jinja2.") + "\n" + requirements.how_to_get(["jinja2"])
    label = QLabel(message, wordWrap=True, alignment=Qt.AlignmentFlag.AlignCenter)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def _chart(plot: Plot) -> Any:
    if requirements.missing(["pyqtgraph"]):
        from .svg_chart import SvgChart

        return SvgChart(plot)
    from .pyqtgraph_chart import PyqtgraphChart

    return PyqtgraphChart(plot)


def _key(mark: str, label: str) -> str:
    return f"{mark}&nbsp;{escape(label).replace(' ', '&nbsp;')}"
