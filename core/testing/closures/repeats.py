"""Compares what was measured more than once: the runs of a levelling section, and a leg from its two ends."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, indices_by_label
from ...graph.loops import levelling_tolerance, section_lengths
from ...graph.trees import pair_keys
from ...model.observation_types import Kind
from ...units import LENGTH_UNITS
from .derived import Derived, Readings, rows_behind
from .legs import Legs


@dataclass(frozen=True, eq=False)
class Runs:
    """One entry for each section that was levelled more than once. It goes the way of its first run."""

    start: IntArray
    end: IntArray
    observations: list[IntArray]
    both_ways: BoolArray
    earlier: FloatArray  # the rises, from start to end, of the two runs that differ most
    later: FloatArray
    sigma: FloatArray  # of their difference
    length: FloatArray  # one way
    tolerance: FloatArray
    scatter: FloatArray  # the sum of v^2 / km over its runs, with v from their weighted mean

    def __len__(self) -> int:
        return len(self.start)

    @property
    def difference(self) -> FloatArray:
        return self.earlier - self.later

    def sigma_per_root_km(self, chosen: BoolArray) -> float:
        """Of one run, from those sections that have a length. For double runs this is sqrt(sum(d^2 / km) / 2n)."""
        counted = np.flatnonzero(chosen & np.isfinite(self.scatter))
        freedom = sum(len(self.observations[section]) - 1 for section in counted.tolist())
        return float(np.sqrt(self.scatter[counted].sum() / freedom)) if freedom else np.nan


def compare_runs(readings: Readings, tolerance_mm_per_root_km: float) -> Runs | None:
    """None if no section was levelled twice."""
    observations = readings.observations
    rows = np.flatnonzero(readings.used & observations.of(Kind.HEIGHT_DIFFERENCE))
    keys = pair_keys(len(readings.network.points), observations.station[rows], observations.target[rows])
    _, first, pair, repeats = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    again = repeats[pair] > 1
    if not again.any():
        return None
    first_runs, section = np.unique(rows[first[pair[again]]], return_inverse=True)
    rows, count, start = rows[again], len(first_runs), observations.station[first_runs]

    forward = observations.station[rows] == start[section]
    between_marks = readings.of(rows)
    between_marks.value[:] += observations.instrument_height[rows] - observations.target_height[rows]
    rise = between_marks.times(np.where(forward, 1.0, -1.0))
    by_size, runs = np.lexsort((rise.value, section)), np.bincount(section)
    earlier, later = np.sort([by_size[np.cumsum(runs) - runs], by_size[np.cumsum(runs) - 1]], axis=0)

    length = _lengths(readings, rows, section)
    weight = LENGTH_UNITS["km"] / length
    mean = np.bincount(section, weight * rise.value) / np.bincount(section, weight)
    one_way = np.bincount(section, length) / runs
    return Runs(
        start=start,
        end=observations.target[first_runs],
        observations=[rows[own] for own in indices_by_label(section, count)],
        both_ways=np.bincount(section, ~forward) > 0,
        earlier=rise.value[earlier],
        later=rise.value[later],
        sigma=readings.sigmas(rise[earlier] - rise[later]),
        length=one_way,
        tolerance=levelling_tolerance(one_way, tolerance_mm_per_root_km),
        scatter=np.bincount(section, weight * (rise.value - mean[section]) ** 2).astype(float),
    )


def _lengths(readings: Readings, rows: IntArray, section: IntArray) -> FloatArray:
    """A run without a length of its own takes that of its section's other runs, before the distance on the map."""
    given = readings.observations.length[rows]
    stated = given > 0
    count, total = np.bincount(section, stated), np.bincount(section, np.where(stated, given, 0.0))
    of_others = (total / np.maximum(count, 1))[section]
    return np.where(stated | (count[section] == 0), section_lengths(readings.network, rows), of_others)


@dataclass(frozen=True, eq=False)
class Reciprocals:
    """For each leg with a distance or a rise from both ends: the one from its start, less the one from its end."""

    start: IntArray
    end: IntArray
    length: FloatArray
    distance: Derived
    distance_sigma: FloatArray
    rise: Derived
    rise_sigma: FloatArray

    def __len__(self) -> int:
        return len(self.start)

    def observations(self, chosen: IntArray) -> list[IntArray]:
        return rows_behind(self.distance[chosen], self.rise[chosen])


def compare_ends(readings: Readings, legs: Legs) -> Reciprocals | None:
    """None if no leg was measured both ways."""
    distances, rises = legs.distance_each_way, legs.rise_each_way
    both_ways = [np.isfinite(each_way.value).reshape(-1, 2).all(axis=1) for each_way in (distances, rises)]
    leg = np.flatnonzero(both_ways[0] | both_ways[1])
    if not len(leg):
        return None
    distance, rise = (each_way[2 * leg] - each_way[2 * leg + 1] for each_way in (distances, rises))
    return Reciprocals(
        start=legs.first[leg],
        end=legs.second[leg],
        length=legs.distance.value[leg],
        distance=distance,
        distance_sigma=readings.sigmas(distance),
        rise=rise,
        rise_sigma=readings.sigmas(rise),
    )
