"""Untidy text gives the same network as the clean file, or an error that names the cause."""

import pytest

from misclosure.core.io import source
from misclosure.core.io.load import read_network
from misclosure.core.io.tables.cells import marks_used, numbers
from support.messages import codes, figures
from support.problems import assert_problem, pick, refused

CLEAN = "from,to,dh,sigma\nSüd,007,1.250,0.8\n007,7,-0.125,1.5\n7,Süd,-1.126,2.0\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]
UNTIDY = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "runs of tabs": CLEAN.replace(",", "\t\t").replace("Süd\t\t007", "Süd\t007"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", "   "),
    "blanks and decimal commas": GERMAN.replace(";", " "),
    "blanks and units": "from to dh [m] sigma (mm)\n" + BODY.replace(",", " "),
    "blanks and two-word headers": "From point  To point  Height difference  Std dev\n" + BODY.replace(",", "  "),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '" , "') + '"' for line in GERMAN.splitlines()),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "two encodings": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 1),
    "dos": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "title": "Levelling from Süd to 7, 2024\n\nInstrument,DNA03,,\n" + CLEAN,
    "comments": '# from "the book\n' * 300 + CLEAN + "// end\n",
    "header in a comment": "# " + CLEAN,
    "separator hint": "sep=;\n" + GERMAN,
    "empty rows": "\n,,,\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in the data": "from,to,dh,sigma\n" + BODY.replace("\n", ",\n"),
    "case and blanks": " FROM , To,DH ,Sigma\n" + BODY.replace(",", " ,\xa0"),
    "aliases": "Von,Nach,Δh,StdAbw\n" + BODY,
    "row of units": "station,target,dh,sigma\n-,-,[m],mm\n" + BODY,
    "other units": "from,to,dh_mm,sigma [m]\nSüd,007,1250,8e-4\n007,7,−125,.0015\n7,Süd,-1 126,+0.002\n",
    "no last line end": CLEAN.strip(),
}


def assert_clean(network):
    observations = network.observations
    assert network.points.id.tolist() == ["Süd", "007", "7"]
    assert observations.id.tolist() == ["1", "2", "3"]
    assert observations.ends[:, :2].tolist() == [[0, 1], [1, 2], [2, 0]]
    assert observations.value == pytest.approx([1.25, -0.125, -1.126], abs=1e-12)
    assert observations.sigma == pytest.approx([0.0008, 0.0015, 0.002], abs=1e-12)


@pytest.mark.parametrize("form", UNTIDY)
def test_untidy_forms_give_the_clean_network(read, form):
    assert_clean(read(UNTIDY[form]))


@pytest.mark.parametrize("text", [BODY, "Levelling\n" + BODY, GERMAN.partition("\n")[2].replace(";", " ")])
def test_columns_are_given_by_number_without_a_header(read, problems, text):
    columns = {"from": "1", "to": "2", "value": "3", "sigma": "4"}
    assert_clean(read(text, observation_columns=columns, observation_type="dh"))
    (problem,) = problems(text)
    assert_problem(problem, "tables.no_header", pick("from", "to", "value"))


def test_a_first_row_of_angles_is_not_taken_for_a_header(read):
    columns = {"from": "1", "to": "2", "value": "3", "sigma": "4"}
    network = read(
        "A,B,10-00-00,\nA,C,0,2\n", observation_columns=columns, observation_type="azimuth", skip_unusable=True
    )
    assert network.observations.target_id.tolist() == ["B", "C"]


@pytest.mark.parametrize(
    ("content", "code", "expected"),
    [
        (UNTIDY["windows-1252"], "files.western", {"name": "survey.txt"}),
        (UNTIDY["title"], "tables.titles", {"name": "survey.txt", "rows": [1, 3]}),
        (CLEAN + "#12,7,0.5,1.0\n", "tables.data_in_comments", {"name": "survey.txt", "rows": [5]}),
        (CLEAN[:-3], "tables.short_last_number", {"name": "survey.txt"}),
        ('from,to,dh,sigma,remark\nA,B,1,1,"wind\nB,C,1,1,sun"\n', "tables.long_cells", {"rows": [2]}),
        (
            "from,to,dh,sigma,crew,date\nA,B,1,1,x,y\n",
            "tables.unread_of_observations",
            {"columns": ['"crew"', '"date"']},
        ),
    ],
)
def test_what_was_assumed_or_skipped_is_noted(read, content, code, expected):
    assert figures(read(content), code) == expected


@pytest.mark.parametrize(
    ("content", "place", "code", "expected"),
    [
        (CLEAN + "7,8,1,250,2.0\n", "row 5", "cells.ragged", {"count": 5, "width": 4}),
        (CLEAN + "7,8,1,250,\n", "row 5", "cells.ragged", {"count": 5, "width": 4}),
        ("from,to,dh,sigma,\n7,8,1,250,2\n", "row 2", "cells.ragged", {"count": 5, "width": 4}),
        (CLEAN.replace(",", " ") + "7 8 2.0\n", "row 5", "cells.ragged", {"count": 3, "width": 4}),
        (CLEAN + "7,8", "row 5", "cells.cut_off", {}),
        (CLEAN + '7,8,1,"2\n8,9,1,2\n', "row 5", "tables.open_quotation", {}),
        ("A,B,0.5,1.0\n" + CLEAN, "row 1", "tables.data_above_header", {"row": 2}),
        (b"PK\x03\x04abc", "survey.txt", "spreadsheets.damaged", {}),
        (CLEAN + "a\0b\1" * 9, "line 5", "files.binary", {}),
        (CLEAN.encode("utf-16")[:-1], "survey.txt", "files.damaged_text", {"encoding": "UTF-16"}),
        (" \n", "survey.txt", "files.empty", {}),
        ("hello\n", "survey.txt", "tables.no_table", {}),
        ("from,to,dh\n", "survey.txt", "checks.no_observations", {}),
    ],
)
def test_broken_files_are_refused(problems, content, place, code, expected):
    (problem,) = problems(content)
    assert_problem(problem, code, place=place, **expected)


def test_a_list_of_ids_is_a_points_table(read):
    assert_clean(read(CLEAN, "Point\nSüd\n007\n7\n"))


def test_a_ragged_row_can_be_skipped_but_is_still_listed(read):
    observations = read(CLEAN + "7,8,1,250,2.0\n", skip_unusable=True).observations
    assert observations.usable.tolist() == [True, True, True, False]
    assert figures(observations.unused[3], "cells.ragged") == {"count": 5, "width": 4}


@pytest.mark.parametrize(
    ("cells", "others", "expected"),
    [
        (["1,234", "2,345"], ["0,5"], [1.234, 2.345]),
        (["1,234", "0,5"], ["1.5"], [1.234, 0.5]),
        (["1,234.5", "2,345", "850"], [], [1234.5, 2345, 850]),
        (["1.234,5", "2.345", "1.000.000"], [], [1234.5, 2345, 1e6]),
        (["1'234.5", "5\xa0600\xa0000,25"], [], [1234.5, 5600000.25]),
        (["1,250", "2,500"], ["0.5"], [None, None]),
        (["1.250", "850"], ["0,5"], [None, 850]),
        (["1,250", "850"], [], [None, 850]),
        (["1.250", "850"], [], [None, 850]),
        (["100.250", "850"], [], [100.25, 850]),
        (["100,250", "850"], ["1,5"], [100.25, 850]),
        (["1_0", "nan", "inf", "1e999", "1e30", "12,34,5", "1 2", True], [], [None] * 8),
        ([1, 2.5, "3"], [], [1, 2.5, 3]),
    ],
)
def test_thousands_separators_count_only_where_they_are_beyond_doubt(cells, others, expected):
    read = numbers(cells, marks_used([cells, others]))
    assert [None if position in read.bad else value for position, value in enumerate(read.values)] == expected


@pytest.mark.parametrize(("limit", "code"), [("MAX_BYTES", "files.too_large"), ("MAX_ROWS", "files.too_many_rows")])
def test_limits(problems, monkeypatch, limit, code):
    assert source.MAX_ROWS >= 2_000_000
    monkeypatch.setattr(source, limit, 2)
    assert problems(CLEAN)[0].code == code


def test_a_folder_may_lack_its_points(tmp_path):
    with refused("files.no_table_in_folder", table="observations.csv"):
        read_network(tmp_path)
    with refused("files.missing"):
        read_network(tmp_path / "lost.csv")
    (tmp_path / "Observations.CSV").write_text(CLEAN, encoding="utf-8")
    assert_clean(read_network(tmp_path))
    (tmp_path / "points.csv").write_text("id,H\nSüd,5\n007,\n7,\n", encoding="utf-8")
    assert read_network(tmp_path).points.coordinates[0, 2] == 5
    assert "files.points_beside" in codes(read_network(tmp_path / "Observations.CSV"))
