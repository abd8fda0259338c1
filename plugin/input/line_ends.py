"""Joins observations to points by the end vertices of their lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry
from scipy.spatial import cKDTree

from ...core.arrays import FloatArray
from ...core.errors import cause_and_cure
from ...core.io.tables.cells import cell_text
from ...core.messages import Message


@dataclass(frozen=True)
class Joined:
    ends: tuple[list[Any], list[Any]]  # the from and to cells, filled in
    rows: list[int]  # those that were joined by their lines
    failures: dict[int, tuple[Message, Message]]  # cause and cure, by row


def is_empty(cell: Any) -> bool:
    return not (isinstance(cell, str) and cell.isalnum() or cell_text(cell))


def end_vertices(lines: Sequence[QgsGeometry], rows: Sequence[int]) -> FloatArray:
    """[row, first / last, x / y]; NaN for a line in several parts, which has no two ends."""
    ends = np.full((len(rows), 2, 2), np.nan)
    for number, row in enumerate(rows):
        line = lines[row].constGet()
        if line.partCount() == 1:
            first, last = lines[row].vertexAt(0), lines[row].vertexAt(line.nCoordinates() - 1)
            ends[number] = (first.x(), first.y()), (last.x(), last.y())
    return ends


def join(
    cells: tuple[Sequence[Any], Sequence[Any]],
    rows: Sequence[int],
    vertices: FloatArray,
    ids: Sequence[Any],
    positions: FloatArray,
    snap_distance: float,
) -> Joined:
    """Each vertex must have exactly one point in reach, and agree with a from or to that is given."""
    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    finite = np.isfinite(vertices).all(axis=2)
    distance, nearest = np.full((*finite.shape, 2), np.inf), np.zeros((*finite.shape, 2), dtype=int)
    if len(placed) and finite.any():
        distance[finite], nearest[finite] = cKDTree(positions[placed]).query(vertices[finite], k=2)
    names = [cell_text(ids[point]) for point in placed.tolist()]
    joined = Joined((list(cells[0]), list(cells[1])), [], {})
    for row, vertex, away, near in zip(rows, vertices, distance.tolist(), nearest.tolist()):
        failure = None
        if np.isnan(vertex).all():
            failure = cause_and_cure("layer_input.several_parts")
        for end in (0, 1):
            close = [(names[point], gap) for point, gap in zip(near[end], away[end]) if gap < np.inf]
            failure = failure or _failure(end, cells[end][row], close, snap_distance)
        if failure:
            joined.failures[row] = failure
            continue
        joined.rows.append(row)
        for end in (0, 1):
            if is_empty(cells[end][row]):
                joined.ends[end][row] = ids[placed[near[end][0]]]
    return joined


def _failure(
    end: int, given: Any, close: list[tuple[str, float]], snap_distance: float
) -> tuple[Message, Message] | None:
    vertex = Message("layer_input.line_end" if end else "layer_input.line_start")
    in_reach = [name for name, gap in close if gap <= snap_distance]
    if not close:
        return cause_and_cure("layer_input.no_point", reach=snap_distance, vertex=vertex)
    nearest, gap = close[0]
    if not in_reach:
        return cause_and_cure("layer_input.point_too_far", reach=snap_distance, vertex=vertex, point=nearest, gap=gap)
    if len(in_reach) > 1:
        return cause_and_cure("layer_input.two_points", reach=snap_distance, vertex=vertex, points=in_reach)
    if not is_empty(given) and cell_text(given) != nearest:
        return cause_and_cure("layer_input.other_point", vertex=vertex, point=nearest, stated=cell_text(given))
    return None
