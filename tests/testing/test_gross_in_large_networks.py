"""The short cut past gross blunders must find what the careful way finds, and leave all else to it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, validate
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.testing import first_adjustment as opening
from misclosure.core.testing.first_adjustment import find_isolated
from support.messages import codes, figures
from support.surveys import changed, survey, with_errors, with_points

SNOOP = Settings(snoop=True)


@pytest.fixture
def taken(monkeypatch):
    """Whether each attempt at the short cut succeeded."""
    attempts = []

    def watched(*arguments):
        found = find_isolated(*arguments)
        attempts.append(found is not None)
        return found

    monkeypatch.setattr(opening, "LARGE", 100)
    monkeypatch.setattr(opening, "find_isolated", watched)
    return attempts


def inner_rows(network, kind, count):
    observations = network.observations
    inner = np.isin(observations.station, (16, 23, 30)) & np.isin(observations.target, (17, 25, 38, 24))
    return np.flatnonzero(inner & (observations.kind == kind))[:count]


@pytest.mark.parametrize("snoop", [True, False])
@pytest.mark.parametrize(
    ("sort", "kind", "size"), [("trilateration", Kind.DISTANCE, 20), ("total station", Kind.DIRECTION, 0.3)]
)
def test_it_equals_the_careful_way(sort, kind, size, snoop, taken, monkeypatch):
    network = survey(sort, 3, 49)[0]
    first, second = inner_rows(network, kind, 4)[[0, -1]]
    network = with_errors(network, {first: size, second: -size / 2, 40: 30 * network.observations.sigma[40]})
    quick = validate(network, Settings(snoop=snoop))
    monkeypatch.setattr(opening, "LARGE", 10**9)
    careful = validate(network, Settings(snoop=snoop))
    assert taken == [True, False]
    assert quick.verdict.headline == careful.verdict.headline
    assert [step.row for step in quick.examination.blamed] == [first, second, 40]
    for one, other in zip(quick.examination.blamed, careful.examination.blamed):
        assert_allclose([one.w, one.joint_bias], [other.w, other.joint_bias], rtol=0.01)
    assert_allclose(quick.positions, careful.positions, atol=1e-6, rtol=0)
    assert list(quick.observations.columns["status"]) == list(careful.observations.columns["status"])


def test_several_blunders_that_stop_the_iteration_are_all_named(taken):
    clean = survey("trilateration", 3, 49)[0]
    rows = inner_rows(clean, Kind.DISTANCE, 4)[[0, -1]]
    network = with_errors(clean, dict(zip(rows, (90_000, 40_000))))
    with pytest.raises(InputError) as refused:
        validate(network)
    named = figures(refused.value, "mistakes.gross_blunders")
    assert [*named["suspects"].rows, *named["others"].rows] == rows.tolist()
    expected = validate(clean, Settings(disable=tuple(str(row + 1) for row in rows)))
    assert_allclose(validate(network, SNOOP).positions, expected.positions, atol=1e-6, rtol=0)
    assert taken == [True, True]


def headline_or_refusal(network, settings=None):
    try:
        return validate(network, settings).verdict.headline
    except InputError as refusal:
        return refusal


def without_approximations(network):
    fixed = (network.points.role == Role.FIXED)[:, None]
    return with_points(network, coordinates=np.where(fixed, network.points.coordinates, np.nan))


@pytest.mark.parametrize("approximate", [True, False])
def test_a_wrong_unit_is_not_taken_for_a_few_blunders_at_the_control(approximate, taken):
    network = survey("trilateration", 3, 49)[0]
    network = changed(
        network if approximate else without_approximations(network), value=network.observations.value / 0.3048
    )
    assert "mistakes.distances_in_feet" in codes(headline_or_refusal(network, SNOOP))
    assert not any(taken)


def test_a_misplaced_control_point_is_still_named(taken):
    network = survey("total station", 3, 49)[0]
    coordinates = network.points.coordinates.copy()
    coordinates[6, 0] += 30
    result = validate(with_points(network, coordinates=coordinates), SNOOP)
    assert figures(result.verdict.headline, "mistakes.wrongly_listed")["point"] == "P6"
    assert taken == [False]


def test_control_is_not_cut_off_quietly_after_a_gross_blunder(taken):
    network = survey("trilateration", 3, 49)[0]
    role, coordinates = network.points.role.copy(), validate(network).examination.adjustment.coordinates.copy()
    role[[10, 42]], coordinates[10, 0] = Role.FIXED, coordinates[10, 0] + 0.06
    row = inner_rows(network, Kind.DISTANCE, 4)[-1]
    result = validate(with_errors(with_points(network, role=role, coordinates=coordinates), {row: 20}), SNOOP)
    assert taken == [True]
    assert result.verdict.state != "passed"
    assert figures(result.verdict.headline, "mistakes.control_cut_off")["points"] == ("P10",)
    assert result.observations.columns["status"][row] == "removed"


@pytest.mark.parametrize(
    ("misread", "said"),
    [
        (lambda angle: angle * 0.9, "mistakes.degrees_as_gon"),
        (lambda angle: -angle % (2 * np.pi), "mistakes.mirrored"),
    ],
)
def test_the_brief_trials_of_a_large_network_still_find_a_misreading(misread, said):
    network = survey("total station", 1, 150)[0]
    observations = network.observations
    network = changed(
        network, value=np.where(observations.of(Kind.DISTANCE), observations.value, misread(observations.value))
    )
    assert len(observations) > opening.LARGE
    assert said in codes(headline_or_refusal(network))
