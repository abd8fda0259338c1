"""The actions that a finding offers do cure the mistake that was planted. All surveys are synthetic."""

from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, ReadOptions, Settings, read_network, validate
from misclosure.core.findings import Cause, State, Topic
from misclosure.core.messages import Action
from misclosure.core.model.conventions import as_stated
from misclosure.core.model.observation_types import BEARINGS, KIND_NAMES, Kind
from support.surveys import changed, levelling, survey, with_errors, with_points

SETTINGS = {field.name for field in fields(Settings)}


def offered(network, settings=None):
    """The cause, and the actions of the findings about it or of the refusal."""
    try:
        verdict = validate(network, settings).verdict
    except InputError as error:
        return None, list(error.problems[0].actions)
    assert verdict.state != State.PASSED or verdict.cause == Cause.CAUTIOUS_SIGMAS
    actions = [action for one in verdict.findings if one.topic == Topic.CAUSE for action in one.actions]
    return verdict.cause, list(dict.fromkeys(actions))


def after(network, action, settings=None):
    settings = settings or Settings()
    if action.option in SETTINGS:
        return validate(network, replace(settings, **{action.option: action.value}))
    return validate(as_stated(network, ReadOptions(**{action.option: action.value})), settings)


def assert_cured(result, truth=None, axes=(0, 1), state=State.PASSED):
    assert result.verdict.state == state
    assert result.summary["variance_factor"] == pytest.approx(1, abs=0.8)
    if truth is not None:
        assert_allclose(result.examination.adjustment.coordinates[:, axes], truth[:, axes], atol=0.015, rtol=0)


def moved(network, point, move):
    coordinates = network.points.coordinates.copy()
    coordinates[point] += move
    return with_points(network, coordinates=coordinates)


@pytest.mark.parametrize("error", [0.1, 30.0, 90_000.0])
def test_a_blunder_is_switched_off_or_snooped_out(error):
    network, truth = survey("trilateration", 1, 16, noise=0.8)
    network = with_errors(network, {20: error})
    _, actions = offered(network)
    assert set(actions) == {Action("disable", ("21",)), Action("snoop", True)}
    for action in actions:
        assert_cured(after(network, action), truth)


def test_the_last_finding_about_several_blunders_switches_all_off():
    network, truth = survey("levelling", 5, 25, noise=0.8)
    network = with_errors(network, {10: 0.08, 50: -0.04})
    *_, outlook = (one for one in validate(network).verdict.findings if one.topic == Topic.CAUSE)
    assert outlook.actions == (Action("disable", ("11", "51")), Action("snoop", True))
    for action in outlook.actions:
        assert_cured(after(network, action), truth, axes=2)


def test_no_cure_for_one_of_an_inseparable_group_passes():
    """The heights may still be wrong."""
    network = with_errors(levelling("J a, a b, b K, J c, c K, J d, d K, J K", "J"), {1: 0.03})
    cause, actions = offered(network)
    assert (cause, [action.option for action in actions]) == (Cause.BLUNDER, ["disable", "snoop"])
    assert [after(network, action).verdict.state for action in actions] == [State.UNSETTLED] * 2


@pytest.mark.parametrize(
    ("factor", "cause"),
    [(1e-3, Cause.SIGMA_UNIT), (1e3, Cause.SIGMA_UNIT), (0.25, Cause.OPTIMISTIC_SIGMAS), (5, Cause.CAUTIOUS_SIGMAS)],
)
def test_wrong_sigmas_are_scaled(factor, cause):
    network = survey("levelling", 2, 25, noise=0.9)[0]
    network = changed(network, sigma=network.observations.sigma * factor)
    found, (action,) = offered(network)
    assert (found, action.option, action.value) == (cause, "scale_sigmas", pytest.approx(1 / factor, rel=0.3))
    assert_cured(after(network, action))


@pytest.mark.parametrize(
    ("datum", "move", "two_phase"),
    [*(("fixed", move, phases) for move in (0.08, 60.0) for phases in (False, True)), ("weighted", 0.08, True)],
)
def test_disturbed_control_is_let_go(datum, move, two_phase):
    settings, action = Settings(two_phase=two_phase), Action("free", ("P15",))
    network, truth = survey("total station", 2, 16, datum, noise=0.8)
    network = moved(network, 15, (move, -move, 0))
    verdict = validate(network, settings).verdict
    assert any(action in one.actions for one in verdict.findings)
    assert (verdict.explanations[0].actions, verdict.explanations[0].causes[0].points) == ((action,), (15,))
    # Of three weighted points, a blunder in the east of P3 stays a plausible rival.
    assert_cured(after(network, action, settings), truth, state="passed" if datum == "fixed" else "unsettled")


def test_a_sound_coordinate_that_fits_worst_is_not_offered_to_be_switched_off():
    """Of three weighted points, a move of P15 looks to the w-test like a blunder in the east of P3."""
    network = moved(survey("total station", 2, 16, "weighted", noise=0.8)[0], 15, (0.08, -0.08, 0))
    assert offered(network) == (Cause.FAULT, [Action("free", ("P15",))])


def test_a_mirror_image_is_turned_either_way():
    network, truth = survey("total station", 1, noise=0.8)
    swapped = with_points(network, coordinates=network.points.coordinates[:, [1, 0, 2]])
    turned = network.with_angles_reversed(network.observations.of(*BEARINGS))
    swap, reverse = Action("swap_axes", True), Action("reverse_angles", True)
    for wrong, action in ((swapped, swap), (turned, reverse)):
        assert offered(wrong)[1] == [swap, reverse]
        assert_cured(after(wrong, action), truth)


@pytest.mark.parametrize(("written", "read"), [("gon", "deg"), ("deg", "gon"), ("dms", "deg")])
def test_the_unit_of_the_angles_is_stated(written, read, tmp_path):
    network, truth = survey("spatial", 1, 6, noise=0.8)
    points, observations = network.points, network.observations
    degrees = np.degrees(observations.value)
    minutes, seconds = np.divmod(degrees * 3600, 60)
    angles = {"gon": degrees / 0.9, "deg": degrees, "dms": minutes // 60 + minutes % 60 / 100 + seconds / 10_000}
    values = np.where(observations.of(Kind.SLOPE_DISTANCE), observations.value, angles[written])
    columns = (KIND_NAMES[observations.kind], observations.station_id, observations.target_id, values)
    write(
        tmp_path / "observations.csv",
        "type,from,to,value,instrument_height,target_height",
        *columns,
        observations.instrument_height,
        observations.target_height,
    )
    roles = np.where(points.role, "fixed", "free")
    write(tmp_path / "points.csv", "id,east,north,height,role", points.id, *points.coordinates.T, roles)

    def read_as(unit):
        sigma = 0.55 if unit == "gon" else 1.8
        return read_network(tmp_path, options=ReadOptions(angle_unit=unit, angle_sigma=sigma, distance_sigma=(2, 0)))

    (action,) = offered(read_as(read))[1]
    assert action == Action("angle_unit", written)
    assert_cured(validate(read_as(action.value)), truth)


@pytest.mark.parametrize("on_ground", [True, False])
def test_the_reduction_is_switched_on_or_off(on_ground, tmp_path):
    """At sea level on the central meridian of a UTM zone, the grid is 0.9996 times the ground."""
    network, truth = survey("trilateration", 2, 16, noise=0.8)
    points, observations, offset = network.points, network.observations, (495_000, 5_500_000, 0)
    values = observations.value / 0.9996 if on_ground else observations.value
    write(tmp_path / "observations.csv", "from,to,value", observations.station_id, observations.target_id, values)
    plan, roles = (points.coordinates + offset).T[:2], np.where(points.role, "fixed", "free")
    write(tmp_path / "points.csv", "id,east,north,role", points.id, *plan, roles)
    options = ReadOptions(observation_type="distance", distance_sigma=(2, 0), crs="EPSG:25832")
    network, settings = read_network(tmp_path, options=options), Settings(reduce=not on_ground, mean_height=0)
    assert offered(network, settings) == (Cause.SCALE, [Action("reduce", on_ground)])
    assert_cured(after(network, Action("reduce", on_ground), settings), truth + offset)


def write(path, header, *columns):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in zip(*columns))]))
