"""The Job page and `misclosure:job` give what the core gives for the same job, and keep all of it."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsCoordinateTransformContext, QgsProcessingContext, QgsVectorFileWriter, QgsVectorLayer
from qgis.PyQt import sip
from qgis_tests.layers import (
    PAIRS,
    choose,
    distance_rows,
    execute,
    layer,
    line_layer,
    observation_table,
    point_layer,
    refused,
    run,
    settled,
)

from misclosure import api
from misclosure.core.errors import InputError
from misclosure.core.model.job import Hold, JobFile
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.progress import SILENT
from misclosure.plugin.input.glance import glance
from misclosure.plugin.input.job_layers import file_of_layer
from misclosure.plugin.input.pair_lines import lines_of
from misclosure.plugin.processing.adjust_algorithms import AdjustAlgorithm
from misclosure.plugin.processing.job_algorithm import JobAlgorithm
from misclosure.plugin.project.examples import EXAMPLES
from misclosure.ui.input.hold_table import HEIGHT, POSITION
from misclosure.ui.input.page import JobPage
from support.messages import codes

US_FOOT = 1200 / 3937


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLES / "job", tmp_path / "site")


@pytest.fixture
def page(project):
    page = JobPage(project)
    page.glancer.pause.setInterval(0)
    yield page
    page.glancer.runner.abandon(wait=True)
    sip.delete(page)


@pytest.fixture(scope="module")
def expected():
    return api.run_job(api.open_job(EXAMPLES / "job" / "job.json"))


def figures(result):
    found = api.as_dict(result)
    tables = {name: section["rows"] for name, section in found["sections"].items()}
    return dict(leaves([tables, *(found[key] for key in ("summary", "points", "observations"))]))


def leaves(tree, path=()):
    if isinstance(tree, (dict, list)):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(branch, (*path, key))
    else:
        yield path, tree


def alike(expected):
    """Two runs of one job differ in their last digits, as numpy rounds by where an array lies in memory."""
    if isinstance(expected, dict):
        return {path: alike(leaf) for path, leaf in expected.items()}
    return pytest.approx(expected, rel=1e-6, abs=1e-9) if isinstance(expected, float) else expected


def coordinates(result):
    return {one["id"]: [one["east"], one["north"], one["height"]] for one in api.as_dict(result)["points"]}


def assert_same_coordinates(one, other):
    ours, theirs = coordinates(one), coordinates(other)
    assert set(ours) == set(theirs)
    np.testing.assert_allclose(*(np.array([own[name] for name in ours], float) for own in (ours, theirs)), 0, 1e-7)


def stored(memory, path, project):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    QgsVectorFileWriter.writeAsVectorFormatV3(memory, str(path), QgsCoordinateTransformContext(), options)
    return project.addMapLayer(QgsVectorLayer(str(path), path.stem, "ogr"))


def test_the_page_and_processing_give_the_figures_of_the_core(page, folder, expected):
    assert page.file_bar.open(str(folder / "job.json"))
    result = page.job().run().result
    assert figures(result) == alike(figures(expected))
    assert_same_coordinates(result, expected)
    outputs = {
        "OUTPUT_POINTS": "memory:",
        "OUTPUT_OBSERVATIONS": "memory:",
        "OUTPUT_COORDINATES": str(folder / "a.csv"),
    }
    found, log = execute(JobAlgorithm().create(), {"JOB": str(folder / "job.json"), **outputs}, QgsProcessingContext())
    assert (found["STATE"], found["VARIANCE_FACTOR"]) == ("passed", alike(expected.summary["variance_factor"])), log
    api.write_coordinates(expected, folder / "b.csv")
    assert (folder / "a.csv").read_bytes() == (folder / "b.csv").read_bytes()
    over_an_input = {**outputs, "OUTPUT_COORDINATES": str(folder / "levels.csv"), "OVERWRITE": True}
    assert (
        execute(JobAlgorithm().create(), {"JOB": str(folder / "job.json"), **over_an_input}, QgsProcessingContext())[0]
        is None
    )
    assert (folder / "levels.csv").read_bytes() == (EXAMPLES / "job" / "levels.csv").read_bytes()


def test_a_job_is_saved_as_it_was_opened(page, folder):
    job = api.open_job(folder / "job.json")
    rare = {"centring": (0.5, 1.25), "distance_sigma": (1.0, 0.0), "select": ("a,b", "c"), "samples": 20_000}
    unshown = {"free": ("CP4",), "coordinate_unit": "usft", "observation_type": "dh"}
    job = replace(job.with_options(**rare, **unshown), aliases={"CP01": "CP1"}, client="Synthetic & Co")
    api.save_job(job, folder / "job.json")
    page.file_bar.open(str(folder / "job.json"))
    assert page.kept == unshown and not page.kept_line.isHidden()
    assert page.job().job.path == str(folder / "job.json")
    page.file_bar.save(folder / "again.json")
    assert api.open_job(folder / "again.json") == job
    page.options.controls["snoop"].toggle()
    assert (page.file_bar.label.text(), page.job().job.path) == ("again.json (changed)", "")


def test_the_project_keeps_its_job_when_the_folder_moves(page, project, folder, expected):
    page.file_bar.open(str(folder / "job.json"))
    result = page.job().run().result
    page.decisions.decide(result, "disable", [80])
    page.decisions.decide(result, "free", [3])
    page.options.controls["alpha"].setText("half typed")
    project.setFileName(str(folder / "site.qgs"))
    page.remember_on_saving()
    assert project.write()
    project.clear()
    moved = folder.rename(folder.with_name("moved"))
    assert project.read(str(moved / "site.qgs"))
    page.restore()
    assert page.options.controls["alpha"].text() == "half typed"
    page.options.controls["alpha"].clear()
    outcome = page.job().run()
    assert (outcome.lapsed, outcome.result.settings.disable, outcome.result.settings.free) == (
        (),
        (expected.observations.columns["id"][80],),
        ("CP4",),
    )
    assert outcome.result.verdict.tolerance_met is True
    assert page.file_bar.path == str(moved / "job.json")


def test_holding_a_point_of_the_result_ticks_it_and_is_no_decision(page, folder):
    page.file_bar.open(str(folder / "job.json"))
    page.glancer.runner.abandon(wait=True)
    page.holds.show_points(glance(page.run_of(page.stated()).reader, SILENT).points)
    row = [point.id for point in page.holds.list.points].index("CP4")
    page.holds.list.tick(row, POSITION, False)
    result, runs = page.job().run().result, []
    page.decisions.decided.connect(lambda: runs.append(page.job().run().result))
    page.decisions.decide(result, "fix", [3])
    assert page.decisions.all == ()
    assert [one.network.points.role[3] for one in (result, *runs)] == [Role.FREE, Role.FIXED]


def test_a_changed_file_is_noticed_and_keeps_its_decisions(page, folder):
    page.file_bar.open(str(folder / "job.json"))
    result, noticed = page.job().run().result, []
    columns = result.observations.columns
    row = np.flatnonzero((columns["from"] == "T6") & (columns["to"] == "B4"))[0]
    page.decisions.decide(result, "disable", [row])
    page.files_changed.connect(noticed.extend)
    day = folder / "day2.gsi"
    day.write_text("".join(line for line in day.read_text().splitlines(True) if "0000104 " not in line))
    outcome = page.job().run()
    now = outcome.result.observations.columns
    (off,) = np.flatnonzero(now["status"] == "disabled")
    assert (noticed, outcome.lapsed) == ([str(day)], ())
    assert now["id"][off] != columns["id"][row]
    assert [now[name][off] for name in ("type", "from", "to", "value")] == [
        columns[name][row] for name in ("type", "from", "to", "value")
    ]


def test_dropped_files_are_sorted_and_each_shows_what_it_holds(page, folder):
    (folder / "control.txt").write_text("CP1,5019.079,5200.548,231.345,Plug\nCP9,5166.253,5048.066,236.279,Bolt\n")
    page.show()
    page.add_files([str(folder / name) for name in ("day1.gsi", "control.txt", "levels.csv", "boundary.geojson")])
    settled(page.glancer)
    day, book, _ = page.observations.entries
    (control,) = page.points.entries
    assert "directions" in day.summary.text() and book.summary.text() == "14 height differences."
    wrong_format, question = page.cards.cards
    assert "GeoJSON" in wrong_format.sentence.text() and "Columns and options" in question.buttons[-1].text()
    wrong_format.buttons[-1].click()
    noticed = []
    page.noticed.connect(noticed.append)
    page.add_files([str(folder / "day1.gsi")])
    assert (page.observations.entries, noticed) == ([day, book], ["day1.gsi is in the job already."])
    dialog = settled(page.open_entry(control))
    assert dialog.form.asked == ["point_order"]
    dialog.form.controls["point_order"].setCurrentIndex(1)
    assert settled(dialog).points.meanings[1].currentText() == "North (auto)"
    dialog.buttons.accepted.emit()
    settled(page.glancer)
    ticks = page.holds.list
    assert [(one.id, one.observed) for one in ticks.points] == [("CP1", True), ("CP9", False)]
    page.aliases.set_aliases({"CP2": "CP9"})
    page.aliases.changed.emit()
    settled(page.glancer)
    assert all(one.observed for one in ticks.points)
    page.holds.selectAll()
    ticks.ticked.emit(0, HEIGHT, False)
    assert page.stated().hold == {"CP1": Hold(height=False), "CP9": Hold(height=False)}
    ticks.ticked.emit(1, HEIGHT, True)
    assert page.stated().hold == {}


def test_the_columns_of_a_file_are_shown_as_they_were_chosen(page, tmp_path):
    (tmp_path / "runs.csv").write_text("here,there,rise in feet,sigma\nA,B,1,1\nB,A,-1.001,1\n")
    columns = {"from": "here", "to": "2", "value": "3[ft]"}
    page.observations.add([JobFile(tmp_path / "runs.csv", {"observation_columns": columns, "observation_type": "dh"})])
    dialog = settled(page.open_entry(page.observations.entries[0]))
    assert [box.currentData() for box in dialog.observations.meanings] == ["from", "to", "value", ""]
    choose(dialog.observations.units[2], "m")
    dialog.buttons.accepted.emit()
    assert page.job().read()[0].observations.value.tolist() == [1, -1.001]


def test_a_tick_on_a_layer_holds_as_its_role_would(page, project):
    points, sights = project.addMapLayers([point_layer(), observation_table(distance_rows())])
    page.points.choose(points)
    page.observations.choose(sights)
    page.show()
    settled(page.glancer)
    names = [one.id for one in page.holds.list.points]
    page.holds.list.ticked.emit(names.index("B"), POSITION, False)
    page.holds.list.ticked.emit(names.index("C"), POSITION, True)
    result = page.job().run().result
    by_roles = run(points, sights, free=("B",), fix=("C",)).result
    assert result.points.columns["role"].tolist() == by_roles.points.columns["role"].tolist()
    assert result.observations.columns["mdb"] == pytest.approx(by_roles.observations.columns["mdb"])
    assert "user_decisions.applied" not in codes(result.verdict)


def test_layers_and_files_join_and_run_outside_qgis(page, project, folder, expected):
    rows = [
        (f"POINT Z({east} {north} {height})", name, "fixed")
        for name, north, east, height, _ in csv.reader((folder / "control.txt").read_text().splitlines())
    ]
    control = stored(layer("control", "PointZ", "id:string role:string", rows), folder / "control.gpkg", project)
    book = project.addMapLayer(QgsVectorLayer(str(folder / "levels.csv"), "book", "ogr"))
    boundary = project.addMapLayer(QgsVectorLayer(str(folder / "boundary.geojson"), "boundary", "ogr"))
    page.file_bar.open(str(folder / "job.json"))
    page.points.choose(control)
    page.observations.remove(page.observations.entries[2])
    page.observations.add([replace(file_of_layer(book), instrument="Level")])
    page.options.controls["crs"].setText("")
    page.options.boundary.choose(boundary)
    outcome = page.job().run()
    assert_same_coordinates(outcome.result, expected)
    assert outcome.result.verdict.tolerance_met is True
    assert outcome.map_crs.crs == control.crs()
    page.file_bar.save(folder / "layers.json")
    assert figures(api.run_job(api.open_job(folder / "layers.json"))) == alike(figures(outcome.result))
    cautions = []
    page.file_bar.saved.connect(lambda path, said: cautions.extend(said))
    control.setSubsetString("id != 'CP4'")
    page.file_bar.save(folder / "layers.json")
    assert [one.figures["layers"] for one in cautions] == [["control"]]
    with refused("job.layer.only_in_qgis"):
        api.run_job(api.open_job(folder / "layers.json"))


def test_two_layers_in_feet_give_what_one_gives(page, project):
    fields = "type:string from:string to:string value:double sigma:double"
    rows = [[*row[:3], row[3] + 0.002 * number, row[4]] for number, row in enumerate(distance_rows(US_FOOT))]
    points = project.addMapLayer(point_layer(crs="EPSG:2263", unit=US_FOOT))
    parts = project.addMapLayers([layer("one", None, fields, rows[:4]), layer("two", None, fields, rows[4:])])
    page.points.choose(points)
    page.observations.add(map(file_of_layer, parts))
    assert "layer_input.unit_assumed" in codes(page.job().read()[0].notes)
    page.options.set_entries({"length_unit": "usft"})
    joined, whole = page.job().run(), run(points, observation_table(rows), length_unit="usft")
    assert_same_coordinates(joined.result, whole.result)
    assert joined.map_crs.metres == pytest.approx(US_FOOT, rel=1e-12)
    assert set(joined.result.observations.columns["source"]) == {"one", "two"}


def test_lines_find_their_ends_when_they_are_joined_to_a_file(page, project, tmp_path):
    (tmp_path / "check.csv").write_text("from,to,distance,sigma\nA,B,400.001,2\n")
    points, lines = project.addMapLayers([point_layer(), line_layer()])
    page.points.choose(points)
    page.observations.add([file_of_layer(lines), JobFile(tmp_path / "check.csv")])
    observations = page.job().read()[0].observations
    assert list(observations.station_id + observations.target_id) == [*PAIRS, "AB"]


def test_an_export_has_the_sigmas_of_the_instruments(page, folder):
    page.file_bar.open(str(folder / "job.json"))
    page.job().export(folder / "tables", False, False)
    exported = api.read_network(folder / "tables").observations
    assert exported.sigma[exported.of(Kind.DIRECTION)][[0, -1]] == pytest.approx(np.array([0.6, 1.0]) * np.pi / 2e5)


def test_an_instrument_keeps_its_files_when_renamed_and_is_missed_when_removed(page, folder):
    page.file_bar.open(str(folder / "job.json"))
    page.instruments.name.setText("Robotic")
    page.instruments.name.editingFinished.emit()
    assert [file.instrument for file in page.stated().sources] == ["Robotic", "TS two", "Level"]
    page.instruments.remove()
    with refused("job.no_instrument"):
        page.job().run()


def test_processing_takes_instruments_and_a_boundary_layer(context):
    side = layer("side", "LineString", "name:string", [("LINESTRING(500380 5500310, 500020 5500290)", "C to D")])
    given = {"POINTS": point_layer(), "OBSERVATIONS": observation_table(distance_rows()), "PAIRS_LAYER": side}
    given.update(OUTPUT_POINTS="memory:", OUTPUT_OBSERVATIONS="memory:", POSITION_MM=20, JUDGE_BY=1)
    found = [execute(AdjustAlgorithm().create(), {**given, "CENTRING": mm}, context)[0] for mm in (1, 30)]
    assert "1 pair from side" in found[0]["VERDICT"]
    assert [one["TOLERANCE_MET"] for one in found] == ["yes", "no"]


def test_the_crs_of_the_job_serves_only_a_layer_that_has_none():
    sights = observation_table(distance_rows())
    own, none = (run(point_layer(crs=crs), sights, crs="EPSG:25833") for crs in ("EPSG:25832", ""))
    assert [one.map_crs.crs.authid() for one in (own, none)] == ["EPSG:25832", "EPSG:25833"]
    assert ["job_page.own_crs" in codes(one.result.verdict) for one in (own, none)] == [True, False]


def test_a_change_of_the_job_is_a_change_of_the_project(page, project, folder):
    page.restore()
    assert not project.isDirty()
    page.add_files([str(folder / "day1.gsi")])
    assert project.isDirty()


def test_a_file_that_is_no_job_leaves_the_page_as_it_is(page, folder):
    page.file_bar.open(str(folder / "job.json"))
    before, errors = page.stated(), []
    page.file_bar.failed.connect(lambda title, error: errors.append(error.problems[0].code))
    (folder / "later.json").write_text(json.dumps({"misclosure_job": 99}))
    assert not page.file_bar.open(str(folder / "later.json"))
    page.file_bar.save(folder / "boundary.geojson")
    assert (page.stated(), errors) == (before, ["files.later_format", "files.would_replace_input"])


def test_saving_says_where_the_command_line_would_differ(page, project, tmp_path):
    said = []
    page.file_bar.saved.connect(lambda path, cautions: said.append(codes(cautions)))
    table = stored(observation_table(distance_rows()), tmp_path / "table.gpkg", project)
    page.observations.choose(table)
    page.file_bar.save(tmp_path / "job.json")
    table.startEditing()
    table.deleteFeature(1)
    page.file_bar.save(tmp_path / "job.json")
    table.rollBack()
    page.observations.choose(stored(line_layer(), tmp_path / "lines.gpkg", project))
    page.file_bar.save(tmp_path / "job.json")
    assert [list(own) for own in said] == [[], ["job_page.unsaved_edits"], ["job_page.no_line_ends"]]


def test_a_point_that_one_file_calls_otherwise_is_observed(page, folder):
    book = folder / "levels.csv"
    book.write_text(book.read_text().replace("BM2", "barn"))
    page.file_bar.open(str(folder / "job.json"))
    seen = glance(page.run_of(replace(page.stated(), aliases={"levels:barn": "BM2"})).reader, SILENT)
    assert [point.observed for point in seen.points] == [True] * 6


def test_a_boundary_whose_file_is_gone_is_refused_as_such(tmp_path):
    with pytest.raises(InputError) as raised:
        lines_of(QgsVectorLayer(str(tmp_path / "gone.geojson"), "parcel", "ogr"))
    assert raised.value.problems[0].code == "layer_input.broken"
