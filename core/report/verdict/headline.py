"""The verdict's first sentence: its state, and the likeliest explanation or the points at stake."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...messages import Message
from ...testing.competition.explanation import Explanation, Mistake, MistakeKind
from ...testing.diagnosis import CLEAR
from ...testing.judgement import Reason
from ...testing.validation import Validation
from .clauses import all_in_brief, nouns_of
from .explanations import WORTH_NAMING
from .gnss_clauses import counted

_LIKELY = 0.5
_SURE = 0.9  # the probability from which a cause is stated apart from the doubtful rest


def headline_of(validation: Validation, further_reservations: Sequence[Message]) -> Message:
    judgement = validation.judgement
    after, removal = _removal(validation)
    if judgement.reason is not Reason.NO_BLUNDER:
        reason = Message(f"headline.{judgement.reason.name.lower()}", **_figures(validation))
        return Message(f"headline.{judgement.state}{after}", reason=reason, **removal)
    reservations = []
    is_choice_of_datum = validation.adjustment.datum.defect and validation.examination.booked is None
    if (freed := validation.settings.free) and not is_choice_of_datum:
        reservations.append(Message("headline.freed", points=freed))
    if unchecked := len(validation.unchecked):
        reservations.append(Message("headline.unchecked", count=unchecked))
    if len(validation.open_loops):
        reservations.append(Message("headline.open_loops", count=len(validation.open_loops)))
    if validation.open_runs:
        reservations.append(Message("runs.closing.headline", count=len(validation.open_runs)))
    reservations += further_reservations
    if reservations:
        return Message(f"headline.passed_but{after}", reservations=reservations, **removal)
    return Message(f"headline.passed{after}", **removal)


def _removal(validation: Validation) -> tuple[str, dict[str, Any]]:
    """The ending of the headline's code, and its figures on what snooping removed."""
    observations, rows = validation.network.observations, validation.examination.removed_rows
    if observations.of_gnss[rows].any():
        return ".after.gnss", {"removed": len(rows), "what": counted(observations, rows)}
    return ".after" if len(rows) else "", {"removed": len(rows)}


def _figures(validation: Validation) -> dict[str, Any]:
    """Those that the words of the reason need."""
    examination, reason = validation.examination, validation.judgement.reason
    network, causes = examination.network, examination.causes
    if examination.mistake:
        own = next((one for one in causes if one.misreading is not None), causes[0])
        return {"mistake": examination.mistake.words, "chance": validation.shared.probability(own)}
    if reason in (Reason.EXPLAINED, Reason.CHANCE, Reason.CONTROL, Reason.CONTROL_ALONE):
        return {"explanation": _likeliest(validation), "chance": validation.judgement.chance}
    if reason is Reason.LOST_CONTROL:
        return {"points": network.points.id[list(examination.lost)].tolist()}
    if reason in (Reason.REMOVED_FROM_GROUP, Reason.RIVAL_EXPLANATION):
        points, distance = network.points.id[examination.stakes.points].tolist(), examination.stakes.distances[0]
        return {"stakes": Message("headline.stakes", points=points, distance=float(distance))}
    return {}


def _likeliest(validation: Validation) -> Message:
    """With those that the data cannot tell from it. If they are far-fetched, that is left to the findings."""
    if validation.examination.explanations.leading is None:
        return Message("headline.unexplained")
    leading, *twins = validation.shared.twin_sets()[0]
    chance = sum(one.probability for one in twins)
    if chance < WORTH_NAMING:
        return _seems(validation, leading, has_twins=False)
    explanation = _seems(validation, leading, has_twins=True)
    differing = [mistake for one in twins for mistake in validation.shared.only_in(one, leading)]
    others = nouns_of(validation.network, differing) or [Message("headline.less")]
    return Message("headline.twins", explanation=explanation, others=others, chance=chance)


def _seems(validation: Validation, leading: Explanation, has_twins: bool) -> Message:
    """If the explanation is in doubt, those of its causes that are not stand apart."""
    shared, chance = validation.shared, leading.probability

    def brief(mistakes: Sequence[Mistake]) -> Message:
        clauses = all_in_brief(validation.network, mistakes)
        return Message("headline.together", clauses=clauses) if clauses else Message("explanations.nothing")

    if [(one.kind, one.axes) for one in leading.mistakes] == [(MistakeKind.BLUNDER, ())] and chance >= _LIKELY:
        rows = leading.mistakes[0].suspects
        if len(rows) > 1:
            return Message("headline.blunder_in_group", count=len(rows), chance=chance)
        return Message("headline.blunder", observation=validation.network.observations.label(rows[0]), chance=chance)
    sure = [mistake for mistake in leading.mistakes if chance < CLEAR and shared.probability(mistake) >= _SURE]
    rest = [mistake for mistake in leading.mistakes if mistake not in sure]
    if sure and rest:
        figures = {"sure": brief(sure), "sure_chance": shared.probability(*sure)}
        return Message("headline.seems_in_part", words=brief(rest), chance=chance, **figures)
    if sure and not has_twins:
        return Message("headline.seems_and_more", words=brief(sure), chance=shared.probability(*sure))
    return Message("headline.seems", words=brief(leading.mistakes), chance=chance)
