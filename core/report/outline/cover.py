"""Page one of a report: whose survey it is, the verdict, and what the reader must know before relying on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...findings import Topic
from ...messages import Message, Paragraph
from ...options.report import ReportOptions
from ..colours import verdict_look
from ..deformation.series import Monitoring
from ..document import Document
from ..overview import key_figures
from ..provenance import Provenance
from ..result import Result
from .listings import is_plan
from .parts import Cover, Fact, Said, Statement

_TOLERANCE_LOOKS = {"met": "passed", "not_met": "failed"}
# On A4, in millimetres: what the text and the map share, the least and the most for the map, and a line of text.
_ROOM, _LEAST_MAP, _MOST_MAP, _LINE = 158.0, 55.0, 150.0, 4.2
_LETTERS = 118  # in a line


def cover_of(document: Document, origin: Provenance, title: str, options: ReportOptions) -> Cover:
    title = " ".join((title.strip() or origin.project.title or origin.input_name).split())
    surveyor = options.surveyor or origin.project.surveyor
    verdict, statements = document.verdict.headline, tuple(_statements(document))
    room = _ROOM - _height(title, 1.9) - _height(verdict, 1.25) - sum(_height(one.text, 1.2) for one in statements)
    findings, more = _fitted(_findings(document), room - _LEAST_MAP)
    room -= sum(_height(one.text) for one in findings) + (_LINE if more else 0)
    figures = key_figures(document.picture) if isinstance(document.picture, Result) else ()
    return Cover(
        title=title,
        kind=document.title,
        facts=(
            (Message("report.cover.client"), options.client or origin.project.client),
            (Message("report.cover.surveyor"), surveyor),
            _date(document, options),
            (Message("report.input"), origin.input_name),
        ),
        verdict=verdict,
        look=verdict_look(document.verdict),
        statements=statements,
        tiles=tuple(Statement(name, text) for name, text in figures),
        findings=findings,
        more=more,
        map_height=min(max(room, _LEAST_MAP), _MOST_MAP),
        signatures=(
            (Message("report.sign.date"), ""),
            (Message("report.sign.surveyor"), surveyor),
            (Message("report.sign.checked"), ""),
        ),
    )


def _date(document: Document, options: ReportOptions) -> Fact:
    """Never that of printing, so that the same survey always gives the same report."""
    if isinstance(document.picture, Result) and is_plan(document.picture):
        return Message("report.cover.planned_date"), options.survey_date or ""
    period = ""
    if isinstance(document, Monitoring):
        dates = [label for label, _ in document.inputs[: document.summary["epochs"]]]
        period = Message("report.cover.period", first=dates[0], last=dates[-1])
    return Message("report.cover.date"), options.survey_date or period


def _statements(document: Document) -> Iterator[Statement]:
    findings = document.verdict.findings
    if datum := [one for one in findings if one.topic == Topic.DATUM]:
        yield Statement(Message("report.cover.datum"), datum[-1].text, "unsettled" if datum[-1].warning else "")
    name = Message("report.cover.tolerance")
    if tolerance := document.summary.get("tolerance"):
        demands = [_first_sentence(one.text) for one in findings if one.code == "tolerance.demand"]
        answer = Message(f"report.cover.tolerance.{tolerance['status']}")
        is_met = document.verdict.tolerance_met
        look = _TOLERANCE_LOOKS.get(tolerance["status"], "unsettled" if is_met else "failed")
        yield Statement(name, Paragraph(answer, *demands), look)
    elif isinstance(document.picture, Result):
        yield Statement(name, Message("report.cover.tolerance.none"))


def _findings(document: Document) -> list[Said]:
    """The warnings, but for the one that stands as the statement on the datum."""
    findings = document.verdict.findings
    datum = [one for one in findings if one.topic == Topic.DATUM][-1:]
    return [Said(one.text, "warning") for one in findings if one.warning and one not in datum]


def _fitted(findings: Sequence[Said], room: float) -> tuple[tuple[Said, ...], str]:
    """Where room is short the longest lose all but their first sentence, and only then are the last left out."""
    shown = list(findings)

    def fit() -> bool:
        return sum(_height(one.text) for one in shown) <= room

    if fit():
        return tuple(shown), ""
    for place in sorted(range(len(shown)), key=lambda place: -len(shown[place].text)):
        shown[place] = Said(_first_sentence(shown[place].text), shown[place].look)
        if fit():
            return tuple(shown), Message("report.cover.shortened")
    while shown and not fit():
        shown.pop()
    return (*shown, Said(Message("report.cover.more_warnings", count=len(findings) - len(shown)), "warning")), ""


def _first_sentence(text: str) -> str:
    return _first_sentence(text.sentences[0]) if isinstance(text, Paragraph) else text


def _height(text: str, size: float = 1.0) -> float:
    """Of a paragraph, with the gap after it, in type of that size against the usual."""
    return math.ceil(len(text) * size / _LETTERS) * _LINE * size + 1.2
