"""Corrections to a whole network, for input that follows another convention than it says."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from .model import BEARINGS, EAST, HEIGHT, NORTH, Kind, Network


def with_bearings_reversed(network: Network) -> Network:
    """Directions, angles and azimuths turn the other way."""
    observations, correlation = network.observations, network.correlation
    turned = observations.of(*BEARINGS)
    if correlation is not None:
        signs = sparse.diags(np.where(turned, -1.0, 1.0))
        correlation = (signs @ correlation @ signs).tocsr()
    value = np.where(turned, -observations.value % (2 * np.pi), observations.value)
    return replace(network, observations=replace(observations, value=value), correlation=correlation)


def with_axes_swapped(network: Network) -> Network:
    """East and north change places, in the points and in the control coordinates."""
    points, observations = network.points, network.observations
    order = [NORTH, EAST, HEIGHT]
    component = observations.component
    component = np.where(observations.of(Kind.COORDINATE), np.array(order, dtype=np.int8)[component], component)
    return replace(
        network,
        points=replace(points, coordinates=points.coordinates[:, order], sigma=points.sigma[:, order]),
        observations=replace(observations, component=component),
    )


def with_sigmas_scaled(network: Network, factor: float) -> Network:
    """Of the observations; those of weighted points stay."""
    return replace(network, observations=replace(network.observations, sigma=network.observations.sigma * factor))
