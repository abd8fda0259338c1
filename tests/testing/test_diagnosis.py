"""The verdict's cause, on simulated surveys whose fault is known."""

from collections import Counter

import numpy as np
import pytest
from scipy.special import chdtri

from misclosure.api import Settings, validate
from support.messages import codes, figures
from support.surveys import changed, levelling, measured, survey, with_errors

RUNS = 60
FAILING_RUNS = 4  # each costs a competition; benchmarks/verdicts.py has more


def simulate(count, spoil, settings=None, runs=FAILING_RUNS):
    network, truth = survey("levelling", 0, count)
    random = np.random.default_rng(1)
    return [validate(spoil(measured(network, truth, random), random), settings) for _ in range(runs)]


def causes(results):
    return Counter(result.verdict.cause for result in results)


def scaled(factor):
    return lambda network, _: changed(network, sigma=network.observations.sigma * factor)


def blunders(count, sigmas):
    def spoil(network, random):
        rows = random.choice(len(network.observations), count, replace=False)
        return with_errors(network, dict(zip(rows, sigmas * network.observations.sigma[rows])))

    return spoil


def test_clean_networks_pass_about_as_often_as_the_levels_promise():
    results = simulate(25, scaled(1.0), runs=RUNS)
    assert sum(result.verdict.state == "passed" for result in results) >= 0.85 * RUNS
    w = np.concatenate([result.observations.columns["w"] for result in results])
    assert (w.mean(), w.std()) == pytest.approx((0, 1), abs=0.05)


def test_blunders_are_called_blunders():
    results = [one for points, count in ((9, 1), (25, 1), (25, 4)) for one in simulate(points, blunders(count, 25))]
    assert causes(results)["blunder"] >= 0.9 * len(results)


def test_optimistic_sigmas_are_not_called_blunders():
    results = [one for points, factor in ((12, 5), (25, 3), (49, 1.6)) for one in simulate(points, scaled(1 / factor))]
    assert causes(results)["optimistic_sigmas"] >= 0.85 * len(results)
    assert not causes(results)["blunder"]


@pytest.mark.parametrize(("factor", "state"), [(1e-3, "failed"), (1e3, "untestable")])
def test_sigmas_in_the_wrong_unit_are_named_and_cost_no_observation(factor, state):
    results = simulate(9, scaled(factor), Settings(snoop=True))
    assert causes(results) == {"sigma_unit": FAILING_RUNS}
    assert {(result.verdict.state, len(result.snooping)) for result in results} == {(state, 0)}


def test_a_blunder_is_named_but_stays_while_the_sigmas_are_in_the_wrong_unit():
    network = survey("levelling", 2, 25)[0]
    network = with_errors(changed(network, sigma=network.observations.sigma / 1000), {20: 0.2})
    result = validate(network, Settings(snoop=True))
    assert (result.verdict.cause, len(result.snooping)) == ("sigma_unit", 0)
    assert (20,) in [cause.observations for cause in result.verdict.explanations[0].causes]


def test_cautious_sigmas_are_mentioned():
    assert causes(simulate(16, scaled(4.0), runs=20)) == {"cautious_sigmas": 20}


def test_snooping_does_not_eat_a_network_whose_sigmas_are_optimistic():
    network, _ = survey("levelling", 2, 100)
    network = with_errors(changed(network, sigma=network.observations.sigma / 4), {50: 0.08, 200: -0.09})
    result = validate(network, Settings(snoop=True))
    assert sorted(result.snooping_observations) == [50, 200]
    assert (result.verdict.state, result.verdict.cause) == ("failed", "optimistic_sigmas")
    assert "causes.snooping_stopped" in codes(result.verdict)


def test_many_blunders_are_all_removed():
    network, _ = survey("levelling", 3, 400)
    rows = np.arange(5, len(network.observations), 29)
    network = with_errors(network, dict(zip(rows, 30 * network.observations.sigma[rows])))
    assert figures(validate(network).verdict, "explanations.blunders_counted")["count"] == len(rows)
    assert sorted(validate(network, Settings(snoop=True)).snooping_observations) == rows.tolist()


def test_one_loop_cannot_tell_a_blunder_from_optimistic_sigmas():
    verdict = validate(with_errors(levelling("A B, B C, C A", "A"), {0: 0.02})).verdict
    assert (verdict.state, verdict.cause) == ("failed", "unclear")
    assert [one.observations for one in verdict.findings if "blunders.in_group" in codes(one)] == [(0, 1, 2)]


def test_no_redundancy_is_adjusted_and_called_untestable():
    result = validate(with_errors(levelling("A B, B C", "A"), {0: 1.5, 1: 0.25}), Settings(snoop=True))
    assert result.verdict.state == "untestable"
    assert result.points.columns["height"].tolist() == pytest.approx([0, 1.5, 1.75])
    assert (result.summary["overall_test"], result.summary["variance_factor"]) == (None, None)


def test_a_reversed_sign_is_recognised():
    network, _ = survey("levelling", 4, 16)
    result = validate(with_errors(network, {20: -2 * network.observations.value[20]}))
    assert figures(result.verdict, "blunders.reversed_sign")["observation"].figures["id"] == "21"


def test_three_reversed_back_runs_round_a_loop_are_not_taken_for_two_wrong_marks():
    heights = {"A": 0.0, "B": 1.3, "C": 0.4, "D": 2.1}
    runs = [run for section in ("AB", "BC", "CA", "CD", "DA", "BD") for run in (section, section[::-1])]
    network = levelling(", ".join(" ".join(run) for run in runs), "A")
    value = np.array([heights[end] - heights[start] for start, end in runs])
    value[[1, 3, 5]] *= -1
    noise = np.random.default_rng(0).normal(0, 0.001, len(runs))
    assert sorted(validate(changed(network, value=value + noise), Settings(snoop=True)).snooping_observations) == [
        1,
        3,
        5,
    ]


@pytest.mark.parametrize(("surprise", "chance"), [(0.01, True), (1e-5, False)])
def test_a_narrow_failure_is_said_to_be_possibly_chance(surprise, chance):
    network = survey("levelling", 1, 100)[0]
    summary = validate(network).summary
    factor = (summary["omega"] / chdtri(summary["redundancy"], surprise)) ** 0.5
    verdict = validate(changed(network, sigma=network.observations.sigma * factor)).verdict
    assert verdict.state == "failed"
    assert ("headline.chance" in codes(verdict)) == chance
    assert not chance or figures(verdict, "headline.chance")["chance"] == pytest.approx(surprise)
