"""What the estimated systematic errors do to the readings, and the derivatives of that."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, wrap_angle
from ..geodesy.ground import EARTH_RADIUS
from ..model.network import Observations
from ..model.observation_types import ANGULAR, HEIGHT, Kind
from ..model.systematic_errors import Effect, SystematicError
from .equations import STATION, TARGET, Linearisation, along_spans, linearise


class Derivatives:
    """Of the readings of one linearisation. Errors of one sort share the geodesy, however many groups there are."""

    def __init__(self, observations: Observations, model: Linearisation) -> None:
        self._observations, self._model = observations, model

    def by(self, error: SystematicError, rows: IntArray, around: IntArray) -> FloatArray:
        """[row, unknown]. A GNSS frame is scaled and rotated at the middle of the points `around`."""
        quantity, model = error.quantity, self._model
        if quantity.effect is Effect.CONSTANT:
            return np.ones((len(rows), 1))
        if quantity.effect is Effect.SCALE:
            return model.computed[rows, None]
        if quantity.effect is Effect.REFRACTION:
            return self._by_refraction[rows, None]
        if quantity.effect is Effect.OFFSET:  # it does what its point would do by moving there
            return model.partials[rows, STATION if quantity.end == "from" else TARGET][:, quantity.axes]
        if quantity.effect is Effect.ANTENNA:
            at_station = self._observations.station_id[rows] == error.statement.values_of("with")[0]
            return model.partials[rows, np.where(at_station, STATION, TARGET)][:, quantity.axes]
        return self._by_frame(error, rows, around)

    @cached_property
    def _by_refraction(self) -> FloatArray:
        """A zenith angle is smaller by k s / 2R."""
        observations, coordinates, ground = self._observations, self._model.coordinates, self._model.ground
        sight = coordinates[observations.target, :HEIGHT] - coordinates[observations.station, :HEIGHT]
        spanned = observations.spanned
        bending = np.where(spanned, observations.span, np.hypot(*sight.T)) / (2 * EARTH_RADIUS)
        if ground is None:
            return -bending
        bent, straight = replace(ground, refraction=1.0), replace(ground, refraction=0.0)
        if len(rows := np.flatnonzero(observations.of(Kind.ZENITH_ANGLE) & ~spanned)):
            bending[rows] = bent.sights(observations, rows, coordinates).refraction
        if len(rows := np.flatnonzero(spanned)):
            sights, rise = observations.take(rows), np.zeros(len(rows))
            without, with_bending = (along_spans(sights, sights.span, rise, one)[0] for one in (straight, bent))
            bending[rows] = without - with_bending
        return -bending

    def _by_frame(self, error: SystematicError, rows: IntArray, around: IntArray) -> FloatArray:
        """The small similarity transformation: a lever b becomes b + t + s b + r x b.

        The lever of a baseline runs from mark to mark, and that of a position from the middle to its mark.
        """
        observations, quantity, places = self._observations, error.quantity, self._places
        station, target = observations.station[rows], observations.target[rows]
        middle, axes = self._middle_of(around)
        is_baseline = observations.kind[rows, None] == Kind.VECTOR
        lever = np.where(is_baseline, places[target] - places[station], places[station] - middle)
        gradient = self._gradients[rows]
        if quantity.effect is Effect.FRAME_SCALE:
            return np.einsum("ia,ia->i", gradient, lever)[:, None]
        if quantity.effect is Effect.FRAME_SHIFT:
            return gradient @ axes.T
        return np.cross(lever, gradient) @ axes[list(quantity.axes)].T

    def _middle_of(self, points: IntArray) -> tuple[FloatArray, FloatArray]:
        """Its place, and its east, north and up."""
        coordinates, ground = self._model.coordinates[points], self._model.ground
        middle = coordinates[np.isfinite(coordinates[:, :HEIGHT]).all(axis=1)]
        heights = middle[np.isfinite(middle[:, HEIGHT]), HEIGHT]
        middle = np.append(middle[:, :HEIGHT].mean(axis=0), heights.mean() if len(heights) else 0.0)[None]
        if ground is None:
            return middle[0], np.eye(3)
        return ground.in_space(middle)[0][0], ground.grid_axes(middle[:, :HEIGHT])[0]

    @cached_property
    def _places(self) -> FloatArray:
        """Of the points of GNSS: geocentric, or without a ground their coordinates."""
        observations, coordinates, ground = self._observations, self._model.coordinates, self._model.ground
        if ground is None:
            return np.nan_to_num(coordinates)
        points = np.union1d(observations.station[observations.of_gnss], observations.target[observations.of_baselines])
        places = np.zeros(coordinates.shape)
        places[points] = ground.in_space(coordinates[points])[0]
        return places

    @cached_property
    def _gradients(self) -> FloatArray:
        """Of each component of GNSS, by the vector that was measured. A position is observed in the grid."""
        observations, ground = self._observations, self._model.ground
        if ground is None:
            return np.eye(3)[observations.component]
        gradients = observations.along.copy()
        if len(rows := np.flatnonzero(observations.of_gnss & observations.of(Kind.COORDINATE))):
            into_grid = np.linalg.inv(ground.jacobians(self._model.coordinates[observations.station[rows]]))
            gradients[rows] = into_grid[np.arange(len(rows)), observations.component[rows]]
        return gradients


def effect_of_offsets(sights: Observations, coordinates: FloatArray, offsets: FloatArray) -> FloatArray:
    """`offsets` is [sight, station / target, axis]. Decimetres on a short sight are too much for the derivatives."""
    displaced = coordinates[sights.station]
    displaced[:, :HEIGHT] += offsets[:, STATION, :HEIGHT]
    moved = replace(
        sights,
        station=len(coordinates) + np.arange(len(sights)),
        instrument_height=sights.instrument_height + offsets[:, STATION, HEIGHT],
        target_height=sights.target_height + offsets[:, TARGET, HEIGHT],
    )
    effect = linearise(moved, np.vstack([coordinates, displaced])).computed - linearise(sights, coordinates).computed
    return np.where(sights.of(*ANGULAR), wrap_angle(effect), effect)
