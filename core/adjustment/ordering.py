"""Nested dissection: an order of elimination that keeps the Cholesky factor sparse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import BoolArray, FloatArray, IntArray, adjacency

LEAF_UNKNOWNS = 96


@dataclass(frozen=True, eq=False)
class Dissection:
    """A tree of fronts, numbered so that children come before their parent."""

    front: IntArray  # of each node
    parent: IntArray  # of each front; -1 at the root


def dissect(graph: sparse.spmatrix, size: IntArray, position: FloatArray, leaf: int = LEAF_UNKNOWNS) -> Dissection:
    """Halve all regions of one depth at once, until each has at most `leaf` unknowns.

    `size` counts the unknowns of each node. A region is cut at the median of whichever ranking gives it the
    smallest separator. The rankings are the plan coordinates or, where those are missing or unrelated to the
    graph, made from the graph.
    """
    count = len(size)
    front = np.zeros(count, dtype=np.int64)
    if size.sum() <= leaf:
        return Dissection(front, np.array([-1]))
    first, second = sparse.triu(graph, k=1).nonzero()
    rankings = _rankings(count, first, second, position)
    parent = [-1]
    active = np.ones(count, dtype=bool)
    while True:
        regions = len(parent)
        crowded = (np.bincount(front, size * active, regions) > leaf) & (np.bincount(front, active, regions) > 1)
        active &= crowded[front]
        if not active.any():
            break
        inside = active[first] & active[second]
        first, second = first[inside], second[inside]
        rankings = [ranking[active[ranking]] for ranking in rankings]
        cuts = [_halve(ranking, front, first, second) for ranking in rankings]
        best = np.argmin([np.bincount(front, size * separator, regions) for _, separator in cuts], axis=0)
        upper, separator = np.array(cuts)[best[front], :, np.arange(count)].T
        active &= ~separator
        halves, child = np.unique(2 * front[active] + upper[active], return_inverse=True)
        front[active] = regions + child
        parent += (halves // 2).tolist()
    return _children_first(front, parent)


def _halve(ranking: IntArray, region: IntArray, first: IntArray, second: IntArray) -> tuple[BoolArray, BoolArray]:
    """Which nodes lie in the upper half of their region, and which separate the halves.

    Each cut edge gives the end that has more cut edges to the separator, so a hub or a long sight costs one node.
    """
    order = ranking[np.argsort(region[ranking], kind="stable")]
    members = np.bincount(region[order])
    upper = np.zeros(len(region), dtype=bool)
    upper[order] = np.arange(len(order)) >= (np.cumsum(members) - members // 2)[region[order]]
    cut = upper[first] != upper[second]
    high = np.where(upper[first[cut]], first[cut], second[cut])
    low = first[cut] + second[cut] - high
    degree = np.bincount(np.concatenate([low, high]), minlength=len(region))
    separator = np.zeros(len(region), dtype=bool)
    separator[high[degree[high] > degree[low] + 2]] = True
    separator[low[~separator[high]]] = True
    return upper, separator


def _rankings(count: int, first: IntArray, second: IntArray, position: FloatArray) -> list[IntArray]:
    if np.isfinite(position).all():
        rankings = [np.argsort(axis, kind="stable") for axis in position.T]
        whole = np.zeros(count, dtype=np.int64)
        if min(_halve(ranking, whole, first, second)[1].sum() for ranking in rankings) <= 3 * np.sqrt(count):
            return rankings
    else:
        rankings = []
    return rankings + _graph_rankings(adjacency(count, first, second))


def _graph_rankings(graph: sparse.csr_matrix) -> list[IntArray]:
    """Two axes from the hop counts to far-apart nodes, which suit meshes, and a tree walk, which suits branches."""
    count = graph.shape[0]
    component = csgraph.connected_components(graph, directed=False)[1]
    last = np.cumsum(np.bincount(component)) - 1

    def hops_from_largest(score: FloatArray) -> FloatArray:
        sources = np.lexsort((score, component))[last]
        return csgraph.dijkstra(graph, indices=sources, unweighted=True, min_only=True)

    one = hops_from_largest(hops_from_largest(np.zeros(count)))
    opposite = hops_from_largest(one)
    side = hops_from_largest(np.minimum(one, opposite))
    other_side = hops_from_largest(side - np.abs(one - opposite))
    axes = [np.lexsort((one, one - opposite, component)), np.lexsort((side, side - other_side, component))]
    return [*axes, _depth_first(graph)]


def _depth_first(graph: sparse.csr_matrix) -> IntArray:
    """scipy's own walk rescans a node's neighbours on every return to it, which is quadratic at a hub."""
    starts, neighbours = graph.indptr.tolist(), graph.indices.tolist()
    seen = [False] * graph.shape[0]
    order = []
    for root in range(len(seen)):
        stack = [root]
        while stack:
            node = stack.pop()
            if not seen[node]:
                seen[node] = True
                order.append(node)
                stack += neighbours[starts[node] : starts[node + 1]]
    return np.array(order)


def _children_first(front: IntArray, parent: list[int]) -> Dissection:
    """Renumber in postorder, which also keeps few update matrices alive at a time."""
    children: list[list[int]] = [[] for _ in parent]
    for child, above in enumerate(parent[1:], start=1):
        children[above].append(child)
    order, stack = [], [0]
    while stack:
        order.append(stack.pop())
        stack += children[order[-1]]
    order.reverse()
    number = np.full(len(parent) + 1, -1)  # the last entry takes the root's parent
    number[order] = np.arange(len(parent))
    return Dissection(number[front], number[np.array(parent)[order]])
