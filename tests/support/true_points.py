"""Synthetic surveys of points whose true coordinates are known."""

from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay

from misclosure.core.model.control import with_control
from misclosure.core.model.network import Network, Observations, Points, Role
from misclosure.core.model.observation_types import ANGULAR, Kind


class Site:
    """Observes true points, which are numbered from 0. Values come from closed forms, not from the product."""

    def __init__(self, truth, noise=0.0, seed=0):
        truth = np.array(truth, dtype=float)
        self.truth = truth if truth.shape[1] == 3 else np.column_stack([truth, np.zeros(len(truth))])
        self.noise, self.random = noise, np.random.default_rng(seed)
        self.rows = []

    def add(self, kind, station, target, value, **more):
        sigma = more.pop("sigma", 1e-5 if kind in ANGULAR else 0.002)
        value += self.noise * sigma * self.random.normal()
        self.rows.append({"kind": kind, "station": station, "target": target, "value": value, "sigma": sigma, **more})
        return self

    def delta(self, station, target):
        return self.truth[target] - self.truth[station]

    def bearing(self, station, target):
        return np.arctan2(*self.delta(station, target)[:2])

    def level(self, *pairs, **more):
        for pair in pairs:
            self.add(Kind.HEIGHT_DIFFERENCE, *pair, self.delta(*pair)[2], **more)
        return self

    def distances(self, *pairs):
        for pair in pairs:
            self.add(Kind.DISTANCE, *pair, np.hypot(*self.delta(*pair)[:2]))
        return self

    def slopes(self, *pairs, instrument_height=0.0, target_height=0.0):
        for pair in pairs:
            value = np.linalg.norm(self.delta(*pair) + [0, 0, target_height - instrument_height])
            self.add(
                Kind.SLOPE_DISTANCE, *pair, value, instrument_height=instrument_height, target_height=target_height
            )
        return self

    def zeniths(self, *pairs, instrument_height=0.0, target_height=0.0):
        for pair in pairs:
            east, north, rise = self.delta(*pair)
            value = np.arctan2(np.hypot(east, north), rise + target_height - instrument_height)
            self.add(Kind.ZENITH_ANGLE, *pair, value, instrument_height=instrument_height, target_height=target_height)
        return self

    def directions(self, station, *targets):
        zero, label = self.random.uniform(0, 2 * np.pi), str(len(self.rows))
        for target in targets:
            self.add(Kind.DIRECTION, station, target, (self.bearing(station, target) - zero) % (2 * np.pi), set=label)
        return self

    def polar(self, station, *targets):
        return self.directions(station, *targets).distances(*((station, target) for target in targets))

    def angle(self, station, backsight, target):
        value = (self.bearing(station, target) - self.bearing(station, backsight)) % (2 * np.pi)
        return self.add(Kind.ANGLE, station, target, value, backsight=backsight)

    def azimuth(self, station, target):
        return self.add(Kind.AZIMUTH, station, target, self.bearing(station, target) % (2 * np.pi))

    def vector(self, station, target, axes=(0, 1, 2)):
        for axis in axes:
            self.add(Kind.VECTOR, station, target, self.delta(station, target)[axis], component=axis)
        return self

    def control(self, point):
        for axis in range(3):
            self.add(Kind.COORDINATE, point, -1, self.truth[point, axis], component=axis)
        return self

    def spoil(self, row, error):
        self.rows[row]["value"] += error
        return self

    def network(self, fixed=(), given=(), weighted=(), control_sigma=0.003):
        """Only the named points have coordinates; those that are `given` are free."""
        count, known = len(self.truth), [*fixed, *given, *weighted]
        coordinates, role = np.full((count, 3), np.nan), np.zeros(count)
        coordinates[known] = self.truth[known]
        role[list(fixed)], role[list(weighted)] = Role.FIXED, Role.WEIGHTED
        names = [f"P{number}" for number in range(count)]
        points = Points.create(names, coordinates=coordinates, role=role, sigma=np.full((count, 3), control_sigma))
        blank = Observations.create(["blank"])
        columns = {}
        for name in {name for row in self.rows for name in row}:
            default = getattr(blank, name)[0]
            columns[name] = [row.get(name, default) for row in self.rows]
        observations = Observations.create([str(row + 1) for row in range(len(self.rows))], **columns)
        labels = np.array([*names, ""], dtype=object)
        ids = {f"{end}_id": labels[getattr(observations, end)] for end in ("station", "target", "backsight")}
        return with_control(Network(points, replace(observations, **ids)))


def mesh(count, seed=0, spacing=300.0):
    """Points on a jittered grid in a UTM-like range, and the short sides of their triangulation."""
    random = np.random.default_rng(seed)
    cells = np.column_stack(np.divmod(np.arange(count), int(np.ceil(np.sqrt(count)))))
    plan = (cells + random.uniform(-0.3, 0.3, cells.shape)) * spacing
    corners = Delaunay(plan).simplices
    pairs = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1), axis=0)
    pairs = pairs[np.linalg.norm(plan[pairs[:, 0]] - plan[pairs[:, 1]], axis=1) < 2.5 * spacing]
    return np.column_stack([plan + (450_000, 5_600_000), random.uniform(100, 160, count)]), pairs.tolist()


def neighbours(count, pairs):
    around = [[] for _ in range(count)]
    for one, other in pairs:
        around[one].append(other)
        around[other].append(one)
    return around


def with_coordinates(network, coordinates):
    return replace(network, points=replace(network.points, coordinates=np.array(coordinates, dtype=float)))
