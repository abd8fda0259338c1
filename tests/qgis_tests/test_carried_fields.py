"""A point layer's own fields reach the result's layer. The network is synthetic."""

from qgis.core import QgsVectorLayer
from qgis_tests.layers import PLACES, distance_rows, layer, observation_table, point_layer, run, shown

from misclosure.plugin.project.geopackage import save_layers

TEXT = '<b>Town</b> "hall"; it\'s [% 1 %]'


def test_they_come_and_go_with_the_input_and_can_be_saved(project, tmp_path):
    sights = observation_table(distance_rows())
    rows = [
        (f"POINT({x} {y})", name, "fixed" if name in "AB" else "", "Pin", TEXT, 7) for name, (x, y) in PLACES.items()
    ]
    marks = layer("marks", "Point", "id:string role:string code:string Eigentümer:string geom:integer", rows)
    shown(project, run(point_layer(), sights))
    group = shown(project, run(marks, sights))
    save_layers(group.layers(), tmp_path / "results.gpkg", project)
    for points in (group.layer("points"), QgsVectorLayer(f"{tmp_path / 'results.gpkg'}|layername=points")):
        first = next(points.getFeatures())
        assert [first[name] for name in ("description", "input_eigentümer", "input_geom")] == ["Pin", TEXT, "7"]
    assert "input_geom" not in shown(project, run(point_layer(), sights)).layer("points").fields().names()
