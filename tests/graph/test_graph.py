import networkx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from misclosure.api import as_dict, validate
from misclosure.core.graph.connectivity import NO_ROUTES, find_connectivity
from misclosure.core.graph.junctions import JunctionGraph
from misclosure.core.graph.sights import multigraph
from misclosure.core.graph.trees import grow_forest
from misclosure.core.report.map_classes import Standing, observation_theme
from support.messages import codes, figures
from support.true_points import Site

EDGES = st.lists(
    st.tuples(st.integers(0, 11), st.integers(0, 11)).filter(lambda e: e[0] != e[1]), min_size=1, max_size=18
)


def site(count=12):
    return Site(np.random.default_rng(0).uniform(0, 500, (count, 3)))


def weak(network, used=None):
    links = find_connectivity(network, np.flatnonzero(network.observations.usable if used is None else used))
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


def connectivity(network):
    return find_connectivity(network, np.arange(len(network.observations)))


def test_a_loop_beyond_a_hinge_hangs_on_it():
    survey = site(8).level((0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (2, 4), (4, 5), (5, 2), (5, 6))
    found = connectivity(survey.network(fixed=[0]))
    assert np.flatnonzero(found.hinge).tolist() == [2, 5]
    assert found.hangs_on.tolist() == [-1, -1, -1, -1, 2, 2, 2, -1]
    assert found.routes.tolist() == [NO_ROUTES, 2, 3, 2, 2, 2, 1, NO_ROUTES]
    assert (found.parts, found.blocks) == (1, 2)
    assert not connectivity(survey.network(fixed=[0, 6])).hinge.any()


def test_the_graph_reaches_the_verdict_and_the_json():
    twice = [(2, 4), (4, 2)]
    result = validate(site(6).level((0, 1), (1, 2), (2, 3), (3, 0), (0, 2), *twice, (4, 5)).network(fixed=[0]))
    assert list(figures(result, "weak_spots.hinge")["hinges"]) == ["P2"]
    assert list(figures(result, "weak_spots.one_route")["points"]) == ["P4"]  # P5 is told as unchecked
    found = as_dict(result)
    last = found["observations"][-1]["id"]
    assert found["graph"] == {"parts": 1, "blocks": 1, "hinges": ["P2", "P4"], "bridges": [last]}
    assert [point["routes"] for point in found["points"]] == [None, 2, 3, 2, 1, 1]
    assert [point["hangs_on"] for point in found["points"]] == [None, None, None, None, "P2", "P2"]
    assert [row["routes"] for row in found["observations"]] == [2, 2, 2, 2, 3, 1, 1, 1]
    assert [row["hangs_on"] for row in found["observations"]] == [None] * 5 + ["P2"] * 3
    closed = validate(site(3).level((0, 1), (1, 2), (2, 0)).network(fixed=[0]))
    assert not {"weak_spots.hinge", "weak_spots.one_route"} & set(codes(closed))


def test_the_map_marks_a_loop_beyond_a_hinge():
    result = validate(site(6).level((0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2), (4, 5), (5, 4)).network(fixed=[0]))
    classes = observation_theme(Standing(result), "routes").classes
    rows = {one.label.code: np.flatnonzero(one.among.rows).tolist() for one in classes if one.among.rows.any()}
    assert rows == {"map.routes.two": [0, 1, 2], "map.routes.hinge": [3, 4, 5], "map.routes.one": [6, 7]}


def test_a_point_can_be_a_hinge_in_height_alone():
    survey = site(4).distances((0, 2), (1, 2), (0, 3), (1, 3), (2, 3)).level((0, 2), (1, 2), (2, 3))
    found = connectivity(survey.network(fixed=[0, 1]))
    assert (found.hinge.tolist(), found.routes[2:].tolist(), found.parts) == ([False, False, True, False], [2, 1], 1)


def test_runs_of_turning_points_and_meshes_are_contracted():
    for graph, most in ((networkx.path_graph(900), 20), (networkx.triangular_lattice_graph(30, 58), 100)):
        first, second = np.array(networkx.convert_node_labels_to_integers(graph).edges).T
        control = np.isin(np.arange(len(graph)), (0, len(graph) - 1))
        tree = grow_forest(len(graph), first, second, np.flatnonzero(control))
        assert len(JunctionGraph(first, second, control, np.zeros_like(control), tree).graph) <= most


@st.composite
def runs(draw):
    """Junctions with runs of turning points between them, some levelled twice; and the control."""
    pairs, count = [], 8
    for start, end in draw(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=1, max_size=14)):
        turning = draw(st.sampled_from([2, 5] if start == end else [0, 0, 1, 5]))
        run = [start, *range(count, count + turning), end]
        pairs += list(zip(run, run[1:]))
        count += turning
    pairs += draw(st.lists(st.sampled_from(pairs), max_size=3))
    return pairs, count, draw(st.sets(st.sampled_from(sorted({point for pair in pairs for point in pair})), max_size=3))


@st.composite
def meshes(draw):
    """A mesh of 42 points with holes, which may cut it into pieces that meet at single points."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    edges = np.array(networkx.convert_node_labels_to_integers(networkx.triangular_lattice_graph(6, 10)).edges)
    edges = random.permutation(42)[edges[random.random(len(edges)) < random.uniform(0.45, 0.95)]]
    return list(map(tuple, edges.tolist())), 42, set(random.choice(edges.ravel(), random.integers(4)).tolist())


@settings(max_examples=150)
@given(runs() | meshes())
def test_the_contracted_graph_agrees_with_the_definitions(drawn):
    pairs, count, control = drawn
    found, graph = connectivity(site(count).level(*pairs).network(control)), networkx.Graph(pairs)
    assert found.parts == networkx.number_connected_components(graph)

    def cut_off(point):
        rest = graph.subgraph(networkx.node_connected_component(graph, point) - {point})
        pieces = list(networkx.connected_components(rest))
        return [piece for piece in pieces if not piece & control] if len(pieces) > 1 else []

    assert np.flatnonzero(found.hinge).tolist() == sorted(point for point in graph if cut_off(point))
    for point in np.flatnonzero(found.hangs_on >= 0):
        assert any(point in piece for piece in cut_off(found.hangs_on[point]))

    flows = networkx.Graph()
    flows.add_edges_from(graph.edges, capacity=1)
    flows.add_node("control")
    flows.add_edges_from(("control", point) for point in control)
    for point in set(graph) - control:
        assert found.routes[point] == min(3, networkx.maximum_flow_value(flows, "control", point))

    merged = networkx.MultiGraph()
    for row, pair in enumerate(pairs):
        merged.add_edge(*("control" if point in control else point for point in pair), row)
    while leaves := [node for node, degree in merged.degree if degree == 1]:
        merged.remove_nodes_from(leaves)
    assert set(np.flatnonzero(~found.spur)) == {row for _, _, row in merged.edges(keys=True)}
