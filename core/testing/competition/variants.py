"""Guesses at what was really measured, where a mistake is too large for a linear model: other names, or rows left out.

Every guess only changes the points that observations lead to. A control point that lies far from its listed place, like
the second of two marks, becomes a new point; exchanged control becomes two exchanged names in every sight.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...adjustment.equations import STATION, TARGET
from ...arrays import BoolArray, FloatArray, IntArray
from ...geodesy.geoid import GeoidSource
from ...model.baselines import is_listed
from ...model.network import NO_POINT, Network, Role
from ..fit import Fit
from .explanation import Mistake, MistakeKind, Scope

SPARE_POINTS = 3


class Patch:
    """The observations that guesses are tried on: all of a small network, and those near the suspects of a large one.

    Points that also have observations outside it stay where they are.
    """

    def __init__(self, network: Network, rows: IntArray, coordinates: FloatArray) -> None:
        self.network, self.rows, self.observations = network, rows, network.observations.take(rows)
        self.is_sight = ~is_listed(self.observations)
        outside = network.observations.usable
        outside[rows] = False
        self.is_inner = np.ones(len(network.points) + SPARE_POINTS + 1, dtype=bool)  # the last entry takes NO_POINT
        self.is_inner[network.observations.ends[outside]] = False
        self.held = np.zeros((len(self.is_inner), 3), dtype=bool)
        self.held[: len(network.points)] = network.points.roles == Role.FIXED
        self.is_control = self.held.any(axis=1)
        self.is_control[network.observations.station[is_listed(network.observations)]] = True
        self.held[~self.is_inner] = True
        self.coordinates = np.vstack([coordinates, np.zeros((SPARE_POINTS + 1, 3))])

    def as_booked(self, left_out: IntArray | None = None) -> Variant:
        used = ~np.isin(self.rows, () if left_out is None else left_out)
        return Variant(self, self.observations.ends, used, np.zeros(0, dtype=np.int64), np.zeros((0, 3)))


@dataclass(frozen=True, eq=False)
class Variant:
    """Observations are places in its patch."""

    patch: Patch
    ends: IntArray
    used: BoolArray
    moved: IntArray  # the points, ascending, that lie elsewhere than the patch has them
    moved_to: FloatArray
    mistakes: tuple[Mistake, ...] = ()  # that it puts right
    log_odds: float = 0.0  # of those, without the price of a size
    new_points: tuple[int, ...] = ()  # for each spare point in use, the point that it was booked as
    fit: Fit = Fit(np.inf, 0)
    misfit: FloatArray = field(default_factory=lambda: np.zeros(0))  # once fitted: in sigmas, also of those left out
    unsorted: IntArray | None = None  # left out until it is known which of two marks they led to

    def at(self, points: IntArray) -> FloatArray:
        coordinates = self.patch.coordinates[points]
        if len(self.moved):
            place = np.minimum(np.searchsorted(self.moved, points), len(self.moved) - 1)
            is_moved = self.moved[place] == points
            coordinates[is_moved] = self.moved_to[place[is_moved]]
        return coordinates

    @property
    def coordinates(self) -> FloatArray:
        """Of the network's points, and then of the new ones."""
        coordinates = self.patch.coordinates.copy()
        coordinates[self.moved] = self.moved_to
        return coordinates[: len(self.patch.network.points) + len(self.new_points)]

    def placing(self, point: int, position: FloatArray) -> Variant:
        moved = np.union1d(self.moved, [point])
        moved_to = self.at(moved)
        moved_to[moved == point] = position
        return replace(self, moved=moved, moved_to=moved_to)

    def leaving_out(self, places: IntArray) -> Variant:
        used = self.used.copy()
        used[places] = False
        return replace(self, used=used)

    def with_target(self, places: IntArray, point: int, log_odds: float) -> Variant:
        ends = self.ends.copy()
        ends[places, TARGET] = point
        return self._renamed(ends, MistakeKind.WRONG_TARGET, (point,), log_odds, Scope.SIGHT)

    def with_name(self, places: IntArray, booked: int, point: int, kind: MistakeKind, log_odds: float) -> Variant:
        """At whichever end these baselines or positions have the booked point."""
        ends = self.ends.copy()
        ends[places] = np.where(ends[places] == booked, point, ends[places])
        scope = Scope.SIGHT if kind is MistakeKind.WRONG_TARGET else Scope.SETUP
        return self._renamed(ends, kind, (point,), log_odds, scope, self.patch.network.points.id[booked])

    def backwards(self, places: IntArray, log_odds: float) -> Variant:
        ends, (station, target, _) = self.ends.copy(), self.ends[places[0]].tolist()
        ends[places, STATION], ends[places, TARGET] = target, station
        return self._renamed(ends, MistakeKind.BACKWARDS, (station, target), log_odds, Scope.SIGHT)

    def exchanging(self, places: IntArray, one: int, other: int, log_odds: float, scope: Scope) -> Variant:
        ends, own = self.ends.copy(), self.ends[places]
        ends[places] = np.where(own == one, other, np.where(own == other, one, own))
        return self._renamed(ends, MistakeKind.NAMES_EXCHANGED, (one, other), log_odds, scope)

    def exchanging_control(self, one: int, other: int, log_odds: float) -> Variant:
        """In every sight. Weighted control starts in its listed place, and its coordinates count again."""
        observations = self.patch.observations
        variant = self.exchanging(np.flatnonzero(self.patch.is_sight), one, other, log_odds, Scope.POINT)
        for point in (one, other):
            listed = ~self.patch.is_sight & (observations.station == point)
            if listed.any():
                position = variant.at(np.array([point]))[0]
                position[observations.component[listed]] = observations.value[listed]
                variant = replace(variant.placing(point, position), used=variant.used | listed)
        return variant

    def splitting(self, places: IntArray, point: int, kind: MistakeKind, log_odds: float) -> Variant:
        """These observations lead to a new point, which starts where the old one lies."""
        ends, new = self.ends.copy(), len(self.patch.network.points) + len(self.new_points)
        ends[places] = np.where(ends[places] == point, new, ends[places])
        variant = self._renamed(ends, kind, (point,), log_odds, Scope.POINT)
        return replace(variant, new_points=(*self.new_points, point)).placing(new, self.at(np.array([point]))[0])

    def _renamed(
        self, ends: IntArray, kind: MistakeKind, points: tuple[int, ...], log_odds: float, scope: Scope, label: str = ""
    ) -> Variant:
        touched = (ends != self.ends).any(axis=1)
        mistakes = (*self.mistakes, Mistake(kind, self.patch.rows[touched], points, scope, label))
        return replace(self, ends=ends, used=self.used | touched, mistakes=mistakes, log_odds=self.log_odds + log_odds)

    def network(self) -> Network:
        """The whole network, with its names."""
        network = self.patch.network
        points = network.points.with_new(network.points.id[list(self.new_points)])
        ends = network.observations.ends
        ends[self.patch.rows] = self.ends
        station, target, backsight = ends.T
        observations = replace(network.observations, station=station, target=target, backsight=backsight)
        if network.geoid is not None and network.geoid.source is GeoidSource.POINTS:  # whose heights go by the ids
            ids = np.append(points.id, "")
            observations = replace(observations, station_id=ids[station], target_id=ids[target])
        return replace(network, points=points, observations=observations)

    def places_at(self, point: int) -> IntArray:
        """The sights that have an end there."""
        return np.flatnonzero((self.ends == point).any(axis=1) & self.patch.is_sight)

    @property
    def points(self) -> IntArray:
        return np.unique(self.ends[self.ends != NO_POINT])
