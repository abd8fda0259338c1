"""Rules that minimise a mean penalty, or the risk in the estimate itself (Teunissen 2024, sections 3 to 5)."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..reliability.levels import critical_chi_square
from .evaluation import Target
from .model import as_columns
from .rules import ACCEPT, UNDECIDED, Rule
from .space import Evidence, Space

NO_BLUNDER = 0.95
MOST_CONTENDERS = 12
_CHUNK = 4000
_SHIFTS = 8


def priors_for(space: Space, prior: Any) -> FloatArray:
    """From the probability of the null hypothesis, the others sharing the rest; or from one for each, null first."""
    given = np.atleast_1d(np.asarray(prior, dtype=float))
    priors = given
    if len(given) == 1 and 0 < given[0] < 1:
        priors = np.append(given, np.full(len(space), (1 - given[0]) / space.tests))
        priors /= priors.sum()  # the space may hold only some of the tests
    if len(priors) != len(space) + 1 or not (priors > 0).all() or abs(priors.sum() - 1) > 1e-9:
        raise refusal("prior", "linear.prior", count=len(space) + 1)
    return priors


def posterior(evidence: Evidence, priors: FloatArray, sizes: Any = None) -> FloatArray:
    """[point, null and then each hypothesis]: prior times exp(T / 2), normalised (theorem 2c).

    Unless the biases' `sizes` are known they are estimated, which makes T = w^2 and the mean penalty an upper bound.
    """
    half = evidence.w**2 / 2 if sizes is None else sizes * (evidence.w - sizes / 2)
    return special.softmax(np.column_stack([np.zeros(len(half)), half]) + np.log(priors), axis=1)


@dataclass(frozen=True, eq=False)
class Region:
    """The ellipsoid that the estimate should stay in, in the metric of its own covariance (eq. 94).

    `of_all` and `around` make one, with the `influence` of the hypotheses, and its `dimension` and `radius`.
    """

    influence: FloatArray  # as in `Space`, for this estimate
    dimension: int
    radius: float

    @classmethod
    def of_all(cls, space: Space, confidence: float = 0.999) -> Region:
        """For all unknowns of the `space`'s model, which lie within it at that `confidence`."""
        dimension = max(space.model.dimension, 1)
        return cls(space.influence, dimension, critical_chi_square(1 - confidence, dimension) ** 0.5)

    @classmethod
    def around(cls, space: Space, target: Target, tolerance: float) -> Region:
        """For a `target` of the `space`'s model: the largest such ellipsoid within the `tolerance`."""
        variance, axes = np.linalg.eigh(target.covariance)
        kept = variance > 1e-12 * variance[-1]
        if not kept.any():
            raise refusal("target", "linear.fixed_target")
        effects = space.errors.T @ target.response @ (axes[:, kept] / np.sqrt(variance[kept]))
        return cls(effects @ effects.T, int(kept.sum()), tolerance / target.largest_sigma)

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray]:
        offset = np.linspace(0.0, self.radius + 8, 2000)
        return offset, 1 - special.chndtr(self.radius**2, self.dimension, np.maximum(offset**2, 1e-12))

    def risk(self, noncentrality: FloatArray) -> FloatArray:
        """The chance of lying outside, for an offset of that squared length (eq. 95)."""
        return np.interp(np.sqrt(np.maximum(noncentrality, 0.0)), *self._table)

    def steepness(self, noncentrality: FloatArray) -> FloatArray:
        """The derivative of `risk`."""
        offset, risk = self._table
        slope = np.maximum(np.diff(risk) / np.diff(offset**2), 0.0)
        return np.interp(np.sqrt(np.maximum(noncentrality, 0.0)), offset[:-1], slope)


class MinimumPenalty(Rule):
    """Takes the decision with the least expected penalty (theorem 2).

    `penalties` is [decision, truth]. Both start with the null hypothesis; one more row is for staying undecided.
    The `prior` is the chance of the null hypothesis, or one for it and each hypothesis of the `space`. `sizes` are the
    biases in sigmas, if they are known.
    """

    def __init__(self, space: Space, penalties: Any, prior: Any = NO_BLUNDER, sizes: Any = None) -> None:
        super().__init__(space)
        self.penalties = as_columns(np.transpose(penalties), len(space) + 1, "penalties.T").T
        if len(self.penalties) - len(space) not in (1, 2):
            raise refusal("penalties", "linear.penalties", count=len(space) + 1)
        self.priors, self.sizes = priors_for(space, prior), sizes
        self._gate: Rule | None = None
        self._decisions = np.concatenate([[ACCEPT], space.leader, [UNDECIDED]])

    def decide(self, evidence: Evidence) -> IntArray:
        expected = posterior(evidence, self.priors, self.sizes) @ self.penalties.T
        if self._gate is not None:
            expected[:, 0] = np.where(self._gate.decide(evidence) == ACCEPT, -np.inf, np.inf)
        return self._decisions[np.argmin(expected, axis=1)]

    def accepting(self, gate: Rule) -> MinimumPenalty:
        """The best rule among those that accept the null hypothesis just where `gate` does (lemma 1)."""
        rule = copy.copy(self)
        rule._gate = gate
        return rule

    @classmethod
    def by_outcome(
        cls,
        space: Space,
        prior: Any = NO_BLUNDER,
        false_alarm: float = 1.0,
        missed: Any = 1.0,
        wrong: float = 1.0,
        undecided: float | None = None,
    ) -> MinimumPenalty:
        """With a penalty for a `false_alarm`, a `missed` blunder, a `wrong` identification, and staying `undecided`.

        Correct decisions cost nothing. The defaults maximise their probability (corollaries 2b and 2c).
        """
        penalties = np.zeros((len(space) + 1, len(space) + 1))
        penalties[0, 1:], penalties[1:, 0] = missed, false_alarm
        penalties[1:, 1:] = wrong * (space.leader[:, None] != space.leader)
        if undecided is not None:
            penalties = np.vstack([penalties, np.full(len(penalties), undecided)])
        return cls(space, penalties, prior)

    @classmethod
    def simplified(
        cls, space: Space, region: Region, prior: Any = NO_BLUNDER, undecided: float | None = None
    ) -> MinimumPenalty:
        """Theorem 5: a false alarm is free, and a miss costs the risk of leaving the `region` by an MDB."""
        missed = region.risk(space.levels.noncentrality * region.influence.diagonal())
        return cls.by_outcome(space, prior, false_alarm=0.0, missed=missed, undecided=undecided)


@dataclass(frozen=True, eq=False)
class _Contest:
    """For some points: the null hypothesis, then the likeliest alternatives. Arrays are [point, contender, ...]."""

    hypothesis: IntArray
    chance: FloatArray
    estimated: FloatArray  # the bias that deciding for it would take out
    true: FloatArray  # the bias that it is supposed to have
    influence: FloatArray

    def offsets(self) -> FloatArray:
        """[point, decision, truth]: the squared distance of the adapted estimate's mean from the truth (eq. 97)."""
        own = np.einsum("pii->pi", self.influence)
        across = self.estimated[:, :, None] * self.influence * self.true[:, None, :]
        return (own * self.estimated**2)[:, :, None] + (own * self.true**2)[:, None, :] - 2 * across

    def blended_offsets(self, weights: FloatArray) -> FloatArray:
        """The same for a weighted mean of the solutions, as [point, truth] (eq. 100)."""
        taken = weights * self.estimated
        across = np.einsum("pi,pij->pj", taken, self.influence)
        own = np.einsum("pii->pi", self.influence)
        return np.einsum("pj,pj->p", across, taken)[:, None] + self.true * (own * self.true - 2 * across)


class OptimalEstimator(Rule):
    """Takes the decision whose estimate is least likely to lie outside the `region` (theorem 3 and corollary 3).

    That needs the `biases`: `"estimated"`; or `"influential"`, of the MDB's size and the estimate's sign; or known
    ones, given in sigmas. The `prior` is as in `MinimumPenalty`. The rule stays undecided where the least risk is above
    `undecided`. Only the `MOST_CONTENDERS` likeliest hypotheses of the `space` are weighed at each point.
    """

    def __init__(
        self,
        space: Space,
        region: Region,
        biases: Any = "estimated",
        prior: Any = NO_BLUNDER,
        undecided: float | None = None,
    ) -> None:
        super().__init__(space)
        self.region, self.priors, self.undecided = region, priors_for(space, prior), undecided
        self._influential = isinstance(biases, str) and biases == "influential"
        named = self._influential or str(biases) == "estimated"
        self._known = None if named else np.broadcast_to(np.asarray(biases, float), len(space))
        self._influence = np.pad(region.influence, (1, 0))

    def decide(self, evidence: Evidence) -> IntArray:
        decisions = []
        for contest in self._contests(evidence):
            risks = self._risks(contest)
            best = risks.argmin(axis=1)
            decisions.append(self._unless_too_risky(contest, best, risks.min(axis=1)))
        return np.concatenate(decisions)

    def _risks(self, contest: _Contest) -> FloatArray:
        """[point, decision]. Where the risks are equal, the likelier hypothesis wins."""
        risks = np.einsum("pij,pj->pi", self.region.risk(contest.offsets()), contest.chance)
        return risks - 1e-12 * contest.chance

    def _unless_too_risky(self, contest: _Contest, best: IntArray, risk: FloatArray) -> IntArray:
        decision = contest.hypothesis[np.arange(len(best)), best]
        return decision if self.undecided is None else np.where(risk > self.undecided, UNDECIDED, decision)

    def _contests(self, evidence: Evidence) -> Iterator[_Contest]:
        for start in range(0, len(evidence.omega), _CHUNK):
            part = Evidence(evidence.w[start : start + _CHUNK], evidence.omega[start : start + _CHUNK])
            chance = posterior(part, self.priors, self._known)
            count = min(MOST_CONTENDERS, len(self.space))
            top = np.sort(np.argpartition(-chance[:, 1:], count - 1, axis=1)[:, :count], axis=1)
            estimated = np.take_along_axis(part.w, top, axis=1)
            true = np.copysign(self.space.mdb_size, estimated) if self._influential else estimated
            true = true if self._known is None else self._known[top]
            places = np.pad(top + 1, ((0, 0), (1, 0)))
            yield _Contest(
                hypothesis=places + ACCEPT,
                chance=np.take_along_axis(chance, places, axis=1),
                estimated=np.pad(estimated, ((0, 0), (1, 0))),
                true=np.pad(true, ((0, 0), (1, 0))),
                influence=self._influence[places[:, :, None], places[:, None, :]],
            )


class WeightedEstimator(OptimalEstimator):
    """The weighted mean of the hypotheses' solutions that has the least risk (theorem 4), with estimated biases.

    Its objective has several peaks. A mean shift climbs from the best single solution and from the posterior mean, and
    the best point on the way is kept: never worse than `OptimalEstimator`, but not surely the highest peak. As its
    decision counts the hypothesis with the largest weight. `space`, `region`, `prior` and `undecided` are as there.
    """

    def __init__(self, space: Space, region: Region, prior: Any = NO_BLUNDER, undecided: float | None = None) -> None:
        super().__init__(space, region, "estimated", prior, undecided)

    def decide(self, evidence: Evidence) -> IntArray:
        return self.adapt(evidence, np.zeros((len(self.space), 0)))[0]

    def adapt(self, evidence: Evidence, effects: FloatArray) -> tuple[IntArray, FloatArray]:
        decisions, taken = [], []
        for contest in self._contests(evidence):
            weights, risk = self._weights(contest)
            decisions.append(self._unless_too_risky(contest, weights.argmax(axis=1), risk))
            sizes = (weights * contest.estimated)[:, 1:] * (decisions[-1] != UNDECIDED)[:, None]
            taken.append(np.einsum("pi,pif->pf", sizes, effects[contest.hypothesis[:, 1:]]))
        return np.concatenate(decisions), np.concatenate(taken)

    def _weights(self, contest: _Contest) -> tuple[FloatArray, FloatArray]:
        vertex = np.eye(contest.chance.shape[1])[self._risks(contest).argmin(axis=1)]
        best, least = vertex.copy(), np.full(len(vertex), np.inf)
        for weights in (vertex, contest.chance / contest.chance.sum(axis=1, keepdims=True)):
            for _ in range(_SHIFTS):
                offsets = contest.blended_offsets(weights)
                risk = np.einsum("pj,pj->p", self.region.risk(offsets), contest.chance)
                better = risk < least - 1e-12
                best[better], least[better] = weights[better], risk[better]
                pull = self.region.steepness(offsets) * contest.chance + 1e-300 * weights
                weights = pull / pull.sum(axis=1, keepdims=True)
        return best, least
