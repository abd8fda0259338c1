"""The adjustment with all coordinates held: what orientations, spans and set-up errors can take up by themselves."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import FloatArray
from ..progress import SILENT
from .cofactors import hat_matrix, row_sums
from .normal import NormalEquations
from .solve import Adjustment
from .weights import block_inverse


class AuxiliaryFit:
    """A2 holds the columns of those unknowns, and N2 is their normal matrix.

    Without set-up errors N2 falls into small blocks. With them a block is a whole set-up, and needs a sparse factor.
    """

    def __init__(self, adjustment: Adjustment) -> None:
        self.adjustment, unknowns = adjustment, adjustment.unknowns
        self._design = design = adjustment.design[:, unknowns.coordinate_count :]
        self._weighted = adjustment.weights @ design
        matrix = (design.T @ self._weighted).tocsr()
        if unknowns.setup_errors is None:
            to_unit = sparse.diags(
                np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0) ** -0.5
            )  # metres meet radians
            self._inverse = to_unit @ block_inverse((to_unit @ matrix @ to_unit).tocsr()) @ to_unit
        else:
            self._unknowns = unknowns.without_coordinates()
            normal = NormalEquations(self._unknowns, adjustment.weights, adjustment.coordinates)
            self._factor = normal.factorise(matrix, np.zeros(0, dtype=int), 0.0, SILENT)[0]

    def absorbed(self) -> FloatArray:
        """The diagonal of W A2 N2^-1 A2' W."""
        adjustment, weights = self.adjustment, self.adjustment.weights
        if adjustment.unknowns.setup_errors is None:
            return row_sums((self._weighted @ self._inverse).multiply(self._weighted))
        columns = self._unknowns.columns
        coefficients = adjustment.coefficients[:, -columns.shape[1] :]
        hat = hat_matrix(weights, columns, coefficients, self._factor.selected_inverse(), SILENT)[0]
        return row_sums((weights @ hat).multiply(weights))

    def residuals_of(self, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What is left of the errors: as own residuals, and as total ones."""
        unknowns, right = self.adjustment.unknowns, self._weighted.T @ errors
        shift = self._inverse @ right if unknowns.setup_errors is None else self._factor.solve(right)
        own = errors - self._design @ shift
        return own, own + self.adjustment.setup_effects @ shift[unknowns.parameter_count - unknowns.coordinate_count :]
