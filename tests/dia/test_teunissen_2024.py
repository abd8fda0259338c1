"""The examples of "On the optimality of DIA-estimators": each partition against its closed form, point by point."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from misclosure.api import Settings
from misclosure.linear import (
    ACCEPT,
    UNDECIDED,
    ConditionModel,
    DetectionOnly,
    LargestW,
    LinearModel,
    MinimumPenalty,
    OptimalEstimator,
    OverallThenLargestW,
    Region,
    Space,
    Target,
    WeightedEstimator,
    WithUndecided,
    evaluate,
)
from support.models import random_model

B = np.array([[1, -1, 0], [0, 1, -1]]).T
QTT_INVERSE = np.array([[2, 1], [1, 2]]) / 3
COLUMNS = np.column_stack([np.eye(3), [1, 2, 3]])
SETTINGS = Settings(overall_level="fixed", overall_alpha=0.05)
TAU2 = stats.chi2.isf(0.05, 2)
T = np.random.default_rng(0).uniform(-9, 9, (6000, 2))


class Example:
    """Three observations of one unknown, with w and the overall statistic at the misclosures T."""

    def __init__(self, columns):
        self.space = Space(ConditionModel(B, np.eye(3)), columns=columns, settings=SETTINGS)
        faults = B.T @ columns
        self.w = T @ QTT_INVERSE @ faults / np.sqrt(np.einsum("ai,ab,bi->i", faults, QTT_INVERSE, faults))
        self.omega = np.einsum("pa,ab,pb->p", T, QTT_INVERSE, T)
        self.top, self.square = np.abs(self.w).argmax(axis=1), (self.w**2).max(axis=1)
        self.evidence = type(self.space.observed)(self.w, self.omega)

    def assert_partition(self, rule, expected):
        assert len(set(expected.tolist())) > 1
        assert_array_equal(rule.decide(self.evidence), expected)


def test_example_1():
    example = Example(np.eye(3))
    for point in (0, 1, 2):
        observed = Space(ConditionModel(B, np.eye(3), np.linalg.pinv(B.T) @ T[point]), columns=np.eye(3)).observed
        assert_allclose(np.append(observed.w, observed.omega), np.append(example.w[point], example.omega[point]))
    example.assert_partition(OverallThenLargestW(example.space), np.where(example.omega <= TAU2, ACCEPT, example.top))
    example.assert_partition(DetectionOnly(example.space), np.where(example.omega <= TAU2, ACCEPT, UNDECIDED))


def test_example_9_with_the_acceptance_region_given_the_likeliest_is_baardas_choice():
    example = Example(COLUMNS)
    turned = np.array([[-np.sqrt(2), -np.sqrt(2)], [-np.sqrt(6) / 3, np.sqrt(6) / 3]]) / 2 @ B.T @ COLUMNS  # eq. 67
    turned /= np.linalg.norm(turned, axis=0)
    assert_allclose(example.space.faults @ example.space.faults.T, turned.T @ turned, atol=1e-12)
    rule = MinimumPenalty.by_outcome(example.space, 0.9).accepting(OverallThenLargestW(example.space))
    example.assert_partition(rule, np.where(example.omega <= TAU2, ACCEPT, example.top))


@pytest.mark.parametrize("prior", [0.6, 0.9, 0.99])
def test_example_10_without_it_acceptance_is_a_polygon(prior):
    example, a = Example(COLUMNS), 2 * np.log(4 * prior / (1 - prior))
    expected = np.where(example.square <= a, ACCEPT, example.top)
    example.assert_partition(MinimumPenalty.by_outcome(example.space, prior), expected)
    example.assert_partition(LargestW(example.space, np.sqrt(a)), expected)


@pytest.mark.parametrize("mu", [0.3, 0.8])
def test_example_11_two_hypotheses_and_three_decisions(mu):
    example, (rho0, rho1), prior = Example(COLUMNS[:, :1]), (1.0, 0.9), 0.9
    odds = rho0 * prior / (rho1 * (1 - prior))
    low, high = 2 * np.log((1 - mu / rho0) / (mu / rho1) * odds), 2 * np.log((mu / rho0) / (1 - mu / rho1) * odds)
    expected = np.select([example.square < low, example.square > high], [ACCEPT, 0], UNDECIDED)
    if mu < 1 / (1 / rho0 + 1 / rho1):
        expected = np.where(example.square < 2 * np.log(odds), ACCEPT, 0)
    rule = MinimumPenalty(example.space, [[1 - rho0, 1], [1, 1 - rho1], [1 - mu, 1 - mu]], prior)
    example.assert_partition(rule, expected)


@pytest.mark.parametrize("mu", [0.0, 0.5, 0.8])
def test_example_12_snooping_with_an_undecided_region(mu):
    example, a = Example(COLUMNS), 2 * np.log(4 * 0.9 / 0.1)
    undecided = np.exp(example.square / 2) < mu * (np.exp(a / 2) + np.exp(example.w**2 / 2).sum(axis=1))
    expected = np.where(example.omega <= TAU2, ACCEPT, np.where(undecided, UNDECIDED, example.top))
    rule = MinimumPenalty.by_outcome(example.space, 0.9, undecided=1 - mu).accepting(DetectionOnly(example.space))
    example.assert_partition(rule, expected)


def test_example_13_undecided_far_from_every_fault_line():
    example = Example(COLUMNS)
    far = example.omega - example.square > stats.chi2.isf(0.05, 1)
    expected = np.where(example.omega <= TAU2, ACCEPT, np.where(far, UNDECIDED, example.top))
    example.assert_partition(WithUndecided(example.space), expected)


@pytest.mark.parametrize("undecided", [None, 0.2])
def test_theorem_5_simplified_penalties(undecided):
    example = Example(COLUMNS)
    region = Region.of_all(example.space)
    missed = stats.ncx2.sf(region.radius**2, 1, 17.0746468 * np.array([0.5, 0.5, 0.5, 6.0]))  # tan^2 of each angle
    weight = np.exp(example.w**2 / 2)
    accept = weight @ (1 - missed)
    wait = -np.inf if undecided is None else weight.sum(axis=1) * (1 - undecided) - undecided * 4 * 0.9 / 0.1
    best = weight.max(axis=1)
    expected = np.where((best < accept) & (wait < accept), ACCEPT, np.where(best < wait, UNDECIDED, example.top))
    decided = MinimumPenalty.simplified(example.space, region, 0.9, undecided).decide(example.evidence)
    assert np.mean(decided == expected) > 0.999 and {ACCEPT, UNDECIDED if undecided else 0} <= set(expected)


@pytest.fixture(scope="module")
def problem():
    design, covariance, _ = random_model(4, 7, 3)
    model = LinearModel(design, covariance)
    space, target = Space(model), Target.function(model, [1, 0, 0])
    tolerance = 2.5 * target.largest_sigma
    return space, target, tolerance, Region.around(space, target, tolerance)


@pytest.mark.parametrize("size", [2.0, 4.0, 7.0])
def test_with_known_biases_the_optimal_rule_has_less_risk_than_snooping(problem, size):
    space, target, tolerance, region = problem

    def risk(rule):
        blunder = evaluate(rule, np.arange(42_000) % 7, size, target, 42_000).risk(tolerance).value
        return 0.7 * evaluate(rule, None, 0, target, 42_000).risk(tolerance).value + 0.3 * blunder

    others = [LargestW(space), OverallThenLargestW(space), MinimumPenalty.by_outcome(space, 0.7)]
    assert risk(OptimalEstimator(space, region, size, 0.7)) < min(map(risk, others))


@pytest.mark.parametrize("biases", ["estimated", "influential"])
def test_at_every_point_the_optimal_rules_beat_snooping_on_their_own_criterion(problem, biases):
    space, target, tolerance, region = problem
    evidence = space.biased(space.sample(3000), np.arange(3000) % 7, 4.0)
    effects = space.errors.T @ target.response
    chance = special.softmax(np.column_stack([np.full(3000, np.log(0.95 * 7 / 0.05)), evidence.w**2 / 2]), axis=1)
    sizes = evidence.w if biases == "estimated" else np.sign(evidence.w) * space.mdb_size
    truths = np.column_stack([np.zeros(3000), sizes * effects[:, 0]])

    def penalty(rule):
        offset = (truths - rule.adapt(evidence, effects)[1]) / target.largest_sigma
        return (chance * (stats.norm.cdf(offset - 2.5) + stats.norm.cdf(-offset - 2.5))).sum(axis=1)

    optimal, snooping = penalty(OptimalEstimator(space, region, biases)), penalty(LargestW(space))
    assert (optimal <= snooping + 1e-5).all() and optimal.mean() < snooping.mean()
    if biases == "estimated":
        weighted = penalty(WeightedEstimator(space, region))
        assert (weighted <= optimal + 1e-5).all() and weighted.mean() < optimal.mean()


def test_corollary_3_a_limit_on_the_risk_trades_availability(problem):
    space, target, tolerance, region = problem
    always, careful = (
        evaluate(OptimalEstimator(space, region, undecided=most), 1, 4.0, target) for most in (None, 0.05)
    )
    assert always.probability().value == 1 > careful.probability().value
    assert careful.risk(tolerance).value < always.risk(tolerance).value
