"""A report's print layouts: one of page one and the further maps, and for a corridor an atlas of strip sheets."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsExpressionContextUtils, QgsLayout, QgsPrintLayout, QgsRectangle
from qgis.PyQt.QtCore import Qt

from ...core.messages import Message
from ...core.report.outline.parts import MapSheet
from .cover import add_cover, name_of
from .items import CHAPTER, CHECKSUM, GAP, HEADING, SMALL, Box, add_label, printable
from .letterhead import Letterhead
from .map_frame import DETAIL, add_legend, add_map
from .report import Mapped, Report
from .strip_sheets import add_strip_sheet

PAGE, PAGES = "report_page", "report_pages"  # variables that count the PDF's pages, of which a layout has only some
PAGE_NUMBER = 28.0  # its width


def fill_front(layout: QgsPrintLayout, report: Report, mapped: Mapped) -> Iterator[Box]:
    """Page one, and a page for each further map. After each it yields the box of the map."""
    letterhead = _begin(layout, report)
    yield add_cover(layout, _add_foot(layout, letterhead.add_page(layout, first=True), report), report, mapped)
    sheets = [(heading, sheet) for heading, sheet in report.sheets() if isinstance(sheet, MapSheet)]
    for number, (heading, sheet) in enumerate(sheets, 1):
        area = _add_sheet(layout, letterhead, report, heading)
        add_label(layout, area._replace(height=0), sheet.title, HEADING, "sheet title")
        top = area.y + HEADING.height(sheet.title, area.width) + GAP
        legend = add_legend(layout, area, mapped)
        box = area._replace(y=top, height=min(legend.pagePos().y() - GAP - top, area.width))
        legend.attemptMoveBy(0, box.bottom + GAP - legend.pagePos().y())
        legend.setLinkedMap(add_map(layout, box, mapped, f"{DETAIL} {number}", _around(sheet, mapped)))
        yield box


def fill_atlas(layout: QgsPrintLayout, report: Report, mapped: Mapped) -> Iterator[Box]:
    """Likewise. An atlas repeats all the pages of its layout, so the strips need a layout of their own."""
    if strips := report.strip_sheets():
        heading, sheets = strips
        yield add_strip_sheet(layout, _add_sheet(layout, _begin(layout, report), report, heading), sheets, mapped)


def _begin(layout: QgsPrintLayout, report: Report) -> Letterhead:
    """The variables are for the labels of a template."""
    cover = report.outline.cover
    known = {"title": cover.title, "kind": cover.kind, "firm": report.outline.options.firm or ""}
    for name, text in {**{name_of(caption): text for caption, text in cover.facts}, **known}.items():
        QgsExpressionContextUtils.setLayoutVariable(layout, f"report_{name}", printable(text))
    return Letterhead(report.template, layout.project())


def _add_sheet(layout: QgsLayout, letterhead: Letterhead, report: Report, heading: str) -> Box:
    """A page with the report's title and the chapter's heading. Returns the rest of it."""
    area = _add_foot(layout, letterhead.add_page(layout), report)
    top = area.y
    for text, kind, name in ((report.outline.cover.title, SMALL, "running title"), (heading, CHAPTER, "chapter")):
        add_label(layout, area._replace(y=top, height=0), text, kind, name)
        top += kind.height(text, area.width) + GAP
    return area._replace(y=top, height=area.bottom - top)


def _add_foot(layout: QgsLayout, area: Box, report: Report) -> Box:
    """Returns the area above it."""
    width = area.width - PAGE_NUMBER
    foot = Box(area.page, area.x, area.bottom - CHECKSUM.height(report.outline.footer, width), width)
    add_label(layout, foot, report.outline.footer, CHECKSUM, "provenance")
    number = add_label(layout, foot._replace(x=foot.right, width=PAGE_NUMBER), "", SMALL, "page number")
    page, pages = f"[% coalesce(@{PAGE}, @layout_page) %]", f"[% coalesce(@{PAGES}, @layout_numpages) %]"
    number.setText(Message("layout.page", page=page, pages=pages))
    number.setHAlign(Qt.AlignmentFlag.AlignRight)
    return area._replace(height=foot.y - 1.5 * GAP - area.y)


def _around(sheet: MapSheet, mapped: Mapped) -> QgsRectangle | None:
    if not sheet.points:
        return None
    places = mapped.plane.on_map(mapped.plane.positions[list(sheet.points)])
    return QgsRectangle(*np.min(places, axis=0), *np.max(places, axis=0))
