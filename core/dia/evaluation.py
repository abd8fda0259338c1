"""One evaluator for all rules: decision probabilities, and the bias, density and risk of the estimate after testing.

The estimate without testing is independent of the misclosures. So only these are simulated, and each sample gives a
normal distribution for the adapted estimate, whose mixture is the DIA estimator's (Teunissen 2018, theorem 1).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import refusal
from .model import Model, as_columns
from .rules import ACCEPT, UNDECIDED, Rule
from .space import Evidence

SAMPLES = 20_000
EVENTS = ("accepted", "correct", "wrong", "undecided")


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


class Estimate(NamedTuple):
    value: Any
    error: Any  # the simulation's standard error


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a rule does when one hypothesis is true. Under the null hypothesis every identification is `wrong`."""

    decision: IntArray
    correct: BoolArray
    offset: FloatArray  # [sample, function]: the mean error of the target, given the sample
    target: Target
    seed: int

    def happens(self, event: str | None) -> BoolArray:
        """Without an event: a solution is given."""
        if event not in (None, *EVENTS):
            raise refusal("event", "linear.event", event=event, known=EVENTS)
        if event is None:
            return self.decision != UNDECIDED
        wrong = (self.decision >= 0) & ~self.correct
        return (self.decision == ACCEPT, self.correct, wrong, self.decision == UNDECIDED)[EVENTS.index(event)]

    def probability(self, event: str | None = None) -> Estimate:
        return _mean(self.happens(event).astype(float))

    def bias(self, event: str | None = None) -> Estimate:
        """Given the event (theorems 2 and 3); NaN if no sample had it."""
        return _mean(self.offset[self.happens(event)])

    def risk(self, tolerance: float) -> Estimate:
        """The chance that a solution is given, and lies farther from the truth than the tolerance (corollary 4)."""
        return _mean(self.target.outside(self.offset, tolerance, self.seed) * self.happens(None))

    def density(self, errors: Any, direction: Any = (1.0,)) -> FloatArray:
        """Of the error along a unit vector, given that there is a solution."""
        direction = np.asarray(direction, dtype=float)
        sigma = np.sqrt(direction @ self.target.covariance @ direction)
        offsets, counts = np.unique(
            np.round(self.offset[self.happens(None)] @ direction / sigma, 2), return_counts=True
        )
        bells = np.exp(-((np.asarray(errors, dtype=float)[:, None] / sigma - offsets) ** 2) / 2)
        return bells @ counts / (max(counts.sum(), 1) * sigma * np.sqrt(2 * np.pi))


def evaluate(
    rule: Rule, truth: Any = None, size: Any = 0.0, target: Target | None = None, samples: Any = SAMPLES
) -> Outcome:
    """Simulate the `rule` with hypothesis `truth` true, or none, at a bias of `size` sigmas of its estimate.

    Both may be given for each sample. `samples` is their number, or `Space.sample`'s result, to use it again. The
    outcome gives the `probability` of each event, and the `bias`, `risk` and `density` of the `target`.
    """
    space = rule.space
    evidence = samples if isinstance(samples, Evidence) else space.sample(samples)
    target = target or Target(np.zeros((len(space.model), 0)), np.zeros((0, 0)))
    effects = space.errors.T @ target.response
    if truth is None:
        decision, taken = rule.adapt(evidence, effects)
        return Outcome(decision, np.zeros(len(decision), dtype=bool), -taken, target, space.levels.settings.seed)
    decision, taken = rule.adapt(space.biased(evidence, truth, size), effects)
    correct = (decision >= 0) & (space.leader[np.maximum(decision, 0)] == space.leader[truth])
    offset = np.asarray(size)[..., None] * effects[truth] - taken
    return Outcome(decision, correct, offset, target, space.levels.settings.seed)


def _mean(values: FloatArray) -> Estimate:
    if not len(values):
        nothing = np.full(values.shape[1:], np.nan)
        return Estimate(nothing, nothing)
    return Estimate(values.mean(axis=0), values.std(axis=0) / np.sqrt(len(values)))
