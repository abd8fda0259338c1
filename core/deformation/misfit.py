"""The misfit between two epochs, and what is left of it once the moves of some points are estimated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..testing.fit import Fit

Move = tuple[int, ...]  # the points that share one shift; mostly a single one

_UNSEEN = 1e-9  # a weight, as a share of the largest


@dataclass(frozen=True, eq=False)
class Estimate:
    """Of some moves. The normal matrix G = C' M C has the eigenvalues `weights`, in those directions that show."""

    weights: FloatArray
    squares: FloatArray  # of the estimate along each eigenvector, in sigmas
    shifts: FloatArray  # [move, axis]; the shortest, where the data leave a choice
    root: FloatArray  # [move, axis, eigenvector]: times its transpose it is the covariance of a shift
    left: Misfit

    def each(self) -> tuple[FloatArray, FloatArray]:
        """For each move, with the others estimated: the weights and squares along its own axes."""
        variances, axes = np.linalg.eigh(self.root @ self.root.transpose(0, 2, 1))
        known = variances > _UNSEEN * variances[:, -1:]
        weights = 1 / np.where(known, variances, np.inf)
        return weights, np.einsum("mab,ma->mb", axes, self.shifts) ** 2 * weights


@dataclass(frozen=True, eq=False)
class Misfit:
    """Of differences d whose misfit is d' M d. With moves estimated, M becomes `matrix` less `taken` `taken`'."""

    rows: IntArray  # [point, axis]: the place in d, or -1
    matrix: FloatArray
    taken: FloatArray
    score: FloatArray  # M d
    fit: Fit
    least_weight: float
    blocks: FloatArray  # [point, axis, axis]: of M

    @staticmethod
    def of(point: IntArray, axis: IntArray, matrix: FloatArray, score: FloatArray, fit: Fit) -> Misfit:
        """The points are numbered from zero, without gaps."""
        rows = np.full((point.max() + 1, 3), -1)
        rows[point, axis] = np.arange(len(point))
        blocks = matrix[rows[:, :, None], rows[:, None, :]] * ((rows >= 0)[:, :, None] & (rows >= 0)[:, None, :])
        least_weight = _UNSEEN * float(matrix.diagonal().max())
        return Misfit(rows, matrix, np.zeros((len(point), 0)), score, fit, least_weight, blocks)

    def estimate(self, moves: Sequence[Move]) -> Estimate:
        members, starts, cells = self._columns(moves)

        def summed(values: FloatArray) -> FloatArray:
            """C' values."""
            return values[members] if len(starts) == len(members) else np.add.reduceat(values[members], starts)

        across = summed(self.matrix) - summed(self.taken) @ self.taken.T  # C' M
        weights, axes = np.linalg.eigh(summed(across.T))
        seen = weights > self.least_weight
        root = axes[:, seen] / np.sqrt(weights[seen])
        in_sigmas, taken = root.T @ summed(self.score), across.T @ root
        fit = Fit(max(self.fit.omega - float(in_sigmas @ in_sigmas), 0.0), self.fit.redundancy - int(seen.sum()))
        by_point = _by_cell(taken, self.rows)
        left = replace(
            self,
            taken=np.hstack([self.taken, taken]),
            score=self.score - taken @ in_sigmas,
            fit=fit,
            blocks=self.blocks - by_point @ by_point.transpose(0, 2, 1),
        )
        by_move = _by_cell(root, cells)
        return Estimate(weights[seen], in_sigmas**2, by_move @ in_sigmas, by_move, left)

    @property
    def scores(self) -> FloatArray:
        """[point, axis]."""
        return np.where(self.rows >= 0, self.score[self.rows], 0.0)

    def each(self) -> tuple[FloatArray, FloatArray]:
        """For each point, if it had moved too: the weights and squares along its own axes."""
        weights, axes = np.linalg.eigh(self.blocks)
        seen = weights > self.least_weight
        along_axes = np.einsum("pab,pa->pb", axes, self.scores)
        return np.where(seen, weights, 0.0), along_axes**2 / np.where(seen, weights, np.inf)

    def _columns(self, moves: Sequence[Move]) -> tuple[IntArray, IntArray, IntArray]:
        """C has a column for each axis of each move: the rows of its ones, where each column starts among those,
        and the number of the column by move and axis.
        """
        cells, members, starts = np.full((len(moves), 3), -1), list[int](), list[int]()
        for number, move in enumerate(moves):
            for axis, own in enumerate(self.rows[list(move)].T.tolist()):
                if max(own) >= 0:
                    cells[number, axis] = len(starts)
                    starts.append(len(members))
                    members += [row for row in own if row >= 0]
        return np.array(members, dtype=np.int64), np.array(starts, dtype=np.int64), cells


def _by_cell(matrix: FloatArray, rows: IntArray) -> FloatArray:
    """Its rows in the shape of `rows`, with zeros where that has -1."""
    return np.vstack([matrix, np.zeros((1, matrix.shape[1]))])[rows]
