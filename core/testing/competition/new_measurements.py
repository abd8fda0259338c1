"""The measurements that could be made around some suspects: repeats, new sights, and levelling lines.

None needs an unknown of its own or the height of an instrument. So a direction is measured as an angle, a zenith angle
as a height difference, and a slope distance from mark to mark.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...adjustment.solve import Adjustment
from ...arrays import BoolArray, FloatArray, IntArray
from ...graph.trees import pair_keys
from ...model.network import NO_POINT, Network, Role
from ...model.observation_types import HEIGHT, Kind

NEW = -1  # in the place of the row by which an end was reached before
_MOST_SUSPECTS = 40
_MOST_SUSPECT_POINTS = 10
_MOST_ROWS = 120  # at those points
_NEIGHBOURS, _NEAREST_CONTROL = 10, 3
_REFERENCES = 3  # directions that one is measured against
_REACH = 1.5  # of a new sight, in the longest sight nearby
_NEW_SIGHT = 3.0  # its effort against that of a repeat, as the line may well be blocked


@dataclass(frozen=True)
class Measurement:
    kind: Kind
    ends: tuple[int, int, int]  # station, target and backsight, as the field crew names them
    met_in: tuple[int, int, int]  # for each end, the row by which the survey reached it in the same way
    like: int  # the row whose sigma it has,
    sigma_factor: float  # times this
    effort: float  # 1 for repeating a usual observation
    repeats: tuple[int, ...] = ()  # rows; none for a new sight, or for a line over several sections
    component: int = HEIGHT

    @property
    def is_new_sight(self) -> bool:
        return self.met_in[1] == NEW

    def reversed(self) -> Measurement:
        (station, target, backsight), (at_station, at_target, at_backsight) = self.ends, self.met_in
        return replace(self, ends=(target, station, backsight), met_in=(at_target, at_station, at_backsight))


def measurements_around(
    network: Network, adjustment: Adjustment, coordinates: FloatArray, suspects: IntArray, points: IntArray
) -> list[Measurement]:
    """The `network` has its names as booked. `suspects` are rows, and `points` are suspect beside their ends."""
    ends = network.observations.ends
    suspects = _spread(suspects, _MOST_SUSPECTS)
    points = _distinct(np.append(points, _spread(_distinct(ends[suspects]), _MOST_SUSPECT_POINTS)))
    points = points[: 2 * _MOST_SUSPECT_POINTS]
    at_points = np.flatnonzero(np.isin(ends, points).any(axis=1) & network.observations.usable)
    rows = _distinct(np.append(suspects, _spread(at_points, _MOST_ROWS)))
    sights = _Sights(network, adjustment, coordinates, rows)
    return [*_levelling_lines(network, rows, points), *sights.repeats(), *sights.new(points)]


class _Sights:
    """Those of some rows, and new ones like them."""

    def __init__(self, network: Network, adjustment: Adjustment, coordinates: FloatArray, rows: IntArray) -> None:
        self.observations = observations = network.observations
        count, self.ends, self.axes = len(network.points), observations.ends, observations.axes
        self.coordinates, self.is_control = coordinates[:count], _is_control(network)
        self.is_placed = adjustment.unknowns.observed[:count].copy()  # [point, axis]: a new sight to it says something
        if not adjustment.datum.defect:
            self.is_placed |= (network.points.roles == Role.FIXED) & np.isfinite(self.coordinates)
        elif len(adjustment.datum.parts) > 1:
            self.is_placed[:] = False
        is_sight = ~observations.of(Kind.HEIGHT_DIFFERENCE, Kind.COORDINATE)
        is_sight &= ~observations.spanned | observations.of(Kind.ZENITH_ANGLE)
        self.rows = rows[is_sight[rows]]
        lengths = self._between(observations.station[self.rows], observations.target[self.rows])
        self.lengths = np.where(observations.spanned[self.rows], observations.span[self.rows], lengths)
        self.usual_length = max(float(np.median(self.lengths)), 1.0) if len(self.rows) else 1.0
        self.is_direction = observations.of(Kind.DIRECTION) & observations.usable

    def repeats(self) -> Iterator[Measurement]:
        for row, length in zip(self.rows.tolist(), self.lengths.tolist()):
            station, target, backsight = self.ends[row].tolist()
            if not self.is_direction[row]:
                yield self._like(row, (station, target, backsight), (row, row, row), length, (row,))
                continue
            for other in self._references(station, target):
                ends = (station, target, int(self.observations.target[other]))
                yield self._like(row, ends, (row, row, other), length, (row, other))

    def new(self, points: IntArray) -> Iterator[Measurement]:
        """From and to the points, as far as the survey's sights reach there. A new angle starts at a known target."""
        observations, placed = self.observations, ~self.observations.spanned[self.rows]
        rows, lengths = self.rows[placed], self.lengths[placed]
        types = np.column_stack([observations.kind[rows], observations.component[rows]])
        for one in np.unique(types, axis=0):
            own = (types == one).all(axis=1)
            known = set(map(tuple, self.ends[rows[own], :2].tolist()))
            is_angle = one[0] in (Kind.DIRECTION, Kind.ANGLE)
            for station, target, length in self._in_reach(points, self.axes[rows[own][0]], _REACH * lengths.max()):
                like = int(rows[own][np.argmin(np.abs(lengths[own] - length))])
                if not is_angle:
                    if (station, target) not in known and (target, station) not in known:
                        yield self._like(like, (station, target, NO_POINT), (NEW, NEW, NEW), length)
                    continue
                for start, end in {(station, target), (target, station)} - known:
                    for other in rows[own][observations.station[rows[own]] == start][:1].tolist():
                        ends = (start, end, int(observations.target[other]))
                        yield self._like(like, ends, (other, NEW, other), length)

    def _in_reach(self, points: IntArray, axes: BoolArray, reach: float) -> Iterator[tuple[int, int, float]]:
        """Pairs of one of the points and a point nearby, with their distance."""
        is_placed = self.is_placed[:, axes].all(axis=1)
        points, others = points[is_placed[points]], np.flatnonzero(is_placed)
        if not len(points):
            return
        nearest = others[np.argsort(self._between(points[:, None], others).min(axis=0), kind="stable")]
        others = _with_neighbours(points, nearest, self.is_control)
        lengths = self._between(points[:, None], others)
        for place, other in np.argwhere((lengths > 0) & (lengths <= reach)).tolist():
            if place < other:  # the others begin with the points
                yield int(points[place]), int(others[other]), float(lengths[place, other])

    def _references(self, station: int, target: int) -> list[int]:
        """Directions from the station to a few other targets."""
        rows = np.flatnonzero(self.is_direction & (self.ends[:, 0] == station) & (self.ends[:, 1] != target))
        first = np.unique(self.observations.target[rows], return_index=True)[1]
        return rows[np.sort(first)[:_REFERENCES]].tolist()

    def _like(
        self,
        row: int,
        ends: tuple[int, int, int],
        met_in: tuple[int, int, int],
        length: float,
        repeats: tuple[int, ...] = (),
    ) -> Measurement:
        kind, sigma_factor, effort = Kind(self.observations.kind[row]), 1.0, (1 + length / self.usual_length) / 2
        if kind is Kind.DIRECTION:
            kind, sigma_factor = Kind.ANGLE, math.sqrt(2)
        elif kind is Kind.ZENITH_ANGLE:
            kind, sigma_factor = Kind.HEIGHT_DIFFERENCE, length
        if kind is Kind.ANGLE:
            effort += 1
        if not repeats:
            effort *= _NEW_SIGHT
        return Measurement(
            kind, ends, met_in, row, sigma_factor, effort, repeats, int(self.observations.component[row])
        )

    def _between(self, points: IntArray, others: IntArray) -> FloatArray:
        return np.linalg.norm(np.nan_to_num(self.coordinates[points] - self.coordinates[others]), axis=-1)


def _levelling_lines(network: Network, rows: IntArray, points: IntArray) -> Iterator[Measurement]:
    """Each of the rows again, and lines among the points and their neighbours that follow the survey's own routes.

    A line is as uncertain and as laborious as its sections together. It cannot end on a turning point, which is gone.
    """
    observations, count = network.observations, len(network.points)
    is_section = observations.of(Kind.HEIGHT_DIFFERENCE) & observations.usable
    if not is_section[rows].any():
        return
    station, target, variance = observations.station, observations.target, observations.sigma**2
    usual = float(np.median(variance[is_section]))
    is_mark = np.array([name not in network.running_names for name in network.points.id.tolist()])

    def line(start: int, end: int, sections: list[int]) -> Measurement:
        first, total = sections[0], float(variance[sections].sum())
        repeats = (first,) if len(sections) == 1 else ()
        ends, met_in = (start, end, NO_POINT), (first, sections[-1], NEW)
        factor = math.sqrt(total / variance[first])
        return Measurement(Kind.HEIGHT_DIFFERENCE, ends, met_in, first, factor, total / usual, repeats)

    for row in rows[is_section[rows] & is_mark[station[rows]] & is_mark[target[rows]]].tolist():
        yield line(int(station[row]), int(target[row]), [row])

    runs = np.flatnonzero(is_section)
    runs = runs[np.unique(pair_keys(count, station[runs], target[runs]), return_index=True)[1]]
    both_ways = (np.append(station[runs], target[runs]), np.append(target[runs], station[runs]))
    graph = sparse.csr_matrix((np.tile(variance[runs], 2), both_ways), shape=(count, count))
    run_between = sparse.csr_matrix((np.tile(runs, 2), both_ways), shape=(count, count))
    away = csgraph.dijkstra(graph, indices=points, min_only=True)
    nearest = np.argsort(away, kind="stable")[: np.isfinite(away).sum()]
    marks = _with_neighbours(points[is_mark[points]], nearest[is_mark[nearest]], _is_control(network))
    before = csgraph.dijkstra(graph, indices=marks, return_predecessors=True)[1]
    for (place, start), (_, end) in combinations(enumerate(marks.tolist()), 2):
        route = [end]
        while before[place, route[-1]] >= 0:
            route.append(before[place, route[-1]])
        if len(route) > 2:
            yield line(start, end, np.asarray(run_between[route[1:], route[:-1]]).ravel()[::-1].tolist())


def _with_neighbours(points: IntArray, nearest: IntArray, is_control: BoolArray) -> IntArray:
    """The points, and then the first few others and control points among the `nearest`."""
    others = nearest[~np.isin(nearest, points)]
    return _distinct(np.concatenate([points, others[:_NEIGHBOURS], others[is_control[others]][:_NEAREST_CONTROL]]))


def _is_control(network: Network) -> BoolArray:
    return np.isin(network.points.roles, (Role.FIXED, Role.WEIGHTED)).any(axis=1)


def _distinct(numbers: IntArray) -> IntArray:
    """In their order, and without `NO_POINT`."""
    return np.array([one for one in dict.fromkeys(numbers.ravel().tolist()) if one != NO_POINT], dtype=np.int64)


def _spread(numbers: IntArray, most: int) -> IntArray:
    """So many of them, evenly, which keeps the ends and about the middle of a long chain."""
    if len(numbers) <= most:
        return numbers
    return numbers[np.linspace(0, len(numbers) - 1, most).round().astype(np.int64)]
