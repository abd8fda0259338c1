"""Spreadsheets, each case in both formats."""

import pytest

from misclosure.core.errors import InputError, option_place
from misclosure.core.io.load import preview
from misclosure.core.io.spreadsheets import archive
from misclosure.core.messages import Action
from misclosure.core.options.reading import ReadOptions
from misclosure.core.units import DEGREE
from support.messages import codes, figures
from support.problems import assert_problem
from support.workbooks import Page, Raw, formatted, ods_parts, xlsx_parts, zipped

HEADER = ["from", "to", "dh", "sigma"]
RUNS = [HEADER, ["A", 7, 1.25, 1], [7, "C", -0.5, 2]]
MARKS = [["id", "height", "fixed"], ["A", 100, True], [7, None, False], ["C", None, None]]
DATE = formatted(45352, "d-mmm", "1-Mar", 'office:value-type="date" office:date-value="2024-03-01"')
ERROR = Raw(
    't="e"><f>1/0</f><v>#DIV/0!</v>', 'table:formula="of:=1/0" office:value-type="string"><text:p>#DIV/0!</text:p>'
)
UNCALCULATED = Raw("><f>1+1</f><v/>", 'table:formula="of:=1+1">')


@pytest.fixture(params=[xlsx_parts, ods_parts])
def book(request):
    return lambda **sheets: zipped(request.param(**sheets))


def rows_of(network):
    found = network.observations
    return list(zip(found.station_id, found.target_id, found.value.round(9), (found.sigma * 1000).round(9)))


CLEAN = [("A", "7", 1.25, 1), ("7", "C", -0.5, 2)]


def beside(left, right, gap=1):
    width = max(map(len, left)) + gap
    left, right = ([*rows, *[[]] * 9] for rows in (left, right))
    return [[*own, *[None] * (width - len(own)), *other] for own, other in zip(left, right)]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Marks": MARKS, "Runs": RUNS},
        {"Remarks": [["Cold and windy"]], "Runs": RUNS, "Marks": MARKS, "Old": Page(RUNS, hidden=True)},
        {"Both": beside(MARKS, RUNS)},
        {"Both": beside(RUNS, [[], ["Benchmarks"], *MARKS], 3)},
        {"Both": [["Points"], *MARKS, [], ["Levelling"], *RUNS]},
        {"Both": [*RUNS, [], *MARKS]},
    ],
)
def test_both_tables_are_found(read, book, sheets):
    network = read(book(**sheets))
    assert rows_of(network) == CLEAN
    assert (network.points.id.tolist(), network.points.role.tolist()) == (["A", "7", "C"], [1, 0, 0])
    assert "spreadsheets.source.observations" in codes(network.notes[0])
    assert ("spreadsheets.hidden_sheet" in codes(network.notes[0])) == ("Old" in sheets)


@pytest.mark.parametrize(
    "page",
    [
        [["Levelling, 2024"], [], *([None, None, *row] for row in RUNS)],
        [HEADER, [], ["A  ", "7 ", "1,25", 1], ["# after lunch"], [" "], [7.0, "C", -0.5, "2"]],
        [[*row[:2], None, *row[2:]] for row in RUNS],
        [HEADER, [None, None, "[mm]", "cm"], ["A", 7, 1250, 0.1], [7, "C", -500, 0.2]],
        Page([["Point", None, "dh", "sigma"], ["from", "to"], *RUNS[1:]], ["A1:B1", "C1:C2", "D1:D2"]),
        Page(
            [["from", "to", "dh", "sigma"], [None, None, None, "m"], ["A", 7, 1.25, 1e-3], [7, "C", -0.5, 2e-3]],
            ["A1:A2"],
        ),
        Page(
            [["from", "to", "Result [cm]"], [None, None, "dh", "sigma"], ["A", 7, 125, 0.1], [7, "C", -50, 0.2]],
            ["A1:A2", "B1:B2", "C1:D1"],
        ),
        Page([["Point", None, "Result [cm]"], HEADER, ["A", 7, 125, 0.1], [7, "C", -50, 0.2]], ["A1:B1", "C1:D1"]),
        [[None, None, "[mm]", "cm"], HEADER, ["A", 7, 1250, 0.1], [7, "C", -500, 0.2]],
        [[*HEADER, "distance", "direction", "sigma_dh"], *RUNS[1:]],
    ],
)
def test_untidy_tables(read, book, page):
    assert rows_of(read(book(Runs=page))) == CLEAN


def test_points_under_two_rows_of_headers(read, book):
    rows = [["Point", "Coordinates", None, "Sigma"], [None, "east", "north", "east", "north"], ["A", 1, 2, 3, 4]]
    points = read(
        "from,to,dh,sigma\nA,B,1,1", book(Marks=Page(rows, ["A1:A2", "B1:C1", "D1:E1"])), new_points=True
    ).points
    assert (points.coordinates[0, :2].tolist(), points.sigma[0, :2].tolist()) == ([1, 2], [0.003, 0.004])


def test_ids_are_what_their_format_shows(read, book):
    rows = [HEADER, [formatted(7, "000", "007"), formatted(7, '"BM"0', "BM7"), formatted(2, "00", "02"), 1]]
    rows += [[formatted(7, "0.000", "7.000"), 1.1, formatted(1.23456, "0.0", "1.2"), 1]]
    assert rows_of(read(book(Runs=rows))) == [("007", "BM7", 2, 1), ("7", "1.1", 1.23456, 1)]


def test_angles_that_are_stored_as_times_or_packed(read, book):
    time = formatted(123.5125 / 24, "[h]°mm\\'ss\\\"", "", 'office:value-type="time" office:time-value="PT123H30M45S"')
    packed = formatted(1233045, "0°00\\'00\\\"", "123°30'45\"")
    network = read(book(Runs=[["from", "to", "azimuth", "sigma"], ["A", "B", time, 1], ["A", "C", packed, 1]]))
    assert network.observations.value / DEGREE == pytest.approx([123.5125] * 2, abs=1e-12)


@pytest.mark.parametrize(
    ("cell", "how", "text"),
    [(DATE, "date", "2024-03-01"), (ERROR, "error", "#DIV/0!"), (UNCALCULATED, "uncalculated", "=")],
)
@pytest.mark.parametrize("column", range(4))
def test_spoilt_cells(read, problems, book, cell, how, text, column):
    content = book(Runs=[*RUNS, [cell if at == column else own for at, own in enumerate(RUNS[1])]])
    (problem,) = problems(content)
    assert problem.place.endswith("sheet Runs, row 4 (observation 3)")
    assert_problem(problem, f"cells.spoilt.{how}", cell=text, what=f'"{HEADER[column]}"')
    assert read(content, skip_unusable=True).observations.usable.tolist() == [True, True, False]


def test_a_date_is_a_label_but_no_point(read, problems, book):
    network = read(book(Runs=[[*HEADER, "group", "remark"], [*RUNS[1], DATE, ERROR]]))
    assert network.observations.group.tolist() == ["2024-03-01"]
    assert problems(book(Runs=RUNS, Marks=[*MARKS, [DATE, 1]]))[0].code == "cells.spoilt.date"


def test_formulas_and_other_strings(read, problems):
    rich = Raw('t="inlineStr"><is><r><t>B</t></r><r><t>M_x0031_</t></r><rPh><t>aid</t></rPh></is>', "")
    cells = [rich, Raw('t="str"><f>"B"</f><v>B</v>', ""), Raw("><f>1-1</f><v>0</v>", ""), 1]
    parts = xlsx_parts(Runs=[HEADER, cells])
    assert rows_of(read(zipped(parts))) == [("BM1", "B", 0, 1)]
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace("</sheets>", '</sheets><calcPr fullCalcOnLoad="1"/>')
    assert problems(zipped(parts))[0].code == "cells.spoilt.uncalculated"


def test_repeated_cells_and_remarks_of_opendocument(read):
    noted = Raw("", "><office:annotation><text:p>Check</text:p></office:annotation><text:p>B<text:s/>1</text:p>")
    twice = Raw("", 'table:number-columns-repeated="2" office:value-type="float" office:value="2">')
    assert rows_of(read(zipped(ods_parts(Runs=[HEADER, ["A", noted, twice]])))) == [("A", "B 1", 2, 2)]


def test_a_merged_station_counts_for_each_row_but_a_value_does_not(read, problems, book):
    rows = [HEADER, ["A", "B", 1, 1], [None, "C", 2, 1]]
    assert rows_of(read(book(Runs=Page(rows, ["A2:A3"])))) == [("A", "B", 1, 1), ("A", "C", 2, 1)]
    rows[2] = ["A", "B", None, 1]
    assert_problem(problems(book(Runs=Page(rows, ["C2:C3"])))[0], "cells.spoilt.merged", cell="C2:C3")


@pytest.mark.parametrize(
    ("page", "code", "expected"),
    [
        (Page(RUNS, hidden_rows=(3,)), "hidden_rows", {"rows": [3]}),
        (
            [HEADER, ["A", "B", formatted(12.5, '0.0" mm"', "12.5 mm"), 1]],
            "unit_in_format",
            {"column": "C", "unit": "mm"},
        ),
        (beside([["point", "east", "north"], ["A", 0, 0], ["C", 0, 9]], RUNS, 0), "points_among", {}),
    ],
)
def test_cautions(read, book, page, code, expected):
    (note,) = [note for note in read(book(Runs=page)).notes if note.code == f"spreadsheets.{code}"]
    assert note.warns and {name: note.figures[name] for name in expected} == expected


def test_text_with_a_comma_among_large_numbers_is_not_guessed(problems, book):
    rows = [["from", "to", "distance", "sigma"], ["A", "B", 850.5, 1], ["A", "C", "1,234", 1]]
    assert problems(book(Runs=rows))[0].code == "cells.doubtful_mark"
    assert problems(book(Runs=[rows[0], rows[2]]))[0].code == "cells.doubtful_mark"


@pytest.mark.parametrize("sheets", [{"May": RUNS, "June": RUNS}, {"Both": beside(RUNS, RUNS)}, {"Both": RUNS + RUNS}])
def test_two_tables_are_a_question_whose_answer_works(read, problems, book, sheets):
    (problem,) = problems(book(**sheets))
    (answer,) = problem.actions
    assert (problem.code, answer.option) == ("spreadsheets.several.observations", "sheet")
    assert rows_of(read(book(**sheets), sheet=answer.value)) == CLEAN


@pytest.mark.parametrize("sheet", ["June", "june", "2", "June!A:D", "2!$A$1:$D$3", "'June'!a1:d"])
def test_naming_a_sheet(read, book, sheet):
    assert rows_of(read(book(May=RUNS[:2], June=RUNS), sheet=sheet)) == CLEAN


def test_ranges_without_headers(read, book):
    content = book(Field=beside([row[:2] for row in MARKS[1:]], RUNS[1:], 0))
    columns = {name: str(number) for number, name in enumerate(["from", "to", "height_difference", "sigma"], 1)}
    network = read(
        content, sheet="C:F", observation_columns=columns, points_sheet="A:B", point_columns={"id": "1", "height": "2"}
    )
    assert (rows_of(network), network.points.coordinates[0, 2]) == (CLEAN, 100)


def test_points_from_elsewhere_or_none(read, book):
    content, other = book(Runs=RUNS, Marks=MARKS), [["id", "height"], ["C", 1], ["A", 2], [7, 3]]
    assert read(content, book(Old=MARKS, New=other), points_sheet="New").points.id.tolist() == ["C", "A", "7"]
    network = read(content, points_sheet="")
    assert not network.points.role.any() and figures(network, "spreadsheets.not_read") == {"ranges": ["sheet Marks"]}


def test_numbers_that_are_left_under_the_observations_are_a_caution(read, book):
    note = read(book(Runs=[*RUNS, *MARKS, *RUNS[1:]]), points_sheet="").notes[0]
    assert note.warns and figures(note, "spreadsheets.not_read") == {"ranges": ["Runs!A4:D9"]}


def test_points_under_unknown_headers_are_a_caution(read, book):
    content = book(Runs=RUNS, Marks=[["Nokta", "Kot"], ["A", 100], [7, 101], ["C", 101]])
    note = read(content).notes[0]
    assert note.warns and note.actions == (Action("points_sheet"),)
    assert read(content, point_columns={"id": "Nokta", "height": "Kot"}).points.coordinates[0, 2] == 100


def test_questions(problems, book):
    def asks(content, code, *cures, **options):
        assert_problem(problems(content, **options)[0], f"spreadsheets.{code}", *cures)

    asks(book(May=RUNS), "no_sheet", Action("sheet"), sheet="July")
    asks(book(May=RUNS), "empty_range", Action("sheet"), sheet="H1:K9")
    asks(book(May=[]), "empty")
    asks(book(One=RUNS[1:], Two=RUNS[1:]), "where.observations", Action("sheet"))
    choices = (Action("points_sheet", "One!A1:C4"), Action("points_sheet", ""))
    asks(book(Runs=RUNS, One=MARKS, Two=MARKS), "several.points", *choices)
    asks(book(One=beside(RUNS[1:], RUNS[1:])), "in_parts", Action("sheet", "One!F1:I2"))
    assert problems("from,to,dh,sigma\nA,B,1,1", sheet="1")[0].place == option_place("sheet")


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(600), "xls"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (zipped({"META-INF/manifest.xml": "<m><m:encryption-data/></m>"}), "encrypted"),
        (zipped({"xl/workbook.bin": ""}), "xlsb"),
        (zipped({"survey.csv": ""}), "other_zip"),
        (zipped({"content.xml": "<text/>"}), "other_document"),
        (zipped({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "doctype"),
        (zipped(xlsx_parts(Runs=RUNS))[:-30], "damaged"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_files_that_are_not_read(problems, content, code):
    (problem,) = problems(content)
    assert problem.code == f"spreadsheets.{code}"


def test_limits(problems, book, monkeypatch):
    content = ods_parts(Runs=RUNS)["content.xml"]
    for tag, what in (("<table:table-row ", "rows"), ("<table:table-cell ", "columns")):
        repeated = content.replace(tag, f'{tag}table:number-{what}-repeated="999999999" ', 1)
        assert problems(zipped({"content.xml": repeated}))[0].code.endswith(f".too_many_{what}")
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 500)
    assert problems(book(Runs=RUNS))[0].code == "spreadsheets.too_large"


def test_preview(tmp_path, book):
    path = tmp_path / "survey"
    path.write_bytes(book(May=RUNS + RUNS[1:] * 40, June=RUNS, Marks=MARKS))
    asking = preview(path)
    assert (asking.sheets, asking.observations, len(asking.points)) == (("May", "June", "Marks"), None, 3)
    assert asking.problems[0].actions[0].option == "sheet"
    table = preview(path, ReadOptions(sheet="May")).observations
    assert (table.headers, len(table), len(table.columns[0]), table.rows[0]) == (HEADER, 50, 50, 2)
    path.write_text("odd;names;here\nA;B;1\n")
    assert (preview(path).format, preview(path).observations.headers) == ("Text table", ["odd", "names", "here"])
    path.write_text("<gama-local/>")
    assert (preview(path).format, preview(path).observations) == ("GNU Gama XML", None)


def test_code_pages(read, problems):
    content = "from,to,dh,sigma\nŁąka,Żar,1,1".encode("cp1250")
    assert Action("encoding") in [action for note in read(content).notes for action in note.actions]
    assert read(content, "id\nŁąka\nŻar", encoding="cp1250").points.id.tolist() == ["Łąka", "Żar"]
    assert_problem(problems(content, encoding="ascii")[0], "files.wrong_encoding", encoding="ascii")
    for name in ("nonsense", "hex", ""):
        with pytest.raises(InputError, match="--encoding"):
            ReadOptions(encoding=name)
