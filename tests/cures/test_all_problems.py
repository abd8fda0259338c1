"""One refusal tells all that is wrong with a synthetic input, and offers to skip only where that helps."""

import pytest

from misclosure.core.messages import Action
from support.advice import advice_of, command

SKIP = Action("skip_unusable", True)
GOOD = "from,to,dh,sigma\nA,B,1,1\nB,C,1,1\nC,A,-2,1\n"


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def problems(line, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return [(one.about[0], SKIP in one.actions) for one in advice_of(command(line))]

    return problems


def test_questions_about_both_tables_come_with_the_bad_rows(refusal):
    found = refusal(
        "adjust .",
        points="id,x,y,role\nA,0,0,fixed\nB,9,0,fixed\nC,5,5,free",
        observations="from,to,direction,sigma\nA,B,0,1\nA,C,50,1\nB,A,0,1\nB,C,ten,1\nC,C,3,1\nC,A,7,1",
    )
    assert dict(found) == {
        "tables.xy_order": False,
        "tables.gon_or_degrees": False,
        "cells.no_number": True,
        "checks.to_itself": True,
    }


@pytest.mark.parametrize("line", ["compare one.csv two.csv", "monitor one.csv two.csv --dates 2020-01-01,2021-01-01"])
def test_each_epoch_has_its_say_and_their_common_points_have_it_once(refusal, line):
    marks = "id,height\nA,0\nB,1\nC,2\nC,3"
    found = refusal(f"{line} --points marks.csv", one=GOOD + "A,A,0,1", two=GOOD + "A,B,1,-1", marks=marks)
    assert found == [("checks.same_point_id", False), ("checks.to_itself", True), ("checks.negative_sigma", True)]


def test_control_without_a_height_comes_with_control_without_a_sigma(refusal):
    found = refusal("adjust .", observations=GOOD, points="id,height,role\nA,,fixed\nB,1,weighted\nC,,free")
    assert found == [("checks.fixed_without.height", True), ("checks.no_control_sigma", False)]


def test_unknown_ids_in_several_options(refusal):
    assert refusal("adjust . --fix X --free Y", observations=GOOD) == [("lookup.no_point", False)] * 2


def test_skipping_is_not_offered_for_a_fault_of_most_rows(refusal):
    assert refusal("adjust .", observations=GOOD.replace(",1\n", ",0\n")) == [("checks.zero_sigma", False)] * 3


@pytest.mark.parametrize("flag", ["", "--skip-unusable"])
def test_skipping_is_not_offered_where_nothing_would_be_left(refusal, flag):
    marks = "id,east,north,role\nA,0,0,fixed\nB,80,0,fixed\nP,,,free"
    found = refusal(f"adjust . {flag}", observations="from,to,distance,sigma\nA,P,50,2\nB,P,50,2", points=marks)
    assert found == [("approximate.two_positions", False)]


def test_a_benchmark_that_skipping_cuts_off_is_named_in_the_headline(tmp_path):
    (tmp_path / "observations.csv").write_text(GOOD + "C,Z,1.O5,1")
    (tmp_path / "points.csv").write_text("id,height,role\nA,0,fixed\nB,,\nC,,\nZ,3,fixed")
    given = command(f"adjust {tmp_path.as_posix()} --skip-unusable")
    lost = [
        part for part in given.command.run(given).verdict.headline.parts() if part.code == "adjustment.lost_control"
    ]
    assert [part.figures["points"] for part in lost] == [["Z"]]
