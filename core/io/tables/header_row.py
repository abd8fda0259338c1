"""Finds the separator and the header row of delimited text."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ...errors import InputError
from ...model.network import Origin
from ...words import named
from .angles import looks_like_dms
from .cells import looks_like_number
from .columns import Column
from .headers import read_header

COMMENT = ("#", "//")
SEPARATORS = ("\t", ";", "|", ",", " ", "  ")  # the last two are runs of blanks, and of two or more
SAMPLE_LINES = 200
MAX_COLUMNS = 1000

_WORDS = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_Line = tuple[int, list[str]]  # its index, and its cells


@dataclass(frozen=True)
class Layout:
    separator: str
    headers: list[str]
    padded_width: int  # counting the empty cells at the header's end
    start: int  # the index of the first line that may hold data
    has_header: bool = True
    notes: list[str] = field(default_factory=list)  # with {file} for the file's name
    header_line: int = -1  # its index


def split_at_blanks(line: str, separator: str) -> list[str]:
    if separator != " ":
        return re.split(r"\s{2,}|\t", line.strip())
    return [quoted or plain for quoted, plain in _WORDS.findall(line)] if '"' in line else line.split()


def find_layout(
    lines: list[str],
    columns: Sequence[Column],
    chosen: Iterable[str],
    origin: Origin,
    separators: Sequence[str] = SEPARATORS,
) -> Layout:
    """The header is the line with the most known names; failing that, the rows' shape decides."""
    keys = {key for column in columns for key in column.keys} | {read_header(header).key for header in chosen}
    keys = {key for key in keys if key and not key.isdigit()}
    sample = _sample(lines)
    best: tuple[tuple[int, bool, float], str, _Line] | None = None
    bodies = {}
    for separator in separators:
        body = [(index, _split(line, separator)) for index, line in sample if not line.lstrip().startswith(COMMENT)]
        body = bodies[separator] = [(index, cells) for index, cells in body if any(cells)]
        first_data = next((index for index, cells in body if len(cells) > 1 and _numeric(cells)), len(lines))
        for index, line in sample:
            comment = line.lstrip().startswith(COMMENT)
            cells = _header_cells(line, separator)
            known = len({read_header(cell).key for cell in cells if not cell[:1].isdigit()} & keys)
            if (comment and index > first_data) or (known < 3 and _numeric(cells)):
                continue
            below = [len(row) == len(cells) for other, row in body if other > index]
            share = sum(below) / len(below) if below else 1.0
            if known < 2:
                continue
            # Prose that happens to hold a few known words is a title.
            if (comment or separator.startswith(" ")) and share < 0.5 and known < 0.75 * len(cells):
                continue
            rank = (known, not comment, share if best is None or best[1] != separator else min(share, best[0][2]))
            if best is None or rank > best[0]:
                best = (rank, separator, (index, cells))
    if best is not None:
        return _under_header(best[1], best[2], bodies[best[1]], origin)
    alone = bodies.get(",")  # a mere list of ids
    if (
        alone
        and read_header(alone[0][1][0]).key in keys
        and not any(re.search(r"[\s;|,]", line) for _, line in sample[1:])
    ):
        return _under_header(",", alone[0], alone, origin)
    return _by_shape(bodies, origin)


def _sample(lines: list[str]) -> list[tuple[int, str]]:
    """The first lines that hold something, with only the end of a long opening comment."""
    first = next((index for index, line in enumerate(lines) if line and not line.startswith(COMMENT)), 0)
    numbered = islice(enumerate(lines), max(first - 20, 0), None)
    sample = list(islice(((index, line) for index, line in numbered if line.strip(" \t,;|")), SAMPLE_LINES))
    hint = sample and re.fullmatch(r'"?sep=."?', sample[0][1].strip(" "), re.I)  # as Excel writes it
    return sample[1:] if hint else sample


def _split(line: str, separator: str) -> list[str]:
    line = line[:100_000]
    if separator.startswith(" "):
        return split_at_blanks(line, separator)[: MAX_COLUMNS + 1]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells[: MAX_COLUMNS + 1]]


def _header_cells(line: str, separator: str) -> list[str]:
    """A header may stand in a comment, and between blanks a unit in brackets belongs to the name before it."""
    if not line.lstrip().startswith(f"#{separator.strip() or '#'}"):
        line = re.sub(r"^\s*(#+|//)\s*", "", line)
    if separator == " ":
        line = re.sub(r"(?<=\S) {1,9}(?=[(\[])", "", line)
    return _split(line, separator)


def _numeric(cells: list[str]) -> bool:
    return any(looks_like_number(cell) or looks_like_dms(cell) for cell in cells)


def _shape(cells: list[str]) -> list[bool]:
    return [looks_like_number(cell) for cell in cells]


def _under_header(separator: str, header: _Line, body: list[_Line], origin: Origin) -> Layout:
    index, cells = header
    if len(cells) > MAX_COLUMNS:
        raise InputError(origin.name, f"there are more columns than the limit of {MAX_COLUMNS:,}", "Remove some")
    above = [line for line in body if line[0] < index]
    below = [line for line in body if line[0] > index]
    data_shapes = [_shape(row) for _, row in below if _numeric(row) and sum(map(bool, row)) > 2]
    always = [position for position, numeric in enumerate(zip(*data_shapes)) if all(numeric)]
    for other, row in above:
        like_data = len(row) == len(cells) and always and all(_numeric(row[at : at + 1]) for at in always)
        if sum(map(bool, row)) > 2 and (like_data or _shape(row) in data_shapes):
            raise InputError(
                origin.place(other + 1),
                f"the row looks like data, but stands above the header in row {index + 1}",
                "Move it below the header, or start it with # if it is a title",
            )
    headers, start = list(cells), index + 1
    while len(headers) > 1 and not headers[-1]:
        headers.pop()
    units = [cell.strip("[]()-– ") for cell in below[0][1]] if below else []
    if len(units) >= len(headers) and all(read_header(f"[{unit}]").has_unit for unit in units if unit):
        start = below[0][0] + 1  # a row of units under the names
        headers = [f"{name} [{unit}]" if unit else name for name, unit in zip(headers, units)]
    return Layout(separator, headers, len(cells), start, notes=_title_notes(above), header_line=index)


def _by_shape(bodies: dict[str, list[_Line]], origin: Origin) -> Layout:
    """Without known names: the separator that cuts most lines into the same number of cells."""
    ranks = {}
    for separator, body in bodies.items():
        width, count = max(
            Counter(len(cells) for _, cells in body).items(), key=lambda item: item[::-1], default=(0, 0)
        )
        if 1 < width <= MAX_COLUMNS:
            ranks[separator] = (count > len(body) / 2, separator in "\t;|", width, count)
    if not ranks:
        raise InputError(
            origin.name,
            "the file is neither a table nor GNU Gama XML",
            "Give a table whose columns are separated by commas, semicolons, tabs, bars or blanks",
        )
    separator = max(ranks, key=lambda separator: ranks[separator])
    body, width = bodies[separator], ranks[separator][2]
    first = next((number for number, (_, cells) in enumerate(body) if len(cells) > 1 and _numeric(cells)), 0)
    above = body[:first]
    needed = width if len(bodies) > 1 else max(width / 2, 2)  # a sheet's header has gaps for columns without a name
    if above and len(above[-1][1]) == width and sum(map(bool, above[-1][1])) >= needed:
        layout = _under_header(separator, above[-1], body, origin)
        layout.notes.append(f"Row {above[-1][0] + 1} of {{file}} holds no number, so it is taken as the header.")
        return layout
    titles = 0
    while titles < first and sum(map(bool, body[titles][1])) < 2:
        titles += 1
    headers = [str(number + 1) for number in range(width)]
    return Layout(separator, headers, width, body[titles][0], False, _title_notes(body[:titles]))


def _title_notes(titles: list[_Line]) -> list[str]:
    rows = [index + 1 for index, _ in titles]
    return [f"In {{file}}, the text above the table is skipped as a title: {named('row', rows)}."] if rows else []
