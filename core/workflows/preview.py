"""The tests as they will be without some observations, at once: a rank-one update for each, and no new adjustment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray
from ..report.phrases import figure, observations_named
from ..report.result import Result
from ..report.sheet import Sheet
from ..testing.downdate import Downdate

MOST_ROWS = 10
_CURVATURE = 0.2  # in sigmas: the most that a provisional figure may neglect
_KEPT = ("id", "type", "from", "to", "value", "sigma", "backsight", "component", "group", "snooping_step")


@dataclass(frozen=True, eq=False)
class Preview:
    text: str
    observations: Sheet  # with the result's rows, and only the columns that hold without a new adjustment


def preview_without(result: Result, rows: Sequence[int]) -> Preview | None:
    """None where only a new adjustment can tell: a point would come loose, or move too far for a linear model."""
    examination = result.examination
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

    sheet = result.observations

    def spread(values: FloatArray) -> FloatArray:
        column = np.full(len(sheet), np.nan)
        column[used] = np.where(state.controlled, values, np.nan)
        return column

    w, bias_sigma = spread(state.w), spread(state.bias_weight) ** -0.5
    status = sheet.columns["status"].copy()
    status[used] = "uncontrolled"
    status[np.isfinite(w)] = "accepted"
    status[np.abs(w) > levels.critical], status[list(rows)] = "suspect", "disabled"
    columns = {name: sheet.columns[name] for name in _KEPT}
    columns.update(status=status, w=w, estimated_bias=w * bias_sigma, mdb=bias_sigma * levels.noncentrality**0.5)
    if result.network.correlation is None:
        columns["redundancy"] = spread(state.bias_weight / state.weight)
    tests, worst = int(state.controlled.sum()), int(np.nanargmax(np.abs(w)))
    overall = levels.overall_test(state.omega, state.redundancy, tests)
    factor = state.omega / state.redundancy
    text = (
        f"Provisionally, without {observations_named(result.network, np.array(rows), 2)}: the overall test "
        f"{'passes' if overall.passed else 'fails'}, with a variance factor of {figure(factor)}. "
        f"The largest |w| is {abs(w[worst]):.2f}, at {result.network.observations.label(worst)}, against "
        f"{levels.threshold(tests):.2f} for a blunder."
    )
    return Preview(
        text, replace(sheet, fields=tuple(one for one in sheet.fields if one.name in columns), columns=columns)
    )
