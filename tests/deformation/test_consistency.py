"""The consistency tests, against the thesis's figures and against their levels."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from misclosure.api import InputError, Settings, Tracking, as_dict, check, monitor, validate
from misclosure.core.deformation.consistency import Whiteness, chi_square_test, consistency_of, count_test
from misclosure.core.deformation.motion import Motion
from misclosure.core.deformation.readings import LinearModel
from misclosure.core.deformation.window import filter_step
from misclosure.core.model.network import Network, Observations, Points
from misclosure.core.model.observation_types import Kind
from support.dense import dense_adjustment
from support.messages import codes, figures
from support.series import dated, series
from support.surveys import make, measured, survey

# Ivanov, 3.2.2 and 3.2.3, with the slips corrected.
FIRST = [
    6.3091,
    3.4869,
    5.3063,
    8.5888,
    5.3608,
    1.8895,
    2.4287,
    4.4904,
    4.4250,
    2.4026,
    5.5420,
    8.7996,
    4.2465,
    4.3863,
    -1.6046,
    2.6765,
    0.8202,
    3.8413,
    6.5768,
    9.5698,
]
SECOND = [
    6.6590,
    1.7706,
    8.0919,
    5.9826,
    6.9564,
    4.1634,
    5.7356,
    9.4175,
    -1.8253,
    0.1001,
    6.2464,
    3.0357,
    4.1110,
    0.5092,
    2.2855,
    3.7875,
    2.8226,
    2.4005,
    3.7345,
    2.1720,
]


def tested(sample):
    return consistency_of(((np.array(sample) - 8) / 4) ** 2, np.ones(20, int), 0.1).tests


tested.__test__ = False


def test_the_thesis_examples():
    one, other = tested(FIRST)["p consistency"], tested(SECOND)["NDS consistency"]
    assert (one.statistic, one.low, one.precision) == (12, 11, "honest")
    assert (other.statistic, other.high) == (pytest.approx(30.39, abs=0.005), pytest.approx(28.4, abs=0.05))
    assert other.precision == "too optimistic"
    for share, low, level in ((0.68, 3, 0.1905), (0.5, 2, 0.1875)):  # 6.3
        found = count_test(0, 5, share, 0.2)
        assert (found.low, found.level) == (low, pytest.approx(level, abs=5e-5))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 300), st.floats(0.3, 0.95), st.floats(0.001, 0.2), st.booleans())
def test_a_count_tests_level_is_true_and_within_the_one_asked_for(count, share, alpha, two_sided):
    found = count_test(0, count, share, alpha, two_sided)
    level = stats.binom.cdf(found.low - 1, count, share) + stats.binom.sf(found.high, count, share)
    assert found.level == pytest.approx(level, abs=1e-12) and found.level <= alpha


def test_each_test_raises_false_alarms_at_its_level_and_finds_the_right_side():
    random, dimensions = np.random.default_rng(0), np.tile([1, 2, 3], 10)
    runs = [consistency_of(random.chisquare(dimensions), dimensions, 0.1).tests for _ in range(4000)]
    for kind, first in runs[0].items():
        rate = np.mean([run[kind].precision != "honest" for run in runs])
        assert rate == pytest.approx(0 if "MSD" in kind else first.level, abs=0.015)
    squares = random.chisquare(dimensions)
    assert {one.precision for one in consistency_of(16 * squares, dimensions, 0.1).tests.values()} == {"too optimistic"}
    assert [one.precision for one in consistency_of(squares / 9, dimensions, 0.1).tests.values()] == [
        "honest",
        "honest",
        "too cautious",
        "honest",
        "too cautious",
    ]


def target(steps, random):
    """The thesis's system of 6.2, with q = r = 1 m and a year between epochs: true states and measured positions."""
    root = np.linalg.cholesky([[1 / 3, 1 / 2], [1 / 2, 1]])
    states = [random.normal(size=(2, 2))]
    for _ in range(steps - 1):
        states.append([[1, 1], [0, 1]] @ states[-1] + root @ random.normal(size=(2, 2)))
    return np.array(states), np.array(states)[:, 0] + random.normal(size=(steps, 2))


def fixes(positions):
    rows = [
        [(Kind.COORDINATE, "T", "", value, 1.0, {"component": axis}) for axis, value in enumerate(one)]
        for one in positions
    ]
    return dated([make({"T": (0, 0, np.nan)}, own) for own in rows], 365.25 * np.arange(len(rows)))


def test_the_thesis_experiment_accepts_nine_in_ten_at_the_true_noise_and_fewer_below():
    random, steps = np.random.default_rng(1), 160
    runs = [target(steps, random) for _ in range(10)]
    track = monitor(fixes(runs[0][1]), Tracking(filter="kalman", process_noise=1000.0), Settings(alpha=1e-12)).track
    start, accepted = track.site.start[0, :2], {}
    for q in (1.0, 0.6, 0.3):
        motion, nees = Motion(track.site, True, 1000 * q), np.zeros(steps)
        for states, positions in runs:
            state = motion.initial_state()
            for step, epoch in enumerate(track.epochs):
                state = filter_step(
                    motion, state, epoch.readings, LinearModel(epoch.linear.design, positions[step] - start), ()
                ).state
                if step:
                    error = state.mean[:4] + [*start, 0, 0] - states[step].ravel()
                    nees[step] += error @ np.linalg.solve(state.covariance[:4, :4], error)
        accepted[q] = np.mean([chi_square_test(total, 40, 0.1, False).precision == "honest" for total in nees[1:]])
    assert accepted[1.0] == pytest.approx(0.9, abs=0.06)
    assert accepted[0.3] < 0.05 and accepted[0.3] < accepted[0.6] < 0.5


def test_whiteness_is_standard_normal_and_sees_a_filter_that_lags():
    track, scores = (
        monitor(series("levelling", 12, points=6)[0], Tracking(filter="kalman"), Settings(alpha=1e-12)).track,
        [],
    )
    random, motion = np.random.default_rng(0), Motion(track.site, True, 0.0)
    for _ in range(120):
        state, whiteness = motion.initial_state(), Whiteness()
        for epoch in track.epochs:
            step = filter_step(
                motion,
                state,
                epoch.readings,
                LinearModel(epoch.linear.design, random.normal(size=len(epoch.readings))),
                (),
            )
            state = step.state
            whiteness.add(step)
        scores.append(whiteness.test(0.05).statistic)
    assert abs(np.mean(scores)) < 0.25 and np.std(scores) == pytest.approx(1, abs=0.17)
    lagging = monitor(
        fixes(target(80, random)[1]), Tracking(filter="kalman", process_noise=300.0), Settings(alpha=1e-12)
    )
    assert {row["test"]: row["finding"] for row in as_dict(lagging)["consistency"]}["whiteness"] == "too optimistic"


def test_the_grid_recommends_about_the_true_noises():
    epochs, _ = series("levelling", 30, noise=1.5, wander=0.06)
    found = monitor(epochs, Tracking(tune=True, window=2))
    best, trials = found.summary["recommended"], as_dict(found)["tuning"]
    assert found.verdict.state == "unsettled"
    assert best["measurement_noise"] == 1.5 and 35 < best["process_noise"] < 110
    assert trials[0]["sigma"] == min(one["sigma"] for one in trials if one["consistent"])
    (advice,) = [one for one in found.verdict.findings if one.code == "consistency.recommended"]
    assert {action.option: action.value for action in advice.actions} == best
    again = monitor(epochs, Tracking(window=2, **best))
    assert again.summary["precision"] == "honest"
    rows = {row["test"]: row for row in as_dict(again)["consistency"]}
    assert rows["NIS between epochs"]["statistic"] / rows["NIS between epochs"]["freedom"] == pytest.approx(
        trials[0]["between"], rel=0.02
    )


def check_points(network, coordinates, points, sigma=np.nan):
    table = Points.create(
        network.points.id[points], coordinates=coordinates[points], sigma=np.full((len(points), 3), sigma)
    )
    return Network(table, Observations.create([]))


def test_the_nees_uses_the_whole_covariance_matrix():
    network, truth = survey("levelling", 2, 16)
    points = [1, 2, 5, 6, 9, 10]
    dense, found = dense_adjustment(network), check(validate(network), check_points(network, truth, points, 0.0005))
    cells = [dense.cells.index((point, 2)) for point in points]
    error, covariance = (
        (dense.coordinates - truth)[points, 2],
        dense.cofactors[np.ix_(cells, cells)] + 0.0005**2 * np.eye(6),
    )
    assert found.summary["nees"] == pytest.approx(error @ np.linalg.solve(covariance, error), rel=1e-8)
    assert [row["nds"] for row in as_dict(found)["check_points"]] == pytest.approx(error**2 / covariance.diagonal())


@pytest.mark.parametrize("sort, datum, freedom", [("levelling", "fixed", 6), ("trilateration", "free", 9)])
def test_honest_networks_fail_the_check_at_its_level(sort, datum, freedom):
    network, truth = survey(sort, 1, 9, datum)
    random, points, nees = np.random.default_rng(0), [1, 3, 4, 5, 6, 7], []
    for _ in range(100):
        checks = check_points(network, truth + random.normal(0, 0.0005, truth.shape), points, 0.0005)
        summary = check(validate(measured(network, truth, random)), checks).summary
        nees.append(summary["nees"])
    assert summary["freedom"] == freedom and stats.kstest(nees, "chi2", (freedom,)).pvalue > 0.02


@pytest.mark.parametrize("noise, state", [(3.0, "optimistic"), (1.0, "honest"), (0.3, "cautious")])
def test_the_three_verdicts(noise, state):
    network, truth = survey("trilateration", 1, 25, noise=noise)
    found = check(validate(network), check_points(network, truth, list(range(25))))
    assert found.verdict.state == state and found.summary["least_factor"] < noise < found.summary["most_factor"]
    assert figures(found, "check_points.control")["points"].tolist() == ["P0", "P4", "P24"]
    assert len(figures(found, "check_points.no_sigma")["points"]) == 22


def test_one_bad_check_point_is_named():
    network, truth = survey("levelling", 1, 25)
    truth[12, 2] += 0.012
    found = check(validate(network), check_points(network, truth, list(range(5, 24)), 0.0005))
    assert found.verdict.state == "optimistic"
    (outlier,) = [one for one in found.verdict.findings if one.code == "check_points.outlier"]
    assert (outlier.figures["point"], outlier.points) == ("P12", (12,))
    assert outlier.figures["precision"].code == "consistency.precision.honest"


def test_check_points_that_test_nothing_are_refused():
    network, truth = survey("levelling", 1, 9, "free")
    with pytest.raises(InputError) as only_datum:
        check(validate(network), check_points(network, truth, [3]))
    with pytest.raises(InputError) as none:
        check(validate(network), check_points(network, truth * [1, 1, np.nan], [3, 4]))
    assert "check_points.only_datum" in codes(only_datum.value) and "check_points.none" in codes(none.value)


def test_the_last_state_of_a_series_is_checked_too():
    epochs, truths = series("trilateration", 6, points=16, wander=0.02)
    checks = check_points(epochs[0].network, truths[-1], list(range(4, 15)))
    assert check(monitor(epochs, Tracking(process_noise=20.0)), checks).verdict.state == "honest"
    assert (
        check(
            monitor(epochs, Tracking(process_noise=20.0)),
            check_points(epochs[0].network, truths[0], list(range(4, 15))),
        ).verdict.state
        == "optimistic"
    )
