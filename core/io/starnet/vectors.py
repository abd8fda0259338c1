"""GNSS vectors: the lines G0 to G4, and STAR*NET's factors and centring errors on their weights."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ...errors import refusal
from ...geodesy.geocentric import local_axes, to_geocentric, to_geodetic
from ...model.network import Points
from ...model.observation_types import HEIGHT
from .fields import angle, azimuth, number, without_heights
from .lines import Line, LineError
from .modes import Modes
from .sights import Ends

VECTOR_CODES = ("G0", "G1", "G2", "G3", "G4")
_PAIRS = ([0, 0, 1], [1, 2, 2])  # XY, XZ and YZ


@dataclass
class Vector:
    line: Line
    modes: Modes
    ends: Ends
    components: FloatArray  # in metres, whatever the project's unit
    heights: tuple[float, float]
    diagonal: FloatArray | None = None  # of G2
    off_diagonal: FloatArray | None = None  # of G3
    offset: FloatArray | None = None  # of G4: east, north and up from the rover to the station
    unused: str = ""
    fault: LineError | None = None

    @property
    def is_sideshot(self) -> bool:
        return self.modes.vectors_are_sideshots

    def stated_covariance(self) -> FloatArray | None:
        """None if the default standard errors stand in."""
        if self.diagonal is None and self.off_diagonal is None and self.modes.vectors.default is not None:
            return None
        if self.diagonal is None or self.off_diagonal is None:
            raise LineError("vector_without_weights")
        if not self.modes.vector_weighting:
            raise LineError("vector_weighting")
        matrix = np.eye(3)
        matrix[_PAIRS] = matrix[_PAIRS[::-1]] = self.off_diagonal
        if self.modes.vector_weighting == "COVARIANCE":
            np.fill_diagonal(matrix, self.diagonal)
        else:
            matrix *= np.outer(self.diagonal, self.diagonal)
        if self.diagonal.min() <= 0 or np.linalg.eigvalsh(matrix)[0] <= 0:
            raise LineError("no_covariance")
        return matrix


class Vectors:
    def __init__(self) -> None:
        self._open: Vector | None = None

    def read(self, line: Line, modes: Modes) -> list[Vector]:
        """Gives a vector at its G1 line, and completes it from those that follow."""
        if line.code in ("G0", "G1"):
            self.close()
        if line.code == "G1":
            ends = Ends(*modes.stations(line.fields, 2))
            fields, heights = without_heights(line.fields[1:], 1.0)
            if any(heights):
                _require_metres(modes)
            self._open = Vector(line, modes, ends, np.array([number(field) for field in _three(fields)]), heights)
            return [self._open]
        if line.code != "G0":
            self._complete(line, modes)
        return []

    def close(self) -> None:
        self._open = None

    def _complete(self, line: Line, modes: Modes) -> None:
        vector, part = self._open, {"G2": "diagonal", "G3": "off_diagonal", "G4": "offset"}[line.code]
        if vector is None or getattr(vector, part) is not None:
            self.close()  # its G1 line is lost, so what follows is not this vector's either
            raise LineError("outside_of", code_name=line.code, opening="G1")
        try:
            fields = _three(line.fields)
            setattr(vector, part, _offset(fields, modes) if part == "offset" else np.array(list(map(number, fields))))
        except LineError as fault:
            vector.fault, vector.line = fault, line


def _three(fields: list[str]) -> list[str]:
    if len(fields) != 3:
        raise LineError("value_count", count=len(fields), wanted=3)
    return fields


def _require_metres(modes: Modes) -> None:
    if modes.metres != 1:
        raise LineError("vector_unit")


def _offset(fields: list[str], modes: Modes) -> FloatArray:
    """From an azimuth, a slope distance and a zenith angle."""
    _require_metres(modes)
    bearing, zenith = azimuth(fields[0], modes.angle_unit), angle(fields[2], modes.angle_unit)
    level = abs(np.sin(zenith))
    return number(fields[1]) * np.array([level * np.sin(bearing), level * np.cos(bearing), np.cos(zenith)])


def values_and_covariances(vectors: list[Vector], points: Points) -> tuple[FloatArray, FloatArray]:
    """Factors and centring errors act in the horizon of the vector's first station."""
    values, covariances = np.array([vector.components for vector in vectors]), []
    horizons = _horizons(vectors, points) if any(map(_needs_horizon, vectors)) else defaultdict(lambda: np.eye(3))
    for at, vector in enumerate(vectors):
        weights, axes, stated = vector.modes.vectors, horizons[vector.ends.station], vector.stated_covariance()
        if stated is None:
            by_length = _by_axis(weights.default_ppm) * 1e-6 * np.linalg.norm(vector.components)
            local = np.diag((_by_axis(weights.default or (0, 0)) + by_length) ** 2)
        else:
            factor = _by_axis(weights.factor)
            local = np.outer(factor, factor) * (axes @ stated @ axes.T)
        covariances.append(axes.T @ (local + np.diag(2 * _by_axis(weights.centring) ** 2)) @ axes)
        if vector.offset is not None:
            values[at] += vector.offset @ horizons[vector.ends.target]
    return values, np.array(covariances)


def _by_axis(pair: tuple[float, float]) -> FloatArray:
    return np.array([pair[0], pair[0], pair[1]])


def _needs_horizon(vector: Vector) -> bool:
    weights = vector.modes.vectors
    pairs = [weights.factor, weights.centring]
    if vector.diagonal is None:
        pairs += [weights.default or (0, 0), weights.default_ppm]
    return vector.offset is not None or any(horizontal != vertical for horizontal, vertical in pairs)


def _horizons(vectors: list[Vector], points: Points) -> dict[str, FloatArray]:
    """East, north and up at each station. The vectors carry the given positions on to the other stations."""
    grid, given = points.grid, np.isfinite(points.coordinates[:, :HEIGHT]).all(axis=1)
    if grid is None:
        raise refusal(vectors[0].line.place, "gnss.no_crs")
    geodetic = grid.geodetic(grid.axes.east_north(points.coordinates[given, :HEIGHT]))
    placed = np.isfinite(geodetic).all(axis=1)
    if not placed.any():
        raise refusal(vectors[0].line.place, "starnet.no_horizon")
    geocentric = to_geocentric(np.column_stack([geodetic[placed], np.zeros(placed.sum())]), grid.ellipsoid)
    places = dict(zip(points.id[given][placed].tolist(), geocentric))
    steps = defaultdict(list)
    for vector in vectors:
        steps[vector.ends.station].append((vector.ends.target, vector.components))
        steps[vector.ends.target].append((vector.ends.station, -vector.components))
    reached = list(places)
    for name in reached:
        for other, step in steps.get(name, ()):
            if other not in places:
                places[other] = places[name] + step
                reached.append(other)
    rough = np.array([places.get(name, geocentric[0]) for name in steps])
    return dict(zip(steps, local_axes(to_geodetic(rough, grid.ellipsoid))))
