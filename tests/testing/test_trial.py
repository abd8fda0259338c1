"""A small part of the trial in benchmarks/verdicts.py: mistakes that the catalogue of explanations mostly lacks."""

import importlib
from pathlib import Path

import pytest


@pytest.fixture
def verdicts(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("verdicts")


@pytest.mark.parametrize(
    ("shape", "mistake"),
    [
        ("levelling", "reversed sign"),
        ("free levelling", "five blunders"),
        ("weighted control", "slipped circle"),
        ("levelling", "blunder and optimistic sigmas"),
        ("traverses", "wrong backsight"),
        ("traverses", "a third shifted"),
        ("vectors", "setup on the wrong mark"),
        ("vectors", "two gross mistakes"),
        ("large levelling", "five blunders"),
    ],
)
def test_nothing_passes_far_off_or_is_refused_or_misleads(verdicts, shape, mistake):
    (run,) = verdicts.runs([shape], [mistake], seed=2, trials=1)
    assert run.outcome.value in ("passed", "located", "open")


def test_a_drifting_level_does_not_pass(verdicts, tmp_path):
    survey = verdicts.spoiled_survey("levelling", "drifting level", 2, 0)
    assert verdicts.adjusted(survey, tmp_path)["verdict"]["state"] == "failed"


def test_the_trial_notices_a_survey_that_passes_far_off(verdicts, tmp_path):
    survey = verdicts.spoiled_survey("levelling", "nothing", 2, 0)
    assert verdicts.outcome_of(survey, tmp_path).value == "passed"
    survey.marks["M4"] = survey.marks["M4"] + 0.02
    assert verdicts.outcome_of(survey, tmp_path).value == "unseen"
