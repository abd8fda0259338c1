"""What the estimated systematic errors do to the readings, and the derivatives of that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, wrap_angle
from ..geodesy.ground import EARTH_RADIUS, names_in
from ..model.network import Observations
from ..model.observation_types import ANGULAR, HEIGHT, Kind
from ..model.systematic_errors import Effect, SystematicError
from .equations import STATION, TARGET, Linearisation, along_spans, linearise


class Effects:
    """On the readings of one linearisation. Errors of one sort share the geodesy, however many groups there are."""

    def __init__(self, observations: Observations, model: Linearisation) -> None:
        self._observations, self._model = observations, model
        self._middles: dict[int, tuple[FloatArray, FloatArray]] = {}  # by the first point of each part

    def derivatives(self, error: SystematicError, rows: IntArray, around: IntArray) -> FloatArray:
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
        (lever, gradient), axes = self._levers(rows, around), self._axes_of(error, around)
        if error.quantity.effect is Effect.FRAME_SCALE:
            return np.einsum("ia,ia->i", gradient, lever)[:, None]
        return (gradient if error.quantity.effect is Effect.FRAME_SHIFT else np.cross(lever, gradient)) @ axes.T

    def effect_of_frames(self, frames: Sequence[tuple[SystematicError, IntArray, IntArray, FloatArray]]) -> FloatArray:
        """Each is an error with its rows, the points around, and its values. A lever b becomes (1 + s) R b + t."""
        count = len(self._observations)
        scale, (lever, gradient, rotation, shift) = np.ones((count, 1)), np.zeros((4, count, 3))
        for error, rows, around, values in frames:
            lever[rows], gradient[rows] = self._levers(rows, around)
            if error.quantity.effect is Effect.FRAME_SCALE:
                scale[rows] += values
            else:
                vectors = shift if error.quantity.effect is Effect.FRAME_SHIFT else rotation
                vectors[rows] += values @ self._axes_of(error, around)
        return np.einsum("ia,ia->i", gradient, scale * _rotated(lever, rotation) + shift - lever)

    def _levers(self, rows: IntArray, around: IntArray) -> tuple[FloatArray, FloatArray]:
        """With each reading's gradient by it. A baseline's runs from mark to mark, and a position's from the middle."""
        observations, places = self._observations, self._places
        station, target = places[observations.station[rows]], places[observations.target[rows]]
        is_baseline = observations.kind[rows, None] == Kind.VECTOR
        return np.where(is_baseline, target - station, station - self._middle_of(around)[0]), self._gradients[rows]

    def _axes_of(self, error: SystematicError, around: IntArray) -> FloatArray:
        return self._middle_of(around)[1][list(error.quantity.axes)]

    def _middle_of(self, points: IntArray) -> tuple[FloatArray, FloatArray]:
        """Its place, and its east, north and up."""
        if (first := int(points[0])) not in self._middles:
            coordinates, ground = np.ma.masked_invalid(self._model.coordinates[points]), self._model.ground
            middle = np.ma.filled(coordinates.mean(axis=0), 0.0)[None]
            if ground is None:
                self._middles[first] = middle[0], np.eye(3)
            else:
                self._middles[first] = ground.in_space(middle)[0][0], ground.grid_axes(middle[:, :HEIGHT])[0]
        return self._middles[first]

    @cached_property
    def _places(self) -> FloatArray:
        """Of the points of GNSS: geocentric, or without a ground their coordinates."""
        observations, coordinates, ground = self._observations, self._model.coordinates, self._model.ground
        if ground is None:
            return np.nan_to_num(coordinates)
        points = np.union1d(observations.station[observations.of_gnss], observations.target[observations.of_baselines])
        places = np.zeros(coordinates.shape)
        places[points] = ground.in_space(coordinates[points], names_in(observations, len(coordinates))[points])[0]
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


def _rotated(vectors: FloatArray, rotations: FloatArray) -> FloatArray:
    """By Rodrigues' formula. A rotation is its axis times its angle."""
    angle, across = np.linalg.norm(rotations, axis=1, keepdims=True), np.cross(rotations, vectors)
    return (
        vectors + np.sinc(angle / np.pi) * across + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * np.cross(rotations, across)
    )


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
