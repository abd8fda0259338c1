"""Control bytes in text, and formats that are named but not read. All samples are synthetic."""

import random

import pytest

from misclosure.core.io.formats import format_of
from misclosure.core.io.load import preview, read_network
from misclosure.core.io.source import Source
from support.instrument_files import gsi_level, gsi_stations, m5_level
from support.messages import codes
from support.problems import refused

TABLE = "from,to,dh,sigma\nA,B,1.250,1\nB,C,-0.125,1\n"
GAMA = """<?xml version="1.0"?>
<gama-local><network><description>site plan</description><points-observations>
<point id="A" z="1" fix="z"/><point id="B" adj="z"/>
<height-differences><dh from="A" to="B" val="1.25" stdev="1"/></height-differences>
</points-observations></network></gama-local>
"""
STRAYS = ["\x02", "\x03", "\x04", "\x1a", "\x0c", "\x11", "\0" * 5, "\x03\r\n"]


@pytest.mark.parametrize("text", [TABLE, GAMA, gsi_level(["A", "1", "B"]), m5_level(["A", "1", "B"]), gsi_stations()])
def test_control_bytes_around_lines_change_nothing(read, text):
    dice, expected = random.Random(1), read(text).observations.value.tolist()
    for _ in range(6):
        lines = [dice.choice(["", *STRAYS]) + line + dice.choice(["", *STRAYS]) for line in text.splitlines()]
        network = read("\r\n".join(lines) + "\r\n" + "\0" * dice.randrange(3000))
        assert network.observations.value.tolist() == expected
        assert "files.control_bytes" in [note.code for note in network.notes]


def test_a_control_byte_never_joins_two_halves_of_a_number(read, problems):
    assert "row 2" in problems(TABLE.replace("1.250", "1.\x0050"))[0].place
    assert "line 4" in problems(GAMA.replace("1.25", "1.\x015"))[0].place
    assert read(GAMA.replace("site plan", "site\x01plan")).observations.value.tolist() == [1.25]


def test_a_wiped_stretch_is_a_warning(read):
    network = read(TABLE + "\0" * 512 + "C,A,-1.125,1\n")
    assert [(note.code, note.figures["line"]) for note in network.notes if note.warns] == [("files.wiped", 4)]


def test_random_bytes_are_binary(read):
    with refused("files.binary"):
        read(random.Random(1).randbytes(3000))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("landxml", '<LandXML version="1.2"/>'),
        ("gama_result", "<gama-local-adjustment/>"),
        ("html", "<!DOCTYPE html>\n<html><table></table></html>"),
        ("trimble_dc", "00NMSC V10-70       0000\r\n10NMJOB\r\n"),
        ("topcon", "JOB     A,\nSTN     1,1.500,\nBS      2,1.300,\nHV      0.0000,90.0000\n"),
        ("topcon", "_'S1_(STN_)1.500_+T1_ ?+00042642m0900000+0000000d+00042642\n"),
        ("rinex", f"{'     3.04           OBSERVATION DATA    M':<60}RINEX VERSION / TYPE\n"),
        ("field_book", "|  BS  |  INT  |  FS  |\n"),
        ("dxf", "  0\r\nSECTION\r\n  2\r\nHEADER\r\n"),
        ("dxf", "999\nmade by a test\n  0\nSECTION\n"),
        ("geojson", '{"type": "FeatureCollection", "features": []}'),
    ],
)
def test_a_format_is_named_as_observations_and_as_points(problems, name, content):
    for files in ((content,), (TABLE, content)):
        (problem,) = problems(*files)
        assert f"other_formats.{name}" in codes(problem.cause)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("starnet", "# job\n.UNITS METERS\nC 1 100 200 ! !\n"),
        ("starnet", "E BM1 100.000 !\nL BM1 P1 0.57 120\n"),
        ("starnet", "M 2-1-3 90-00-00 100.0\n"),
        ("starnet", "DB 1\nDN 2 0-00-00\nDE\n"),
        ("jobxml", '<?xml version="1.0"?>\n<!-- <a> -->\n<JOBFile jobName="a"/>'),
        ("dynaml", "<DnaXmlFormat/>"),
        ("trimble_exchange", "[General]\r\nSource=Trimble Business Center\r\n"),
        ("rw5", "JB,NMJOB,DT01-01-2020\nMO,AD0,UN1\n"),
        ("sdr", "\x02\r\n00NMSDR33 V04-04.02\r\n"),
        ("nikon", "CO,Nikon RAW data format V2.00\n"),
        ("rtklib", "% program   : RTKPOST\n"),
    ],
)
def test_a_format_with_a_reader_is_recognised(name, content):
    assert format_of(Source("survey.txt", content.encode())).name == f"files.format.{name}"


def test_a_shapefile_is_named_also_in_a_preview(tmp_path):
    path = tmp_path / "marks.SHP"
    path.write_bytes(b"\0\0\x27\x0a" + bytes(20) + b"\0\0\0\x32\xe8\x03\0\0\x01" + bytes(67))
    with refused("other_formats.not_read", "other_formats.instead.layers"):
        read_network(path)
    assert preview(path).problems[0].code == "other_formats.not_read"


@pytest.mark.parametrize("rows", ["A B-1 0.5 1\nB-1 C 0.2 1\n", "D BM-1 -0.5 1\n"])
def test_a_table_that_resembles_a_format_is_still_read(read, rows):
    assert len(read("from to dh sigma\n" + rows).observations) == rows.count("\n")
