"""How well observations fit their sigmas."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray

_MEDIAN_OF_NORMAL = 0.6745


@dataclass(frozen=True)
class Fit:
    omega: float
    redundancy: int

    @property
    def variance_factor(self) -> float:
        return self.omega / self.redundancy if self.redundancy else math.nan

    @property
    def scale(self) -> float:
        """The a posteriori factor on the sigmas."""
        return math.sqrt(self.variance_factor)


def robust_scale(w: FloatArray) -> float:
    """The spread of the w-statistics by their median, which a minority of blunders does not drive up."""
    return float(np.median(np.abs(w))) / _MEDIAN_OF_NORMAL if len(w) else 1.0
