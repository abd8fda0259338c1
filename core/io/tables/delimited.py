"""CSV and other delimited text, as a `Table`."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress, islice, repeat

from ...errors import refusal
from ...messages import Message
from ...model.network import Origin
from ..source import Source, check_row_count
from .cells import looks_like_number
from .columns import KnownColumns
from .header_row import COMMENT, MAX_COLUMNS, SAMPLE_LINES, Layout, Line, find_layout
from .headers import read_header
from .list_lines import ListShape, list_shape, list_table
from .table import Table

_SEPARATORS = ("\t", ";", "|", ",", " ", "  ")  # the last two are runs of blanks, and of two or more
# All cells, row after row; the rows' numbers; and the ragged rows, whose cells are left empty.
_Cells = tuple[list[str], list[int], dict[int, Message]]
_GUARDED = re.compile(r"'+[=+@-]")  # an apostrophe that keeps a spreadsheet from running the text as a formula
_WORDS = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


def read_delimited(source: Source, known: KnownColumns) -> Table:
    text, encoding_notes = source.text()
    check_row_count(source.name, text.count("\n") - 1)
    origin, lines = Origin(source.name), text.split("\n")
    sample = _sample(lines)
    cuts = {separator: [_cut(number, line, separator) for number, line in sample] for separator in _SEPARATORS}
    layout = find_layout(cuts, known.names, origin)
    if (shape := _as_list(sample, layout, known)) is not None:
        table = list_table(lines, shape, origin)
        columns = [_unguarded(column) for column in table.columns]
        return replace(table, columns=columns, notes=(*encoding_notes, *table.notes))
    notes = [*encoding_notes, *layout.notes(source.short_name)]
    lines[: layout.first_row - 1] = [""] * (layout.first_row - 1)
    if "#" in text or "//" in text:
        notes += _blank_comments(lines, layout, source.short_name)
    regular = None if '"' in text else _regular_cells(lines, layout)
    flat, rows, broken = regular or _cells(lines, layout, origin, notes)
    if "'" in text and _GUARDED.search(text):
        flat = _unguarded(flat)
    width = len(layout.headers)
    columns = [flat[position::width] for position in range(width)]
    if rows and rows[-1] == len(lines) and _ends_short(columns[-1]):
        notes.append(Message("tables.short_last_number", name=source.short_name))
    return Table(layout.headers, columns, rows, origin, tuple(notes), broken, layout.has_header)


def _as_list(sample: list[tuple[int, str]], layout: Layout, known: KnownColumns) -> ListShape | None:
    """Points without a header, whose columns the user has not named. Between blanks, a title can pass for a header."""
    if known.option != "point_columns" or not set(known.chosen) <= {"height", "description"}:
        return None
    is_named = any(read_header(header).key in known.names for header in layout.headers)
    is_title = layout.by_shape and layout.separator.startswith(" ") and not is_named
    return list_shape(sample) if is_title or not layout.has_header else None


def _unguarded(cells: Sequence[str]) -> list[str]:
    return [cell[1:] if _GUARDED.match(cell) else cell for cell in cells]


def _sample(lines: list[str]) -> list[tuple[int, str]]:
    """The first lines that hold something, by number, with only the end of a long opening comment."""
    first = next((index for index, line in enumerate(lines) if line and not line.startswith(COMMENT)), 0)
    numbered = islice(enumerate(lines, 1), max(first - 20, 0), None)
    sample = list(islice(((number, line) for number, line in numbered if line.strip(" \t,;|")), SAMPLE_LINES))
    hint = sample and re.fullmatch(r'"?sep=."?', sample[0][1].strip(" "), re.I)  # as Excel writes it
    return sample[1:] if hint else sample


def _cut(number: int, line: str, separator: str) -> Line:
    """A header may stand in a comment, and between blanks a unit in brackets belongs to the name before it."""

    def cells(text: str) -> list[str]:
        if separator.startswith(" "):
            return _split_at_blanks(text[:100_000], separator)[: MAX_COLUMNS + 1]
        found = next(csv.reader([text[:100_000]], delimiter=separator, skipinitialspace=True), [])
        return [cell.strip() for cell in found[: MAX_COLUMNS + 1]]

    hash_is_a_name = line.lstrip().startswith("#" + (separator.strip() or "#"))
    header = line if hash_is_a_name else re.sub(r"^\s*(#+|//)\s*", "", line)
    if separator == " ":
        header = re.sub(r"(?<=\S) {1,9}(?=[(\[])", "", header)
    return Line(number, cells(line), cells(header), line)


def _split_at_blanks(line: str, separator: str) -> list[str]:
    if separator != " ":
        return re.split(r"\s{2,}|\t", line.strip())
    return [quoted or plain for quoted, plain in _WORDS.findall(line)] if '"' in line else line.split()


def _blank_comments(lines: list[str], layout: Layout, name: str) -> list[Message]:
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
    skipped = {"tables.comments": prose, "tables.data_in_comments": data}
    return [Message(code, name=name, rows=rows) for code, rows in skipped.items() if rows]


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


def _regular_cells(lines: list[str], layout: Layout) -> _Cells | None:
    """The quick way, for text without quotation marks, if every row is whole."""
    separator, filled = layout.separator, list(filter(None, lines))
    if separator.startswith(" ") or set(map(str.count, filled, repeat(separator))) != {len(layout.headers) - 1}:
        return None
    flat = separator.join(filled).split(separator)
    if not all(map(str.strip, flat[:: len(layout.headers)])):  # perhaps a row of empty cells
        return None
    return flat, list(compress(range(1, len(lines) + 1), lines)), {}


def _cells(lines: list[str], layout: Layout, origin: Origin, notes: list[Message]) -> _Cells:
    @cache
    def ragged(count: int, last: bool) -> Message:
        cause = Message("cells.ragged" if layout.has_header else "cells.uneven", count=count, width=width)
        return Message("cells.cut_off", cause=cause) if last and count < width else cause

    width = len(layout.headers)
    flat: list[str] = []
    rows: list[int] = []
    broken: dict[int, Message] = {}
    for row, cells in _records(lines, layout.separator, origin, notes):
        if not (cells and (cells[0].strip() or "".join(cells).strip())):
            continue
        if layout.of_book and not layout.separator.startswith(" "):  # a row of a book may end with its last entry
            cells += [""] * (width - len(cells))
        if len(cells) != width and not _only_padded(cells, layout):
            broken[len(rows)] = ragged(len(cells), row == len(lines))
            cells = [""] * width
        flat += cells[:width]
        rows.append(row)
    return flat, rows, broken


def _records(lines: list[str], separator: str, origin: Origin, notes: list[Message]) -> Iterator[tuple[int, list[str]]]:
    if separator.startswith(" "):
        yield from ((row, _split_at_blanks(line, separator)) for row, line in enumerate(lines, 1))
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
        raise refusal(origin.place(row), "tables.open_quotation") from None
    if long:
        notes.append(Message("tables.long_cells", rows=long))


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
