"""One line for each pair of points, however often it was observed: its marks, and its worst observation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..messages import Message
from ..model.network import NO_POINT, Observations, point_pairs
from ..model.observation_types import BEARINGS, DISTANCES, Kind
from .map_classes import MapClass

NO_CLASS = -1


@dataclass(frozen=True)
class Mark:
    """A small sign on a line. One that is `at_station` stands at each end from which it was measured, facing out."""

    name: str
    kinds: tuple[Kind, ...]
    shape: str  # arrow (filled), chevron (open), tick (across the line), square or diamond
    at_station: bool
    offset: float  # in millimetres along the line: from the station, or else from the middle

    @property
    def label(self) -> Message:
        return Message(f"map.mark.{self.name}")


MARKS = (
    Mark("direction", BEARINGS, "arrow", at_station=True, offset=6.0),
    Mark("zenith_angle", (Kind.ZENITH_ANGLE,), "chevron", at_station=True, offset=8.2),
    Mark("distance", DISTANCES, "tick", at_station=False, offset=0.0),
    Mark("levelling", (Kind.HEIGHT_DIFFERENCE,), "square", at_station=False, offset=-1.6),
    Mark("baseline", (Kind.VECTOR,), "diamond", at_station=False, offset=1.6),
)
SHORTEST_MARKED = 25.0  # millimetres: a shorter line has no room for its marks


class Pairs:
    """An angle belongs to both its legs. What has only one known point makes a pair of that point with itself."""

    def __init__(self, observations: Observations) -> None:
        rows, station, far = point_pairs(observations)
        known = observations.ends.max(axis=1)
        alone = np.setdiff1d(np.flatnonzero(known != NO_POINT), rows)
        station, far = np.append(station, known[alone]), np.append(far, known[alone])
        first, second = np.minimum(station, far), np.maximum(station, far)
        _, leading, pair = np.unique(first * (second.max(initial=0) + 1) + second, True, True)
        self.first, self.second = first[leading], second[leading]  # the points of each pair
        # One entry for each leg of an observation.
        self._row, self._pair = np.append(rows, alone), pair
        self._from_first = station == first
        self._kind, self._used = observations.kind[self._row], observations.usable[self._row]

    def __len__(self) -> int:
        return len(self.first)

    def observations(self, pairs: Sequence[int] | IntArray) -> IntArray:
        """The rows of all their observations."""
        return np.unique(self._row[np.isin(self._pair, pairs)])

    def of(self, rows: Sequence[int] | IntArray) -> IntArray:
        """The pairs on which these observations lie."""
        return np.unique(self._pair[np.isin(self._row, rows)])

    def count(self, among: BoolArray | None = None) -> IntArray:
        """For each pair, the number of its observations, or of those among some rows."""
        return np.bincount(self._pair if among is None else self._pair[among[self._row]], minlength=len(self))

    def marked(self, mark: Mark) -> tuple[BoolArray, BoolArray]:
        """For each pair, whether that was measured from its first point, and whether from its second."""
        measured = self._used & np.isin(self._kind, mark.kinds) & (self.first != self.second)[self._pair]
        from_first, from_second = (
            np.bincount(self._pair[measured & end], minlength=len(self)) > 0
            for end in (self._from_first, ~self._from_first)
        )
        return from_first, from_second

    def largest(self, values: FloatArray) -> IntArray:
        """For each pair, the row of its observation with the largest value. NaN counts as least."""
        own = np.where(np.isnan(values), -np.inf, values)[self._row]
        order = np.lexsort((-own, self._pair))
        return self._row[order[np.searchsorted(self._pair[order], np.arange(len(self)))]]

    def worst_classes(self, classes: Sequence[MapClass]) -> IntArray:
        """For each pair, the place in `classes` of its worst observation's class, or `NO_CLASS`."""
        worst = np.full(len(self), NO_CLASS)
        for place in sorted(range(len(classes)), key=lambda place: (classes[place].gravity, -place)):
            worst[self._pair[classes[place].among.rows[self._row]]] = place
        return worst
