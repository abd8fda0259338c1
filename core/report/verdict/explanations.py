"""The explanations as data and as a table, the rivals of the likeliest in words, and the points at stake."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from ...findings import Explained, Finding, NamedCause, State, Topic, rows_of
from ...messages import Message, Paragraph
from ...model.network import AXES
from ...testing.competition.explanation import Explanation, Mistake, MistakeKind
from ...testing.examination import Examination
from ...testing.remedies import remedy_of
from ...testing.validation import Validation
from ..fields import Field, Unit
from ..section import Section
from ..sheet import sheet_of
from .clauses import all_in_brief, at_any_point, mistake_words, nouns_of, together, words_of

WORTH_NAMING = 0.02  # the probability of a rival
_MOST_RIVALS = 3
_EVERYWHERE = (MistakeKind.SIGMAS, MistakeKind.GEOID, MistakeKind.GNSS_FRAME)
_OF_ONE_POINT = (MistakeKind.TWO_MARKS, MistakeKind.CONTROL_MOVED)

EXPLANATIONS = (
    Field("rank", Unit.COUNT, "explanations.field.rank"),
    Field("per_cent", Unit.NUMBER, "explanations.field.probability", 1),
    Field("explanation", Unit.TEXT, "explanations.field.explanation"),
    Field("inseparable_from", Unit.IDS, "explanations.field.inseparable_from"),
    Field("variance_factor", Unit.NUMBER, "explanations.field.variance_factor"),
)


def explained(validation: Validation) -> tuple[Explained, ...]:
    named = cache(partial(_named, validation))  # many explanations may share many blunders
    found = []
    for one in validation.examination.explanations.listed:
        causes = tuple(map(named, one.mistakes))
        words = together([cause.text for cause in causes])
        found.append(Explained(one.probability, words, causes, one.twins, remedy_of(validation.examination, one)))
    return tuple(found)


def _named(validation: Validation, mistake: Mistake) -> NamedCause:
    network, size, offset = validation.examination.as_booked, None, None
    if mistake.kind is MistakeKind.SIGMAS:
        size = float(mistake.size.max())
    elif mistake.kind is MistakeKind.GNSS_FRAME and not mistake.axes:
        size = float(mistake.size[0])
    elif len(mistake.size) and mistake.kind is not MistakeKind.GEOID:
        size = float(mistake.size[0] if len(mistake.size) == 1 else np.linalg.norm(mistake.size))
    if mistake.axes:
        offset = {AXES[axis]: float(part) for axis, part in zip(mistake.axes, mistake.size)}
    words, probability = mistake_words(network, mistake), validation.shared.probability(mistake)
    return NamedCause(mistake.kind.value, words, rows_of(mistake.suspects), mistake.points, probability, size, offset)


def explanation_sections(examination: Examination) -> Iterator[Section]:
    """None if the tests passed at once."""
    network, listed = examination.as_booked, examination.explanations.listed
    if not listed:
        return
    worded = cache(partial(mistake_words, network))
    rows = [
        {
            "rank": rank,
            "per_cent": 100 * one.probability,
            "explanation": Message("explanations.capital", words=together(list(map(worded, one.mistakes)))),
            "inseparable_from": [str(n) for n, other in enumerate(listed, 1) if other.twins == one.twins and n != rank],
            "variance_factor": one.fit.variance_factor,
        }
        for rank, one in enumerate(listed, start=1)
    ]
    yield Section(
        "explanations",
        Message("explanations.title"),
        (),
        sheet_of(network, EXPLANATIONS, rows),
        observations=[_observations_of([one]) for one in listed],
        points=[_points_of([one]) for one in listed],
        notes=(Message("explanations.how"),),
    )


def explanation_findings(validation: Validation) -> Iterator[Finding]:
    """All but the causes of the likeliest, which have findings of their own."""
    examination, network = validation.examination, validation.examination.as_booked
    explanations, warning = examination.explanations, validation.judgement.state is not State.PASSED
    if explanations.leading is None and (outside := explanations.outside) is not None:
        text = Message("explanations.outside_leads", words=words_of(network, outside), chance=outside.probability)
        yield _finding(text, [outside], warning)
    elif (leading := explanations.leading) is not None:
        if examination.booked is not None:
            words = words_of(network, leading)
            text = Message("explanations.before_decisions", words=words, chance=leading.probability)
            yield _finding(text, [leading], warning)
        yield from _rival_findings(validation, warning)
    if stakes := examination.stakes:
        ids, distance = network.points.id[stakes.points].tolist(), float(stakes.distances[0])
        text = Message("explanations.at_stake", points=ids, distance=distance, farthest=ids[0])
        yield Finding(Topic.CAUSE, text, warning=True, points=rows_of(stakes.points))
    if lost := examination.lost:
        text = Message("explanations.lost", points=network.points.id[list(lost)].tolist())
        yield Finding(Topic.CAUSE, text, warning=True, points=lost)


def _rival_findings(validation: Validation, warning: bool) -> Iterator[Finding]:
    """A rival that puts points at stake is named, however unlikely it is."""
    examination = validation.examination
    (_, *twins), *others = validation.shared.twin_sets()
    at_stake = {one.twins for one in examination.stakes.rivals}
    rivals = [own for own in others if _probability(own) >= WORTH_NAMING][:_MOST_RIVALS]
    rivals += [own for own in others if own[0].twins in at_stake and own not in rivals][:1]
    sentences = []
    if twins:
        sentences.append(Message("explanations.twins", difference=_any_of(validation, twins)))
    for own in rivals:
        code = "explanations.rival_twins" if len(own) > 1 else "explanations.rival"
        sentences.append(Message(code, difference=_any_of(validation, own)))
    if (unexplained := examination.explanations.unexplained) >= WORTH_NAMING:
        sentences.append(Message("explanations.outside", chance=unexplained))
    if sentences:
        yield _finding(Paragraph(*sentences), [*twins, *(one for own in rivals for one in own)], warning)


def _probability(explanations: Sequence[Explanation]) -> float:
    return sum(one.probability for one in explanations)


def _any_of(validation: Validation, rivals: Sequence[Explanation]) -> Message:
    """By what they have that the likeliest explanation has not, and what they do without."""
    network, leading = validation.examination.as_booked, validation.examination.explanations.listed[0]
    by_dropped = defaultdict(list)
    for rival in rivals:
        by_dropped[tuple(validation.shared.only_in(leading, rival))].append(rival)
    clauses = []
    for dropped, own in by_dropped.items():
        added = Message("explanations.any_of", clauses=_additions(validation, own))
        nouns = [noun for mistake in dropped for noun in nouns_of(network, [mistake])]
        if len(dropped) == len(leading.mistakes):
            clauses.append(added)
        elif not dropped:
            clauses.append(Message("explanations.as_well", added=added))
        elif any(validation.shared.only_in(one, leading) for one in own):
            clauses.append(Message("explanations.in_place_of", added=added, dropped=nouns))
        else:
            clauses.append(Message("explanations.without", dropped=nouns, chance=_probability(own)))
    return Message("explanations.any_of", clauses=clauses)


def _additions(validation: Validation, rivals: Sequence[Explanation]) -> list[Message]:
    """Each with its probability. Rivals that have the same mistake at different points share a clause."""
    network, leading = validation.examination.as_booked, validation.examination.explanations.listed[0]
    added = {one: validation.shared.only_in(one, leading) for one in rivals}
    groups: dict[object, list[Explanation]] = defaultdict(list)
    for rival, own in added.items():
        groups[own[0].kind if len(own) == 1 and own[0].kind in _OF_ONE_POINT else rival].append(rival)
    clauses = []
    for group in groups.values():
        mistakes = [mistake for one in group for mistake in added[one]]
        words = at_any_point(network, mistakes) if len(group) > 1 else together(all_in_brief(network, mistakes))
        clauses.append(Message("explanations.with_chance", words=words, chance=_probability(group)))
    return clauses


def _finding(text: Message, about: Sequence[Explanation], warning: bool) -> Finding:
    return Finding(Topic.CAUSE, text, _observations_of(about), warning, _points_of(about))


def _observations_of(explanations: Sequence[Explanation]) -> tuple[int, ...]:
    mistakes = (mistake for one in explanations for mistake in one.mistakes)
    return rows_of(*(mistake.suspects for mistake in mistakes if mistake.kind not in _EVERYWHERE))


def _points_of(explanations: Sequence[Explanation]) -> tuple[int, ...]:
    return rows_of(*(mistake.points for one in explanations for mistake in one.mistakes))
