"""Second opinions on the weights: variance components, Huber's M-estimator and the soft threshold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import refusal
from ..messages import Message
from ..progress import SILENT, Progress
from .model import Model

HUBER_BOUND = 1.5
LEAST_GROUP_REDUNDANCY = 0.5
_MOST_ROUNDS = 60
_MOST_OUTLIERS = 500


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
    factor, current = np.ones(len(numbers)), model
    alive = np.ones(len(numbers), dtype=bool)
    for number in range(_MOST_ROUNDS):
        progress.reach(1 - 0.8**number)
        redundancy = np.bincount(label, current.own_redundancy).astype(float)
        squares = np.bincount(label, current.residual * (current.weights @ current.residual))
        least = LEAST_GROUP_REDUNDANCY if number == 0 else LEAST_GROUP_REDUNDANCY / 10
        alive &= (redundancy > least) & (squares > 1e-12)
        step = np.sqrt(np.where(alive, squares, 1.0) / np.where(alive, redundancy, 1.0))
        factor *= step
        if converged := bool(np.abs(step - 1).max() < 2e-4):
            break
        current = model.rescaled(factor[label])
    factor = np.where(alive, factor, np.nan)
    return VarianceComponents(
        list(numbers), factor, factor / np.sqrt(2 * np.where(alive, redundancy, 1)), redundancy, converged
    )


@dataclass(frozen=True, eq=False)
class Huber:
    weight: FloatArray  # the share of its own weight that each observation keeps
    model: Model  # adjusted with those
    converged: bool


def huber(model: Model, bound: float = HUBER_BOUND, progress: Progress = SILENT) -> Huber:
    """Reweight the `model` with min(1, `bound` / |u|), where u is the residual over its least-squares sigma.

    `progress` can follow and cancel that. Returns each `weight`, the reweighted `model`, and whether it `converged`.
    """
    scale = model.sigma * np.sqrt(np.clip(model.own_redundancy, 1e-9, 1.0))
    weight, current = np.ones(len(model)), model
    for number in range(_MOST_ROUNDS):
        progress.reach(1 - 0.9**number)
        size = np.where(model.controlled, np.abs(current.residual) / scale, 0.0)
        new = bound / np.maximum(size, bound)
        before = current.residual
        if (new != weight).any():
            weight, current = new, model.rescaled(new**-0.5)
        if (np.abs(current.residual - before) < 2e-3 * model.sigma).all():
            return Huber(weight, current, True)
    return Huber(weight, current, False)


def soft_threshold(model: Model, bound: float, progress: Progress = SILENT) -> FloatArray:
    """The outliers s that minimise e' W e / 2 + bound * sum(|s_i| / sigma of its estimate), with y - s adjusted.

    Outliers stay in the data, but cut back until no |w| is above `bound` (proposed by Roysdon and Farrell). Coordinate
    descent runs on the few that are not zero. An inseparable group's outlier goes to the member that leads it.
    Returns s for each observation of the `model`. `progress` can cancel the work.
    """
    root = np.sqrt(np.where(model.leading, model.bias_weight, np.inf))
    w = model.weights @ model.residual / root
    active: list[int] = []
    columns, size = np.zeros((len(model), 0)), np.zeros(0)
    while np.abs(left := w - columns @ size).max() > bound * (1 + 1e-6):
        progress.check()
        worst = int(np.argmax(np.abs(left)))
        if len(active) == _MOST_OUTLIERS:
            raise refusal(Message("linear.place.soft_threshold"), "linear.outliers", most=_MOST_OUTLIERS)
        if worst in active:
            break
        active.append(worst)
        columns = np.column_stack([columns, model.pull(model.unit_errors([worst]))[:, 0] / root / root[worst]])
        size = _descend(columns[active], w[active], np.append(size, 0.0), bound)
    outliers = np.zeros(len(model))
    outliers[active] = size / root[active]
    return outliers


def _descend(correlation: FloatArray, w: FloatArray, size: FloatArray, bound: float) -> FloatArray:
    """Always moves the coordinate that is farthest from its optimum, so untouched outliers cost nothing."""
    left = w - correlation @ size
    for _ in range(100_000):
        alone = left + size
        step = np.sign(alone) * np.maximum(np.abs(alone) - bound, 0.0) - size
        place = int(np.argmax(np.abs(step)))
        if abs(step[place]) < 1e-8:
            break
        size[place] += step[place]
        left -= step[place] * correlation[:, place]
    return size
