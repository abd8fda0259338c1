"""An outline as plain texts, lists and dictionaries. That is all that a template gets, as it may be anybody's."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ...io.firm import FirmFiles
from ...messages import Message, worded
from ...options.labels import by_label
from ..document import Document
from ..outline.parts import Block, Cover, Fact, Facts, Heading, MapSheet, Outline, Plots, Said, StripSheets, Terms
from ..result import Result
from ..tables import Column, Table
from .chart import Chart
from .figures import figure_macros, printable
from .map import PAPER_MM, Map, Window
from .movement_map import movement_map
from .result_map import result_map
from .table_width import column_groups, is_narrow, wraps

Data = dict[str, Any]
_SHORT = 12  # a table of no more rows stays on one page
_SHEET_HEIGHT = 200.0  # millimetres


def page_of(document: Document, outline: Outline, firm: FirmFiles) -> Data:
    """docs/report.md lists the names for a firm's template, so they stay as they are."""
    blocks = [block for chapter in outline.chapters for block in chapter.blocks]
    strips = next((block.strips for block in blocks if isinstance(block, StripSheets)), ())
    overview = Window(Message("report_map.whole"), outline.cover.map_height * PAPER_MM, index=strips)
    logo = firm.logo and f"data:{firm.logo.media_type};base64,{base64.b64encode(firm.logo.content).decode()}"
    chapters = [
        {
            **_texts(name=chapter.name, number=chapter.number, title=chapter.title, heading=chapter.heading),
            "blocks": [data for block in chapter.blocks for data in _block(document, block)],
        }
        for chapter in outline.chapters
    ]
    return {
        **_texts(language=Message("report.language"), footer=outline.footer, contents=Message("report.contents")),
        **_texts(firm=outline.options.firm or "", logo=logo or ""),
        "cover": {**_cover(outline.cover), "map": _map(document, overview)},
        "chapters": chapters,
    }


def _cover(cover: Cover) -> Data:
    return {
        **_texts(title=cover.title, kind=cover.kind, verdict=cover.verdict, look=cover.look, more=cover.more),
        "facts": _facts(cover.facts),
        "statements": [_texts(**vars(one)) for one in cover.statements],
        "tiles": [_texts(**vars(one)) for one in cover.tiles],
        "findings": [_texts(**vars(one)) for one in cover.findings],
        "signatures": _facts(cover.signatures),
    }


def _block(document: Document, block: Block) -> Iterator[Data]:
    if isinstance(block, Heading):
        yield _texts(kind="heading", text=block.text)
    elif isinstance(block, Said):
        yield _texts(kind="paragraph", text=block.text, look=block.look)
    elif isinstance(block, (Facts, Terms)):
        yield {"kind": "facts" if isinstance(block, Facts) else "terms", "entries": _facts(block.entries)}
    elif isinstance(block, Plots):
        yield {"kind": "plots", "figures": [figure_macros().plot_figure(Chart(plot)) for plot in block.plots]}
    elif isinstance(block, MapSheet):
        window = Window(block.title, _SHEET_HEIGHT * PAPER_MM, block.points, block.observations)
        yield {"kind": "map", "figure": _map(document, window)}
    elif isinstance(block, StripSheets):
        drawn = [_drawn(document, Window(block.title(strip), strip=strip)) for strip in block.strips]
        yield {"kind": "map", "figure": figure_macros().strip_figures(drawn, Map.common_legend(drawn))}
    else:
        yield from _table(block)


def _table(table: Table) -> Iterator[Data]:
    """What is too wide for the page goes on in another table."""
    if table.title:
        yield _texts(kind="heading", text=table.title)
    notes = " ".join(map(_text, table.notes))
    for text, look in ((table.warning, "warning lead"), (notes, "note"), (table.cut, "note verdict")):
        if text:
            yield _texts(kind="paragraph", text=text, look=look)
    for columns in column_groups(table):
        yield {
            **_texts(kind="table", name=table.name),
            "short": len(table) <= _SHORT,
            "narrow": is_narrow(columns),
            "columns": [_texts(label=one.label, unit=one.unit, look="n" if one.numeric else "t") for one in columns],
            "rows": list(zip(table.looks, zip(*map(_cells, columns)))),
        }


def _cells(column: Column) -> list[tuple[str, str]]:
    """The class and the text of each."""
    if column.numeric:
        return [("n", cell) for cell in column.cells]
    known = {cell: ("long" if wraps(cell) else "t", _text(cell)) for cell in set(column.cells)}
    return [known[cell] for cell in column.cells]


def _drawn(document: Document, window: Window) -> Map:
    picture = document.picture
    if isinstance(picture, Result):
        return result_map(picture, window)
    return movement_map(picture, document.settings.confidence, window)


def _map(document: Document, window: Window) -> Any:
    return figure_macros().map_figure(_drawn(document, window))


def _facts(facts: Sequence[Fact]) -> list[tuple[str, str]]:
    return [(_text(name), _text(text)) for name, text in facts]


def _texts(**texts: str) -> Data:
    return {name: _text(text) for name, text in texts.items()}


def _text(text: str) -> str:
    """A plain `str`: a message would lead a template on to its figures. A client gets labels in place of flags."""
    return printable(worded(text, by_label))


def css_text(text: str) -> str:
    """For a string in a style sheet, where HTML's escapes do not hold."""
    return re.sub(r"[^\w .,+-]", lambda found: f"\\{ord(found[0]):06x} ", text)
