"""CSV and other delimited text, as a `Table`."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, repeat

from ...errors import InputError
from ...model.network import Origin
from ...words import counted, named
from ..source import Source, check_row_count
from .cells import looks_like_number
from .columns import Column
from .formulas import unguarded
from .header_row import COMMENT, Layout, find_layout, split_at_blanks
from .table import Table


def read_delimited(source: Source, columns: Sequence[Column], chosen: Iterable[str] = ()) -> Table:
    """`columns` and the headers that the user has `chosen` tell the header row from titles and data."""
    text, encoding_notes = source.text()
    check_row_count(source.name, text.count("\n") - 1)
    origin = Origin(source.name)
    lines = text.split("\n")
    layout = find_layout(lines, columns, chosen, origin)
    notes = [*encoding_notes, *(note.replace("{file}", source.short_name) for note in layout.notes)]
    lines[: layout.start] = [""] * layout.start
    if "#" in text or "//" in text:
        notes += _blank_comments(lines, layout, source.short_name)
    width = len(layout.headers)
    broken: dict[int, str] = {}
    regular = None if '"' in text else _regular_cells(lines, layout)
    if regular is None:
        flat, rows, broken = _cells(lines, layout, origin, notes)
    else:
        flat, rows = regular
    flat = unguarded(flat, text)
    table_columns = [flat[position::width] for position in range(width)]
    if rows and rows[-1] == len(lines) and _ends_short(table_columns[-1]):
        notes.append(
            f"The last number in {source.short_name} is short and has no line end, so the file may be cut off."
        )
    return Table(layout.headers, table_columns, rows, origin, tuple(notes), broken, layout.has_header)


def _blank_comments(lines: list[str], layout: Layout, name: str) -> list[str]:
    """Empty the comment lines. Those shaped like data get their own note: a first cell may be an id such as #12."""
    prose: list[int] = []
    data: list[int] = []
    within = _continued_lines(lines, layout.separator)
    for index, line in enumerate(lines):
        if line.lstrip().startswith(COMMENT) and index not in within:
            cells = line.split(layout.separator.strip(" ") or None)
            like_data = len(cells) == layout.padded_width and any(map(looks_like_number, cells))
            (data if like_data else prose).append(index + 1)
            lines[index] = ""
    notes = [f"In {name}, comments are skipped: {named('row', prose)}."] if prose else []
    if data:
        notes.append(
            f"In {name}, data that starts with # or // is skipped as a comment: {named('row', data)}. "
            "If that is part of an id, put the id in quotation marks."
        )
    return notes


def _continued_lines(lines: list[str], separator: str) -> set[int]:
    """The indices of the lines that start within a cell in quotation marks."""
    within: set[int] = set()
    if separator.startswith(" "):
        return within
    cut = re.escape(separator)
    ends_open = re.compile(rf'(?:(?: *"(?:[^"]|"")*" *|(?! *")[^{cut}]*){cut})* *"(?:[^"]|"")*')
    for index, line in enumerate(lines):
        if index in within:
            line = f'"{line}'
        if '"' in line and not line.lstrip().startswith(COMMENT) and ends_open.fullmatch(line):
            within.add(index + 1)
    return within


def _regular_cells(lines: list[str], layout: Layout) -> tuple[list[str], list[int]] | None:
    """The quick way, for text without quotation marks: all cells and the row numbers, if every row is whole."""
    separator, filled = layout.separator, list(filter(None, lines))
    if separator.startswith(" ") or set(map(str.count, filled, repeat(separator))) != {len(layout.headers) - 1}:
        return None
    flat = separator.join(filled).split(separator)
    if not all(map(str.strip, flat[:: len(layout.headers)])):  # perhaps a row of empty cells
        return None
    return flat, list(compress(range(1, len(lines) + 1), lines))


def _cells(
    lines: list[str], layout: Layout, origin: Origin, notes: list[str]
) -> tuple[list[str], list[int], dict[int, str]]:
    """All cells, row after row; the row numbers; and the ragged rows, whose cells are left empty."""
    width = len(layout.headers)
    flat: list[str] = []
    rows: list[int] = []
    broken: dict[int, str] = {}
    for row, cells in _records(lines, layout.separator, origin, notes):
        if not (cells and (cells[0].strip() or "".join(cells).strip())):
            continue
        if len(cells) != width and not _only_padded(cells, layout):
            model = "header" if layout.has_header else "other rows"
            cut = ", so the file may be cut off" if row == len(lines) and len(cells) < width else ""
            broken[len(rows)] = f"the row has {counted(len(cells), 'cell')}, against {width} in the {model}{cut}"
            cells = [""] * width
        flat += cells[:width]
        rows.append(row)
    return flat, rows, broken


def _records(lines: list[str], separator: str, origin: Origin, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    if separator.startswith(" "):
        yield from ((row, split_at_blanks(line, separator)) for row, line in enumerate(lines, 1))
        return
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    padded = any('" ' in line for line in lines) and not _is_strict_csv(lines, separator)
    tidy = (padding.sub('"', line) + "\n" if padded else line + "\n" for line in lines)
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    row, long = 1, []
    try:
        for cells in reader:
            yield row, cells
            if reader.line_num > row:
                long.append(row)
            row = reader.line_num + 1
    except csv.Error:
        raise InputError(
            origin.place(row),
            "a quotation mark is not closed at the end of its cell, or the file is cut off",
            "Close or remove the quotation mark",
        ) from None
    if long:
        notes.append(f"A cell in quotation marks runs over several lines from {named('row', long)}.")


def _is_strict_csv(lines: list[str], separator: str) -> bool:
    try:
        deque(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), maxlen=0)
    except csv.Error:
        return False
    return True


def _only_padded(cells: list[str], layout: Layout) -> bool:
    """Whether the cells beyond the last header are harmless, rather than a sign that values have moved along."""
    extra = [cell.strip() for cell in cells[len(layout.headers) :]]
    if not extra or layout.separator.startswith(" "):
        return False
    if len(cells) == layout.padded_width and not any(extra):
        return True
    split_number = layout.separator == "," and not any("." in cell for cell in cells)
    remarks = len(cells) == layout.padded_width and not any(map(looks_like_number, extra))
    return not split_number and (remarks or not any(extra))


def _ends_short(cells: list[str]) -> bool:
    """Whether the last number has fewer decimals than those above it, which all have the same."""
    decimals = [len(re.sub(r"^[^.,]*[.,]?", "", cell.strip())) for cell in cells[-20:]]
    above = set(decimals[:-1])
    return len(decimals) > 2 and len(above) == 1 and decimals[-1] < max(above) and looks_like_number(cells[-2])
