"""Coordinates in the millions, and sigmas from 0.01 mm to 1 m in one network."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import Settings, validate
from misclosure.core.adjustment.solve import adjust
from misclosure.core.model.network import AXES, Role
from misclosure.core.reliability import rounding
from misclosure.core.reliability.internal import observation_statistics
from misclosure.core.reliability.levels import Levels
from support.extended import IS_EXTENDED, extended_adjustment
from support.surveys import changed, measured, survey, with_errors, with_points

pytestmark = pytest.mark.skipif(not IS_EXTENDED, reason="this processor has no extended precision")
FAR = np.array([4_500_000.0, 5_600_000.0, 2000.0])


def unequal(sort, mixture, seed, count=36, finest=1e-5):
    random = np.random.default_rng(seed)
    network, truth = survey(sort, seed, count)
    observations, fixed = network.observations, network.points.role == Role.FIXED
    sigma = {
        "spread": 10 ** random.uniform(np.log10(finest), 0, len(observations)),
        "extremes": random.choice([finest, 1.0], len(observations), p=[0.35, 0.65]),
        "loosely tied": np.where(fixed[observations.station] | fixed[observations.target], 1.0, finest),
    }[mixture]
    network = with_points(changed(network, sigma=sigma), coordinates=network.points.coordinates + FAR)
    return measured(network, truth + FAR, random)


def warnings(result):
    return [one for one in result.verdict.findings if one.text.startswith("Rounding") and one.warning]


@settings(max_examples=25)
@given(
    st.sampled_from(["levelling", "trilateration"]),
    st.sampled_from(["spread", "extremes", "loosely tied"]),
    st.integers(0, 1000),
)
def test_all_figures_equal_those_of_qr_in_extended_precision(sort, mixture, seed):
    network = unequal(sort, mixture, seed)
    result = validate(network)
    found, points = result.observations.columns, result.points.columns
    exact = extended_adjustment(network, result.examination.adjustment.coordinates)
    for place, axis in enumerate(exact.axes):
        assert np.abs(points[AXES[axis]] - exact.coordinates[:, place]).max() < 1e-7
        assert_allclose(points[f"sigma_{AXES[axis]}"], exact.sigma[:, place].astype(float), rtol=1e-4)
    tested = found["status"] != "uncontrolled"
    assert exact.redundancy[~tested].max(initial=0) < 1.001e-9
    assert_allclose(found["redundancy"][tested], exact.redundancy[tested], rtol=2e-4)
    assert_allclose(found["mdb"][tested], exact.mdb[tested], rtol=1e-4)
    assert_allclose(found["w"][tested], exact.w[tested], atol=1e-3)
    assert not warnings(result)


def test_those_that_are_too_many_to_work_out_again_are_named(monkeypatch):
    network = unequal("trilateration", "extremes", 1, 49, 1e-4)
    monkeypatch.setattr(rounding, "_MOST_ENTRIES", 0)
    result = validate(network)
    exact = extended_adjustment(network, result.examination.adjustment.coordinates)
    off = np.abs(result.observations.columns["mdb"] / exact.mdb - 1)
    (warning,) = warnings(result)
    assert np.nanmax(off) > 0.01
    assert set(np.flatnonzero(off > 0.01)) <= set(warning.observations)
    assert np.nanmax(off) < 1.5


def test_sigmas_that_rounding_has_spoiled_come_with_a_warning():
    network = unequal("levelling", "loosely tied", 2, finest=2.5e-7)
    result = validate(network)
    exact = extended_adjustment(network, result.examination.adjustment.coordinates)
    assert np.abs(result.points.columns["sigma_height"] - exact.sigma[:, 0]).max() > 1e-5
    assert warnings(result)


@pytest.mark.parametrize("seed", range(4))
def test_snooping_among_such_sigmas_removes_what_fresh_adjustments_would(seed):
    network = unequal("levelling", "spread", seed)
    mdb = validate(network).observations.columns["mdb"]
    rows = np.argsort(network.observations.sigma + np.isnan(mdb))[[0, 3, 6, 9, 40]]
    network = with_errors(network, {row: 5 * mdb[row] for row in rows})
    steps, gone = validate(network, Settings(snoop=True)).snooping.columns, []
    assert len(steps["id"]) >= 3
    for name, w in zip(steps["id"], steps["w"]):
        used, fresh = ~np.isin(network.observations.id, gone), np.full(len(network.observations), np.nan)
        fresh[used] = observation_statistics(adjust(network, network.points.coordinates, used), Levels(Settings())).w
        largest = np.nanmax(np.abs(fresh[steps["id"].astype(int) - 1]))  # of those that the explanation blames
        assert_allclose([w, abs(w)], [fresh[int(name) - 1], largest], rtol=1e-2)
        gone.append(name)
