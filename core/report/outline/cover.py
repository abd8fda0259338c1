"""Page one of a report: whose survey it is, the verdict, and what the reader must know before relying on it."""

from __future__ import annotations

from collections.abc import Iterator

from ...findings import Topic
from ...messages import Message, Paragraph
from ...options.report import ReportOptions
from ..colours import verdict_look
from ..document import Document
from ..overview import key_figures
from ..provenance import Provenance
from ..result import Result
from .parts import Cover, Said, Statement

_TOLERANCE_LOOKS = {"met": "passed", "not_met": "failed"}


def cover_of(document: Document, origin: Provenance, title: str, options: ReportOptions) -> Cover:
    project, picture = origin.project, document.picture
    facts = {"client": project.client, "surveyor": project.surveyor, "date": options.survey_date or ""}
    figures = key_figures(picture) if isinstance(picture, Result) else ()
    return Cover(
        title=" ".join((title.strip() or project.title or origin.input_name).split()),
        kind=document.title,
        facts=tuple((Message(f"report.cover.{name}"), text) for name, text in facts.items()),
        verdict=document.verdict.headline,
        look=verdict_look(document.verdict),
        statements=tuple(_statements(document)),
        tiles=tuple(Statement(name, text) for name, text in figures),
        findings=tuple(Said(one.text, "warning") for one in document.verdict.findings if one.warning),
        more="",
        signatures=(
            (Message("report.sign.surveyor"), project.surveyor),
            (Message("report.sign.checked"), ""),
            (Message("report.sign.date"), ""),
        ),
    )


def _statements(document: Document) -> Iterator[Statement]:
    if datum := [one.text for one in document.verdict.findings if one.topic == Topic.DATUM and not one.warning]:
        yield Statement(Message("report.cover.datum"), Paragraph(*datum))
    if tolerance := document.summary.get("tolerance"):
        look = _TOLERANCE_LOOKS.get(tolerance["status"], "unsettled")
        yield Statement(Message("tolerance.overview"), Message(f"tolerance.overview.{tolerance['status']}"), look)
