"""A set of moved points as a hypothesis: its prior, and its likelihood with the sizes of the moves integrated out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray
from ..testing.competition.evidence import Evidence, Seen, evidence_of, log_price
from ..testing.competition.priors import STEPS, Prior
from ..testing.fit import Fit
from .misfit import Estimate, Misfit, Move

# docs/monitoring.md lists these priors. The share of points that move is not known, and has a beta distribution.
REFERENCE_SHARE = (0.3, 9.7)  # 3% on average; where one has moved, the next is four times as likely to
OBJECT_SHARE = (0.5, 1.0)  # a third on average, and anything from none to all
ALIKE = 0.5  # the odds that some points share one shift
WHOLE_STRUCTURE = 0.2  # the share of such shifts that take all object points along
LEAST_SIZE = 5.0  # typical sigmas of a displacement: a network is laid out for the moves that it is to find
SIZE_SHARES = (6, 6, 4, 2, 1, *[0.3] * (STEPS - 5))
_OTHER_SIZE = 10.0  # moves that differ by this factor are not taken to share their size


class Moved(NamedTuple):
    """The points with a move of their own, and those that share one shift; both in ascending order."""

    alone: tuple[int, ...] = ()
    alike: tuple[int, ...] = ()

    @staticmethod
    def of(alone: Iterable[int], alike: Iterable[int] = ()) -> Moved:
        own, common = set(map(int, alone)), set(map(int, alike))
        if len(common) == 1:
            own, common = own | common, set()
        return Moved(tuple(sorted(own)), tuple(sorted(common)))

    @property
    def points(self) -> frozenset[int]:
        return frozenset(self.alone + self.alike)

    @property
    def moves(self) -> list[Move]:
        """The common one comes last."""
        own: list[Move] = [(point,) for point in self.alone]
        return [*own, self.alike] if self.alike else own


@dataclass(frozen=True, eq=False)
class Weighed:
    moved: Moved
    shifts: FloatArray  # [move, axis]
    fit: Fit  # what it leaves of the misfit between the epochs
    as_stated: float  # the logarithm of prior times likelihood, with the sigmas as they are stated
    too_good: float  # and with sigmas that are too good

    @property
    def log_evidence(self) -> float:
        return float(np.logaddexp(self.as_stated, self.too_good))


class Hypotheses:
    """Points are numbered as in the misfit. The epochs' `own` fit bears on whether the sigmas are too good."""

    def __init__(self, misfit: Misfit, is_reference: BoolArray, typical_sigma: float, own: Fit) -> None:
        self.misfit, self.is_reference, self.own = misfit, is_reference, own
        self.objects = tuple(np.flatnonzero(~is_reference).tolist())
        self.size = Prior(1.0, 1.0, LEAST_SIZE * typical_sigma, SIZE_SHARES)
        references = len(is_reference) - len(self.objects)
        of_references, of_objects = (
            _log_chances(references, REFERENCE_SHARE),
            _log_chances(len(self.objects), OBJECT_SHARE),
        )
        self._log_chances = of_references, of_objects

    def possible(self, moved: Moved) -> Moved:
        """Only where the whole structure shifts can a point have a move of its own on top of the common one."""
        return moved if moved.alike == self.objects else Moved.of(moved.alone, set(moved.alike) - set(moved.alone))

    def log_prior(self, moved: Moved) -> float:
        alone = self._log_chance(moved.alone)
        if not moved.alike:
            return alone
        alike = math.log(1 - WHOLE_STRUCTURE) + self._log_chance(moved.alike)
        if moved.alike == self.objects:
            alike = float(np.logaddexp(alike, math.log(WHOLE_STRUCTURE)))
        return alone + math.log(ALIKE) + alike

    def log_odds_of_change(self, points: tuple[int, ...]) -> FloatArray:
        """For each point: the prior of that set with the point added or taken out, against that of the set."""
        step = np.ones(len(self.is_reference), dtype=np.int64)
        step[list(points)] = -1
        odds = np.zeros(len(step))
        for sort, chances in zip((self.is_reference, ~self.is_reference), self._log_chances):
            count = int(np.sum(step[sort] < 0))
            odds[sort] = chances[count + step[sort]] - chances[count]
        return odds

    def log_gains(self, weights: FloatArray, squares: FloatArray) -> FloatArray:
        """For each of some moves: the likelihood with it, against that without."""
        return squares.sum(axis=-1) / 2 + log_price(weights, squares, self.size.sizes, self.size.log_shares, 1.0)

    def weighed(self, moved: Moved, estimate: Estimate) -> Weighed:
        """The price of moves that are far larger than the noise does not depend on a factor on the sigmas."""
        (*larger, smallest), left, prior = self._by_size(moved, estimate), estimate.left.fit, self.log_prior(moved)
        for lot in larger:
            prior += float(log_price(lot.weights, lot.squares, self.size.sizes, self.size.log_shares, 1.0))
        pooled = Fit(left.omega + self.own.omega, left.redundancy + self.own.redundancy)
        found = evidence_of(self._seen(smallest.weights, smallest.squares), pooled, False)
        return Weighed(moved, estimate.shifts, left, prior + found.as_stated, prior + found.too_good)

    def _seen(self, weights: FloatArray, squares: FloatArray) -> Seen:
        """Moves of one size are one error of many dimensions."""
        return Seen(np.sqrt(squares), np.diag(np.sqrt(weights)), [len(weights)], [self.size])

    def between_epochs(self) -> Evidence:
        """Nothing moved, and the sigmas hold within each epoch. What they lack shows only between the two."""
        found = evidence_of(self._seen(np.zeros(0), np.zeros(0)), self.misfit.fit, False)
        return Evidence(*(one + self.log_prior(Moved()) - self.own.omega / 2 for one in found))

    def _log_chance(self, points: tuple[int, ...]) -> float:
        references = int(self.is_reference[list(points)].sum())
        of_references, of_objects = self._log_chances
        return float(of_references[references] + of_objects[len(points) - references])

    def _by_size(self, moved: Moved, estimate: Estimate) -> list[Estimate]:
        """The moves in lots of one size, the largest first, so that a mark far off does not hide a small move."""
        lengths = np.maximum(np.linalg.norm(estimate.shifts, axis=1), self.size.least_size)
        lots = np.floor(np.log(lengths.max(initial=0.0) / lengths) / math.log(_OTHER_SIZE))
        if not lots.any():
            return [estimate]
        estimates, left, moves = [], self.misfit, moved.moves
        for lot in np.unique(lots):
            estimates.append(left.estimate([moves[at] for at in np.flatnonzero(lots == lot)]))
            left = estimates[-1].left
        return estimates


def _log_chances(count: int, share: tuple[float, float]) -> FloatArray:
    """That just one given set of so many points moved, by the number in it."""
    moved, (a, b) = np.arange(count + 1), share
    return special.betaln(a + moved, b + count - moved) - special.betaln(a, b)
