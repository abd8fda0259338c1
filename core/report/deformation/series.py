"""A series as a study, with its tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from ...arrays import IntArray, text_array
from ...deformation.events import Event
from ...deformation.history import History
from ...deformation.site import Site
from ...deformation.statuses import DisplacementStatus, EventCause, EventStatus
from ...deformation.track import Track
from ...deformation.vectors import lengths
from ...findings import Finding, Topic
from ...messages import Message
from ...model.epoch import DAYS_A_YEAR, Epoch, date_text
from ...model.network import AXES
from ...model.observation_types import ANGULAR
from ..fields import Field
from ..listed_coordinates import with_listed_coordinates
from ..result import Result
from ..section import Section
from ..sheet import Sheet, sheet_of
from . import fields
from .consistency import consistency_section, innovation_findings, tuning_section
from .series_plots import innovation_plots, point_plots
from .series_verdict import method_of, series_verdict
from .study import Picture, Study, by_axis, links, vector_sheet

MOST_PLOTTED = 24
_MOST_RIVALS = 12


@dataclass(frozen=True, eq=False)
class Monitoring(Study):
    """Its state is stable, moved, alarm, unsettled or untestable."""

    track: Track
    history: History

    def point_section(self, point: int) -> Section:
        """One point's epochs and plots."""
        epochs = np.flatnonzero(self.history.status[:, point] != "")
        sheet = _series_sheet(self.history, epochs, np.full(len(epochs), point), fields.SERIES[1:-1])
        title = Message("series.section.point", point=self.track.site.points.id[point])
        return Section("point", title, (), sheet, plots=point_plots(self.history, point))

    def basis(self) -> dict[str, Any]:
        return {**super().basis(), "tracking": self.track.tracking}


def monitoring_of(found: History, epochs: Sequence[Epoch], whole: Result) -> Monitoring:
    """`whole` is the result for the first epoch and the sights that later ones add."""
    track, best = found.track, found.recommended
    point, epoch = np.nonzero(found.status.T != "")
    sheet, moves = _series_sheet(found, epoch, point, fields.SERIES), found.displacement.take((epoch, point))
    schematic, is_latest = whole.points.columns["schematic"], epoch == found.last_seen[point]
    return Monitoring(
        title=Message("series.title"),
        verdict=series_verdict(found, whole),
        summary={
            "epochs": len(track.epochs),
            "points": len(found.points),
            "moved": len(found.moved),
            "alarms": len(found.points_in(DisplacementStatus.ALARM)),
            "events": len(track.events),
            "precision": found.precision,
            "event_level": track.level,
            "confidence": found.confidence,
            "recommended": best and {"process_noise": best.process_noise, "measurement_noise": best.measurement_noise},
        },
        sections=tuple(_sections(found, sheet, point)),
        picture=Picture(whole.network, whole.positions, schematic, sheet, moves, point, is_latest, "displacement"),
        settings=track.levels.settings,
        method=method_of(found),
        inputs=tuple((date_text(one.date), one.network) for one in sorted(epochs, key=lambda one: one.date)),
        track=track,
        history=found,
    )


def _sections(found: History, time_series: Sheet, its_points: IntArray) -> Iterator[Section]:
    track, latest = found.track, _series_sheet(found, *found.latest, fields.LATEST)
    yield Section("points", Message("series.section.points"), (), latest, points=links(found.points))
    yield _event_section(track)

    resting = found.points_in(DisplacementStatus.REFERENCE)
    plotted = [point for point in found.points[:MOST_PLOTTED] if point not in resting]
    plots = tuple(plot for point in plotted for plot in point_plots(found, point))
    more = Finding(Topic.NOTE, Message("series.more_plots", count=MOST_PLOTTED))
    title, notes = Message("series.section.series"), (more,) if len(found.points) > MOST_PLOTTED else ()
    yield Section("series", title, notes, time_series, points=links(its_points), plots=plots, most_rows=0)

    yield Section("epochs", Message("series.section.epochs"), (), _epoch_sheet(track), plots=innovation_plots(track))
    network, caption = track.site.networks[0], Message("consistency.distribution")
    yield consistency_section(network, "consistency", innovation_findings(found), found.consistency, caption)
    if found.trials:
        yield tuning_section(found)
    if len(unused := _unused_sheet(track.site)):
        yield Section("unused", Message("series.section.unused"), (), unused)


def _series_sheet(found: History, epoch: IntArray, point: IntArray, table: Sequence[Field]) -> Sheet:
    """A row for each of those pairs."""
    site, at = found.site, (epoch, point)
    after_last = site.dates[-1] + timedelta(seconds=max(round(site.interval * DAYS_A_YEAR * 86_400), 1))
    dates = text_array(map(date_text, [*site.dates, after_last]))
    velocity, first_alarm = found.velocity.take(at), found.first_alarm[point]
    columns = {
        "id": site.points.id[point],
        "status": found.status[at],
        "date": dates[epoch],
        "until": dates[epoch + 1],
        "first_alarm": np.where(first_alarm >= 0, dates[first_alarm], ""),
        "speed": velocity.length,
        "mean_speed": found.mean_speed[at],
        "moving": velocity.significant,
        **by_axis("velocity_{}", velocity.value),
        **by_axis("sigma_velocity_{}", velocity.sigma),
        **by_axis("alone_{}", np.array([one.alone for one in found.track.epochs])[at]),
        **by_axis("{}", np.array([one.position.value for one in found.track.epochs])[at]),
    }
    sheet = vector_sheet(site.networks[0], table, found.displacement.take(at), found.confidence, columns)
    return with_listed_coordinates(sheet, site.networks[0])


def _event_section(track: Track) -> Section:
    rows, points = [], []
    for epoch in track.epochs:
        acted_on = {event.hypothesis: _event_columns(track, event) for event in epoch.events}
        for one in (*acted_on, *epoch.withdrawn):
            row = {
                "date": track.site.date(one.epoch),
                "cause": one.cause.value,
                "subject": str(track.subject_of(one)),
                "found": track.site.date(track.found_in(one)),
                **acted_on.get(one, {"status": EventStatus.WITHDRAWN.value}),
            }
            rows.append(row)
            points.append(track.points_of(one))
    sheet = sheet_of(track.site.networks[0], fields.EVENTS, rows)
    quiet = () if rows else (Finding(Topic.CAUSE, Message("series.no_events")),)
    return Section("events", Message("series.section.events"), quiet, sheet, points=points, key_columns=3)


def _event_columns(track: Track, event: Event) -> dict[str, Any]:
    own, site = event.hypothesis, track.site
    rivals = [(one.cause, track.subject_of(one), site.date(one.epoch)) for one in event.rivals[:_MOST_RIVALS]]
    row = {
        "status": event.status.value,
        "statistic": event.statistic,
        "freedom": event.freedom,
        "rivals": [" ".join(filter(None, rival)) for rival in rivals],
    }
    if own.cause is EventCause.OBSERVATION:
        epoch = track.epochs[own.epoch]
        return {**row, "size": epoch.error_of(event), "angular": epoch.readings.observations.of(*ANGULAR)[own.subject]}
    shift = {f"d_{AXES[axis]}": size for axis, size in zip(site.axes, event.size)}
    return {**row, "size": float(lengths(event.size)), **shift}


def _epoch_sheet(track: Track) -> Sheet:
    rows = []
    for number, epoch in enumerate(track.epochs):
        row = {
            "date": track.site.date(number),
            "status": epoch.status.value,
            "observations": len(epoch.readings),
            "events": len(epoch.events),
            "redundancy": epoch.own_fit.redundancy,
            "variance_factor": epoch.own_fit.variance_factor,
        }
        for prefix, test in (("", epoch.before), ("adapted_", epoch.after), ("window_", epoch.window)):
            row[f"{prefix}nis"], row[f"{prefix}freedom"], row[f"{prefix}critical"] = test
        rows.append(row)
    return sheet_of(track.site.networks[0], fields.EPOCHS, rows)


def _unused_sheet(site: Site) -> Sheet:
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
