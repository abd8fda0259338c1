import re
import sys

import numpy as np
import pytest
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDistanceArea,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsVectorLayer,
)
from qgis_tests.layers import (
    PAIRS,
    PLACES,
    SURVEYED,
    UTM,
    distance_rows,
    job,
    layer,
    levelling_table,
    line_layer,
    observation_table,
    point_layer,
    run,
    shown,
    warned,
)

from misclosure.core.errors import Cancelled, InputError
from misclosure.core.io.load import read_network
from misclosure.core.messages import Action
from misclosure.core.options.settings import Settings
from misclosure.core.progress import Progress
from misclosure.core.workflows.adjust import validate
from misclosure.plugin.options.naming import for_qt
from misclosure.plugin.project.examples import EXAMPLES, OPTIONS, network_layers
from support.messages import codes, figures

US_FOOT, FOOT = 1200 / 3937, 0.3048
TRIANGLE = [("A", "B", 1.0), ("B", "C", 2.0), ("C", "A", -3.0)]


def refusal(points, observations, **choices):
    with pytest.raises(InputError) as caught:
        run(points, observations, **choices)
    return caught.value


def in_degrees(project):
    crs = QgsCoordinateReferenceSystem
    transform = QgsCoordinateTransform(crs(UTM), crs("EPSG:4258"), project)
    return {name: tuple(transform.transform(*place)) for name, place in PLACES.items()}


def ends(outcome):
    columns = outcome.result.observations.columns
    return [a + b for a, b in zip(columns["from"], columns["to"])]


def without_places(verdict):
    """All of it as text. An observation is named with its row of the file, or its feature of the layer."""
    place = r"(Levelling |Total station |Trilateration )?observations(\.csv)?, (row|feature) \d+"
    return re.sub(place, "", repr(verdict))


@pytest.mark.parametrize("name", SURVEYED)
def test_layers_give_the_same_result_as_the_files(name):
    chosen = OPTIONS.get(name, {})
    ours = run(*network_layers(EXAMPLES / name), **chosen).result
    theirs = validate(read_network(EXAMPLES / name), Settings(**chosen))
    assert without_places(ours.verdict) == without_places(theirs.verdict)
    np.testing.assert_array_equal(ours.observations.columns["w"], theirs.observations.columns["w"])
    np.testing.assert_array_equal(ours.positions, theirs.positions)


def test_points_may_be_a_table_and_fields_may_be_chosen():
    rows = [(name, x, y, "fixed" if name in "AB" else "") for name, (x, y) in PLACES.items()]
    points = layer("marks", None, "label:string x:double y:double role:string", rows)
    sights = observation_table(distance_rows(), "type:string p:string q:string value:double sigma:double")
    chosen = {"point_columns": {"id": "label"}, "observation_columns": {"from": "p", "to": "q"}}
    assert "“Meaning of x and y” = “x is east”" in for_qt(refusal(points, sights, **chosen))
    assert "“From” and “To” under “Fields of the observations”" in for_qt(refusal(point_layer(), sights))
    positions = run(points, sights, xy_order="en", **chosen).result.positions
    np.testing.assert_allclose(positions, list(PLACES.values()), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        (2, "Q", '"Q"'),
        (4, None, "sigma"),
        (4, 0.0, "sigma"),
        (4, -1.0, "sigma"),
        (3, "long", "long"),
        (1, None, "from"),
    ],
)
def test_a_bad_cell_names_its_feature(column, cell, cause):
    rows = [[str(cell) for cell in row] for row in distance_rows()]
    rows[3][column] = cell
    sights = observation_table(rows, "type:string from:string to:string value:string sigma:string")
    message = for_qt(refusal(point_layer(), sights))
    assert message.startswith("Layer sights, feature 4")
    assert cause in message
    assert "--" not in message
    assert run(point_layer(), sights, skip_unusable=True).result.observations.columns["status"][3] == "unused"


def test_a_null_value_is_a_planned_observation_and_never_zero():
    rows = distance_rows()
    rows[3][3] = NULL
    result = run(point_layer(), observation_table(rows)).result
    assert result.observations.columns["status"][3] == "unused"
    assert result.summary["omega"] < 1e-6


def test_bad_points_are_named():
    sights = observation_table(distance_rows())
    twice = point_layer()
    twice.dataProvider().changeAttributeValues({5: {0: "D"}})
    assert "Layer marks, feature 5 (point D): the id is used already in feature 4" in str(refusal(twice, sights))
    assert "Layer sights, feature 7" in str(refusal(point_layer({**PLACES, "D": PLACES["C"]}), sights))
    loose = observation_table([*distance_rows(), ["distance", "A", "F", 100.0, 2.0]])
    (problem,) = refusal(point_layer({**PLACES, "F": (499900.0, 5500000.0)}), loose).problems
    assert "F" in problem.points and Action("skip_unusable", True) in problem.actions
    several = layer("marks", "MultiPoint", "id:string", [("MULTIPOINT(0 0)", "A"), ("MULTIPOINT(0 1, 1 1)", "B")])
    (problem,) = refusal(several, sights).problems
    assert (problem.place, problem.code) == ("Layer marks, feature 2", "layer_input.several_points")
    assert "layer_input.not_points" in codes(refusal(line_layer(), sights))


def test_a_layer_that_cannot_be_opened_is_refused(tmp_path):
    (problem,) = refusal(QgsVectorLayer(str(tmp_path / "gone.gpkg"), "gone"), line_layer()).problems
    assert (problem.place, problem.code) == ("Layer gone", "layer_input.broken")


def test_lines_join_points_by_their_ends_also_from_another_crs(project):
    assert ends(run(point_layer(), line_layer())) == PAIRS
    assert ends(run(point_layer(), line_layer(in_degrees(project), "EPSG:4258"))) == PAIRS


def test_a_line_end_needs_exactly_one_point_in_reach():
    astray = line_layer()
    astray.dataProvider().changeGeometryValues({2: QgsGeometry.fromWkt("LINESTRING(500000 5500000,500020.5 5500290)")})
    (problem,) = refusal(point_layer(), astray).problems
    assert (problem.place, problem.points, problem.actions) == (
        "Layer sights, feature 2",
        ("D",),
        (Action("snap_distance"),),
    )
    assert problem.cause == "no point lies within 0.01 m of the end of its line; the nearest is D, 0.500 m away"
    assert ends(run(point_layer(), astray, snap_distance=0.6)) == PAIRS
    skipped = run(point_layer(), astray, skip_unusable=True).result.observations.columns
    assert skipped["status"].tolist().count("unused") == 1
    assert "layer_input.point_too_far" in codes(skipped["reason"][1])
    crowded = point_layer({**PLACES, "A2": (500000.005, 5500000.0)})
    first = refusal(crowded, line_layer()).problems[0]
    assert (first.place, first.code, first.points) == ("Layer sights, feature 1", "layer_input.two_points", ("A", "A2"))
    assert "layer_input.nothing_to_join" in codes(refusal(None, line_layer()))


def test_ids_win_over_the_line_and_half_given_ends_must_agree_with_it():
    line = "LINESTRING({} {}, {} {})".format(*PLACES["A"], *PLACES["B"])
    fields = "from:string to:string dh:double sigma:double"
    marks = layer("marks", "Point", "id:string", [("POINT({} {})".format(*PLACES[name]), name) for name in "AB"])
    rows = [(line, "B", "A", -1.0, 1.0), (line, None, "", 1.0, 1.0), (line, "A", None, 1.0, 1.0)]
    assert ends(run(marks, layer("runs", "LineString", fields, rows))) == ["BA", "AB", "AB"]
    reversed_line = layer("runs", "LineString", fields, [*rows, (line, None, "A", -1.0, 1.0)])
    assert "feature 4: the end of its line is at point B, but its field says A" in str(refusal(marks, reversed_line))


@pytest.mark.parametrize(("crs", "unit", "name"), [("EPSG:2263", US_FOOT, "usft"), ("EPSG:2222", FOOT, "ft")])
def test_each_foot_is_converted_exactly_and_drawn_back(crs, unit, name):
    points = point_layer(crs=crs, unit=unit)
    stated = run(points, observation_table(distance_rows(unit)), length_unit=name)
    assumed = run(points, observation_table(distance_rows()))
    for outcome in (stated, assumed):
        np.testing.assert_allclose(outcome.result.positions, list(PLACES.values()), rtol=0, atol=1e-6)
        drawn = QgsGeometry()
        drawn.fromWkb(outcome.drawing.point_shapes()[2])
        assert drawn.distance(points.getFeature(3).geometry()) < 1e-5
    assert figures(warned(assumed), "layer_input.unit_assumed")["options"] == [Action("length_unit")]
    assert "layer_input.unit_assumed" not in codes(stated.result.verdict)


def test_heights_come_from_a_field_or_else_from_z():
    def height_of_b(fields, cells, **choices):
        rows = [(f"POINT Z({100 * n} {n * n} 100)", name, "fixed" * (n == 0), *cells) for n, name in enumerate("ABC")]
        points = layer("marks", "PointZ", "id:string role:string" + fields, rows, "EPSG:2222")
        return run(points, levelling_table(TRIANGLE), **choices).result.points.columns["height"][1]

    assert height_of_b("", ()) == pytest.approx(100 * FOOT + 1)
    assert height_of_b("", (), height_unit="m") == pytest.approx(101)
    assert height_of_b(" height:double", (50,)) == pytest.approx(51)
    assert height_of_b(" height:double", (50,), height_unit="ft", length_unit="ft") == pytest.approx(51 * FOOT)
    assert height_of_b(" height_m:double", (50,), height_unit="ft") == pytest.approx(51)


def test_degrees_are_projected_and_the_result_is_drawn_where_they_lie(project):
    places, geod = in_degrees(project), QgsDistanceArea()
    geod.setEllipsoid("EPSG:7019")
    lengths = [geod.measureLine(QgsPointXY(*places[a]), QgsPointXY(*places[b])) for a, b in PAIRS]
    rows = [
        ("LINESTRING({!r} {!r}, {!r} {!r})".format(*PLACES[a], *PLACES[b]), length, 2.0)
        for (a, b), length in zip(PAIRS, lengths)
    ]
    outcome = run(point_layer(places, "EPSG:4258"), layer("sights", "LineString", "distance:double sigma:double", rows))
    assert "transverse Mercator at longitude 9" in str(outcome.result.verdict)
    assert np.abs(outcome.result.observations.columns["residual"]).max() < 1e-5
    drawn = shown(project, outcome).layer("points")
    to_utm = QgsCoordinateTransform(drawn.crs(), QgsCoordinateReferenceSystem(UTM), project)
    for feature in drawn.getFeatures():
        assert tuple(to_utm.transform(feature.geometry().asPoint())) == pytest.approx(PLACES[feature["id"]], abs=1e-3)
        assert (feature["longitude"], feature["latitude"]) == pytest.approx(places[feature["id"]], abs=1e-9)


def test_degrees_need_pyproj_and_must_be_degrees(project, monkeypatch):
    assert "not a longitude and a latitude" in str(refusal(point_layer(crs="EPSG:4258"), levelling_table(TRIANGLE)))
    monkeypatch.setitem(sys.modules, "pyproj", None)
    error = refusal(point_layer(in_degrees(project), "EPSG:4258"), observation_table(distance_rows()))
    assert figures(error, "layer_input.degrees_need_pyproj")["crs"] == "EPSG:4258"
    assert error.problems[0].place == "Layer marks" and "lacks pyproj" in error.problems[0].cure


def test_coordinate_fields_that_contradict_the_geometry_get_a_warning():
    rows = [
        (f"POINT({x} {y})", name, x + 0.02 * (name == "B"), y, "fixed" * (name in "AB"))
        for name, (x, y) in PLACES.items()
    ]
    points = layer("marks", "Point", "id:string east:double north:double role:string", rows)
    outcome = run(points, observation_table(distance_rows()))
    assert outcome.result.positions[1, 0] == PLACES["B"][0]
    assert figures(warned(outcome), "layer_input.fields_differ")["points"] == ["B"]


def test_unsaved_edits_count_and_the_layer_is_left_alone():
    sights = observation_table(distance_rows())
    sights.startEditing()
    sights.deleteFeature(1)
    sights.changeAttributeValue(2, 4, 7.0)
    for row in distance_rows()[:2]:
        feature = QgsFeature(sights.fields())
        feature.setAttributes(row)
        sights.addFeature(feature)
    started = job(point_layer(), sights)
    sights.changeAttributeValue(2, 4, 9.0)  # too late for that run
    outcome = started.run()
    assert ends(outcome) == [*PAIRS[1:], *PAIRS[:2]]
    assert outcome.result.observations.shown("sigma")[0] == pytest.approx(7)
    assert "layer_input.unsaved" in codes(outcome.result.verdict)
    sights.changeAttributeValue(feature.id(), 4, -1.0)
    assert figures(refusal(point_layer(), sights), "common.unsaved_feature")["number"] == feature.id()
    sights.rollBack()
    assert [feature.attributes() for feature in sights.getFeatures()] == distance_rows()


def test_a_filter_is_obeyed_and_mentioned():
    sights = observation_table(distance_rows())
    sights.setSubsetString("\"from\" != 'D'")
    outcome = run(point_layer(), sights)
    assert ends(outcome) == PAIRS[:-1]
    assert "layer_input.filtered" in codes(warned(outcome))


def test_distances_are_reduced_to_the_layers_crs_on_request():
    on_the_ground = [[*row[:3], row[3] / 0.9996, row[4]] for row in distance_rows()]  # on UTM's central meridian
    given = run(point_layer(), observation_table(on_the_ground)).result.verdict
    assert given.state == "failed"
    assert "“Reduce to the grid”" in for_qt(given.findings[0].text)
    reduced = run(point_layer(), observation_table(on_the_ground), reduce=True, mean_height=0.0).result
    np.testing.assert_allclose(reduced.positions, list(PLACES.values()), rtol=0, atol=1e-5)


def test_a_table_of_longitudes_and_latitudes_is_drawn_where_it_lies(project):
    rows = [(name, *place) for name, place in in_degrees(project).items()]
    outcome = run(layer("marks", None, "id:string lon:double lat:double", rows), levelling_table(TRIANGLE))
    to_utm = QgsCoordinateTransform(outcome.map_crs.crs, QgsCoordinateReferenceSystem(UTM), project)
    assert tuple(to_utm.transform(*outcome.result.positions[2])) == pytest.approx(PLACES["C"], abs=0.01)


def test_reading_can_be_cancelled():
    with pytest.raises(Cancelled):
        job(point_layer(), line_layer()).run(Progress(cancelled=lambda: True))
