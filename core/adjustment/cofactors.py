"""The covariance matrix of the unknowns, on demand and never dense."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray
from ..progress import Progress
from .cholesky import SelectedInverse
from .datum import Transformation
from .normal import NormalFactor

_CHUNK_ENTRIES = 1_000_000


class Cofactors:
    """Qxx = S Q0 S', where Q0 is the inverse of the minimally constrained normal matrix.

    With U = Q0 C and V = U - G C'U / 2 this is Q0 - G V' - V G', a correction of low rank. Whatever does not depend on
    the datum, such as A Qxx A', can use `minimal` and `factor` as they are.
    """

    def __init__(self, factor: NormalFactor, transformation: Transformation, progress: Progress) -> None:
        self.factor = factor
        self.transformation = transformation
        self.minimal = factor.selected_inverse(progress)
        basis, fit = transformation.basis, transformation.fit
        solved = factor.solve(fit) if fit.size else fit
        correction = solved - transformation.project(basis, fit, solved) / 2
        padding = np.zeros((1, basis.shape[1]))  # the last row takes NOT_UNKNOWN
        self._basis, self._correction = np.vstack([basis, padding]), np.vstack([correction, padding])

    def entries(self, first: IntArray, second: IntArray) -> FloatArray:
        """Qxx for unknowns that one observation ties together; zero where either is NOT_UNKNOWN."""
        return self.minimal.entries(first, second) + self.datum_term(first, second)

    def datum_term(self, first: IntArray, second: IntArray) -> FloatArray:
        """Qxx - Q0."""
        if not self._basis.size:
            return np.zeros(np.broadcast_shapes(first.shape, second.shape))
        one = np.einsum("...d,...d->...", self._basis[first], self._correction[second])
        return -one - np.einsum("...d,...d->...", self._correction[first], self._basis[second])

    def times(self, vectors: FloatArray) -> FloatArray:
        """Qxx vectors."""
        return self.transformation.apply(self.factor.solve(self.transformation.apply_transposed(vectors)))

    def datum_rows(self, columns: IntArray, others: IntArray, coefficients: FloatArray) -> FloatArray:
        """(Qxx - Q0) a at the unknowns in `columns`, for rows a that have these `coefficients` at the `others`."""
        rows = np.zeros(columns.shape)
        for basis, correction in zip(self._basis.T, self._correction.T):
            rows -= basis[columns] * np.einsum("pb,pb->p", correction[others], coefficients)[:, None]
            rows -= correction[columns] * np.einsum("pb,pb->p", basis[others], coefficients)[:, None]
        return rows


def hat_matrix(
    weights: sparse.csr_matrix,
    columns: IntArray,
    coefficients: FloatArray,
    inverse: SelectedInverse,
    progress: Progress,
) -> tuple[sparse.csr_matrix, FloatArray]:
    """H = A N^-1 A' where W has entries; and for each such entry i, j the part of N^-1 a_j at the unknowns of row i."""
    first, second = np.repeat(np.arange(len(columns)), np.diff(weights.indptr)), weights.indices
    spread = np.empty((len(first), columns.shape[1]))
    size = _CHUNK_ENTRIES // columns.shape[1] ** 2
    for start in range(0, len(first), size):
        progress.reach(start / len(first))
        span = slice(start, start + size)
        entries = inverse.entries(columns[first[span], :, None], columns[second[span], None, :])
        spread[span] = np.einsum("pab,pb->pa", entries, coefficients[second[span]])
    hat = np.einsum("pa,pa->p", coefficients[first], spread)
    return sparse.csr_matrix((hat, second, weights.indptr), weights.shape), spread


def row_sums(matrix: sparse.spmatrix) -> FloatArray:
    return np.asarray(matrix.sum(axis=1)).ravel()
