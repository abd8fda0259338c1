"""The network's graph in plan or in height, held by networkx and contracted to its junctions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import BoolArray, IntArray, component_labels

if TYPE_CHECKING:
    import networkx

CONTROL = -1  # the node that all control points are tied to


class JunctionGraph:
    """A node is a point's number, and an edge stands for all sights between two points.

    A run of turning points shrinks to its first, its last and one node for all between, which have the same place
    in the network. Points of different `sorts` are never merged, nor is a control point.
    """

    def __init__(self, first: IntArray, second: IntArray, control: BoolArray, sorts: BoolArray) -> None:
        import networkx

        self.node = _merged_turning_points(first, second, control, sorts)
        self.control: list[int] = np.flatnonzero(control).tolist()
        near, far = self.node[first], self.node[second]
        self.graph: networkx.Graph = networkx.Graph()
        self.graph.add_nodes_from(self.control)
        self.graph.add_edges_from(zip(near[near != far].tolist(), far[near != far].tolist()))
        self.leader: dict[int, int] = {}  # of each node: the first node of its part
        for part in networkx.connected_components(self.graph):
            self.leader.update(dict.fromkeys(part, min(part)))
        self.graph.add_node(CONTROL)
        self.graph.add_edges_from((CONTROL, point) for point in self.control)
        self.blocks: list[set[int]] = list(networkx.biconnected_components(self.graph))

    def tree(self, root: int) -> Iterator[tuple[int, int]]:
        """The edges of a spanning tree, outward from the root."""
        import networkx

        return networkx.bfs_edges(self.graph, root)

    def by_point(self, values: dict[int, int], otherwise: int) -> IntArray:
        """A value of each node, for all the points that it stands for."""
        by_node = np.full(len(self.node), otherwise)
        by_node[list(values)] = list(values.values())
        return by_node[self.node]


def _merged_turning_points(first: IntArray, second: IntArray, control: BoolArray, sorts: BoolArray) -> IntArray:
    """The node of each point. A ring of nothing but turning points keeps one of them as its junction."""
    count = len(control)
    junction = control | (np.bincount(np.concatenate([first, second]), minlength=count) != 2)
    junction[np.unique(component_labels(count, first, second), return_index=True)[1]] = True
    at_end = junction[first] | junction[second] | (sorts[first] != sorts[second])
    kept = np.zeros(count, dtype=bool)
    kept[first[at_end]] = kept[second[at_end]] = True
    between = ~kept[first] & ~kept[second]
    run = component_labels(count, first[between], second[between])
    return np.unique(run, return_index=True)[1][run]
