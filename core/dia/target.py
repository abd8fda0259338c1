"""What is to be estimated, and the region that it should stay in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..arrays import FloatArray
from .model import Model, as_columns


@dataclass(frozen=True, eq=False)
class Target:
    """A few linear functions of the observations, whose error is independent of the misclosures.

    `function` and `prediction` make one. It has their `response` to an error in each observation, and `covariance`.
    """

    response: FloatArray  # [observation, function]
    covariance: FloatArray

    @classmethod
    def function(cls, model: Model, functions: Any) -> Target:
        """The estimate of F' x in that `model`, where F = `functions` has a row for each unknown."""
        functions = as_columns(functions, len(model.estimate), "functions")
        spread = model.cofactors_times(functions)
        return cls(model.weights @ (model.design @ spread), functions.T @ spread)

    @classmethod
    def prediction(cls, model: Model, functions: Any, with_observations: Any, covariance: Any) -> Target:
        """The best linear unbiased predictor of z = F' x + noise in that `model` (Teunissen 2018, section 3.3).

        F is `functions`, Qyz is `with_observations`, and Qzz is `covariance`.
        """
        functions = as_columns(functions, len(model.estimate), "functions")
        across = as_columns(with_observations, len(model), "Qyz")
        gain = model.weights @ across
        trend = cls.function(model, functions - model.design.T @ gain)
        own = as_columns(np.atleast_2d(covariance), functions.shape[1], "Qzz") - across.T @ gain
        return cls(trend.response + gain, trend.covariance + own)

    @property
    def largest_sigma(self) -> float:
        return float(np.sqrt(max(np.linalg.eigvalsh(self.covariance)[-1], 0.0)))

    def outside(self, offsets: FloatArray, tolerance: float, seed: int = 0) -> FloatArray:
        """For each offset of the mean [case, function], the chance of an error longer than the tolerance.

        It is exact along the axis of the largest variance. Other axes get one random value for each case, so then only
        the mean over many cases has a meaning.
        """
        variance, axes = np.linalg.eigh(self.covariance)
        sigma, offsets = np.sqrt(np.maximum(variance, 0.0)), offsets @ axes
        aside = offsets[:, :-1] + sigma[:-1] * np.random.default_rng([seed, 1]).standard_normal(offsets[:, :-1].shape)
        room = np.sqrt(np.maximum(tolerance**2 - np.einsum("ij,ij->i", aside, aside), 0.0))
        scale = max(sigma[-1], 1e-12 * tolerance)
        return ndtr((offsets[:, -1] - room) / scale) + ndtr((-offsets[:, -1] - room) / scale)
