"""The map is measured as a reader would: against its own scale bars."""

import re
from dataclasses import replace

import numpy as np
import pytest

from misclosure import api
from misclosure.core.report import colours
from misclosure.core.report.html import map as drawing
from misclosure.core.report.html.write import report_html
from misclosure.core.report.map_classes import Standing, observation_theme, theme_labels
from misclosure.core.report.map_explanation import explanation_sites
from misclosure.core.report.outline.strips import strips_of
from support.pages import four_points, levelled, parsed
from support.shared import ROOT


def example(name, **settings):
    return api.validate(api.read_network(ROOT / "examples" / name), api.Settings(**settings))


def map_of(result):
    return next(parsed(report_html(result)).part("map").all("figure"))


def numbers(text):
    return [float(one) for one in re.findall(r"-?\d+\.?\d*", text)]


def scales(figure):
    """The paper's units for a metre, by the name on each bar."""
    group = next(one for one in figure.all("g") if one.attributes.get("class") == "scales")
    found = {}
    for bar, words in zip(group.all("path"), group.all("text")):
        name, size, unit = re.fullmatch(r"(.*): (\S+) (\w+)", words.text).groups()
        found[name] = numbers(bar.attributes["d"])[3] / float(size) / {"km": 1e3, "m": 1, "mm": 1e-3}[unit]
    return found


def test_ellipses_have_their_place_size_and_azimuth():
    result = example("trilateration", confidence=0.99)
    figure, columns = map_of(result), result.points.columns
    scale, rows = scales(figure), np.flatnonzero(columns["ellipse_major"] > 0)
    ellipses = [one.attributes for one in next(figure.all("svg")).all("ellipse")]
    for axis, name in (("rx", "ellipse_major"), ("ry", "ellipse_minor")):
        assert [float(one[axis]) / scale["Ellipses"] for one in ellipses] == pytest.approx(columns[name][rows], 2e-3)
    x, y, turn = np.array([numbers(one["transform"]) for one in ellipses]).T
    assert turn + 90 == pytest.approx(np.degrees(columns["ellipse_azimuth"][rows]), abs=0.06)
    places = np.column_stack([x - x[0], y[0] - y]) / scale["Map"]
    assert places == pytest.approx(result.positions[rows] - result.positions[rows[0]], abs=0.5)
    assert "error ellipse (99%, a priori)" in figure.text
    (site,) = explanation_sites(result)
    assert set(columns["id"]) | {"N", site.label} <= {one.text for one in figure.all("text")}
    band = next(one for one in figure.all("path") if one.attributes["stroke-width"] == "13")
    ends = np.reshape(numbers(band.attributes["d"]), (2, 2))
    places = (ends - (x[0], y[0])) * (1, -1) / scale["Map"]
    row = result.observations.columns["id"].tolist().index("23")
    expected = result.positions[result.network.observations.ends[row, :2]] - result.positions[rows[0]]
    assert places == pytest.approx(expected, abs=0.5)


def test_height_bars_reach_to_the_confidence_limits():
    result = example("levelling")
    figure, sigma = map_of(result), result.points.columns["sigma_height"]
    bars = next(one for one in figure.all("path") if one.attributes["stroke"] == colours.GREEN)
    lengths = np.array(re.findall(r"v([\d.]+)", bars.attributes["d"]), dtype=float)
    assert lengths / scales(figure)["Height bars"] == pytest.approx(2 * 1.96 * sigma[sigma > 0], 0.01)


def test_a_schematic_drawing_says_so_and_has_no_north_or_scale():
    figure = map_of(api.validate(four_points(list("ABCD"))))
    assert "Schematic: not surveyed positions" in figure.text
    assert list(scales(figure)) == ["Height bars"]
    assert "N" not in {one.text for one in figure.all("text")} and "×" not in figure.text


def test_a_pair_of_points_has_one_line_in_the_class_of_its_worst_observation():
    figure = map_of(api.validate(levelled(["A", "B"], [(0, 1), (1, 0), (0, 1), (1, 0)], [1, -1, 1.02, -1])))
    paths = [one.attributes for one in figure.child("svg").child("svg").all("path")]
    lines = [one for one in paths if re.fullmatch(r"(M[\d. ]+L[\d. ]+)+", one["d"]) and one["stroke-width"] != "13"]
    assert [(one["stroke"], one["d"].count("M")) for one in lines] == [(colours.VERMILION, 1)]


def laid_out(positions, pairs):
    network = levelled([f"P{one}" for one in range(len(positions))], pairs, np.zeros(len(pairs)))
    coordinates = np.column_stack([positions, network.points.coordinates[:, 2]])
    return replace(network, points=replace(network.points, coordinates=coordinates))


def test_a_corridor_gets_strip_sheets_that_are_true_to_scale_and_north():
    turn = np.linspace(0, 4.5, 90)  # a synthetic line that bends through three quarters of a circle
    positions = 600 * np.column_stack([np.cos(turn), np.sin(turn)]) + (500_000, 5_400_000)
    pairs = [(one, one + step) for step in (1, 2) for one in range(90 - step)]
    sheets = list(parsed(report_html(api.validate(laid_out(positions, pairs)))).part("maps").all("figure"))
    named = set()
    for sheet in sheets:
        labels = {int(one.text[1:]): one.attributes for one in sheet.all("text") if re.fullmatch(r"P\d+", one.text)}
        first, last = min(labels), max(labels)
        right, down = (float(labels[last][axis]) - float(labels[first][axis]) for axis in "xy")
        north = next(numbers(one.attributes["transform"])[2] for one in sheet.all("g") if "transform" in one.attributes)
        on_ground = (positions[last] - positions[first]) @ (1, 1j) * np.exp(-1j * np.radians(north))
        assert complex(right, -down) == pytest.approx(on_ground * scales(sheet)["Map"], abs=45)  # a label's reach
        named |= set(labels)
    assert len(sheets) > 3 and named == set(range(90))


@pytest.mark.parametrize(("rows", "columns", "is_corridor"), [(12, 12, False), (8, 24, False), (2, 80, True)])
def test_an_area_is_no_corridor(rows, columns, is_corridor):
    positions = 50.0 * np.array([(column, row) for row in range(rows) for column in range(columns)])
    pairs = np.argwhere(np.triu(np.linalg.norm(positions[:, None] - positions, axis=2) == 50)).tolist()
    strips = strips_of(laid_out(positions, pairs).observations, positions)
    assert bool(strips) == is_corridor
    assert not strips or np.any([strip.holds(positions) for strip in strips], axis=0).all()


@pytest.mark.parametrize("snoop", [False, True])
@pytest.mark.parametrize("name", ["levelling", "trilateration"])
def test_each_observation_is_in_one_class_of_each_theme(name, snoop):
    result = example(name, snoop=snoop, identifiability=True, samples=100)
    for theme in theme_labels():
        classes = observation_theme(Standing(result), theme).classes
        assert (sum(one.among.rows.astype(int) for one in classes) == 1).all()


def test_an_inseparable_group_is_marked_as_a_whole():
    pairs = [(0, 1), (1, 2), (2, 0), (2, 0), (2, 0), (2, 0)]
    network = levelled(list("ABC"), pairs, [1.03, 1, -2, -2.0005, -1.9995, -2])
    theme = observation_theme(Standing(api.validate(network, api.Settings(snoop=True))), "w")
    classes = {one.label.code: one.among.rows for one in theme.classes}
    assert np.flatnonzero(classes["map.unsettled"]).tolist() == [0, 1] and "map.removed" not in classes


def test_a_thinned_map_says_so_and_keeps_the_suspects(monkeypatch):
    monkeypatch.setattr(drawing, "MOST_LINES", 10)
    figure = map_of(example("trilateration"))
    assert re.search(r"Only 1 in [2-4] of the accepted lines is drawn", figure.text)
    drawn = {one.attributes["stroke"] for one in next(figure.all("svg")).all("path")}
    assert {colours.VERMILION, colours.ORANGE} <= drawn


@pytest.mark.parametrize(("change", "word", "strokes"), [(0.05, "up", 2), (-0.05, "down", 1)])
def test_a_change_of_height_is_a_disc_with_its_sign(change, word, strokes):
    pairs = np.argwhere(np.triu(np.ones((5, 5)), 1))
    heights = np.arange(5.0), np.arange(5.0) + [0, 0, 0, 0, change]
    epochs = [levelled(list("ABCDE"), pairs.tolist(), np.diff(one[pairs]).ravel()) for one in heights]
    figure = map_of(api.compare(*epochs))
    assert f"moved, {word}" in figure.text
    outlines = [one.attributes["d"] for one in next(figure.all("svg")).all("path")]
    (disc,) = (outline for outline in outlines if "a" in outline and "L" in outline)
    assert disc.count("L") == strokes
