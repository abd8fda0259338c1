"""The observation equations, evaluated: what each observation should read, given coordinates, and its derivatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, wrap_angle
from ..geodesy.ground import EARTH_RADIUS, Ground, names_in
from ..model.network import Observations
from ..model.observation_types import ANGULAR, EAST, HEIGHT, KNOWN, Kind

STATION, TARGET, BACKSIGHT = 0, 1, 2
_PLUMB = 1e-9  # metres: the span of a vertical sight, at which the derivatives still exist


@dataclass(frozen=True, eq=False)
class Linearisation:
    computed: FloatArray  # from the coordinates alone: a direction comes as a bearing, without its orientation
    partials: FloatArray  # [observation, station / target / backsight, axis]
    by_span: FloatArray  # the derivative by the sight's own span; 0 where it has none
    coordinates: FloatArray  # at which all this holds
    ground: Ground | None  # on which it holds

    @property
    def steepness(self) -> FloatArray:
        """The length of each observation's gradient."""
        return np.hypot(np.linalg.norm(self.partials, axis=(1, 2)), self.by_span)


def linearise(observations: Observations, coordinates: FloatArray, ground: Ground | None = None) -> Linearisation:
    """Evaluate all observations in a Cartesian east, north, height frame, or on the `ground`.

    The derivatives of sights are always the Cartesian ones. They differ from those on the ground by no more than the
    grid's scale does from 1, and so move the solution by that share of a residual. Those of baselines are rigorous.
    """
    computed = np.full(len(observations), np.nan)
    partials = np.zeros((len(observations), 3, 3))
    by_span, spanned = np.zeros(len(observations)), observations.spanned
    kinds = np.where(spanned, Kind.UNKNOWN.value, observations.kind)
    counts = np.bincount(kinds, minlength=len(Kind))
    for kind in KNOWN:
        if not counts[kind.value]:
            continue
        rows = np.flatnonzero(kinds == kind.value)  # numpy compares with an IntEnum three times more slowly
        equation, component = kind.declared.equation, observations.component[rows]
        station = coordinates[observations.station[rows]]
        if kind.declared.ends == 1:
            computed[rows], partials[rows, STATION] = equation(station, component)
            continue
        sight = coordinates[observations.target[rows]] - station
        sight[:, HEIGHT] += observations.target_height[rows] - observations.instrument_height[rows]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            value, gradient = equation(sight, component)
            partials[rows, TARGET], partials[rows, STATION] = gradient, -gradient
            if kind.declared.ends == 3:
                back, back_gradient = equation(coordinates[observations.backsight[rows]] - station, component)
                value = value - back
                partials[rows, BACKSIGHT], partials[rows, STATION] = -back_gradient, back_gradient - gradient
        computed[rows] = value
    if ground is not None and (ground.reduces(observations) & ~spanned).any():
        computed = np.where(ground.reduces(observations), ground.readings(observations, coordinates), computed)
    if ground is not None and len(rows := np.flatnonzero(observations.of_baselines)):
        computed[rows], partials[rows, STATION], partials[rows, TARGET] = _baselines(
            observations, rows, coordinates, ground
        )
    if len(rows := np.flatnonzero(spanned)):
        sights = observations.take(rows)
        rise = coordinates[sights.target, HEIGHT] - coordinates[sights.station, HEIGHT]
        computed[rows], by_rise, by_span[rows] = along_spans(sights, sights.span, rise, ground)
        partials[rows, TARGET, HEIGHT], partials[rows, STATION, HEIGHT] = by_rise, -by_rise
    return Linearisation(computed, partials, by_span, coordinates, ground)


def _baselines(
    observations: Observations, rows: IntArray, coordinates: FloatArray, ground: Ground
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The vector from antenna to antenna, along each component's axis, and its gradients by station and by target."""
    points, ends = np.unique(observations.ends[rows, :BACKSIGHT], return_inverse=True)
    station, target = ends.reshape(-1, 2).T
    mark, up = ground.in_space(coordinates[points], names_in(observations, len(coordinates))[points])
    jacobian = ground.jacobians(coordinates[points])
    raised = (
        observations.target_height[rows, None] * up[target] - observations.instrument_height[rows, None] * up[station]
    )
    along = observations.along[rows]
    by_station, by_target = (np.einsum("ia,iab->ib", along, jacobian[end]) for end in (station, target))
    return np.einsum("ia,ia->i", along, mark[target] - mark[station] + raised), -by_station, by_target


def along_spans(
    sights: Observations, span: FloatArray, rise: FloatArray, ground: Ground | None
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Zenith angles and distances in the vertical plane of their sight, with the derivatives by rise and by span.

    The `rise` is from mark to mark. On the `ground` the span is an arc of a sphere, at the mean height of the marks.
    """
    span = np.maximum(np.abs(span), _PLUMB)
    flat = np.column_stack([span, np.zeros(len(span)), rise + sights.target_height - sights.instrument_height])
    seen, refraction = flat.copy(), np.zeros(len(span))
    if ground is not None:
        radius = EARTH_RADIUS + ground.mean_height
        arc, to_target = span / radius, radius + rise / 2 + sights.target_height
        seen[:, EAST] = np.where(sights.of(Kind.DISTANCE), span, to_target * np.sin(arc))
        seen[:, HEIGHT] -= 2 * to_target * np.sin(arc / 2) ** 2
        refraction = np.where(sights.of(Kind.ZENITH_ANGLE), ground.refraction * arc / 2, 0.0)
    value, gradient = np.zeros(len(span)), np.zeros((len(span), 3))
    for kind in np.unique(sights.kind):
        own, equation = sights.kind == kind, Kind(kind).declared.equation
        value[own] = equation(seen[own], sights.component[own])[0]
        gradient[own] = equation(flat[own], sights.component[own])[1]
    return value - refraction, gradient[:, HEIGHT], gradient[:, EAST]


def misfit(observations: Observations, computed: FloatArray) -> FloatArray:
    """Observed minus computed, with angles taken the short way round."""
    difference = observations.value - computed
    return np.where(observations.of(*ANGULAR), wrap_angle(difference), difference)
