"""What the dock shows at once when observations are switched off: a rank-one update each, and no new adjustment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..findings import ObservationStatus
from ..messages import Message, Paragraph
from ..model.descriptions import Descriptions, described
from ..report.result import Result
from ..report.sheet import Sheet
from ..testing.downdate import Downdate
from ..testing.fit import Fit

_MOST_ROWS = 10
_CURVATURE = 0.2  # in sigmas: the most that a provisional figure may neglect
_KEPT = ("id", "type", "from", "to", "value", "sigma", "backsight", "component", "group", "snooping_step")


@dataclass(frozen=True, eq=False)
class Preview:
    text: Message
    observations: Sheet  # with the result's rows, and only the columns that hold without a new adjustment


def preview_without(result: Result, rows: Sequence[int]) -> Preview | None:
    """None where only a new adjustment can tell: a point would come loose, or move too far for a linear model."""
    used, levels = result.examination.adjustment.rows, result.examination.levels
    if not 0 < len(rows) <= _MOST_ROWS or not np.isin(rows, used).all():
        return None
    state = Downdate(result.examination.statistics)
    for place in np.searchsorted(used, rows).tolist():
        if not state.controlled[place]:
            return None
        state.remove(place)
    if not state.controlled.any() or state.lost_digits or state.neglects(_CURVATURE):
        return None
    columns, tests = _columns(result, state, rows), int(state.controlled.sum())
    passed = levels.overall_test(state.omega, state.redundancy, tests).passed
    factor, limit = Fit(state.omega, state.redundancy).variance_factor, levels.threshold(tests)
    size, observations = np.abs(columns["w"]), result.network.observations
    worst = int(np.nanargmax(size))
    code = "tests.preview_passes" if passed else "tests.preview_fails"
    text = Paragraph(
        Message(code, observations=Descriptions(observations, rows), variance_factor=factor),
        Message("tests.preview_worst", w=size[worst], observation=described(observations, worst), limit=limit),
    )
    fields = tuple(field for field in result.observations.fields if field.name in columns)
    return Preview(text, replace(result.observations, fields=fields, columns=columns))


def _columns(result: Result, state: Downdate, switched_off: Sequence[int]) -> dict[str, Any]:
    examination, levels = result.examination, result.examination.levels

    def where_tested(values: FloatArray) -> FloatArray:
        return examination.by_row(np.where(state.controlled, values, np.nan))

    w, bias_sigma = where_tested(state.w), where_tested(state.bias_weight) ** -0.5
    status = result.observations.columns["status"].copy()
    status[examination.adjustment.rows] = ObservationStatus.UNCONTROLLED.value
    status[np.isfinite(w)] = ObservationStatus.ACCEPTED.value
    status[np.abs(w) > levels.critical] = ObservationStatus.SUSPECT.value
    status[list(switched_off)] = ObservationStatus.DISABLED.value
    columns = {name: result.observations.columns[name] for name in _KEPT}
    columns.update(status=status, w=w, estimated_bias=w * bias_sigma, mdb=bias_sigma * levels.noncentrality**0.5)
    columns["redundancy"] = where_tested(state.redundancy_numbers(examination.statistics.redundancy))
    return columns
