"""The DIA method on networks, against readjusting and against simulated surveys."""

import json

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import InputError, Questions, Settings, as_dict, assess, validate
from misclosure.cli.main import main
from misclosure.core.adjustment.solve import adjust
from misclosure.core.dia import risk
from misclosure.core.model.network import AXES, Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.questions import RULES
from misclosure.core.reliability.internal import observation_statistics
from misclosure.core.reliability.levels import Levels
from support.dense import dense_adjustment
from support.gnss import static_network
from support.jumble import jumble
from support.messages import codes
from support.shared import ROOT
from support.surveys import changed, levelling, measured, survey, with_errors, with_points


def assessed(network, *topics, settings=None, **questions):
    return assess(validate(network, settings), Questions(topics, **questions))


def sections(network, *topics, **more):
    return as_dict(assessed(network, *topics, **more))["sections"]


def seen_from(network, truth, station, move):
    """The values if the instrument at that station stood elsewhere."""
    moved, random = truth.copy(), np.random.default_rng
    moved[station] += move
    difference = (
        measured(network, moved, random(0), 0).observations.value
        - measured(network, truth, random(0), 0).observations.value
    )
    return changed(network, value=network.observations.value + difference * (network.observations.station == station))


def planted(kind):
    sort = {"benchmark": "levelling", "staff-scale": "levelling", "vector": "vectors"}.get(kind, "spatial")
    network, truth = survey(sort, 3, 9, noise=0.0)
    observations, coordinates = network.observations, network.points.coordinates.copy()
    if kind in ("control", "benchmark"):
        move = [0.03, -0.04] if kind == "control" else [0.02]
        coordinates[8, slice(2) if kind == "control" else slice(2, 3)] -= move
        return with_points(network, coordinates=coordinates), truth, f"{kind}:P8", move
    if kind in ("centring", "instrument-height"):
        move = [0.02, 0.015] if kind == "centring" else [0.05]
        return (
            seen_from(network, truth, 4, [*move, 0] if kind == "centring" else [0, 0, *move]),
            truth,
            f"{kind}:P4",
            move,
        )
    if kind == "vector":
        return with_errors(network, {12: 0.03, 13: -0.04, 14: 0.03}), truth, "vector:13", [0.03, -0.04, 0.03]
    if kind == "index":
        return (
            changed(network, value=observations.value + 1e-4 * observations.of(Kind.ZENITH_ANGLE)),
            truth,
            kind,
            [1e-4],
        )
    second = observations.of(Kind.SLOPE_DISTANCE, Kind.HEIGHT_DIFFERENCE) & (observations.station % 2 == 0)
    size = {"scale": 8e-5, "constant": 0.0175, "staff-scale": 8e-4}[kind]
    value = observations.value + second * size * (1 if kind == "constant" else observations.value)
    return changed(network, value=value, group=np.where(second, "B", "A").astype(object)), truth, f"{kind}:B", [size]


@pytest.mark.parametrize(
    "kind",
    ["control", "benchmark", "centring", "instrument-height", "vector", "index", "scale", "constant", "staff-scale"],
)
def test_a_planted_fault_ranks_first_and_its_adaptation_gives_the_truth(kind):
    network, truth, name, bias = planted(kind)
    found = sections(network, "causes")
    first = found["hypotheses"]["rows"][0]
    assert (first["name"], first["significant"]) == (name, True)
    assert_allclose(first["bias"], bias, rtol=2e-3)
    for point, row in enumerate(found["adapted"]["rows"]):
        for axis, key in enumerate(AXES):
            assert row[key] is None or row[key] == pytest.approx(truth[point, axis], abs=2e-5)


@pytest.mark.parametrize("kind", ["control", "benchmark", "centring", "instrument-height", "constant"])
def test_the_plain_verdict_names_such_a_fault_and_snooping_spares_the_observations(kind):
    result = validate(planted(kind)[0], Settings(snoop=True))
    assert (result.verdict.state, result.verdict.cause, len(result.snooping)) == ("failed", "fault", 0)
    kinds = {"centring": "miscentred", "instrument-height": "instrument_height", "constant": "prism"}
    first = result.verdict.explanations[0]
    (cause,) = first.causes
    assert cause.kind == kinds.get(kind, "control_moved")
    assert abs(cause.size) == pytest.approx(np.linalg.norm(planted(kind)[3]), rel=0.01)
    assert kind == "constant" or result.network.points.id[cause.points[0]] == planted(kind)[2].partition(":")[2]


def test_a_benchmark_on_one_line_cannot_be_told_from_a_blunder_in_it():
    verdict = validate(with_errors(levelling("A B, B C, C D, D B, B D, D E, C F", "AEF"), {0: 0.03})).verdict
    twins = [one.causes[0] for one in verdict.explanations if one.twins == verdict.explanations[0].twins]
    assert {("blunder", (0,), ()), ("control_moved", (0,), (0,))} <= {(c.kind, c.observations, c.points) for c in twins}
    assert "control point A" in verdict.headline and "no test can rule out" in verdict.headline
    first, second = verdict.explanations[:2]
    assert first.twins == second.twins and [(one.kind, one.observations) for one in second.causes] == [
        ("blunder", (0,))
    ]


def test_the_earths_curvature_does_not_make_the_only_fixed_point_testable():
    rows = sections(static_network(seed=1).network(fixed=("P0",)), "causes")["hypotheses"]["rows"]
    blind = {row["name"]: row["blind"] for row in rows if row["name"].endswith(":P0")}
    assert blind == dict.fromkeys(["control:P0", "benchmark:P0", "control-3d:P0"], True)


def test_adapting_equals_freeing_the_point_or_removing_the_observations():
    network = survey("total station", 5)[0]
    role = np.where(np.arange(9) == 8, Role.FREE, network.points.role)
    for name, dense in (
        ("control:P8", dense_adjustment(with_points(network, role=role))),
        ("observation:4+9", dense_adjustment(network, [3, 8])),
    ):
        rows = sections(network, adapt=name)["adapted"]["rows"]
        assert_allclose([(row["east"], row["north"]) for row in rows], dense.coordinates[:, :2], rtol=0, atol=1e-6)
        assert_allclose([(row["sigma_east"], row["sigma_north"]) for row in rows], dense.sigma[:, :2], rtol=1e-3)


def test_a_remeasurement_takes_the_place_of_the_old_value():
    network = survey("trilateration", 2, noise=0.5)[0]
    again = f"8={float(network.observations.value[7])}"
    found = sections(with_errors(network, {7: 0.1}), remeasured=(again,))["remeasured"]
    assert (found["findings"][0]["code"], found["findings"][0]["warning"]) == ("solutions.remeasured", False)
    assert_allclose(
        [row["east"] for row in found["rows"]], dense_adjustment(network).coordinates[:, 0], rtol=0, atol=1e-6
    )


def test_the_v_test_of_a_function_against_the_dense_cofactors():
    network = survey("spatial", 2)[0]
    asked = ("height(P4) - 0.5*height(P1) - 0.5 * height(P7) = 1", "azimuth(P1,P4)=100")
    sag, bearing = sections(network, v_tests=asked)["v_tests"]["rows"]
    dense = dense_adjustment(network)
    weights = np.array([{(4, 2): 1, (1, 2): -0.5, (7, 2): -0.5}.get(cell, 0) for cell in dense.cells])
    sigma = np.sqrt(weights @ dense.cofactors[: len(weights), : len(weights)] @ weights)
    assert sag["v"] == pytest.approx((dense.coordinates[[4, 1, 7], 2] @ (1, -0.5, -0.5) - 1) / sigma, rel=1e-5)
    assert bearing["v"] * bearing["sigma"] == pytest.approx(
        np.arctan2(*(dense.coordinates[4] - dense.coordinates[1])[:2]) - np.pi / 2
    )


def test_variance_components_find_the_group_whose_sigmas_are_wrong():
    network = survey("total station", 1, 36)[0]
    observations = network.observations
    network = changed(
        network, sigma=np.where(observations.of(Kind.DISTANCE), observations.sigma / 3, observations.sigma)
    )
    for row in sections(network, "weights")["variance_components"]["rows"]:
        assert row["factor"] == pytest.approx(3 if row["type"] == "distance" else 1, abs=3 * row["factor_sigma"])


def test_the_robust_methods_and_the_loops_agree_with_snooping():
    found = sections(with_errors(survey("levelling", 1, 16, noise=0.6)[0], {20: 0.04}), "weights")["robust"]
    assert found["rows"][0]["id"] == "21" and found["rows"][0]["soft_outlier"] > 0.02
    assert [finding["warning"] for finding in found["findings"]] == [False, False]
    robust, loops = found["findings"]
    assert (robust["code"], loops["code"]) == ("weights.agree", "weights.loops")
    assert loops["figures"]["w_difference"] < 1e-6


def test_adjust_test_and_adapt_end_to_end_agrees_with_the_predictions():
    """Each simulated survey is adjusted and tested, and then adjusted without the observation with the largest |w|."""
    network, truth = survey("levelling", 4, 6)
    runs, tolerance, random = 500, 0.003, np.random.default_rng(1)
    columns = validate(network, Settings(tolerance=1000 * tolerance)).points.columns
    point = int(np.nanargmax(columns["risk"]))
    name, bias = columns["risk_observation"][point], columns["risk_bias"][point]
    row = int(name) - 1
    asked = {"focus": f"P{point}", "observation": name, "bias": 1000 * bias, "tolerance": 1000 * tolerance}
    predicted = {one["outcome"]: one for one in sections(network, "risk", **asked)["after_testing"]["rows"]}

    blamed, errors, levels, wider = [], [], Levels(Settings()), adjust(network, truth)
    for _ in range(runs):
        sample = with_errors(measured(network, truth, random), {row: bias})
        adjustment = adjust(sample, truth, wider=wider)
        w = np.abs(observation_statistics(adjustment, levels).w)
        blamed.append(w.argmax() if w.max() > levels.threshold(len(w)) else -1)
        if blamed[-1] >= 0:
            adjustment = adjust(sample, truth, np.arange(len(w)) != blamed[-1], wider=wider)
        errors.append(adjustment.coordinates[point, 2] - truth[point, 2])
    blamed, errors = np.array(blamed), np.array(errors)
    for chance, count in (
        (predicted["missed"]["probability"], blamed < 0),
        (predicted["identified"]["probability"], blamed == row),
        (columns["risk"][point], np.abs(errors) > tolerance),
    ):
        assert 0.05 < chance < 0.95 and count.mean() == pytest.approx(
            chance, abs=3.5 * np.sqrt(chance * (1 - chance) / runs)
        )
    assert errors.mean() == pytest.approx(
        predicted["after testing"]["bias_components"][0], abs=3.5 * errors.std() / runs**0.5
    )


@pytest.mark.parametrize("sort", ["levelling", "trilateration"])
def test_the_worst_case_is_the_worst_of_an_exhaustive_search(sort):
    result = validate(survey(sort, 6, 9)[0], Settings(tolerance=4, samples=2000))
    model = risk.NetworkModel(result.examination.statistics, result.examination.levels)
    rule = risk.LargestW(risk.space_around(model, np.zeros(0, dtype=int)))
    evidence = rule.space.sample(2000)
    for point in (1, 4, 7):
        target = risk.Target.function(model, risk.point_quantity(model, point).gradient)
        sizes = [*np.arange(1, 9, 0.25), 12, 20, 1000]
        worst = max(
            risk.evaluate(rule, truth, size, target, evidence).risk(0.004).value
            for truth in range(len(model))
            for size in sizes
        )
        assert result.points.columns["risk"][point] == pytest.approx(worst, rel=0.05)


def test_testing_cannot_protect_a_spur_or_a_point_within_a_series():
    result = validate(levelling("J a, a K, J K, K J, J L, L K, J L, L K, K S", "J"), Settings(tolerance=8))
    columns = result.points.columns
    assert dict(zip(columns["id"][1:], (columns["risk"][1:] > 0.999).tolist())) == {
        "a": True,
        "K": False,
        "L": False,
        "S": True,
    }
    assert "The tests cannot keep points a and S" in str(result.verdict)


def test_a_large_network_gets_the_same_risk_from_the_observations_nearby(monkeypatch):
    network, asked = survey("levelling", 1, 64)[0], Settings(tolerance=3, select_points=("P27",))
    whole = validate(network, asked).points.columns
    monkeypatch.setattr(risk, "MOST_HYPOTHESES", 60)
    near = validate(network, asked).points.columns
    assert np.flatnonzero(np.isfinite(near["risk"])).tolist() == [27]
    assert near["risk"][27] == pytest.approx(whole["risk"][27], rel=0.06)


def test_the_decision_matrix_agrees_with_the_identifiability():
    network, chosen = survey("trilateration", 1)[0], ("2", "9", "14")
    rows = sections(network, "confusion", select=chosen)["confusion"]["rows"]
    columns = validate(network, Settings(identifiability=True)).observations.columns
    for name, row in zip(chosen, rows[1:]):
        known = columns["p_identified"][int(name) - 1], columns["p_missed"][int(name) - 1]
        assert (row["blames"][name], row["accepted"]) == pytest.approx(known, abs=0.012)
        assert row["accepted"] + sum(row["blames"].values()) + row["other"] == pytest.approx(1)


def test_undecided_names_what_to_remeasure_and_redundancy_2_gives_the_partition():
    network = with_errors(levelling("A B, B C, C A, B D, D C", "A"), {3: 0.02})
    found = sections(network, "rules", rule="undecided", settings=Settings(samples=2000))
    (finding,) = found["decisions"]["findings"]
    assert (finding["code"], finding["observations"]) == ("rules.decision.undecided", ["4", "5"])
    assert "decided" not in found
    plot = found["decisions"]["plots"]["partition"]
    assert np.hypot(*(plot["series"][-1][axis][0] for axis in "xy")) ** 2 == pytest.approx(
        validate(network).summary["omega"]
    )
    assert np.array(plot["regions"]["cells"])[80, 80] == 0
    rules = {row["rule"]: row for row in found["rules"]["rows"]}
    assert list(rules) == list(RULES)
    assert (
        rules["detection"]["identified"] == 0
        and rules["largest-w"]["availability"] == 1 > rules["undecided"]["availability"]
    )


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0, 8, 300]), st.booleans())
def test_any_network_can_be_assessed(seed, sigmas, snoop):
    network = jumble(seed)[0]
    network = with_errors(network, {0: sigmas * network.observations.sigma[0]})
    try:
        result = validate(
            network, Settings(snoop=snoop, skip_unusable=True, samples=200, identifiability=True, tolerance=9)
        )
    except InputError:
        reject()
    json.dumps(as_dict(result), allow_nan=False)
    found = as_dict(assess(result))["sections"]
    assert all(section["findings"] for section in found.values()) and found


@pytest.mark.parametrize(
    ("asked", "code"),
    [
        ({"focus": "nowhere"}, "quantity.unreadable"),
        ({"focus": "P0"}, "quantity.constant"),
        ({"focus": "height(P4)"}, "quantity.undetermined"),
        ({"focus": "distance(P4,P4)"}, "quantity.no_points"),
        ({"focus": "angle(P4)"}, "quantity.unknown"),
        ({"focus": "east(P4) + azimuth(P4,P5)"}, "quantity.mixed"),
        ({"v_tests": ("P4=1",)}, "quantity.several"),
        ({"v_tests": ("east(P4)",)}, "solutions.no_number"),
        ({"adapt": "control:P4"}, "hypotheses.unknown"),
        ({"observation": "999"}, "lookup.no_observation"),
        ({"threats": "X"}, "lookup.no_point"),
        ({"remeasured": ("1=-5",)}, "solutions.bad_value"),
    ],
)
def test_a_bad_question_is_refused(asked, code):
    with pytest.raises(InputError) as refused:
        assessed(survey("trilateration")[0], "risk", **asked)
    assert code in codes(refused.value)


def test_the_command_line(capsys):
    example = str(ROOT / "examples" / "trilateration")
    assert (
        main(["assess", example, "--topics", "causes,risk", "--focus", "P5", "--tolerance", "8", "--samples", "2000"])
        == 0
    )
    text = capsys.readouterr().out
    assert "observation:23" in text and "point P5, with a tolerance of 8 mm" in text and "Rules compared" not in text
    assert main(["adjust", example, "--identifiability", "--tolerance", "8", "--samples", "2000", "--json", "-"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["observations"][0]["mib"] > result["observations"][0]["mdb"] and 0 < result["points"][5]["risk"] < 1
