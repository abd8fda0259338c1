"""Which observations are uncontrolled, and which cannot be told apart.

Both are facts about the rows of M = W Qee W: a zero row, and rows that are parallel. M is dense, so they are read from
its product with a few random vectors, the sketch. A zero there is exact to rounding, where the same zero taken as
1 - (A Qxx A' W) has lost half of its digits.
"""

from __future__ import annotations

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray, indices_by_label

SKETCH_SEED = 7_301_964  # not one that a simulated design is likely to share, which would make the sketch vanish
_WIDTH = 8
_NO_ECHO = 1e-14
LEAST_CONTROL = 1e-9
_PARALLEL = 1e-6


def sketch_of(adjustment: Adjustment) -> FloatArray:
    """The weighted residuals of simulated noise. Projecting twice removes the rounding of the first solve."""
    sigma, random = adjustment.observations.sigma, np.random.default_rng(SKETCH_SEED)
    noise = sigma[:, None] * random.normal(size=(len(sigma), _WIDTH))
    if count := len(adjustment.offsets):
        noise += adjustment.setup_effects @ random.normal(size=(count, _WIDTH))
    return adjustment.weights @ adjustment.respond(adjustment.total_residuals_of(noise))[1]


def sketched_weight(sketch: FloatArray) -> FloatArray:
    """The diagonal of M to about 50%, however small it is."""
    return np.einsum("ij,ij->i", sketch, sketch) / _WIDTH


def is_controlled(sketch: FloatArray, bias_weight: FloatArray, weight: FloatArray) -> BoolArray:
    """`bias_weight` is the diagonal of M, and `weight` that of W, or with set-up errors the `full_control`."""
    return (sketched_weight(sketch) > _NO_ECHO * weight) & (bias_weight > LEAST_CONTROL * weight)


def best_controlled(group: IntArray, share: FloatArray) -> int:
    """The member of an inseparable group that is removed for all. `share` is their diagonal of M over that of W.

    Of members that are equal to rounding it is the first.
    """
    return int(group[np.argmax(share >= share.max() * (1 - 1e-7))])


def inseparable_groups(sketch: FloatArray, controlled: BoolArray) -> list[IntArray]:
    """The sets of two or more observations whose w-statistics have correlation +-1, ordered by their first member."""
    rows = np.flatnonzero(controlled)
    directions = _directions(sketch[rows])
    label = np.zeros(len(rows), dtype=np.int64)
    for column in range(_WIDTH):  # each splits the groups further, and whoever is left alone drops out
        order = np.lexsort((directions[:, column], label))
        apart = (np.diff(directions[order, column], prepend=-2.0) > _PARALLEL) | (np.diff(label[order], prepend=0) > 0)
        label[order] = np.cumsum(apart)
        shared = np.bincount(label)[label] > 1
        if not shared.any():
            return []
        rows, directions, label = rows[shared], directions[shared], label[shared]
    _, first, number = np.unique(label, return_index=True, return_inverse=True)
    return [rows[members] for members in indices_by_label(np.argsort(np.argsort(first))[number], len(first))]


def inseparable_among(sketch: FloatArray, row: int, candidates: IntArray) -> IntArray:
    """Those of the controlled `candidates` that cannot be told from `row`."""
    return candidates[np.abs(_directions(sketch[candidates]) - _directions(sketch[[row]])).max(axis=1) <= _PARALLEL]


def _directions(rows: FloatArray) -> FloatArray:
    """Unit rows, each turned so that its largest entry is positive."""
    largest = rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]
    return rows * (np.sign(largest) / np.linalg.norm(rows, axis=1))[:, None]
