"""Finds the missing coordinates. Heights and plan help each other, so they take turns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..graph.parts import find_parts
from ..messages import Message, Paragraph
from ..model.network import Observations, Points, observed_axes
from ..model.observation_types import EAST, HEIGHT, LINEAR, NORTH, Kind
from ..progress import Progress
from .differences import carry, medians
from .reductions import rises
from .spheres import place_by_spheres
from .unplaced import Mirror

if TYPE_CHECKING:
    from .plan import Plan

_MOST_TURNS = 12


class Search:
    """The `doubted` coordinates are computed like the missing ones. What was given for them serves as a hint."""

    def __init__(
        self,
        points: Points,
        observations: Observations,
        doubted: BoolArray,
        scale: float,
        progress: Progress,
        quick: bool,
    ) -> None:
        """`scale` is a distance between coordinates, over the same as it is measured."""
        self.scale = scale
        self.ids, self.observations, self.progress, self.quick = points.id, observations, progress, quick
        self.observed, self.parts = observed_axes(len(points), observations), find_parts(len(points), observations)
        self.coordinates = coordinates = np.where(doubted, np.nan, points.coordinates)
        self.hints = hints = np.where(doubted, points.coordinates, np.nan)
        self.mirrors: dict[int, Mirror] = {}
        self.plans: list[Plan] = []
        for axis in range(3):
            rows = observations.of(Kind.COORDINATE) & (observations.component == axis)
            control = medians(observations.station[rows], observations.value[rows], len(coordinates))
            coordinates[:, axis] = np.where(np.isnan(coordinates[:, axis]), control, coordinates[:, axis])
        floating = self._start_floating(HEIGHT, self.parts.height)
        self.from_zero = floating & (coordinates[:, HEIGHT] == 0) & np.isnan(hints[:, HEIGHT])
        self._take_turns()
        self._move_onto_hints(HEIGHT, self.parts.height, floating)
        if (self.lacking & np.isfinite(hints)).any():
            coordinates[self.lacking] = hints[self.lacking]
            self._take_turns()

    @property
    def lacking(self) -> BoolArray:
        return self.observed & np.isnan(self.coordinates)

    @property
    def is_disputed(self) -> bool:
        return any(plan.guessed for plan in self.plans)

    def notes(self, doubted: BoolArray) -> Iterator[Message]:
        """What had to be assumed. That a hint decided is worth telling only for the `doubted` points."""
        if self.from_zero.any():
            yield Message("approximate.from_zero", points=self.ids[self.from_zero])
        alike: dict[tuple[tuple[str, ...], bool], list[int]] = {}
        for plan in self.plans:
            for piece in plan.arbitrary:
                alike.setdefault((piece.freedoms, piece.may_be_mirrored), []).append(piece.point)
        for (names, mirrored), members in alike.items():
            freedoms = [Message(f"approximate.freedom.{name}") for name in names]
            note = Message("approximate.arbitrary", points=self.ids[members], freedoms=freedoms)
            yield Paragraph(note, Message("approximate.perhaps_mirrored") if mirrored else None)
        if guessed := sorted({point for plan in self.plans for point in plan.guessed}):
            yield Message("approximate.contradicted", points=self.ids[guessed])
        if hinted := sorted({point for plan in self.plans for point in plan.hinted if doubted[point]}):
            yield Message("approximate.as_given", points=self.ids[hinted])

    def _take_turns(self) -> None:
        observations, coordinates = self.observations, self.coordinates
        in_space = observations.take(np.flatnonzero(~observations.spanned))
        for _ in range(_MOST_TURNS):
            self._carry(HEIGHT, rises(observations, coordinates))
            wanted = self.lacking[:, :HEIGHT].any(axis=1)
            if wanted.any() and not observations.of(*LINEAR)[observations.axes[:, :HEIGHT].any(axis=1)].all():
                from .plan import best_plan  # slow to load, and of no use to levelling

                part, hints = self.parts.plan, self.hints
                plan = best_plan(in_space, coordinates, wanted, part, hints, self.scale, self.progress, self.quick)
                coordinates[:] = plan.coordinates
                self.mirrors.update(plan.mirrors)
                self.plans.append(plan)
            before = self.lacking.sum()
            if before:
                self._carry_components()
                self._carry(HEIGHT, rises(observations, coordinates))
                self.mirrors.update(place_by_spheres(in_space, coordinates, self.progress))
            if self.lacking.sum() in (0, before):
                break

    def _carry(self, axis: int, rise: FloatArray) -> None:
        if self.lacking[:, axis].any():
            station, target = self.observations.station, self.observations.target
            self.coordinates[:, axis] = carry(self.coordinates[:, axis], station, target, rise, self.progress)

    def _carry_components(self) -> None:
        """Vectors, one axis at a time: all that a network of vectors needs, also where a component is left out."""
        observations = self.observations
        curved = observations.axes[:, EAST] & ~observations.of(*LINEAR)
        part = np.where(np.isin(self.parts.plan, self.parts.plan[observations.station[curved]]), -1, self.parts.plan)
        for axis in (EAST, NORTH):
            floating = self._start_floating(axis, np.where(self.observed[:, axis], part, -1))
            along = observations.of(Kind.VECTOR) & (observations.component == axis)
            self._carry(axis, np.where(along, np.nan_to_num(observations.value), np.nan))
            self._move_onto_hints(axis, part, floating)

    def _start_floating(self, axis: int, part: IntArray) -> BoolArray:
        """Give one point of each part without a known value its hint, or else zero. Returns those parts' points."""
        values, hints = self.coordinates[:, axis], self.hints
        floating = (part >= 0) & ~np.isin(part, part[np.isfinite(values)])
        members = np.flatnonzero(floating)
        members = members[np.argsort(np.isnan(hints[members, axis]), kind="stable")]
        roots = members[np.unique(part[members], return_index=True)[1]]
        values[roots] = np.nan_to_num(hints[roots, axis])
        return floating

    def _move_onto_hints(self, axis: int, part: IntArray, floating: BoolArray) -> None:
        """Shift each floating part by the median of its differences from the hints."""
        gap = (self.hints - self.coordinates)[floating, axis]
        self.coordinates[floating, axis] += np.nan_to_num(medians(part[floating], gap, len(part)))[part[floating]]
