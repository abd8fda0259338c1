"""Which chapter each finding and each section of a document belongs in."""

from __future__ import annotations

from ...findings import Finding, Topic
from ..document import Document
from ..result import Result
from ..section import Section

_OF_SECTIONS = {
    "error_factors": "instruments",
    **dict.fromkeys(("traverses", "runs", "reciprocals", "faces", "gnss_loops"), "closures"),
    **dict.fromkeys(("estimates", "unused"), "changes"),
    **dict.fromkeys(("compliance_points", "compliance_pairs"), "tolerance"),
    "explanations": "findings",
    "sideshots": "coordinates",
    "baselines": "observations",
}
_OF_TOPICS = {
    Topic.DATUM: "datum",
    Topic.LOOPS: "closures",
    Topic.REMOVED: "changes",
    Topic.INPUT: "changes",
    Topic.TOLERANCE: "tolerance",
    Topic.SIDESHOTS: "coordinates",
}
_OF_NOTES = {  # by the file of the catalogue that has their words
    **dict.fromkeys(("geodesy", "geoid", "frames", "datum", "stated_reduction"), "datum"),
    **dict.fromkeys(("instrument", "gnss_weights", "sigmas", "error_factors"), "instruments"),
    **dict.fromkeys(("decisions", "user_decisions", "remedies", "corrections"), "changes"),
}


class Filing:
    """Each finding stands once: with its section if it has one, and otherwise by its topic."""

    def __init__(self, document: Document) -> None:
        picture = document.picture
        of_result = picture.sections if isinstance(picture, Result) else ()
        by_name = {section.name: section for section in (*of_result, *document.sections)}
        self._sections = list(by_name.values())
        with_sections = [finding for section in self._sections for finding in section.findings]
        self._findings = [finding for finding in document.verdict.findings if finding not in with_sections]

    def findings(self, chapter: str) -> list[Finding]:
        return [finding for finding in self._findings if _chapter_of(finding) == chapter]

    def sections(self, chapter: str | None) -> list[Section]:
        """With None, those that belong in none of the usual chapters."""
        return [section for section in self._sections if _OF_SECTIONS.get(section.name) == chapter]


def _chapter_of(finding: Finding) -> str:
    """No warning goes into the appendix."""
    if finding.topic != Topic.NOTE:
        return _OF_TOPICS.get(finding.topic, "findings")
    return _OF_NOTES.get(finding.code.partition(".")[0], "findings" if finding.warning else "notes")
