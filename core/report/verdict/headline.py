"""The verdict's first sentence: its state, and the likeliest explanation or the points at stake."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...messages import Message, Paragraph
from ...model.descriptions import briefly
from ...testing.competition.explanation import Explanation, MistakeKind
from ...testing.diagnosis import CLEAR
from ...testing.judgement import Reason
from ...testing.validation import Validation
from .clauses import all_in_brief, bare_nouns_of, nouns_of
from .explanations import WORTH_NAMING
from .gnss_clauses import counted

LONGEST_SENTENCE = 130  # characters, or two lines of the dock
_LIKELY = 0.5
_SURE = 0.9  # the probability from which a cause is stated apart from the doubtful rest


def headline_of(validation: Validation, further_reservations: Sequence[Message]) -> Message:
    """The fullest wording that is short enough, or else the shortest. The findings have what it leaves out."""
    wordings = list(_wordings(validation, further_reservations))
    return next((one for one in wordings if len(_first_sentence(one)) <= LONGEST_SENTENCE), wordings[-1])


def _first_sentence(headline: Message) -> Message:
    return headline.sentences[0] if isinstance(headline, Paragraph) else headline


def _wordings(validation: Validation, further_reservations: Sequence[Message]) -> Iterator[Message]:
    judgement = validation.judgement
    after, removal = _removal(validation)
    if judgement.reason is not Reason.NO_BLUNDER:
        for reason in _reasons(validation):
            yield Message(f"headline.{judgement.state}{after}", reason=reason, **removal)
        return
    reservations = [*_reservations(validation), *further_reservations]
    if not reservations:
        yield Message(f"headline.passed{after}", **removal)
    for count in range(len(reservations), 0, -1):  # those that do not fit get sentences of their own
        first = Message(f"headline.passed_but{after}", reservations=reservations[:count], **removal)
        rest = [Message("headline.sentence", clause=clause) for clause in reservations[count:]]
        yield Paragraph(first, *rest) if rest else first


def _reservations(validation: Validation) -> Iterator[Message]:
    is_choice_of_datum = validation.adjustment.datum.defect and validation.examination.booked is None
    if (freed := validation.settings.free) and not is_choice_of_datum:
        yield Message("headline.freed", points=freed)
    if unchecked := len(validation.unchecked):
        yield Message("headline.unchecked", count=unchecked)
    if len(validation.open_loops):
        yield Message("headline.open_loops", count=len(validation.open_loops))
    if validation.open_runs:
        yield Message("runs.closing.headline", count=len(validation.open_runs))


def _removal(validation: Validation) -> tuple[str, dict[str, Any]]:
    """The ending of the headline's code, and its figures on what snooping removed."""
    observations, rows = validation.network.observations, validation.examination.removed_rows
    if observations.of_gnss[rows].any():
        return ".after.gnss", {"removed": len(rows), "what": counted(observations, rows)}
    return ".after" if len(rows) else "", {"removed": len(rows)}


def _reasons(validation: Validation) -> Iterator[Message]:
    """Why it has not passed, as a clause; ever shorter."""
    examination, reason = validation.examination, validation.judgement.reason
    network, causes, code = examination.network, examination.causes, f"headline.{reason.name.lower()}"
    if examination.mistake:
        own = next((one for one in causes if one.misreading is not None), causes[0])
        chance = validation.shared.probability(own)
        yield Message(code, mistake=examination.mistake.words, chance=chance)
        yield Message("headline.points_to", nouns=bare_nouns_of(network, [own]), chance=chance)
    elif reason in (Reason.EXPLAINED, Reason.CONTROL, Reason.CONTROL_ALONE):
        for explanation in _likeliest(validation):
            yield Message(code, explanation=explanation)
            yield explanation  # the finding on the two phases says that the control is what fails
    elif reason is Reason.LOST_CONTROL:
        yield Message(code, points=network.points.id[list(examination.lost)].tolist())
    elif reason in (Reason.REMOVED_FROM_GROUP, Reason.RIVAL_EXPLANATION):
        points, distance = network.points.id[examination.stakes.points].tolist(), examination.stakes.distances[0]
        for stakes in ("headline.stakes", "headline.stakes.counted"):
            yield Message(code, stakes=Message(stakes, points=points, distance=float(distance)))
    else:
        yield Message(code, chance=validation.judgement.chance)


def _likeliest(validation: Validation) -> Iterator[Message]:
    """Ever shorter. Each says if the data cannot tell it from others; far-fetched ones are left to the findings."""
    if validation.examination.explanations.leading is None:
        yield Message("headline.unexplained")
        return
    leading, *twins = validation.shared.twin_sets()[0]
    if sum(one.probability for one in twins) < WORTH_NAMING:
        yield from _accounts(validation, leading, has_twins=False)
        return
    differing = [mistake for one in twins for mistake in validation.shared.only_in(one, leading)]
    others = nouns_of(validation.network, differing) or [Message("headline.less")]
    *telling, only_counted = _accounts(validation, leading, has_twins=True)
    unnamed = Message("headline.other_causes")
    for count in range(len(others), -1, -1):  # to name the likeliest rivals matters more than a whole clause
        named = others if count == len(others) else [*others[:count], unnamed]
        yield from (Message("headline.twins", explanation=explanation, others=named) for explanation in telling)
    yield Message("headline.twins", explanation=only_counted, others=[unnamed])


def _accounts(validation: Validation, leading: Explanation, has_twins: bool) -> Iterator[Message]:
    """In clauses, in nouns, and as a count. Of an explanation that is in doubt, only the causes that are not."""
    network, shared, mistakes, chance = validation.network, validation.shared, leading.mistakes, leading.probability
    if not mistakes:
        yield Message("headline.false_alarm", chance=chance)
        return
    if [(one.kind, one.axes) for one in mistakes] == [(MistakeKind.BLUNDER, ())] and chance >= _LIKELY:
        rows = mistakes[0].suspects
        if len(rows) > 1:
            yield Message("headline.blunder_in_group", count=len(rows), chance=chance)
        else:
            yield Message("headline.blunder", observation=briefly(network.observations, rows[0]), chance=chance)
    sure = [mistake for mistake in mistakes if chance < CLEAR and shared.probability(mistake) >= _SURE]
    is_partial = bool(sure) and (len(sure) < len(mistakes) or not has_twins)
    if is_partial:
        mistakes, chance = tuple(sure), shared.probability(*sure)
    clauses = Message("headline.together", clauses=all_in_brief(network, mistakes))
    for account in (
        Message("headline.seems", words=clauses, chance=chance),
        Message("headline.points_to", nouns=bare_nouns_of(network, mistakes), chance=chance),
        Message("headline.so_many", count=len(mistakes), chance=chance),
    ):
        yield Message("headline.and_more", explanation=account) if is_partial else account
