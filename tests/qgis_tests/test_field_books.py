"""Layers are understood as files are, and a warning in the headline survives an import."""

import math

import pytest
from qgis.core import QgsVectorLayer
from qgis_tests.layers import execute, layer, run

from misclosure.core.messages import alerts_in

CONTROL = {"A": (0, 0, 10.0), "B": (80, 5, 13.0), "C": (30, 70, 8.5)}
STATION = (35.0, 28.0, 11.2)


@pytest.mark.parametrize(("unit", "metres"), [("m", 1.0), ("ft", 0.3048)])
def test_a_field_book_as_a_layer(project, unit, metres):
    rows = []
    for name, (east, north, height) in CONTROL.items():
        east, north, up = east - STATION[0], north - STATION[1], height + 1.3 - STATION[2] - 1.55
        level = math.hypot(east, north)
        angles = math.degrees(math.atan2(east, north)) % 360, math.degrees(math.atan2(up, level))
        lengths = [value / metres for value in (math.hypot(level, up), level, 1.55, 1.3)]
        rows.append([None if rows else "S", name, *angles, *lengths])
    fields = "STN:string PT_NO:string HA:double VA:double SD:double HD:double HI:double Rod_height:double"
    marks = [[name, *place, "Control"] for name, place in CONTROL.items()] + [["S", None, None, None, "New"]]
    points = layer("marks", None, "PT_NO:string E:double N:double Elev:double Type:string", marks)
    options = {"angle_unit": "deg", "angle_sigma": 2, "distance_mm": 2, "length_unit": unit}
    result = run(points, layer("book", None, fields, rows), **options).result
    assert [result.points.columns[axis][3] for axis in ("east", "north", "height")] == pytest.approx(STATION, abs=1e-6)
    assert result.summary["redundancy"] == 5
    assert not alerts_in([result.verdict.headline])


def test_unused_numbers_still_warn_after_an_import(provider, context, tmp_path):
    (tmp_path / "runs.csv").write_text("from,to,dh,sigma,Corr\nA,B,1,1,0.02\nB,C,2,1,0.01\nC,A,-3.001,1,0.04\n")
    given = {"INPUT": str(tmp_path / "runs.csv"), "OUTPUT": str(tmp_path / "runs.gpkg")}
    results, log = execute(provider.algorithm("import"), given, context)
    assert results is not None, log
    layers = [QgsVectorLayer(results[f"OUTPUT_{table}"], table) for table in ("POINTS", "OBSERVATIONS")]
    verdict = run(*layers).result.verdict
    assert verdict.state == "passed"
    assert 'Warning: The numbers in column "Corr" are not used.' in verdict.headline
