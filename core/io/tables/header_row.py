"""Finds the header among the first lines of a text file or the first rows of a sheet."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

from ...errors import refusal
from ...messages import Message
from ...model.network import Origin
from ..level_book.headers import ROWS_BELOW, book_headers, meaning
from .cells import looks_like_number, match_dms
from .headers import read_header

COMMENT = ("#", "//")
SAMPLE_LINES = 200
MAX_COLUMNS = 1000
_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")


class Line(NamedTuple):
    number: int  # from 1
    cells: list[str]
    as_header: list[str]  # the same, but for the mark of a comment, and with units joined to their names
    text: str = ""  # a sheet's row has none

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith(COMMENT)


@dataclass(frozen=True)
class Layout:
    separator: str
    headers: list[str]
    padded_width: int  # counting the empty cells at the header's end
    header_row: int | None
    first_row: int  # that may hold data
    titles: list[Line]  # what is skipped above the table
    by_shape: bool = False  # no known name marks the header
    of_book: bool = False  # the header is that of a level book

    @property
    def has_header(self) -> bool:
        return self.header_row is not None

    def notes(self, name: str) -> list[Message]:
        notes = []
        if self.titles:
            notes.append(Message("tables.titles", name=name, rows=[line.number for line in self.titles]))
        if self.by_shape and self.has_header:
            notes.append(Message("tables.header_by_shape", name=name, row=self.header_row))
        return notes


def find_layout(samples: Mapping[str, list[Line]], keys: Container[str], origin: Origin) -> Layout:
    """The header is the line with the most known `keys`; failing that, the rows' shape decides.

    `samples` has the same lines as each possible separator cuts them.
    """
    bodies = {
        separator: [line for line in lines if any(line.cells) and not line.is_comment]
        for separator, lines in samples.items()
    }
    if book := _of_level_book(bodies, origin):
        return book
    best: tuple[tuple[int, bool, float], str, Line] | None = None
    for separator, lines in samples.items():
        first_data = next((line.number for line in bodies[separator] if _is_data(line)), math.inf)
        for line in lines:
            cells = line.as_header
            named = {read_header(cell).key for cell in cells if not cell[:1].isdigit()}
            known = sum(key in keys for key in named)
            if known < 2 or (known < 3 and _has_number(cells)) or (line.is_comment and line.number > first_data):
                continue
            if len(cells) > 1 and _DECIMAL.fullmatch(cells[1]):  # a point of a list, with a wordy description
                continue
            as_wide = [len(other.cells) == len(cells) for other in bodies[separator] if other.number > line.number]
            share = sum(as_wide) / len(as_wide) if as_wide else 1.0
            may_be_prose = line.is_comment or separator.startswith(" ")
            if may_be_prose and share < 0.5 and known < 0.75 * len(cells):  # a title with a few known words
                continue
            if best is not None and best[1] == separator:  # the share tells separators apart, not lines
                share = min(share, best[0][2])
            rank = (known, not line.is_comment, share)
            if best is None or rank > best[0]:
                best = (rank, separator, line)
    if best is not None:
        _, separator, line = best
        return _under_header(separator, line.number, line.as_header, bodies[separator], origin)
    ids = bodies.get(",")  # a mere list of them, under its header
    one_word_each = not any(re.search(r"[\s;|,]", line.text) for line in samples.get(",", [])[1:])
    if ids and one_word_each and read_header(ids[0].cells[0]).key in keys:
        return _under_header(",", ids[0].number, ids[0].cells, ids, origin)
    return _by_shape(bodies, origin)


def _of_level_book(bodies: dict[str, list[Line]], origin: Origin) -> Layout | None:
    """Its header may take two rows. Between blanks, any title has some words of a book, so there all must be."""
    for separator in sorted(bodies, key=lambda separator: separator.startswith(" ")):
        body = bodies[separator]
        for at, line in enumerate(body):
            below = [other.as_header for other in body[at + 1 : at + 1 + ROWS_BELOW]]
            headers, rows = book_headers(line.as_header, below) or ([], 0)
            in_columns = any(len(cells) == len(headers) for cells in below[:2]) and all(map(meaning, headers))
            if rows and (in_columns or not separator.startswith(" ")):
                last = body[at + rows - 1]
                rest = [*body[:at], *body[at + rows :]]
                return replace(_under_header(separator, last.number, headers, rest, origin), of_book=True)
    return None


def _has_number(cells: list[str]) -> bool:
    return any(looks_like_number(cell) or match_dms(cell) for cell in cells)


def _is_data(line: Line) -> bool:
    return len(line.cells) > 1 and _has_number(line.cells)


def _filled(line: Line) -> int:
    return sum(map(bool, line.cells))


def _shape(line: Line) -> list[bool]:
    return [looks_like_number(cell) for cell in line.cells]


def _under_header(
    separator: str, row: int, cells: list[str], body: list[Line], origin: Origin, by_shape: bool = False
) -> Layout:
    if len(cells) > MAX_COLUMNS:
        raise refusal(origin.name, "tables.too_many_columns", limit=MAX_COLUMNS)
    above = [line for line in body if line.number < row]
    below = [line for line in body if line.number > row]
    data_shapes = [_shape(line) for line in below if _has_number(line.cells) and _filled(line) > 2]
    always_numbers = [position for position, numeric in enumerate(zip(*data_shapes)) if all(numeric)]
    for line in above:
        fits = len(line.cells) == len(cells) and all(_has_number(line.cells[at : at + 1]) for at in always_numbers)
        if _filled(line) > 2 and ((fits and always_numbers) or _shape(line) in data_shapes):
            raise refusal(origin.place(line.number), "tables.data_above_header", row=row)
    headers, first_row = list(cells), row + 1
    while len(headers) > 1 and not headers[-1]:
        headers.pop()
    units = [cell.strip("[]()-– ") for cell in below[0].cells] if below else []
    if len(units) >= len(headers) and all(_is_unit(unit) for unit in units if unit):
        first_row = below[0].number + 1  # a row of units under the names
        width = max(len(headers), *(at + 1 for at, unit in enumerate(units[: len(cells)]) if unit), 0)
        headers = [f"{name} [{unit}]" if unit else name for name, unit in zip(cells[:width], units)]
    return Layout(separator, headers, len(cells), row, first_row, above, by_shape)


def _is_unit(text: str) -> bool:
    """Or what heads one of the three columns of degrees, minutes and seconds."""
    return read_header(f"[{text}]").has_unit or text.casefold() in ("d", "min", "s")


def _by_shape(bodies: dict[str, list[Line]], origin: Origin) -> Layout:
    """Without known names: the separator that cuts most lines into the same number of cells."""
    ranks = {}
    for separator, body in bodies.items():
        widths = Counter(len(line.cells) for line in body)
        count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
        if 1 < width <= MAX_COLUMNS:
            ranks[separator] = (count > len(body) / 2, separator in "\t;|", width, count)
    if not ranks:
        raise refusal(origin.name, "tables.no_table")
    separator = max(ranks, key=ranks.__getitem__)
    body, width = bodies[separator], ranks[separator][2]
    above = body[: next((at for at, line in enumerate(body) if _is_data(line)), 0)]
    needed = width if len(bodies) > 1 else max(width / 2, 2)  # a sheet's header has gaps for columns without a name
    if above and len(above[-1].cells) == width and _filled(above[-1]) >= needed:
        return _under_header(separator, above[-1].number, above[-1].cells, body, origin, by_shape=True)
    titles = list(takewhile(lambda line: _filled(line) < 2, above))
    headers = [str(number + 1) for number in range(width)]
    return Layout(separator, headers, width, None, body[len(titles)].number, titles)
