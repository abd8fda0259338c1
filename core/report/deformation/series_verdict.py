"""The verdict on a series, and its method."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...deformation.events import MOST_EVENTS, MOVEMENT, Event, Hypothesis
from ...deformation.history import History
from ...deformation.site import Site
from ...deformation.statuses import DisplacementStatus, Doubt, EventCause, EventStatus
from ...deformation.track import Track
from ...findings import Cause, Finding, State, Topic, Verdict, rows_of
from ...messages import Amount, Message, Paragraph, with_alerts
from ..result import Result
from .consistency import noise_unit, precision_findings
from .study import note_findings, unseen_finding, vector_message

_MOST_EVENTS_TOLD = 8


def series_verdict(found: History, whole: Result) -> Verdict:
    """`whole` is the result for the first epoch and the sights that later ones add."""
    site = found.site
    notes = [*found.notes, *(note for network in (*site.networks, whole.network) for note in network.notes)]
    cautions = [one.text for one in whole.verdict.findings if one.topic == Topic.NOTE and one.warning]
    findings = (
        *_about_first_epoch(whole),
        *_about_alarms(found),
        *_about_points(found),
        *_about_events(found.track),
        *precision_findings(found),
        _about_datum(site),
        Finding(Topic.TESTS, Message("series.method", **_model(found))),
        *_about_input(found),
        *note_findings(notes, cautions),
    )
    ours = [note for note in notes if isinstance(note, Message)]  # a program may give its own as plain text
    return Verdict(found.state, with_alerts(_headline(found), ours), found.cause, findings)


def method_of(found: History) -> tuple[tuple[Message, Message], ...]:
    track = found.track
    thresholds = {name: getattr(track.tracking, name) for name in ("threshold", "speed_threshold")}
    limits = [Message(f"series.limit.{name}", value=value) for name, value in thresholds.items() if value]
    rows = {
        **_model(found),
        "events": Message("series.event_level", level=track.level, critical=track.critical_w),
        "thresholds": Message("series.thresholds" if limits else "series.no_thresholds", limits=limits),
    }
    return tuple((Message(f"series.method.{name}"), Message("series.method.row", words=rows[name])) for name in rows)


def _model(found: History) -> dict[str, Message]:
    site, tracking = found.site, found.track.tracking
    noise, factor = tracking.process_noise, tracking.measurement_noise
    return {
        "epochs": Message("series.span", count=len(site.dates), first=site.date(0), last=site.date(-1)),
        "model": Message(f"series.model.{tracking.model}", noise=noise, unit=noise_unit(found), factor=factor),
        "estimator": Message(f"series.filter.{tracking.filter}", window=tracking.window),
    }


def _headline(found: History) -> Message:
    site, state = found.site, found.state
    ids = site.points.id
    if state is State.ALARM:
        alarm = Message("series.alarm", points=ids[found.points_in(DisplacementStatus.ALARM)])
        return Paragraph(alarm, Message("series.but", doubt=_doubt(found)) if found.doubt else None)
    if state is State.UNSETTLED:
        return Message("series.unsettled", doubt=_doubt(found))
    if state is State.MOVED:
        opening = Message("series.moved" if len(found.moved) else "series.moved_back", points=ids[found.moved])
    else:
        opening = Message("series.stable" if state is State.STABLE else "series.untestable", count=len(site.dates))
    near = ids[found.points_in(DisplacementStatus.WARNING)]
    return Paragraph(opening, Message("series.near_threshold", near=near) if len(near) else None)


def _doubt(found: History) -> Message:
    if found.doubt is not Doubt.UNDECIDED_EVENT:
        return Message(f"series.doubt.{found.doubt}")
    latest = found.undecided[-1]
    code = "series.cannot_tell_yet" if found.track.is_open(latest) else "series.cannot_tell"
    return Message(code, hypothesis=_clause(found.track, latest.hypothesis))


def _about_first_epoch(whole: Result) -> Iterator[Finding]:
    """A mistake that every epoch shares, such as a wrong unit, shows best in an ordinary adjustment."""
    examination = whole.examination
    if examination.mistake or examination.diagnosis.cause in (Cause.FAULT, Cause.SIGMA_UNIT):
        yield Finding(Topic.CAUSE, Message("series.first_epoch", headline=whole.verdict.headline), warning=True)


def _about_alarms(found: History) -> Iterator[Finding]:
    site, first_alarm = found.site, found.first_alarm
    now, ever = found.status[found.latest] == DisplacementStatus.ALARM, first_alarm[found.points] >= 0
    for code, points in (("series.over", found.points[now]), ("series.over_earlier", found.points[ever & ~now])):
        firsts = zip(site.points.id[points], first_alarm[points])
        alarms = [Message("series.first_alarm", point=name, date=site.date(epoch)) for name, epoch in firsts]
        if alarms:
            yield Finding(Topic.CAUSE, Message(code, alarms=alarms), warning=True, points=rows_of(points))


def _about_points(found: History) -> Iterator[Finding]:
    ids, displacement = found.site.points.id[found.points], found.displacement.take(found.latest)
    velocity, moves = found.velocity.take(found.latest), []
    for row in np.flatnonzero(displacement.significant):
        code = "series.moving" if velocity.significant[row] else "deformation.move"
        vector = vector_message(displacement.value[row])
        moves.append(Message(code, point=ids[row], vector=vector, speed=velocity.length[row]))
    if moves:
        yield Finding(Topic.CAUSE, Message("series.moves", moves=moves), warning=True, points=rows_of(found.moved))
    if (stale := ~found.observed[-1, found.points]).any():
        text = Message("series.stale", points=ids[stale])
        yield Finding(Topic.INPUT, text, warning=True, points=rows_of(found.points[stale]))
    yield from unseen_finding(displacement, displacement.significant, ids, found.points)


def _about_events(track: Track) -> Iterator[Finding]:
    def urgency(event: Event) -> tuple[bool, bool, int]:
        return bool(event.doubts), event.hypothesis.cause in MOVEMENT, event.hypothesis.epoch

    events = sorted(track.events, key=urgency, reverse=True)
    for event in sorted(events[:_MOST_EVENTS_TOLD], key=lambda event: event.hypothesis):
        grave = bool(event.doubts) or event.hypothesis.cause in MOVEMENT
        yield Finding(Topic.CAUSE, _event_text(track, event), warning=grave, points=track.points_of(event.hypothesis))
    if len(events) > _MOST_EVENTS_TOLD:
        yield Finding(Topic.CAUSE, Message("series.more_events", count=len(events) - _MOST_EVENTS_TOLD))
    if overwhelmed := [number for number, epoch in enumerate(track.epochs) if epoch.overwhelmed]:
        text = Message("series.overwhelmed", date=track.site.date(overwhelmed[0]), most=MOST_EVENTS)
        yield Finding(Topic.CAUSE, text, warning=True)
    if withdrawn := sum(len(epoch.withdrawn) for epoch in track.epochs):
        yield Finding(Topic.CAUSE, Message("series.withdrawn", count=withdrawn))


def _event_text(track: Track, event: Event) -> Message:
    own, site, is_open = event.hypothesis, track.site, track.is_open(event)
    date, subject = site.date(own.epoch), track.subject_of(own)
    sentences = [Message(f"series.event.{own.cause}", date=date, subject=subject, size=_size(track, event))]
    if event.status is EventStatus.UNDECIDED:
        sentences.append(Message("series.rivals", rivals=[_clause(track, rival) for rival in event.doubts]))
        sentences.append(Message("series.next_may_tell" if is_open else "series.measure_more"))
    elif event.status is EventStatus.UNCONFIRMED:
        sentences.append(Message("series.unconfirmed_open" if is_open else "series.unconfirmed"))
    if track.found_in(own) > own.epoch:
        sentences.append(Message("series.found_later", found=site.date(track.found_in(own))))
    return Paragraph(*sentences)


def _size(track: Track, event: Event) -> Amount | Message | None:
    own, epoch = event.hypothesis, track.epochs[event.hypothesis.epoch]
    if own.cause is EventCause.GENERAL:
        return None
    if own.cause is EventCause.OBSERVATION:
        return epoch.readings.network.amount(epoch.readings.rows[own.subject], epoch.error_of(event))
    if np.isfinite(event.size).any():
        return vector_message(event.size, track.site.axes)
    return Message("series.at_least", size=track.least_size(event))


def _clause(track: Track, one: Hypothesis) -> Message:
    return Message(f"series.hypothesis.{one.cause}", subject=track.subject_of(one), date=track.site.date(one.epoch))


def _about_datum(site: Site) -> Finding:
    resting = np.flatnonzero(site.points_with(~site.moving))
    ids = site.points.id[resting]
    if site.datum_moves:
        text = Message("series.datum.few_marked" if len(ids) else "series.datum.none_marked", points=ids)
    elif len(ids):
        alone = Message("series.datum.one_point") if len(ids) == 1 else None
        text = Paragraph(Message("series.datum.reference", points=ids), alone)
    else:
        text = Message("series.datum.observed")
    return Finding(Topic.DATUM, text, warning=site.datum_moves, points=rows_of(resting))


def _about_input(found: History) -> Iterator[Finding]:
    site = found.site
    if unused := sum(len(site.unused(epoch)) for epoch in range(len(site.dates))):
        yield Finding(Topic.INPUT, Message("series.unused", count=unused))
    if len(never := np.flatnonzero(~found.observed.any(axis=0))):
        text = Message("series.never_observed", points=site.points.id[never])
        yield Finding(Topic.INPUT, text, points=rows_of(never))
