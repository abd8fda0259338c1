"""Spanning forests and bridges, on arrays of edges and in linear time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import BoolArray, FloatArray, IntArray, component_labels

ROOT = -1


@dataclass(frozen=True, eq=False)
class Forest:
    order: IntArray  # the nodes that were reached, each after its parent
    parent: IntArray  # of each node; ROOT for a root and for a node that was not reached
    edge: IntArray  # that joins each node to its parent, or ROOT

    @property
    def children(self) -> IntArray:
        """The nodes that have a parent, each after that parent."""
        return self.order[self.parent[self.order] != ROOT]

    def summed_down(self, values: FloatArray) -> FloatArray:
        """For each node, its value plus those of all nodes on its way to the root."""
        total, children = values.tolist(), self.children
        for child, parent in zip(children.tolist(), self.parent[children].tolist()):
            total[child] += total[parent]
        return np.array(total, dtype=values.dtype)


def pair_keys(count: int, first: IntArray, second: IntArray) -> IntArray:
    """One number for each pair of nodes, whichever comes first."""
    return np.minimum(first, second).astype(np.int64) * count + np.maximum(first, second)


def shortest_of_parallel(count: int, first: IntArray, second: IntArray, length: FloatArray) -> IntArray:
    """The shortest edge between each two different nodes, in the order of `pair_keys`."""
    keys = pair_keys(count, first, second)
    order = np.lexsort((length, keys))
    order = order[first[order] != second[order]]
    return order[np.diff(keys[order], prepend=-1) != 0]


def one_root_each(count: int, first: IntArray, second: IntArray) -> IntArray:
    """The first node of each connected component."""
    return np.unique(component_labels(count, first, second), return_index=True)[1]


def grow_forest(
    count: int, first: IntArray, second: IntArray, roots: IntArray, length: FloatArray | None = None
) -> Forest:
    """Every node's shortest way to its nearest root, by positive `length` or else by the number of edges."""
    weight = np.ones(len(first)) if length is None else length
    edges = shortest_of_parallel(count, first, second, weight)
    near = np.concatenate([first[edges], second[edges], np.full(len(roots), count)])
    far = np.concatenate([second[edges], first[edges], roots])
    weights = np.concatenate([weight[edges], weight[edges], np.ones(len(roots))])
    graph = sparse.csr_matrix((weights, (near, far)), shape=(count + 1, count + 1))  # the last node feeds the roots
    if length is None:
        order, parent = csgraph.breadth_first_order(graph, count)
    else:
        distance, parent = csgraph.dijkstra(graph, indices=count, return_predecessors=True)
        order = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
    parent = np.where((parent < 0) | (parent == count), ROOT, parent)[:count].astype(np.int64)
    edge = np.full(count, ROOT)
    child = np.flatnonzero(parent != ROOT)
    keys = pair_keys(count, first[edges], second[edges])
    edge[child] = edges[np.searchsorted(keys, pair_keys(count, child, parent[child]))]
    return Forest(order[1:].astype(np.int64), parent, edge)


def find_bridges(count: int, first: IntArray, second: IntArray) -> BoolArray:
    """The edges that lie in no cycle.

    With the nodes of a spanning tree numbered in preorder, a tree edge is a bridge if no other edge leads out of the
    range of numbers below it (Tarjan's method).
    """
    forest = grow_forest(count, first, second, one_root_each(count, first, second))
    child = forest.children
    links = list(zip(child.tolist(), forest.parent[child].tolist()))
    extra = np.ones(len(first), dtype=bool)
    extra[forest.edge[child]] = False

    size, offset = [1] * count, [0] * count
    for node, parent in reversed(links):
        offset[node] = size[parent]
        size[parent] += size[node]
    number = forest.summed_down(np.array(offset, dtype=np.int64))

    lowest, highest = number.copy(), number.copy()
    for near, far in ((first[extra], second[extra]), (second[extra], first[extra])):
        np.minimum.at(lowest, near, number[far])
        np.maximum.at(highest, near, number[far])
    low, high = lowest.tolist(), highest.tolist()
    for node, parent in reversed(links):
        if low[node] < low[parent]:
            low[parent] = low[node]
        if high[node] > high[parent]:
            high[parent] = high[node]

    cut = (np.array(low) >= number) & (np.array(high) < number + size)
    bridge = np.zeros(len(first), dtype=bool)
    bridge[forest.edge[child]] = cut[child]
    return bridge
