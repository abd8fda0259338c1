"""No result layer is taken as input unnoticed, wherever it has been saved."""

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingParameterFeatureSink,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingParameterWidgetContext
from qgis_tests.layers import (
    PLACES,
    distance_rows,
    execute,
    layer,
    levelling_table,
    observation_table,
    point_layer,
    refused,
    run,
    shown,
    warned,
)

from misclosure.plugin import compat
from misclosure.plugin.input.source import Source
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.ui.input.layer_form import LayerBox
from support.messages import codes

DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "geojson": "GeoJSON", "csv": "CSV", "xlsx": "XLSX"}
US_FOOT = 1200 / 3937


def exported(result, folder, suffix, project):
    """With none of the layer's properties."""
    if suffix == "memory":
        return result.materialize(QgsFeatureRequest())
    options, path = QgsVectorFileWriter.SaveVectorOptions(), str(folder / f"copy.{suffix}")
    options.driverName = DRIVERS[suffix]
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(result, path, project.transformContext(), options)[0]
    return QgsVectorLayer(path, "copy")


def adjust(provider, context, **inputs):
    outputs = {"OUTPUT_POINTS": "memory:", "OUTPUT_OBSERVATIONS": "memory:"}
    return execute(provider.algorithm("adjust"), {**inputs, **outputs}, context)


@pytest.mark.parametrize("suffix", ["memory", *DRIVERS])
def test_tested_observations_are_neither_offered_nor_accepted(project, provider, context, tmp_path, suffix):
    points, observations = point_layer(), observation_table(distance_rows())
    copy = exported(shown(project, run(points, observations)).layer("observations"), tmp_path, suffix, project)
    project.addMapLayers([copy, observations])
    results, log = adjust(provider, context, POINTS=points, OBSERVATIONS=copy)
    assert results is None
    assert "is a result of Misclosure" in log
    box = LayerBox(compat.LayerFilter.LineLayer, "none")
    assert [box.layer(row) for row in range(1, box.count())] == [observations]


def test_of_a_result_on_the_map_only_the_points_may_be_input(project):
    layers = shown(project, run(*network_layers(EXAMPLES / "levelling"))).layers()
    assert Source.of_layer(layers.pop("points")).count == 24
    for key, derived in layers.items():
        with refused(
            "results.as_input"
            if key in ("observations", "loops", "risk", "risk_links", "shifts", "height_shifts")
            else "results.drawn_by_us"
        ):
            Source.of_layer(derived)


@pytest.mark.parametrize(("name", "example"), [("design", "plan"), ("compare", "dam")])
def test_the_layers_of_plans_and_studies_are_refused(provider, context, name, example):
    points, observations = network_layers(EXAMPLES / example)
    algorithm = provider.algorithm(name)
    sinks = [
        one.name() for one in algorithm.parameterDefinitions() if isinstance(one, QgsProcessingParameterFeatureSink)
    ]
    given = {"POINTS": points, "OBSERVATIONS": observations, **dict.fromkeys(sinks, "memory:")}
    results, log = execute(algorithm, given, context)
    assert results, log
    for output in {"OUTPUT_POINTS", "OUTPUT_OBSERVATIONS"} & set(sinks):
        with refused("results.as_input"):
            Source.of_layer(context.getMapLayer(results[output]))


def preselected(project, context, active):
    """As the dialog of an algorithm makes its widgets."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("misclosure:adjust")
    values = []
    for name in ("POINTS", "OBSERVATIONS"):
        parameter, standard = algorithm.parameterDefinition(name), QgsProcessingGui.WidgetType.Standard
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, standard)
        surroundings = QgsProcessingParameterWidgetContext()
        surroundings.setProject(project)
        surroundings.setActiveLayer(active)
        wrapper.setWidgetContext(surroundings)
        widget = wrapper.createWrappedWidget(context)
        values.append(project.mapLayer(wrapper.parameterValue() or ""))
        widget.close()
    return values


def test_processing_preselects_no_result(project, provider, context):
    points, observations = point_layer(), observation_table(distance_rows())
    tested = shown(project, run(points, observations)).layer("observations")
    assert preselected(project, context, tested) == [None, None]
    project.addMapLayers([points, observations, tested.materialize(QgsFeatureRequest())])
    assert preselected(project, context, tested) == [None, observations]


@pytest.mark.parametrize("suffix", ["memory", "gpkg", "shp"])
def test_adjusted_points_in_feet_hold_another_job(project, tmp_path, suffix):
    places = {name: (east - 200_000, north - 5_440_000) for name, (east, north) in PLACES.items()}
    rows = [
        (f"POINT({east / US_FOOT!r} {north / US_FOOT!r})", name, *(("fixed", 30.48) if name in "AB" else (None, None)))
        for name, (east, north) in places.items()
    ]
    marks = layer("marks", "Point", "id:string role:string height_m:double", rows, "EPSG:2263")
    levelled = [["height_difference", "A", name, 1.5, 1.0] for name in "CC"]
    first = run(marks, observation_table(distance_rows() + levelled), length_unit="m")
    control = exported(shown(project, first).layer("points"), tmp_path, suffix, project)
    fields = "from:string to:string dh_m:double sigma:double"
    second = run(
        control,
        layer("runs", None, fields, [("C", "D", 2.0, 1.0)] * 2),
        height_unit="usft",
        length_unit="m",
        fix=("C",),
    )
    adjusted = second.result.points.columns
    assert adjusted["height"][2:4] == pytest.approx([31.98, 33.98], abs=1e-6)
    assert np.column_stack([adjusted["east"], adjusted["north"]]) == pytest.approx(
        np.array([*places.values()]), abs=1e-4
    )
    assert "results.as_points" in codes(second.result.verdict.headline)
    assert [
        one.text.code for one in warned(second) if one.text.code.startswith(("layer_input", "tables", "columns"))
    ] == []


def test_schematic_places_are_not_taken_for_positions(project):
    lines = [("A", "B", 1.0), ("B", "C", 1.0), ("C", "A", -2.001)]
    points = shown(project, run(None, levelling_table(lines))).layer("points")
    assert all(feature.hasGeometry() for feature in points.getFeatures())
    assert np.isnan(run(points, levelling_table(lines)).result.points.columns["east"]).all()
