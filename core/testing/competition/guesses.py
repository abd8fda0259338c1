"""The guesses that are worth a trial adjustment, and those that a trial suggests in its turn."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...adjustment.equations import STATION, TARGET, linearise
from ...arrays import BoolArray, FloatArray, IntArray, wrap_angle
from ...model.network import NO_POINT, Observations
from ...model.observation_types import ANGULAR, DISTANCES
from ..linearity import is_linear
from . import priors
from .explanation import MistakeKind, Scope
from .gnss_guesses import GnssGuesses
from .variants import SPARE_POINTS, Variant

_SAME_ANGLE, _SAME_LENGTH = 0.002, 0.2  # radians and metres: repeats that differ by more are of another sight
_MOST_PAIRS = 150  # of targets, and of control points
_NEAR = 60.0  # sigmas: the misfit up to which another point may have been the target
_OTHER_TARGETS = 2
_FREE_CHOICES = 6  # sights that could each belong to either of two marks; more mostly follow from those


class _Pair(NamedTuple):
    """Two targets of one set-up."""

    suspicion: float
    places: IntArray
    one: int
    other: int
    log_odds: float


class Guesses:
    """Only those that touch a `suspect` observation, the most suspect first."""

    def __init__(self, variant: Variant, suspicion: FloatArray) -> None:
        self.variant, self.suspicion = variant, suspicion
        self.patch, self.observations = variant.patch, variant.patch.observations
        self.of_gnss = self.observations.of_gnss
        self.sights = sights_of(self.observations, variant.ends, self.patch.is_sight & ~self.of_gnss)
        self.scale = self.patch.network.observations.usable.sum() / len(self.observations)  # to the whole network
        self.is_distance = self.observations.of(*DISTANCES)
        self.is_linear = is_linear(self.observations)
        self.gnss = GnssGuesses(variant, suspicion, self.scale)

    def all(self) -> Iterator[Variant]:
        variant = self.variant
        for sight in self.sights:
            if self._suspect(sight):
                yield replace(variant.leaving_out(sight), unsorted=None)
        yield from self.gnss.left_out()
        yield from self._exchanged_targets()
        yield from self.exchanged_control()
        if self.is_linear or len(variant.new_points) == SPARE_POINTS:
            return
        for point in variant.points.tolist():
            places = variant.places_at(point)
            if point < len(self.patch.network.points) and self.patch.is_inner[point] and self._suspect(places):
                yield from self._two_marks(point)
                if self.patch.is_control[point]:
                    log_odds = priors.CONTROL_MOVED.log_odds(self.patch.is_control.sum())
                    yield from _from_two_starts(variant.splitting(places, point, MistakeKind.CONTROL_MOVED, log_odds))

    def _suspect(self, places: IntArray) -> float:
        return float(self.suspicion[places].max(initial=0.0))

    def _exchanged_targets(self) -> Iterator[Variant]:
        setups, pairs = [*self._sights_by_setup(), *self.gnss.sessions()], []
        for targets in setups:
            among = max(math.comb(len(targets), 2), 1)
            log_odds = priors.TARGETS_EXCHANGED.log_odds(len(setups) * self.scale) - math.log(among)
            suspicion = {target: self._suspect(places) for target, places in targets.items()}
            for one, other in combinations(targets, 2):
                if both := suspicion[one] + suspicion[other]:
                    places = np.union1d(targets[one], targets[other])
                    if len(places) > min(len(targets[one]), len(targets[other])):  # else it is one baseline, backwards
                        pairs.append(_Pair(both, places, one, other, log_odds))
        for pair in sorted(pairs, key=lambda pair: -pair.suspicion)[:_MOST_PAIRS]:
            yield self.variant.exchanging(pair.places, pair.one, pair.other, pair.log_odds, Scope.SETUP)

    def _sights_by_setup(self) -> list[dict[int, IntArray]]:
        """For each set-up, the observations to each of its targets."""
        setups: dict[tuple[int, str], dict[int, IntArray]] = defaultdict(dict)
        for sight in self.sights:
            station, target = self.variant.ends[sight[0], [STATION, TARGET]].tolist()
            targets = setups[station, self.observations.setup[sight[0]]]
            targets[target] = np.append(targets.get(target, sight[:0]), sight)
        return list(setups.values())

    def exchanged_control(self) -> Iterator[Variant]:
        """One of the two may be a listed point that the survey has not visited under that name."""
        variant, patch = self.variant, self.patch
        control = np.flatnonzero(patch.is_control & patch.is_inner).tolist()
        suspicion = {point: self._suspect(np.flatnonzero((variant.ends == point).any(axis=1))) for point in control}
        control = sorted(control, key=lambda point: -suspicion[point])[: 2 * math.isqrt(_MOST_PAIRS)]
        count = patch.is_control.sum()
        log_odds = priors.CONTROL_EXCHANGED.log_odds(count * (count - 1) / 2)
        pairs = sorted(combinations(control, 2), key=lambda pair: -suspicion[pair[0]] - suspicion[pair[1]])
        for one, other in pairs[:_MOST_PAIRS]:
            if suspicion[one] and (np.isfinite(patch.coordinates[one]) == np.isfinite(patch.coordinates[other])).all():
                yield variant.exchanging_control(min(one, other), max(one, other), log_odds)

    def _two_marks(self, point: int) -> Iterator[Variant]:
        sights = [
            sight for sight in (*self.sights, *self.gnss.measurements) if (self.variant.ends[sight[0]] == point).any()
        ]
        if len(sights) < 3:
            return
        ways = min(len(sights) - 1, _FREE_CHOICES) * math.log(2)
        log_odds = priors.TWO_MARKS.log_odds(len(self.patch.network.points)) - ways
        yield from self._second_mark_from_some_time_on(point, sights, log_odds)
        yield from self._second_mark_for_the_misfits(point, sights, log_odds)
        for places in self.gnss.one_of_several_occupations(point):
            yield self.variant.splitting(places, point, MistakeKind.TWO_MARKS, log_odds)

    def _second_mark_from_some_time_on(self, point: int, sights: list[IntArray], log_odds: float) -> Iterator[Variant]:
        """It has the point's own later sights, and those that answer them. The others are sorted afterwards."""
        variant, oriented = self.variant, self.observations.of(*ANGULAR)
        own = [sight for sight in sights if variant.ends[sight[0], STATION] == point and oriented[sight].any()]
        incoming = [sight for sight in sights if not any(sight is one for one in own)]
        answers = [self._answer_to(sight, own) for sight in incoming]
        unanswered = [sight for sight, answer in zip(incoming, answers) if answer is None]
        for start in range(1, len(own)):
            later = [sight for sight, answer in zip(incoming, answers) if answer is not None and answer >= start]
            split = variant.splitting(np.concatenate([*own[start:], *later]), point, MistakeKind.TWO_MARKS, log_odds)
            split = _at_its_neighbours(split)
            if unanswered:
                split = replace(split.leaving_out(np.concatenate(unanswered)), unsorted=np.concatenate(unanswered))
            yield split

    def _second_mark_for_the_misfits(self, point: int, sights: list[IntArray], log_odds: float) -> Iterator[Variant]:
        """It has the sights above one of the two widest gaps among their misfits."""
        misfit = np.array([np.abs(self.variant.misfit[sight]).max() for sight in sights])
        order = np.argsort(-misfit, kind="stable")
        gaps = misfit[order[:-1]] / np.maximum(misfit[order[1:]], 1.0)
        for count in np.argsort(-gaps, kind="stable")[:2] + 1:
            if count > 1:
                second = np.concatenate([sights[number] for number in order[:count]])
                yield from _from_two_starts(self.variant.splitting(second, point, MistakeKind.TWO_MARKS, log_odds))

    def _answer_to(self, sight: IntArray, own: Sequence[IntArray]) -> int | None:
        """Which of the point's own sights goes back along this one, with the same length."""
        ends, observations = self.variant.ends, self.observations
        lengths = observations.value[sight[self.is_distance[sight]]]
        for number, back in enumerate(own if len(lengths) else ()):
            apart = np.abs(observations.value[back[self.is_distance[back]]] - lengths[0])
            if ends[back[0], TARGET] == ends[sight[0], STATION] and (apart < _SAME_LENGTH).any():
                return number
        return None

    def following(self, trial: Variant) -> Iterator[Variant]:
        """From a trial that fits without some sight: its rows left out one by one, and other targets for it."""
        if trial.unsorted is not None:
            yield self._sorted(trial, trial.unsorted)
            return
        sight = np.flatnonzero(self.variant.used & ~trial.used)
        if len(trial.mistakes) > len(self.variant.mistakes):
            return
        yield from self.gnss.rebooked(trial)
        if self.of_gnss[sight].any():
            return
        if not len(sight):  # it was left out before
            for one in self.sights:
                if not trial.used[one].any() and self._suspect(one):
                    yield from self._other_targets(trial, one)
            return
        for place in sight.tolist() if len(sight) > 1 else ():
            used = self.variant.used.copy()
            used[place] = False
            yield replace(trial, used=used)
        yield from self._other_targets(trial, sight)

    def _other_targets(self, trial: Variant, sight: IntArray) -> Iterator[Variant]:
        count = len(self.patch.network.points)
        misfit = _misfits_to(trial, sight, np.arange(count))
        misfit[np.isin(np.arange(count), trial.ends[sight[0]])] = np.inf
        log_odds = priors.WRONG_TARGET.log_odds(len(self.sights) * self.scale) - math.log(max(count - 2, 1))
        for point in np.argsort(misfit, kind="stable")[:_OTHER_TARGETS].tolist():
            if misfit[point] < _NEAR * max(1.0, trial.fit.scale if trial.fit.redundancy else 1.0):
                yield trial.with_target(sight, point, log_odds)

    def _sorted(self, trial: Variant, unsorted: IntArray) -> Variant:
        """Each sight to the name goes to the mark that it fits better."""
        point, new = trial.new_points[-1], len(self.patch.network.points) + len(trial.new_points) - 1
        ends, used = trial.ends.copy(), trial.used.copy()
        for sight in self.sights:
            if sight[0] in unsorted and ends[sight[0], TARGET] == point:
                ends[sight, TARGET] = (point, new)[int(_misfits_to(trial, sight, np.array([point, new])).argmin())]
        used[unsorted] = True
        mistake = replace(trial.mistakes[-1], rows=self.patch.rows[(ends == new).any(axis=1)])
        return replace(trial, ends=ends, used=used, mistakes=(*trial.mistakes[:-1], mistake), unsorted=None)


def sights_of(observations: Observations, ends: IntArray, wanted: BoolArray) -> list[IntArray]:
    """The observations from one set-up to one name. Those that contradict each other grossly are different sights."""
    angular, sights = observations.of(*ANGULAR), []
    known: dict[tuple[object, ...], list[tuple[list[int], dict[object, float]]]] = defaultdict(list)
    for place in np.flatnonzero(wanted).tolist():
        measured = observations.kind[place], observations.component[place], observations.set[place]
        value, same = observations.value[place], known[(*ends[place], observations.setup[place])]
        for sight in reversed(same):  # the latest first
            apart = value - sight[1].get(measured, value)
            if abs(wrap_angle(apart)) < _SAME_ANGLE if angular[place] else abs(apart) < _SAME_LENGTH:
                same.remove(sight)
                break
        else:
            sight = ([], {})
            sights.append(sight[0])
        sight[0].append(place)
        sight[1][measured] = value
        same.append(sight)
    return [np.array(sight) for sight in sights]


def _misfits_to(trial: Variant, sight: IntArray, points: IntArray) -> FloatArray:
    """The largest misfit of the sight, in sigmas, had it led to each of these points."""
    observations = trial.patch.observations.take(sight)
    coordinates, ends = trial.coordinates, trial.ends[sight]
    booked = replace(observations, station=ends[:, 0], target=ends[:, 1], backsight=ends[:, 2])
    # What the sight says of its target, with the orientation of its set taken from the trial.
    measured = linearise(booked, coordinates).computed + trial.misfit[sight] * observations.sigma
    each = replace(booked.take(np.tile(np.arange(len(sight)), len(points))), target=np.repeat(points, len(sight)))
    off = np.tile(measured, len(points)) - linearise(each, coordinates).computed
    off = np.abs(np.where(each.of(*ANGULAR), wrap_angle(off), off)) / each.sigma
    return np.nan_to_num(off, nan=np.inf).reshape(len(points), -1).max(axis=1)


def _from_two_starts(split: Variant) -> Iterator[Variant]:
    """Distances alone can hold the new point on the wrong side of its neighbours."""
    yield split
    yield _at_its_neighbours(split)


def _at_its_neighbours(split: Variant) -> Variant:
    new = len(split.patch.network.points) + len(split.new_points) - 1
    ends = split.ends[split.places_at(new)]
    neighbours = np.setdiff1d(ends, [new, NO_POINT])
    if not len(neighbours):
        return split
    middle = split.at(neighbours).mean(axis=0)
    old = split.at(np.array([new]))[0]
    return split.placing(new, np.where(np.isfinite(middle), 0.99 * middle + 0.01 * old, old))
