"""Multifrontal Cholesky factorisation on LAPACK blocks, and the selected inverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import SILENT, Progress

_QUICKER_DENSE = 150  # rows: filling such a matrix takes less time than scipy needs to check the indices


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
        self.rank = np.argsort(self.order).astype(np.int32)
        self.front, self.parent = front, parent.tolist()
        row, column, _ = self.upper(pattern)
        self.pattern = sparse.csr_matrix((np.ones(len(row), dtype=bool), (row, column)), shape=(self.count + 1,) * 2)
        self.fronts: list[_Front] = []
        bounds = np.searchsorted(front[self.order], np.arange(len(parent) + 1)).tolist()
        children: list[list[int]] = [[] for _ in range(len(parent) + 1)]  # the last takes the root
        rows, columns = np.repeat(np.arange(self.count + 1), np.diff(self.pattern.indptr)), self.pattern.indices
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

    def upper(self, matrix: sparse.spmatrix) -> tuple[IntArray, IntArray, FloatArray]:
        """Rows, columns and values of the upper triangle of a symmetric matrix, in the order of elimination."""
        entries = matrix.tocsr()
        row, column = np.repeat(self.rank, np.diff(entries.indptr)), self.rank[entries.indices]
        keep = np.flatnonzero(row <= column)
        return row[keep], column[keep], entries.data[keep]

    def filled(self, values: np.ndarray) -> sparse.csr_matrix:
        """The pattern, holding these values. Its last row and column are empty, and take negative indices."""
        return sparse.csr_matrix((values, self.pattern.indices, self.pattern.indptr), self.pattern.shape)

    def values_of(self, matrix: sparse.spmatrix) -> FloatArray:
        row, column, entries = self.upper(matrix)
        places = sampled(self.filled(np.arange(1, self.pattern.nnz + 1)), row, column)
        if not places.all():
            raise ValueError("the matrix has entries outside the pattern")
        values = np.zeros(self.pattern.nnz)
        values[places - 1] = entries
        return values

    def reached(self, unknowns: BoolArray) -> list[int]:
        """The fronts of these unknowns, and those on their way to the root, ascending."""
        found = set(np.flatnonzero(np.bincount(self.front[unknowns])).tolist())
        for number in list(found):
            while (number := self.parent[number]) >= 0 and number not in found:
                found.add(number)
        return sorted(found)


class Factor:
    """N = L L'. Each front keeps its own block L11, and Y = L21 L11^-1, which couples it to its border.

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
        values = structure.values_of(matrix)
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
            if below.size:
                below = blas.dtrsm(1.0, diagonal, below, side=1, lower=1, trans_a=1)
                update = blas.dsyrk(-1.0, below, beta=1.0, c=update, lower=1)
                below = blas.dtrsm(1.0, diagonal, below, side=1, lower=1, overwrite_b=1)
            self._blocks.append((diagonal if own else diagonal.copy(), below if below.size else below.copy()))
            updates[number] = update
        self.pivots = pivots[structure.rank]

    @property
    def log_determinant(self) -> float:
        return 2 * sum(float(np.log(diagonal.diagonal()).sum()) for diagonal, _ in self._blocks)

    def solve(self, right: FloatArray) -> FloatArray:
        """N^-1 right, for a vector or for the columns of a matrix."""
        structure = self.structure
        fronts, columns = structure.fronts, right[:, None] if right.ndim == 1 else right
        work = columns.take(structure.order, axis=0).astype(float, copy=False)
        work = work[:, 0] if work.shape[1] == 1 else work
        for number in structure.reached(columns.any(axis=1)):  # few, for one observation's column
            front, (diagonal, coupling) = fronts[number], self._blocks[number]
            if len(own := work[front.start : front.end]):
                work[front.border] -= coupling.dot(own)
                own[:] = lapack.dpotrs(diagonal, own, lower=1)[0]
        for front, (_, coupling) in zip(reversed(fronts), reversed(self._blocks)):
            if coupling.size:
                work[front.start : front.end] -= coupling.T.dot(work.take(front.border, axis=0))
        return work.take(structure.rank, axis=0).reshape(right.shape)

    def selected_inverse(self, progress: Progress = SILENT) -> SelectedInverse:
        """The Takahashi recurrence, from the root down.

        Z21 = -Z22 Y and Z11 = (L11 L11')^-1 - Y' Z21, where the parent's front holds Z22.
        """
        structure = self.structure
        values = np.empty(structure.pattern.nnz)
        borders = {len(structure.fronts) - 1: np.zeros((0, 0))}
        for number in reversed(range(len(structure.fronts))):
            progress.check()
            front, (diagonal, coupling) = structure.fronts[number], self._blocks[number]
            own = front.end - front.start
            inverse = np.empty((front.size, front.size))
            inverse[own:, own:] = outer = borders.pop(number)
            if own:
                root = lapack.dtrtri(diagonal, lower=1)[0]
                inverse[own:, :own] = side = outer @ -coupling
                inverse[:own, own:] = side.T
                inverse[:own, :own] = root.T @ root - coupling.T @ side
            values[front.entries] = inverse.ravel()[front.cells]
            for child in front.children:
                place = structure.fronts[child].in_parent
                borders[child] = inverse.take(place, axis=0).take(place, axis=1)
        return SelectedInverse(structure.filled(values), np.append(structure.rank, np.int32(structure.count)))


@dataclass(frozen=True, eq=False)
class SelectedInverse:
    """The entries of N^-1 on the pattern of N."""

    upper: sparse.csr_matrix
    rank: IntArray

    def entries(self, first: IntArray, second: IntArray) -> FloatArray:
        """Entry by entry, with broadcasting; zero where either index is -1."""
        one, other = self.rank[first], self.rank[second]
        return sampled(self.upper, np.minimum(one, other), np.maximum(one, other))


def sampled(matrix: sparse.csr_matrix, row: IntArray, column: IntArray) -> np.ndarray:
    if not row.size:
        return np.zeros(row.shape, dtype=matrix.dtype)
    if matrix.shape[0] <= _QUICKER_DENSE:
        return matrix.toarray()[row, column]
    return np.asarray(matrix[row.ravel(), column.ravel()]).reshape(row.shape)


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
