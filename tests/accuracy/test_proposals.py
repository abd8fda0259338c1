"""From a failed tolerance to what to measure next, and whether measuring that mends it."""

import json
from dataclasses import replace

import numpy as np
import pytest

from misclosure.api import Accuracy, Criteria, Settings, design, validate, write_network
from misclosure.cli.main import main
from misclosure.core.model.observation_types import Kind
from support.messages import codes
from support.surveys import measured, survey, with_errors, with_setup_errors
from support.tolerance import rows_of, with_sideshot

ONLY_THE_TOLERANCE = Criteria(least_redundancy=0)


def carried_out(found, truth):
    """The plan with its proposals, measured anew."""
    return measured(found.after.network, truth, np.random.default_rng(3), noise=0.6)


@pytest.mark.parametrize(
    ("sort", "accuracy"),
    [
        ("levelling", Accuracy(height_mm=3.6)),
        ("trilateration", Accuracy(position_mm=14, position_ppm=10, pairs="neighbours")),
        ("trilateration", Accuracy(position_mm=5, judge_by="precision")),
    ],
)
def test_measuring_the_proposals_meets_the_tolerance(sort, accuracy):
    network, truth = survey(sort, 1, noise=0.7)
    found, surveyed = design(network, ONLY_THE_TOLERANCE, accuracy=accuracy), validate(network, accuracy=accuracy)
    assert (surveyed.verdict.tolerance_met, found.verdict.state) == (False, "failed")
    assert "tolerance.proposals" in codes(surveyed.verdict)
    assert found.before.summary["tolerance"]["status"] == surveyed.summary["tolerance"]["status"]
    assert any("tolerance" in fails for fails in found.before.points.columns["fails"])
    assert (found.after.verdict.state, found.proposals.sheet.columns["failures"][-1]) == ("passed", 0)
    assert validate(carried_out(found, truth), accuracy=accuracy).verdict.tolerance_met


@pytest.mark.parametrize("centred", [False, True])
def test_a_sideshot_gets_just_its_check(centred):
    network, truth = survey("total station", 1, 6, noise=0.7)
    network = with_setup_errors(network, truth, rounds=1, noise=0.7) if centred else network
    found = design(with_sideshot(network, "P1", "X"), ONLY_THE_TOLERANCE, accuracy=Accuracy(position_mm=60))
    table = found.proposals.sheet.columns
    assert found.after.verdict.tolerance_met
    assert ["X" in ends for ends in zip(table["from"], table["to"])] == [True]
    added = found.after.network.observations.take(np.array([-1]))
    assert (added.target_centring > 0).all() == centred
    assert ("plan.new_round" in codes(found.verdict)) == added.of(Kind.DIRECTION).any()


def test_the_plan_has_the_scale_of_the_survey_and_lacks_what_snooping_removed():
    network, settings = with_errors(survey("levelling", 5, noise=1.1)[0], {4: 0.05}), Settings(snoop=True)
    accuracy, check = Accuracy(height_mm=6), replace(ONLY_THE_TOLERANCE, most_proposals=0)
    surveyed, planned = (
        validate(network, settings, accuracy=accuracy),
        design(network, check, settings, accuracy=accuracy),
    )
    assert surveyed.summary["tolerance"]["height"]["sigma_factor"] > 1.05
    for key, row in rows_of(planned.before).items():
        assert row["with_error"] == pytest.approx(rows_of(surveyed)[key]["with_error"])
    assert "plan.survey_unsound" in codes(design(network, check, accuracy=accuracy).verdict.headline)


def test_the_plan_keeps_estimated_sigmas_and_gives_them_to_its_proposals():
    network, settings = survey("levelling", 5, 16, noise=2.0)[0], Settings(estimate_sigmas=True)
    accuracy = Accuracy(height_mm=11)
    surveyed = validate(network, settings, accuracy=accuracy)
    found = design(network, replace(ONLY_THE_TOLERANCE, most_proposals=1), settings, accuracy=accuracy)
    assert "tolerance.estimated" in codes(surveyed.verdict)
    for key, row in rows_of(found.before).items():
        assert row["with_error"] == pytest.approx(rows_of(surveyed)[key]["with_error"])
    assert found.proposals.sheet.columns["sigma"][0] > 1.5 * np.median(network.observations.sigma)


def test_the_command_line(tmp_path, capsys):
    write_network(survey("levelling", 1, noise=0.7)[0], tmp_path / "net")
    command = ["design", str(tmp_path / "net"), "--least-redundancy", "0", "--strict", "--json", "-", "--height-mm"]
    assert main([*command, "3.6"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert (found["summary"]["tolerance"]["met"], found["after"]["summary"]["tolerance"]["met"]) == (False, True)
    assert len(found["sections"]["compliance_points"]["rows"]) == 6
    assert main([*command, "30"]) == 0
