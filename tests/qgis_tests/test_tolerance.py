"""The client's tolerance with a boundary layer, and in Processing."""

import pytest
from osgeo import ogr
from qgis.core import QgsApplication, QgsProcessingContext
from qgis_tests.layers import execute, layer, refused

from misclosure.api import write_network
from misclosure.core.io.pairs import read_pairs
from misclosure.plugin.input.pair_lines import lines_of
from misclosure.plugin.processing.provider import Provider
from misclosure.plugin.project.examples import network_layers
from support.surveys import survey

CURVED = "MULTISURFACE(CURVEPOLYGON(COMPOUNDCURVE((0 0,0 9),CIRCULARSTRING(0 9,4 13,8 9),(8 9,0 0)),(1 5,2 5,2 6,1 5)))"
SIDES = (((0, 0), (0, 9)), ((0, 9), (8, 9)), ((8, 9), (0, 0)), ((1, 5), (2, 5), (2, 6), (1, 5)))


@pytest.fixture
def algorithms(project):
    registry, provider = QgsApplication.processingRegistry(), Provider()
    registry.addProvider(provider)
    yield registry
    registry.removeProvider(provider)


def test_a_layer_and_a_file_give_the_same_sides_of_arcs_and_holes(tmp_path):
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(tmp_path / "parcel.gpkg"))
    package.CreateLayer("other")
    parcels = package.CreateLayer("parcel")
    feature = ogr.Feature(parcels.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(CURVED))
    parcels.CreateFeature(feature)
    package = None

    assert read_pairs(f"{tmp_path / 'parcel.gpkg'}|layername=parcel")[0].vertices == SIDES
    assert lines_of(layer("parcel", "MultiSurface", "id:string", [(CURVED, "1")])).vertices == SIDES
    with refused("tolerance.no_lines"):
        lines_of(layer("nothing", "LineString", "id:string", []))


def test_processing_judges_a_boundary_and_proposes_for_it(tmp_path, project, algorithms):
    network, truth = survey("trilateration", 1, noise=0.7)
    write_network(network, tmp_path / "net")
    ring = ",".join(f"{truth[point, 0]} {truth[point, 1]}" for point in (1, 3, 7, 5, 1))
    parcel = layer("parcel", "Polygon", "id:string", [(f"POLYGON(({ring}))", "1")])
    points, observations, parcel = project.addMapLayers([*network_layers(tmp_path / "net"), parcel])
    context = QgsProcessingContext()
    context.setProject(project)
    given = {"POINTS": points.id(), "OBSERVATIONS": observations.id(), "PAIRS_LAYER": parcel.id(), "POSITION_MM": 14}
    given.update(OUTPUT_POINTS="memory:", OUTPUT_OBSERVATIONS="memory:")

    adjust = algorithms.createAlgorithmById("misclosure:adjust")
    results = execute(adjust, {**given, "OUTPUT_COMPLIANCE_PAIRS": "memory:"}, context)[0]
    rows = list(context.getMapLayer(results["OUTPUT_COMPLIANCE_PAIRS"]).getFeatures())
    assert {row["from"] + row["to"] for row in rows} == {"P1P3", "P3P7", "P5P7", "P1P5"}
    assert all((row["status"] == "met") == (row["with_error"] <= 14) for row in rows)
    assert "precision_only" in {row["status"] for row in rows}

    design = algorithms.createAlgorithmById("misclosure:design")
    results = execute(design, {**given, "LEAST_REDUNDANCY": 0, "OUTPUT_PROPOSALS": "memory:"}, context)[0]
    assert (results["STATE"], results["STATE_AFTER"]) == ("fails", "meets")
