"""Displacements, velocities and differences of points, and the test of each against zero."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from scipy import special

from ..adjustment.precision import Ellipses, ellipses
from ..arrays import BoolArray, FloatArray, IntArray
from ..model.observation_types import HEIGHT
from ..reliability.levels import ANY_FALSE_ALARM, Levels, critical_chi_square

_V = TypeVar("_V", bound="Vectors")
_NEGLIGIBLE = 1e-8  # a variance, as a share of a typical one


@dataclass(frozen=True, eq=False)
class Vectors:
    """By point, or by epoch and point. A component that is not known is NaN."""

    value: FloatArray  # [..., axis]
    covariance: FloatArray  # [..., axis, axis]

    @staticmethod
    def by_point(count: int, point: IntArray, axis: IntArray, value: FloatArray, covariance: FloatArray) -> Vectors:
        """From a list of single coordinates and its whole covariance matrix."""
        entry = np.full((count, 3), -1)
        entry[point, axis] = np.arange(len(point))
        known, blocks = entry >= 0, covariance[entry[:, :, None], entry[:, None, :]]
        blocks[~(known[:, :, None] & known[:, None, :])] = np.nan
        return Vectors(np.where(known, value[entry], np.nan), blocks)

    @staticmethod
    def stacked(epochs: Sequence[Vectors]) -> Vectors:
        return Vectors(np.array([one.value for one in epochs]), np.array([one.covariance for one in epochs]))

    def take(self: _V, index: Any) -> _V:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def length(self) -> FloatArray:
        return lengths(self.value)

    @property
    def sigma(self) -> FloatArray:
        return np.sqrt(np.maximum(np.diagonal(self.covariance, axis1=-2, axis2=-1), 0.0))

    def half_width(self, confidence: float) -> FloatArray:
        """Of each component's confidence interval."""
        return self.sigma * special.ndtri((1 + confidence) / 2)

    def ellipses(self, confidence: float) -> Ellipses:
        return ellipses(self.covariance[:, :HEIGHT, :HEIGHT], confidence)

    def typical_size(self, confidence: float) -> float:
        """Of the larger vectors and confidence regions, in plan or in height. A few wild ones do not set it."""
        plan = lengths(self.value[:, :HEIGHT]), self.ellipses(confidence).semi_major
        height = np.abs(self.value[:, HEIGHT]), self.half_width(confidence)[:, HEIGHT]
        sizes = np.nan_to_num([*plan, *height]).max(axis=0)
        sizes = sizes[sizes > 1e-9]
        return float(min(sizes.max(), 10 * np.median(sizes))) if len(sizes) else 0.0


@dataclass(frozen=True, eq=False)
class TestedVectors(Vectors):
    statistic: FloatArray  # NaN where the vector cannot be other than zero, as where the datum holds the point fast
    freedom: IntArray
    critical: FloatArray
    detectable: FloatArray  # the shortest vector that is found with the power, in its hardest direction

    @property
    def significant(self) -> BoolArray:
        return self.statistic > self.critical


def tested(vectors: Vectors, levels: Levels, points: int, typical_variance: float | FloatArray) -> TestedVectors:
    """`points` is how many are tested side by side."""
    value, covariance = np.nan_to_num(vectors.value), np.nan_to_num(vectors.covariance)
    statistic, freedom, largest = quadratic_forms(value, covariance, _NEGLIGIBLE * typical_variance)
    critical, noncentrality = _limits(levels, max(points, 1))
    detectable = np.sqrt(np.maximum(largest, 0.0) * noncentrality[freedom])
    statistic = np.where(freedom > 0, statistic, np.nan)
    return TestedVectors(vectors.value, vectors.covariance, statistic, freedom, critical[freedom], detectable)


@lru_cache(maxsize=16)  # they take longer than the tests, and the search for a stable reference asks for every subset
def _limits(levels: Levels, points: int) -> tuple[FloatArray, FloatArray]:
    """By freedom, from 0 to 3: the critical value, and the non-centrality that is found with the power.

    By the B-method, or stricter, so that all points together raise a false alarm 5% of the time at most.
    """
    threshold = levels.threshold(points)
    level = 2 * float(special.ndtr(-threshold)) if threshold > levels.critical else ANY_FALSE_ALARM / points
    critical = np.array(
        [np.nan, *(max(levels.critical_for(one), critical_chi_square(level, one)) for one in (1, 2, 3))]
    )
    return critical, special.chndtrinc(critical, np.arange(4), 1 - levels.settings.power)


def quadratic_forms(
    vectors: FloatArray, matrices: FloatArray, least: float | FloatArray
) -> tuple[FloatArray, IntArray, FloatArray]:
    """For each pair: v' M^+ v, the rank of M, and its largest eigenvalue. Eigenvalues up to `least` count as zero."""
    eigenvalues, axes = np.linalg.eigh(matrices)
    counts = eigenvalues > np.expand_dims(least, -1)
    along_axes = np.einsum("...ab,...a->...b", axes, vectors)
    forms = np.sum(along_axes**2 / np.where(counts, eigenvalues, np.inf), axis=-1)
    return forms, counts.sum(axis=-1), eigenvalues[..., -1]


def evidence_of(statistic: FloatArray, freedom: IntArray) -> FloatArray:
    """-ln of the chi-square tail, by its asymptote where that underflows; zero without freedom."""
    half, shape = np.maximum(statistic, 1e-300) / 2, np.maximum(freedom, 1) / 2
    chance = special.gammaincc(shape, half)
    asymptote = half - (shape - 1) * np.log(half) + special.gammaln(shape)
    return np.where(freedom > 0, np.where(chance > 1e-300, -np.log(np.maximum(chance, 1e-300)), asymptote), 0.0)


def lengths(values: FloatArray) -> FloatArray:
    """Of the components that are known."""
    return np.where(np.isnan(values).all(axis=-1), np.nan, np.sqrt(np.nansum(values**2, axis=-1)))
