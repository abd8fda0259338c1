"""Joins observations to points by the end vertices of their lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry
from scipy.spatial import cKDTree

from ...core.arrays import FloatArray
from ...core.io.tables.cells import cell_text
from ..options.adjust import label_of
from ..text import tr


@dataclass(frozen=True)
class Joined:
    ends: tuple[list[Any], list[Any]]  # the from and to cells, filled in
    rows: list[int]  # those that were joined by their lines
    failures: dict[int, tuple[str, str]]  # cause and cure, by row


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
            failure = tr("its line has several parts"), tr("Draw it as one line, or fill in from and to")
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


def _failure(end: int, given: Any, close: list[tuple[str, float]], snap_distance: float) -> tuple[str, str] | None:
    vertex = tr("the end of its line") if end else tr("the start of its line")
    in_reach = [name for name, gap in close if gap <= snap_distance]
    if not in_reach:
        cause = tr("no point lies within {:g} m of {}").format(snap_distance, vertex)
        if close:
            cause += tr("; the nearest is {}, {:.3f} m away").format(*close[0])
        return cause, tr("Snap the line to its point, fill in from and to, or raise {}").format(
            label_of("snap_distance")
        )
    if len(in_reach) > 1:
        return (
            tr("points {} and {} both lie within {:g} m of {}").format(*in_reach, snap_distance, vertex),
            tr("Fill in from and to, or lower {}").format(label_of("snap_distance")),
        )
    if not is_empty(given) and cell_text(given) != in_reach[0]:
        return (
            tr("{} is at point {}, but its field says {}").format(vertex, in_reach[0], cell_text(given)),
            tr("Fill in both from and to, or reverse the line"),
        )
    return None
