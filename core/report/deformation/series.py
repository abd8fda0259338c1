"""A series as a study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...deformation.alarms import History, history_of
from ...deformation.consistency import HONEST, OPTIMISTIC
from ...deformation.track import Track
from ...deformation.tuning import Trial
from ...deformation.window_hypotheses import MOVEMENT
from ...findings import Finding, Verdict
from ...model.epoch import Epoch, date_text
from ...model.network import Network
from ...options.settings import Settings
from ...reliability.levels import Levels
from ...words import counted, named
from ..assessment.section import Section
from ..result import Result
from . import fields, series_words
from .consistency import innovation_section, series_finding, tuning_section
from .series_plots import innovation_plots, point_plots
from .series_sheets import epoch_sheet, event_sheet, series_sheet, unused_sheet
from .study import Picture, Study, links

MOST_PLOTTED = 24
GRAVITY = ("alarm", "warning", "moved", "unmoved", "baseline", "reference")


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
        title = f"Point {track.site.points.id[point]}"
        return Section("point", title, (), sheet, plots=point_plots(track, self.history, point, confidence))

    def entries(self) -> dict[str, Any]:
        return {**super().entries(), "tracking": asdict(self.track.tracking)}


def monitoring_of(
    epochs: Sequence[Epoch], whole: Result, track: Track, trials: Sequence[Trial], settings: Settings
) -> Monitoring:
    """`whole` is the result for the first epoch and the sights that later ones add."""
    levels, confidence, site = Levels(settings), settings.confidence, track.site
    history = history_of(track, levels)
    points = np.flatnonzero(history.observed.any(axis=0))
    last = history.latest[points], points
    points = points[
        np.lexsort((-history.displacement.size[last], [GRAVITY.index(one) for one in history.status[last]]))
    ]
    latest = series_sheet(track, history, history.latest[points], points, fields.LATEST, confidence)
    point, epoch = np.nonzero(history.status.T != "")
    series = series_sheet(track, history, epoch, point, fields.SERIES, confidence)
    events, about = event_sheet(track)
    each, unused = epoch_sheet(track, levels), unused_sheet(track)
    plots = [
        plot
        for one in points[:MOST_PLOTTED]
        if history.status[history.latest[one], one] != "reference"
        for plot in point_plots(track, history, one, confidence)
    ]
    more = [Finding("note", f"The plots are those of the {MOST_PLOTTED} gravest points. The dock plots any.")] * (
        len(points) > MOST_PLOTTED
    )
    tuning = [tuning_section(track, trials)] if trials else []
    sections = [
        Section("points", "Latest state of each point", (), latest, points=links(points)),
        Section(
            "events",
            "Events",
            () if len(events) else (Finding("cause", "The tests found no bad observation and no sudden movement."),),
            events,
            points=about,
        ),
        Section("series", "Time series", tuple(more), series, points=links(point), plots=tuple(plots)),
        Section("epochs", "Epochs", (), each, plots=innovation_plots(track, each)),
        innovation_section(track, settings.overall_alpha),
        *tuning,
        *[Section("unused", "Observations that were not used", (), unused)] * bool(len(unused)),
    ]
    honesty = series_finding(track, settings.overall_alpha)
    state, headline = series_words.headline(track, latest, honesty)
    method = dict(series_words.method_of(track))
    findings = [
        *_about_first(whole),
        *series_words.point_findings(track, latest),
        *series_words.event_findings(track),
        *_about_honesty(sections[4], honesty, bool(trials)),
        *(finding for section in tuning for finding in section.findings),
        series_words.datum_finding(track),
        Finding(
            "tests",
            " ".join(
                f"{name}: {method[name][0].lower()}{method[name][1:]}" for name in ("Epochs", "Model", "Estimator")
            ),
        ),
        *_about_input(site.networks, history, len(unused)),
        *series_words.note_findings(
            [*(note for network in site.networks for note in network.notes), *_own_notes(whole)]
        ),
    ]
    best = trials[0] if trials and trials[0].consistent else None
    summary = {
        "epochs": len(site.dates),
        "points": len(points),
        "moved": int(latest.columns["moved"].sum()),
        "alarms": int((latest.columns["status"] == "alarm").sum()),
        "events": len(track.events),
        "precision": honesty,
        "event_level": track.level,
        "confidence": confidence,
        "recommended": best and {"process_noise": best.process_noise, "measurement_noise": best.measurement_noise},
    }
    moved = bool(summary["moved"]) or any(event.suspicion.cause in MOVEMENT for event in track.events)
    picture = Picture(
        whole.network,
        whole.positions,
        whole.points.columns["schematic"],
        series,
        point,
        epoch == history.latest[point],
        "displacement",
    )
    return Monitoring(
        "Monitoring report",
        Verdict(state, headline, "movement" if moved else "none", tuple(findings)),
        summary,
        tuple(sections),
        picture,
        settings,
        tuple(method.items()),
        tuple((date_text(one.date), one.network) for one in sorted(epochs, key=lambda one: one.date)),
        track,
        history,
    )


def _about_first(whole: Result) -> list[Finding]:
    """A mistake that every epoch shares, such as a wrong unit, shows best in an ordinary adjustment."""
    examination = whole.examination
    if not (examination.mistake or examination.fault or examination.diagnosis.cause == "sigma_unit"):
        return []
    return [
        Finding(
            "cause",
            f"The first epoch, with the sights that later ones add, gives on its own: {whole.verdict.headline}",
            warning=True,
        )
    ]


def _own_notes(whole: Result) -> list[str]:
    cautions = [one.text for one in whole.verdict.findings if one.topic == "note" and one.warning]
    return [*whole.network.notes, *map(series_words.Caution, cautions)]


def _about_honesty(section: Section, honesty: str, tuned: bool) -> list[Finding]:
    grave = [finding for finding in section.findings if finding.warning]
    if honesty == HONEST and not grave:
        return [Finding("tests", "The innovations agree with the stated precision.")]
    advice = [Finding("tests", "To find noises that fit, try the grid (--tune).")] * (
        not tuned and honesty != "untestable"
    )
    return [
        *(
            grave
            if grave or honesty == OPTIMISTIC
            else [Finding("tests", "The stated precision is too cautious, so small movements show late.")]
        ),
        *advice,
    ]


def _about_input(networks: Sequence[Network], history: History, unused: int) -> list[Finding]:
    never = networks[0].points.id[~history.observed.any(axis=0)]
    return [
        *[
            Finding(
                "input",
                (
                    f"{counted(unused, 'observation')} {'was' if unused == 1 else 'were'} not used; a table gives the "
                    "reasons."
                ),
            )
        ]
        * bool(unused),
        *[Finding("input", f"No epoch observes {named('point', never)}.")] * bool(len(never)),
    ]
