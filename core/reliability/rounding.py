"""What rounding does to a redundancy number, and how a small one is saved from it.

As 1 - w a' Qxx a it is a difference of terms as large as w (|a|' sigma)^2. That is 10^10 for a sigma of 0.01 mm between
points that are known to 1 m, and just such an observation can have a redundancy of 10^-9.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import FloatArray, IntArray
from ..progress import Progress
from .separability import LEAST_CONTROL, sketched_weight

TRUSTED = 1e4  # times its rounding error
_GROWTH = 10.0  # of that error in the factorisation
_MOST_ENTRIES = 60_000_000  # observations times solves
_CHUNK_ENTRIES = 1_000_000


@dataclass(frozen=True, eq=False)
class Recomputed:
    """By used observation."""

    bias_weight: FloatArray
    redundancy: FloatArray
    rough: IntArray  # still in doubt, as there were too many to solve for


def rounding_errors(adjustment: Adjustment) -> FloatArray:
    """Of each redundancy number, roughly at most."""
    every = np.append(np.arange(adjustment.unknowns.count), -1)  # the last takes NOT_UNKNOWN
    spread = np.sqrt(np.abs(adjustment.cofactors.minimal.entries(every, every)))
    terms = np.einsum("ia,ia->i", np.abs(adjustment.coefficients), spread[adjustment.unknowns.columns]) ** 2
    return _GROWTH * np.finfo(float).eps * adjustment.weights.diagonal() * terms


def saved_from_rounding(
    adjustment: Adjustment,
    bias_weight: FloatArray,
    redundancy: FloatArray,
    sketch: FloatArray,
    error: FloatArray,
    progress: Progress,
) -> Recomputed:
    """M_ii is also e' W e for the residuals of a unit error in observation i: a sum of squares keeps its digits."""
    weight, estimate = adjustment.weights.diagonal(), sketched_weight(sketch)
    hopeless = estimate < LEAST_CONTROL / 100 * weight
    doubtful = np.flatnonzero((bias_weight < TRUSTED * error * weight) & ~hopeless)
    doubtful = doubtful[np.argsort((estimate / weight)[doubtful] / error[doubtful], kind="stable")]
    solved, rough = np.split(doubtful, [_MOST_ENTRIES // len(weight)])
    bias_weight, redundancy = np.where(hopeless, 0.0, bias_weight), redundancy.copy()
    size = max(_CHUNK_ENTRIES // len(weight), 8)
    for start in range(0, len(solved), size):
        progress.check()
        rows = solved[start : start + size]
        unit = np.zeros((len(weight), len(rows)))
        unit[rows, np.arange(len(rows))] = 1.0
        residual = adjustment.respond(adjustment.respond(unit)[1])[1]
        bias_weight[rows] = np.einsum("ic,ic->c", residual, adjustment.weights @ residual)
        redundancy[rows] = residual[rows, np.arange(len(rows))]
    lost = rough[bias_weight[rough] < (error * weight)[rough]]
    bias_weight[lost], redundancy[lost] = estimate[lost], (estimate / weight)[lost]
    return Recomputed(
        bias_weight, redundancy, np.sort(rough[bias_weight[rough] < TRUSTED / 100 * (error * weight)[rough]])
    )
