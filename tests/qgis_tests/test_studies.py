"""Epochs and check points in Processing, and their layers."""

import json

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QDate
from qgis_tests.layers import (
    PLACES,
    UTM,
    classes,
    distance_rows,
    execute,
    layer,
    loaded_layers,
    observation_table,
    point_layer,
)

from misclosure import api
from misclosure.core.io.job.file import save_job
from misclosure.core.model.job import Hold, Job, JobFile
from misclosure.core.progress import SILENT
from misclosure.plugin.editing.network_package import write_package
from misclosure.plugin.input.file_input import FileInput
from misclosure.plugin.input.job_layers import file_of_layer
from misclosure.plugin.layers.network_layers import add_to_project
from misclosure.plugin.options.choices import Choices
from misclosure.plugin.project.saved import ProjectEntry
from misclosure.plugin.project.saved_study import EpochEntry, SavedStudy
from misclosure.plugin.text import SCOPE
from misclosure.ui.input.page import JobPage
from misclosure.ui.monitoring.form import MonitorForm

SECTIONS = ("AB", "BC", "CA", "AD", "DC", "BD", "CE", "DE")


@pytest.fixture
def run(provider, context, project):
    def running(name, **parameters):
        results, log = execute(
            provider.algorithm(name).create(), {"OUTPUT_POINTS": "TEMPORARY_OUTPUT", **parameters}, context
        )
        return results, log

    return running


def settling():
    """E sinks by 3 mm a month, in a table with a field of the type date."""
    rows = [
        (QDate(2024, 1 + month, 1), start, end, -0.003 * month * (end == "E"), 0.3)
        for month in range(6)
        for start, end in SECTIONS
    ]
    return layer("runs", None, "surveyed:date from:string to:string dh:double sigma:double", rows)


def benchmarks():
    rows = [(f"POINT({x} {y})", name, 0.0, "datum" if name in "ABC" else None) for name, (x, y) in PLACES.items()]
    return layer("marks", "Point", "id:string height:double role:string", rows)


def test_a_settlement_series_gives_timed_layers_with_signed_discs(run, context, tmp_path):
    results, log = run(
        "monitor",
        POINTS=benchmarks(),
        OBSERVATIONS=settling(),
        DATE_COLUMN="surveyed",
        THRESHOLD=10,
        OUTPUT_POINTS=QgsProcessingOutputLayerDefinition(str(tmp_path / "points.gpkg"), context.project()),
        OUTPUT_EPOCHS="TEMPORARY_OUTPUT",
        OUTPUT_REPORT=str(tmp_path / "report.html"),
        OUTPUT_FOLDER=str(tmp_path / "tables"),
    )
    assert results["STATE"] == "alarm", log
    ((_, points),) = loaded_layers(context)
    (last,) = points.getFeatures("id = 'E' AND latest")
    assert (last["d_height"], last["speed"]) == (pytest.approx(-15, abs=0.1), pytest.approx(36, abs=1.5))
    assert last["date"].toString("yyyy-MM-dd") == "2024-06-01" and points.temporalProperties().isActive()
    assert classes(points)["E"] == ["alarm, down"]
    assert QgsProcessingUtils.mapLayerFromString(results["OUTPUT_EPOCHS"], context).featureCount() == 6
    assert "alarm, down" in (tmp_path / "report.html").read_text() and (tmp_path / "tables" / "series.csv").exists()


def test_what_is_missing_is_named_in_the_dialogs_words(run):
    results, log = run("monitor", OBSERVATIONS=settling())
    assert results is None and "“Date field”" in log
    same = observation_table(distance_rows())
    assert "given for two epochs" in run("compare", OBSERVATIONS=same, EPOCH_LAYERS=[same])[1]


def test_check_points_in_another_crs_are_transformed(run, project):
    transform = QgsCoordinateTransform(*map(QgsCoordinateReferenceSystem, (UTM, "EPSG:25833")), project)
    places = {name: tuple(transform.transform(x + 0.003, y)) for name, (x, y) in PLACES.items()}
    results, log = run(
        "check",
        POINTS=point_layer(),
        OBSERVATIONS=observation_table(distance_rows()),
        CHECK_POINTS=point_layer(places, "EPSG:25833"),
    )
    assert "transformed from EPSG:25833" in log and "differences is 3.0 mm" in results["VERDICT"]


@pytest.mark.parametrize("text, code", [(json.dumps({"format": 3}), "project.later_format"), ("{", "project.damaged")])
def test_settings_that_cannot_be_read_are_refused_whole(project, text, code):
    project.writeEntry(SCOPE, "monitor", text)
    entry = ProjectEntry(project, SavedStudy)
    assert (entry.read(), entry.refusal.problems[0].code) == (SavedStudy(), code)


@pytest.fixture
def form(project):
    return MonitorForm(project, JobPage(project))


def last_heights(drawn):
    columns = drawn.study.section("points").sheet.columns
    return dict(zip(columns["id"], 1000 * columns["d_height"]))


def write_runs(path, month, sections=SECTIONS):
    path.write_text(
        "\n".join(["from,to,dh,sigma", *(f"{a},{b},{-0.003 * month * (b == 'E')},0.3" for a, b in sections)])
    )
    return str(path)


def test_an_import_keeps_the_dates_of_its_rows(form, project, tmp_path):
    rows = [
        f"{'' if number else 45292 + 31 * month},{a},{b},{-0.003 * month * (b == 'E')},0.3"
        for month in range(3)
        for number, (a, b) in enumerate(SECTIONS)
    ]
    (tmp_path / "runs.csv").write_text("\n".join(["Date,from,to,dh,sigma", *rows]))
    given = FileInput(str(tmp_path / "runs.csv"), None, Choices())
    write_package(given.read(), given, tmp_path / "runs.gpkg", False)
    form.input.observations.choose(add_to_project(tmp_path / "runs.gpkg", project)[1])
    form.reference.set_marked("ABC")
    drawn = form.work()(SILENT)
    assert [date for date, _ in drawn.study.inputs] == ["2024-01-01", "2024-02-01", "2024-03-03"]
    assert last_heights(drawn)["E"] == pytest.approx(-6, abs=0.1)
    assert "taken as one survey" not in str(drawn.study.verdict)


def test_a_dated_layer_is_cut_into_epochs_with_the_control_list_of_the_job(form, project, tmp_path):
    (tmp_path / "control.csv").write_text("id,height\nA,10\nB,10\n")
    runs = file_of_layer(project.addMapLayer(settling()))
    held = dict.fromkeys("AB", Hold(height=True))
    form.input.show_job(Job((runs,), (JobFile(tmp_path / "control.csv"),), held, options={"new_points": True}))
    form.set_entries({"date_column": "surveyed"})
    drawn = form.work()(SILENT)
    assert last_heights(drawn)["E"] == pytest.approx(-15, abs=0.1)
    assert drawn.study.section("points").sheet.columns["height"][0] == pytest.approx(9.985, abs=1e-4)


def test_saved_jobs_several_files_and_the_job_page_are_epochs_alike(form, run, tmp_path):
    first = Job((write_runs(tmp_path / "first.csv", 0),), options={"survey_date": "2024-01-01"})
    save_job(first, tmp_path / "first.json")
    halves = [write_runs(tmp_path / f"2024-02-01 {part}.csv", 1, SECTIONS[at::2]) for at, part in enumerate("ab")]
    form.input.show_job(Job((write_runs(tmp_path / "latest.csv", 2),)))
    form.epochs.add(EpochEntry(date="1 March 2024"))
    form.epochs.add_files(halves, as_one=True)
    form.epochs.add_files([str(tmp_path / "first.json")])
    form.reference.set_marked("ABC")
    drawn = form.work()(SILENT)
    assert [(date, len(one.observations)) for date, one in drawn.study.inputs] == [
        (f"2024-0{month}-01", 8) for month in (1, 2, 3)
    ]
    assert last_heights(drawn)["E"] == pytest.approx(-6, abs=0.1)
    assert SavedStudy.from_json({"format": 2, **form.saved().as_json(form.project)}, form.project) == form.saved()

    files = [write_runs(tmp_path / "2024-05-01.csv", 4), str(tmp_path / "first.json")]
    results, log = run("compare", EPOCH_FILES=files, REFERENCE_POINTS="A,B,D")
    assert "points A, B and D" in results["VERDICT"] and "may have the wrong sign" in results["VERDICT"], log

    save_job(first.with_options(alpha=0.01), tmp_path / "first.json")
    with pytest.raises(api.InputError, match="all epochs must be computed alike"):
        form.work()(SILENT)
    form.epochs.set_entries([EpochEntry(), EpochEntry(Job((str(tmp_path / "latest.csv"),)))])
    with pytest.raises(api.InputError, match="given twice"):
        form.work()(SILENT)
