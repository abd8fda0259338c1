"""The full covariance matrix of chosen coordinates, and the motions of them that the datum leaves open."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ..adjustment.parameters import NOT_UNKNOWN
from ..adjustment.solve import Adjustment
from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..messages import Message

_CHUNK_ENTRIES = 2_000_000


def cofactor_columns(adjustment: Adjustment, wanted: IntArray) -> FloatArray:
    """Of Qxx, by solving: the selected inverse only holds points that an observation ties together."""
    unit = np.zeros((adjustment.unknowns.count + 1, len(wanted)))  # the last row takes NOT_UNKNOWN
    unit[wanted, np.arange(len(wanted))] = 1.0
    return adjustment.cofactors.times(unit[:-1])


def covariance_of(adjustment: Adjustment, point: IntArray, axis: IntArray) -> FloatArray:
    """Zero for a fixed coordinate, and NaN for one that no observation bears on."""
    index, observed = adjustment.unknowns.index[point, axis], adjustment.unknowns.observed[point, axis]
    adjusted = np.flatnonzero(index != NOT_UNKNOWN)
    covariance = np.zeros((len(index), len(index)))
    size = _CHUNK_ENTRIES // (adjustment.unknowns.count + 1) + 1
    for start in range(0, len(adjusted), size):
        columns = adjusted[start : start + size]
        covariance[np.ix_(adjusted, columns)] = cofactor_columns(adjustment, index[columns])[index[adjusted]]
    covariance[~observed, :] = covariance[:, ~observed] = np.nan
    return (covariance + covariance.T) / 2


def freedoms_of(adjustment: Adjustment, point: IntArray, axis: IntArray) -> FloatArray:
    """Orthonormal, with columns of its own for each part."""
    index, transformation = adjustment.unknowns.index[point, axis], adjustment.cofactors.transformation
    basis, part = transformation.basis[index], transformation.part[index]
    if not basis.size:
        return basis
    return np.hstack([linalg.orth(basis * (part == one)[:, None], rcond=1e-9) for one in np.unique(part)])


def point_covariance(adjustment: Adjustment, ids: Sequence[str]) -> FloatArray:
    """East, north and height of each point in turn."""
    numbers = {name: number for number, name in enumerate(adjustment.network.points.id.tolist())}
    if absent := [name for name in ids if name not in numbers]:
        raise refusal(Message("decisions.covariance"), "lookup.no_point", points=absent)
    points = np.array([numbers[name] for name in ids], dtype=np.int64)
    return covariance_of(adjustment, np.repeat(points, 3), np.tile(np.arange(3), len(points)))
