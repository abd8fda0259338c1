"""Synthetic surveys on the ellipsoid. They are computed with PROJ, and share no geodesy with the product."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from misclosure.core.geodesy.grid import _pyproj, grid_for
from misclosure.core.model.checks import checked
from misclosure.core.model.gnss import gnss_observations
from misclosure.core.model.network import Network, Observations, Origin, Points, Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.reading import ReadOptions

RADIUS = 6_371_000.0
ORIGIN = Origin("synthetic")


@dataclass
class Survey:
    """`truth` maps each name to east, north and height above the `geoid`, a function of longitude and latitude."""

    truth: dict
    crs: str = "EPSG:25832"
    geoid: object = None
    seed: int | None = None  # None for measurements without noise
    measurements: list = field(default_factory=list)
    sights: list = field(default_factory=list)

    def __post_init__(self):
        pyproj, names = _pyproj(), list(self.truth)
        crs = pyproj.CRS(self.crs)
        east, north, height = np.array([self.truth[name] for name in names], dtype=float).T
        degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(east, north)
        height = height + (self.geoid(*degrees) if self.geoid else 0.0)
        shape = f"+a={crs.ellipsoid.semi_major_metre} +b={crs.ellipsoid.semi_minor_metre}"
        to_space = pyproj.Transformer.from_pipeline(f"+proj=cart {shape}").transform

        def at(east=0.0, north=0.0, up=0.0):
            return np.column_stack(to_space(degrees[0] + east, degrees[1] + north, height + up))

        axes = np.stack([at(east=1e-3) - at(east=-1e-3), at(north=1e-3) - at(north=-1e-3), at(up=1e3) - at()], axis=1)
        self.degrees = dict(zip(names, zip(*degrees)))
        self.geocentric = dict(zip(names, at()))
        self.axes = dict(zip(names, axes / np.linalg.norm(axes, axis=2, keepdims=True)))  # true east, north and up
        self.random = np.random.default_rng(self.seed)

    def raised(self, name, height):
        return self.geocentric[name] + height * self.axes[name][2]

    def baseline(self, start, end, sigmas=(0.003, 0.004, 0.009), heights=(0.0, 0.0), error=(0, 0, 0), **columns):
        """Without an `end`, a position. `sigmas` and the `error` are along east, north and up at the start."""
        axes, antenna = self.axes[start], self.raised(start, heights[0])
        value = self.raised(end, heights[1]) - antenna if end else antenna
        value = value + (np.add(error, self._noise(3) * sigmas)) @ axes
        columns = {"setup": "", "group": "", "instrument_height": heights[0], "target_height": heights[1], **columns}
        self.measurements.append((start, end, value, axes.T @ np.diag(np.square(sigmas)) @ axes, columns))

    def position(self, name, **stated):
        self.baseline(name, "", **stated)

    def set_up(self, station, targets, height=1.5, target_height=1.3, refraction=0.13, vertical=None):
        """Directions, zenith angles and slope distances. `vertical` is the plumb line's unit vector, if deflected."""
        east, _, up = self.axes[station]
        up = up if vertical is None else vertical
        north = np.cross(up, east) / np.linalg.norm(np.cross(up, east))
        for target in targets:
            sight = self.raised(target, target_height) - self.raised(station, height)
            x, y, z = sight @ np.cross(north, up), sight @ north, sight @ up
            bent = refraction * np.hypot(x, y) / (2 * RADIUS)
            for kind, value, sigma in (
                (Kind.DIRECTION, (np.arctan2(x, y) - 0.3) % (2 * np.pi), 5e-6),
                (Kind.ZENITH_ANGLE, np.arctan2(np.hypot(x, y), z) - bent, 7e-6),
                (Kind.SLOPE_DISTANCE, np.linalg.norm(sight), 0.002),
            ):
                self.sights.append((kind, station, target, value + sigma * self._noise(), sigma, height, target_height))

    def levelled(self, start, end, sigma=0.001):
        value = self.truth[end][2] - self.truth[start][2] + sigma * self._noise()
        self.sights.append((Kind.HEIGHT_DIFFERENCE, start, end, value, sigma, 0.0, 0.0))

    def network(self, fixed=(), given=(), **options):
        """As a reader gives it. Only the `fixed` and the `given` points have coordinates."""
        names, known = list(self.truth), {*fixed, *given}
        coordinates = [self.truth[name] if name in known else (np.nan,) * 3 for name in names]
        roles = [Role.FIXED if name in fixed else Role.FREE for name in names]
        points = Points.create(names, ORIGIN, coordinates=coordinates, role=roles)
        points = replace(points, grid=grid_for(self.crs, np.zeros((0, 2)), ORIGIN.name)[0])
        starts, ends, values, covariances, columns = zip(*self.measurements)
        numbers = range(1, len(starts) + 1)
        columns = {name: [one[name] for one in columns] for name in columns[0]}
        ids = [f"G{number}" for number in numbers]
        observations, correlation = gnss_observations(
            ids, ORIGIN, starts, ends, np.array(values), covariances, row=numbers, **columns
        )
        if self.sights:
            names = ("kind", "station_id", "target_id", "value", "sigma", "instrument_height", "target_height")
            ids = [str(number + 1) for number in range(len(self.sights))]
            sights = Observations.create(ids, ORIGIN, row=range(len(ids)), **dict(zip(names, zip(*self.sights))))
            observations = observations.followed_by(sights)
            if correlation is not None:
                correlation = sparse.block_diag([correlation, sparse.csr_matrix((len(ids), len(ids)))], format="csr")
        return checked(Network(points, observations.linked_to(points), correlation), ReadOptions(**options))

    def _noise(self, *shape):
        return np.zeros(shape) if self.seed is None else self.random.standard_normal(shape)


def static_network(side=3, spacing=5000.0, seed=None, **stated):
    """Points P0, P1, ... in rows, with baselines to three neighbours of each: 16 for a side of 3."""
    shape = np.random.default_rng(7)
    truth = {
        f"P{row * side + column}": (
            620_000 + spacing * (column + shape.uniform(-0.2, 0.2)),
            5_400_000 + spacing * (row + shape.uniform(-0.2, 0.2)),
            shape.uniform(200, 600),
        )
        for row in range(side)
        for column in range(side)
    }
    survey = Survey(truth, seed=seed, **stated)
    for row in range(side):
        for column in range(side):
            for down, right in ((0, 1), (1, 0), (1, 1)):
                if row + down < side and column + right < side:
                    survey.baseline(f"P{row * side + column}", f"P{(row + down) * side + column + right}")
    return survey
