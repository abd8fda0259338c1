import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem
from qgis_tests.layers import job, refused, run, warned

from misclosure.core.errors import Cancelled, InputError
from misclosure.core.messages import Caution, Message
from misclosure.core.progress import Progress
from misclosure.core.workflows.adjust import validate
from misclosure.plugin.editing.network_package import write_package
from misclosure.plugin.input.file_input import FileInput
from misclosure.plugin.layers.network_layers import add_to_project
from misclosure.plugin.options.choices import Choices
from misclosure.plugin.project.examples import EXAMPLES
from support.instrument_files import gsi_stations
from support.messages import codes, figures
from support.shared import REFERENCE, needs_reference

POINTS = """id,east,north,height,role,sigma
007,1000,2000,50,fixed,
<b>,1300,2000,52,weighted,3
O'Neil,1300,2400,55,free,
7,,,,free,
"""
OBSERVATIONS = """id,type,from,to,value,sigma,backsight,component,set,enabled,unused,correlations,hi
1,distance,007,O'Neil,500.002,2,,,,,,,
2,direction,007,<b>,0.0004,1,,,a,,,,
3,direction,007,7,300.0007,1,,,a,,,,
4,direction,007,<b>,10.0001,1,,,b,,,,
5,direction,007,7,309.9995,1,,,b,,,,
6,angle,<b>,O'Neil,100.0003,1,007,,,,,,
7,azimuth,7,O'Neil,99.9996,1,,,,,,,
8,slope_distance,007,7,400.001,2,,,,,,,1.5
9,zenith_angle,007,7,100.0002,1,,,,,,,1.5
10,height_difference,<b>,O'Neil,3.001,1,,,,,,,
11,vector,7,O'Neil,300.002,3,,east,,,,"{""12"": 0.4}",
12,vector,7,O'Neil,-0.001,3,,north,,,,,
13,vector,7,O'Neil,3.498,3,,height,,,,,
14,coordinate,O'Neil,,1300.004,5,,east,,,,,
15,distance,<b>,O'Neil,401,2,,,,no,,,
16,distance,<b>,nowhere,17,2,,,,,"a ""typing"" error",,
17,distance,<b>,7,,2,,,,,,,
"""


@pytest.fixture
def mixed(tmp_path):
    (tmp_path / "points.csv").write_text(POINTS)
    (tmp_path / "observations.csv").write_text(OBSERVATIONS)
    return tmp_path


@pytest.fixture
def imported(tmp_path, project):
    def load(path, points=None, noting=(), **values):
        given = FileInput(str(path), points and str(points), Choices(values))
        network = given.read().noting(*noting)
        write_package(network, given, tmp_path / "network.gpkg", False)
        return network, add_to_project(tmp_path / "network.gpkg", project)

    return load


def same(ours, theirs):
    for sheet in ("observations", "points"):
        for name, column in getattr(theirs, sheet).columns.items():
            if name in ("source", "row"):  # they name the layer and its feature, in place of the file and its line
                continue
            found = getattr(ours, sheet).columns[name]
            if isinstance(column, np.ndarray) and column.dtype == float:
                np.testing.assert_allclose(found, column, rtol=0, atol=1e-5, err_msg=name)
            else:
                assert list(found) == list(column), name
    return ours.verdict.headline == theirs.verdict.headline


@pytest.mark.parametrize("crs", [None, "EPSG:25832", "EPSG:2263"])
def test_the_layers_give_the_result_of_the_file(imported, mixed, crs):
    if crs == "EPSG:2263":
        (mixed / "points.csv").write_text(POINTS.replace("east,north", "east_m,north_m"))
    network, (points, observations) = imported(mixed, angle_unit="gon", crs=crs)
    outcome = run(points, observations)
    assert same(outcome.result, validate(network))
    assert outcome.drawing.angle_legs()[0].tolist() == [5]
    assert points.crs().authid() == (crs or "")
    placed = {point["id"]: point.hasGeometry() for point in points.getFeatures()}
    assert placed == {"007": True, "<b>": True, "O'Neil": True, "7": False}
    for layer, name in ((points, "role"), (points, "height_role"), (observations, "type")):
        assert layer.editorWidgetSetup(layer.fields().indexOf(name)).type() == "ValueMap"
    assert points.labelsEnabled()


def test_an_instrument_file_gives_its_result(imported, tmp_path):
    content = gsi_stations()
    (tmp_path / "job.gsi").write_bytes(content if isinstance(content, bytes) else content.encode())
    network, layers = imported(tmp_path / "job.gsi")
    assert same(run(*layers).result, validate(network))


@needs_reference
def test_a_field_file_gives_its_result(imported):
    network, layers = imported(REFERENCE / "field" / "bme_dna03_bffb_gsi16.gsi")
    assert same(run(*layers).result, validate(network))


def test_degrees_stay_projected_and_reduced(imported, tmp_path):
    (tmp_path / "points.csv").write_text("id,lon,lat,role\nA,9,48,fixed\nB,9.01,48,fixed\nC,9.005,48.005,\n")
    (tmp_path / "observations.csv").write_text("from,to,distance,sigma\nA,C,669.5,2\nB,C,669.6,2\nC,A,669.501,2\n")
    network, layers = imported(tmp_path)
    result = run(*layers).result
    assert same(result, validate(network))
    assert "reduced to the grid of transverse Mercator" in str(result.verdict)


def test_corrections_are_made_once_and_cautions_are_repeated(imported):
    corrections = {"swap_axes": True, "reverse_angles": True, "scale_sigmas": 3.0}
    network, layers = imported(
        EXAMPLES / "total_station", noting=[Caution("files.western", name="a.csv")], **corrections
    )
    again = job(*layers, **corrections).read()[0]
    np.testing.assert_array_equal(again.points.coordinates, network.points.coordinates)
    for column in ("value", "sigma"):
        assert getattr(again.observations, column) == pytest.approx(getattr(network.observations, column), rel=1e-12)
    assert codes(note for note in again.notes if note.warns).count("layer_input.applied_at_import") == 3


def test_the_readers_cautions_are_repeated_in_the_verdict(imported):
    layers = imported(
        EXAMPLES / "levelling", noting=[Caution("files.western", name="a.csv"), Message.verbatim("A plain note.")]
    )[1]
    outcome = run(*layers)
    assert "its code page with “Encoding”" in figures(warned(outcome), "layer_input.at_import")["note"]
    assert "A plain note." in str(outcome.result.verdict)
    assert not any("A plain note." in finding.text for finding in warned(outcome))


def test_a_gama_network_is_not_reduced_even_under_a_crs(imported, tmp_path):
    (tmp_path / "job.gkf").write_text(
        '<gama-local><network><points-observations distance-stdev="2"><point id="A" x="0" y="0" fix="xy"/>'
        '<point id="B" x="0" y="300" fix="xy"/><point id="C" x="400" y="0" adj="xy"/><obs from="C">'
        '<distance to="A" val="400"/><distance to="B" val="500"/></obs></points-observations></network></gama-local>'
    )
    points, observations = imported(tmp_path / "job.gkf")[1]
    points.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    outcome = run(points, observations, reduce=True)
    assert outcome.result.network.ground is None
    assert any("nothing is reduced" in finding.text for finding in warned(outcome))


def test_the_lines_follow_from_and_to(imported, mixed, project):
    points, observations = imported(mixed, angle_unit="gon", crs="EPSG:25832")[1]
    (sights,) = project.mapLayersByName("network sights (as saved)")
    assert sights.crs() == points.crs()

    def lines():
        return {line["id"]: line.geometry().asWkt() for line in sights.getFeatures(points.extent().buffered(1))}

    assert sorted(lines(), key=int) == ["1", "2", "4", "6", "10", "15"]
    assert lines()["6"] == "LineString (1000 2000, 1300 2000, 1300 2400)"
    observations.startEditing()
    observations.changeAttributeValue(1, observations.fields().indexOf("to"), "<b>")
    assert observations.commitChanges()
    assert lines()["1"] == "LineString (1000 2000, 1300 2000)"
    assert sights.readOnly()
    assert not observations.isSpatial()


def test_a_later_format_is_refused(imported, tmp_path):
    layers = imported(EXAMPLES / "levelling")[1]
    with closing(sqlite3.connect(tmp_path / "network.gpkg")) as database, database:
        database.execute("UPDATE misclosure_facts SET facts = ?", (json.dumps({"format": 99}),))
    with pytest.raises(InputError, match="format 99, from a later release"):
        run(*layers)


def test_an_existing_file_survives_a_refusal_and_a_cancel(tmp_path):
    given, path = FileInput(str(EXAMPLES / "levelling"), None, Choices()), tmp_path / "mine.gpkg"
    path.write_bytes(b"mine")
    with refused("project.exists"):
        write_package(given.read(), given, path, False)
    with pytest.raises(Cancelled):
        write_package(given.read(), given, path, True, Progress(cancelled=lambda: True))
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("mine.gpkg", b"mine")]


@pytest.mark.parametrize("taken", ["observations.gpkg", "points.gpkg"])
def test_an_import_never_replaces_a_file_that_it_read(tmp_path, taken):
    (tmp_path / "observations.gpkg").write_text("from,to,dh,sigma\nA,B,1.0,1\n", encoding="utf-8")
    (tmp_path / "points.gpkg").write_text("id,height,role\nA,10,fixed\nB,,\n", encoding="utf-8")
    given = FileInput(str(tmp_path / "observations.gpkg"), str(tmp_path / "points.gpkg"), Choices({}, {}, {}))
    network, before = given.read(), (tmp_path / taken).read_bytes()
    with refused("document.replaces_input"):
        write_package(network, given, tmp_path / taken, True)
    assert (tmp_path / taken).read_bytes() == before
