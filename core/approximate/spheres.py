"""Points that only slope distances place in space."""

from __future__ import annotations

from collections import defaultdict, deque
from itertools import combinations, islice

import numpy as np

from ..arrays import FloatArray
from ..model.network import Observations
from ..model.observation_types import HEIGHT, Kind
from ..progress import Progress
from .loci import AGREES, CENTRING, DECISIVE, RELATIVE_TOLERANCE, cost, uncapped_cost
from .reductions import entries, lift
from .unplaced import Mirror

_MOST_SPHERES = 12
_MOST_TRIALS = 30


def place_by_spheres(observations: Observations, coordinates: FloatArray, progress: Progress) -> dict[int, Mirror]:
    """Fill in what slope distances from placed points give. Returns the points that are left with two positions."""
    complete = np.isfinite(coordinates).all(axis=1)
    near, far = observations.station, observations.target
    rows = observations.of(Kind.SLOPE_DISTANCE) & np.isfinite(observations.value) & ~(complete[near] & complete[far])
    sights = defaultdict(list)  # the other end, how far above it the sphere's centre lies, and the radius
    for station, target, higher, radius in entries(rows, near, far, lift(observations), observations.value):
        sights[target].append((station, -higher, radius))
        sights[station].append((target, higher, radius))
    spheres = {point: [sight for sight in own if complete[sight[0]]] for point, own in sights.items()}
    waiting, mirrors = deque(point for point in sights if spheres[point]), {}
    while waiting:
        progress.check()
        point = waiting.popleft()
        if complete[point]:
            continue
        centre, above, radii = np.array(spheres[point][:_MOST_SPHERES]).T
        positions = _best(coordinates[point], coordinates[centre.astype(int)] + np.outer(above, [0, 0, 1]), radii)
        if len(positions) > 1:
            mirrors[point] = Mirror([position.tolist() for position in positions])
        elif positions:
            coordinates[point] = np.where(np.isnan(coordinates[point]), positions[0], coordinates[point])
            complete[point] = True
            for other, higher, radius in sights[point]:
                if not complete[other] and len(spheres[other]) < _MOST_SPHERES:
                    spheres[other].append((point, -higher, radius))
                    waiting.append(other)
    return mirrors


def _best(known: FloatArray, centres: FloatArray, radii: FloatArray) -> list[FloatArray]:
    """The position that most spheres support; with its mirror image, if that fits as well."""
    if np.isfinite(known[:HEIGHT]).all():
        pairs = [_on_plumb_line(known, centre, radius) for centre, radius in zip(centres, radii)]
    else:
        trials = islice(combinations(range(len(radii)), 3), _MOST_TRIALS)
        pairs = [pair for three in trials if (pair := _sphere_section(centres[list(three)], radii[list(three)]))]
    tolerance = CENTRING + RELATIVE_TOLERANCE * radii

    def misfits(position: FloatArray) -> list[float]:
        height = [(position[HEIGHT] - known[HEIGHT]) / (AGREES * tolerance.max())] if np.isfinite(known[HEIGHT]) else []
        return [*((np.linalg.norm(centres - position, axis=1) - radii) / tolerance).tolist(), *height]

    def score(position: FloatArray) -> tuple[int, float]:
        return round(cost(misfits(position))), uncapped_cost(misfits(position))

    if not pairs:
        return []
    best, twin = min((sorted(pair, key=score) for pair in pairs), key=lambda pair: score(pair[0]))
    if np.linalg.norm(best - twin) < 3 * tolerance.min() or score(twin)[1] > score(best)[1] + DECISIVE:
        return [best]
    return [best, twin]


def _on_plumb_line(known: FloatArray, centre: FloatArray, radius: float) -> list[FloatArray]:
    """Where the vertical through a point of known east and north meets a sphere."""
    rise = np.sqrt(max(radius**2 - ((known - centre)[:HEIGHT] ** 2).sum(), 0.0))
    return [np.append(known[:HEIGHT], centre[HEIGHT] + side) for side in (rise, -rise)]


def _sphere_section(centres: FloatArray, radii: FloatArray) -> list[FloatArray]:
    """The two points on three spheres, on either side of the plane through their centres."""
    arms = centres[1:] - centres[0]
    normal = np.cross(*arms)
    if np.linalg.norm(normal) <= 1e-6 * (arms**2).sum():
        return []
    foot = arms.T @ np.linalg.solve(arms @ arms.T, ((arms**2).sum(axis=1) + radii[0] ** 2 - radii[1:] ** 2) / 2)
    normal *= np.sqrt(max(radii[0] ** 2 - foot @ foot, 0.0)) / np.linalg.norm(normal)
    return [centres[0] + foot + normal, centres[0] + foot - normal]
