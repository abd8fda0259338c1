"""Cuts the lines of a list of points that has no header: a name, two coordinates, a height and a description.

Unlike a table, such a list is ragged. The height may be left out, and the description is all the rest of the line.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...messages import Caution, Message
from ...model.network import Origin
from .cells import looks_like_number
from .header_row import COMMENT
from .table import Table

BLANKS = " "
NO_VALUE = ("", "-", "--", "?", "*", "na", "n/a", "nan", "null", "<null>", "none")
_SEPARATORS = ("\t", ";", "|", BLANKS, ",")  # of those that fit equally, the first is taken
_QUOTED = r'"((?:[^"]|"")*)"'
_CELLS = {one: re.compile(rf" *(?:{_QUOTED} *|([^{one}]*))(?:[{one}]|$)") for one in _SEPARATORS}
_CELLS[BLANKS] = re.compile(rf"\s*(?:{_QUOTED}|(\S*))(?:\s+|$)")
_DECIMAL = r"[+-]?\d+[.,]\d+"
_NAME_WITH_BLANK = re.compile(rf"\s*([^\W\d]\w* \w+)\s{{2,}}(?={_DECIMAL}\s+{_DECIMAL}(?:\s|$))")  # in aligned columns
_MEANT_AS_NUMBER = re.compile(r"[+-]?\d\w*[.,]\w[\w.,]*")  # such as 1O2.5, which is an error and no description
_CUT_ACROSS = re.compile(r"\s|,$|,.*\.")  # what is left of two numbers that the wrong separator has cut


class ListShape(NamedTuple):
    separator: str
    has_positions: bool  # otherwise it is a list of benchmarks: a name, a height and a description
    first_row: int  # that has the shape of a point


def list_shape(sample: Sequence[tuple[int, str]]) -> ListShape | None:
    """By the separator that makes points of most of these numbered lines; None if that is not even half of them."""
    lines = [(number, line) for number, line in sample if re.search(r"\d", line) and not _is_comment(line)]
    best, most = None, 0
    for separator in _SEPARATORS:
        counts = {number: _count_numbers(_leading(line, separator, 4)[0], separator) for number, line in lines}
        rows = [number for number, count in counts.items() if count]
        if sum(counts.values()) > most and len(rows) >= len(lines) / 2:
            best, most = ListShape(separator, max(counts.values()) > 1, rows[0]), sum(counts.values())
    return best


def list_table(lines: Sequence[str], shape: ListShape, origin: Origin) -> Table:
    """Five columns, or three for benchmarks. Only lines above the first point can be titles."""
    rows: dict[int, list[str]] = {}
    titles: list[int] = []
    comments: list[int] = []
    points_in_comments: list[int] = []
    for number, line in _joined(lines, shape):
        if not line.strip(" \t\r,;|\x1a"):
            continue
        cells = _cells(line, shape)
        if _is_comment(line):
            (points_in_comments if _count_numbers(cells, shape.separator) else comments).append(number)
        elif number < shape.first_row and not any(map(_MEANT_AS_NUMBER.fullmatch, cells[1:3])):
            titles.append(number)
        else:
            rows[number] = cells
    skipped = {"tables.titles": titles, "tables.comments": comments, "tables.data_in_comments": points_in_comments}
    notes = [Message(code, name=origin.file_name, rows=numbers) for code, numbers in skipped.items() if numbers]
    if shape.separator == BLANKS and shape.has_positions and (doubtful := _perhaps_without_height(rows)):
        notes.append(Caution("control.height_or_description", name=origin.file_name, points=doubtful))
    columns = [list(column) for column in zip(*rows.values())]
    headers = [str(number + 1) for number in range(len(columns))]
    return Table(headers, columns, list(rows), origin, tuple(notes), has_header=False)


def _joined(lines: Sequence[str], shape: ListShape) -> Iterable[tuple[int, str]]:
    """By number. A description in quotation marks may run over several lines, but never over another point."""
    joined: dict[int, str] = {}
    first = 0
    for number, line in enumerate(lines, 1):
        is_open = first and joined[first].count('"') % 2 and _cells(joined[first], shape)[-1].startswith('"')
        if is_open and not _count_numbers(_cells(line, shape), shape.separator):
            joined[first] += f" {line}"
        else:
            first, joined[number] = number, line
    return joined.items()


def _cells(line: str, shape: ListShape) -> list[str]:
    """Text in the place of the height begins the description."""
    before_height = 3 if shape.has_positions else 1
    cells, rest = _leading(line, shape.separator, before_height)
    (height,), description = _leading(rest, shape.separator, 1)
    if not (height.casefold() in NO_VALUE or looks_like_number(height) or _MEANT_AS_NUMBER.fullmatch(height)):
        height, description = "", rest
    description = description.strip(f" \t\r{shape.separator}")
    if quoted := re.fullmatch(_QUOTED, description):
        description = quoted[1].replace('""', '"')
    return [*cells, height, description]


def _leading(line: str, separator: str, count: int) -> tuple[list[str], str]:
    """So many cells, which are empty where the line has ended, and the rest of the line."""
    cells, at = [], 0
    if separator == BLANKS and count > 1 and (name := _NAME_WITH_BLANK.match(line)):
        cells, at = [name[1]], name.end()
    while len(cells) < count and (match := _CELLS[separator].match(line, at)):
        cells.append(match[2].strip() if match[1] is None else match[1].replace('""', '"'))
        at = match.end()
    return cells, line[at:]


def _count_numbers(cells: list[str], separator: str) -> int:
    """2 for a point with a position or with empty cells for one, 1 for a benchmark, and 0 for anything else."""
    first, second, third = (
        looks_like_number(cell) and not (separator in (BLANKS, ",") and _CUT_ACROSS.search(cell))
        for cell in [*cells, ""][1:4]
    )
    if (first and second) or (third and not cells[1] and not cells[2]):
        return 2
    return int(first and not _MEANT_AS_NUMBER.fullmatch(cells[2]))


def _perhaps_without_height(rows: dict[int, list[str]]) -> list[str]:
    """Between blanks, the 12 of `12 inch nail` passes for a height. A true one would have decimals like the others."""
    if not any(re.fullmatch(_DECIMAL, cells[3]) for cells in rows.values()):
        return []
    return [name for name, _, _, height, _ in rows.values() if height.isdigit() and height.strip("09")]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT)
