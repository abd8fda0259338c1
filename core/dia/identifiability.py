"""How surely data snooping blames the right observation (Teunissen 2018, sections 4.4 and 4.5).

Snooping rejects when the largest |w| passes the critical value k, and blames that observation. Let u be the w of the
faulty one, and d_j = w_j - rho_j u what is left of another's. No bias changes d, and d is independent of u. So for each
simulated d the values of u that get the blame, and those that pass unseen, are intervals with closed forms:

    blamed:  |u| >= U = max(k, d_j / (1 - rho_j), -d_j / (1 + rho_j))    (for negative u with -d, which is as likely)
    missed:  |u| <= k and all |d_j + rho_j u| <= k

Their normal probabilities are averaged, which is more precise than counting, and one set of samples serves all.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import FloatArray, IntArray
from ..options.settings import Settings
from ..progress import SILENT, Progress
from ..reliability.levels import Levels
from .model import Model
from .outliers import w_correlations

RIVAL = 0.7  # the correlation from which another observation is worth showing as a rival
_NEAR = 0.1
_CHUNK_ENTRIES = 2_000_000
_MOST_RIVALS = 12


@dataclass(frozen=True, eq=False)
class Identifiability:
    """By observation; NaN or -1 where it is uncontrolled or was not asked for. A group counts as one hypothesis."""

    rival: IntArray  # the most closely correlated one that is separable
    max_correlation: FloatArray
    rivals: list[IntArray]  # the closest, and others above `RIVAL`
    p_missed: FloatArray  # these three hold for a bias of the MDB's size
    p_identified: FloatArray
    p_wrong: FloatArray
    p_error: FloatArray  # the larger standard error of the first two
    mib: FloatArray
    mib_error: FloatArray
    samples: int


def identifiability(
    model: Model, rows: Any = None, settings: Settings | None = None, progress: Progress = SILENT
) -> Identifiability:
    """Simulate snooping for the observations in `rows`, or all, with every one of the `model` as a possible rival.

    `settings` give the levels, the samples and the seed, and `progress` can follow and cancel the work. Returns arrays
    by observation: the `rivals`, the chances `p_missed`, `p_identified` and `p_wrong`, and the `mib`.
    """
    settings = settings or Settings()
    levels = Levels(settings)
    tested = np.flatnonzero(model.leading)
    asked = np.zeros(len(model), dtype=bool)
    asked[slice(None) if rows is None else np.asarray(rows, dtype=np.int64)] = True
    asked &= model.controlled
    own = np.searchsorted(tested, np.unique(model.leader[asked]))
    samples = settings.samples or (100_000 if len(tested) <= 100 else 20_000)
    correlation = w_correlations(model, tested[own], tested, progress.stage(0.0, 0.05))
    correlation[np.arange(len(own)), own] = 0.0
    bounds, missed = _simulate(model, tested, own, correlation, levels, samples, progress.stage(0.05, 0.85))

    figures = np.full((len(model), 6), np.nan)
    rivals = [np.zeros(0, dtype=np.int64)] * len(model)
    scores = np.random.default_rng(settings.seed).permutation(ndtri((np.arange(samples) + 0.5) / samples))
    for place, row in enumerate(tested[own]):
        progress.reach(0.85 + 0.15 * place / len(own))
        closeness = np.abs(correlation[place])
        closest = np.argsort(-closeness.astype(np.float32), kind="stable")[:_MOST_RIVALS]
        closest = closest[closeness[closest] > np.where(np.arange(len(closest)), RIVAL, 1e-9)]
        rivals[row] = tested[closest]
        identified, error = _blamed(bounds[place], math.sqrt(levels.noncentrality), levels.critical)
        error = max(error, math.sqrt(max(missed[place, 1] - missed[place, 0] ** 2, 0.0) / samples))
        figures[row] = closeness.max(), missed[place, 0], identified, error, *_minimal(bounds[place], scores, levels)
    figures = np.where(asked[:, None], figures[model.leader], np.nan)
    rivals = [rivals[leader] if wanted else own[:0] for leader, wanted in zip(model.leader, asked)]
    bias_sigma = model.bias_weight**-0.5
    return Identifiability(
        rival=np.array([others[0] if len(others) else -1 for others in rivals]),
        max_correlation=figures[:, 0],
        rivals=rivals,
        p_missed=figures[:, 1],
        p_identified=figures[:, 2],
        p_wrong=np.maximum(1 - figures[:, 1] - figures[:, 2], 0.0),
        p_error=figures[:, 3],
        mib=figures[:, 4] * bias_sigma,
        mib_error=figures[:, 5] * bias_sigma,
        samples=samples,
    )


def _simulate(
    model: Model,
    tested: IntArray,
    own: IntArray,
    correlation: FloatArray,
    levels: Levels,
    samples: int,
    progress: Progress,
) -> tuple[FloatArray, FloatArray]:
    """U for each hypothesis and sample; and for each hypothesis the mean and mean square of the chance of a miss.

    A weakly correlated observation can only matter in a sample where its own |w| is large, so only those entries are
    looked at. That leaves the result as it is, and saves nearly all of the work.
    """
    random = np.random.default_rng(levels.settings.seed)
    critical, size = levels.critical, math.sqrt(levels.noncentrality)
    bounds: Any = np.empty((len(own), samples), dtype=np.float32)
    missed = np.zeros((len(own), 2))
    near = [np.flatnonzero(np.abs(row) >= _NEAR) for row in correlation]
    chunk = int(np.clip(_CHUNK_ENTRIES // len(model), 50, 5000))
    for start in range(0, samples if len(own) else 0, chunk):
        count = min(chunk, samples - start)
        w = model.pull(model.noise(random, count))[tested] / np.sqrt(model.bias_weight[tested, None])
        other, sample = np.nonzero(np.abs(w) > critical - _NEAR * (critical + np.abs(w[own]).max(axis=0)))
        large = w[other, sample]
        for place, row in enumerate(own):
            progress.reach((start + count * place / len(own)) / samples)
            rho = correlation[place, near[place], None]
            limits = _limits(w[near[place]] - rho * w[row], rho, critical)
            blame, low, high = (
                limit.max(axis=0, initial=least) for limit, least in zip(limits, (critical, -critical, -critical))
            )
            rho = correlation[place, other]
            rest = large - rho * w[row, sample]
            matters = np.flatnonzero((np.abs(rest) > critical * (1 - np.abs(rho))) & (other != row))
            rho = np.where(np.abs(rho[matters]) < 1e-12, 1e-12, rho[matters])
            for limit, far in zip((blame, low, high), _limits(rest[matters], rho, critical)):
                np.maximum.at(limit, sample[matters], far)
            bounds[place, start : start + count] = blame
            chance = np.maximum(ndtr(-high - size) - ndtr(low - size), 0.0)
            missed[place] += chance.sum() / samples, chance @ chance / samples
    return bounds, missed


def _limits(rest: FloatArray, rho: FloatArray, critical: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """What each rival demands of u: U, the lower end of a miss, and the upper end with its sign reversed."""
    rho = np.clip(rho, -1 + 1e-15, 1 - 1e-15)
    centre, half = rest / -rho, critical / np.abs(rho)
    return np.maximum(rest / (1 - rho), rest / (-1 - rho)), centre - half, -centre - half


def _blamed(bounds: FloatArray, size: float, critical: float) -> tuple[float, float]:
    """The chance of correct identification at a bias of `size` sigmas, and its standard error."""
    chance = ndtr(size - bounds.astype(float))
    if size + critical < 6:
        chance += ndtr(-size - bounds)
    return float(chance.mean()), float(chance.std() / math.sqrt(len(chance)))


def _minimal(bounds: FloatArray, scores: FloatArray, levels: Levels) -> tuple[float, float]:
    """A sample is identified from a bias of U - noise on, so the MIB is a quantile. One Newton step smooths it."""
    power = levels.settings.power
    size = float(np.quantile(bounds - scores, power))
    chance, error = _blamed(bounds, size, levels.critical)
    spread = np.quantile(bounds - scores, [power - 0.1 * min(power, 1 - power), power + 0.1 * min(power, 1 - power)])
    slope = 0.2 * min(power, 1 - power) / float(spread[1] - spread[0])
    return size + (power - chance) / slope, error / slope
