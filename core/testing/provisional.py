"""The tests as they will be without some observations, at once: a rank-one update for each, and no new adjustment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, TextArray
from ..findings import ObservationStatus
from .diagnosis import Fit
from .downdate import Downdate
from .examination import Examination

MOST_ROWS = 10
_CURVATURE = 0.2  # in sigmas: the most that a provisional figure may neglect


@dataclass(frozen=True, eq=False)
class ProvisionalTests:
    columns: dict[str, FloatArray | TextArray]  # by the names of the observations' fields
    fit: Fit
    passed: bool  # the overall test
    threshold: float


def provisional_tests(examination: Examination, status: TextArray, rows: Sequence[int]) -> ProvisionalTests | None:
    """None where only a new adjustment can tell: a point would come loose, or move too far for a linear model."""
    used, levels = examination.adjustment.rows, examination.levels
    if not 0 < len(rows) <= MOST_ROWS or not np.isin(rows, used).all():
        return None
    state = Downdate(examination.statistics)
    for place in np.searchsorted(used, rows).tolist():
        if not state.controlled[place]:
            return None
        state.remove(place)
    if not state.controlled.any() or state.lost_digits or state.neglects(_CURVATURE):
        return None

    def where_tested(values: FloatArray) -> FloatArray:
        return examination.by_row(np.where(state.controlled, values, np.nan))

    w, bias_sigma = where_tested(state.w), where_tested(state.bias_weight) ** -0.5
    status = status.copy()
    status[used] = ObservationStatus.UNCONTROLLED.value
    status[np.isfinite(w)] = ObservationStatus.ACCEPTED.value
    status[np.abs(w) > levels.critical] = ObservationStatus.SUSPECT.value
    status[list(rows)] = ObservationStatus.DISABLED.value
    columns = {
        "status": status,
        "w": w,
        "estimated_bias": w * bias_sigma,
        "mdb": bias_sigma * levels.noncentrality**0.5,
    }
    if examination.network.correlation is None:
        columns["redundancy"] = where_tested(state.bias_weight / state.weight)
    tests = int(state.controlled.sum())
    passed = levels.overall_test(state.omega, state.redundancy, tests).passed
    return ProvisionalTests(columns, Fit(state.omega, state.redundancy), passed, levels.threshold(tests))
