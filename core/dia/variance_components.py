"""Variance components: by what factor the sigmas of each group of errors would fit the residuals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray
from ..errors import refusal
from ..progress import SILENT, Progress
from .model import Model

LEAST_GROUP_REDUNDANCY = 0.5
NO_SQUARES = 1e-12  # values that were computed, and not measured, leave no more
_MOST_ROUNDS = 60
_SETTLED = 2e-4


class Shares(NamedTuple):
    """Of each group, in e' W e and in the redundancy. Where all sigmas are right, the two are equal on average."""

    squares: FloatArray
    redundancy: FloatArray

    @property
    def factor(self) -> FloatArray:
        """On the sigmas; NaN without any redundancy."""
        return np.sqrt(np.maximum(self.squares, 0.0) / np.where(self.redundancy > 1e-9, self.redundancy, np.nan))

    def bounds(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        """Between which a factor stays by chance alone, but for a share `alpha` of surveys.

        They take the squares as chi-square with the group's redundancy. A group that shares its checks with others
        scatters less than that, so it leaves them less often.
        """
        freedom = np.where(self.redundancy > 1e-9, self.redundancy, np.nan)
        least, most = (np.sqrt(special.chdtri(freedom, tail) / freedom) for tail in (1 - alpha / 2, alpha / 2))
        return least, most


def own_shares(model: Model, label: IntArray, count: int) -> Shares:
    """Of the observations' own errors, in `count` groups. Set-up errors have the rest."""
    squares = np.bincount(label, model.residual * (model.weights @ model.residual), count).astype(float)
    return Shares(squares, np.bincount(label, model.own_redundancy, count).astype(float))


def iterate_factors(
    shares_with: Callable[[FloatArray], Shares],
    start: FloatArray,
    next_factors: Callable[[FloatArray, Shares], FloatArray],
    settled: float,
    progress: Progress,
) -> tuple[FloatArray, Shares, bool]:
    """Förstner's iteration: adjust, scale each group by the factor of its shares, and adjust again.

    `next_factors` takes that step, for the groups that it trusts. Gives the factors, the last shares, and whether the
    last step was within `settled`.
    """
    factor = start
    for number in range(_MOST_ROUNDS):
        progress.reach(1 - 0.8**number)
        shares = shares_with(factor)
        before, factor = factor, next_factors(factor, shares)
        if np.abs(factor / before - 1).max() < settled:
            return factor, shares, True
    return factor, shares, False


@dataclass(frozen=True, eq=False)
class VarianceComponents:
    """By group. The factor is NaN where a group has too little redundancy, or loses it on the way."""

    groups: list[Any]
    factor: FloatArray  # on the sigmas
    factor_sigma: FloatArray
    redundancy: FloatArray
    converged: bool


def variance_components(model: Model, groups: Sequence[Any], progress: Progress = SILENT) -> VarianceComponents:
    """Scales each group's variances by its share of e' W e over its share of the redundancy, until those are equal.

    `groups` has a label for each observation of the `model`, and `progress` can follow and cancel the work. Returns the
    distinct `groups`, each with the `factor` on its sigmas, `factor_sigma` and `redundancy`; and `converged`.

    For groups that are not correlated with each other this ends at the restricted maximum likelihood estimate. The
    factor's sigma, factor / sqrt(2 r), neglects the groups' effect on each other, and so is on the low side.
    """
    if len(groups) != len(model):
        raise refusal("groups", "linear.values", count=len(groups), expected=len(model))
    numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    label = np.array([numbers[group] for group in groups])
    alive = own_shares(model, label, len(numbers)).redundancy > LEAST_GROUP_REDUNDANCY

    def shares_with(factor: FloatArray) -> Shares:
        return own_shares(model if (factor == 1).all() else model.rescaled(factor[label]), label, len(numbers))

    def next_factors(factor: FloatArray, shares: Shares) -> FloatArray:
        alive[(shares.redundancy <= LEAST_GROUP_REDUNDANCY / 10) | (shares.squares <= NO_SQUARES)] = False
        return np.where(alive, factor * shares.factor, factor)

    factor, shares, converged = iterate_factors(shares_with, np.ones(len(numbers)), next_factors, _SETTLED, progress)
    factor = np.where(alive, factor, np.nan)
    sigma = factor / np.sqrt(2 * np.where(alive, shares.redundancy, 1))
    return VarianceComponents(list(numbers), factor, sigma, shares.redundancy, converged)
