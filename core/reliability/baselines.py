"""The test of a baseline, or of a GNSS position, as a whole.

With M = W Qee W, and both M and W e cut down to its components, T = (W e)' M^+ (W e). Without an error that is
chi-square, with the rank of that M as its degrees of freedom. T does not depend on the axes, and is what leaving the
baseline out would take off omega.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..adjustment.cholesky import sampled
from ..arrays import BoolArray, FloatArray, IntArray
from ..model.baselines import by_measurement
from ..model.gnss import NO_ROW
from .levels import Levels

_BARELY = 1e-4  # of the share of the best controlled component
_DEPENDENT = 1e-6  # an eigenvalue of the correlations between the three w


@dataclass(frozen=True, eq=False)
class WholeTests:
    """By baseline or position."""

    components: IntArray  # [measurement, axis]: among the used observations, or NO_ROW
    statistic: FloatArray
    freedom: IntArray  # 0 if nothing checks it

    def limits(self, levels: Levels) -> FloatArray:
        """By the B-method."""
        return np.array([np.inf, *map(levels.critical_for, (1, 2, 3))])[self.freedom]

    def thresholds(self, levels: Levels, tests: int) -> FloatArray:
        """For a blunder, in a network with so many w-tests."""
        return np.array([np.inf, *(levels.threshold_for(freedom, tests) for freedom in (1, 2, 3))])[self.freedom]

    def places_of(self, chosen: BoolArray | IntArray) -> IntArray:
        places = self.components[chosen].ravel()
        return places[places != NO_ROW]


NO_WHOLE_TESTS = WholeTests(np.zeros((0, 3), dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64))


def whole_tests(components: IntArray, bias_weights: sparse.csr_matrix, w: FloatArray) -> WholeTests:
    """`bias_weights` is M where W or one measurement ties two observations. `w` is NaN where there is no test."""
    is_tested = by_measurement(np.isfinite(w), components)
    blocks = sampled(bias_weights, *_pairs(np.maximum(components, 0)))
    root = np.sqrt(np.where(is_tested, np.einsum("iaa->ia", blocks).clip(min=1e-300), np.inf))
    correlations = (blocks / root[:, :, None] / root[:, None, :]).clip(-1.0, 1.0)
    variances, directions = np.linalg.eigh(correlations)
    along = np.einsum("iab,ia->ib", directions, by_measurement(np.nan_to_num(w), components))
    is_free = variances > _DEPENDENT
    return WholeTests(components, (along**2 / np.where(is_free, variances, np.inf)).sum(axis=1), is_free.sum(axis=1))


def with_whole_blocks(weights: sparse.csr_matrix, components: IntArray) -> sparse.csr_matrix:
    """The same matrix, with a stored zero between components that happen to be uncorrelated."""
    first, second = (index.ravel() for index in _pairs(components))
    is_pair, stored = (first != NO_ROW) & (second != NO_ROW), weights.tocoo()
    values = np.append(stored.data, np.zeros(is_pair.sum()))
    cells = np.append(stored.row, first[is_pair]), np.append(stored.col, second[is_pair])
    return sparse.csr_matrix((values, cells), shape=weights.shape)


def barely_checked(share: FloatArray, components: IntArray) -> IntArray:
    """The components whose `share`, M over W, is only what the tilt between two horizons lends them from another.

    Levelling to the end of a baseline checks its up, and through that tilt a thousandth of its east. That is no check.
    """
    shares = by_measurement(np.nan_to_num(share), components)
    return components[(shares < _BARELY * shares.max(axis=1, keepdims=True)) & (components != NO_ROW)]


def in_one_horizon(sketch: FloatArray, components: IntArray, along: FloatArray) -> FloatArray:
    """With the rows of all baselines turned into the same axes. Only then are those of a chain exactly parallel."""
    if not len(components):
        return sketch
    axes, is_used = by_measurement(along, components), components != NO_ROW
    turned = axes[is_used.sum(axis=1).argmax()] @ axes.transpose(0, 2, 1) @ by_measurement(sketch, components)
    sketch = sketch.copy()
    sketch[components[is_used]] = turned[is_used]
    return sketch


def _pairs(components: IntArray) -> tuple[IntArray, IntArray]:
    first = np.repeat(components[:, :, None], 3, axis=2)
    return first, first.transpose(0, 2, 1)
