"""Computes each traverse as one would by hand, and the sigmas that its misclosures should have.

A position is the complex number north + i east, so that a leg is d exp(i bearing).
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, wrap_angle
from ...graph.loops import control_coordinates
from ...model.observation_types import BEARINGS, EAST, HEIGHT, NORTH
from ...progress import Progress
from .derived import Derived, Readings, rows_behind, scaled_rows
from .legs import Legs
from .routes import Route, TraverseGraph
from .station_angles import NONE, StationAngles

_NO_SIGMA = 1e-12  # radians


@dataclass(frozen=True, eq=False)
class Traverses:
    """One entry for each, in the order of the survey. A misclosure is computed minus given, and NaN if it has none."""

    points: list[Route]
    observations: list[IntArray]
    is_open: BoolArray
    length: FloatArray
    oriented_on: IntArray  # [traverse, start / end]: a control point, the number of points for an azimuth, or NONE
    angular: FloatArray
    angular_sigma: FloatArray
    linear: np.ndarray  # north + i east, after the angular misclosure was distributed
    along: FloatArray  # the line from start to end
    across: FloatArray  # to the right of that line
    linear_sigma: FloatArray  # the root of the expected square of its length
    linear_normalised: FloatArray  # sqrt(f' Q^-1 f)
    linear_freedom: IntArray  # 1 for a link that was turned to fit, as it has no bearing
    height: FloatArray
    height_sigma: FloatArray
    meshed: bool  # the loops of a mesh were left out

    def __len__(self) -> int:
        return len(self.points)


def find_traverses(readings: Readings, legs: Legs, progress: Progress) -> Traverses | None:
    """None if the survey has none."""
    if not len(legs) or not (readings.used & readings.observations.of(*BEARINGS)).any():
        return None
    control = _Control(readings)
    graph = TraverseGraph(readings.observations, legs, control.angles, control.in_plan, control.reference != NONE)
    found = graph.routes(progress)
    routes = [*found.closing, *found.open]
    if not routes:
        return None
    order = np.argsort([graph.occupied[route[1]] for route in routes], kind="stable")
    computation = _Computation(readings, legs, control, [routes[place] for place in order], order >= len(found.closing))
    return computation.traverses(found.meshed)


class _Control:
    """The given coordinates, and the bearings that they give to the sights from control points."""

    def __init__(self, readings: Readings) -> None:
        given = (control_coordinates(readings.network, readings.used, axis) for axis in (EAST, NORTH, HEIGHT))
        east, north, self.height = (readings.of(rows, values) for values, rows in given)
        self.position = north + east.times(np.full(len(east), 1j))
        self.in_plan = np.isfinite(self.position.value)
        self.angles = angles = StationAngles(readings, self.in_plan)

        # The sight that orients each bundle, and at last none: an azimuth, or else the longest to other control.
        position = np.append(self.position.value, np.nan)
        reach = np.abs(position[angles.target] - position[angles.station])
        reach[(angles.target == angles.north) & self.in_plan[angles.station]] = np.inf
        sights = np.flatnonzero(reach > 0)
        sights = sights[np.lexsort((-reach[sights], angles.bundle[sights]))]
        bundles, longest = np.unique(angles.bundle[sights], return_index=True)
        self.reference = np.full(angles.bundle.max() + 2, NONE)
        self.reference[bundles] = sights[longest]

    def bearings(self, reference: IntArray, sight: IntArray) -> Derived:
        """Of sights from control points, each by its angle from the `reference`."""
        station, target = self.angles.station[reference], self.angles.target[reference]
        to_north = target == self.angles.north
        line = self.position[np.where(to_north, station, target)] - self.position[station]
        ray = np.where(to_north, 1.0, line.value)
        return Derived(np.angle(ray), line.change(1 / ray).imag) + self.angles.between(reference, sight)


class _Computation:
    """All traverses at once. Arrays are by traverse, or by step: the legs of one traverse after another."""

    def __init__(
        self, readings: Readings, legs: Legs, control: _Control, routes: list[Route], is_open: BoolArray
    ) -> None:
        self.readings, self.control, self.routes, self.is_open = readings, control, routes, is_open
        self.count, self.steps = len(routes), np.array([len(route) - 1 for route in routes])
        self.traverse = np.repeat(np.arange(self.count), self.steps)
        self.last = np.cumsum(self.steps) - 1
        self.first = self.last - self.steps + 1
        self.near = np.fromiter(chain.from_iterable(route[:-1] for route in routes), np.int64)
        self.far = np.fromiter(chain.from_iterable(route[1:] for route in routes), np.int64)
        self.start, self.end = self.near[self.first], self.far[self.last]
        self.is_loop = self.start == self.end
        leg = legs.between(self.near, self.far)
        self.distance, self.rise = legs.distance[leg], legs.rise[leg].times(np.sign(self.far - self.near))

        angles = control.angles
        self.fore, self.back = angles.sight(self.near, self.far), angles.sight(self.far, self.near)
        out = angles.bundle_of(self.start, self.far[self.first])
        home = angles.bundle_of(self.end, self.near[self.last])
        self.closes_polygon = self.is_loop & (out == home) & (out != NONE)
        self.start_reference = control.reference[out]
        closes_on_bearing = (self.start_reference != NONE) & ~self.closes_polygon & ~is_open
        self.end_reference = np.where(closes_on_bearing, control.reference[home], NONE)
        self.is_turned = ~self.is_loop & ~is_open & (self.start_reference == NONE)

    def traverses(self, meshed: bool) -> Traverses:
        turns = self._turns()
        angular = self._angular_misclosures(turns)
        angular_sigma = self.readings.sigmas(angular)
        is_measured = angular_sigma > _NO_SIGMA  # angles made of the legs' own azimuths close whatever was read
        linear, heading = self._linear_misclosures(turns, angular)
        sigma, normalised = self._test(linear.times(np.conj(heading)))
        by_heading = np.where(self.is_loop, np.nan, linear.value * np.conj(heading))
        height = self.rise.sums(self.traverse, self.count) - self._between_ends(self.control.height)
        height.value[self.is_open] = np.nan
        of_steps = (one.sums(self.traverse, self.count) for one in map(_unsigned, (turns, self.distance, self.rise)))
        references = np.column_stack([self.start_reference, self.end_reference])
        return Traverses(
            points=self.routes,
            observations=rows_behind(angular, *of_steps),
            is_open=self.is_open,
            length=self.distance.sums(self.traverse, self.count).value,
            oriented_on=np.append(self.control.angles.target, NONE)[references],
            angular=np.where(is_measured, angular.value, np.nan),
            angular_sigma=np.where(is_measured, angular_sigma, np.nan),
            linear=linear.value,
            along=by_heading.real,
            across=np.where(self.is_turned | np.isnan(by_heading), np.nan, by_heading.imag),
            linear_sigma=sigma,
            linear_normalised=normalised,
            linear_freedom=np.where(self.is_turned, 1, 2),
            height=height.value,
            height_sigma=self.readings.sigmas(height),
            meshed=meshed,
        )

    def _turns(self) -> Derived:
        """By step, how far its bearing is turned from that of the last. The first step's is its bearing.

        Where nothing orients it, that is taken from the coordinates, which changes neither a loop's ratio nor a link's.
        """
        later = np.setdiff1d(np.arange(len(self.near)), self.first, assume_unique=True)
        turns = self.control.angles.between(self.back[later - 1], self.fore[later]).sums(later, len(self.near))
        turns.value[later] = wrap_angle(turns.value[later] - np.pi)
        oriented = self.start_reference != NONE
        first = self.first[oriented]
        turns += self.control.bearings(self.start_reference[oriented], self.fore[first]).sums(first, len(self.near))
        first, coordinates = self.first[~oriented], self.readings.coordinates
        ray = np.nan_to_num(coordinates[self.far[first]] - coordinates[self.near[first]])
        turns.value[first] = np.arctan2(ray[:, EAST], ray[:, NORTH])
        return turns

    def _angular_misclosures(self, turns: Derived) -> Derived:
        """The bearing that arrives at the end, less what the closing angle says it is."""
        polygons, links = np.flatnonzero(self.closes_polygon), np.flatnonzero(self.end_reference != NONE)
        first, last = self.first[polygons], self.last[polygons]
        round_polygon = turns[first] - self.control.angles.between(self.back[last], self.fore[first])
        from_control = self.control.bearings(self.end_reference[links], self.back[self.last[links]])
        looking_back = round_polygon.followed_by(from_control).sums(np.append(polygons, links), self.count)
        misclosure = turns.sums(self.traverse, self.count) - looking_back
        closed = self.closes_polygon | (self.end_reference != NONE)
        return Derived(np.where(closed, wrap_angle(misclosure.value + np.pi), np.nan), misclosure.by_observation)

    def _linear_misclosures(self, turns: Derived, angular: Derived) -> tuple[Derived, np.ndarray]:
        """With the unit vectors from start to end. Each angle first gives up an equal share of its misclosure."""
        angles_before = np.arange(len(self.near)) - self.first[self.traverse] + ~self.closes_polygon[self.traverse]
        angles_in_all = self.steps + ~self.closes_polygon
        share = np.where(np.isfinite(angular.value[self.traverse]), angles_before / angles_in_all[self.traverse], 0.0)
        bearing = self._so_far(turns.value) - share * np.nan_to_num(angular.value)[self.traverse]
        onward = np.exp(1j * bearing)

        given = self._between_ends(self.control.position)
        heading = np.exp(1j * np.angle(np.nan_to_num(given.value)))
        reached = self._so_far(self.distance.value * onward)[self.last]
        onward *= np.where(self.is_turned, heading * np.exp(-1j * np.angle(reached)), 1.0)[self.traverse]

        computed = self.distance.sums(self.traverse, self.count, onward)
        leg = self.distance.value * onward
        to_end = computed.value[self.traverse] - self._so_far(leg) + leg  # a turn swings all that follows it
        by_turns = turns.sums(self.traverse, self.count, 1j * to_end).by_observation
        by_distribution = angular.change(-1j * self._so_far(share * leg)[self.last])
        misclosure = Derived(computed.value, computed.by_observation + by_turns + by_distribution) - given
        misclosure.value[self.is_open] = complex(np.nan, np.nan)
        return misclosure, heading

    def _test(self, misclosure: Derived) -> tuple[FloatArray, FloatArray]:
        """The sigma and the normalised size of misclosures that are given along and across."""
        along, across = misclosure.value.real, np.where(self.is_turned, 0.0, misclosure.value.imag)
        by_along = misclosure.by_observation.real
        by_across = scaled_rows(misclosure.by_observation.imag, np.where(self.is_turned, 0.0, 1.0))
        of_along, of_across, of_both = map(self.readings.variances, (by_along, by_across, by_along + by_across))
        slope = (of_both - of_along - of_across) / 2 / of_along  # of the regression of across on along
        rest = of_across - slope**2 * of_along
        square = along**2 / of_along + (across - slope * along) ** 2 / np.where(rest > 0, rest, np.inf)
        return np.where(self.is_open, np.nan, np.sqrt(of_along + of_across)), np.sqrt(square)

    def _between_ends(self, given: Derived) -> Derived:
        """Zero round a loop, which needs no control."""
        difference = given[self.end] - given[self.start]
        return Derived(np.where(self.is_loop, 0.0, difference.value), difference.by_observation)

    def _so_far(self, values: np.ndarray) -> np.ndarray:
        """By step, the sum over its traverse up to and with that step."""
        total = np.cumsum(values)
        return total - (total - values)[self.first][self.traverse]


def _unsigned(figures: Derived) -> Derived:
    """So that no observation cancels out of a sum."""
    return Derived(figures.value, abs(figures.by_observation))
