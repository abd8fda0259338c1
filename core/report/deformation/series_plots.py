"""The plots of a series, over time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...deformation.history import History
from ...deformation.track import Track
from ...deformation.vectors import Vectors
from ...deformation.window import InnovationTest
from ...messages import Message
from ...model.epoch import DAYS_A_YEAR
from ...model.network import axis_name
from ...units import MM
from ..plot import Plot, Series

_MOST_TICKS = 4
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)
_SECOND_STEPS = (1, 5, 15, 60, 300, 900, 3600, 10_800, 21_600, 43_200, *(86_400 * days for days in (1, 2, 7, 14, 28)))
_HIGHEST = 20


def point_plots(history: History, point: int) -> tuple[Plot, ...]:
    track, confidence = history.track, history.confidence
    name, days, tracking = track.site.points.id[point], track.site.years * DAYS_A_YEAR, track.tracking
    displacement, velocity = history.displacement.take(np.s_[:, point]), history.velocity.take(np.s_[:, point])
    alone = np.array([epoch.alone[point] for epoch in track.epochs]) / MM
    dots = [Series(axis_name(axis), days, values, "marks") for axis, values in enumerate(alone.T)]
    curves = {"displacement": [*_curves(displacement, days, confidence, tracking.threshold), *dots]}
    if np.nan_to_num(velocity.covariance).any():
        curves["velocity"] = list(_curves(velocity, days, confidence, tracking.speed_threshold))
    figures = {"point": name, "percent": 100 * confidence}
    return tuple(_over_time(track, f"{kind} {name}", kind, series, figures) for kind, series in curves.items())


def innovation_plots(track: Track) -> tuple[Plot, ...]:
    days, figures = track.site.years * DAYS_A_YEAR, {"highest": _HIGHEST, "count": track.tracking.length}
    before, limit = _per_freedom(epoch.before for epoch in track.epochs)
    after, _ = _per_freedom(epoch.after for epoch in track.epochs)
    has_events = [bool(epoch.events) for epoch in track.epochs]
    curves = {
        "nis": [
            Series(Message("series.plot.after"), days, after),
            Series(Message("series.plot.before"), days, np.where(has_events, before, np.nan), "marks"),
            Series(Message("series.plot.limit"), days, limit, "dashed"),
        ]
    }
    if track.tracking.length > 1:
        summed, limit = _per_freedom(epoch.window for epoch in track.epochs)
        curves["window_nis"] = [
            Series(Message("series.plot.before"), days, summed),
            Series(Message("series.plot.limit"), days, limit, "dashed"),
        ]
    return tuple(_over_time(track, kind, kind, series, figures) for kind, series in curves.items())


def _per_freedom(tests: Iterable[InnovationTest]) -> FloatArray:
    """The statistics, and their limits."""
    statistic, freedom, critical = np.array(list(tests)).T
    return np.minimum([statistic, critical] / np.maximum(freedom, 1), _HIGHEST)


def _curves(vectors: Vectors, days: FloatArray, confidence: float, threshold: float | None) -> Iterator[Series]:
    value, half_width = vectors.value / MM, vectors.half_width(confidence) / MM
    axes = np.flatnonzero(np.isfinite(value).any(axis=0)).tolist()
    for axis in axes:
        known = np.isfinite(value[:, axis])
        x, y, width = days[known], value[known, axis], half_width[known, axis]
        yield Series(axis_name(axis), np.append(x, x[::-1]), np.append(y + width, (y - width)[::-1]), "band")
        yield Series(axis_name(axis), x, y)
    if threshold is not None:
        if len(axes) > 1:
            yield Series(Message("series.plot.length"), days, vectors.length / MM)
        for level in (threshold, -threshold) if len(axes) == 1 else (threshold,):
            yield Series(Message("series.plot.threshold"), days[[0, -1]], np.full(2, level), "dashed")


def _over_time(track: Track, name: str, kind: str, series: list[Series], figures: dict[str, Any]) -> Plot:
    return Plot(
        name,
        Message(f"series.{kind}_plot", **figures),
        Message(f"series.{kind}_plot.text", **figures),
        Message("series.plot.date"),
        Message(f"series.{kind}_plot.y"),
        tuple(one for one in series if np.isfinite(one.y).any()),
        x_ticks=date_ticks(track.site.dates[0], track.site.dates[-1]),
    )


def date_ticks(first: datetime, last: datetime) -> tuple[tuple[float, str], ...]:
    """Round dates between the two, in days since the first."""
    span, day = last - first, timedelta(1)
    if span > 100 * day:
        months = next(step for step in _MONTH_STEPS if span.days / 30.4 / step <= _MOST_TICKS)
        since_year_zero = range(first.year * 12 // months * months, last.year * 12 + 12, months)
        dates = [datetime(month // 12, month % 12 + 1, 1) for month in since_year_zero]
        form = "%Y" if months >= 12 else "%Y-%m"
    else:
        step = timedelta(seconds=next(step for step in _SECOND_STEPS if span.total_seconds() / step <= _MOST_TICKS))
        midnight = datetime(first.year, first.month, first.day)
        dates = [midnight + ((first - midnight) // step + count) * step for count in range(_MOST_TICKS + 2)]
        form = "%Y-%m-%d" if step >= day else "%m-%d %H:%M" if step.seconds >= 3600 else "%H:%M:%S"
    return tuple(((date - first) / day, date.strftime(form)) for date in dates if first <= date <= last)
