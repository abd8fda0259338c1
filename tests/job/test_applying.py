"""Explanations applied to jobs, on the command line and in Python. All data are synthetic."""

import json
import shlex
from pathlib import Path

import pytest

from misclosure.api import Job, apply_explanation, network_of, open_job, run_job, save_job
from misclosure.cli.main import main
from support.advice import parser
from support.job_files import PLACES, by_id, control, level_table, levelled, sight_table, sights
from support.messages import figures
from support.problems import refused

SIGHTS = sights("ABPQ", 1)
# From A, the sight to Q is booked to P, which was sighted too. So only the rows themselves can be named.
MISBOOKED = [(kind, start, "P" if (start, end) == ("A", "Q") else end, *rest) for kind, start, end, *rest in SIGHTS]


@pytest.fixture
def run(write, capsys, monkeypatch):
    monkeypatch.setattr("misclosure.cli.main.parser", parser)
    write(day__csv=sight_table(MISBOOKED), control__csv=control())

    def ran(line):
        status = main(shlex.split(f"{line} --json -"))
        out, error = capsys.readouterr()
        return error if status == 2 else json.loads(out)

    return ran


def test_the_saved_job_has_the_remedy_and_finds_its_rows_again(run, write):
    found = run("adjust day.csv --points control.csv --new-points --apply 1 --save-job job.json")
    assert found["verdict"]["state"] == "passed" and "P is read as Q" in found["verdict"]["headline"]
    saved = json.loads(Path("job.json").read_text())
    assert (saved["options"], [one["id"] for one in saved["decisions"]]) == ({"new_points": True}, ["P,Q,id=7,id=8"])
    assert Path("day.csv").read_text() == sight_table(MISBOOKED)

    write(day__csv=sight_table(sights("C", 2), MISBOOKED))
    result = run_job(open_job("job.json"))
    assert (result.settings.rename, result.verdict.state) == (("P,Q,id=15,id=16",), "passed")
    assert by_id(result, "east", "north")["Q"] == pytest.approx(PLACES["Q"], abs=0.003)
    assert network_of(open_job("job.json")).observations.target_id[14:16].tolist() == ["Q", "Q"]

    write(day__csv=sight_table(SIGHTS))  # corrected in the file itself
    result = run_job(open_job("job.json"))
    assert (result.settings.rename, figures(result.verdict.headline, "user_decisions.lapsed")) == ((), {"count": 1})


def test_statements_that_are_flags_are_saved_as_decisions(run):
    flags = "--rename P,Q,id=7,id=8 --estimate constant,to=Q"
    found = run(f"adjust day.csv --points control.csv --new-points {flags} --save-job job.json")
    assert [one.action for one in open_job("job.json").decisions] == ["rename", "estimate"]
    (estimate,) = found["sections"]["estimates"]["rows"]
    assert (estimate["count"], estimate["significant"]) == (3, False)


def test_a_split_point_is_in_the_report_the_list_and_a_plan(run):
    line = "day.csv --points control.csv --new-points --rename P,R,id=7,id=8"
    found = run(f"adjust {line} --position-mm 20 --report report.html --coordinates list.csv")
    second = found["points"][-1]
    assert (second["id"], second["east"], second["north"]) == ("R", *(pytest.approx(x, abs=0.01) for x in PLACES["Q"]))
    report = Path("report.html").read_text(encoding="utf-8")
    assert "Sights rebooked" in report and "P,R,id=7,id=8" in report
    assert "\nR," in Path("list.csv").read_text(encoding="utf-8")
    assert "R" in [point["id"] for point in run(f"design {line} --most-proposals 0")["points"]]


def test_a_number_without_an_explanation_saves_nothing(run, write):
    write(day__csv=sight_table(SIGHTS))
    assert "no number 1" in run("adjust day.csv --points control.csv --new-points --apply 1 --save-job job.json")
    assert not Path("job.json").exists()


def test_an_option_for_reading_is_a_decision_too_and_a_flag_comes_first(run, write):
    runs = [(*row[:3], 0.1) for seed in range(5) for row in levelled("ABCPQA", seed)]
    job = Job(*write(levels__csv=level_table(runs)), options={"scale_sigmas": 0.5})
    job = open_job(save_job(apply_explanation(run_job(job), job), "job.json").path)
    (decision,) = job.decisions
    assert (decision.option.option, decision.option.value) == ("scale_sigmas", pytest.approx(10, rel=0.3))
    result = run_job(job)
    assert result.summary["variance_factor"] == pytest.approx(1, abs=0.02)
    assert "By the user's decision" in result.verdict.headline
    assert run("adjust job.json --scale-sigmas 1")["verdict"]["state"] == "failed"


@pytest.mark.parametrize(
    ("decision", "code"),
    [
        ({"action": "rename", "id": "P,Q,id=7"}, "job.unmarked_decision"),
        ({"action": "rename", "id": "P"}, "remedies.unreadable.rename"),
        ({"action": "estimate", "id": "prism"}, "option_value.unknown"),
        ({"action": "set", "id": "scale_sigmas", "value": -1}, "option_value.not_positive"),
    ],
)
def test_a_decision_that_was_edited_wrongly_is_refused(write, decision, code):
    write(job__json=json.dumps({"misclosure_job": 1, "sources": ["day.csv"], "decisions": [decision]}))
    with refused(code):
        open_job("job.json")
