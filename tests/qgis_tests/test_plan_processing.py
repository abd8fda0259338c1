"""`misclosure:design` by itself, in a model and under qgis_process."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis_tests.layers import classes

from misclosure.plugin.processing.provider import Provider
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.plugin.text import ROOT

OUTPUTS = ("OUTPUT_POINTS", "OUTPUT_OBSERVATIONS", "OUTPUT_PROPOSALS")
STRICT = {"MOST_SHIFT": 25, "SIGHT_LENGTH": 480}


@pytest.fixture
def context(project):
    registry, provider, context = QgsApplication.processingRegistry(), Provider(), QgsProcessingContext()
    registry.addProvider(provider)
    context.setProject(project)
    yield context
    registry.removeProvider(provider)


@pytest.fixture
def plan(project):
    points, observations = project.addMapLayers(network_layers(EXAMPLES / "plan"))
    return {"POINTS": points.id(), "OBSERVATIONS": observations.id()}


def run(context, **parameters):
    outputs = {name: QgsProcessingOutputLayerDefinition("memory:", context.project()) for name in OUTPUTS}
    algorithm, feedback = (
        QgsApplication.processingRegistry().algorithmById("misclosure:design"),
        QgsProcessingFeedback(),
    )
    results, ok = algorithm.run({**outputs, **parameters}, context, feedback)
    return results if ok else None, feedback.textLog()


def loaded(context, place):
    layer = context.getMapLayer(place)
    context.layerToLoadOnCompletionDetails(place).postProcessor().postProcessLayer(layer, context, None)
    return layer


def test_the_outputs_are_styled_and_the_text_is_logged(context, plan):
    results, log = run(context, **plan, **STRICT, MOST_ELLIPSE=10)
    assert (results["STATE"], results["STATE_AFTER"]) == ("fails", "meets")
    assert all(paragraph in log for paragraph in results["TEXT"].split("\n\n"))
    points, observations, proposals = (classes(loaded(context, results[name])) for name in OUTPUTS)
    assert "fails the criteria" in points["T"]
    assert observations["6"] == ["fails the criteria"]
    assert list(proposals.values()) == [["proposed"]] * results["PROPOSED"]


def test_messages_name_the_parameters(context, plan):
    assert "“Most proposals”" in run(context, **plan, MOST_PROPOSALS=1)[0]["TEXT"]
    results, log = run(context, **plan, LEAST_REDUNDANCY=2)
    assert results is None
    assert "“Least redundancy”" in log


def test_a_check_alone_gives_no_proposals(context, plan):
    results, _ = run(context, **plan, MOST_PROPOSALS=0)
    assert (results["PROPOSED"], loaded(context, results["OUTPUT_PROPOSALS"]).featureCount()) == (0, 0)


def test_in_a_model_its_proposals_are_the_candidates_of_another(context, plan):
    model, source = QgsProcessingModelAlgorithm("plan", "tests"), QgsProcessingModelChildParameterSource
    for name in ("first", "second"):
        child = QgsProcessingModelChildAlgorithm("misclosure:design")
        child.setChildId(name)
        for parameter, value in {**plan, **STRICT}.items():
            child.addParameterSources(parameter, [source.fromStaticValue(value)])
        if name == "second":
            child.addParameterSources("CANDIDATES", [source.fromChildOutput("first", "OUTPUT_PROPOSALS")])
        model.addChildAlgorithm(child)
    feedback = QgsProcessingFeedback()
    results, ok = model.run({}, context, feedback)
    assert ok, feedback.textLog()
    assert results["CHILD_RESULTS"]["second"]["STATE_AFTER"] == "meets"


@pytest.mark.long
def test_it_runs_under_qgis_process(tmp_path):
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    plugins = tmp_path / "profiles" / "default" / "python" / "plugins"
    plugins.mkdir(parents=True)
    (plugins / "survey_checks").symlink_to(ROOT)
    path = os.pathsep.join([str(Path(program).parent), os.environ["PATH"]])
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "HOME": str(tmp_path), "PATH": path}
    given = {name.upper(): EXAMPLES / "plan" / f"{name}.csv" for name in ("points", "observations")}
    given.update(STRICT, **{name: tmp_path / f"{name}.gpkg" for name in OUTPUTS})
    design = ["run", "misclosure:design", "--json", "--", *(f"{name}={value}" for name, value in given.items())]
    for arguments in (["plugins", "enable", "survey_checks"], design):
        done = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)["results"]
    assert QgsVectorLayer(results["OUTPUT_PROPOSALS"]).featureCount() == results["PROPOSED"] > 0
