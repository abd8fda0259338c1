"""The covariance of a point or of a pair's difference, and the farthest that one undetected error moves it.

With f the column that picks the difference from the unknowns, the covariance is f' Qxx f, and an error of the MDB's
size in observation i moves it by f' Qxx A' W c_i MDB_i. Both come from solving for Qxx f, so the two points need never
have been observed together, and every observation is looked at, however large the network.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray
from ..progress import Progress
from ..reliability.internal import Statistics
from .coverage import Coverage

NO_OBSERVATION = -1
# An unchecked observation moves a point if an error of one sigma in it does so by this share of the point's sigma.
NO_EFFECT = 1e-8
_CHUNK_ENTRIES = 2_000_000
_TIE = 1 - 1e-7  # equal shifts are common, and rounding should not choose among them


@dataclass(frozen=True, eq=False)
class Propagated:
    """By point or pair, from the stated sigmas. Observations are rows of the network, or NO_OBSERVATION."""

    covariance: FloatArray
    shift: FloatArray  # the largest by any observation that is checked
    cause: IntArray
    unchecked: IntArray  # the unchecked observation that moves it most: by any amount


class Propagation:
    def __init__(self, statistics: Statistics, coverage: Coverage) -> None:
        self.coverage, self.adjustment = coverage, statistics.adjustment
        adjustment, controlled = self.adjustment, statistics.controlled
        error = np.where(controlled, statistics.mdb, adjustment.observations.sigma)
        pull = (sparse.diags(error) @ adjustment.weights @ adjustment.design).tocsr()
        self._checked, self._unchecked = np.flatnonzero(controlled), np.flatnonzero(~controlled)
        self._checked_pull, self.unchecked_pull = pull[self._checked], pull[self._unchecked]
        self._variance = np.abs(adjustment.cofactors.entries(coverage.index, coverage.index)).sum(axis=1)

    def of(self, first: IntArray, second: IntArray, progress: Progress) -> Propagated:
        count, axes = len(first), self.coverage.index.shape[1]
        covariance, shift, effect = np.zeros((count, axes, axes)), np.zeros(count), np.zeros(count)
        cause, unchecked = np.full((2, count), NO_OBSERVATION)
        size = max(16, _CHUNK_ENTRIES // (len(self.adjustment.rows) * axes))
        for start in range(0, count, size):
            progress.reach(start / count)
            span = slice(start, start + size)
            near, far = self.coverage.index[first[span]], self.coverage.index[second[span]]
            solved = self.solved(near, far)
            own = np.arange(len(near))[:, None]
            covariance[span] = solved[near, :, own] - solved[far, :, own]
            shift[span], cause[span] = self._largest(self._checked_pull, self._checked, solved)
            effect[span], unchecked[span] = self._largest(self.unchecked_pull, self._unchecked, solved)
        noise = self.noise(first, second)
        cause[shift <= noise], unchecked[effect <= noise] = NO_OBSERVATION, NO_OBSERVATION
        return Propagated(covariance, shift, cause, unchecked)

    def effect_of(self, row: int) -> FloatArray:
        """On the unknowns, of an error of the MDB's size in this row of the network. NOT_UNKNOWN picks a zero."""
        chosen = self.adjustment.rows[self._checked] == row
        return np.append(self.adjustment.cofactors.times(self._checked_pull.T @ chosen.astype(float)), 0.0)

    def noise(self, first: IntArray, second: IntArray) -> FloatArray:
        """A shift up to this size is only rounding."""
        return NO_EFFECT * np.sqrt(self._variance[first] + self._variance[second])

    def solved(self, near: IntArray, far: IntArray) -> FloatArray:
        """Qxx f as [unknown, axis, pair], for the unknowns [pair, axis] at both ends. NOT_UNKNOWN picks zeros."""
        count, axes = near.shape
        picks = np.zeros((self.adjustment.unknowns.count + 1, axes, count))
        picks[near, np.arange(axes), np.arange(count)[:, None]] = 1.0
        picks[far, np.arange(axes), np.arange(count)[:, None]] = -1.0
        solved = np.zeros(picks.shape)
        solved[:-1] = self.adjustment.cofactors.times(picks[:-1].reshape(-1, axes * count)).reshape(-1, axes, count)
        return solved

    def _largest(self, pull: sparse.csr_matrix, used: IntArray, solved: FloatArray) -> tuple[FloatArray, IntArray]:
        _, axes, count = solved.shape
        if not len(used):
            return np.zeros(count), np.full(count, NO_OBSERVATION)
        shift = (pull @ solved[:-1].reshape(-1, axes * count)).reshape(len(used), axes, count)
        square = np.einsum("iap,iap->ip", shift, shift)
        most = square.max(axis=0)
        return np.sqrt(most), self.adjustment.rows[used[(square >= _TIE * most).argmax(axis=0)]]
