"""Shrinks a large graph to its junctions, and keeps its parts, blocks, bridges and hinges as they are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray, component_labels
from .trees import ROOT, Forest, one_root_each

_RING = 3  # the fewest points that make a loop


class Contracted(NamedTuple):
    node: IntArray  # the point that stands for each point
    first: IntArray  # the ends of the edges that are left
    second: IntArray


def without_turning_points(first: IntArray, second: IntArray, control: BoolArray, sorts: BoolArray) -> Contracted:
    """A run of turning points shrinks to its first, its last and one node for all between that are of one sort."""
    count = len(control)
    junction = control | (np.bincount(np.concatenate([first, second]), minlength=count) != 2)
    junction[one_root_each(count, first, second)] = True  # a mere ring needs one too
    at_end = junction[first] | junction[second] | (sorts[first] != sorts[second])
    kept = np.zeros(count, dtype=bool)
    kept[first[at_end]] = kept[second[at_end]] = True
    between = ~kept[first] & ~kept[second]
    run = component_labels(count, first[between], second[between])
    node = np.unique(run, return_index=True)[1][run]  # the first point of each run
    return Contracted(node, node[first[~between]], node[second[~between]])


def without_meshes(first: IntArray, second: IntArray, control: BoolArray, tree: Forest) -> Contracted:
    """A mesh of short loops shrinks to one ring: through its control, the points where it meets other edges, and three
    of its inner points. The first of those stands for the other inner ones."""
    count = len(control)
    mesh = _meshes(first, second, tree)
    ends, mesh_at_end = np.concatenate([first, second]), np.tile(mesh, 2)
    lowest, highest = np.full(count, count), np.full(count, -1)
    np.minimum.at(lowest, ends, mesh_at_end)
    np.maximum.at(highest, ends, mesh_at_end)
    inner = np.flatnonzero((lowest == highest) & ~control)
    shrinks = np.bincount(lowest[inner], minlength=count) > _RING
    inner = inner[shrinks[lowest[inner]]]
    inner = inner[np.argsort(lowest[inner], kind="stable")]
    start = np.searchsorted(lowest[inner], lowest[inner])  # of each one's mesh, among the inner points
    dropped = np.arange(len(inner)) - start >= _RING
    node = np.arange(count)
    node[inner[dropped]] = inner[start[dropped]]

    on_ring = shrinks[mesh_at_end] & (node[ends] == ends)
    ring, point = np.divmod(np.unique(mesh_at_end[on_ring] * count + ends[on_ring]), count)
    following = np.arange(1, len(ring) + 1)
    last = np.searchsorted(ring, ring, side="right") == following
    following[last] = np.searchsorted(ring, ring[last])
    kept = ~shrinks[mesh]
    return Contracted(node, np.concatenate([first[kept], point]), np.concatenate([second[kept], point[following]]))


def _meshes(first: IntArray, second: IntArray, tree: Forest) -> IntArray:
    """A label for each edge. Edges with one label are sure to lie in one block; a block may have many labels.

    A point stands for the edge to its parent in the breadth-first `tree`. An edge outside the tree closes a loop with
    those of both its ends. The loop goes on through the edge above the deeper end, unless the two have one parent.
    """
    parent, depth = tree.parent, tree.summed_down(np.ones(len(tree.parent), dtype=int))
    closing = tree.closes_loop(first, second)
    near, far = np.concatenate([first[closing], second[closing]]), np.concatenate([second[closing], first[closing]])
    goes_on = near[(depth[near] >= depth[far]) & (parent[near] != parent[far]) & (parent[near] != ROOT)]
    label = component_labels(len(parent), np.concatenate([near, goes_on]), np.concatenate([far, parent[goes_on]]))
    return label[np.where(parent[second] == first, second, first)].astype(np.int64)
