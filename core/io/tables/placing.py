"""The grid for GNSS where no given point has coordinates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodesy.geocentric import grid_for_geocentric
from ...geodesy.grid import grid_for, is_geocentric
from ...messages import Message
from ...model.gnss import NO_ROW, components_of
from ...model.network import Network
from ...model.observation_types import HEIGHT, Kind
from .geodetic_columns import on_the_earth


def with_grid_for_gnss(network: Network, crs: str | None) -> Network:
    """That of the CRS, or else a projection through the observed positions."""
    observations, place = network.observations, network.observations.origin.name
    is_placed = np.isfinite(network.points.coordinates[:, :HEIGHT]).any()
    if network.grid is not None or is_placed or not crs or not observations.geocentric.any():
        return network
    grid = None if is_geocentric(crs, place) else grid_for(crs, np.zeros((0, 2)), place)[0]
    if grid is None:
        rows = components_of(observations)
        rows = rows[(rows != NO_ROW).all(axis=1) & observations.of(Kind.COORDINATE)[rows[:, 0]]]
        positions = observations.value[rows]
        grid = grid_for_geocentric(crs, positions[on_the_earth(positions)], place)[0]
        network = network.noting(Message("gnss_tables.placed_by_positions", crs=grid.name)) if grid else network
    return replace(network, points=replace(network.points, grid=grid))
