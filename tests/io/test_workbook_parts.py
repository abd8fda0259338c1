"""How a workbook is packed: the names of its parts, its date system, and files that unpack out of all proportion."""

from datetime import datetime

import pytest

from misclosure.core.io.epochs import read_epochs
from misclosure.core.io.spreadsheets import archive
from support.workbooks import formatted, ods_parts, xlsx_parts, zipped

ROWS = [["from", "to", "dh", "sigma"], ["A", "B", 1.25, 1]]


def edited(parts, name, old, new):
    assert old in parts[name]
    return {**parts, name: parts[name].replace(old, new, 1)}


@pytest.mark.parametrize(("folder", "name"), [("xl/", "workbook2.xml"), ("", "book.xml"), ("data/", "my book.xml")])
def test_the_main_part_has_the_name_that_the_package_gives_it(read, folder, name):
    parts = xlsx_parts(Runs=ROWS)
    parts[f"{folder}sheet1.xml"] = parts.pop("xl/sheet1.xml")
    parts[f"{folder}{name}"] = parts.pop("xl/workbook.xml")
    parts[f"{folder}_rels/{name}.rels"] = parts.pop("xl/_rels/workbook.xml.rels")
    target = f"/{folder}{name}".replace(" ", "%20")
    parts["_rels/.rels"] = (
        f'<Relationships><Relationship Id="1" Type="/officeDocument" Target="{target}"/></Relationships>'
    )
    assert read(zipped(parts)).observations.value.tolist() == [1.25]


@pytest.mark.parametrize("form", ["xlsx date", "xlsx number", "ods number"])
def test_dates_that_count_from_1904(tmp_path, form):
    day = (datetime(2025, 3, 1) - datetime(1904, 1, 1)).days
    rows = [[*ROWS[0], "date"], [*ROWS[1], formatted(day, "yyyy-mm-dd", "") if form == "xlsx date" else day]]
    if form.startswith("xlsx"):
        parts = edited(xlsx_parts(Runs=rows), "xl/workbook.xml", "<sheets>", '<workbookPr date1904="1"/><sheets>')
        parts = edited(parts, "xl/workbook.xml", "</sheets>", '</sheets><ext><x15:workbookPr chart="1"/></ext>')
    else:
        setting = '<table:null-date table:date-value="1904-01-01"/>'
        parts = edited(ods_parts(Runs=rows), "content.xml", "<table:table ", f"{setting}<table:table ")
    (tmp_path / "book").write_bytes(zipped(parts))
    assert [epoch.date for epoch in read_epochs(tmp_path / "book")] == [datetime(2025, 3, 1)]


LONG = "x" * 30_000
INFLATED = {
    "styles": (xlsx_parts, "xl/styles.xml", "<xf/>", "<xf/>" * 250_000),
    "cells": (xlsx_parts, "xl/sheet1.xml", "</sheetData>", "<row/>" * 100_000 + "</sheetData>"),
    "sheets": (xlsx_parts, "xl/workbook.xml", "</sheets>", '<sheet r:id="s1"/>' * 1000 + "</sheets>"),
    "gaps": (xlsx_parts, "xl/sheet1.xml", "</sheetData>", '<row><c r="ZZ"><v>1</v></c></row>' * 1000 + "</sheetData>"),
    "one tag": (xlsx_parts, "xl/sheet1.xml", "<sheetData>", f'<sheetData a="{LONG * 300}">'),
    "one text": (xlsx_parts, "xl/sharedStrings.xml", "from", LONG * 300),
    "repeats": (ods_parts, "content.xml", "<table:table-row", '<table:table-row table:number-rows-repeated="90000"'),
}


@pytest.mark.parametrize("name", INFLATED)
def test_an_inflated_workbook_is_refused(problems, monkeypatch, name):
    monkeypatch.setattr(archive, "_TAGS", 10**6 if name == "styles" else 50_000)  # to keep the files small
    parts, *edit = INFLATED[name]
    (problem,) = problems(zipped(edited(parts(Runs=ROWS), *edit)))
    assert problem.code == "spreadsheets.inflated"


def test_a_long_text_counts_each_time_that_it_is_used(problems):
    parts = xlsx_parts(Runs=[[LONG]])
    rows = '<row><c t="s"><v>0</v></c></row>' * 2000
    (problem,) = problems(zipped(edited(parts, "xl/sheet1.xml", "</sheetData>", f"{rows}</sheetData>")))
    assert problem.code == "spreadsheets.inflated"
