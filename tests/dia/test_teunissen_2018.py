"""The examples of "Distributional theory for the DIA method", and its theorems against a plain simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from misclosure.api import Settings
from misclosure.linear import (
    LargestW,
    LinearModel,
    OverallThenLargestW,
    Space,
    Target,
    WithUndecided,
    evaluate,
    worst_case,
)
from support.models import least_squares, mean_model, random_model

SAMPLES = 100_000


@pytest.mark.parametrize(("count", "degrees"), [(3, 60.0), (4, 70.53)])
def test_example_3_angles_between_the_fault_lines(count, degrees):
    faults = Space(mean_model(count)).faults
    between = np.degrees(np.arccos(np.abs(faults @ faults.T)[np.triu_indices(count, 1)]))
    assert_allclose(between, degrees, atol=0.005)


def one_alternative(alpha, variance=1.0):
    """Two observations of one unknown: the estimate has half their variance, t twice it, and L = 1/2."""
    model = LinearModel(np.ones(2), variance * np.eye(2))
    space = Space(model, columns=[1, 0], settings=Settings(alpha=alpha, overall_alpha=0.5))
    return OverallThenLargestW(space), Target.function(model, [1])


def exact_density(x, bias, alpha, variance):
    """Equations 41 and 89."""
    estimate, misclosure = stats.norm(bias / 2, np.sqrt(variance / 2)), stats.norm(bias, np.sqrt(2 * variance))
    limit = np.sqrt(2 * variance * stats.chi2.isf(alpha, 1))
    t = np.linspace(limit, limit + 30, 3000)
    parts = [
        (estimate.pdf(x[:, None] + side * t / 2) - estimate.pdf(x)[:, None]) * misclosure.pdf(side * t)
        for side in (1, -1)
    ]
    return estimate.pdf(x) + integrate.simpson(sum(parts), x=t)


@pytest.mark.parametrize("alpha", [0.1, 0.001])
@pytest.mark.parametrize(("bias", "variance"), [(0, 1), (1, 1), (3, 1), (5, 1), (1, 0.5), (3, 0.5), (5, 0.5)])
def test_examples_5_and_8_density(alpha, bias, variance):
    rule, target = one_alternative(alpha, variance)
    x = np.linspace(-5, 6, 45)
    outcome = evaluate(rule, 0 if bias else None, bias / rule.space.bias_sigma[0], target, SAMPLES)
    assert_allclose(outcome.density(x), exact_density(x, bias, alpha, variance), atol=0.004)


def test_example_5_the_tails_grow_with_alpha():
    risks = []
    for alpha in (0.001, 0.1):
        rule, target = one_alternative(alpha)
        risks.append(evaluate(rule, None, 0, target, SAMPLES).risk(2.0).value)
    assert 2 * stats.norm.sf(2 / np.sqrt(0.5)) < risks[0] < risks[1]


@pytest.mark.parametrize("alpha", [0.1, 0.001])
def test_example_6_testing_shrinks_the_bias_but_leaves_some(alpha):
    rule, target = one_alternative(alpha)
    k = stats.norm.isf(alpha / 2)
    for size in (0.5, 1, 2, 3, 4, 9):
        left = (
            size * (stats.norm.cdf(k - size) - stats.norm.cdf(-k - size))
            - stats.norm.pdf(k - size)
            + stats.norm.pdf(k + size)
        )
        bias = evaluate(rule, 0, size, target, SAMPLES).bias()
        assert bias.value[0] == pytest.approx(left * np.sqrt(2) / 2, abs=4 * bias.error[0])
        assert 0 < left < size
    assert left < 1e-6


@pytest.mark.parametrize("kind", [LargestW, OverallThenLargestW, WithUndecided])
def test_no_bias_under_the_null_hypothesis_and_some_under_an_alternative(kind):
    model = LinearModel(*random_model(1))
    rule, target = kind(Space(model)), Target.function(model, np.eye(3))
    clean, biased = evaluate(rule, None, 0, target, SAMPLES).bias(), evaluate(rule, 2, 3.0, target, SAMPLES)
    assert (np.abs(clean.value) < 4 * clean.error).all()
    for event in (None, "correct"):
        assert np.abs(biased.bias(event).value / biased.bias(event).error).max() > 10
    events = [event for event in ("accepted", "correct", "wrong") if biased.happens(event).any()]
    total = sum(biased.bias(event).value * biased.probability(event).value for event in events)
    assert_allclose(total, biased.bias().value * biased.probability().value)  # eq. 67


def test_a_prediction_after_testing_against_a_plain_simulation():
    """Corollary 3. The tenth variable is not observed, but correlated with the nine that are."""
    design, covariance, _ = random_model(2, 10)
    model = LinearModel(design[:9], covariance[:9, :9])
    space, truth, size = Space(model), int(np.abs(covariance[:9, 9]).argmax()), 3.5
    target = Target.prediction(model, design[9], covariance[:9, 9], covariance[9, 9])
    outcome = evaluate(LargestW(space), truth, size, target, SAMPLES)

    noise = np.random.default_rng(5).multivariate_normal(np.zeros(10), covariance, 40_000)
    observed = noise[:, :9] + size * space.bias_sigma[truth] * np.eye(9)[truth]
    weight = np.linalg.inv(covariance[:9, :9])
    m = (
        weight
        - weight @ design[:9] @ least_squares(design[:9], covariance[:9, :9], noise[0, :9])[1] @ design[:9].T @ weight
    )
    w = np.abs(observed @ m) / np.sqrt(m.diagonal())
    left_out, errors = np.where(w.max(axis=1) > 3.2905, w.argmax(axis=1), -1), np.zeros(len(w))
    for row in range(-1, 9):
        kept = np.arange(9) != row
        a, q = design[:9][kept], np.linalg.inv(covariance[:9, :9][np.ix_(kept, kept)])
        gain = np.linalg.solve(a.T @ q @ a, a.T @ q)
        predictor = design[9] @ gain + covariance[9, :9][kept] @ q @ (np.eye(len(a)) - a @ gain)
        errors[left_out == row] = observed[left_out == row][:, kept] @ predictor - noise[left_out == row, 9]
    assert outcome.bias().value[0] == pytest.approx(errors.mean(), abs=0.07)
    assert outcome.bias("correct").value[0] == pytest.approx(errors[left_out == truth].mean(), abs=0.03)
    assert outcome.risk(2.5).value == pytest.approx(np.mean(np.abs(errors) > 2.5), abs=0.007)


def test_the_risk_in_the_plane_is_that_of_a_noncentral_chi_square():
    target = Target(np.zeros((1, 2)), 4 * np.eye(2))
    risk = target.outside(np.tile([3.0, -1.0], (SAMPLES, 1)), 7.0).mean()
    assert risk == pytest.approx(stats.ncx2.sf(49 / 4, 2, 10 / 4), rel=0.04)


def test_the_worst_case_of_example_8_is_the_peak_of_the_exact_risk():
    rule, target = one_alternative(0.001)
    x, biases = np.linspace(-2, 2, 81), np.arange(3, 6.5, 0.25)
    exact = [1 - integrate.simpson(exact_density(x, bias, 0.001, 1), x=x) for bias in biases]
    found = worst_case(rule, target, 2.0)
    assert (found.observation, found.risk) == (0, pytest.approx(max(exact), abs=4 * found.error))
    assert found.bias == pytest.approx(biases[np.argmax(exact)], abs=0.3)
