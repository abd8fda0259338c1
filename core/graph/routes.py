"""How many routes that share no sight tie each point to the control."""

from __future__ import annotations

from operator import or_, xor

import numpy as np

from ..arrays import IntArray
from .junctions import JunctionGraph
from .trees import ROOT, loop_signatures

MOST_ROUTES = 3  # stands for three or more, which is enough to tell on which route an error lies


def count_routes(junctions: JunctionGraph) -> IntArray:
    """By point. By Menger's theorem that is the fewest sights whose loss cuts the point off.

    A maximum flow to each point would take quadratic time. Instead the edges' signatures tell the small cuts: a bridge
    lies in no loop, and two edges are a cut if they lie in the same loops.
    """
    tree, (near, far) = junctions.tree, junctions.edges
    closing = (tree.parent[near] != far) & (tree.parent[far] != near)
    loops, signature = loop_signatures(tree, near[closing], far[closing])

    # Edges with one signature are in series, in a ring round the control's side. A route is back on that side once it
    # has crossed them all, so they get marks that cancel just then. It never crosses one outside the tree.
    nodes = tree.children[signature[tree.children] != 0]
    rings, first, ring = np.unique(signature[nodes], return_index=True, return_inverse=True)
    mark, ring_total = np.zeros_like(signature), np.zeros_like(rings)
    mark[nodes] = np.random.default_rng(1).integers(1, 2**62, len(nodes))
    np.bitwise_xor.at(ring_total, ring, mark[nodes])
    mark[nodes[first]] ^= np.where(np.isin(rings, loops), 0, ring_total)

    bridge = (tree.parent != ROOT) & (signature == 0)
    beyond_bridge, beyond_pair = tree.summed_down(bridge, or_), tree.summed_down(mark, xor) != 0
    return np.select([~junctions.tied, beyond_bridge, beyond_pair], [0, 1, 2], MOST_ROUTES)[junctions.node]
