"""Test statistics and reliability of each observation, by the general formulas for correlated observations.

W = Qyy^-1, H = A Qxx A', and M = W Qee W = W - W H W. Sources are in Teunissen, Testing Theory, chapter 4.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..adjustment.solve import Adjustment
from ..adjustment.weights import block_inverse
from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import SILENT, Progress
from .levels import Levels
from .rounding import SavedFromRounding

_CHUNK_ENTRIES = 1_000_000


@dataclass(frozen=True, eq=False)
class Statistics:
    """By used observation. What needs redundancy is NaN where there is none."""

    adjustment: Adjustment
    controlled: BoolArray
    redundancy: FloatArray  # 1 - (H W)_ii; outside 0 to 1 only for correlated observations
    bias_weight: FloatArray  # M_ii, the inverse variance of the estimated bias
    w: FloatArray  # (W e)_i / sqrt(M_ii)
    estimated_bias: FloatArray  # (W e)_i / M_ii
    mdb: FloatArray  # sqrt(lambda0 / M_ii) (eq. 131)
    influential_bnr: FloatArray
    own_shift: FloatArray  # [observation, slot]: what an error of the MDB's size does to its own unknowns
    sketch: FloatArray
    rounding_error: FloatArray  # of each redundancy number, unless it was small and so worked out again
    rough: IntArray  # those whose w and MDB rounding may still change by a percent or more

    @property
    def tests(self) -> int:
        """How many observations have a w-test."""
        return int(self.controlled.sum())

    @property
    def largest_w(self) -> float:
        return float(np.abs(self.w[self.controlled]).max(initial=0.0))

    @property
    def rounding(self) -> float:
        """How far the redundancy numbers miss their known sum: a measure of the digits that the solver lost."""
        return abs(float(self.redundancy.sum()) - self.adjustment.redundancy)


def observation_statistics(adjustment: Adjustment, levels: Levels, progress: Progress = SILENT) -> Statistics:
    weights = adjustment.weights
    hat, response = _on_weight_pattern(adjustment, progress)
    absorbed = _row_sums((weights @ hat).multiply(weights))
    redundancy = 1 - _row_sums(hat.multiply(weights))
    saved = SavedFromRounding(adjustment, weights.diagonal() - absorbed, redundancy, progress)
    bias_weight, weighted_residual = saved.bias_weight, weights @ adjustment.residual
    mdb = np.sqrt(levels.noncentrality / bias_weight)
    return Statistics(
        adjustment=adjustment,
        controlled=saved.controlled,
        redundancy=saved.redundancy,
        bias_weight=bias_weight,
        w=weighted_residual / np.sqrt(bias_weight),
        estimated_bias=weighted_residual / bias_weight,
        mdb=mdb,
        influential_bnr=mdb * np.sqrt(np.maximum(absorbed - _absorbed_by_auxiliaries(adjustment), 0.0)),
        own_shift=response * mdb[:, None],
        sketch=saved.sketch,
        rounding_error=saved.error,
        rough=saved.rough,
    )


def _on_weight_pattern(adjustment: Adjustment, progress: Progress) -> tuple[sparse.csr_matrix, FloatArray]:
    """H where W has entries, and the rows of Qxx A' W that belong to each observation's own unknowns."""
    weights, cofactors = adjustment.weights, adjustment.cofactors
    columns, coefficients = adjustment.unknowns.columns, adjustment.coefficients
    first, second = np.repeat(np.arange(len(columns)), np.diff(weights.indptr)), weights.indices
    hat, response = np.empty(len(first)), np.empty((len(first), columns.shape[1]))
    size = _CHUNK_ENTRIES // columns.shape[1] ** 2
    for start in range(0, len(first), size):
        progress.reach(start / len(first))
        span = slice(start, start + size)
        one, other = columns[first[span], :, None], columns[second[span], None, :]
        minimal = np.einsum("pab,pb->pa", cofactors.minimal.entries(one, other), coefficients[second[span]])
        hat[span] = np.einsum("pa,pa->p", coefficients[first[span]], minimal)
        response[span] = minimal + np.einsum("pab,pb->pa", cofactors.datum_term(one, other), coefficients[second[span]])
    return (
        sparse.csr_matrix((hat, second, weights.indptr), weights.shape),
        np.add.reduceat(response * weights.data[:, None], weights.indptr[:-1]),
    )


def _absorbed_by_auxiliaries(adjustment: Adjustment) -> FloatArray | float:
    """The diagonal of W A2 (A2' W A2)^-1 A2' W, which leaves the coordinates' share of W H W (eq. 188).

    A2 holds the columns of the other unknowns, such as the orientations.
    """
    if not adjustment.unknowns.auxiliaries:
        return 0.0
    auxiliary = adjustment.design[:, adjustment.unknowns.coordinate_count :]
    weighted = adjustment.weights @ auxiliary
    return _row_sums((weighted @ block_inverse((auxiliary.T @ weighted).tocsr())).multiply(weighted))


def _row_sums(matrix: sparse.spmatrix) -> FloatArray:
    return np.asarray(matrix.sum(axis=1)).ravel()
