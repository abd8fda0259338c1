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

from misclosure.plugin.project.saved import ProjectEntry, SavedStudy
from misclosure.plugin.text import SCOPE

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


def test_a_settlement_series_gives_timed_layers_with_triangles(run, context, tmp_path):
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
    assert "given twice" in run("compare", OBSERVATIONS=same, EPOCH_LAYERS=[same])[1]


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


@pytest.mark.parametrize("text, code", [(json.dumps({"format": 2}), "project.later_format"), ("{", "project.damaged")])
def test_settings_that_cannot_be_read_are_refused_whole(project, text, code):
    project.writeEntry(SCOPE, "monitor", text)
    entry = ProjectEntry(project, SavedStudy)
    assert (entry.read(), entry.refusal.problems[0].code) == (SavedStudy(), code)
