"""Rules that minimise the risk in the estimate itself (Teunissen 2024, sections 4, 5.1 and 5.2)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray
from .penalties import NO_BLUNDER, Region, posterior, priors_for
from .rules import ACCEPT, UNDECIDED, Rule
from .space import Evidence, Space

MOST_CONTENDERS = 12
_CHUNK = 4000
_SHIFTS = 8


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
