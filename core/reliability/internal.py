"""Test statistics and reliability of each observation, by the general formulas for correlated observations.

W = Qyy^-1, H = A Qxx A', and M = W Qee W = W - W H W. Sources are in Teunissen, Testing Theory, chapter 4.
With set-up errors among the unknowns, W is that of the rows' own errors, and the same formula gives the same M.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..adjustment.auxiliary_fit import AuxiliaryFit
from ..adjustment.cofactors import hat_matrix, row_sums
from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray
from ..model.gnss import components_of
from ..progress import SILENT, Progress
from .baselines import NO_WHOLE_TESTS, WholeTests, in_one_horizon, whole_tests, with_whole_blocks
from .levels import Levels
from .rounding import SavedFromRounding


@dataclass(frozen=True, eq=False)
class Statistics:
    """By used observation. What needs redundancy is NaN where there is none."""

    adjustment: Adjustment
    controlled: BoolArray
    redundancy: FloatArray  # 1 - (H W)_ii; outside 0 to 1 only for correlated observations
    own_redundancy: FloatArray  # the part that falls on the row's own error; the rest falls on set-up errors
    bias_weight: FloatArray  # M_ii, the inverse variance of the estimated bias
    w: FloatArray  # (W e)_i / sqrt(M_ii)
    estimated_bias: FloatArray  # (W e)_i / M_ii
    mdb: FloatArray  # sqrt(lambda0 / M_ii) (eq. 131)
    absorbed: FloatArray  # (W H W)_ii
    own_shift: FloatArray  # [observation, slot]: what an error of the MDB's size does to its own unknowns
    sketch: FloatArray
    rounding_error: FloatArray  # of each redundancy number, unless it was small and so worked out again
    rough: IntArray  # those whose w and MDB rounding may still change by a percent or more
    wholes: WholeTests  # of the baselines and GNSS positions

    @cached_property
    def influential_bnr(self) -> FloatArray:
        """From the coordinates' share of W H W: without what the other unknowns could take up alone (eq. 188)."""
        by_others = AuxiliaryFit(self.adjustment).absorbed() if self.adjustment.unknowns.auxiliaries else 0.0
        return self.mdb * np.sqrt(np.maximum(self.absorbed - by_others, 0.0))

    @property
    def offset_redundancy(self) -> FloatArray:
        """Of each set-up error. These and `own_redundancy` add up to the redundancy, as their squares do to omega."""
        unknowns = self.adjustment.unknowns
        offsets = np.arange(unknowns.parameter_count, unknowns.count)
        return np.maximum(1 - self.adjustment.cofactors.minimal.entries(offsets, offsets), 0.0)

    @property
    def tests(self) -> int:
        """How many observations have a w-test."""
        return int(self.controlled.sum())

    @property
    def largest_w(self) -> float:
        return float(np.abs(self.w[self.controlled]).max(initial=0.0))

    @property
    def comparable_sketch(self) -> FloatArray:
        """Its rows are parallel for observations that cannot be told apart."""
        return in_one_horizon(self.sketch, self.wholes.components, self.adjustment.observations.along)

    def stands_out(self, levels: Levels) -> bool:
        """Whether any observation, or any baseline as a whole, is above the limit for a blunder."""
        return self.largest_w > levels.threshold(self.tests) or bool(self.failing_wholes(levels).any())

    def failing_wholes(self, levels: Levels) -> BoolArray:
        if not len(self.wholes.statistic):
            return np.zeros(0, dtype=bool)
        return self.wholes.statistic > self.wholes.thresholds(levels, self.tests)

    @property
    def rounding(self) -> float:
        """How far the redundancy numbers miss their known sum: a measure of the digits that the solver lost."""
        return abs(float(self.redundancy.sum()) - self.adjustment.redundancy)


def observation_statistics(adjustment: Adjustment, levels: Levels, progress: Progress = SILENT) -> Statistics:
    weights, components = adjustment.weights, components_of(adjustment.observations)
    if len(components):
        weights = with_whole_blocks(weights, components)
    hat, response = _on_weight_pattern(adjustment, weights, progress)
    absorbed = row_sums((weights @ hat).multiply(weights))
    redundancy = own = 1 - row_sums(hat.multiply(weights))
    if len(adjustment.offsets):  # what the set-up errors take up of an error is still in the total residual
        is_offset = adjustment.unknowns.columns >= adjustment.unknowns.parameter_count
        redundancy = own + np.einsum("ia,ia->i", adjustment.coefficients * is_offset, response)
    saved = SavedFromRounding(adjustment, weights.diagonal() - absorbed, redundancy, own, components, progress)
    bias_weight, weighted_residual = saved.bias_weight, weights @ adjustment.residual
    w = weighted_residual / np.sqrt(bias_weight)
    mdb = np.sqrt(levels.noncentrality / bias_weight)
    return Statistics(
        adjustment=adjustment,
        controlled=saved.controlled,
        redundancy=saved.redundancy,
        own_redundancy=saved.own_redundancy,
        bias_weight=bias_weight,
        w=w,
        estimated_bias=weighted_residual / bias_weight,
        mdb=mdb,
        absorbed=absorbed,
        own_shift=response * mdb[:, None],
        sketch=saved.sketch,
        rounding_error=saved.error,
        rough=saved.rough,
        wholes=whole_tests(components, weights - weights @ hat @ weights, w) if len(components) else NO_WHOLE_TESTS,
    )


def _on_weight_pattern(
    adjustment: Adjustment, weights: sparse.csr_matrix, progress: Progress
) -> tuple[sparse.csr_matrix, FloatArray]:
    """H where W has entries, and the rows of Qxx A' W that belong to each observation's own unknowns."""
    cofactors = adjustment.cofactors
    columns, coefficients = adjustment.unknowns.columns, adjustment.coefficients
    hat, response = hat_matrix(weights, columns, coefficients, cofactors.minimal, progress)
    if adjustment.datum.defect:
        first, second = np.repeat(np.arange(len(columns)), np.diff(weights.indptr)), weights.indices
        response += cofactors.datum_rows(columns[first], columns[second], coefficients[second])
    return hat, np.add.reduceat(response * weights.data[:, None], weights.indptr[:-1])
