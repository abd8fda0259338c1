"""The coordinate differences between two free adjustments, with their covariance and their unknown change of datum."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ..adjustment.defect import Freedom
from ..adjustment.solve import Adjustment, adjust
from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..model.network import Role
from ..model.observation_types import HEIGHT
from ..progress import Progress

MOST_COORDINATES = 3000


@dataclass(frozen=True, eq=False)
class Differences:
    """E(d) = G t where nothing has moved. There is one entry for each coordinate that both epochs observe."""

    point: IntArray  # in the first epoch
    axis: IntArray
    later_point: IntArray
    value: FloatArray
    covariance: FloatArray  # positive definite: it is filled up along G, which changes no test
    freedoms: FloatArray  # G, orthonormal: the motions that either epoch leaves open
    frame: int  # the epoch, 0 or 1, in whose axes the differences are


def differences(first: Adjustment, second: Adjustment, progress: Progress) -> Differences:
    later = {name: number for number, name in enumerate(second.network.points.id.tolist())}
    twin = np.array([later.get(name, -1) for name in first.network.points.id.tolist()])
    point, axis = np.nonzero(first.unknowns.observed & second.unknowns.observed[twin] & (twin >= 0)[:, None])
    place = second.network.points.origin.name
    if len(np.unique(point)) < 2:
        raise refusal(place, "comparison.no_common_points")
    if len(point) > MOST_COORDINATES:
        raise refusal(place, "comparison.too_many", count=len(point), most=MOST_COORDINATES)
    ones, others = (point, axis), (twin[point], axis)
    frame = int(second.datum.defect < first.datum.defect)
    if frame == 0:
        second = _laid_onto(second, others, first.coordinates[ones], progress)
    else:
        first = _laid_onto(first, ones, second.coordinates[others], progress)
    covariance = covariance_of(first, ones) + covariance_of(second, others)
    either = np.hstack([freedoms_of(first, ones), freedoms_of(second, others)])
    basis, strength, _ = linalg.svd(either, full_matrices=False)
    freedoms = basis[:, strength > 1e-2 * strength.max()]  # the same motion differs a little where points have moved
    covariance += covariance.diagonal().mean() * freedoms @ freedoms.T
    value = second.coordinates[others] - first.coordinates[ones]
    return Differences(point, axis, twin[point], value, covariance, freedoms, frame)


def _laid_onto(
    adjustment: Adjustment, cells: tuple[IntArray, IntArray], goal: FloatArray, progress: Progress
) -> Adjustment:
    """Adjusted again in the other epoch's frame, so that what is left between the two is small enough to be linear."""
    points, start = adjustment.network.points, adjustment.coordinates.copy()
    given = np.full(start.shape, np.nan)
    given[cells] = goal
    for part in adjustment.datum.parts:
        shared = part.points[np.isfinite(given[part.points, 0])]
        if len(shared) > 1 and Freedom.ROTATION in part.freedoms.names:
            # Helmert's transformation, with the plan as complex numbers.
            own, theirs = start[shared, :HEIGHT] @ (1, 1j), given[shared, :HEIGHT] @ (1, 1j)
            turn = np.vdot(own - own.mean(), theirs - theirs.mean()) / np.sum(np.abs(own - own.mean()) ** 2)
            if Freedom.SCALE not in part.freedoms.names:
                turn /= abs(turn)
            laid = (start[part.points, :HEIGHT] @ (1, 1j) - own.mean()) * turn + theirs.mean()
            start[part.points, 0], start[part.points, 1] = laid.real, laid.imag
    given = np.where(adjustment.unknowns.observed, np.where(np.isnan(given), start, given), points.coordinates)
    free = np.full(len(points), Role.FREE, dtype=np.int8)
    network = replace(adjustment.network, points=replace(points, coordinates=given, role=free, height_role=free))
    return adjust(network, start, np.isin(np.arange(len(network.observations)), adjustment.rows), progress)


def covariance_of(adjustment: Adjustment, cells: tuple[IntArray, IntArray]) -> FloatArray:
    index = adjustment.unknowns.index[cells]
    unit = np.zeros((adjustment.unknowns.count, len(index)))
    unit[index, np.arange(len(index))] = 1.0
    covariance = adjustment.cofactors.times(unit)[index]
    return (covariance + covariance.T) / 2


def freedoms_of(adjustment: Adjustment, cells: tuple[IntArray, IntArray]) -> FloatArray:
    """Orthonormal, with columns of its own for each part."""
    index, transformation = adjustment.unknowns.index[cells], adjustment.cofactors.transformation
    basis, part = transformation.basis[index], transformation.part[index]
    if not basis.size:
        return basis
    return np.hstack([linalg.orth(basis * (part == one)[:, None], rcond=1e-9) for one in np.unique(part)])
