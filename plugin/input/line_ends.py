"""Joins observations to points by the end vertices of their lines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsGeometry
from scipy.spatial import cKDTree

from ...core.arrays import FloatArray
from ...core.errors import Problem, cause_and_cure, refusal, refuse
from ...core.io.layers.layer_table import LayerTable
from ...core.io.tables.cells import FLAGS, cell_text
from ...core.io.tables.columns import KIND_BY_KEY
from ...core.io.tables.headers import folded
from ...core.messages import Message
from ...core.model.observation_types import kinds_with
from ..options.choices import Choices
from .point_input import PointInput
from .source import Source

Close = list[tuple[Any, float]]  # the id cells of the two points nearest to a vertex, with their distances


def join_lines(
    table: LayerTable,
    lines: list[QgsGeometry],
    source: Source,
    points: PointInput | None,
    choices: Choices,
    context: QgsCoordinateTransformContext,
) -> None:
    """Fill in from and to where they are absent or empty.

    Each end of a line must have exactly one point in reach, and agree with a from or to that is given.
    """
    rows = _open_rows(table, lines)
    if not rows or table.contested("from") or table.contested("to") or (points and not points.table.header("id")):
        return  # the core names what is wrong with the fields
    if points is None or points.positions is None:
        if table.header("from") and table.header("to"):
            return
        raise refusal(source.origin.name, "layer_input.nothing_to_join")
    vertices = points.map_crs.positions(end_vertices(lines, rows).reshape(-1, 2), source.crs, context)
    nearest = _nearest(vertices, points.positions, points.table.cells("id"))
    stations, targets, failures = list(table.cells("from")), list(table.cells("to")), {}
    snap, in_parts = choices["snap_distance"], np.isnan(vertices).reshape(-1, 4).all(axis=1)
    for row, several, first, last in zip(rows, in_parts, nearest[::2], nearest[1::2]):
        if several:
            failures[row] = cause_and_cure("layer_input.several_parts")
        elif failure := _failure(0, stations[row], first, snap) or _failure(1, targets[row], last, snap):
            failures[row] = failure
        else:
            stations[row] = first[0][0] if _is_empty(stations[row]) else stations[row]
            targets[row] = last[0][0] if _is_empty(targets[row]) else targets[row]
    _set_aside(table, failures, choices["skip_unusable"])
    table.put("from", stations)
    table.put("to", targets)
    if joined := len(rows) - len(failures):
        table.notes.append(Message("layer_input.joined", count=joined))


def _open_rows(table: LayerTable, lines: list[QgsGeometry]) -> list[int]:
    """Those that have a line but lack an end. A control coordinate has no two ends."""
    kinds, ends = table.cells("type"), zip(table.cells("from"), table.cells("to"))
    rows = [row for row, own in enumerate(ends) if any(map(_is_empty, own)) and not lines[row].isEmpty()]
    return [row for row in rows if KIND_BY_KEY.get(folded(cell_text(kinds[row]))) not in kinds_with(ends=1)]


def _set_aside(table: LayerTable, failures: dict[int, tuple[Message, Message]], skip_unusable: bool) -> None:
    """Or refuse them. A row that the user has switched off needs no ends."""
    enabled, unused = table.cells("enabled"), table.cells("unused")
    rows = {row for row in failures if FLAGS.get(cell_text(enabled[row]).casefold(), 1) and not cell_text(unused[row])}
    if not skip_unusable:
        refuse([Problem(table.place(row), *failures[row]) for row in sorted(rows)])
    if rows:
        table.put("unused", [failures[row][0] if row in rows else cell for row, cell in enumerate(unused)])


def _is_empty(cell: Any) -> bool:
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


def _nearest(vertices: FloatArray, positions: FloatArray, ids: Sequence[Any]) -> list[Close]:
    placed, finite = np.flatnonzero(np.isfinite(positions).all(axis=1)), np.isfinite(vertices).all(axis=1)
    gaps, points = np.full(vertices.shape, np.inf), np.zeros(vertices.shape, dtype=int)
    if len(placed) and finite.any():
        gaps[finite], points[finite] = cKDTree(positions[placed]).query(vertices[finite], k=2)
    names = [ids[point] for point in placed.tolist()]
    return [
        [(names[point], gap) for point, gap in zip(near, away) if gap < np.inf]
        for near, away in zip(points.tolist(), gaps.tolist())
    ]


def _failure(end: int, given: Any, close: Close, snap_distance: float) -> tuple[Message, Message] | None:
    vertex = Message("layer_input.line_end" if end else "layer_input.line_start")
    in_reach = [cell_text(name) for name, gap in close if gap <= snap_distance]
    if not close:
        return cause_and_cure("layer_input.no_point", reach=snap_distance, vertex=vertex)
    nearest, gap = cell_text(close[0][0]), close[0][1]
    if not in_reach:
        return cause_and_cure("layer_input.point_too_far", reach=snap_distance, vertex=vertex, point=nearest, gap=gap)
    if len(in_reach) > 1:
        return cause_and_cure("layer_input.two_points", reach=snap_distance, vertex=vertex, points=in_reach)
    if not _is_empty(given) and cell_text(given) != nearest:
        return cause_and_cure("layer_input.other_point", vertex=vertex, point=nearest, stated=cell_text(given))
    return None
