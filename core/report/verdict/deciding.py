"""The deciding measurement in words and for the JSON: what to measure, and what each outcome would mean."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...findings import Finding, Topic, rows_of
from ...messages import Amount, Message, Paragraph
from ...model.descriptions import Descriptions, any_of
from ...model.network import AXES, NO_POINT, axis_name
from ...model.observation_types import Kind
from ...testing.competition.deciding import Deciding, Outcome
from ...testing.competition.explanation import MISNAMED, PLAIN, Mistake, MistakeKind, Scope
from ...testing.competition.new_measurements import Measurement
from ...testing.validation import Validation
from .explanations import mistake_words

_WORTH_A_LOOK = 0.1  # the probability of the mistakes that one kind of look would show
_MOST_PLACES = 4  # to look at
_MOST_OUTCOMES = 4
_CALIBRATIONS = (MistakeKind.PRISM, MistakeKind.SCALE, MistakeKind.INDEX_ERROR)
_OF_A_SETUP = (MistakeKind.MISCENTRED, MistakeKind.INSTRUMENT_HEIGHT, MistakeKind.ANTENNA_HEIGHT)
_LOOKS = {  # what shows a mistake without measuring
    MistakeKind.TWO_MARKS: "deciding.look.two_marks",
    MistakeKind.CONTROL_MOVED: "deciding.look.control",
    MistakeKind.INSTRUMENT_HEIGHT: "deciding.look.heights",
    MistakeKind.TARGET_HEIGHT: "deciding.look.heights",
    MistakeKind.ANTENNA_HEIGHT: "deciding.look.antennas",
    MistakeKind.WRONG_STATION: "deciding.look.names",
    MistakeKind.NAMES_EXCHANGED: "deciding.look.names",
    MistakeKind.WRONG_TARGET: "deciding.look.names",
}


def deciding_findings(validation: Validation) -> Iterator[Finding]:
    deciding, network = validation.deciding, validation.network
    if deciding is None:
        return
    observations, points = [], []
    if deciding.measurement is not None:
        observations, points = _ids_of(deciding, deciding.measurement.repeats), _names(deciding, deciding.measurement)
    rows = np.flatnonzero(np.isin(network.observations.id, observations))
    ends = np.flatnonzero(np.isin(network.points.id, points))
    yield Finding(Topic.CAUSE, deciding_words(deciding), rows_of(rows), points=rows_of(ends))


def deciding_entry(validation: Validation) -> dict[str, Any] | None:
    """None also where no measurement would help. Figures are in metres and radians."""
    deciding = validation.deciding
    if deciding is None or (measurement := deciding.measurement) is None:
        return None
    station, target, *backsight = _names(deciding, measurement)
    return {
        "text": deciding_words(deciding),
        "type": measurement.kind.name.lower(),
        "from": station,
        "to": target,
        "backsight": backsight[0] if backsight else None,
        "component": AXES[measurement.component] if measurement.kind is Kind.VECTOR else None,
        "repeats": _ids_of(deciding, measurement.repeats),
        "sigma": deciding.sigma,
        "chance_to_settle": deciding.chance,
        "outcomes": [
            {
                "value": _value(measurement, outcome),
                "sigma": outcome.sigma,
                "probability": outcome.probability,
                "explanations": sorted({case.explanation for case in outcome.cases}),
                "observations": _ids_of(deciding, _blamed(outcome.speaks_for, *PLAIN)),
            }
            for outcome in deciding.outcomes
        ],
    }


def deciding_words(deciding: Deciding) -> Message:
    measurement = deciding.measurement
    if measurement is None:
        needs_control = any(mistake.kind is MistakeKind.CONTROL_MOVED for mistake in deciding.disputed)
        tie = Message("deciding.further_control") if needs_control else None
        return Paragraph(Message("deciding.none"), tie, *_looks(deciding))
    settles, outcomes = deciding.settles, deciding.outcomes
    task = _task(deciding, measurement)
    meanings = [_meaning(deciding, measurement, outcome) for outcome in outcomes[:_MOST_OUTCOMES]]
    is_sight = deciding.network.observations.kind[measurement.like] != Kind.HEIGHT_DIFFERENCE
    doubts_equipment = any(mistake.kind in _CALIBRATIONS for mistake in deciding.disputed)
    doubts_setup = is_sight and any(mistake.kind in _OF_A_SETUP for mistake in deciding.disputed)
    return Paragraph(
        Message("deciding.settles", task=task) if settles else Message("deciding.first_step", task=task),
        Message("deciding.new_sight") if measurement.is_new_sight and not _is_baseline(deciding, measurement) else None,
        Message("deciding.checked_equipment") if doubts_equipment else None,
        Message("deciding.new_setup") if doubts_setup else None,
        *meanings,
        Message("deciding.other_outcomes") if len(outcomes) > _MOST_OUTCOMES else None,
        Message("deciding.chance", chance=deciding.chance, sigma=_amount(deciding, measurement, deciding.sigma))
        if settles
        else None,
        *_looks(deciding),
    )


def _is_baseline(deciding: Deciding, measurement: Measurement) -> bool:
    return bool(deciding.network.observations.of_baselines[measurement.like])


def _task(deciding: Deciding, measurement: Measurement) -> Message:
    """A clause in the imperative."""
    kind, observations = measurement.kind, deciding.network.observations
    station, target, *backsight = _names(deciding, measurement)
    ends = {"station": station, "target": target}
    if kind is Kind.ANGLE:
        task = Message("deciding.measure.angle", backsight=backsight[0], **ends)
    elif _is_baseline(deciding, measurement):
        code = "deciding.measure.baseline_again" if measurement.repeats else "deciding.measure.baseline"
        return Message(code, axis=axis_name(measurement.component), **ends)
    elif kind is Kind.VECTOR:
        task = Message("deciding.measure.vector", axis=axis_name(measurement.component), **ends)
    elif kind is Kind.SLOPE_DISTANCE:
        task = Message("deciding.measure.slope_distance", **ends)
    elif observations.kind[measurement.like] == Kind.HEIGHT_DIFFERENCE:
        task = Message("deciding.measure.levelling", **ends)
    else:
        task = Message("deciding.measure.other", what=Message(f"descriptions.of.{kind.name.lower()}", **ends))
    return Message("deciding.again", task=task) if measurement.repeats else task


def _meaning(deciding: Deciding, measurement: Measurement, outcome: Outcome) -> Message:
    value, clauses = _value(measurement, outcome), list(_clauses(deciding, outcome))
    if measurement.kind.declared.angular:
        reading = Message("deciding.angle", value=_amount(deciding, measurement, value))
    else:
        reading = Message("deciding.length", value=value)
    if outcome.is_vague:
        margin = _amount(deciding, measurement, 2 * outcome.sigma)
        return Message("deciding.expect_roughly", reading=reading, margin=margin, clauses=clauses)
    return Message("deciding.expect", reading=reading, clauses=clauses)


def _clauses(deciding: Deciding, outcome: Outcome) -> Iterator[Message]:
    """Mistakes of the commonest kinds share a clause."""
    network, observations = deciding.network, deciding.network.observations
    mistakes = [mistake for mistake in outcome.speaks_for if mistake is not None]
    for kind in dict.fromkeys(mistake.kind for mistake in mistakes):
        own = [mistake for mistake in mistakes if mistake.kind is kind]
        points = [network.points.id[point] for mistake in own for point in mistake.points]
        if kind is MistakeKind.BLUNDER:
            yield Message("deciding.if.blunder", observation=any_of(observations, _blamed(own, kind)))
        elif kind is MistakeKind.SECTION:
            ends = [(observations.station_id[one.rows[0]], observations.target_id[one.rows[0]]) for one in own]
            sections = [Message("deciding.between", station=station, target=target) for station, target in ends]
            yield Message("deciding.if.section", sections=sections)
        elif kind is MistakeKind.TWO_MARKS:
            yield Message("deciding.if.two_marks", points=points)
        elif kind is MistakeKind.CONTROL_MOVED:
            yield Message("deciding.if.control_moved", points=points)
        else:
            yield from (mistake_words(network, mistake) for mistake in own)
    if None in outcome.speaks_for:
        has_others = all(case.mistakes for case in outcome.cases)  # on which the rivals agree
        yield Message("deciding.if.no_further" if has_others else "deciding.if.none")


def _looks(deciding: Deciding) -> Iterator[Message]:
    """At the marks and in the field book. The booked values are left aside where a measurement is likely to decide."""
    shown: dict[str, list[Mistake]] = {}
    for mistake in deciding.disputed:
        if mistake.kind in _LOOKS:
            shown.setdefault(_LOOKS[mistake.kind], []).append(mistake)
    for code, mistakes in shown.items():
        if deciding.measurement is None or sum(deciding.disputed[one] for one in mistakes) >= _WORTH_A_LOOK:
            places = dict.fromkeys(place for mistake in mistakes for place in _places(deciding, mistake))
            yield Message(code, points=list(places)[:_MOST_PLACES])
    if not deciding.settles and (rows := _blamed(deciding.disputed, MistakeKind.BLUNDER)):
        yield Message("deciding.look.values", observations=Descriptions(deciding.network.observations, rows))


def _places(deciding: Deciding, mistake: Mistake) -> list[str]:
    """Its points, or the station where a wrong name was booked."""
    if mistake.kind in MISNAMED and mistake.label:
        return [mistake.label]
    if mistake.kind in (MistakeKind.WRONG_TARGET, MistakeKind.NAMES_EXCHANGED) and mistake.scope is not Scope.POINT:
        return deciding.network.observations.station_id[mistake.rows[:1]].tolist()
    return deciding.network.points.id[list(mistake.points)].tolist()


def _blamed(mistakes: Iterable[Mistake | None], *kinds: MistakeKind) -> list[int]:
    return sorted(rows_of(*(one.suspects for one in mistakes if one is not None and one.kind in kinds)))


def _value(measurement: Measurement, outcome: Outcome) -> float:
    return outcome.value % math.tau if measurement.kind.declared.angular else outcome.value


def _amount(deciding: Deciding, measurement: Measurement, value: float) -> Amount:
    return Amount(value, deciding.network.angle_unit if measurement.kind.declared.angular else "m")


def _names(deciding: Deciding, measurement: Measurement) -> list[str]:
    return [deciding.network.points.id[end] for end in measurement.ends if end != NO_POINT]


def _ids_of(deciding: Deciding, rows: Any) -> list[str]:
    return deciding.network.observations.id[list(rows)].tolist()
