"""Adjusts many variants at once, as the separate parts of one network, to see which of them fit.

This only screens them. It ignores correlations, and a point that a variant leaves undetermined stays where it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import linalg

from ...adjustment.equations import BACKSIGHT, STATION, TARGET, linearise, misfit
from ...adjustment.parameters import Unknowns
from ...arrays import BoolArray, FloatArray, IntArray, TextArray, diagonal_matrix, text_array, wrap_angle
from ...model.network import NO_POINT, Network, Observations, Points, Role
from ...model.observation_types import ANGULAR
from ...progress import SILENT, Progress
from ..fit import Fit
from ..linearity import is_linear, linearise_on_grid
from .variants import Variant

_FIRST_STEPS, _FURTHER_STEPS = 6, 25
_FOLLOWED = 24  # variants, after the first steps
_LEAST_DAMPING = 1e-11
_LEFT_OUT = 1e-9  # the share of its weight's root that a row keeps, so that it still gets its misfit


class _State(NamedTuple):
    coordinates: FloatArray
    auxiliary: FloatArray
    coefficients: FloatArray  # over the sigmas, as is the misfit
    misfit: FloatArray
    omega: FloatArray  # by variant


def fitted(variants: Sequence[Variant], progress: Progress) -> list[Variant]:
    """Each with its coordinates and its fit, the best fit first. Those that soon fall behind are given up."""
    if not variants:
        return []
    if is_linear(variants[0].patch.observations):
        return _Stack(variants).solved(2, progress)
    first = _Stack(variants).solved(_FIRST_STEPS, progress)
    return _Stack(first[:_FOLLOWED]).solved(_FURTHER_STEPS, progress) + first[_FOLLOWED:]


def unfitted(variant: Variant) -> Variant:
    """With its misfit at the coordinates that it starts from."""
    return _Stack([variant]).solved(0, SILENT)[0]


class _Stack:
    """One network that holds a copy of the patch for each variant."""

    def __init__(self, variants: Sequence[Variant]) -> None:
        self.variants, patch = variants, variants[0].patch
        self.ground = patch.network.ground
        booked = np.array([variant.ends for variant in variants])  # [variant, row, end]
        is_point = booked != NO_POINT
        numbers = booked + len(patch.coordinates) * np.arange(len(variants))[:, None, None]
        copies, place = np.unique(numbers[is_point], return_inverse=True)
        self.of_point, originals = np.divmod(copies, len(patch.coordinates))
        self.starts = np.searchsorted(self.of_point, np.arange(len(variants) + 1))
        self.points = np.split(originals, self.starts[1:-1])
        ends = np.full(booked.shape, NO_POINT)
        ends[is_point] = place
        ends = ends.reshape(-1, booked.shape[-1])
        self.start = np.concatenate([variant.at(points) for variant, points in zip(variants, self.points)])
        rows = np.tile(np.arange(len(patch.rows)), len(variants))
        none, names = np.zeros(len(rows)), self._names(originals)
        self.observations = replace(
            _on_the_grid(variants[0]).take(rows),
            station=ends[:, STATION],
            target=ends[:, TARGET],
            backsight=ends[:, BACKSIGHT],
            station_id=names[ends[:, STATION]],
            target_id=names[ends[:, TARGET]],
            station_centring=none,
            target_centring=none,
            height_error=none,
        )
        role = np.where(patch.held[originals], Role.FIXED, Role.FREE)
        points = Points.create([""] * len(role), role=role[:, 0], height_role=role[:, 2])
        self.unknowns = Unknowns.of(Network(points, self.observations), self.observations)
        self.used = np.concatenate([variant.used for variant in variants])
        self.root_weight = np.where(self.used, 1.0, _LEFT_OUT) / self.observations.sigma
        self.of_row = np.repeat(np.arange(len(variants)), len(patch.rows))
        self.of_unknown = self.of_point[self.unknowns.point]

    def _names(self, originals: IntArray) -> TextArray:
        """Of its points, as geoid heights may be stated by name. A new point has the name that it was booked as."""
        ids, booked_as = self.variants[0].patch.network.points.id, originals.copy()
        for point in np.flatnonzero(originals >= len(ids)).tolist():
            booked_as[point] = self.variants[self.of_point[point]].new_points[originals[point] - len(ids)]
        return np.append(ids[booked_as], text_array([""]))  # the last entry takes NO_POINT

    def solved(self, steps: int, progress: Progress) -> list[Variant]:
        """By Levenberg and Marquardt, with a damping for each variant."""
        state, damping = self._state(self.start, None), np.full(len(self.variants), _LEAST_DAMPING)
        for _ in range(steps):
            progress.check()
            step = self._step(state, damping)
            moved = state.coordinates + self.unknowns.by_point(step)
            trial = self._state(moved, state.auxiliary + step[self.unknowns.coordinate_count :])
            better = trial.omega < state.omega
            settled = np.isclose(trial.omega, state.omega, rtol=1e-4, atol=0.01)
            damping = np.where(better, np.maximum(damping / 30, _LEAST_DAMPING), np.maximum(damping * 10, 1e-3))
            state = self._chosen(better, trial, state)
            if (settled | (damping > 100)).all():
                break
        return sorted(self._results(state), key=lambda variant: variant.fit.omega)

    def _state(self, coordinates: FloatArray, auxiliary: FloatArray | None) -> _State:
        observations, unknowns = self.observations, self.unknowns
        sights = observations if auxiliary is None else unknowns.with_spans(observations, auxiliary)
        model = linearise_on_grid(sights, coordinates, self.ground)
        if auxiliary is None:
            auxiliary = unknowns.first_auxiliaries(observations, model)
        with np.errstate(invalid="ignore", over="ignore"):
            off = misfit(observations, unknowns.readings(model, auxiliary)) * self.root_weight
            coefficients = unknowns.coefficients(model) * self.root_weight[:, None]
        undefined = ~np.isfinite(off) | ~np.isfinite(coefficients).all(axis=1)
        off[undefined], coefficients[undefined] = 1e9, 0.0
        omega = ((off * self.used) ** 2).reshape(len(self.variants), -1).sum(axis=1)
        return _State(coordinates, auxiliary, coefficients, off, omega)

    def _step(self, state: _State, damping: FloatArray) -> FloatArray:
        design = self.unknowns.matrix(state.coefficients)
        normal = (design.T @ design).tocsc()
        node = self.unknowns.node
        scale = np.bincount(node, normal.diagonal())[node] + 1e-30
        damped = normal + diagonal_matrix(damping[self.of_unknown] * scale).T
        if not damped.shape[0]:
            return np.zeros(0)
        factor = linalg.splu(damped, permc_spec="NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        return np.nan_to_num(factor.solve(design.T @ state.misfit))

    def _chosen(self, better: BoolArray, trial: _State, state: _State) -> _State:
        rows, auxiliaries = better[self.of_row], better[self.of_unknown[self.unknowns.coordinate_count :]]
        masks = (better[self.of_point, None], auxiliaries, rows[:, None], rows, better)
        return _State(*map(np.where, masks, trial, state))

    def _results(self, state: _State) -> list[Variant]:
        count = len(self.variants)
        is_borne = np.zeros(self.unknowns.count + 1, dtype=bool)  # the last entry takes NOT_UNKNOWN
        is_borne[self.unknowns.columns[self.used]] = True
        unknowns = np.bincount(self.of_unknown[is_borne[:-1]], minlength=count)
        misfits = (state.misfit / self.root_weight / self.observations.sigma).reshape(count, -1)
        return [
            replace(
                variant,
                moved=points,
                moved_to=state.coordinates[start : start + len(points)],
                fit=Fit(float(omega), max(int(variant.used.sum() - unknown), 0)),
                misfit=own,
            )
            for variant, points, start, omega, unknown, own in zip(
                self.variants, self.points, self.starts, state.omega, unknowns, misfits
            )
        ]


def _on_the_grid(variant: Variant) -> Observations:
    """The reduction hardly depends on the guess, so it is taken off the values once."""
    patch, observations = variant.patch, variant.patch.observations
    if patch.network.ground is None:
        return observations
    coordinates = patch.coordinates[: len(patch.network.points)]
    on_ground = linearise(observations, coordinates, patch.network.ground).computed
    on_grid = linearise_on_grid(observations, coordinates, patch.network.ground).computed
    reduction = np.nan_to_num(on_grid - on_ground)
    return replace(
        observations, value=observations.value + np.where(observations.of(*ANGULAR), wrap_angle(reduction), reduction)
    )
