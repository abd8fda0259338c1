"""A result as JSON: metres and radians, with null for what is undefined."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..network.model import Network
from ..version import version
from .fields import IDENTIFIABILITY_FIELDS, RISK_FIELDS, Field, Unit
from .provenance import provenance
from .result import Finding, Result, Verdict
from .sheet import Sheet

FORMAT = 1


def as_dict(result: Result) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, Iterator) else value for key, value in _entries(result).items()}


def as_json(result: Result) -> str:
    """One row a line, so that the text suits `grep` and `diff`."""
    encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode
    parts = []
    for key, value in _entries(result).items():
        if isinstance(value, Iterator):
            rows = ",\n".join(map(encode, value))
            parts.append(f'"{key}": [\n{rows}\n]' if rows else f'"{key}": []')
        else:
            parts.append(f'"{key}": {encode(value)}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _entries(result: Result) -> dict[str, Any]:
    ids = result.network.observations.id
    settings = result.settings
    unasked = unasked_fields(result)
    return {
        "format": FORMAT,
        "version": version(),
        "input": provenance(result).input_entry(),
        "verdict": verdict_entry(result.verdict, result.network),
        "settings": json.loads(json.dumps(asdict(settings))),
        "summary": result.summary,
        "points": (_with_ellipse(row, result.settings.confidence) for row in sheet_rows(result.points, unasked)),
        "observations": sheet_rows(result.observations, unasked),
        "snooping": sheet_rows(result.snooping),
        "loops": sheet_rows(result.loops),
        "inseparable": (ids[group].tolist() for group in result.inseparable),
    }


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
    defined = np.isfinite(column)
    values = np.where(defined, column, 0).astype(np.int64 if field.unit is Unit.COUNT else float).astype(object)
    values[~defined] = None
    return values.tolist()


def _with_ellipse(row: dict[str, Any], confidence: float) -> dict[str, Any]:
    ellipse = {name: row.pop(f"ellipse_{name}") for name in ("major", "minor", "azimuth")}
    row["ellipse"] = None if ellipse["major"] is None else {**ellipse, "confidence": confidence}
    return row
