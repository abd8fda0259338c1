"""The pages of a print layout: one sheet with the map, and then the whole verdict and the tables."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

from qgis.core import QgsLayout, QgsLayoutMeasurement, QgsPrintLayout, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.findings import State, Topic
from ...core.messages import Message, Paragraph
from ...core.report.colours import INK, WHITE
from ...core.report.overview import detail, key_figures, setting_facts
from ...core.report.provenance import Provenance
from ...core.report.result import Result
from ...core.report.tables import Table
from ..jobs.adjust import MappedResult
from . import content
from .flow import BODY, GAP, HEADING, NOTE, Flow, add_page
from .guard import add_guard
from .items import MUTED, RULE, WARNING, Box, Type, add_label
from .map_frame import SMALL, add_legend, add_map
from .tables import add_table, fitted, heights

LEFT, TOP, WIDTH, BOTTOM = 10.0, 9.0, 277.0, 202.0
SIDE, BLOCK = 112.0, 12.0  # the width of the column beside the map, and the height of the title block's fields
BANNERS: dict[str, tuple[str, str]] = {
    State.PASSED: ("#00704f", WHITE),
    State.FAILED: (WARNING, WHITE),
    State.UNSETTLED: ("#f0b429", INK),
    State.UNTESTABLE: ("#4a4f87", WHITE),
}
_FRONT_ROWS = 5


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
    origin, title = result.provenance(), " ".join(title.split()) or result.title
    footer = _footer(origin)
    end = BOTTOM - SMALL.height(footer, WIDTH - 25) - 2
    add_page(layout)
    top = _add_head(layout, result, title)
    _add_fields(layout, Box(0, LEFT, end - BLOCK, WIDTH, BLOCK))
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
        shown = result.positions[around] / outcome.map_crs.metres
        box = area._replace(page=add_page(layout), y=area.y + 6, height=area.height - 6)
        heading = Message("layout.detail", title=heading)
        add_label(layout, box._replace(y=area.y, height=0), heading, HEADING, "detail title")
        add_map(layout, box, outcome, layers, exaggeration, QgsRectangle(*shown.min(axis=0), *shown.max(axis=0)))
        if guarded:
            add_guard(layout, box, layers, result)
    _add_details(Flow(layout, area), result, origin)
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
    background, colour = BANNERS[result.verdict.state]
    top, kind = TOP + kind.height(title, WIDTH) + 1.5, Type(10, True, colour)
    box = Box(0, LEFT, top, WIDTH, kind.height(result.verdict.headline, WIDTH - 4) + 4.4)
    banner = add_label(layout, box, result.verdict.headline, kind, "headline", margin=2)
    banner.setVAlign(Qt.AlignmentFlag.AlignVCenter)
    banner.setBackgroundColor(QColor(background))
    banner.setBackgroundEnabled(True)
    return box.bottom + 3


def _add_fields(layout: QgsLayout, box: Box) -> None:
    x = box.x
    for name, share in (("client", 0.32), ("surveyor", 0.28), ("date", 0.12), ("signature", 0.28)):
        text = date.today().isoformat() if name == "date" else ""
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
        both = (content.worst(result, rows), content.removed(result, rows))
        tables = [part for table in both if len(table) for part in fitted(table, box.width)]
        needed = sum(_table_height(table, box.width) for table in tables)
        if needed <= room:
            break
    at = box._replace(height=0)

    def write(text: str, kind: Type, name: str, gap: float = GAP) -> None:
        nonlocal at
        add_label(layout, at, text, kind, name)
        at = at._replace(y=at.y + kind.height(text, box.width) + gap)

    write(figures, bold, "summary")
    room -= needed
    warnings = sum(one.warning for one in findings)
    for finding in (one for one in findings if one.topic != Topic.TESTS or one.warning):
        room -= BODY.height(finding.text, box.width) + GAP
        if room < 0:
            break
        write(finding.text, _finding_type(finding.warning), "summary finding")
        warnings -= finding.warning
    write(more, NOTE, "extract note")
    if warnings:
        write(Message("layout.more_warnings", count=warnings), _finding_type(True), "warning count")
    for table in tables:
        at = at._replace(y=at.y + GAP)
        write(table.title, HEADING, f"{table.name} title", 0.8)
        at = at._replace(y=at.y + add_table(layout, at, table) + 0.8)
        if table.notes:
            write(Paragraph(*table.notes), NOTE, f"{table.name} note", 0)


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
    for table in content.later_tables(result):
        flow.table(table)
