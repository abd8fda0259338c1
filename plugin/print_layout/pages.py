"""The pages of a print layout: one sheet with the map, and then the whole verdict and the tables."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from itertools import accumulate

from qgis.core import (
    QgsLayout,
    QgsLayoutItemPage,
    QgsLayoutMeasurement,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.findings import State, Topic
from ...core.messages import Message, Paragraph
from ...core.report.colours import INK, WHITE, verdict_look
from ...core.report.overview import detail, key_figures, setting_facts
from ...core.report.provenance import Provenance
from ...core.report.result import Result
from ...core.report.tables import Table
from ..jobs.adjust import MappedResult
from .guard import add_guard
from .items import MUTED, RULE, WARNING, Box, Type, add_label
from .map_frame import SMALL, add_legend, add_map
from .tables import add_table, fitted, heights, later_tables, removed, worst

LEFT, TOP, WIDTH, BOTTOM = 10.0, 9.0, 277.0, 202.0
SIDE, BLOCK = 112.0, 12.0  # the width of the column beside the map, and the height of the title block's fields
BANNERS: dict[str, tuple[str, str]] = {
    State.PASSED: ("#00704f", WHITE),
    State.FAILED: (WARNING, WHITE),
    State.UNSETTLED: ("#f0b429", INK),
    State.UNTESTABLE: ("#4a4f87", WHITE),
}
_FRONT_ROWS = 5
HEADING, BODY, NOTE = Type(9, bold=True), Type(8), Type(7, colour=MUTED)
GUTTER, GAP = 8.0, 1.5


def build_layout(
    project: QgsProject,
    outcome: MappedResult,
    layers: Mapping[str, QgsVectorLayer],
    exaggeration: float,
    title: str,
    guarded: bool,
) -> QgsPrintLayout:
    """`layers` show the outcome at that exaggeration, the topmost first. A layout that is kept must be `guarded`."""
    layout, result = QgsPrintLayout(project), outcome.result
    layout.undoStack().blockCommands(True)
    origin = result.provenance()
    title = " ".join((title.strip() or origin.project.title).split()) or result.title
    footer = _footer(origin)
    end = BOTTOM - SMALL.height(footer, WIDTH - 25) - 2
    _add_page(layout)
    top = _add_head(layout, result, title)
    _add_fields(layout, Box(0, LEFT, end - BLOCK, WIDTH, BLOCK), origin)
    body = Box(0, LEFT, top, WIDTH - SIDE - 5, end - BLOCK - 2 - top)
    item = add_map(layout, body, outcome, layers, exaggeration)
    layout.setReferenceMap(item)
    side = body._replace(x=LEFT + WIDTH - SIDE, width=SIDE)
    _add_summary(layout, side._replace(height=side.height - add_legend(item, side, layers) - GAP), result)
    if guarded:
        add_guard(layout, body, layers, result)
    running = Type(8, bold=True, colour=MUTED)
    start = TOP + running.height(title, WIDTH) + 3
    area = Box(0, LEFT, start, WIDTH, end - start - 1)
    if crowded := detail(result):
        heading, _, around = crowded
        shown = outcome.drawing.on_map(result.positions[around])
        box = area._replace(page=_add_page(layout), y=area.y + 6, height=area.height - 6)
        heading = Message("layout.detail", title=heading)
        add_label(layout, box._replace(y=area.y, height=0), heading, HEADING, "detail title")
        add_map(layout, box, outcome, layers, exaggeration, QgsRectangle(*shown.min(axis=0), *shown.max(axis=0)))
        if guarded:
            add_guard(layout, box, layers, result)
    _add_details(Flow(layout, area._replace(page=_add_page(layout)), (WIDTH - GUTTER) / 2), result, origin)
    for page in range(layout.pageCollection().pageCount()):
        if page:
            add_label(layout, Box(page, LEFT, TOP, WIDTH), title, running, "running title")
        add_label(layout, Box(page, LEFT, end + 2, WIDTH - 25), footer, SMALL, "provenance")
        number = add_label(layout, Box(page, LEFT + WIDTH - 24, end + 2, 24), "", SMALL, "page number")
        number.setText(Message("layout.page", page="[% @layout_page %]", pages="[% @layout_numpages %]"))
        number.setHAlign(Qt.AlignmentFlag.AlignRight)
    layout.undoStack().blockCommands(False)
    return layout


def _footer(origin: Provenance) -> str:
    program = Message("report.program", version=origin.version)
    source = Message("layout.footer", program=program, input=origin.input_name, checksum=origin.checksum)
    return "\n".join([source, origin.variance_factor])


def _add_head(layout: QgsLayout, result: Result, title: str) -> float:
    """Returns where it ends."""
    kind = Type(15 if Type(15, True).height(title, WIDTH) < 8 else 10, bold=True)
    add_label(layout, Box(0, LEFT, TOP, WIDTH), title, kind, "title")
    background, colour = BANNERS[verdict_look(result.verdict)]
    top, kind = TOP + kind.height(title, WIDTH) + 1.5, Type(10, True, colour)
    box = Box(0, LEFT, top, WIDTH, kind.height(result.verdict.headline, WIDTH - 4) + 4.4)
    banner = add_label(layout, box, result.verdict.headline, kind, "headline", margin=2)
    banner.setVAlign(Qt.AlignmentFlag.AlignVCenter)
    banner.setBackgroundColor(QColor(background))
    banner.setBackgroundEnabled(True)
    return box.bottom + 3


def _add_fields(layout: QgsLayout, box: Box, origin: Provenance) -> None:
    known = {"client": origin.project.client, "surveyor": origin.project.surveyor, "date": date.today().isoformat()}
    x = box.x
    for name, share in (("client", 0.32), ("surveyor", 0.28), ("date", 0.12), ("signature", 0.28)):
        text = known.get(name, "")
        cell = box._replace(x=x, width=share * box.width)
        frame = add_label(layout, cell, Message(f"layout.field.{name}"), SMALL, f"{name} caption", margin=1)
        frame.setFrameEnabled(True)
        frame.setFrameStrokeColor(QColor(RULE))
        frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
        add_label(layout, cell._replace(y=cell.y + 4, height=cell.height - 4), text, Type(10), name, margin=1)
        x = cell.right


def _add_summary(layout: QgsLayout, box: Box, result: Result) -> None:
    """The tables get their room first. What has none here is on the later pages, and the last line says so."""
    findings, more = result.verdict.findings, Message("layout.extract")
    figures = Paragraph(*(Message("layout.figure", name=name, text=text) for name, text in key_figures(result)))
    bold = Type(BODY.size, bold=True)
    room = box.height - bold.height(figures, box.width) - NOTE.height(more, box.width) - BODY.line - 3 * GAP
    for rows in range(_FRONT_ROWS, -1, -1):
        both = (worst(result, rows), removed(result, rows))
        tables = [part for table in both if len(table) for part in fitted(table, box.width)]
        needed = sum(_table_height(table, box.width) for table in tables)
        if needed <= room:
            break
    flow = Flow(layout, box, box.width)
    flow.write(figures, bold, "summary")
    room -= needed
    warnings = sum(one.warning for one in findings)
    for finding in (one for one in findings if one.topic != Topic.TESTS or one.warning):
        room -= BODY.height(finding.text, box.width) + GAP
        if room < 0:
            break
        flow.write(finding.text, _finding_type(finding.warning), "summary finding")
        warnings -= finding.warning
    flow.write(more, NOTE, "extract note")
    if warnings:
        flow.write(Message("layout.more_warnings", count=warnings), _finding_type(True), "warning count")
    for table in tables:
        flow.advance(GAP)
        flow.write(table.title, HEADING, f"{table.name} title", 0.8)
        flow.advance(add_table(layout, flow.at, table) + 0.8)
        if table.notes:
            flow.write(Paragraph(*table.notes), NOTE, f"{table.name} note", 0)


def _table_height(table: Table, width: float) -> float:
    note = NOTE.height(Paragraph(*table.notes), width) if table.notes else 0
    return GAP + HEADING.height(table.title, width) + sum(heights(table)) + 1.6 + note


def _finding_type(warning: bool) -> Type:
    return Type(BODY.size, colour=WARNING) if warning else BODY


def _add_details(flow: Flow, result: Result, origin: Provenance) -> None:
    flow.heading(Message("layout.verdict"), "verdict title")
    flow.text(result.verdict.headline, Type(BODY.size, bold=True), "verdict")
    for finding in result.verdict.findings:
        text = Message("layout.warning", text=finding.text) if finding.warning else finding.text
        flow.text(text, _finding_type(finding.warning), "finding")
    flow.heading(Message("layout.settings"), "settings title")
    settings = (Message("layout.fact", name=name, text=text) for name, text in setting_facts(result))
    flow.text("\n".join(settings), BODY, "settings")
    if origin.files:
        flow.text("\n".join([Message("layout.files"), *origin.file_lines]), NOTE, "files")
    for table in later_tables(result):
        flow.table(table)


def _add_page(layout: QgsLayout) -> int:
    page = QgsLayoutItemPage(layout)
    page.setPageSize("A4", QgsLayoutItemPage.Orientation.Landscape)
    layout.pageCollection().addPage(page)
    return int(layout.pageCollection().pageCount()) - 1


class Flow:
    """Runs text and tables down columns of that width. It fills the area, and then the same area of new pages."""

    def __init__(self, layout: QgsLayout, area: Box, width: float) -> None:
        self.layout, self.area, self.width = layout, area, width
        self.at = area._replace(width=width, height=0)

    def write(self, text: str, kind: Type, name: str, gap: float = GAP) -> None:
        """Here, where the caller knows that there is room."""
        add_label(self.layout, self.at, text, kind, name)
        self.advance(kind.height(text, self.width) + gap)

    def heading(self, text: str, name: str, before: float = 10.0) -> None:
        """It stays with so much of what follows."""
        if self.at.y > self.area.y:
            self.advance(2 * GAP)
        self._need(HEADING.line + GAP + before)
        self.text(text, HEADING, name)

    def text(self, text: str, kind: Type, name: str) -> None:
        height = kind.height(text, self.width)
        if height > self.area.height:
            lines = kind.wrapped(text, 0.95 * self.width)
            for part in (lines[: len(lines) // 2], lines[len(lines) // 2 :]):
                self.text("\n".join(part), kind, name)
            return
        self._need(height)
        self.write(text, kind, name)

    def table(self, table: Table) -> None:
        for part in fitted(table, self.width) if len(table) else ():
            head, *rows = heights(part)
            note = NOTE.height(Paragraph(*part.notes), self.width) + GAP if part.notes else 0
            kept = rows if len(rows) <= 15 else rows[:5]
            self.heading(part.title, f"{part.name} title", min(note + head + sum(kept), self.area.height / 2))
            if part.notes:
                self.text(Paragraph(*part.notes), NOTE, f"{part.name} note")
            start = 0
            while start < len(rows):
                if start:
                    self._need(self.area.height)
                    self.text(Message("layout.continued", title=part.title), HEADING, f"{part.name} title")
                count = max(sum(head + down <= self._room for down in accumulate(rows[start:])), 1)
                self.advance(add_table(self.layout, self.at, part.part(start, start + count)) + GAP)
                start += count

    @property
    def _room(self) -> float:
        return self.area.bottom - self.at.y

    def advance(self, height: float) -> None:
        self.at = self.at._replace(y=self.at.y + height)

    def _need(self, height: float) -> None:
        if height <= self._room or self.at.y == self.area.y:
            return
        if self.at.x == self.area.x:
            self.at = self.at._replace(x=self.area.right - self.width, y=self.area.y)
        else:
            self.at = Box(_add_page(self.layout), self.area.x, self.area.y, self.width)
