"""The pages of a print layout: one sheet with the map, and then the whole verdict and the tables."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np
from qgis.core import QgsLayout, QgsLayoutMeasurement, QgsPrintLayout, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.model.network import NO_POINT
from ...core.report.colours import INK, WHITE
from ...core.report.html.settings import setting_entries
from ...core.report.html.wording import Wording
from ...core.report.provenance import Provenance, provenance
from ...core.report.result import Result
from ..jobs.adjust import MappedResult
from ..text import NAME, tr
from . import content
from .flow import BODY, GAP, HEADING, NOTE, Flow, add_page
from .guard import add_guard
from .items import MUTED, RULE, WARNING, Box, Type, add_label
from .map_frame import SMALL, add_legend, add_map
from .tables import add_table, fitted, heights

LEFT, TOP, WIDTH, BOTTOM = 10.0, 9.0, 277.0, 202.0
SIDE, BLOCK = 112.0, 12.0  # the width of the column beside the map, and the height of the title block's fields
BANNERS = {
    "passed": ("#00704f", WHITE),
    "failed": (WARNING, WHITE),
    "unsettled": ("#f0b429", INK),
    "untestable": ("#4a4f87", WHITE),
}
_FRONT_ROWS = 5
_CROWDED, _NEIGHBOURS = 120, 25  # points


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
    origin, title = provenance(result), " ".join(title.split()) or tr("Network adjustment report")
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
    if detail := _detail(outcome):
        box = area._replace(page=add_page(layout), y=area.y + 6, height=area.height - 6)
        add_label(layout, box._replace(y=area.y, height=0), detail[0], HEADING, "detail title")
        add_map(layout, box, outcome, layers, exaggeration, detail[1])
        if guarded:
            add_guard(layout, box, layers, result)
    _add_details(Flow(layout, area), result, origin)
    for page in range(layout.pageCollection().pageCount()):
        if page:
            add_label(layout, Box(page, LEFT, TOP, WIDTH), title, running, "running title")
        add_label(layout, Box(page, LEFT, end + 2, WIDTH - 25), footer, SMALL, "provenance")
        number = add_label(layout, Box(page, LEFT + WIDTH - 24, end + 2, 24), "", SMALL, "page number")
        number.setText(tr("Page {} of {}").format("[% @layout_page %]", "[% @layout_numpages %]"))
        number.setHAlign(Qt.AlignmentFlag.AlignRight)
    layout.undoStack().blockCommands(False)
    return layout


def _detail(outcome: MappedResult) -> tuple[str, QgsRectangle] | None:
    """The title and the extent of a second map, where the first is too crowded to read."""
    result = outcome.result
    sizes = np.nan_to_num(np.abs(result.observations.columns["w"]), nan=-1.0)
    if len(result.points) <= _CROWDED or sizes.max() < 0:
        return None
    row = int(sizes.argmax())
    ends = result.network.observations.ends[row]
    own = result.positions[ends[ends != NO_POINT]]
    nearest = np.argsort(np.hypot(*(result.positions - own.mean(axis=0)).T))[:_NEIGHBOURS]
    shown = np.vstack([own, result.positions[nearest]]) / outcome.frame.metres
    title = tr("Around observation {}, which has the largest |w|. The legend is on page 1.")
    return title.format(result.observations.columns["id"][row]), QgsRectangle(*shown.min(axis=0), *shown.max(axis=0))


def _footer(origin: Provenance) -> str:
    first = tr("{} {}. Input: {}. SHA-256 of the network: {}")
    return first.format(NAME, origin.version, origin.input_name, origin.checksum) + "\n" + origin.variance_factor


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
    fields = (
        ("client", tr("Client"), "", 0.32),
        ("surveyor", tr("Surveyor"), "", 0.28),
        ("date", tr("Date"), date.today().isoformat(), 0.12),
        ("signature", tr("Signature"), "", 0.28),
    )
    x = box.x
    for name, caption, text, share in fields:
        cell = box._replace(x=x, width=share * box.width)
        frame = add_label(layout, cell, caption, SMALL, f"{name} caption", margin=1)
        frame.setFrameEnabled(True)
        frame.setFrameStrokeColor(QColor(RULE))
        frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
        add_label(layout, cell._replace(y=cell.y + 4, height=cell.height - 4), text, Type(10), name, margin=1)
        x = cell.right


def _add_summary(layout: QgsLayout, box: Box, result: Result) -> None:
    """The tables get their room first. What has none here is on the later pages, and the last line says so."""
    wording, findings, figures = Wording(result.network), result.verdict.findings, content.summary(result)
    more = tr("This is an extract. The whole verdict and the tables are on the following pages.")
    unsaid = tr("Further warnings on those pages: {}.")
    room = box.height - BODY.height(figures, box.width) - NOTE.height(more, box.width) - BODY.line - 3 * GAP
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

    write(figures, Type(8, bold=True), "summary")
    room -= needed
    warnings = sum(one.warning for one in findings)
    for finding in (one for one in findings if one.topic != "tests" or one.warning):
        room -= BODY.height(wording(finding.text), box.width) + GAP
        if room < 0:
            break
        write(wording(finding.text), _finding_type(finding.warning), "summary finding")
        warnings -= finding.warning
    write(more, NOTE, "extract note")
    if warnings:
        write(unsaid.format(warnings), _finding_type(True), "warning count")
    for table in tables:
        at = at._replace(y=at.y + GAP)
        write(table.title, HEADING, f"{table.name} title", 0.8)
        at = at._replace(y=at.y + add_table(layout, at, table) + 0.8)
        if table.note:
            write(table.note, NOTE, f"{table.name} note", 0)


def _table_height(table: content.Table, width: float) -> float:
    note = NOTE.height(table.note, width) if table.note else 0
    return GAP + HEADING.height(table.title, width) + sum(heights(table)) + 1.6 + note


def _finding_type(warning: bool) -> Type:
    return Type(BODY.size, colour=WARNING) if warning else BODY


def _add_details(flow: Flow, result: Result, origin: Provenance) -> None:
    wording = Wording(result.network)
    flow.heading(tr("Verdict"), "verdict title")
    flow.text(result.verdict.headline, Type(BODY.size, bold=True), "verdict")
    for finding in result.verdict.findings:
        text = wording(finding.text)
        flow.text(
            tr("Warning: {}").format(text) if finding.warning else text, _finding_type(finding.warning), "finding"
        )
    flow.heading(tr("Settings"), "settings title")
    flow.text("\n".join(f"{name}: {text}" for name, text in setting_entries(result)), BODY, "settings")
    if origin.files:
        flow.text("\n".join([tr("SHA-256 of the input files:"), *origin.file_lines]), NOTE, "files")
    for table in (content.worst(result, content.WORST), content.removed(result), content.left_out(result)):
        flow.table(table)
    for table in content.coordinates(result):
        flow.table(table)
