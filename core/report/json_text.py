"""The rows of a sheet as JSON text. It is made by column, which takes half the time of encoding row after row."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from json.encoder import encode_basestring_ascii as quoted
from typing import Any, Union

import numpy as np

from ..arrays import python_numbers
from .fields import Field, Unit
from .sheet import Sheet

Cells = Union[str, list[Any]]  # the one text of a whole column, or values whose `str` is their JSON
NULL = "null"
ROWS_AT_ONCE = 2000


def spans(sheet: Sheet) -> Iterator[slice]:
    return (slice(start, min(start + ROWS_AT_ONCE, len(sheet))) for start in range(0, len(sheet), ROWS_AT_ONCE))


def cells_of(sheet: Sheet, rows: slice, without: Sequence[Field] = ()) -> dict[str, Cells]:
    return {
        field.name: _cells(field.unit, sheet.columns[field.name][rows])
        for field in sheet.fields
        if field not in without
    }


def objects(columns: Mapping[str, Cells], rows: slice) -> list[str]:
    parts = (
        f'"{name}": ' + (cells.replace("%", "%%") if isinstance(cells, str) else "%s")
        for name, cells in columns.items()
    )
    template, varying = (
        "{" + ", ".join(parts) + "}",
        [cells for cells in columns.values() if not isinstance(cells, str)],
    )
    return list(map(template.__mod__, zip(*varying))) if varying else [template % ()] * (rows.stop - rows.start)


def array(batches: Iterator[list[str]]) -> Iterator[str]:
    """One entry a line."""
    opening = "[\n"
    for batch in filter(None, batches):
        yield opening + ",\n".join(batch)
        opening = ",\n"
    yield "[]" if opening == "[\n" else "\n]"


def id_list(ids: Sequence[str]) -> str:
    return f"[{', '.join(map(quoted, ids))}]"


def plain(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def _cells(unit: Unit, column: Any) -> Cells:
    if unit is Unit.IDS:
        return list(map(id_list, column)) if any(column) else "[]"
    if unit is Unit.FLAG:
        return np.where(column, "true", "false").tolist()
    if unit is Unit.TEXT:
        texts = column.tolist()
        if texts.count(texts[0]) == len(texts):
            return quoted(texts[0]) if texts[0] else NULL
        return [quoted(text) if text else NULL for text in texts]
    return defined_values(unit, column, NULL) if np.isfinite(column).any() else NULL


def defined_values(unit: Unit, column: Any, otherwise: Any) -> list[Any]:
    return python_numbers(column, int if unit is Unit.COUNT else float, otherwise)
