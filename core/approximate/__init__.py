"""Approximate coordinates, from which the adjustment starts. A type that they have no way for is passed over."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..messages import Message
from ..model.control import unmatched_lists
from ..model.network import Network, Role, observed_axes
from ..progress import SILENT, Progress
from .unplaced import UnplacedPointsError

__all__ = ["UnplacedPointsError", "approximate_coordinates"]


class Approximation(NamedTuple):
    coordinates: FloatArray  # [point, axis]
    notes: tuple[Message, ...] = ()


def approximate_coordinates(
    network: Network, used: BoolArray, progress: Progress = SILENT, ignore_given: bool = False, quick: bool = False
) -> Approximation:
    """The given coordinates, and computed ones for all others that the used observations bear on.

    With `ignore_given`, those of free points are computed too. What was given for them then only puts a free network
    in its place, chooses between mirror positions, and stands in for what cannot be computed. A `quick` run does
    not try to get round contradictions by leaving out one observation after another.
    """
    points = network.points
    observations = network.observations if used.all() else network.observations.take(np.flatnonzero(used))
    observed = observed_axes(len(points), observations)
    doubted = observed & (points.roles == Role.FREE) & ignore_given
    given = np.where(doubted, np.nan, points.coordinates)
    missing = observed & np.isnan(given)
    if not missing.any():
        return Approximation(given)
    from .search import Search  # which other networks need not wait for

    scale = _grid_scale(network)
    search = Search(points, observations, doubted, scale, progress, quick)
    rough = observed & ~missing & np.isin(points.roles, (Role.FREE, Role.DATUM))
    if search.is_disputed and rough[:, :2].any():
        # Given approximations may be metres off. Then they, not the observations, caused the contradictions.
        again = Search(points, observations, doubted | rough, scale, progress, quick)
        if not again.is_disputed and not again.lacking.any():
            search = again
    if search.lacking.any():
        raise UnplacedPointsError(
            points, search.lacking, dict(sorted(search.mirrors.items())), unmatched_lists(network)
        )
    return Approximation(np.where(missing, search.coordinates, given), tuple(search.notes(doubted[:, 0])))


def _grid_scale(network: Network) -> float:
    """Turns a measured distance into one between coordinates. Without it, a traverse in UTM misses by 0.4 m per km."""
    coordinates = network.points.coordinates
    in_plan = observed_axes(len(coordinates), network.observations)[:, 0] & np.isfinite(coordinates[:, 0])
    if network.ground is None or not in_plan.any():
        return 1.0
    factor = float(np.median(network.ground.combined_factors(coordinates[in_plan])))
    return factor if np.isfinite(factor) else 1.0
