"""The horizontal angles that were measured at each station, as directions in sets, as angles or as azimuths."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, IntArray, component_labels
from ...graph.trees import grow_forest, one_root_each
from ...model.observation_types import Kind
from .derived import Derived, Readings

NONE = -1


class StationAngles:
    """A sight is a station and a target. Those between which the angles are known make up a bundle.

    An angle counts as a set of two directions, of which the first reads zero. An azimuth is an angle from north, which
    is the target after the last point. One that is aimed at `control` also holds there, turned by half a circle.
    """

    def __init__(self, readings: Readings, control: BoolArray) -> None:
        observations, self.north = readings.observations, len(control)
        directions, angles, azimuths = (
            np.flatnonzero(readings.used & observations.of(kind)) for kind in (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
        )
        reversed_azimuths = azimuths[control[observations.target[azimuths]]]
        rows = np.concatenate([directions, angles, azimuths, reversed_azimuths])
        is_reversed = np.arange(len(rows)) >= len(rows) - len(reversed_azimuths)
        station = np.where(is_reversed, observations.target[rows], observations.station[rows])
        target = np.where(is_reversed, observations.station[rows], observations.target[rows])
        zero = np.append(observations.backsight[angles], np.full(len(azimuths) + len(reversed_azimuths), self.north))

        direction_sets = _set_numbers(observations.station[directions], observations.set[directions].tolist())
        angle_sets = direction_sets.max(initial=-1) + 1 + np.arange(len(zero))
        its_set = np.concatenate([direction_sets, angle_sets, angle_sets])
        station, target = np.append(station, station[len(directions) :]), np.append(target, zero)
        self._keys, sight = np.unique(self._key(station, target), return_inverse=True)
        self.station, self.target = np.divmod(self._keys, self.north + 1)

        # A pointing is the mean of a set's readings to one target.
        set_count = int(its_set.max(initial=0)) + 1
        pointings, pointing = np.unique(sight * set_count + its_set, return_inverse=True)
        read = readings.of(np.append(rows, np.full(len(zero), NONE)))
        read.value[np.flatnonzero(is_reversed)] += np.pi
        weight = np.append(readings.weights(rows), np.ones(len(zero)))
        self._pointings = read.mean_angles(pointing, len(pointings), weight)
        self._variance = 1 / np.bincount(pointing, weight, len(pointings))
        self._variance[pointing[len(rows) :]] = 0.0

        its_sight, its_set = np.divmod(pointings, set_count)
        numbers = np.arange(1, len(pointings) + 1)
        self._table = sparse.csr_matrix((numbers, (its_sight, its_set)), shape=(len(self._keys), set_count))
        self._graph = len(self._keys) + set_count, its_sight, len(self._keys) + its_set  # of the sights and the sets
        self.bundle = component_labels(*self._graph)[: len(self._keys)]

    def sight(self, station: IntArray, target: IntArray) -> IntArray:
        """NONE where the station has no reading to the target."""
        keys = self._key(station, target)
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[found] == keys, found, NONE)

    def bundle_of(self, station: IntArray, target: IntArray) -> IntArray:
        return np.append(self.bundle, NONE)[self.sight(station, target)]

    def between(self, back: IntArray, fore: IntArray) -> Derived:
        """Clockwise between sights of one bundle: the mean of the sets that hold both, or else through other sights."""
        direct = self._in_common_sets(back, fore)
        missing = np.flatnonzero(np.isnan(direct.value))
        if not len(missing):
            return direct
        ways = [self._way(*ends) for ends in zip(back[missing].tolist(), fore[missing].tolist())]
        steps = self._in_common_sets(*(np.concatenate([way[part] for way in ways]) for part in np.s_[:-1, 1:]))
        added = steps.sums(np.repeat(missing, [len(way) - 1 for way in ways]), len(back))
        return Derived(np.nan_to_num(direct.value), direct.by_observation) + added

    def _key(self, station: IntArray, target: IntArray) -> IntArray:
        return station.astype(np.int64) * (self.north + 1) + target

    def _in_common_sets(self, back: IntArray, fore: IntArray) -> Derived:
        at_back, at_fore = self._table[back], self._table[fore]
        first, second = (
            one.multiply(other > 0).tocsr().sorted_indices() for one, other in ((at_back, at_fore), (at_fore, at_back))
        )
        angle = np.repeat(np.arange(len(back)), np.diff(first.indptr))
        first, second = first.data - 1, second.data - 1
        weight = 1 / (self._variance[first] + self._variance[second])
        return (self._pointings[second] - self._pointings[first]).mean_angles(angle, len(back), weight)

    @cached_property
    def _tree(self) -> tuple[list[int], list[int]]:
        """Each node's parent and depth, in a forest that spans the bundles."""
        forest = grow_forest(*self._graph, one_root_each(*self._graph))
        return forest.parent.tolist(), forest.summed_down(np.ones(len(forest.parent), dtype=int)).tolist()

    def _way(self, back: int, fore: int) -> list[int]:
        """Sights from one to the other, of which each shares a set with the next."""
        if self.bundle[back] != self.bundle[fore]:
            raise ValueError("No angle is known between sights of different bundles.")
        parent, depth = self._tree
        up, down = [back], [fore]
        while up[-1] != down[-1]:
            deeper = up if depth[up[-1]] >= depth[down[-1]] else down
            deeper.append(parent[deeper[-1]])
        return [*up, *reversed(down[:-1])][::2]


def _set_numbers(stations: IntArray, labels: list[str]) -> IntArray:
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    label = np.fromiter(map(numbers.__getitem__, labels), np.int64, len(labels))
    return np.unique(stations * len(numbers) + label, return_inverse=True)[1]
