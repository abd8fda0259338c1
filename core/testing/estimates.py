"""The estimated systematic errors, with their sigmas and the test of whether they differ from zero."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.parameters import SystematicErrors
from ..adjustment.solve import Adjustment
from ..arrays import FloatArray, IntArray
from ..model.systematic_errors import SystematicError
from ..reliability.levels import critical_chi_square


@dataclass(frozen=True, eq=False)
class Estimate:
    error: SystematicError
    rows: IntArray  # of the network
    values: FloatArray
    sigmas: FloatArray
    statistic: float  # chi-square, with as many degrees of freedom as there are values
    limit: float
    is_one_of_several: bool  # the error has an estimate in each separate part of the network

    @property
    def is_significant(self) -> bool:
        return self.statistic > self.limit


def estimates_of(adjustment: Adjustment, alpha: float) -> list[Estimate]:
    unknowns, estimates = adjustment.unknowns, []
    if (found := unknowns.block(SystematicErrors)) is None:
        return []
    block, start = found
    for share in block.shares:
        numbers = start + share.unknowns
        values = adjustment.auxiliary[numbers - unknowns.coordinate_count]
        covariance = adjustment.cofactors.entries(*np.meshgrid(numbers, numbers))
        statistic, limit = float(values @ np.linalg.solve(covariance, values)), critical_chi_square(alpha, len(values))
        several = sum(other.error == share.error for other in block.shares) > 1
        rows, sigmas = adjustment.rows[share.rows], np.sqrt(np.diag(covariance))
        estimates.append(Estimate(share.error, rows, values, sigmas, statistic, limit, several))
    return estimates
