import networkx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from misclosure.core.graph.weak_links import find_weak_links, multigraph
from support.true_points import Site

EDGES = st.lists(
    st.tuples(st.integers(0, 11), st.integers(0, 11)).filter(lambda e: e[0] != e[1]), min_size=1, max_size=18
)


def site(count=12):
    return Site(np.random.default_rng(0).uniform(0, 500, (count, 3)))


def weak(network, used=None):
    links = find_weak_links(network, network.observations.usable if used is None else used)
    return np.flatnonzero(links.spur).tolist(), np.flatnonzero(links.bridge).tolist()


def test_a_spur_dangles_and_another_bridge_joins_two_loops():
    network = site().level((0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3), (5, 6), (6, 7)).network(fixed=[0])
    assert weak(network) == ([7, 8], [3, 7, 8])


def test_a_line_between_benchmarks_is_no_bridge():
    line = site().level((0, 1), (1, 2))
    assert weak(line.network(fixed=[0, 2])) == ([], [])
    assert weak(line.network(fixed=[0], weighted=[2])) == ([], [])
    assert weak(line.network(fixed=[0])) == ([0, 1], [0, 1])


def test_a_repeat_is_no_bridge_until_it_is_left_out():
    network = site().level((0, 1), (1, 0)).network(fixed=[0])
    assert weak(network) == ([], [])
    assert weak(network, np.array([False, True])) == ([1], [1])


def test_direction_and_distance_do_not_check_each_other():
    survey = site().directions(0, 1, 2).distances((0, 2))
    assert weak(survey.network(fixed=[0, 1])) == ([1, 2], [1, 2])
    assert weak(survey.distances((2, 0)).network(fixed=[0, 1])) == ([1], [1])


def test_plan_and_height_are_judged_apart():
    network = site().distances((0, 2), (1, 2), (3, 2)).zeniths((0, 2)).network(fixed=[0, 1, 3])
    assert weak(network) == ([3], [3])


def test_a_lone_vector_is_a_spur_in_every_component():
    assert weak(site().vector(0, 1).network(fixed=[0])) == ([0, 1, 2], [0, 1, 2])


@given(EDGES, st.sets(st.integers(0, 11), max_size=3))
def test_bridges_are_the_levelled_sections_without_redundancy(pairs, fixed):
    design = np.zeros((len(pairs), 12))
    for row, pair in enumerate(pairs):
        design[row, list(pair)] = -1, 1
    design[:, list(fixed)] = 0
    redundancy = 1 - np.diag(design @ np.linalg.pinv(design))
    assert weak(site().level(*pairs).network(fixed))[1] == np.flatnonzero(redundancy < 1e-9).tolist()


@given(EDGES)
def test_spurs_are_what_pruning_the_leaves_removes(pairs):
    graph = networkx.MultiGraph()
    graph.add_edges_from((*pair, row, {}) for row, pair in enumerate(pairs))
    while leaves := [node for node, degree in graph.degree if degree == 1]:
        graph.remove_nodes_from(leaves)
    left = {row for _, _, row in graph.edges(keys=True)}
    assert weak(site().level(*pairs).network())[0] == sorted(set(range(len(pairs))) - left)


def test_the_multigraph_has_every_point_and_every_sight():
    graph = multigraph(site(4).level((0, 1), (1, 0)).angle(0, 1, 2).network(fixed=[0]))
    assert sorted(graph.edges(keys=True)) == [("P0", "P1", 0), ("P0", "P1", 1), ("P0", "P1", 2), ("P0", "P2", 2)]
    assert graph.nodes["P0"]["role"] == "fixed"
    assert graph.degree["P3"] == 0
    assert graph.edges["P0", "P1", 1]["station"] == "P1"
