"""Runs text and tables down two columns, over as many pages as they need."""

from __future__ import annotations

from itertools import accumulate

from qgis.core import QgsLayout, QgsLayoutItemPage

from ...core.messages import Message, Paragraph
from ...core.report.tables import Table
from .items import MUTED, Box, Type, add_label
from .tables import add_table, fitted, heights

HEADING, BODY, NOTE = Type(9, bold=True), Type(8), Type(7, colour=MUTED)
GUTTER, GAP = 8.0, 1.5


def add_page(layout: QgsLayout) -> int:
    page = QgsLayoutItemPage(layout)
    page.setPageSize("A4", QgsLayoutItemPage.Orientation.Landscape)
    layout.pageCollection().addPage(page)
    return int(layout.pageCollection().pageCount()) - 1


class Flow:
    def __init__(self, layout: QgsLayout, area: Box) -> None:
        """It starts on a new page, and fills that area of each."""
        self.layout, self.area = layout, area
        self.width = (area.width - GUTTER) / 2
        self.at = Box(add_page(layout), area.x, area.y, self.width)

    def heading(self, text: str, name: str, before: float = 10.0) -> None:
        """It stays with so much of what follows."""
        if self.at.y > self.area.y:
            self._advance(2 * GAP)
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
        add_label(self.layout, self.at, text, kind, name)
        self._advance(height + GAP)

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
                self._advance(add_table(self.layout, self.at, part.part(start, start + count)) + GAP)
                start += count

    @property
    def _room(self) -> float:
        return self.area.bottom - self.at.y

    def _advance(self, height: float) -> None:
        self.at = self.at._replace(y=self.at.y + height)

    def _need(self, height: float) -> None:
        if height <= self._room or self.at.y == self.area.y:
            return
        if self.at.x == self.area.x:
            self.at = self.at._replace(x=self.area.right - self.width, y=self.area.y)
        else:
            self.at = Box(add_page(self.layout), self.area.x, self.area.y, self.width)
