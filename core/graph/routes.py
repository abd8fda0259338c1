"""How many routes that share no sight tie each point to the control."""

from __future__ import annotations

from operator import or_, xor

import numpy as np

from ..arrays import IntArray
from .trees import ROOT, Forest, loop_signatures

MOST_ROUTES = 3  # stands for three or more, which is enough to tell on which route an error lies


def count_routes(first: IntArray, second: IntArray, tree: Forest) -> IntArray:
    """By point, for those that the `tree` joins to the control: by Menger's theorem, the fewest edges that cut it off.

    A maximum flow to each point would take quadratic time. Instead the edges' signatures tell the small cuts: a bridge
    lies in no loop, and two edges are a cut if they lie in the same loops.
    """
    closing = tree.closes_loop(first, second)
    loops, signature = loop_signatures(tree, first[closing], second[closing])

    # Edges with one signature are in series, in a ring round the control's side. A route is back on that side once it
    # has crossed them all, so they get marks that cancel just then. It never crosses one outside the tree.
    nodes = tree.children[signature[tree.children] != 0]
    rings, leader, ring = np.unique(signature[nodes], return_index=True, return_inverse=True)
    mark, ring_total = np.zeros_like(signature), np.zeros_like(rings)
    mark[nodes] = np.random.default_rng(1).integers(1, 2**62, len(nodes))
    np.bitwise_xor.at(ring_total, ring, mark[nodes])
    mark[nodes[leader]] ^= np.where(np.isin(rings, loops), 0, ring_total)

    bridge = (tree.parent != ROOT) & (signature == 0)
    beyond_bridge, beyond_pair = tree.summed_down(bridge, or_), tree.summed_down(mark, xor) != 0
    return np.select([beyond_bridge, beyond_pair], [1, 2], MOST_ROUTES)
