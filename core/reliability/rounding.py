"""What rounding does to a redundancy number, and how a small one is saved from it.

As 1 - w a' Qxx a it is a difference of terms as large as w (|a|' sigma)^2. That is 10^10 for a sigma of 0.01 mm between
points that are known to 1 m, and just such an observation can have a redundancy of 10^-9.
"""

from __future__ import annotations

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import FloatArray, IntArray
from ..progress import Progress
from .baselines import barely_checked
from .separability import LEAST_CONTROL, is_controlled, sketch_of, sketched_weight

_TRUSTED = 1e4  # times its rounding error
_GROWTH = 10.0  # of that error in the factorisation
_MOST_ENTRIES = 60_000_000  # observations times solves
_CHUNK_ENTRIES = 1_000_000


class SavedFromRounding:
    """M_ii is also e' W e for the residuals of a unit error in observation i: a sum of squares keeps its digits."""

    def __init__(
        self,
        adjustment: Adjustment,
        bias_weight: FloatArray,
        redundancy: FloatArray,
        own: FloatArray,
        components: IntArray,
        progress: Progress,
    ) -> None:
        """From the diagonal of M, the redundancy numbers and their `own` part, as the usual formulas give them.

        The `components` are those of the baselines and positions.
        """
        self.sketch, self.error = sketch_of(adjustment), _rounding_errors(adjustment)
        weight, estimate = adjustment.full_control, sketched_weight(self.sketch)
        hopeless, uncertainty = estimate < LEAST_CONTROL / 100 * weight, self.error * adjustment.weights.diagonal()
        doubtful = np.flatnonzero((bias_weight < _TRUSTED * uncertainty) & ~hopeless)
        doubtful = doubtful[np.argsort((estimate / weight)[doubtful] / self.error[doubtful], kind="stable")]
        solved, rough = np.split(doubtful, [_MOST_ENTRIES // len(weight)])
        bias_weight, redundancy, own = np.where(hopeless, 0.0, bias_weight), redundancy.copy(), own.copy()
        size = max(_CHUNK_ENTRIES // len(weight), 8)
        for start in range(0, len(solved), size):
            progress.check()
            rows = solved[start : start + size]
            unit = np.zeros((len(weight), len(rows)))
            unit[rows, np.arange(len(rows))] = 1.0
            shift, residual = adjustment.respond(adjustment.total_residuals_of(unit))
            offsets = shift[adjustment.unknowns.parameter_count :]
            bias_weight[rows] = np.einsum("ic,ic->c", residual, adjustment.weights @ residual) + (offsets**2).sum(
                axis=0
            )
            own[rows] = residual[rows, np.arange(len(rows))]
            redundancy[rows] = own[rows] + (adjustment.setup_effects[rows] @ offsets).diagonal()
        lost = rough[bias_weight[rough] < uncertainty[rough]]
        bias_weight[lost] = estimate[lost]
        redundancy[lost] = own[lost] = (estimate / weight)[lost]
        self.controlled = is_controlled(self.sketch, bias_weight, weight)
        self.redundancy = np.where(self.controlled, redundancy, 0.0)
        self.own_redundancy = np.where(self.controlled, own, 0.0)
        self.controlled[barely_checked(bias_weight / weight, components)] = False
        self.bias_weight = np.where(self.controlled, bias_weight, np.nan)
        # There were too many to solve for, and these stay in doubt.
        self.rough = np.sort(rough[self.bias_weight[rough] < _TRUSTED / 100 * uncertainty[rough]])


def _rounding_errors(adjustment: Adjustment) -> FloatArray:
    """Of each redundancy number, roughly at most."""
    every = np.append(np.arange(adjustment.unknowns.count), -1)  # the last takes NOT_UNKNOWN
    spread = np.sqrt(np.abs(adjustment.cofactors.minimal.entries(every, every)))
    terms = np.einsum("ia,ia->i", np.abs(adjustment.coefficients), spread[adjustment.unknowns.columns]) ** 2
    return _GROWTH * np.finfo(float).eps * adjustment.weights.diagonal() * terms
