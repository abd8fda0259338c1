"""An adjustment from which observations are taken by rank-one updates, without a new factorisation."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from ..arrays import BoolArray, FloatArray, IntArray
from ..geodesy.ground import EARTH_RADIUS
from ..model.gnss import NO_ROW
from ..model.network import point_pairs
from ..model.observation_types import ANGULAR, LINEAR
from ..reliability.baselines import barely_checked, in_one_horizon
from ..reliability.internal import Statistics
from ..reliability.separability import inseparable_among, is_controlled

_MOST_UPDATES = 100
_MOST_STORED = 20_000_000
_CURVATURE = 0.02  # in sigmas: the most that the linear model may neglect
_DIGITS_LEFT = 1e-9


class Downdate:
    """Leaving observation i out is the same as giving it a bias parameter.

    With M = W Qee W and its column m = M c_i, that turns M into M - m m' / m_i, and W e into W e - m (W e)_i / m_i.
    """

    def __init__(self, statistics: Statistics) -> None:
        self.adjustment = adjustment = statistics.adjustment
        self.redundancy = adjustment.redundancy
        self.omega = adjustment.omega
        self.controlled: BoolArray = statistics.controlled.copy()
        self.weight = adjustment.full_control
        self.bias_weight = np.nan_to_num(statistics.bias_weight)
        uncertainty = statistics.rounding_error * adjustment.weights.diagonal()
        self._least_weight = np.minimum(self.bias_weight / 2, 100 * uncertainty)
        self._pull = adjustment.weights @ adjustment.residual
        self._sketch, self._components = statistics.sketch.copy(), statistics.wholes.components
        self._removed: list[int] = []
        self._columns, self._shifts = np.empty((0, len(self.weight))), np.empty((0, adjustment.unknowns.count))
        self._moved = np.zeros(adjustment.unknowns.count)
        self.w = self._w()  # zero where there is no test

    def _w(self) -> FloatArray:
        return np.where(self.controlled, self._pull, 0.0) / np.sqrt(np.where(self.controlled, self.bias_weight, 1.0))

    def estimated_bias(self, row: int) -> float:
        return float(self._pull[row] / self.bias_weight[row])

    def redundancy_numbers(self, before: FloatArray) -> FloatArray:
        """From those `before` the removals. They are the diagonal of Qyy M."""
        columns = self._columns[: len(self._removed)].T
        lost = self.adjustment.covariance_times(columns) * columns / columns[self._removed].diagonal()
        return before - lost.sum(axis=1)

    def group(self, row: int) -> IntArray:
        """The observation and those inseparable from it, which all have the same |w|."""
        size = np.abs(self.w)
        margin = 1e-2 * (size.max() if len(self._components) else size[row])  # the axes of baselines differ a little
        alike = np.flatnonzero(self.controlled & (np.abs(size - size[row]) <= margin))
        sketch = self._sketch
        if len(alike) > 1:
            sketch = in_one_horizon(sketch, self._components, self.adjustment.observations.along)
        return inseparable_among(sketch, row, alike)

    def other_components(self, row: int) -> IntArray:
        """Of its baseline or position, those that still have a test."""
        own = self._components[(self._components == row).any(axis=1)].ravel()
        own = own[(own != NO_ROW) & (own != row)]
        return own[self.controlled[own]]

    def respond(self, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What columns of errors now do to the unknowns (minimally constrained) and to W e."""
        shift, residual = self.adjustment.respond(errors)
        pull = self.adjustment.weights @ residual
        if count := len(self._removed):
            columns = self._columns[:count]
            biases = linalg.solve_triangular(
                columns[:, self._removed].T, pull[self._removed], lower=True, check_finite=False
            )
            pull -= columns.T @ biases
            shift -= self._shifts[:count].T @ biases
        return shift, pull

    def remove(self, row: int) -> None:
        unit = np.zeros((len(self.weight), 1))
        unit[row] = 1.0
        shift, column = (response[:, 0] for response in self.respond(unit))
        bias = self._pull[row] / column[row]
        count = len(self._removed)
        if count == len(self._columns):
            self._columns, self._shifts = _with_room(self._columns), _with_room(self._shifts)
        self._columns[count], self._shifts[count] = column, shift
        self._removed.append(row)
        self._moved -= bias * shift
        self.redundancy -= 1
        self.omega = max(float(self.omega - bias * self._pull[row]), 0.0) if self.redundancy else 0.0
        self._pull -= bias * column
        self._sketch = blas.dger(-1.0, self._sketch[row] / column[row], column, a=self._sketch.T, overwrite_a=1).T
        self.bias_weight -= column**2 / column[row]
        self.controlled &= is_controlled(self._sketch, self.bias_weight, self.weight)
        self.controlled[row] = False
        self.controlled[barely_checked(self.bias_weight / self.weight, self._components)] = False
        self.w = self._w()

    @property
    def worn(self) -> bool:
        """A fresh adjustment is due: the updates have piled up, cost digits, or left the linear model's reach.

        A single step starts where the network lies without its gross blunders, so removing them leads back there.
        """
        piled_up = len(self._removed) >= min(_MOST_UPDATES, max(10, _MOST_STORED // len(self.weight)))
        return piled_up or self.lost_digits or (not self.adjustment.is_single_step and self.neglects(_CURVATURE))

    @property
    def lost_digits(self) -> bool:
        before = self.adjustment.omega
        if self.redundancy and self.omega < _DIGITS_LEFT * before and before > 1:
            return True
        return bool((self.controlled & (self.bias_weight < self._least_weight)).any())

    def neglects(self, sigmas: float) -> bool:
        """Whether the points have moved so far that the linear model is off by that much."""
        adjustment = self.adjustment
        moved = adjustment.unknowns.by_point(adjustment.cofactors.transformation.apply(self._moved)) / sigmas**0.5
        near, far, reach = self._reach
        if 4 * np.abs(moved).max() <= reach.min(initial=np.inf):
            return False
        return bool((np.linalg.norm(moved.take(far, axis=0) - moved.take(near, axis=0), axis=1) > reach).any())

    @cached_property
    def _reach(self) -> tuple[IntArray, IntArray, FloatArray]:
        """The ends of each sight, and the move against each other at which the linear model is off by a sigma.

        A sideways move d changes a distance s by d^2 / 2s, and an angle by up to (d / s)^2, beyond the linear term.
        For a baseline, the earth's radius takes the place of s.
        """
        observations, coordinates = self.adjustment.observations, self.adjustment.coordinates
        sights = point_pairs(observations)
        is_curved = ~observations.of(*LINEAR) | observations.of_baselines
        rows, near, far = (column[is_curved[sights[0]]] for column in sights)
        length = np.linalg.norm(np.where(observations.axes[rows], coordinates[far] - coordinates[near], 0.0), axis=1)
        length = np.hypot(length, np.nan_to_num(observations.span[rows]))
        length[observations.of_baselines[rows]] = EARTH_RADIUS
        allowed = observations.sigma[rows] * length * np.where(observations.of(*ANGULAR)[rows], length, 2.0)
        return near, far, np.sqrt(allowed)


def _with_room(rows: FloatArray) -> FloatArray:
    larger = np.empty((4 * len(rows) + 4, rows.shape[1]))
    larger[: len(rows)] = rows
    return larger
