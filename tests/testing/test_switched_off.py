"""The misclosure of an observation that is left out. All surveys are synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from misclosure.api import ReadOptions, Settings, read_network, validate
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.dense import dense_adjustment
from support.messages import codes, figures
from support.surveys import changed, levelling, make, survey, with_errors, with_points, with_setup_errors

FIELDS = ("misclosure", "misclosure_sigma", "misclosure_w")
NOWHERE = (np.nan, np.nan)


def misclosure(result, row):
    return [result.observations.columns[name][row] for name in FIELDS]


def without(network, *rows):
    return validate(network, Settings(disable=tuple(network.observations.id[list(rows)])))


def test_the_third_side_of_a_loop_misses_by_the_loop_and_has_its_sigma():
    result = without(with_errors(levelling("A B, B C, A C", fixed="A"), {2: 0.009}), 2)
    assert misclosure(result, 2) == pytest.approx([0.009, 0.001 * 3**0.5, 9 / 3**0.5])
    assert np.isnan(misclosure(result, 0)).all()
    assert figures(result, "weak_spots.would_not_fit")["count"] == 1
    entry = result.entries()["observations"][2]
    assert (entry["status"], entry["residual"], entry["misclosure"]) == ("disabled", None, pytest.approx(0.009))


def test_one_that_the_input_switches_off_is_compared_too():
    network = with_errors(levelling("A B, B C, A C", fixed="A"), {2: 0.002})
    result = validate(changed(network, enabled=np.array([True, True, False])))
    assert misclosure(result, 2)[0] == pytest.approx(0.002)
    assert result.observations.columns["reason"][2].code == "status.would_fit"


@pytest.mark.parametrize(
    ("sort", "datum", "correlated", "centred"),
    [
        ("levelling", "free", True, False),
        ("total station", "free", False, False),
        ("vectors", "fixed", True, False),
        ("spatial", "fixed", False, True),
        ("total station", "chosen", True, True),
    ],
)
def test_against_the_dense_adjustment_of_all_the_observations(sort, datum, correlated, centred):
    network, truth = survey(sort, count=5, datum=datum, correlated=correlated)
    network = with_setup_errors(network, truth) if centred else network
    whole = dense_adjustment(network)
    weights = np.linalg.inv(whole.covariance)
    for row in (0, 2, 7):
        rest = np.delete(np.arange(len(weights)), row)
        design, rest_weights = whole.design[rest], np.linalg.inv(whole.covariance[np.ix_(rest, rest)])
        estimator = np.linalg.pinv(design.T @ rest_weights @ design, rcond=1e-13) @ design.T @ rest_weights
        function = np.insert(-whole.design[row] @ estimator, row, 1.0)  # observed minus computed, of the errors
        expected = [function @ whole.residual, (function @ whole.covariance @ function) ** 0.5, whole.w[row]]
        assert misclosure(without(network, row), row) == pytest.approx(expected, rel=2e-3)


def test_a_removed_one_has_the_misclosure_that_its_residual_shows():
    network, _ = survey("trilateration")
    result = validate(with_errors(network, {8: 0.2}), Settings(snoop=True))
    columns = result.observations.columns
    assert columns["status"][8] == "removed"
    assert misclosure(result, 8)[::2] == pytest.approx([columns["residual"][8], columns["w"][8]], rel=1e-3)


@pytest.mark.parametrize(("role", "variance"), [(Role.FIXED, 2), (Role.WEIGHTED, 6)])
def test_a_check_shot_to_control_that_nothing_else_reaches(role, variance):
    points = {"A": (*NOWHERE, 10), "B": (*NOWHERE, np.nan), "K": (*NOWHERE, 13)}
    rows = [(Kind.HEIGHT_DIFFERENCE, "A", "B", 1.0, 0.001), (Kind.HEIGHT_DIFFERENCE, "B", "K", 2.004, 0.001)]
    network = with_points(make(points, rows, {"A": Role.FIXED, "K": role}), sigma=np.full((3, 3), 0.002))
    in_the_input = validate(changed(network, enabled=np.array([True, False])))
    for result in (without(network, 1), in_the_input):
        assert misclosure(result, 1)[:2] == pytest.approx([0.004, 0.001 * variance**0.5])


def lone_azimuth():
    network, _ = survey("trilateration", count=4, datum="free")
    azimuth = replace(network.observations.take(np.array([0])), id=np.array(["x"], dtype=object))
    azimuth.kind[:], azimuth.value[:], azimuth.sigma[:] = Kind.AZIMUTH, 1.0, 1e-5
    return network.extended(azimuth), [len(network.observations)]


def whole_set():
    network, _ = survey("total station")
    return network, np.flatnonzero(network.observations.of(Kind.DIRECTION) & (network.observations.station == 4))


@pytest.mark.parametrize(
    "case",
    [
        lambda: (levelling("A B, B A, B C"), [2]),  # C has an approximate height, which is no result
        lambda: (levelling("A B, B A, C D, D C, B C"), [4]),  # the only tie between two parts
        lone_azimuth,
        whole_set,
    ],
)
def test_none_where_the_rest_does_not_determine_it(case):
    network, rows = case()
    result = without(network, *rows)
    assert np.isnan([misclosure(result, row) for row in rows]).all()
    assert "weak_spots.no_misclosure" in codes(result.verdict)


def test_a_zenith_angle_of_trigonometric_levelling(tmp_path):
    rows = "A,B,99.0000,100.000\nA,B,99.0040,100.001"
    (tmp_path / "observations.csv").write_text(f"from,to,zenith (gon),slope distance\n{rows}")
    network = read_network(tmp_path, options=ReadOptions(angle_sigma=1, distance_sigma=(2, 0)))
    row = network.observations.id.tolist().index("2.zenith_angle")
    mgon = np.pi / 200_000
    assert misclosure(without(network, row), row)[:2] == pytest.approx([4 * mgon, 2**0.5 * mgon], rel=1e-3)
