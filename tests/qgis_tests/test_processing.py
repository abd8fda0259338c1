import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis_tests.layers import classes, distance_rows, observation_table, point_layer

from misclosure.core.io.load import read_network
from misclosure.plugin.processing.adjust_algorithms import tables
from misclosure.plugin.processing.parameters import output_name
from misclosure.plugin.processing.provider import Provider
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.plugin.text import ROOT


@pytest.fixture
def adjust(project):
    registry, provider = QgsApplication.processingRegistry(), Provider()
    registry.addProvider(provider)
    context = QgsProcessingContext()
    context.setProject(project)

    def run(algorithm="adjust", **parameters):
        feedback = QgsProcessingFeedback()
        outputs = {"OUTPUT_POINTS": "memory:", "OUTPUT_OBSERVATIONS": "memory:"} if algorithm == "adjust" else {}
        results, ok = registry.algorithmById(f"misclosure:{algorithm}").run(
            {**outputs, **parameters}, context, feedback
        )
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
    assert "has no style" in feedback.textLog()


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
    assert "Only the selected or filtered features" in log
    assert "has a filter" in log


def test_import_asks_by_label_and_replaces_only_when_told(adjust, tmp_path):
    (tmp_path / "runs.txt").write_text("A B 1.000 2\nB C 2.000 2\nC A -3.001 2\n")
    given = {"INPUT": str(tmp_path / "runs.txt"), "OUTPUT": str(tmp_path / "runs.gpkg"), "OBSERVATION_TYPE": 1}
    assert "“Fields of the observations”" in adjust("import", **given)[1]
    given["COLUMNS"] = "from=1;to=2;value=3;sigma=4[cm]"
    results, log = adjust("import", **given)
    assert results is not None, log
    assert [row["sigma"] for row in QgsVectorLayer(results["OUTPUT_OBSERVATIONS"]).getFeatures()] == [20] * 3
    assert "“Replace existing files”" in adjust("import", **given)[1]
    assert adjust("import", **given, OVERWRITE=True)[0] is not None
    (tmp_path / "points.csv").write_text("id,east,north\nA,0,0\nB,9,0\nC,0,9\n")
    assert adjust("import", **given, OVERWRITE=True, POINTS=str(tmp_path / "points.csv"), CRS="EPSG:0")[0] is None


@pytest.mark.parametrize(("output", "name"), [("OUTPUT_GAMA", "network.gkf"), ("OUTPUT_FOLDER", "tables")])
def test_an_export_reads_back_as_the_layers_do(adjust, tmp_path, output, name):
    points, observations = network_layers(EXAMPLES / "total_station")
    given = {"POINTS": points, "OBSERVATIONS": observations, output: str(tmp_path / name)}
    results, log = adjust("export", **given)
    assert results is not None, log
    written, original = read_network(tmp_path / name), read_network(EXAMPLES / "total_station")
    assert sorted(written.observations.value) == pytest.approx(sorted(original.observations.value), abs=1e-12)
    assert output == "OUTPUT_GAMA" or "25832" in written.grid.name
    assert output == "OUTPUT_FOLDER" or "“Replace existing files”" in adjust("export", **given)[1]


def test_adjust_simulates_for_a_selection(adjust):
    points, observations = network_layers(EXAMPLES / "trilateration")
    asked = {"IDENTIFIABILITY": True, "SELECT": "8, 23", "TOLERANCE": 15, "SELECT_POINTS": "P9", "SAMPLES": 500}
    results, log = adjust(POINTS=points, OBSERVATIONS=observations, OUTPUT_RISK="memory:", SEED=3, **asked)
    tested, risk = (adjust.context.getMapLayer(results[name]) for name in ("OUTPUT_OBSERVATIONS", "OUTPUT_RISK"))
    assert [feature["id"] for feature in tested.getFeatures("mib > mdb")] == ["8", "23"]
    assert [(one["id"], one["risk_observation"]) for one in risk.getFeatures("risk > 0")] == [("P9", "33")]
    assert "from 500 simulated surveys" in log
    results, log = adjust(POINTS=points, OBSERVATIONS=observations, IDENTIFIABILITY=True, SELECT="99")
    assert results is None
    assert "“Observations to simulate”" in log


def test_assess_writes_every_section(adjust):
    points, observations = network_layers(EXAMPLES / "trilateration")
    outputs = {output_name(table.section): "memory:" for table in tables()}
    asked = {"REMEASURED": "23=442.86", "V_TESTS": "distance(P1,P2)=419.3; east(P1)=31478.35", "SAMPLES": 200}
    results, log = adjust(
        "assess", POINTS=points, OBSERVATIONS=observations, FOCUS="P5", STORY="8", THREATS="P9", **asked, **outputs
    )
    layers = {table.section: adjust.context.getMapLayer(results[output_name(table.section)]) for table in tables()}
    assert all(layer.featureCount() for layer in layers.values())
    titles = [title.upper() for title in re.findall(r"^(.+)\n-+$", results["ASSESSMENT"], re.M)]
    assert len(titles) == len(tables())
    assert "These figures are for point P5" in log
    assert not re.search("--[a-z]", log + results["ASSESSMENT"])
    likeliest, pair = (layers["hypotheses"].getFeature(number) for number in (1, 2))
    assert (likeliest["name"], pair.hasGeometry()) == ("observation:23", False)
    assert likeliest.geometry().length() == pytest.approx(442.9, abs=0.1)
    moved = next(layers["adapted"].getFeatures("id = 'P5'"))
    assert moved["change_north"] == pytest.approx(8.18, abs=0.01)
    assert moved.geometry().asPoint().y() == pytest.approx(moved["north"], abs=1e-6)
    assert (layers["v_tests"].featureCount(), layers["rules"].isSpatial()) == (2, False)


def test_assess_runs_in_a_model_and_for_one_row_of_a_batch_after_another(adjust):
    child = QgsProcessingModelChildAlgorithm("misclosure:assess")
    child.setChildId("assess")
    given = {"OBSERVATIONS": observation_table(distance_rows()), "POINTS": point_layer(), "SAMPLES": 200}
    given.update({f"TOPIC_{topic}": False for topic in ("WEIGHTS", "CONFUSION", "RISK", "RULES")})
    for name, value in given.items():
        child.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    output = QgsProcessingModelOutput("solution")
    output.setChildId("assess")
    output.setChildOutputName("OUTPUT_ADAPTED")
    child.setModelOutputs({"solution": output})
    model = QgsProcessingModelAlgorithm("trust")
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    results, ok = model.run({name: "memory:"}, adjust.context, QgsProcessingFeedback())
    assert ok
    empty = adjust.context.getMapLayer(results[name])
    assert (empty.featureCount(), "change_east" in empty.fields().names()) == (0, True)
    texts = [adjust("assess", **given, ADAPT=name)[0]["ASSESSMENT"] for name in ("observation:1", "")]
    assert ["Adapted solution" in text for text in texts] == [True, False]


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
    output = tmp_path / "observations.gpkg"
    answer = call(
        "run",
        "misclosure:import",
        "--json",
        "--",
        f"INPUT={EXAMPLES / 'trilateration'}",
        f"OUTPUT={tmp_path / 'network.gpkg'}",
    )
    imported = json.loads(answer)["results"]
    answer = call(
        *("run", "misclosure:adjust", "--json", "--"),
        f"POINTS={imported['OUTPUT_POINTS']}",
        f"OBSERVATIONS={imported['OUTPUT_OBSERVATIONS']}",
        f"OUTPUT_POINTS={tmp_path / 'points.gpkg'}",
        f"OUTPUT_OBSERVATIONS={output}",
    )
    assert json.loads(answer)["results"]["STATE"] == "failed"
    written = QgsVectorLayer(str(output))
    assert max(written.getFeatures(), key=lambda feature: abs(feature["w"]))["id"] == "23"
    answer = call(
        *("run", "misclosure:assess", "--json", "--", "SAMPLES=200", "TOPIC_RULES=false", "SELECT=8,23"),
        f"POINTS={imported['OUTPUT_POINTS']}",
        f"OBSERVATIONS={imported['OUTPUT_OBSERVATIONS']}",
        f"OUTPUT_CONFUSION={tmp_path / 'blame.gpkg'}",
    )
    assert re.search(r"The likeliest is .*: a blunder in 23 ", json.loads(answer)["results"]["ASSESSMENT"])
    assert QgsVectorLayer(str(tmp_path / "blame.gpkg")).featureCount() == 3
