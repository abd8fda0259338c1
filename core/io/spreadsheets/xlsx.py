"""Reads the sheets of an Excel workbook (Office Open XML)."""

from __future__ import annotations

import posixpath
import re
from contextlib import suppress
from datetime import date
from typing import Any
from urllib.parse import unquote

from ...errors import refusal
from ..tables.cells import cell_text
from .archive import TAGS_PER_MERGE, TAGS_PER_SHEET, Archive, Attributes, LocalNames
from .number_formats import PLAIN, UNCALCULATED, Display, date_cell, display_of, displayed, error_cell
from .sheet import Area, Sheet, Workbook, column_number

# The formats that a file names by number only. Those from 27 on are dates and times in East Asian notation.
_BUILT_IN = {
    **{str(number): "ymd" for number in (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59), *range(71, 82))},
    "21": "h:mm:ss",
    "46": "[h]:mm:ss",
}
_ESCAPED = re.compile("_x((?![Dd][89A-Fa-f])[0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_LONG_TEXT = 30  # characters; the limit on tags takes care of shorter ones
_SECTIONS = ("numFmts", "cellXfs", "cellStyleXfs", "dxfs")  # of the styles


def main_part(archive: Archive) -> str | None:
    """The part that lists the sheets, under whatever name. None if the archive is no such workbook."""
    named = [part for sort, part in _related(archive, "").values() if sort == "officeDocument"]
    workbooks = [part for part in named if part.endswith(".xml") and not part.startswith(("word/", "ppt/"))]
    return next((part for part in (*workbooks, "xl/workbook.xml") if part in archive), None)


def _related(archive: Archive, part: str) -> dict[str | None, tuple[str, str]]:
    """By the id of each of the part's links: the sort of part that it leads to, and its name."""
    folder, name = posixpath.split(part)
    links = posixpath.join(folder, "_rels", f"{name}.rels")
    related = {}
    for _, link in archive.elements(links, ("Relationship",)) if links in archive else ():
        target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "").replace("\\", "/"))).lstrip("/")
        related[link.get("Id")] = (
            link.get("Type", "").rpartition("/")[2],
            target if target in archive else unquote(target),
        )
    return related


def read_xlsx(archive: Archive, main: str) -> Workbook:
    parts, elements = _related(archive, main), archive.elements(main, ("workbookPr", "calcPr", "sheet"))
    # The first of each counts: an extension at the end has tags of the same names, such as x15:workbookPr.
    reader = _Cells(archive, dict(reversed(elements)))
    for sort, part in parts.values():
        if sort == "sharedStrings" and part in archive:
            archive.parse(part, reader.start, reader.end, reader.text)
        elif sort == "styles" and part in archive:
            reader.displays = _displays(archive.elements(part, (*_SECTIONS, "numFmt", "xf")))
    for attributes in (attributes for tag, attributes in elements if tag == "sheet"):
        sort, part = parts.get(attributes.get("id"), ("worksheet", ""))
        reader.begin(Sheet(attributes.get("name", ""), attributes.get("state", "visible") != "visible"))
        if sort == "worksheet":
            archive.parse(part, reader.start, reader.end, reader.text)
    if not reader.workbook.sheets:
        raise refusal(archive.name, "spreadsheets.empty")
    return reader.workbook


def _displays(elements: list[tuple[str, Attributes]]) -> dict[str, Display]:
    """By the number of the cell style."""
    codes, styles, section = dict(_BUILT_IN), [], ""
    for tag, attributes in elements:
        if tag in _SECTIONS:
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(attributes.get("numFmtId", "0"))
    return {str(number): display_of(codes.get(style, "")) for number, style in enumerate(styles)}


class _Cells:
    """Takes the shared strings, and then one sheet after another."""

    def __init__(self, archive: Archive, settings: dict[str, Attributes]) -> None:
        self.archive, self.workbook = archive, Workbook(archive.name, "files.format.xlsx")
        if settings.get("workbookPr", {}).get("date1904") in _TRUE:
            self.workbook.day_zero = date(1904, 1, 1)
        # A library that cannot calculate stores 0 for each formula, and asks for a calculation on opening.
        self.zero_is_placeholder = settings.get("calcPr", {}).get("fullCalcOnLoad") in _TRUE
        self.strings: dict[str, str | None] = {}
        self.displays: dict[str, Display] = {}
        self.local = LocalNames()
        self.pieces: list[str] = []
        self.collecting = self.phonetic = self.formula = self.has_value = self.hidden = False
        self.row, self.column = 0, -1
        self.cell: Attributes = {}
        self.cells: list[Any] = []

    def begin(self, sheet: Sheet) -> None:
        self.archive.spend(TAGS_PER_SHEET)
        self.workbook.sheets.append(sheet)
        self.row = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = self.local[tag]
        if tag == "c":
            self.cell, self.pieces, self.formula, self.has_value = attributes, [], False, False
            name = attributes.get("r")
            self.column = column_number(name.rstrip("0123456789")) if name else self.column + 1
        elif tag == "v" or tag == "t":
            self.collecting, self.has_value = not self.phonetic, True
        elif tag == "row":
            self.row, self.column, self.cells = int(attributes.get("r", self.row + 1)), -1, []
            self.hidden = attributes.get("hidden") in _TRUE
        elif tag == "f":
            self.formula = True
        elif tag == "si" or tag == "is":
            self.pieces = []
        elif tag == "rPh":  # a reading aid above Japanese text
            self.phonetic = True
        elif tag == "mergeCell" and (area := Area.named(attributes.get("ref", ""))):
            self.archive.spend(TAGS_PER_MERGE)
            self.workbook.sheets[-1].merged.append(area)

    def text(self, text: str) -> None:
        if self.collecting:
            self.pieces.append(text)
            if len(text) > _LONG_TEXT:
                self.archive.spend(text=len(text))

    def end(self, tag: str) -> None:
        tag, self.collecting = self.local[tag], False
        if tag == "c":
            cell = self._value("".join(self.pieces))
            if cell is not None:
                self.workbook.put(self.cells, self.column, cell)
        elif tag == "row":
            self.workbook.add_row(self.row, self.cells, self.hidden)
            self.archive.spend(len(self.cells) // 2)  # for the gaps, which have no tags
        elif tag == "si":
            self.strings[str(len(self.strings))] = _string("".join(self.pieces))
        elif tag == "rPh":
            self.phonetic = False

    def _value(self, text: str) -> Any:
        sort = self.cell.get("t", "n")
        if not text.strip():
            return UNCALCULATED if self.formula and not (sort in ("str", "inlineStr") and self.has_value) else None
        if sort == "n":
            if self.formula and self.zero_is_placeholder and text == "0":
                return UNCALCULATED
            display = self.displays.get(self.cell.get("s", "0"), PLAIN)
            if display.unit:
                self.workbook.sheets[-1].shown_units[self.column] = display.unit
            with suppress(ValueError):
                return displayed(float(text), display, self.workbook.day_zero)
        elif sort == "s":
            shared = self.strings[text.strip()]
            self.archive.spend(text=len(shared or ""))
            return shared
        elif sort in ("str", "inlineStr"):
            return _string(text)
        elif sort == "b":
            return text.strip() in _TRUE
        elif sort == "d":
            return date_cell(text)
        return error_cell(text)


def _string(text: str) -> str | None:
    return cell_text(_ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text) or None
