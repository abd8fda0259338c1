"""Detection, identification and adaptation over time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import Settings, Tracking, as_dict, monitor
from misclosure.core.model.observation_types import Kind
from support.messages import figures
from support.series import batch, dated, edited, series, shifted
from support.surveys import changed, levelling, measured, with_errors


def events(found, *names):
    rows = as_dict(found)["events"]
    return [tuple(row[name] for name in names or ("cause", "subject", "status")) for row in rows]


def wrong(epochs, number, row, size):
    return edited(epochs, number, lambda one: with_errors(one, {row: size}))


def last_moves(found):
    return found.track.epochs[-1].displacement.value


@pytest.mark.parametrize("method", ["window", "extended", "unscented"])
@pytest.mark.parametrize("sort", ["levelling", "trilateration", "total station", "spatial"])
def test_a_bad_observation_is_told_from_a_point_that_jumped(sort, method):
    epochs, truths = series(sort, 8, events={5: shifted(4, (0.03, -0.04, 0.03))}, noise=0.5)
    observations = epochs[0].network.observations
    row = int(np.flatnonzero((observations.target == 4) & ~observations.of(Kind.ANGLE))[0])
    found = monitor(wrong(epochs, 3, row, 20 * observations.sigma[row]), Tracking(filter=method))
    jumped = "identified" if method == "window" else "unconfirmed"
    assert events(found) == [("observation", observations.label(row), "identified"), ("jump", "P4", jumped)]
    assert events(found, "size")[0][0] == pytest.approx(20 * observations.sigma[row], rel=0.15)
    known = np.isfinite(last_moves(found))
    assert_allclose(last_moves(found)[known], (truths[-1] - truths[0])[known], atol=0.005)


def test_an_events_statistic_is_what_leaving_the_observation_out_gains():
    epochs, truths = series("levelling", 5, correlated=True)
    epochs = wrong(epochs, 2, 7, 0.03)
    without = edited(epochs, 2, lambda one: changed(one, enabled=np.arange(len(one.observations)) != 7))
    whole, rest = batch(epochs, truths[0], 5.0), batch(without, truths[0], 5.0)
    found = monitor(epochs, Tracking(process_noise=5.0))
    assert events(found, "statistic") == [(pytest.approx(whole.omega - rest.omega, rel=1e-7),)]
    assert_allclose(last_moves(found)[:, 2], rest.displacement[-1, :, 2], atol=1e-9)


def spur(count, heights, sigma=0.001, fixed=("A",)):
    """Point S hangs on one section. `heights` gives it in each epoch."""
    network, truth = levelling("A B, B C, C A, A D, D C, B D, C S", fixed, sigma), np.zeros((5, 3))
    random = np.random.default_rng(1)
    networks = [
        measured(network, truth + np.outer([0, 0, 0, 0, 1], [0, 0, heights(at)]), random, 0.3) for at in range(count)
    ]
    return dated(networks, 30 * np.arange(count))


def test_on_a_spur_it_cannot_tell_yet_and_the_next_epoch_settles_it():
    stays, returns = spur(8, lambda at: 0.02 * (at >= 6)), spur(8, lambda at: 0.02 * (at == 6))
    first = monitor(stays[:7], Tracking(threshold=10))
    assert events(first) == [("jump", "S", "undecided")]
    assert first.verdict.state == "alarm"
    doubted = figures(first.verdict.headline, "series.cannot_tell_yet")["hypothesis"]
    assert (doubted.code, doubted.figures["subject"]) == ("series.hypothesis.jump", "S")
    assert figures(first, "series.hypothesis.observation")["subject"].figures["id"] == "7"
    assert monitor(stays[:7]).verdict.state == "unsettled"
    assert events(monitor(stays)) == [("jump", "S", "identified")] and monitor(stays).verdict.state == "moved"
    later = monitor(returns, Tracking(threshold=10))
    assert later.verdict.state == "stable" and abs(last_moves(later)[4, 2]) < 0.001
    assert events(later) == [("observation", "7 (C to S)", "undecided"), ("jump", "S", "withdrawn")]


def test_a_longer_window_finds_a_blunder_that_a_single_epoch_misses():
    epochs = wrong(spur(8, lambda at: 0.0), 1, 6, 0.009)
    alone, window = (monitor(epochs, Tracking(window=length, process_noise=1.0)) for length in (1, 5))
    assert all(date != "2020-01-31" for (date,) in events(alone, "date"))
    ((date, found, size),) = [row for row in events(window, "date", "found", "size") if row[2]]
    assert (date, size) == ("2020-01-31", pytest.approx(0.009, abs=0.001)) and found > date
    assert window.history.status[1, 4] == "unobserved" and alone.track.epochs[1].displacement.value[4, 2] > 0.008


def test_a_small_blunder_needs_the_later_epochs_too():
    epochs = wrong(spur(8, lambda at: 0.0), 1, 6, 0.005)
    assert not events(monitor(epochs, Tracking("static", window=1)))
    assert events(monitor(epochs, Tracking("static", window=7)), "date") == [("2020-01-31",)]


@pytest.mark.parametrize("datum", ["fixed", "chosen", "weighted"])
def test_a_reference_point_that_jumps_is_found_and_not_smeared(datum):
    epochs, truths = series("levelling", 8, datum=datum, events={4: shifted(0, (0, 0, 0.02))}, noise=0.3)
    found = monitor(epochs)
    assert events(found) == [("jump", "P0", "identified")]
    assert_allclose(last_moves(found)[:, 2], (truths[-1] - truths[0])[:, 2], atol=0.0015)


def test_a_building_that_settles_as_one_is_not_blamed_on_its_only_benchmark():
    network, random = levelling("A B, B C, C A, A D, D C, B D", ("A",)), np.random.default_rng(0)
    sunk = np.outer([0, 1, 1, 1], [0, 0, -0.02])
    found = monitor(
        dated([measured(network, sunk * (at > 4), random, 0.3) for at in range(8)], 30 * np.arange(8)),
        Tracking(threshold=10),
    )
    assert events(found) == [("block", None, "undecided")]
    assert figures(found, "series.hypothesis.jump")["subject"] == "A"
    assert found.summary["alarms"] == 3


def test_a_change_of_speed_is_named_so():
    epochs, truths = series("levelling", 12, events={at: shifted(4, (0, 0, -0.012)) for at in range(7, 12)}, noise=0.3)
    found = monitor(dated([one.network for one in epochs], 60 * np.arange(12)), Tracking(speed_threshold=40))
    assert events(found) == [("speed", "P4", "identified")] and found.summary["alarms"] == 1
    assert found.track.epochs[-1].velocity.value[4, 2] == pytest.approx(-0.012 / 60 * 365.25, rel=0.1)


def test_when_everything_moves_the_positions_start_again():
    def quake(truth):
        truth[1:6, 2] += 0.05
        truth[7:48, 2] += np.random.default_rng(0).normal(0, 0.1, 41)

    epochs, truths = series("levelling", 6, points=49, events={4: quake})
    found = monitor(epochs)
    assert events(found, "cause") == [("general",)]
    assert_allclose(last_moves(found)[:, 2], (truths[-1] - truths[0])[:, 2], atol=0.006)


@pytest.mark.parametrize("number", [0, 3])
@pytest.mark.parametrize("kind, size", [(Kind.DIRECTION, np.pi), (Kind.DISTANCE, 100.0)])
def test_a_gross_error_does_not_derail_the_iteration(number, kind, size):
    epochs, truths = series("total station", 5)
    row = int(np.flatnonzero(epochs[0].network.observations.of(kind))[5])
    found = monitor(wrong(epochs, number, row, size))
    assert events(found, "subject") == [(epochs[0].network.observations.label(row),)]
    assert_allclose(last_moves(found)[:, :2], (truths[-1] - truths[0])[:, :2], atol=0.006)


@pytest.mark.long
def test_false_alarm_rates_match_their_levels():
    failed, tested, eventful, inside, runs = 0, 0, 0, [], 120
    for seed in range(runs):
        epochs, truths = series("levelling", 6, seed, points=6, wander=0.01)
        found = monitor(epochs, Tracking(window=2, process_noise=10.0), Settings(overall_level="fixed"))
        columns = found.section("epochs").sheet.columns
        failed, tested = failed + np.sum(columns["nis"] > columns["critical"]), tested + 6
        eventful += bool(found.summary["events"])
        moves = found.track.epochs[3].displacement
        inside.append(
            abs(moves.value[1, 2] - (truths[3] - truths[0])[1, 2]) < 1.96 * np.sqrt(moves.covariance[1, 2, 2])
        )
    assert failed / tested == pytest.approx(0.05, abs=0.02)
    assert 0 < eventful / runs <= 0.09
    assert np.mean(inside) == pytest.approx(0.95, abs=0.045)


def test_alarms_and_warnings():
    found = monitor(spur(10, lambda at: 0.001 * at, 0.0005), Tracking(threshold=6.4))
    status = list(found.history.status[:, 4])
    assert status[0] == "baseline" and status[6:] == ["warning", "alarm", "alarm", "alarm"]
    (point,) = [row for row in as_dict(found)["points"] if row["status"] == "alarm"]
    assert (point["id"], point["first_alarm"]) == ("S", "2020-07-29")
    assert point["mean_speed"] == pytest.approx(0.001 / 30 * 365.25, rel=0.1)


def test_sigmas_that_are_too_small_leave_the_series_unsettled():
    found = monitor(series("levelling", 10, noise=1.6)[0])
    assert (found.verdict.state, found.summary["precision"]) == ("unsettled", "too optimistic")
