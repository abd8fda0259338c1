"""A forecast that also keeps up how far the gravest points or pairs fall short of the client's tolerance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..accuracy.compliance import Compliance, Judged
from ..accuracy.limits import Limit
from ..accuracy.propagation import NO_EFFECT
from ..arrays import FloatArray, IntArray
from ..dia.network_model import NetworkModel
from ..model.network import NO_POINT, Observations
from ..options.criteria import Criteria
from ..reliability.separability import LEAST_CONTROL
from .criteria import Figures, excess
from .forecast import Forecast

MOST_WATCHED = 150  # of each limit, beside the gravest pair of every point that fails
# What each unchecked observation adds to the shortfall of a point that rests on it. That is more than any bounded shift
# adds, so that checking one of a sideshot's two observations counts as progress.
_UNCHECKED = 4.0
_CLEAR_EFFECT = 100 * NO_EFFECT  # updates gather more rounding than a solve does


@dataclass(frozen=True, eq=False)
class Watched:
    """The points or pairs under one limit that the search looks at."""

    limit: Limit
    factor: float
    near: IntArray  # [pair, axis]: the unknowns at its two ends
    far: IntArray
    allowed: FloatArray
    complete: bool  # there are no others

    @classmethod
    def of(cls, judged: Judged, failing_from: int) -> Watched:
        """What the survey does not determine at all is beyond the help of further sights between its points."""
        answers = judged.answers.take(np.flatnonzero(np.isfinite(judged.answers.precision)))
        ends = np.column_stack([answers.first, answers.second])[answers.outcome >= failing_from]
        points, place = np.unique(ends, return_index=True)
        chosen = answers.take(np.union1d(np.arange(len(answers))[:MOST_WATCHED], place[points != NO_POINT] // 2))
        index, complete = judged.coverage.index, len(chosen) == len(answers) and not judged.unlisted.counts.any()
        near, far = index[chosen.first], index[chosen.second]
        return cls(judged.limit, judged.scaling.factor, near, far, chosen.allowed, complete)


@dataclass(frozen=True, eq=False)
class _Standing:
    """Of the watched points or pairs under one limit, from the stated sigmas."""

    covariance: FloatArray
    effect: FloatArray  # [row, pair, axis]: the shift by a unit error
    shift: FloatArray  # [row, pair]: by an error of the MDB's size; 0 for a row that is not checked
    rests: FloatArray  # [row, pair]: 1 where it rests on an unchecked row


class ToleranceForecast(Forecast):
    def __init__(
        self, model: NetworkModel, candidates: Observations, criteria: Criteria, compliance: Compliance
    ) -> None:
        super().__init__(model, candidates, criteria)
        self.by_precision = compliance.demand.accuracy.judge_by == "precision"
        self.watched: Sequence[Watched] = [Watched.of(one, compliance.accepted + 1) for one in compliance.judged]

    def figures(self) -> Figures:
        shortfalls = []
        for watched in self.watched:
            now = self._standing(watched)
            shift = now.shift.max(axis=0, initial=0.0)
            shortfalls.append(self._shortfall(watched, now.covariance, shift, now.rests.sum(axis=0)))
        return replace(super().figures(), tolerance=np.concatenate(shortfalls))

    def rough_figures(self, candidates: IntArray, rows: IntArray, points: IntArray) -> Figures:
        """The precision is exact. The shift is taken for the observation that now causes the largest."""
        spread = self.design[candidates] @ self.cofactors
        total = np.asarray(self.design[candidates].multiply(spread).sum(axis=1)) + self.sigma[candidates, None] ** 2
        shortfalls = [self._rough_shortfall(watched, spread, total) for watched in self.watched]
        return replace(super().rough_figures(candidates, rows, points), tolerance=np.hstack(shortfalls))

    def _rough_shortfall(self, watched: Watched, spread: FloatArray, total: FloatArray) -> FloatArray:
        """[candidate, pair], from the candidates' u and h."""
        now, moved = self._standing(watched), spread[:, watched.near] - spread[:, watched.far]
        covariance = now.covariance - moved[..., :, None] * moved[..., None, :] / total[..., None, None]
        if self.by_precision:
            return self._shortfall(watched, covariance, np.zeros(()), np.zeros(()))
        active, worst = np.flatnonzero(self.active), now.shift.argmax(axis=0)
        pull = (self.weighted[active[worst]] @ spread.T).T
        effect = now.effect[worst, np.arange(len(worst))] - moved * (pull / total)[..., None]
        known = np.where(self.controlled, self.bias_weight, np.inf)[active[worst]]
        shift = np.linalg.norm(effect, axis=2) * np.sqrt(self.model.levels.noncentrality / (known + pull**2 / total))
        unchecked = np.flatnonzero(now.rests.any(axis=1))
        check = (self.weighted[active[unchecked]] @ spread.T).T ** 2 / total
        stays = check <= LEAST_CONTROL / self.sigma[active[unchecked]] ** 2
        return self._shortfall(watched, covariance, shift, stays @ now.rests[unchecked])

    def _standing(self, watched: Watched) -> _Standing:
        near, far, cofactors = watched.near, watched.far, self.cofactors
        solved = cofactors[:, near] - cofactors[:, far]  # [unknown, pair, axis]
        own = np.arange(len(near))[:, None]
        rows = np.flatnonzero(self.active & (not self.by_precision))
        effect = (self.weighted[rows] @ solved.reshape(len(solved), -1)).reshape(len(rows), *near.shape)
        size, controlled = np.sqrt(np.einsum("ipa,ipa->ip", effect, effect)), self.controlled[rows]
        mdb = np.sqrt(self.model.levels.noncentrality / np.where(controlled, self.bias_weight[rows], np.inf))
        noise = _CLEAR_EFFECT * np.sqrt(np.abs(cofactors[near, near] + cofactors[far, far]).sum(axis=1))
        rests = size * np.where(controlled, 0.0, self.sigma[rows])[:, None] > noise
        return _Standing(solved[near, own] - solved[far, own], effect, size * mdb[:, None], rests.astype(float))

    def _shortfall(self, watched: Watched, covariance: FloatArray, shift: FloatArray, rests: FloatArray) -> FloatArray:
        per_metre = watched.factor / np.maximum(watched.allowed, 1e-12)
        precision = watched.limit.precision(covariance)
        if self.by_precision:
            return excess(precision * per_metre)
        return excess(precision * per_metre) + excess((precision + shift) * per_metre) + _UNCHECKED * rests
