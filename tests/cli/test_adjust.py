import json
import shutil
import subprocess
import sys

import pytest

from misclosure import api
from misclosure.cli.main import main
from support.shared import ROOT

LEVELLING, TRILATERATION = ROOT / "examples" / "levelling", ROOT / "examples" / "trilateration"


def refuse_constant(name):
    raise ValueError(name)


@pytest.fixture
def run(capsys):
    def call(*arguments):
        status = main(["adjust", *map(str, arguments)])
        return status, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("example", "planted", "size"), [(LEVELLING, ("32", "33"), 0.010), (TRILATERATION, ("P4", "P5"), 0.030)]
)
def test_the_examples_give_up_their_planted_blunder(run, example, planted, size):
    status, text, _ = run(example)
    assert status == 0 and text.startswith("Failed: a blunder is likely")
    assert "from {} to {}".format(*planted) in text.splitlines()[0]
    result = json.loads(run(example, "--snoop", "--json", "-")[1], parse_constant=refuse_constant)
    (step,) = result["snooping"]
    assert (step["from"], step["to"], step["inseparable_from"]) == (*planted, [])
    assert step["estimated_bias"] == pytest.approx(size, rel=0.25)
    assert result["summary"]["overall_test"]["passed"] is True


def test_strict_fails_only_a_network_that_does_not_pass(run):
    assert (run(TRILATERATION, "--strict")[0], run(TRILATERATION, "--strict", "--snoop")[0]) == (1, 0)


def test_the_json_has_the_promised_keys_and_null_for_the_undefined(run):
    result = json.loads(run(LEVELLING, "--json", "-")[1], parse_constant=refuse_constant)
    assert result == api.as_dict(api.validate(api.read_network(LEVELLING)))
    assert result["format"] == 1
    summary = "observations unknowns defect redundancy omega variance_factor overall_test"
    point = "id role east north height sigma_east sigma_north sigma_height ellipse"
    observation = (
        "id type from to value sigma adjusted residual redundancy w tau estimated_bias mdb influential_bnr end_shift "
        "max_shift max_shift_point status reason inseparable_from"
    )
    assert set(summary.split()) <= set(result["summary"])
    assert set(result["summary"]["overall_test"]) == {"statistic", "critical", "alpha", "passed"}
    assert set(point.split()) <= set(result["points"][0])
    assert set(observation.split()) <= set(result["observations"][0])
    first, spur = result["observations"][0], result["observations"][-1]
    assert first["residual"] == pytest.approx(first["value"] - first["adjusted"])
    assert first["tau"] == pytest.approx(first["w"] / result["summary"]["variance_factor"] ** 0.5)
    assert 0.0005 < first["sigma"] < 0.002
    assert (spur["status"], spur["w"], spur["mdb"], spur["redundancy"]) == ("uncontrolled", None, None, 0)
    assert len(result["loops"]) == result["summary"]["redundancy"]


def test_settings_reach_the_result(run):
    flags = ("--alpha", 0.05, "--power", 0.5, "--confidence", 0.99, "--json", "-")
    result = json.loads(run(TRILATERATION, *flags)[1])
    assert (result["summary"]["critical_w"], result["summary"]["noncentrality"]) == pytest.approx((1.96, 3.84), 1e-3)
    assert result["points"][-1]["ellipse"]["confidence"] == 0.99


def test_a_json_file_comes_with_the_verdict_and_never_replaces_the_input(run, tmp_path):
    network = shutil.copytree(LEVELLING, tmp_path / "network")
    status, text, _ = run(network, "--json", tmp_path / "result.json")
    assert status == 0 and text.startswith("Failed")
    assert json.loads((tmp_path / "result.json").read_text())["verdict"]["state"] == "failed"
    assert run(network, "--json", network / "points.csv")[0] == 2
    assert (network / "points.csv").read_bytes() == (LEVELLING / "points.csv").read_bytes()


def test_unusable_input_exits_with_2_and_names_the_row(run, tmp_path):
    network = shutil.copytree(TRILATERATION, tmp_path / "network")
    with (network / "observations.csv").open("a") as file:
        file.write("99,distance,P1,P77,100.0,2\n")
    status, text, message = run(network)
    assert (status, text) == (2, "")
    assert "observations.csv" in message and "40" in message and "P77" in message
    status, text, _ = run(network, "--skip-unusable")
    assert status == 0 and "1 observation could not be used" in text
    assert run(tmp_path / "nothing")[0] == run(network, "--alpha", 7)[0] == 2


def test_the_module_runs_without_qt(tmp_path):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "misclosure", "adjust", TRILATERATION],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert run.returncode == 0 and run.stdout.startswith("Failed")
    assert "qgis" not in run.stderr and "PyQt" not in run.stderr


def test_flags_put_a_misread_table_right(run, tmp_path):
    """A right-angled triangle, with swapped axes, packed counter-clockwise angles and sigmas in the wrong unit."""
    (tmp_path / "points.csv").write_text("id,east,north,role\nA,0,0,fixed\nB,400,0,fixed\nC,,,free\n")
    rows = "angle,A,C,B,270.0000,0.002\nangle,B,C,A,36.521163,0.002\ndistance,A,C,,300,0.002\n"
    (tmp_path / "observations.csv").write_text("type,from,to,backsight,value,sigma\n" + rows)
    flags = ("--swap-axes", "--reverse-angles", "--angle-unit", "dms", "--scale-sigmas", 1000, "--json", "-")
    result = json.loads(run(tmp_path, *flags)[1])
    assert (result["points"][2]["east"], result["points"][2]["north"]) == pytest.approx((300, 0), abs=1e-4)
    assert (result["verdict"]["state"], result["observations"][2]["sigma"]) == ("passed", 0.002)


def test_longitude_and_latitude_columns_are_projected(run, tmp_path):
    (tmp_path / "points.csv").write_text("id,lat,lon,role\nA,0,10,fixed\nB,0,10.01,fixed\n")
    (tmp_path / "observations.csv").write_text(
        "from,to,distance,sigma\nA,B,1113.1949,2\n"
    )  # 0.01 degrees of the equator
    result = json.loads(run(tmp_path, "--json", "-")[1])
    assert result["observations"][0]["residual"] == pytest.approx(0, abs=1e-4)


def test_a_plan_gets_a_report_and_tables_like_any_result(capsys, tmp_path):
    outputs = ["--report", str(tmp_path / "plan.html"), "--title", "Bridge", "--csv", str(tmp_path / "tables")]
    assert main(["design", str(ROOT / "examples" / "plan"), "--json", "-", *outputs]) == 0
    proposals = json.loads(capsys.readouterr().out)["proposals"]
    assert len((tmp_path / "tables" / "proposals.csv").read_text().splitlines()) == len(proposals) + 1 > 1
    assert "Bridge" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_without_jinja2_only_the_report_is_refused(tmp_path):
    program = "import sys; sys.modules['jinja2'] = None; from misclosure.cli.main import run; sys.exit(run())"
    command = [sys.executable, "-c", program, "adjust", TRILATERATION]
    assert subprocess.run(command, capture_output=True, cwd=tmp_path).returncode == 0
    done = subprocess.run([*command, "--report", "report.html"], capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, "pip install jinja2" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])
