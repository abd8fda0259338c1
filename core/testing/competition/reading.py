"""One way to read a survey, adjusted: as it was booked, or with some mistakes taken for granted and put right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...adjustment.equations import Linearisation
from ...adjustment.solve import Adjustment
from ...arrays import BoolArray, FloatArray, IntArray, wrap_angle
from ...model.network import Observations
from ...model.observation_types import ANGULAR, LINEAR
from ..linearity import STRAIGHT, linearise_on_grid
from .explanation import Errors, Mistake

_FINEST_LENGTH, _FINEST_ANGLE = 2e-5, 1e-7  # metres and radians: a median sigma below this is no survey's


@dataclass(frozen=True, eq=False)
class Reading:
    """Further mistakes are sought in the linear model of its adjustment."""

    adjustment: Adjustment
    mistakes: tuple[Mistake, ...] = ()
    log_odds: float = 0.0  # of those, with the price of their sizes
    errors: Errors | None = None  # that they stand for
    # A gross error bends the network. The model is then one step from where the network lies without some rows.
    gross: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    single_step: bool = False
    booked_as: Mapping[int, int] = field(default_factory=dict)  # for each point that the network as booked lacks

    @property
    def position(self) -> FloatArray:
        """Where the model is linearised."""
        return self.adjustment.approximate if self.single_step else self.adjustment.coordinates

    @property
    def partials(self) -> FloatArray:
        return self._model.partials

    @property
    def computed(self) -> FloatArray:
        """The values that the coordinates give, which are free of blunders."""
        return self._model.computed

    @cached_property
    def is_linear(self) -> bool:
        """Baselines are, unless some residual shows a mistake that moves their ends far."""
        observations = self.adjustment.observations
        is_bent = observations.of_baselines.any() and np.abs(self.adjustment.residual).max() > STRAIGHT / 10
        return bool(observations.of(*LINEAR).all()) and not is_bent

    @cached_property
    def of_gnss(self) -> BoolArray:
        return self.adjustment.observations.of_gnss

    @cached_property
    def implausibly_fine(self) -> bool:
        observations = self.adjustment.observations
        finest = np.where(observations.of(*ANGULAR), _FINEST_ANGLE, _FINEST_LENGTH)
        return bool(np.median(observations.sigma / finest) < 1)

    def curvature(self, moves: FloatArray) -> FloatArray:
        """What the linear model neglects when the ends of the observations move, given as [observation, end, axis]."""
        positions, sights = self._own_ends
        is_straight = sights.of_baselines & (np.abs(moves).max(axis=(1, 2)) < STRAIGHT)  # and costly in space
        if is_straight.any():
            sights = replace(sights, along=np.where(is_straight[:, None], np.nan, sights.along))
        moved = linearise_on_grid(sights, positions + moves.reshape(-1, 3), self.adjustment.network.ground)
        beyond = moved.computed - self.computed - np.einsum("iea,iea->i", self.partials, moves)
        beyond[is_straight] = 0.0
        return np.where(self._angular, wrap_angle(beyond), beyond)

    @cached_property
    def _model(self) -> Linearisation:
        return linearise_on_grid(self.adjustment.sights, self.position, self.adjustment.network.ground)

    @cached_property
    def _angular(self) -> BoolArray:
        return self.adjustment.observations.of(*ANGULAR)

    @cached_property
    def _own_ends(self) -> tuple[FloatArray, Observations]:
        """The observations with three points of their own each, so that each end can be moved alone."""
        sights = self.adjustment.sights
        station, target, backsight = np.arange(3 * len(sights)).reshape(-1, 3).T
        positions = self.position[sights.ends].reshape(-1, 3)
        return positions, replace(sights, station=station, target=target, backsight=backsight)
