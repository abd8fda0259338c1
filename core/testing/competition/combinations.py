"""Searches the sets of candidates that explain the misclosures best, by adding one candidate after another."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...progress import Progress
from . import priors
from .candidates import Candidate
from .evidence import log_price
from .explanation import PLAIN, MistakeKind
from .misclosures import BLIND, Misclosures

SUPPORT = 6.0  # what a mistake must take off omega to count: less is a matter for reliability, not for a diagnosis
MOST_IN_ANY_MIXTURE = 3  # beyond so many mistakes, only blunders and sections are added
_SUPPORT_BEYOND_THAT = 16.0
_MOST_MISTAKES = 16
_FOLLOWED = (12, 10, 2)  # how many sets of one, two, and more mistakes are added to
_ASKED_OF_ALL = 3  # of the single mistakes; the other sets get only those candidates that did well with these
_KEPT = 30  # of each length
_VARIANTS = 2  # of one key
HOPELESS = 12.0  # in the logarithm of the odds against the best
_MOST_CAUTIOUS = 0.25  # a variance factor
_WHOLE_MISFIT = 30.0  # what explaining all of it is worth to a set that is still incomplete, in that logarithm


@dataclass(frozen=True, eq=False)
class Combination:
    members: tuple[int, ...]
    log_odds: float  # of its members, with their prices
    score: float  # roughly the logarithm of its evidence
    promise: float  # the same for a set that is to be added to, which is not held to what it leaves unexplained


def at_best(redundancy: int) -> float:
    """The logarithm of a likelihood that no fit with so much redundancy is likely to exceed, even if it is cautious."""
    return -max(redundancy - 3 * math.sqrt(2 * max(redundancy, 0)), 0.0) / 2 * _MOST_CAUTIOUS


class Search:
    """It only screens: each candidate is priced as it is added, with those before it estimated freely."""

    def __init__(self, candidates: Sequence[Candidate], misclosures: Misclosures) -> None:
        self.values, self.beyond = misclosures.values, misclosures.beyond
        self.redundancy = misclosures.adjustment.redundancy
        width = max(candidate.effects.shape[1] for candidate in candidates)
        self.images = np.zeros((len(candidates), width, len(self.values)))
        for number, candidate in enumerate(candidates):
            self.images[number, : candidate.effects.shape[1]] = misclosures.image_of(candidate).T
        self.blind = BLIND * np.array([misclosures.own_weight(candidate) for candidate in candidates])
        self.sizes = np.array([candidate.prior.sizes for candidate in candidates])
        self.log_shares = np.array([candidate.prior.log_shares for candidate in candidates])
        self.log_odds = np.array([candidate.log_odds for candidate in candidates])
        keys: dict[object, int] = {}
        self.key = np.array([keys.setdefault(candidate.mistake.key, len(keys)) for candidate in candidates])
        self.plain = np.array([candidate.mistake.kind in PLAIN for candidate in candidates])
        self.is_blunder = np.array([candidate.mistake.kind is MistakeKind.BLUNDER for candidate in candidates])

    def run(self, to_beat: float, progress: Progress) -> list[Combination]:
        """The best sets of each length, the best of all first. Those that cannot come near `to_beat` are given up."""
        found: list[Combination] = []
        followed, did_well = [Combination((), 0.0, 0.0, 0.0)], self.plain.copy()
        for length in range(_MOST_MISTAKES):
            progress.check()
            spans = [self._span(shorter) for shorter in followed]
            temper = max(max(map(self._unexplained, spans), default=0.0) / (2 * _WHOLE_MISFIT), 1.0)
            longer: list[Combination] = []
            for place, (shorter, span) in enumerate(zip(followed, spans)):
                if length < 2 and place < _ASKED_OF_ALL:
                    pool = np.ones_like(self.plain)
                else:
                    pool = did_well if length < MOST_IN_ANY_MIXTURE else self.plain
                additions = list(self._additions(shorter, span, pool, temper))
                longer += additions
                did_well[[one.members[-1] for one in additions]] = True
            if not longer:
                break
            found += self._each_once(sorted(longer, key=lambda one: -one.score), _KEPT)
            to_beat = max(to_beat, *(one.score for one in longer))
            # A set is hopeless if one more mistake, the likeliest there is, with a perfect fit would not save it.
            least = to_beat - HOPELESS - self.log_odds.max() - at_best(self.redundancy - 3 * length - 6)
            hopeful = sorted((one for one in longer if one.log_odds > least), key=lambda one: -one.promise)
            followed = self._each_once(hopeful, _FOLLOWED[min(length, len(_FOLLOWED) - 1)])
        return sorted(found, key=lambda one: -one.score)

    def _span(self, combination: Combination) -> FloatArray:
        """Orthonormal columns: what its members can explain."""
        members = list(combination.members)
        images = self.images[members] / np.sqrt(self.blind[members, None, None])
        directions, lengths, _ = np.linalg.svd(images.reshape(-1, len(self.values)).T, full_matrices=False)
        return directions[:, lengths > 1]

    def _unexplained(self, span: FloatArray) -> float:
        return float(np.sum((self.values - span @ (span.T @ self.values)) ** 2))

    def _additions(
        self, shorter: Combination, span: FloatArray, pool: BoolArray, temper: float
    ) -> Iterator[Combination]:
        """The best by score, and the best by promise."""
        left_over = self.values - span @ (span.T @ self.values)
        support = SUPPORT if len(shorter.members) < MOST_IN_ANY_MIXTURE else _SUPPORT_BEYOND_THAT
        if left_over @ left_over < support:
            return
        numbers = np.flatnonzero(pool & (self.key != self.key[list(shorter.members), None]).all(axis=0))
        images = self.images[numbers]
        flat = images.reshape(-1, len(self.values))
        images = (flat - (flat @ span) @ span.T).reshape(images.shape)
        weights, axes = np.linalg.eigh(images @ images.transpose(0, 2, 1))
        weights = np.where(weights > self.blind[numbers, None], weights, 0.0)
        squares = np.einsum("kab,ka->kb", axes, images @ left_over) ** 2 / np.where(weights > 0, weights, np.inf)
        supported = squares.sum(axis=1) > support
        numbers, weights, squares = numbers[supported], weights[supported], squares[supported]

        price = log_price(weights, squares, self.sizes[numbers], self.log_shares[numbers], 1.0)
        log_odds = shorter.log_odds + self.log_odds[numbers] + price
        blunders = int(self.is_blunder[list(shorter.members)].sum())
        log_odds[self.is_blunder[numbers]] += priors.log_company(blunders + 1) - priors.log_company(blunders)
        rest = np.maximum(left_over @ left_over - squares.sum(axis=1), 0.0) + self.beyond
        redundancy = self.redundancy - span.shape[1] - (weights > 0).sum(axis=1)
        variance = np.maximum(rest / np.maximum(redundancy, 1), 1.0)
        too_good = math.log(priors.SIGMAS / 4) - (redundancy * np.log(variance) + rest / variance) / 2
        too_good[squares.sum(axis=1) < SUPPORT * variance] = -np.inf
        score, promise = log_odds + np.maximum(-rest / 2, too_good), log_odds - rest / (2 * temper)
        best = (np.argsort(-figure, kind="stable")[:_KEPT] for figure in (score, promise))
        places = np.union1d(*best)
        for number, *figures in zip(*(column[places].tolist() for column in (numbers, log_odds, score, promise))):
            yield Combination((*shorter.members, number), *figures)

    def _each_once(self, combinations: Sequence[Combination], most: int) -> list[Combination]:
        """The first ones, however a set was reached, and with few variants of the same mistakes."""
        kept: dict[frozenset[int], Combination] = {}
        variants = Counter[frozenset[int]]()
        key_of = self.key.tolist()
        for one in combinations:
            if len(kept) == most:
                break
            keys = frozenset(key_of[member] for member in one.members)
            if frozenset(one.members) not in kept and variants[keys] < _VARIANTS:
                kept[frozenset(one.members)] = one
                variants[keys] += 1
        return list(kept.values())
