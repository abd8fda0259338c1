"""Corrections to a whole network, for input that follows another convention than it says."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..messages import Caution, Message
from ..options.reading import ReadOptions
from .network import Network
from .observation_types import BEARINGS, EAST, HEIGHT, NORTH, Kind


def as_stated(network: Network, options: ReadOptions) -> Network:
    """With the corrections that the options ask for, and a note on each."""
    if options.swap_axes:
        network = with_axes_swapped(network).noting(Message("checks.axes_swapped"))
    if options.reverse_angles:
        network = with_bearings_reversed(network).noting(Message("checks.angles_reversed"))
    if options.scale_sigmas != 1:
        observations = replace(network.observations, sigma=network.observations.sigma * options.scale_sigmas)
        note = Message("checks.sigmas_scaled", factor=options.scale_sigmas)
        network = replace(network, observations=observations).noting(note)
    if options.crs and network.local:
        network = network.noting(Caution("checks.local_frame"))
    return network


def with_bearings_reversed(network: Network) -> Network:
    """Directions, angles and azimuths turn the other way."""
    return network.with_angles_reversed(network.observations.of(*BEARINGS))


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
