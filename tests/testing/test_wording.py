"""The verdict names things as a surveyor would, and a figure is the same wherever it stands."""

import numpy as np
import pytest

from misclosure.api import Settings, validate
from misclosure.core.model.descriptions import Descriptions, described
from misclosure.core.model.network import Observations, Origin
from misclosure.core.model.observation_types import Kind
from misclosure.core.report.verdict.clauses import in_brief
from misclosure.core.testing.competition.explanation import Mistake, MistakeKind, Scope
from misclosure.core.workflows.investigate import next_removal, story_of
from support.messages import codes, figures
from support.surveys import changed, levelling, survey, with_errors


def test_an_observation_is_named_by_type_points_and_file_and_a_baseline_once():
    observations = Observations.create(
        ["day2:9", "7.east", "7.north", "7.height"],
        Origin("field/day2.gsi", "line"),
        kind=[Kind.SLOPE_DISTANCE, *[Kind.VECTOR] * 3],
        geocentric=[False, True, True, True],
        station_id="P4",
        target_id="P5",
        row=[14, -1, -1, -1],
    )
    named = ["the slope distance from P4 to P5 (day2.gsi, line 14)", "the baseline from P4 to P5 (observation 7)"]
    assert list(Descriptions(observations, range(4))) == named
    assert [described(observations, row).figures["id"] for row in (0, 2)] == ["day2:9", "7"]


@pytest.mark.parametrize("snoop", [False, True])
def test_a_gross_error_has_one_size_everywhere(snoop):
    network, _ = survey("total station", 3, 7, "fixed", False, noise=0.5)
    row = int(np.flatnonzero(network.observations.of(Kind.SLOPE_DISTANCE, Kind.DISTANCE))[4])
    result = validate(with_errors(network, {row: 35.0}), Settings(snoop=snoop))
    told, entries = figures(result.verdict, "blunders.too_large")["size"].figures["bias"], result.entries()
    assert told == pytest.approx(35.0, abs=0.01)
    sizes = [
        entries["observations"][row]["estimated_bias"],
        entries["verdict"]["explanations"][0]["causes"][0]["size"],
        figures(result.verdict.explanations[0].text, "explanations.size.too_large")["size"],
        figures(story_of(result, row).section, "story.w")["estimated_bias"],
        entries["snooping"][0]["estimated_bias"] if snoop else next_removal(result).figures["bias"],
    ]
    assert sizes == pytest.approx([told] * 5, abs=1e-9)
    assert figures(result.verdict, "blunders.w")["listed_w"] == abs(entries["observations"][row]["w"])


@pytest.mark.parametrize("snoop", [False, True])
def test_beside_another_blunder_the_tables_estimate_is_told_as_another_figure(snoop):
    network, _ = survey("levelling", 7, 16, "fixed", False, noise=0.5)
    result = validate(with_errors(network, {3: 0.3, 20: -0.2}), Settings(snoop=snoop))
    first = next(one for one in result.verdict.findings if one.observations[:1] == (3,))
    assert first.figures["bias"] == pytest.approx(0.3, abs=0.005)
    assert figures(first, "blunders.alone")["listed_bias"] == result.observations.columns["estimated_bias"][3]


def test_the_set_up_is_named_where_a_station_has_several():
    network, _ = survey("total station", 3, 5, "fixed", False)
    rows = np.flatnonzero(network.observations.station == network.observations.station[0])
    station, setup = network.observations.station_id[0], network.observations.setup.copy()
    height = Mistake(MistakeKind.INSTRUMENT_HEIGHT, rows[2:], (network.observations.station[0],), Scope.SETUP)
    assert in_brief(network, height) == f"the instrument height at {station} is wrong"
    setup[rows[2:]] = "again"
    place = f"network, row {network.observations.row[rows[2]]}"
    assert f"at {station} (set-up at {place}) is" in in_brief(changed(network, setup=setup), height)


def test_an_observation_that_is_hardly_checked_reads_as_unchecked():
    network = levelling("A B, B A", "A")
    result = validate(changed(network, sigma=np.array([0.001, 0.1])))
    (finding,) = [one for one in result.verdict.findings if one.code == "weak_spots.barely_checked"]
    assert (finding.observations, finding.warning, result.verdict.state) == ((0,), True, "passed")
    assert "weak_spots.weakest" not in codes(finding)
    assert figures(result.verdict, "weak_spots.weakest")["observation"].figures["id"] == "2"


def test_after_the_users_changes_a_removed_blunder_has_one_size():
    network, _ = survey("levelling", 7, 16, "fixed", False, noise=0.5)
    verdict = validate(with_errors(network, {3: 0.3}), Settings(snoop=True, disable=("21",))).verdict
    assert "explanations.before_decisions" in codes(verdict)
    assert verdict.explanations[0].causes[0].size == figures(verdict, "blunders.step")["bias"]
