"""The filters and the smoother, against one big least-squares problem and against a textbook filter."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, Tracking, monitor
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.dense import dense_adjustment
from support.messages import codes
from support.series import batch, dated, edited, extended_filter, series
from support.surveys import changed, make, measured, survey, with_points, with_setup_errors

NO_EVENTS = Settings(alpha=1e-12)


def states(found, name):
    own = [getattr(one, name) for one in found.track.epochs]
    return np.array([one.value for one in own]), np.sqrt([np.diagonal(one.covariance, 0, 1, 2) for one in own])


def agree(found, whole, epochs=np.s_[:], within=1e-3):
    for name, value, sigma in (
        ("displacement", whole.displacement, whole.sigma),
        ("velocity", whole.velocity, whole.sigma_velocity),
    ):
        ours, our_sigma = (part[epochs] for part in states(found, name))
        known = np.isfinite(ours)
        assert known[-1][whole.seen].all() or (name == "velocity" and found.track.tracking.model == "static")
        assert_allclose(ours[known], value[epochs][known], atol=within * sigma.max(), rtol=0)
        assert_allclose(our_sigma[known], sigma[epochs][known], atol=within * sigma.max(), rtol=0)


@pytest.mark.parametrize("model, noise", [("velocity", 5.0), ("velocity", 0.0), ("static", 2.0), ("static", 0.0)])
@pytest.mark.parametrize("datum", ["fixed", "chosen"])
def test_the_kalman_filters_last_state_is_the_batch_solution(model, noise, datum):
    epochs, truths = series("levelling", datum=datum, speed=0.001)
    found = monitor(epochs, Tracking(model, "kalman", process_noise=noise), NO_EVENTS)
    whole = batch(epochs, truths[0], noise, model == "velocity")
    agree(found, whole, slice(-1, None), 1e-8)
    assert found.track.innovations.statistic.sum() == pytest.approx(whole.omega, rel=1e-8)
    assert found.track.innovations.freedom.sum() == whole.redundancy


@pytest.mark.parametrize(
    "sort, datum, correlated",
    [
        ("levelling", "chosen", True),
        ("trilateration", "chosen", False),
        ("total station", "fixed", True),
        ("spatial", "fixed", False),
        ("vectors", "fixed", True),
    ],
)
def test_a_window_over_everything_is_the_batch_solution_in_every_epoch(sort, datum, correlated):
    epochs, truths = series(sort, 4, datum=datum, points=6, speed=0.05, correlated=correlated)
    found = monitor(epochs, Tracking(window=4, process_noise=5.0), NO_EVENTS)
    whole = batch(epochs, found.track.site.start, 5.0)  # which settles the datum of a free network
    agree(found, whole, within=1e-3 if datum == "fixed" else 5e-3)
    window = found.track.epochs[-1].window
    assert (window.statistic, window.freedom) == (pytest.approx(whole.omega, rel=1e-3), whole.redundancy)


def test_set_up_errors_are_shared_within_an_epoch_and_new_in_the_next():
    plain, truth = survey("spatial", 1, 5, correlated=True, noise=0.0)
    network, random = with_setup_errors(plain, truth, rounds=1, sigmas=(0.003, 0.003, 0.002)), np.random.default_rng(1)
    values = [measured(network, truth, random).observations.value for _ in range(3)]
    epochs = dated([changed(plain, value=value) for value in values], [0, 40, 90])
    found = monitor(epochs, Tracking(window=3, process_noise=5.0), replace(NO_EVENTS, centring=3, height_error=2))
    epochs = dated([changed(network, value=value) for value in values], [0, 40, 90])
    whole = batch(epochs, found.track.site.start, 5.0)
    agree(found, whole)
    window = found.track.epochs[-1].window
    assert (window.statistic, window.freedom) == (pytest.approx(whole.omega, rel=1e-3), whole.redundancy)
    alone = dense_adjustment(epochs[0].network)
    assert found.track.epochs[0].own_fit.omega == pytest.approx(alone.omega, rel=1e-3)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.integers(1, 5))
def test_epochs_may_lack_any_observations(seed, window):
    epochs, truths = series("levelling", 5, seed)
    random = np.random.default_rng(seed)
    for number in range(1, 4):
        epochs = edited(
            epochs,
            number,
            lambda one: changed(
                one, enabled=random.random(len(one.observations)) < 0.4 + (np.arange(len(one.observations)) == 0)
            ),
        )
    found, whole = monitor(epochs, Tracking(window=window, process_noise=5.0), NO_EVENTS), batch(epochs, truths[0], 5.0)
    agree(found, whole, slice(-window, None), 1e-7)
    assert found.track.innovations.freedom.sum() == whole.redundancy


def test_a_point_that_comes_later_is_measured_from_its_own_first_epoch():
    epochs, truths = series("trilateration", 6, noise=0.001, speed=0.01)
    for number in (0, 1):
        epochs = edited(epochs, number, lambda one: changed(one, enabled=(one.observations.ends != 4).all(axis=1)))
    found = monitor(epochs)
    assert_allclose(states(found, "displacement")[0][2:, 4, :2], (truths[2:] - truths[2])[:, 4, :2], atol=2e-5)
    assert list(found.history.status[:3, 4]) == ["", "", "baseline"]


def wanderer(steps=8, reach=2.0, sigma=0.01):
    """One point among four fixed ones, which goes far enough for the distances to be curved."""
    corners = {"A": (0, 0, 0), "B": (40, 0, 0), "C": (40, 30, 0), "D": (0, 30, 0)}
    rows = [(Kind.DISTANCE, name, "T", 0.0, sigma) for name in corners]
    network = make({**corners, "T": (12, 9, 0)}, rows, dict.fromkeys(corners, Role.FIXED))
    random, truths = np.random.default_rng(3), np.repeat(network.points.coordinates[None], steps, axis=0)
    truths[:, 4, :2] += np.cumsum(random.normal(0, reach, (steps, 2)), axis=0)
    return dated([measured(network, truth, random) for truth in truths], 365 * np.arange(steps)), truths


@pytest.mark.parametrize("method, iterations, sigma, within", [("window", 20, 0.01, 1e-5), ("extended", 1, 0.5, 1e-3)])
def test_a_window_of_one_is_the_iterated_filter_and_one_step_the_extended(method, iterations, sigma, within):
    epochs, truths = wanderer(sigma=sigma)
    found = monitor(epochs, Tracking("static", method, 1, 2000.0), NO_EVENTS)
    ours, our_sigma = states(found, "position")
    theirs, their_sigma = zip(*extended_filter(epochs, truths[0], 2000.0, iterations))
    assert_allclose(ours[:, 4, :2], np.array(theirs)[:, 4, :2], atol=within, rtol=0)
    assert_allclose(our_sigma[:, 4, :2], their_sigma, rtol=2e-3)
    other = np.array([one for one, _ in extended_filter(epochs, truths[0], 2000.0, 21 - iterations)])
    assert np.abs(ours[:, 4, :2] - other[:, 4, :2]).max() > 10 * within


def test_the_four_filters_agree_on_a_linear_gaussian_case():
    epochs, _ = series("levelling", 8, points=6, wander=0.01)
    tracks = {
        name: monitor(epochs, Tracking(filter=name, process_noise=10.0))
        for name in ("kalman", "extended", "unscented", "particle")
    }
    for name in ("displacement", "velocity"):
        value, sigma = states(tracks["kalman"], name)
        for method, within in (("extended", 1e-9), ("unscented", 1e-7), ("particle", 0.3)):
            other, other_sigma = states(tracks[method], name)
            assert_allclose(other, value, atol=within * np.nanmax(sigma[-1]), rtol=0)
            assert_allclose(other_sigma, sigma, rtol=min(within, 0.08), atol=1e-12)
        sampling_error = ((other - value) / np.where(sigma > 0, sigma, np.nan))[2:]
        assert 0 < np.sqrt(np.nanmean(sampling_error**2)) < 0.12


def test_the_sampling_filters_allow_for_the_curvature_that_the_extended_one_ignores():
    epochs, truths = wanderer(12)
    errors = {}
    for method in ("extended", "unscented", "particle", "window"):
        value, sigma = states(
            monitor(epochs, Tracking("static", method, 1, 2000.0), Settings(alpha=1e-12, samples=4000)), "position"
        )
        errors[method] = np.sqrt(np.mean(((value - truths)[:, 4, :2] / sigma[:, 4, :2]) ** 2))
    assert max(errors["unscented"], errors["particle"], errors["window"]) < 2 and errors["extended"] > 5


def test_without_reference_points_the_mean_of_all_is_at_rest():
    epochs, truths = series("levelling", 6, datum="free", noise=0.001)
    found = monitor(epochs)
    true = (truths - truths[0])[:, :, 2]
    assert_allclose(states(found, "displacement")[0][:, :, 2], true - true.mean(axis=1, keepdims=True), atol=1e-5)
    assert any(one.code == "series.datum.none_marked" and one.warning for one in found.verdict.findings)


def test_weighted_control_counts_once():
    epochs, _ = series("levelling", 30, datum="weighted", speed=0.0)
    sigma = states(monitor(epochs, Tracking("static", "kalman"), NO_EVENTS), "position")[1]
    assert sigma[-1, 0, 2] == pytest.approx(0.003 / np.sqrt(3), rel=0.02)


@pytest.mark.parametrize(
    "change, tracking, code",
    [
        (lambda epochs: [], {}, "series.no_epochs"),
        (lambda epochs: epochs[:1], {}, "series.one_epoch"),
        (lambda epochs: [epochs[0], replace(epochs[1], date=epochs[0].date)], {}, "series.same_date"),
        (list, {"filter": "kalman"}, "series.not_linear"),
        (list, {"filter": "particle"}, "series.filter_limit"),
    ],
)
def test_refusals(change, tracking, code):
    with pytest.raises(InputError) as caught:
        monitor(change(series("trilateration", 3, points=12)[0]), Tracking(**tracking))
    assert code in codes(caught.value)


def test_a_programs_own_note_on_an_epoch_is_passed_on():
    epochs = edited(series("levelling", 3)[0], 1, lambda one: replace(one, notes=("Staff 2 was replaced.",)))
    notes = [one for one in monitor(epochs).verdict.findings if one.topic == "note"]
    assert [(one.text, one.warning) for one in notes] == [("Staff 2 was replaced.", False)]


def test_other_control_coordinates_in_a_later_epoch_are_pointed_out():
    epochs, _ = series("levelling", 3)
    epochs = edited(epochs, 2, lambda one: with_points(one, coordinates=one.points.coordinates + 0.01))
    assert any(one.code == "series.control_differs" and one.warning for one in monitor(epochs).verdict.findings)
