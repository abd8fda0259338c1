"""Planning: every prediction against a full readjustment, and the choice against an exhaustive search."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import Criteria, InputError, ReadOptions, Settings, as_dict, design, read_network, validate
from misclosure.cli.main import main
from misclosure.core.arrays import text_array
from misclosure.core.design.criteria import failure_count, result_figures, total_shortfall
from misclosure.core.design.forecast import Forecast, candidate_rows
from misclosure.core.design.plan import Plan, candidates_in_sight, costs, with_exact_values
from misclosure.core.dia.network_model import NetworkModel
from misclosure.core.messages import Action, Message
from support.dense import dense_adjustment
from support.jumble import jumble
from support.messages import codes, figures
from support.shared import ROOT
from support.surveys import changed, survey

ALL = Criteria(most_ellipse=3, least_redundancy=0.3, most_mdb=10, most_shift=6, separable=True, sight_length=500)
CHECK = Criteria(most_proposals=0)
PLAN = ROOT / "examples" / "plan"


def planned(network):
    count = len(network.observations)
    return changed(network, value=np.full(count, np.nan), unused=text_array([Message("checks.planned")] * count))


def figures_of(result):
    return result_figures(result.examination, result.observations.columns, result.points.columns)


def thinned(sort, seed, datum="fixed", count=9, correlated=False):
    """A plan with as many observations taken out at random as leave it determined."""
    network = survey(sort, seed, count, datum, correlated)[0]
    for row in np.random.default_rng(seed).permutation(len(network.observations))[: len(network.observations) // 3]:
        fewer = changed(network, enabled=network.observations.enabled & (np.arange(len(network.observations)) != row))
        try:
            result = design(planned(fewer), CHECK).before
        except InputError:
            continue
        network = (
            fewer if result.summary["parts"] == 1 and "unobserved" not in result.points.columns["status"] else network
        )
    return planned(network)


def forecast_for(network, criteria):
    result = validate(Plan(network, ReadOptions()).network)
    model = NetworkModel(result.examination.statistics, result.examination.levels)
    offered = candidates_in_sight(model.network, criteria, ReadOptions())
    whole = with_exact_values(model.network.extended(offered), ReadOptions()).observations
    offered = whole.take(len(model.network.observations) + np.arange(len(offered)))
    offered = offered.take(np.flatnonzero(candidate_rows(model, offered)[1]))
    offered.id[:] = [f"c{number}" for number in range(len(offered))]
    return model, offered, Forecast(model, offered, criteria)


def assert_same(predicted, result):
    rows, full = result.examination.adjustment.rows, figures_of(result)
    assert_allclose(predicted.ellipse, full.ellipse, atol=1e-8)
    assert_allclose(predicted.redundancy, full.redundancy[rows], atol=1e-7)
    assert_allclose(predicted.mdb, full.mdb[rows], rtol=1e-5)
    assert_allclose(predicted.shift, full.shift[rows], rtol=1e-5, atol=1e-9)
    assert predicted.grouped.tolist() == full.grouped[rows].tolist()


def test_a_plan_has_the_figures_of_the_measured_network_but_no_tests():
    network = survey("spatial", 1)[0]
    plan, dense = design(planned(network), CHECK).before, dense_adjustment(network)
    assert_allclose(plan.observations.columns["mdb"], dense.mdb, rtol=2e-3)
    assert_allclose(plan.observations.columns["influential_bnr"], dense.influential_bnr, rtol=2e-3, atol=1e-3)
    assert_allclose(plan.points.columns["sigma_height"], dense.sigma[:, 2], rtol=2e-3)
    assert np.isnan([plan.observations.columns[name] for name in ("value", "w", "residual")]).all()
    assert plan.summary["overall_test"] is None


@pytest.mark.parametrize("datum", ["fixed", "free", "weighted"])
@pytest.mark.parametrize(("sort", "correlated"), [("levelling", True), ("trilateration", False), ("spatial", False)])
def test_each_predicted_gain_equals_a_full_readjustment(sort, correlated, datum):
    model, offered, forecast = forecast_for(thinned(sort, 2, datum, 6 if sort == "spatial" else 9, correlated), ALL)
    chosen = np.sort(np.random.default_rng(0).choice(len(offered), 3, replace=False))
    for number in range(1, 4):
        rows = np.flatnonzero(forecast.active)
        rough = forecast.rough_figures(
            len(model) + chosen[number - 1 : number], rows, np.arange(len(model.network.points))
        )
        forecast = forecast.toggled(len(model) + chosen[number - 1])
        network = replace(
            model.network,
            points=replace(
                model.network.points,
                role=model.network.points.role % 3,
                height_role=model.network.points.height_role % 3,
            ),
        ).extended(offered.take(chosen[:number]))
        assert_same(exact := forecast.figures(), validate(network))
        assert_allclose(rough.ellipse[0], exact.ellipse, atol=1e-9)
        assert_allclose(rough.mdb[0], exact.mdb[:-1], rtol=1e-6)
    if not correlated:
        row = int(forecast.redundancy[: len(model)].argmax())
        enabled = network.observations.enabled & (np.arange(len(network.observations)) != model.rows[row])
        assert_same(forecast.toggled(row).figures(), validate(changed(network, enabled=enabled)))


@pytest.mark.parametrize(
    ("sort", "datum"), [("levelling", "fixed"), ("trilateration", "free"), ("total station", "fixed")]
)
def test_the_failures_that_each_proposal_leaves_are_those_of_a_readjustment(sort, datum):
    criteria = replace(ALL, most_ellipse=5, most_shift=9, most_mdb=16, most_proposals=5)
    found = design(thinned(sort, 3, datum), criteria)
    table, network = found.proposals.sheet.columns, found.after.network
    for number, left in enumerate(table["failures"], start=1):
        later = np.isin(network.observations.id, table["id"][number:])
        assert left == failure_count(
            figures_of(validate(changed(network, enabled=network.observations.enabled & ~later))), criteria
        )
    assert left < failure_count(figures_of(found.before), criteria)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("sort", "criteria"),
    [
        ("levelling", Criteria(least_redundancy=0.3, separable=True, sight_length=330)),
        ("trilateration", Criteria(least_redundancy=0.12, sight_length=330)),
    ],
)
def test_the_choice_against_an_exhaustive_search(sort, criteria, seed):
    network = thinned(sort, seed, count=6 if sort == "trilateration" else 7)
    model, offered, start = forecast_for(network, criteria)
    cost, found = costs(offered, model.adjustment.coordinates, criteria), design(network, criteria)
    ours = 0.0 if found.after is None else found.proposals.sheet.columns["cost"].sum()
    assert (found.after or found.before).verdict.state == "passed"
    cheapest = ours
    for size in range(int(ours / cost.min()) + 1):
        for subset in combinations(range(len(offered)), size):
            if cost[list(subset)].sum() < cheapest - 1e-9:
                forecast = start
                for row in subset:
                    forecast = forecast.toggled(len(model) + row)
                cheapest = cheapest if total_shortfall(forecast.figures(), criteria) else cost[list(subset)].sum()
    assert ours <= 1.1 * cheapest


def test_what_is_spared_can_all_go_together():
    network, criteria = (
        planned(survey("total station", 1)[0]),
        Criteria(most_ellipse=6, least_redundancy=0.05, separable=True),
    )
    found = design(network, criteria)
    spare = np.isin(network.observations.id, as_dict(found)["spare"])
    assert found.before.verdict.state == "passed" and spare.sum() > 10
    assert (
        design(changed(network, enabled=~spare), replace(criteria, most_proposals=0)).before.verdict.state == "passed"
    )
    assert not as_dict(design(survey("total station", 1)[0], criteria))["spare"]  # what is measured costs nothing more


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_any_network_can_be_planned(seed):
    try:
        found = design(jumble(seed)[0], replace(ALL, most_proposals=2))
    except InputError:
        reject()
    json.dumps(as_dict(found), allow_nan=False)
    if found.after is not None:
        assert found.proposals.sheet.columns["failures"][-1] == failure_count(figures_of(found.after), ALL)


def test_the_command_line_with_candidates_from_a_table(tmp_path, capsys):
    (tmp_path / "more.csv").write_text(
        "type,from,to,value\ndistance,B,T,\ndistance,A,B,\ndistance,E2,T,\nheight_difference,A,B,\n"
    )
    flags = ["--least-redundancy", "0.05", "--candidates", str(tmp_path / "more.csv")]
    assert main(["design", str(PLAN), *flags, "--strict", "--json", "-"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert found["proposals"] and {row["to"] for row in found["proposals"]} == {"T"}
    assert (
        found["observations"][-1]["fails"] == ["redundancy"]
        and found["after"]["observations"][-1]["stage"] == "proposed"
    )
    assert main(["design", str(PLAN), *flags]) == 0
    assert "Candidate 4 was not considered" in capsys.readouterr().out
    assert main(["adjust", str(PLAN)]) == 2


def test_planned_angles_take_their_sigma_in_the_stated_unit(tmp_path):
    (tmp_path / "points.csv").write_text("id,east,north,role\nA,0,0,fixed\nB,200,0,fixed\nP,100,100,free\n")
    (tmp_path / "observations.csv").write_text("type,from,to,value,sigma\nazimuth,A,P,,2\nazimuth,B,P,,\n")
    options = ReadOptions(planned=True, angle_unit="gon", angle_sigma=2)
    points = design(read_network(tmp_path, options=options), CHECK, Settings(), options).before.points.columns
    assert points["sigma_east"][2] == pytest.approx(np.hypot(100, 100) * 2e-3 * np.pi / 200)
    with pytest.raises(InputError) as refused:
        read_network(tmp_path, options=ReadOptions(planned=True))
    assert "angle_unit" in [action.option for action in refused.value.problems[0].actions]


def test_a_planned_sight_needs_positions_and_known_points(tmp_path):
    (tmp_path / "points.csv").write_text("id,east,north\nA,0,0\nB,,\n")
    for row, code in (("distance,A,B,,2", "plan.no_position"), ("distance,A,X,,2", "checks.unknown_end")):
        (tmp_path / "observations.csv").write_text(f"type,from,to,value,sigma\n{row}\n")
        with pytest.raises(InputError) as refused:
            design(read_network(tmp_path, options=ReadOptions(planned=True)))
        assert code in codes(refused.value)


def test_a_planned_sight_without_a_sigma_names_the_option_that_gives_one(tmp_path):
    (tmp_path / "points.csv").write_text("id,east,north\nA,0,0\nB,100,0\n")
    (tmp_path / "observations.csv").write_text("type,from,to,value\ndistance,A,B,\n")
    with pytest.raises(InputError) as refused:
        design(read_network(tmp_path, options=ReadOptions(planned=True)))
    (problem,) = refused.value.problems
    assert (problem.code, problem.actions) == ("plan.no_sigma", (Action("distance_sigma"),))


def test_a_failed_criterion_names_its_points_or_observations_the_worst_first():
    before = design(planned(survey("trilateration")[0]), Criteria(most_ellipse=4, most_mdb=12, most_proposals=0)).before
    ellipse, _, mdb = before.verdict.findings[:3]
    for rows, values, limit in (
        (ellipse.points, before.points.columns["ellipse_major"], 0.004),
        (mdb.observations, before.observations.columns["mdb"], 0.012),
    ):
        assert rows and sorted(rows) == np.flatnonzero(values > limit).tolist()
        assert (np.diff(values[list(rows)]) <= 0).all()
    assert figures(mdb, "plan.length")["value"] == before.observations.columns["mdb"].max()


def test_a_new_point_that_no_observation_reaches_fails_the_plan():
    network = planned(survey("levelling")[0])
    verdict = design(
        replace(network, points=network.points.with_new(["X"])), Criteria(least_redundancy=0, most_proposals=0)
    ).before.verdict
    assert (verdict.state, list(figures(verdict, "plan.meets_unreached")["points"])) == ("failed", ["X"])


def test_the_factor_on_the_sigmas_holds_for_those_from_the_options_too(tmp_path):
    (tmp_path / "points.csv").write_text("id,east,north,role\nA,0,0,fixed\nB,200,0,fixed\n")
    (tmp_path / "observations.csv").write_text("type,from,to,value,sigma\ndistance,A,B,,\ndistance,B,A,,1\n")
    options = ReadOptions(planned=True, distance_sigma=(2, 0), scale_sigmas=3)
    plan = design(read_network(tmp_path, options=options), CHECK, options=options).before
    assert_allclose(plan.observations.columns["sigma"], [0.006, 0.003])
