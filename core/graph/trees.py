"""Spanning forests and bridges, on arrays of edges and in linear time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from operator import add, xor
from typing import Any, Callable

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

    def closes_loop(self, first: IntArray, second: IntArray) -> BoolArray:
        """Which edges of a graph without parallel ones lie outside the forest."""
        return (self.parent[first] != second) & (self.parent[second] != first)

    def summed_down(self, values: np.ndarray, plus: Callable[[Any, Any], Any] = add) -> np.ndarray:
        """For each node, its value plus those of all nodes on its way to the root."""
        total = values.tolist()
        for child, parent in self._links:
            total[child] = plus(total[child], total[parent])
        return np.array(total, dtype=values.dtype)

    def gathered_up(self, values: np.ndarray, plus: Callable[[Any, Any], Any] = add) -> np.ndarray:
        """For each node, its value plus those of all nodes below it."""
        total = values.tolist()
        for child, parent in reversed(self._links):
            total[parent] = plus(total[parent], total[child])
        return np.array(total, dtype=values.dtype)

    @cached_property
    def _links(self) -> list[tuple[int, int]]:
        return list(zip(self.children.tolist(), self.parent[self.children].tolist()))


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


def loop_signatures(forest: Forest, first: IntArray, second: IntArray) -> tuple[IntArray, IntArray]:
    """A random number for each of these edges outside the forest, which closes one loop; and for each node, the
    exclusive or of those for the loops through the edge to its parent (Pritchard and Thurimella).

    An edge with 0 lies in no loop, and edges with one signature lie in the same ones, but for a chance of 2^-62.
    """
    loops = np.random.default_rng(0).integers(1, 2**62, len(first))
    at_node = np.zeros(len(forest.parent), dtype=np.int64)
    np.bitwise_xor.at(at_node, np.concatenate([first, second]), np.tile(loops, 2))
    return loops, forest.gathered_up(at_node, xor)


def find_bridges(count: int, first: IntArray, second: IntArray) -> BoolArray:
    """The edges that lie in no cycle."""
    forest = grow_forest(count, first, second, one_root_each(count, first, second))
    child = forest.children
    in_forest = np.zeros(len(first), dtype=bool)
    in_forest[forest.edge[child]] = True
    _, signature = loop_signatures(forest, first[~in_forest], second[~in_forest])
    bridge = np.zeros(len(first), dtype=bool)
    bridge[forest.edge[child]] = signature[child] == 0
    return bridge
