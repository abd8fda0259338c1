"""The network's graph in plan or in height, held by networkx and contracted to its junctions."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, IntArray
from .contraction import without_meshes, without_turning_points
from .trees import Forest

CONTROL = -1  # the node that all control points are tied to
NO_PART = -1


class JunctionGraph:
    """A node is a point's number, and an edge stands for all sights between two points.

    A node may stand for several points that have the same place in the network. Arrays are by node.
    """

    def __init__(self, first: IntArray, second: IntArray, control: BoolArray, looped: BoolArray, tree: Forest) -> None:
        import networkx

        coarse = without_meshes(first, second, control, tree)
        coarser = without_turning_points(coarse.first, coarse.second, control, looped)
        self.node = coarser.node[coarse.node]  # of each point
        self.control: list[int] = np.flatnonzero(control).tolist()
        self.graph = networkx.Graph()
        self.graph.add_nodes_from(self.control)
        self.graph.add_edges_from(zip(coarser.first.tolist(), coarser.second.tolist()))

        self.part = np.full(len(control), NO_PART)
        for number, part in enumerate(networkx.connected_components(self.graph)):
            self.part[list(part)] = number
        self.graph.add_node(CONTROL)
        self.graph.add_edges_from((CONTROL, point) for point in self.control)
        # networkx takes time for each block in proportion to the whole graph, so sideshots are taken off first.
        loose_ends = [node for node, edges in self.graph.degree if edges == 1]
        last_edges = dict.fromkeys(frozenset(edge) for edge in self.graph.edges(loose_ends))
        inner = self.graph.copy() if loose_ends else self.graph
        inner.remove_nodes_from(loose_ends)
        blocks = [*networkx.biconnected_components(inner), *map(set, last_edges)]
        self.blocks = [block for block in blocks if len(block) > 2 or CONTROL not in block]  # a lone tie is no sight

    def bridges(self) -> list[tuple[int, int]]:
        return [(min(block), max(block)) for block in self.blocks if len(block) == 2]

    def spurs(self, looped: BoolArray) -> list[tuple[int, int]]:
        """The edges that go when loose ends are taken off, one after the other. A `looped` point is no loose end."""
        degree, spurs = dict(self.graph.degree), []
        ends = [node for node, edges in degree.items() if edges == 1]
        while ends:
            end = ends.pop()
            if degree[end] != 1 or (end != CONTROL and looped[end]):
                continue
            inner = next(node for node in self.graph[end] if degree[node])
            degree[end], degree[inner] = 0, degree[inner] - 1
            spurs.append((end, inner))
            ends.append(inner)
        return spurs

    def hinges(self) -> BoolArray:
        """Where blocks meet."""
        members = [node for block in self.blocks for node in block if node != CONTROL]
        return np.bincount(np.array(members, dtype=np.int64), minlength=len(self.node)) > 1

    def first_hinges(self) -> dict[int, int]:
        """For each node outside its part's core, where the way to it leaves that core."""
        import networkx

        cores = self._cores()
        in_core = {CONTROL, *self.control}.union(*cores)
        held = set(self.part[self.control].tolist())
        hangs_on: dict[int, int] = {}
        if len(in_core) < len(self.graph):
            for root in (CONTROL, *(max(core) for core in cores if self.part[max(core)] not in held)):
                for above, node in networkx.bfs_edges(self.graph, root):
                    if node not in in_core:
                        hangs_on[node] = hangs_on.get(above, above)
        return hangs_on

    def _cores(self) -> list[set[int]]:
        """For each part, the block with all its control, or else the one with the most points."""
        control, points = set(self.control), np.bincount(self.node).tolist()

        def rank(block: set[int]) -> tuple[bool, bool, int]:
            return CONTROL in block, not control.isdisjoint(block), sum(points[node] for node in block - {CONTROL})

        return list({self.part[max(block)]: block for block in sorted(self.blocks, key=rank)}.values())
