"""Decision rules: partitions of misclosure space. Here are the classical ones (Teunissen 2018, section 2.2.2)."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import FloatArray, IntArray
from .space import Evidence, Space

ACCEPT, UNDECIDED = -1, -2


class Rule(ABC):
    """Decides between the hypotheses of a `space`. For one of your own, derive from this and write `decide`."""

    def __init__(self, space: Space) -> None:
        self.space = space

    @abstractmethod
    def decide(self, evidence: Evidence) -> IntArray:
        """For each point the hypothesis that is identified, or ACCEPT, or UNDECIDED."""

    def adapt(self, evidence: Evidence, effects: FloatArray) -> tuple[IntArray, FloatArray]:
        """The decisions, and what they take off an estimate on which unit biases have the given effects."""
        decision = self.decide(evidence)
        size = np.where(decision < 0, 0.0, evidence.w[np.arange(len(decision)), np.maximum(decision, 0)])
        return decision, size[:, None] * effects[np.maximum(decision, 0)]

    def _largest(self, evidence: Evidence) -> tuple[IntArray, FloatArray]:
        top = np.abs(evidence.w).argmax(axis=1)
        return self.space.leader[top], evidence.w[np.arange(len(top)), top] ** 2

    def _limit(self, fewer: int = 0) -> float:
        """The overall test's critical value, with `fewer` degrees of freedom."""
        space, redundancy = self.space, self.space.model.redundancy - fewer
        return space.levels.overall_test(0.0, redundancy, space.tests).critical if redundancy else np.inf


class DetectionOnly(Rule):
    """Stays undecided between the hypotheses of the `space` when the overall test fails."""

    def decide(self, evidence: Evidence) -> IntArray:
        return np.where(evidence.omega <= self._limit(), ACCEPT, UNDECIDED)


class OverallThenLargestW(Rule):
    """When the overall test fails, identifies that hypothesis of the `space` which has the largest |w|."""

    def decide(self, evidence: Evidence) -> IntArray:
        return np.where(evidence.omega <= self._limit(), ACCEPT, self._largest(evidence)[0])


class LargestW(Rule):
    """One step of data snooping in the `space`. The `critical` value of |w| defaults to snooping's own threshold."""

    def __init__(self, space: Space, critical: float | None = None) -> None:
        super().__init__(space)
        self.critical = space.levels.threshold(space.tests) if critical is None else critical

    def decide(self, evidence: Evidence) -> IntArray:
        top, square = self._largest(evidence)
        return np.where(square <= self.critical**2, ACCEPT, top)


class WithUndecided(Rule):
    """As `OverallThenLargestW` in the `space`, but undecided if the rest fails too (eq. 38), or for one of a group."""

    def decide(self, evidence: Evidence) -> IntArray:
        top, square = self._largest(evidence)
        alone = np.bincount(self.space.leader, minlength=len(self.space))[top] == 1
        clear = alone & (evidence.omega - square <= self._limit(fewer=1))
        return np.where(evidence.omega <= self._limit(), ACCEPT, np.where(clear, top, UNDECIDED))
