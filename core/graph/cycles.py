"""A basis of short cycles, and the shortest lines that tie a set of nodes together.

A walk is a list of steps. Step 2 e runs along edge e from its first node to its second, and step 2 e + 1 runs back.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import islice
from math import inf

import numpy as np

from ..arrays import FloatArray, IntArray
from ..progress import Progress
from .trees import ROOT, find_bridges, grow_forest, one_root_each, pair_keys, shortest_of_parallel

Walk = list[int]

# These bound the search for one cycle, so that hubs and very large cycles do not make the whole quadratic.
_MOST_NEIGHBOURS = 32
_MOST_VISITS = 2000
_VISITS_AFTER_FIND = 40


def short_cycles(count: int, first: IntArray, second: IntArray, length: FloatArray, progress: Progress) -> list[Walk]:
    """Edges - nodes + components independent cycles. Each holds an edge that no earlier one does."""
    cycles = [[2 * edge] for edge in np.flatnonzero(first == second).tolist()]
    cycles += _repeats(count, first, second, length)
    edges = shortest_of_parallel(count, first, second, length)
    edges = edges[~find_bridges(count, first[edges], second[edges])]
    chains, start, end = _chains(count, first, second, edges)
    sizes = np.array(list(map(len, chains)), dtype=np.int64)
    steps = np.array([step for chain in chains for step in chain], dtype=np.int64)
    span = np.bincount(np.repeat(np.arange(len(chains)), sizes), length[steps >> 1], len(chains)).astype(float)
    for cycle in _junction_cycles(count, start, end, span, progress):
        walk: Walk = []
        for link in cycle:
            walk += reverse(chains[link >> 1]) if link & 1 else chains[link >> 1]
        cycles.append(walk)
    return cycles


def connecting_lines(count: int, first: IntArray, second: IntArray, length: FloatArray, ends: IntArray) -> list[Walk]:
    """Walks between the `ends` that join them into a minimum spanning forest.

    Each node belongs to its nearest end. An edge between two such regions offers a line, and the shortest offers
    that close no cycle are taken (Mehlhorn's method).
    """
    if len(ends) < 2:
        return []
    forest = grow_forest(count, first, second, ends, length)
    rooted = forest.parent == ROOT
    region = forest.summed_down(np.where(rooted, np.arange(count), 0))
    distance = forest.summed_down(np.where(rooted, 0.0, length[forest.edge]))
    reached = np.zeros(count, dtype=bool)
    reached[forest.order] = True
    offered = distance[first] + length + distance[second]
    offers = shortest_of_parallel(count, region[first], region[second], offered)
    offers = offers[reached[first[offers]]]
    offers = offers[np.argsort(offered[offers], kind="stable")]

    parent, up = forest.parent.tolist(), (2 * forest.edge + (first[forest.edge] != np.arange(count))).tolist()
    leader = list(range(count))

    def group(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    def homeward(node: int) -> Walk:
        walk = []
        while parent[node] != ROOT:
            walk.append(up[node])
            node = parent[node]
        return walk

    lines = []
    for edge, near, far in zip(offers.tolist(), first[offers].tolist(), second[offers].tolist()):
        one, other = group(int(region[near])), group(int(region[far]))
        if one != other:
            leader[one] = other
            lines.append([*reverse(homeward(near)), 2 * edge, *homeward(far)])
    return lines


def reverse(walk: Walk) -> Walk:
    return [walk[0] ^ 1] if len(walk) == 1 else [step ^ 1 for step in reversed(walk)]


def _repeats(count: int, first: IntArray, second: IntArray, length: FloatArray) -> list[Walk]:
    """Out along the shortest of several parallel edges, and back along each of the others."""
    keys = pair_keys(count, first, second)
    kept = shortest_of_parallel(count, first, second, length)
    back = np.setdiff1d(np.flatnonzero(first != second), kept)
    out = kept[np.searchsorted(keys[kept], keys[back])]
    return np.column_stack([2 * out, 2 * back + (first[back] == first[out])]).tolist()


def _chains(count: int, first: IntArray, second: IntArray, edges: IntArray) -> tuple[list[Walk], IntArray, IntArray]:
    """The edges, which hold no bridge, as walks from junction to junction or round a ring; and where those end."""
    tail = np.column_stack([first, second]).ravel()
    steps = np.concatenate([2 * edges, 2 * edges + 1])
    steps = steps[np.argsort(tail[steps], kind="stable")]
    passing = np.bincount(tail[steps], minlength=count)[tail[steps]] == 2
    one, other = steps[passing].reshape(-1, 2).T
    onward = np.full(len(tail), -1)
    onward[one ^ 1], onward[other ^ 1] = other, one
    following, walked, chains = onward.tolist(), [False] * len(first), []
    for step in np.concatenate([steps[~passing], one]).tolist():
        chain = []
        while step >= 0 and not walked[step >> 1]:
            walked[step >> 1] = True
            chain.append(step)
            step = following[step]
        if chain:
            chains.append(chain)
    return chains, tail[[chain[0] for chain in chains]], tail[[chain[-1] ^ 1 for chain in chains]]


def _junction_cycles(
    count: int, first: IntArray, second: IntArray, length: FloatArray, progress: Progress
) -> list[Walk]:
    """Add the nodes by their distance from a root. Each edge beyond a node's first closes the shortest cycle it can."""
    if not len(first):
        return []
    forest = grow_forest(count, first, second, one_root_each(count, first, second), length)
    rank = np.empty(count, dtype=np.int64)
    rank[forest.order] = np.arange(count)
    closes = np.ones(len(first), dtype=bool)
    closes[forest.edge[forest.children]] = False
    backward = rank[first] < rank[second]
    late, early = np.where(backward, second, first), np.where(backward, first, second)
    order = np.lexsort((length, closes, rank[late]))
    steps = 2 * np.arange(len(first)) + backward

    graph = _GrowingGraph(count, rank.tolist())
    cycles = []
    for done, (near, far, step, span, closing) in enumerate(
        zip(*(column[order].tolist() for column in (late, early, steps, length, closes)))
    ):
        if done % 4096 == 0:
            progress.reach(done / len(order))
        if closing:
            cycles.append([step, *graph.way(far, near)])
        else:
            graph.homeward[near] = (far, step)
        graph.join(near, far, step, span)
    return cycles


class _GrowingGraph:
    def __init__(self, count: int, rank: list[int]) -> None:
        self.rank = rank
        self.links: list[dict[int, tuple[float, int]]] = [{} for _ in range(count)]  # to each neighbour: length, step
        self.homeward: dict[int, tuple[int, int]] = {}  # parent, and the step to it

    def join(self, near: int, far: int, step: int, length: float) -> None:
        if near != far and (far not in self.links[near] or length < self.links[near][far][0]):
            self.links[near][far], self.links[far][near] = (length, step), (length, step ^ 1)

    def way(self, start: int, end: int) -> Walk:
        if start == end:
            return []
        if end in self.links[start]:
            return [self.links[start][end][1]]
        return self._search(start, end) or self._through_tree(start, end)

    def _search(self, start: int, end: int) -> Walk:
        """Dijkstra's search from both ends at once; empty if it gives up."""
        links = self.links
        from_start, from_end = {start: (0.0, start, 0)}, {end: (0.0, end, 0)}  # distance, node before, step from it
        here, there, heap, other_heap = from_start, from_end, [(0.0, start)], [(0.0, end)]
        best, meeting, visits = inf, ROOT, _MOST_VISITS
        while heap and other_heap and visits and heap[0][0] + other_heap[0][0] < best:
            visits -= 1
            distance, node = heappop(heap)
            around = links[node].items()
            for far, (span, step) in around if len(around) <= _MOST_NEIGHBOURS else islice(around, _MOST_NEIGHBOURS):
                span += distance
                if span < best and (far not in here or span < here[far][0]):
                    here[far] = (span, node, step)
                    if far in there and span + there[far][0] < best:
                        best, meeting = span + there[far][0], far
                        if visits > _VISITS_AFTER_FIND:
                            visits = _VISITS_AFTER_FIND
                    heappush(heap, (span, far))
            here, there, heap, other_heap = there, here, other_heap, heap
        if meeting == ROOT:
            return []
        walk, node = [], meeting
        while node != start:
            _, node, step = from_start[node]
            walk.append(step)
        walk.reverse()
        while meeting != end:
            _, meeting, step = from_end[meeting]
            walk.append(step ^ 1)
        return walk

    def _through_tree(self, start: int, end: int) -> Walk:
        up, down = [], []
        while start != end:
            if self.rank[start] > self.rank[end]:
                start, step = self.homeward[start]
                up.append(step)
            else:
                end, step = self.homeward[end]
                down.append(step)
        return up + reverse(down)
