import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from misclosure.core.adjustment.cholesky import Factor, Structure
from misclosure.core.adjustment.ordering import dissect
from misclosure.core.arrays import adjacency


def edges(shape, count, random):
    node = np.arange(1, count)
    if shape == "chain":
        return node - 1, node
    if shape == "hub":
        return np.zeros(count - 1, dtype=int), node
    if shape == "islands":
        return node[node % 4 > 0] - 1, node[node % 4 > 0]
    if shape == "grid":
        side = int(np.sqrt(count)) + 1
        return np.append(node - 1, node[node >= side] - side), np.append(node, node[node >= side])
    return random.integers(0, count, (2, 2 * count))


def factor_of(matrix, position, leaf):
    tree = dissect(matrix, np.ones(matrix.shape[0], dtype=int), position, leaf)
    return Factor(Structure(matrix, tree.front, tree.parent), matrix, matrix.diagonal(), 1e-15)


@given(
    st.sampled_from(["chain", "hub", "islands", "grid", "random"]),
    st.integers(2, 90),
    st.sampled_from([1, 4, 20]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_sparse_solve_and_selected_inverse_equal_the_dense_ones(shape, count, leaf, placed, seed):
    random = np.random.default_rng(seed)
    first, second = edges(shape, count, random)
    graph = adjacency(count, first[first != second], second[first != second])
    matrix = (sparse.diags(np.asarray(graph.sum(axis=1)).ravel() + random.uniform(0.1, 1, count)) - graph).tocsr()
    factor = factor_of(matrix, random.random((count, 2)) if placed else np.full((count, 2), np.nan), leaf)
    inverse = np.linalg.inv(matrix.toarray())
    right = random.normal(size=(count, 3))
    np.testing.assert_allclose(factor.solve(right), inverse @ right, atol=1e-10)
    row, column = matrix.nonzero()
    np.testing.assert_allclose(factor.selected_inverse().entries(row, column), inverse[row, column], atol=1e-10)


@pytest.mark.parametrize("shape", ["chain", "hub", "islands", "grid"])
def test_fronts_stay_small_without_coordinates(shape):
    count = 10_000
    shuffle = np.random.default_rng(0).permutation(count)
    first, second = edges(shape, count, None)
    matrix = adjacency(count, shuffle[first], shuffle[second]) + sparse.identity(count)
    tree = dissect(matrix, np.ones(count, dtype=int), np.full((count, 2), np.nan))
    assert max(front.size for front in Structure(matrix, tree.front, tree.parent).fronts) < 400
