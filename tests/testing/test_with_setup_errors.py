"""What builds on the adjustment stays right where observations share set-up errors. Surveys are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import Criteria, Settings, compare, validate
from misclosure.core.design.criteria import result_figures
from misclosure.core.design.forecast import Forecast
from misclosure.core.dia.hypotheses import Hypothesis, adapt, rank_hypotheses
from misclosure.core.dia.model import LinearModel
from misclosure.core.dia.network_model import NetworkModel
from misclosure.core.dia.space import Space
from misclosure.core.dia.survey_hypotheses import structural_hypotheses
from misclosure.core.model.observation_types import Kind
from misclosure.core.workflows.preview import preview_without
from support.dense import dense_adjustment
from support.surveys import changed, survey, with_errors, with_setup_errors


@pytest.fixture(scope="module")
def network():
    return with_setup_errors(*survey("spatial", 1, 5, correlated=True))


@pytest.fixture(scope="module")
def dense(network):
    return dense_adjustment(network)


@pytest.fixture(scope="module")
def result(network):
    return validate(network)


def model_of(result):
    return NetworkModel(result.examination.statistics, result.examination.levels)


def test_snooping_takes_the_steps_of_adjusting_anew():
    spoiled = with_errors(with_setup_errors(*survey("spatial", 1, 5)), {6: 0.08, 19: -2e-4})
    result = validate(spoiled, Settings(snoop=True))
    first, second = result.examination.removed
    after_one, after_both = dense_adjustment(spoiled, [6]), dense_adjustment(spoiled, [6, 19])
    assert (first.row, second.row) == (6, 19)
    assert second.w == pytest.approx(after_one.w[18], rel=1e-3)
    assert [first.fit.omega, second.fit.omega] == pytest.approx([after_one.omega, after_both.omega], rel=1e-3)
    whole = dense_adjustment(spoiled)
    jointly = np.linalg.solve(whole.m[np.ix_([6, 19], [6, 19])], (whole.m @ whole.residual)[[6, 19]])
    assert_allclose([first.bias, second.bias], jointly, rtol=1e-3)
    shift = whole.cofactors @ whole.design.T @ np.linalg.inv(whole.covariance)[:, [6, 19]] @ jointly
    from_marks = whole.residual + whole.design @ shift
    assert_allclose(result.observations.columns["residual"][[6, 19]], from_marks[[6, 19]], rtol=1e-3)


@pytest.mark.parametrize("size", [0.5, 30.0])
@pytest.mark.parametrize("kind", [Kind.DIRECTION, Kind.SLOPE_DISTANCE])
def test_a_gross_blunder_is_found_although_the_set_up_errors_take_up_metres_of_it(kind, size):
    network = with_setup_errors(*survey("spatial", 2, 9), rounds=1)
    row = np.flatnonzero(network.observations.kind == kind)[7]
    result = validate(with_errors(network, {row: size / 30 if kind is Kind.DIRECTION else size}), Settings(snoop=True))
    assert ([step.row for step in result.examination.removed], result.verdict.state) == ([row], "passed")


def test_the_preview_is_that_of_adjusting_anew(network, result):
    found, dense = preview_without(result, [7, 12]).observations.columns, dense_adjustment(network, [7, 12])
    for name, expected in (("w", dense.w), ("mdb", dense.mdb), ("redundancy", dense.redundancy_numbers)):
        assert_allclose(found[name][dense.rows], expected, rtol=1e-3, atol=1e-7 if name == "mdb" else 1e-3)


def test_inseparable_observations_are_those_whose_w_are_one():
    network, truth = survey("total station", 4, 5)
    kept = np.flatnonzero(network.observations.of(Kind.DISTANCE) | (network.observations.station == 1))
    result = validate(
        with_setup_errors(replace(network, observations=network.observations.take(kept[:-1])), truth, 0, 1)
    )
    alike = np.abs(dense_adjustment(result.network).w_correlation) > 1 - 1e-9
    expected = {tuple(np.flatnonzero(row)) for row in alike if row.sum() > 1}
    assert expected
    assert {tuple(group) for group in result.inseparable} == expected


def test_hypotheses_and_misclosure_space_are_those_of_the_dense_linear_model(result, dense):
    model, textbook = model_of(result), LinearModel(dense.design, dense.covariance, dense.residual)
    for hypothesis in structural_hypotheses(model)[::3]:
        columns = hypothesis.columns.toarray()
        (found,), (expected,) = (rank_hypotheses(one, [Hypothesis("", columns)]) for one in (model, textbook))
        assert (found.freedom, found.statistic) == (expected.freedom, pytest.approx(expected.statistic, rel=1e-4))
        assert_allclose(found.bias_cofactors, expected.bias_cofactors, rtol=1e-4, atol=1e-12)
        ours, theirs = adapt(model, found), adapt(textbook, expected)
        assert ours.omega == pytest.approx(theirs.omega, rel=1e-6)
        assert_allclose(ours.residual, theirs.residual, atol=1e-8)
    space = Space(model)
    assert_allclose(space.correlation, dense.w_correlation, atol=1e-6)
    assert_allclose(space.influence.diagonal() ** 0.5 * space.mdb_size, dense.influential_bnr, rtol=1e-4, atol=1e-5)


def test_a_miscentred_instrument_is_one_hypothesis_for_all_rounds_of_its_set_up(result):
    names = [one.name for one in structural_hypotheses(model_of(result)) if one.kind == "centring"]
    assert sorted(names) == [f"centring:P{key}" for key in ("0/", "0/again", "1", "2", "3/", "3/again", "4")]


def test_simulated_noise_has_the_full_covariance(result, dense):
    noise = np.linalg.solve(
        np.linalg.cholesky(dense.covariance), model_of(result).noise(np.random.default_rng(0), 8000)
    )
    assert_allclose(noise @ noise.T / 8000, np.eye(len(noise)), atol=0.06)


def test_a_forecast_is_that_of_adjusting_anew():
    """Candidates repeat a sight, sight a new target, and make a new set-up, whose errors only they share."""
    whole = with_setup_errors(*survey("spatial", 1, 5, noise=0.0), noise=0.0)
    sights = whole.observations
    again = (sights.setup == "again") & (sights.station == 0) & ~sights.of(Kind.DIRECTION)
    later = again | ((sights.station == 1) & (sights.target == 2)) | (np.arange(len(sights)) == len(sights) - 1)
    plan = replace(whole, observations=sights.take(np.flatnonzero(~later)))
    offered, criteria = sights.take(np.flatnonzero(later)), Criteria(most_shift=6, separable=True)
    forecast, count = Forecast(model_of(validate(plan)), offered, criteria), len(plan.observations)
    for row in range(count, count + len(offered)):
        before = np.flatnonzero(forecast.active)
        rough = forecast.rough_figures(np.array([row]), before, np.arange(5))
        forecast = forecast.toggled(row)
        assert_allclose(rough.ellipse[0], forecast.figures().ellipse, atol=1e-9)
        assert_allclose(rough.redundancy[0], forecast.redundancy[before], atol=1e-9)
    predicted = forecast.toggled(5).figures()
    result = validate(plan.extended(offered), Settings(disable=(plan.observations.id[5],)))
    full = result_figures(result.examination, result.observations.columns, result.points.columns)
    assert_allclose(predicted.ellipse, full.ellipse, atol=1e-8)
    for name in ("redundancy", "mdb", "shift"):
        assert_allclose(getattr(predicted, name), np.delete(getattr(full, name), 5), rtol=1e-5, atol=1e-8)


def test_centring_is_not_taken_for_movement():
    network, truth = survey("total station", 1, 6, "chosen")
    epochs = [with_setup_errors(network, truth, seed, sigmas=(0.008, 0.008, 0)) for seed in (1, 2)]
    assert compare(*epochs).verdict.state == "congruent"
    none = np.zeros(len(epochs[0].observations))
    ignored = [changed(epoch, station_centring=none, target_centring=none) for epoch in epochs]
    assert compare(*ignored).verdict.state != "congruent"
