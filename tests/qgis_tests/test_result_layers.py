import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsExpressionContextScope,
    QgsGeometry,
    QgsRenderContext,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis_tests.layers import (
    PLACES,
    SURVEYED,
    THEMES,
    classes,
    distance_rows,
    layer,
    levelling_table,
    observation_table,
    point_layer,
    refused,
    run,
    shown,
)

from misclosure.core.model.network import Observations
from misclosure.core.model.observation_types import Kind
from misclosure.plugin.layers.drawing import Drawing
from misclosure.plugin.layers.result_group import ResultGroup
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.plugin.project.geopackage import is_undefined, save_layers
from misclosure.ui.map_link import MapLink

# Four junctions, all joined; the line from J to K runs through two points, and holds a blunder.
HEIGHTS = {"J": 0.0, "K": 1.0, "L": 2.0, "M": 3.0, "O'Neil": 0.3, "<b>": 0.6, "spur": 9.0}
SECTIONS = [("J", "O'Neil"), ("O'Neil", "<b>"), ("<b>", "K"), *["JL", "JM", "KL", "KM", "LM", "ML"], ("M", "spur")]


def example(name, **choices):
    return run(*network_layers(EXAMPLES / name), **choices)


@cache
def shared_example(name, snoop):
    """For the tests that only draw it."""
    return example(name, snoop=snoop)


def series(**choices):
    rows = [(a, b, HEIGHTS[b] - HEIGHTS[a] + 0.05 * (a == "O'Neil"), 1.0, "yes") for a, b in SECTIONS]
    rows += [("J", "L", 5.0, 1.0, "no"), ("J", "M", None, 1.0, "yes")]
    fields = "from:string to:string dh:double sigma:double enabled:string"
    return run(None, layer("runs", None, fields, rows), **choices)


def geometry(shape):
    made = QgsGeometry()
    made.fromWkb(shape)
    return made


def drawn(styled, scale=1.0):
    """Each feature, with the labels of the legend entries that draw it at that scale."""
    context = QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextScope())
    context.expressionContext().lastScope().setVariable("map_scale", scale)
    renderer = styled.renderer().clone()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems() if item.symbol()}
    renderer.startRender(context, styled.fields())
    found = []
    for feature in styled.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append(
            (feature, {labels[key] for key in renderer.legendKeysForFeature(feature, context) if key in labels})
        )
    renderer.stopRender(context)
    return found


def classes_between_points(styled):
    """Seen from so far that there are no marks."""
    return {(frozenset((one["from"], one["to"])), label) for one, labels in drawn(styled, 1e9) for label in labels}


def ticked(group):
    return {key for key, one in group.layers().items() if group.node().findLayer(one.id()).isVisible()}


@pytest.mark.parametrize("name", SURVEYED)
def test_layers_hold_the_sheets_in_shown_units(project, name):
    outcome = shared_example(name, False)
    for key, result_layer in shown(project, outcome).layers().items():
        sheet = getattr(outcome.result, key, None)
        if sheet is None:
            continue
        features = list(result_layer.getFeatures())
        assert [feature.id() for feature in features] == list(range(1, len(sheet) + 1))
        assert result_layer.fields().names() == [field.name for field in sheet.fields]
        for number, field in enumerate(sheet.fields):
            assert result_layer.attributeAlias(number) == sheet.heading(field.name)
            expected = [NULL if cell != cell or cell == "" else cell for cell in sheet.shown(field.name).tolist()]
            assert [feature[number] for feature in features] == expected


@pytest.mark.parametrize("snoop", [False, True])
def test_every_feature_has_exactly_one_class_in_every_theme(project, snoop):
    for outcome in (series(snoop=snoop), *(shared_example(name, snoop) for name in SURVEYED)):
        group = shown(project, outcome)
        for theme in THEMES:
            group.set_theme(theme)
            assert {len(found) for found in classes(group.layer("observations")).values()} == {1}, theme
            of_pairs = classes_between_points(group.layer("pairs"))
            assert len(of_pairs) == group.layer("pairs").featureCount(), theme
            assert of_pairs <= classes_between_points(group.layer("observations")), theme
        assert {len(found) for found in classes(group.layer("points")).values()} == {1}


@pytest.mark.parametrize("snoop", [False, True])
def test_inseparable_observations_are_drawn_alike_and_statuses_apart(project, snoop):
    group = shown(project, series(snoop=snoop))
    found = classes(group.layer("observations"))
    assert found["1"] == found["2"] == found["3"]
    assert ("one of these is wrong" if snoop else "the largest") in found["1"][0]
    assert [found[name] for name in ("10", "11", "12")] == [["uncontrolled"], ["disabled"], ["unused"]]
    points = classes(group.layer("points"))
    assert points["O'Neil"] == points["<b>"] == ["unsettled"]


def test_a_schematic_drawing_says_so_until_there_are_positions(project):
    group = shown(project, series())
    assert group.node().name() == "Misclosure: failed (schematic)"
    assert group.layer("schematic").extent().contains(group.layer("points").extent())
    shown(project, example("levelling"))
    assert group.node().name() == "Misclosure: failed"
    assert group.layer("schematic") is None


def test_a_far_map_keeps_control_and_doubt_and_a_close_one_opens_the_pairs(project):
    group = shown(project, shared_example("levelling", False))
    near, far = ({one["id"] for one, labels in drawn(group.layer("points"), scale) if labels} for scale in (3e4, 3e6))
    assert len(near) == group.layer("points").featureCount()
    assert far == {"BM1", "BM2", "BM3", "Weir"}
    for key, label in (("height_bars", "× true size"), ("pairs", "levelling")):
        for scale, expected in ((1e4, True), (3e6, False)):
            assert any(label in " ".join(labels) for _, labels in drawn(group.layer(key), scale)) == expected
    for theme in THEMES:
        group.set_theme(theme)
        in_range = [group.layer(key).isInScaleRange(scale) for scale in (3e4, 1e3) for key in ("pairs", "observations")]
        assert in_range == [True, False, False, True], theme
    assert {len(pair.geometry().asPolyline()) for pair in group.layer("pairs").getFeatures()} == {2}


def test_only_what_matters_is_ticked(project):
    group, always = shown(project, shared_example("levelling", False)), {"points", "pairs", "observations"}
    assert ticked(group) == {*always, "explanation", "height_bars"}
    group.set_theme("influential_bnr")
    assert ticked(group) == {*always, "explanation", "height_bars", "height_shifts"}
    group.set_theme("w")
    assert "height_shifts" not in ticked(group)


def test_the_map_follows_each_job_unless_the_user_chose_a_crs_that_suits_it(project):
    here = run(point_layer(), observation_table(distance_rows()))
    far_away = run(point_layer(crs="EPSG:32755"), observation_table(distance_rows()))
    for outcome, expected in ((here, "EPSG:25832"), (far_away, "EPSG:32755")):
        shown(project, outcome)
        assert project.crs().authid() == expected
    shown(project, shared_example("levelling", False))
    assert is_undefined(project.crs())
    assert (QgsUnitTypes.encodeUnit(project.crs().mapUnits()), project.ellipsoid()) == ("meters", "NONE")
    project.addMapLayer(point_layer(crs="EPSG:25833"))
    for chosen, outcome, expected in (("EPSG:3857", here, "EPSG:3857"), ("EPSG:25833", far_away, "EPSG:32755")):
        project.setCrs(QgsCoordinateReferenceSystem(chosen))
        shown(project, outcome)
        assert project.crs().authid() == expected


def test_a_click_on_a_line_opens_its_observations_and_the_bar_is_true(project):
    outcome, canvas = shared_example("total_station", False), QgsMapCanvas()
    group, hand = shown(project, outcome), QgsMapToolPan(canvas)
    canvas.setRenderFlag(False)
    canvas.resize(600, 600)
    canvas.show()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))  # which stretches lengths by half
    canvas.setLayers(group.node().checkedLayers())
    canvas.setMapTool(hand)
    link = MapLink(canvas, canvas, group)
    link.attach(outcome.drawing.sight)
    link.bring_into_view(True)

    def pixel(place):
        on_map = canvas.mapSettings().layerToMapCoordinates(group.layer("pairs"), place)
        return canvas.getCoordinateTransform().transform(on_map)

    (pair,) = (one for one in group.layer("pairs").getFeatures() if {one["from"], one["to"]} == {"S3", "S4"})
    first, last = pair.geometry().asPolyline()
    words, pixels, _ = link.scale_bars.bars[0]
    metres = float(words.removesuffix(" m"))
    assert pixels / metres == pytest.approx(pixel(first).distance(pixel(last)) / first.distance(last), rel=0.005)
    middle = pixel(pair.geometry().centroid().asPoint()).toQPointF().toPoint()
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    columns, rows = outcome.result.observations.columns, link.selection["observations"]
    assert abs(columns["w"][rows[0]]) == abs(columns["w"][rows]).max()
    assert sorted(rows) == [
        row for row, ends in enumerate(zip(columns["from"], columns["to"])) if {*ends} == {"S3", "S4"}
    ]
    opened = {band.asGeometry().centroid().asWkt(0) for band in link.highlight.bands[2:]}
    assert len(opened) == len(rows) == 4
    link.select("observations", [])
    group.layer("pairs").selectByIds([pair.id()])
    assert link.selection["observations"] == rows
    group.layer("pairs").styleManager().setCurrentStyle("mdb")
    assert group.theme == "mdb"
    link.release()
    sip.delete(canvas)


def test_repeated_observations_are_bowed_apart_whichever_way_they_run():
    rows = [("A", "B", 1.0), ("B", "A", -1.0), ("A", "B", 1.0), ("B", "A", -1.0), ("B", "C", 1.0)]
    lines = [geometry(shape) for shape in run(None, levelling_table(rows)).drawing.observation_shapes()]
    middles = [line.interpolate(line.length() / 2) for line in lines[:4]]
    assert min(a.distance(b) for a in middles for b in middles if a is not b) > 0.03 * lines[0].length()
    assert len(lines[4].asPolyline()) == 2


def test_ellipses_and_arrows_have_the_stated_size_and_direction(project):
    outcome = example("trilateration", confidence=0.99)
    group, factor = shown(project, outcome), outcome.drawing.exaggeration()
    ellipses = group.layer("ellipses")
    assert ellipses.name() == "Ellipses, 99 %"
    assert ellipses.renderer().legendSymbolItems()[0].label() == f"{factor:,.0f} × true size"
    places = dict(zip(outcome.result.points.columns["id"], outcome.result.positions))
    assert ellipses.featureCount() == group.layer("shifts").featureCount() == 10
    for feature in ellipses.getFeatures():
        ring = np.array([tuple(point) for point in feature.geometry().asPolygon()[0]]) - places[feature["id"]]
        radii = np.hypot(*ring.T) / factor * 1000
        assert (radii.max(), radii.min()) == pytest.approx((feature["ellipse_major"], feature["ellipse_minor"]))
        assert np.arctan2(*ring[radii.argmax()]) % np.pi * 200 / np.pi == pytest.approx(feature["ellipse_azimuth"])
    for feature in group.layer("shifts").getFeatures():
        reach = (np.array(tuple(feature.geometry().asPolyline()[1])) - places[feature["id"]]) / factor * 1000
        assert reach == pytest.approx((feature["worst_shift_east"], feature["worst_shift_north"]))


def test_height_bars_span_the_confidence_interval(project):
    outcome = example("levelling")
    group = shown(project, outcome)
    bar = next(group.layer("height_bars").getFeatures())
    true_length = bar.geometry().length() / outcome.drawing.exaggeration() * 1000
    assert true_length == pytest.approx(2 * 1.959964 * bar["sigma_height"])
    assert group.layer("ellipses") is None


def test_any_type_of_observation_is_drawn():
    result = run(point_layer(), observation_table(distance_rows())).result
    observations = Observations.create(
        "abcde",
        kind=[Kind.ANGLE, Kind.COORDINATE, Kind.DIRECTION, Kind.DISTANCE, Kind.UNKNOWN],
        station=[0, 1, 0, -1, -1],
        target=[1, -1, 0, 2, -1],
        backsight=[3, -1, -1, -1, -1],
    )
    drawing = Drawing(replace(result, network=replace(result.network, observations=observations)), 1.0)
    *shapes, nowhere = drawing.observation_shapes()
    arc, tick, ring, stub = (np.array([tuple(point) for point in geometry(shape).asPolyline()]) for shape in shapes)
    assert np.ptp(np.hypot(*(arc - PLACES["A"]).T)) < 1e-6
    assert (arc >= np.array(PLACES["A"]) - 1e-6).all()  # clockwise from the north to the east
    assert tick[0] == pytest.approx(PLACES["B"], abs=1e-5)
    assert stub[0] == pytest.approx(PLACES["C"], abs=1e-5)
    assert np.ptp(ring[:, 0]) > 1
    assert nowhere is None


def test_running_again_updates_the_layers_and_every_theme_in_place(project):
    group = shown(project, example("trilateration"))
    before = {key: found.id() for key, found in group.layers().items()}
    group.set_theme("redundancy")
    project.layerTreeRoot().findLayer(before["shifts"]).setItemVisibilityChecked(True)
    project.removeMapLayer(before.pop("ellipses"))
    shown(project, example("trilateration", snoop=True))
    assert before.items() < {key: found.id() for key, found in group.layers().items()}.items()
    assert group.node().findLayerIds() == [found.id() for found in group.layers().values()]
    assert project.count() == 7
    assert project.layerTreeRoot().findLayer(before["shifts"]).isVisible()
    assert group.theme == "redundancy"
    assert sorted(group.layer("observations").styleManager().styles()) == sorted(THEMES)
    for theme in THEMES:
        group.set_theme(theme)
        assert classes(group.layer("observations"))["23"] == ["removed"]
    group.set_theme("w")
    assert group.layer("observations").renderer().legendSymbolItems()[0].label() == "Test statistic |w|"


def test_a_reopened_project_admits_that_temporary_results_are_gone(project, tmp_path):
    ids = shown(project, example("levelling")).node().findLayerIds()
    assert ResultGroup(project).temporary
    assert project.write(str(tmp_path / "job.qgs"))
    assert project.read(str(tmp_path / "job.qgs"))
    group = ResultGroup(project)
    assert group.check_reopened()
    assert group.node().name() == "Misclosure: not saved, run again"
    shown(project, example("levelling"))
    assert (group.node().name(), group.node().findLayerIds()) == ("Misclosure: failed", ids)
    assert group.layer("observations").featureCount() == 38


def test_saved_results_keep_their_values_and_styles(project, tmp_path):
    path, group = tmp_path / "results.gpkg", shown(project, example("trilateration"))
    expected = classes(group.layer("observations"))
    for _ in range(2):  # the second time, the layers read from the file that is replaced
        save_layers(group.layers(), path, project)
    assert not group.temporary
    assert project.write(str(tmp_path / "job.qgs"))
    assert project.read(str(tmp_path / "job.qgs"))
    assert not group.check_reopened()
    assert classes(group.layer("observations")) == expected
    assert not group.layer("points").crs().isGeographic()

    shown(project, example("trilateration", snoop=True))
    assert group.layer("observations").getFeature(23)["status"] == "removed"
    assert group.layer("observations").fields().names()[0] == "id"
    alone = QgsVectorLayer(f"{path}|layername=observations")
    assert classes(alone) == expected
    assert alone.attributeAlias(alone.fields().indexOf("mdb")) == "MDB [mm]"
    assert "from P4 to P5" in alone.metadata().abstract()
    assert not alone.crs().isGeographic()
    with closing(sqlite3.connect(path)) as database:
        styles = database.execute("SELECT styleName FROM layer_styles WHERE f_table_name = 'observations'").fetchall()
    assert sorted(name for (name,) in styles) == sorted(THEMES)


def test_saving_never_replaces_other_data(project, tmp_path):
    group = shown(project, run(point_layer(), observation_table(distance_rows())))
    notes, survey, marks = tmp_path / "notes.gpkg", tmp_path / "survey.gpkg", point_layer()
    notes.write_text("not ours")
    project.addMapLayer(marks)
    save_layers({"marks": marks}, survey, project)
    for path, cause in (
        (notes, "project.other_data"),
        (survey, "project.in_use"),
        (tmp_path / "no" / "a.gpkg", "project.not_written"),
    ):
        with refused(cause):
            save_layers(group.layers(), path, project)
    assert notes.read_text() == "not ours"
    assert marks.featureCount() == 5
    assert group.temporary
    assert not list(tmp_path.glob(".*"))
