"""Finds the closures of an adjusted network, and judges each by its sigmas and its tolerance."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, TextArray, text_array
from ...findings import LoopStatus, PointStatus
from ...progress import Progress
from ...reliability.levels import Levels, critical_chi_square
from ..examination import Examination
from .derived import Readings
from .gnss_loops import GnssLoops
from .legs import Legs
from .repeats import Reciprocals, Runs, compare_ends, compare_runs
from .traverses import Traverses, find_traverses

EXCEEDED, SUSPECT, UNCHECKED, ACCEPTED = BY_GRAVITY = (
    LoopStatus.EXCEEDED.value,
    LoopStatus.SUSPECT.value,
    PointStatus.UNCHECKED.value,
    LoopStatus.ACCEPTED.value,
)
_NO_MISCLOSURE = 1e-6  # metres; a smaller one has no ratio


class Closures:
    """Of the observations as they were given, with those that snooping removed. Each is None if there is none."""

    def __init__(self, examination: Examination, progress: Progress) -> None:
        readings, levels = Readings(examination.network, examination.adjustment.coordinates), examination.levels
        legs = Legs(readings)
        traverses = find_traverses(readings, legs, progress)
        runs, reciprocals = compare_runs(readings, levels.settings.loop_tolerance), compare_ends(readings, legs)
        self.traverses = None if traverses is None else JudgedTraverses(traverses, levels)
        self.runs = None if runs is None else JudgedRuns(runs, levels)
        self.reciprocals = None if reciprocals is None else JudgedReciprocals(reciprocals, levels)


class JudgedTraverses:
    def __init__(self, found: Traverses, levels: Levels) -> None:
        self.found, self.misclosure = found, np.abs(found.linear)
        self.ratio = np.floor(found.length / np.where(self.misclosure > _NO_MISCLOSURE, self.misclosure, np.nan))
        others = np.fmax(np.abs(found.angular) / found.angular_sigma, np.abs(found.height) / found.height_sigma)
        self.normalised = np.fmax(others, found.linear_normalised)
        in_plane = np.sqrt(-2 * np.log(levels.settings.alpha))  # the root of chi-square with two degrees of freedom
        linear_limit = np.where(found.linear_freedom == 2, in_plane, levels.critical)
        suspect = (others > levels.critical) | (found.linear_normalised > linear_limit)
        self.status = _statuses(suspect, exceeded=self.ratio < (levels.settings.traverse_ratio or 0))
        self.status[found.is_open] = UNCHECKED
        self.by_gravity = _by_gravity(self.status, np.where(self.status == EXCEEDED, -self.ratio, self.normalised))


class JudgedRuns:
    def __init__(self, found: Runs, levels: Levels) -> None:
        self.found, size = found, np.abs(found.difference)
        self.normalised = size / found.sigma
        self.status = _statuses(self.normalised > levels.critical, exceeded=size > found.tolerance)
        self.by_gravity = _by_gravity(self.status, self.normalised)
        self.sigma_per_root_km = found.sigma_per_root_km(np.ones(len(found), dtype=bool))
        self.sigma_within_tolerance = found.sigma_per_root_km(self.status != EXCEEDED)


class JudgedReciprocals:
    def __init__(self, found: Reciprocals, levels: Levels) -> None:
        self.found = found
        self.of_distance = np.abs(found.distance.value) / found.distance_sigma
        self.normalised = np.fmax(self.of_distance, np.abs(found.rise.value) / found.rise_sigma)
        self.status = _statuses(self.normalised > levels.critical, exceeded=np.zeros(len(found), dtype=bool))
        self.by_gravity = _by_gravity(self.status, self.normalised)
        tests = int(np.isfinite(found.distance.value).sum() + np.isfinite(found.rise.value).sum())
        self.beyond_chance = bool(np.any(self.normalised > levels.threshold(tests)))


class JudgedGnssLoops:
    def __init__(self, found: GnssLoops, levels: Levels) -> None:
        self.found, self.normalised = found, np.sqrt(found.statistic)
        self.limit = float(np.sqrt(critical_chi_square(levels.settings.alpha, 3)))
        self.status = _statuses(self.normalised > self.limit, exceeded=np.zeros(len(found), dtype=bool))
        self.by_gravity = _by_gravity(self.status, self.normalised)
        self.false_alarms = levels.settings.alpha * len(found)


def _statuses(suspect: BoolArray, exceeded: BoolArray) -> TextArray:
    status = text_array([ACCEPTED] * len(suspect))
    status[suspect], status[exceeded] = SUSPECT, EXCEEDED
    return status


def _by_gravity(status: TextArray, size: FloatArray) -> IntArray:
    rank = np.select([status == one for one in BY_GRAVITY], range(len(BY_GRAVITY)))
    return np.lexsort((-np.nan_to_num(size), rank))
