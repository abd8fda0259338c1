"""One mistake of each kind in a small synthetic survey. To apply its first explanation must bring back the truth."""

from dataclasses import replace

import numpy as np
import pytest

from misclosure import api
from misclosure.core.messages import Action
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import DISTANCES, Kind
from support.dense import reading
from support.surveys import changed, make, survey, with_errors, with_points


def elsewhere(network, truth, rows, point, offset):
    """These rows were measured with the point at another place."""
    moved, observations = truth.copy(), network.observations
    moved[point] += offset
    return with_errors(
        network, {row: (reading(observations, row, moved) - reading(observations, row, truth)).real for row in rows}
    )


def booked(network, rows, names):
    observations, columns = network.observations, {}
    for end in ("station_id", "target_id", "backsight_id"):
        columns[end] = getattr(observations, end).copy()
        columns[end][rows] = [names.get(name, name) for name in columns[end][rows]]
    return replace(network, observations=replace(observations, **columns).linked_to(network.points))


def where(network, station=None, target=None, kinds=()):
    own = network.observations
    chosen = own.of(*kinds) if kinds else np.ones(len(own), dtype=bool)
    for end, points in ((own.station, station), (own.target, target)):
        chosen &= True if points is None else np.isin(end, points)
    return np.flatnonzero(chosen)


def listed_off(network, point, offset):
    coordinates = network.points.coordinates.copy()
    coordinates[point] += offset
    return with_points(network, coordinates=coordinates)


def adding(network, rows, amounts):
    return with_errors(network, dict(zip(rows, np.broadcast_to(amounts, len(rows)))))


def second_mark(offset):
    def spoil(network, truth):
        return elsewhere(network, truth, where(network, [0, 1], 4), 4, offset)

    return spoil


def scaled(network, kinds, scale):
    rows = where(network, kinds=kinds)
    return adding(network, rows, scale * network.observations.value[rows])


CASES = {
    "blunder": (lambda n, t: with_errors(n, {10: 0.08}), "disable", ("11",)),
    "wrong target": (lambda n, t: booked(n, where(n, 1, 4), {"P4": "P7"}), "rename", ("P7,P4,from=P1",)),
    "a target booked twice": (lambda n, t: booked(n, where(n, 0, 4), {"P4": "P3"}), "rename", None),
    "targets exchanged": (lambda n, t: booked(n, where(n, 1), {"P4": "P5", "P5": "P4"}), "exchange", None),
    "control exchanged": (lambda n, t: booked(n, where(n), {"P0": "P2", "P2": "P0"}), "exchange", ("P0,P2",)),
    "two marks nearby": (second_mark((0.3, -0.2, 0)), "rename", ("P4,P4_2,from=P0,from=P1",)),
    "miscentred": (lambda n, t: elsewhere(n, t, where(n, 4), 4, (0.05, 0.04, 0)), "estimate", ("centring,from=P4",)),
    "instrument height": (
        lambda n, t: elsewhere(n, t, where(n, 4), 4, (0, 0, 0.3)),
        "estimate",
        ("instrument_height,from=P4",),
    ),
    "target height": (
        lambda n, t: elsewhere(n, t, where(n, 1, 4), 4, (0, 0, 0.5)),
        "estimate",
        ("target_height,from=P1,to=P4",),
    ),
    "prism": (lambda n, t: adding(n, where(n, None, 4, DISTANCES), 0.034), "estimate", ("constant,to=P4",)),
    "scale": (lambda n, t: scaled(n, DISTANCES, 1e-4), "estimate", ("scale",)),
    "index": (lambda n, t: adding(n, where(n, kinds=[Kind.ZENITH_ANGLE]), 1e-4), "estimate", ("index_error",)),
}


@pytest.fixture(scope="module")
def spatial():
    return survey("spatial", 1, noise=0.6)


def applied(network, number=1):
    before = api.validate(network)
    assert before.verdict.state == "failed"
    settings = api.apply_explanation(before, before.settings, number)
    return before, api.validate(network, settings)


def farthest(result, truth):
    coordinates = result.examination.adjustment.coordinates[: len(truth)]
    return np.abs(coordinates - truth)[result.examination.adjustment.unknowns.observed[: len(truth)]].max()


@pytest.mark.parametrize("name", CASES)
def test_the_first_explanation_brings_back_the_truth(spatial, name):
    (spoil, option, value), truth = CASES[name], spatial[1]
    network = spoil(*spatial)
    names = network.observations.target_id.copy()
    before, after = applied(network)
    assert value in (None, getattr(after.settings, option))
    assert before.verdict.explanations[0].actions == (Action(option, getattr(after.settings, option)),)
    assert after.examination.passed and farthest(after, truth) < 0.005
    # Heights are measured one way only, so a wrong instrument height at P4 is as good as a wrong target height there.
    assert after.verdict.state == ("unsettled" if name == "instrument height" else "passed")
    assert option == "disable" or "By the user's decision" in after.verdict.headline
    assert (after.given.observations.target_id == names).all()


def test_a_far_second_mark_gets_its_own_name_and_place():
    network, truth = survey("total station", 1, noise=0.6)
    rows = np.append(where(network, [0, 1], 4), where(network, 4, [0, 1]))
    after = applied(elsewhere(network, truth, rows, 4, (60, -40, 0)))[1]
    assert after.settings.rename == ("P4,P4_2,with=P0,with=P1",)
    assert (after.verdict.state, after.points.columns["id"][-1]) == ("passed", "P4_2")
    assert after.examination.adjustment.coordinates[-1, :2] == pytest.approx(truth[4, :2] + (60, -40), abs=0.005)
    assert farthest(after, truth) < 0.005


@pytest.mark.parametrize(
    ("offset", "option", "roles"),
    [((0.1, 0.08, 0), "free_position", [Role.FREE, Role.FIXED]), ((0, 0, 0.1), "free_height", [Role.FIXED, Role.FREE])],
)
def test_control_is_freed_only_along_the_axes_that_moved(spatial, offset, option, roles):
    after = applied(listed_off(spatial[0], 2, offset))[1]
    assert getattr(after.settings, option) == ("P2",) and list(after.network.points.roles[2, 1:]) == roles
    assert after.verdict.state == "passed" and "of point P2 is freed" in after.verdict.headline
    assert farthest(after, spatial[1]) < 0.005


def test_a_moved_backsight_is_left_out_as_it_could_not_be_placed():
    network, truth = survey("total station", 1, noise=0.6)
    others = np.flatnonzero((network.observations.ends == 2).any(axis=1))
    sights = where(network, 1, 2, [Kind.DIRECTION])
    again = network.observations.take(np.repeat(sights, 2))
    network = network.without(others, "not measured").extended(replace(again, id=np.array(["a", "b"], dtype=object)))
    before = api.validate(listed_off(network, 2, (0.2, 0.2, 0)))
    moved = next(one for one in before.verdict.explanations if one.causes[0].points == (2,))
    assert moved.causes[0].kind == "control_moved"
    assert moved.actions == (Action("disable", ("a", "b")),)


def levelled_both_ways(error):
    rises = {"A B": 1.0, "B C": 2.0 + error, "C D": -1.0, "D A": -2.0, "B D": 1.0, "A C": 3.0, "C E": 1.0, "E D": -2.0}
    rows = [(Kind.HEIGHT_DIFFERENCE, *ends.split(), rise, 0.001) for ends, rise in rises.items()]
    rows += [(kind, end, start, -rise, sigma) for kind, start, end, rise, sigma in rows]
    return make(dict.fromkeys("ABCDE", (np.nan, np.nan, 0.0)), rows, {"A": Role.FIXED})


def test_a_section_is_left_out_whole():
    after = applied(levelled_both_ways(0.05))[1]
    assert (after.settings.disable, after.verdict.state) == (("2", "10"), "passed")
    assert after.examination.adjustment.coordinates[:, 2] == pytest.approx([0, 1, 3, 2, 4], abs=1e-9)


def test_either_of_two_inseparable_sections_ends_unsettled():
    after = applied(with_errors(levelled_both_ways(0.0), {6: 0.05, 14: -0.05}))[1]
    assert after.verdict.state == "unsettled"
    assert after.network.points.id[after.examination.stakes.points].tolist() == ["E"]


def test_a_tripod_off_a_control_point_is_not_told_from_a_moved_mark():
    network, truth = survey("total station", 1, noise=0.6)
    network = network.without(np.flatnonzero((network.observations.ends[:, 1:] == 0).any(axis=1)), "not measured")
    network = elsewhere(network, truth, where(network, 0), 0, (0.06, -0.05, 0))
    before = api.validate(network)
    first, second = before.verdict.explanations[:2]
    assert {first.causes[0].kind, second.causes[0].kind} == {"miscentred", "control_moved"}
    for number in (1, 2):
        after = api.validate(network, api.apply_explanation(before, before.settings, number))
        assert after.verdict.state == "unsettled" and after.examination.passed
    with pytest.raises(api.InputError) as refused:
        api.apply_explanation(after, after.settings)
    assert refused.value.problems[0].code == "remedies.decided_already"


def test_a_renaming_that_only_hides_a_blunder_is_unsettled():
    """X is levelled from A and from C, with a blunder. A second mark silences the tests, whichever run is wrong."""
    network = levelled_both_ways(0.0)
    more = make({}, [(Kind.HEIGHT_DIFFERENCE, "A", "X", 1.0, 0.001), (Kind.HEIGHT_DIFFERENCE, "C", "X", -1.9, 0.001)])
    network = replace(network, points=network.points.with_new(["X"]))
    network = network.extended(replace(more.observations, id=more.observations.id + "x").linked_to(network.points))
    after = api.validate(network, api.Settings(rename="X,Y,from=C"))
    assert after.verdict.state == "unsettled"
    assert set(after.network.points.id[after.examination.stakes.points]) == {"X", "Y"}


def test_sigmas_without_centring_get_it(spatial):
    network, truth = survey("total station", 2, noise=0.6)
    random = np.random.default_rng(0)
    for station in range(len(truth)):
        network = elsewhere(network, truth, where(network, station), station, (*random.normal(0, 0.004, 2), 0))
        for target in set(network.observations.target[where(network, station)]):
            rows = where(network, station, target)
            network = elsewhere(network, truth, rows, target, (*random.normal(0, 0.004, 2), 0))
    after = applied(network)[1]
    assert after.settings.centring == pytest.approx((4, 4), abs=1.5) and after.examination.passed


def test_a_remedy_that_is_read_with_the_input_is_refused_for_settings():
    network = survey("levelling", 1, 16)[0]
    before = api.validate(changed(network, sigma=network.observations.sigma / 3))
    (action,) = before.verdict.explanations[0].actions
    assert (action.option, action.value) == ("scale_sigmas", pytest.approx(3, rel=0.3))
    with pytest.raises(api.InputError) as refused:
        api.apply_explanation(before, before.settings)
    assert refused.value.problems[0].code == "remedies.read_again"
