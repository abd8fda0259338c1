"""Bad input is named by place, cause and cure, and no row is lost."""

import pytest

from misclosure.core.errors import InputError
from misclosure.core.io.atomic import write_atomically
from misclosure.core.io.tables.network_tables import network_from_tables
from misclosure.core.io.tables.table import Table
from misclosure.core.model.network import Origin
from misclosure.core.options.reading import ReadOptions

POINTS = "id,east,north,height,role\nA,0,0,10,fixed\nBM07,100,0,11,\nC,0,200,12,\nD,0,0,10,\n"
NAMES = ["id", "type", "from", "to", "backsight", "component", "value", "sigma", "length", "unit", "correlations"]
GOOD = {"id": "1", "type": "dh", "from": "A", "to": "C", "value": "2", "sigma": "1"}
ONE = "from,to,dh,sigma\nA,C,2,1\n"
BAD_ROWS = [
    ({"to": "bm7"}, '"bm7" is not among the points', 'Did you mean "BM07"'),
    ({"to": "BM70"}, "not among the points", 'Did you mean "BM07"'),
    ({"from": "Z"}, '"from" point "Z"', "--new-points"),
    ({"to": ""}, '"to" point is missing', "Give its id"),
    ({"to": "A"}, "from point A to itself", "Correct"),
    ({"id": "1"}, "used already in row 2", "own id"),
    ({"sigma": ""}, "sigma is missing", "length or set-ups"),
    ({"sigma": "", "length": "0"}, "sigma is missing", "above zero"),
    ({"sigma": "", "type": "distance"}, "sigma is missing", "--distance-sigma"),
    ({"sigma": "", "type": "azimuth", "unit": "gon"}, "sigma is missing", "mgon"),
    ({"sigma": "0"}, "sigma is zero", "make it fixed"),
    ({"sigma": "-1"}, "sigma is negative", "above zero"),
    ({"sigma": "1e-200"}, "too small", "unit"),
    ({"sigma": "NULL"}, 'sigma "NULL" is not a number', "plain number"),
    ({"value": "nan"}, 'value "nan" is not a number', "plain number"),
    ({"value": "1.5 m"}, "not a number", "without a unit"),
    ({"length": "-5"}, "length is negative", "Correct"),
    ({"length": "far"}, 'length "far" is not a number', "plain number"),
    ({"type": "distance", "value": "0"}, "not above zero", "Correct"),
    ({"type": "distance", "to": "D"}, "A and D have the same coordinates", "Correct their coordinates"),
    ({"type": "slope_distance", "to": "D"}, "same coordinates", "Correct their coordinates"),
    ({"type": "gravity"}, 'type "gravity" is not known', "height_difference"),
    ({"type": ""}, "type is missing", "height_difference"),
    ({"type": "angle", "unit": "gon"}, '"backsight" point is missing', "Give its id"),
    ({"type": "angle", "unit": "gon", "backsight": "C"}, "backsight C is also", "three different"),
    ({"type": "zenith", "unit": "gon", "value": "-2"}, "zenith angle is negative", "horizon"),
    ({"type": "azimuth", "value": "10-61-00"}, "more than 59 minutes", "Correct"),
    ({"type": "azimuth", "value": "10-11-00", "unit": "gon"}, "but its unit is gon", "Correct"),
    ({"type": "azimuth", "value": "10.7100", "unit": "dms"}, "more than 59 minutes", "123-45-06.7"),
    ({"type": "azimuth", "unit": "rad"}, "no default unit", "sigma_unit"),
    ({"unit": "gon"}, "not a unit of length", "mm"),
    ({"type": "vector"}, "component is missing", "east, north or height"),
    ({"type": "vector", "component": "x"}, 'component "x" is not known', "--xy-order"),
    ({"type": "coordinate", "component": "h"}, "belongs to one point", "vector"),
    ({"correlations": "0.5"}, "not a JSON object", "0.35"),
    ({"correlations": '{"9": 0.5}'}, "no other observation", "ids"),
    ({"correlations": '{"1": 1}'}, "between -1 and 1", "0.35"),
    ({"correlations": '{"1": 0.1, "1": 0.2}'}, "twice", "once"),
]


def table(*changes, names=NAMES):
    rows = [GOOD, *({**GOOD, "id": str(number), **change} for number, change in enumerate(changes, 2))]
    return "\n".join(";".join(cells) for cells in [names, *([row.get(name, "") for name in names] for row in rows)])


def assert_says(problem, place, cause, cure):
    assert (place in problem.place, cause in problem.cause, cure in problem.cure) == (True, True, True), problem


@pytest.mark.parametrize(("change", "cause", "cure"), BAD_ROWS)
def test_a_bad_row_is_an_error_unless_skipped_or_disabled(read, problems, change, cause, cure):
    (problem,) = problems(table(change), POINTS)
    assert_says(problem, "survey.txt, row 3", cause, cure)
    skipped = read(table(change), POINTS, skip_unusable=True).observations
    assert skipped.unused.tolist() == ["", problem.cause]
    disabled = read(table({**change, "enabled": "no"}, names=[*NAMES, "enabled"]), POINTS).observations
    assert disabled.usable.tolist() == [True, False]
    unused = read(table({**change, "unused": "staff sank"}, names=[*NAMES, "unused"]), POINTS).observations
    assert unused.unused[1] == "staff sank"


def test_all_problems_of_both_tables_come_in_one_error(problems):
    found = problems(table({"to": "Z", "sigma": "0"}, {"value": "?"}), POINTS + "A,1,1,1,\n")
    assert [problem.place.rpartition(", ")[2] for problem in found] == [
        "row 6 (point A)",
        "row 3 (observation 2)",
        "row 3 (observation 2)",
        "row 4 (observation 3)",
    ]


@pytest.mark.parametrize(
    ("row", "cause", "cure"),
    [
        ("C,5,5,5,", "used already in row 4", "own id"),
        ("E,5,,5,", "east is given without north", "both"),
        ("E,x,5,5,", 'east "x" is not a number', "plain number"),
        ("E,5,5,5,solid", 'role "solid" is not known', "free, fixed, datum or weighted"),
        (",5,5,5,", "no id", "Give it one"),
        ("E,5,5", "3 cells", "a cell for each column"),
    ],
)
def test_a_bad_point_is_always_an_error(problems, row, cause, cure):
    (problem,) = problems(ONE, f"{POINTS}{row}\n", skip_unusable=True)
    assert_says(problem, "marks.csv, row 6", cause, cure)


@pytest.mark.parametrize(
    ("observations", "points", "options", "cause", "cure"),
    [
        (ONE, "id,x,y\nA,1,2\nC,2,3\n", {}, 'order of "x" and "y"', "--xy-order"),
        (ONE, "id,name,h\n1,A,2\n", {}, '"id" and "name" could each be id', "--point-column id=HEADER"),
        (ONE, "id,east\nA,2\n", {}, "recognised as north", "--point-column north=HEADER"),
        (ONE, "id,east (deg),north (deg)\nA,2,3\n", {}, "angle unit", "project"),
        ("from,to,value,sigma\nA,B,1,1\n", None, {}, "what type", "--type"),
        ("from,to,value,dh,sigma\nA,B,1,1,1\n", None, {}, "could each be value", "--column value=HEADER"),
        ("from,to,reading\nA,B,1\n", None, {}, "recognised as value", "--column value=HEADER"),
        ("from,to,azimuth,sigma\nA,B,359,1\n", None, {}, "gon or in degrees", "--angle-unit"),
        ("from,to,azimuth,sigma\nA,B,1234512,1\n", None, {}, "gon or in degrees", "--angle-unit"),
        ("from,to,azimuth,sigma\nA,B,1-2-3,1\nA,C,12.3,1\n", None, {}, "gon or in degrees", "--angle-unit"),
        ("from,to,azimuth_gon,sigma_m\nA,B,1,1\n", None, {}, "unit of an angle's sigma", "both units"),
        ("from,to,dh_mm,unit,sigma\nA,B,1,m,1\n", None, {}, "but the header", "one place"),
        ("from,to,dh,sigma (mm/km)\nA,B,1,1\n", None, {}, 'unit "mm/km"', "--column sigma=4[m]"),
        ("from,to,hz_gon,hd,sigma\nA,B,1,1,1\n", None, {}, "could belong to any", "sigma_distance"),
        ("type,from,to,hz_gon,hd\nx,A,B,1,1\n", None, {}, "several value columns", "--column type="),
        ("from,to,dh,sigma,enabled\nA,B,1,1,maybe\n", None, {}, 'enabled is "maybe"', "yes or no"),
        ("from,to,dh,sigma\nA,B,,1\n", None, {}, "planned: no value", "with a value"),
        ("from,to,dh,sigma\nA,A,1,1\n", None, {"skip_unusable": True}, "no observation can be used", "at least one"),
        (ONE, None, {"observation_type": "distance"}, "means height difference", "--type"),
        (ONE, None, {"observation_type": "gravity"}, "not known", "height_difference"),
        (ONE, None, {"observation_columns": {"value": "lost"}}, 'no column "lost"', "--column value=HEADER"),
        (ONE, None, {"observation_columns": {"weight": "sigma"}}, "not the name of a column", "sigma"),
        (ONE, None, {"sigma_per_km": 0}, "above zero", "millimetres"),
        (ONE, None, {"distance_sigma": (0, 0)}, "not both zero", "ppm"),
        (ONE, None, {"angle_unit": "mil"}, "not known", "gon, deg or dms"),
    ],
)
def test_what_is_open_is_asked(problems, observations, points, options, cause, cure):
    (problem,) = problems(observations, points, **options)
    assert_says(problem, "", cause, cure)


@pytest.mark.parametrize("cell", [float("nan"), float("inf"), True, "NULL"])
def test_a_layer_names_its_feature(cell):
    lines = Table(["from", "to", "dh", "sigma"], [["A"], ["B"], [cell], [1]], [42], Origin("Layer X", "feature"))
    with pytest.raises(InputError, match=r"Layer X, feature 42 \(observation 1\): the value .* is not a number"):
        network_from_tables(None, lines, ReadOptions())


def test_a_failed_write_leaves_the_earlier_file_and_no_other(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "result.json"
    write_atomically(target, b"first")
    write_atomically(target, "Süd\n")
    with pytest.raises(InputError, match="cannot be written"):
        write_atomically(tmp_path / "lost" / "result.json", "")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="result.json: .*No space left"):
        write_atomically(target, "third")
    assert (list(tmp_path.iterdir()), target.read_bytes()) == ([target], "Süd\n".encode())
