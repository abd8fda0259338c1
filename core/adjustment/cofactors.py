"""The covariance matrix of the unknowns, on demand and never dense."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..progress import Progress
from .cholesky import Factor
from .datum import Transformation


class Cofactors:
    """Qxx = S Q0 S', where Q0 is the inverse of the minimally constrained normal matrix.

    With U = Q0 C and V = U - G C'U / 2 this is Q0 - G V' - V G', a correction of low rank. Whatever does not depend on
    the datum, such as A Qxx A', can use `minimal` and `factor` as they are.
    """

    def __init__(self, factor: Factor, transformation: Transformation, progress: Progress) -> None:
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
