"""Carries one coordinate from point to point along observed differences."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import FloatArray, IntArray
from ..graph.trees import ROOT, grow_forest
from ..progress import Progress

_GROSS = 0.5  # metres
_SMALL = 0.01
_REWEIGHTINGS = 12


def medians(labels: IntArray, values: FloatArray, count: int) -> FloatArray:
    """The lower median of the finite values with each label; NaN where there are none."""
    labels, values = labels[np.isfinite(values)], values[np.isfinite(values)]
    size = np.bincount(labels, minlength=count)
    middle = np.full(count, np.nan)
    middle[size > 0] = values[np.lexsort((values, labels))][(np.cumsum(size) - size // 2 - 1)[size > 0]]
    return middle


def carry(known: FloatArray, first: IntArray, second: IntArray, rise: FloatArray, progress: Progress) -> FloatArray:
    """The `known` values, and values for all points that the differences (second - first = rise) reach from them.

    They are summed along a spanning forest. If that leaves a gross misclosure, the sum of the absolute misclosures is
    minimised instead, which leaves a blunder in its own observation.
    """
    count, unknown = len(known), np.isnan(known)
    useful = np.isfinite(rise) & (unknown[first] | unknown[second])
    first, second, rise = first[useful], second[useful], rise[useful]
    if not len(rise):
        return known
    forest = grow_forest(count, first, second, np.flatnonzero(~unknown))
    step = np.where(second[forest.edge] == np.arange(count), 1.0, -1.0) * rise[forest.edge]
    values = forest.summed_down(np.where(forest.parent == ROOT, known, step))
    reached = np.isfinite(values[first])
    first, second, rise = first[reached], second[reached], rise[reached]
    misclosure = rise - values[second] + values[first]
    if np.abs(misclosure).max(initial=0.0) > _GROSS:
        rows = np.arange(len(rise))
        signs = (np.repeat([-1.0, 1.0], len(rise)), (np.tile(rows, 2), np.concatenate([first, second])))
        design = sparse.csc_matrix(signs, shape=(len(rise), count))[:, forest.children]
        values[forest.children] += _least_absolute(design, misclosure, progress)
    return values


def _least_absolute(design: sparse.csc_matrix, misclosure: FloatArray, progress: Progress) -> FloatArray:
    """By least squares, reweighted with 1 / |residual|."""
    weight, shift = np.ones(len(misclosure)), np.zeros(design.shape[1])
    for _ in range(_REWEIGHTINGS):
        progress.check()
        weighted = design.T @ sparse.diags(weight)
        before, shift = shift, splu((weighted @ design).tocsc()).solve(weighted @ misclosure)
        if np.abs(shift - before).max() < 5 * _SMALL:
            break
        weight = _SMALL / np.clip(np.abs(misclosure - design @ shift), _SMALL, 1e6)
    return shift
