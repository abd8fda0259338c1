"""The one text form of a document, for a terminal."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable, Iterator

import numpy as np

from ..messages import Message, Naming, worded
from .section import Section
from .sheet import Sheet

_COLUMNS, _COLUMNS_BESIDE_NAMES = 10, 8  # names take the room of several
_LONGEST_CELL = 44


def text_lines(
    headline: str, sections: Iterable[Section], most_rows: int, width: int | None, naming: Naming
) -> Iterator[str]:
    """A blank line stands between paragraphs. Without a width, each paragraph is one line."""
    wrap = textwrap.TextWrapper(width or sys.maxsize, break_on_hyphens=False).wrap
    yield from wrap(worded(headline, naming))
    for section in sections:
        if section.title:
            yield from ("", section.title, "-" * len(section.title))
        for place, finding in enumerate(section.findings):
            if place or not section.title:
                yield ""
            yield from wrap(worded(finding.text, naming))
        if section.sheet:
            yield from ("", *table_lines(section.sheet, most_rows, naming))


def table_lines(sheet: Sheet, most: int, naming: Naming) -> list[str]:
    """The first rows, and the first columns that hold anything, aligned. Long help and standard errors are left out."""
    first, columns = sheet.take(np.arange(min(most, len(sheet)))), []
    for name in (field.name for field in sheet.fields):
        numeric = sheet.is_numeric(name)
        cells = first.figures(name) if numeric else [text[:_LONGEST_CELL] for text in first.texts(name, naming)]
        if any(cells) and name != "meaning" and not name.endswith("error"):
            cells = [sheet.heading(name), *cells]
            width = max(map(len, cells))
            columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    room = _COLUMNS_BESIDE_NAMES if sheet.fields[0].name == "name" else _COLUMNS
    lines = ["  ".join(row).rstrip() for row in zip(*columns[:room])]
    if len(sheet) > most:
        lines.append(Message("document.more_rows", count=len(sheet) - most))
    return lines
