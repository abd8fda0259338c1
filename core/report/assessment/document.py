"""An assessment as JSON, and as text with its tables."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ...version import version
from ..document import FORMAT, finding_entries, sheet_rows, verdict_entry
from ..fields import Unit
from ..provenance import provenance
from ..sheet import Sheet
from .section import Assessment, Plot, Section

_TEXT_ROWS = 12
_TEXT_COLUMNS = 8


def assessment_dict(assessment: Assessment) -> dict[str, Any]:
    result = assessment.result
    entries = {
        "format": FORMAT,
        "version": version(),
        "input": provenance(result).input_entry(),
        "verdict": verdict_entry(result.verdict),
        "settings": asdict(result.settings),
        "questions": asdict(assessment.questions),
        "sections": {section.name: _section(assessment, section) for section in assessment.sections},
    }
    return json.loads(json.dumps(entries, allow_nan=False))


def _section(assessment: Assessment, section: Section) -> dict[str, Any]:
    rows = [] if section.sheet is None else list(sheet_rows(section.sheet))
    for row, details in zip(rows, section.details):
        row.update(details)
    findings = finding_entries(assessment.result.network, section.findings)
    return {
        "title": section.title,
        "findings": findings,
        "rows": rows,
        "plots": {p.name: _plot(p) for p in section.plots},
    }


def _plot(plot: Plot) -> dict[str, Any]:
    series = [{"label": one.label, "x": one.x.tolist(), "y": one.y.tolist()} for one in plot.series]
    entry = {"title": plot.title, "text": plot.text, "x_label": plot.x_label, "y_label": plot.y_label, "series": series}
    if plot.regions is None:
        return entry
    return {**entry, "regions": {**asdict(plot.regions), "cells": plot.regions.cells.tolist()}}


def table_lines(sheet: Sheet, most: int = _TEXT_ROWS) -> list[str]:
    """The first rows and columns that hold anything, aligned."""
    columns: list[list[str]] = []
    for field in sheet.fields:
        values = sheet.shown(field.name)[:most]
        numeric = values.dtype.kind == "f"
        if numeric:
            decimals = 0 if field.unit is Unit.COUNT else field.decimals
            cells = ["" if np.isnan(value) else f"{value:.{decimals}f}" for value in values]
        else:
            cells = [("yes" if value else "no") if field.unit is Unit.FLAG else value[:44] for value in values]
        if any(cells) and field.name != "meaning" and not field.name.endswith("error"):
            cells = [sheet.heading(field.name), *cells]
            width = max(map(len, cells))
            columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*columns[: _TEXT_COLUMNS + 2 * (sheet.fields[0].name != "name")])]
    return lines + [f"and {len(sheet) - most:,} more rows"] * (len(sheet) > most)
