"""The figures that describe a result as a whole."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from typing import Any

from ..testing.examination import Examination
from .sheet import Sheet

STATUSES = ("accepted", "suspect", "removed", "uncontrolled", "disabled", "unused")


def summary_of(examination: Examination, observations: Sheet) -> dict[str, Any]:
    adjustment, overall, levels = examination.adjustment, examination.overall, examination.levels
    grid = adjustment.network.grid
    counts = Counter(observations.columns["status"].tolist())
    return {
        "observations": len(adjustment.rows),
        "unknowns": adjustment.unknowns.count,
        "defect": adjustment.datum.defect,
        "redundancy": adjustment.redundancy,
        "omega": adjustment.omega,
        "variance_factor": adjustment.omega / adjustment.redundancy if adjustment.redundancy else None,
        "overall_test": None if overall is None else {**asdict(overall), "passed": overall.passed},
        "critical_w": levels.critical,
        "blunder_w": examination.threshold,
        "noncentrality": levels.noncentrality,
        "confidence": levels.settings.confidence,
        "crs": None if grid is None else {"name": grid.name, "wkt": grid.wkt},
        "reduced": adjustment.network.ground is not None,
        "parts": len(adjustment.datum.parts),
        "iterations": adjustment.iterations,
        "statuses": {status: counts[status] for status in STATUSES},
    }
