"""The verdict on a series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...deformation.consistency import OPTIMISTIC
from ...deformation.identification import MOST_EVENTS, Event
from ...deformation.track import Track
from ...deformation.window_hypotheses import MOVEMENT, Cause, Suspicion
from ...errors import Caution
from ...findings import Finding
from ...model.epoch import date_text
from ...model.network import AXES
from ...reliability.levels import critical_normal
from ...units import MM
from ...words import counted, listed, named, sentence
from ..phrases import amount, figure, length
from ..sheet import Sheet
from .comparison import unseen_finding
from .consistency import noise_unit
from .series_sheets import error_of, subject_of
from .vectors import vector_words

_MOST_TOLD = 8
_FILTERS = {
    "window": "a smoother over the last {} epochs",
    "kalman": "the Kalman filter",
    "extended": "the extended Kalman filter",
    "unscented": "the unscented Kalman filter",
    "particle": "the particle filter",
}


def headline(track: Track, latest: Sheet, honesty: str) -> tuple[str, str]:
    ids, status, events = latest.columns["id"], latest.columns["status"], track.events
    open_events = [
        event
        for event in events
        if event.doubts and any(one.cause in MOVEMENT for one in (event.suspicion, *event.doubts))
    ]
    doubt = ""
    if any(passage.crowded for passage in track.passages):
        doubt = "more is wrong than the tests can sort out"
    elif honesty == OPTIMISTIC:
        doubt = "the series does not fit its stated precision"
    elif open_events:
        doubt = (
            f"the data cannot {'yet ' * _is_open(track, open_events[-1])}tell whether "
            f"{_story(track, open_events[-1].suspicion)}"
        )
    if (status == "alarm").any():
        over = ids[status == "alarm"]
        return (
            "alarm",
            f"Alarm: {named('point', over, 6)} {'is' if len(over) == 1 else 'are'} over the threshold."
            + f" But {doubt}." * bool(doubt),
        )
    if doubt:
        return "unsettled", f"Unsettled: {doubt}."
    near = f" {sentence(named('point', ids[status == 'warning'], 6))} may be over the threshold." * bool(
        (status == "warning").any()
    )
    if (moved := latest.columns["moved"]).any():
        return "moved", f"{sentence(named('point', ids[moved], 6))} moved.{near}"
    if any(event.suspicion.cause in MOVEMENT for event in events):
        return "moved", f"There was movement, but no point now stands out from its first position.{near}"
    if honesty == "untestable":
        return "untestable", f"Untestable: the series has no redundancy, so no error can show.{near}"
    return "stable", f"No movement was found in {counted(len(track.passages), 'epoch')}.{near}"


def point_findings(track: Track, latest: Sheet) -> Iterator[Finding]:
    """`latest` runs from the gravest point to the least."""
    columns = latest.columns
    ids, status = columns["id"], columns["status"]

    def words(row: int) -> str:
        speed = f"; now {figure(columns['speed'][row] / MM)} mm a year" if columns["moving"][row] else ""
        return f"{ids[row]} ({vector_words(np.array([columns[f'd_{axis}'][row] for axis in AXES]))}{speed})"

    for rows, opening in (
        (status == "alarm", "Over the threshold"),
        ((status != "alarm") & (columns["first_alarm"] != ""), "Over the threshold earlier"),
    ):
        if rows.any():
            told = [f"{ids[row]} (first on {columns['first_alarm'][row]})" for row in np.flatnonzero(rows)]
            yield Finding("cause", f"{opening}: {listed(told)}.", warning=True)
    if columns["moved"].any():
        told = [words(row) for row in np.flatnonzero(columns["moved"])]
        yield Finding("cause", f"Displacements since the first epoch: {listed(told)}.", warning=True)
    if (stale := columns["date"] != date_text(track.site.dates[-1])).any():
        yield Finding(
            "input",
            f"The last epoch lacks {named('point', ids[stale])}. The figures are those of each one's last sighting.",
            warning=True,
        )
    yield from unseen_finding(latest)


def event_findings(track: Track, most: int = _MOST_TOLD) -> Iterator[Finding]:
    events = track.events
    told = sorted(events, key=lambda one: (not one.doubts, one.suspicion.cause not in MOVEMENT, -one.suspicion.epoch))[
        :most
    ]
    for event in sorted(told, key=lambda one: one.suspicion):
        yield Finding(
            "cause", _event_words(track, event), warning=bool(event.doubts) or event.suspicion.cause in MOVEMENT
        )
    if len(events) > len(told):
        yield Finding("cause", f"The table of events has {len(events) - len(told):,} more.")
    if crowded := [date_text(date) for date, one in zip(track.site.dates, track.passages) if one.crowded]:
        text = (
            f"From {crowded[0]} on, a window held more than {MOST_EVENTS} events, and the rest stayed in the solution. "
            "Check the sigmas, and adjust such an epoch alone."
        )
        yield Finding("cause", text, warning=True)
    if withdrawn := sum(len(passage.withdrawn) for passage in track.passages):
        yield Finding("cause", f"Later epochs overturned {counted(withdrawn, 'earlier decision')}.")


def method_of(track: Track) -> Iterator[tuple[str, str]]:
    site, tracking = track.site, track.tracking
    yield "Epochs", f"{len(site.dates):,}, from {date_text(site.dates[0])} to {date_text(site.dates[-1])}."
    model = "Constant velocity" if track.motion.velocities else "Static"
    yield (
        "Model",
        (
            f"{model}, with a process noise of {tracking.process_noise:g} {noise_unit(track)}, and "
            f"{tracking.measurement_noise:g} times the stated sigmas."
        ),
    )
    yield (
        "Estimator",
        sentence(_FILTERS[tracking.filter].format(tracking.window)).replace("the last 1 epochs", "one epoch") + ".",
    )
    yield (
        "Events",
        f"Each is tested at the level {track.level:.2g}, which is |w| above {critical_normal(track.level):.2f}.",
    )
    limits = [
        f"{value:g} {unit}"
        for value, unit in ((tracking.threshold, "mm"), (tracking.speed_threshold, "mm a year"))
        if value
    ]
    yield "Thresholds", listed(limits) + "." if limits else "None."


def datum_finding(track: Track) -> Finding:
    site = track.site
    resting = site.points.id[site.by_point(~site.moving, False).any(axis=1)]
    if site.fit[site.moving].any():
        held = (
            f"{sentence(named('point', resting))} cannot settle the datum"
            if len(resting)
            else "No reference point is marked"
        )
        text = (
            f"{held}, so the displacements are against the mean of the points, and one that creeps drags the others. "
            "Give the stable points the role datum."
        )
        return Finding("datum", text, warning=True)
    if not len(resting):
        return Finding("datum", "The observed coordinates give the datum.")
    text = f"The reference is {named('point', resting)}, taken to rest unless a test shows otherwise."
    return Finding("datum", text + " If that one moves, everything else seems to." * (len(resting) == 1))


def note_findings(notes: Sequence[str], most: int = 20) -> Iterator[Finding]:
    notes = sorted(dict.fromkeys(notes), key=lambda note: not isinstance(note, Caution))
    yield from (Finding("note", str(note), warning=isinstance(note, Caution)) for note in notes[:most])
    if len(notes) > most:
        yield Finding(
            "note", f"There are {len(notes) - most:,} more notes on the input; adjusting an epoch alone shows its own."
        )


def _is_open(track: Track, event: Event) -> bool:
    """The next epoch would take it up again."""
    return event.suspicion.epoch > len(track.passages) - track.tracking.length


def _story(track: Track, one: Suspicion, dated: bool = True) -> str:
    subject = subject_of(track, one)
    return {
        Cause.GENERAL: "many points moved in ways that the model did not foresee",
        Cause.BLOCK: "all but the reference points shifted together",
        Cause.JUMP: f"point {subject} jumped",
        Cause.SPEED: f"point {subject} changed its speed",
        Cause.EXCURSION: f"point {subject} was off for one epoch",
        Cause.OBSERVATION: f"observation {subject} is wrong",
    }[one.cause] + f" on {date_text(track.site.dates[one.epoch])}" * dated


def _event_words(track: Track, event: Event) -> str:
    own, site = event.suspicion, track.site
    passage = track.passages[own.epoch]
    text = f"{date_text(site.dates[own.epoch])}: {_story(track, own, False)}"
    if own.cause is Cause.OBSERVATION:
        text += (
            " by "
            f"{amount(passage.readings.network, passage.readings.rows[own.subject], error_of(passage, event), '+')}, "
            "and is left out."
        )
    elif own.cause is Cause.GENERAL:
        text += ", so their positions start again from that epoch's observations."
    else:
        size = (
            vector_words(event.size, site.axes.tolist())
            or f"at least {length(site.precision * np.sqrt(event.statistic))}"
        )
        text += f" ({size}{' in that interval' * (own.cause is Cause.SPEED)})."
        text += " That looks like bad centring, and is left out." * (own.cause is Cause.EXCURSION)
    if event.doubts:
        others = listed([_story(track, one, one.epoch != own.epoch) for one in event.doubts], 3, "or that")
        text += f" It fits about as well that {others}. " + (
            "The next epoch may tell." if _is_open(track, event) else "Only measuring more can tell."
        )
    elif event.may_return:
        text += (
            " No bad observation explains it, but "
            + ("only the next epoch can" if _is_open(track, event) else "this run did not")
            + " show that it stays there."
        )
    found = passage.found.get(own, own.epoch)
    return text + f" It took the epoch of {date_text(site.dates[found])} to show that." * (found > own.epoch)
