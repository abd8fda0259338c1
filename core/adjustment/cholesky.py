"""Multifrontal Cholesky factorisation on LAPACK blocks, and the selected inverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..arrays import FloatArray, IntArray
from ..progress import SILENT, Progress


@dataclass(eq=False)
class _Front:
    start: int  # its own unknowns are start..end, in the order of elimination
    end: int
    border: IntArray  # the later unknowns that they are tied to
    entries: slice  # of the pattern
    cells: IntArray  # where those entries go in the flattened front
    children: list[int]
    in_parent: IntArray  # where the border lies in the parent's front

    @property
    def size(self) -> int:
        return self.end - self.start + len(self.border)


class Structure:
    """The symbolic factorisation, which serves every matrix on the same pattern."""

    def __init__(self, pattern: sparse.spmatrix, front: IntArray, parent: IntArray) -> None:
        """`front` gives each unknown's place in the tree `parent`, as nested dissection found it."""
        self.count = len(front)
        self.order = np.argsort(front, kind="stable")
        self.rank = np.argsort(self.order)
        self.pattern = self.upper(pattern)
        self.keys = _keys(self.pattern)
        self.fronts: list[_Front] = []
        bounds = np.searchsorted(front[self.order], np.arange(len(parent) + 1)).tolist()
        children: list[list[int]] = [[] for _ in range(len(parent) + 1)]  # the last takes the root
        rows, columns = np.divmod(self.keys, max(self.count, 1))
        for number, (start, end) in enumerate(zip(bounds, bounds[1:])):
            entries = slice(self.pattern.indptr[start], self.pattern.indptr[end])
            below = [self.fronts[child] for child in children[number]]
            tied = np.unique(np.concatenate([columns[entries], *(child.border for child in below)]))
            border = tied[tied >= end]
            members = np.concatenate([np.arange(start, end), border])
            for child in below:
                child.in_parent = np.searchsorted(members, child.border)
            cells = np.searchsorted(members, columns[entries]) * len(members) + rows[entries] - start
            self.fronts.append(_Front(start, end, border, entries, cells, children[number], border))
            children[parent[number]].append(number)

    def upper(self, matrix: sparse.spmatrix) -> sparse.csr_matrix:
        """The upper triangle of a symmetric matrix, in the order of elimination."""
        entries = matrix.tocoo()
        row, column = self.rank[entries.row], self.rank[entries.col]
        keep = row <= column
        return sparse.csr_matrix((entries.data[keep], (row[keep], column[keep])), shape=matrix.shape)


def _keys(upper: sparse.csr_matrix) -> IntArray:
    upper.sort_indices()
    count = upper.shape[0]
    return np.repeat(np.arange(count, dtype=np.int64) * count, np.diff(upper.indptr)) + upper.indices


class Factor:
    """N = L L'.

    A pivot at or below `collapse` times its unknown's `scale` is raised by that scale, which holds the unknown as a
    pseudo-observation would. `pivots` keeps each ratio as it was found, so the caller can tell.
    """

    def __init__(
        self,
        structure: Structure,
        matrix: sparse.spmatrix,
        scale: FloatArray,
        collapse: float,
        progress: Progress = SILENT,
    ) -> None:
        self.structure = structure
        upper = structure.upper(matrix)
        values = np.zeros(len(structure.keys))
        values[np.searchsorted(structure.keys, _keys(upper))] = upper.data
        scale = scale[structure.order]
        pivots = np.empty(structure.count)
        self._blocks: list[tuple[FloatArray, FloatArray]] = []
        updates: dict[int, FloatArray] = {}
        for number, front in enumerate(structure.fronts):
            progress.check()
            dense = np.zeros(front.size**2)
            dense[front.cells] = values[front.entries]
            for child in front.children:
                dense[_cells(structure.fronts[child].in_parent, front.size)] += updates.pop(child).ravel()
            square = dense.reshape(front.size, front.size)
            own = front.end - front.start
            diagonal, below, update = square[:own, :own], square[own:, :own], square[own:, own:]
            if own:
                span = slice(front.start, front.end)
                diagonal, pivots[span] = _cholesky(diagonal, scale[span], collapse)
                if len(front.border):
                    below = blas.dtrsm(1.0, diagonal, below, side=1, lower=1, trans_a=1)
                    update = blas.dsyrk(-1.0, below, beta=1.0, c=update, lower=1)
            self._blocks.append((diagonal, below) if own and len(front.border) else (diagonal, below.copy()))
            updates[number] = update
        self.pivots = pivots[structure.rank]

    def solve(self, right: FloatArray) -> FloatArray:
        """N^-1 right, for a vector or for the columns of a matrix."""
        structure = self.structure
        work = (right[:, None] if right.ndim == 1 else right)[structure.order].astype(float, order="C")
        steps = [(front, *block) for front, block in zip(structure.fronts, self._blocks) if front.end > front.start]
        for front, diagonal, below in steps:
            own = work[front.start : front.end]
            if own.any():  # one observation's column touches only the fronts on its way to the root
                own[:] = blas.dtrsm(1.0, diagonal, own.T, side=1, lower=1, trans_a=1).T
                work[front.border] -= below @ own
        for front, diagonal, below in reversed(steps):
            own = work[front.start : front.end]
            own[:] = blas.dtrsm(1.0, diagonal, (own - below.T @ work[front.border]).T, side=1, lower=1).T
        return work[structure.rank].reshape(right.shape)

    def selected_inverse(self, progress: Progress = SILENT) -> SelectedInverse:
        """The Takahashi recurrence, from the root down.

        With Y = L21 L11^-1: Z21 = -Z22 Y and Z11 = (L11 L11')^-1 - Y' Z21, where the parent's front holds Z22.
        """
        structure = self.structure
        values = np.empty(len(structure.keys))
        borders = {len(structure.fronts) - 1: np.zeros((0, 0))}
        for number in reversed(range(len(structure.fronts))):
            progress.check()
            front, (diagonal, below) = structure.fronts[number], self._blocks[number]
            own = front.end - front.start
            inverse = np.empty((front.size, front.size))
            inverse[own:, own:] = outer = borders.pop(number)
            if own:
                root = lapack.dtrtri(diagonal, lower=1)[0]
                coupling = below @ root
                inverse[own:, :own] = side = -outer @ coupling
                inverse[:own, own:] = side.T
                inverse[:own, :own] = root.T @ root - coupling.T @ side
            values[front.entries] = inverse.ravel()[front.cells]
            for child in front.children:
                place = structure.fronts[child].in_parent
                borders[child] = inverse[place][:, place]
        pattern = structure.pattern
        return SelectedInverse(
            sparse.csr_matrix((values, pattern.indices, pattern.indptr), pattern.shape), structure.rank
        )


@dataclass(frozen=True, eq=False)
class SelectedInverse:
    """The entries of N^-1 on the pattern of N."""

    upper: sparse.csr_matrix
    rank: IntArray

    def entries(self, first: IntArray, second: IntArray) -> FloatArray:
        """Entry by entry, with broadcasting; zero where either index is negative."""
        first, second = np.broadcast_arrays(first, second)
        present = (first >= 0) & (second >= 0)
        found = np.zeros(first.shape)
        if present.any():
            one, other = self.rank[first[present]], self.rank[second[present]]
            found[present] = np.asarray(self.upper[np.minimum(one, other), np.maximum(one, other)]).ravel()
        return found


def _cells(place: IntArray, size: int) -> IntArray:
    return (place[:, None] * size + place).ravel()


def _cholesky(block: FloatArray, scale: FloatArray, collapse: float) -> tuple[FloatArray, FloatArray]:
    """The lower factor of a dense block, and its pivots as a share of `scale`."""
    found: dict[int, float] = {}
    while True:
        factor, failed = lapack.dpotrf(block, lower=1, clean=1)
        sound = failed - 1 if failed else len(block)
        pivots = np.zeros(len(block))
        pivots[:sound] = factor.diagonal()[:sound] ** 2 / scale[:sound]
        if pivots.min() > collapse:
            pivots[list(found)] = list(found.values())
            return factor, pivots
        first = int(np.argmin(pivots > collapse))
        if not np.isfinite(block).all():
            raise FloatingPointError("the normal matrix is not finite")
        found.setdefault(first, pivots[first])
        block[first, first] += max(scale[first], abs(block[first, first]))
