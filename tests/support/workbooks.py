"""Synthetic workbooks, in both formats, from rows of cells."""

import io
import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape, quoteattr

from misclosure.core.io.spreadsheets.sheet import Area, column_letters


@dataclass(frozen=True)
class Raw:
    """A cell's attributes and content in .xlsx and in .ods, and its number format in the first."""

    xlsx: str
    ods: str
    code: str = ""


def formatted(value, code, shown, ods_type=None):
    ods_type = ods_type or f'office:value-type="float" office:value="{value}"'
    return Raw(f"><v>{value}</v>", f"{ods_type}><text:p>{escape(shown)}</text:p>", code)


@dataclass
class Page:
    rows: list
    merged: list = field(default_factory=list)
    hidden_rows: tuple = ()
    hidden: bool = False


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def _pages(sheets):
    return {name: page if isinstance(page, Page) else Page(page) for name, page in sheets.items()}


def xlsx_parts(**sheets):
    strings, codes, parts, listed, links = [], [], {}, "", ""

    def cell(name, content):
        if isinstance(content, Raw):
            codes.append(content.code)
            return f'<c r="{name}" s="{len(codes)}" {content.xlsx}</c>'
        if isinstance(content, str):
            strings.append(f"<si><t>{escape(content)}</t></si>")
            return f'<c r="{name}" t="s"><v>{len(strings) - 1}</v></c>'
        if isinstance(content, bool):
            return f'<c r="{name}" t="b"><v>{content:d}</v></c>'
        return "" if content is None else f'<c r="{name}"><v>{content}</v></c>'

    for number, (name, page) in enumerate(_pages(sheets).items(), 1):
        rows = "".join(
            f'<row r="{row}" hidden="{row in page.hidden_rows:d}">'
            + "".join(cell(f"{column_letters(column)}{row}", content) for column, content in enumerate(cells))
            + "</row>"
            for row, cells in enumerate(page.rows, 1)
        )
        merged = "".join(f'<mergeCell ref="{area}"/>' for area in page.merged)
        parts[f"xl/sheet{number}.xml"] = f"<worksheet><sheetData>{rows}</sheetData>{merged}</worksheet>"
        listed += f'<sheet name="{name}" r:id="s{number}" state="{"hidden" if page.hidden else "visible"}"/>'
        links += f'<Relationship Id="s{number}" Type="/worksheet" Target="sheet{number}.xml"/>'
    for name in ("styles", "sharedStrings"):
        links += f'<Relationship Id="{name}" Type="/{name}" Target="/xl/{name}.xml"/>'
    formats = "".join(f'<numFmt numFmtId="{200 + n}" formatCode={quoteattr(code)}/>' for n, code in enumerate(codes))
    styles = "".join(f'<xf numFmtId="{200 + n}"/>' for n in range(len(codes)))
    return {
        **parts,
        "xl/workbook.xml": f"<workbook><sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/sharedStrings.xml": f"<sst>{''.join(strings)}</sst>",
        "xl/styles.xml": f"<styleSheet><numFmts>{formats}</numFmts><cellXfs><xf/>{styles}</cellXfs></styleSheet>",
    }


def ods_parts(**sheets):
    def cell(content, merged):
        spans = "".join(
            f'table:number-rows-spanned="{area.bottom - area.top + 1}" '
            f'table:number-columns-spanned="{len(area.columns)}" '
            for area in merged
        )
        if isinstance(content, Raw):
            rest = content.ods
        elif isinstance(content, str):
            rest = f'office:value-type="string"><text:p>{escape(content)}</text:p>'
        elif isinstance(content, bool):
            rest = f'office:value-type="boolean" office:boolean-value="{str(content).lower()}">'
        else:
            rest = ">" if content is None else formatted(content, "", str(content)).ods
        return f"<table:table-cell {spans}{rest}</table:table-cell>"

    tables = ""
    for name, page in _pages(sheets).items():
        tables += f'<table:table table:name="{name}" table:style-name="{"off" if page.hidden else "on"}">'
        for row, cells in enumerate(page.rows, 1):
            starting = [area for area in map(Area.named, page.merged) if area.top == row]
            tables += f'<table:table-row table:visibility="{"collapse" if row in page.hidden_rows else "visible"}">'
            tables += "".join(cell(own, [a for a in starting if a.left == at]) for at, own in enumerate(cells))
            tables += '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        tables += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
        tables += "</table:table>"
    style = '<style:style style:name="off"><style:table-properties table:display="false"/></style:style>'
    content = f"<office:document-content>{style}<office:spreadsheet>{tables}</office:spreadsheet>"
    return {"content.xml": content + "</office:document-content>"}
