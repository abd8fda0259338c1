"""Guesses at wrong names in GNSS. A baseline that is left out says where its end really was, so few are needed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import FloatArray, IntArray
from ...model.baselines import is_listed, occupations_among
from ...model.gnss import NO_ROW, components_of
from ...model.network import NO_POINT, Network
from ...model.observation_types import HEIGHT, SPACE
from . import priors
from .explanation import Mistake, MistakeKind
from .variants import Patch, Variant

_NEAR = 60.0  # sigmas, by which another point may miss the place where the antenna stood
_ROUGH = 0.05  # of the way there, as the horizon of a baseline is only roughly the grid's plane
_OTHER_NAMES = 2
_MOST_ASKED = 30  # baselines of one occupation


class GnssGuesses:
    """Only those that touch a suspect observation. The `scale` is from the patch to the whole network."""

    def __init__(self, variant: Variant, suspicion: FloatArray, scale: float) -> None:
        self.variant, self.suspicion, self.scale = variant, suspicion, scale
        self.observations, self.point_count = variant.patch.observations, len(variant.patch.network.points)
        self.measurements = [own[own != NO_ROW] for own in components_of(self.observations)]
        self.number = np.full(len(self.observations), -1)  # of each place's measurement
        for number, places in enumerate(self.measurements):
            self.number[places] = number
        every = occupations_among(self.observations, variant.ends, np.flatnonzero(self.number >= 0))
        self.occupation_count = len(every)
        self.occupations = [(point, places) for point, places in every if np.ptp(self.number[places])]

    def left_out(self) -> Iterator[Variant]:
        """Each baseline or position, and each occupation that has several."""
        for places in (*self.measurements, *(places for _, places in self.occupations)):
            if self.suspicion[places].any():
                yield replace(self.variant.leaving_out(places), unsorted=None)

    def sessions(self) -> list[dict[int, IntArray]]:
        """For each, the observations at each of its points. Without a label, those from one base to each rover."""
        sessions: dict[object, dict[int, IntArray]] = defaultdict(dict)
        for places in self.measurements:
            station, target, _ = self.variant.ends[places[0]].tolist()
            label = self.observations.setup[places[0]]
            at_points = sessions[label or station]
            for point in (station, target) if label else (target,):
                if point != NO_POINT:
                    at_points[point] = np.append(at_points.get(point, places[:0]), places)
        return list(sessions.values())

    def one_of_several_occupations(self, point: int) -> list[IntArray]:
        count = len(self.variant.places_at(point))
        return [places for its_point, places in self.occupations if its_point == point and len(places) < count]

    def rebooked(self, trial: Variant) -> Iterator[Variant]:
        """What the trial has left out, with the names that its misfit points to."""
        log_share, count = -math.log(max(self.point_count - 2, 1)), len(self.measurements) * self.scale
        log_odds = priors.WRONG_TARGET.log_odds(count) + log_share - math.log(2)
        for places in filter(partial(self._is_left_out, trial), self.measurements):
            ends = [point for point in trial.ends[places[0]].tolist() if point != NO_POINT]
            for point in ends:
                for other in self._other_names(trial, places, point):
                    yield trial.with_name(places, point, other, MistakeKind.WRONG_TARGET, log_odds)
            value, misfit = self.observations.value[places], trial.misfit[places] * self.observations.sigma[places]
            if len(ends) > 1 and np.linalg.norm(misfit - 2 * value) < _ROUGH * np.linalg.norm(value):
                yield trial.backwards(places, priors.BACKWARDS.log_odds(count))
        log_odds = priors.WRONG_STATION.log_odds(self.occupation_count * self.scale) + log_share
        for point, places in self.occupations:
            if self._is_left_out(trial, places):
                yield from self._other_stations(trial, places, point, log_odds)

    def _is_left_out(self, trial: Variant, places: IntArray) -> bool:
        return not trial.used[places].any() and bool(self.suspicion[places].any())

    def _other_stations(self, trial: Variant, places: IntArray, point: int, log_odds: float) -> Iterator[Variant]:
        """Where no session is named, the baselines that lead to one place may have been an occupation of their own."""
        numbers = np.unique(self.number[places]).tolist()
        worst_first = sorted(numbers, key=lambda number: -np.abs(trial.misfit[self.measurements[number]]).max())
        leading_to: dict[int, list[IntArray]] = defaultdict(list)
        for own in (self.measurements[number] for number in worst_first[:_MOST_ASKED]):
            for other in self._other_names(trial, own, point):
                leading_to[other].append(own)
        for other, those in leading_to.items():
            if not (trial.ends[places] == other).any():
                yield trial.with_name(places, point, other, MistakeKind.WRONG_STATION, log_odds)
            if 1 < len(those) < len(numbers) and not self.observations.setup[places[0]]:
                shared = log_odds - math.log(len(numbers))
                with_the_rest = replace(trial, used=self.variant.used)
                yield with_the_rest.with_name(np.concatenate(those), point, other, MistakeKind.WRONG_STATION, shared)

    def _other_names(self, trial: Variant, places: IntArray, point: int) -> list[int]:
        """The points near which one baseline or position has the end that is booked to this point."""
        if point >= self.point_count:
            return []
        station, target, _ = trial.ends[places[0]].tolist()
        sigma, offset = self.observations.sigma[places], np.zeros(3)
        sign = -1.0 if station == point and target != NO_POINT else 1.0
        offset[self.observations.component[places]] = sign * trial.misfit[places] * sigma
        plan = trial.coordinates[: self.point_count, :HEIGHT]
        apart = np.linalg.norm(plan - plan[point] - offset[:HEIGHT], axis=1)
        near = np.flatnonzero(apart < _ROUGH * np.linalg.norm(offset) + _NEAR * sigma.max())
        near = near[(near != station) & (near != target)]
        return near[np.argsort(apart[near], kind="stable")[:_OTHER_NAMES]].tolist()


def on_known_marks(network: Network, split: Mistake, coordinates: FloatArray) -> Iterator[Variant]:
    """Where one of two marks under a name lies on another point, the same with that point's name.

    Without sessions, that may be the only way to tell which baselines had the wrong name.
    """
    observations, point, count = network.observations, split.points[0], len(network.points)
    rows = np.flatnonzero((observations.ends == point).any(axis=1) & observations.usable & ~is_listed(observations))
    offset = np.zeros(3)
    offset[list(split.axes)] = split.size
    is_second, first, second = np.isin(rows, split.rows), coordinates[point], coordinates[point] + offset
    for chosen, mark, other_mark in ((is_second, second, first), (~is_second, first, second)):
        own = rows[chosen]
        if len(own) <= len(SPACE) or not observations.of_gnss[own].all():
            continue
        apart = np.linalg.norm(coordinates[:count, :HEIGHT] - mark[:HEIGHT], axis=1)
        log_odds = priors.WRONG_STATION.log_odds(observations.of_gnss.sum() / 3) - math.log(count * len(rows) / 3)
        near = np.flatnonzero(apart < _NEAR * observations.sigma[own].max())
        for other in np.setdiff1d(near, observations.ends[own]).tolist():
            booked = Patch(network, own, coordinates[:count]).as_booked().placing(point, other_mark)
            yield booked.with_name(np.arange(len(own)), point, other, MistakeKind.WRONG_STATION, log_odds)
