"""“Do my points meet X mm?”, answered at a glance: one sentence, the worst figures, and what lies behind them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...accuracy.answers import Outcome
from ...accuracy.compliance import Compliance, Judged
from ...accuracy.propagation import NO_OBSERVATION
from ...findings import State
from ...messages import Message
from ...model.descriptions import briefly, component_described
from ..at_a_glance import Card, Figure, Glance, Tile, Tone, what_holds
from ..result import Result
from ..section import Section
from . import words
from .table import compliance_section

_TONES = {
    Outcome.MET: Tone.GOOD,
    Outcome.PRECISION_ONLY: Tone.ATTENTION,
    Outcome.NOT_SHOWN: Tone.ATTENTION,
    Outcome.NOT_MET: Tone.BAD,
}


@dataclass(frozen=True, eq=False)
class Answer:
    result: Result
    compliance: Compliance
    glance: Glance
    section: Section | None  # with the table and the classes of the map; None while no limit is asked about


def answer_of(result: Result, compliance: Compliance) -> Answer:
    outcome, reservations = compliance.outcome, _reservations(compliance)
    tone = Tone.ATTENTION if outcome is Outcome.MET and reservations else _TONES[outcome]
    demands = [words.demand(compliance, one) for one in compliance.judged if len(one.answers)]
    tiles, cards = tuple(_tiles(compliance, has_limit=True)), tuple(_cards(compliance))
    glance = Glance(
        tone,
        _sentence(result, compliance),
        what_holds(result),
        (*demands, *reservations, *_scaled(compliance)),
        tiles,
        cards,
    )
    return Answer(result, compliance, glance, compliance_section(compliance, ()))


def figures_alone(result: Result, compliance: Compliance) -> Answer:
    """Before a limit is typed. The limits of the `compliance` mean nothing."""
    sentence = Message("tolerance.answer.no_limit") if compliance.sound else _unsound(result)
    tiles, cards = tuple(_tiles(compliance, has_limit=False)), tuple(_cards(compliance))
    glance = Glance(
        Tone.PLAIN, sentence, what_holds(result), (*_reservations(compliance), *_scaled(compliance)), tiles, cards
    )
    return Answer(result, compliance, glance, None)


def _sentence(result: Result, compliance: Compliance) -> Message:
    outcome = compliance.outcome
    if not compliance.sound:
        return _unsound(result)
    if outcome is Outcome.MET:
        is_free = any(one.is_free for one in compliance.judged)
        return Message("tolerance.answer.met_if_free" if is_free else "tolerance.answer.met")
    shares = words.shares(compliance, outcome)
    if not shares:
        return Message("tolerance.answer.incomplete")
    if outcome is Outcome.PRECISION_ONLY and compliance.is_met:
        return Message("tolerance.answer.met_by_precision", shares=shares)
    return Message(f"tolerance.answer.{outcome.word}", shares=shares)


def _unsound(result: Result) -> Message:
    is_untestable = result.verdict.state is State.UNTESTABLE
    return Message("tolerance.answer.untestable" if is_untestable else "tolerance.answer.unsound")


def _reservations(compliance: Compliance) -> tuple[Message, ...]:
    if not compliance.sound:
        return (Message("tolerance.answer.if_it_passed"),)
    reservations = list(words.limits_of_claim(compliance))
    if compliance.demand.scope == "points" and any(one.is_free for one in compliance.judged):
        reservations[0] = Message("tolerance.answer.free")  # in place of the headline's, which has no advice
    return tuple(reservations)


def _scaled(compliance: Compliance) -> Iterator[Message]:
    """Why the figures are larger than the result's own ellipses, which rest on the stated sigmas."""
    factors = sorted({round(one.scaling.factor, 2) for one in compliance.judged})
    if factors and factors[-1] > 1:
        code = "tolerance.answer.scaled" if len(factors) == 1 else "tolerance.answer.scaled_up_to"
        yield Message(code, factor=factors[-1])


def _tiles(compliance: Compliance, has_limit: bool) -> Iterator[Tile]:
    """For each dimension, the worst by precision and the worst with an undetected error."""
    for judged in compliance.judged:
        answers, dimension = judged.answers, judged.limit.dimension
        if np.isnan(answers.precision).all():
            continue
        with_error = np.where(answers.unbounded, np.inf, answers.precision + answers.shift)
        for name, sizes, exceeded in (
            ("precision", answers.precision, Tone.BAD),
            ("with_error", with_error, Tone.ATTENTION),
        ):
            row = int(np.nanargmax(answers.share(sizes)))
            tone = exceeded if sizes[row] > answers.allowed[row] else Tone.GOOD
            is_bounded = np.isfinite(sizes[row])
            size = Message("tolerance.tile.size", size=sizes[row]) if is_bounded else Message("tolerance.tile.any")
            figures = {"subject": words.subject(compliance, judged, row), "percent": 100 * judged.limit.confidence}
            yield Tile(
                key=f"{dimension}_{name}",
                label=Message(
                    f"tolerance.tile.{name}.{dimension}" if len(compliance.judged) > 1 else f"tolerance.tile.{name}"
                ),
                figures=(Figure(size, tone=tone if has_limit and compliance.sound else Tone.PLAIN),),
                note=Message(f"tolerance.tile.{name}.note", **figures),
                points=words.points_of(judged, np.array([row])),
            )


def _cards(compliance: Compliance) -> Iterator[Card]:
    """What could not be judged comes first, as it limits all the rest."""
    for judged in compliance.judged:
        for finding in words.not_judged(compliance, judged):
            if finding.warning:
                yield Card(finding.text, Tone.ATTENTION, points=finding.points)
    for finding in words.strays(compliance):
        if finding.warning:
            yield Card(finding.text, Tone.ATTENTION)
    if compliance.sound:
        for judged in compliance.judged:
            yield from _hiding(compliance, judged)


def _hiding(compliance: Compliance, judged: Judged) -> Iterator[Card]:
    """Where an error could still hide: in what nothing checks, and in the checked observation that matters most."""
    answers, observations = judged.answers, compliance.network.observations
    if len(unbounded := np.flatnonzero(answers.unbounded)):
        unchecked = int(answers.unchecked[unbounded[0]])
        subjects = words.subjects(compliance, judged, unbounded, judged.tally.unbounded)
        text = Message("tolerance.card.unchecked", subjects=subjects, observation=briefly(observations, unchecked))
        yield Card(text, Tone.ATTENTION, "", (unchecked,), words.points_of(judged, unbounded))
    share = np.nan_to_num(answers.share(answers.precision + answers.shift)) * (answers.cause != NO_OBSERVATION)
    if share.any():
        row = int(share.argmax())
        cause = int(answers.cause[row])
        mdb = compliance.statistics.mdb[compliance.statistics.adjustment.rows == cause][0] * judged.scaling.factor
        figures = {"error": compliance.network.amount(cause, mdb), "movement": words.movement(compliance, judged, row)}
        yield Card(
            text=Message("tolerance.card.hidden", observation=component_described(observations, cause), **figures),
            brief=Message("tolerance.card.hidden", observation=briefly(observations, cause), **figures),
            tone=Tone.ATTENTION if share[row] > 1 else Tone.PLAIN,
            observations=(cause,),
            points=words.points_of(judged, np.array([row])),
        )
