"""The observation equations: what each observation should read, given coordinates, and its derivatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, wrap_angle
from ..geodesy.ground import Ground
from ..model.network import ANGULAR, BEARINGS, HEIGHT, Kind, Observations

STATION, TARGET, BACKSIGHT = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Linearisation:
    computed: FloatArray  # a direction comes as a bearing: its set's orientation is still to be subtracted
    partials: FloatArray  # [observation, station / target / backsight, axis]


def linearise(observations: Observations, coordinates: FloatArray, ground: Ground | None = None) -> Linearisation:
    """Evaluate all observations in a Cartesian east, north, height frame, or on the `ground`.

    The derivatives are always the Cartesian ones. They differ from those on the ground by no more than the grid's scale
    does from 1, and so move the solution by that share of a residual.
    """
    count = len(observations)
    computed = np.full(count, np.nan)
    partials = np.zeros((count, 3, 3))
    delta = coordinates[observations.target] - coordinates[observations.station]
    delta[:, HEIGHT] += observations.target_height - observations.instrument_height
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for kinds, equation in _EQUATIONS:
            rows = np.flatnonzero(observations.of(*kinds))
            if len(rows):
                computed[rows], partials[rows, TARGET] = equation(delta[rows], observations.component[rows])
        rows = np.flatnonzero(observations.of(Kind.ANGLE))
        back = coordinates[observations.backsight[rows]] - coordinates[observations.station[rows]]
        bearing, gradient = _bearing(back, rows)
    computed[rows] -= bearing
    partials[rows, BACKSIGHT] = -gradient
    partials[:, STATION] = -partials[:, TARGET] - partials[:, BACKSIGHT]

    rows = np.flatnonzero(observations.of(Kind.COORDINATE))
    computed[rows] = coordinates[observations.station[rows], observations.component[rows]]
    partials[rows, STATION, observations.component[rows]] = 1.0
    if ground is not None:
        computed = np.where(ground.reduces(observations), ground.readings(observations, coordinates), computed)
    return Linearisation(computed, partials)


def misfit(observations: Observations, computed: FloatArray) -> FloatArray:
    """Observed minus computed, with angles taken the short way round."""
    difference = observations.value - computed
    return np.where(observations.of(*ANGULAR), wrap_angle(difference), difference)


def first_orientations(observations: Observations, set_of: IntArray, computed: FloatArray) -> FloatArray:
    """The median in each set, which a blunder in one direction does not spoil."""
    rows = np.flatnonzero(set_of >= 0)
    sets, each = set_of[rows], computed[rows] - observations.value[rows]
    mean = np.arctan2(np.bincount(sets, np.sin(each)), np.bincount(sets, np.cos(each)))
    offset = wrap_angle(each - mean[sets])
    size = np.bincount(sets)
    return mean + offset[np.lexsort((offset, sets))][np.cumsum(size) - (size + 1) // 2]


_Equation = tuple[FloatArray, FloatArray]  # the value, and its gradient at the target


def _height_difference(delta: FloatArray, _: IntArray) -> _Equation:
    return delta[:, HEIGHT], np.tile([0.0, 0.0, 1.0], (len(delta), 1))


def _vector(delta: FloatArray, component: IntArray) -> _Equation:
    return delta[np.arange(len(delta)), component], np.eye(3)[component]


def _distance(delta: FloatArray, _: IntArray) -> _Equation:
    length = np.hypot(delta[:, 0], delta[:, 1])
    return length, np.column_stack([delta[:, :2] / length[:, None], np.zeros(len(delta))])


def _slope_distance(delta: FloatArray, _: IntArray) -> _Equation:
    length = np.linalg.norm(delta, axis=1)
    return length, delta / length[:, None]


def _bearing(delta: FloatArray, _: IntArray) -> _Equation:
    """Clockwise from north: atan2(east, north)."""
    east, north = delta[:, 0], delta[:, 1]
    square = east**2 + north**2
    return np.arctan2(east, north), np.column_stack([north / square, -east / square, np.zeros(len(delta))])


def _zenith_angle(delta: FloatArray, _: IntArray) -> _Equation:
    """atan2(horizontal distance, rise)."""
    level, rise = np.hypot(delta[:, 0], delta[:, 1]), delta[:, HEIGHT]
    square = level**2 + rise**2
    return np.arctan2(level, rise), np.column_stack([delta[:, :2] * (rise / level / square)[:, None], -level / square])


_EQUATIONS = (
    ((Kind.HEIGHT_DIFFERENCE,), _height_difference),
    ((Kind.VECTOR,), _vector),
    ((Kind.DISTANCE,), _distance),
    ((Kind.SLOPE_DISTANCE,), _slope_distance),
    (BEARINGS, _bearing),
    ((Kind.ZENITH_ANGLE,), _zenith_angle),
)
