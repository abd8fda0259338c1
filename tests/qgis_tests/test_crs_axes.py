"""Layers in a CRS whose axes point west or south, or which has a vertical unit. The networks are synthetic."""

import runpy
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsVectorLayer
from qgis_tests.layers import levelling_table, run, shown, warned
from qgis_tests.test_layout import add_layout

from misclosure.plugin.editing.network_package import write_package
from misclosure.plugin.input.file_input import FileInput
from misclosure.plugin.layers.network_layers import add_to_project
from misclosure.plugin.options.choices import Choices

Site = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "sweep_crs.py"))["Site"]
US_FOOT = 1200 / 3937


@pytest.mark.parametrize(
    ("code", "geographic", "order", "north"),
    [("EPSG:2053", "EPSG:4148", 1, 180), ("EPSG:5513", "EPSG:4156", 1, 270), ("EPSG:5513", "EPSG:4156", -1, 270)],
)
def test_the_import_and_its_result_lie_in_their_place(code, geographic, order, north, project, tmp_path):
    site = Site(code)
    site.listed = site.listed[:, ::order]
    site.write(tmp_path, in_grid=False)
    given = FileInput(str(tmp_path), None, Choices({"crs": code, "angle_unit": "deg"}))
    write_package(given.read(), given, tmp_path / "network.gpkg", False)
    points, observations = add_to_project(tmp_path / "network.gpkg", project)
    outcome = run(points, observations, reduce=True)
    assert outcome.result.verdict.state == "passed"
    group = shown(project, outcome)
    for drawn, truth in ((points, 4), (group.layer("points"), 3), (group.layer("ellipses"), 3)):
        to_degrees = QgsCoordinateTransform(drawn.crs(), QgsCoordinateReferenceSystem(geographic), project)
        shape = next(one.geometry() for one in drawn.getFeatures() if one["id"] == "P3")
        place = to_degrees.transform(shape.boundingBox().center())
        assert_allclose([place.x(), place.y()], [site.longitude[truth], site.latitude[truth]], 0, 2e-8)
    assert outcome.result.points.columns["correction_east"][-1] == pytest.approx(0.6, abs=0.04)
    arrow = add_layout(group, outcome).itemById("north arrow")
    assert arrow.pictureRotation() % 360 == pytest.approx(north)


@pytest.mark.parametrize(
    ("crs", "field", "unit", "height"),
    [
        ("EPSG:2263+5703", None, None, 100),
        ("EPSG:2263+5703", "height", None, 100),
        ("EPSG:26918+6360", None, None, 100 * US_FOOT),
        ("EPSG:26918+6360", "height", None, 100 * US_FOOT),
        ("EPSG:26918+6360", "height_m", None, 100),
        ("EPSG:26918+6360", "height", "m", 100),
        ("EPSG:26918+6360", None, "ft", 30.48),
        ("EPSG:8767", "height", None, 100 * US_FOOT),
        ("EPSG:4269+6360", None, None, 100 * US_FOOT),
        ("EPSG:4269+6358", "height", None, -100 * US_FOOT),
        ("EPSG:26918+5715", None, None, -100),
    ],
)
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_z_and_height_fields_follow_the_vertical_axis(crs, field, unit, height, suffix, project, tmp_path):
    if field:
        rows = f"WKT,id,role,{field}\nPOINT(-74 40),A,fixed,100\nPOINT(-74 40.001),B,,"
    else:
        rows = "WKT,id,role\nPOINT Z(-74 40 100),A,fixed\nPOINT Z(-74 40.001 100),B,"
    (tmp_path / "marks.csv").write_text(rows)
    path, shape = str(tmp_path / f"marks.{suffix}"), "POINT" if field else "POINTZ"
    gdal.VectorTranslate(path, str(tmp_path / "marks.csv"), options=f"-a_srs {crs} -nlt {shape}")
    outcome = run(QgsVectorLayer(path, "marks"), levelling_table([("A", "B", 1.0)]), height_unit=unit, length_unit="m")
    assert_allclose(outcome.result.points.columns["height"], [height, height + 1], 0, 1e-9)
    assert "layer_input.unit_assumed" not in [finding.text.code for finding in warned(outcome)]


@pytest.mark.skipif(not hasattr(QgsVectorLayer, "setVerticalCrs"), reason="this QGIS has no vertical CRS for a layer")
def test_a_vertical_crs_that_is_set_on_the_layer_counts(tmp_path):
    (tmp_path / "marks.csv").write_text("WKT,id,role\nPOINT Z(5e5 4e6 100),A,fixed\nPOINT Z(5e5 4000100 100),B,")
    gdal.VectorTranslate(
        str(tmp_path / "marks.gpkg"), str(tmp_path / "marks.csv"), options="-a_srs EPSG:26918 -nlt POINTZ"
    )
    marks = QgsVectorLayer(str(tmp_path / "marks.gpkg"), "marks")
    assert marks.setVerticalCrs(QgsCoordinateReferenceSystem("EPSG:6360"))[0]
    outcome = run(marks, levelling_table([("A", "B", 1.0)]), length_unit="m")
    assert_allclose(outcome.result.points.columns["height"], [100 * US_FOOT, 100 * US_FOOT + 1], 0, 1e-9)
