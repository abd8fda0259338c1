"""GNU Gama XML: its conventions on small synthetic files, then the outside reference networks."""

import json
import math

import numpy as np
import pytest

from misclosure.core.adjustment.solve import adjust
from misclosure.core.io.gama.parse import TAGS
from misclosure.core.io.gama.write import gama_text
from misclosure.core.io.load import read_network
from misclosure.core.model.network import AXES, Role
from misclosure.core.model.observation_types import KIND_NAMES, Kind
from misclosure.core.options.reading import ReadOptions
from misclosure.core.units import ARC_SECOND, DEGREE, GON
from support.messages import codes, figures
from support.shared import REFERENCE, needs_reference, reference_files

CC = GON / 10_000
POINTS = '<point id="A" x="1" y="2" z="3" fix="xyz"/><point id="B" x="50" y="2" adj="xyz"/><point id="C" adj="XYz"/>'
DH = '<height-differences><dh from="A" to="B" val="1" stdev="2"/></height-differences>'
DOCTYPE = '<!DOCTYPE a SYSTEM "a.dtd">'
VECTOR = '<vectors><vec from="A" to="B" dx="1" dy="2" dz="3"/><cov-mat {}</cov-mat></vectors>'


def gama(body, network="", defaults="", points=POINTS, head=""):
    """The body is on line 4."""
    return (
        f"{head}<gama-local>\n<network {network}>\n<points-observations {defaults}>\n{body}\n{points}\n"
        "</points-observations></network></gama-local>\n"
    )


@pytest.mark.parametrize(
    ("axes", "plan"),
    [("ne", (2, 1)), ("sw", (-2, -1)), ("es", (1, -2)), ("wn", (-1, 2))]
    + [("en", (1, 2)), ("nw", (-2, 1)), ("se", (2, -1)), ("ws", (-1, -2))],
)
def test_axes_turn_points_vectors_and_their_correlations(read, axes, plan):
    network = read(gama(VECTOR.format('dim="3" band="1">4 3 9 0 16'), f'axes-xy="{axes}"'))
    got = network.observations
    assert network.points.coordinates[0].tolist() == [*plan, 3]
    assert got.value[np.argsort(got.component)].tolist() == [*plan, 3]
    assert got.sigma == pytest.approx([0.002, 0.003, 0.004])
    assert network.correlation[0, 1] == network.correlation[1, 0] == 0.5 * np.sign(plan[0] * plan[1])


def test_gon_and_dms_mix_and_defaults_apply(read):
    body = (
        '<obs from="A" from_dh="1.5"><direction to="B" val="10"/><direction to="C" val="10-30-00"/>'
        '<s-distance to="B" val="4000" to_dh="2"/><z-angle to="B" val="99" from_dh="1" stdev="7"/></obs>'
        '<obs><angle from="B" bs="A" fs="C" val="5"/><azimuth from="A" to="C" val="401" stdev="1"/></obs>'
        '<height-differences><dh from="A" to="B" val="1" dist="4"/></height-differences>'
    )
    got = read(gama(body, defaults='direction-stdev="5" angle-stdev="6" distance-stdev="1 2 0.5"')).observations
    assert got.value == pytest.approx([10 * GON, 10.5 * DEGREE, 4000, 99 * GON, 5 * GON, 401 * GON, 1])
    assert got.sigma == pytest.approx([5 * CC, 5 * ARC_SECOND, 0.005, 7 * CC, 6 * CC, CC, 0.02])
    assert got.set.tolist() == ["1", "1", "1", "1", "2", "2", ""]
    assert (got.instrument_height[2:4].tolist(), got.target_height[2], got.length[6]) == ([1.5, 1], 2, 4000)
    assert got.ends[4].tolist() == [1, 2, 0]


def test_a_comma_that_may_separate_thousands_is_refused(problems):
    assert problems(gama(DH.replace('"1"', '"1,250"')))[0].code == "cells.doubtful_mark"


def test_counter_clockwise_angles_are_reversed_with_their_correlations(read):
    body = (
        '<obs from="A"><direction to="B" val="90-00-00"/><distance to="B" val="49"/>'
        '<cov-mat dim="2" band="1">4 3 9</cov-mat></obs>'
    )
    network = read(gama(body, 'angles="right-handed"'))
    assert network.observations.value == pytest.approx([1.5 * math.pi, 49])
    assert network.observations.sigma == pytest.approx([2 * ARC_SECOND, 0.003])
    assert network.correlation[0, 1] == -0.5


def test_points_may_be_repeated_and_declared_among_coordinates(read):
    body = '<coordinates><point id="D" z="7" adj="z"/><cov-mat dim="1" band="0">25</cov-mat></coordinates>'
    network = read(gama(body, points=POINTS + '<point id="A" adj="z"/><point id="B" z="8" fix="Z"/>'))
    assert network.points.id.tolist() == ["D", "A", "B", "C"]
    assert network.points.roles[1:, 1:].tolist() == [[Role.FIXED] * 2, [Role.FREE, Role.FIXED], [Role.DATUM, Role.FREE]]
    assert network.points.coordinates[2].tolist() == [2, 50, 8]
    got = network.observations
    assert (got.kind[0], got.station[0], got.value[0], got.sigma[0]) == (Kind.COORDINATE, 0, 7, 0.005)
    assert figures(network.notes[0], "gama.fixed_and_adjusted")["points"] == ["A", "B"]


def test_undeclared_and_passive_points_leave_their_observations_unused(read):
    text = gama(DH + DH.replace('"B"', '"P"') + DH.replace('"B"', '"Q"'), points=POINTS + '<point id="P" adj="xy"/>')
    used, *reasons = read(text).observations.unused
    assert not used and codes(reasons) == ["gama.passive_height", "gama.undeclared"]
    assert [reason.figures["point"] for reason in reasons] == ["P", "Q"]
    assert read(text, new_points=True).observations.usable.tolist() == [True, False, True]
    network = read(text, "id,height,role\nA,9,\nP,5,fixed\nQ,,\n")
    assert network.observations.usable.all()
    assert network.points.coordinates[0].tolist() == [2, 1, 9]
    assert network.points.height_role.tolist() == [Role.FIXED, 0, 0, Role.FIXED, 0]


def test_a_dialect_loads_with_a_note(read):
    body = (
        '<obs from="A"><target name="B"/><distance to="B" val="49" stdev="1" colour="red"/>'
        '<distance to="B" val="50" active="0"/><tilt to="B" val="1"/><dh to="B" val="1"/></obs>'
    )
    network = read(gama(body, head='\n<?xml version="1.0"?><!DOCTYPE gama-local SYSTEM "gama-local.dtd">'))
    assert network.observations.enabled.tolist() == [True, False, True, True]
    assert network.observations.usable.tolist() == [True, False, False, False]
    assert "<target>, colour in <distance> and <tilt>" in network.notes[0]
    assert network.observations.row[0] == 5


@pytest.mark.parametrize(("declared", "encoding"), [("cp-1250", "cp1250"), ("ISO-8859-2", "latin2"), ("utf-16",) * 2])
def test_declared_encodings(read, declared, encoding):
    text = gama(DH, head=f'<?xml version="1.0" encoding="{declared}"?>').replace('"B"', '"Říčka"')
    assert read(text.encode(encoding)).points.id[1] == "Říčka"


@pytest.mark.parametrize(
    ("text", "place", "code", "named"),
    [
        (gama(DH, head='<!DOCTYPE gama-local [<!ENTITY one "1">]>'), "line 1", "gama.entity", {"entity": "&one;"}),
        (gama(DH.replace('"1"', '"1&x;2"'), head=DOCTYPE), "line 4", "gama.entity", {"entity": "&x;"}),
        (gama(DH)[:90], "line 4", "gama.cut_off", {}),
        (gama("<obs></vectors>"), "line 4", "gama.malformed", {}),
        ("<svg></svg>", "line 1", "gama.other_xml", {"tag": "svg"}),
        (gama(DH, 'axes-xy="up"'), "line 2", "gama.unknown_value", {"name": "axes-xy", "value": "up"}),
        (gama(DH, defaults='angle-stdev="a"'), "survey.txt", "gama.no_default", {"name": "angle-stdev"}),
        (gama(DH.replace('"1"', '"one"')), "line 4 (observation 1)", "cells.no_number", {"cell": "one"}),
        (gama('<obs from="A"><direction to="B" val="1"/></obs>'), "line 4", "gama.give_stdev", {}),
        (gama('<distance from="A" to="B" val="1"/>'), "line 4", "gama.no_group", {"tag": "distance"}),
        (gama(DH + '<point id="E" x="1"/>'), "line 4 (point E)", "gama.half_position", {}),
        (gama(DH + '<point id="E" x="one" y="2"/>'), "line 4 (point E)", "cells.no_number", {"what": "x"}),
        (gama(DH + '<point id="E" fix="all"/>'), "line 4 (point E)", "gama.unknown_value", {"value": "all"}),
        (gama(VECTOR.format('dim="2" band="0">1 1')), "line 4", "gama.matrix_rows", {"dim": 2, "count": 3}),
        (gama(VECTOR.format('dim="3" band="1">1 1 1')), "line 4", "gama.matrix_numbers", {"needed": 5}),
        (gama(VECTOR.format('dim="3" band="0">1 x 1')), "line 4", "cells.no_number", {"cell": "x"}),
        (gama(VECTOR.format('dim="3" band="1">1 2 1 0 1')), "line 4", "gama.indefinite", {}),
        (gama(VECTOR.format('dim="3">1 1 1')), "line 4", "gama.matrix_size", {}),
    ],
)
def test_refusals(problems, text, place, code, named):
    (problem,) = problems(text)
    assert place in problem.place and named.items() <= figures(problem, code).items()


@pytest.mark.parametrize("kind", [Kind.HEIGHT_DIFFERENCE, Kind.ANGLE, Kind.ZENITH_ANGLE, Kind.VECTOR])
def test_a_type_that_gama_lacks_is_carried(read, monkeypatch, kind):
    body = '<obs from="A"><z-angle to="B" val="99" to_dh="2" stdev="7"/><angle bs="B" fs="C" val="5" stdev="1"/></obs>'
    network = read(gama(body + DH + VECTOR.format('dim="3" band="1">4 3 9 0 16')))
    monkeypatch.delitem(TAGS, kind)
    text, notes = gama_text(network)
    again, lacking = read(text), network.observations.of(kind)
    assert figures([note for note in notes if note.warns], "gama.lacks_type")["types"] == [kind.counted(lacking.sum())]
    assert figures(notes, "gama.left_out")["observations"].tolist() == network.observations.id[lacking].tolist()
    for name in ("kind", "ends", "component", "value", "sigma", "target_height", "usable"):
        assert getattr(again.observations, name) == pytest.approx(getattr(network.observations, name)), name
    assert again.correlation.toarray() == pytest.approx(network.correlation.toarray())


def test_a_stored_reason_comes_back_word_for_word(read):
    network = read(gama(DH + DH.replace('"B"', '"Q"')))
    reason = read(gama_text(network)[0]).observations.unused[1]
    assert (reason.code, reason) == ("common.verbatim", network.observations.unused[1])


@needs_reference
@pytest.mark.parametrize("path", reference_files("gama/*.gkf"))
def test_reference_networks_fit_as_they_do_in_gama(path):
    """Gama's coordinates stand in for missing approximations, so that only the reading is under test."""
    expected = json.loads(path.with_suffix(".expected.json").read_text())
    network = read_network(path)
    assert KIND_NAMES[network.observations.kind].tolist() == [row["type"] for row in expected["observations"]]
    points = network.points
    theirs = [[expected["points"].get(name, {}).get(axis, np.nan) for axis in AXES] for name in points.id]
    adjustment = adjust(network, np.where(np.isnan(points.coordinates), theirs, points.coordinates))
    assert adjustment.omega == pytest.approx(expected["summary"]["omega"], rel=1e-3, abs=1e-3)


@needs_reference
@pytest.mark.parametrize(
    ("name", "options", "rows", "usable"),
    [
        ("hrad1004.gkf", {}, 241, 139),
        ("hrad1010.gkf", {}, 218, 131),
        ("gizela_falkenstejn_2d.gkf", {}, 125, 125),
        ("fire_in_polygon.xml", {}, 68, 64),
        ("fire_496dh_2019.xml", {}, 496, 496),
        ("freeadjust_lun13.gkf", {}, 139, 124),
        ("hu_geoeasy_leveling.dmp", {"from": "1", "to": "2", "length": "3", "value": "4"}, 9, 9),
        ("nz_warkworth_lv.csv", {"value": "lv_value", "sigma": "lv_error[m]"}, 22, 22),
    ],
)
def test_field_files_load(name, options, rows, usable):
    options = ReadOptions(observation_columns=options, observation_type="dh")
    observations = read_network(REFERENCE / "field" / name, options=options).observations
    assert (len(observations), observations.usable.sum()) == (rows, usable)
