"""Reads the sheets of an OpenDocument spreadsheet."""

from __future__ import annotations

import re
from datetime import date
from typing import Any

from ...errors import refusal
from ..tables.cells import ShownNumber, cell_text
from .archive import TAGS_PER_MERGE, TAGS_PER_SHEET, Archive, Attributes, LocalNames
from .number_formats import UNCALCULATED, date_cell, display_of, displayed, error_cell, time_cell
from .sheet import Area, Sheet, Workbook

MAIN_PART = "content.xml"

_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "custom-shape", "shapes", "tracked-changes", "dde-links")  # they hold text or tables
_DURATION = re.compile(r"(-?)P(?:(\d{1,5})D)?T?(?:(\d{1,7})H)?(?:(\d{1,7})M)?(?:(\d{1,9}(?:\.\d*)?)S)?")
_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])|Err:\d+")


def read_ods(archive: Archive) -> Workbook:
    reader = _Cells(archive)
    archive.parse(MAIN_PART, reader.start, reader.end, reader.text)
    if not reader.workbook.sheets:
        raise refusal(archive.name, "spreadsheets.other_document")
    return reader.workbook


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


class _Cells:
    def __init__(self, archive: Archive) -> None:
        self.archive, self.workbook = archive, Workbook(archive.name, "files.format.ods")
        self.local = LocalNames()
        self.hidden_styles: set[str] = set()
        self.style = ""
        self.in_spreadsheet = False
        self.aside = self.paragraphs = 0  # how many of each are open
        self.row, self.column = 1, 0
        self.row_attributes: Attributes = {}
        self.cell: Attributes = {}
        self.cells: list[Any] = []
        self.pieces: list[str] = []

    def start(self, tag: str, given: Attributes) -> None:
        tag = self.local[tag]
        if self.aside or tag in _ASIDES:
            self.aside += 1
            return
        attributes = {self.local[name]: value for name, value in given.items()}
        if not self.in_spreadsheet:
            self.in_spreadsheet = tag == "spreadsheet"
            if tag == "style":
                self.style = attributes.get("name", "")
            elif tag == "table-properties" and attributes.get("display") == "false":
                self.hidden_styles.add(self.style)
        elif tag in _CELLS:
            # LibreOffice gives the type twice, and only in its own attribute marks an error.
            sort = "error" if given.get("calcext:value-type") == "error" else attributes.get("value-type", "")
            self.cell, self.pieces = {**attributes, "value-type": sort}, []
        elif tag == "p":
            if self.pieces:
                self.pieces.append("\n")
            self.paragraphs += 1
        elif tag in ("s", "tab", "line-break"):
            self.pieces.append(" " * min(_count(attributes, "c"), 100))
            self.archive.spend(text=len(self.pieces[-1]))
        elif tag == "null-date":
            self.workbook.day_zero = date.fromisoformat(attributes.get("date-value", str(self.workbook.day_zero))[:10])
        elif tag == "table-row":
            self.row_attributes, self.column, self.cells = attributes, 0, []
        elif tag == "table":
            self.archive.spend(TAGS_PER_SHEET)
            hidden = attributes.get("style-name") in self.hidden_styles
            self.workbook.sheets.append(Sheet(attributes.get("name", ""), hidden))
            self.row = 1

    def text(self, text: str) -> None:
        if self.paragraphs and not self.aside:
            self.pieces.append(text)
            self.archive.spend(text=len(text))

    def end(self, tag: str) -> None:
        tag = self.local[tag]
        if self.aside:
            self.aside -= 1
        elif not self.in_spreadsheet:
            return
        elif tag in _CELLS:
            times = _count(self.cell, "number-columns-repeated")
            down, across = (_count(self.cell, f"number-{what}-spanned") - 1 for what in ("rows", "columns"))
            if down or across:
                self.archive.spend(TAGS_PER_MERGE)
                self.workbook.sheets[-1].merged.append(
                    Area(self.row, self.row + down, self.column, self.column + across)
                )
            cell = self._value(cell_text("".join(self.pieces))) if tag == "table-cell" else None
            if cell is not None:
                self.workbook.put(self.cells, self.column, cell, times)
            self.column += times
        elif tag == "p":
            self.paragraphs -= 1
        elif tag == "table-row":
            times = _count(self.row_attributes, "number-rows-repeated")
            hidden = self.row_attributes.get("visibility", "visible") != "visible"
            self.workbook.add_row(self.row, self.cells, hidden, times)
            text = sum(len(cell) for cell in self.cells if isinstance(cell, str))
            self.archive.spend(len(self.cells) * (4 * times - 3), text * (times - 1))  # a repeat saves four tags a cell
            self.row += times

    def _value(self, shown: str) -> Any:
        cell = self.cell
        sort = cell["value-type"]
        if sort == "error" or ("formula" in cell and _ERROR.fullmatch(shown)):
            return error_cell(shown)
        if sort in ("float", "percentage", "currency"):
            return self._number(float(cell["value"]), shown) if "value" in cell else UNCALCULATED
        if sort == "boolean":
            return cell.get("boolean-value") in ("true", "1")
        if sort == "time" and (match := _DURATION.fullmatch(cell.get("time-value", ""))):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            return time_cell((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * (-1 if match[1] else 1))
        if sort in ("date", "time"):
            return date_cell(cell.get("date-value", shown))
        text = cell_text(cell.get("string-value")) or shown
        return text or (UNCALCULATED if "formula" in cell and not sort and not self.pieces else None)

    def _number(self, value: float, shown: str) -> Any:
        """The file holds the text that the format gave, from which the format's pattern follows."""
        padded = len(shown) > 1 and shown.startswith("0") and shown.isdigit()
        if not padded and not shown.strip("0123456789.,+-E% \xa0\u202f"):
            return displayed(value, display_of(""))
        display = display_of(re.sub(r"(\d)|(?<=\d)([.,])(?=\d)|.", _placeholder, shown[:100]))
        if display.unit:
            self.workbook.sheets[-1].shown_units[self.column] = display.unit
        cell = displayed(value, display)
        return ShownNumber(value, shown) if isinstance(cell, ShownNumber) else cell


def _placeholder(char: re.Match[str]) -> str:
    return "0" if char[1] else "." if char[2] else f"\\{char[0]}"
