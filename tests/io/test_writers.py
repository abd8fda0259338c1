"""What the written files look like to other programs, and what becomes of them when they are edited."""

import json
import os
import re
from xml.etree import ElementTree

import pytest

from misclosure.api import InputError, ReadOptions, read_network, write_network
from misclosure.core.io.gama.write import gama_text
from misclosure.core.model.network import Role
from support.problems import refused

MARKS = "id,east,north,height,role,sigma\n=A,10,20,3,fixed,\n-5,110,20,4,weighted,2\n+c,10,120,,,"
SURVEY = """id,type,from,to,value,sigma,unit,enabled,hi,ht
a,dh,=A,-5,1.3,0.7,,,1.5,1.8
b,direction,=A,-5,100.0001,0.3,gon,,,
c,direction,=A,+c,0.0003,0.3,gon,,,
d,distance,=A,+c,100.001,2,,no,,
e,distance,-5,+c,,2,,,,
"""


@pytest.fixture(scope="module")
def network(read):
    return read(SURVEY, MARKS)


def test_the_tables_are_plain_and_safe_in_a_spreadsheet(network, tmp_path):
    write_network(network, tmp_path)
    assert (tmp_path / "observations.csv").read_text().splitlines()[:3] == [
        "id,type,from,to,value,sigma,unit,instrument_height,target_height,enabled",
        "a,height_difference,'=A,-5,1.3,0.7,m,1.5,1.8,yes",
        "b,direction,'=A,-5,100.0001,0.3,gon,,,yes",
    ]
    assert (tmp_path / "points.csv").read_text().splitlines()[3] == "'+c,10.0,120.0,,free,,,"
    assert json.loads((tmp_path / "misclosure.json").read_text())["format"] == 1


def test_a_planned_row_comes_into_use_with_its_value(network, tmp_path):
    table = write_network(network, tmp_path).files[1]
    table.write_text(table.read_text().replace("'+c,,", "'+c,141.42,"))
    assert read_network(tmp_path).observations.usable[-1]


@pytest.mark.parametrize(
    ("text", "code", "expected"),
    [
        ('{"format": 2}', "later_format", {"version": 2}),
        ("[", "no_json", {}),
        ("{}", "missing_fact", {"key": "format"}),
        ('{"format": 1, "local": "no"}', "wrong_fact", {"key": "local", "value": "no"}),
        ('{"format": 1, "crs": "EPSG:4326"}', "no_projection", {"crs": "EPSG:4326"}),
    ],
)
def test_a_folders_facts_are_checked(network, tmp_path, text, code, expected):
    write_network(network, tmp_path).files[2].write_text(text)
    with refused(f"files.{code}", **expected):
        read_network(tmp_path)


def test_a_local_frame_takes_no_crs(read, tmp_path):
    xml = '<gama-local><point id="A" z="1" fix="z"/><point id="B" adj="z"/>'
    xml += '<obs><dh from="A" to="B" val="1" dist="1"/></obs></gama-local>'
    points, observations, _ = write_network(read(xml), tmp_path).files
    network = read_network(observations, points, ReadOptions(crs="EPSG:25832"))
    assert network.local and network.grid is None and network.notes[-1].warns


def test_a_failure_leaves_the_folder_as_it_was(network, read, tmp_path, monkeypatch):
    write_network(read("from,to,dh,sigma\nA,B,1,1"), tmp_path)
    before, move = {file.name: file.read_bytes() for file in tmp_path.iterdir()}, os.replace

    def refusing(source, target):
        if target.name == "observations.csv":
            raise PermissionError(13, "it is open in another program")
        move(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    for folder in (tmp_path, tmp_path / "new"):
        with refused("files.unwritable", error="it is open in another program"):
            write_network(network, folder)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_ids_that_cannot_be_written(read, tmp_path):
    network = read("from,to,dh,sigma\nA,C,1,1")
    network.points.id[0] = network.observations.station_id[0] = "A\x1bB"  # as a layer may hold it; no text file does
    with refused("files.control_character", text="A\x1bB"):
        write_network(network, tmp_path)
    with pytest.raises(InputError, match="only in blanks"):
        write_network(read("from,to,dh,sigma\nA B,A  B,1,1"), tmp_path / "a.gkf")
    assert not list(tmp_path.iterdir())


def test_what_gama_sees(network):
    text, notes = gama_text(network)
    seen = [(tag.tag.partition("}")[2], tag.attrib) for tag in ElementTree.fromstring(text).iter()]
    assert seen[4:] == [
        ("point", {"id": "=A", "x": "20.0", "y": "10.0", "z": "3.0", "fix": "xyz"}),
        ("point", {"id": "-5", "x": "20.0", "y": "110.0", "z": "4.0", "adj": "xyz"}),
        ("point", {"id": "+c", "x": "120.0", "y": "10.0", "adj": "xy"}),
        ("height-differences", {}),
        ("dh", {"from": "=A", "to": "-5", "val": "1.0", "stdev": "0.7"}),
        ("obs", {"from": "=A"}),
        ("direction", {"to": "-5", "val": "100.0001", "stdev": "3.0"}),
        ("direction", {"to": "+c", "val": "0.0003", "stdev": "3.0"}),
        ("coordinates", {}),
        ("point", {"id": "-5", "x": "20.0", "y": "110.0", "z": "4.0"}),
        ("cov-mat", {"dim": "3", "band": "0"}),
    ]
    assert "does not see 2 disabled, unused or planned observations" in notes[0]


def test_what_gama_cannot_hold_is_a_caution(read):
    rows = '1,dh,A,B,,1,1,"{""2"": 0.5}"\n2,distance,A,B,,9,1,\n3,vector,A,B,east,9,1,'
    notes = gama_text(read("id,type,from,to,component,value,sigma,correlations\n" + rows))[1]
    cautions = " ".join(note for note in notes if note.warns)
    assert "does not see observation 3" in cautions and "correlations of observation 1" in cautions
    assert "cannot start without approximate values" in cautions


def test_a_free_network_gets_datum_points_which_the_user_may_then_choose_from(read):
    text = gama_text(read("from,to,dh,sigma\nA,B,1,1", "id,height\nA,1\nB,2"))[0]
    assert text.count('adj="Z"') == 2
    assert read(text).points.height_role.tolist() == [Role.FREE, Role.FREE]
    assert read(text.replace('adj="Z"', 'adj="z"', 1)).points.height_role.tolist() == [Role.FREE, Role.DATUM]


def test_edits_of_the_elements_hold(read, network):
    text = gama_text(network)[0].replace('stdev="0.7"', 'stdev="0.9"')
    again = re.sub(r"<\?misclosure {.id[^?]*\?>", "", re.search(r"<obs .*</obs>", text, re.S)[0])
    edited = read(text.replace("</obs>", "</obs>" + again)).observations
    assert edited.id.tolist() == ["a", "b", "c", "d", "e", "6", "7"]
    assert edited.sigma[0] == pytest.approx(0.0009)
    assert edited.set[1] == edited.set[2] != edited.set[5] == edited.set[6]


def test_weighted_points_that_get_correlations_stay_observations(read, network):
    edited = read(gama_text(network)[0].replace('band="0">4.0 4.0 4.0', 'band="1">4 2 4 0 4'))
    assert (len(edited.observations), edited.points.role[1]) == (8, Role.FREE)
    assert edited.correlation[5, 6] == 0.5


def test_a_later_format_of_instructions_is_refused(problems, network):
    assert problems(gama_text(network)[0].replace('"format": 1', '"format": 2'))[0].code == "files.later_format"
