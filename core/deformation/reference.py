"""The reference points that the user marks. They take the place of those that the epochs' own roles give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, TextArray
from ..errors import option_place, refusal
from ..model.network import Network, Points, Role


def named_among(ids: TextArray, reference_points: Sequence[str]) -> BoolArray:
    """For each id, whether it is marked. A marked point that no epoch has is refused."""
    known = set(ids.tolist())
    if unknown := [name for name in reference_points if name not in known]:
        raise refusal(option_place("reference_points"), "deformation.unknown_reference", points=unknown)
    return np.isin(ids, list(reference_points))


def with_reference(points: Points, reference_points: Sequence[str]) -> Points:
    """A marked point keeps its role as control, or else becomes a datum point. All others are free to move."""
    marked = named_among(points.id, reference_points)

    def changed(roles: np.ndarray) -> np.ndarray:
        resting = np.where(roles == Role.FREE, Role.DATUM, roles)
        return np.where(marked, resting, Role.FREE).astype(roles.dtype)

    return replace(points, role=changed(points.role), height_role=changed(points.height_role))


def with_unplaced_as_adjusted(network: Network, adjustment: Adjustment) -> Network | None:
    """A datum point counts only with a coordinate to be fitted onto. None if all have theirs."""
    points = network.points
    lacking = np.isnan(points.coordinates) & adjustment.unknowns.observed
    if not (lacking & (points.roles == Role.DATUM)).any():
        return None
    coordinates = np.where(lacking, adjustment.coordinates, points.coordinates)
    return replace(network, points=replace(points, coordinates=coordinates))
