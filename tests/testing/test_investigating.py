"""The user's decisions, the two phases, and the stories of one observation and one point."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, Questions, Settings, as_dict, as_graph, assess, validate
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.workflows.investigate import next_removal, story_of, threats_to
from support.dense import dense_adjustment
from support.messages import codes, figures
from support.surveys import changed, levelling, make, survey, with_errors, with_points

PHASES = Settings(two_phase=True, snoop=True)


def test_decisions_equal_editing_the_input_and_leave_it_alone():
    network = survey("trilateration", 1)[0]
    network = changed(network, enabled=np.arange(len(network.observations)) != 5)
    result = validate(network, Settings(disable=("3",), enable=("6",), fix=("P4",), free=("P8",)))
    role = network.points.role.copy()
    role[[4, 8]] = Role.FIXED, Role.FREE
    dense = dense_adjustment(
        with_points(changed(network, enabled=np.arange(len(network.observations)) != 2), role=role)
    )
    assert_allclose(result.observations.columns["w"][dense.rows], dense.w, atol=1e-4)
    assert figures(result.verdict, "decisions.disable") == {"observations": ("3",)}
    assert figures(result.verdict, "datum.held_as_control") == {"points": ("P4",)}
    assert not network.observations.enabled[5] and network.points.role[4] == Role.FREE
    for wrong, code in (
        ({"disable": ("99",)}, "lookup.no_observation"),
        ({"fix": ("P1",), "free": ("P1",)}, "decisions.both"),
    ):
        with pytest.raises(InputError) as refused:
            validate(network, Settings(**wrong))
        assert refused.value.problems[0].code == code


def test_a_control_coordinate_can_be_switched_off():
    result = validate(survey("levelling", 1, datum="weighted")[0], Settings(disable=("P0.height",)))
    assert result.observations.columns["status"][-3:].tolist() == ["disabled", "accepted", "accepted"]


@pytest.mark.parametrize("datum", ["fixed", "weighted"])
@pytest.mark.parametrize("sort", ["levelling", "total station"])
def test_two_phases_tell_a_blunder_from_disturbed_control(sort, datum):
    network = survey(sort, 2, 16, datum, noise=0.6)[0]
    network = with_errors(network, {20: 25 * network.observations.sigma[20]})
    assert validate(network, PHASES).verdict.headline == "Passed after removing 1 observation."
    coordinates = network.points.coordinates.copy()
    coordinates[15] += 0.05
    result = validate(with_points(network, coordinates=coordinates), PHASES)
    assert result.snooping_observations.tolist() == [20] and result.observations.columns["status"][20] == "removed"
    assert result.verdict.state == "failed" and {"phases.first_passed", "phases.second"} <= set(codes(result.verdict))
    (fault,) = [one for one in result.verdict.findings if one.code == "causes.fault"]
    assert fault.points == (15,) and f"control point {result.network.points.id[15]}" in result.verdict.headline
    free = dense_adjustment(with_points(network, role=np.zeros(16), height_role=np.zeros(16)), [20])
    assert result.examination.control.test.statistic == pytest.approx(result.summary["omega"] - free.omega, rel=1e-4)


def test_a_failed_first_phase_is_the_result():
    network = with_errors(survey("levelling", 2, 16)[0], {20: 0.05})
    result = validate(network, Settings(two_phase=True))
    assert (result.verdict.state, result.summary["defect"]) == ("failed", 1)
    assert result.verdict.findings[0].code == "phases.only_free"


def test_a_line_between_benchmarks_is_tested_only_in_the_second_phase():
    verdict = validate(with_errors(levelling("A B, B C", "AC"), {0: 0.02}), PHASES).verdict
    assert (verdict.state, verdict.cause) == ("failed", "unclear")  # one misclosure may be the sigmas' as well
    assert "phases.together" in codes(verdict)


def test_a_story_has_the_shifts_and_rivals_of_the_dense_computation():
    network = survey("trilateration", 3, datum="chosen")[0]
    result, dense = validate(network), dense_adjustment(network)
    for row in range(0, len(dense.w), 3):
        story = story_of(result, row)
        assert_allclose(np.linalg.norm(story.shifts, axis=1), dense.shift[:, row], rtol=1e-4, atol=1e-8)
        assert all(abs(dense.w_correlation[row, rival]) > 0.5 for rival in story.rivals)
    threats = threats_to(result, 4).sheet.columns
    assert_allclose(threats["shift"], np.sort(dense.shift[4])[::-1][:10], rtol=1e-4)


def test_stories_of_a_spur_a_series_and_a_fixed_point():
    result = validate(levelling("A B, B C, C A, C S", "A"))
    found = as_dict(assess(result, Questions((), story="4", threats="S")))["sections"]
    assert "An error of any size would go unnoticed in it" in found["story"]["findings"][-1]["text"]
    assert (found["threats"]["rows"][0]["id"], found["threats"]["rows"][0]["shift"]) == ("4", None)
    assert (story_of(result, 0).rivals, story_of(result, 0).loops) == ([1, 2], [0])
    assert threats_to(result, 0).sheet is None


def test_stepping_through_the_snooping_gives_its_removals_and_obeys_a_refusal():
    network = with_errors(survey("levelling", 5, 25, noise=0.6)[0], {10: 0.08, 50: -0.04})
    off = []
    while step := next_removal(validate(network, Settings(disable=tuple(off)))):
        off.append(network.observations.id[step.observations[0]])
    assert off == validate(network, Settings(snoop=True)).snooping.columns["id"].tolist() == ["11", "51"]
    assert next_removal(validate(network), {"11"}).observations[0] != 10


def test_a_story_without_loops_shows_the_shortest_way_round():
    network = survey("trilateration", 3)[0]
    (finding,) = [one for one in story_of(validate(network), 0).section.findings if one.topic == "loops"]
    triangle = as_graph(network).edge_subgraph(
        edge for edge in as_graph(network).edges(keys=True) if edge[2] in (0, *finding.observations)
    )
    assert [degree for _, degree in triangle.degree] == [2, 2, 2]


def test_control_alone_has_no_free_phase():
    rows = [(Kind.COORDINATE, "A", "", height, 0.002) for height in (5.0, 5.001)]
    assert validate(make({"A": (0, 0, 5)}, rows), PHASES).verdict.state == "passed"
