"""Puts one mistake of field work into a synthetic survey, and knows the explanation that is true of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from networks import DIRECTION, DISTANCE, LEVEL, SLOPE, ZENITH, Random, Survey, values_along

PRISM = 0.0344  # metres
CENTRING = 0.003  # metres; it takes so much to show in sights of 400 m


class Spoiled(NamedTuple):
    survey: Survey
    kinds: tuple[str, ...]  # any of these is true
    points: tuple[int, ...] = ()  # that the explanation must name
    rows: tuple[int, ...] = ()  # or else the observations

    def is_told_by(self, causes: list[dict]) -> bool:
        """`causes` are those of an explanation in the JSON."""
        if len(causes) != 1 or causes[0]["kind"] not in self.kinds:
            return False
        if self.points:
            return set(causes[0]["points"]) == {f"P{point}" for point in self.points}
        return {str(row + 1) for row in self.rows} <= set(causes[0]["observations"])


def blunder(survey: Survey, random: Random, sigmas: float) -> Spoiled:
    row = random.choice(np.flatnonzero(survey.station == _busy_point(survey, random)))
    error = np.where(np.arange(len(survey)) == row, sigmas * survey.sigma / 1000, 0.0)
    return Spoiled(_with_errors(survey, error), ("blunder",), rows=(row,))


def both_runs(survey: Survey, random: Random) -> Spoiled:
    """A section gets a run back, and both are wrong alike."""
    there, back = random.choice(np.flatnonzero(survey.station == _busy_point(survey, random))), len(survey)
    rows = np.append(np.arange(len(survey)), there)
    columns = {name: getattr(survey, name)[rows] for name in ("kind", "station", "target", "round", "value", "sigma")}
    columns["station"][back], columns["target"][back] = survey.target[there], survey.station[there]
    columns["value"][there] += 0.05
    columns["value"][back] = -columns["value"][there] + random.normal() * survey.sigma[there] / 1000
    return Spoiled(replace(survey, **columns), ("section",), rows=(there, back))


def control_moved(survey: Survey, random: Random, metres: float) -> Spoiled:
    point = random.choice(np.flatnonzero(survey.fixed))
    moved = _displaced(survey, survey.station == point, survey.target == point, _offset(survey, random, metres))
    return Spoiled(moved, ("control_moved",), (point,))


def control_exchanged(survey: Survey, random: Random) -> Spoiled:
    pair, given = random.choice(np.flatnonzero(survey.fixed), 2, replace=False), survey.given.copy()
    given[pair] = given[pair[::-1]]
    return Spoiled(replace(survey, given=given), ("names_exchanged",), tuple(pair))


def targets_exchanged(survey: Survey, random: Random) -> Spoiled:
    own = survey.station == _busy_point(survey, random)
    one, other = random.choice(np.unique(survey.target[own]), 2, replace=False)
    target = np.select([own & (survey.target == one), own & (survey.target == other)], [other, one], survey.target)
    return Spoiled(replace(survey, target=target), ("names_exchanged",), (one, other))


def target_misnamed(survey: Survey, random: Random) -> Spoiled:
    own = survey.station == _busy_point(survey, random)
    sight = own & (survey.target == random.choice(survey.target[own]))
    target = np.where(sight, _busy_point(survey, random), survey.target)
    kinds = ("wrong_target", "blunder") if sight.sum() == 1 else ("wrong_target",)
    return Spoiled(replace(survey, target=target), kinds, rows=tuple(np.flatnonzero(sight)))


def two_marks_far(survey: Survey, random: Random) -> Spoiled:
    """Another point altogether is booked under the number too. Its set-up keeps a set of its own."""
    point, other = _busy_point(survey, random), _busy_point(survey, random)
    station, target = (np.where(ends == other, point, ends) for ends in (survey.station, survey.target))
    rounds = np.where((survey.station == other) & (survey.kind == DIRECTION), survey.round + 1, survey.round)
    return Spoiled(replace(survey, station=station, target=target, round=rounds), ("two_marks",), (point,))


def two_marks_near(survey: Survey, random: Random) -> Spoiled:
    point = _busy_point(survey, random)
    neighbours = np.union1d(survey.target[survey.station == point], survey.station[survey.target == point])
    some = random.choice(neighbours, len(neighbours) // 2, replace=False)
    outward = (survey.station == point) & np.isin(survey.target, some) & (DIRECTION not in survey.kind)
    inward = (survey.target == point) & np.isin(survey.station, some)
    return Spoiled(_displaced(survey, outward, inward, _offset(survey, random, 0.3)), ("two_marks",), (point,))


def instrument_height(survey: Survey, random: Random) -> Spoiled:
    point = _busy_point(survey, random)
    return Spoiled(_displaced(survey, survey.station == point, False, (0, 0, 0.1)), ("instrument_height",), (point,))


def target_height(survey: Survey, random: Random) -> Spoiled:
    """At a new point no test tells this from a wrong height of the instrument there."""
    point = _busy_point(survey, random)
    raised = _displaced(survey, False, survey.target == point, (0, 0, 0.1))
    return Spoiled(raised, ("target_height", "instrument_height"), (point,))


def prism_of_a_target(survey: Survey, random: Random) -> Spoiled:
    point = _busy_point(survey, random)
    wrong = (survey.target == point) & np.isin(survey.kind, (DISTANCE, SLOPE))
    return Spoiled(_with_errors(survey, PRISM * wrong), ("prism",), (point,))


def prism_of_a_group(survey: Survey, random: Random) -> Spoiled:
    is_late = np.arange(len(survey)) > 2 * len(survey) / 3
    wrong = is_late & np.isin(survey.kind, (DISTANCE, SLOPE))
    grouped = replace(survey, group=np.where(is_late, "B", "A"))
    return Spoiled(_with_errors(grouped, PRISM * wrong), ("prism",), rows=tuple(np.flatnonzero(wrong)))


def miscentred(survey: Survey, random: Random) -> Spoiled:
    point = _busy_point(survey, random)
    moved = _displaced(survey, survey.station == point, False, _offset(survey, random, 0.04))
    return Spoiled(moved, ("miscentred",), (point,))


def optimistic_sigmas(survey: Survey, random: Random) -> Spoiled:
    return Spoiled(replace(survey, sigma=survey.sigma / 3), ("sigmas",))


def centring_left_out(survey: Survey, random: Random) -> Spoiled:
    sight = np.unique(survey.station * len(survey.truth) + survey.target, return_inverse=True)[1]
    instruments, targets = (random.normal(0, CENTRING, (len(survey), 3)) * (1, 1, 0) for _ in range(2))
    return Spoiled(_with_sights_changed(survey, targets[sight] - instruments[survey.station]), ("sigmas",))


def _busy_point(survey: Survey, random: Random) -> int:
    """A new point with sights of the leading type both from it and to it, so that a mistake there can be told."""
    leading = survey.kind == next(kind for kind in (LEVEL, DISTANCE, SLOPE) if kind in survey.kind)
    outward, inward = (
        np.bincount(ends[leading], minlength=len(survey.truth)) for ends in (survey.station, survey.target)
    )
    return int(random.choice(np.flatnonzero((outward >= 3) & (inward >= 3) & ~survey.fixed)))


def _offset(survey: Survey, random: Random, metres: float) -> np.ndarray:
    bearing = random.uniform(0, 2 * np.pi)
    return metres * np.array((0, 0, 1) if LEVEL in survey.kind else (np.sin(bearing), np.cos(bearing), 0))


def _displaced(survey: Survey, at_station: np.ndarray | bool, at_target: np.ndarray | bool, offset: object) -> Survey:
    """In these rows the instrument, and in those the target, stood off by so much."""
    sign = np.zeros(len(survey)) + at_target - at_station
    return _with_sights_changed(survey, sign[:, None] * np.asarray(offset))


def _with_sights_changed(survey: Survey, change: np.ndarray) -> Survey:
    sight = survey.truth[survey.target] - survey.truth[survey.station]
    return _with_errors(survey, values_along(sight + change, survey.kind) - values_along(sight, survey.kind))


def _with_errors(survey: Survey, error: np.ndarray) -> Survey:
    value = survey.value + error
    return replace(survey, value=np.where(survey.kind == DIRECTION, value % 400, value))


class Mistake(NamedTuple):
    spoil: Callable[[Survey, Random], Spoiled]
    needs: tuple[str, ...] = ()  # one of these types

    def applies_to(self, survey: Survey) -> bool:
        return not self.needs or any(kind in survey.kind for kind in self.needs)


MISTAKES = {
    "blunder of 25 sigmas": Mistake(partial(blunder, sigmas=25)),
    "blunder of 100,000 sigmas": Mistake(partial(blunder, sigmas=1e5)),
    "both runs wrong": Mistake(both_runs, (LEVEL,)),
    "control moved 0.2 m": Mistake(partial(control_moved, metres=0.2)),
    "control moved 100 m": Mistake(partial(control_moved, metres=100)),
    "control exchanged": Mistake(control_exchanged),
    "targets exchanged": Mistake(targets_exchanged),
    "target misnamed": Mistake(target_misnamed),
    "two marks, near": Mistake(two_marks_near),
    "two marks, far": Mistake(two_marks_far),
    "instrument height": Mistake(instrument_height, (ZENITH,)),
    "target height": Mistake(target_height, (ZENITH,)),
    "prism of a target": Mistake(prism_of_a_target, (DISTANCE, SLOPE)),
    "prism of a group": Mistake(prism_of_a_group, (DISTANCE, SLOPE)),
    "miscentred": Mistake(miscentred, (DISTANCE, SLOPE)),
    "sigmas 3 times too good": Mistake(optimistic_sigmas),
    "centring left out": Mistake(centring_left_out, (DIRECTION,)),
}
