"""A network's correlation matrix, from and to the pairs of observations that files list."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import sparse


def symmetric(count: int, first: np.ndarray, second: np.ndarray, coefficient: np.ndarray) -> sparse.csr_matrix | None:
    """The network's correlation matrix from each pair once; None if nothing is correlated."""
    kept = coefficient != 0
    if not kept.any():
        return None
    half = sparse.csr_matrix((coefficient[kept], (first[kept], second[kept])), shape=(count, count))
    return (half + half.T).tocsr()


def from_pairs(count: int, pairs: Mapping[tuple[int, int], float]) -> sparse.csr_matrix | None:
    first, second = np.array(list(pairs), dtype=np.int64).reshape(-1, 2).T
    return symmetric(count, first, second, np.array(list(pairs.values()), dtype=float))


def as_pairs(correlation: sparse.csr_matrix | None) -> Iterator[tuple[int, int, float]]:
    """Each pair once, in order, with its coefficient."""
    if correlation is not None:
        upper = sparse.triu(correlation, 1, format="csr").sorted_indices().tocoo()
        yield from zip(upper.row.tolist(), upper.col.tolist(), upper.data.tolist())
