"""New networks, edits and forecasts, on real layers."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsVectorLayerUtils
from qgis_tests.layers import (
    PAIRS,
    PLACES,
    UTM,
    classes,
    distance_rows,
    job,
    layer,
    observation_table,
    point_layer,
    refused,
)

from misclosure.core.io.load import read_network
from misclosure.core.model.decision import DISABLE
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.criteria import Criteria
from misclosure.core.options.reading import ReadOptions
from misclosure.core.workflows.design import design
from misclosure.core.workflows.job_decisions import decided
from misclosure.plugin.editing.advice import proposed_rows, spare_rows
from misclosure.plugin.editing.editor import Editor, Planned
from misclosure.plugin.editing.network_package import new_network
from misclosure.plugin.editing.steps import Steps
from misclosure.plugin.input.source import Source
from misclosure.plugin.jobs.design import PlanJob, left_out, read_plan
from misclosure.plugin.jobs.forecast import forecast
from misclosure.plugin.layers.plan_group import PlanGroup
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from support.messages import figures

STRICT = Criteria(most_shift=25, sight_length=480)
CHECK = Criteria(most_proposals=0)


def editor(points, observations, **choices):
    return Editor(points, observations, partial(job, points, observations, **choices))


def added(points, observations, rows, **choices):
    with Steps().step("add", observations):
        remarks = editor(points, observations, **choices).add(rows)
    return read_plan(job(points, observations, **choices))[0].observations, remarks


def planned_table(pairs=PAIRS):
    return observation_table([["distance", a, b, None, 2.0] for a, b in pairs])


def test_the_forms_of_a_new_network_fill_in_and_guard_ids(tmp_path, project):
    points, observations = new_network(tmp_path / "new.gpkg", QgsCoordinateReferenceSystem(UTM), "deg", project)
    for table, names in ((points, ["P1", "P2"]), (observations, ["1", "2"])):
        table.startEditing()
        for name in names:
            feature = QgsVectorLayerUtils.createFeature(table)
            assert feature["id"] == name
            assert table.addFeature(feature)
        for name, sound in ((names[0], False), (" ", False), (None, False), ("O'Neil", True)):
            feature = QgsVectorLayerUtils.createFeature(table)
            feature["id"] = name
            assert QgsVectorLayerUtils.validateAttribute(table, feature, table.fields().indexOf("id"))[0] == sound
    first = next(observations.getFeatures())
    assert (first["type"], first["unit"]) == ("distance", "m")
    observations.changeAttributeValue(first.id(), observations.fields().indexOf("type"), "direction")
    assert observations.getFeature(first.id())["unit"] == "deg"
    assert observations.fields().field("sigma").alias() == "Sigma [mm | arcsec]"


@pytest.mark.parametrize("crs", [UTM, "", "EPSG:4326", "EPSG:2263"])
def test_a_drawn_triangle_has_the_figures_of_its_sigmas(tmp_path, project, crs):
    points, observations = new_network(tmp_path / "new.gpkg", QgsCoordinateReferenceSystem(crs), "gon", project)
    x, y, side = {UTM: (5e5, 55e5, 100), "EPSG:4326": (9, 0, 1e-3)}.get(crs, (1e6, 2e5, 100))
    edit = editor(points, observations, distance_mm=3)
    with Steps().step("draw", points, observations):
        for place, role in (((x + side, y), "fixed"), ((x, y + side), "fixed"), ((x, y), "free")):
            edit.add_point(QgsPointXY(*place), role)
        edit.add([Planned(Kind.DISTANCE, "P1", "P3"), Planned(Kind.DISTANCE, "P2", "P3")])
    result = forecast(PlanJob(edit.job(), CHECK)).design.before
    assert result.points.columns["sigma_east"][2] == pytest.approx(0.003, rel=1e-4)
    assert not any("import" in note for note in result.network.notes)


def test_no_file_is_replaced_unasked_or_under_a_layer(tmp_path, project):
    path, crs = tmp_path / "new.gpkg", QgsCoordinateReferenceSystem()
    path.write_bytes(b"mine")
    with refused("project.exists"):
        new_network(path, crs, "gon", project)
    assert path.read_bytes() == b"mine"
    new_network(path, crs, "gon", project, replace=True)
    with refused("project.in_use"):
        new_network(path, crs, "gon", project, replace=True)


def test_accepted_proposals_give_the_promised_figures_and_can_be_undone():
    points, observations = network_layers(EXAMPLES / "plan")
    found = forecast(PlanJob(job(points, observations), STRICT)).design
    from_files = design(read_network(EXAMPLES / "plan", None, ReadOptions(planned=True)), STRICT)
    place = re.compile(r" \((?:Plan observations, feature|observations\.csv, row) \d+\)")
    assert place.sub("", str(found)) == place.sub("", str(from_files))
    steps = Steps()
    with steps.step("add", observations):
        editor(points, observations).add(proposed_rows(found, range(len(found.proposals.observations)), None))
    checked = forecast(PlanJob(job(points, observations), CHECK)).design.before
    np.testing.assert_allclose(checked.observations.columns["mdb"], found.after.observations.columns["mdb"])
    assert all(feature.hasGeometry() for feature in observations.getFeatures())
    assert observations.dataProvider().featureCount() == 18
    steps.undo()
    assert observations.featureCount() == 18


def test_own_fields_get_the_sigma_in_their_unit():
    sights = layer("runs", None, "kind:string p:string q:string error_m:double", [])
    columns = {"from": "p", "to": "q", "sigma": "error_m"}
    row = Planned(Kind.DISTANCE, "A", "C", 0.004)
    read, remarks = added(point_layer(), sights, [row], observation_columns=columns, scale_sigmas=2)
    assert next(sights.getFeatures()).attributes() == ["distance", "A", "C", 0.002]
    assert (read.sigma.tolist(), remarks) == ([0.004], [])


def test_bare_lines_in_another_crs_join_their_points_and_say_what_they_lose():
    sights = layer("sights", "MultiLineStringZ", "distance:double", [], "EPSG:25833")
    read, remarks = added(point_layer(), sights, [Planned(Kind.DISTANCE, "C", "A", 0.004)])
    assert (read.station_id[0], read.target_id[0]) == ("C", "A")
    assert remarks[0].code == "layer_edits.sigmas_not_held"


def test_a_drawn_direction_joins_the_set_at_its_station():
    sights = layer("sights", None, "type:string from:string to:string set:string", [("hz", "E", "A", "II")])
    read, _ = added(point_layer(), sights, [Planned(Kind.DIRECTION, "E", "B"), Planned(Kind.DIRECTION, "C", "B")])
    assert read.set.tolist() == ["II", "II", ""]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ("from:string to:string dh:double", "layer_edits.no_type"),
        ("type:string from:integer to:integer", "layer_edits.cell_not_held"),
        ("type:string(3) from:string to:string", "layer_edits.cell_not_held"),
        ("type:string value:double", "layer_edits.no_ends"),
    ],
)
def test_a_row_that_would_mean_something_else_is_refused_with_its_point(fields, code):
    points, sights = point_layer(), layer("sights", None, fields, [])

    def draw():
        edit = editor(points, sights)
        with Steps().step("draw", points, sights):
            edit.add([Planned(Kind.DISTANCE, "A", edit.add_point(QgsPointXY(500100, 5500100)))])

    with refused(code):
        draw()
    assert (points.featureCount(), sights.featureCount()) == (len(PLACES), 0)


def test_undo_leaves_other_edits_alone():
    points, sights, steps = point_layer(), planned_table(), Steps()
    with steps.step("add", sights):
        editor(points, sights).add([Planned(Kind.DISTANCE, "A", "B")])
    sights.deleteFeature(1)
    steps.undo()
    assert (steps.last(), sights.featureCount()) == ("", len(PAIRS))


def test_spare_rows_are_found_after_saving_has_renumbered_them():
    points, sights = point_layer(), planned_table()
    added(points, sights, [Planned(Kind.DISTANCE, "A", "B")])
    found = forecast(PlanJob(job(points, sights), Criteria())).design
    spare = spare_rows(found, range(len(found.spare.observations)))
    assert sights.commitChanges()
    with refused("layer_edits.no_enabled"):
        editor(points, sights).switch_off(spare)
    with Steps().step("delete", sights):
        editor(points, sights).delete(spare)
    gone = {*PAIRS, "AB"} - {one["from"] + one["to"] for one in sights.getFeatures()}
    assert "AB" in gone
    assert gone == set(spare.station_id + spare.target_id)
    with refused("layer_edits.changed"):
        editor(points, sights).delete(spare)


def test_what_the_user_has_switched_off_checks_nothing():
    given = job(point_layer(), observation_table(distance_rows()))
    decisions = decided((), given.run().result, DISABLE, [0])
    result = forecast(PlanJob(replace(given, job=replace(given.job, decisions=decisions)), CHECK)).design.before
    assert result.observations.columns["status"][0] == "disabled"
    assert result.summary["redundancy"] == given.run().result.summary["redundancy"] - 1


def test_candidates_may_be_lines_without_fields():
    lines = [("LINESTRING({} {}, {} {})".format(*PLACES[a], *PLACES[b]),) for a, b in ("AE", "DE")]
    offered = Source.of_layer(layer("possible", "LineString", "", lines))
    plan = PlanJob(job(point_layer(), planned_table(["AC", "BC", "AD", "BD", "BE", "CE"])), Criteria(), offered)
    columns = forecast(plan).design.proposals.sheet.columns
    assert set(zip(columns["from"], columns["to"])) == {("A", "E"), ("D", "E")}


def test_every_theme_draws_every_observation_and_none_is_of_w(project):
    found, group = forecast(PlanJob(job(*network_layers(EXAMPLES / "plan")), STRICT)), PlanGroup(project)
    group.show(found.before, "")
    shown = group.layer("observations")
    assert set(shown.styleManager().styles()) == {"criteria", "mdb", "redundancy", "influential_bnr", "routes"}
    assert "w" not in shown.fields().names()
    assert (classes(shown)["6"], classes(shown)["17"]) == (["fails the criteria"], ["uncontrolled"])
    for theme in shown.styleManager().styles():
        group.set_theme(theme)
        spare = {"can be spared", "can be spared after any proposals"}
        assert all(len(set(found) - spare) == 1 for found in classes(shown).values())
    group.set_theme("criteria")
    group.show(found.after, "")
    assert set(classes(shown)["N1"]) == {"meets the criteria", "proposed"}


def test_an_unfinished_plan_is_a_hint_and_a_sketch():
    points = point_layer()
    assert "empty" in forecast(PlanJob(job(points, planned_table([])), CHECK)).hint
    loose = forecast(PlanJob(job(points, planned_table(["AC", "BC", "CD"])), CHECK))
    assert "point D can still move" in loose.hint
    assert len(loose.before.contents["sketch"].features) == 3
    wrong = forecast(PlanJob(job(points, planned_table(["AC", "BC", "CX"])), CHECK))
    assert (wrong.design, len(wrong.before.contents["sketch"].features)) == (None, 2)
    assert "“Unknown ids are new points”" in wrong.details


def test_a_point_without_observations_is_not_passed_over():
    found = forecast(PlanJob(job(point_layer(), planned_table(["AC", "BC"] * 2)), CHECK)).design
    assert found.before.verdict.state == "failed"
    assert figures(left_out(found), "dock.points_left_out")["points"] == ["D", "E"]
