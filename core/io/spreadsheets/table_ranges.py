"""Finds the tables in a sheet by their headers. They may stand beside or above each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import Any

from ...options.reading import ReadOptions
from ..level_book.headers import ROWS_BELOW, book_headers
from ..tables.cells import cell_text, looks_like_number
from ..tables.columns import KnownColumns
from ..tables.headers import read_header
from .sheet import LAST_ROW, Area, Sheet

OBSERVATIONS, POINTS = "observations", "points"
COORDINATES = frozenset(("east", "north", "height", "x", "y", "longitude", "latitude"))
_SAMPLE_ROWS = 200
_MOST_HEADERS = 100  # in one sheet; past that, the rest stays with the last table


@dataclass(frozen=True)
class Block:
    sheet: Sheet
    area: Area
    content: str  # OBSERVATIONS, POINTS, or empty if the headers do not tell

    def __str__(self) -> str:
        """As the option `sheet` takes it."""
        return f"{self.sheet.name}!{self.area}"


class Names:
    """The headers that we know, and those that the user has chosen."""

    def __init__(self, options: ReadOptions) -> None:
        self.known = {OBSERVATIONS: KnownColumns.of_observations(options), POINTS: KnownColumns.of_points(options)}
        self._keys = {key for known in self.known.values() for key in known.names}

    def among(self, cells: Sequence[Any], content: str) -> set[str]:
        """Our names for those of the cells that could head a column in a table with that content."""
        names = self.known[content].names
        return {names[key] for key in _keys(cells) if key in names}

    def may_be_header(self, cells: Sequence[Any]) -> bool:
        """Whatever numbers there are: a header may stand beside the data of a table that starts higher up."""
        known = [cell for cell in cells if isinstance(cell, str) and _key(cell) in self._keys]
        return len(known) > 1 and bool(self.content(known))

    def content(self, cells: Sequence[Any]) -> str:
        """What a table with these headers holds."""
        observed, given = self.among(cells, OBSERVATIONS), self.among(cells, POINTS)
        if "from" in observed and observed & {"to", "component"}:
            content, names = OBSERVATIONS, observed
        elif "id" in given and (given & COORDINATES or "role" in _keys(cells)):
            content, names = POINTS, given
        else:
            return ""
        numbers = sum(map(_is_number, cells))  # ids such as "A" or "no" in a row of data are no header
        return content if not numbers or len(names) > numbers + 2 else ""


def find_blocks(sheet: Sheet, names: Names) -> list[Block]:
    """The tables whose headers tell what they hold. Each reaches down to the next header in its columns."""
    numbers = list(sheet.rows)
    found: list[Block] = []
    books: list[Block] = []
    for position, row in enumerate(numbers):
        cells = sheet.rows[row]
        book = _level_book_at(sheet, row, numbers, position, names)
        if book and not (books and found[-1] is books[-1] and _overlap(book.area, books[-1].area)):  # or a next page
            found.append(book)
            books.append(book)
        for own in books:  # beside a book, or below it, there may be a table of points
            if book or row <= own.area.top + 1 or not _starts_points(cells, own, names):
                cells = [None if at in own.area.columns else cell for at, cell in enumerate(cells)]
        if sheet.merged and not books and not (found and found[-1].area.top == row - 1):
            cells = sheet.with_cells_above(row)
        if len(found) < _MOST_HEADERS and names.may_be_header(cells):
            sample = [cells, *(sheet.rows[number] for number in numbers[position + 1 : position + _SAMPLE_ROWS])]
            # Columns in which an earlier table goes on from the row above.
            above = sheet.rows.get(row - 1, [])
            busy = {at for own in found if _holds(above, own.area.left, own.area.right) for at in own.area.columns}
            found += [Block(sheet, Area(row, LAST_ROW, a, b), what) for a, b, what in _across(sample, names, busy)]
    blocks = []
    for block in found:
        area = block.area
        below = [other.area.top for other in found if other.area.top > area.top and _overlap(area, other.area)]
        if below:
            area = replace(area, bottom=_last_row_before(sheet, replace(area, bottom=min(below) - 1)))
        if not (books and area.top < books[0].area.top and len(sheet.filled_rows(area)) < 2):  # or a book's title
            blocks.append(replace(block, area=sheet.used(area) or area))
    return blocks


def _level_book_at(sheet: Sheet, row: int, numbers: list[int], position: int, names: Names) -> Block | None:
    """The level book whose header starts in this row. It reaches across empty columns, but not into the points."""
    cells = sheet.rows[row]
    if position > _SAMPLE_ROWS and any(map(_is_number, cells)):  # which spares the rows of a long table
        return None
    below = [_texts(sheet.rows[number]) for number in numbers[position + 1 : position + 1 + ROWS_BELOW]]
    header = _texts(cells)
    if not book_headers(["" if looks_like_number(text) else text for text in header], below):
        return None
    own = []
    for run in _runs([sheet.rows[number] for number in numbers[position : position + _SAMPLE_ROWS]]):
        words, *rest = (texts[run[0] : run[-1] + 1] for texts in (header, *below))
        if book_headers(words, rest) or (any(words) and not any(map(_is_number, words)) and not names.content(words)):
            own += run
    if not own or not book_headers(header[own[0] : own[-1] + 1], [texts[own[0] : own[-1] + 1] for texts in below]):
        return None
    return Block(sheet, Area(row, LAST_ROW, own[0], own[-1]), OBSERVATIONS)


def _starts_points(cells: list[Any], book: Block, names: Names) -> bool:
    return names.content(cells[book.area.left : book.area.right + 1]) == POINTS


def _texts(cells: list[Any]) -> list[str]:
    return [" ".join(cell_text(cell).split()) for cell in cells]


def side_by_side(sheet: Sheet, area: Area) -> list[Area]:
    """The parts into which empty columns cut an area."""
    rows = [sheet.cells(row, area) for row in sheet.filled_rows(area)[:_SAMPLE_ROWS]]
    parts = (sheet.used(replace(area, left=area.left + run[0], right=area.left + run[-1])) for run in _runs(rows))
    return [part for part in parts if part is not None]


def _across(sample: list[list[Any]], names: Names, busy: set[int]) -> list[tuple[int, int, str]]:
    """First column, last column and content of each table whose header is in the first of these rows."""
    header = sample[0]
    end = next((at for at, cells in enumerate(sample) if at and names.content(cells)), len(sample))
    runs = _runs(sample[:end])
    contents = [names.content(header[run[0] : run[-1] + 1]) for run in runs]
    if not any(contents):  # empty columns within one table
        return [(runs[0][0], runs[-1][-1], names.content(header))] if names.content(header) else []
    tables = {at: [run[0], run[-1]] for at, run in enumerate(runs) if contents[at]}
    for at, run in enumerate(runs):
        owner = max((other for other in tables if other <= at), default=min(tables))
        left, right = tables[owner]
        cells = header[run[0] : run[-1] + 1]
        if busy.intersection(run) or any(map(_is_number, cells)):
            continue
        # Past an empty column, the table goes on if there are more of its names, or only cells in its own rows.
        has_header = any(isinstance(cell, str) for cell in cells)
        in_its_rows = all(_holds(row, left, right) for row in sample[:end] if _holds(row, run[0], run[-1]))
        if names.among(cells, contents[owner]) or (has_header and in_its_rows):
            tables[owner] = [min(left, run[0]), max(right, run[-1])]
    return [(left, right, contents[at]) for at, (left, right) in tables.items()]


def _runs(rows: list[list[Any]]) -> list[list[int]]:
    filled = {column for cells in rows for column, cell in enumerate(cells) if cell is not None}
    return [list(run) for holds, run in groupby(range(max(filled, default=-1) + 1), filled.__contains__) if holds]


def _is_number(cell: Any) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and looks_like_number(cell))


def _holds(cells: list[Any], left: int, right: int) -> bool:
    return any(cell is not None for cell in cells[left : right + 1])


def _overlap(first: Area, second: Area) -> bool:
    return first.left <= second.right and second.left <= first.right


def _last_row_before(sheet: Sheet, area: Area) -> int:
    """Of a table that has another below it. Lone words after the last empty row are the title of that one."""
    rows = sheet.filled_rows(area)
    for before, row in reversed(list(zip(rows, rows[1:]))):
        cells = [cell for cell in sheet.cells(row, area) if cell is not None]
        if len(cells) > 1 or not isinstance(cells[0], str):
            break
        if row > before + 1:
            return before
    return area.bottom


def _keys(cells: Sequence[Any]) -> list[str]:
    return [_key(cell) for cell in cells if isinstance(cell, str)]


@lru_cache(maxsize=1 << 17)
def _key(header: str) -> str:
    return read_header(header).key
