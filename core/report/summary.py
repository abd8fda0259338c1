"""The figures that describe a result as a whole."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ..findings import ObservationStatus
from ..testing.validation import Validation


def summary_of(validation: Validation) -> dict[str, Any]:
    examination, statuses = validation.examination, validation.observations
    adjustment, overall, levels = examination.adjustment, examination.overall, examination.levels
    grid = adjustment.network.grid
    return {
        "observations": len(adjustment.rows),
        "unknowns": adjustment.unknowns.count,
        "defect": adjustment.datum.defect,
        "redundancy": adjustment.redundancy,
        "omega": adjustment.omega,
        "variance_factor": validation.fit.variance_factor if adjustment.redundancy else None,
        "overall_test": None if overall is None else {**asdict(overall), "passed": overall.passed},
        "critical_w": levels.critical,
        "blunder_w": examination.threshold,
        "noncentrality": levels.noncentrality,
        "confidence": levels.settings.confidence,
        "crs": None if grid is None else {"name": grid.name, "wkt": grid.wkt},
        "reduced": adjustment.network.ground is not None,
        "parts": len(adjustment.datum.parts),
        "iterations": adjustment.iterations,
        "statuses": {
            one.value: len(statuses.rows(one)) for one in ObservationStatus if one is not ObservationStatus.WEAK
        },
    }
