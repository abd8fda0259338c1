"""What a synthetic series says of its sigmas, and where it takes them from."""

import numpy as np
import pytest

from misclosure.api import InputError, Settings, Tracking, monitor
from misclosure.core.model.observation_types import Kind
from support.messages import codes
from support.series import dated, edited, series, shifted
from support.surveys import make, with_points


def at_rest(seed, noise=1.0):
    return series("levelling", 14, seed, noise=noise, speed=0.0)[0]


def test_points_at_rest_do_not_make_honest_sigmas_too_cautious():
    runs = [monitor(at_rest(seed)) for seed in range(6)]
    assert [run.summary["precision"] for run in runs] == ["honest"] * 6
    steady = [run for run in runs if run.history.steadier]
    assert len(steady) >= 2 and all("consistency.agree" in codes(run.verdict) for run in steady)
    stated = Tracking(process_noise=4 * runs[0].track.tracking.process_noise)
    assert monitor(at_rest(0), stated).summary["precision"] == "too cautious"


@pytest.mark.parametrize("noise, precision", [(0.5, "too cautious"), (2.0, "too optimistic")])
def test_sigmas_that_are_off_by_two_are_found(noise, precision):
    assert monitor(at_rest(1, noise)).summary["precision"] == precision


@pytest.mark.parametrize("noise, precision", [(0.5, "too cautious"), (1.0, "honest")])
def test_epochs_without_redundancy_are_judged_between_them(noise, precision):
    names, random = [f"K{number}" for number in range(8)], np.random.default_rng(2)

    def listed():
        rows = [(Kind.COORDINATE, name, "", random.normal(0, noise * 0.002), 0.002, {"component": 2}) for name in names]
        return make(dict.fromkeys(names, (np.nan,) * 3), rows)

    assert monitor(dated([listed() for _ in range(20)], range(0, 600, 30))).summary["precision"] == precision


def test_a_point_that_is_off_in_the_second_epoch_leaves_its_velocity_open():
    """Sigmas that are too small raise such events by chance."""
    there_and_back = {1: shifted(4, (0.05, 0.03, 0)), 2: shifted(4, (-0.05, -0.03, 0))}
    found = monitor(series("total station", 6, 1, speed=0.0, noise=0.5, events=there_and_back)[0])
    assert [(event.hypothesis.cause, event.hypothesis.epoch) for event in found.track.events] == [("excursion", 1)]
    assert found.verdict.state == "stable"


def test_estimated_sigmas_hold_for_all_epochs():
    epochs = series("levelling", 4, 1, points=25, noise=2.0, speed=0.0)[0]
    stated, estimated = monitor(epochs), monitor(epochs, settings=Settings(estimate_sigmas=True))
    assert (stated.summary["precision"], estimated.summary["precision"]) == ("too optimistic", "honest")
    assert {"error_factors.adopted", "series.sigmas_of_first"} <= set(codes(estimated.verdict))
    sigmas = [run.sections[0].sheet.columns["sigma_height"].max() for run in (stated, estimated)]
    assert sigmas[1] / sigmas[0] == pytest.approx(2, abs=0.4)


def test_a_first_epoch_that_does_not_settle_is_refused():
    def with_control_exchanged(network):
        coordinates = network.points.coordinates.copy()
        coordinates[[0, 2]] = coordinates[[2, 0]]
        return with_points(network, coordinates=coordinates)

    with pytest.raises(InputError) as caught:
        monitor(edited(series("trilateration", 3, 1)[0], 0, with_control_exchanged))
    assert "series.not_settled" in codes(caught.value) and "P0 and P2 are exchanged" in str(caught.value)
