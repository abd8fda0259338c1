"""Estimated coordinates against those of independent check points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import linalg

from ..arrays import FloatArray, IntArray
from ..errors import Caution, InputError
from ..model.ids import NearMatches
from ..model.network import Kind, Observations, Points, Role
from ..words import named, quoted

MOST_COORDINATES = 3000


@dataclass(frozen=True, eq=False)
class Estimate:
    points: Points
    coordinates: FloatArray  # NaN where not estimated
    observations: Sequence[Observations]  # that went into it
    spread: Callable[
        [IntArray, IntArray], tuple[FloatArray, FloatArray]
    ]  # covariance and datum freedoms of those cells


@dataclass(frozen=True, eq=False)
class Deviations:
    """One entry for each coordinate: estimated less checked, in the datum that fits the check points best."""

    point: IntArray
    axis: IntArray
    value: FloatArray
    covariance: FloatArray
    weight: FloatArray  # M, with value' M value the NEES
    squares: FloatArray  # of independent deviations, which sum to the NEES
    dimensions: IntArray
    fitted: int  # the freedoms of the datum that were taken out
    notes: list[str]


def deviations(estimate: Estimate, checks: Points) -> Deviations:
    """The errors of one adjustment are correlated, and the tests need independent ones.

    The symmetric root of the covariance matrix gives those, each as close to its own point's error as can be.
    """
    row, point, axis, notes = _matched(estimate, checks)
    covariance, freedoms = estimate.spread(point, axis)
    sigma = checks.sigma[row, axis]
    if np.isnan(sigma).any():
        ids = list(dict.fromkeys(checks.id[row[np.isnan(sigma)]]))
        text = (
            f"For want of a sigma, {named('check point', ids)} count as exact. Errors of their own would make the "
            "network look too optimistic."
        )
        notes.append(
            Caution(text.replace(" count as", " counts as").replace("their own", "its own") if len(ids) == 1 else text)
        )
    covariance = covariance + np.diag(np.nan_to_num(sigma) ** 2)
    freedoms = linalg.orth(freedoms, 1e-7) if freedoms.any() else freedoms[:, :0]
    if freedoms.shape[1] >= len(point):
        cause = "the check points only settle the datum of the free network, and leave nothing to test"
        raise InputError(checks.origin.name, cause, "Give more check points")
    size, axes = np.linalg.eigh(covariance + covariance.diagonal().mean() * freedoms @ freedoms.T)
    if size[0] <= 1e-13 * size[-1]:
        raise InputError(checks.origin.name, "some of the differences have no variance", "Give the check points sigmas")
    whiten = axes / np.sqrt(size) @ axes.T
    order = _pins_first(freedoms)
    rest = linalg.qr((whiten @ freedoms)[order])[0][:, freedoms.shape[1] :].T if freedoms.size else np.eye(len(point))
    whiten = rest @ whiten[order]
    raw = estimate.coordinates[point, axis] - checks.coordinates[row, axis]
    fit = np.eye(len(point)) - freedoms @ freedoms.T
    owner = np.unique(point[order][freedoms.shape[1] :], return_inverse=True)[1]
    squares = np.bincount(owner, (whiten @ (fit @ raw)) ** 2).astype(float)
    return Deviations(
        point,
        axis,
        fit @ raw,
        fit @ covariance @ fit,
        whiten.T @ whiten,
        squares,
        np.bincount(owner),
        freedoms.shape[1],
        notes,
    )


def _pins_first(freedoms: FloatArray) -> IntArray:
    """The datum takes up as many coordinates as it has freedoms: those that hold it best."""
    pins = linalg.qr(freedoms.T, mode="r", pivoting=True)[1][: freedoms.shape[1]] if freedoms.size else np.zeros(0, int)
    return np.concatenate([pins, np.setdiff1d(np.arange(len(freedoms)), pins)])


def _matched(estimate: Estimate, checks: Points) -> tuple[IntArray, IntArray, IntArray, list[str]]:
    points, place = estimate.points, checks.origin.name
    number = {name: at for at, name in enumerate(points.id.tolist())}
    twin = np.array([number.get(name, -1) for name in checks.id.tolist()], dtype=int)
    if (checks.sigma < 0).any():
        raise InputError(
            checks.place(int((checks.sigma < 0).any(axis=1).argmax())), "a sigma is negative", "Correct it"
        )
    both = np.isfinite(checks.coordinates) & np.isfinite(estimate.coordinates[twin]) & (twin >= 0)[:, None]
    held, checked = np.isin(points.roles, (Role.FIXED, Role.WEIGHTED)), np.full(points.coordinates.shape, np.nan)
    checked[twin[twin >= 0]] = checks.coordinates[twin >= 0]
    for given in (one.take(np.flatnonzero(one.of(Kind.COORDINATE))) for one in estimate.observations):
        held[given.station, given.component] |= given.value == checked[given.station, given.component]
    control = both & held[twin]
    notes: list[str] = []
    for left, why in (
        (twin < 0, "the network has no such id"),
        ((twin >= 0) & ~both.any(axis=1), "the network adjusts none of the given coordinates"),
        (control.any(axis=1), "control is not independent"),
    ):
        if left.any():
            notes.append(Caution(f"Not checked, as {why}: {named('point', checks.id[left])}."))
    row, axis = np.nonzero(both & ~control)
    if not len(row):
        near = NearMatches(points.id).of(checks.id[0]) if len(checks) and twin[0] < 0 else ""
        cure = f"Did you mean {quoted(near)}? " * bool(near) + "Give them the network's ids, and keep them free in it"
        raise InputError(place, "no check point has a coordinate that the network adjusts", cure)
    if len(row) > MOST_COORDINATES:
        raise InputError(
            place, f"it has {len(row):,} coordinates, and the limit is {MOST_COORDINATES:,}", "Give a part of them"
        )
    return row, twin[row], axis, notes
