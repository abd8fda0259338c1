"""Faces and rounds against each other: the checks that a sight's readings allow before any adjustment.

Within one set-up the errors of centring and of measured heights are the same in every reading, so they do not count.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, TextArray, indices_by_label, repeated_pairs, wrap_angle
from ..model.network import Observations
from ..model.observation_types import ANGULAR, Kind
from ..model.set_ups import LARGE_FACE_ERROR, SIGHTS, Reading
from ..reliability.levels import Levels
from ..units import MM
from .fit import robust_scale

_ECCENTRICITY = 0.2 * MM  # of the line of sight from the axes: it shows on short sights, and the mean cancels it
_ENOUGH_FOR_A_SETUP = 5  # sights in both faces, to tell its own collimation or index error
_ENOUGH_FOR_A_FILE = 3
_ENOUGH_FOR_A_SCATTER = 12  # differences, for their median to say how the readings really scatter


@dataclass(frozen=True, eq=False)
class FacesAndRounds:
    """By sight: the readings of one type from one set-up to one target. A figure is NaN without the readings for it."""

    observations: Observations  # the first of each sight
    rows: list[IntArray]  # of the network
    readings: IntArray
    rounds: IntArray
    face_difference: FloatArray  # face I less face II
    face_error: FloatArray  # the instrument's collimation or index error: half of the usual difference
    face_limit: FloatArray  # for the difference less twice that error
    spread: FloatArray  # the largest round less the smallest
    spread_limit: FloatArray
    set_aside: BoolArray  # the reader has left out some of its readings, or all

    @property
    def faces_differ(self) -> BoolArray:
        return np.abs(self.face_difference - 2 * np.nan_to_num(self.face_error)) > self.face_limit

    @property
    def rounds_differ(self) -> BoolArray:
        return self.spread > self.spread_limit

    @property
    def out_of_adjustment(self) -> BoolArray:
        return np.abs(self.face_error) > LARGE_FACE_ERROR


def faces_and_rounds(observations: Observations, coordinates: FloatArray, levels: Levels) -> FacesAndRounds | None:
    """None if no sight was read twice. The `coordinates` only give the lengths of the sights."""
    rows, value, sight = _repeated_sights(observations)
    if not len(rows):
        return None
    members, count = observations.take(rows), int(sight.max()) + 1
    first = np.unique(sight, return_index=True)[1]
    readings = _Readings(members, value, sight, first)
    sights, set_aside = members.take(first), np.bincount(sight, members.unused != "") > 0

    in_first, in_second = readings.counts
    in_both = (in_first > 0) & (in_second > 0)
    difference = readings.mean(~readings.second_face) - readings.mean(readings.second_face)
    face_error = _usual_differences(sights, np.where(set_aside, np.nan, difference), in_both) / 2
    rounds, spread, per_round = readings.rounds()

    # The sigma of a mean of both faces is that of one round, so a single reading has root two times as much.
    sigma = np.zeros(count)
    np.fmax.at(sigma, sight, members.sigma)
    sigma *= np.where(readings.averaged & in_both & sights.of(*ANGULAR), math.sqrt(2), 1.0)
    # What differs between the faces recurs in every round, so more rounds do not narrow the limit.
    of_difference = np.hypot(math.sqrt(2) * sigma, _by_eccentricity(sights, coordinates))
    of_two_rounds = sigma * np.sqrt(2 / per_round)
    threshold = levels.threshold(int(in_both.sum() + np.sum(rounds * (rounds - 1)) // 2))
    departure = (difference - 2 * np.nan_to_num(face_error)) / of_difference
    limit = threshold * _scatter(sights, departure, readings.round_steps() / of_two_rounds)
    return FacesAndRounds(
        sights,
        [rows[own] for own in indices_by_label(sight, count)],
        in_first + in_second,
        rounds,
        difference,
        face_error,
        np.where(in_both, limit * of_difference, np.nan),
        spread,
        np.where(rounds > 1, limit * of_two_rounds, np.nan),
        set_aside,
    )


def _repeated_sights(observations: Observations) -> tuple[IntArray, FloatArray, IntArray]:
    """Their rows, the values with each set-up's directions on one circle, and the number of each row's sight."""
    has_readings = observations.readings.astype(bool)
    read = observations.of(*SIGHTS) & observations.enabled & np.isfinite(observations.value + observations.sigma)
    rows = np.flatnonzero(read & ((observations.unused == "") | has_readings))
    ends = (observations.station[rows] + 1) * len(Kind) + observations.kind[rows]
    rows = rows[(repeated_pairs(ends, observations.target[rows] + 1)[1] > 1) | has_readings[rows]]
    members = observations.take(rows)
    value, circle = _on_one_circle(members)
    columns = ("setup", "station_id", "target_id", "backsight_id", "kind", "instrument_height", "target_height")
    sight = _numbered(circle, *(getattr(members, name) for name in columns))
    counts = np.bincount(sight, [len(own or (None,)) for own in members.readings.tolist()])
    repeated = counts[sight] > 1
    return rows[repeated], value[repeated], _numbered(sight[repeated])


def _numbered(*columns: np.ndarray) -> IntArray:
    """The distinct rows of the columns, in the order of their first appearance."""
    numbers: dict[tuple[object, ...], int] = {}
    keys = zip(*(column.tolist() for column in columns))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _on_one_circle(observations: Observations) -> tuple[FloatArray, IntArray]:
    """The values, with later sets turned onto the first of their set-up; and the circle that each direction is on.

    A set that has fewer than two targets in common with the earlier ones cannot be compared, and keeps its own circle.
    """
    value, circle = observations.value.copy(), np.full(len(observations), -1)
    directions = np.flatnonzero(observations.of(Kind.DIRECTION))
    sets = _numbered(
        *(column[directions] for column in (observations.setup, observations.station_id, observations.set))
    )
    earlier: dict[tuple[str, str], dict[str, float]] = {}
    for number, own in enumerate(indices_by_label(sets, int(sets.max(initial=-1)) + 1)):
        rows = directions[own]
        known = earlier.setdefault((observations.setup[rows[0]], observations.station_id[rows[0]]), {})
        means = _mean_directions(observations.target_id[rows], value[rows])
        turns, turn = np.array([mean - known[target] for target, mean in means.items() if target in known]), 0.0
        if len(turns) > 1:
            centre = np.angle(np.exp(1j * turns).sum())
            turn = centre + np.median(wrap_angle(turns - centre))
        elif known:
            circle[rows] = number
            continue
        value[rows] -= turn
        for target, mean in means.items():
            known.setdefault(target, mean - turn)
    return value, circle


def _mean_directions(targets: TextArray, directions: FloatArray) -> dict[str, float]:
    sums: dict[str, complex] = {}
    for target, phasor in zip(targets.tolist(), np.exp(1j * directions).tolist()):
        sums[target] = sums.get(target, 0) + phasor
    return {target: cmath.phase(total) for target, total in sums.items()}


class _Readings:
    """All single readings, each with its sight and its departure from that sight's first value."""

    def __init__(self, members: Observations, value: FloatArray, sight: IntArray, first: IntArray) -> None:
        listed = [
            own or (Reading(0.0, False, row),) for own, row in zip(members.readings.tolist(), members.row.tolist())
        ]
        lengths = np.array(list(map(len, listed)))
        member = np.repeat(np.arange(len(members)), lengths)
        departure, second_face, row = map(np.array, zip(*(reading for own in listed for reading in own)))
        from_first = value - value[first[sight]]
        from_first = np.where(members.of(*ANGULAR), wrap_angle(from_first), from_first)
        # All values in one row of a table were read in one face, though only its angles show which.
        pointing = _numbered(members.setup[member], members.station_id[member], members.target_id[member], row)
        second_face |= (np.bincount(pointing, second_face)[pointing] > 0) & (row >= 0)
        order = np.argsort(row, kind="stable")
        self.sight, self.second_face = sight[member][order], second_face[order]
        self.value = (from_first[member] + departure)[order]
        self.count = len(first)
        self.averaged = np.bincount(sight, lengths > 1) > 0
        self.counts = [
            np.bincount(self.sight[face], minlength=self.count) for face in (~self.second_face, self.second_face)
        ]

    def mean(self, chosen: BoolArray) -> FloatArray:
        count = np.bincount(self.sight[chosen], minlength=self.count)
        return np.bincount(self.sight[chosen], self.value[chosen], self.count) / np.where(count > 0, count, np.nan)

    def rounds(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """How many each sight has, their spread, and how many readings make one.

        Where both faces are equally many, a round is the mean of a pair. Otherwise each face is compared with itself.
        """
        value, series, paired = self._round_values()
        highest, lowest = np.full(2 * self.count, -np.inf), np.full(2 * self.count, np.inf)
        np.maximum.at(highest, series, value)
        np.minimum.at(lowest, series, value)
        rounds = np.maximum(*self.counts)
        spread = (highest - lowest).reshape(-1, 2).max(axis=1)
        return rounds, np.where(rounds > 1, spread, np.nan), np.where(paired, 2.0, 1.0)

    def round_steps(self) -> FloatArray:
        """Each sight's second round less its first."""
        value, series, _ = self._round_values()
        rank = repeated_pairs(series, np.zeros_like(series))[0]
        by_series = np.full((2, 2 * self.count), np.nan)
        by_series[rank[rank < 2], series[rank < 2]] = value[rank < 2]
        return np.diff(by_series, axis=0)[0, ::2]

    def _round_values(self) -> tuple[FloatArray, IntArray, BoolArray]:
        """The values; the series of each, of which an unpaired sight has one for each face; and which are paired."""
        paired, face = self.counts[0] == self.counts[1], self.second_face.astype(np.int64)
        series = 2 * self.sight + np.where(paired[self.sight], 0, face)
        round_ = _numbered(series, repeated_pairs(self.sight, face)[0])
        first = np.unique(round_, return_index=True)[1]
        return np.bincount(round_, self.value) / np.bincount(round_), series[first], paired


def _usual_differences(sights: Observations, difference: FloatArray, in_both: BoolArray) -> FloatArray:
    """For angles in both faces: the median of the set-up, or else of that instrument in the file.

    One or two differences may be blunders as well, so they count as the instrument's only where they are small.
    """
    usual, known = np.full(len(sights), np.nan), np.isfinite(difference)
    in_file = _numbered(sights.source, sights.instrument, sights.kind)
    in_setup = _numbered(in_file, sights.station_id, sights.setup)
    for label, enough in ((in_file, 1), (in_setup, _ENOUGH_FOR_A_SETUP)):
        for own in indices_by_label(label, int(label.max()) + 1):
            differences = difference[own[known[own]]]
            if len(differences) >= enough:
                middle = np.median(differences)
                if len(differences) >= _ENOUGH_FOR_A_FILE or abs(middle) <= 2 * LARGE_FACE_ERROR:
                    usual[own] = middle
    return np.where(sights.of(*ANGULAR) & in_both, usual, np.nan)


def _by_eccentricity(sights: Observations, coordinates: FloatArray) -> FloatArray:
    """The sigma that it adds to the difference between the faces of an angle."""
    ends = np.vstack([coordinates, np.full(3, np.nan)])[sights.ends[:, :2]]  # the last row takes NO_POINT
    length = np.linalg.norm(np.nan_to_num(ends[:, 1] - ends[:, 0]), axis=1)
    placed = np.isfinite(ends[:, :, 0]).all(axis=1) & (length > 0)
    return np.where(sights.of(*ANGULAR) & placed, 2 * _ECCENTRICITY / np.where(placed, length, 1.0), 0.0)


def _scatter(sights: Observations, *normalised: FloatArray) -> FloatArray:
    """By how much the readings of each type scatter more than their sigmas say, so that only a few can stand out."""
    factor, label = np.ones(len(sights)), _numbered(sights.source, sights.instrument, sights.kind)
    for own in indices_by_label(label, int(label.max()) + 1):
        sizes = np.concatenate([one[own] for one in normalised])
        if len(sizes := sizes[np.isfinite(sizes)]) >= _ENOUGH_FOR_A_SCATTER:
            factor[own] = max(robust_scale(sizes), 1.0)
    return factor
