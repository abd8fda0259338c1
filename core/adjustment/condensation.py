"""Eliminates the targets' set-up errors all at once, before the sparse factorisation.

They can outnumber all other unknowns five to one, but each target is tied to little more than its mark and its station.
With t for them and r for the rest, N_tt = L L' falls into blocks of at most three. With E = L^-1 N_tr, what is left to
factorise is N_rr - E' E.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import SILENT, Progress
from .cholesky import Factor, SelectedInverse, sampled

_MOST_TIES = 24  # nodes; a target with more, such as the backsight of many angles, is left to the sparse factor
_CHUNK_ENTRIES = 1_000_000
_NONE = -1


def independent_nodes(graph: sparse.csr_matrix, candidates: BoolArray) -> BoolArray:
    """Those candidates that have few ties, and none with each other. Of two that are tied, the busier one is left."""
    ties = np.diff(graph.indptr)
    chosen = candidates & (ties <= _MOST_TIES)
    first, second = sparse.triu(graph, k=1).nonzero()
    both = chosen[first] & chosen[second]
    chosen[np.where(ties[first] > ties[second], first, second)[both]] = False
    return chosen


class Condensation:
    """The symbolic part. `early` marks the nodes that are eliminated, and `rest` has the other unknowns."""

    def __init__(self, graph: sparse.csr_matrix, node: IntArray, early: BoolArray) -> None:
        self.rest = np.flatnonzero(~early[node])
        own = np.flatnonzero(early[node])
        self.own = own[np.argsort(node[own], kind="stable")]
        sizes = np.bincount(node[own], minlength=len(early))[early]
        places = np.arange(sizes.max())
        # [block, place]: its unknowns, as positions in `own`
        self.blocks = np.where(places < sizes[:, None], (np.cumsum(sizes) - sizes)[:, None] + places, _NONE)
        ties = graph[early][:, ~early]
        self.graph = graph[~early][:, ~early] + ties.T @ ties  # of the other nodes, as the elimination leaves it
        self.node = (np.cumsum(~early) - 1)[node[self.rest]]  # in that graph, of each of the `rest`
        members = sparse.csr_matrix((np.ones(len(self.rest)), (self.node, np.arange(len(self.rest)))))
        self._borders = (ties @ members).tocsr()

    def alike(self) -> Iterator[tuple[IntArray, IntArray]]:
        """Chunks of blocks whose borders have one size: their unknowns, and the positions of the border in `rest`."""
        starts, sizes = self._borders.indptr[:-1], np.diff(self._borders.indptr)
        for size in np.unique(sizes).tolist():
            members, count = np.flatnonzero(sizes == size), _CHUNK_ENTRIES // (size + 3) ** 2 + 1
            for start in range(0, len(members), count):
                chunk = members[start : start + count]
                yield self.blocks[chunk], self._borders.indices[starts[chunk, None] + np.arange(size)]


class CondensedFactor:
    """Serves as a `Factor` of the whole matrix. `factorise` makes that of what is left."""

    def __init__(
        self, condensation: Condensation, matrix: sparse.csr_matrix, factorise: Callable[[sparse.spmatrix], Factor]
    ) -> None:
        self._condensation, own, rest = condensation, condensation.own, condensation.rest
        rows = matrix[own]
        self._root = _inverse_root(rows[:, own], condensation.blocks)  # L^-1
        self._coupling = self._root @ rows[:, rest]  # E
        self._factor = factorise(matrix[rest][:, rest] - self._coupling.T.tocsr() @ self._coupling)
        self.pivots = np.ones(matrix.shape[0])  # an unknown with a prior cannot be loose
        self.pivots[rest] = self._factor.pivots

    @property
    def log_determinant(self) -> float:
        return self._factor.log_determinant - 2 * float(np.log(self._root.diagonal()).sum())

    def solve(self, right: FloatArray) -> FloatArray:
        """N^-1 right, for a vector or for the columns of a matrix."""
        own, rest = self._condensation.own, self._condensation.rest
        solution, forward = np.empty(right.shape), self._root @ right[own]
        solution[rest] = others = self._factor.solve(right[rest] - self._coupling.T @ forward)
        solution[own] = self._root.T @ (forward - self._coupling @ others)
        return solution

    def selected_inverse(self, progress: Progress = SILENT) -> SelectedInverse:
        """One more step of the Takahashi recurrence: Z_tr = -Y Z_rr and Z_tt = N_tt^-1 - Z_tr Y', with Y = L'^-1 E."""
        condensation, others = self._condensation, self._factor.selected_inverse(progress)
        count = len(condensation.own)
        gain, alone = self._root.T.tocsr() @ self._coupling, self._root.T.tocsr() @ self._root
        found = []
        for own, border in condensation.alike():
            progress.check()
            gains = _block(gain, own, border)
            across = -gains @ others.entries(border[:, :, None], border[:, None, :])
            within = _block(alone, own, own) - across @ gains.transpose(0, 2, 1)
            later = np.hstack([own, count + others.rank[border]]).astype(np.int32)
            row, column = np.broadcast_arrays(own[:, :, None].astype(np.int32), later[:, None, :])
            kept = (row != _NONE) & (row <= column)
            found.append((np.concatenate([within, across], axis=2)[kept], row[kept], column[kept]))
        values, row, column = map(np.concatenate, zip(*found))
        size = count + others.upper.shape[0]
        top = sparse.csr_matrix((values, (row, column)), shape=(count, size))
        below = others.upper
        below = sparse.csr_matrix((below.data, below.indices + count, below.indptr), shape=(size - count, size))
        rank = np.full(size, size - 1, dtype=np.int32)  # the last entry takes NOT_UNKNOWN
        rank[condensation.own], rank[condensation.rest] = np.arange(count), count + others.rank[:-1]
        return SelectedInverse(sparse.vstack([top, below], format="csr"), rank)


def _block(matrix: sparse.csr_matrix, rows: IntArray, columns: IntArray) -> FloatArray:
    """[block, row, column], with zero where a block is short of a row or a column."""
    row, column = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
    return np.where((row == _NONE) | (column == _NONE), 0.0, sampled(matrix, row.copy(), column.copy()))


def _inverse_root(matrix: sparse.csr_matrix, blocks: IntArray) -> sparse.csr_matrix:
    """L^-1 for a matrix that is the identity plus semidefinite blocks. So no pivot is below 1, but for rounding."""
    left = _block(matrix, blocks, blocks)
    root = np.tile(np.eye(blocks.shape[1]), (len(blocks), 1, 1))
    for place in range(blocks.shape[1]):
        pivot, later = np.sqrt(np.maximum(left[:, place, place], 1.0))[:, None], slice(place + 1, None)
        column = left[:, later, place] / pivot
        root[:, place] /= pivot
        root[:, later] -= column[:, :, None] * root[:, None, place]
        left[:, later, later] -= column[:, :, None] * column[:, None, :]
    row, column = np.broadcast_arrays(blocks[:, :, None], blocks[:, None, :])
    kept = (column != _NONE) & (column <= row)
    return sparse.csr_matrix((root[kept], (row[kept], column[kept])), shape=matrix.shape)
