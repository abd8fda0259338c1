"""Array types, and the few array idioms that every part of the core needs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

FloatArray = NDArray[np.float64]
IntArray = NDArray[Any]
BoolArray = NDArray[np.bool_]
TextArray = NDArray[np.object_]


def text_array(items: Iterable[str]) -> TextArray:
    """Strings as an object array, which unlike numpy's own strings has no fixed width."""
    return np.array(list(items), dtype=object)


def indices_by_label(labels: IntArray, count: int) -> list[IntArray]:
    """For each label from 0 to `count` - 1, the ascending positions that hold it. Negative labels are left out."""
    order = np.argsort(labels, kind="stable")
    bounds = np.searchsorted(labels[order], np.arange(count + 1)).tolist()
    return [order[start:end] for start, end in zip(bounds, bounds[1:])]


def adjacency(count: int, first: IntArray, second: IntArray) -> sparse.csr_matrix:
    """The symmetric graph on `count` nodes with the given edges."""
    both = (np.concatenate([first, second]), np.concatenate([second, first]))
    return sparse.csr_matrix((np.ones(len(both[0])), both), shape=(count, count))


def component_labels(count: int, first: IntArray, second: IntArray) -> IntArray:
    """The connected component of each node, numbered in the order of their first nodes."""
    if not len(first):
        return np.arange(count, dtype=np.int32)
    nodes, neighbours = np.divmod(np.sort(np.ravel_multi_index((first, second), (count, count))), count)
    starts = np.searchsorted(nodes, np.arange(count + 1)).astype(np.int32)
    one_way = sparse.csr_matrix((np.ones(len(nodes)), neighbours.astype(np.int32), starts), shape=(count, count))
    return csgraph.connected_components(one_way, directed=False)[1]


def one_in_each_row(values: FloatArray, columns: IntArray, width: int) -> sparse.csr_matrix:
    """For a small matrix, this is several times as quick as letting scipy sort the entries into rows."""
    starts = np.arange(len(values) + 1, dtype=np.int32)
    return sparse.csr_matrix((values, columns.astype(np.int32), starts), shape=(len(values), width))


def diagonal_matrix(values: FloatArray) -> sparse.csr_matrix:
    return one_in_each_row(values, np.arange(len(values)), len(values))


def repeated_pairs(first: IntArray, second: IntArray) -> tuple[IntArray, IntArray]:
    """For each pair of numbers from 0, how many equal pairs come before it, and how many there are in all."""
    _, label, count = np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True, return_counts=True)
    order = np.argsort(label, kind="stable")
    rank = np.empty(len(label), dtype=int)
    rank[order] = np.arange(len(label)) - (np.cumsum(count) - count)[label[order]]
    return rank, count[label]


def distances_to_neighbour(positions: FloatArray, every: int = 1) -> FloatArray:
    """From each position, or from every so many, to the nearest other one."""
    return KDTree(positions).query(positions[::every], k=2)[0][:, 1]


def python_numbers(column: FloatArray, kind: type, otherwise: Any = None) -> list[Any]:
    """As Python's own int or float, and `otherwise` where not finite."""
    finite = np.isfinite(column)
    values = np.where(finite, column, 0).astype(np.int64 if kind is int else float).astype(object)
    values[~finite] = otherwise
    return values.tolist()


def wrap_angle(angle: Any) -> Any:
    """Radians, brought into [-pi, pi] without rounding those that are there already."""
    return angle - 2 * np.pi * np.round(angle / (2 * np.pi))
