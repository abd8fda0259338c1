"""What all six workflows give is one kind of document."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from misclosure import api
from misclosure.core.findings import Finding, Topic
from misclosure.core.messages import Action, Message, worded
from misclosure.core.options.labels import by_label
from misclosure.core.report import json_text
from misclosure.core.report.result_plots import reliability_plots, w_plots
from support.pages import four_points, parsed
from support.shared import ROOT

EXAMPLES = ROOT / "examples"


@cache
def epochs():
    return api.read_epochs([EXAMPLES / "dam" / "observations.csv"], EXAMPLES / "dam" / "points.csv")[:4]


WORKFLOWS = {
    "validate": lambda: api.validate(four_points(list("ABCD"))),
    "assess": lambda: api.assess(api.validate(four_points(list("ABCD"))), api.Questions(topics=("causes",))),
    "design": lambda: api.design(api.read_network(EXAMPLES / "plan", options=api.ReadOptions(planned=True))),
    "compare": lambda: api.compare(epochs()[0].network, epochs()[-1].network),
    "monitor": lambda: api.monitor(epochs()),
    "check": lambda: api.check(api.monitor(epochs()), api.read_points(EXAMPLES / "dam" / "check_points.csv")),
}


@pytest.mark.parametrize("workflow", WORKFLOWS)
def test_each_has_json_text_tables_and_a_report(workflow, tmp_path):
    document = WORKFLOWS[workflow]()
    entries = json.loads("".join(document.json_text()))
    assert list(entries)[:5] == ["format", "version", "input", "verdict", "settings"] and "summary" in entries
    assert [one["code"] for one in entries["verdict"]["findings"]] == [one.code for one in document.verdict.findings]
    assert str(document).startswith(document.verdict.headline + "\n\n")
    assert "--" not in document.worded(by_label).replace("---", "").replace("--\n", "")
    *tables, provenance = api.write_csv(document, tmp_path)
    assert {path.stem: len(path.read_text().splitlines()) - 1 for path in tables} == {
        name: len(sheet) for name, sheet in document.sheets().items()
    }
    assert json.loads(provenance.read_text())["input"] == entries["input"]
    page = parsed(api.write_report(document, tmp_path / "report.html").read_text(encoding="utf-8"))
    assert worded(document.verdict.headline, by_label) in page.part("findings").text
    assert all(worded(finding.text, by_label) in page.text for finding in document.verdict.findings)
    assert entries["input"]["network_sha256"] in page.part("provenance").text
    assert [f"#{one.attributes['id']}" for one in page.all("section")][2:] == [
        one.attributes["href"] for one in page.all("a")
    ]


def test_a_finding_is_data_in_the_json():
    result = WORKFLOWS["validate"]()
    clause = Message("glance.share", count=np.int64(3), total=4)
    text = Message("overview.sigmas.same", counted=clause, least=np.float64(0.5), unit="mm", total=np.inf)
    finding = Finding(Topic.NOTE, text, (4,), True, (1, 3), (Action("free", np.array(["B"], dtype=object)),))
    result = replace(result, verdict=replace(result.verdict, findings=(finding,)))
    assert api.as_dict(result)["verdict"]["findings"] == [
        {
            "topic": "note",
            "code": "overview.sigmas.same",
            "text": text,
            "observations": ["fifth"],
            "points": ["B", "D"],
            "warning": True,
            "figures": {"least": 0.5, "total": None, "count": 3},
            "actions": [{"option": "free", "value": ["B"]}],
        }
    ]


@pytest.mark.parametrize("at_once", [1, 4, 2000])
def test_the_json_holds_every_cell_however_many_rows_are_made_at_once(at_once, monkeypatch):
    monkeypatch.setattr(json_text, "ROWS_AT_ONCE", at_once)
    result = api.validate(four_points(["100%", "%s", 'é"', "D"]), api.Settings(snoop=True))
    rows, sheet = api.as_dict(result)["observations"], result.sheets()["observations"]
    for field in sheet.fields:
        cells = sheet.columns[field.name]
        if sheet.is_numeric(field.name):
            expected = [cell if np.isfinite(cell) else None for cell in cells]
        else:
            expected = [None if cell == "" else cell for cell in cells]
        assert [row[field.name] for row in rows] == expected


def test_the_plots_of_a_result_mark_each_tested_observation_at_its_figures():
    result = api.validate(api.read_network(EXAMPLES / "total_station"), api.Settings(reduce=True))
    sheet, (histogram,), reliability = result.observations, w_plots(result), list(reliability_plots(result))
    accepted, suspect = (one.y.sum() for one in histogram.series if one.style == "bars")
    assert (accepted, suspect) == (result.summary["statuses"]["accepted"], result.summary["statuses"]["suspect"])
    for plots, field in (([histogram], "w"), (reliability, "mdb")):
        marked = [one for plot in plots for one in plot.series if one.observations is not None]
        rows = np.concatenate([one.observations for one in marked])
        assert sorted(rows) == list(range(len(sheet)))
        assert np.concatenate([one.x for one in marked]) == pytest.approx(sheet.shown(field)[rows])


def test_only_the_report_needs_jinja2(tmp_path):
    script = (
        "import sys; sys.modules['jinja2'] = None; from misclosure import api;"
        "result = api.validate(api.read_network(sys.argv[1])); print(result); api.write_csv(result, sys.argv[2])"
    )
    done = subprocess.run([sys.executable, "-c", script, EXAMPLES / "levelling", tmp_path], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "points.csv").exists()
