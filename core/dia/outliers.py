"""The likeliest sets of one, two and three outliers. Two can mask each other, so that neither has a large w."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import FloatArray, IntArray
from ..progress import SILENT, Progress
from .hypotheses import Hypothesis
from .model import Model

MOST_SEARCHED = 1500
_BEAM = 400
_DEPENDENT = 1e-7


def search_outliers(model: Model, keep: int = 3, progress: Progress = SILENT) -> list[Hypothesis]:
    """The `keep` best sets of one, two and three outliers in the `model`, as hypotheses named by their indices.

    `progress` can follow and cancel the search.
    All pairs are tried. Triples grow from the best pairs, and from the most closely correlated ones, where masking is
    strongest; then each member is exchanged while that helps. An inseparable group takes part through one member. Of
    more than `MOST_SEARCHED` observations, those with the largest |w| are searched, and their neighbours.
    """
    rows = np.flatnonzero(model.leading)
    tests = len(rows)
    if not tests:
        return []
    if tests > MOST_SEARCHED:
        rows = _worst_and_neighbours(model, rows)
    correlation = w_correlations(model, rows, rows, progress)
    w = model.w[rows]
    found = [np.argsort(-np.abs(w), kind="stable")[:keep, None]]
    if model.redundancy > 2 and tests > 1:
        first, second = np.triu_indices(len(rows), k=1)
        rho = correlation[first, second]
        left = 1 - rho**2
        statistic = np.where(
            left > _DEPENDENT, w[first] ** 2 + (w[second] - rho * w[first]) ** 2 / np.maximum(left, _DEPENDENT), -1
        )
        pairs = np.column_stack([first, second])
        found.append(pairs[_largest(statistic, keep)])
        if model.redundancy > 3 and tests > 2:
            seeds = np.concatenate(
                [_largest(statistic, _BEAM), _largest(np.where(statistic < 0, -1, rho**2), 5 * _BEAM)]
            )
            found.append(_triples(correlation, w, pairs[np.unique(seeds)], keep))
    return [
        Hypothesis(
            " ".join(map(str, np.sort(rows[members]))),
            model.unit_errors(np.sort(rows[members])),
            math.comb(tests, len(members)),
        )
        for sets in found
        for members in sets
    ]


def w_correlations(model: Model, rows: IntArray, others: IntArray, progress: Progress = SILENT) -> FloatArray:
    """[row, other]: the correlation of their w-statistics."""
    root = np.sqrt(model.bias_weight)
    correlation = np.empty((len(rows), len(others)))
    size = max(1, 2_000_000 // len(model))
    for start in range(0, len(rows), size):
        progress.reach(start / len(rows))
        chunk = rows[start : start + size]
        correlation[start : start + size] = (
            model.pull(model.unit_errors(chunk))[others].T / root[others] / root[chunk, None]
        )
    return np.clip(correlation, -1.0, 1.0)


def _worst_and_neighbours(model: Model, rows: IntArray) -> IntArray:
    """A masked outlier has a small w itself, but strains the observations that it is correlated with."""
    worst = rows[_largest(np.abs(model.w[rows]), MOST_SEARCHED // 10)]
    closeness = np.abs(w_correlations(model, worst, rows) * model.w[worst, None]).max(axis=0)
    return np.sort(rows[_largest(closeness, MOST_SEARCHED)])


def _largest(values: FloatArray, count: int) -> IntArray:
    """The places of the largest values that are not negative, the largest first."""
    top = np.argpartition(-values, count)[:count] if len(values) > count else np.arange(len(values))
    top = top[values[top] >= 0]
    return top[np.lexsort((top, -values[top]))]


def _triples(correlation: FloatArray, w: FloatArray, pairs: IntArray, keep: int) -> IntArray:
    best: dict[tuple[int, ...], float] = {}
    while len(pairs):
        third, statistic = _best_third(correlation, w, pairs)
        fresh = []
        for place in _largest(statistic, 50):
            triple = tuple(sorted([*pairs[place].tolist(), int(third[place])]))
            if triple not in best:
                best[triple] = float(statistic[place])
                fresh += [triple[:2], triple[1:], triple[::2]]
        pairs = np.array(fresh, dtype=np.int64).reshape(-1, 2)
    return np.array(sorted(best, key=lambda triple: -best[triple])[:keep], dtype=np.int64).reshape(-1, 3)


def _best_third(correlation: FloatArray, w: FloatArray, pairs: IntArray) -> tuple[IntArray, FloatArray]:
    """Gram-Schmidt: T of the pair, plus the largest w^2 that is left without it. Negative if there is none."""
    first, second = pairs.T
    rho = correlation[first, second]
    root = np.sqrt(np.maximum(1 - rho**2, _DEPENDENT))
    along = correlation[first]
    across = (correlation[second] - rho[:, None] * along) / root[:, None]
    w_across = (w[second] - rho * w[first]) / root
    left = 1 - along**2 - across**2
    rest = w - along * w[first, None] - across * w_across[:, None]
    gain = np.where(left > _DEPENDENT, rest**2 / np.maximum(left, _DEPENDENT), -np.inf)
    return gain.argmax(axis=1), w[first] ** 2 + w_across**2 + gain.max(axis=1)
