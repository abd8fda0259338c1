"""A result as JSON: metres and radians, with null for what is undefined."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..findings import Finding, Verdict
from ..model.network import Network
from ..version import version
from .fields import IDENTIFIABILITY_FIELDS, RISK_FIELDS, Field, Unit
from .json_text import NULL, array, cells_of, defined_values, id_list, objects, plain, spans
from .provenance import provenance
from .result import Result
from .sheet import Sheet

FORMAT = 1
_ELLIPSE = ("major", "minor", "azimuth")


def as_dict(result: Result) -> dict[str, Any]:
    unasked, confidence = unasked_fields(result), result.settings.confidence
    return {
        **_head(result),
        "points": [_with_ellipse(row, confidence) for row in sheet_rows(result.points, unasked)],
        "observations": list(sheet_rows(result.observations, unasked)),
        "snooping": list(sheet_rows(result.snooping)),
        "loops": list(sheet_rows(result.loops)),
        "inseparable": _groups(result),
    }


def json_pieces(result: Result) -> Iterator[str]:
    """The text of `as_dict`, which need never be in memory whole. One row a line suits `grep` and `diff`."""
    unasked = unasked_fields(result)
    yield "{\n" + ",\n".join(f'"{key}": {plain(value)}' for key, value in _head(result).items())
    for key in ("points", "observations", "snooping", "loops"):
        sheet = getattr(result, key)
        yield f',\n"{key}": '
        yield from array(_row_texts(result, sheet, rows, unasked) for rows in spans(sheet))
    yield ',\n"inseparable": '
    yield from array(iter([list(map(id_list, _groups(result)))]))
    yield "\n}\n"


def _row_texts(result: Result, sheet: Sheet, rows: slice, without: Sequence[Field]) -> list[str]:
    columns = cells_of(sheet, rows, without)
    if sheet is result.points:
        ellipse = {name: columns.pop(f"ellipse_{name}") for name in _ELLIPSE}
        texts = objects({**ellipse, "confidence": plain(result.settings.confidence)}, rows)
        known = np.isfinite(sheet.columns["ellipse_major"][rows]).tolist()
        columns["ellipse"] = [text if there else NULL for text, there in zip(texts, known)]
    return objects(columns, rows)


def _head(result: Result) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": version(),
        "input": provenance(result).input_entry(),
        "verdict": verdict_entry(result.verdict, result.network),
        "settings": json.loads(json.dumps(asdict(result.settings))),
        "summary": result.summary,
    }


def _groups(result: Result) -> list[list[str]]:
    return [result.network.observations.id[group].tolist() for group in result.inseparable]


def unasked_fields(result: Result) -> tuple[Field, ...]:
    settings = result.settings
    return IDENTIFIABILITY_FIELDS * (not settings.identifiability) + RISK_FIELDS * (settings.tolerance is None)


def verdict_entry(verdict: Verdict, network: Network | None = None) -> dict[str, Any]:
    """With its findings, if there is a network for their observations."""
    entry: dict[str, Any] = {"state": verdict.state, "headline": verdict.headline, "cause": verdict.cause}
    return entry if network is None else {**entry, "findings": finding_entries(network, verdict.findings)}


def finding_entries(network: Network, findings: Sequence[Finding]) -> list[dict[str, Any]]:
    ids = network.observations.id
    return [
        {
            "topic": one.topic,
            "text": one.text,
            "observations": ids[list(one.observations)].tolist(),
            "warning": bool(one.warning),
        }
        for one in findings
    ]


def sheet_rows(sheet: Sheet, without: Sequence[Field] = ()) -> Iterator[dict[str, Any]]:
    fields = [field for field in sheet.fields if field not in without]
    names = [field.name for field in fields]
    columns = [_values(field, sheet.columns[field.name]) for field in fields]
    return (dict(zip(names, row)) for row in zip(*columns))


def _values(field: Field, column: Any) -> list[Any]:
    if field.unit is Unit.IDS:
        return [list(ids) for ids in column]
    if field.unit is Unit.FLAG:
        return column.tolist()
    if field.unit is Unit.TEXT:
        return [text or None for text in column.tolist()]
    return defined_values(field.unit, column, None)


def _with_ellipse(row: dict[str, Any], confidence: float) -> dict[str, Any]:
    ellipse = {name: row.pop(f"ellipse_{name}") for name in _ELLIPSE}
    row["ellipse"] = None if ellipse["major"] is None else {**ellipse, "confidence": confidence}
    return row
