"""Errors of centring and of measured heights, against the textbook model with the full Qyy. Surveys are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, sparse

from misclosure.api import InputError, validate
from misclosure.core.adjustment.setup_errors import variances_of
from misclosure.core.adjustment.solve import adjust
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.against_dense import assert_equals_dense
from support.dense import dense_adjustment
from support.surveys import DATUMS, SORTS, changed, make, measured, survey, with_points, with_setup_errors

CENTRED = {"station_centring": 0.002, "target_centring": 0.003, "height_error": 0.004}
MARKS = {"S": (0, 0, 10.0), "B": (0, 200, 12.0), "P": (50, 0, 10.0)}
HELD = {"S": Role.FIXED, "B": Role.FIXED}


def observed(marks, rows, roles=HELD, seed=0, noise=1.0):
    truth = np.array(list(marks.values()), float)
    return measured(make(marks, rows, roles), truth, np.random.default_rng(seed), noise)


def polar(station, target, **more):
    sigmas = {Kind.DIRECTION: 5e-6, Kind.SLOPE_DISTANCE: 0.001, Kind.ZENITH_ANGLE: 5e-6}
    return [(kind, station, target, 0.0, sigma, {**CENTRED, **more}) for kind, sigma in sigmas.items()]


def ring(count, radius=60.0):
    bearings = np.arange(count) * 2.4
    return {f"P{n}": (radius * np.sin(a), radius * np.cos(a), 8.0 + n % 5) for n, a in enumerate(bearings)}


@pytest.mark.parametrize(
    ("sort", "datum", "correlated"),
    [
        ("trilateration", "fixed", True),
        ("total station", "fixed", False),
        ("total station", "weighted", True),
        ("total station", "free", False),
        ("spatial", "weighted", False),
        ("spatial", "chosen", True),
        ("vectors", "free", True),
    ],
)
def test_every_figure_is_that_of_the_full_covariance_matrix(sort, datum, correlated):
    result = validate(with_setup_errors(*survey(sort, 1, 6, datum, correlated)))
    dense, adjustment = assert_equals_dense(result), result.examination.adjustment
    assert_allclose(adjustment.total_sigma**2, dense.covariance.diagonal(), rtol=1e-6)
    assert result.summary["unknowns"] == len(dense.cofactors)
    point, axis = np.transpose(dense.cells)
    covariance = result.covariance(result.network.points.id)[np.ix_(3 * point + axis, 3 * point + axis)]
    assert_allclose(covariance, dense.cofactors[: len(point), : len(point)], atol=1e-11)


@settings(max_examples=10)
@given(st.sampled_from(SORTS[1:]), st.sampled_from(DATUMS), st.booleans(), st.integers(0, 10_000))
def test_so_it_is_with_any_mixture_of_set_ups_and_sigmas(sort, datum, correlated, seed):
    network, truth = survey(sort, seed, 5, datum, correlated)
    random, count = np.random.default_rng(seed), len(network.observations)
    columns = {name: random.choice([0.0, 0.001, 0.004], count) * random.integers(4) for name in CENTRED}
    network = changed(network, setup=random.choice(["", "again"], count).astype(object), **columns)
    result = validate(measured(network, truth, random))
    assert_equals_dense(result)
    statistics = result.examination.statistics
    assert statistics.redundancy.sum() == pytest.approx(result.summary["redundancy"], abs=1e-7)
    assert statistics.own_redundancy.sum() + statistics.offset_redundancy.sum() == pytest.approx(
        result.summary["redundancy"], abs=1e-7
    )


@pytest.mark.parametrize("datum", ["fixed", "free"])
def test_the_determinants_give_the_ratio_of_the_likelihoods_of_two_weightings(datum):
    def ours_less_dense(network):
        adjustment, dense = adjust(network, network.points.coordinates), dense_adjustment(network)
        ours = adjustment.log_determinant - np.log(adjustment.weights.diagonal()).sum()
        misclosures = linalg.null_space(dense.design.T, rcond=1e-9)
        return ours - np.linalg.slogdet(misclosures.T @ dense.covariance @ misclosures)[1]

    network, truth = survey("spatial", 1, 5, datum, noise=0.0)
    centred = with_setup_errors(network, truth, rounds=1, noise=0.0)
    assert ours_less_dense(centred) == pytest.approx(ours_less_dense(network), abs=1e-4)


def test_angles_share_the_error_of_their_backsight():
    marks = {**MARKS, **ring(30)}
    rows = [(Kind.DISTANCE, "S", "B", 0.0, 0.001, CENTRED)]
    for name in list(marks)[2:]:
        rows += [(Kind.ANGLE, "S", name, 0.0, 5e-6, {**CENTRED, "backsight_id": "B"})]
        rows += [(Kind.DISTANCE, station, name, 0.0, 0.001, CENTRED) for station in "SB"]
    assert_equals_dense(validate(observed(marks, rows)))


@pytest.mark.parametrize("rounds", [1, 30])
def test_rounds_average_the_readings_but_not_the_centring(rounds):
    rows = [row for n in range(rounds) for target in "BP" for row in polar("S", target, set=str(n))]
    columns = validate(observed(MARKS, rows, noise=0.0)).points.columns
    # P lies due east. The distance to the backsight, due north, says nothing of the instrument's error that way.
    assert columns["sigma_east"][2] == pytest.approx((0.002**2 + 0.003**2 + 0.001**2 / rounds) ** 0.5, rel=1e-3)
    # The zenith angle to the backsight measures the difference of two height errors.
    known = 0.004**4 / (2 * 0.004**2 + (200 * 5e-6) ** 2 / rounds)
    assert columns["sigma_height"][2] == pytest.approx((2 * 0.004**2 - known + (50 * 5e-6) ** 2 / rounds) ** 0.5, 1e-3)


def test_setting_up_again_does_average_it():
    def sigma(labels):
        rows = [row for n in labels for target in "BP" for row in polar("S", target, set=n, setup=n)]
        return validate(observed(MARKS, rows, noise=0.0)).points.columns["sigma_east"][2]

    assert sigma("abcd") == pytest.approx(sigma("a") / 2)


def test_levelling_and_control_get_none():
    network, truth = survey("levelling", datum="weighted")
    centred = changed(network, **{name: np.full(len(network.observations), 0.005) for name in CENTRED})
    assert validate(centred).summary["omega"] == validate(network).summary["omega"]


def test_a_height_difference_from_a_total_station_has_the_errors_of_its_heights():
    rows = [(Kind.HEIGHT_DIFFERENCE, "S", "P", 0.0, 0.001, {**CENTRED, "instrument_height": 1.5})] * 4
    sigma = validate(observed(MARKS, rows)).points.columns["sigma_height"][2]
    assert sigma == pytest.approx((2 * 0.004**2 + 0.001**2 / 4) ** 0.5)


def test_trigonometric_levelling_agrees_with_the_adjustment_in_space():
    """There and back along an open line, in two rounds. Azimuths place the points in plan, and add no redundancy."""
    marks = {"A": (0, 0, 50.0), "P": (80, 0, 58.3), "Q": (80, 90, 47.1), "B": (150, 90, 54.1)}
    sights = [pair for ends in zip("APQ", "PQB") for pair in (ends, ends[::-1])]  # square, so centrings are unrelated
    rows = [row for ends in sights * 2 for row in polar(*ends)[1:]]
    azimuths = [(Kind.AZIMUTH, *ends, 0.0, 1e-5) for ends in zip("APQ", "PQB")]
    in_space = observed(marks, rows + azimuths, {"A": Role.FIXED, "B": Role.FIXED})
    dense = dense_adjustment(with_points(in_space, role=np.array([Role.FIXED, 0, 0, 0], dtype=np.int8)))
    heights = in_space.points.coordinates * [np.nan, np.nan, 1]
    network = replace(in_space, observations=in_space.observations.take(np.arange(len(rows))))
    result = validate(with_points(network, coordinates=heights))
    assert result.network.observations.spanned.all()
    assert result.summary["omega"] == pytest.approx(dense.omega, rel=1e-3)
    assert_allclose(result.points.columns["height"], dense.coordinates[:, 2], atol=1e-6)
    assert_allclose(result.points.columns["sigma_height"], dense.sigma[:, 2], rtol=1e-4)
    assert_allclose(result.observations.columns["mdb"], dense.mdb[: len(rows)], rtol=1e-3)


def test_a_sight_that_is_far_sharper_than_its_centring_is_still_tested():
    marks = {"S": (0, 0, 0.0), "B": (0, 200, 0.0), "P": (1.5, 0, 0.0), "Q": (-90, 5, 0.0)}
    rows = [(Kind.DIRECTION, "S", name, 0.0, 3e-8 if name == "P" else 5e-6, CENTRED) for name in "BPQ"]
    network = observed(marks, rows, dict.fromkeys(marks, Role.FIXED))
    result, dense = validate(network), dense_adjustment(network)
    assert_allclose(result.observations.columns["mdb"], dense.mdb, rtol=1e-4)
    assert_allclose(result.observations.columns["redundancy"], dense.redundancy_numbers, atol=1e-4)


def test_a_loose_point_is_named_as_without_them():
    network, truth = survey("trilateration", count=6)
    lone = network.observations.ends[:, :2].max(axis=1) == 4
    usable = np.flatnonzero(~(network.observations.ends == 4).any(axis=1) | (np.cumsum(lone) == 1) & lone)
    with pytest.raises(InputError, match="P4"):
        validate(with_setup_errors(replace(network, observations=network.observations.take(usable)), truth))


def test_the_variance_of_any_function_of_the_observations():
    network, truth = survey("spatial", 2, 5, correlated=True)
    network = with_setup_errors(network, truth)
    dense = dense_adjustment(network)
    functions = sparse.random(6, len(network.observations), 0.2, random_state=1) @ sparse.diags(
        1 / network.observations.sigma
    )
    expected = (functions @ dense.covariance @ functions.T).diagonal()
    assert_allclose(variances_of(functions, network, dense.coordinates), expected, rtol=1e-9)


@pytest.mark.parametrize(("kind", "rounds"), [(Kind.DIRECTION, 1), (Kind.DIRECTION, 6), (Kind.ANGLE, 1)])
def test_what_is_stored_grows_with_the_targets_of_a_set_up_and_not_with_their_square(kind, rounds):
    def entries(count):
        marks, more = {**MARKS, **ring(count)}, {"backsight_id": "B"} if kind is Kind.ANGLE else {}
        rows = [(Kind.DIRECTION, "S", "B", 0.0, 5e-6, {**CENTRED, "set": str(n)}) for n in range(rounds)]
        for name in list(marks)[3:]:
            rows += [(kind, "S", name, 0.0, 5e-6, {**CENTRED, **more, "set": str(n)}) for n in range(rounds)]
            rows += polar("S", name)[1:]
        network = observed(marks, rows, noise=0.0)
        adjustment = adjust(network, network.points.coordinates)
        fronts = sum(front.size**2 for front in adjustment.normal.structure.fronts)
        return np.array([fronts, adjustment.cofactors.minimal.upper.nnz, adjustment.weights.nnz])

    assert (entries(400) < 4.5 * entries(100)).all()


def test_with_real_centring_errors_the_variance_factor_is_1_and_the_ellipses_hold_the_truth():
    network, truth = survey("spatial", 3, 5)
    network, random = with_setup_errors(network, truth), np.random.default_rng(5)
    ignored = changed(network, **{name: np.zeros(len(network.observations)) for name in CENTRED})
    factors, inside = [], []
    for _ in range(60):
        trial = measured(network, truth, random)
        adjustment = adjust(trial, truth)
        factors.append(adjustment.omega / adjustment.redundancy)
        free = np.flatnonzero(network.points.role == Role.FREE)
        index, error = adjustment.unknowns.index[free, :2], (adjustment.coordinates - truth)[free, :2]
        weight = np.linalg.inv(adjustment.cofactors.entries(index[:, :, None], index[:, None, :]))
        inside += (np.einsum("pa,pab,pb->p", error, weight, error) < 5.991).tolist()
    assert np.mean(factors) == pytest.approx(1, abs=3 * (2 / adjustment.redundancy / 60) ** 0.5)
    assert np.mean(inside) == pytest.approx(0.95, abs=0.05)
    without = adjust(changed(ignored, value=trial.observations.value), truth)
    assert without.omega > 2 * without.redundancy
