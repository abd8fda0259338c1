"""How many routes that share no sight tie each point to the control."""

from __future__ import annotations

import random
from collections import defaultdict
from functools import reduce
from operator import xor

from .junctions import CONTROL, JunctionGraph

MOST_ROUTES = 3  # stands for three or more, which is enough to tell on which route an error lies


def count_routes(junctions: JunctionGraph) -> dict[int, int]:
    """For each node that has a route. By Menger's theorem that is the fewest sights whose loss cuts the node off.

    A maximum flow to each node would take quadratic time. Instead each edge gets a signature of the loops that it lies
    in (Pritchard and Thurimella): a bridge lies in none, and two edges cut the graph if they lie in the same ones.
    """
    generator = random.Random(0)  # noqa: S311 (signatures, not secrets)
    tree = list(junctions.tree(CONTROL))
    parent = {child: above for above, child in tree}
    signature = dict.fromkeys((CONTROL, *parent), 0)  # of the edge from each node to its parent
    closing = set()  # the signatures of the edges outside the tree, each of which closes one loop
    for one, other in junctions.graph.edges(parent):
        if parent[one] != other and parent.get(other) != one:
            loop = generator.getrandbits(60)
            closing.add(loop)
            signature[one] ^= loop
            signature[other] ^= loop
    for above, child in reversed(tree):
        signature[above] ^= signature[child]

    in_series = defaultdict(list)
    for above, child in tree:
        if above != CONTROL and signature[child]:
            in_series[signature[child]].append(child)
    # Edges in series form a ring round the control's side. A route is back on that side once it has crossed them all,
    # so they get marks that cancel just then.
    mark = {}
    for loops, children in in_series.items():
        marks = [generator.getrandbits(60) for _ in children]
        if loops not in closing:
            marks[0] = reduce(xor, marks[1:], 0)
        mark.update(zip(children, marks))

    crossed, routes = {CONTROL: 0}, {CONTROL: MOST_ROUTES}
    for above, child in tree:
        crossed[child] = crossed[above] ^ mark.get(child, 0)
        beyond_bridge = routes[above] == 1 or (above != CONTROL and not signature[child])
        routes[child] = 1 if beyond_bridge else 2 if crossed[child] else MOST_ROUTES
    del routes[CONTROL]
    return routes
