"""GNSS in layers, on the Job page and in Processing."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext
from qgis.PyQt import sip
from qgis_tests.layers import UTM, classes, execute, job, layer, refused, run, shown

from misclosure.core.model.checksum import network_checksum
from misclosure.core.model.network import ReferenceFrame
from misclosure.core.options.criteria import Criteria
from misclosure.plugin.editing.editor import Editor
from misclosure.plugin.editing.network_package import write_package
from misclosure.plugin.editing.point_storage import Target
from misclosure.plugin.editing.point_update import PointUpdate
from misclosure.plugin.input.file_input import FileInput, tally
from misclosure.plugin.input.glance import is_control_list
from misclosure.plugin.input.job_layers import holds_points
from misclosure.plugin.jobs.design import PlanJob, read_plan
from misclosure.plugin.layers.network_layers import add_to_project
from misclosure.plugin.options.choices import Choices
from misclosure.plugin.processing.adjust_algorithms import AdjustAlgorithm
from misclosure.ui.input.page import JobPage
from support import gnss_tables as tables
from support.gnss import static_network
from support.gnss_tables import largest_error

SURVEY = static_network(side=2)
HELD = ("P0", "P3")
NUMBERS = " ".join(f"{name}:double" for name in f"dx,dy,dz,{tables.COVARIANCES}".split(","))


def baseline_layer():
    return layer("baselines", None, f"from:string to:string {NUMBERS}", tables.baseline_rows(SURVEY))


def marks(places, crs, names=HELD):
    rows = [("POINT Z({!r} {!r} {!r})".format(*map(float, places(name))), name, "fixed") for name in names]
    return layer("marks", "PointZ", "id:string role:string", rows, crs)


def in_grid(crs=UTM):
    return marks(SURVEY.truth.get, crs)


def in_degrees():
    return marks(lambda name: (*SURVEY.degrees[name], SURVEY.truth[name][2]), "EPSG:4937")


def geocentric_table():
    rows = [(name, *SURVEY.geocentric[name].tolist(), "fixed") for name in HELD]
    return layer("marks", None, "id:string x:double y:double z:double role:string", rows)


@pytest.mark.parametrize(
    ("points", "values", "ellipsoidal"),
    [
        (in_grid, {}, False),
        (in_degrees, {}, True),
        (geocentric_table, {"crs": "EPSG:4936"}, True),
        (lambda: marks(SURVEY.geocentric.get, "EPSG:4936"), {}, True),
    ],
)
def test_a_layer_of_baselines_is_adjusted_and_drawn(points, values, ellipsoidal, project):
    outcome = run(points(), baseline_layer(), new_points=True, **values)
    assert largest_error(outcome.result, SURVEY) < 1e-4
    assert outcome.result.given.points.ellipsoidal.any() == ellipsoidal
    assert outcome.map_crs.crs.isValid() and "5 GNSS baselines" in tally(outcome.result.given)
    drawn = shown(project, outcome).layers()
    assert len(classes(drawn["observations"])) == 15
    by_id = {feature["id"]: feature for feature in drawn["points"].getFeatures()}
    assert [by_id["P1"][axis] for axis in "xyz"] == pytest.approx(SURVEY.geocentric["P1"], abs=1e-4)


def test_a_layers_vertical_crs_is_kept():
    grid = job(in_grid("EPSG:5555"), baseline_layer(), new_points=True).read()[0].grid
    assert grid.vertical.startswith('VERTCRS["DHHN92') and grid.vertical.count("[") == grid.vertical.count("]")


def test_files_and_layers_go_to_their_side_of_the_page(tmp_path):
    texts = {
        tables.baselines(SURVEY): False,
        tables.table("station,x,y,z,sigma", [("P0", *SURVEY.geocentric["P0"], 5)]): False,
        tables.geocentric(SURVEY, HELD): True,
        "point,x,y,z,sigma\nA,620000.1,5400000.2,100.3,5\n": True,
    }
    for text, is_list in texts.items():
        (tmp_path / "one.csv").write_text(text)
        assert is_control_list(str(tmp_path / "one.csv")) == is_list
    assert [holds_points(one) for one in (baseline_layer(), geocentric_table())] == [False, True]


def test_an_import_holds_all_of_it(tmp_path, project):
    (tmp_path / "baselines.csv").write_text(tables.baselines(SURVEY))
    header, *rows = tables.geocentric(SURVEY, HELD).splitlines()
    (tmp_path / "marks.csv").write_text(
        tables.table(f"{header},geoid_height,eta,xi", [(row, 47.5, 2, -3) for row in rows])
    )
    choices = Choices({"crs": "EPSG:4936", "new_points": True})
    given = FileInput(str(tmp_path / "baselines.csv"), str(tmp_path / "marks.csv"), choices)
    network = replace(given.read(), frames=(ReferenceFrame("ETRF2000"),))
    write_package(network, given, tmp_path / "network.gpkg", False)
    again = job(*add_to_project(tmp_path / "network.gpkg", project)).read()[0]
    assert network_checksum(again) == network_checksum(network)
    assert again.frames == network.frames and again.grid.from_degrees


def test_a_baseline_is_switched_off_whole_and_stays_so_in_a_reopened_project(tmp_path, project):
    (tmp_path / "baselines.csv").write_text(tables.baselines(SURVEY))
    (tmp_path / "marks.csv").write_text(tables.geocentric(SURVEY, HELD))
    pages = [JobPage(project)]
    pages[0].add_files([str(tmp_path / name) for name in ("baselines.csv", "marks.csv")])
    pages[0].options.controls["crs"].setCrs(QgsCoordinateReferenceSystem(UTM))
    pages[0].options.controls["new_points"].setChecked(True)
    pages[0].decisions.decide(pages[0].job().run().result, "disable", [4])
    pages[0].remember()
    assert project.write(str(tmp_path / "site.qgs")) and project.read(str(tmp_path / "site.qgs"))
    pages.append(JobPage(project))
    pages[1].restore()
    result = pages[1].job().run().result
    columns = result.observations.columns
    assert columns["id"][columns["status"] == "disabled"].tolist() == ["2.east", "2.north", "2.height"]
    pages[1].decisions.decide(result, "enable", [5])
    assert not pages[1].decisions.current
    for page in pages:
        page.glancer.runner.abandon(wait=True)
        sip.delete(page)


def test_processing_takes_baselines(context):
    outputs = {"OUTPUT_POINTS": "TEMPORARY_OUTPUT", "OUTPUT_OBSERVATIONS": "TEMPORARY_OUTPUT"}
    parameters = {"POINTS": in_grid(), "OBSERVATIONS": baseline_layer(), "NEW_POINTS": True, **outputs}
    found, log = execute(AdjustAlgorithm().create(), parameters, context)
    assert found is not None, log
    points = context.getMapLayer(found["OUTPUT_POINTS"])
    adjusted = {feature["id"]: [feature[axis] for axis in "xyz"] for feature in points.getFeatures()}
    assert np.abs(np.array(list(adjusted.values())) - [SURVEY.geocentric[name] for name in adjusted]).max() < 1e-4


@pytest.mark.long
def test_a_planned_layer_of_baselines_is_edited_only_by_whole_baselines(project):
    rows = [(*row[:2], None, None, None, *row[5:], True) for row in tables.baseline_rows(SURVEY)]
    plan = layer("plan", None, f"from:string to:string {NUMBERS} enabled:boolean", rows)
    points = marks(SURVEY.truth.get, UTM, SURVEY.truth)
    given = job(points, plan)
    planned = PlanJob(given, Criteria(most_proposals=0)).design(read_plan(given)[0]).before.network.observations
    assert planned.of_baselines.sum() == 15
    editor = Editor(points, plan, lambda: job(points, plan))
    plan.startEditing()
    with refused("gnss_tables.edit_in_part"):
        editor.switch_off(planned.take(np.array([3])))
    editor.switch_off(planned.take(np.arange(3, 6)))
    assert [feature["enabled"] for feature in plan.getFeatures()] == [True, False, True, True, True]
    plan.rollBack()


def test_an_update_writes_no_height_where_another_sort_belongs():
    outcome = run(in_grid(), baseline_layer(), new_points=True, geoid_height=47.0)
    for target, code in ((geocentric_table(), "update_geocentric"), (in_degrees(), "update_ellipsoidal")):
        with refused(f"gnss_tables.{code}"):
            PointUpdate(outcome, Target.of_layer(target, {}), True, QgsCoordinateTransformContext())
