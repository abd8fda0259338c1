"""The outline of the report on any document."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from string import ascii_uppercase

from ...messages import Message
from ...options.report import ReportOptions
from .. import result_tables
from ..document import Document
from ..overview import setting_facts
from ..result import Result
from ..tables import section_table
from .cover import cover_of
from .parts import Block, Chapter, Facts, Outline, Said, StripSheets
from .strips import strips_of


def outline_of(document: Document, title: str = "", options: ReportOptions | None = None) -> Outline:
    """`title` takes the place of the project's. The same arguments always give the same outline."""
    origin, options = document.provenance(), options or ReportOptions()
    chapters = [chapter for chapter in _chapters(document) if chapter.blocks]
    appendix = [_chapter("sources", [Said("\n".join(origin.file_lines), "code")])]
    numbered = [replace(chapter, number=str(number)) for number, chapter in enumerate(chapters, 1)]
    numbered += [replace(chapter, number=letter) for letter, chapter in zip(ascii_uppercase, appendix)]
    program = Message("report.program", version=origin.version)
    footer = Message("report.footer", program=program, checksum=origin.checksum)
    return Outline(cover_of(document, origin, title, options), tuple(numbered), footer, options)


def _chapter(name: str, blocks: Iterable[Block]) -> Chapter:
    return Chapter(name, Message(f"report.chapters.{name}"), tuple(blocks))


def _chapters(document: Document) -> Iterator[Chapter]:
    picture = document.picture
    yield _chapter("findings", (Said(one.text, "warning" if one.warning else "") for one in document.verdict.findings))
    if isinstance(picture, Result):
        yield _chapter("datum", [Facts(tuple(setting_facts(picture)))])
    for section in document.sections:
        yield Chapter(section.name, section.title, tuple(filter(None, [section_table(section)])))
    if isinstance(picture, Result):
        yield _chapter("changes", filter(len, result_tables.set_aside(picture)))
        yield _chapter("coordinates", filter(len, result_tables.coordinates(picture)))
        yield _chapter("observations", filter(len, result_tables.observations(picture)))
    if strips := strips_of(picture.network.observations, picture.positions):
        yield _chapter("maps", [StripSheets(strips)])
