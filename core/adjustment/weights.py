"""The weight matrix W = Qyy^-1: diagonal, but for blocks of correlated observations."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import diagonal_matrix, indices_by_label
from ..errors import refusal
from ..model.network import Observations

_MOST_WEIGHTS = 9_000_000  # those of a chain of 3,000 observations
_MOST_FILL = 30  # weights for each correlation that is given, where there are more


class NotPositiveDefinite(ValueError):
    def __init__(self, rows: np.ndarray) -> None:
        super().__init__(rows)
        self.rows = rows


def weight_matrix(observations: Observations, correlation: sparse.csr_matrix | None) -> sparse.csr_matrix:
    """Every entry of a block is stored, also a zero, so that the pattern of W ties the whole block together."""
    if correlation is None:
        return diagonal_matrix(observations.sigma**-2.0)
    _refuse_long_chains(observations, correlation)
    try:
        weights = block_inverse(correlation + sparse.identity(len(observations), format="csr")).tocoo()
    except NotPositiveDefinite as error:
        place, ids = observations.place(error.rows[0]), observations.id[error.rows]
        raise refusal(place, "adjustment.not_positive_definite", observations=ids) from None
    weights.data /= observations.sigma[weights.row] * observations.sigma[weights.col]
    return weights.tocsr()


def _refuse_long_chains(observations: Observations, correlation: sparse.csr_matrix) -> None:
    """The weights of a chain are a full matrix, however few correlations link it."""
    block = csgraph.connected_components(correlation, directed=False)[1]
    sizes = np.bincount(block)
    if np.sum(sizes.astype(float) ** 2) > max(_MOST_WEIGHTS, _MOST_FILL * (correlation.nnz + len(block))):
        first = int(np.argmax(block == sizes.argmax()))
        raise refusal(observations.place(first), "adjustment.long_chain", count=int(sizes.max()))


def block_inverse(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    return by_blocks(matrix, np.linalg.inv)


def by_blocks(matrix: sparse.csr_matrix, function: Callable[[Any], Any]) -> sparse.csr_matrix:
    """A function of a positive definite matrix that falls into small blocks. Blocks of one size go together."""
    count, block = csgraph.connected_components(matrix, directed=False)
    members = indices_by_label(block, count)
    sizes = np.bincount(block)
    rows, columns, values = [], [], []
    for size in np.unique(sizes):
        index = np.array([members[number] for number in np.flatnonzero(sizes == size)])
        row, column = np.repeat(index, size, axis=1).ravel(), np.tile(index, size).ravel()
        dense = np.asarray(matrix[row, column]).reshape(-1, size, size)
        spectrum = np.linalg.eigvalsh(dense)
        singular = spectrum[:, 0] <= 1e-13 * spectrum[:, -1]
        if singular.any():
            raise NotPositiveDefinite(index[singular.argmax()])
        rows.append(row)
        columns.append(column)
        values.append(function(dense).ravel())
    return sparse.csr_matrix((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), matrix.shape)
