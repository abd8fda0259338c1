"""Whatever happens to the input, a reader gives a sound network or its own error."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from misclosure.core.io.gama.write import gama_text
from misclosure.core.io.tables.network_tables import network_from_tables
from misclosure.core.io.tables.table import Table
from misclosure.core.model.network import Origin
from misclosure.core.options.reading import ReadOptions
from support.mutations import WORDS, is_sound_or_refused, mutated
from support.workbooks import Page, formatted, ods_parts, xlsx_parts, zipped

POINTS = b"id,east,north,height,role,sigma_m\nA,0,0,10,fixed,\nB,900.5,0,11,weighted,0.01\nC,0,2000,12,,\n"
TABLES = [
    b"id,type,from,to,backsight,component,value,sigma,length,unit,enabled,correlations\n"
    b"1,dh,A,B,,,1.001,,1200,,yes,\n2,angle,A,B,C,,90-00-01,2,,,,\n3,zenith,A,B,,,301.5,1,,gon,,\n"
    b'4,vector,A,C,,north,2000,3,,,,"{""5"": 0.5}"\n5,coordinate,C,,,east,0,3,,,no,\n',
    b"Title\nstation;target;Hz [gon];distance;sigma_hz;sigma_distance\nA;B;100,5;900,51;1;2\nA;C;0;;1;\n",
    b"# note\nfrom to dh dist\nA B 1.0 0.9\nB C 1.0 2.3\n",
]
XML = b"""<?xml version="1.0" encoding="utf-8"?>
<gama-local><network axes-xy="sw" angles="right-handed"><parameters sigma-apr="2"/>
<points-observations distance-stdev="1 2 1" direction-stdev="5">
<point id="A" x="0" y="0" z="1" fix="xyz"/> <point id="B" x="9" y="1" adj="XYz"/> <point id="C" adj="xyz"/>
<obs from="A" from_dh="1"> <direction to="B" val="1-2-3"/> <distance to="B" val="9"/>
<angle bs="B" fs="C" val="7" stdev="2"/> </obs>
<height-differences> <dh from="A" to="B" val="1" dist="2"/> </height-differences>
<vectors> <vec from="A" to="C" dx="1" dy="2" dz="3"/> <cov-mat dim="3" band="1">4 1 4 1 4</cov-mat> </vectors>
<coordinates> <point id="C" z="4"/> <cov-mat dim="1" band="0">9</cov-mat> </coordinates>
</points-observations></network></gama-local>
"""
OPTIONS = st.fixed_dictionaries(
    {"skip_unusable": st.booleans(), "new_points": st.booleans(), "angle_unit": st.sampled_from([None, "deg"])}
)
CELLS = st.sampled_from([*WORDS, None, True, 7.0, 10**400]) | st.floats() | st.integers() | st.text(max_size=4)
MANY = settings(max_examples=120)


def test_the_originals_load(read):
    assert [len(read(content, POINTS).observations) for content in (*TABLES, XML)] == [5, 3, 2, 8]


@MANY
@given(st.sampled_from(TABLES).flatmap(mutated), OPTIONS)
def test_observation_tables(read, content, options):
    assert is_sound_or_refused(lambda: read(content, POINTS, **options))


@settings(max_examples=100)
@given(mutated(POINTS), st.sampled_from([TABLES[2], XML]), OPTIONS)
def test_point_tables(read, points, content, options):
    assert is_sound_or_refused(lambda: read(content, points, **options))


@MANY
@given(mutated(XML), OPTIONS)
def test_gama_xml(read, content, options):
    assert is_sound_or_refused(lambda: read(content, **options))


@MANY
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 1), CELLS), min_size=1, max_size=4), OPTIONS)
def test_layers(changes, options):
    headers = ["id", "type", "from", "to", "value", "sigma", "length", "enabled"]
    columns = [[1, 2], ["dh", "azimuth"], ["A", 7], [7.0, "A"], [1.5, 380], [None, 2], [900, None], [True, None]]
    for column, row, cell in changes:
        columns[column][row] = cell
    layer = Table(headers, columns, [1, 2], Origin("Layer X", "feature"))
    assert is_sound_or_refused(lambda: network_from_tables(None, layer, ReadOptions(**options)))


SHEET = Page(
    [
        ["Point", None, "dh", "sigma", None, "id", "height"],
        ["from", "to", None, None, None, "A", formatted(45352, "d-mmm", "")],
        ["A", formatted(7, "000", "007"), formatted(0.5, "[h]:mm:ss", "0.5"), 1, None, "007", True],
        [None, "B", 1.5, formatted(2, '0" mm"', "2 mm"), None, "B"],
    ],
    ["A1:B1", "C1:C2", "D1:D2", "A3:A4"],
    (4,),
)
BOOKS = [xlsx_parts(One=SHEET, Two=[["a"]]), ods_parts(One=SHEET, Two=[["a"]])]
PARTS = [(parts, name) for parts in BOOKS for name in parts] + [
    (BOOKS[0], "xl/sheet1.xml"),
    (BOOKS[1], "content.xml"),
] * 3
INSIDE = st.sampled_from([*WORDS[:12], "ZZZ9", "A0", "A1:D999999999", "9" * 30, "[h]", "0°0'0", "s", "e", "d", "time"])


@settings(max_examples=120)
@given(st.sampled_from(BOOKS).map(zipped), st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 255)), max_size=4))
def test_bytes_of_a_workbook(read, content, changes):
    changed = bytearray(content)
    for position, byte in changes:
        changed[-position % len(changed)] = byte
    assert is_sound_or_refused(lambda: read(bytes(changed), skip_unusable=True, points_sheet=""))


@settings(max_examples=200)
@given(st.sampled_from(PARTS), st.data(), OPTIONS, st.sampled_from([None, ""]))
def test_xml_of_a_workbook(read, part, data, options, points_sheet):
    parts, name = part
    pieces = re.split(r'((?<==")[^"]*|(?<=>)[^<]+)', parts[name])  # the odd ones are attributes and text
    for position in data.draw(st.lists(st.integers(0, len(pieces) // 2 - 1), min_size=1, max_size=3)):
        pieces[2 * position + 1] = data.draw(INSIDE | st.sampled_from(pieces[1::2]))
    changed = data.draw(st.just("".join(pieces)) | mutated(parts[name].encode()))
    assert is_sound_or_refused(lambda: read(zipped({**parts, name: changed}), points_sheet=points_sheet, **options))


@pytest.fixture(scope="module")
def our_gama(read):
    marks = POINTS + b"D,5,5,,fixed,0.1\n"
    return gama_text(read(TABLES[0].replace(b"\n1,dh", b"\nfirst,dh"), marks))[0]


@settings(max_examples=120)
@given(st.data(), OPTIONS)
def test_our_instructions_in_gama_xml(read, our_gama, data, options):
    pieces = re.split(r'((?<=": )[^,{}]+)', our_gama)
    values = st.sampled_from(["null", "[]", "{}", "1e999", "-1", "2", "true", '"x"', '""', *pieces[1::2]])
    pieces[2 * data.draw(st.integers(0, len(pieces) // 2 - 1)) + 1] = data.draw(values)
    changed = data.draw(st.just("".join(pieces)) | mutated(our_gama.encode()))
    assert is_sound_or_refused(lambda: read(changed, **options))
