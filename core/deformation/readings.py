"""One epoch's observations as a function of the cells, and as a linear model of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..adjustment.equations import Linearisation, linearise, misfit
from ..adjustment.parameters import Unknowns
from ..adjustment.setup_errors import row_lengths
from ..adjustment.weights import weight_matrix
from ..arrays import FloatArray, wrap_angle
from ..errors import InputError, refusal
from ..messages import Message
from ..model.network import NO_POINT
from ..model.observation_types import ANGULAR, LINEAR
from .site import NO_CELL, Site

MOST_READINGS = 4000


@dataclass(frozen=True, eq=False)
class LinearModel:
    """E(values) = design x + the effect of the auxiliary unknowns. Each row is divided by its total sigma."""

    design: sparse.csr_matrix
    values: FloatArray
    scatter: FloatArray | None = None  # the covariance of what the linear model misses


class Readings:
    def __init__(self, site: Site, number: int, factor: float) -> None:
        """`factor` multiplies the sigmas. Set-up errors are in the `correlation`, and each epoch has its own."""
        self.site, self.number, self.network = site, number, site.networks[number]
        self.rows = np.flatnonzero(self.network.observations.usable)
        self.observations = self.network.observations.take(self.rows)
        if not len(self.rows):
            raise refusal(self.place, "series.empty_epoch")
        if len(self.rows) > MOST_READINGS:
            raise refusal(self.place, "series.large_epoch", count=len(self.rows), most=MOST_READINGS)
        self.linear = bool(self.observations.of(*LINEAR).all())
        self._unknowns = unknowns = Unknowns.of(self.network, self.observations)
        correlation = self.network.correlation
        self._correlation = None if correlation is None else correlation[self.rows][:, self.rows]
        weight_matrix(self.observations, self._correlation)  # refuses what is not positive definite
        design = unknowns.matrix(unknowns.coefficients(self._model(np.zeros(site.count))))
        self._auxiliary = -design[:, unknowns.coordinate_count : unknowns.parameter_count]
        effects = design[:, unknowns.parameter_count :]
        total = np.hypot(self.observations.sigma, row_lengths(effects))
        self._own_share, self._effects = self.observations.sigma / total, sparse.diags(1 / total) @ effects
        self.sigma = factor * total
        self.correlated = correlation is not None or unknowns.setup_errors is not None
        self.at_start = self.linearised(np.zeros(site.count))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def place(self) -> Message:
        return Message("series.in_epoch", name=self.observations.origin.name, date=self.site.date(self.number))

    def correlation(self) -> FloatArray:
        own = np.eye(len(self)) + (0.0 if self._correlation is None else self._correlation.toarray())
        if self._unknowns.setup_errors is None:
            return own
        return own * np.outer(self._own_share, self._own_share) + (self._effects @ self._effects.T).toarray()

    def auxiliary(self) -> FloatArray:
        """A column for each unknown of the epoch's own, such as an orientation: what it takes off the readings."""
        return self._auxiliary.toarray() / self.sigma[:, None]

    def linearised(self, cells: FloatArray) -> LinearModel:
        observations, site, model = self.observations, self.site, self._model(cells)
        auxiliaries = self._unknowns.first_auxiliaries(observations, model)
        difference = misfit(observations, self._unknowns.readings(model, auxiliaries))
        columns = site.index[observations.ends]
        axes = observations.axes | observations.of_baselines[:, None]  # the horizon turns along a baseline
        row, end, axis = np.nonzero((columns != NO_CELL) & axes[:, None, :])
        entries = model.partials[row, end, axis] / self.sigma[row]
        design = sparse.csr_matrix((entries, (row, columns[row, end, axis])), (len(self), site.count))
        return LinearModel(design, difference / self.sigma + design @ cells)

    def changes(self, cells: FloatArray, others: FloatArray) -> FloatArray:
        """[other, observation]: how many sigmas more each reads at each of the `others` than at `cells`."""
        observations, site = self.observations, self.site
        states = np.vstack([cells, others])
        copies = observations.take(np.tile(np.arange(len(self)), len(states)))
        shift = np.repeat(np.arange(len(states)) * len(site.start), len(self))
        station, target, backsight = np.where(copies.ends == NO_POINT, NO_POINT, copies.ends + shift[:, None]).T
        copies = replace(copies, station=station, target=target, backsight=backsight)
        coordinates = (site.start + site.by_point(states)).reshape(-1, 3)
        computed = linearise(copies, coordinates, self.network.ground).computed.reshape(len(states), -1)
        change = computed[1:] - computed[0]
        return np.where(observations.of(*ANGULAR), wrap_angle(change), change) / self.sigma

    def _model(self, cells: FloatArray) -> Linearisation:
        model = linearise(self.observations, self.site.start + self.site.by_point(cells), self.network.ground)
        if not (np.isfinite(model.partials).all() and np.isfinite(model.computed).all()):
            raise self.failure()
        return model

    def failure(self) -> InputError:
        return refusal(self.place, "series.no_convergence")
