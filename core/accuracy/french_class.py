"""The classes of accuracy of the French arrêté of 16 September 2003, which are tested on independent check points."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray
from ..options.accuracy import AccuracyClass
from ..units import MM
from .answers import Outcome

_K = {1: 3.23, 2: 2.42, 3: 2.11}  # by the number of dimensions
_AXES = {"position": [0, 1], "height": [2], "3d": [0, 1, 2]}


@dataclass(frozen=True)
class Thresholds:
    mean: float  # the mean difference must be below it
    first: float  # T
    most_above: int  # so many differences may be above T
    second: float  # and none above this

    @classmethod
    def of(cls, size: float, ratio: float, dimensions: int, count: int) -> Thresholds:
        """For class P = `size`, and `count` check points that are C = `ratio` times more precise."""
        mean = size * (1 + 1 / (2 * ratio**2))
        first = _K[dimensions] * mean
        most_above = 0 if count < 5 else math.floor(0.01 * count + 0.232 * math.sqrt(count)) + 1
        return cls(mean, first, most_above, 1.5 * first)


class ClassTest:
    def __init__(self, name: str, size: float, ratio: float, differences: FloatArray, sigmas: FloatArray) -> None:
        """Both arrays are [check point, axis], with NaN for what is not known. The sigmas are the check's own."""
        self.name, self.size, self.ratio = name, size, ratio
        axes = _AXES[name]
        self.rows: IntArray = np.flatnonzero(np.isfinite(differences[:, axes]).all(axis=1))
        self.distances = np.linalg.norm(differences[self.rows][:, axes], axis=1)
        self.thresholds = Thresholds.of(size, ratio, len(axes), len(self.rows))
        self.mean = float(self.distances.mean()) if len(self.rows) else math.nan
        self.largest = float(self.distances.max()) if len(self.rows) else math.nan
        self.above: IntArray = self.rows[self.distances > self.thresholds.first]
        self.class_of_check = _mean_error(sigmas[self.rows][:, axes])

    @property
    def check_is_rough(self) -> bool:
        """By their own sigmas, the check points are not as precise as the ratio says."""
        return self.class_of_check > self.size / self.ratio

    @property
    def outcome(self) -> Outcome:
        limits = self.thresholds
        if not len(self.rows) or self.check_is_rough:
            return Outcome.NOT_SHOWN
        holds = self.mean < limits.mean and len(self.above) <= limits.most_above and self.largest <= limits.second
        return Outcome.MET if holds else Outcome.NOT_MET


def class_tests(stated: AccuracyClass, differences: FloatArray, sigmas: FloatArray) -> list[ClassTest]:
    sizes = {"position": stated.class_position, "height": stated.class_height, "3d": stated.class_3d}
    return [ClassTest(name, size * MM, stated.check_ratio, differences, sigmas) for name, size in sizes.items() if size]


def _mean_error(sigmas: FloatArray) -> float:
    """A class is a mean distance. That of a normal error is its sigma times the mean of the chi distribution."""
    stated = sigmas[np.isfinite(sigmas).all(axis=1)]
    if not len(stated):
        return math.nan
    dimensions = sigmas.shape[1]
    mean_of_chi = math.sqrt(2) * special.gamma((dimensions + 1) / 2) / special.gamma(dimensions / 2)
    return float(mean_of_chi * np.sqrt((stated**2).mean(axis=1)).mean())
