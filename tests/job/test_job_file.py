"""A job's file, and the decisions in it. All data are synthetic."""

import json
import ntpath
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from misclosure.api import Hold, InputError, Instrument, Job, JobFile, network_of, open_job, run_job, save_job
from misclosure.core.io.job.entries import parsed
from misclosure.core.io.job.file import job_as_json, job_from_json
from misclosure.core.model.decision import Decision
from misclosure.core.model.job import DECLARED
from misclosure.core.workflows.job_decisions import decided
from support.job_files import book, level_table
from support.messages import figures
from support.problems import refused

RUNS = [("A", "B", 1.0, 1), ("A", "B", 1.001, 1), ("A", "B", 1.05, 1), ("B", "C", 2.0, 1), ("B", "C", 2.001, 1)]
FULL = Job(
    [JobFile("field/day1.csv", {"angle_unit": "deg", "observation_columns": {"from": "Stn"}}, instrument="TS")],
    ["control.csv", JobFile("marks.gpkg", layer="", name="Märkte", qgis_layer="marks_1")],
    {"A": Hold(True, False), "B": Hold(height=True)},
    {"a": "A"},
    {
        "instruments": (Instrument("TS", direction=1, angle_unit="arcsec", distance=(1, 1.5)),),
        "distance_sigma": (2.0, 2.0),
        "snoop": True,
        "fix": ("C",),
        "pairs_file": "field/sides.gpkg|layername=a",
        "coordinate_unit": "usft",
    },
    title="Bridge",
    client="A client",
)


def switched_off(result):
    columns = result.observations.columns
    return columns["id"][columns["status"] == "disabled"].tolist()


def deciding(job, action, *rows):
    return replace(job, decisions=decided(job.decisions, run_job(job), action, rows))


def test_a_job_comes_back_whole_and_moves_with_its_folder(write, tmp_path):
    assert job_from_json(json.loads(json.dumps(job_as_json(FULL, str))), str, "") == FULL
    os.mkdir("jobs")
    save_job(FULL, "jobs/job.json")
    stored = json.loads(Path("jobs/job.json").read_text(encoding="utf-8"))
    assert (stored["sources"][0]["path"], stored["control_lists"][0]) == ("../field/day1.csv", "../control.csv")
    shutil.copytree("jobs", "moved/jobs")
    job = open_job("moved/jobs/job.json")
    assert Path(job.sources[0].path) == tmp_path / "moved/field/day1.csv"
    assert Path(job.options["pairs_file"]) == tmp_path / "moved/field/sides.gpkg|layername=a"


def test_a_file_on_another_drive_keeps_its_whole_path(write, monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda path, start: ntpath.relpath(path, "C:/jobs"))
    monkeypatch.setattr(os.path, "abspath", lambda path: str(path))
    save_job(Job("D:/field/day1.gsi"), "job.json")
    assert open_job("job.json").sources[0].path == "D:/field/day1.gsi"


def test_every_option_can_be_saved():
    options = {name: option.default for name, option in DECLARED.items() if name != "instruments"}
    assert job_from_json(json.loads(json.dumps(job_as_json(Job(options=options), str))), str, "").options == options


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ('{"misclosure_job": 2, "new": 1}', "files.later_format", ""),
        ('{"sources": ["a"]}', "job.no_version", ""),
        ('{"misclosure_job": 1,\n"sources": ["C:\\day"]}', "job.no_json", "line 2"),
        ('"sources": ["a"], "sources": []', "job.key_twice", ""),
        ('"sources": "a"', "job.wrong_type", "at sources"),
        ('"sources": ["a", {"name": "b"}]', "job.missing_entry", "at sources 2 > path"),
        ('"sources": [{"path": "a", "options": {"snoop": true}}]', "job.unknown_key", "at sources 1 > options"),
        ('"options": {"snop": true}', "job.unknown_key", "at options"),
        ('"options": {"snoop": "no"}', "job.wrong_type", "at options > snoop"),
        ('"options": {"alpha": true}', "job.wrong_type", "at options > alpha"),
        ('"options": {"alpha": NaN}', "job.wrong_type", "at options > alpha"),
        ('"options": {"alpha": 5}', "option_value.no_fraction", "at options > alpha"),
        ('"options": {"fix": "AB"}', "job.wrong_type", "at options > fix"),
        ('"hold": {"A": {"height": 1}}', "job.wrong_type", "at hold > A > height"),
        ('"instruments": [{"name": "TS", "per_km": -1}]', "instrument.not_positive", "at instruments"),
        ('"decisions": [{"action": "split", "id": "A"}]', "option_value.unknown", "at decisions 1 > action"),
        ('"decisions": [{"action": "disable", "id": "3"}]', "job.unmarked_decision", "at decisions 1"),
    ],
)
def test_what_is_wrong_in_the_file_is_refused_at_its_place(write, text, code, place):
    write(job__json=text if text[0] == "{" else f'{{"misclosure_job": 1, {text}}}')
    with refused(code, place=place):
        open_job("job.json")


def test_any_value_anywhere_is_taken_or_refused(write):
    job = deciding(Job(write(a__csv=level_table(RUNS[1:4], [("C", "A", -3.05, 1)]))), "disable", 2)
    state = json.loads(json.dumps(job_as_json(replace(FULL, decisions=job.decisions), str)))

    def holders(value):
        if isinstance(value, (dict, list)):
            for key in list(value) if isinstance(value, dict) else range(len(value)):
                yield value, key
                yield from holders(value[key])

    refusals = 0
    for holder, key in list(holders(state)):
        kept = holder[key]
        for holder[key] in (None, True, -1, 10**400, "", "x", [], [[]], {"x": {}}):
            try:
                job_from_json(parsed(json.dumps(state), "job.json"), str, "job.json")
            except InputError:
                refusals += 1
        holder[key] = kept
    assert refusals > 200


def test_a_job_replaces_only_a_job(write):
    write(day__csv=level_table(RUNS), other__json="{}")
    for name, code in (("day.csv", "files.would_replace_input"), ("other.json", "job.other_file")):
        with refused(code):
            save_job(Job("day.csv"), name)
    with refused("job.unknown_option", name="snop"):
        Job("day.csv", options={"snop": True})
    assert sorted(os.listdir()) == ["day.csv", "other.json"]


def test_a_decision_follows_its_observation_through_new_rows_files_and_folders(write):
    save_job(deciding(Job(*write(a__csv=level_table(RUNS))), "disable", 2), "job.json")
    write({"moved/a.csv": level_table([("C", "A", -3.0, 1)], RUNS), "moved/b.csv": level_table(RUNS[2:3])})
    shutil.copy("job.json", "moved")
    job = open_job("moved/job.json")
    assert switched_off(run_job(job)) == ["4"]
    assert switched_off(run_job(replace(job, sources=("moved/b.csv", *job.sources)))) == ["a:4"]
    assert network_of(replace(job, aliases={"B": "BM"})).observations.enabled.tolist() == [1, 1, 1, 0, 1, 1]
    assert switched_off(run_job(job.with_options(enable=("4",)))) == []


@pytest.mark.parametrize(
    "rows", [[*RUNS[:2], *RUNS[3:]], [*RUNS[:2], ("A", "B", 1.005, 1), *RUNS[3:]], [*RUNS, RUNS[2]]], ids=str
)
def test_a_decision_that_no_longer_fits_is_reported_and_passes_to_no_other(write, rows):
    files = write(a__csv=level_table(RUNS), b__csv=level_table([RUNS[2], ("C", "A", -3.0, 1)]))
    job = deciding(Job(files), "disable", 2)
    write(a__csv=level_table(rows))
    result = run_job(job)
    assert (switched_off(result), figures(result.verdict.headline, "user_decisions.lapsed")) == ([], {"count": 1})
    assert "a:3 (A to B, row 4)" in figures(result.verdict, "user_decisions.quoted")["decision"]


def test_the_doubt_about_an_inseparable_group_follows_its_rows(write):
    rows = [*RUNS[:2], ("B", "C", 2.05, 1), ("C", "A", -3.0, 1)]
    save_job(deciding(Job(*write(a__csv=level_table(rows))), "disable", 2), "job.json")
    write(a__csv=level_table([("A", "B", 1.0005, 1)], rows))
    verdict = run_job(open_job("job.json")).verdict
    assert (verdict.state, set(verdict.explanations[0].causes[0].observations)) == ("unsettled", {3, 4})


def test_a_decision_outlasts_the_renaming_of_a_turning_point(write):
    files = write(a__csv=book("A", ("TP1", 10.3), "B", "A", start=10), b__csv=book("A", ("TP1", 10.6), "B"))
    job = deciding(Job(files[0]), "disable", 0)
    assert switched_off(run_job(replace(job, sources=files))) == ["a:1"]


def test_a_decision_as_the_first_release_stored_it_still_applies(write):
    (source,) = Job(*write(a__csv=level_table(RUNS))).sources
    mark = ("height_difference", "A", "B", "", "2", "1.05", "1/1")
    job = Job(source, decisions=(Decision("disable", "3", source.key, "3 (A to B)", mark),))
    state = job_as_json(job, str)
    state["decisions"][0]["partners"] = [{"id": "2"}]
    assert switched_off(run_job(job_from_json(state, str, "job.json"))) == ["3"]
