"""Paints a plot as the HTML report draws it, with its legend and its caption. It needs no jinja2."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.PyQt.QtSvg import QSvgRenderer

from ...core.report.colours import GREY
from ...core.report.html.chart import Chart
from ...core.report.html.shapes import Path, box, polyline
from ...core.report.plot import Plot
from .items import NOTE, POINT, Box, Type, printable
from .pen import Pen

_TEXT = 11  # the size of a chart's text, in its own units
_SAMPLE, _SAMPLE_UNITS = (6.4, 3.0), (30, 14)  # of a legend's entry
_KEY, _TITLE = Type(7), Type(NOTE.size, bold=True)
_GRID = "#e3e6e8"


class Figure:
    def __init__(self, plot: Plot, width: float) -> None:
        self.chart = Chart(plot)
        self.unit = width / self.chart.width  # millimetres
        self.drawn = (self.chart.bottom + self.chart.below) * self.unit
        self.keys: list[tuple[float, float]] = []  # where each entry of the legend stands
        x, y = 0.0, self.drawn + 1
        for key in self.chart.keys:
            length = _SAMPLE[0] + 1 + _KEY.length(key.label)
            if x and x + length > width:
                x, y = 0.0, y + _SAMPLE[1] + 0.4
            self.keys.append((x, y))
            x += length + 3
        self.caption_top = y + (_SAMPLE[1] + 1 if self.keys else 0)
        parts = ((_TITLE, plot.title), (NOTE, plot.text))
        self.caption = [(line, kind) for kind, text in parts for line in kind.wrapped(text, width)]
        self.height = self.caption_top + len(self.caption) * NOTE.line

    def paint(self, at: Box, pen: Pen) -> None:
        chart, unit = self.chart, self.unit
        left, right, top, bottom = chart.left, chart.right, chart.top, chart.bottom
        grid = [polyline([(x, top), (x, bottom)]) for x, _ in chart.x_ticks]
        grid += [polyline([(left, y), (right, y)]) for y, _ in chart.y_ticks]
        frame = Path(box(left, bottom, right, top), GREY, 0.8)
        paths = [Path("".join(grid), _GRID, 0.7), *chart.regions, *chart.shapes, frame]
        _paint_paths(pen, at._replace(height=self.drawn), paths, (chart.width, bottom + chart.below))
        kind = Type(_TEXT * unit / POINT)

        def write(x: float, baseline: float, text: str, align: float) -> None:
            pen.text(at.x + x * unit, at.y + (baseline - _TEXT) * unit, printable(text), kind, align)

        for x, words in chart.x_ticks:
            write(x, bottom + 14, words, 0.5)
        for y, words in chart.y_ticks:
            write(left - 5, y + 4, words, 1)
        for label in chart.labels.placed:
            write(label.x, label.y, label.text, 0.5)
        write((left + right) / 2, bottom + 31, chart.plot.x_label, 0.5)
        pen.upright_text(at.x, at.y + (top + bottom) / 2 * unit, printable(chart.plot.y_label), kind)
        for key, (x, y) in zip(chart.keys, self.keys):
            sample = [one for one in key.sample if isinstance(one, Path)]
            _paint_paths(pen, Box(0, at.x + x, at.y + y, *_SAMPLE), sample, _SAMPLE_UNITS)
            pen.text(at.x + x + _SAMPLE[0] + 1, at.y + y, printable(key.label), _KEY)
        for number, (line, own) in enumerate(self.caption):
            pen.text(at.x, at.y + self.caption_top + number * NOTE.line, line, own)


def _paint_paths(pen: Pen, at: Box, paths: Iterable[Path], size: tuple[float, float]) -> None:
    """They hold figures and colours, and no text."""
    elements = "".join(
        f'<path d="{one.outline}" fill="{one.fill}" fill-opacity="{one.opacity}" stroke="{one.stroke}" '
        f'stroke-width="{one.width}" stroke-dasharray="{",".join(map(str, one.dashes)) or "none"}"/>'
        for one in paths
        if one.outline
    )
    picture = QSvgRenderer()
    picture.load(f'<svg viewBox="0 0 {size[0]} {size[1]}">{elements}</svg>'.encode())
    picture.render(pen.painter, pen.rectangle(at))
