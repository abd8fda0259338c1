"""Heights from zenith angles and distances where there are no directions. All surveys are synthetic."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import Epoch, InputError, Settings, compare, monitor, validate
from misclosure.core.adjustment.trigonometric_levelling import as_height_differences
from misclosure.core.messages import Action
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.dense import dense_adjustment
from support.messages import codes, figures
from support.surveys import changed, make, measured, survey, with_errors, with_points

NAN, RADIUS = np.nan, 6_371_000.0
ANGLE, LENGTH = 1e-5, 0.002
TRUTH = {"A": (0, 0, 50.0), "P": (80, 30, 58.3), "Q": (150, -20, 47.1), "R": (260, 10, 66.9), "B": (330, -40, 54.1)}
ENDS = {"A": Role.FIXED, "B": Role.FIXED}


def sight(station, target, kind=Kind.SLOPE_DISTANCE, raised=(1.55, 1.3)):
    heights = dict(zip(("instrument_height", "target_height"), raised))
    return [(kind, station, target, 0.0, LENGTH, heights), (Kind.ZENITH_ANGLE, station, target, 0.0, ANGLE, heights)]


def surveyed(rows, roles=ENDS, truth=TRUTH, seed=0, noise=1.0):
    return measured(make(truth, rows, roles), np.array(list(truth.values()), float), np.random.default_rng(seed), noise)


def line(names="APQRB", reciprocal=True, kind=Kind.SLOPE_DISTANCE, **details):
    rows = []
    for one, other in zip(names, names[1:]):
        rows += sight(one, other, kind) + (sight(other, one, kind, (1.48, 2.0)) if reciprocal else [])
    return surveyed(rows, **details)


def heights_only(network):
    """As a levelling job gives its points: the heights of the benchmarks, and no position."""
    coordinates = np.full(network.points.coordinates.shape, NAN)
    held = network.points.role != Role.FREE
    coordinates[held, 2] = network.points.coordinates[held, 2]
    return with_points(network, coordinates=coordinates)


def heights(result):
    return result.points.columns["height"]


@pytest.mark.parametrize("kind", [Kind.SLOPE_DISTANCE, Kind.DISTANCE])
@pytest.mark.parametrize("with_plan", [False, True])
def test_a_one_way_line_has_the_closed_form_of_the_textbook(kind, with_plan):
    """Each rise is s cos z or d cot z, plus i - t. The misclosure is shared out by the propagated variances."""
    network = line(reciprocal=False, kind=kind)
    length, zenith = network.observations.value.reshape(-1, 2).T
    if kind is Kind.SLOPE_DISTANCE:
        rise, by_length, by_angle = length * np.cos(zenith), np.cos(zenith), length * np.sin(zenith)
    else:
        rise, by_length, by_angle = length / np.tan(zenith), 1 / np.tan(zenith), length / np.sin(zenith) ** 2
    rise, variance = rise + 1.55 - 1.3, (by_length * LENGTH) ** 2 + (by_angle * ANGLE) ** 2
    misclosure, before = rise.sum() - (54.1 - 50.0), variance.cumsum()

    result = validate(network if with_plan else heights_only(network))
    assert (result.verdict.state, result.summary["redundancy"], result.summary["observations"]) == ("passed", 1, 8)
    assert_allclose(heights(result)[1:], 50 + (rise - misclosure * variance / variance.sum()).cumsum(), atol=1e-7)
    sigma = np.sqrt(before * (1 - before / variance.sum()))
    assert_allclose(result.points.columns["sigma_height"][1:4], sigma[:3], rtol=1e-3)
    loops = result.loops.columns
    assert (loops["kind"].tolist(), set(loops["points"][0])) == (["line"], set(TRUTH))
    assert_allclose([abs(loops["misclosure"][0]), loops["sigma"][0]], [abs(misclosure), variance.sum() ** 0.5], 1e-4)
    assert "checks.freed.position" not in codes(result.verdict)


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_the_dense_adjustment_in_space(seed):
    """With an azimuth on each section of an open line, the positions follow and add no redundancy."""
    random, rows = np.random.default_rng(seed), []
    for one, other in zip("APQR", "PQRB"):
        for _ in range(random.integers(1, 4)):
            kind = (Kind.SLOPE_DISTANCE, Kind.DISTANCE)[random.integers(2)]
            rows += sight(*random.permutation([one, other]), kind, random.uniform(0, 2, 2))
    rows += [(Kind.HEIGHT_DIFFERENCE, "P", "R", 0.0, 0.001), (Kind.HEIGHT_DIFFERENCE, "Q", "A", 0.0, 0.001)]
    count = len(rows)
    in_space = surveyed(rows + [(Kind.AZIMUTH, *ends, 0.0, ANGLE) for ends in zip("APQR", "PQRB")], seed=seed)
    dense = dense_adjustment(with_points(in_space, role=np.array([Role.FIXED, 0, 0, 0, 0], dtype=np.int8)))
    result = validate(heights_only(replace(in_space, observations=in_space.observations.take(np.arange(count)))))
    observations = result.observations.columns
    assert result.summary["redundancy"] == dense.redundancy
    assert result.summary["omega"] == pytest.approx(dense.omega, rel=1e-6)
    assert_allclose(heights(result), dense.coordinates[:, 2], atol=1e-7)
    assert_allclose(result.points.columns["sigma_height"], dense.sigma[:, 2], rtol=1e-5)
    assert_allclose(observations["redundancy"], dense.redundancy_numbers[:count], atol=1e-6)
    for name in ("w", "mdb"):
        assert_allclose(observations[name], getattr(dense, name)[:count], rtol=1e-3, atol=1e-4)


def test_in_the_loops_a_zenith_angle_takes_the_distance_of_its_own_set_up():
    rows = sight("A", "B", raised=(1.2, 2.0)) + sight("A", "B", raised=(1.7, 0.1))
    network = surveyed(rows, truth={"A": (0, 0, 50.0), "B": (20, 0, 58.0)}, noise=0.0)
    network = changed(network, setup=np.array(["1", "1", "2", "2"], dtype=object))
    levelled = as_height_differences(validate(heights_only(network)).network)
    assert_allclose(levelled.observations.value[1::2], 8.0, atol=1e-9)
    assert levelled.correlation[1, 3] == 0  # as it would not be with a shared distance


def test_the_sigma_of_a_line_has_the_errors_of_the_measured_heights():
    plain = validate(heights_only(line(reciprocal=False)))
    result = validate(heights_only(line(reciprocal=False)), Settings(centring=5, height_error=2))
    expected = (plain.loops.columns["sigma"][0] ** 2 + 8 * 0.002**2) ** 0.5
    assert result.loops.columns["sigma"][0] == pytest.approx(expected, rel=1e-6)
    assert result.summary["omega"] == pytest.approx((result.loops.columns["misclosure"][0] / expected) ** 2, rel=1e-3)


def on_the_earth(arcs, marks, refraction):
    """A one-way line, from the cosine rule in the triangle of the earth's centre, the instrument and the target."""
    rows, names = [], "APB"
    for number, arc in enumerate(arcs):
        near, far, angle = RADIUS + marks[number] + 1.55, RADIUS + marks[number + 1] + 1.3, arc / RADIUS
        chord = np.sqrt((far - near) ** 2 + 4 * near * far * np.sin(angle / 2) ** 2)
        zenith = np.arctan2(far * np.sin(angle), far * np.cos(angle) - near) - refraction * angle / 2
        readings = zip(sight(*names[number : number + 2]), (chord, zenith))
        rows += [(*row[:3], value, *row[4:]) for row, value in readings]
    return heights_only(make({name: (0, 0, mark) for name, mark in zip(names, marks)}, rows, ENDS))


@pytest.mark.parametrize("refraction", [0.13, -0.5])
def test_curvature_and_refraction_follow_the_reduction(refraction):
    network = on_the_earth((1200.0, 1900.0), (400.0, 655.5, 310.2), refraction)
    reduced = validate(network, Settings(reduce=True, refraction=refraction))
    assert heights(reduced)[1] == pytest.approx(655.5, abs=2e-5)
    assert abs(reduced.loops.columns["misclosure"][0]) < 5e-5
    flat = validate(network, Settings(refraction=refraction))
    assert flat.verdict.state == "failed"
    assert any(Action("reduce", True) in one.actions for one in flat.verdict.findings)
    drop = (1 - refraction) * (1200**2 + 1900**2) / (2 * RADIUS)
    assert abs(flat.loops.columns["misclosure"][0]) == pytest.approx(drop, rel=0.03)


def test_two_zenith_angles_that_share_a_distance_are_correlated():
    """The distance's error cancels in the loop that they form."""
    steep = {"A": (0, 0, 0.0), "P": (30, 0, 30.0)}
    rows = [*sight("A", "P", raised=(0, 0)), sight("P", "A", raised=(0, 0))[1]]
    result = validate(heights_only(surveyed(rows, {"A": Role.FIXED}, steep)))
    assert result.loops.columns["sigma"][0] == pytest.approx(30 * ANGLE * 2**0.5, rel=1e-3)


@pytest.mark.parametrize(("row", "error"), [(5, 3e-4), (5, 0.3), (4, 20.0), (6, -30.0)])
def test_a_blunder_in_an_angle_or_a_distance_is_found_and_removed(row, error):
    network = heights_only(line("APQRBRQPA", noise=0.5))
    result = validate(with_errors(network, {row: error}), Settings(snoop=True))
    assert (result.verdict.state, result.snooping_observations.tolist()) == ("passed", [row])
    assert result.observations.columns["residual"][row] == pytest.approx(error, rel=0.1)
    assert_allclose(heights(result), heights(validate(network, Settings(disable=(str(row + 1),)))), atol=1e-7)


def test_a_line_hangs_on_a_network_with_directions_and_leaves_its_positions_alone():
    network, truth = survey("spatial", 3)
    spur = {"P4": truth[4], "T": truth[4] + (90, 10, 7), "B": truth[4] + (200, 0, -3)}
    more = heights_only(surveyed(sight("P4", "T") + sight("T", "B"), {"B": Role.FIXED}, spur, noise=0.5))
    points = network.points.with_new(["T", "B"])
    points.coordinates[-1, 2], points.role[-1], points.height_role[-1] = spur["B"][2], Role.FIXED, Role.FIXED
    rows = replace(more.observations, id="t" + more.observations.id).linked_to(points)
    alone, joined = validate(network), validate(replace(network, points=points).extended(rows))
    assert (joined.verdict.state, joined.summary["redundancy"]) == ("passed", alone.summary["redundancy"] + 1)
    assert heights(joined)[-2] == pytest.approx(spur["T"][2], abs=0.003)
    assert_allclose(joined.points.columns["east"][:-2], alone.points.columns["east"], atol=3e-4)
    assert figures(joined.verdict, "adjustment.trigonometric")["points"] == ["T", "B"]


@pytest.mark.parametrize("given", [False, True])
def test_junctions_that_distances_do_not_brace_are_levelled_too(given):
    """In a cube's graph each point has three neighbours, and yet it is not rigid."""
    random = np.random.default_rng(1)
    truth = {f"J{corner}": (*random.uniform(0, 400, 2), random.uniform(0, 30)) for corner in range(8)}
    edges = [(corner, corner | bit) for corner in range(8) for bit in (1, 2, 4) if not corner & bit]
    network = surveyed([row for a, b in edges for row in sight(f"J{a}", f"J{b}")], {"J0": Role.FIXED}, truth)
    result = validate(network if given else heights_only(network))
    assert (result.verdict.state, result.summary["redundancy"], len(result.loops)) == ("passed", 5, 5)
    assert_allclose(heights(result), [point[2] for point in truth.values()], atol=0.01)


def test_a_point_that_distances_do_place_keeps_its_position():
    result = validate(line("APQ", roles={"A": Role.FIXED, "Q": Role.FIXED}))
    assert_allclose([result.points.columns[axis][1] for axis in ("east", "north", "height")], TRUTH["P"], atol=0.01)
    assert "adjustment.trigonometric" not in codes(result.verdict)


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize("lacking", [-1, -2])
def test_a_closing_benchmark_is_not_lost_in_silence(lacking, skip):
    whole = heights_only(surveyed(sight("A", "P") + sight("P", "A") + sight("P", "B")))
    network = replace(whole, observations=whole.observations.take(np.delete(np.arange(6), lacking)))
    verdict = validate(network, Settings(skip_unusable=skip)).verdict
    assert figures(verdict.headline, "adjustment.lost_control")["points"] == ["B"]


def test_zenith_angles_alone_are_refused_without_the_advice_to_skip_them_all():
    network = heights_only(line())
    angles = replace(network, observations=network.observations.take(np.arange(1, 16, 2)))
    for skip in (False, True):
        with pytest.raises(InputError) as caught:
            validate(angles, Settings(skip_unusable=skip))
        assert not [action for problem in caught.value.problems for action in problem.actions]


def test_weighted_benchmarks_need_no_sigmas_in_plan_and_two_phases_keep_the_line():
    network = line(roles={"A": Role.WEIGHTED, "B": Role.WEIGHTED})
    network = with_points(network, sigma=np.tile([NAN, NAN, 0.001], (5, 1)))
    for settings in (Settings(), Settings(two_phase=True)):
        result = validate(network, settings)
        assert (result.verdict.state, result.summary["observations"]) == ("passed", 18)


@pytest.mark.parametrize("with_plan", [False, True])
def test_epochs_show_a_settlement(with_plan):
    sunk = {**TRUTH, "Q": (150, -20, 47.08)}
    epochs = [line(truth=truth, seed=seed, noise=0.5) for seed, truth in enumerate((TRUTH, TRUTH, sunk))]
    epochs = [network if with_plan else heights_only(network) for network in epochs]
    series = monitor([Epoch(datetime(2020 + year, 1, 1), network) for year, network in enumerate(epochs)])
    for points in (compare(epochs[0], epochs[2]).points.columns, series.sections[0].sheet.columns):
        assert points["id"][points["moved"]].tolist() == ["Q"]
        assert points["d_height"][points["moved"]] == pytest.approx(-0.02, abs=0.002)


def test_a_plumb_sight_down_a_shaft():
    shaft = {"A": (0, 0, 0.0), "P": (0, 0, 40.0)}
    network = make(shaft, sight("A", "P", raised=(0, 0)) * 2, {"A": Role.FIXED})
    network = changed(network, value=np.array([40.001, 0.0, 39.999, 0.0]))
    assert heights(validate(heights_only(network)))[1] == pytest.approx(40, abs=1e-6)
