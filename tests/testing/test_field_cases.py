"""Everyday surveys in which a careless verdict would let wrong coordinates pass. All are synthetic."""

import numpy as np
import pytest

from misclosure.api import ReadOptions, Settings, read_network, validate
from misclosure.core.messages import Action
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.messages import codes, figures, messages
from support.surveys import changed, levelling, make, measured, survey, with_errors, with_points

SNOOP = Settings(snoop=True)
DOUBLE_RUNS = "A p, p A, p q, q p, q B, B q, q r, r q, r C, C r, r p, p r"


def traverse(bend):
    """From A to B over three new points, oriented at both ends. Its distances are observations 3, 6, 9 and 12."""
    names = ["R1", "A", "T1", "T2", "T3", "B", "R2"]
    plan = [(-100, 400), (0, 0), (200, bend), (400, -bend), (600, bend / 2), (800, 0), (950, 420)]
    rows = []
    for back, here, ahead in zip(names, names[1:], names[2:]):
        rows += [(Kind.DIRECTION, here, back, 0.0, 8e-6), (Kind.DIRECTION, here, ahead, 0.0, 8e-6)]
        rows += [(Kind.DISTANCE, here, ahead, 0.0, 0.002)] * (here != "B")
    truth = np.column_stack([plan, np.zeros(7)])
    network = make(dict(zip(names, truth)), rows, dict.fromkeys(("R1", "A", "B", "R2"), Role.FIXED))
    return measured(network, truth, np.random.default_rng(3), 0.5)


def listed_at(network, moves):
    coordinates = network.points.coordinates.copy()
    for name, move in moves.items():
        coordinates[network.points.id == name] += move
    return with_points(network, coordinates=coordinates)


def benchmarks(fixed="ABC"):
    network = levelling(DOUBLE_RUNS, fixed)
    truth = np.column_stack([np.zeros((6, 2)), [10, 12, 11, 15, 13, 19]])
    network = with_points(network, coordinates=network.points.coordinates + truth)
    return measured(network, truth, np.random.default_rng(1), 0.5)


def causes(verdict):
    return [(cause.kind, cause.observations, cause.points) for cause in verdict.explanations[0].causes]


def notes_on(folder, rows, header="type,from,to,value,sigma,instrument_height,target_height"):
    (folder / "points.csv").write_text("id,east,north,height,role\nS,0,0,0,fixed\nA,0,100,0,fixed\nB,100,0,0,fixed\n")
    (folder / "observations.csv").write_text("\n".join([header, *rows]))
    verdict = validate(read_network(folder, options=ReadOptions(angle_unit="gon"))).verdict
    return verdict.state, [one for one in verdict.findings if one.warning and one.topic == "note"]


def test_a_leg_of_a_nearly_straight_traverse_cannot_be_singled_out():
    result = validate(with_errors(traverse(1.0), {5: 0.1}), SNOOP)
    explanations = result.verdict.explanations
    assert result.verdict.state != "passed" and explanations[0].probability < 0.5
    legs = {one.causes[0].observations: one.probability for one in explanations if one.causes[0].kind == "blunder"}
    assert [legs[(row,)] for row in (2, 8, 11)] == pytest.approx([legs[(5,)]] * 3, rel=0.5)
    switched_off = validate(with_errors(traverse(1.0), {5: 0.1}), Settings(disable=("6",)))
    assert switched_off.verdict.state == "unsettled"
    assert switched_off.points.columns["status"][2:5].tolist() == ["unsettled"] * 3


def test_two_phases_do_not_blame_the_control_for_what_the_free_traverse_could_not_test():
    verdict = validate(with_errors(traverse(150.0), {5: 1.0}), Settings(two_phase=True)).verdict
    assert causes(verdict) == [("blunder", (5,), ())]
    assert not {"headline.control_alone", "phases.first_passed"} & set(codes(verdict))


@pytest.mark.parametrize("error", [0.09, -63.0])
def test_a_wrong_closing_point_is_not_blamed_on_the_sigmas(error):
    result = validate(listed_at(traverse(150.0), {"B": (error, 0, 0)}), SNOOP)
    assert figures(result.verdict.headline, "explanations.is.control_moved")["point"] == "B"
    assert not len(result.snooping)


def test_a_control_point_that_is_off_in_plan_and_height_is_one_fault():
    verdict = validate(listed_at(survey("spatial", 1, noise=0.6)[0], {"P8": (0.1, 0, 0.1)}), SNOOP).verdict
    (cause,) = verdict.explanations[0].causes
    assert (cause.kind, cause.points) == ("control_moved", (8,))
    assert cause.offset == pytest.approx({"east": -0.1, "north": 0, "height": -0.1}, abs=0.005)
    assert {"explanations.towards.east.less", "explanations.towards.height.less"} <= set(codes(cause.text))


def test_swapped_benchmarks_do_not_pass_by_being_cut_off():
    result = validate(listed_at(benchmarks(), {"B": (0, 0, 4), "C": (0, 0, -4)}), SNOOP)
    assert (result.verdict.state, result.verdict.cause, len(result.snooping)) == ("failed", "fault", 0)
    assert figures(result.verdict.headline, "explanations.is.names_exchanged.point")["points"] == ["B", "C"]
    assert [action for one in result.verdict.findings for action in one.actions] == [Action("exchange", ("B,C",))]


def test_of_two_benchmarks_either_may_have_moved_but_no_staff_is_that_wrong():
    network = listed_at(benchmarks("AB"), {"B": (0, 0, 0.03)})
    verdict = validate(network).verdict
    assert "control point A" in verdict.headline and "control point B" in verdict.headline
    assert sum(one.probability for one in verdict.explanations if one.causes[0].kind == "scale") < 0.02
    assert validate(network, Settings(free=("A",))).verdict.state == "unsettled"


@pytest.mark.parametrize(("factor", "unit"), [(1 / 0.3048, "feet"), (1000, "mm")])
def test_levelling_in_another_unit(factor, unit):
    network = benchmarks()
    verdict = validate(changed(network, value=network.observations.value * factor)).verdict
    assert f"mistakes.levelled_in_{unit}" in codes(verdict.headline)


def test_several_blunders_are_sized_together():
    network = benchmarks()
    network = with_errors(network, {row: -2 * network.observations.value[row] for row in (1, 3, 7)})
    hints = [one for one in messages(validate(network).verdict) if one.code == "blunders.reversed_sign"]
    assert {one.figures["observation"].figures["id"] for one in hints} == {"2", "4", "8"}


@pytest.mark.parametrize("exchanged", [False, True])
def test_two_exchanged_datum_points_of_a_free_network_reach_the_headline(exchanged):
    network = survey("trilateration", 0, 49, datum="free")[0]
    given = network.points.coordinates.copy()
    if exchanged:
        given[[24, 25]] = given[[25, 24]]
    network = with_points(network, coordinates=given, role=np.full(49, Role.DATUM))
    headline = validate(network).verdict.headline
    assert ("datum.stray_point" in codes(headline)) == exchanged


def test_a_datum_point_that_is_far_off_is_a_warning():
    network = listed_at(benchmarks(), {"B": (0, 0, 1.0)})
    findings = validate(with_points(network, height_role=network.points.height_role * 2)).verdict.findings
    assert any(one.warning and one.figures["point"] == "B" for one in findings if one.code == "datum.misfit")


def test_a_loop_over_the_tolerance_is_in_the_headline():
    network = changed(with_errors(levelling("A B, B C, C A", "A", 0.01), {0: 0.02}), length=np.full(3, 100.0))
    assert validate(network).verdict.headline == "Passed, but 1 loop is over the tolerance."


def test_a_point_on_two_distances_may_be_its_mirror_image():
    rows = [(Kind.DISTANCE, end, "C", 58.31, 0.002) for end in "ABAB"]
    network = make({"A": (0, 0, 0), "B": (100, 0, 0), "C": (50, -5, 0)}, rows, dict.fromkeys("AB", Role.FIXED))
    assert figures(validate(network).verdict, "datum.mirror_points") == {"points": ["C"]}


def test_a_blank_height_among_given_ones_is_a_warning(tmp_path):
    rows = ["slope_distance,S,A,100,2,1.5,1.5", "slope_distance,S,B,100.011,2,1.5,"]
    assert list(figures(notes_on(tmp_path, rows)[1], "tables.empty_heights")["observations"]) == ["2"]
    assert notes_on(tmp_path, [rows[0], rows[1] + "0"]) == ("passed", [])


def test_a_row_pasted_twice_is_a_warning(tmp_path):
    notes = notes_on(tmp_path, ["distance,S,A,100.001,2,,"] * 2)[1]
    assert list(figures(notes, "checks.copies")["observations"]) == ["2"]


@pytest.mark.parametrize(("offset", "warned"), [(200.0, False), (57.3, True)])
def test_a_second_face_or_a_second_setup_without_a_set_label(tmp_path, offset, warned):
    readings = [("A", 10.0), ("B", 110.0004), ("B", 110.0 + offset), ("A", 10.0003 + offset)]
    state, notes = notes_on(tmp_path, [f"direction,S,{target},{value},0.5,," for target, value in readings])
    assert (state, "checks.circle_turns" in codes(notes)) == ("passed", warned)


def test_a_vector_is_switched_off_by_the_id_that_the_file_gives_it(tmp_path):
    rows = [f"{name},vector,S,A,{value},3,{axis}" for name in "uv" for axis, value in (("east", 0), ("north", 100))]
    notes_on(tmp_path, rows, "id,type,from,to,value,sigma,component")
    status = validate(read_network(tmp_path), Settings(disable=("v",))).observations.columns["status"]
    assert status.tolist() == ["accepted", "accepted", "disabled", "disabled"]


def test_heights_are_found_under_the_names_that_a_shapefile_leaves_or_else_missed_aloud(tmp_path):
    rows, start = ["slope_distance,S,A,100.005,1,1.5,0.5"], "type,from,to,value,sigma,"
    assert notes_on(tmp_path, rows, start + "instrument,target_hei") == ("passed", [])
    assert "tables.unread_numbers" in codes(notes_on(tmp_path, rows, start + "tripod,pole")[1])
