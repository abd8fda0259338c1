"""`monitor`, `compare` and `check` on the dam example."""

import csv
import json
from pathlib import Path

import pytest

from misclosure.api import read_epochs, write_network
from misclosure.cli.main import main
from misclosure.core.model.epoch import date_text
from support.messages import figures

DAM = Path(__file__).parents[2] / "examples" / "dam"
CHECKS = DAM / "check_points.csv"


def run(capsys, *arguments, status=0):
    assert main([*map(str, arguments), "--json", "-"]) == status
    return json.loads(capsys.readouterr().out)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root, epochs = tmp_path_factory.mktemp("epochs"), read_epochs(DAM)
    for epoch in epochs:
        write_network(epoch.network, root / f"dam_{date_text(epoch.date)}")
    return sorted(root.iterdir())


def test_the_dam_as_the_tutorial_tells_it(capsys, tmp_path):
    outputs = "--report", tmp_path / "dam.html", "--csv", tmp_path / "tables"
    found = run(capsys, "monitor", DAM, "--threshold", 10, "--check", CHECKS, "--strict", *outputs, status=1)
    assert found["verdict"]["headline"] == "Alarm: point C5 is over the threshold."
    bad, jump = found["events"]
    assert (bad["subject"], bad["size"]) == ("401 (R2 to C3)", pytest.approx(0.008, abs=0.001))
    assert (jump["subject"], jump["d_north"]) == ("C5", pytest.approx(-0.005, abs=0.001))
    assert (found["summary"]["precision"], found["summary"]["check"]["finding"]) == ("honest", "honest")
    assert len(found["series"]) == 16 * 11 and found["points"][0]["first_alarm"] == "2025-10-08"
    page = (tmp_path / "dam.html").read_text(encoding="utf-8")
    assert (
        "Displacement of C5" in page
        and "--" not in page.split("<body>")[1]
        and "nan" not in page.replace("provenance", "")
    )
    with (tmp_path / "tables" / "points.csv").open() as table:
        assert float(next(csv.DictReader(table))["d_north [mm]"]) == pytest.approx(
            1000 * found["points"][0]["d_north"], abs=1e-4
        )


def test_folders_give_what_the_date_column_gives(capsys, folders):
    one, other = run(capsys, "monitor", DAM), run(capsys, "monitor", *reversed(folders))
    assert [row["displacement"] for row in other["series"]] == pytest.approx(
        [row["displacement"] for row in one["series"]], abs=1e-9
    )
    given = run(capsys, "monitor", *folders[:3], "--dates", "1 Jan 2020,1 Jan 2021,1 Jan 2022")
    assert [row["date"] for row in given["epochs"]] == ["2020-01-01", "2021-01-01", "2022-01-01"]


def test_compare_takes_two_dates_of_one_table(capsys, folders, tmp_path):
    between = run(capsys, "compare", DAM, "--between", "21.6.2025", "2025-08-07", "--report", tmp_path / "two.html")
    apart = run(capsys, "compare", folders[10], "--snoop", folders[11])
    assert between["summary"]["congruence_test"] == pytest.approx(apart["summary"]["congruence_test"])
    assert [row["id"] for row in between["points"] if row["moved"]] == ["C5"]
    assert "Comparison of two epochs" in (tmp_path / "two.html").read_text(encoding="utf-8")
    assert "2024-03-12 and 2026-02-24" in json.dumps(run(capsys, "compare", DAM)["verdict"])


def test_check_finds_sigmas_that_are_too_small(capsys, folders, tmp_path):
    assert (
        run(capsys, "check", folders[-1], CHECKS, "--strict", "--report", tmp_path / "check.html")["verdict"]["state"]
        == "honest"
    )
    assert "Found against declared" in (tmp_path / "check.html").read_text(encoding="utf-8")
    assert run(capsys, "check", folders[0], CHECKS, "--strict", status=1)["verdict"]["state"] == "optimistic"


def test_ids_stay_text_in_the_report(capsys, tmp_path):
    for name in ("points.csv", "observations.csv"):
        (tmp_path / name).write_text((DAM / name).read_text().replace("C5", "<b>&"))
    run(capsys, "monitor", tmp_path, "--filter", "extended", "--report", tmp_path / "dam.html")
    page = (tmp_path / "dam.html").read_text(encoding="utf-8")
    assert "<b>&" not in page and "point &lt;b&gt;&amp; jumped" in page


@pytest.mark.parametrize(
    "arguments, code, stated",
    [
        (["monitor", DAM, DAM], "dates.given_twice", {}),
        (["monitor", DAM.with_name("levelling"), DAM.with_name("plan")], "dates.undated", {}),
        (["monitor", DAM, "--dates", "2020,2021"], "dates.not_one_each", {"count": 2, "inputs": 1}),
        (["monitor", DAM, "--window", 0], "option_value.outside", {"least": 1, "most": 50}),
        (["monitor", DAM, "--report", DAM / "points.csv"], "document.replaces_input", {}),
        (["monitor", DAM, "--check", CHECKS, "--report", CHECKS], "document.replaces_input", {}),
        (["monitor", DAM, "--csv", DAM], "document.replaces_input", {}),
        (["compare", DAM, "--between", "2024-03-12", "2024-03-13"], "dates.no_epoch", {"text": "2024-03-13"}),
    ],
)
def test_refusals(refused, arguments, code, stated):
    assert stated.items() <= figures(refused(*arguments), code).items()


def test_a_refusal_says_how_to_give_dates(refused):
    assert "--dates" in str(refused("monitor", DAM.with_name("levelling"), DAM.with_name("plan")))
    assert "Choose from 2024-03-12" in str(refused("compare", DAM, "--between", "2024-03-12", "2024-03-13"))
