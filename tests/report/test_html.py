import hashlib
import re
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from misclosure import api
from misclosure.cli.main import main
from misclosure.core.messages import Caution, Mention, Message, worded
from misclosure.core.options.labels import by_label
from misclosure.core.report.assessment.document import with_assessment
from misclosure.core.report.at_a_glance import at_a_glance
from misclosure.core.report.html.write import report_html
from misclosure.core.report.outline import listings
from misclosure.core.report.outline.compose import outline_of
from support.pages import four_points, levelled, parsed
from support.shared import ROOT

EXAMPLES = ROOT / "examples"
CASES = {
    "levelling": {},
    "trilateration": {"snoop": True, "identifiability": True, "tolerance": 10, "samples": 200},
    "total_station": {"snoop": True, "reduce": True},
}
UNITS = {"m": 1, "mm": 1e-3, "gon": np.pi / 200, "mgon": np.pi / 2e5, "": 1}
ELEMENTS = (
    "html head meta title style body header section nav a h1 h2 h3 p b i div span dl dt dd code table thead tbody tr "
    "th td small figure figcaption img svg g path rect ellipse text"
)


@cache
def case(name):
    result = api.validate(api.read_network(EXAMPLES / name), api.Settings(**CASES[name]))
    return result, parsed(report_html(result))


def compared(table, sheet):
    """How many figures were compared with the sheet's, each to half of its last digit."""
    fields, count = {field.label: field.name for field in sheet.fields}, 0
    key = next(iter(table[0]))
    places = {f"{name:.0f}" if key != "Id" else name: row for row, name in enumerate(sheet.columns[fields[key]])}
    for row in table:
        for heading, cell in row.items():
            label, _, unit = heading.rstrip("]").partition(" [")
            if label == "Units":
                continue
            value = sheet.columns[fields[label]][places[row[key]]]
            if not isinstance(value, float):
                assert cell.replace(" ", "_") == (value if isinstance(value, str) else ", ".join(value)).replace(
                    " ", "_"
                )
            elif cell == "–":
                assert not np.isfinite(value)
            else:
                if " | " in unit:
                    (unit,) = set(unit.split(" | ")) & set(row["Units"].split(", "))
                assert abs(float(cell.strip("()")) - value / UNITS[unit]) <= 0.50001 * 10.0 ** -len(
                    cell.strip("()").partition(".")[2]
                )
                count += 1
    return count


@pytest.mark.parametrize("name", CASES)
def test_every_figure_in_the_tables_is_the_results(name):
    result, page = case(name)
    for part, sheet in (("coordinates", result.points), ("observations", result.observations)):
        tables = page.part(part).tables()
        assert [row["Id"] for row in tables[0]] == sheet.columns["id"].tolist()
        assert all(compared(table, sheet) for table in tables)
    for table in page.part("changes").tables():
        assert compared(table, result.snooping if "Step" in table[0] else result.observations)
    if len(result.loops):
        assert compared(page.part("closures").tables()[0], result.loops) >= 5 * len(result.loops)


def test_the_verdict_comes_first_and_the_rest_in_order():
    result, page = case("levelling")
    order = "verdict map datum instruments closures findings changes coordinates observations method provenance terms"
    assert [one.attributes["id"] for one in page.all("section")] == order.split()
    assert page.part("verdict").text.startswith(at_a_glance(result).sentence)
    assert all(worded(finding.text, by_label) in page.text for finding in result.verdict.findings)
    assert "--" not in next(page.all("body")).text
    assert "BM1, BM2 and BM3" in page.part("verdict").text
    control = [(row["Id"], float(row["Height [m]"])) for row in page.part("datum").tables()[0]]
    given = dict(zip(result.given.points.id, result.given.points.coordinates[:, 2]))
    assert control == [(name, pytest.approx(given[name], abs=5e-5)) for name in ("BM1", "BM2", "BM3")]
    headings = list(page.part("observations").tables()[0][0])
    assert headings[3:7] == [result.observations.heading(name) for name in ("value", "residual", "sigma", "w")]
    assert Message("listing.coordinates.not_passed") in page.part("coordinates").text


def test_page_one_has_the_job_the_tolerance_and_what_limits_the_verdict():
    job = replace(api.open_job(EXAMPLES / "job" / "job.json"), client="Harbour", surveyor="A. Surveyor")
    result = api.run_job(job)
    outline = outline_of(result, options=api.ReportOptions(survey_date="May 2026"))
    cover, stated = outline.cover, {one.name: one for one in outline.cover.statements}
    assert [cover.title, *(text for _, text in cover.facts[:3])] == [job.title, "Harbour", "A. Surveyor", "May 2026"]
    assert stated["Tolerance"].look == "passed" and "2 cm + 50 ppm" in stated["Tolerance"].text
    assert "6 points" in stated["Control"].text and "EPSG:25832" in stated["Control"].text
    signed = " ".join([cover.verdict, *(one.text for one in cover.statements)])
    assert all(sentence in signed for sentence in result.verdict.headline.sentences)

    def said(name):
        return {block.text.code for block in outline.chapter(name).blocks if hasattr(block, "text")}

    assert "geodesy.to_grid" in said("datum") and "instrument.used" in said("instruments")
    assert "level_book.read" in said("notes") and outline.chapter("notes").number == "A"
    control = next(block for block in outline.chapter("datum").blocks if getattr(block, "name", "") == "control")
    cells = {column.field.name: column.cells for column in control.columns}
    assert [height == "–" for height in cells["height"]] == [name.startswith("CP") for name in cells["id"]]
    assert [east == "–" for east in cells["east"]] == [name.startswith("BM") for name in cells["id"]]


@pytest.mark.parametrize(("count", "shortened", "counted"), [(3, False, False), (12, True, False), (40, False, True)])
def test_warnings_stay_on_page_one_or_are_counted_there(count, shortened, counted):
    notes = [Caution.verbatim(f"This is the warning that has number {n}. " + "It goes on. " * 20) for n in range(count)]
    outline = outline_of(api.validate(four_points(list("ABCD"), blunder=0).noting(*notes)))
    shown = [one.text for one in outline.cover.findings if one.text.startswith("This is")]
    assert (bool(outline.cover.more), len(shown) < count) == (shortened, counted)
    assert outline.cover.look == "unsettled" and outline.chapter("notes") is None
    if counted:
        assert outline.cover.findings[-1].text.figures["count"] >= count - len(shown)
    assert set(notes) <= {getattr(block, "text", "") for block in outline.chapter("findings").blocks}


def test_it_states_its_origin_without_the_folders_above():
    result, page = case("total_station")
    text, document = page.part("provenance").text, api.as_dict(result)
    for name in ("observations.csv", "points.csv", "misclosure.json"):
        assert f"{hashlib.sha256((EXAMPLES / 'total_station' / name).read_bytes()).hexdigest()}  {name}" in text
    assert document["input"]["network_sha256"] in text
    assert f"Misclosure {document['version']}" in text
    method = page.part("method").text
    assert "a priori sigmas" in method and f"{result.summary['variance_factor']:.2f}, are a posteriori" in method
    assert str(EXAMPLES) not in page.text


def test_the_users_decisions_are_stated_and_leave_the_checksum_alone():
    plain = case("levelling")[0]
    page = parsed(report_html(api.validate(plain.given, api.Settings(disable=("26",), free=("BM2",), two_phase=True))))
    stated = {next(one.all("dt")).text: next(one.all("dd")).text for one in page.part("changes").child("dl").all("div")}
    assert stated["Observations switched off"].endswith(": 26.") and stated["Points freed"].endswith(": BM2.")
    assert "Two phases" in page.part("method").text
    assert "1 observation switched off" in page.part("verdict").text
    left_out = page.part("changes").tables()[0][0]
    assert (left_out["Id"], left_out["Status"]) == ("26", "disabled")
    assert api.as_dict(plain)["input"]["network_sha256"] in page.part("provenance").text


def test_a_corrected_value_is_on_page_one_and_among_the_changes_with_its_reason():
    result = api.validate(four_points(list("ABCD")), api.Settings(correct=("A=1.0002#Misread in the field book",)))
    page = parsed(report_html(result))
    for part in ("verdict", "changes"):
        assert all(text in page.part(part).text for text in ("1.03", "1.0002", "Misread in the field book"))


def test_simulated_columns_appear_only_when_computed():
    for name, expected in (("trilateration", True), ("levelling", False)):
        headings = {cell.text for cell in case(name)[1].all("th")}
        assert ("MIB [mm]" in headings, "Risk" in headings) == (expected, expected)


@pytest.mark.parametrize("name", CASES)
def test_nothing_is_fetched_or_run(name):
    result, page = case(name)
    anchors = {f"#{one.attributes['id']}" for one in page.all("section")}
    assert {one.name for one in page.all()} <= set(ELEMENTS.split())
    assert {one.attributes["href"] for one in page.all("a")} <= anchors
    assert not re.search(r"://|url\(|@import|\bsrc=| on\w+=|\bnan\b|\binf\b", report_html(result))


@cache
def plain_page(snoop):
    return parsed(report_html(api.validate(four_points(list("ABCD")), api.Settings(snoop=snoop))))


_PIECES = ["<b>", "</td>", "</svg>", "</title>", "<script>", "<!--", "&amp;", '"', "'", "=1+1", "]]>", "%s", "{0}", "é"]
_NAME = st.lists(st.sampled_from(_PIECES) | st.text("ab<>&/=", min_size=1, max_size=3), min_size=1, max_size=3)


@settings(max_examples=12, deadline=None)
@given(st.lists(_NAME.map("".join), min_size=4, max_size=4, unique=True), st.booleans())
@example(["<b>", "=1+1", "O'Neil", '" onload="x'], True)
def test_any_name_stays_text(names, snoop):
    result = api.validate(four_points(names), api.Settings(snoop=snoop))
    page = parsed(report_html(result, title=names[1]))
    plain = plain_page(snoop)
    assert [row["Id"] for row in page.part("coordinates").tables()[0]] == names
    assert next(page.all("h1")).text == next(page.all("title")).text == names[1]
    assert worded(result.verdict.findings[0].text, by_label) in page.text

    def markup(root):
        return {(one.name, key) for one in root.all() for key in ("", *one.attributes)}

    assert markup(page) == markup(plain)
    assert len(list(page.all("b"))) == len(list(plain.all("b")))


def test_characters_that_would_hide_or_reverse_text_are_shown_as_a_mark():
    text = report_html(api.validate(four_points(["A\u202e", "B\x00", "C\udc80", "D"])))
    ids = [row["Id"] for row in parsed(text.encode().decode()).part("coordinates").tables()[0]]
    assert ids == ["A\ufffd", "B\ufffd", "C\ufffd", "D"]


def test_options_are_named_by_their_labels_but_an_id_that_looks_like_a_flag_stays():
    note = Message("common.option", name=Mention("angle_unit", "gon"))
    page = parsed(report_html(api.validate(four_points(["P (--x)", "B", "C", "D"]).noting(note))))
    assert "--angle-unit" in note and "--angle-unit" not in page.text
    assert "“Angle unit”" in page.part("notes").text and "“Angle unit”" not in page.part("verdict").text
    assert page.part("coordinates").tables()[0][0]["Id"] == "P (--x)"


def test_a_large_network_is_cut_openly_and_keeps_every_doubtful_row(monkeypatch):
    monkeypatch.setattr(listings, "MOST_LISTED", 2000)
    count, rng = 2100, np.random.default_rng(1)
    pairs = [(one, (one + step) % count) for step in (1, 2) for one in range(count)]
    values, unused = rng.normal(0, 0.001, len(pairs)), np.full(len(pairs), "", dtype=object)
    values[[3000, 4000]] += 0.05
    unused[2200:2800:2] = "left out for this test"
    network = levelled([f"P{one}" for one in range(count)], pairs, values, unused=unused)
    result = api.validate(network, api.Settings(snoop=True, alpha=0.1))
    page, columns = parsed(report_html(result)), result.observations.columns
    listed = {row.get("Id") for table in page.part("changes").tables() for row in table}
    assert set(columns["id"][columns["status"] != "accepted"]) <= listed
    assert min(result.summary["statuses"][name] for name in ("suspect", "unused")) > 200 and len(result.snooping) >= 2
    shown = {row["Id"] for row in page.part("observations").tables()[0]}
    assert set(columns["id"][np.isin(columns["status"], ("suspect", "removed"))]) <= shown
    sheets = {"observations": result.observations, "coordinates": result.points, "closures": result.loops}
    for name, sheet in sheets.items():
        part = page.part(name)
        assert f"Only {len(part.tables()[0]):,} of the {len(sheet):,}" in part.text and "CSV export" in part.text
    assert "ellipses and most point symbols are left out" in page.part("map").text
    assert "Detail around observation" in page.part("maps").text


def test_a_network_without_redundancy_has_a_report():
    result = api.validate(levelled(["A", "B"], [(0, 1)], [1.0]))
    page = parsed(report_html(api.assess(result)))
    assert "no a posteriori variance factor" in page.text and "Nothing to assess" in page.text
    assert not list(page.part("findings").all("figure"))


def test_an_assessment_shows_all_its_sections_rows_and_plots():
    network = levelled(list("ABCD"), [(0, 1), (1, 2), (2, 0), (1, 3), (3, 2)], [1.001, 1, -2, 0.5, 0.512])
    result = api.validate(network, api.Settings(samples=200))
    assessment = api.assess(result)
    part = parsed(report_html(assessment)).part("assessment")
    assert [one.text for one in part.all("h3")] == [section.title for section in assessment.sections]
    plots = [plot for section in assessment.sections for plot in section.plots]
    assert [next(one.all("b")).text for one in part.all("figcaption")] == [f"{plot.title}." for plot in plots]
    assert any(plot.regions for plot in plots) and "blames 4, 5" in part.text
    rules = next(table for table in part.tables() if "False alarm" in table[0])
    expected = assessment.sections[-1].sheet.columns["false_alarm"]
    assert [float(row["False alarm"]) for row in rules] == pytest.approx(expected, abs=5.1e-4)
    with pytest.raises(api.InputError) as refused:
        with_assessment(case("levelling")[0], assessment)
    assert refused.value.problems[0].code == "document.other_assessment"


def test_the_command_line_writes_the_same_report(tmp_path):
    report = tmp_path / "report.html"
    assert main(["adjust", str(EXAMPLES / "levelling"), "--report", str(report), "--title", "Weir & dam"]) == 0
    assert report.read_bytes().decode() == report_html(case("levelling")[0], title="Weir & dam")
    arguments = ["--topics", "weights", "--report", str(report), "--csv", str(tmp_path / "tables")]
    assert main(["assess", str(EXAMPLES / "levelling"), *arguments]) == 0
    assert "Sigmas by group" in parsed(report.read_bytes().decode()).part("assessment").text
    assert list((tmp_path / "tables").glob("assessment_*.csv"))


@pytest.mark.parametrize(
    "arguments",
    [
        ["--report", "survey/points.csv"],
        ["--report", "-"],
        ["--csv", "survey", "--report", "report.html"],
        ["--report", "out", "--json", "out"],
        ["--csv", ".", "--json", "provenance.json"],
        ["--report", "missing/report.html"],
    ],
)
def test_a_refused_output_leaves_everything_as_it_was(arguments, tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES / "levelling", tmp_path / "survey")
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert main(["adjust", "survey", *arguments]) == 2
    assert capsys.readouterr().err
    with pytest.raises(api.InputError, match="replace this input"):
        api.write_report(api.validate(api.read_network("survey")), "survey/observations.csv")
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
