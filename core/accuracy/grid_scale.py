"""Unreduced distances fail the tests between two control points. With fewer, they pass at the wrong scale."""

from __future__ import annotations

import numpy as np

from ..adjustment.solve import Adjustment
from ..geodesy.combined_factor import site_factor
from ..geodesy.reduction import ground_of
from ..model.network import Role
from ..model.observation_types import DISTANCES
from ..options.settings import Settings


def unchecked_scale(adjustment: Adjustment) -> float:
    """The ppm between ground and grid, if that is more than a distance's sigma and nothing checks it. Otherwise 0."""
    network, observations = adjustment.network, adjustment.observations
    measured = observations.of(*DISTANCES) & ~observations.spanned
    if network.grid is None or network.ground is not None or network.local or not measured.any():
        return 0.0
    reached = np.union1d(observations.station[measured], observations.target[measured])
    roles = network.points.role[reached]
    is_placed = np.isfinite(network.points.coordinates[:, 0]).any() and network.grid.has_inverse
    if not is_placed or np.isin(roles, (Role.FIXED, Role.WEIGHTED)).sum() >= 2:
        return 0.0
    off = abs(1 / site_factor(ground_of(network, Settings()), adjustment.coordinates[reached]).combined - 1)
    return off * 1e6 if (off * observations.value > observations.sigma)[measured].any() else 0.0
