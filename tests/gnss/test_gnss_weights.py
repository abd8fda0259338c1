"""Factors on GNSS sigmas, given and estimated, and the errors of the antennas, against dense full covariances."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, optimize

from misclosure import api
from misclosure.core.dia.network_model import NetworkModel
from misclosure.core.model.instruments import with_instruments
from misclosure.core.testing.error_factors import ErrorFactors
from misclosure.core.testing.estimated_sigmas import adopted_factors
from support import dense_gnss
from support.gnss import static_network

LEANING = np.array([[1, 0.2, 0.5], [0.2, 1, -0.6], [0.5, -0.6, 1]]) * np.outer([3, 4, 9], [3, 4, 9]) * 1e-6


def correlated_survey(side, true_factors=(1, 1, 1)):
    """Each baseline states the covariance LEANING in east, north and up, and has errors that many times as large."""
    survey, random = static_network(side, spacing=500.0), np.random.default_rng(3)
    for number, (start, end, value, _, stated) in enumerate(survey.measurements):
        axes = survey.axes[start]
        error = true_factors * (np.linalg.cholesky(LEANING) @ random.standard_normal(3))
        survey.measurements[number] = (start, end, value + error @ axes, axes.T @ LEANING @ axes, stated)
    return survey


def scaled_covariance(survey, factors_of):
    blocks = []
    for start, _, _, covariance, stated in survey.measurements:
        (horizontal, vertical), axes = factors_of(stated), survey.axes[start]
        scaling = axes.T @ np.diag([horizontal, horizontal, vertical]) @ axes
        blocks.append(scaling @ covariance @ scaling)
    return linalg.block_diag(*blocks)


def assert_same(result, dense, tolerance):
    adjustment, ground = result.examination.adjustment, result.network.ground
    assert adjustment.omega == pytest.approx(dense.omega, rel=tolerance)
    places, jacobians = ground.in_space(adjustment.coordinates)[0], ground.jacobians(adjustment.coordinates)
    for name, place in dense.places.items():
        point = result.network.points.id.tolist().index(name)
        own = adjustment.unknowns.index[point]
        covariance = jacobians[point] @ adjustment.cofactors.entries(*np.meshgrid(own, own)) @ jacobians[point].T
        assert places[point] == pytest.approx(place, abs=0.02 * tolerance)
        assert covariance == pytest.approx(dense.place_covariances[name], abs=tolerance * covariance.max())


def codes(result):
    return [note.code for note in result.network.notes]


def test_an_instruments_factors_come_before_the_options():
    survey = correlated_survey(3)
    survey.position("P4")
    for *_, stated in survey.measurements[::2]:
        stated["group"] = "rtk"
    stated = {"gnss_horizontal_factor": 2, "gnss_vertical_factor": 3}
    settings = api.Settings(**stated, instruments="R10: gnss_vertical_factor=7, group=rtk")
    covariance = scaled_covariance(survey, lambda stated: (2, 7 if stated["group"] else 3))
    result = api.validate(survey.network(["P0"]), settings)
    assert_same(result, dense_gnss.solve(survey, ["P0"], covariance), 1e-3)
    assert {"gnss_weights.applied", "gnss_weights.applied_to_the_rest"} <= set(codes(result))
    sigma = result.network.observations.sigma
    for network in (result.network, with_instruments(result.given, settings)):  # no factor is applied twice
        assert api.validate(network, settings).network.observations.sigma == pytest.approx(sigma)


def test_antenna_errors_are_shared_within_an_occupation_at_either_end():
    survey = static_network(spacing=60_000.0, seed=4)
    for number, (*_, stated) in enumerate(survey.measurements):
        stated["setup"] = str(number // 6)
    survey.baseline("P4", "P0", setup="0")
    survey.baseline("P4", "P2", setup="0", heights=(1.5, 0.0))  # another height, so another occupation
    survey.position("P4", setup="1")
    survey.position("P5", setup="9")
    effects = {}
    for number, (start, end, _, _, stated) in enumerate(survey.measurements):
        for name, sign, height in dense_gnss.ends_of(start, end, stated):
            own = effects.setdefault((name, stated["setup"], height), np.zeros((3 * len(survey.measurements), 3)))
            own[dense_gnss.three(number)] = sign * survey.axes[name].T * (0.004, 0.004, 0.011)
    covariance = dense_gnss.own_covariance(survey) + sum(own @ own.T for own in effects.values())
    result = api.validate(survey.network(["P0"]), api.Settings(antenna_centring=4, antenna_height_error=11))
    assert_same(result, dense_gnss.solve(survey, ["P0"], covariance), 1e-3)  # centring is in metres of the grid
    assert len(result.examination.adjustment.offsets) == 3 * len(effects)
    found = ErrorFactors(NetworkModel(result.examination.statistics, result.examination.levels))
    assert [group.subject for group in found.groups][-2:] == ["antenna_centring", "antenna_heights"]
    assert found.bearing_on(slice(2, 3)).tolist() == [False, True] * 3
    assert found.shares.redundancy.sum() == pytest.approx(result.examination.adjustment.redundancy)


def test_the_figures_of_a_total_station_leave_gnss_alone_and_say_so():
    network = static_network(seed=5).network(["P0"])
    network = replace(network, observations=network.observations.measured_by("R10"))
    result = api.validate(network, api.Settings(centring=3, instruments="R10: height_error=5"))
    assert not len(result.examination.adjustment.offsets)
    assert {"gnss_weights.not_by.centring", "gnss_weights.not_by_instrument"} <= set(codes(result))


def test_estimated_factors_of_correlated_rows_are_those_of_the_greatest_restricted_likelihood():
    survey = correlated_survey(4, true_factors=(1.5, 1.5, 5))

    def deviance(logarithms):
        return dense_gnss.solve(survey, ["P0"], scaled_covariance(survey, lambda _: np.exp(logarithms)))[-1]

    best = np.exp(optimize.minimize(deviance, np.log([1.5, 5]), options={"eps": 1e-5, "gtol": 1e-2}).x)
    result = api.validate(survey.network(["P0"]), api.Settings(estimate_sigmas=True))
    adopted = adopted_factors(result.network)
    assert [group.subject for group in adopted] == ["baseline_horizontal", "baseline_vertical"]
    assert list(adopted.values()) == pytest.approx(best, rel=3e-3)
    stated = api.validate(survey.network(["P0"])).examination
    assert ErrorFactors(NetworkModel(stated.statistics, stated.levels)).factor == pytest.approx(best, rel=0.01)
