"""A series as a study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...deformation.alarms import History
from ...deformation.series import ManyEpochs
from ...deformation.statuses import DisplacementStatus
from ...deformation.track import Track
from ...findings import Finding, Topic
from ...messages import Message
from ...model.epoch import Epoch, date_text
from ...options.settings import Settings
from ..result import Result
from ..section import Section
from . import fields
from .consistency import consistency_section, innovation_findings, tuning_section
from .series_plots import innovation_plots, point_plots
from .series_sheets import epoch_sheet, event_sheet, series_sheet, unused_sheet
from .series_verdict import method_of, series_verdict
from .study import Picture, Study, links

MOST_PLOTTED = 24


@dataclass(frozen=True, eq=False)
class Monitoring(Study):
    """Its state is stable, moved, alarm, unsettled or untestable."""

    track: Track
    history: History

    def point_section(self, point: int) -> Section:
        """One point's epochs and plots."""
        track, confidence = self.track, self.settings.confidence
        epochs = np.flatnonzero(self.history.status[:, point] != "")
        sheet = series_sheet(track, self.history, epochs, np.full(len(epochs), point), fields.SERIES[1:-1], confidence)
        title = Message("series.section.point", point=track.site.points.id[point])
        return Section("point", title, (), sheet, plots=point_plots(track, self.history, point, confidence))

    def basis(self) -> dict[str, Any]:
        return {**super().basis(), "tracking": self.track.tracking}


def monitoring_of(found: ManyEpochs, epochs: Sequence[Epoch], whole: Result, settings: Settings) -> Monitoring:
    """`whole` is the result for the first epoch and the sights that later ones add."""
    track, history, best = found.track, found.history, found.recommended
    point, epoch = np.nonzero(history.status.T != "")
    sheet = series_sheet(track, history, epoch, point, fields.SERIES, settings.confidence)
    time_series = Section("series", Message("series.section.series"), (), sheet, points=links(point), most_rows=0)
    schematic, is_latest = whole.points.columns["schematic"], epoch == history.last_seen[point]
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
            "confidence": settings.confidence,
            "recommended": best and {"process_noise": best.process_noise, "measurement_noise": best.measurement_noise},
        },
        sections=tuple(_sections(found, time_series, settings.confidence)),
        picture=Picture(whole.network, whole.positions, schematic, sheet, point, is_latest, "displacement"),
        settings=settings,
        method=method_of(found),
        inputs=tuple((date_text(one.date), one.network) for one in sorted(epochs, key=lambda one: one.date)),
        track=track,
        history=history,
    )


def _sections(found: ManyEpochs, time_series: Section, confidence: float) -> Iterator[Section]:
    track, history = found.track, found.history
    latest = series_sheet(track, history, *found.latest, fields.LATEST, confidence)
    yield Section("points", Message("series.section.points"), (), latest, points=links(found.points))

    events, points = event_sheet(track)
    quiet = () if len(events) else (Finding(Topic.CAUSE, Message("series.no_events")),)
    yield Section("events", Message("series.section.events"), quiet, events, points=points, key_columns=3)

    plotted = found.points[:MOST_PLOTTED][found.status[:MOST_PLOTTED] != DisplacementStatus.REFERENCE]
    plots = tuple(plot for point in plotted for plot in point_plots(track, history, point, confidence))
    more = Finding(Topic.NOTE, Message("series.more_plots", count=MOST_PLOTTED))
    yield replace(time_series, plots=plots, findings=(more,) if len(found.points) > MOST_PLOTTED else ())

    yield Section("epochs", Message("series.section.epochs"), (), epoch_sheet(track), plots=innovation_plots(track))
    network, caption = track.site.networks[0], Message("consistency.distribution")
    yield consistency_section(network, "consistency", innovation_findings(found), found.consistency, caption)
    if found.trials:
        yield tuning_section(found)
    if len(unused := unused_sheet(track)):
        yield Section("unused", Message("series.section.unused"), (), unused)
