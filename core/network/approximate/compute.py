"""Finds the missing coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...progress import SILENT, Progress
from ..model import HEIGHT, Kind, Network, observed_axes
from ..parts import find_parts
from .differences import carry, medians
from .unplaced import UnplacedPointsError


@dataclass(frozen=True, eq=False)
class Approximation:
    coordinates: FloatArray
    notes: tuple[str, ...] = ()


def approximate_coordinates(
    network: Network, used: BoolArray, progress: Progress = SILENT, ignore_given: bool = False
) -> Approximation:
    points, observations = network.points, network.observations.take(np.flatnonzero(used))
    observed, coordinates = observed_axes(len(points), observations), points.coordinates.copy()
    if (observed & np.isnan(coordinates))[:, HEIGHT].any():
        part, height = find_parts(len(points), observations).height, coordinates[:, HEIGHT]
        labels, roots = np.unique(part, return_index=True)
        level = medians(part[part >= 0], height[part >= 0], len(points))
        height[roots[(labels >= 0) & np.isnan(level[labels])]] = 0.0
        level_rows = observations.take(np.flatnonzero(observations.of(Kind.HEIGHT_DIFFERENCE)))
        coordinates[:, HEIGHT] = carry(height, level_rows.station, level_rows.target, level_rows.value, progress)
    if (observed & np.isnan(coordinates)).any():
        raise UnplacedPointsError(points, observed & np.isnan(coordinates))
    return Approximation(coordinates)
