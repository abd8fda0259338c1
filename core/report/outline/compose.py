"""The outline of the report on any document: its chapters, in the order in which a checker reads them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from string import ascii_uppercase

from ...findings import Finding, ObservationStatus
from ...messages import Message
from ...options.report import ReportOptions
from ..assessment.document import Assessment
from ..deformation.comparison import Comparison
from ..document import Document
from ..overview import decision_facts, detail, frame_facts, method_facts, weight_facts
from ..provenance import Provenance
from ..result import Result
from ..result_plots import reliability_plots, w_plots
from ..section import Section
from ..tables import Table, section_table, terms
from . import listings
from .cover import cover_of
from .filing import Filing
from .parts import Block, Chapter, Fact, Facts, Heading, MapSheet, Outline, Plots, Said, StripSheets, Terms
from .strips import strips_of

_FEW_POINTS = 25  # page one's map has room for their names
_ROOMY = 130.0  # millimetres: a map of this height need not be repeated larger


def outline_of(document: Document, title: str = "", options: ReportOptions | None = None) -> Outline:
    """`title` takes the place of the project's. The same arguments always give the same outline."""
    origin, options = document.provenance(), options or ReportOptions()
    cover, contents = cover_of(document, origin, title, options), _Contents(document)
    chapters = [*contents.chapters(), _chapter("maps", _map_sheets(document, cover.map_height))]
    chapters = [one for one in chapters if one.blocks]
    appendix = [one for one in (*contents.appendix(origin), _chapter("terms", _glossary(chapters))) if one.blocks]
    numbered = [replace(chapter, number=str(number)) for number, chapter in enumerate(chapters, 1)]
    numbered += [replace(chapter, number=letter) for letter, chapter in zip(ascii_uppercase, appendix)]
    program = Message("report.program", version=origin.version)
    return Outline(cover, tuple(numbered), Message("report.footer", program=program, checksum=origin.checksum), options)


class _Contents:
    """An adjustment, a plan and an assessment have one `result`. A study has none, but a comparison has its epochs."""

    def __init__(self, document: Document) -> None:
        self.document, self.filing = document, Filing(document)
        self.result = document.picture if isinstance(document.picture, Result) else None
        self.is_plan = self.result is not None and listings.is_plan(self.result)

    def chapters(self) -> Iterator[Chapter]:
        own = self.filing.sections(None)
        assessed = [one for one in own if isinstance(self.document, Assessment) and one in self.document.sections]
        yield _chapter("datum", self._datum())
        yield _chapter("instruments", self._instruments())
        yield _chapter("closures", self._with_filed("closures", self._tables(listings.loops, of_epochs=False)))
        yield _chapter("findings", self._findings())
        yield _chapter("unchecked" if self.is_plan else "changes", self._changes())
        yield _chapter("tolerance", self._with_filed("tolerance"))
        for section in (one for one in own if one not in assessed):
            yield Chapter(section.name, section.title, tuple(_section(section)))
        yield _chapter("assessment", _titled(assessed))
        yield _chapter("expected" if self.is_plan else "coordinates", self._coordinates())
        yield _chapter("observations", self._observations())

    def appendix(self, origin: Provenance) -> Iterator[Chapter]:
        yield _chapter("notes", _said(self.filing.findings("notes")))
        yield _chapter("method", _facts([*self._method(), (Message("report.variance_factor"), origin.variance_factor)]))
        yield _chapter("provenance", _provenance(origin))

    def _datum(self) -> Iterator[Block]:
        facts = list(frame_facts(self.document.network))
        stated = [text for _, text in facts]
        yield from _facts(facts)
        yield from _said(one for one in self.filing.findings("datum") if one.warning or one.text not in stated)
        yield from self._tables(listings.control, of_epochs=False)

    def _instruments(self) -> Iterator[Block]:
        kept = True if self.result is None else self.result.observations.columns["status"] != ObservationStatus.REMOVED
        told = {one.figures["name"] for one in self.filing.findings("instruments") if one.code == "instrument.used"}
        facts = weight_facts(self.document.network, self.document.settings, kept)
        yield from _facts((name, text) for name, text in facts if name.figures.get("name") not in told)
        yield from self._with_filed("instruments")

    def _findings(self) -> Iterator[Block]:
        yield Said(self.document.verdict.headline, "verdict")
        yield from self._with_filed("findings")
        if self.result is not None and (plots := (*w_plots(self.result), *reliability_plots(self.result))):
            yield Plots(plots)

    def _changes(self) -> Iterator[Block]:
        decisions, tables = _facts(decision_facts(self.document.settings)), list(self._tables(listings.set_aside))
        is_adjusted = bool(self._results(of_epochs=True)) and not self.is_plan
        if is_adjusted and not any(isinstance(one, Table) and one.name == "left out" for one in tables):
            yield Said(Message("report.none_left_out"))
        yield from self._with_filed("changes", [*decisions, *tables])

    def _coordinates(self) -> Iterator[Block]:
        yield from self._tables(listings.coordinates)
        yield from self._with_filed("coordinates")

    def _observations(self) -> Iterator[Block]:
        yield from self._with_filed("observations", self._tables(listings.values))
        yield from self._tables(listings.reliability, of_epochs=False)

    def _method(self) -> Iterator[Fact]:
        if self.result is not None:
            yield from method_facts(self.result)
            return
        yield from self.document.basis()["method"].items()
        level = Message("overview.confidence.bands", per_cent=100 * self.document.settings.confidence)
        yield Message("overview.confidence"), level

    def _with_filed(self, chapter: str, own: Iterable[Block] = ()) -> Iterator[Block]:
        yield from _said(self.filing.findings(chapter))
        yield from own
        yield from _titled(self.filing.sections(chapter))

    def _tables(self, listing: Callable[[Result], Iterable[Table]], of_epochs: bool = True) -> Iterator[Block]:
        for heading, result in self._results(of_epochs):
            tables = [table for table in listing(result) if len(table)]
            if heading and tables:
                yield Heading(heading)
            yield from tables

    def _results(self, of_epochs: bool) -> list[tuple[str, Result]]:
        if self.result is not None:
            return [("", self.result)]
        epochs = self.document.epochs if of_epochs and isinstance(self.document, Comparison) else ()
        return [(Message("report.epoch", number=number), epoch) for number, epoch in enumerate(epochs, 1)]


def _chapter(name: str, blocks: Iterable[Block]) -> Chapter:
    return Chapter(name, Message(f"report.chapters.{name}"), tuple(blocks))


def _said(findings: Iterable[Finding]) -> list[Block]:
    return [Said(finding.text, "warning" if finding.warning else "") for finding in findings]


def _facts(facts: Iterable[Fact]) -> list[Block]:
    entries = tuple(facts)
    return [Facts(entries)] if entries else []


def _section(section: Section) -> Iterator[Block]:
    yield from _said(section.findings)
    if table := section_table(section):
        yield table
    if section.plots:
        yield Plots(section.plots)


def _titled(sections: Iterable[Section]) -> Iterator[Block]:
    for section in sections:
        if blocks := list(_section(section)):
            yield from (Heading(section.title), *blocks)


def _map_sheets(document: Document, height_on_cover: float) -> Iterator[Block]:
    """What the map on page one is too small for."""
    picture = document.picture
    schematic = picture.points.columns["schematic"] if isinstance(picture, Result) else picture.schematic
    if not schematic.all() and (strips := strips_of(picture.network.observations, picture.positions)):
        yield StripSheets(strips)
        return
    if len(picture.positions) > _FEW_POINTS and height_on_cover < _ROOMY:
        yield MapSheet(Message("report_map.whole"))
    if isinstance(picture, Result) and (crowded := detail(picture)):
        title, row, around = crowded
        yield MapSheet(title, tuple(around.tolist()), (row,))


def _provenance(origin: Provenance) -> Iterator[Block]:
    program = Message("report.program", version=origin.version)
    yield Facts(((Message("report.computed_by"), program), (Message("report.input"), origin.input_name)))
    if origin.files:
        yield from (Heading(Message("report.file_checksums")), Said("\n".join(origin.file_lines), "code"))
    yield from (Heading(Message("report.checksum")), Said(origin.checksum, "code"))


def _glossary(chapters: Sequence[Chapter]) -> Iterator[Block]:
    """By table, since a heading such as "Status" means something else in each. What was explained is not repeated."""
    explained: set[Fact] = set()
    for title, table in _titled_tables(chapters):
        entries = dict.fromkeys((field.label, field.help.replace("`", "")) for field in terms([table]))
        if new := tuple(entry for entry in entries if entry not in explained):
            if not explained:
                yield Said(Message("report.terms.note"), "note")
            yield from (Heading(title), Terms(new))
        explained.update(entries)


def _titled_tables(chapters: Sequence[Chapter]) -> Iterator[tuple[str, Table]]:
    for chapter in chapters:
        heading = chapter.title
        for block in chapter.blocks:
            if isinstance(block, Heading):
                heading = block.text
            elif isinstance(block, Table):
                yield block.title or heading, block
