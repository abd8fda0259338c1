"""Picks the fewest suspicions that explain a window, and says which others would do as well."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray
from .window_hypotheses import MOVEMENT, Cause, Suspicion, Suspicions

MOST_EVENTS = 30  # in one window
_ALL = slice(None)
_TESTABLE = 1e-7
_AS_GOOD = 6.0  # in the statistic: odds of 20 to 1


@dataclass(frozen=True, eq=False)
class Event:
    """A suspicion that was acted on. Its figures hold together with the other events of its window."""

    suspicion: Suspicion
    statistic: float
    freedom: int
    size: FloatArray  # by the site's axes, in metres; for an observation in its sigmas. NaN where it does not show
    sigma: FloatArray
    rivals: tuple[Suspicion, ...] = ()

    @property
    def doubts(self) -> tuple[Suspicion, ...]:
        """The rivals that tell another story. When and how the same point moved is a detail."""
        own = self.suspicion
        if own.cause not in (Cause.JUMP, Cause.SPEED):
            return self.rivals
        return tuple(
            one
            for one in self.rivals
            if one.subject != own.subject
            or one.cause not in (Cause.JUMP, Cause.SPEED, Cause.EXCURSION)
            or (one.cause is Cause.EXCURSION and one.epoch != own.epoch)
        )

    @property
    def may_return(self) -> bool:
        """No later epoch has shown that the point stays there."""
        return Suspicion(self.suspicion.epoch, Cause.EXCURSION, self.suspicion.subject) in self.rivals


@dataclass(frozen=True, eq=False)
class _Tests:
    statistic: FloatArray
    freedom: IntArray
    surprise: FloatArray  # -ln p


def surprise_of(statistic: FloatArray, freedom: IntArray) -> FloatArray:
    """-ln of the chi-square tail, by its asymptote where that underflows; zero without freedom."""
    half, shape = np.maximum(statistic, 1e-300) / 2, np.maximum(freedom, 1) / 2
    chance = special.gammaincc(shape, half)
    far = half - (shape - 1) * np.log(half) + special.gammaln(shape)
    return np.where(freedom > 0, np.where(chance > 1e-300, -np.log(np.maximum(chance, 1e-300)), far), 0.0)


class Search:
    """Forward selection with backward elimination. Acting on a suspicion is a downdate of all the others' tests."""

    def __init__(self, suspicions: Suspicions, level: float) -> None:
        self.suspicions, self.bound = suspicions, -np.log(level)
        self.crowded = False  # it stopped before everything was explained
        self._couplings: dict[int, FloatArray] = {}

    def events(self) -> list[Event]:
        chosen: list[int] = []
        while True:
            tests = self._tests(chosen)
            best = self._preferred(tests, np.flatnonzero(tests.surprise > self.bound))
            self.crowded = best is not None and len(chosen) >= MOST_EVENTS
            if best is None or self.crowded:
                break
            chosen.append(best)
        for place in chosen[:-1]:
            others = [one for one in chosen if one != place]
            if self._tests(others, [place]).surprise[0] <= self.bound:
                chosen = others
        events = []
        for at in range(len(chosen)):
            event, chosen[at] = self._settled(chosen[at], chosen[:at] + chosen[at + 1 :])
            events.append(event)
        return sorted(events, key=lambda event: event.suspicion)

    def _preferred(self, tests: _Tests, among: IntArray) -> int | None:
        if not len(among):
            return None
        ties = among[tests.surprise[among] >= tests.surprise[among].max() * (1 - 1e-6)]
        return int(ties[self.suspicions.rows["cause"][ties].argmin()])

    def _settled(self, place: int, others: list[int]) -> tuple[Event, int]:
        """Where movement explains it as well as an error does, movement is assumed, and the doubt is told."""
        without, within = self._tests(others), self._tests([*others, place])
        fits = (without.statistic > without.statistic[place] - _AS_GOOD) | (
            without.surprise > without.surprise[place] - _AS_GOOD / 2
        )
        alike = np.flatnonzero(fits & (within.statistic < without.statistic / 2))
        causes = self.suspicions.rows["cause"]
        if causes[place] not in MOVEMENT:
            moved = self._preferred(without, alike[np.isin(causes[alike], MOVEMENT)])
            place = place if moved is None else moved
        pull, weight = (part[0] for part in self._given(others, [place]))
        strength, axes = np.linalg.eigh(weight)
        seen = strength > _TESTABLE
        covariance = axes[:, seen] / strength[seen] @ axes[:, seen].T
        shown = np.where(np.abs(axes[:, ~seen]).max(axis=1, initial=0.0) < 1e-3, self.suspicions.scale[place], np.nan)
        rivals = tuple(
            self.suspicions[one] for one in alike[np.argsort(-without.surprise[alike], kind="stable")] if one != place
        )
        size, sigma = covariance @ pull * shown, np.sqrt(covariance.diagonal()) * shown
        return Event(
            self.suspicions[place], float(without.statistic[place]), int(seen.sum()), size, sigma, rivals
        ), place

    def _tests(self, chosen: Sequence[int], of: Sequence[int] | slice = _ALL) -> _Tests:
        pull, weight = self._given(chosen, of)
        strength, axes = np.linalg.eigh(weight)
        seen = strength > _TESTABLE
        statistic = np.sum(seen * np.einsum("hab,ha->hb", axes, pull) ** 2 / np.maximum(strength, _TESTABLE), axis=1)
        return _Tests(statistic, seen.sum(axis=1), surprise_of(statistic, seen.sum(axis=1)))

    def _given(self, chosen: Sequence[int], of: Sequence[int] | slice) -> tuple[FloatArray, FloatArray]:
        """Pull and weight once the chosen suspicions are part of the model."""
        pull, weight = self.suspicions.pull, self.suspicions.weight
        if not chosen:
            return pull[of], weight[of]
        for place in set(chosen) - set(self._couplings):
            self._couplings[place] = self.suspicions.coupling(place)
        coupling = np.concatenate([self._couplings[place] for place in chosen], axis=2)
        strength, axes = np.linalg.eigh(coupling[list(chosen)].reshape(coupling.shape[2], -1))
        root = axes[:, strength > _TESTABLE / 10] / np.sqrt(strength[strength > _TESTABLE / 10])
        own = coupling[of]
        shared = (own.reshape(-1, len(root)) @ root).reshape(*own.shape[:2], -1)
        explained = root.T @ pull[list(chosen)].ravel()
        return pull[of] - shared @ explained, weight[of] - np.einsum("hak,hbk->hab", shared, shared)
