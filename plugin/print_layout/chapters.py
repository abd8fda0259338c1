"""Runs the chapters of an outline down the pages. Any thread may do so: the pages are painted later.

They are no layout items, because QGIS takes seconds to set a table of a few thousand rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Union

from ...core.messages import Message
from ...core.progress import Progress
from ...core.report.colours import INK, VERMILION
from ...core.report.html.table_width import column_groups
from ...core.report.outline.parts import (
    Block,
    Chapter,
    Fact,
    Facts,
    Heading,
    MapSheet,
    Outline,
    Plots,
    Said,
    StripSheets,
    Terms,
)
from ...core.report.tables import Table
from .items import BODY, CHAPTER, CHECKSUM, HEADING, MUTED, NOTE, SMALL, Box, Type, printable
from .letterhead import A4, PLAIN_AREA
from .pages import PAGE_NUMBER
from .pen import Pen, Stroke
from .plots import Figure
from .tables import Grid

_GAP, _GUTTER, _INDENT = 1.8, 7.0, 2.5
_FACT, _TERM = Type(8), Type(7)
_LOOKS = {"verdict": replace(BODY, bold=True), "note": NOTE, "code": Type(6.5, fixed_width=True)}
_KEPT_ROWS, _SHORT_TABLE = 3, 12  # so many rows stay with their heading; a table of so many is not split
_RULE = "#d9dde0"


@dataclass
class Page:
    chapter: str
    strokes: list[Stroke] = field(default_factory=list)


Leaf = Union[Page, MapSheet, StripSheets]  # a sheet's pages come from a layout


class Chapters:
    """Its `leaves` follow page one. The first begins with the contents."""

    def __init__(self, outline: Outline, paper: tuple[float, float], progress: Progress) -> None:
        self.outline, self.progress = outline, progress
        self.margins = PLAIN_AREA._replace(
            width=PLAIN_AREA.width + paper[0] - A4[0], height=PLAIN_AREA.height + paper[1] - A4[1]
        )
        self.foot = CHECKSUM.wrapped(outline.footer, self.margins.width - PAGE_NUMBER)
        height = self.margins.height - len(self.foot) * CHECKSUM.line - 4
        self.area = self.margins._replace(y=self.margins.y + 7, height=height - 7)
        self.leaves: list[Leaf] = []
        self.starts: list[int] = []  # of each chapter, the place of its first leaf
        self.page_numbers: list[int] = []  # of each leaf: for the caller to fill, as the contents need them
        self._page: Page | None = None
        self._chapter, self._y = "", 0.0
        self._heading = ""  # the latest, which names a table that goes on over the page
        self._waiting: list[tuple[str, Type]] = []  # headings and notes, which stay with what follows
        self._contents()
        for number, chapter in enumerate(outline.chapters):
            progress.reach(number / len(outline.chapters))
            self._add_chapter(chapter)

    def paint(self, page: Page, number: int, count: int, pen: Pen) -> None:
        edge = self.margins
        chapter = printable(page.chapter)
        title = SMALL.wrapped(self.outline.cover.title, edge.width - SMALL.length(chapter) - 12)
        pen.text(edge.x, edge.y, title[0] if len(title) == 1 else f"{title[0]}…", SMALL)
        pen.text(edge.right, edge.y, chapter, SMALL, 1)
        for stroke in page.strokes:
            stroke(pen)
        top = edge.bottom - len(self.foot) * CHECKSUM.line
        for place, line in enumerate(self.foot):
            pen.text(edge.x, top + place * CHECKSUM.line, line, CHECKSUM)
        pen.text(edge.right, top, Message("layout.page", page=number, pages=count), SMALL, 1)

    def _contents(self) -> None:
        def entry(at: Box, place: int, heading: str, pen: Pen) -> None:
            pen.text(at.x, at.y, heading, _FACT)
            pen.text(at.right, at.y, str(self.page_numbers[self.starts[place]]), _FACT, 1)
            pen.fill(at._replace(y=at.y + _FACT.line + 0.3, height=0.1), _RULE)

        self._waiting.append((Message("layout.contents"), CHAPTER))
        for place, chapter in enumerate(self.outline.chapters):
            self._put(partial(entry, self._take(_FACT.line + 0.8), place, printable(chapter.heading)))

    def _add_chapter(self, chapter: Chapter) -> None:
        self._chapter, self._heading = chapter.heading, chapter.title
        self._waiting.append((chapter.heading, CHAPTER))
        for block in chapter.blocks:
            self._add_block(block)
        if self._waiting:
            self._need(0)

    def _add_block(self, block: Block) -> None:
        if isinstance(block, Heading):
            self._add_heading(block.text)
        elif isinstance(block, Said):
            self._paragraph(block.text, _LOOKS.get(block.look, BODY), block.look == "warning")
        elif isinstance(block, Facts):
            self._facts(block.entries, _FACT, replace(_FACT, colour=MUTED), ruled=True)
        elif isinstance(block, Terms):
            self._facts(block.entries, _TERM, replace(_TERM, bold=True), ruled=False)
        elif isinstance(block, Table):
            self._table(block)
        elif isinstance(block, Plots):
            self._plots(block)
        else:
            self._sheet(block)

    def _add_heading(self, text: str) -> None:
        self._heading = text
        self._waiting.append((text, HEADING))

    def _paragraph(self, text: str, kind: Type, warning: bool = False) -> None:
        indent = _INDENT if warning else 0
        lines = kind.wrapped(text, self.area.width - indent)
        self._need(min(len(lines), 4) * kind.line)
        for line in lines:
            at = self._take(kind.line)
            self._write(at.x + indent, at.y, line, kind)
            if warning:
                self._put(partial(Pen.fill, box=at._replace(width=0.8, height=kind.line + 0.05), colour=VERMILION))
        self._y += _GAP

    def _facts(self, entries: Sequence[Fact], kind: Type, caption: Type, ruled: bool) -> None:
        indent = 0.24 * self.area.width
        for name, text in entries:
            names, lines = caption.wrapped(name, indent - 3), kind.wrapped(text, self.area.width - indent)
            count = max(len(names), len(lines))
            self._need(min(count, 6) * kind.line + 1)
            for number in range(count):
                at = self._take(kind.line)
                for x, own, its_kind in ((at.x, names, caption), (at.x + indent, lines, kind)):
                    if number < len(own):
                        self._write(x, at.y, own[number], its_kind)
            if ruled:
                self._put(partial(Pen.fill, box=self.area._replace(y=self._y + 0.5, height=0.1), colour=_RULE))
            self._y += 1.2 if ruled else 0.6
        self._y += _GAP

    def _table(self, table: Table) -> None:
        if table.title:
            self._add_heading(table.title)
        if table.warning:
            self._paragraph(table.warning, BODY, warning=True)
        self._waiting += [(note, NOTE) for note in (*table.notes, table.cut) if note]
        for number, columns in enumerate(column_groups(table)):
            self.progress.check()
            if number:
                self._waiting.append((Message("layout.more_columns"), NOTE))
            self._rows(Grid(columns, table.looks, self.area.width))

    def _rows(self, grid: Grid) -> None:
        heights, start = grid.heights, 0
        kept = heights if len(heights) <= _SHORT_TABLE else heights[:_KEPT_ROWS]
        self._need(min(grid.head_height + sum(kept), self.area.height / 2))
        while start < len(heights):
            if start:
                self._page = None
                self._waiting.append((Message("layout.continued", title=self._heading), NOTE))
            self._need(grid.head_height + heights[start])
            stop, height = start + 1, grid.head_height + heights[start]
            while stop < len(heights) and self._y + height + heights[stop] <= self.area.bottom:
                height, stop = height + heights[stop], stop + 1
            self._put(partial(grid.paint, self._take(height), range(start, stop)))
            start = stop
        self._y += 2 * _GAP

    def _plots(self, block: Plots) -> None:
        width = (self.area.width - _GUTTER) / 2
        for first in range(0, len(block.plots), 2):
            pair = [Figure(plot, width) for plot in block.plots[first : first + 2]]
            at = self._take(max(figure.height for figure in pair))
            for place, figure in enumerate(pair):
                self._put(partial(figure.paint, at._replace(x=at.x + place * (width + _GUTTER), width=width)))
            self._y += 2 * _GAP

    def _sheet(self, sheet: MapSheet | StripSheets) -> None:
        """Its page has the chapter's heading itself."""
        if [kind for _, kind in self._waiting] == [CHAPTER]:
            self.starts.append(len(self.leaves))
            self._waiting.clear()
        elif self._waiting:
            self._need(0)
        self.leaves.append(sheet)
        self._page = None

    def _need(self, height: float) -> None:
        """Makes room for so much, below the headings that wait, and writes those."""
        waiting, self._waiting = self._waiting, []
        above = [{CHAPTER: 5.0, HEADING: 1.5}.get(kind, 0.0) for _, kind in waiting]
        texts = [kind.wrapped(text, self.area.width) for text, kind in waiting]
        height += sum(gap + len(lines) * kind.line + 3 for gap, lines, (_, kind) in zip(above, texts, waiting))
        if self._page is None or self._y + height > self.area.bottom + 1e-6:
            self._page, self._y = Page(self._chapter), self.area.y
            self.leaves.append(self._page)
        for gap, lines, (_, kind) in zip(above, texts, waiting):
            self._y += gap if self._y > self.area.y else 0
            for line in lines:
                self._write(self.area.x, self._y, line, kind)
                self._y += kind.line
            if kind is CHAPTER:
                self._put(partial(Pen.fill, box=self.area._replace(y=self._y + 0.5, height=0.35), colour=INK))
                self.starts += [len(self.leaves) - 1] if self._chapter else []
            self._y += 3 if kind is CHAPTER else 1.2

    def _take(self, height: float) -> Box:
        self._need(height)
        self._y += height
        return self.area._replace(y=self._y - height, height=height)

    def _write(self, x: float, y: float, line: str, kind: Type) -> None:
        self._put(partial(Pen.text, x=x, y=y, line=line, kind=kind))

    def _put(self, stroke: Stroke) -> None:
        if self._page is not None:
            self._page.strokes.append(stroke)
