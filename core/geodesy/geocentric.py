"""Geocentric X, Y and Z, to and from longitude, latitude and the height above the ellipsoid."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from .grid import Grid, geographic_of, grid_for

Ellipsoid = tuple[float, float]  # its two semi-axes
WGS_84: Ellipsoid = (6_378_137.0, 6_356_752.314245179)
_STEPS = 3  # of Bowring's iteration, which then holds to rounding from the earth's mantle to the satellites


def to_geocentric(geodetic: FloatArray, ellipsoid: Ellipsoid = WGS_84) -> FloatArray:
    """From longitude and latitude in radians, and the height."""
    major, minor = ellipsoid
    longitude, latitude, height = geodetic.T.copy()
    prime_vertical = major**2 / np.hypot(major * np.cos(latitude), minor * np.sin(latitude))
    from_axis = (prime_vertical + height) * np.cos(latitude)
    z = (prime_vertical * (minor / major) ** 2 + height) * np.sin(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), z])


def to_geodetic(geocentric: FloatArray, ellipsoid: Ellipsoid = WGS_84) -> FloatArray:
    """The inverse of `to_geocentric`."""
    major, minor = ellipsoid
    x, y, z = geocentric.T.copy()
    from_axis, focal_square = np.hypot(x, y), major**2 - minor**2
    reduced = np.arctan2(major * z, minor * from_axis)
    for _ in range(_STEPS):
        latitude = np.arctan2(
            z + focal_square / minor * np.sin(reduced) ** 3, from_axis - focal_square / major * np.cos(reduced) ** 3
        )
        reduced = np.arctan2(minor * np.sin(latitude), major * np.cos(latitude))
    sine, cosine = np.sin(latitude), np.cos(latitude)
    height = from_axis * cosine + z * sine - np.hypot(major * cosine, minor * sine)
    return np.column_stack([np.arctan2(y, x), latitude, height])


def local_axes(geodetic: FloatArray) -> FloatArray:
    """[point, east / north / up, X / Y / Z]: the unit vectors of the horizon, with true north."""
    longitude, latitude = geodetic[:, :2].T.copy()
    up = np.column_stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros(len(longitude))])
    return np.stack([east, np.cross(up, east), up], axis=1)


def in_grid(grid: Grid, geocentric: FloatArray) -> FloatArray:
    """East, north and the height above the ellipsoid."""
    geodetic = to_geodetic(geocentric, grid.ellipsoid)
    return np.column_stack([grid.projected(geodetic[:, :2] - (grid.prime_meridian, 0.0)), geodetic[:, 2]])


def grid_for_geocentric(definition: str, geocentric: FloatArray, place: str) -> tuple[Grid | None, FloatArray]:
    """Like `grid_for`: a projection through their middle, on the datum of that CRS, and their coordinates in it.

    The heights are above the ellipsoid. A point without coordinates keeps its NaN.
    """
    geographic, ellipsoid = geographic_of(definition, place)
    geodetic = to_geodetic(geocentric, ellipsoid)
    grid, positions = grid_for(geographic, np.degrees(geodetic[:, :2]), place)
    return grid, np.column_stack([positions, geodetic[:, 2]])
