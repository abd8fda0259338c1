"""The plots of a series, over time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np
from scipy.special import ndtri

from ...arrays import FloatArray
from ...deformation.alarms import History, Judged
from ...deformation.track import Track
from ...model.epoch import DAYS_A_YEAR
from ...model.network import AXES
from ...units import MM
from ..assessment.section import Plot, Series
from ..sheet import Sheet
from .vectors import lengths, sigmas

_MOST_TICKS = 4
_HIGHEST = 20


def point_plots(track: Track, history: History, point: int, confidence: float) -> tuple[Plot, ...]:
    name, days, tracking = track.site.points.id[point], track.site.years * DAYS_A_YEAR, track.tracking
    alone = np.array([one.alone.displacement[point] for one in track.passages]) / MM
    dots = [Series(axis, days, values, "marks") for axis, values in zip(AXES, alone.T) if np.isfinite(values).any()]
    band = f"The bands hold {100 * confidence:.10g} %."
    plots = [
        _over_time(
            track,
            (
                f"displacement {name}",
                f"Displacement of {name}",
                f"{band} The dots are each epoch alone.",
                "change [mm]",
            ),
            [*_curves(history.displacement, point, days, confidence, tracking.threshold), *dots],
        )
    ]
    if np.nan_to_num(history.velocity.covariance[:, point]).any():
        curves = _curves(history.velocity, point, days, confidence, tracking.speed_threshold)
        plots.append(
            _over_time(track, (f"velocity {name}", f"Velocity of {name}", band, "velocity [mm/year]"), list(curves))
        )
    return tuple(plots)


def innovation_plots(track: Track, epochs: Sheet) -> tuple[Plot, ...]:
    days, columns = track.site.years * DAYS_A_YEAR, epochs.columns

    def ratio(name: str, freedom: str) -> FloatArray:
        return np.minimum(columns[name] / np.where(columns[freedom] > 0, columns[freedom], np.nan), _HIGHEST)

    each = [
        Series("after the events", days, ratio("adapted_nis", "adapted_freedom")),
        Series("before them", days, np.where(columns["events"] > 0, ratio("nis", "freedom"), np.nan), "marks"),
        Series("limit", days, ratio("critical", "freedom"), "dashed"),
    ]
    text = f"About 1 where an epoch fits its prediction. Anything over {_HIGHEST} is drawn there."
    plots = [_over_time(track, ("nis", "NIS of each epoch", text, "NIS per degree of freedom"), each)]
    if track.tracking.length > 1:
        summed = [
            Series("before the events", days, ratio("window_nis", "window_freedom")),
            Series("limit", days, ratio("window_critical", "window_freedom"), "dashed"),
        ]
        text = f"Summed over {track.tracking.length} epochs. An event raises it until it leaves the window."
        plots.append(_over_time(track, ("window_nis", "NIS of the window", text, "NIS per degree of freedom"), summed))
    return tuple(plots)


def _curves(
    judged: Judged, point: int, days: FloatArray, confidence: float, threshold: float | None
) -> Iterator[Series]:
    value, half = judged.value[:, point] / MM, sigmas(judged.covariance[:, point]) / MM * ndtri((1 + confidence) / 2)
    axes = np.flatnonzero(np.isfinite(value).any(axis=0))
    for axis in axes:
        known = np.isfinite(value[:, axis])
        x, y, width = days[known], value[known, axis], half[known, axis]
        yield Series(AXES[axis], np.append(x, x[::-1]), np.append(y + width, (y - width)[::-1]), "band")
        yield Series(AXES[axis], x, y)
    if threshold is not None:
        if len(axes) > 1:
            yield Series("length", days, lengths(value))
        for sign in (1, -1)[: 1 + (len(axes) == 1)]:
            yield Series("threshold", days[[0, -1]], np.full(2, sign * threshold), "dashed")


def _over_time(track: Track, words: tuple[str, str, str, str], series: Sequence[Series]) -> Plot:
    name, title, text, y_label = words
    drawn = tuple(one for one in series if np.isfinite(one.y).any())
    return Plot(
        name, title, text, "date", y_label, drawn, x_ticks=date_ticks(track.site.dates[0], track.site.dates[-1])
    )


def date_ticks(first: datetime, last: datetime) -> tuple[tuple[float, str], ...]:
    """Round dates between the two, in days since the first."""
    span, day = last - first, timedelta(1)
    if span > 100 * day:
        months = next(
            step for step in (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200) if span.days / 30.4 / step <= _MOST_TICKS
        )
        dates = [
            datetime(month // 12, month % 12 + 1, 1)
            for month in range(first.year * 12 // months * months, last.year * 12 + 12, months)
        ]
        form = "%Y" if months >= 12 else "%Y-%m"
    else:
        steps = (1, 5, 15, 60, 300, 900, 3600, 10_800, 21_600, 43_200, *(86_400 * days for days in (1, 2, 7, 14, 28)))
        step = timedelta(seconds=next(step for step in steps if span.total_seconds() / step <= _MOST_TICKS))
        midnight = datetime(first.year, first.month, first.day)
        dates = [midnight + ((first - midnight) // step + count) * step for count in range(_MOST_TICKS + 2)]
        form = "%Y-%m-%d" if step >= day else "%m-%d %H:%M" if step.seconds >= 3600 else "%H:%M:%S"
    return tuple(((date - first) / day, date.strftime(form)) for date in dates if first <= date <= last)
