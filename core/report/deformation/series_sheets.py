"""The tables of a series."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from ...arrays import IntArray, text_array
from ...deformation.alarms import History
from ...deformation.identification import Event
from ...deformation.site import CONTROL_AGAIN
from ...deformation.track import Passage, Track
from ...deformation.window_hypotheses import OF_A_POINT, Cause, Suspicion
from ...model.epoch import DAYS_A_YEAR, date_text
from ...model.network import ANGULAR, AXES
from ...reliability.levels import Levels
from ...units import ANGLE_UNITS
from ..assessment.section import sheet_of
from ..fields import Field
from ..sheet import Sheet
from . import fields
from .vectors import by_axis, lengths, sigmas, vector_columns

_MOST_RIVALS = 12


def series_sheet(
    track: Track, history: History, epoch: IntArray, point: IntArray, table: Sequence[Field], confidence: float
) -> Sheet:
    """A row for each of those pairs."""
    site, moves, velocity, at = track.site, history.displacement, history.velocity, (epoch, point)
    after = site.dates[-1] + timedelta(seconds=max(round(track.motion.interval * DAYS_A_YEAR * 86_400), 1))
    dates, alarms = text_array(map(date_text, [*site.dates, after])), history.status == "alarm"
    elapsed = site.years[epoch] - site.years[history.observed.argmax(axis=0)[point]]
    columns = {
        "id": site.points.id[point],
        "date": dates[epoch],
        "until": dates[epoch + 1],
        "first_alarm": np.where(alarms.any(axis=0), dates[alarms.argmax(axis=0)], "")[point],
        "status": history.status[at],
        "displacement": lengths(moves.value[at]),
        "speed": lengths(velocity.value[at]),
        "mean_speed": lengths(moves.value[at]) / np.where(elapsed > 0, elapsed, np.nan),
        "mdd": moves.detectable[at],
        "statistic": moves.statistic[at],
        "critical": moves.critical[at],
        "moved": moves.significant[at],
        "moving": velocity.significant[at],
        **vector_columns(moves.value[at], moves.covariance[at], confidence),
        **by_axis("velocity_{}", velocity.value[at]),
        **by_axis("sigma_velocity_{}", sigmas(velocity.covariance[at])),
        **by_axis("alone_{}", np.array([one.alone.displacement for one in track.passages])[at]),
        **by_axis("{}", np.array([one.position.value for one in track.passages])[at]),
    }
    own = {field.name: columns[field.name] for field in table}
    return Sheet(tuple(table), own, np.zeros(len(point), dtype=bool), ANGLE_UNITS[site.networks[0].angle_unit])


def event_status(event: Event) -> str:
    return "undecided" if event.doubts else "unconfirmed" if event.may_return else "identified"


def subject_of(track: Track, suspicion: Suspicion) -> str:
    if suspicion.cause is Cause.OBSERVATION:
        return track.passages[suspicion.epoch].readings.observations.label(suspicion.subject)
    return track.site.points.id[suspicion.subject] if suspicion.cause in OF_A_POINT else ""


def event_sheet(track: Track) -> tuple[Sheet, list[tuple[int, ...]]]:
    """With the points that each row is about."""
    dates, rows, points = [date_text(date) for date in track.site.dates], [], []

    def named(one: Suspicion) -> str:
        return " ".join(filter(None, [one.cause.name.lower(), subject_of(track, one), dates[one.epoch]]))

    for passage in track.passages:
        observations = passage.readings.observations
        acted = {event.suspicion: event for event in passage.events}
        for one in (*acted, *passage.withdrawn):
            event = acted.get(one)
            row: dict[str, Any] = {"date": dates[one.epoch], "cause": one.cause.name.lower(), "status": "withdrawn"}
            row.update(subject=subject_of(track, one), found=dates[passage.found.get(one, one.epoch)])
            if event is not None:
                row.update(
                    status=event_status(event),
                    statistic=event.statistic,
                    freedom=event.freedom,
                    size=lengths(event.size),
                )
                row["rivals"] = [named(rival) for rival in event.rivals[:_MOST_RIVALS]]
                if one.cause is Cause.OBSERVATION:
                    row.update(size=error_of(passage, event), angular=observations.of(*ANGULAR)[one.subject])
                else:
                    row.update({f"d_{AXES[axis]}": part for axis, part in zip(track.site.axes, event.size)})
            ends = (
                observations.ends[one.subject].tolist()
                if one.cause is Cause.OBSERVATION
                else [one.subject] * (one.cause in OF_A_POINT)
            )
            rows.append(row)
            points.append(tuple(end for end in ends if end >= 0))
    return sheet_of(track.site.networks[0], fields.EVENTS, rows), points


def error_of(passage: Passage, event: Event) -> float:
    return float(event.size[0] * passage.readings.sigma[event.suspicion.subject])


def epoch_sheet(track: Track, levels: Levels) -> Sheet:
    rows = []
    for date, passage in zip(track.site.dates, track.passages):
        count, alone = len(passage.readings), passage.alone
        before, after, window = (
            levels.overall_test(statistic, freedom, count) if freedom else None
            for statistic, freedom in (passage.before, passage.after, passage.window)
        )
        status = (
            "failed"
            if after and not after.passed
            else "adapted"
            if passage.events
            else "passed"
            if after
            else "untestable"
        )
        row: dict[str, Any] = {
            "date": date_text(date),
            "status": status,
            "observations": count,
            "events": len(passage.events),
        }
        row.update(freedom=passage.before[1], adapted_freedom=passage.after[1], window_freedom=passage.window[1])
        row.update(redundancy=alone.redundancy, variance_factor=alone.omega / (alone.redundancy or np.nan))
        for prefix, test in (("", before), ("adapted_", after), ("window_", window)):
            row.update({f"{prefix}nis": test.statistic, f"{prefix}critical": test.critical} if test else {})
        rows.append(row)
    return sheet_of(track.site.networks[0], fields.EPOCHS, rows)


def unused_sheet(track: Track) -> Sheet:
    rows = [
        {
            "date": date_text(date),
            "id": given.id[row],
            "from": given.station_id[row],
            "to": given.target_id[row],
            "reason": given.unused[row] or "disabled",
        }
        for date, given in zip(track.site.dates, (network.observations for network in track.site.networks))
        for row in np.flatnonzero(~given.usable & ((given.unused != CONTROL_AGAIN) | (given.row >= 0)))
    ]
    return sheet_of(track.site.networks[0], fields.UNUSED, rows)
