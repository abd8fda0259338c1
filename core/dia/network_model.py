"""An adjusted network as a linear model, on the sparse path."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..adjustment.solve import adjust
from ..adjustment.weights import block_inverse, by_blocks
from ..arrays import FloatArray, IntArray
from ..model.lookup import observation_rows
from ..model.network import Network
from ..progress import SILENT, Progress
from ..reliability.internal import Statistics, observation_statistics
from ..reliability.levels import Levels
from .model import Model


class NetworkModel(Model):
    """Its observations are the used ones, and its estimate the change from the adjusted coordinates: zero."""

    def __init__(self, statistics: Statistics, levels: Levels, progress: Progress = SILENT) -> None:
        self.statistics, self.levels, self.progress = statistics, levels, replace(progress, report=None)
        self.adjustment = adjustment = statistics.adjustment
        self.network, self.observations, self.rows = adjustment.network, adjustment.observations, adjustment.rows
        self.design, self.weights, self.residual = adjustment.design, adjustment.weights, adjustment.residual
        self.sigma, self.redundancy = adjustment.observations.sigma, adjustment.redundancy
        self.estimate = np.zeros(adjustment.unknowns.count)
        self.dimension = adjustment.unknowns.coordinate_count - adjustment.datum.defect
        self.redundancy_numbers, self.bias_weight = statistics.redundancy, statistics.bias_weight
        self.sketch = statistics.sketch

    def places_of(self, ids: Sequence[str], option: str) -> IntArray:
        """Among the used observations. Those that are in the network but not used drop out."""
        rows = observation_rows(self.network, ids, option)
        return np.searchsorted(self.rows, rows[np.isin(rows, self.rows)])

    def point_shifts(self, errors: FloatArray) -> FloatArray:
        """[point, axis, case]: what they add to the coordinates."""
        return self.adjustment.unknowns.by_point(self.shift(errors))

    def residuals_of(self, errors: FloatArray) -> FloatArray:
        return self.adjustment.respond(errors)[1]

    def cofactors_times(self, vectors: FloatArray) -> FloatArray:
        return self.adjustment.cofactors.times(vectors)

    def influential(self, errors: FloatArray, residuals: FloatArray) -> FloatArray:
        absorbed = errors - residuals
        if not self.adjustment.unknowns.auxiliaries:
            return absorbed
        auxiliary, inverse = self._auxiliary
        return absorbed - auxiliary @ (inverse @ (auxiliary.T @ (self.weights @ absorbed)))

    def noise(self, random: np.random.Generator, count: int) -> FloatArray:
        return self._root @ random.standard_normal((len(self), count))

    def rescaled(self, factors: FloatArray) -> NetworkModel:
        sigma = self.network.observations.sigma.copy()
        sigma[self.rows] *= factors
        return self.readjusted(replace(self.network, observations=replace(self.network.observations, sigma=sigma)))

    def readjusted(self, network: Network, rows: IntArray | None = None) -> NetworkModel:
        """A variant of the network, from the same approximate coordinates and by default the same observations."""
        used = np.zeros(len(network.observations), dtype=bool)
        used[self.rows if rows is None else rows] = True
        held = network.points.coordinates != self.network.points.coordinates
        start = np.where(
            held & np.isfinite(network.points.coordinates), network.points.coordinates, self.adjustment.approximate
        )
        adjustment = adjust(network, start, used, self.progress, wider=self.adjustment)
        return NetworkModel(observation_statistics(adjustment, self.levels, self.progress), self.levels, self.progress)

    @cached_property
    def _auxiliary(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        columns = self.design[:, self.adjustment.unknowns.coordinate_count :]
        return columns, block_inverse((columns.T @ self.weights @ columns).tocsr())

    @cached_property
    def _root(self) -> sparse.csr_matrix:
        root = sparse.diags(self.sigma, format="csr")
        if self.network.correlation is None:
            return root
        correlation = self.network.correlation[self.rows][:, self.rows] + sparse.identity(len(self), format="csr")
        return root @ by_blocks(correlation, np.linalg.cholesky)
