"""Picks the fewest hypotheses that explain a window, and says which others would do as well."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from .hypotheses import LASTING, MOVEMENT, OF_A_POINT, RANK, Hypotheses, Hypothesis
from .statuses import EventCause, EventStatus
from .vectors import evidence_of, lengths, quadratic_forms

MOST_EVENTS = 30  # in one window
_ALL = slice(None)
_TESTABLE = 1e-7
_AS_GOOD = 6.0  # in the statistic: odds of 20 to 1


@dataclass(frozen=True, eq=False)
class Event:
    """A hypothesis that was acted on. Its figures hold together with the other events of its window."""

    hypothesis: Hypothesis
    statistic: float
    freedom: int
    size: FloatArray  # by the site's axes, in metres; for an observation in its sigmas. NaN where it does not show
    rivals: tuple[Hypothesis, ...] = ()

    @property
    def length(self) -> float:
        return float(lengths(self.size))

    @property
    def doubts(self) -> tuple[Hypothesis, ...]:
        """The rivals that say something else. When and how the same point moved is a detail."""
        own = self.hypothesis
        if own.cause not in LASTING:
            return self.rivals

        def same_movement(rival: Hypothesis) -> bool:
            same_point = rival.cause in OF_A_POINT and rival.subject == own.subject
            return same_point and (rival.cause in LASTING or rival.epoch == own.epoch)

        return tuple(rival for rival in self.rivals if not same_movement(rival))

    @property
    def status(self) -> EventStatus:
        if self.doubts:
            return EventStatus.UNDECIDED
        may_return = Hypothesis(self.hypothesis.epoch, EventCause.EXCURSION, self.hypothesis.subject) in self.rivals
        return EventStatus.UNCONFIRMED if may_return else EventStatus.IDENTIFIED


@dataclass(frozen=True, eq=False)
class _Tests:
    statistic: FloatArray
    evidence: FloatArray  # -ln p


class Identification:
    """Forward selection with backward elimination. Acting on a hypothesis is a downdate of all the others' tests."""

    def __init__(self, hypotheses: Hypotheses, level: float) -> None:
        self.hypotheses, self.bound = hypotheses, -np.log(level)
        self.overwhelmed = False  # it stopped before everything was explained
        self._couplings: dict[int, FloatArray] = {}

    def events(self) -> list[Event]:
        chosen: list[int] = []
        while True:
            tests = self._tests(chosen)
            best = self._preferred(tests, np.flatnonzero(tests.evidence > self.bound))
            self.overwhelmed = best is not None and len(chosen) >= MOST_EVENTS
            if best is None or self.overwhelmed:
                break
            chosen.append(best)
        for place in chosen[:-1]:
            others = [one for one in chosen if one != place]
            if self._tests(others, [place]).evidence[0] <= self.bound:
                chosen = others
        events = []
        for at in range(len(chosen)):
            event, chosen[at] = self._event(chosen[at], chosen[:at] + chosen[at + 1 :])
            events.append(event)
        return sorted(events, key=lambda event: event.hypothesis)

    def _preferred(self, tests: _Tests, among: IntArray) -> int | None:
        if not len(among):
            return None
        ties = among[tests.evidence[among] >= tests.evidence[among].max() * (1 - 1e-6)]
        return int(ties[self.hypotheses.rows["cause"][ties].argmin()])

    def _event(self, place: int, others: list[int]) -> tuple[Event, int]:
        """Where movement explains it as well as an error does, movement is assumed, and the doubt is told."""
        without, within = self._tests(others), self._tests([*others, place])
        fits = without.statistic > without.statistic[place] - _AS_GOOD
        fits |= without.evidence > without.evidence[place] - _AS_GOOD / 2
        alike = np.flatnonzero(fits & (within.statistic < without.statistic / 2))
        if self.hypotheses[place].cause not in MOVEMENT:
            is_movement = np.isin(self.hypotheses.rows["cause"][alike], [RANK[cause] for cause in MOVEMENT])
            moved = self._preferred(without, alike[is_movement])
            place = place if moved is None else moved
        score, weight = (part[0] for part in self._given(others, [place]))
        strength, axes = np.linalg.eigh(weight)
        seen = strength > _TESTABLE
        covariance = axes[:, seen] / strength[seen] @ axes[:, seen].T
        shown = np.where(np.abs(axes[:, ~seen]).max(axis=1, initial=0.0) < 1e-3, self.hypotheses.scale[place], np.nan)
        best_first = alike[np.argsort(-without.evidence[alike], kind="stable")]
        rivals = tuple(self.hypotheses[one] for one in best_first if one != place)
        size = covariance @ score * shown
        event = Event(self.hypotheses[place], float(without.statistic[place]), int(seen.sum()), size, rivals)
        return event, place

    def _tests(self, chosen: Sequence[int], of: Sequence[int] | slice = _ALL) -> _Tests:
        statistic, freedom, _ = quadratic_forms(*self._given(chosen, of), _TESTABLE)
        return _Tests(statistic, evidence_of(statistic, freedom))

    def _given(self, chosen: Sequence[int], of: Sequence[int] | slice) -> tuple[FloatArray, FloatArray]:
        """Score and weight once the chosen hypotheses are part of the model."""
        score, weight = self.hypotheses.score, self.hypotheses.weight
        if not chosen:
            return score[of], weight[of]
        for place in set(chosen) - set(self._couplings):
            self._couplings[place] = self.hypotheses.coupling(place)
        coupling = np.concatenate([self._couplings[place] for place in chosen], axis=2)
        strength, axes = np.linalg.eigh(coupling[list(chosen)].reshape(coupling.shape[2], -1))
        root = axes[:, strength > _TESTABLE / 10] / np.sqrt(strength[strength > _TESTABLE / 10])
        own = coupling[of]
        shared = (own.reshape(-1, len(root)) @ root).reshape(*own.shape[:2], -1)
        explained = root.T @ score[list(chosen)].ravel()
        return score[of] - shared @ explained, weight[of] - np.einsum("hak,hbk->hab", shared, shared)
