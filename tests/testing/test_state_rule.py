"""What may be called passed once something is left out, and how the verdict tells its explanations. All synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from misclosure.api import InputError, Questions, Settings, as_dict, assess, check, validate, write_coordinates
from misclosure.core.model.observation_types import DISTANCES
from support.messages import codes, figures
from support.surveys import changed, levelling, survey, with_errors, with_points

LINES = "J a, a b, b K, J c, c K, J d, d K, J K"
WAYS = [{}, {"two_phase": True}, {"estimate_sigmas": True}]


def unsettled(result):
    columns = result.points.columns
    return columns["id"][columns["status"] == "unsettled"].tolist()


def mesh(datum="fixed", sigmas=1.0):
    network = survey("levelling", 2, 16, datum, noise=0.8)[0]
    return changed(network, sigma=network.observations.sigma * sigmas)


def raised(network, point, by):
    coordinates = network.points.coordinates.copy()
    coordinates[point, 2] += by
    return with_points(network, coordinates=coordinates)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("removal", [{"snoop": True}, {"disable": ("1",)}, {"disable": ("2",)}])
def test_leaving_out_one_of_a_series_is_unsettled_by_the_size_of_the_blunder(removal, way):
    result = validate(with_errors(levelling(LINES, "J"), {1: 0.03}), Settings(**removal, **way))
    assert (result.verdict.state, unsettled(result)) == ("unsettled", ["a", "b"])
    assert figures(result.verdict.headline, "headline.stakes")["distance"] == pytest.approx(0.03, abs=0.001)
    assert result.verdict.explanations[0].causes[0].observations in [(0, 1, 2), (1, 0, 2), (2, 0, 1)]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("datum", ["fixed", "weighted", "free"])
def test_leaving_out_a_well_checked_blunder_passes_and_keeps_its_explanation(datum, way):
    network = with_errors(mesh(datum), {20: 0.05})
    for removal in ({"snoop": True}, {"disable": ("21",)}):
        result = validate(network, Settings(**removal, **way))
        (cause,) = result.verdict.explanations[0].causes
        assert (result.verdict.state, unsettled(result)) == ("passed", [])
        assert (cause.kind, cause.observations, cause.size) == ("blunder", (20,), pytest.approx(0.05, abs=0.005))


def test_both_runs_of_a_section_wrong_alike_do_not_pass():
    network = with_errors(levelling("M A, A M, A B, B A, B M, M B", "M"), {0: 0.1, 1: -0.1})
    result = validate(network, Settings(snoop=True))
    assert result.verdict.state != "passed" and sorted(unsettled(result)) == ["A", "B"]


def test_losing_a_control_point_is_never_a_plain_pass():
    network = raised(mesh("weighted"), 15, 0.08)
    switched_off = validate(network, Settings(disable=("P15.height",))).verdict
    assert (switched_off.state, figures(switched_off, "headline.lost_control")) == ("unsettled", {"points": ["P15"]})
    assert validate(network, Settings(snoop=True)).verdict.state != "passed"
    freed = validate(raised(mesh(), 15, 0.08), Settings(free=("P15",))).verdict
    assert freed.state == "passed" and "headline.freed" in codes(freed.headline)


@pytest.mark.parametrize("two_phase", [False, True])
@pytest.mark.parametrize("factor", [3, 8])
def test_optimistic_sigmas_cost_no_observation(factor, two_phase):
    result = validate(mesh(sigmas=1 / factor), Settings(snoop=True, two_phase=two_phase))
    assert (result.verdict.state, result.verdict.cause, len(result.snooping)) == ("failed", "optimistic_sigmas", 0)


def test_an_adjustment_that_does_not_settle_has_a_diagnosis_and_no_coordinates(tmp_path):
    network = with_errors(survey("trilateration", 0, 16, noise=0.6)[0], {20: 20_000.0})
    result = validate(network)
    assert (result.verdict.state, result.verdict.explanations[0].causes[0].observations) == ("failed", (20,))
    adjusted = result.points.columns["role"] == "free"
    assert np.isnan(result.points.columns["east"][adjusted]).all()
    assert (result.points.columns["status"][adjusted] == "unsettled").all()
    for go_on in (
        assess,
        lambda found: check(found, network),
        lambda found: write_coordinates(found, tmp_path / "a.csv"),
    ):
        with pytest.raises(InputError) as refused:
            go_on(result)
        assert refused.value.problems[0].code == "mistakes.not_converged"


def test_a_cause_has_the_probability_of_all_explanations_that_share_it_and_one_size():
    network = with_errors(levelling(LINES + ", J K, K J, J K", "J"), {1: 0.03, 7: 0.05})
    result = validate(network)
    entries = as_dict(result)["verdict"]["explanations"]

    def is_blunder_in_8(cause):
        """That observation 8 alone leads to a second mark is another cause."""
        return (cause["kind"], cause["observations"]) == ("blunder", ["8"])

    (cause,) = filter(is_blunder_in_8, entries[0]["causes"])
    sharing = [one for one in entries if any(map(is_blunder_in_8, one["causes"]))]
    assert cause["probability"] == pytest.approx(sum(one["probability"] for one in sharing))
    assert cause["probability"] > entries[0]["probability"] + 0.1
    (finding,) = [one for one in result.verdict.findings if one.topic == "cause" and one.observations == (7,)]
    assert (finding.figures["bias"], finding.figures["chance"]) == (cause["size"], cause["probability"])
    table = result.section("explanations").sheet.columns
    assert table["per_cent"].tolist() == pytest.approx([100 * one["probability"] for one in entries])


def test_the_assessment_does_not_contradict_the_verdict():
    network = survey("total station", 2, noise=0.6)[0]
    observations = network.observations
    to_one = observations.of(*DISTANCES) & (observations.target_id == "P4")
    result = validate(replace(network, observations=replace(observations, value=observations.value + 0.034 * to_one)))
    assert [(cause.kind, cause.points) for cause in result.verdict.explanations[0].causes] == [("prism", (4,))]
    assessment = assess(result, Questions(("causes",)))
    assert assessment.section("hypotheses").findings[0].code == "explanations.in_assessment"
    assert "hypotheses.likeliest" not in codes(assessment.sections) and assessment.section("adapted") is None
