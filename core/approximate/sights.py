"""The plan observations, arranged by point: distances, azimuths and bundles of directions."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from itertools import chain
from math import hypot, pi, remainder, tau
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..model.network import Observations
from ..model.observation_types import Kind
from .loci import AGREES, CENTRING, RELATIVE_TOLERANCE
from .reductions import entries, plan_vectors

Reading = tuple[float, float]  # value and tolerance
Readings = dict[int, list[Reading]]  # by far point; more than one where repeats contradict each other

_MOST_VOTES = 12
_LOOSEST = 10 * RELATIVE_TOLERANCE  # so that a sigma in the wrong unit does not make everything agree


class Bundle(NamedTuple):
    """Directions from one station that share an orientation: all its sets and angles that have targets in common."""

    station: int
    readings: Readings


def consensus(readings: Sequence[Reading], angular: bool) -> list[Reading]:
    """The weighted mean of the largest group of readings that agree; several if groups are equally large."""
    if len(readings) < 2:
        return list(readings)
    groups: list[list[Reading]] = []
    for value, tolerance in sorted(readings[:_MOST_VOTES], key=lambda reading: reading[1]):
        for group in groups:
            offset = remainder(value - group[0][0], tau) if angular else value - group[0][0]
            if abs(offset) < AGREES * tolerance:
                group.append((group[0][0] + offset, tolerance))
                break
        else:
            groups.append([(value, tolerance)])
    most = max(map(len, groups))
    return [
        (sum([value / width**2 for value, width in group]) / sum([width**-2 for _, width in group]), group[0][1])
        for group in groups
        if len(group) == most
    ][:3]


class Sights:
    def __init__(self, observations: Observations, horizontal: FloatArray) -> None:
        """`horizontal` is the horizontal distance that each observation gives, or NaN."""
        self.distances: dict[int, Readings] = defaultdict(dict)
        self.azimuths: dict[int, Readings] = defaultdict(dict)
        self.bundles: list[Bundle] = []
        self.at: dict[int, list[int]] = defaultdict(list)  # the bundles at each station
        self.onto: dict[int, list[int]] = defaultdict(list)  # and those that aim at each point

        ends, sigma = (observations.station, observations.target), np.nan_to_num(observations.sigma)
        in_metres = np.where(observations.of(Kind.ZENITH_ANGLE), 1.0, sigma)
        for near, far, length, own in entries(np.isfinite(horizontal), *ends, horizontal, in_metres):
            self._add_distance(near, far, length, own)
        width = np.minimum(np.hypot(sigma, RELATIVE_TOLERANCE), _LOOSEST)
        rows = observations.of(Kind.AZIMUTH) & np.isfinite(observations.value)
        for near, far, bearing, tolerance in entries(rows, *ends, observations.value, width):
            self._add_azimuth(near, far, bearing, tolerance)
        for near, far, east, north in zip(*(column.tolist() for column in plan_vectors(observations))):
            self._add_distance(near, far, hypot(east, north), CENTRING)
            self._add_azimuth(near, far, float(np.arctan2(east, north)), RELATIVE_TOLERANCE)
        for station, sets in _sets_by_station(observations, width).items():
            for readings in _merged(sets):
                self._add_bundle(station, readings)
        for table, angular in ((self.distances, False), (self.azimuths, True)):
            for readings in table.values():
                _settle_repeats(readings, angular)

    def neighbours(self, point: int) -> Iterable[int]:
        """The points at the other end of its sights, some more than once."""
        return chain(
            self.distances[point],
            self.azimuths[point],
            (self.bundles[bundle].station for bundle in self.onto[point]),
            chain.from_iterable(self.bundles[bundle].readings for bundle in self.at[point]),
        )

    def degree(self, point: int) -> int:
        aimed = sum(len(self.bundles[bundle].readings) for bundle in self.at[point])
        return len(self.distances[point]) + len(self.azimuths[point]) + len(self.onto[point]) + aimed

    def _add_distance(self, near: int, far: int, length: float, sigma: float) -> None:
        if near != far:
            own = min(sigma, _LOOSEST * length + 10 * CENTRING)
            reading = (length, hypot(own, CENTRING + RELATIVE_TOLERANCE * length))
            self.distances[near].setdefault(far, []).append(reading)
            self.distances[far].setdefault(near, []).append(reading)

    def _add_azimuth(self, near: int, far: int, bearing: float, tolerance: float) -> None:
        self.azimuths[near].setdefault(far, []).append((bearing, tolerance))
        self.azimuths[far].setdefault(near, []).append((bearing + pi, tolerance))

    def _add_bundle(self, station: int, readings: Readings) -> None:
        readings.pop(station, None)
        if len(readings) > 1:
            _settle_repeats(readings, angular=True)
            self.at[station].append(len(self.bundles))
            for target in readings:
                self.onto[target].append(len(self.bundles))
            self.bundles.append(Bundle(station, readings))


def _settle_repeats(readings: Readings, angular: bool) -> None:
    for far, repeats in readings.items():
        if len(repeats) > 1:
            readings[far] = consensus(repeats, angular)


def _sets_by_station(observations: Observations, width: FloatArray) -> dict[int, list[Readings]]:
    """An angle is a set of two directions."""
    stations: dict[int, list[Readings]] = defaultdict(list)
    sets: dict[tuple[int, str], Readings] = {}
    rows = observations.of(Kind.DIRECTION, Kind.ANGLE) & np.isfinite(observations.value)
    backsight = np.where(observations.of(Kind.ANGLE), observations.backsight, -1)
    columns = (observations.station, observations.target, backsight, observations.set, observations.value, width)
    for station, target, back, label, value, tolerance in entries(rows, *columns):
        if back >= 0:
            stations[station].append({back: [(0.0, tolerance)], target: [(value, tolerance)]})
            continue
        if (station, label) not in sets:
            stations[station].append(sets.setdefault((station, label), {}))
        sets[station, label].setdefault(target, []).append((value, tolerance))
    return stations


def _merged(sets: list[Readings]) -> list[Readings]:
    """Turn the sets of one station onto each other, by the consensus of their common targets."""
    if len(sets) == 1:
        return sets
    holding = defaultdict(list)
    for number, readings in enumerate(sets):
        for target in readings:
            holding[target].append(number)
    bundles, taken = [], set()
    for first in range(len(sets)):
        bundle: Readings = {}
        waiting = deque([first])
        while waiting:
            number = waiting.popleft()
            if number in taken:
                continue
            taken.add(number)
            turns = [(bundle[far][0][0] - own[0][0], own[0][1]) for far, own in sets[number].items() if far in bundle]
            turn = consensus(turns, angular=True)[0][0] if turns else 0.0
            for target, own in sets[number].items():
                bundle.setdefault(target, []).extend((value + turn, tolerance) for value, tolerance in own)
                waiting.extend(holding.pop(target, ()))
        if bundle:
            bundles.append(bundle)
    return bundles
