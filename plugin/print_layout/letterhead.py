"""The paper of page one and of the map sheets: plain A4, or the firm's layout template.

A template only says where the report goes, by one item, and the report fills that area as it would the plain page. So
no template can leave out the verdict, or cut it short.
"""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsLayout,
    QgsLayoutItem,
    QgsLayoutItemPage,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsReadWriteContext,
    QgsSettings,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import refusal
from ...core.io.firm import remembered_firm
from ...core.messages import Message
from ...core.options.report import ReportOptions
from ..text import SCOPE
from .items import Box

AREA = "report"  # the id of the template's item that the report takes the place of
A4, PLAIN_AREA = (210.0, 297.0), Box(0, 15, 12, 180, 276)
LEAST = (150, 220)  # the width and height of an area
_SETTING = f"{SCOPE}/layout_template"


def remembered_template(options: ReportOptions) -> str:
    """The path that the QGIS profile keeps. As with the logo, another firm's report does not get it."""
    ours = remembered_firm().firm
    return "" if options.firm and ours and options.firm != ours else str(QgsSettings().value(_SETTING, ""))


def remember_template(path: str) -> None:
    """One that cannot be used is refused."""
    if path:
        Letterhead(read_template(path), QgsProject.instance())
    QgsSettings().setValue(_SETTING, path)


def read_template(path: str) -> bytes:
    try:
        content = Path(path).read_bytes() if Path(path).is_file() else b""
    except OSError as error:
        raise refusal(path, "layout.template.unreadable", reason=error.strerror) from None
    if b"<Layout " not in content[:1000]:
        raise refusal(path, "layout.template.none")
    return content


class Letterhead:
    """The template's first page is for page one. Its second, if it has one, is for the sheets."""

    def __init__(self, template: bytes, project: QgsProject) -> None:
        self.pages = [_template_page(template, project, number) for number in (0, 1)] if template else []

    def add_page(self, layout: QgsLayout, first: bool = False) -> Box:
        """Returns the area that the report may fill."""
        size, area, items = self.pages[0 if first else 1] if self.pages else (A4, PLAIN_AREA, None)
        page = QgsLayoutItemPage(layout)
        page.setPageSize(QgsLayoutSize(*size))
        layout.pageCollection().addPage(page)
        for item in [] if items is None else layout.loadFromTemplate(items, QgsReadWriteContext(), False)[0]:
            if item.parentGroup() is None:
                item.attemptMoveBy(0, page.pos().y())
        return area._replace(page=layout.pageCollection().pageCount() - 1)


def _template_page(template: bytes, project: QgsProject, number: int) -> tuple[tuple[float, float], Box, QDomDocument]:
    """Its size, its area and its other items. Without such a page, those of the last one."""
    place, document, context = Message("layout.template"), QDomDocument(), QgsReadWriteContext()
    context.setPathResolver(project.pathResolver())
    document.setContent(template)
    layout = QgsPrintLayout(project)
    try:
        pages = layout.pageCollection()
        if not layout.loadFromTemplate(document, context)[1] or not pages.pageCount():
            raise refusal(place, "layout.template.none")
        layout.undoStack().blockCommands(True)
        layout.setUnits(QgsLayoutSize().units())  # millimetres
        layout.refresh()
        number = min(number, pages.pageCount() - 1)
        items = [one for one in layout.items() if isinstance(one, QgsLayoutItem) and type(one) is not QgsLayoutItemPage]
        marker = next((item for item in items if item.id() == AREA and item.page() == number), None)
        if marker is None:
            raise refusal(place, "layout.template.no_area", page=number + 1, id=AREA)
        area = Box(0, marker.pagePos().x(), marker.pagePos().y(), marker.rect().width(), marker.rect().height())
        if area.width < LEAST[0] or area.height < LEAST[1]:
            raise refusal(place, "layout.template.small", page=number + 1, id=AREA, width=LEAST[0], height=LEAST[1])
        paper = pages.page(number)
        kept = [item for item in items if item.page() == number and item is not marker]
        for item in items:
            if item not in kept:
                layout.removeLayoutItem(item)
            elif item.parentGroup() is None:
                item.attemptMoveBy(0, -paper.pos().y())
        own = QDomDocument()
        own.appendChild(layout.writeXml(own, QgsReadWriteContext()))
        return (paper.rect().width(), paper.rect().height()), area, own
    finally:
        sip.delete(layout)
