"""Draws a graph so that distances on the paper follow distances along its edges.

Positions are complex numbers. All connected pieces are drawn at once, each round its own origin.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from ..arrays import FloatArray, IntArray

ComplexArray = NDArray[Any]

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_PIVOTS = (8, 60)
_SWEEPS = (6, 200)
_PIVOT_BUDGET = 60_000  # nodes times pivots
_SWEEP_BUDGET = 1_000_000  # nodes times pivots times sweeps


def sums(labels: IntArray, values: ComplexArray, count: int) -> ComplexArray:
    return np.bincount(labels, values.real, count) + 1j * np.bincount(labels, values.imag, count)


def unit(values: ComplexArray) -> ComplexArray:
    """Each value scaled to length 1; zero becomes 1."""
    size = np.abs(values)
    return np.where(size > 0, values, 1.0) / np.where(size > 0, size, 1.0)


def ranks_within(labels: IntArray) -> IntArray:
    """For each entry, how many earlier ones have its label."""
    order = np.argsort(labels, kind="stable")
    rank = np.empty(len(labels), dtype=np.int64)
    rank[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return rank


def spread_gaps(own: int, near: IntArray, far: IntArray, length: FloatArray, gaps: ComplexArray) -> ComplexArray:
    """Shifts for the first `own` nodes, from the `gaps` at the others.

    Each is the mean of its neighbours', weighted by 1 / length.
    Along a chain that spreads the gaps in proportion to length, as Bowditch's rule does.
    """
    if np.abs(gaps).max() < 1e-6:
        return np.zeros(own, dtype=complex)
    count = own + len(gaps)
    weights = sparse.csr_matrix((length.min() / length, (near, far)), shape=(count, count))
    weights = (weights + weights.T).tocsr()[:own]
    stiffness = sparse.diags(np.asarray(weights.sum(axis=1)).ravel() + 1e-12) - weights[:, :own]
    shift = splu(stiffness.tocsc()).solve(weights[:, own:] @ np.column_stack([gaps.real, gaps.imag]))
    return shift[:, 0] + 1j * shift[:, 1]


def lay_out(piece: IntArray, first: IntArray, second: IntArray, length: FloatArray) -> ComplexArray:
    """Pivot MDS (Brandes and Pich), then stress majorisation on the edges and the distances to the pivots.

    `piece` labels the connected components from 0. There is at most one edge between two nodes.
    """
    count, size = len(piece), np.bincount(piece)
    pivot_count = min(int(np.clip(_PIVOT_BUDGET // count, *_PIVOTS)), int(size.max()))
    near, far, length = np.concatenate([first, second]), np.concatenate([second, first]), np.tile(length, 2)
    pivots, distance = _pivots(piece, near, far, length, pivot_count)
    place = _scaled_classically(piece, distance)
    drawn = np.bincount(piece[near], np.abs(place[near] - place[far]), len(size))
    place *= (np.bincount(piece[near], length, len(size)) / np.where(drawn > 0, drawn, 1.0))[piece]
    # Nodes that are equally far from all pivots start on one spot, and a line would stay a line.
    own_length = np.bincount(near, length, count) / np.maximum(np.bincount(near, minlength=count), 1)
    tangled = np.bincount(piece, np.bincount(near, minlength=count) > 2, len(size)) > 0
    place += 0.05 * own_length * tangled[piece] * np.exp(1j * GOLDEN_ANGLE * np.arange(count))

    # A pivot stands for some of the nodes round it.
    share = np.maximum(size / (4 * pivot_count), 1.0)[piece, None] * (np.arange(pivot_count) < size[piece, None])
    pull = share / np.where(distance > 0, distance, np.inf) ** 2
    total = pull.sum(axis=1) + np.bincount(near, length**-2.0, count)
    total[total == 0] = 1.0
    for _ in range(int(np.clip(_SWEEP_BUDGET // (count * pivot_count), *_SWEEPS))):
        others = place[pivots]
        wanted = (pull * (others + distance * unit(place[:, None] - others))).sum(axis=1)
        wanted += sums(near, (place[far] + length * unit(place[near] - place[far])) / length**2, count)
        place += 0.8 * (wanted / total - place)
    return place


def _pivots(
    piece: IntArray, near: IntArray, far: IntArray, length: FloatArray, pivot_count: int
) -> tuple[IntArray, FloatArray]:
    """[node, pivot]: the pivots of the node's piece, each the farthest from those before it, and how far they are."""
    count, size = len(piece), np.bincount(piece)
    graph = sparse.csr_matrix((length, (near, far)), shape=(count, count))
    by_piece, starts = np.argsort(piece, kind="stable"), np.cumsum(size) - size
    pivots, distance = np.zeros((count, pivot_count), dtype=np.int64), np.zeros((count, pivot_count))
    nearest = np.full(count, np.inf)
    for column in range(pivot_count):
        farthest = np.flatnonzero(nearest == np.maximum.reduceat(nearest[by_piece], starts)[piece])
        chosen = farthest[np.unique(piece[farthest], return_index=True)[1]]
        pivots[:, column] = chosen[piece]
        distance[:, column] = _distances_from(graph, chosen)
        nearest = np.minimum(nearest, distance[:, column])
    return pivots, distance


def _distances_from(graph: sparse.csr_matrix, sources: IntArray) -> FloatArray:
    """To the nearest source, by way of one more node that leads to them all."""
    count = graph.shape[0]
    data, indices = np.append(graph.data, np.ones(len(sources))), np.append(graph.indices, sources)
    fed = sparse.csr_matrix((data, indices, np.append(graph.indptr, len(data))), shape=(count + 1, count + 1))
    return csgraph.dijkstra(fed, indices=count)[:count] - 1.0


def _scaled_classically(piece: IntArray, distance: FloatArray) -> ComplexArray:
    """The two leading singular vectors of each piece's doubly centred squared distances."""
    count, size = len(piece), np.bincount(piece)
    totals = sparse.csr_matrix((np.ones(count), (piece, np.arange(count))))
    centred = distance**2 - (totals @ distance**2 / size[:, None])[piece]
    centred -= centred.mean(axis=1, keepdims=True)
    products = np.stack([totals @ (centred * column[:, None]) for column in centred.T], axis=1)
    strength, axes = np.linalg.eigh(products)
    place = np.zeros(count, dtype=complex)
    for index, direction in zip((-1, -2), (1, 1j)):
        axis = axes[:, :, index] * np.where(axes[:, :1, index] > 0, 1.0, -1.0)
        real = strength[:, index] > 1e-10 * strength[:, -1]
        axis *= (real / np.where(real, strength[:, index], 1.0) ** 0.25)[:, None]
        place += direction * (centred * axis[piece]).sum(axis=1)
    return place
