import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis_tests.layers import classes, distance_rows, observation_table, point_layer

from misclosure.plugin.examples import EXAMPLES, network_layers
from misclosure.plugin.provider import Provider
from misclosure.plugin.text import ROOT


@pytest.fixture
def adjust(project):
    registry, provider = QgsApplication.processingRegistry(), Provider()
    registry.addProvider(provider)
    context = QgsProcessingContext()
    context.setProject(project)

    def run(**parameters):
        feedback = QgsProcessingFeedback()
        outputs = {"OUTPUT_POINTS": "memory:", "OUTPUT_OBSERVATIONS": "memory:"}
        results, ok = registry.algorithmById("misclosure:adjust").run({**outputs, **parameters}, context, feedback)
        return results if ok else None, feedback.textLog()

    run.context = context
    yield run
    registry.removeProvider(provider)


def test_the_outputs_are_styled_and_the_verdict_is_logged(adjust, project):
    points, observations = network_layers(EXAMPLES / "levelling")
    loaded = QgsProcessingOutputLayerDefinition("memory:", project)
    results, log = adjust(POINTS=points, OBSERVATIONS=observations, OUTPUT_OBSERVATIONS=loaded, OUTPUT_LOOPS="memory:")
    assert (results["STATE"], results["REDUNDANCY"]) == ("failed", 17)
    assert results["VERDICT"].splitlines()[0] in log
    assert "--snoop" not in log
    assert adjust.context.getMapLayer(results["OUTPUT_LOOPS"]).featureCount() == 17
    tested = adjust.context.getMapLayer(results["OUTPUT_OBSERVATIONS"])
    assert not tested.crs().isValid()
    styler = adjust.context.layerToLoadOnCompletionDetails(tested.id()).postProcessor()
    styler.postProcessLayer(tested, adjust.context, QgsProcessingFeedback())
    assert "the largest" in classes(tested)["26"][0]


def test_a_shapefile_keeps_the_values_and_says_why_it_is_not_styled(adjust, project, tmp_path):
    points, observations = network_layers(EXAMPLES / "trilateration")
    loaded = QgsProcessingOutputLayerDefinition(str(tmp_path / "tested.shp"), project)
    place = adjust(POINTS=points, OBSERVATIONS=observations, OUTPUT_OBSERVATIONS=loaded)[0]["OUTPUT_OBSERVATIONS"]
    tested, feedback = QgsVectorLayer(place), QgsProcessingFeedback()
    adjust.context.layerToLoadOnCompletionDetails(place).postProcessor().postProcessLayer(
        tested, adjust.context, feedback
    )
    assert max(tested.getFeatures(), key=lambda feature: abs(feature["w"]))["id"] == "23"
    assert "not styled" in feedback.textLog()


def test_options_and_fields_reach_the_core(adjust):
    rows = [row[1:4] for row in distance_rows()]
    sights = observation_table(rows, "p:string q:string value:double")
    given = {"POINTS": point_layer(), "OBSERVATIONS": sights, "OBSERVATION_TYPE": 2}
    given.update(OBSERVATIONS_FIELD_FROM="p", OBSERVATIONS_FIELD_TO="q")
    results, log = adjust(**given)
    assert results is None
    assert "Layer sights, feature 1" in log
    assert "“Distances [mm]” and “Distances [ppm]”" in log
    assert "Traceback" not in log
    results, _ = adjust(**given, DISTANCE_MM=1, DISTANCE_PPM=10 / 3)
    first = adjust.context.getMapLayer(results["OUTPUT_OBSERVATIONS"]).getFeature(1)
    assert first["sigma"] == pytest.approx(1 + 10 / 3 * rows[0][2] / 1000, rel=1e-12)
    assert "OUTPUT_LOOPS" not in results


def test_points_are_optional_but_a_missing_file_is_not_taken_for_none(adjust, tmp_path):
    observations = network_layers(EXAMPLES / "levelling")[1]
    assert adjust(OBSERVATIONS=observations, SNOOP=True)[0]["STATE"] == "passed"
    assert adjust(POINTS=str(tmp_path / "gone.gpkg"), OBSERVATIONS=observations)[0] is None


def test_selected_features_and_filters_are_mentioned(adjust, project):
    sights = project.addMapLayer(observation_table(distance_rows()))
    sights.setSubsetString("\"from\" != 'D'")
    sights.selectByIds(list(range(1, 8)))
    results, log = adjust(POINTS=point_layer(), OBSERVATIONS=QgsProcessingFeatureSourceDefinition(sights.id(), True))
    assert results["REDUNDANCY"] == 1
    assert "Only the chosen features" in log
    assert "has a filter" in log


def test_it_runs_under_qgis_process(tmp_path):
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    plugins = tmp_path / "profiles" / "default" / "python" / "plugins"
    plugins.mkdir(parents=True)
    (plugins / "survey_checks").symlink_to(ROOT)
    environment = {
        **os.environ,
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path),
        "HOME": str(tmp_path),
        "PATH": os.pathsep.join([str(Path(program).parent), os.environ["PATH"]]),
    }

    def call(*arguments):
        done = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    call("plugins", "enable", "survey_checks")
    example, output = EXAMPLES / "trilateration", tmp_path / "observations.gpkg"
    answer = call(
        *("run", "misclosure:adjust", "--json", "--"),
        f"POINTS={example / 'points.csv'}",
        f"OBSERVATIONS={example / 'observations.csv'}",
        f"OUTPUT_POINTS={tmp_path / 'points.gpkg'}",
        f"OUTPUT_OBSERVATIONS={output}",
    )
    assert json.loads(answer)["results"]["STATE"] == "failed"
    written = QgsVectorLayer(str(output))
    assert max(written.getFeatures(), key=lambda feature: abs(feature["w"]))["id"] == "23"
