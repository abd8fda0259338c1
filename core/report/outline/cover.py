"""Page one of a report: whose survey it is, the verdict, and what the reader must know before relying on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...findings import State, Topic
from ...messages import Message, Paragraph
from ...messages.message import alerts_in
from ...messages.translations import translation_notice
from ...options.labels import by_label
from ...options.report import ReportOptions
from ..at_a_glance import Card, Glance, Tile, Tone, at_a_glance
from ..colours import verdict_look
from ..deformation.series import Monitoring
from ..document import Document
from ..provenance import Provenance
from ..result import Result
from .listings import is_plan
from .parts import Cover, Fact, Said, Statement

_ON_TOLERANCE = "tolerance.headline."  # the beginnings of codes
_TOLD_ELSEWHERE = ("headline.alerts", "headline.more_alerts", "glance.tolerance.")
# On A4, in millimetres: what the text and the map share, the least and the most for the map, and a line of text.
_ROOM, _LEAST_MAP, _MOST_MAP, _LINE = 182.0, 55.0, 150.0, 4.2
_LETTERS = 122  # in a line


class _Told(NamedTuple):
    whole: Said
    short: Said


def cover_of(document: Document, origin: Provenance, title: str, options: ReportOptions) -> Cover:
    title = " ".join((title.strip() or origin.project.title or _name_of_input(document, origin)).split())
    surveyor, glance = options.surveyor or origin.project.surveyor, _glance(document)
    statements = tuple(_statements(document, glance))
    room = _ROOM - _height(title, 1.9) - _height(glance.sentence, 1.2)
    room -= sum(_height(one.text, 1.15) for one in statements)
    findings, shortened = _fitted([_told(card) for card in _cards(document, glance)], room - _LEAST_MAP)
    notes = [note for note in (shortened, translation_notice()) if note]
    room -= sum(map(_height, [*(one.text for one in findings), *notes]))
    return Cover(
        title=title,
        kind=document.title,
        facts=(
            (Message("report.cover.client"), options.client or origin.project.client),
            (Message("report.cover.surveyor"), surveyor),
            _date(document, options),
            (Message("report.input"), origin.input_name),
        ),
        verdict=glance.sentence,
        look=glance.tone.value,
        statements=statements,
        tiles=tuple(map(_tile, glance.tiles)),
        findings=findings,
        more=Paragraph(*notes) if notes else "",
        map_height=min(max(room, _LEAST_MAP), _MOST_MAP),
        signatures=(
            (Message("report.sign.date"), ""),
            (Message("report.sign.surveyor"), surveyor),
            (Message("report.sign.checked"), ""),
        ),
    )


def _glance(document: Document) -> Glance:
    """The dock's own for an adjustment. A plan or a study has its headline, and a card for each warning."""
    verdict, picture = document.verdict, document.picture
    if isinstance(picture, Result) and not is_plan(picture):
        return at_a_glance(picture)
    cards = tuple(Card(one.text, Tone.ATTENTION) for one in verdict.findings if one.warning)
    tone, sentence = Tone(verdict_look(verdict)), _sentences(verdict.headline)[0]
    if tone is Tone.GOOD and cards:
        tone = Tone.ATTENTION
    if isinstance(picture, Result):
        planned = at_a_glance(picture)
        return Glance(tone, sentence, planned.held, planned.remarks, planned.tiles, cards)
    datum = [one.text for one in verdict.findings if one.topic == Topic.DATUM and not one.warning]
    return Glance(tone, sentence, Paragraph(*datum) if datum else "", (), (), cards)


def _date(document: Document, options: ReportOptions) -> Fact:
    """Never that of printing, so that the same survey always gives the same report."""
    if isinstance(document.picture, Result) and is_plan(document.picture):
        return Message("report.cover.planned_date"), options.survey_date or ""
    period = ""
    if isinstance(document, Monitoring):
        dates = [label for label, _ in document.inputs[: document.summary["epochs"]]]
        period = Message("report.cover.period", first=dates[0], last=dates[-1])
    return Message("report.cover.date"), options.survey_date or period


def _statements(document: Document, glance: Glance) -> Iterator[Statement]:
    """The banner has one sentence of the headline. The others limit what it claims, so they must be signed too."""
    grid = document.network.grid
    system = Message("report.cover.system", name=grid.name) if grid else None
    if said := [_message(one) for one in (glance.held, system) if one]:
        yield Statement(Message("report.cover.datum"), Paragraph(*said))
    sentences = [*_sentences(document.verdict.headline), *map(_message, glance.remarks)]
    is_explained = document.verdict.state != State.PASSED and any(card.chance for card in glance.cards)
    opening_is_told = is_explained or sentences[0] == glance.sentence or sentences[0].code == "headline.passed"
    rest = sentences[1:] if opening_is_told else sentences
    if isinstance(document.picture, Result):
        yield _tolerance(document, [one for one in sentences if one.code.startswith(_ON_TOLERANCE)])
    elif isinstance(document, Monitoring):
        thresholds = Message("series.method.thresholds")
        yield Statement(thresholds, dict(document.method)[thresholds])
    if remarks := [one for one in rest if not one.code.startswith((_ON_TOLERANCE, *_TOLD_ELSEWHERE))]:
        yield Statement(Message("report.cover.remarks"), Paragraph(*remarks))


def _tolerance(document: Document, answer: Sequence[Message]) -> Statement:
    name, tolerance = Message("report.cover.tolerance"), document.summary.get("tolerance")
    if not tolerance:
        return Statement(name, Message("report.cover.tolerance.none"))
    demands = [_sentences(one.text)[0] for one in document.verdict.findings if one.code == "tolerance.demand"]
    look = {"met": Tone.GOOD, "not_met": Tone.BAD}.get(tolerance["status"], Tone.ATTENTION)
    answer = answer or [Message(f"glance.tolerance.{tolerance['status']}")]
    return Statement(name, Paragraph(*answer, *demands), look.value)


def _tile(tile: Tile) -> Statement:
    figures = [Message("report.cover.figure", name=one.name, value=one.value).strip() for one in tile.figures]
    looks = [one.tone.value for one in tile.figures if one.tone is not Tone.PLAIN]
    return Statement(tile.label, " · ".join(figures), next(iter(looks), ""))


def _cards(document: Document, glance: Glance) -> list[Card]:
    """The dock has no card for what its user has just done, such as to correct a value. A reader must be told."""
    cards = [card for card in glance.cards if not card.unlikely]
    told = {card.text for card in cards}
    warnings = [one for one in document.verdict.findings if one.warning and one.text not in told]
    unexplained = [one for one in warnings if one.topic not in (Topic.CAUSE, Topic.REMOVED) or alerts_in([one.text])]
    return [*cards, *(Card(one.text, Tone.ATTENTION) for one in unexplained)]


def _told(card: Card) -> _Told:
    if card.chance:
        explanation = Said(Message("report.cover.explanation", chance=card.chance, text=card.text), "warning")
        return _Told(explanation, explanation)
    return _Told(Said(card.text, "warning"), Said(card.sentence(by_label), "warning"))


def _fitted(findings: Sequence[_Told], room: float) -> tuple[tuple[Said, ...], Message | None]:
    """Where room is short the last lose all but their first sentence, and only then are any left out."""
    shown = [one.whole for one in findings]

    def fit() -> bool:
        return sum(_height(one.text) for one in shown) <= room

    if not shown or fit():
        return tuple(shown), None
    room -= 2 * _LINE
    for place in reversed(range(len(shown))):
        shown[place] = findings[place].short
        if fit():
            return tuple(shown), Message("report.cover.shortened")
    while shown and not fit():
        shown.pop()
    return (*shown, Said(Message("report.cover.more_warnings", count=len(findings) - len(shown)), "warning")), None


def _sentences(text: Message) -> list[Message]:
    return [one for part in text.sentences for one in _sentences(part)] if isinstance(text, Paragraph) else [text]


def _message(text: str) -> Message:
    return text if isinstance(text, Message) else Message.verbatim(text)


def _height(text: str, size: float = 1.0) -> float:
    """Of a paragraph, with the gap after it, in type of that size against the usual."""
    return math.ceil(len(text) * size / _LETTERS) * _LINE * size + 1.2


def _name_of_input(document: Document, origin: Provenance) -> str:
    """As a title, the layer of the observations does with its bare name."""
    name = document.source.observations.origin.name
    return (
        str(name.figures["name"])
        if isinstance(name, Message) and name.code == "layer_input.layer"
        else origin.input_name
    )
