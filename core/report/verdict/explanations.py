"""The explanations in words: the likeliest with its probability, its rivals, and the points at stake."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...findings import Explained, Finding, NamedCause, Topic, rows_of
from ...messages import Amount, Message, Paragraph
from ...model.network import AXES, Network, axis_name
from ...model.observation_types import Kind
from ...testing.competition.explanation import PLAIN, Explanation, Explanations, Mistake, MistakeKind, Scope
from ...testing.examination import Examination

WORTH_NAMING = 0.02  # the probability of a rival
_MOST_RIVALS = 3


def explained(examination: Examination) -> tuple[Explained, ...]:
    network = examination.network
    return tuple(
        Explained(one.probability, words_of(network, one), tuple(_named(network, m) for m in one.mistakes), one.twins)
        for one in examination.explanations.listed
    )


def _named(network: Network, mistake: Mistake) -> NamedCause:
    size, offset = None, None
    if len(mistake.size):
        size = float(mistake.size[0] if len(mistake.size) == 1 else np.linalg.norm(mistake.size))
    if mistake.axes:
        offset = {AXES[axis]: float(part) for axis, part in zip(mistake.axes, mistake.size)}
    if mistake.kind is MistakeKind.SIGMAS:
        size = float(mistake.size.max())
    words = mistake_words(network, mistake)
    return NamedCause(mistake.kind.value, words, rows_of(mistake.suspects), mistake.points, size, offset)


def words_of(network: Network, explanation: Explanation) -> Message:
    """A clause, which can follow "it seems that"."""
    if not explanation.mistakes:
        return Message("explanations.nothing")
    return Message("explanations.together", clauses=[mistake_words(network, one) for one in explanation.mistakes])


def mistake_words(network: Network, mistake: Mistake) -> Message:
    if mistake.misreading is not None:
        return mistake.misreading.words
    observations, kind, rows = network.observations, mistake.kind, mistake.rows
    points = network.points.id[list(mistake.points)].tolist()
    if kind in PLAIN:
        size = _offset(mistake) if mistake.axes else network.amount(rows[0], float(mistake.size[0]))
        code = f"explanations.{kind}.in_group" if mistake.alike else f"explanations.{kind}"
        code = "explanations.vector" if mistake.axes else code
        return Message(code, observations=observations.labels(sorted(mistake.suspects)), size=size)
    if kind is MistakeKind.WRONG_TARGET:
        station, booked = observations.station_id[rows[0]], observations.target_id[rows[0]]
        return Message("explanations.wrong_target", station=station, booked=booked, point=points[0])
    if kind is MistakeKind.NAMES_EXCHANGED:
        station = observations.station_id[rows[0]] if len(rows) else ""
        return Message(f"explanations.names_exchanged.{mistake.scope}", points=points, station=station)
    if kind is MistakeKind.SIGMAS:
        types = [Kind[name.upper()].words for name in mistake.label.split()]
        return Message(f"explanations.sigmas.{mistake.scope}", size=float(mistake.size.max()), types=types)
    if kind is MistakeKind.UNKNOWN:
        return Message("explanations.unknown_at" if points else "explanations.unknown", points=points)
    if mistake.axes:
        station = observations.station_id[rows[0]] if len(rows) else ""
        code = f"explanations.{kind}.sight" if mistake.scope is Scope.SIGHT else f"explanations.{kind}"
        return Message(code, point=points[0], station=station, size=_offset(mistake))
    return _calibration_words(network, mistake, points)


def _calibration_words(network: Network, mistake: Mistake, points: Sequence[str]) -> Message:
    size, row = float(mistake.size[0]), mistake.rows[0]
    measured = Message(f"explanations.of.{mistake.kind}")
    if network.observations.kind[row] == Kind.HEIGHT_DIFFERENCE:
        measured = Message("explanations.of.levelling")
    label = points[0] if points else mistake.label
    subject = Message(f"explanations.within.{mistake.scope}", measured=measured, label=label)
    amount = Amount(size, "ppm") if mistake.kind is MistakeKind.SCALE else network.amount(row, size)
    return Message(f"explanations.{mistake.kind}", subject=subject, size=amount)


def _offset(mistake: Mistake) -> Message:
    parts = [
        Message("explanations.along", axis=axis_name(axis), size=float(size))
        for axis, size in zip(mistake.axes, mistake.size)
    ]
    return Message("explanations.partly_seen" if mistake.partly_seen else "explanations.offset", parts=parts)


def twins_of(explanations: Explanations) -> list[Explanation]:
    """The likeliest explanation, and those that the data cannot tell from it."""
    return [one for one in explanations.listed if one.twins == explanations.listed[0].twins]


def explanation_findings(examination: Examination) -> Iterator[Finding]:
    explanations, network = examination.explanations, examination.network
    if not explanations.listed:
        return
    if explanations.leading is None and explanations.outside is not None:
        outside = explanations.outside
        text = Message("explanations.outside_leads", words=words_of(network, outside), chance=outside.probability)
        yield _finding(text, [outside])
        return
    first, *twins = twins_of(explanations)
    rivals = [one for one in explanations.listed if one.twins != first.twins and one.probability >= WORTH_NAMING]
    text = Paragraph(
        Message("explanations.likeliest", words=words_of(network, first), chance=first.probability),
        Message("explanations.twins", others=_with_chances(network, twins)) if twins else None,
        Message("explanations.rivals", others=_with_chances(network, rivals[:_MOST_RIVALS])) if rivals else None,
        Message("explanations.outside", chance=explanations.unexplained)
        if explanations.unexplained >= WORTH_NAMING
        else None,
    )
    yield _finding(text, [first, *twins])
    if stakes := examination.stakes:
        ids, distance = network.points.id[stakes.points].tolist(), float(stakes.distances[0])
        text = Message("explanations.at_stake", points=ids, distance=distance, farthest=ids[0])
        yield Finding(Topic.CAUSE, text, warning=True, points=rows_of(stakes.points))


def _with_chances(network: Network, explanations: Sequence[Explanation]) -> list[Message]:
    return [
        Message("explanations.with_chance", words=words_of(network, one), chance=one.probability)
        for one in explanations
    ]


def _finding(text: Message, about: Sequence[Explanation]) -> Finding:
    mistakes = [mistake for one in about for mistake in one.mistakes if mistake.kind is not MistakeKind.SIGMAS]
    rows, points = rows_of(*(one.suspects for one in mistakes)), rows_of(*(one.points for one in mistakes))
    return Finding(Topic.CAUSE, text, rows, warning=True, points=points)
