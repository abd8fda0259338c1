"""Which quantities are unknown, and where each observation's coefficients go in the design matrix."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray
from ..model.network import Kind, Observations, Points, Role, observed_axes

NOT_UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The coordinates come first, point by point, then one orientation for each set of directions.

    An observation's row has a slot for every unknown coordinate of its points, also where the coefficient is zero.
    The normal matrix keeps those zeros, so the selected inverse has all that ellipses and shifts need.
    """

    observed: BoolArray  # [point, axis]
    index: IntArray  # [point, axis]: the unknown's number, or NOT_UNKNOWN
    point: IntArray  # of each unknown; the station for an orientation
    coordinate_count: int
    set: IntArray  # of each observation, or -1
    axes: IntArray  # the axes that have slots
    end_count: int  # the ends that have slots: 3 if there are angles, otherwise 2
    columns: IntArray  # [observation, slot]: the unknown's number, or NOT_UNKNOWN

    @property
    def count(self) -> int:
        return len(self.point)

    @property
    def set_count(self) -> int:
        return self.count - self.coordinate_count

    def coefficients(self, partials: FloatArray) -> FloatArray:
        """The design matrix as [observation, slot]."""
        values = partials[:, : self.end_count, self.axes].reshape(len(partials), -1)
        if self.set_count:
            values = np.column_stack([values, np.full(len(values), -1.0)])
        return np.where(self.columns == NOT_UNKNOWN, 0.0, values)

    def matrix(self, coefficients: FloatArray) -> sparse.csr_matrix:
        present = self.columns != NOT_UNKNOWN
        starts = np.concatenate([[0], np.cumsum(present.sum(axis=1))])
        return sparse.csr_matrix(
            (coefficients[present], self.columns[present], starts), shape=(len(present), self.count)
        )

    def by_point(self, vector: FloatArray) -> FloatArray:
        """Values for the unknowns, rearranged as [point, axis, ...], with zero for what is not unknown."""
        spread = np.zeros((*self.index.shape, *vector.shape[1:]))
        spread[self.index != NOT_UNKNOWN] = vector[: self.coordinate_count]
        return spread


def direction_sets(observations: Observations) -> tuple[IntArray, IntArray]:
    """The set of each observation (-1 unless it is a direction), and the station of each set."""
    rows = np.flatnonzero(observations.of(Kind.DIRECTION))
    numbers: dict[tuple[int, str], int] = {}
    keys = zip(observations.station[rows].tolist(), observations.set[rows].tolist())
    sets = np.full(len(observations), -1)
    sets[rows] = [numbers.setdefault(key, len(numbers)) for key in keys]
    return sets, np.array([station for station, _ in numbers], dtype=np.int64)


def find_unknowns(points: Points, observations: Observations) -> Unknowns:
    """Only the coordinates that the observations bear on are unknowns."""
    observed = observed_axes(len(points), observations)
    unknown = observed & (points.roles != Role.FIXED)
    count = int(unknown.sum())
    index = np.full((len(points) + 1, 3), NOT_UNKNOWN)  # the last row takes NO_POINT
    index[:-1][unknown] = np.arange(count)
    sets, stations = direction_sets(observations)
    axes = np.flatnonzero(observed.any(axis=0))
    end_count = 3 if observations.of(Kind.ANGLE).any() else 2
    columns = index[:, axes][observations.ends[:, :end_count]].reshape(len(observations), -1)
    if len(stations):
        columns = np.column_stack([columns, np.where(sets < 0, NOT_UNKNOWN, count + sets)])
    point = np.concatenate([np.nonzero(unknown)[0], stations])
    return Unknowns(observed, index[:-1], point, count, sets, axes, end_count, columns)
