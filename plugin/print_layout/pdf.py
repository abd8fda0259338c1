"""Writes a report's pages into one PDF: those of its layouts, and the chapters between them.

This may run in a task. QGIS draws layouts only in the main thread, and a painter's fonts belong to one thread, so each
page is painted there, as a step of its own. The task sets the chapters and draws the maps, which take the time.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsMapRendererCustomPainterJob,
    QgsPrintLayout,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter, QPicture
from qgis.PyQt.QtWidgets import QGraphicsItem

from ...core.errors import MisclosureError
from ...core.messages import Message
from ...core.progress import Progress
from ...core.report.outline.parts import MapSheet, Outline, StripSheets
from .. import compat
from ..layers import scratch
from ..main_thread import in_main_thread, leave_to_main_thread
from ..text import NAME
from .chapters import Chapters, Page
from .items import printable
from .map_frame import DETAIL, STRIP
from .pages import PAGE, PAGES
from .pen import Pen

_T = TypeVar("_T")
_DPI = 300
_SHEET_WORK = 8  # for the progress: a page with a map takes as long as so many others


class Steps:
    """Hands the steps of one piece of work to the main thread, and has what they made released there at the end."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.made = progress, ExitStack()
        self.checks: list[Callable[[], None]] = []  # before each step, as the user may have done anything meanwhile

    def __call__(self, step: Callable[..., _T], *arguments: Any) -> _T:
        def checked() -> _T:
            for check in self.checks:
                check()
            return step(*arguments)

        return in_main_thread(checked, self.progress)

    def own(self, made: _T) -> _T:
        self.made.callback(_delete, made)
        return made

    def __enter__(self) -> Steps:
        return self

    def __exit__(self, *failure: object) -> None:
        leave_to_main_thread(self.made.close)


@dataclass(frozen=True)
class _Sheet:
    """A page of a layout."""

    layout: QgsPrintLayout
    page: int
    strip: int | None = None  # the atlas's feature


def pdf_of(outline: Outline, front: QgsPrintLayout, atlas: QgsPrintLayout | None, steps: Steps) -> bytes:
    """The layouts are changed on the way, so they must not be the project's own."""
    progress = steps.progress
    paper = steps(_paper, front, 0)
    chapters = Chapters(outline, paper, progress.stage(0.1, 0.2))
    pages = steps(_in_order, chapters, front, atlas)
    pdf = steps(_Pdf, outline.cover.title, len(pages), steps)
    work = [1 if isinstance(page, Page) else _SHEET_WORK for page in pages]
    done, total = 0, sum(work)
    for page, share in zip(pages, work):
        progress.reach(0.2 + 0.8 * done / total)
        if isinstance(page, Page):
            steps(pdf.add_page, chapters, page, paper)
        else:
            maps = steps(_prepare_maps, page, steps)
            for one in maps:
                one.draw()
            steps(pdf.add_sheet, page, maps)
        done += share
    return steps(pdf.finish)


def _in_order(chapters: Chapters, front: QgsPrintLayout, atlas: QgsPrintLayout | None) -> list[Page | _Sheet]:
    """A page that the user has added to the first layout follows page one. The chapters get their page numbers."""
    count = sum(isinstance(leaf, MapSheet) for leaf in chapters.leaves)
    maps = [front.itemById(f"{DETAIL} {number}") for number in range(1, count + 1)]
    details = [item.page() if item is not None else 0 for item in maps]  # 0 for one that has no page of its own
    all_pages = range(front.pageCollection().pageCount())
    pages: list[Page | _Sheet] = [_Sheet(front, page) for page in all_pages if not page or page not in details]
    for leaf in chapters.leaves:
        chapters.page_numbers.append(len(pages) + 1)
        if isinstance(leaf, Page):
            pages.append(leaf)
        elif isinstance(leaf, StripSheets) and atlas is not None:
            atlas.atlas().beginRender()
            own = range(atlas.pageCollection().pageCount())
            pages += [_Sheet(atlas, page, strip) for strip in range(atlas.atlas().count()) for page in own]
        elif isinstance(leaf, MapSheet) and (page := details.pop(0)):
            pages.append(_Sheet(front, page))
    return pages


class _Pdf:
    def __init__(self, title: str, count: int, steps: Steps) -> None:
        self.number, self.count = 0, count
        self.buffer = steps.own(QBuffer())
        self.buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        self.writer = steps.own(QPdfWriter(self.buffer))
        self.writer.setResolution(_DPI)
        self.writer.setTitle(printable(title))
        self.writer.setCreator(NAME)
        self.painter = steps.own(QPainter())
        self.blank = steps.own(QgsVectorLayer("Point?crs=", "", "memory", scratch.layer_options()))

    def add_page(self, chapters: Chapters, page: Page, paper: tuple[float, float]) -> None:
        self._turn_over(paper)
        self.painter.save()
        try:
            chapters.paint(page, self.number, self.count, Pen(self.painter))
        finally:
            self.painter.restore()

    def add_sheet(self, sheet: _Sheet, maps: list[_DrawnMap]) -> None:
        layout = sheet.layout
        self._turn_over(_paper(layout, sheet.page))
        QgsExpressionContextUtils.setLayoutVariable(layout, PAGE, self.number)
        QgsExpressionContextUtils.setLayoutVariable(layout, PAGES, self.count)
        with ExitStack() as restoring:
            for one in maps:
                restoring.callback(one.stand_in(self.blank))
            QgsLayoutExporter(layout).renderPage(self.painter, sheet.page)

    def finish(self) -> bytes:
        if not self.painter.end():
            raise MisclosureError(Message("layout.not_printed"))
        return bytes(self.buffer.data())

    def _turn_over(self, paper: tuple[float, float]) -> None:
        self.writer.setPageSize(QPageSize(QSizeF(*paper), QPageSize.Unit.Millimeter))
        self.writer.setPageMargins(QMarginsF())
        if not (self.writer.newPage() if self.number else self.painter.begin(self.writer)):
            raise MisclosureError(Message("layout.not_printed"))
        self.number += 1


def _prepare_maps(sheet: _Sheet, steps: Steps) -> list[_DrawnMap]:
    """Those of the result. QGIS itself draws any other, and one whose legend lists only what it shows."""
    context = sheet.layout.renderContext()
    context.setDpi(_DPI)
    context.setTextRenderFormat(compat.TEXT_AS_TEXT)
    if sheet.strip is not None:
        sheet.layout.atlas().seekTo(sheet.strip)
    items = [one for one in sheet.layout.items() if isinstance(one, QgsLayoutItem) and one.page() == sheet.page]
    legends = [item for item in items if isinstance(item, QgsLayoutItemLegend)]
    filtering = [legend.linkedMap() for legend in legends if legend.legendFilterByMapEnabled()]
    maps = [item for item in items if isinstance(item, QgsLayoutItemMap) and item not in filtering]
    return [_DrawnMap(item, steps) for item in maps if item.id() in ("map", STRIP) or item.id().startswith(DETAIL)]


class _DrawnMap:
    """What a map item shows, recorded by the task. Its frame and its grid are left to the item."""

    def __init__(self, item: QgsLayoutItemMap, steps: Steps) -> None:
        self.item, self.picture = item, steps.own(QPicture())
        self.size = item.rect().size() * (_DPI / 25.4)
        self.painter = steps.own(QPainter(self.picture))
        self.painter.setClipRect(QRectF(0, 0, self.size.width(), self.size.height()))
        settings = item.mapSettings(item.extent(), self.size, _DPI, True)
        self.job = steps.own(QgsMapRendererCustomPainterJob(settings, self.painter))
        self.job.prepare()

    def draw(self) -> None:
        """In any thread."""
        self.job.renderPrepared()
        self.painter.end()

    def stand_in(self, blank: QgsVectorLayer) -> Callable[[], None]:
        """Puts the record behind the item, which then shows no layers. Returns what undoes that."""
        item, layers = self.item, self.item.layers()
        record = _Record(self.picture, self.size, item)
        item.setBackgroundEnabled(False)
        item.setLayers([blank])

        def restore() -> None:
            for made in (record, self.job, self.painter, self.picture):
                _delete(made)
            item.setLayers(layers)

        return restore


class _Record(QGraphicsItem):
    def __init__(self, picture: QPicture, size: QSizeF, item: QgsLayoutItemMap) -> None:
        super().__init__(item)
        self.picture, self.size, self.frame = picture, size, item.rect()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemStacksBehindParent)

    def boundingRect(self) -> QRectF:
        return self.frame

    def paint(self, painter: QPainter, option: Any = None, widget: Any = None) -> None:
        """Qt scales a picture from its own resolution to the paper's, which is undone here."""
        scale = self.frame.width() / self.size.width() * self.picture.logicalDpiX() / painter.device().logicalDpiX()
        painter.save()
        painter.scale(scale, scale)
        painter.drawPicture(0, 0, self.picture)
        painter.restore()


def _paper(layout: QgsPrintLayout, page: int) -> tuple[float, float]:
    size = layout.pageCollection().page(page).rect()
    return size.width(), size.height()


def _delete(made: Any) -> None:
    if not sip.isdeleted(made):
        sip.delete(made)
