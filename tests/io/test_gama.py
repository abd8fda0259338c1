"""GNU Gama XML: its conventions on small synthetic files, then the outside reference networks."""

import json
import math

import numpy as np
import pytest

from misclosure.core.adjustment.solve import adjust
from misclosure.core.io.load import read_network
from misclosure.core.model.network import AXES, KIND_NAMES, Kind, Role
from misclosure.core.options.reading import ReadOptions
from misclosure.core.units import ARC_SECOND, DEGREE, GON
from support.shared import REFERENCE, needs_reference, reference_files

CC = GON / 10_000
POINTS = '<point id="A" x="1" y="2" z="3" fix="xyz"/><point id="B" x="50" y="2" adj="xyz"/><point id="C" adj="XYz"/>'
DH = '<height-differences><dh from="A" to="B" val="1" stdev="2"/></height-differences>'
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
    assert "thousands separator" in problems(gama(DH.replace('"1"', '"1,250"')))[0].cause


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
    assert "taken as fixed: points A and B" in network.notes[0]


def test_undeclared_and_passive_points_leave_their_observations_unused(read):
    text = gama(DH + DH.replace('"B"', '"P"') + DH.replace('"B"', '"Q"'), points=POINTS + '<point id="P" adj="xy"/>')
    assert read(text).observations.unused.tolist() == [
        "",
        "the height of point P is neither fixed nor adjusted",
        "point Q is not declared",
    ]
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
    ("text", "place", "cause", "cure"),
    [
        (gama(DH, head='<!DOCTYPE gama-local [<!ENTITY one "1">]>'), "line 1", "never expanded", "in its place"),
        (gama(DH.replace('"1"', '"1&x;2"'), head='<!DOCTYPE a SYSTEM "a.dtd">'), "line 4", "&x;", "in its place"),
        (gama(DH)[:90], "line 4", "cut off", "again"),
        (gama("<obs></vectors>"), "line 4", "not well formed", "Correct"),
        ("<kml></kml>", "line 1", "not GNU Gama input", "gama-local"),
        (gama(DH, 'axes-xy="up"'), "line 2", "axes-xy", "ne, sw"),
        (gama(DH, defaults='angle-stdev="a"'), "survey.txt", "angle-stdev", "one number"),
        (gama(DH.replace('"1"', '"one"')), "line 4 (observation 1)", "not a number", "plain number"),
        (gama('<obs from="A"><direction to="B" val="1"/></obs>'), "line 4", "sigma is missing", "direction-stdev"),
        (gama('<distance from="A" to="B" val="1"/>'), "line 4", "outside any group", "<obs>"),
        (gama(DH + '<point id="E" x="1"/>'), "line 4 (point E)", "only one of x and y", "both"),
        (gama(DH + '<point id="E" fix="all"/>'), "line 4 (point E)", 'fix="all"', "xyz"),
        (gama(VECTOR.format('dim="2" band="0">1 1')), "line 4", "dim 2", "three for each vector"),
        (gama(VECTOR.format('dim="3" band="1">1 1 1')), "line 4", "need 5", "row by row"),
        (gama(VECTOR.format('dim="3" band="1">1 2 1 0 1')), "line 4", "not positive definite", "order"),
        (gama(VECTOR.format('dim="3">1 1 1')), "line 4", "dim or band", "size"),
    ],
)
def test_refusals(problems, text, place, cause, cure):
    (problem,) = problems(text)
    assert (place in problem.place, cause in problem.cause, cure in problem.cure) == (True, True, True), problem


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
