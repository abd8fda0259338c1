"""Which of a result's tables a layout prints, and how their cells read on paper."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import IntArray
from ...core.findings import ObservationStatus as Status
from ...core.messages import Message
from ...core.report import result_tables
from ...core.report.result import Result
from ...core.report.sheet import Sheet
from ...core.report.tables import UNDEFINED, Column, Table, cut_note, table_of

MOST_ROWS = 1000
WORST = 10


def later_tables(result: Result) -> Iterator[Table]:
    """Those after the first page."""
    yield worst(result, WORST)
    yield removed(result, MOST_ROWS)
    coordinates, *others = result_tables.coordinates(result, MOST_ROWS)
    degrees = [table for table in others if table.name == "degrees"]
    for table in (result_tables.left_out(result), replace(coordinates, title=Message("layout.coordinates")), *degrees):
        cut = cut_note("layout.cut", MOST_ROWS, len(table))
        yield _on_paper(replace(table.part(0, MOST_ROWS), notes=[*table.notes, cut]) if cut else table)


def worst(result: Result, most: int) -> Table:
    """Of those that are still in the adjustment."""
    columns = result.observations.columns
    tested = np.flatnonzero(np.isin(columns["status"], (Status.ACCEPTED, Status.SUSPECT)))
    rows = tested[np.argsort(-np.abs(columns["w"][tested]), kind="stable")][:most]
    table = _starred("worst", result.observations, rows, ["residual", "w", "mdb", "status"], "layout.worst.inseparable")
    notes = [Message("layout.worst.note", critical=result.summary["critical_w"]), *table.notes]
    return replace(table, title=Message("layout.worst", shown=len(rows), count=len(tested)), notes=notes)


def removed(result: Result, most: int) -> Table:
    columns = result.observations.columns
    gone = np.flatnonzero(columns["status"] == Status.REMOVED)
    rows = gone[np.argsort(columns["snooping_step"][gone], kind="stable")][:most]
    table = _starred("removed", result.observations, rows, ["w", "estimated_bias"], "layout.removed.inseparable")
    title = cut_note("layout.removed.first", len(rows), len(gone)) or Message("layout.removed", count=len(gone))
    return replace(table, title=title)


def _starred(name: str, sheet: Sheet, rows: IntArray, fields: list[str], footnote: str) -> Table:
    """One of an inseparable group must never look like the culprit."""
    part = sheet.take(rows)
    grouped = np.array([bool(others) for others in part.columns["inseparable_from"]], dtype=bool)
    part.columns["id"][grouped] += " *"
    table = table_of(name, part, [*result_tables.identifying_fields(sheet), *fields])
    return _on_paper(replace(table, notes=[Message(footnote)] if grouped.any() else []))


def _on_paper(table: Table) -> Table:
    """All that is said of it becomes its notes, and each column's label its whole heading."""
    notes = [note for note in (table.warning, *table.notes, table.cut) if note]
    return replace(table, columns=[_with_unit(column) for column in table.columns], notes=notes)


def _with_unit(column: Column) -> Column:
    """Where lengths and angles share it, each cell has its unit."""
    if column.row_units:
        cells = [cell if cell == UNDEFINED else f"{cell} {unit}" for cell, unit in zip(column.cells, column.row_units)]
        return replace(column, cells=cells)
    if column.unit:
        return replace(column, label=Message("document.heading", label=column.label, unit=column.unit))
    return column
