"""What each algorithm of the provider owes the toolbox, the model designer and the batch dialog; and the report."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
)
from qgis_tests.layers import PLACES, distance_rows, execute, loaded_layers, observation_table, point_layer
from qgis_tests.test_layout import text_of

from misclosure import api
from misclosure.plugin.text import ROOT, algorithm_titles

NAMES = sorted(algorithm_titles())
QUICK = {"SAMPLES": 100, "TOPIC_RISK": False, "TOPIC_RULES": False}  # for those that simulate
Source = QgsProcessingModelChildParameterSource


def survey(folder, error=0.0):
    folder.mkdir()
    points = [(one["id"], *one.geometry().asPoint(), one["role"] or "") for one in point_layer().getFeatures()]
    rows = distance_rows()
    rows[2][3] += error
    for name, head, table in (
        ("points", "id,east,north,role", points),
        ("observations", "type,from,to,value,sigma", rows),
    ):
        (folder / f"{name}.csv").write_text("\n".join([head, *(",".join(map(str, row)) for row in table)]))
    return str(folder)


def destinations(algorithm, folder):
    """Those that are written by default; where none is, the first."""
    offered = algorithm.destinationParameterDefinitions()
    chosen = [one for one in offered if one.createByDefault()] or offered[:1]
    folder.mkdir()
    return {one.name(): str(folder / f"{one.name()}.{one.defaultFileExtension()}") for one in chosen}


def to_load(parameter, path, project):
    return QgsProcessingOutputLayerDefinition(path, project) if parameter.type() == "sink" else path


def inputs(name, folder, error=0.0):
    if name == "import":
        return {"INPUT": survey(folder, error)}
    if name == "job":
        return {"JOB": api.save_job(api.Job(survey(folder, error)), folder / "job.json").path}
    rows = distance_rows()
    rows[2][3] += error
    return {"POINTS": point_layer(), "OBSERVATIONS": observation_table(rows), **further_inputs(name)}


def further_inputs(name):
    if name == "check":
        return {"CHECK_POINTS": point_layer({one: (x + 0.002, y) for one, (x, y) in PLACES.items()})}
    later = {"EPOCH_LAYERS": [observation_table(distance_rows())], "DATES": "2024-01-01; 2024-06-01"}
    return later if name in ("compare", "monitor") else {}


def is_styled(layer):
    """QGIS's own default is one symbol of a random colour."""
    return layer.renderer().type() != "singleSymbol" or layer.listStylesInDatabase()[0] > 0


def test_each_algorithm_has_a_title_and_help(provider):
    assert sorted(algorithm.name() for algorithm in provider.algorithms()) == NAMES
    for algorithm in provider.algorithms():
        assert len(algorithm.shortHelpString()) > 100, algorithm.name()
        assert "--" not in algorithm.shortHelpString()
        assert all(parameter.description() for parameter in algorithm.parameterDefinitions())


@pytest.mark.parametrize("name", NAMES)
def test_it_runs_in_a_batch_with_its_defaults_and_loads_styled_layers(provider, context, project, tmp_path, name):
    """The batch dialog gives every parameter a value, and runs one algorithm object for all rows."""
    algorithm = provider.algorithm(name).create()
    defaults = {one.name(): one.defaultValue() for one in algorithm.parameterDefinitions()}
    for row, error in enumerate((0.05, 0.0)):
        paths = destinations(algorithm, tmp_path / f"out{row}")
        outputs = {key: to_load(algorithm.parameterDefinition(key), path, project) for key, path in paths.items()}
        parameters = {**defaults, **QUICK, **inputs(name, tmp_path / f"in{row}", error), **outputs}
        assert algorithm.checkParameterValues(parameters, context) == (True, "")
        results, log = execute(algorithm, parameters, context)
        assert results is not None, log
        assert all(os.path.exists(path) for path in paths.values())
        assert name not in ("adjust", "report", "job") or results["STATE"] == ("failed" if error else "passed")
    layers = list(loaded_layers(context))
    assert len(layers) >= 2 * sum(not isinstance(output, str) for output in outputs.values())
    unstyled = [key for key, layer in layers if layer.isSpatial() and not is_styled(layer)]
    assert not unstyled


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("import", "job")])
def test_it_follows_an_import_in_a_model(provider, context, project, tmp_path, name):
    model = QgsProcessingModelAlgorithm("chain")
    first, second = (QgsProcessingModelChildAlgorithm(f"misclosure:{one}") for one in ("import", name))
    first.setChildId("first")
    second.setChildId("second")
    first.addParameterSources("INPUT", [Source.fromStaticValue(survey(tmp_path / "in", 0.05))])
    for table in ("POINTS", "OBSERVATIONS"):
        second.addParameterSources(table, [Source.fromChildOutput("first", f"OUTPUT_{table}")])
    for key in (key for key in QUICK if provider.algorithm(name).parameterDefinition(key)):
        second.addParameterSources(key, [Source.fromStaticValue(QUICK[key])])
    for key, value in further_inputs(name).items():
        layers = value if isinstance(value, list) else [value] * (not isinstance(value, str))
        project.addMapLayers(layers)
        second.addParameterSources(key, [Source.fromStaticValue(layers[0].id() if layers else value)])
    paths, outputs = destinations(provider.algorithm(name), tmp_path / "out"), {}
    for key in paths:
        outputs[key] = QgsProcessingModelOutput(key, key)
        outputs[key].setChildId("second")
        outputs[key].setChildOutputName(key)
    second.setModelOutputs(outputs)
    for child in (first, second):
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    offered = model.destinationParameterDefinitions()
    parameters = {one.name(): to_load(one, paths[one.description()], project) for one in offered}
    results, log = execute(model, parameters, context)
    assert results is not None, log
    assert all(os.path.exists(path) for path in paths.values())
    styled = {key: is_styled(layer) for key, layer in loaded_layers(context) if layer.isSpatial()}
    assert all(styled.values()), styled
    assert name != "adjust" or len(styled) >= 2


@pytest.mark.parametrize(("name", "kind"), [("design", "Network design report"), ("compare", "Comparison")])
def test_a_plan_and_a_study_have_a_pdf_too(provider, context, project, tmp_path, name, kind):
    algorithm, pdf = provider.algorithm(name), tmp_path / "report.pdf"
    given = {**QUICK, **inputs(name, tmp_path / "in"), **destinations(algorithm, tmp_path / "out")}
    given.update(OUTPUT_PDF=str(pdf), CLIENT="Synthetic client", FIRM="Synthetic firm")
    assert "no QGIS layout template" in execute(algorithm, {**given, "LAYOUT_TEMPLATE": __file__}, context)[1]
    assert not list((tmp_path / "out").iterdir())
    results, log = execute(algorithm, given, context)
    assert results is not None, log
    front = text_of(results["OUTPUT_PDF"], 1)
    assert all(words in front for words in (kind, "Synthetic client", "Synthetic firm", "Signature", "Map scale"))


def test_the_report_replaces_files_only_when_told(provider, context, project, tmp_path):
    project.setTitle("Synthetic <quay>")
    report, page, tables = provider.algorithm("report"), tmp_path / "report.html", tmp_path / "tables"
    given = {**inputs("report", tmp_path), "OUTPUT": str(page), "OUTPUT_FOLDER": str(tables)}
    assert execute(report, given, context)[0]["STATE"] == "passed"
    assert "Synthetic &lt;quay&gt;" in page.read_text(encoding="utf-8")
    assert "“Replace existing files”" in execute(report, {**given, "TITLE": "Second"}, context)[1]
    assert "an earlier export" in execute(report, {**given, "OUTPUT": str(tmp_path / "other.html")}, context)[1]
    assert "another output" in execute(report, {**given, "OUTPUT_PDF": str(page), "OVERWRITE": True}, context)[1]
    assert "Second" not in page.read_text(encoding="utf-8")
    assert execute(report, {**given, "TITLE": "Second", "OVERWRITE": True}, context)[0] is not None
    assert "Second" in page.read_text(encoding="utf-8")


@pytest.mark.long
def test_the_report_and_its_pdf_under_qgis_process(tmp_path):
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    profile, folder = tmp_path / "profiles" / "default", Path(survey(tmp_path / "in", 0.05))
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "python" / "plugins" / "survey_checks").symlink_to(ROOT)
    path = os.pathsep.join([str(Path(program).parent), os.environ["PATH"]])
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "HOME": str(tmp_path), "PATH": path}
    given = {
        "POINTS": folder / "points.csv",
        "OBSERVATIONS": folder / "observations.csv",
        "TITLE": "Synthetic quay",
        "OUTPUT": tmp_path / "report.html",
        "OUTPUT_FOLDER": tmp_path / "tables",
        "OUTPUT_PDF": tmp_path / "report.pdf",
    }
    for arguments in (
        ["plugins", "enable", "survey_checks"],
        ["run", "misclosure:report", "--json", "--", *(f"{key}={value}" for key, value in given.items())],
    ):
        done = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
    headline = json.loads(done.stdout)["results"]["VERDICT"].splitlines()[0]
    checksum = json.loads((tmp_path / "tables" / "provenance.json").read_text())["input"]["network_sha256"]
    for text in (given["OUTPUT"].read_text(encoding="utf-8"), text_of(given["OUTPUT_PDF"])):
        assert all(words in text for words in ("Synthetic quay", headline, checksum))
