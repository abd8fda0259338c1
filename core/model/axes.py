"""Grids whose axes point west or south, such as South Africa's Lo and the Czech and Slovak Krovak.

Files, layers and results list coordinates along the CRS's own axes. In between, a network has them along east and
north, so that no equation, test or sentence needs to know of other axes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, wrap_angle
from ..messages import Caution, Message
from .network import NO_POINT, Network
from .observation_types import BY_COMPONENT, EAST, HEIGHT, NORTH, Kind

if TYPE_CHECKING:
    from ..geodesy.grid import Grid

_ALONG = {"east": (EAST, 1.0), "west": (EAST, -1.0), "north": (NORTH, 1.0), "south": (NORTH, -1.0)}


@dataclass(frozen=True)
class Axes:
    """The directions in which a first and a second coordinate grow. Positions have the two as their last dimension."""

    first: str = "east"
    second: str = "north"

    @property
    def directions(self) -> tuple[str, str]:
        return self.first, self.second

    @property
    def names(self) -> list[Message]:
        return [Message(f"geodesy.axis.{direction}") for direction in self.directions]

    @property
    def order(self) -> list[int]:
        """Which of east and north each axis lies along."""
        return [_ALONG[direction][0] for direction in self.directions]

    @property
    def signs(self) -> FloatArray:
        return np.array([_ALONG[direction][1] for direction in self.directions])

    def swapped(self) -> Axes:
        return Axes(self.second, self.first)

    def east_north(self, listed: FloatArray) -> FloatArray:
        return (listed * self.signs)[..., self.order]

    def listed(self, east_north: FloatArray) -> FloatArray:
        return east_north[..., self.order] * self.signs


EAST_NORTH = Axes()


def listed_axes(network: Network) -> Axes:
    """Those along which the input gave the network's coordinates, and the results give them back."""
    return (network.grid.listed if network.grid else None) or EAST_NORTH


def map_axes(network: Network) -> Axes:
    """Those of x and y on a map in the network's CRS."""
    return network.grid.axes if network.grid else EAST_NORTH


def facing_north(network: Network, from_geometry: bool = False) -> Network:
    """A network that was just read, along east and north. A second call changes nothing."""
    grid = network.grid
    if grid is None or grid.listed is not None or grid.axes == EAST_NORTH:
        return network
    axes, notes = _axes_of_input(grid, network.points.coordinates[:, :HEIGHT], from_geometry)
    network = _turned(network, axes.order, axes.signs)
    network = replace(network, points=replace(network.points, grid=replace(grid, listed=axes))).noting(*notes)
    return _with_azimuths_from_north(_with_vectors_settled(network, axes), axes)


def along_axes_of(network: Network, points: Network) -> Network:
    """Points that came without a CRS, such as check points, are listed along the same axes as the network's."""
    grid = network.grid
    if points.grid is not None or grid is None or grid.listed is None:
        return points
    in_grid = replace(points, points=replace(points.points, grid=replace(grid, listed=None)))
    return facing_north(in_grid, from_geometry=grid.listed == grid.axes)


def as_listed(network: Network) -> Network:
    """The inverse of `facing_north`, for a writer. Azimuths still count from north."""
    grid = network.grid
    if grid is None or grid.listed is None:
        return network
    network = _turned(network, grid.listed.order, grid.listed.signs[grid.listed.order])
    return replace(network, points=replace(network.points, grid=replace(grid, listed=None)))


def _axes_of_input(grid: Grid, given: FloatArray, from_geometry: bool) -> tuple[Axes, list[Message]]:
    """Krovak's southing comes first in GIS and second in a surveyor's list. Only one order lies in the country."""
    candidates = [grid.axes]
    if grid.axes.order != [EAST, NORTH]:
        is_northing_first = grid.axes.first == "north" and not from_geometry  # no table has that in its column east
        candidates.insert(0 if is_northing_first else 1, grid.axes.swapped())
    given = given[np.isfinite(given).all(axis=1)]
    if not len(given):
        return candidates[0], []
    fitting = [axes for axes in candidates if not grid.is_far_from(axes.east_north(np.median(given, axis=0)))]
    axes = (fitting or candidates)[0]
    notes = [Message("geodesy.axes", grid=grid.name, first=axes.names[0], second=axes.names[1])]
    if not fitting:
        notes.append(Caution("geodesy.far_away", grid=grid.name))
    elif len(fitting) > 1 and not from_geometry:
        notes.append(Caution("geodesy.order_assumed", first=axes.names[0]))
    return axes, notes


def _turned(network: Network, order: list[int], signs: FloatArray) -> Network:
    """Each axis takes its sign and then its place, in the points, the control coordinates and the vectors."""
    points, observations = network.points, network.observations
    places, factors = np.array([*order, HEIGHT], dtype=np.int8), np.append(signs, 1.0)
    split = observations.of(*BY_COMPONENT) & ~observations.geocentric
    network = _with_signs(network, np.where(split, factors[observations.component], 1.0))
    component = np.where(split, places[observations.component], observations.component)
    return replace(
        network,
        points=replace(points, coordinates=(points.coordinates * factors)[:, places], sigma=points.sigma[:, places]),
        observations=replace(network.observations, component=component),
    )


def _with_signs(network: Network, signs: FloatArray) -> Network:
    correlation = network.correlation
    if correlation is not None:
        correlation = (sparse.diags(signs) @ correlation @ sparse.diags(signs)).tocsr()
    observations = replace(network.observations, value=network.observations.value * signs)
    return replace(network, observations=observations, correlation=correlation)


def _given_sights(network: Network) -> FloatArray:
    """From station to target by the given coordinates; NaN where an end has none."""
    given, ends = network.points.coordinates, network.observations.ends[:, :2]
    sights = np.full((len(ends), 3), np.nan)
    linked = (ends != NO_POINT).all(axis=1)
    sights[linked] = given[ends[linked, 1]] - given[ends[linked, 0]]
    return sights


def _with_vectors_settled(network: Network, axes: Axes) -> Network:
    """They are differences of the listed coordinates, unless the given points show them to be along east and north."""
    observations = network.observations
    in_plan = observations.of(Kind.VECTOR) & (observations.component != HEIGHT) & ~observations.geocentric
    if not in_plan.any():
        return network
    rows = np.flatnonzero(in_plan)
    component, sign = observations.component.copy(), np.ones(len(observations))
    component[rows] = np.array(axes.order)[component[rows]]
    sign[rows] = axes.signs[component[rows]]
    sights = _given_sights(network)
    as_differences = np.abs(observations.value[rows] - sights[rows, observations.component[rows]])
    as_written = np.abs(observations.value[rows] * sign[rows] - sights[rows, component[rows]])
    if np.isnan(as_written).all():
        return network.noting(Caution("geodesy.vectors_assumed", first=axes.names[0], second=axes.names[1]))
    if np.nansum(as_differences) <= np.nansum(as_written):
        return network
    network = _with_signs(replace(network, observations=replace(observations, component=component)), sign)
    return network.noting(Message("geodesy.vectors_east_north"))


def _with_azimuths_from_north(network: Network, axes: Axes) -> Network:
    """Where the grid has a southing, its surveyors count directions from south. The given points show whether so."""
    observations = network.observations
    azimuths = observations.of(Kind.AZIMUTH)
    if "south" not in axes.directions or not np.isfinite(observations.value[azimuths]).any():
        return network
    east, north, _ = _given_sights(network)[azimuths].T
    off = np.abs(wrap_angle(observations.value[azimuths] - np.arctan2(east, north)))
    if np.isnan(off).all():
        return network.noting(Caution("geodesy.azimuths_assumed"))
    if np.nanmedian(off) <= np.pi / 2:
        return network
    value = np.where(azimuths, (observations.value + np.pi) % (2 * np.pi), observations.value)
    return replace(network, observations=replace(observations, value=value)).noting(
        Caution("geodesy.azimuths_from_south")
    )
