"""Influential bias in metres: how far an undetected error moves the points, in the network's datum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..adjustment.loose import against_rigid_core, moving_points
from ..adjustment.parameters import NOT_UNKNOWN
from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray
from ..model.network import NO_POINT
from ..progress import SILENT, Progress
from .covariance import cofactor_columns
from .internal import Statistics

MOST_UNKNOWNS_UNASKED = 5000
_CHUNK_ENTRIES = 1_000_000
_TIE = 1 - 1e-7  # equal shifts are common, and rounding should not choose among them


@dataclass(frozen=True, eq=False)
class Shifts:
    """For an error of the MDB's size. Indices are -1, and sizes NaN, where there is nothing to give."""

    end: FloatArray  # by used observation: the largest shift of its own points
    largest: FloatArray  # and of any point
    largest_point: IntArray
    worst: FloatArray  # [point, axis]: the largest shift that any one observation gives it
    worst_observation: IntArray
    complete: bool  # `largest` is given, and `worst` looks beyond the point's own observations


def find_shifts(statistics: Statistics, always: bool = False, progress: Progress = SILENT) -> Shifts:
    """The shift is Qxx A' W c_i MDB_i."""
    adjustment = statistics.adjustment
    unknowns = adjustment.unknowns
    axes, end_count = unknowns.coordinates.axes, unknowns.coordinates.end_count
    slots = end_count * len(axes)
    own = np.zeros((len(adjustment.rows), end_count, 3))
    own[:, :, axes] = statistics.own_shift[:, :slots].reshape(len(own), end_count, -1)
    size = np.linalg.norm(own, axis=2)
    end = size.max(axis=1)
    if always or unknowns.parameter_count <= MOST_UNKNOWNS_UNASKED:
        return Shifts(end, *_at_all_points(statistics, progress), complete=True)

    ends = adjustment.observations.ends[:, :end_count]
    row, side = np.nonzero((ends != NO_POINT) & (size > 0))
    rising = np.argsort(size[row, side], kind="stable")
    row, side = row[rising], side[rising]
    last = len(row) - 1 - np.unique(ends[row, side][::-1], return_index=True)[1]
    row, side = row[last], side[last]
    worst, cause = np.full((len(unknowns.index), 3), np.nan), np.full(len(unknowns.index), -1)
    worst[ends[row, side]], cause[ends[row, side]] = own[row, side], row
    return Shifts(end, np.full(len(end), np.nan), np.full(len(end), -1), worst, cause, complete=False)


def _at_all_points(statistics: Statistics, progress: Progress) -> tuple[FloatArray, IntArray, FloatArray, IntArray]:
    """Goes through the columns of Qxx, a few points at a time: there are fewer of them than observations."""
    adjustment = statistics.adjustment
    unknowns = adjustment.unknowns
    count, axes = len(adjustment.rows), unknowns.coordinates.axes
    pull = sparse.diags(np.nan_to_num(statistics.mdb)) @ adjustment.weights @ adjustment.design
    largest, largest_point = np.zeros(count), np.full(count, -1)
    worst, cause = np.full((len(unknowns.index), 3), np.nan), np.full(len(unknowns.index), -1)
    moving = np.flatnonzero((unknowns.index != NOT_UNKNOWN).any(axis=1))
    size = max(16, _CHUNK_ENTRIES // (count * len(axes)))
    for start in range(0, len(moving), size):
        progress.reach(start / len(moving))
        points = moving[start : start + size]
        wanted = unknowns.index[points][:, axes].T.ravel()
        shift = (pull @ cofactor_columns(adjustment, wanted)).reshape(count, len(axes), len(points))
        square = np.einsum("iap,iap->ip", shift, shift)
        most = square.max(axis=1)
        better = np.flatnonzero(most * _TIE > largest)
        largest[better] = most[better]
        largest_point[better] = points[(square[better] >= _TIE * most[better, None]).argmax(axis=1)]
        most = square.max(axis=0)
        row = (square >= _TIE * most).argmax(axis=0)
        moved = np.flatnonzero(most > 0)
        cause[points[moved]], worst[points[moved]] = row[moved], 0.0
        worst[points[moved, None], axes] = shift[row[moved], :, moved]
    return np.where(statistics.controlled, np.sqrt(largest), np.nan), largest_point, worst, cause


def random_errors(adjustment: Adjustment, rows: IntArray) -> FloatArray:
    """Errors in the given observations, in two columns so that none can cancel by chance."""
    errors = np.zeros((len(adjustment.rows), 2))
    sigma = adjustment.observations.sigma[rows, None]
    errors[rows] = sigma * np.random.default_rng(0).normal(size=(len(rows), 2))
    return errors


def points_moved(adjustment: Adjustment, shift: FloatArray) -> BoolArray:
    """The points that a minimally constrained shift moves against the bulk of their part."""
    transformation = adjustment.cofactors.transformation
    unknowns = adjustment.unknowns
    noise = 1e-7 * np.abs(shift).max(axis=0, initial=0.0)  # an error may go into an orientation alone
    shift = against_rigid_core(shift, unknowns, adjustment.design, transformation)
    return moving_points(np.where(np.abs(shift) > noise, shift, 0.0), unknowns)


def unchecked_points(statistics: Statistics) -> BoolArray:
    """The points that rest on an uncontrolled observation, and so can be wrong by any amount."""
    adjustment = statistics.adjustment
    rows = np.flatnonzero(~statistics.controlled)
    if not len(rows):
        return np.zeros(len(adjustment.coordinates), dtype=bool)
    return points_moved(adjustment, adjustment.respond(random_errors(adjustment, rows))[0])
