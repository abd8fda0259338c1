"""The one JSON writer. It gives its text in pieces, and makes a sheet's rows by column, which takes half the time."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from json.encoder import encode_basestring_ascii as quoted
from typing import Any, Union

import numpy as np

from ..arrays import python_numbers
from .fields import Unit
from .sheet import Sheet

Cells = Union[str, list[Any]]  # the one text of a whole column, or values whose `str` is their JSON
NULL = "null"
ROWS_AT_ONCE = 2000
_ELLIPSE = ("major", "minor", "azimuth")


@dataclass(frozen=True, eq=False)
class Rows:
    """A sheet whose rows hold more than its fields."""

    sheet: Sheet
    details: Sequence[Mapping[str, Any]] = ()  # further keys of each row
    confidence: float | None = None  # the fields of the ellipse become one object, which states this


def json_pieces(value: Any) -> Iterator[str]:
    """Of plain data, arrays, dataclasses and sheets. One key or row a line suits `grep` and `diff`."""
    if isinstance(value, Sheet):
        value = Rows(value)
    if isinstance(value, Rows):
        starts = range(0, len(value.sheet), ROWS_AT_ONCE)
        yield from _enclosed("[", ([",\n".join(_row_texts(value, start))] for start in starts), "]")
    elif isinstance(value, Mapping):
        yield from _enclosed("{", (_member(key, item) for key, item in value.items()), "}")
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        yield from _enclosed("[", map(json_pieces, value), "]")
    else:
        yield _plain(value)


def as_data(value: Any) -> Any:
    """What a program gets that reads the JSON."""
    return json.loads("".join(json_pieces(value)))


def _enclosed(opening: str, items: Iterator[Any], closing: str) -> Iterator[str]:
    yield opening
    separator = "\n"
    for pieces in items:
        yield separator
        yield from pieces
        separator = ",\n"
    yield closing if separator == "\n" else "\n" + closing


def _member(key: str, value: Any) -> Iterator[str]:
    yield f"{quoted(key)}: "
    yield from json_pieces(value)


def _plain(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=_as_plain)


def _as_plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, (np.ndarray, np.generic)) else asdict(value)


def _row_texts(rows: Rows, start: int) -> list[str]:
    sheet, span = rows.sheet, slice(start, start + ROWS_AT_ONCE)
    count = len(sheet.angular[span])
    columns = {field.name: _cells(field.unit, sheet.columns[field.name][span]) for field in sheet.fields}
    if rows.confidence is not None:
        axes = {name: columns.pop(f"ellipse_{name}") for name in _ELLIPSE}
        ellipses = _objects({**axes, "confidence": _plain(rows.confidence)}, count)
        known = np.isfinite(sheet.columns["ellipse_major"][span]).tolist()
        columns["ellipse"] = [text if there else NULL for text, there in zip(ellipses, known)]
    texts = _objects(columns, count)
    for row, details in enumerate(rows.details[span]):
        texts[row] = _plain({**json.loads(texts[row]), **details})
    return texts


def _objects(columns: Mapping[str, Cells], count: int) -> list[str]:
    """What is the same in all rows is written into their template."""
    members, varying = [], []
    for name, cells in columns.items():
        if isinstance(cells, str):
            members.append(f"{quoted(name)}: {cells}".replace("%", "%%"))
        else:
            members.append(quoted(name).replace("%", "%%") + ": %s")
            varying.append(cells)
    template = "{" + ", ".join(members) + "}"
    return [template % row for row in zip(*varying)] if varying else [template % ()] * count


def _cells(unit: Unit, column: Any) -> Cells:
    if unit is Unit.IDS:
        return list(map(_id_list, column)) if any(column) else "[]"
    if unit is Unit.FLAG:
        return np.where(column, "true", "false").tolist()
    if unit is Unit.TEXT:
        texts = column.tolist()
        if texts.count(texts[0]) == len(texts):
            return quoted(texts[0]) if texts[0] else NULL
        return [quoted(text) if text else NULL for text in texts]
    if not np.isfinite(column).any():
        return NULL
    return python_numbers(column, int if unit is Unit.COUNT else float, NULL)


def _id_list(ids: Sequence[str]) -> str:
    return f"[{', '.join(map(quoted, ids))}]"
