"""A job of layers that QGIS saved gives the same network through GDAL alone. All data are synthetic."""

import pytest
from pytest import approx
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer
from qgis_tests.layers import PLACES, distance_rows, layer, observation_table

from misclosure.api import Job, ReadOptions, network_of, open_job, read_network, save_job
from misclosure.core.model.checksum import canonical_lines
from misclosure.plugin.editing.network_package import write_package
from misclosure.plugin.input.file_input import FileInput
from misclosure.plugin.input.job_layers import JobLayers, file_of_layer
from misclosure.plugin.input.source import Source
from misclosure.plugin.options.choices import Choices
from support.shared import ROOT


def stored(made, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    QgsVectorFileWriter.writeAsVectorFormatV3(made, str(path), QgsCoordinateTransformContext(), options)
    return QgsVectorLayer(str(path), made.name(), "ogr")


def assert_alike(points, observations, folder, **options):
    job = Job(file_of_layer(observations), file_of_layer(points), options=options)
    sources = {one.id(): Source.of_layer(one) for one in (points, observations)}
    in_qgis = JobLayers(job, sources, QgsCoordinateTransformContext()).network()[0]
    outside = network_of(open_job(save_job(job, folder / "job.json").path))
    assert list(canonical_lines(outside)) == list(canonical_lines(in_qgis))
    assert outside.observations.row.tolist() == in_qgis.observations.row.tolist()
    assert (outside.local, outside.angle_unit, outside.grid is None) == (
        in_qgis.local,
        in_qgis.angle_unit,
        in_qgis.grid is None,
    )
    assert outside.grid is None or outside.grid.same_as(in_qgis.grid)
    return outside


@pytest.mark.parametrize(
    ("suffix", "crs", "first", "scale", "options", "height"),
    [
        ("gpkg", "EPSG:25832", (5e5, 55e5), 1, {}, 100),
        ("shp", "EPSG:2263", (1e6, 2e5), 1, {"length_unit": "usft"}, 30.48006),
        ("gpkg", "EPSG:2263", (1e6, 2e5), 1, {"height_unit": "m"}, 100),
        ("gpkg", "EPSG:7405", (4e5, 3e5), 1, {"swap_axes": True}, 100),
        ("gpkg", "EPSG:4258", (9, 50), 1e-5, {}, 100),
        ("gpkg", "EPSG:5513", (1_045_000, 745_000), 1, {}, 100),
        ("shp", "", (0, 0), 1, {}, 100),
    ],
)
def test_point_layers_in_any_crs(tmp_path, suffix, crs, first, scale, options, height):
    places = {name: (first[0] + (x - 5e5) * scale, first[1] + (y - 55e5) * scale) for name, (x, y) in PLACES.items()}
    rows = [(f"POINTZ({x} {y} 100)", name, "fixed" if name in "AB" else None) for name, (x, y) in places.items()]
    points = stored(layer("marks", "PointZ", "id:string role:string", rows, crs), tmp_path / f"marks.{suffix}")
    observations = stored(observation_table(distance_rows()), tmp_path / "sights.gpkg")
    assert assert_alike(points, observations, tmp_path, **options).points.coordinates[0, 2] == approx(height)


@pytest.mark.parametrize("name", ["examples/total_station", "examples/levelling", "tests/released/0.1.0/site.gkf"])
def test_an_imported_package(tmp_path, name):
    network, path = read_network(ROOT / name, options=ReadOptions(scale_sigmas=2.0)), tmp_path / "survey.gpkg"
    write_package(network, FileInput(str(ROOT / name), None, Choices({"scale_sigmas": 2.0})), path, False)
    layers = [QgsVectorLayer(f"{path}|layername={table}", table, "ogr") for table in ("points", "observations")]
    assert assert_alike(*layers, tmp_path, scale_sigmas=2.0).observations.sigma == approx(network.observations.sigma)
