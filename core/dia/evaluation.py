"""One evaluator for all rules: decision probabilities, and the bias, density and risk of the estimate after testing.

The estimate without testing is independent of the misclosures. So only these are simulated, and each sample gives a
normal distribution for the adapted estimate, whose mixture is the DIA estimator's (Teunissen 2018, theorem 1).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import refusal
from .rules import ACCEPT, UNDECIDED, Rule
from .space import Evidence
from .target import Target

SAMPLES = 20_000
EVENTS = ("accepted", "correct", "wrong", "undecided")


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
