"""An adjustment as it is read at a glance, in the dock and on a report's first page: a banner, tiles and cards."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..enums import TextEnum
from ..findings import Explained, Finding, State, Topic, rows_of
from ..messages import Action, Message, Naming, Paragraph, worded
from ..messages.figures import whole
from ..messages.message import alerts_in
from ..messages.naming import as_flag
from ..model.lookup import observation_rows
from ..model.network import Role
from ..model.observation_types import Kind
from ..testing.error_factors import ErrorGroup, Fitting
from ..testing.estimated_sigmas import named
from .result import Result
from .sheet import Sheet
from .tolerance.fields import PAIRS, POINTS
from .verdict.explanations import WORTH_NAMING
from .verdict.headline import LONGEST_SENTENCE

MOST_CARDS = 3  # until the reader asks for the rest
_MOST_FACTORS = 3  # on their tile
_MOST_NAMED = 3  # control points
_MOST_SWITCHED_OFF = 50  # observations: a mistake that touches more wants its remedy
_OF_DECISIONS = ("remedies.said", "corrections.corrected")  # these warnings only repeat what the user has decided
_BY_THE_USER = ("decisions.", "user_decisions.")  # the beginnings of codes
_BESIDE_EXPLANATIONS = ("explanations.at_stake", "explanations.lost", "explanations.outside_leads")
_OF_SET_UPS = ("centring", "measured_heights", "antenna_centring", "antenna_heights")
_ABBREVIATED = (
    *("height_difference", "distance", "slope_distance", "direction", "angle", "azimuth", "zenith_angle", "vector"),
    *("coordinate", "baseline_horizontal", "baseline_vertical", "position_horizontal", "position_vertical"),
    *_OF_SET_UPS,
)
# A very short sentence says too little, and takes the next one with it.
_FIRST_SENTENCE = re.compile(r".{35,}?[^\s.]\.(?=\s+[^\sa-z\d])", re.S)  # not at the stop of "no. 5" or "approx. two"


class Tone(TextEnum):
    """The values are those of the states whose colours they take."""

    GOOD = "passed"  # nothing needs attention
    ATTENTION = "unsettled"
    BAD = "failed"
    UNTESTED = "untestable"
    PLAIN = "none"


@dataclass(frozen=True)
class Figure:
    value: str
    name: str = ""  # short, where a tile has several
    tone: Tone = Tone.PLAIN


@dataclass(frozen=True)
class Tile:
    key: str  # observations, redundancy, error_factors or worst
    label: str
    figures: tuple[Figure, ...]
    note: str  # what the figures mean, in whole sentences
    section: str = ""  # the name of the one that has the details
    points: tuple[int, ...] = ()


@dataclass(frozen=True)
class Card:
    """An explanation, a warning or a problem. Observations and points are the network's rows."""

    text: str  # whole; a card shows its `sentence`
    tone: Tone
    chance: str = ""  # of an explanation, as a percentage
    observations: tuple[int, ...] = ()
    points: tuple[int, ...] = ()
    remedy: tuple[Action, ...] = ()  # together they put an explanation right
    switch_off: tuple[int, ...] = ()  # the observations to do without, instead
    cures: tuple[Action, ...] = ()  # each by itself might help; without a value where only the user knows it
    unlikely: bool = False  # an explanation that is listed only on request
    brief: str = ""  # its sentence, where the first of the text would not do

    def sentence(self, naming: Naming = as_flag) -> str:
        if self.brief:
            return worded(self.brief, naming)
        text = worded(self.text, naming)
        first = _FIRST_SENTENCE.match(text)
        return text if first is None else first[0]


@dataclass(frozen=True)
class Glance:
    tone: Tone
    sentence: str  # the verdict
    held: str  # what holds the network
    remarks: tuple[str, ...]  # short sentences on the tolerance, and on what the user has changed
    tiles: tuple[Tile, ...]
    cards: tuple[Card, ...]  # all of them, the most pressing first


def first_cards(cards: Sequence[Card]) -> list[Card]:
    """Those that are shown without being asked for."""
    return [card for card in cards[:MOST_CARDS] if not card.unlikely]


def at_a_glance(result: Result) -> Glance:
    cards = _cards(result)
    pressing = sum(not card.unlikely for card in cards)
    tiles = (*_size_tiles(result), *_factor_tiles(result), *_worst_tiles(result))
    remarks = (*_on_tolerance(result), *_on_decisions(result))
    return Glance(_tone(result, pressing), _sentence(result, pressing), what_holds(result), remarks, tiles, cards)


def is_for_the_log(finding: Finding) -> bool:
    """What the readers assumed, converted or passed over. What they warn of is a finding like any other."""
    return finding.topic is Topic.NOTE and not finding.warning and not finding.code.startswith(_BY_THE_USER)


def what_holds(result: Result) -> Message:
    adjustment = result.examination.adjustment
    points, used, datum = adjustment.network.points, adjustment.observations, adjustment.datum
    fixed = np.flatnonzero((adjustment.unknowns.observed & (points.roles == Role.FIXED)).any(axis=1))
    holding = points.id[np.union1d(fixed, used.station[used.of(Kind.COORDINATE)])].tolist()
    if not holding:
        return Message("glance.floating" if any(part.floating for part in datum.parts) else "glance.free")
    code = "glance.held.by_name" if len(holding) <= _MOST_NAMED else "glance.held.by_count"
    return Message(f"{code}.in_part" if datum.defect else code, points=holding)


# The banner.


def _tone(result: Result, pressing: int) -> Tone:
    if result.verdict.state is not State.PASSED:
        return Tone(result.verdict.state.value)
    has_reservations = result.verdict.headline.code.startswith("headline.passed_but")
    return Tone.ATTENTION if pressing or has_reservations or result.verdict.tolerance_met is False else Tone.GOOD


def _sentence(result: Result, pressing: int) -> Message:
    """The headline's first. One that is too long leaves its reasons to the cards."""
    headline, state = result.verdict.headline, result.verdict.state
    while isinstance(headline, Paragraph):
        headline = headline.sentences[0]
    if pressing and (headline.code == "headline.passed" or len(headline) > LONGEST_SENTENCE):
        return Message(f"glance.{state}", count=pressing)
    return headline


def _on_tolerance(result: Result) -> Iterator[Message]:
    if tolerance := result.summary.get("tolerance"):
        yield Message(f"glance.tolerance.{tolerance['status']}")


def _on_decisions(result: Result) -> Iterator[Message]:
    """To hold control is to set the job up, and is not among them."""
    settings = result.settings
    said = sum(one.code == "remedies.said" for one in result.verdict.findings)
    counts = {
        "glance.changed.switched_off": len(settings.disable),
        "glance.changed.corrected": sum(one.code == "corrections.corrected" for one in result.verdict.findings),
        "glance.changed.freed": len({*settings.free, *settings.free_position, *settings.free_height}),
        "glance.changed.remedied": said + len(settings.estimate),
    }
    if changes := [Message(code, count=count) for code, count in counts.items() if count]:
        yield Message("glance.changed", changes=changes)


# The cards.


def _cards(result: Result) -> tuple[Card, ...]:
    """An alert comes before the third explanation, as it may be why the others are all wrong."""
    verdict = result.verdict
    is_dealt_with = verdict.state is State.PASSED and not len(result.snooping)
    explained = [
        _explanation_card(result, one, unlikely=is_dealt_with or (rank > 0 and one.probability < WORTH_NAMING))
        for rank, one in enumerate(verdict.explanations)
    ]
    likely = [card for card in explained if not card.unlikely]
    warnings = [one for one in verdict.findings if one.warning and one.code not in _OF_DECISIONS]
    if likely:
        warnings = [one for one in warnings if not _is_told_by(likely[0], one)]
    alerts = [_warning_card(one) for one in warnings if alerts_in([one.text])]
    others = [_warning_card(one) for one in warnings if not alerts_in([one.text])]
    return (*likely[:2], *alerts, *likely[2:], *others, *(card for card in explained if card.unlikely))


def _is_told_by(likeliest: Card, finding: Finding) -> bool:
    if finding.topic is Topic.REMOVED:
        return bool(finding.observations) and set(finding.observations) <= set(likeliest.observations)
    return finding.topic is Topic.CAUSE and finding.code not in _BESIDE_EXPLANATIONS


def _explanation_card(result: Result, explanation: Explained, unlikely: bool) -> Card:
    observations = rows_of(*(cause.observations for cause in explanation.causes))
    remedy, switch_off = explanation.actions, observations
    if [action.option for action in remedy] == ["disable"]:  # which of an inseparable group, the remedy has chosen
        switch_off = rows_of(observation_rows(result.network, remedy[0].value, "disable"))
        remedy = ()
    elif not remedy or len(observations) > _MOST_SWITCHED_OFF or not explanation.causes[0].points:
        switch_off = ()
    return Card(
        text=Message("glance.explanation", clause=explanation.text),
        tone=Tone.PLAIN if unlikely else Tone.BAD if result.verdict.state is State.FAILED else Tone.ATTENTION,
        chance=Message("glance.chance", chance=explanation.probability),
        observations=observations,
        points=rows_of(*(cause.points for cause in explanation.causes)),
        remedy=remedy,
        switch_off=switch_off,
        unlikely=unlikely,
        brief=_in_brief(explanation, result.verdict.explanations[0]),
    )


def _in_brief(explanation: Explained, likeliest: Explained) -> Message:
    """A card may be cut short, so it begins with how many mistakes there are, or with what sets a rival apart."""
    shared = {cause.text for cause in likeliest.causes if explanation is not likeliest}
    own = [cause.text for cause in explanation.causes if cause.text not in shared]
    if own and len(own) < len(explanation.causes):
        if shared <= {cause.text for cause in explanation.causes}:
            return Message("glance.explanation.extended", clauses=own)
        return Message("glance.explanation.variant", clauses=own)
    if len(explanation.causes) > 1:
        return Message("glance.explanation.several", count=len(explanation.causes), clause=explanation.text)
    return Message("glance.explanation", clause=explanation.text)


def _warning_card(finding: Finding) -> Card:
    return Card(finding.text, Tone.ATTENTION, "", finding.observations, finding.points, cures=finding.actions)


# The tiles.


def _size_tiles(result: Result) -> Iterator[Tile]:
    summary, total = result.summary, len(result.observations)
    used, redundancy = summary["observations"], summary["redundancy"]
    value = whole(used) if used == total else Message("glance.share", count=used, total=total)
    note = Message("glance.observations.note", used=used, total=total, **summary["statuses"])
    yield Tile("observations", Message("glance.observations"), (Figure(value),), note)
    figure = Figure(whole(redundancy), tone=Tone.PLAIN if redundancy else Tone.ATTENTION)
    note = Message("glance.redundancy.note", unknowns=summary["unknowns"])
    yield Tile("redundancy", Message("glance.redundancy"), (figure,), note)


def _factor_tiles(result: Result) -> Iterator[Tile]:
    """A figure for each of the chief types: those whose sigmas are too small, then those with the most redundancy.

    Where several instruments measured a type, the figure is that of the one with the largest factor.
    """
    section = result.section("error_factors")
    if section is None or section.sheet is None:
        return
    columns = section.sheet.columns
    factor, subject, too_small = columns["factor"], columns["type"], columns["status"] == Fitting.OPTIMISTIC.value
    judged = np.flatnonzero(np.isfinite(factor)).tolist()
    largest = {subject[row]: row for row in sorted(judged, key=lambda row: (too_small[row], factor[row]))}
    measured = [row for row in largest.values() if too_small[row] or subject[row] not in _OF_SET_UPS]
    shares = {name: columns["redundancy"][subject == name].sum() for name in largest}
    chief = sorted(measured, key=lambda row: (not too_small[row], -shares[subject[row]]))[:_MOST_FACTORS]
    figures = [
        Figure(f"{factor[row]:.2f}", short_name(subject[row]), Tone.ATTENTION if too_small[row] else Tone.PLAIN)
        for row in chief
    ]
    each = [
        Message("glance.factor", factor=factor[row], group=named(ErrorGroup(subject[row], columns["instrument"][row])))
        for row in judged
    ]
    if figures:
        note = Message("glance.factors.note", factors=each)
        yield Tile("error_factors", Message("glance.factors"), tuple(figures), note, section.name)


def short_name(subject: str) -> str:
    """Of a type of observation, or of another group that has an error factor: `SD` for slope distances."""
    return Message(f"glance.short.{subject}") if subject in _ABBREVIATED else Kind[subject.upper()].words


def _worst_tiles(result: Result) -> Iterator[Tile]:
    section = result.section(POINTS) or result.section(PAIRS)
    if section is not None and section.sheet:
        yield _against_tolerance(result, section.name, section.sheet, rows_of(section.points[0]))
        return
    columns = result.points.columns
    for name in ("ellipse_major", "sigma_height"):
        if (sizes := np.nan_to_num(columns[name])).any():
            row = int(sizes.argmax())
            figures = {"point": columns["id"][row], "size": sizes[row], "per_cent": 100 * result.settings.confidence}
            label, note = Message(f"glance.{name}", **figures), Message(f"glance.{name}.note", **figures)
            yield Tile("worst", label, (Figure(Message("glance.length", size=sizes[row])),), note, points=(row,))
            return


def _against_tolerance(result: Result, section: str, sheet: Sheet, points: tuple[int, ...]) -> Tile:
    """Of the table's first row, which is the gravest, with the figure by which the tolerance is judged."""
    tolerance, ids = result.summary["tolerance"], result.network.points.id[list(points)].tolist()
    precision, with_error, allowed = (sheet.shown(name)[0] for name in ("precision", "with_error", "allowed"))
    by_precision = tolerance["judge_by"] == "precision" or precision > allowed
    size = precision if by_precision else with_error
    if np.isnan(size):
        value, note = Message("glance.worst.unchecked"), Message("glance.worst.unchecked.note")
    else:
        value = Message("glance.worst.value", size=size, allowed=allowed)
        code = "glance.worst.note.precision" if by_precision else "glance.worst.note.with_error"
        note = Message(code, size=size, allowed=allowed)
    if len(ids) == 1:
        label = Message("glance.worst.point", point=ids[0])
    else:
        label = Message("glance.worst.pair", first=ids[0], second=ids[1])
    tone = Tone.GOOD if tolerance["met"] else Tone.BAD if tolerance["status"] == "not_met" else Tone.ATTENTION
    return Tile("worst", label, (Figure(value, tone=tone),), note, section, points)
