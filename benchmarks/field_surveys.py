"""Synthetic surveys for the trial of the verdict: where the marks truly are, and a field book that can be spoiled."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import Delaunay

Random = np.random.Generator
GON = math.pi / 200
AXES = ("east", "north", "height")
PLAN, HEIGHT, SPACE = (0, 1), (2,), (0, 1, 2)
LEVEL, DISTANCE, SLOPE, VECTOR = "height_difference", "distance", "slope_distance", "vector"
DIRECTION, ANGLE, ZENITH = "direction", "angle", "zenith_angle"
ANGULAR = (DIRECTION, ANGLE, ZENITH)
SIGMAS = {LEVEL: 0.0008, DISTANCE: 0.002, SLOPE: 0.002, VECTOR: 0.004, DIRECTION: 0.0006, ANGLE: 0.0009, ZENITH: 0.001}
CONTROL_SIGMA = 0.004  # metres, where it is weighted
ORIGIN = np.array([650_000.0, 5_400_000.0, 400.0])
EARTH = 6_381_000.0


@dataclass(eq=False)
class Row:
    """Metres and gon. The names are as booked; `ends` are where instrument, target and backsight truly stood."""

    kind: str
    station: str
    target: str
    ends: np.ndarray
    noise: float  # in sigmas
    backsight: str = ""
    component: int | None = None
    round: str = ""
    heights: tuple[float, float] = (0.0, 0.0)  # of the instrument and the target, as booked
    error: float = 0.0
    is_spoiled: bool = False

    def exact(self, zero: float = 0.0) -> float:
        sight, back = self.ends[1:] - self.ends[0]
        length, bearing = math.hypot(*sight[:2]), math.atan2(*sight[:2]) / GON
        return {
            LEVEL: sight[2],
            VECTOR: sight[self.component or 0],
            DISTANCE: length,
            SLOPE: math.hypot(length, sight[2]),
            ZENITH: math.atan2(length, sight[2]) / GON,
            DIRECTION: (bearing - zero) % 400,
            ANGLE: (bearing - math.atan2(*back[:2]) / GON) % 400,
        }[self.kind]


@dataclass(eq=False)
class Survey:
    random: Random
    marks: dict[str, np.ndarray]  # where they truly are
    control: list[str]
    axes: tuple[int, ...]
    role: str = "fixed"  # of the control
    settings: dict[str, Any] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.has_approximate = not self.control or self.random.random() < 0.5
        self.listed = {name: self._as_listed(name) for name in self.marks}
        self._tripods: dict[object, np.ndarray] = {}

    def add_mark(self, name: str, place: np.ndarray) -> None:
        self.marks[name] = place
        self.listed[name] = self._as_listed(name)

    def _as_listed(self, name: str) -> np.ndarray:
        of_control = CONTROL_SIGMA if self.role == "weighted" else 0.0
        return self.marks[name] + self.random.normal(0, of_control if name in self.control else 0.2, 3)

    def measure(self, kind: str, station: str, target: str, backsight: str = "", **more: Any) -> None:
        ends = np.array([self.marks[name] for name in (station, target, backsight or station)])
        ends[:2, 2] += more.get("heights", 0.0)
        if "centring" in self.settings:
            ends[:2] += self._tripod(station), self._tripod((station, target))
        self.rows.append(Row(kind, station, target, ends, self.random.normal(), backsight, **more))

    def _tripod(self, key: object) -> np.ndarray:
        sigmas = np.array([self.settings["centring"][0]] * 2 + [self.settings["height_error"]]) / 1000
        return self._tripods.setdefault(key, self.random.normal(0, sigmas))

    def value_of(self, row: Row) -> float:
        value = row.exact(zero=sum(map(ord, row.station + row.round)) * 37.7)
        if row.kind == DISTANCE and self.settings.get("reduce"):
            value /= _grid_over_ground(row.ends[:2, 0].mean())
        value += row.noise * SIGMAS[row.kind] + row.error
        return value % 400 if row.kind in ANGULAR else value

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        _write(folder / "points.csv", [self._point(name) for name in self.marks])
        _write(folder / "observations.csv", [self._row(number, row) for number, row in enumerate(self.rows)])
        return folder

    def _point(self, name: str) -> dict[str, Any]:
        is_control = name in self.control
        is_listed = is_control or self.has_approximate
        place = {AXES[axis]: f"{self.listed[name][axis]:.5f}" if is_listed else "" for axis in self.axes}
        sigma = CONTROL_SIGMA * 1000 if is_control and self.role == "weighted" else ""
        return {"id": name, **place, "role": self.role if is_control else "free", "sigma": sigma}

    def _row(self, number: int, row: Row) -> dict[str, Any]:
        is_spatial = row.kind in (SLOPE, ZENITH)
        return {
            "id": f"r{number}",
            "type": row.kind,
            "from": row.station,
            "to": row.target,
            "backsight": row.backsight,
            "component": "" if row.component is None else AXES[row.component],
            "set": row.round,
            "value": f"{self.value_of(row):.5f}",
            "unit": "gon" if row.kind in ANGULAR else "m",
            "sigma": f"{SIGMAS[row.kind] * 1000:g}",
            "instrument_height": row.heights[0] if is_spatial else "",
            "target_height": row.heights[1] if is_spatial else "",
        }


def _grid_over_ground(east: float) -> float:
    """In UTM, at the height of the origin."""
    return 0.9996 * math.cosh((east - 500_000) / 0.9996 / EARTH) * EARTH / (EARTH + ORIGIN[2])


def _write(path: Path, records: list[dict[str, Any]]) -> None:
    columns = [name for name in records[0] if any(record[name] != "" for record in records)]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(records)


def _mesh(
    random: Random, side: int, spacing: float, axes: tuple[int, ...], control: int = 4, **more: Any
) -> tuple[Survey, list[tuple[str, str]]]:
    """Marks on a jittered square grid with control in its corners, and the sides of its triangles."""
    cells = np.column_stack(np.divmod(np.arange(side**2), side)) + random.uniform(-0.25, 0.25, (side**2, 2))
    places = ORIGIN + spacing * np.column_stack([cells, random.uniform(0, 0.06, side**2)])
    names = [f"M{number}" for number in range(side**2)]
    corners = [names[corner] for corner in (0, -1, side - 1, -side)]
    sides = {tuple(sorted(pair)) for a, b, c in Delaunay(cells).simplices.tolist() for pair in ((a, b), (b, c), (a, c))}
    pairs = [(names[a], names[b]) for a, b in sorted(sides) if math.dist(cells[a], cells[b]) < 1.9]
    return Survey(random, dict(zip(names, places.round(4))), corners[:control], axes, **more), pairs


def _targets(pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    """By station."""
    targets: dict[str, list[str]] = {}
    for station, target in sorted([*pairs, *(pair[::-1] for pair in pairs)]):
        targets.setdefault(station, []).append(target)
    return targets


def _streets(survey: Survey, pairs: list[tuple[str, str]], side: int) -> list[tuple[str, str]]:
    """The rows and columns of the mesh alone, half of them with a new mark halfway."""
    legs = []
    for start, end in pairs:
        if abs(int(start[1:]) - int(end[1:])) not in (1, side):
            continue
        if survey.random.random() < 0.5:
            legs.append((start, end))
            continue
        halfway = f"H{len(survey.marks)}"
        survey.add_mark(halfway, (survey.marks[start] + survey.marks[end]) / 2 + survey.random.normal(0, [20, 20, 1]))
        legs += [(start, halfway), (halfway, end)]
    return legs


def levelling(random: Random, side: int = 3, **more: Any) -> Survey:
    """Half of the sections are run twice."""
    survey, pairs = _mesh(random, side, 300, HEIGHT, **more)
    for start, end in _streets(survey, pairs, side):
        survey.measure(LEVEL, start, end)
        if random.random() < 0.5:
            survey.measure(LEVEL, end, start)
    return survey


def sets_in_plan(random: Random, side: int = 3, sideshots: int = 0, **more: Any) -> Survey:
    """A set of directions at every mark, and each distance once."""
    survey, pairs = _mesh(random, side, 180, PLAN, **more)
    for station, targets in _targets(pairs).items():
        details = [f"D{len(survey.marks) + number}" for number in range(sideshots)]
        for name in details:
            survey.add_mark(name, survey.marks[station] + random.uniform(15, 60, 3) * random.choice([-1, 1], 3))
        for target in (*targets, *details):
            survey.measure(DIRECTION, station, target)
            if (station, target) in pairs or target in details:
                survey.measure(DISTANCE, station, target)
    return survey


def traverses(random: Random) -> Survey:
    """Angles from the first neighbour of each station to the others, and each distance once."""
    survey, pairs = _mesh(random, 3, 300, PLAN)
    legs = _streets(survey, pairs, 3)
    for station, (backsight, *targets) in _targets(legs).items():
        for target in targets:
            survey.measure(ANGLE, station, target, backsight)
    for leg in legs:
        survey.measure(DISTANCE, *leg)
    return survey


def vectors(random: Random) -> Survey:
    survey, pairs = _mesh(random, 3, 2000, SPACE, 3, role="weighted")
    for pair in pairs:
        for axis in SPACE:
            survey.measure(VECTOR, *pair, component=axis)
    return survey


def rounds(random: Random) -> Survey:
    """Two rounds in space on sights of about 30 m, from tripods that stand 1 mm off, at every second mark."""
    survey, pairs = _mesh(random, 3, 25, SPACE, settings={"centring": (1.0, 1.0), "height_error": 1.0})
    for station, targets in _targets(pairs).items():
        heights = (round(random.uniform(1.4, 1.7), 3), 1.3)
        for label in "ab" if int(station[1:]) % 2 or station == "M4" else "":
            for target in targets:
                for kind in (DIRECTION, SLOPE, ZENITH):
                    survey.measure(kind, station, target, round=label, heights=heights)
    return survey


def trigonometric_levelling(random: Random) -> Survey:
    """Reciprocal sights between marks that have no position."""
    survey, pairs = _mesh(random, 3, 120, HEIGHT, 3)
    for station, targets in _targets(_streets(survey, pairs, 3)).items():
        heights = (round(random.uniform(1.4, 1.7), 3), 1.3)
        for target in targets:
            survey.measure(SLOPE, station, target, heights=heights)
            survey.measure(ZENITH, station, target, heights=heights)
    return survey


SURVEYS: dict[str, Callable[[Random], Survey]] = {
    "levelling": levelling,
    "free levelling": lambda random: levelling(random, control=0),
    "free network": lambda random: sets_in_plan(random, control=0),
    "weighted control": lambda random: sets_in_plan(random, role="weighted"),
    "grid": lambda random: sets_in_plan(random, settings={"reduce": True, "mean_height": ORIGIN[2]}),
    "sideshots": lambda random: sets_in_plan(random, sideshots=2, control=3),
    "traverses": traverses,
    "vectors": vectors,
    "rounds": rounds,
    "trigonometric": trigonometric_levelling,
    "large levelling": lambda random: levelling(random, 11),
    "large network": lambda random: sets_in_plan(random, 8),
}
