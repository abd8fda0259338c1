"""Figures that are computed from the observations alone, with the derivatives that give their sigmas."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...adjustment.equations import linearise
from ...adjustment.setup_errors import variances_of
from ...arrays import FloatArray, IntArray, one_in_each_row, wrap_angle
from ...model.network import Network
from ...model.observation_types import ANGULAR


@dataclass(frozen=True, eq=False)
class Derived:
    value: np.ndarray  # NaN where the observations do not give it; a position is complex, north + i east
    by_observation: sparse.csr_matrix  # [figure, row of the network]

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, chosen: IntArray) -> Derived:
        return Derived(self.value[chosen], self.by_observation[chosen])

    def __add__(self, other: Derived) -> Derived:
        return Derived(self.value + other.value, self.by_observation + other.by_observation)

    def __sub__(self, other: Derived) -> Derived:
        return Derived(self.value - other.value, self.by_observation - other.by_observation)

    def change(self, derivative: np.ndarray) -> sparse.csr_matrix:
        """The chain rule: the derivatives by the observations of a function that has this `derivative`."""
        return scaled_rows(self.by_observation, np.nan_to_num(derivative, posinf=0.0, neginf=0.0))

    def times(self, factor: np.ndarray) -> Derived:
        return Derived(self.value * factor, self.change(factor))

    def followed_by(self, others: Derived) -> Derived:
        matrix = sparse.vstack([self.by_observation, others.by_observation], format="csr")
        return Derived(np.concatenate([self.value, others.value]), matrix)

    def sums(self, group: IntArray, count: int, factor: np.ndarray | float = 1.0) -> Derived:
        """For each of `count` groups, the sum of its figures, each times its `factor`."""
        factors = np.ones(len(self)) * factor
        adding = one_in_each_row(factors, group, count).T.tocsr()
        return Derived(adding @ self.value, adding @ self.by_observation)

    def means(self, group: IntArray, count: int, weight: FloatArray | float = 1.0) -> Derived:
        """For each group, the weighted mean of the figures that it has; NaN if it has none."""
        known = np.flatnonzero(np.isfinite(self.value))
        weight = (np.ones(len(self)) * weight)[known]
        total = np.bincount(group[known], weight, count)
        mean = self[known].sums(group[known], count, weight / total[group[known]])
        return Derived(np.where(total > 0, mean.value, np.nan), mean.by_observation)

    def mean_angles(self, group: IntArray, count: int, weight: FloatArray) -> Derived:
        """The same on a circle, where the mean of 399.9 and 0.1 gon is 0."""
        any_one = np.zeros(count)
        any_one[group] = self.value
        near = any_one[group] + wrap_angle(self.value - any_one[group])
        return Derived(near, self.by_observation).means(group, count, weight)


class Readings:
    """A network's observations as they would read in the plane of its grid, and their stochastic model.

    The `coordinates` serve only the reductions and the effect of centring errors, for which rough ones would do.
    """

    def __init__(self, network: Network, coordinates: FloatArray) -> None:
        self.network, self.coordinates = network, coordinates
        self.observations = observations = network.observations
        self.used = observations.usable
        self.value = observations.value.copy()
        if network.ground is not None:
            rows = np.flatnonzero(self.used & network.ground.reduces(observations))
            sights = observations.take(rows)
            in_grid, on_ground = (linearise(sights, coordinates, ground).computed for ground in (None, network.ground))
            reduction = in_grid - on_ground
            self.value[rows] += np.nan_to_num(np.where(sights.of(*ANGULAR), wrap_angle(reduction), reduction))

    def of(self, rows: IntArray, otherwise: FloatArray | float = 0.0) -> Derived:
        """The values of those rows. A row of -1 stands for a constant, which `otherwise` gives."""
        observed = np.flatnonzero(rows >= 0)
        shape = (len(rows), len(self.value))
        matrix = sparse.csr_matrix((np.ones(len(observed)), (observed, rows[observed])), shape=shape)
        return Derived(np.where(rows >= 0, self.value[rows], otherwise), matrix)

    def weights(self, rows: IntArray) -> FloatArray:
        return self.observations.sigma[rows] ** -2.0

    def variances(self, functions: sparse.csr_matrix) -> FloatArray:
        """Of linear functions of the observations, one to a row."""
        return np.maximum(variances_of(functions, self.network, self.coordinates), 0.0)

    def sigmas(self, figures: Derived) -> FloatArray:
        known, sigmas = np.flatnonzero(np.isfinite(figures.value)), np.full(len(figures), np.nan)
        if len(known):
            sigmas[known] = np.sqrt(self.variances(figures.by_observation[known]))
        return sigmas


def scaled_rows(matrix: sparse.csr_matrix, factor: np.ndarray) -> sparse.csr_matrix:
    data = matrix.data * np.repeat(factor, np.diff(matrix.indptr))
    return sparse.csr_matrix((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def rows_behind(*figures: Derived) -> list[IntArray]:
    """For each figure, the observations that it or its fellows in the other arguments are computed from."""
    pattern = sum((abs(one.by_observation) for one in figures[1:]), abs(figures[0].by_observation)).tocsr()
    pattern.sort_indices()
    return np.split(pattern.indices.astype(np.int64), pattern.indptr[1:-1]) if pattern.shape[0] else []
