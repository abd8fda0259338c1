"""The table as an Excel workbook. Its cells have types, so no locale changes a number, and no id becomes one."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Sequence
from html import escape

from ...messages import Message, worded
from ...options.labels import by_label
from .coordinate_list import CoordinateList
from .table import Column, table_columns

_PROLOGUE = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# Names that the standard, ECMA-376, gives to the parts of a workbook. Nothing is fetched from them.
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

_TEXT, _HEADER, _PARAGRAPH, _NUMBER = 1, 2, 3, 4  # styles; `_NUMBER + n` shows n decimals
_MOST_DECIMALS = 17
_AS_TEXT, _FIRST_OWN_FORMAT = 49, 164  # Excel's numbers of number formats
_WIDEST, _NOTES_WIDTH = 50, 120  # characters
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook_bytes(listing: CoordinateList) -> bytes:
    """The first sheet has the table, and the second the statement."""
    sheets = {
        Message("handover.sheet.points"): _table_sheet(table_columns(listing)),
        Message("handover.sheet.notes"): _notes_sheet([worded(note, by_label) for note in listing.statement]),
    }
    own = {f"worksheets/sheet{number}.xml": ("worksheet", xml) for number, xml in enumerate(sheets.values(), start=1)}
    own["styles.xml"] = ("styles", _styles())
    kinds = {name: kind for name, (kind, _) in own.items()}
    parts = {
        "[Content_Types].xml": _content_types({"workbook.xml": "sheet.main", **kinds}),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": _workbook(list(sheets)),
        "xl/_rels/workbook.xml.rels": _relations(kinds),
        **{f"xl/{name}": xml for name, (_, xml) in own.items()},
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(zipfile.ZipInfo(name), _PROLOGUE + xml, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _table_sheet(columns: Sequence[Column]) -> str:
    """The headers and the ids stay in view."""
    cells = [_column_cells(_letters(number), column) for number, column in enumerate(columns)]
    rows = "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in enumerate(zip(*cells), start=1))
    widths = [min(max(map(len, [column.header, *column.cells])) + 3, _WIDEST) for column in columns]
    pane = '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
    whole = f"A1:{_letters(len(columns) - 1)}{len(cells[0])}"
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="{whole}"/>'
        f'<sheetViews><sheetView workbookViewId="0">{pane}</sheetView></sheetViews>'
        f"{_widths(widths)}<sheetData>{rows}</sheetData>"
        f'<ignoredErrors><ignoredError sqref="{whole}" numberStoredAsText="1"/></ignoredErrors></worksheet>'
    )


def _notes_sheet(notes: Sequence[str]) -> str:
    rows = [f'<row r="{row}">{_text_cell(f"A{row}", note, _PARAGRAPH)}</row>' for row, note in enumerate(notes, 1)]
    return f'<worksheet xmlns="{_MAIN}">{_widths([_NOTES_WIDTH])}<sheetData>{"".join(rows)}</sheetData></worksheet>'


def _column_cells(letters: str, column: Column) -> list[str]:
    cells = [_text_cell(f"{letters}1", column.header, _HEADER)]
    for row, cell in enumerate(column.cells, start=2):
        if not cell:
            cells.append("")
        elif column.is_numeric:
            decimals = min(len(cell.partition(".")[2]), _MOST_DECIMALS)
            cells.append(f'<c r="{letters}{row}" s="{_NUMBER + decimals}"><v>{cell}</v></c>')
        else:
            cells.append(_text_cell(f"{letters}{row}", cell, _TEXT))
    return cells


def _text_cell(address: str, text: str, style: int) -> str:
    """Excel writes a character that XML lacks as _x0001_, so the underscore of such a text needs the same."""
    text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text, quote=False))
    return f'<c r="{address}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _letters(column: int) -> str:
    """A for 0, and AA for 26."""
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)


def _widths(widths: Sequence[int]) -> str:
    columns = (f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in enumerate(widths, 1))
    return f"<cols>{''.join(columns)}</cols>"


def _styles() -> str:
    """Text has the format "Text", so that it stays text also after someone edits the cell."""
    codes = [f"{0:.{decimals}f}" for decimals in range(_MOST_DECIMALS + 1)]
    formats = [f'<numFmt numFmtId="{at}" formatCode="{code}"/>' for at, code in enumerate(codes, _FIRST_OWN_FORMAT)]
    plain = 'fillId="0" borderId="0" xfId="0" applyNumberFormat="1"'
    styles = [
        f'<xf numFmtId="0" fontId="0" {plain}/>',
        f'<xf numFmtId="{_AS_TEXT}" fontId="0" {plain}/>',
        f'<xf numFmtId="{_AS_TEXT}" fontId="1" {plain} applyFont="1"/>',
        f'<xf numFmtId="0" fontId="0" {plain} applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>',
        *(f'<xf numFmtId="{_FIRST_OWN_FORMAT + decimals}" fontId="0" {plain}/>' for decimals in range(len(codes))),
    ]
    font = '<sz val="11"/><name val="Calibri"/>'
    fills = "".join(f'<fill><patternFill patternType="{pattern}"/></fill>' for pattern in ("none", "gray125"))
    return (
        f'<styleSheet xmlns="{_MAIN}"><numFmts count="{len(formats)}">{"".join(formats)}</numFmts>'
        f'<fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts><fills count="2">{fills}</fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(styles)}">{"".join(styles)}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _workbook(names: Sequence[str]) -> str:
    sheets = (f'<sheet name="{escape(name)}" sheetId="{at}" r:id="rId{at}"/>' for at, name in enumerate(names, 1))
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{''.join(sheets)}</sheets></workbook>"
    )


def _relations(kinds: dict[str, str]) -> str:
    relations = (
        f'<Relationship Id="rId{at}" Type="{_RELATION}/{kind}" Target="{name}"/>'
        for at, (name, kind) in enumerate(kinds.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(relations)}</Relationships>'


def _content_types(kinds: dict[str, str]) -> str:
    own = (f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>' for name, kind in kinds.items())
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{"".join(own)}</Types>'
    )
