"""Whether a result meets the client's tolerance: the one place that decides."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..adjustment.solve import Adjustment
from ..arrays import BoolArray, IntArray
from ..errors import option_place, refusal
from ..model.lookup import point_rows
from ..model.network import NO_POINT, Network, Role
from ..options.accuracy import Accuracy, Lines
from ..progress import Progress
from ..reliability.internal import Statistics
from .answers import Answers, Outcome, Tally
from .coverage import Coverage
from .judge import Judge
from .limits import Dimension, Limit, limits_of
from .pairs import PairList, StatedPairs, neighbours, observed_pairs, pairs_of_lines, pairs_of_list
from .scaling import Scaling


@dataclass(frozen=True, eq=False)
class Demand:
    """The tolerance as it applies to one job."""

    accuracy: Accuracy
    limits: list[Limit]
    stated: PairList | Lines | StatedPairs | None

    @classmethod
    def of(cls, accuracy: Accuracy, network: Network, stated: PairList | Lines | None) -> Demand:
        return cls(accuracy, limits_of(accuracy, network), stated)

    @property
    def scope(self) -> str:
        """Which corners are adjacent only a boundary can say. Without one, all pairs are sure to include them."""
        if self.stated is not None:
            return "stated"
        return self.accuracy.pairs or ("all" if self.accuracy.is_relative else "points")


@dataclass(frozen=True, eq=False)
class Judged:
    """All that is under one limit."""

    limit: Limit
    scaling: Scaling
    coverage: Coverage
    answers: Answers  # the gravest first
    unlisted: Tally  # those of all pairs that are not among the answers
    left_out: IntArray  # points that might be expected among them, and are not

    @cached_property
    def tally(self) -> Tally:
        """On the figures alone."""
        return self.answers.tally() + self.unlisted

    @property
    def counts(self) -> IntArray:
        return self.tally.counts

    @property
    def outcome(self) -> Outcome:
        return Outcome(np.flatnonzero(self.counts).max()) if self.counts.any() else Outcome.NOT_SHOWN

    @property
    def is_free(self) -> bool:
        """Whether the datum of a free network bears on the figures. It never does on a height difference."""
        answers, free = self.answers, self.coverage.free
        moved = (free[answers.first] | free[answers.second]) & np.isfinite(answers.precision)
        return bool((moved & ((answers.second == NO_POINT) | (self.limit.dimension is Dimension.POSITION))).any())

    @property
    def held_count(self) -> int:
        """How many of the answers are about fixed control alone. They meet any tolerance."""
        fixed = self.coverage.fixed
        return int((fixed[self.answers.first] & fixed[self.answers.second]).sum())

    @property
    def fixed_control(self) -> IntArray:
        """The fixed points that the survey is tied to in this dimension."""
        observed = self.coverage.adjustment.unknowns.observed[:, self.limit.dimension.axes].all(axis=1)
        return np.flatnonzero(observed & self.coverage.fixed[:-1])


class Compliance:
    def __init__(
        self,
        demand: Demand,
        statistics: Statistics,
        scalings: Mapping[Dimension, Scaling],
        sound: bool,
        progress: Progress,
    ) -> None:
        """Nothing is shown unless the result is `sound`: it passed its tests, or is a plan and has none to pass."""
        self.demand, self.statistics, self.sound = demand, statistics, sound
        self.network = network = statistics.adjustment.network
        self._named = _named_points(demand.accuracy, network)
        self.stated = stated_pairs(demand, statistics.adjustment)
        count = len(demand.limits)
        self.judged = [
            self._judged(limit, scalings[limit.dimension], progress.stage(number / count, (number + 1) / count))
            for number, limit in enumerate(demand.limits)
        ]

    @property
    def misses_corners(self) -> bool:
        """A vertex on no point may be a corner that was not surveyed, unless the user has named the corners."""
        return self.stated is not None and len(self.stated.strays) > 0 and not self._named.any()

    @property
    def outcome(self) -> Outcome:
        if not self.sound:
            return Outcome.NOT_SHOWN
        misses_named = self._named.any() and any(len(one.left_out) for one in self.judged)
        least = Outcome.NOT_SHOWN if self.misses_corners or misses_named else Outcome.MET
        return max(least, *(one.outcome for one in self.judged))

    @property
    def accepted(self) -> Outcome:
        """The gravest outcome that still meets the tolerance."""
        return Outcome.PRECISION_ONLY if self.demand.accuracy.judge_by == "precision" else Outcome.MET

    @property
    def is_met(self) -> bool:
        return self.outcome <= self.accepted

    @property
    def failures(self) -> int:
        """A point or pair counts once for each limit that it misses."""
        return sum(int(one.counts[self.accepted + 1 :].sum()) for one in self.judged)

    @property
    def failing_points(self) -> IntArray:
        """Those that fail by themselves, or in a listed pair."""
        failing = [one.answers.take(np.flatnonzero(one.answers.outcome > self.accepted)) for one in self.judged]
        return np.setdiff1d(np.concatenate([end for one in failing for end in (one.first, one.second)]), NO_POINT)

    @property
    def wants_observations(self) -> bool:
        """Whether more of them could mend a failure."""
        return self.sound and any(one.counts[[Outcome.PRECISION_ONLY, Outcome.NOT_MET]].any() for one in self.judged)

    def outcomes(self, judged: Judged) -> IntArray:
        """Of its answers."""
        return judged.answers.outcome if self.sound else np.full(len(judged.answers), Outcome.NOT_SHOWN)

    def counts(self, judged: Judged) -> IntArray:
        """By outcome."""
        return judged.counts if self.sound else judged.counts.sum() * (np.arange(len(Outcome)) == Outcome.NOT_SHOWN)

    def _judged(self, limit: Limit, scaling: Scaling, progress: Progress) -> Judged:
        judge = Judge(self.statistics, limit, scaling.factor, needs_control=self.demand.accuracy.standard == "icsm")
        coverage, unlisted = judge.coverage, Tally()
        observed = coverage.adjustment.unknowns.observed[:, limit.dimension.axes].all(axis=1)
        among = self._named if self._named.any() else observed
        if self.demand.scope == "all":
            answers, unlisted = judge.all_pairs(np.flatnonzero(among), progress)
        else:
            first, second = self._listed(coverage, among).T
            answers = judge.listed(first, second, progress)
        unmeasured = np.flatnonzero(np.isnan(answers.distance))
        if not limit.constant and len(unmeasured):
            pair = [answers.first[unmeasured[0]], answers.second[unmeasured[0]]]
            place = option_place(f"{limit.dimension}_ppm")
            raise refusal(place, "tolerance.no_distance", points=self.network.points.id[pair])
        return Judged(limit, scaling, coverage, answers, unlisted, self._left_out(coverage, observed, answers))

    def _listed(self, coverage: Coverage, among: BoolArray) -> IntArray:
        """[pair, 2]. Fixed control has nothing to be judged on, and is there only if the user asks for it."""
        if self.stated is not None:
            return self.stated.ends[self._named[self.stated.ends].all(axis=1) | ~self._named.any()]
        if self.demand.scope == "points":
            points = np.flatnonzero(self._named if self._named.any() else coverage.adjusted)
            return np.column_stack([points, np.full(len(points), NO_POINT)])
        ends = (observed_pairs if self.demand.scope == "observed" else neighbours)(coverage.adjustment, among)
        return ends[~coverage.fixed[ends].all(axis=1)]

    def _left_out(self, coverage: Coverage, observed: BoolArray, answers: Answers) -> IntArray:
        """Named points that are in no pair, or else the new points that the survey does not give in this dimension."""
        if self._named.any():
            judged = np.isin(np.arange(len(observed)), [answers.first, answers.second])
            return np.flatnonzero(self._named & ~judged & ~coverage.fixed[:-1] & (self.demand.scope != "all"))
        new = (self.network.points.roles[:, coverage.dimension.axes] == Role.FREE).all(axis=1)
        return np.flatnonzero(new & ~observed & (self.stated is None))


def stated_pairs(demand: Demand, adjustment: Adjustment) -> StatedPairs | None:
    """Those of the demand's list or lines, as points of the network."""
    stated, network = demand.stated, adjustment.network
    if isinstance(stated, Lines):
        named = _named_points(demand.accuracy, network)
        return pairs_of_lines(stated, adjustment, named | ~named.any(), demand.accuracy.vertex_distance)
    return pairs_of_list(stated, network) if isinstance(stated, PairList) else stated


def _named_points(accuracy: Accuracy, network: Network) -> BoolArray:
    named = np.zeros(len(network.points), dtype=bool)
    named[point_rows(network, accuracy.tolerance_points, "tolerance_points")] = True
    return named
