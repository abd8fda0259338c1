"""Makes a table fit the width of A4. Widths are in digits of the tables' type."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...messages import Message
from ..tables import Column, Table

_PAGE = 125.0
_PADDING = 1.5
_UNITS = 10.0  # the width of the column of units
_LONG = 18  # text of more characters may wrap


def column_groups(table: Table) -> Iterator[list[Column]]:
    """As few as fit, of about equal width. Each begins with the key columns."""
    keys, rest = table.columns[: table.key_columns], table.columns[table.key_columns :]
    room = _PAGE - sum(map(_width, keys)) - (_UNITS if any(one.row_units for one in rest) else 0)
    widths = [_width(column) for column in rest]
    share = sum(widths) / max(math.ceil(sum(widths) / max(room, 1.0)), 1)
    group: list[Column] = []
    used = 0.0
    for column, width in zip(rest, widths):
        if group and (used + width > room or used >= share):
            yield _with_units(keys + group)
            group, used = [], 0.0
        group.append(column)
        used += width
    yield _with_units(keys + group)


def is_narrow(columns: list[Column]) -> bool:
    return sum(map(_width, columns)) < _PAGE / 2 and all(len(cell) <= _LONG for one in columns for cell in one.cells)


def wraps(cell: str) -> bool:
    """An id that is broken over two lines can be misread, so only a very long one is."""
    return len(cell) > (_LONG if " " in cell else _LONG + 6)


def _width(column: Column) -> float:
    heading = max(1.05 * max(map(len, column.label.split())), 0.8 * (len(column.unit) + 2))
    if column.numeric:
        return max([heading, *map(len, column.cells)]) + _PADDING
    return max([heading, *map(_text_width, set(column.cells))]) + _PADDING + 0.5


def _text_width(cell: str) -> float:
    return _LONG if wraps(cell) else 0.9 * len(cell) + 0.4 * sum(map(str.isupper, cell))


def _with_units(columns: list[Column]) -> list[Column]:
    """Where lengths and angles share columns, one before them gives each row's units."""
    mixed = [one for one in columns if one.row_units]
    if not mixed:
        return columns
    cells = [", ".join(dict.fromkeys(units)) for units in zip(*(one.row_units for one in mixed))]
    first = columns.index(mixed[0])
    return [*columns[:first], Column(Message("listing.units"), cells), *columns[first:]]
