"""Zenith angles that are marked as free, although a point has no other height."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import BoolArray
from ...messages import Caution
from ...model.network import Network, Role
from ...model.observation_types import Kind


def with_needed_zeniths(network: Network, free: BoolArray) -> Network:
    """STAR*NET gives a free observation next to no weight, which still places such a point. So does one alone."""
    observations, points = network.observations, network.points
    usable = observations.usable
    has_height = points.height_role != Role.FREE
    vertical = usable & observations.of(Kind.ZENITH_ANGLE, Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)
    has_height[observations.ends[vertical, :2]] = True
    needs_height = np.zeros(len(points), dtype=bool)
    needs_height[observations.target[usable & observations.of(Kind.SLOPE_DISTANCE)]] = True
    needed = []
    for row in np.flatnonzero(free & observations.of(Kind.ZENITH_ANGLE) & (observations.unused == "")).tolist():
        target = observations.target[row]
        if needs_height[target] and not has_height[target]:
            has_height[target] = True
            needed.append(row)
    if not needed:
        return network
    enabled = observations.enabled.copy()
    enabled[needed] = True
    note = Caution(
        "starnet.needed_zeniths", points=observations.target_id[needed], observations=observations.id[needed]
    )
    return replace(network, observations=replace(observations, enabled=enabled)).noting(note)
