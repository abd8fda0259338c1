"""A result's sections on the map, in Processing, in the GeoPackage, in the PDF and in the dock."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsVectorLayer
from qgis_tests.layers import classes, execute, loaded_layers, run, shown
from qgis_tests.test_layout import text_of

from misclosure.api import write_network
from misclosure.core.model.observation_types import Kind
from misclosure.plugin.print_layout.printing import print_picture
from misclosure.plugin.print_layout.report import Report
from misclosure.plugin.processing.adjust_algorithms import AdjustAlgorithm
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from support.surveys import make, with_errors
from support.traverses import MARKS, row_of, traverse


def write_two_links(folder):
    """Two links, of which one has a blunder, an open traverse, and a section that is levelled forward and back."""
    network = traverse("A:R1 1:A2 2:1346 3:2B B:3S 4:2C C:4R 6:27", noise=0.5)
    network = with_errors(network, {row_of(network, Kind.DISTANCE, "4", "C"): 0.1})
    runs = make(MARKS, [(Kind.HEIGHT_DIFFERENCE, *ends, rise, 0.001) for ends, rise in (("A1", 4), ("1A", -4.001))])
    runs = replace(runs.observations, id=np.array(["forward", "back"], dtype=object)).linked_to(network.points)
    write_network(network.extended(runs), folder)


@pytest.fixture
def folder(tmp_path):
    write_two_links(tmp_path / "network")
    return tmp_path / "network"


def check_traverses(layer):
    assert classes(layer) == {1: ["accepted"], 2: ["suspect"], 3: ["open: unchecked"]}
    (link,) = layer.getFeatures('"id" = 1')
    assert [(place.x(), place.y()) for place in link.geometry().asPolyline()] == [
        pytest.approx(MARKS[name][:2], abs=0.1) for name in "A123B"
    ]
    assert link["label"].endswith(f"1:{link['ratio']:,.0f}")


def test_traverses_are_a_layer_that_is_saved_and_goes_with_them(project, folder, tmp_path):
    group = shown(project, run(*network_layers(folder)))
    check_traverses(group.layer("traverses"))
    group.save(tmp_path / "result.gpkg")
    check_traverses(QgsVectorLayer(f"{tmp_path / 'result.gpkg'}|layername=traverses", "saved", "ogr"))
    assert shown(project, run(*network_layers(EXAMPLES / "levelling"))).layer("traverses") is None


def test_processing_writes_a_section_or_its_empty_table(project, folder):
    context, (points, observations) = QgsProcessingContext(), network_layers(folder)
    context.setProject(project)
    outputs = {f"OUTPUT_{name}": "memory:" for name in ("POINTS", "OBSERVATIONS", "COMPLIANCE_PAIRS")}
    outputs["OUTPUT_TRAVERSES"] = QgsProcessingOutputLayerDefinition("memory:", project)
    algorithm = AdjustAlgorithm().create()
    results, log = execute(algorithm, {"POINTS": points, "OBSERVATIONS": observations, **outputs}, context)
    assert results, log
    check_traverses(dict(loaded_layers(context))["OUTPUT_TRAVERSES"])
    empty = context.getMapLayer(results["OUTPUT_COMPLIANCE_PAIRS"])
    assert (empty.featureCount(), "status" in empty.fields().names()) == (0, True)


def test_the_pdf_has_every_section(project, folder, tmp_path):
    outcome = run(*network_layers(folder))
    print_picture(outcome, Report.of(outcome.result), tmp_path / "report.pdf")
    text = text_of(tmp_path / "report.pdf")
    assert all(section.title in text for section in outcome.result.sections)
    assert outcome.result.section("traverses").sheet.figures("length")[0] in text


def test_a_turning_point_without_a_position_does_not_make_the_map_schematic(project, tmp_path):
    network = traverse("A:R1 1:A2 2:13 3:2B B:3S")
    network = replace(network, points=network.points.with_new(["TP"]))
    runs = make(MARKS, [(Kind.HEIGHT_DIFFERENCE, *ends, 2.0, 0.001) for ends in (("A", "TP"), ("TP", "1"))])
    runs = replace(runs.observations, id=np.array(["up", "on"], dtype=object)).linked_to(network.points)
    write_network(network.extended(runs), tmp_path / "network")
    group = shown(project, run(*network_layers(tmp_path / "network")))
    assert group.layer("schematic") is None
    assert [name for name, labels in classes(group.layer("points")).items() if "place not surveyed" in labels] == ["TP"]
