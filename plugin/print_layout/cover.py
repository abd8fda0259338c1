"""Page one as layout items: whose survey it is, the verdict, the map and a place to sign."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsLayout, QgsLayoutItemLabel, QgsLayoutItemPicture, QgsLayoutMeasurement
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.findings import State
from ...core.io.firm import Logo
from ...core.messages import Message
from ...core.report.colours import INK, WHITE
from ...core.report.outline.parts import Cover, Fact, Statement
from .. import compat
from .items import BODY, GAP, MUTED, NOTE, RULE, SMALL, TINT, WARNING, Box, Type, add_label, place
from .map_frame import add_legend, add_map
from .report import Mapped, Report
from .strip_sheets import add_corridor_map

LOOKS: dict[str, str] = {
    State.PASSED: "#00694d",
    State.FAILED: WARNING,
    State.UNSETTLED: "#8a5a00",
    State.UNTESTABLE: "#4a4f87",
}
_LOGO = (45.0, 16.0)
_TO_SIGN, _NAMES = 17.0, 34.0  # a signature's height, and the width of the statements' names
_LEAST_MAP = 70.0  # with its scale bars
_FINDING, _FIGURE = Type(8.5), Type(10, bold=True)


def add_cover(layout: QgsLayout, area: Box, report: Report, mapped: Mapped) -> Box:
    """Returns the box of the map."""
    cover = report.outline.cover
    column = _Column(layout, area)
    column.head(cover, report.outline.options.firm or "", report.logo)
    column.facts(cover.facts)
    column.banner(cover.verdict, cover.look)
    for statement in cover.statements:
        column.statement(statement)
    column.tiles(cover.tiles)
    signing = area._replace(y=area.bottom - _TO_SIGN, height=_TO_SIGN)
    _add_signatures(layout, signing, cover.signatures)
    legend = add_legend(layout, area._replace(height=area.height - _TO_SIGN - GAP), mapped)
    end = legend.pagePos().y() - 1
    column.findings(cover, end - _LEAST_MAP)
    box = column.at._replace(height=max(end - column.at.y, _LEAST_MAP / 2))
    strips = report.strip_sheets()
    item = add_corridor_map(layout, box, strips[1], mapped) if strips else add_map(layout, box, mapped, "map")
    legend.setLinkedMap(item)
    layout.setReferenceMap(item)
    return box


def name_of(caption: str) -> str:
    """Such as `client`, in any language: the id of the item that holds a fact, and the name of its variable."""
    return str(getattr(caption, "code", caption)).rsplit(".", 1)[-1]


class _Column:
    """Puts one part below the other."""

    def __init__(self, layout: QgsLayout, area: Box) -> None:
        self.layout, self.at = layout, area._replace(height=0)

    def head(self, cover: Cover, firm: str, logo: Logo | None) -> None:
        top, box = self.at.y, self.at._replace(width=self.at.width - (_LOGO[0] + 5 if logo else 0))
        title = next((kind for kind in (Type(18, True), Type(13, True)) if _lines(kind, cover.title, box) <= 2), BODY)
        for name, text, kind in (
            ("firm", firm, Type(10, bold=True)),
            ("kind", cover.kind, Type(10, colour=MUTED)),
            ("title", cover.title, title),
        ):
            if text:
                add_label(self.layout, box._replace(y=self.at.y), text, kind, name)
                self._advance(kind.height(text, box.width) + 0.6)
        if logo:
            _add_logo(self.layout, Box(box.page, self.at.right - _LOGO[0], top, *_LOGO), logo)
            self._advance(max(top + _LOGO[1] - self.at.y, 0))
        self._advance(GAP)

    def facts(self, facts: Sequence[Fact]) -> None:
        """An empty one keeps its line, to be filled in by hand."""
        cells = _cells(self.at, [max(min(BODY.length(text), 60), SMALL.length(name), 36) for name, text in facts], 4)
        height = max(BODY.height(text, cell.width) for (_, text), cell in zip(facts, cells))
        for (name, text), cell in zip(facts, cells):
            add_label(self.layout, cell, name, SMALL, f"{name_of(name)} caption")
            below = cell._replace(y=cell.y + SMALL.line + 0.6)
            add_label(self.layout, below, text, BODY, name_of(name))
            self._block(below._replace(y=below.y + height + 0.6, height=0.2), RULE, f"{name_of(name)} line")
        self._advance(SMALL.line + height + 1.4 + 1.5 * GAP)

    def banner(self, text: str, look: str) -> None:
        kind = Type(11, True, WHITE)
        kind = kind if _lines(kind, text, self.at) <= 3 else replace(kind, size=9)
        box = self.at._replace(height=kind.height(text, self.at.width - 5) + 5)
        banner = add_label(self.layout, box, text, kind, "headline", margin=2.5)
        banner.setMarginY(0)
        banner.setVAlign(Qt.AlignmentFlag.AlignVCenter)
        _fill(banner, LOOKS.get(look, MUTED))
        self._advance(box.height + GAP)

    def statement(self, statement: Statement) -> None:
        kind = Type(BODY.size, bool(statement.look), LOOKS.get(statement.look, INK))
        name, caption = name_of(statement.name), replace(BODY, colour=MUTED)
        left = self.at._replace(width=_NAMES)
        right = self.at._replace(x=left.right + GAP, width=self.at.width - _NAMES - GAP)
        add_label(self.layout, left, statement.name, caption, f"{name} caption")
        add_label(self.layout, right, statement.text, kind, name)
        self._advance(max(kind.height(statement.text, right.width), caption.height(statement.name, left.width)) + 1.2)

    def tiles(self, tiles: Sequence[Statement]) -> None:
        """In as few rows as hold them unbroken."""
        widths = [max(_FIGURE.length(tile.text), SMALL.length(tile.name)) + 6 for tile in tiles]
        rows = math.ceil(sum(widths) / (0.95 * self.at.width))
        for row in np.array_split(np.arange(len(tiles)), min(rows, len(tiles))) if tiles else ():
            self._row_of_tiles([tiles[place] for place in row], _cells(self.at, [widths[place] for place in row], 1.5))
        self._advance(GAP / 2)

    def _row_of_tiles(self, tiles: Sequence[Statement], cells: Sequence[Box]) -> None:
        captions = max(SMALL.height(one.name, cell.width - 3) for one, cell in zip(tiles, cells))
        height = captions + max(_FIGURE.height(one.text, cell.width - 3) for one, cell in zip(tiles, cells)) + 3.4
        for tile, cell in zip(tiles, cells):
            box = cell._replace(y=cell.y + 0.5, height=height)
            _fill(add_label(self.layout, box, tile.name, SMALL, "tile caption", margin=1.5), TINT)
            inside = Box(box.page, box.x + 1.5, box.y + captions + 2, box.width - 3)
            add_label(self.layout, inside, tile.text, replace(_FIGURE, colour=LOOKS.get(tile.look, INK)), "tile")
        self._advance(height + 1.5)

    def findings(self, cover: Cover, end: float) -> None:
        """Those that leave the map its room. The page says how many do not; the first chapter has them all."""
        end -= NOTE.height(cover.more, self.at.width) + 2 * _FINDING.line
        for number, finding in enumerate(cover.findings):
            box = self.at._replace(x=self.at.x + 2.5, width=self.at.width - 2.5)
            height = _FINDING.height(finding.text, box.width)
            if box.y + height > end:
                rest = Message("layout.more_findings", count=len(cover.findings) - number)
                self._write(rest, replace(_FINDING, bold=True, colour=WARNING), "finding count")
                break
            colour = WARNING if finding.look == "warning" else RULE
            self._block(self.at._replace(width=0.8, height=height), colour, "finding mark")
            add_label(self.layout, box, finding.text, _FINDING, "finding")
            self._advance(height + 1.4)
        if cover.more:
            self._write(cover.more, NOTE, "more")
        self._advance(1)

    def _write(self, text: str, kind: Type, name: str) -> None:
        add_label(self.layout, self.at, text, kind, name)
        self._advance(kind.height(text, self.at.width) + 1.4)

    def _block(self, box: Box, colour: str, name: str) -> None:
        _fill(add_label(self.layout, box, "", SMALL, name), colour)

    def _advance(self, height: float) -> None:
        self.at = self.at._replace(y=self.at.y + height)


def _add_signatures(layout: QgsLayout, box: Box, signatures: Sequence[Fact]) -> None:
    for (caption, text), cell in zip(signatures, _cells(box, [1.0] * len(signatures), 3)):
        frame = add_label(layout, cell, caption, SMALL, "signature caption", margin=1.2)
        frame.setFrameEnabled(True)
        frame.setFrameStrokeColor(QColor(MUTED))
        frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
        add_label(layout, cell, text, NOTE, "signature", margin=1.2).setVAlign(Qt.AlignmentFlag.AlignBottom)


def _add_logo(layout: QgsLayout, box: Box, logo: Logo) -> None:
    """It is part of the layout, so that no file can be missing."""
    picture = QgsLayoutItemPicture(layout)
    kind = compat.SVG_PICTURE if "svg" in logo.media_type else compat.RASTER_PICTURE
    picture.setPicturePath("base64:" + base64.b64encode(logo.content).decode(), kind)
    picture.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.UpperRight)
    place(layout, picture, box, "logo")


def _cells(box: Box, shares: Sequence[float], gap: float) -> list[Box]:
    """Side by side, and together as wide as the box."""
    cells, x, room = [], box.x, box.width - gap * (len(shares) - 1)
    for share in shares:
        cells.append(box._replace(x=x, width=room * share / sum(shares)))
        x = cells[-1].right + gap
    return cells


def _lines(kind: Type, text: str, box: Box) -> int:
    return round(kind.height(text, box.width) / kind.line)


def _fill(label: QgsLayoutItemLabel, colour: str) -> None:
    label.setBackgroundColor(QColor(colour))
    label.setBackgroundEnabled(True)
