"""The tables that a layout prints. They are fixed text: unlike attribute tables, they stay when the layers change."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from qgis.core import QgsLayout, QgsLayoutFrame, QgsLayoutItemManualTable, QgsTableCell
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.arrays import IntArray
from ...core.findings import ObservationStatus as Status
from ...core.messages import Message
from ...core.report import result_tables
from ...core.report.result import Result
from ...core.report.sheet import Sheet
from ...core.report.tables import UNDEFINED, Column, Table, cut_note, section_table, table_of
from .items import RULE, Box, Type, place

MOST_ROWS = 1000
WORST = 10
CELL, HEAD = Type(7), Type(7, bold=True)
MARGIN, GRID = 0.7, 0.1
SHADE = "#fbe6cf"
_PADDING = 2 * MARGIN + 0.8
_NARROWEST = 16.0  # text is not wrapped to less
_SPARE = 1.2  # a frame drops the rows that it cannot hold, and another computer's font may be taller


def later_tables(result: Result) -> Iterator[Table]:
    """Those after the first page."""
    yield worst(result, WORST)
    yield removed(result, MOST_ROWS)
    for section in result.sections:
        if table := section_table(section):
            yield _on_paper(replace(table, title=section.title))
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


def fitted(table: Table, width: float) -> Iterator[Table]:
    """With its text wrapped to the width. What is still too wide goes on in another table, with the key columns."""
    for before_unit in (" ", "\n"):
        columns = [replace(one, label=one.label.replace(" [", f"{before_unit}[")) for one in table.columns]
        if sum(map(_width, columns)) <= width:
            yield replace(table, columns=columns)
            return
    table = replace(table, columns=[replace(one, label=one.label.replace(" ", "\n")) for one in table.columns])
    limit = max(map(_width, table.columns))
    while limit > _NARROWEST and sum(_width(one, limit) for one in table.columns) > width:
        limit = max(limit - 2, _NARROWEST)
    columns = [_wrapped(column, _width(column, limit) - _PADDING) for column in table.columns]
    keys, rest = columns[: table.key_columns], columns[table.key_columns :]
    title, group = table.title, list(keys)
    for column in rest:
        if len(group) > len(keys) and sum(map(_width, [*group, column])) > width + 0.01:
            yield replace(table, columns=group)
            table, group = replace(table, title=Message("layout.more_columns", title=title), notes=()), list(keys)
        group.append(column)
    yield replace(table, columns=group)


def heights(table: Table) -> list[float]:
    """Of the headings, and then of each row. QGIS leaves out the last line's descent."""
    rows = [[column.label for column in table.columns], *zip(*(column.cells for column in table.columns))]
    return [(max(cell.count("\n") for cell in row) + 0.82) * CELL.line + 2 * MARGIN + GRID for row in rows]


def add_table(layout: QgsLayout, box: Box, table: Table) -> float:
    """As wide as the box. Returns its height. The headings are a row, because QGIS gives a header only one line."""
    made = QgsLayoutItemManualTable.create(layout)
    layout.addMultiFrame(made)
    made.setContentTextFormat(CELL.format())
    made.setCellMargin(MARGIN)
    made.setGridStrokeWidth(GRID)
    made.setGridColor(QColor(RULE))
    made.setVerticalGrid(False)
    widths = [_width(column) for column in table.columns]
    extra = (box.width - sum(widths)) / len(widths)
    made.setColumnWidths([width + extra - 2 * MARGIN for width in widths])
    rows = [[_cell(column, column.label, False) for column in table.columns]]
    for cell in rows[0]:
        cell.setTextFormat(HEAD.format())
    for row, shaded in enumerate(table.shaded):
        rows.append([_cell(column, column.cells[row], shaded) for column in table.columns])
    made.setTableContents(rows)
    frame = QgsLayoutFrame(layout, made)
    height = sum(heights(table))
    to_edge = layout.pageCollection().page(box.page).rect().height() - box.y
    place(layout, frame, box._replace(height=min(height * _SPARE + 2, to_edge)), table.name)
    made.addFrame(frame)
    return height


def _cell(column: Column, text: str, shaded: bool) -> QgsTableCell:
    """Text is indented, to keep it apart from a figure on its left."""
    cell = QgsTableCell(str(text) if column.numeric else " " + text.replace("\n", "\n "))
    cell.setHorizontalAlignment(Qt.AlignmentFlag.AlignRight if column.numeric else Qt.AlignmentFlag.AlignLeft)
    cell.setVerticalAlignment(Qt.AlignmentFlag.AlignVCenter)
    if shaded:
        cell.setBackgroundColor(QColor(SHADE))
    return cell


def _width(column: Column, limit: float = float("inf")) -> float:
    """The limit is for text: figures are never wrapped."""
    lines = {line for cell in column.cells for line in cell.split("\n")}
    cells = max(map(CELL.length, lines), default=0) + _PADDING
    heading = max(map(HEAD.length, column.label.split("\n"))) + _PADDING
    return max(heading, cells if column.numeric else min(cells, limit))


def _wrapped(column: Column, width: float) -> Column:
    width += 0.001
    cells = [cell if CELL.length(cell) <= width else "\n".join(CELL.wrapped(cell, width)) for cell in column.cells]
    return replace(column, cells=cells)
