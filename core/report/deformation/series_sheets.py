"""The tables of a series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from datetime import timedelta
from typing import Any

import numpy as np

from ...arrays import IntArray, text_array
from ...deformation.alarms import History
from ...deformation.hypotheses import OF_A_POINT, Hypothesis
from ...deformation.identification import Event
from ...deformation.statuses import EventCause, EventStatus
from ...deformation.track import Track
from ...messages import Message
from ...model.epoch import DAYS_A_YEAR, date_text
from ...model.network import AXES
from ...model.observation_types import ANGULAR
from ..fields import Field
from ..sheet import Sheet, sheet_of
from . import fields
from .common import by_axis, displacement_columns, point_sheet

_MOST_RIVALS = 12


def series_sheet(
    track: Track, history: History, epoch: IntArray, point: IntArray, table: Sequence[Field], confidence: float
) -> Sheet:
    """A row for each of those pairs."""
    site, at = track.site, (epoch, point)
    after_last = site.dates[-1] + timedelta(seconds=max(round(track.motion.interval * DAYS_A_YEAR * 86_400), 1))
    dates = text_array(map(date_text, [*site.dates, after_last]))
    velocity, first_alarm = history.velocity.take(at), history.first_alarm[point]
    columns = {
        "id": site.points.id[point],
        "date": dates[epoch],
        "until": dates[epoch + 1],
        "first_alarm": np.where(first_alarm >= 0, dates[first_alarm], ""),
        "speed": velocity.length,
        "mean_speed": history.mean_speed[at],
        "moving": velocity.significant,
        **displacement_columns(history.displacement.take(at), confidence),
        **by_axis("velocity_{}", velocity.value),
        **by_axis("sigma_velocity_{}", velocity.sigma),
        **by_axis("alone_{}", np.array([one.alone.displacement for one in track.epochs])[at]),
        **by_axis("{}", np.array([one.position.value for one in track.epochs])[at]),
    }
    return point_sheet(site.networks[0], table, history.status[at], columns)


def subject_of(track: Track, hypothesis: Hypothesis) -> str:
    if hypothesis.cause is EventCause.OBSERVATION:
        return track.epochs[hypothesis.epoch].readings.observations.label(hypothesis.subject)
    return track.site.points.id[hypothesis.subject] if hypothesis.cause in OF_A_POINT else ""


def event_sheet(track: Track) -> tuple[Sheet, list[tuple[int, ...]]]:
    """With the points that each row is about."""
    rows, points = [], []
    for epoch in track.epochs:
        acted_on = {event.hypothesis: _event_columns(track, event) for event in epoch.events}
        for one in (*acted_on, *epoch.withdrawn):
            row = {
                "date": track.site.date(one.epoch),
                "cause": one.cause.value,
                "subject": str(subject_of(track, one)),
                "found": track.site.date(track.found_in(one)),
                **acted_on.get(one, {"status": EventStatus.WITHDRAWN.value}),
            }
            rows.append(row)
            points.append(track.points_of(one))
    return sheet_of(track.site.networks[0], fields.EVENTS, rows), points


def _event_columns(track: Track, event: Event) -> dict[str, Any]:
    own, site = event.hypothesis, track.site
    rivals = [(one.cause, subject_of(track, one), site.date(one.epoch)) for one in event.rivals[:_MOST_RIVALS]]
    row = {
        "status": event.status.value,
        "statistic": event.statistic,
        "freedom": event.freedom,
        "rivals": [" ".join(filter(None, rival)) for rival in rivals],
    }
    if own.cause is EventCause.OBSERVATION:
        epoch = track.epochs[own.epoch]
        return {**row, "size": epoch.error_of(event), "angular": epoch.readings.observations.of(*ANGULAR)[own.subject]}
    return {**row, "size": event.length, **{f"d_{AXES[axis]}": size for axis, size in zip(site.axes, event.size)}}


def epoch_sheet(track: Track) -> Sheet:
    rows = []
    for number, epoch in enumerate(track.epochs):
        row = {
            "date": track.site.date(number),
            "status": epoch.status.value,
            "observations": len(epoch.readings),
            "events": len(epoch.events),
            "redundancy": epoch.alone.redundancy,
            "variance_factor": epoch.alone.variance_factor,
        }
        for prefix, test in (("", epoch.before), ("adapted_", epoch.after), ("window_", epoch.window)):
            row[f"{prefix}nis"], row[f"{prefix}freedom"], row[f"{prefix}critical"] = astuple(test)
        rows.append(row)
    return sheet_of(track.site.networks[0], fields.EPOCHS, rows)


def unused_sheet(track: Track) -> Sheet:
    site = track.site
    rows = [
        {
            "date": site.date(epoch),
            "id": given.id[row],
            "from": given.station_id[row],
            "to": given.target_id[row],
            "reason": given.unused[row] or Message("series.disabled"),
        }
        for epoch, given in enumerate(network.observations for network in site.networks)
        for row in site.unused(epoch)
    ]
    return sheet_of(site.networks[0], fields.UNUSED, rows)
