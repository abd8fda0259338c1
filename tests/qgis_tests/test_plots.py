"""The plots of a QGIS without pyqtgraph."""

import sys

import numpy as np
import pytest
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from misclosure.core.report.colours import INK
from misclosure.core.report.plot import Plot, Regions, Series
from misclosure.ui.plots.view import PlotView


@pytest.fixture(autouse=True)
def without_pyqtgraph(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqtgraph", None)


def shown(plot, width, height):
    view = PlotView(plot)
    view.resize(width, height)
    view.show()
    view.grab()
    return view


def red_pixels(view):
    image = view.chart.grab().toImage()
    places = [(x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2)]
    return np.array([place for place in places if image.pixel(*place) == 0xFFFF0000])


def test_a_click_on_a_drawn_mark_picks_its_observations_at_any_size():
    x, y = np.array([1.0, 9.0, 9.0, 5.0]), np.array([1.0, 8.0, 8.0, np.nan])
    dots = Series("<dots>", x, y, "dots", "#ff0000", np.array([10, 11, 12, 13]), {0: "<a> & b"})
    view, picked = shown(Plot("p", "P", "", "x < 1", "y & z", (dots,)), 300, 220), []
    view.picked.connect(picked.append)
    for size in ((300, 220), (500, 260)):
        view.resize(*size)
        view.grab()
        red = red_pixels(view)
        for place in (red[0], red[-1], (red[0] + red[-1]) // 2):
            QTest.mouseClick(view.chart, Qt.MouseButton.LeftButton, pos=QPoint(*place.tolist()))
    assert picked == [[10], [11, 12], []] * 2
    assert "&lt;dots&gt;" in view.legend.text()
    plain = view.chart.grab().toImage()
    view.select([11, 13])
    assert view.chart.grab().toImage() != plain


def test_regions_lie_where_their_cells_say_and_in_the_colour_of_their_legend():
    cells = np.zeros((9, 9), dtype=int)
    cells[5:, :4] = 2  # right of the middle, and below it
    view = shown(Plot("p", "P", "", "x", "y", (), regions=Regions(cells, ("accepted", "undecided", "b"), 4)), 600, 340)
    image = view.chart.grab().toImage()
    corners = [image.pixelColor(320 + 60 * x, 135 - 60 * y) for x, y in ((1, -1), (-1, 1), (1, 1), (-1, -1))]
    assert [colour.saturation() > 30 for colour in corners] == [True, False, False, False]
    assert corners[0].name() in view.legend.text()


@pytest.mark.parametrize(("ink", "is_dark"), [("#aaaaaa", True), ("#000000", False)])
def test_the_paper_follows_the_theme(ink, is_dark):
    view = PlotView(Plot("p", "P", "", "x", "y", (Series("a", np.arange(2.0), np.arange(2.0), colour=INK),)))
    view.setStyleSheet(f"QLabel {{ color: {ink} }}")
    view.resize(200, 180)
    view.show()
    image = view.chart.grab().toImage()
    places = [(x, y) for x in range(image.width()) for y in range(0, image.height(), 3)]
    lightness = np.array([image.pixelColor(*place).lightness() for place in places])
    assert (np.median(lightness) < 100) == is_dark
    assert not is_dark or (lightness.min() > 30 and 130 < lightness.max() < 200)  # no black text, no white grid


def test_the_last_of_many_marks_is_drawn():
    x, y = np.random.default_rng(1).uniform(0, 1, (2, 6000))
    x[-1] = y[-1] = 2
    view = shown(Plot("p", "P", "", "x", "y", (Series("", x, y, "dots", "#ff0000"),)), 400, 300)
    assert red_pixels(view)[:, 0].max() > 330
