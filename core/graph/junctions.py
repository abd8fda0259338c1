"""The network's graph in plan or in height, held by networkx and contracted to its junctions."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, IntArray, component_labels
from .trees import ROOT, Forest

NO_PART = -1
CONTROL = -1  # the node that all control points are tied to


class JunctionGraph:
    """A node is a point's number, and an edge stands for all sights between two points.

    A run of turning points shrinks to its first, its last and one node for all between, which have the same place
    in the network. Points of different `sorts` are never merged, nor is a control point. `own_blocks` leaves out
    the tie of a part's only control point.
    """

    def __init__(self, first: IntArray, second: IntArray, control: BoolArray, sorts: BoolArray) -> None:
        import networkx

        self.node = _merged_turning_points(first, second, control, sorts)
        near, far = self.node[first], self.node[second]
        self.edges = near[near != far], far[near != far]
        held = np.flatnonzero(control).tolist()
        self.graph = networkx.Graph()
        self.graph.add_nodes_from(held)
        self.graph.add_edges_from(zip(*(ends.tolist() for ends in self.edges)))

        self.part = np.full(len(control), NO_PART)  # by node
        for number, part in enumerate(networkx.connected_components(self.graph)):
            self.part[list(part)] = number
        self.tied = np.isin(self.part, self.part[held])  # by node: its part has control

        self.graph.add_node(CONTROL)
        self.graph.add_edges_from((CONTROL, point) for point in held)
        self.blocks: list[set[int]] = list(networkx.biconnected_components(self.graph))
        self.own_blocks = [block for block in self.blocks if len(block) > 2 or CONTROL not in block]

        cores = _cores(self.own_blocks, self.part, {CONTROL, *held})
        self.in_core = control.copy()  # by node
        self.in_core[[node for core in cores for node in core if node != CONTROL]] = True
        roots = [max(core) for core in cores if not self.tied[max(core)]]
        links = [link for root in (CONTROL, *roots) for link in networkx.bfs_edges(self.graph, root)]
        self.tree = _forest(len(control), roots, links)  # outward from the control, or from the core of a free part


def _cores(blocks: list[set[int]], part: IntArray, control: set[int]) -> list[set[int]]:
    """For each part, the block with all its control, or else its largest. The rest hangs on the points of that."""
    ranked = sorted(blocks, key=lambda block: (CONTROL in block, not control.isdisjoint(block), len(block)))
    return list({part[max(block)]: block for block in ranked}.values())


def _forest(count: int, roots: list[int], links: list[tuple[int, int]]) -> Forest:
    above, child = np.array(links, dtype=np.int64).reshape(-1, 2).T
    parent = np.full(count, ROOT)
    parent[child] = np.where(above == CONTROL, ROOT, above)
    return Forest(np.concatenate([np.array(roots, dtype=np.int64), child]), parent)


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
