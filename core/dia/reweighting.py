"""Second opinions on the weights: Huber's M-estimator and the soft threshold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..errors import refusal
from ..messages import Message
from ..progress import SILENT, Progress
from .model import Model

HUBER_BOUND = 1.5
_MOST_ROUNDS = 60
_MOST_OUTLIERS = 500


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
