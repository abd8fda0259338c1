"""A large network sets its gross mistakes aside first. That must name them, and take few factorisations."""

import os
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, validate
from misclosure.core.adjustment.normal import NormalEquations
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import BEARINGS, DISTANCES, Kind
from misclosure.core.progress import SILENT
from misclosure.core.testing import first_adjustment
from misclosure.core.testing.competition import contest
from misclosure.core.testing.examination import examine
from misclosure.core.testing.misreadings import LARGE
from misclosure.core.testing.stray_control import exchanged_benchmarks
from support.messages import codes
from support.surveys import changed, survey, with_errors, with_points

SNOOP = Settings(snoop=True)
INNER, BESIDE, ABOVE, FAR = 67, 68, 80, 112  # points of the grid of 13 by 13
CONTROL = [0, 12, 156, 168]


@cache
def large():
    network, truth = survey("total station", 1, 169)
    role, coordinates = network.points.role.copy(), network.points.coordinates.copy()
    role[CONTROL], coordinates[CONTROL] = Role.FIXED, truth[CONTROL]
    assert len(network.observations) > LARGE
    return with_points(network, role=role, coordinates=coordinates)


def without_approximations(network):
    fixed = (network.points.role == Role.FIXED)[:, None]
    return with_points(network, coordinates=np.where(fixed, network.points.coordinates, np.nan))


def sight(network, station, target):
    return (network.observations.station == station) & (network.observations.target == target)


def distance(network, station, target):
    return int(np.flatnonzero(sight(network, station, target) & network.observations.of(Kind.DISTANCE))[0])


def shifted(network, point, east):
    coordinates = network.points.coordinates.copy()
    coordinates[point, 0] += east
    return with_points(network, coordinates=coordinates)


def control_exchanged(network):
    coordinates = network.points.coordinates.copy()
    coordinates[CONTROL[:2]] = coordinates[CONTROL[1::-1]]
    return with_points(network, coordinates=coordinates)


def targets_exchanged(network):
    sights = [sight(network, INNER, BESIDE), sight(network, INNER, ABOVE)]
    return changed(network, target=np.select(sights, [ABOVE, BESIDE], network.observations.target))


def target_misnamed(network):
    return changed(network, target=np.where(sight(network, INNER, BESIDE), FAR, network.observations.target))


def number_used_twice(network):
    observations = network.observations
    names = ("station", "target", "backsight")
    ends = {name: np.where(getattr(observations, name) == FAR, INNER, getattr(observations, name)) for name in names}
    return changed(network, set=np.where(observations.station == FAR, "again", observations.set), **ends)


def told(examination):
    return [(str(mistake.kind), sorted(mistake.points)) for mistake in examination.explanations.leading.mistakes]


@pytest.fixture
def factorisations(monkeypatch):
    calls, factorise = [], NormalEquations.factorise

    def counted(*arguments):
        calls.append(None)
        return factorise(*arguments)

    monkeypatch.setattr(NormalEquations, "factorise", counted)
    return calls


@pytest.mark.parametrize(
    ("spoil", "kind", "points"),
    [
        (control_exchanged, "names_exchanged", CONTROL[:2]),
        (lambda network: without_approximations(control_exchanged(network)), "names_exchanged", CONTROL[:2]),
        (lambda network: shifted(network, CONTROL[1], 30), "control_moved", [CONTROL[1]]),
        (targets_exchanged, "names_exchanged", [BESIDE, ABOVE]),
        (target_misnamed, "wrong_target", [BESIDE]),
        (number_used_twice, "two_marks", [INNER]),
    ],
)
def test_a_gross_mistake_is_named_first(spoil, kind, points, factorisations):
    examination = examine(spoil(large()), SNOOP, SILENT)
    assert told(examination) == [(kind, points)]
    assert examination.explanations.leading.probability > 0.9
    assert len(factorisations) <= 30  # an iteration that never settles takes 60


@pytest.mark.parametrize("pair", [[0, 12], [0, 168]])
def test_exchanged_benchmarks_are_told_from_the_sound_ones(pair):
    network, truth = survey("levelling", 1, 169)
    role, coordinates = np.full(169, Role.FREE), np.full(truth.shape, np.nan)
    role[CONTROL], coordinates[CONTROL] = Role.FIXED, truth[CONTROL]
    coordinates[pair] = coordinates[pair[::-1]]
    network = with_points(network, role=role, height_role=role, coordinates=coordinates)
    assert exchanged_benchmarks(network, SILENT).tolist() == pair
    assert told(examine(network, SNOOP, SILENT)) == [("names_exchanged", pair)]


def test_setting_aside_equals_trying_every_guess(monkeypatch):
    network = survey("trilateration", 3, 25)[0]
    rows = [distance(network, 6, 7), distance(network, 13, 18)]
    network = with_errors(network, dict(zip(rows, (20, -10))))
    careful = examine(network, SNOOP, SILENT)
    monkeypatch.setattr(first_adjustment, "LARGE", 0)
    monkeypatch.setattr(contest, "WHOLE_NETWORK", 0)
    quick = examine(network, SNOOP, SILENT)
    assert quick.removed_rows.tolist() == careful.removed_rows.tolist() == rows
    for one, other in zip(quick.removed, careful.removed):
        assert_allclose([one.w, one.joint_bias], [other.w, other.joint_bias], rtol=0.01)
    assert_allclose(quick.adjustment.coordinates, careful.adjustment.coordinates, atol=1e-6, rtol=0)


def test_blunders_that_stop_the_iteration_are_all_removed():
    rows = [distance(large(), INNER, BESIDE), distance(large(), FAR, FAR + 1)]
    found = examine(with_errors(large(), dict(zip(rows, (90_000, 40_000)))), SNOOP, SILENT)
    expected = validate(large(), Settings(disable=tuple(str(row + 1) for row in rows))).examination
    assert found.removed_rows.tolist() == rows
    assert_allclose(found.adjustment.coordinates, expected.adjustment.coordinates, atol=1e-6, rtol=0)


def test_a_wrong_approximation_is_not_taken_for_a_mistake():
    found, expected = (examine(network, SNOOP, SILENT) for network in (shifted(large(), INNER, 50_000), large()))
    assert found.passed and not found.removed
    assert_allclose(found.adjustment.coordinates, expected.adjustment.coordinates, atol=1e-6, rtol=0)


def test_moved_control_is_not_cut_off_quietly_after_a_gross_blunder():
    row = distance(large(), INNER, BESIDE)
    result = validate(with_errors(shifted(large(), CONTROL[1], 0.2), {row: 20}), SNOOP)
    assert sorted(told(result.examination)) == [("blunder", []), ("control_moved", [CONTROL[1]])]
    assert result.examination.removed_rows.tolist() == [row]
    assert result.verdict.state == "failed"


def test_many_blunders_are_all_removed_without_readjusting_for_each(factorisations):
    rows = [distance(large(), point, point + 1) for point in range(15, 150, 13) for point in (point, point + 6)]
    errors = {row: 30 * large().observations.sigma[row] for row in rows}
    assert sorted(examine(with_errors(large(), errors), SNOOP, SILENT).removed_rows) == sorted(rows)
    assert len(factorisations) <= 12


def test_a_constant_on_many_distances_is_not_snooped(monkeypatch):
    observations = large().observations
    is_late = observations.station > 110
    value = observations.value + 0.0344 * (is_late & observations.of(Kind.DISTANCE))
    monkeypatch.delattr(contest, "snoop")
    found = examine(changed(large(), value=value, group=np.where(is_late, "B", "A").astype(object)), SNOOP, SILENT)
    (mistake,) = found.explanations.leading.mistakes
    assert (mistake.kind, mistake.label, len(found.removed)) == ("prism", "B", 0)
    assert_allclose(mistake.size, 0.0344, atol=0.002)


@pytest.mark.parametrize(
    ("kinds", "misread", "said", "approximate"),
    [
        (DISTANCES, lambda length: length / 0.3048, "mistakes.distances_in_feet", True),
        (DISTANCES, lambda length: length / 0.3048, "mistakes.distances_in_feet", False),
        (BEARINGS, lambda angle: angle * 0.9, "mistakes.degrees_as_gon", True),
        (BEARINGS, lambda angle: -angle % (2 * np.pi), "mistakes.mirrored", True),
        (BEARINGS, lambda angle: -angle % (2 * np.pi), "mistakes.mirrored", False),
    ],
)
def test_a_misreading_is_not_taken_for_a_few_blunders(kinds, misread, said, approximate):
    network, value = large() if approximate else without_approximations(large()), large().observations.value
    network = changed(network, value=np.where(network.observations.of(*kinds), misread(value), value))
    try:
        answer = validate(network, SNOOP).verdict.headline
    except InputError as refusal:
        answer = refusal
    assert said in codes(answer)


def test_a_network_that_passes_does_not_load_the_competition():
    script = (
        "import sys; from misclosure.api import validate; from support.surveys import survey\n"
        "assert validate(survey('total station', noise=0.6)[0]).verdict.state == 'passed'\n"
        "print(*(name.split('.')[-1] for name in sys.modules if '.competition.' in name))"
    )
    command = [sys.executable, "-c", script]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    loaded = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.split()
    assert not {"contest", "entries", "candidates", "gross"} & set(loaded)
