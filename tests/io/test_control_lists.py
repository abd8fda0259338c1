"""Lists of control points: without a header, in GSI, with descriptions, and of no use. All of them are synthetic."""

import csv
import math

import numpy as np
import pytest

from misclosure.api import ReadOptions, Settings, compare, read_network, read_points, validate, write_csv
from misclosure.core.messages import Action
from misclosure.core.model.network import Role
from support.messages import codes, figures
from support.problems import refused
from support.workbooks import xlsx_parts, zipped

NAN = math.nan
PLACES = {"K1": (1000.25, 5000.5), "K2": (1300.75, 5040.25), "K3": (1150.5, 5290.75), "N": (1140.0, 5110.0)}
DISTANCES = "from,to,distance,sigma\n" + "".join(
    f"{name},N,{math.dist(PLACES[name], PLACES['N']) + error:.4f},2\n"
    for name in ("K1", "K2", "K3")
    for error in (0.001, -0.002)
)
LEVELS = "from,to,dh,sigma\nK1,N,1.001,1\nN,K2,0.999,1\nK2,K1,-2.002,1\n"
PNEZD = "".join(f"{name},{north},{east},,Bolt\n" for name, (east, north) in list(PLACES.items())[:3])
UTM = "K1,5403419.079,516200.548,231.345\n"
TO_NORTH, TO_EAST = Action("point_order", "pnezd"), Action("point_order", "penzd")


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="control.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return saved


@pytest.fixture
def listed(saved):
    def listed(content, name="control.txt", point_order="pnezd", **options):
        return read_points(saved(content, name), ReadOptions(point_order=point_order, **options))

    return listed


@pytest.fixture
def adjusted(saved):
    def adjusted(observations, control, settings=None, **options):
        options = ReadOptions(point_order="pnezd", **options)
        return validate(read_network(saved(observations, "survey.csv"), saved(control), options), settings)

    return adjusted


def assert_coordinates(network, *expected):
    np.testing.assert_allclose(network.points.coordinates, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "description"),
    [
        ('K1,5000.5,1000.25,10.5,Pin, bent, 1/2" dia\nK2,5040.25,1300.75\n', 'Pin, bent, 1/2" dia'),
        ('K1, 5000.5, 1000.25, 10.5, "Pin, 1/2"" dia"\r\nK2, 5040.25, 1300.75, ,\r\n', 'Pin, 1/2" dia'),
        ('K1,5000.5,1000.25,10.5,"Pin,\nbent"\nK2,5040.25,1300.75,,\n', "Pin, bent"),
        ("K1\t5000.5\t1000.25\t10.5\tPin, bent\nK2\t5040.25\t1300.75\tn/a\t\n", "Pin, bent"),
        ("K1;5000,5;1000,25;10,5;Pin; bent\nK2;5040,25;1300,75;;\n", "Pin; bent"),
        ("  K1  5000.5 1000.25   10.5 north east  benchmark\n  K2  5040.25 1300.75\n", "north east  benchmark"),
        ("K1 5000,5 1000,25 10,5 Pin, bent\nK2 5040,25 1300,75 -\n", "Pin, bent"),
        ("Marks of job 12\n# from the office\nK1 5000.5 1000.25 10.5\n\nK2 5040.25 1300.75 -9999\n", ""),
        ("\ufeffK1,5000.5,1000.25,10.5,'=A1\nK2,5040.25,1300.75,-99999.99,\n", "=A1"),
    ],
)
def test_the_forms_of_a_list(listed, text, description):
    network = listed(text)
    assert network.points.id.tolist() == ["K1", "K2"]
    assert_coordinates(network, (1000.25, 5000.5, 10.5), (1300.75, 5040.25, NAN))
    assert network.points.description.tolist() == [description, ""]
    assert network.points.roles[:, 1:].tolist() == [[Role.FIXED, Role.FIXED], [Role.FIXED, Role.FREE]]


def test_a_sheet_without_a_header(listed):
    rows = [["K1", 5000.5, 1000.25, 10.5, "Pin", "Council"], ["K2", 5040.25, 1300.75, 0.0, None, None]]
    network = listed(zipped(xlsx_parts(Marks=rows)), "control.xlsx")
    assert_coordinates(network, (1000.25, 5000.5, 10.5), (1300.75, 5040.25, NAN))
    assert (network.points.description[0], network.points.carried[0]) == ("Pin", (("6", "Council"),))


def test_descriptions_in_place_of_the_height_and_names_with_a_blank(listed):
    network = listed("CP 1   5000.5   1000.25   Iron pin\nCP 2   5040.25  1300.75   10.5  Bolt\n")
    assert_coordinates(network, (1000.25, 5000.5, NAN), (1300.75, 5040.25, 10.5))
    assert [*network.points.id, *network.points.description] == ["CP 1", "CP 2", "Iron pin", "Bolt"]


@pytest.mark.parametrize("text", ["BM1 0.000 Wall bolt\nBM2 12.345\n", "BM1,,,0.000,Wall bolt\nBM2,,,12.345,\n"])
def test_benchmarks_need_no_order_and_may_lie_at_zero(listed, text):
    network = listed(text, point_order=None)
    assert_coordinates(network, (NAN, NAN, 0), (NAN, NAN, 12.345))
    assert network.points.height_role.tolist() == [Role.FIXED] * 2


def test_the_order_is_asked_for_and_either_answer_is_said(listed):
    with refused("control.which_order", TO_NORTH, TO_EAST, point="K1", first="5403419.079"):
        listed(UTM, point_order=None)
    network = listed(UTM, point_order="penzd")
    assert_coordinates(network, (5403419.079, 516200.548, 231.345))
    assert {"control.penzd", "control.by_option", "control.in_metres", "control.all_held"} <= set(codes(network))


@pytest.mark.parametrize(("name", "north"), [("job_PNEZD.csv", 5403419.079), ("job.penzd", 516200.548)])
def test_the_order_from_the_name(listed, name, north):
    network = listed(UTM, name, point_order=None)
    assert (network.points.coordinates[0, 1], "control.by_name" in codes(network)) == (north, True)


@pytest.mark.parametrize("name", ["Penzance.txt", "pnezd_or_penzd.txt"])
def test_a_name_that_does_not_tell(listed, name):
    with refused("control.which_order"):
        listed(UTM, name, point_order=None)


def test_the_order_from_the_area_of_the_crs(listed):
    for text in (UTM, "K1,516200.548,5403419.079,231.345\n"):
        network = listed(text, point_order=None, crs="EPSG:25832")
        assert_coordinates(network, (516200.548, 5403419.079, 231.345))
        assert "control.by_crs" in codes(network)
    with refused("control.which_order"):  # both orders lie in Britain
        listed("K1,250000.5,430000.5,20.5\n", point_order=None, crs="EPSG:27700")
    with refused("control.name_against_crs", TO_NORTH, TO_EAST):
        listed(UTM, "job.penzd", point_order=None, crs="EPSG:25832")
    assert figures(listed(UTM, point_order="penzd", crs="EPSG:25832"), "control.outside_crs")["other"] == TO_NORTH


@pytest.mark.parametrize(
    ("options", "plan", "height"),
    [
        ({"point_unit": "ft"}, 0.3048, 0.3048),
        ({"crs": "EPSG:2263"}, 1200 / 3937, 1200 / 3937),
        ({"crs": "EPSG:2263+5703"}, 1200 / 3937, 1.0),
        ({"crs": "EPSG:2263", "point_unit": "m"}, 1.0, 1.0),
    ],
)
def test_feet(listed, options, plan, height):
    network = listed("K1,200000.5,250000.5,30.5\n", **options)
    assert_coordinates(network, (250000.5 * plan, 200000.5 * plan, 30.5 * height))


def test_a_list_in_metres_beside_observations_in_feet_is_doubted(adjusted):
    levels = LEVELS.replace("dh", "dh [ft]")
    assert "control.perhaps_feet" in codes(adjusted(levels, "K1,100.5\n").verdict.headline)
    assert "control.perhaps_feet" not in codes(adjusted(levels, "K1,100.5\n", point_unit="ft").verdict)


def test_a_table_with_a_header_states_its_own_unit(listed):
    assert "control.unit_not_applied" in codes(listed("id,height\nK1,100.5\n", point_unit="ft"))
    assert "control.unit_not_applied" not in codes(listed("id,height [ft]\nK1,100.5\n", point_unit="ft"))


def test_placeholders(listed):
    text = "K1,5403419.5,516200.5,0.000\nK2,5403566.5,516048.5,3.25\nBM1,0,0,0.000\nBM2,,,4.5\n"
    network = listed(text)
    expected = [(516048.5, 5403566.5, 3.25), (NAN, NAN, 0), (NAN, NAN, 4.5)]
    assert_coordinates(network, (516200.5, 5403419.5, NAN), *expected)
    keep = figures(network, "control.zero_height")["keep"]
    assert_coordinates(listed(text, point_columns=keep.value), (516200.5, 5403419.5, 0), *expected)
    assert_coordinates(listed("A,0,0,5.5\nB,0,80.5,6.5\n"), (0, 0, 5.5), (80.5, 0, 6.5))  # a local origin


def test_whole_numbers_may_be_codes_or_begin_a_description(listed):
    text = "K1,5000.5,1000.25,12\nK2,5040.25,1300.75,14\n"
    with refused("control.heights_or_codes"):
        listed(text)
    as_codes = listed(text, point_columns={"description": "4"}).points
    assert (as_codes.description.tolist(), np.isnan(as_codes.coordinates[:, 2]).all()) == (["12", "14"], True)
    assert listed(text, point_columns={"height": "4"}).points.coordinates[:, 2].tolist() == [12, 14]
    network = listed("K1 5000.5 1000.25 12 inch nail\nK2 5040.25 1300.75 10.5 Bolt\n")
    assert figures(network, "control.height_or_description")["points"] == ["K1"]


@pytest.mark.parametrize(
    "text",
    [
        "1,101,5000.5,1000.25,10.5\n2,102,5040.25,1300.75,11.5\n",  # a running number before the name
        "K1,5000,5,1000,25,10,5\nK2,5040,25,1300,75,11,5\n",  # decimal commas between commas
        "K1,Bolt,5000.5,1000.25\nK2,Pin,5040.25,1300.75\n",
    ],
)
def test_other_layouts_are_not_taken_for_a_list(listed, text):
    with refused("tables.no_header"):
        listed(text)


@pytest.mark.parametrize("line", ["K1,5O00.5,1000.25,10.5", "K1,5000.5,1000.25,1O.5"])
def test_a_mistyped_number_is_neither_a_title_nor_a_description(listed, line):
    with refused("cells.no_number", place="row 1"):
        listed(f"{line}\nK2,5040.25,1300.75,11.5\nK3,5290.75,1150.5,12.5\n")


def test_a_height_whose_decimal_mark_is_in_doubt_is_no_description(listed):
    with refused("cells.doubtful_mark"):
        listed('K1,"5,403,419.079","516,200.548",231.345,Bolt\n')


def test_a_list_holds_its_points_and_the_others_are_new(adjusted):
    result = adjusted(DISTANCES, PNEZD)
    assert codes(result.verdict.headline) == ["headline.passed"]
    assert result.points.columns["status"].tolist() == ["fixed", "fixed", "fixed", "adjusted"]
    assert result.positions[3] == pytest.approx(PLACES["N"], abs=0.002)


def test_roles_in_a_list_hold_and_named_columns_mean_what_they_did(listed):
    assert listed("A,1.5,2.5,3.5,fixed\nB,4.5,5.5,6.5,new\n").points.role.tolist() == [Role.FIXED, Role.FREE]
    named = listed("A,1.5,2.5,3.5\n", point_columns={"id": "1", "east": "2", "north": "3", "height": "4"})
    assert_coordinates(named, (1.5, 2.5, 3.5))
    assert named.points.role.tolist() == [Role.FREE]


@pytest.mark.parametrize(
    ("observations", "control", "expected"),
    [
        (LEVELS, "BM7,10.5\nBM8,12.5\n", ["control.no_match", "control.no_match.cure"]),
        (LEVELS, "k-1,10.5\n", ["control.no_match", "control.no_match.near"]),
        (LEVELS, "id,height,role\nBM7,10.5,fixed\nN,11,free\n", ["control.no_match"]),
        (LEVELS, PNEZD, ["control.only_positions"]),
        ("from,to,distance,sigma\nK1,N,50.001,2\nN,K1,50,2", "K1,10.5\n", ["control.only_heights"]),
        (LEVELS, "id,height\nK1,10.5\nK2,12.5\n", ["control.no_roles", "control.no_roles.cure"]),
        (LEVELS, "K1,10.5\nk02,12.5\n", ["control.spelt_otherwise"]),
    ],
)
def test_the_headline_says_why_a_list_holds_nothing(adjusted, observations, control, expected):
    assert set(expected) <= set(codes(adjusted(observations, control, new_points=True).verdict.headline))


def test_the_cure_for_a_list_without_roles_holds_it(adjusted):
    control = "id,height\nK1,10.5\nK2,12.5\nK9,3\n"
    fix = figures(adjusted(LEVELS, control, new_points=True), "control.no_roles.cure")["fix"]
    result = adjusted(LEVELS, control, Settings(fix=fix.value), new_points=True)
    assert (fix.value, result.summary["defect"], codes(result.verdict.headline)) == (
        ("K1", "K2"),
        0,
        ["headline.passed"],
    )


@pytest.mark.parametrize(
    ("control", "settings"),
    [("K1,10.5\n", Settings(free=("K1",))), ("id,height,role\nK1,10.5,free\n", None), ("id\nK1\nN\n", None)],
)
def test_a_network_that_is_meant_to_be_free_gets_no_warning(adjusted, control, settings):
    assert codes(adjusted(LEVELS, control, settings, new_points=True).verdict.headline) == ["headline.passed"]


def test_nor_do_epochs_which_a_comparison_always_adjusts_free(saved):
    epoch = read_network(saved(LEVELS, "survey.csv"), saved("id,height\nK1,10.5\nK2,12.5\nN,11.5\n"))
    assert "control.holds_nothing" not in codes(compare(epoch, epoch).verdict)


def test_descriptions_and_unknown_columns_reach_the_results_as_text(adjusted, tmp_path):
    control = "id,height,role,Code,Owner (2019),owner 2019,mdb\nK1,10.5,fixed,=1+1,<b>Town</b>,007,x\nN,,free,,,,\n"
    result = adjusted(LEVELS, control, new_points=True)
    first = result.entries()["points"][0]
    expected = {"description": "=1+1", "input_owner_2019": "<b>Town</b>", "input_owner_2019_2": "007", "input_mdb": "x"}
    assert {name: first[name] for name in expected} == expected
    assert result.points.field("input_owner_2019").label == "Owner (2019)"
    write_csv(result, tmp_path / "out")
    with open(tmp_path / "out" / "points.csv", encoding="utf-8") as file:
        assert next(csv.DictReader(file))["description"] == "'=1+1"
    again = read_points(tmp_path / "out" / "points.csv").points
    assert (again.description[0], again.carried[0]) == ("=1+1", ())


GSI_LIST = "110001+000000K1 81..11+00500000 82..11+00800000 83..11+00020000 71....+0000BOLT 72....+00000RED\n"


def test_a_gsi_list_has_codes_and_either_foot(listed):
    network = listed(GSI_LIST, "control.gsi")
    assert (network.points.description[0], network.points.carried[0]) == ("BOLT", (("GSI 72", "RED"),))
    assert_coordinates(network, np.array([500, 800, 20]) * 0.3048)
    assert_coordinates(listed(GSI_LIST, "control.gsi", point_unit="usft"), np.array([500, 800, 20]) * 1200 / 3937)


def test_observed_points_have_their_gsi_codes_unless_the_list_describes_them(saved):
    sight = "21.322+0{}000000 22.322+10000000 31..00+00050000"
    blocks = [
        "110001+000000S1 84..10+00000000 85..10+00000000 88..10+00001500",
        f"110002+000000K1 {sight.format(1)} 71....+00000PIN",
        f"110003+00000101 {sight.format(2)} 71....+0000TREE 72....+00000OAK",
        f"110004+00000102 {sight.format(3)} 71....+000-----",
    ]
    options = ReadOptions(point_order="pnezd", angle_sigma=1, distance_sigma=(2, 2))
    points = read_network(saved("\n".join(blocks), "day.gsi"), saved(PNEZD), options).points
    found = dict(zip(points.id, zip(points.description, points.carried)))
    assert [found[name] for name in ("K1", "101", "102")] == [("Bolt", ()), ("TREE", (("GSI 72", "OAK"),)), ("", ())]
