"""Estimated coordinates against those of independent check points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import linalg

from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..messages import Caution, Message
from ..model.ids import NearMatches
from ..model.network import Observations, Points, Role
from ..model.observation_types import Kind

MOST_COORDINATES = 3000


@dataclass(frozen=True, eq=False)
class Estimate:
    points: Points
    coordinates: FloatArray  # NaN where not estimated
    observations: Sequence[Observations]  # that went into it
    # For points and axes: the covariance matrix of those coordinates, and the motions that the datum leaves open.
    spread: Callable[[IntArray, IntArray], tuple[FloatArray, FloatArray]]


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
    notes: list[Message]


def deviations(estimate: Estimate, checks: Points) -> Deviations:
    """The errors of one adjustment are correlated, and the tests need independent ones.

    The symmetric root of the covariance matrix gives those, each as close to its own point's error as can be.
    """
    row, point, axis, notes = _matched(estimate, checks)
    covariance, freedoms = estimate.spread(point, axis)
    sigma = checks.sigma[row, axis]
    if np.isnan(sigma).any():
        ids = list(dict.fromkeys(checks.id[row[np.isnan(sigma)]]))
        notes.append(Caution("check_points.no_sigma", points=ids))
    covariance = covariance + np.diag(np.nan_to_num(sigma) ** 2)
    freedoms = linalg.orth(freedoms, 1e-7) if freedoms.any() else freedoms[:, :0]
    if freedoms.shape[1] >= len(point):
        raise refusal(checks.origin.name, "check_points.only_datum")
    size, axes = np.linalg.eigh(covariance + covariance.diagonal().mean() * freedoms @ freedoms.T)
    if size[0] <= 1e-13 * size[-1]:
        raise refusal(checks.origin.name, "check_points.no_variance")
    whiten = axes / np.sqrt(size) @ axes.T
    order, defect = _pins_first(freedoms), freedoms.shape[1]
    beside_datum = linalg.qr((whiten @ freedoms)[order])[0][:, defect:].T if defect else np.eye(len(point))
    whiten = beside_datum @ whiten[order]
    fit = np.eye(len(point)) - freedoms @ freedoms.T
    value = fit @ (estimate.coordinates[point, axis] - checks.coordinates[row, axis])
    owner = np.unique(point[order][defect:], return_inverse=True)[1]
    squares, dimensions = np.bincount(owner, (whiten @ value) ** 2).astype(float), np.bincount(owner)
    return Deviations(point, axis, value, fit @ covariance @ fit, whiten.T @ whiten, squares, dimensions, defect, notes)


def _pins_first(freedoms: FloatArray) -> IntArray:
    """The datum takes up as many coordinates as it has freedoms: those that hold it best."""
    pins = linalg.qr(freedoms.T, mode="r", pivoting=True)[1][: freedoms.shape[1]] if freedoms.size else np.zeros(0, int)
    return np.concatenate([pins, np.setdiff1d(np.arange(len(freedoms)), pins)])


def _matched(estimate: Estimate, checks: Points) -> tuple[IntArray, IntArray, IntArray, list[Message]]:
    """For each coordinate that can be checked: its row among the check points, its point in the network, its axis."""
    points, place = estimate.points, checks.origin.name
    number = {name: at for at, name in enumerate(points.id.tolist())}
    twin = np.array([number.get(name, -1) for name in checks.id.tolist()], dtype=int)
    if (checks.sigma < 0).any():
        raise refusal(checks.place(int((checks.sigma < 0).any(axis=1).argmax())), "check_points.negative_sigma")
    both = np.isfinite(checks.coordinates) & np.isfinite(estimate.coordinates[twin]) & (twin >= 0)[:, None]
    held, checked = np.isin(points.roles, (Role.FIXED, Role.WEIGHTED)), np.full(points.coordinates.shape, np.nan)
    checked[twin[twin >= 0]] = checks.coordinates[twin >= 0]
    for given in (one.take(np.flatnonzero(one.of(Kind.COORDINATE))) for one in estimate.observations):
        held[given.station, given.component] |= given.value == checked[given.station, given.component]
    control = both & held[twin]
    left_out = {
        "check_points.unknown": twin < 0,
        "check_points.not_adjusted": (twin >= 0) & ~both.any(axis=1),
        "check_points.control": control.any(axis=1),
    }
    notes: list[Message] = [Caution(code, points=checks.id[left]) for code, left in left_out.items() if left.any()]
    row, axis = np.nonzero(both & ~control)
    if not len(row):
        near = NearMatches(points.id).of(checks.id[0]) if len(checks) and twin[0] < 0 else ""
        raise refusal(place, "check_points.none", cure=Message("check_points.near_id", near=near) if near else None)
    if len(row) > MOST_COORDINATES:
        raise refusal(place, "check_points.too_many", count=len(row), most=MOST_COORDINATES)
    return row, twin[row], axis, notes
