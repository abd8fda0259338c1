import math

import numpy as np
import pytest
from qgis_tests.layers import PLACES, classes, distance_rows, job, layer, observation_table, point_layer, run, shown

from misclosure.plugin.jobs.adjust import run_for_map
from misclosure.plugin.layers.features import exaggerated_contents
from misclosure.plugin.layers.result_group import LOOSE_LAYERS, ResultGroup
from misclosure.plugin.project.examples import EXAMPLES, OPTIONS, network_layers

SPUR = {**PLACES, "F": (500380.0, 5500510.0)}


def failed(project, points, rows, **choices):
    loose, group = run_for_map(job(points, observation_table(rows), **choices), None), ResultGroup(project)
    group.show_loose(loose.contents, loose.map_crs.crs)
    return group


def test_a_point_on_one_distance_can_move_across_it_until_the_next_result(project):
    group = failed(project, point_layer(SPUR), [*distance_rows(), ["distance", "C", "F", 200.0, 2.0]])
    assert classes(group.layer("loose_points")) == {"F": ["loose in position"], "C": ["their neighbours"]}
    (arrow,) = group.layer("loose_motions").getFeatures()
    box = arrow.geometry().boundingBox()
    assert box.height() < 0.01 < 100 < box.width()
    assert tuple(box.center()) == pytest.approx(SPUR["F"], abs=0.01)
    assert group.node().name() == "Misclosure: not determined"
    shown(project, run(point_layer(), observation_table(distance_rows())))
    assert not group.layers(LOOSE_LAYERS)
    assert [node.name() for node in project.layerTreeRoot().children()] == ["Misclosure: passed"]


def test_an_unplaced_point_is_marked_beside_its_neighbour(project):
    group = failed(project, point_layer(), [*distance_rows(), ["distance", "C", "new", 90.0, 2.0]], new_points=True)
    assert classes(group.layer("loose_points"))["new"] == ["cannot be placed; place only drawn"]
    assert math.dist(group.layer("loose_points").getFeature(1).geometry().asPoint(), PLACES["C"]) < 200
    group.clear_loose()
    assert not project.layerTreeRoot().children()


def test_a_point_on_one_slope_distance_moves_in_plan_and_in_height(project):
    rows = [("POINT(0 0)", "A", 10.0, "fixed"), ("POINT(90 0)", "B", 10.0, "fixed"), ("POINT(30 40)", "C", 60.0, None)]
    points = layer("marks", "Point", "id:string height:double role:string", rows)
    group = failed(project, points, [["slope_distance", "A", "B", 90.0, 2.0], ["slope_distance", "A", "C", 70.7, 2.0]])
    assert classes(group.layer("loose_points"))["C"] == ["loose in position, height"]
    assert group.layer("loose_motions").featureCount() == 2


def test_an_arrow_that_is_cut_short_says_so(project):
    outcome = run(point_layer(), observation_table(distance_rows()))
    group = shown(project, outcome)
    assert ["longer than drawn"] not in classes(group.layer("shifts")).values()
    group.redraw(outcome, exaggerated_contents(outcome.drawing, 1e7), 1e7)
    assert list(classes(group.layer("shifts")).values()) == [["longer than drawn"]] * 3


def test_the_total_station_example_has_its_blunder_and_one_relative_ellipse_a_pair(project):
    outcome = run(*network_layers(EXAMPLES / "total_station"), **OPTIONS["total_station"])
    assert "blunder is likely in the direction from S4 to S3" in outcome.result.verdict.headline
    group = shown(project, outcome)
    ellipses = group.layer("relative_ellipses")
    assert not project.layerTreeRoot().findLayer(ellipses.id()).isVisible()
    pairs = [frozenset((pair["from"], pair["to"])) for pair in group.layer("observations").getFeatures()]
    assert ellipses.featureCount() == len(set(pairs))
    place = {point["id"]: np.array(tuple(point.geometry().asPoint())) for point in group.layer("points").getFeatures()}
    for ellipse in ellipses.getFeatures():
        ring = np.array([tuple(vertex) for vertex in ellipse.geometry().asPolygon()[0]])
        reach = np.hypot(*(ring - (place[ellipse["from"]] + place[ellipse["to"]]) / 2).T)
        axes = np.array([ellipse["relative_major"], ellipse["relative_minor"]]) / 1000
        assert (reach.max(), reach.min()) == pytest.approx(axes * outcome.drawing.exaggeration(), rel=1e-6)
