"""Tests of any dimension on a linear model, against adjusting the larger model outright."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

from misclosure.api import InputError
from misclosure.linear import (
    ConditionModel,
    Hypothesis,
    LinearModel,
    Target,
    adapt,
    huber,
    rank_hypotheses,
    search_outliers,
    soft_threshold,
    v_test,
    variance_components,
)
from support.dense import LAMBDA0
from support.models import least_squares, mean_model, random_model

seeds = st.integers(0, 10_000)


def one_test(model, columns):
    return rank_hypotheses(model, [Hypothesis("H", columns)])[0]


@given(seeds, st.integers(1, 3))
def test_statistic_bias_and_adaptation_equal_the_extended_model(seed, size):
    design, covariance, observed = random_model(seed)
    columns = np.random.default_rng(seed + 1).normal(size=(9, size))
    model = LinearModel(design, covariance, observed)
    test = one_test(model, columns)
    adapted = adapt(model, test)
    estimate, cofactors, omega = least_squares(np.hstack([design, columns]), covariance, observed)
    _, before, whole = least_squares(design, covariance, observed)
    assert (test.freedom, test.statistic, adapted.omega) == pytest.approx((size, whole - omega, omega))
    assert_allclose(np.append(adapted.estimate, test.bias), estimate, atol=1e-9)
    assert_allclose(test.bias_cofactors, cofactors[3:, 3:], atol=1e-9)
    assert_allclose(before + adapted.spread @ adapted.spread.T, cofactors[:3, :3], atol=1e-9)
    assert test.log_p == pytest.approx(stats.chi2.logsf(test.statistic, size))


@given(seeds)
def test_the_mdb_ellipsoid_has_the_power_and_its_worst_point_the_influence(seed):
    design, covariance, _ = random_model(seed)
    columns = np.random.default_rng(seed + 1).normal(size=(9, 2))
    test = one_test(LinearModel(design, covariance), columns)
    influence = []
    for turn in np.linspace(0, np.pi, 90):
        shift, cofactors, strain = least_squares(
            design, covariance, columns @ test.mdb_axes @ (np.cos(turn), np.sin(turn))
        )
        assert strain == pytest.approx(LAMBDA0)
        influence.append(np.sqrt(shift @ np.linalg.solve(cofactors, shift)))
    assert stats.ncx2.sf(test.critical, 2, LAMBDA0) == pytest.approx(0.8)
    assert test.influential_bnr == pytest.approx(max(influence), rel=1e-3)


@given(seeds)
def test_the_misclosure_form_gives_the_same_statistics_as_the_residual_form(seed):
    design, covariance, observed = random_model(seed)
    random = np.random.default_rng(seed)
    by_residuals = LinearModel(design, covariance, observed)
    by_misclosures = ConditionModel(
        linalg.null_space(design.T) @ (np.eye(6) + 0.2 * random.random((6, 6))), covariance, observed
    )
    for name in ("omega", "w", "residual", "redundancy_numbers", "redundancy"):
        assert_allclose(getattr(by_misclosures, name), getattr(by_residuals, name), atol=1e-8)
    columns = random.normal(size=(9, 2))
    for name in ("statistic", "bias", "influential_bnr"):
        assert_allclose(
            *(getattr(one_test(model, columns), name) for model in (by_misclosures, by_residuals)), atol=1e-7
        )


def test_section_4_7_straight_line():
    """Equations 210, 211, 213 and 215 of Testing Theory."""
    a, sigma = np.array([1.0, 2.0, 3.5, 4.0, 4.5, 9.0]), 0.3
    model, centred, count = LinearModel(np.column_stack([np.ones(6), a]), sigma**2 * np.eye(6)), a - a.mean(), 6
    tests = [one_test(model, column) for column in np.eye(6)]
    leverage = 1 / count + centred**2 / np.sum(centred**2)
    mdb = np.array([abs(test.mdb_axes.item()) for test in tests])
    assert_allclose(mdb, sigma * np.sqrt(LAMBDA0 / (1 - leverage)))
    assert_allclose([test.influential_bnr**2 for test in tests], LAMBDA0 / (1 / leverage - 1))
    line = Target.function(model, np.eye(2))
    intercept, slope = ((line.response * mdb[:, None]) ** 2 / line.covariance.diagonal()).T
    assert_allclose(intercept, ((1 - a**2 / np.sum(a**2)) / (1 - leverage) - 1) * LAMBDA0)
    assert_allclose(
        slope, (1 / (1 - count * centred**2 / ((count - 1) * np.sum(centred**2))) - 1) * LAMBDA0, atol=1e-12
    )


def test_a_direction_that_the_model_absorbs_is_reported_as_blind():
    model = mean_model(4, [0, 0, 0, 8])
    whole, partly = one_test(model, np.ones(4)), one_test(model, [[1, 0], [1, 0], [1, 0], [0, 1]])
    assert (whole.freedom, whole.blind, whole.significant) == (0, True, False)
    assert (partly.freedom, partly.blind, partly.statistic) == (1, True, pytest.approx(48))
    assert_allclose(partly.bias, [-4, 4])


def test_more_parameters_do_not_win_by_their_number():
    winners = []
    for seed in range(100):
        model = LinearModel(*random_model(seed, 16, 3, {4: 40.0}))
        winners.append(rank_hypotheses(model, search_outliers(model))[0].hypothesis.name)
    assert winners.count("4") >= 93


def test_a_huge_statistic_keeps_its_rank_and_score():
    test = one_test(mean_model(4, [0, 0, 0, 1e4]), np.eye(4)[3])
    assert test.score == pytest.approx(np.sqrt(test.statistic), rel=1e-6)


def test_two_outliers_that_mask_each_other_are_found():
    a = np.append(np.linspace(0, 1, 12), [6.0, 6.0])
    model = LinearModel(
        np.column_stack([np.ones(14), a]), np.eye(14), np.where(a > 1, 45.0, 0.0) + 0.3 * np.sin(40 * a)
    )
    assert np.abs(model.w[12:]).max() < 1.5 and np.abs(model.w).argmax() < 12
    assert rank_hypotheses(model, search_outliers(model))[0].hypothesis.name == "12 13"


@pytest.mark.parametrize("seed", range(6))
def test_the_pruned_search_finds_what_an_exhaustive_one_does(seed, monkeypatch):
    monkeypatch.setattr("misclosure.core.dia.outliers._BEAM", 8)
    design, covariance, observed = random_model(seed, 18, 9, {1: 9.0, 7: -9.0, 12: 9.0})
    found = search_outliers(LinearModel(design, covariance, observed), keep=1)
    for size, hypothesis in enumerate(found, start=1):
        sets = list(combinations(range(18), size))
        left = [least_squares(np.hstack([design, np.eye(18)[:, one]]), covariance, observed)[2] for one in sets]
        assert hypothesis.name == " ".join(map(str, sets[np.argmin(left)]))
    assert len(found) == 3


def test_the_v_test_is_the_root_of_what_the_constraint_costs():
    design, covariance, observed = random_model(3)
    test = v_test(LinearModel(design, covariance, observed), [0, 0, 1], 2.5)
    held = least_squares(design[:, :2], covariance, observed - 2.5 * design[:, 2])[2]
    assert test.v**2 == pytest.approx(held - least_squares(design, covariance, observed)[2])
    assert test.rejected == (abs(test.v) > 3.29)


def test_variance_components_maximise_the_restricted_likelihood():
    random = np.random.default_rng(0)
    design, group = random.normal(size=(60, 8)), np.arange(60) % 2
    observed = random.normal(size=60) * np.where(group, 3.0, 0.7)
    conditions = linalg.null_space(design.T)

    def cost(logs):
        return -stats.multivariate_normal.logpdf(
            conditions.T @ observed, cov=conditions.T * np.exp(2 * logs)[group] @ conditions
        )

    found = variance_components(LinearModel(design, np.eye(60), observed), group.tolist())
    assert found.converged
    assert_allclose(found.factor, np.exp(optimize.minimize(cost, [0, 0]).x), rtol=2e-3)


def test_huber_finds_the_minimum_of_its_loss():
    observed = np.array([0.3, -0.5, 0.9, 0.1, -1.2, 14.0, 0.4, -6.0])
    bound = 1.5 * np.sqrt(7 / 8)
    best = optimize.minimize_scalar(
        lambda x: np.where((e := abs(observed - x)) < bound, e**2 / 2, bound * (e - bound / 2)).sum()
    )
    found = huber(mean_model(8, observed))
    assert found.model.estimate[0] == pytest.approx(best.x, abs=2e-3)
    assert np.flatnonzero(found.weight < 0.5).tolist() == [5, 7]


@given(seeds)
def test_the_soft_threshold_meets_the_conditions_of_its_optimum(seed):
    design, covariance, observed = random_model(seed, 14, 3, {2: 25.0, 9: -12.0})
    outliers = soft_threshold(LinearModel(design, covariance, observed), 3.0)
    w = LinearModel(design, covariance, observed - outliers).w
    assert outliers[2] > 0 and np.abs(w).max() < 3.0001
    assert_allclose(w[outliers != 0], 3.0 * np.sign(outliers[outliers != 0]), atol=1e-5)


@pytest.mark.parametrize(
    "build",
    [
        lambda: LinearModel(np.ones(3), np.eye(4)),
        lambda: LinearModel(np.ones(2), [[1, 2], [2, 1]]),
        lambda: LinearModel([1, np.nan], np.eye(2)),
        lambda: LinearModel(np.ones(3), np.eye(3), [1, 2]),
        lambda: ConditionModel(np.ones((3, 2)), np.eye(3)),
        lambda: one_test(mean_model(3), np.ones(4)),
    ],
)
def test_a_malformed_model_is_refused(build):
    with pytest.raises(InputError):
        build()
