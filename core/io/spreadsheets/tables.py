"""An area of a sheet as a `Table`. Its header is found as in a text file, and may take two rows."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...errors import Caution
from ...model.network import Origin
from ...words import named
from ..tables.cells import cell_text, looks_like_number
from ..tables.columns import Column
from ..tables.header_row import COMMENT, SAMPLE_LINES, Layout, find_layout
from ..tables.headers import read_header, unit_named
from ..tables.spoilt_cells import MERGED, FlawedCell
from ..tables.table import Table
from .sheet import Area, Sheet, Workbook, column_letters

_UNMERGE = "Unmerge the cells, and give the value only in the row in which it was measured"


def sheet_table(
    workbook: Workbook, sheet: Sheet, area: Area, columns: Sequence[Column], chosen: Iterable[str]
) -> Table:
    """The area must hold something. The table's first column is that of the area."""
    origin, name = Origin(workbook.place(sheet)), f"sheet {sheet.name} of {Path(workbook.name).name}"
    rows = sheet.filled_rows(area)
    layout = _layout(sheet, area, rows, columns, chosen, origin)
    notes = [note.replace("{file}", name) for note in layout.notes]
    headers = [str(number + 1) for number in range(len(area.columns))]
    first = layout.start + 1
    if layout.has_header:
        headers = [*layout.headers, *[""] * len(headers)][: len(headers)]
        headers, first = _with_second_row(sheet, area, headers, layout.header_line + 1, first, columns)
    rows = rows[bisect_left(rows, first) :]
    cells = [sheet.cells(row, area) for row in rows]
    comments = [row for row, found in zip(rows, cells) if _is_comment(found)]
    if comments:
        notes.append(f"In {name}, comments are skipped: {named('row', comments)}.")
        rows = sorted(set(rows).difference(comments))
        cells = [sheet.cells(row, area) for row in rows]
    table_columns = [list(column) for column in zip(*cells)] or [[] for _ in headers]
    if _fill_merged(sheet, area, rows, table_columns):
        notes.append(f"In {name}, a cell that is merged over several rows counts for each of them.")
    hidden = [row for row in rows if row in sheet.hidden_rows]
    if hidden:
        text = f"In {name}, hidden rows are read like the others: {named('row', hidden)}."
        notes.append(Caution(f"{text} To leave an observation out, write no in a column named enabled."))
    for column, unit in sheet.shown_units.items():
        if column in area.columns and read_header(headers[column - area.left]).length_unit != unit:
            text = f"In {name}, the format of column {column_letters(column)} shows the unit {unit}, but only a header"
            notes.append(Caution(f"{text} can state a unit. If it holds, write it there, as in value [{unit}]."))
    flawed = tuple(at for at, column in enumerate(table_columns) if FlawedCell in set(map(type, column)))
    return Table(headers, table_columns, rows, origin, tuple(notes), {}, layout.has_header, flawed)


def _layout(
    sheet: Sheet, area: Area, rows: list[int], columns: Sequence[Column], chosen: Iterable[str], origin: Origin
) -> Layout:
    """The first rows, as lines of text with tabs between the cells."""
    rows = rows[:SAMPLE_LINES]
    lines = [""] * rows[-1]
    for row in rows:
        cells = sheet.with_cells_above(row) if row == rows[0] else sheet.rows[row]
        cells = [*cells, *[None] * (area.right + 1)][area.left : area.right + 1]
        texts = [" ".join(cell_text(cell).split())[:250] for cell in cells]
        lines[row - 1] = "\t".join('"' + text.replace('"', '""') + '"' if text else "" for text in texts)
        lines[row - 1] += "\t" * (len(texts) == 1)
    return find_layout(lines, columns, chosen, origin, separators=("\t",))


def _is_comment(cells: list[Any]) -> bool:
    """Beside other cells, `#12` is an id."""
    return type(cells[0]) is str and cells[0].startswith(COMMENT) and cells.count(None) == len(cells) - 1


def _with_second_row(
    sheet: Sheet, area: Area, headers: list[str], row: int, first: int, columns: Sequence[Column]
) -> tuple[list[str], int]:
    """The headers found in `row`, joined with the row above or below it; and the first row that may hold data."""
    merged = [cell for cell in sheet.merged if cell.left in area.columns and cell.top in (row - 1, row)]
    starts_above = [cell for cell in merged if cell.top < row]
    headers = _joined(_words(sheet, area, row - 1), headers, starts_above, area, columns, upper_is_header=False)
    lower, starts_here = _words(sheet, area, row + 1), [cell for cell in merged if cell.top == row]
    spans_down = any(cell.bottom > row for cell in starts_here)
    # Under a header that spans columns, a second row is empty where the first says it all.
    under_spans = starts_here and any(header and not word for header, word in zip(headers[:2], lower))
    if first == row + 1 and any(lower) and (spans_down or under_spans):
        return _joined(headers, lower, starts_here, area, columns, upper_is_header=True), first + 1
    return headers, first


def _words(sheet: Sheet, area: Area, row: int) -> list[str]:
    """The row's cells, if it holds no number."""
    words = [" ".join(cell_text(cell).split()) for cell in sheet.cells(row, area)]
    return [""] * len(words) if any(map(looks_like_number, words)) else words


def _joined(
    upper: list[str],
    lower: list[str],
    merged: list[Area],
    area: Area,
    columns: Sequence[Column],
    upper_is_header: bool,
) -> list[str]:
    """`Sigma` over `east` is `Sigma east`, `Point` over `from` is `from`, and a unit in either row holds."""
    meaning = {key: column for column in columns for key in column.keys}
    upper, units = list(upper), [read_header(word) for word in upper]
    spanned: set[int] = set()
    for cell in merged:
        under = range(cell.left - area.left, min(cell.right, area.right) - area.left + 1)
        spanned.update(under)
        measured = all(getattr(meaning.get(read_header(lower[at]).key), "measured", False) for at in under)
        for at in under:
            upper[at], units[at] = upper[under[0]], units[under[0]] if measured else read_header("")
    headers, beside_others = [], sum(map(bool, upper)) > 1 or any(map(unit_named, upper))  # a lone text is a title
    for at, (top, bottom) in enumerate(zip(upper, lower)):
        if not top or not bottom or top == bottom:
            headers.append(bottom or (top if upper_is_header or at in spanned or units[at].key in meaning else ""))
            continue
        if unit_named(bottom) and (upper_is_header or read_header(top).key in meaning):
            headers.append(f"{top} [{bottom.strip('()[]')}]")
            continue
        above, own = read_header(top), read_header(bottom)
        measured = own.key in meaning and meaning[own.key].measured
        if unit_named(top):
            units[at] = read_header(f"[{unit_named(top)}]")
        header = bottom
        if above.key + own.key in meaning and (upper_is_header or at in spanned):
            header = f"{above.key if above.has_unit else top} {bottom}"
        elif upper_is_header and own.key not in meaning:
            header = f"{top} {bottom}"
        unit = ", ".join(filter(None, (units[at].length_unit, units[at].angle_unit)))
        inherits = unit and not own.has_unit and (upper_is_header or at in spanned or (measured and beside_others))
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
        if not isinstance(cell, FlawedCell):
            cell = FlawedCell(cell_text(cell), MERGED, f"the cells {merged} are merged", _UNMERGE)
        column[start + 1 : end] = [cell] * (end - start - 1)
        filled = True
    return filled
