"""What an instrument on the curved earth reads between points whose coordinates are in a map grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, TextArray
from ..model.network import Observations
from ..model.observation_types import HEIGHT, KNOWN, Kind
from .geocentric import local_axes
from .geoid import Geoid
from .grid import Grid

EARTH_RADIUS = 6_371_000.0


@dataclass(frozen=True, eq=False)
class GroundSights:
    """What each type of observation makes its reading from."""

    arc: FloatArray  # at the mean height of its ends
    chord: FloatArray  # from the instrument to the target
    azimuth: FloatArray  # from true north
    back_azimuth: FloatArray  # of the backsight, where there is one
    convergence: FloatArray  # the azimuth of grid north at the station
    from_plumb_line: FloatArray  # the angle of the chord
    refraction: FloatArray  # the angle that it lifts the sight by: k s / 2R


@dataclass(frozen=True, eq=False)
class Ground:
    """Sights are computed in space, between points on the ellipsoid's normals, so no series in the scale is needed.

    Without a grid the plane touches a sphere at `centre`, and has true scale at `mean_height`.
    """

    grid: Grid | None
    centre: FloatArray
    mean_height: float  # for points without a height
    lift: float  # added to the heights, where the network's own start from an arbitrary zero
    geoid_height: float  # of the whole site, or its typical one where there is a `geoid`
    refraction: float
    true_azimuths: bool
    geoid: Geoid | None = None

    @property
    def reduced_kinds(self) -> list[Kind]:
        """An azimuth from grid north is a figure of the grid already."""
        in_grid = () if self.true_azimuths else (Kind.AZIMUTH,)
        return [kind for kind in KNOWN if kind.declared.on_ground and kind not in in_grid]

    def reduces(self, observations: Observations) -> BoolArray:
        return observations.of(*self.reduced_kinds)

    def readings(self, observations: Observations, coordinates: FloatArray) -> FloatArray:
        """NaN for what is not reduced."""
        rows = np.flatnonzero(self.reduces(observations))
        sights, readings = self.sights(observations, rows, coordinates), np.full(len(observations), np.nan)
        for kind in self.reduced_kinds:
            own = observations.kind[rows] == kind
            if kind.declared.on_ground and own.any():
                readings[rows[own]] = kind.declared.on_ground(sights)[own]
        return readings

    def ellipsoidal_heights(self, coordinates: FloatArray, names: TextArray | None = None) -> FloatArray:
        return self._above_geoid(coordinates) + self.geoid_heights(coordinates[:, :HEIGHT], names)

    def _above_geoid(self, coordinates: FloatArray) -> FloatArray:
        return np.where(np.isnan(coordinates[:, HEIGHT]), self.mean_height, coordinates[:, HEIGHT] + self.lift)

    def geoid_heights(self, positions: FloatArray, names: TextArray | None = None) -> FloatArray:
        """Geoid heights may be stated by point. Without the points' `names`, the typical one stands in for those."""
        if self.geoid is None:
            return np.full(len(positions), self.geoid_height)
        return self.geoid.heights(positions, names)

    def in_space(self, coordinates: FloatArray, names: TextArray | None = None) -> tuple[FloatArray, FloatArray]:
        """The geocentric coordinates of points, and the ellipsoid's normal at each."""
        foot, axes, _ = _foot(self, coordinates[:, :HEIGHT])
        up = axes[:, HEIGHT]
        return foot + self.ellipsoidal_heights(coordinates, names)[:, None] * up, up

    def jacobians(self, coordinates: FloatArray) -> FloatArray:
        """[point, X / Y / Z, east / north / height]: how far a point goes in space for a metre in its coordinates."""
        here, up = self.in_space(coordinates)
        steps = [self.in_space(coordinates + step)[0] - here for step in np.eye(3)[:HEIGHT]]
        return np.stack([*steps, up], axis=2)

    def grid_axes(self, positions: FloatArray) -> FloatArray:
        """[point, east / north / up, X / Y / Z]: unit vectors in the horizon and along the normal, with grid north."""
        surface = _Surface(self, positions)
        east, north, up = surface.axes.transpose(1, 0, 2)
        sine, cosine = np.sin(surface.convergence)[:, None], np.cos(surface.convergence)[:, None]
        return np.stack([cosine * east - sine * north, sine * east + cosine * north, up], axis=1)

    def sights(self, observations: Observations, rows: IntArray, coordinates: FloatArray) -> GroundSights:
        surface, height = _Surface(self, coordinates[:, :HEIGHT]), self._above_geoid(coordinates)
        station, target, backsight = observations.ends[rows].T
        level_surface = _LevelSurface(self, surface, observations, rows, coordinates[:, :HEIGHT])
        at_station = height[station] + level_surface.at_station
        at_target = height[target] + level_surface.at(target)
        near = at_station + observations.instrument_height[rows]
        sight = surface.sight(station, near, target, at_target + observations.target_height[rows])
        back_sight = surface.sight(station, near, backsight, height[backsight] + level_surface.at(backsight))
        east, north, up = _columns(level_surface.as_seen(sight))
        back_east, back_north, _ = _columns(level_surface.as_seen(back_sight))
        azimuth, level = np.arctan2(east, north), np.hypot(east, north)
        radius = surface.radius(station, azimuth)
        foot_chord = np.linalg.norm(surface.foot[target] - surface.foot[station], axis=1)
        foot_arc = foot_chord * (1 + (foot_chord / radius) ** 2 / 24)
        by_tilt = level - np.hypot(*_columns(sight)[:HEIGHT])
        return GroundSights(
            arc=foot_arc * (1 + (at_station + at_target) / 2 / radius) + by_tilt,
            chord=np.linalg.norm(sight, axis=1),
            azimuth=azimuth + level_surface.laplace,
            back_azimuth=np.arctan2(back_east, back_north) + level_surface.laplace,
            convergence=surface.convergence[station] + level_surface.laplace,
            from_plumb_line=np.arctan2(level, up),
            refraction=self.refraction * level / (2 * radius),
        )

    def convergence(self, positions: FloatArray) -> FloatArray:
        """The true azimuth of grid north."""
        return _Surface(self, positions).convergence

    def distortion(self, positions: FloatArray) -> FloatArray:
        """[point, east / north on the ground, east / north in the grid]: the metres that one grid metre covers."""
        here = _Surface(self, positions)
        steps = [here.local(slice(None), _foot(self, positions + step)[0] - here.foot) for step in np.eye(2)]
        return np.stack(steps, axis=2)[:, :HEIGHT]

    def grid_scales(self, positions: FloatArray) -> FloatArray:
        """[point, least / most]: the grid's scale factor, over all directions. In a conformal grid the two are one."""
        return 1 / np.linalg.svd(self.distortion(positions), compute_uv=False)

    def height_factors(self, positions: FloatArray, ellipsoidal_heights: FloatArray) -> FloatArray:
        """[point, least / most]: R / (R + h) over all directions, a length on the ellipsoid over that at height h."""
        radii = _foot(self, positions)[2]
        return np.sort(radii / (radii + ellipsoidal_heights[:, None]), axis=1)

    def combined_factors(self, coordinates: FloatArray) -> FloatArray:
        """[point, least / most]: a short length in the grid over that on the ground."""
        positions = coordinates[:, :HEIGHT]
        return self.grid_scales(positions) * self.height_factors(positions, self.ellipsoidal_heights(coordinates))


class _Surface:
    """The points' feet on the ellipsoid, and their local east, north and up, in geocentric coordinates."""

    def __init__(self, ground: Ground, positions: FloatArray) -> None:
        self.foot, self.axes, self._radii = _foot(ground, positions)
        north = self.local(
            slice(None), _foot(ground, positions + (0.0, 50.0))[0] - _foot(ground, positions - (0.0, 50.0))[0]
        )
        self.convergence = np.arctan2(*_columns(north)[:HEIGHT])  # the true azimuth of grid north

    def local(self, point: IntArray | slice, vectors: FloatArray) -> FloatArray:
        return np.einsum("pab,pb->pa", self.axes[point], vectors)

    def sight(self, station: IntArray, near: FloatArray, target: IntArray, far: FloatArray) -> FloatArray:
        up = self.axes[:, HEIGHT]
        raised = far[:, None] * up[target] - near[:, None] * up[station]
        return self.local(station, self.foot[target] - self.foot[station] + raised)

    def radius(self, point: IntArray, azimuth: FloatArray) -> FloatArray:
        """Euler's formula for the curvature of a normal section."""
        meridian, prime_vertical = self._radii[point].T
        return 1 / (np.cos(azimuth) ** 2 / meridian + np.sin(azimuth) ** 2 / prime_vertical)


class _LevelSurface:
    """The geoid as some sights meet it: its height at their ends, and its tilt at their stations.

    The two must agree, or a zenith angle would contradict levelling. So where the deflection at a station is not known,
    or the geoid height at one end, the geoid is taken to go on along the instrument's horizon.
    """

    def __init__(
        self, ground: Ground, surface: _Surface, observations: Observations, rows: IntArray, positions: FloatArray
    ) -> None:
        self._surface, self._station, geoid = surface, observations.station[rows], ground.geoid
        self._heights, deflections = np.full(len(positions), ground.geoid_height), np.full(positions.shape, np.nan)
        if geoid is not None:
            names, stations = names_in(observations, len(positions)), np.unique(self._station)
            self._heights = geoid.known_heights(positions, names)
            deflections[stations] = geoid.deflections(positions[stations], names[stations])
        deflections = deflections[self._station]
        if geoid is not None and not geoid.deflects_azimuths:
            deflections[observations.of(Kind.AZIMUTH)[rows]] = np.nan
        self._is_known = np.isfinite(deflections[:, 0] + self._heights[self._station])
        self._tilt = np.nan_to_num(deflections)
        self.at_station = np.nan_to_num(self._heights[self._station], nan=ground.geoid_height)
        _, north, up = surface.axes[self._station, :, 2].T  # their Z: the cosine and the sine of the latitude
        self.laplace = self._tilt[:, 0] * up / north  # an astronomic azimuth minus the geodetic one, on a level sight

    def at(self, far: IntArray) -> FloatArray:
        """The geoid height at the far end of each sight."""
        if not self._tilt.any() and not self._is_known.any():
            return self.at_station
        across = self._surface.local(self._station, self._surface.foot[far] - self._surface.foot[self._station])
        along_horizon = self.at_station - (self._tilt * across[:, :HEIGHT]).sum(axis=1)
        return np.where(self._is_known & np.isfinite(self._heights[far]), self._heights[far], along_horizon)

    def as_seen(self, sights: FloatArray) -> FloatArray:
        """From east, north and up about the ellipsoid's normal, to the same about the plumb line."""
        if not self._tilt.any():
            return sights
        level, up = sights[:, :HEIGHT], sights[:, HEIGHT]
        return np.column_stack([level - self._tilt * up[:, None], up + (self._tilt * level).sum(axis=1)])


def names_in(observations: Observations, count: int) -> TextArray:
    """The id of each of `count` points, as these observations call it; empty for one that they do not reach."""
    names = np.full(count + 1, "", dtype=object)  # the last takes NO_POINT
    for end in ("backsight", "target", "station"):
        names[getattr(observations, end)] = getattr(observations, f"{end}_id")
    return names[:-1]


def _columns(vectors: FloatArray) -> FloatArray:
    """As copies: on a view, numpy picks its routine by the place in memory, and the last bit varies by run."""
    return vectors.T.copy()


def _foot(ground: Ground, positions: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Geocentric coordinates, local axes, and the radii of the meridian and the prime vertical."""
    if ground.grid is None:
        major = minor = EARTH_RADIUS
        east, north = ((positions - ground.centre) / (EARTH_RADIUS + ground.mean_height + ground.geoid_height)).T
        longitude = np.arctan2(np.sinh(east), np.cos(north))  # the sphere's transverse Mercator projection
        latitude = np.arcsin(np.sin(north) / np.cosh(east))
    else:
        major, minor = ground.grid.ellipsoid
        angles = ground.grid.geodetic(positions) + (ground.grid.prime_meridian, 0.0)
        longitude, latitude = _columns(np.where(np.isfinite(angles), angles, np.nan))
    squashing = (minor / major) ** 2
    bend = 1 - (1 - squashing) * np.sin(latitude) ** 2
    prime_vertical = major / np.sqrt(bend)
    axes = local_axes(np.column_stack([longitude, latitude]))
    radii = np.column_stack([prime_vertical * squashing / bend, prime_vertical])
    return prime_vertical[:, None] * axes[:, HEIGHT] * (1, 1, squashing), axes, radii
