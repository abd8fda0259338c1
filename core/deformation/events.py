"""What may have gone wrong or happened in a window, the fewest such events that explain it, and their rivals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray
from .kalman import Scores, Step, innovation_responses, scores
from .motion import Motion
from .readings import LinearModel
from .site import NO_CELL, Site
from .statuses import EventCause, EventStatus
from .vectors import evidence_of, quadratic_forms

MOVEMENT = (EventCause.GENERAL, EventCause.BLOCK, EventCause.JUMP, EventCause.SPEED)
LASTING = (EventCause.JUMP, EventCause.SPEED)  # movement of one point
OF_A_POINT = (EventCause.JUMP, EventCause.SPEED, EventCause.EXCURSION)
RANK = {cause: rank for rank, cause in enumerate(EventCause)}  # arrays hold a cause as this number
_ALL_MOVING = -1  # in place of a point
MOST_EVENTS = 30  # in one window
_ALL = slice(None)
_TESTABLE = 1e-7
_AS_GOOD = 6.0  # in the statistic: odds of 20 to 1


@dataclass(frozen=True)
class Hypothesis:
    epoch: int
    cause: EventCause
    subject: int = 0  # the point, or the place among the epoch's readings

    def __lt__(self, other: Hypothesis) -> bool:
        return (self.epoch, RANK[self.cause], self.subject) < (other.epoch, RANK[other.cause], other.subject)


def effect_of(hypothesis: Hypothesis, motion: Motion, linear: LinearModel) -> tuple[FloatArray, FloatArray]:
    """On the epoch's readings and on the state, with a column for each axis; for `GENERAL`, for each motion."""
    site, cause = motion.site, hypothesis.cause
    if cause is EventCause.OBSERVATION:
        errors = np.zeros((len(linear.values), len(site.axes)))
        errors[hypothesis.subject, 0] = 1.0
        return errors, np.zeros((motion.size, len(site.axes)))
    if cause is EventCause.GENERAL:
        moves = site.motions_of(site.moving & site.observed[hypothesis.epoch] & (site.first_epoch < hypothesis.epoch))
    else:
        point = hypothesis.subject if cause in OF_A_POINT else _ALL_MOVING
        moves = _targets(site, hypothesis.epoch, np.array([point])).toarray()
    errors, jump = np.zeros((len(linear.values), moves.shape[1])), np.zeros((motion.size, moves.shape[1]))
    if cause is EventCause.EXCURSION:
        errors = linear.design @ moves
    else:
        jump[motion.position] = moves
        if cause is EventCause.SPEED:
            jump[motion.velocity] = moves / motion.steps[hypothesis.epoch]
    return errors, jump


class Hypotheses:
    """All those of a window, side by side. Each has as many dimensions as the site has axes, some perhaps empty.

    `score` is C' M v and `weight` is C' M C, for the whole window. Each C is scaled to the precision of the readings,
    so that one bound tells what cannot be tested.
    """

    def __init__(self, motion: Motion, steps: Sequence[Step], covariances: Sequence[Scores]) -> None:
        self.motion, self.steps, site = motion, steps, motion.site
        self.width = len(site.axes)
        self._moves, rows, weights, scales = [], [], [], []

        def add(epoch: int, cause: EventCause, subjects: IntArray, weight: FloatArray, scale: FloatArray) -> None:
            rows.append(np.broadcast_arrays(epoch, RANK[cause], subjects))
            weights.append(weight)
            scales.append(scale)

        for step, covariance in zip(steps, covariances):
            own = np.zeros((len(step.readings), self.width, self.width))
            own[:, 0, 0] = covariance.observations.diagonal()
            add(step.number, EventCause.OBSERVATION, np.arange(len(own)), own, np.ones(len(own)))
            seen_again = site.points_with(site.observed[step.number] & (site.first_epoch < step.number))
            points = np.append(np.flatnonzero(seen_again), _ALL_MOVING)
            moves = _targets(site, step.number, points)
            self._moves.append(moves)
            reach = step.linear.design.power(2).sum(axis=0).A1 @ moves
            scale = 1 / np.sqrt(np.maximum(reach.reshape(-1, self.width).max(axis=1), 1e-30))
            for cause, columns, applies_to in self._columns(step, moves, covariance):
                add(step.number, cause, points, self._blocks(columns, applies_to), scale)
        self.epoch, self.rank, self.subject = np.hstack(rows)
        self.scale, whole = np.concatenate(scales), self.subject == _ALL_MOVING
        self.scale[whole & (self.rank != RANK[EventCause.JUMP])] = 0.0  # a block can only jump
        self.rank[whole], self.subject[whole] = RANK[EventCause.BLOCK], 0
        self.weight = np.concatenate(weights) * self.scale[:, None, None] ** 2
        self.score = self._gathered([step.innovation[:, None] for step in steps])[:, :, 0]

    def __getitem__(self, place: int) -> Hypothesis:
        return Hypothesis(int(self.epoch[place]), list(EventCause)[self.rank[place]], int(self.subject[place]))

    def coupling(self, place: int) -> FloatArray:
        """C' M C between each hypothesis and this one."""
        one = self[place]
        errors, jump = effect_of(one, self.motion, self.steps[one.epoch - self.steps[0].number].linear)
        responses = innovation_responses(self.motion, self.steps, one.epoch, errors, jump)
        return self._gathered(list(responses)) * self.scale[place]

    def _columns(
        self, step: Step, moves: sparse.csc_matrix, found: Scores
    ) -> Iterator[tuple[EventCause, sparse.spmatrix, FloatArray]]:
        """C for each cause, and the part of the scores that it applies to."""
        yield EventCause.EXCURSION, step.linear.design @ moves, found.observations
        yield EventCause.JUMP, moves, found.state
        if self.motion.velocities:
            yield EventCause.SPEED, sparse.vstack([moves, moves / (self.motion.steps[step.number] or 1.0)]), found.state

    def _blocks(self, columns: sparse.spmatrix, covariance: FloatArray) -> FloatArray:
        size, groups = columns.shape[0], np.arange(columns.shape[1] // self.width)
        whole = columns.T @ (columns.T @ covariance[:size, :size]).T
        return whole.reshape(len(groups), self.width, len(groups), self.width)[groups, :, groups]

    def _gathered(self, innovations: Sequence[FloatArray]) -> FloatArray:
        parts = []
        for step, moves, score in zip(self.steps, self._moves, scores(self.motion, self.steps, innovations)):
            parts.append(np.zeros((len(step.readings), self.width, score.state.shape[1])))
            parts[-1][:, 0] = score.observations
            for _, columns, applies_to in self._columns(step, moves, score):
                parts.append((columns.T @ applies_to[: columns.shape[0]]).reshape(-1, *parts[-1].shape[1:]))
        return np.concatenate(parts) * self.scale[:, None, None]


def _targets(site: Site, epoch: int, points: IntArray) -> sparse.csc_matrix:
    """[cell, point and axis]: the unit shifts of each point. The last may be `_ALL_MOVING`."""
    axes = site.axes
    cells = site.index[points][:, axes]
    group, axis = np.nonzero(cells != NO_CELL)
    rows, columns = [cells[group, axis]], [group * len(axes) + axis]
    if points[-1] == _ALL_MOVING:
        every = site.index[:-1, axes]
        point, axis = np.nonzero((every != NO_CELL) & site.moving[every])
        rows.append(every[point, axis])
        columns.append((len(points) - 1) * len(axes) + axis)
    row, column = np.concatenate(rows), np.concatenate(columns)
    kept = site.first_epoch[row] < epoch
    return sparse.csc_matrix((np.ones(kept.sum()), (row[kept], column[kept])), (site.count, len(points) * len(axes)))


@dataclass(frozen=True, eq=False)
class Event:
    """A hypothesis that was acted on. Its figures hold together with the other events of its window."""

    hypothesis: Hypothesis
    statistic: float
    freedom: int
    size: FloatArray  # by the site's axes, in metres; for an observation in its sigmas. NaN where it does not show
    rivals: tuple[Hypothesis, ...] = ()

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


class _Tests(NamedTuple):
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
        return int(ties[self.hypotheses.rank[ties].argmin()])

    def _event(self, place: int, others: list[int]) -> tuple[Event, int]:
        """Where movement explains it as well as an error does, movement is assumed, and the doubt is told."""
        without, within = self._tests(others), self._tests([*others, place])
        fits = without.statistic > without.statistic[place] - _AS_GOOD
        fits |= without.evidence > without.evidence[place] - _AS_GOOD / 2
        alike = np.flatnonzero(fits & (within.statistic < without.statistic / 2))
        if self.hypotheses[place].cause not in MOVEMENT:
            is_movement = np.isin(self.hypotheses.rank[alike], [RANK[cause] for cause in MOVEMENT])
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
