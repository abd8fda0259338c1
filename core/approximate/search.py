"""Finds the missing coordinates. Heights and plan help each other, so they take turns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..graph.parts import find_parts
from ..model.network import EAST, HEIGHT, LINEAR, NORTH, Kind, Network, Observations, Points, Role, observed_axes
from ..progress import SILENT, Progress
from .assumptions import height_notes, plan_notes
from .differences import carry, medians
from .reductions import rises
from .unplaced import Mirror, UnplacedPointsError

if TYPE_CHECKING:
    from .plan import Plan

_MOST_TURNS = 12


@dataclass(frozen=True, eq=False)
class Approximation:
    coordinates: FloatArray  # [point, axis]
    notes: tuple[str, ...] = ()


def approximate_coordinates(
    network: Network, used: BoolArray, progress: Progress = SILENT, ignore_given: bool = False, quick: bool = False
) -> Approximation:
    """The given coordinates, and computed ones for all others that the used observations bear on.

    With `ignore_given`, those of free points are computed too. What was given for them then only puts a free network
    in its place, chooses between mirror positions, and stands in for what cannot be computed. A `quick` run does
    not try to get round contradictions by leaving out one observation after another.
    """
    points = network.points
    observations = network.observations if used.all() else network.observations.take(np.flatnonzero(used))
    observed = observed_axes(len(points), observations)
    doubted = observed & (points.roles == Role.FREE) & ignore_given
    start = np.where(doubted, np.nan, points.coordinates)
    if not np.isnan(start[observed]).any():
        return Approximation(start)
    work = _Work(points, observations, observed, start.copy(), progress, quick)
    work.run(np.where(doubted, points.coordinates, np.nan))
    rough = observed & np.isfinite(start) & np.isin(points.roles, (Role.FREE, Role.DATUM))
    if work.is_disputed and rough[:, :HEIGHT].any():
        # Given approximations may be metres off. Then they, not the observations, caused the contradictions.
        again = _Work(points, observations, observed, np.where(rough, np.nan, start), progress, quick)
        again.run(np.where(rough | doubted, points.coordinates, np.nan))
        if not again.is_disputed and not again.lacking.any():
            work = again
            for plan in work.plans:
                plan.hinted = [point for point in plan.hinted if doubted[point, EAST]]
    if work.lacking.any():
        raise UnplacedPointsError(points, work.lacking, [work.mirrors[point] for point in sorted(work.mirrors)])
    notes = (*height_notes(points, work.from_zero), *plan_notes(points, work.plans))
    return Approximation(np.where(observed & np.isnan(start), work.coordinates, start), notes)


class _Work:
    def __init__(
        self,
        points: Points,
        observations: Observations,
        observed: BoolArray,
        coordinates: FloatArray,
        progress: Progress,
        quick: bool,
    ) -> None:
        self.points, self.observations, self.observed = points, observations, observed
        self.coordinates, self.progress, self.quick = coordinates, progress, quick
        self.parts = find_parts(len(points), observations)
        self.mirrors: dict[int, Mirror] = {}
        self.plans: list[Plan] = []
        self.from_zero: list[int] = []

    @property
    def lacking(self) -> BoolArray:
        return self.observed & np.isnan(self.coordinates)

    @property
    def is_disputed(self) -> bool:
        return any(plan.guessed for plan in self.plans)

    def run(self, hints: FloatArray) -> None:
        observations, coordinates = self.observations, self.coordinates
        for axis in range(3):
            rows = observations.of(Kind.COORDINATE) & (observations.component == axis)
            control = medians(observations.station[rows], observations.value[rows], len(coordinates))
            coordinates[:, axis] = np.where(np.isnan(coordinates[:, axis]), control, coordinates[:, axis])
        floating = self._start_floating(HEIGHT, self.parts.height, hints)
        self.from_zero = np.flatnonzero(floating & (coordinates[:, HEIGHT] == 0) & np.isnan(hints[:, HEIGHT])).tolist()
        self._take_turns(hints)
        self._move_onto(hints, HEIGHT, self.parts.height, floating)
        if (self.lacking & np.isfinite(hints)).any():
            coordinates[self.lacking] = hints[self.lacking]
            self._take_turns(hints)

    def _take_turns(self, hints: FloatArray) -> None:
        from .leave_one_out import best_plan  # most networks need none of this, and it is slow to load
        from .spheres import place_by_spheres

        observations, coordinates = self.observations, self.coordinates
        for _ in range(_MOST_TURNS):
            self._carry(HEIGHT, rises(observations, coordinates))
            wanted = self.lacking[:, :HEIGHT].any(axis=1)
            if wanted.any() and not observations.of(*LINEAR)[observations.axes[:, :HEIGHT].any(axis=1)].all():
                plan = best_plan(observations, coordinates, wanted, self.parts.plan, hints, self.progress, self.quick)
                coordinates[:] = plan.coordinates
                self.mirrors.update(plan.mirrors)
                self.plans.append(plan)
            before = self.lacking.sum()
            if before:
                self._carry_components(hints)
                self._carry(HEIGHT, rises(observations, coordinates))
                self.mirrors.update(place_by_spheres(observations, coordinates, self.progress))
            if self.lacking.sum() in (0, before):
                break

    def _carry(self, axis: int, rise: FloatArray) -> None:
        if self.lacking[:, axis].any():
            station, target = self.observations.station, self.observations.target
            self.coordinates[:, axis] = carry(self.coordinates[:, axis], station, target, rise, self.progress)

    def _carry_components(self, hints: FloatArray) -> None:
        """Vectors, one axis at a time: all that a network of vectors needs, also where a component is left out."""
        observations = self.observations
        curved = observations.axes[:, EAST] & ~observations.of(*LINEAR)
        part = np.where(np.isin(self.parts.plan, self.parts.plan[observations.station[curved]]), -1, self.parts.plan)
        for axis in (EAST, NORTH):
            floating = self._start_floating(axis, np.where(self.observed[:, axis], part, -1), hints)
            along = observations.of(Kind.VECTOR) & (observations.component == axis)
            self._carry(axis, np.where(along, np.nan_to_num(observations.value), np.nan))
            self._move_onto(hints, axis, part, floating)

    def _start_floating(self, axis: int, part: IntArray, hints: FloatArray) -> BoolArray:
        """Give one point of each part without a known value its hint, or else zero. Returns those parts' points."""
        values = self.coordinates[:, axis]
        floating = (part >= 0) & ~np.isin(part, part[np.isfinite(values)])
        members = np.flatnonzero(floating)
        members = members[np.argsort(np.isnan(hints[members, axis]), kind="stable")]
        roots = members[np.unique(part[members], return_index=True)[1]]
        values[roots] = np.nan_to_num(hints[roots, axis])
        return floating

    def _move_onto(self, hints: FloatArray, axis: int, part: IntArray, floating: BoolArray) -> None:
        """Shift each floating part by the median of its differences from the hints."""
        gap = (hints - self.coordinates)[floating, axis]
        self.coordinates[floating, axis] += np.nan_to_num(medians(part[floating], gap, len(part)))[part[floating]]
