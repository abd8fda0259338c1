"""An assessment: a result, with sections on how far it can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...errors import refusal
from ...messages import Message
from ...model.checksum import network_checksum
from ...options.questions import Questions
from ..document import Document
from ..provenance import Provenance
from ..result import Result
from ..section import Section
from ..sheet import Sheet


@dataclass(frozen=True, eq=False)
class Assessment(Document):
    result: Result
    questions: Questions
    sections: tuple[Section, ...]

    text_rows = 12

    def __post_init__(self) -> None:
        self.take_over(self.result)

    def provenance(self) -> Provenance:
        return self.result.provenance()

    def basis(self) -> dict[str, Any]:
        return {**super().basis(), "questions": self.questions}

    def sheets(self) -> dict[str, Sheet]:
        own = {f"assessment_{name}": sheet for name, sheet in super().sheets().items()}
        return {**self.result.sheets(), **own}

    def contents(self) -> dict[str, Any]:
        return self.section_entries()

    def in_brief(self) -> Sequence[Section]:
        return self.sections


def with_assessment(document: Document, assessment: Assessment | None) -> Document:
    """The two as one. An assessment of another result is refused, as it would go out under this one's checksum."""
    if assessment is None:
        return document
    if document is assessment.result:
        return assessment
    if not isinstance(document, Result) or _identity(document) != _identity(assessment.result):
        raise refusal(Message("document.assessment"), "document.other_assessment")
    return replace(assessment, result=document)


def _identity(result: Result) -> list[Any]:
    """What stays the same when identifiability or risk is added."""
    return [
        network_checksum(result.network),
        *(result.summary[key] for key in ("statuses", "noncentrality", "reduced")),
    ]
