"""No exported table is taken as input unnoticed."""

import csv
import json

import pytest

from misclosure.cli.main import main
from misclosure.core.io.load import read_network
from misclosure.core.io.tables.results import result_columns
from misclosure.core.options.reading import ReadOptions
from support.shared import ROOT

EXAMPLES = ROOT / "examples"
RELEASED = ROOT / "tests" / "released" / "0.1.0"


def export(folder, command, example, *flags):
    assert main([command, str(EXAMPLES / example), "--csv", str(folder), *flags]) == 0
    return folder


def headers(path):
    with open(path, encoding="utf-8", newline="") as file:
        return next(csv.reader(file))


@pytest.mark.parametrize(
    ("command", "example", "as_observations", "as_points"),
    [
        ("adjust", "total_station --reduce", ["", "observations.csv", "points.csv"], ["observations.csv"]),
        ("design", "plan", ["observations.csv"], ["points.csv", "proposals.csv"]),
        ("compare", "dam", ["points.csv"], ["points.csv"]),
    ],
)
def test_exported_tables_are_refused(refused, tmp_path, command, example, as_observations, as_points):
    export(tmp_path, command, *example.split())
    for name in as_observations:
        assert [one.code for one in refused("adjust", tmp_path / name).problems] == ["results.as_input"]
    for name in as_points:
        error = refused("adjust", EXAMPLES / "levelling" / "observations.csv", "--points", tmp_path / name)
        assert error.problems[0].code == "results.as_input"


def test_proposals_may_be_planned_with_and_a_note_says_so(tmp_path):
    proposals = export(tmp_path, "design", "plan") / "proposals.csv"
    header, *rows = proposals.read_text().splitlines()
    proposals.write_text("\n".join([f"{header},value", *(f"{row}," for row in rows)]))  # as a plan's table has
    network = read_network(proposals, EXAMPLES / "plan" / "points.csv", ReadOptions(planned=True))
    assert "results.proposals" in [note.code for note in network.notes]


def test_the_releases_export_is_known_and_no_input_is_mistaken_for_one():
    assert all(result_columns(headers(path)) for path in (RELEASED / "export").glob("*.csv"))
    inputs = [*EXAMPLES.glob("*/*.csv"), *(RELEASED / "inputs").glob("*.csv"), *(RELEASED / "tables").glob("*.csv")]
    assert [path for path in inputs if result_columns(headers(path))] == []
    assert not result_columns(["id", "east", "north", "ellipse_major", "ellipse_minor", "status", "Estimated"])
    assert result_columns(["From", "To", "Value [m]", "MDB [mm]", "Influential BNR"])  # as the dock heads them


def test_a_result_that_is_cut_down_to_usual_columns_warns_in_the_headline(tmp_path, capsys):
    (tmp_path / "cut.csv").write_text("from,to,dh,sigma,w,residual\nA,B,1.000,1,0.7,0.5\nB,A,-1.001,1,0.7,0.5\n")
    assert main(["adjust", str(tmp_path / "cut.csv")]) == 0
    assert "look like the result of an adjustment" in capsys.readouterr().out.splitlines()[0]


def test_adjusted_points_hold_another_job_and_the_headline_says_so(tmp_path, capsys):
    points = export(tmp_path / "first", "adjust", "levelling", "--snoop") / "points.csv"
    with open(points, encoding="utf-8", newline="") as file:
        height = next(float(row["height [m]"]) for row in csv.DictReader(file) if row["id"] == "11")
    (tmp_path / "spur.csv").write_text("from,to,dh [m],sigma\n11,X,1.250,1\nX,11,-1.250,1\n")
    capsys.readouterr()
    flags = ["--points", str(points), "--new-points", "--fix", "11", "--json", "-"]
    assert main(["adjust", str(tmp_path / "spur.csv"), *flags]) == 0
    result = json.loads(capsys.readouterr().out)
    assert next(one["height"] for one in result["points"] if one["id"] == "X") == pytest.approx(height + 1.25)
    assert result["verdict"]["headline"].endswith("The points are the result of an earlier adjustment.")


def test_adjusted_points_stay_in_metres_under_a_crs_in_feet(tmp_path):
    (tmp_path / "points.csv").write_text(
        "id,role,east,north,height,worst_shift,schematic\nA,fixed,300000,60000,30,,0\nB,free,300100,60000,31,1.2,0\n"
    )
    (tmp_path / "observations.csv").write_text("from,to,distance [m],sigma\nA,B,100,2\n")
    network = read_network(tmp_path, None, ReadOptions(crs="EPSG:2263+6360"))
    assert network.points.coordinates[1].tolist() == [300100, 60000, 31]
