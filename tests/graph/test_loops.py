from dataclasses import replace

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from misclosure.core.errors import Cancelled
from misclosure.core.graph.loops import find_loops
from misclosure.core.progress import Progress
from support.true_points import Site, mesh

EDGES = st.lists(
    st.tuples(st.integers(0, 9), st.integers(0, 9)).filter(lambda e: e[0] != e[1]), min_size=1, max_size=24
)


def site(count=10, noise=0.0):
    return Site(np.random.default_rng(0).uniform(0, 500, (count, 3)), noise)


def loops_of(network):
    return find_loops(network, network.observations.usable, 12.0)


def signs(network, loops):
    """The condition matrix, from the walks alone. Fails if a walk skips a section."""
    observations = network.observations
    matrix = np.zeros((len(loops), len(observations)))
    for number, (rows, points) in enumerate(zip(loops.observations, loops.points)):
        assert len(points) == len(rows) + 1
        for row, start, end in zip(rows, points, points[1:]):
            assert {start, end} == {observations.station[row], observations.target[row]}
            matrix[number, row] += 1 if start == observations.station[row] else -1
    return matrix


def test_a_loop_has_the_textbook_figures():
    network = site().level((0, 1), (2, 1), (2, 0), length=1000 / 3).spoil(1, 0.009).network()
    loops = loops_of(network)
    assert len(loops) == 1
    assert not loops.is_line[0]
    assert loops.points[0][0] == loops.points[0][-1]
    assert loops.misclosure[0] == pytest.approx(0.009 * signs(network, loops)[0, 1])
    assert loops.sigma[0] == pytest.approx(0.002 * np.sqrt(3))
    assert abs(loops.normalised[0]) == pytest.approx(4.5 / np.sqrt(3))
    assert (loops.length[0], loops.tolerance[0]) == pytest.approx((1000, 0.012))


def test_a_weighted_benchmark_adds_its_variance():
    loops = loops_of(site().level((0, 1), (1, 2)).network(fixed=[0], weighted=[2], control_sigma=0.001))
    assert loops.is_line.tolist() == [True]
    assert loops.misclosure[0] == pytest.approx(0, abs=1e-9)
    assert loops.sigma[0] == pytest.approx(0.003)


def test_correlation_counts_with_the_sign_of_the_walk():
    correlation = sparse.csr_matrix([[0, 0.5], [0.5, 0]])
    for back, variance in (((1, 0), 3), ((0, 1), 1)):
        loops = loops_of(replace(site().level((0, 1), back).network(), correlation=correlation))
        assert loops.sigma[0] == pytest.approx(0.002 * np.sqrt(variance))


def test_length_comes_from_the_column_or_the_map_or_is_unknown():
    survey = Site([(0, 0), (300, 400)]).level((0, 1), length=700).level((1, 0))
    assert loops_of(survey.network(given=[0, 1])).length[0] == pytest.approx(1200)
    unknown = loops_of(survey.network())
    assert np.isnan([unknown.length[0], unknown.tolerance[0]]).all()


def test_only_used_height_differences_count():
    network = site().level((0, 1), (1, 2), (2, 0)).distances((0, 1), (1, 2), (2, 0)).network()
    assert len(loops_of(network)) == 1
    assert len(find_loops(network, np.arange(6) > 0, 12.0)) == 0
    assert len(find_loops(network, np.arange(6) > 2, 12.0)) == 0


@given(EDGES, st.sets(st.integers(0, 9), max_size=3), st.sets(st.integers(0, 9), max_size=2))
def test_the_conditions_are_a_basis_and_give_the_omega_of_least_squares(pairs, fixed, weighted):
    survey = site(noise=1.0).level(*pairs)
    network = survey.network(fixed, weighted=weighted - fixed)
    observations, loops = network.observations, loops_of(network)
    design = np.zeros((len(observations), 10))
    for row, (station, target) in enumerate(zip(observations.station, observations.target)):
        design[row, [station, target] if target >= 0 else [station]] = (-1, 1) if target >= 0 else 1
    error = (observations.value - design @ survey.truth[:, 2]) / observations.sigma
    design[:, list(fixed)] = 0
    design /= observations.sigma[:, None]
    assert len(loops) == len(observations) - np.linalg.matrix_rank(design)

    conditions = signs(network, loops)
    for row in range(len(pairs), len(observations)):
        for number, points in enumerate(loops.points):
            conditions[number, row] = int(points[0] == observations.station[row]) - int(
                points[-1] == observations.station[row]
            )
    covariance = conditions * observations.sigma**2 @ conditions.T
    residual = error - design @ np.linalg.lstsq(design, error, rcond=None)[0]
    assert loops.sigma**2 == pytest.approx(np.diag(covariance))
    assert loops.misclosure @ np.linalg.solve(covariance, loops.misclosure) == pytest.approx(
        residual @ residual, abs=1e-6
    )


def test_loops_are_nearly_as_short_as_a_minimum_basis():
    truth, pairs = mesh(36)
    pairs = [pair for pair, chance in zip(pairs, np.random.default_rng(2).random(len(pairs))) if chance < 0.7]
    graph = networkx.Graph(pairs)
    shortest = sum(map(len, networkx.minimum_cycle_basis(graph)))
    assert loops_of(Site(truth).level(*pairs, length=1.0).network()).length.sum() <= 1.05 * shortest


def test_lines_join_neighbouring_benchmarks():
    loops = loops_of(site().level(*((point, point + 1) for point in range(9))).network(fixed=[0, 9, 3, 6]))
    assert sorted(sorted(points.tolist()) for points in loops.points) == [[0, 1, 2, 3], [3, 4, 5, 6], [6, 7, 8, 9]]


@pytest.mark.parametrize("hubs", [1, 3])
def test_hubs_get_a_full_basis_of_short_loops(hubs):
    pairs = [(hub, point) for point in range(hubs, 90) for hub in range(hubs)]
    pairs += [(point, point + 1) for point in range(hubs, 89)]
    network = site(90).level(*pairs).network()
    loops = loops_of(network)
    assert np.linalg.matrix_rank(signs(network, loops)) == len(loops) == len(pairs) - 89
    assert max(map(len, loops.observations)) <= 5


def test_a_loop_too_long_to_search_for_is_still_found():
    rungs = 1600  # a ladder, closed into a ring
    pairs = [(point, (point + 2) % (2 * rungs)) for point in range(2 * rungs)]
    pairs += [(point, point + 1) for point in range(0, 2 * rungs, 2)]
    loops = loops_of(site(2 * rungs).level(*pairs).network())
    assert len(loops) == rungs + 1
    assert max(map(len, loops.observations)) >= rungs
    assert np.abs(loops.misclosure).max() < 1e-8


def test_it_can_be_cancelled():
    network = site().level((0, 1), (1, 2), (2, 0)).network()
    with pytest.raises(Cancelled):
        find_loops(network, network.observations.usable, 12.0, Progress(cancelled=lambda: True))
