"""Datums, separate parts, and networks that cannot be solved."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, validate
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.surveys import levelling, make, measured, survey, with_errors, with_points

SQUARE = {"A": (0, 0, np.nan), "B": (300, 0, np.nan), "C": (320, 280, np.nan), "D": (-10, 310, np.nan)}
BRACED = "A B, B C, C D, D A, A C, B D"


def distances(points, pairs, fixed=""):
    rows = [(Kind.DISTANCE, *pair.split(), 0.0, 0.002) for pair in pairs.split(",")]
    network = make(points, rows, dict.fromkeys(fixed, Role.FIXED))
    return measured(network, np.nan_to_num(network.points.coordinates), np.random.default_rng(0))


def finding(result, topic):
    return " ".join(found.text for found in result.verdict.findings if found.topic == topic)


def test_a_free_network_is_the_least_squares_fit_of_its_shape_onto_the_datum_points():
    network, _ = survey("trilateration", 5, datum="chosen")
    result = validate(network)
    chosen = network.points.role == Role.DATUM
    given = network.points.coordinates[chosen, :2] @ (1, 1j)
    adjusted = (result.points.columns["east"] + 1j * result.points.columns["north"])[chosen]
    assert abs(adjusted.mean() - given.mean()) < 1e-8
    assert np.angle(np.vdot(adjusted - adjusted.mean(), given - given.mean())) == pytest.approx(0, abs=1e-10)
    assert "datum points P0, P2 and P8" in finding(result, "datum")


def test_without_control_all_points_define_the_datum_and_the_result_says_so():
    result = validate(with_errors(levelling("A B, B C, C A"), {0: 0.003}))
    assert_allclose(result.points.columns["height"], [-0.001, 0.001, 0.0], atol=1e-12)
    assert "all 3 points, as no point is fixed" in finding(result, "datum")


def test_one_fixed_point_leaves_the_rotation_free():
    result = validate(distances(SQUARE, BRACED, "A"))
    assert (result.summary["defect"], result.summary["redundancy"]) == (1, 1)
    assert "does not fix its rotation" in finding(result, "datum")


def test_each_part_gets_its_own_datum_or_is_named_as_floating():
    result = validate(levelling("A B, B C, C A, X Y, Y Z, Z X", fixed="A"))
    points = result.points.columns
    assert points["status"].tolist() == ["fixed", "adjusted", "adjusted", "floating", "floating", "floating"]
    assert points["part"].tolist() == [1, 1, 1, 2, 2, 2]
    assert (result.summary["defect"], result.summary["redundancy"]) == (1, 2)
    assert "Part 2, with points X, Y and Z, is floating" in finding(result, "datum")


def test_parts_do_not_disturb_each_other():
    alone = validate(with_errors(levelling("X Y, Y Z, Z X"), {0: 0.002})).points.columns
    both = validate(with_errors(levelling("X Y, Y Z, Z X, A B, B C, C D, D A"), {0: 0.002, 4: 0.001})).points.columns
    for name in ("height", "sigma_height", "worst_shift"):
        assert_allclose(both[name][:3], alone[name], atol=1e-12)


def test_a_single_datum_point_cannot_settle_a_rotation():
    network = distances(SQUARE, BRACED)
    with pytest.raises(InputError, match="datum point A is not enough"):
        validate(with_points(network, role=np.array([Role.DATUM, 0, 0, 0])))


def test_levelling_leaves_the_plan_alone_and_trilateration_the_heights():
    for sort, axes in (("levelling", ("east", "north")), ("trilateration", ("height",))):
        network, _ = survey(sort)
        points = validate(network).points.columns
        for axis in axes:
            assert_allclose(points[axis], network.points.coordinates[:, ("east", "north", "height").index(axis)], 0)
            assert np.isnan(points[f"sigma_{axis}"]).all()


@pytest.mark.parametrize("fixed", ["AB", ""])
@pytest.mark.parametrize(
    ("more", "pairs", "loose"),
    [
        ({"E": (600, 500, np.nan)}, "C E", "point E,"),
        ({"E": (600, 500, np.nan), "F": (300, 640, np.nan)}, "C E, E F, F D", "points E and F,"),
        ({"E": (150, 0, np.nan)}, "A E, E B", "point E,"),
    ],
)
def test_points_that_the_distances_do_not_determine_are_named(fixed, more, pairs, loose):
    network = distances({**SQUARE, **more}, f"{BRACED}, {pairs}", fixed)
    with pytest.raises(InputError, match=f"do not determine {loose}"):
        validate(network)
    result = validate(network, Settings(skip_unusable=True))
    assert result.observations.columns["status"].tolist().count("unused") == pairs.count(",") + 1
    assert "could not be used" in result.verdict.headline


def test_no_convergence_is_an_error_that_names_the_point():
    points = {**SQUARE, "E": (150, 40, np.nan)}
    network = with_errors(distances(points, "A E, E B", "ABCD"), {0: -30.0})  # the two circles do not meet
    with pytest.raises(InputError, match="point E"):
        validate(network)


def test_a_wrong_approximation_does_not_pass_for_blunders():
    network, truth = survey("trilateration", 6, 16)
    given = network.points.coordinates.copy()
    given[5, :2] += (-700, 650)
    result = validate(with_points(network, coordinates=given))
    assert result.verdict.state == "passed"
    assert_allclose(result.points.columns["east"], truth[:, 0], atol=0.02)


def test_control_without_its_value_or_sigma_is_refused():
    network = levelling("A B, B C, C A", fixed="A")
    with pytest.raises(InputError, match=r"point B\): the point is fixed, but has no height"):
        validate(with_points(network, height_role=np.array([1, 1, 0])))
    with pytest.raises(InputError, match=r"point A\): the point is weighted, but sigma_height is missing"):
        validate(with_points(network, height_role=np.array([Role.WEIGHTED, 0, 0])))


def test_observations_between_fixed_points_are_tested_without_any_unknown():
    result = validate(with_errors(levelling("A B, B A", fixed="AB"), {0: 0.002}))
    assert (result.summary["unknowns"], result.summary["redundancy"]) == (0, 2)
    assert_allclose(result.observations.columns["w"], [2, 0], atol=1e-9)
