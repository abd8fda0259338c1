"""Mistakes in reading a whole network get their own diagnosis, and never pass."""

import numpy as np
import pytest

from misclosure.api import InputError, Settings, validate
from misclosure.core.messages import Action
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import ANGULAR, BEARINGS, DISTANCES, Kind
from support.messages import codes, figures, messages
from support.surveys import changed, survey, with_errors, with_points


def told(network):
    """The refusal, or else the verdict."""
    try:
        result = validate(network, Settings(snoop=True))
    except InputError as refusal:
        return refusal
    assert (result.verdict.state, len(result.snooping)) == ("failed", 0)
    return result.verdict


def advised(network):
    return [action for message in messages(told(network)) for action in message.actions]


def times(network, kinds, factor):
    observations = network.observations
    return changed(network, value=np.where(observations.of(*kinds), observations.value * factor, observations.value))


@pytest.fixture(params=["fixed", "free", "no approximations"])
def network(request):
    network, _ = survey("total station", 1, 9, "free" if request.param == "free" else "fixed", noise=0.6)
    if request.param == "no approximations":
        fixed = (network.points.role == Role.FIXED)[:, None]
        network = with_points(network, coordinates=np.where(fixed, network.points.coordinates, np.nan))
    return network


def test_counter_clockwise_angles(network):
    assert Action("reverse_angles", True) in advised(times(network, BEARINGS, -1))


def test_swapped_axes(network):
    assert Action("swap_axes", True) in advised(
        with_points(network, coordinates=network.points.coordinates[:, [1, 0, 2]])
    )


def test_gon_read_as_degrees(network):
    network = times(network, ANGULAR, 10 / 9)
    assert Action("angle_unit", "gon") in advised(type(network)(network.points, network.observations, angle_unit="deg"))


def test_degrees_read_as_gon(network):
    assert Action("angle_unit", "deg") in advised(times(network, ANGULAR, 0.9))


def test_packed_degrees_read_as_decimal(network):
    observations = network.observations
    minutes, seconds = np.divmod(np.degrees(observations.value) * 3600, 60)
    packed = np.radians(minutes // 60 + minutes % 60 / 100 + seconds / 10_000)
    network = changed(network, value=np.where(observations.of(*ANGULAR), packed, observations.value))
    assert Action("angle_unit", "dms") in advised(type(network)(network.points, network.observations, angle_unit="deg"))


@pytest.mark.parametrize("datum", ["fixed", "free"])
def test_feet_read_as_metres(datum):
    network = times(survey("trilateration", 2, datum=datum)[0], DISTANCES, 1 / 0.3048)
    assert "mistakes.distances_in_feet" in codes(told(network))


@pytest.mark.parametrize("datum", ["fixed", "free"])
def test_all_height_differences_reversed(datum):
    network = times(survey("levelling", 2, datum=datum)[0], [Kind.HEIGHT_DIFFERENCE], -1)
    assert "mistakes.signs_reversed" in codes(told(network))


def test_a_free_network_that_is_unlike_its_given_coordinates_gets_a_warning():
    first = validate(times(survey("trilateration", 2, datum="free")[0], DISTANCES, 2)).verdict.findings[0]
    assert first.warning and first.code == "datum.astray"


def test_a_scale_error():
    verdict = told(times(survey("trilateration", 2, 16)[0], DISTANCES, 1 - 150e-6))
    assert figures(verdict, "mistakes.too_short")["ppm"] == pytest.approx(150, abs=10)


def test_one_gross_blunder_is_no_such_mistake(network):
    result = validate(with_errors(network, {5: 0.3}), Settings(snoop=True))
    assert (result.verdict.cause, result.snooping_observations.tolist()) == ("blunder", [5])


def test_a_blunder_in_a_free_network_is_no_scale_error():
    network = with_errors(survey("trilateration", 2, 16, "free")[0], {20: 0.5})
    assert validate(network).verdict.cause == "blunder"


def test_a_misreading_is_named_although_a_scale_error_remains():
    network = survey("total station", 2)[0]
    observations = network.observations
    value = np.where(observations.of(Kind.DISTANCE), observations.value * 1.001, observations.value * 0.9)
    assert validate(changed(network, value=value)).verdict.cause == "angle_unit"
