"""Bad input is named by place, cause and cure, and no row is lost."""

import pytest

from misclosure.core.errors import option_place
from misclosure.core.io.atomic import write_atomically
from misclosure.core.io.tables.network_tables import network_from_tables
from misclosure.core.io.tables.table import Table
from misclosure.core.messages import Action, Message
from misclosure.core.model.network import Origin
from misclosure.core.options.reading import ReadOptions
from support.messages import codes, figures
from support.problems import assert_problem, pick, refused

POINTS = "id,east,north,height,role\nA,0,0,10,fixed\nBM07,100,0,11,\nC,0,200,12,\nD,0,0,10,\n"
NAMES = ["id", "type", "from", "to", "backsight", "component", "value", "sigma", "length", "unit", "correlations"]
GOOD = {"id": "1", "type": "dh", "from": "A", "to": "C", "value": "2", "sigma": "1"}
ONE = "from,to,dh,sigma\nA,C,2,1\n"
BAD_ROWS = [  # the change, the code, the cures and the figures
    ({"to": "bm7"}, "checks.unknown_end", ["checks.did_you_mean"], {"point": "bm7", "match": "BM07"}),
    ({"to": "BM70"}, "checks.unknown_end", [Action("new_points", True)], {"end": "to", "match": "BM07"}),
    ({"from": "Z"}, "checks.unknown_end", [Action("new_points", True)], {"end": "from", "point": "Z"}),
    ({"to": ""}, "checks.no_end", [], {"end": "to"}),
    ({"to": "A"}, "checks.to_itself", [], {"point": "A"}),
    ({"id": "1"}, "checks.same_id", [pick("id", header="")], {"first": "row 2"}),
    ({"sigma": ""}, "checks.no_sigma", ["checks.give_sigma.levelling"], {}),
    ({"sigma": "", "length": "0"}, "checks.no_sigma", ["checks.give_sigma.levelling"], {}),
    ({"sigma": "", "type": "distance"}, "checks.no_sigma", [Action("distance_sigma")], {}),
    ({"sigma": "", "type": "azimuth", "unit": "gon"}, "checks.no_sigma", [Action("angle_sigma")], {}),
    ({"sigma": "0"}, "checks.zero_sigma", [], {}),
    ({"sigma": "-1"}, "checks.negative_sigma", [], {}),
    ({"sigma": "1e-200"}, "checks.tiny_sigma", [], {}),
    ({"sigma": "NULL"}, "cells.no_number", [], {"what": "sigma", "cell": "NULL"}),
    ({"value": "nan"}, "cells.no_number", [], {"what": "value", "cell": "nan"}),
    ({"value": "1.5 m"}, "cells.no_number", [], {"cell": "1.5 m"}),
    ({"value": "1e30"}, "cells.too_large", [], {"cell": "1e30"}),
    ({"length": "-5"}, "checks.negative", [], {"what": "length"}),
    ({"length": "far"}, "cells.no_number", [], {"what": "length", "cell": "far"}),
    ({"type": "distance", "value": "0"}, "checks.no_distance", [], {"value": 0}),
    ({"type": "distance", "to": "D"}, "checks.coincident", [], {"points": ("A", "D")}),
    ({"type": "slope_distance", "to": "D"}, "checks.coincident", [], {"points": ("A", "D")}),
    ({"type": "gravity"}, "tables.unknown_type", ["tables.write_one_of"], {"cell": "gravity"}),
    ({"type": ""}, "tables.no_type", ["tables.write_one_of"], {}),
    ({"type": "angle", "unit": "gon"}, "checks.no_end", [], {"end": "backsight"}),
    ({"type": "angle", "unit": "gon", "backsight": "C"}, "checks.backsight_twice", [], {"point": "C"}),
    ({"type": "zenith", "unit": "gon", "value": "-2"}, "checks.no_zenith_angle", [], {}),
    ({"type": "azimuth", "value": "10-61-00"}, "cells.no_dms", [], {"cell": "10-61-00"}),
    ({"type": "azimuth", "value": "10-11-00", "unit": "gon"}, "tables.dms_in_other_unit", [], {"unit": "gon"}),
    ({"type": "azimuth", "value": "10.7100", "unit": "dms"}, "tables.no_packed_dms", [], {"value": 10.71}),
    ({"type": "azimuth", "unit": "rad"}, "tables.no_sigma_unit", [], {"unit": "rad"}),
    ({"unit": "gon"}, "tables.no_unit_of_length", [], {"cell": "gon"}),
    ({"type": "azimuth", "unit": "m"}, "tables.no_unit_of_angle", [], {"cell": "m"}),
    ({"type": "vector"}, "tables.no_component", ["tables.write_a_component"], {}),
    ({"type": "vector", "component": "x"}, "gnss_tables.lacks_components", [Action("xy_order")], {}),
    ({"type": "coordinate", "component": "h"}, "tables.coordinate_of_two", [], {}),
    ({"correlations": "0.5"}, "tables.no_correlations", ["tables.write_correlations"], {"cell": "0.5"}),
    ({"correlations": '{"9": 0.5}'}, "tables.correlated_with_none", ["tables.write_correlations"], {"other": "9"}),
    ({"correlations": '{"1": 1}'}, "tables.no_coefficient", ["tables.write_correlations"], {"other": "1"}),
    ({"correlations": '{"1": 0.1, "1": 0.2}'}, "tables.two_coefficients", [], {"other": "1"}),
]


def table(*changes, names=NAMES):
    rows = [GOOD, *({**GOOD, "id": str(number), **change} for number, change in enumerate(changes, 2))]
    return "\n".join(";".join(cells) for cells in [names, *([row.get(name, "") for name in names] for row in rows)])


@pytest.mark.parametrize(("change", "code", "cures", "expected"), BAD_ROWS)
def test_a_bad_row_is_an_error_unless_skipped_or_disabled(read, problems, change, code, cures, expected):
    (problem,) = problems(table(change), POINTS)
    assert_problem(problem, code, *cures, place="survey.txt, row 3", **expected)
    skipped = read(table(change), POINTS, skip_unusable=True).observations
    assert skipped.unused.tolist() == ["", problem.cause] and skipped.unused[1].code == code
    disabled = read(table({**change, "enabled": "no"}, names=[*NAMES, "enabled"]), POINTS).observations
    assert disabled.usable.tolist() == [True, False]
    unused = read(table({**change, "unused": "staff sank"}, names=[*NAMES, "unused"]), POINTS).observations
    assert figures(unused.unused[1], "common.verbatim") == {"text": "staff sank"}


def test_a_problem_reads_as_place_cause_and_cure(problems):
    (problem,) = problems(table({"to": "bm7"}), POINTS)
    assert str(problem).endswith(
        'survey.txt, row 3 (observation 2): the "to" point "bm7" is not among the points. Did you mean "BM07"? '
        "Correct the id, add the point, or accept unknown ids as new points with --new-points."
    )
    assert (problem.points, problem.observations) == (("bm7",), ("2",))


def test_a_skipped_row_keeps_all_its_faults_as_the_reason(read):
    network = read(table({"to": "Z", "sigma": "0"}), POINTS, skip_unusable=True)
    assert codes(network.observations.unused[1]) == ["checks.two_reasons", "checks.unknown_end", "checks.zero_sigma"]
    assert figures(network, "checks.skipped") == {"observations": ["2"]}


def test_a_reason_from_a_layer_keeps_its_code():
    columns = [["A", "A"], ["B", "B"], [1, 1], [1, 1], [None, Message("checks.zero_sigma")]]
    lines = Table(["from", "to", "dh", "sigma", "unused"], columns, [1, 2], Origin("Layer X", "feature"))
    assert network_from_tables(None, lines).observations.unused[1].code == "checks.zero_sigma"


def test_all_problems_of_both_tables_come_in_one_error(problems):
    found = problems(table({"to": "Z", "sigma": "0"}, {"value": "?"}), POINTS + "A,1,1,1,\n")
    assert [problem.place.rpartition(", ")[2] for problem in found] == [
        "row 6 (point A)",
        "row 3 (observation 2)",
        "row 3 (observation 2)",
        "row 4 (observation 3)",
    ]


@pytest.mark.parametrize(
    ("row", "code", "expected"),
    [
        ("C,5,5,5,", "checks.same_point_id", {"first": "row 4"}),
        ("E,5,,5,", "checks.no_north", {}),
        ("E,x,5,5,", "cells.no_number", {"what": "east", "cell": "x"}),
        ("E,5,5,5,solid", "tables.unknown_role", {"cell": "solid", "names": ["free", "fixed", "datum", "weighted"]}),
        (",5,5,5,", "tables.no_point_id", {}),
        ("E,5,5", "cells.ragged", {"count": 3, "width": 5}),
    ],
)
def test_a_bad_point_is_always_an_error(problems, row, code, expected):
    (problem,) = problems(ONE, f"{POINTS}{row}\n", skip_unusable=True)
    assert_problem(problem, code, place="marks.csv, row 6", **expected)


@pytest.mark.parametrize(
    ("points", "code", "cures", "expected"),
    [
        ("id,x,y\nA,1,2\nC,2,3\n", "xy_order", [Action("xy_order", "en"), Action("xy_order", "ne")], {}),
        ("id,name,h\n1,A,2\n", "rival_columns", [pick("id", option="point_columns")], {"headers": ["id", "name"]}),
        ("id,east\nA,2\n", "missing_columns", [pick("north", option="point_columns")], {"names": ["north"]}),
        ("id,east (deg),north (deg)\nA,2,3\n", "angle_for_length", [], {"name": "east"}),
    ],
)
def test_what_the_points_leave_open_is_asked(problems, points, code, cures, expected):
    (problem,) = problems(ONE, points)
    assert_problem(problem, f"tables.{code}", *cures, **expected)


GON_OR_DEGREES = ("gon_or_degrees", [Action("angle_unit", "gon"), Action("angle_unit", "deg")], {})


@pytest.mark.parametrize(
    ("observations", "code", "cures", "expected"),
    [
        ("value,sigma\nA,B,1,1", "what_type", [Action("observation_type")], {}),
        ("value,dh,sigma\nA,B,1,1,1", "rival_columns", [pick("value")], {"headers": ["value", "dh"]}),
        ("reading\nA,B,1", "missing_columns", [pick("value")], {"names": ["value"]}),
        ("dh,error\nA,B,1,1", "no_sigmas", [pick("sigma"), pick("length"), pick("setups")], {"columns": ['"error"']}),
        ("azimuth,sigma\nA,B,359,1", *GON_OR_DEGREES),
        ("azimuth,sigma\nA,B,1234512,1", *GON_OR_DEGREES),
        ("azimuth,sigma\nA,B,1-2-3,1\nA,C,12.3,1", *GON_OR_DEGREES),
        ("azimuth_gon,sigma_m\nA,B,1,1", "no_angle_in_header", [], {"header": '"sigma_m"'}),
        ("dh_mm,unit,sigma\nA,B,1,m,1", "two_units", [], {"unit": "m", "header": '"dh_mm"'}),
        ("dh,sigma (mm/km)\nA,B,1,1", "unknown_unit", [pick("sigma", header="4[m]")], {"unit": "mm/km"}),
        ("hz_gon,hd,sigma\nA,B,1,1,1", "whose_sigma", [pick("sigma_distance")], {}),
        ("type,hz_gon,hd\nA,B,x,1,1", "one_for_many", [pick("value"), pick("type", header="")], {}),
        ("dh,sigma,enabled\nA,B,1,1,maybe", "no_flag", [], {"cell": "maybe"}),
    ],
)
def test_what_the_observations_leave_open_is_asked(problems, observations, code, cures, expected):
    (problem,) = problems(f"from,to,{observations}\n")
    assert_problem(problem, f"tables.{code}", *cures, **expected)


@pytest.mark.parametrize(("row", "reason"), [("A,B,,1", "checks.planned"), ("A,A,1,1", "checks.to_itself")])
def test_a_table_without_a_usable_row_is_refused(problems, row, reason):
    (problem,) = problems(f"from,to,dh,sigma\n{row}\n", skip_unusable=True)
    assert (problem.code, problem.figures["reason"].code) == ("checks.none_usable", reason)


@pytest.mark.parametrize(
    ("options", "code", "cures", "expected"),
    [
        ({"observation_type": "distance"}, "two_types", [pick("distance")], {"named": "height difference"}),
        ({"observation_type": "gravity"}, "unknown_type", ["tables.write_one_of"], {"cell": "gravity"}),
        ({"observation_columns": {"value": "lost"}}, "no_such_header", [pick("value")], {"header": "lost"}),
        ({"observation_columns": {"weight": "sigma"}}, "unknown_name", [], {"name": "weight"}),
    ],
)
def test_options_that_do_not_fit_the_table(problems, options, code, cures, expected):
    (problem,) = problems(ONE, **options)
    assert_problem(problem, f"tables.{code}", *cures, **expected)


@pytest.mark.parametrize(("name", "value"), [("sigma_per_km", 0), ("distance_sigma", (0, 0)), ("angle_unit", "mil")])
def test_impossible_options(problems, name, value):
    (problem,) = problems(ONE, **{name: value})
    assert problem.place == option_place(name)


@pytest.mark.parametrize("cell", [float("nan"), float("inf"), True, "NULL"])
def test_a_layer_names_its_feature(cell):
    lines = Table(["from", "to", "dh", "sigma"], [["A"], ["B"], [cell], [1]], [42], Origin("Layer X", "feature"))
    with refused("cells.no_number", place="Layer X, feature 42 (observation 1)", what="value", cell=str(cell)):
        network_from_tables(None, lines, ReadOptions())


def test_a_failed_write_leaves_the_earlier_file_and_no_other(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "result.json"
    write_atomically(target, b"first")
    write_atomically(target, "Süd\n")
    with refused("files.unwritable"):
        write_atomically(tmp_path / "lost" / "result.json", "")
    monkeypatch.setattr("os.fsync", full)
    with refused("files.unwritable", place="result.json", error="No space left on device"):
        write_atomically(target, "third")
    assert (list(tmp_path.iterdir()), target.read_bytes()) == ([target], "Süd\n".encode())
