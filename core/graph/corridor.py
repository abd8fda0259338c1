"""The order of the points along a long and narrow network, such as a railway's."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from ..arrays import FloatArray, IntArray


def along_corridor(near: IntArray, far: IntArray, positions: FloatArray) -> IntArray:
    """The observed points, part by part, by their distance along the sights from one end."""
    pairs = np.unique(np.sort(np.column_stack([near, far])), axis=0).reshape(-1, 2).T
    lengths = np.hypot(*(positions[pairs[1]] - positions[pairs[0]]).T) + 1e-6
    graph = coo_matrix((lengths, tuple(pairs)), shape=(len(positions),) * 2).tocsr()
    observed = np.unique(pairs)
    if not len(observed):
        return observed
    part = csgraph.connected_components(graph, directed=False)[1][observed]
    firsts = observed[np.unique(part, return_index=True)[1]]
    reach = csgraph.dijkstra(graph, directed=False, indices=firsts, min_only=True)[observed]
    farthest_first = np.argsort(-reach, kind="stable")
    ends = observed[farthest_first][np.unique(part[farthest_first], return_index=True)[1]]
    chainage = csgraph.dijkstra(graph, directed=False, indices=ends, min_only=True)[observed]
    order = observed[np.lexsort((chainage, part))]
    return order[::-1] if positions[order[0], 0] > positions[order[-1], 0] else order  # from the west
