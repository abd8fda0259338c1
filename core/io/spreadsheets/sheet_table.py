"""An area of a sheet as a `Table`. Its header is found as in a text file, and may take two rows."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import Any

from ...messages import Caution, Message
from ...model.network import Origin
from ..tables.cells import Spoilt, SpoiltCell, cell_text, looks_like_number
from ..tables.columns import KnownColumns
from ..tables.header_row import COMMENT, SAMPLE_LINES, Line, find_layout
from ..tables.headers import read_header, unit_named
from ..tables.table import Table
from .sheet import Area, Sheet, Workbook, column_letters


def sheet_table(workbook: Workbook, sheet: Sheet, area: Area, known: KnownColumns) -> Table:
    """The area must hold something. The table's first column is that of the area."""
    origin = Origin(workbook.place(sheet))
    name = Message("spreadsheets.sheet_of", sheet=sheet.name, name=Path(workbook.name).name)
    rows = sheet.filled_rows(area)
    layout = find_layout({"\t": _sample(sheet, area, rows)}, known.names, origin)
    notes, first = layout.notes(name), layout.first_row
    headers = [str(number + 1) for number in range(len(area.columns))]
    if layout.header_row is not None:
        headers = [*layout.headers, *[""] * len(headers)][: len(headers)]
    if layout.header_row is not None and not layout.of_book:
        headers, first = _with_second_row(sheet, area, headers, layout.header_row, first, known)
    rows = rows[bisect_left(rows, first) :]
    cells = [sheet.cells(row, area) for row in rows]
    comments = [row for row, found in zip(rows, cells) if _is_comment(found)]
    if comments:
        notes.append(Message("tables.comments", name=name, rows=comments))
        rows = sorted(set(rows).difference(comments))
        cells = [sheet.cells(row, area) for row in rows]
    table_columns = [list(column) for column in zip(*cells)] or [[] for _ in headers]
    if _fill_merged(sheet, area, rows, table_columns):
        notes.append(Message("spreadsheets.merged_down", name=name))
    hidden = [row for row in rows if row in sheet.hidden_rows]
    if hidden:
        notes.append(Caution("spreadsheets.hidden_rows", name=name, rows=hidden))
    for column, unit in sheet.shown_units.items():
        if column in area.columns and read_header(headers[column - area.left]).length_unit != unit:
            notes.append(Caution("spreadsheets.unit_in_format", name=name, column=column_letters(column), unit=unit))
    return Table(
        headers,
        table_columns,
        rows,
        origin,
        tuple(notes),
        has_header=layout.has_header,
        from_sheet=True,
        day_zero=workbook.day_zero,
    )


def _sample(sheet: Sheet, area: Area, rows: list[int]) -> list[Line]:
    lines = []
    for row in rows[:SAMPLE_LINES]:
        cells = sheet.with_cells_above(row) if row == rows[0] else sheet.rows[row]
        texts = [" ".join(cell_text(cell).split())[:250] for cell in cells[area.left : area.right + 1]]
        texts += [""] * (max(len(area.columns), 2) - len(texts))  # a text file with one column would be no table
        lines.append(Line(row, texts, texts))
    return lines


def _is_comment(cells: list[Any]) -> bool:
    """Beside other cells, `#12` is an id."""
    return type(cells[0]) is str and cells[0].startswith(COMMENT) and cells.count(None) == len(cells) - 1


def _with_second_row(
    sheet: Sheet, area: Area, headers: list[str], row: int, first: int, known: KnownColumns
) -> tuple[list[str], int]:
    """The headers found in `row`, joined with the row above or below it; and the first row that may hold data."""
    merged = [cell for cell in sheet.merged if cell.left in area.columns and cell.top in (row - 1, row)]
    starts_above = [cell for cell in merged if cell.top < row]
    headers = _joined(_words(sheet, area, row - 1), headers, starts_above, area, known, upper_is_header=False)
    lower, starts_here = _words(sheet, area, row + 1), [cell for cell in merged if cell.top == row]
    spans_down = any(cell.bottom > row for cell in starts_here)
    # Under a header that spans columns, a second row is empty where the first says it all.
    under_spans = starts_here and any(header and not word for header, word in zip(headers[:2], lower))
    if first == row + 1 and any(lower) and (spans_down or under_spans):
        return _joined(headers, lower, starts_here, area, known, upper_is_header=True), first + 1
    return headers, first


def _words(sheet: Sheet, area: Area, row: int) -> list[str]:
    """The row's cells, if it holds no number."""
    words = [" ".join(cell_text(cell).split()) for cell in sheet.cells(row, area)]
    return [""] * len(words) if any(map(looks_like_number, words)) else words


def _joined(
    upper: list[str], lower: list[str], merged: list[Area], area: Area, known: KnownColumns, upper_is_header: bool
) -> list[str]:
    """`Sigma` over `east` is `Sigma east`, `Point` over `from` is `from`, and a unit in either row holds."""
    meaning = known.by_key
    upper, units = list(upper), [read_header(word) for word in upper]
    spanned: set[int] = set()
    for cell in merged:
        under = range(cell.left - area.left, min(cell.right, area.right) - area.left + 1)
        spanned.update(under)
        measured = all(getattr(meaning.get(read_header(lower[at]).key), "measured", False) for at in under)
        for at in under:
            upper[at], units[at] = upper[under[0]], units[under[0]] if measured else read_header("")
    headers = []
    beside_others = sum(map(bool, upper)) > 1 or any(map(unit_named, upper))  # a lone text is a title
    for at, (top, bottom) in enumerate(zip(upper, lower)):
        top_counts = upper_is_header or at in spanned
        if not top or not bottom or top == bottom:
            headers.append(bottom or (top if top_counts or units[at].key in meaning else ""))
            continue
        if unit_named(bottom) and (upper_is_header or read_header(top).key in meaning):
            headers.append(f"{top} [{bottom.strip('()[]')}]")
            continue
        above, own = read_header(top), read_header(bottom)
        measured = own.key in meaning and meaning[own.key].measured
        if unit_named(top):
            units[at] = read_header(f"[{unit_named(top)}]")
        header = bottom
        if above.key + own.key in meaning and top_counts:
            header = f"{above.key if above.has_unit else top} {bottom}"
        elif upper_is_header and own.key not in meaning:
            header = f"{top} {bottom}"
        unit = ", ".join(filter(None, (units[at].length_unit, units[at].angle_unit)))
        inherits = unit and not own.has_unit and (top_counts or (measured and beside_others))
        headers.append(f"{header} [{unit}]" if inherits else header)
    return headers


def _fill_merged(sheet: Sheet, area: Area, rows: list[int], columns: list[list[Any]]) -> bool:
    """Repeat a cell that is merged down, such as a station beside its targets. Whether there was one."""
    filled, room = False, len(rows) * len(columns)
    for merged in sheet.merged:
        start, end = bisect_left(rows, merged.top), bisect_right(rows, merged.bottom)
        if merged.left not in area.columns or end - start < 2 or rows[start] != merged.top:
            continue
        column = columns[merged.left - area.left]
        cell, room = column[start], room - (end - start)
        if cell is None or room < 0:  # merged areas never overlap in a sound file
            continue
        if not isinstance(cell, SpoiltCell):
            cell = SpoiltCell(cell_text(cell), Spoilt.MERGED, str(merged))
        column[start + 1 : end] = [cell] * (end - start - 1)
        filled = True
    return filled
