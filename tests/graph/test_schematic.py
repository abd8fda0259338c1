import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from misclosure.core.graph.schematic import drawing_positions
from support.true_points import Site, mesh

EDGES = st.lists(st.tuples(st.integers(0, 13), st.integers(0, 13)), min_size=1, max_size=24)


def site(count=14):
    return Site(np.random.default_rng(0).uniform(0, 500, (count, 3)))


def draw(network):
    return drawing_positions(network, network.points.coordinates)


@given(EDGES, st.sets(st.integers(0, 13)))
def test_every_point_gets_a_spot_of_its_own_and_placed_ones_stay(pairs, placed):
    survey = site().level(*pairs)
    network = survey.network(given=placed)
    positions, schematic = draw(network)
    assert schematic.tolist() == [point not in placed for point in range(14)]
    assert (positions[~schematic] == survey.truth[~schematic, :2]).all()
    assert pdist(positions).min() > 0.5
    assert (draw(network)[0] == positions).all()


def test_a_loop_is_drawn_round():
    positions, _ = draw(site(12).level(*((point, (point + 1) % 12) for point in range(12))).network())
    radius = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    assert radius.min() > 0.95 * radius.max()


def test_the_drawing_recovers_the_shape_from_the_lengths():
    truth, pairs = mesh(100)
    survey = Site(truth)
    for pair in pairs:
        survey.level(pair, length=np.hypot(*survey.delta(*pair)[:2]))
    assert np.corrcoef(pdist(draw(survey.network())[0]), pdist(truth[:, :2]))[0, 1] > 0.99


def test_points_between_placed_ones_lie_along_the_line_by_length():
    survey = Site([(0, 0), (0, 0), (0, 0), (800, 600)])
    survey.level((0, 1), length=500).level((1, 2), length=500).level((2, 3), length=1000)
    assert draw(survey.network(given=[0, 3]))[0][1:3] == pytest.approx(np.array([(200, 150), (400, 300)]), abs=1)


def test_two_lines_between_the_same_points_are_bent_apart():
    survey = Site([(0, 0), (1000, 0), (0, 0), (0, 0)]).level((0, 2), (2, 1), (0, 3), (3, 1))
    assert pdist(draw(survey.network(given=[0, 1]))[0]).min() > 100


def test_spurs_fan_out():
    survey = site(9).level(*((0, point) for point in range(1, 9)), length=100)
    positions, _ = draw(survey.network(given=[0]))
    assert np.linalg.norm(positions[1:] - positions[0], axis=1) == pytest.approx(100)
    assert pdist(positions).min() > 60


def test_parts_stand_apart_and_lone_points_in_a_row():
    positions, _ = draw(site(9).level((0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)).network())
    one, other, lone = positions[:3], positions[3:6], positions[6:]
    assert ((one.max(axis=0) < other.min(axis=0)) | (other.max(axis=0) < one.min(axis=0))).any()
    assert np.ptp(lone[:, 1]) == 0
    assert lone[0, 1] < positions[:6, 1].min()
