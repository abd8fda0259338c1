"""A firm's name, logo, style sheet and template."""

import base64
import json
from functools import cache
from pathlib import Path

import pytest

from misclosure import api
from misclosure.cli.main import main
from misclosure.core.io.firm import VARIABLE, remembered_firm
from misclosure.core.report.html.write import report_html
from support.pages import four_points, parsed

LOGO = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle r="1"/></svg>'


@pytest.fixture(autouse=True)
def office(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(VARIABLE, str(tmp_path / "settings" / "firm.json"))
    Path("logo.svg").write_text(LOGO)


@cache
def result():
    return api.validate(four_points(["<b>", "B", "C", "D"], blunder=0))


def with_template(text):
    Path("own.jinja").write_text(text)
    return report_html(result(), options=api.ReportOptions(report_template="own.jinja"))


def head_of(*arguments):
    assert main(["adjust", *arguments, "--report", "report.html"]) == 0
    page = parsed(Path("report.html").read_text(encoding="utf-8"))
    logos = [base64.b64decode(one.attributes["src"].partition(",")[2]).decode() for one in page.all("img")]
    return [one.text for one in page.child("header").all("p")][1:], logos, page


def test_the_firm_is_remembered_and_a_job_keeps_its_own():
    api.write_network(result().given, "survey")
    assert head_of("survey")[:2] == ([], [])
    ours = (["A & <B>"], [LOGO])
    assert head_of("survey", "--firm", "A & <B>", "--logo", "logo.svg", "--remember-firm")[:2] == ours
    assert head_of("survey")[:2] == ours
    assert head_of("survey", "--logo", "")[:2] == (["A & <B>"], [])
    assert head_of("survey", "--firm", "Partner", "--survey-date", "3 May", "--save-job", "job.json")[1] == []
    names, logos, page = head_of("job.json")
    assert (names, logos) == (["Partner"], []) and "3 May" in page.child("dl").text
    assert json.loads(Path("job.json").read_text())["options"] == {"survey_date": "3 May", "firm": "Partner"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("[", "report.firm.damaged"),
        ('{"misclosure_firm": 1, "logo": 3}', "report.firm.damaged"),
        ('{"misclosure_firm": 2}', "files.later_format"),
    ],
)
def test_damaged_settings_are_refused(text, code, monkeypatch):
    Path("firm.json").write_text(text)
    monkeypatch.setenv(VARIABLE, "firm.json")
    with pytest.raises(api.InputError) as refused:
        remembered_firm()
    assert refused.value.problems[0].code == code


def test_a_style_sheet_comes_last_and_stays_one():
    Path("own.css").write_text("h1 > b { color: red } </style><script>")
    page = parsed(report_html(result(), options=api.ReportOptions(report_style="own.css")))
    assert page.child("style").text.rstrip().endswith("h1 > b { color: red } <\\/style><script>")
    assert not list(page.all("script"))


def test_a_template_replaces_a_block_and_names_stay_text():
    page = parsed(
        with_template("""{% extends "report.html.jinja" %}{% block closing %}
        {% set observations = chapters|selectattr("name", "eq", "observations")|first %}
        {% set table = observations.blocks|selectattr("kind", "eq", "table")|first %}
        {% for look, cells in table.rows %}<i>{{ cells[1][1] }}</i>{% endfor %}{% endblock %}""")
    )
    assert [one.text for one in page.all("i")] == ["<b>", "<b>", "<b>", "B", "B", "C"]
    assert page.part("coordinates").tables()


def test_a_template_of_its_own_keeps_the_policy_against_scripts():
    text = with_template("</head><body>{{ cover.verdict }}</body></html>")
    assert text.index("default-src 'none'") < text.index("<body>Passed")


@pytest.mark.parametrize(
    "mistake",
    [
        "{% if %}",
        "{{ cover.clinet }}",
        "{{ 1 / 0 }}",
        '{% include "../write.py" %}',
        "{{ cover.verdict.figures }}",
        "{{ cover.title.__class__ }}",
        '{{ "{0.__class__}".format(cover) }}',
    ],
)
def test_a_template_gets_only_plain_data_and_its_mistakes_are_placed(mistake):
    with pytest.raises(api.InputError, match="own.jinja, line 2") as refused:
        with_template("\n" + mistake)
    assert refused.value.problems[0].code == "report.template.fails"


@pytest.mark.parametrize(
    ("option", "name", "code"),
    [
        ("logo", "gone.png", "report.firm.missing"),
        ("logo", "notes.txt", "report.firm.no_image"),
        ("report_style", "notes.txt", "report.firm.not_report_style"),
        ("report_template", "notes.txt", "report.firm.not_report_template"),
        ("report_template", "report.html", "document.replaces_input"),
    ],
)
def test_an_unfit_file_is_refused_and_nothing_is_written(option, name, code):
    for file in ("notes.txt", "report.html"):
        Path(file).write_text("mine")
    with pytest.raises(api.InputError) as refused:
        api.write_report(result(), "report.html", options=api.ReportOptions(**{option: name}))
    assert (refused.value.problems[0].code, Path("report.html").read_text()) == (code, "mine")
