"""The two answers for each point or pair: by precision, and with the worst undetected error.

The estimates do not depend on the residuals, so an error that the tests miss only moves the centre of a point's
scatter, by the shift. The point then lies within precision + shift of the truth with at least the stated confidence.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from .propagation import NO_OBSERVATION


class Outcome(IntEnum):
    """The gravest is the largest."""

    MET = 0
    PRECISION_ONLY = 1  # an undetected error could put it outside
    NOT_SHOWN = 2  # the figures, if there are any, prove nothing
    NOT_MET = 3

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Tally:
    counts: IntArray = field(default_factory=lambda: np.zeros(len(Outcome), dtype=np.int64))  # by outcome
    unbounded: int = 0
    by_shift: int = 0  # those that fail only by a bounded shift
    largest_shift: float = 0.0  # none is larger, of those by checked observations

    def __add__(self, other: Tally) -> Tally:
        largest_shift = max(self.largest_shift, other.largest_shift)
        return Tally(
            self.counts + other.counts, self.unbounded + other.unbounded, self.by_shift + other.by_shift, largest_shift
        )

    def __sub__(self, other: Tally) -> Tally:
        return Tally(
            self.counts - other.counts,
            self.unbounded - other.unbounded,
            self.by_shift - other.by_shift,
            self.largest_shift,
        )


@dataclass(frozen=True, eq=False)
class Answers:
    """In metres. Figures are NaN where the survey does not determine the point or pair."""

    first: IntArray
    second: IntArray  # NO_POINT for a single point
    distance: FloatArray
    allowed: FloatArray
    precision: FloatArray
    shift: FloatArray  # the largest by an error of the MDB's size in an observation that is checked
    cause: IntArray  # that observation's row in the network
    unchecked: IntArray  # an unchecked observation on which it rests, so that its shift has no bound

    def __len__(self) -> int:
        return len(self.first)

    @property
    def unbounded(self) -> BoolArray:
        return self.unchecked != NO_OBSERVATION

    @cached_property
    def outcome(self) -> IntArray:
        exceeds_with_error = self.unbounded | (self.precision + self.shift > self.allowed)
        conditions = [np.isnan(self.precision), self.precision > self.allowed, exceeds_with_error]
        return np.select(conditions, [Outcome.NOT_SHOWN, Outcome.NOT_MET, Outcome.PRECISION_ONLY], Outcome.MET)

    def share(self, figure: FloatArray) -> FloatArray:
        """Of what is allowed. Two points in one place are allowed nothing by ppm alone."""
        return figure / np.maximum(self.allowed, 1e-12)

    @cached_property
    def gravity(self) -> FloatArray:
        """To sort by: the outcome, and within one outcome how far the point or pair could be off."""
        share = np.nan_to_num(self.share(self.precision + self.shift))
        return self.outcome + np.minimum(np.log1p(share), 49) / 50

    def take(self, rows: IntArray) -> Answers:
        return replace(self, **{one.name: getattr(self, one.name)[rows] for one in fields(self)})

    def followed_by(self, others: Answers) -> Answers:
        names = [one.name for one in fields(self)]
        return replace(self, **{name: np.concatenate([getattr(self, name), getattr(others, name)]) for name in names})

    def by_gravity(self) -> IntArray:
        return np.argsort(-np.round(self.gravity, 9), kind="stable")

    def gravest(self, most: int | None = None) -> Answers:
        return self.take(self.by_gravity()[:most])

    def least_precise(self) -> Answers:
        """The one that uses up most of its tolerance by precision."""
        return self.take(np.nan_to_num(self.share(self.precision)).argmax(keepdims=True) if len(self) else self.first)

    def tally(self) -> Tally:
        counts = np.bincount(self.outcome, minlength=len(Outcome))
        by_shift = int(((self.outcome == Outcome.PRECISION_ONLY) & ~self.unbounded).sum())
        return Tally(counts, int(self.unbounded.sum()), by_shift, float(np.nan_to_num(self.shift).max(initial=0.0)))
