"""Baselines and GNSS positions: their tests as a whole, their loops, and the mistakes that are made with them."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from misclosure.api import Settings, validate
from misclosure.core.model.gnss import gnss_observations
from support.gnss import ORIGIN, static_network
from support.gnss_mistakes import mixed, rtk, static


def by_id(result, name):
    columns = result.section(name).sheet.columns
    return {key: {field: column[row] for field, column in columns.items()} for row, key in enumerate(columns["id"])}


def first_cause(result):
    (cause,) = result.verdict.explanations[0].causes
    network = result.network
    measurements = {name.partition(".")[0] for name in network.observations.id[list(cause.observations)]}
    return cause.kind, measurements, network.points.id[list(cause.points)].tolist()


def remedied(network, result):
    return validate(network, Settings(**{one.option: one.value for one in result.verdict.explanations[0].actions}))


def geocentric_omega(survey, covariance, kept):
    """By the textbook, in X, Y and Z, with P0 held."""
    names = list(survey.truth)
    incidence = np.array(
        [[(name == end) - (name == start) for name in names[1:]] for start, end, *_ in survey.measurements]
    )
    rows = np.repeat(kept, 3)
    design = np.kron(incidence, np.eye(3))[rows]
    misfit = np.ravel(
        [value - survey.geocentric[end] + survey.geocentric[start] for start, end, value, *_ in survey.measurements]
    )
    whiten = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(rows, rows)]))
    return np.linalg.lstsq(whiten @ design, whiten @ misfit[rows], rcond=None)[1][0]


@pytest.mark.parametrize("correlation", [0.0, 0.3])
def test_the_whole_test_and_the_loops_agree_with_a_geocentric_computation(correlation):
    survey = static_network(seed=3)
    survey.baseline("P1", "P0")
    starts, ends, values, blocks, _ = zip(*survey.measurements)
    root = linalg.block_diag(*map(np.linalg.cholesky, blocks))
    covariance = root @ np.kron((1 - correlation) * np.eye(len(blocks)) + correlation, np.eye(3)) @ root.T
    ids, network = [f"G{number}" for number in range(len(blocks))], survey.network(fixed=["P0"])
    observations, correlations = gnss_observations(ids, ORIGIN, starts, ends, np.array(values), [covariance])
    result = validate(replace(network, observations=observations.linked_to(network.points), correlation=correlations))

    rows, every = by_id(result, "baselines"), np.ones(len(ids), dtype=bool)
    whole = geocentric_omega(survey, covariance, every)
    for number, name in enumerate(ids):
        without = geocentric_omega(survey, covariance, np.arange(len(ids)) != number)
        assert rows[name]["statistic"] == pytest.approx(whole - without, abs=1e-3)
        assert_allclose([rows[name][axis] for axis in ("dx", "dy", "dz")], values[number], atol=1e-7, rtol=0)
    assert stats.ncx2.sf(rows["G0"]["limit"], 3, result.summary["noncentrality"]) == pytest.approx(0.8)

    loops = by_id(result, "gnss_loops").values()
    assert 3 * len(loops) == result.summary["redundancy"]
    assert [loop["baselines"] for loop in loops if loop["kind"] == "repeat"] == [["G0", "G16"]]
    for loop in loops:
        signs = np.zeros(len(ids))
        for name, point in zip(loop["baselines"], loop["points"]):
            signs[ids.index(name)] = 1 if starts[ids.index(name)] == point else -1
        sums, misclosure = np.kron(signs, np.eye(3)), signs @ np.array(values)
        statistic = misclosure @ np.linalg.solve(sums @ covariance @ sums.T, misclosure)
        assert (loop["normalised"] ** 2, loop["misclosure"]) == pytest.approx(
            (statistic, np.linalg.norm(misclosure)), 1e-5
        )
        assert loop["misclosure_up"] == pytest.approx(survey.axes[loop["points"][0]][2] @ misclosure, abs=3e-5)


def test_loops_close_between_the_marks_whatever_the_antenna_heights():
    campaign = static(1, size=150_000)
    campaign.survey.seed = None
    campaign.survey.measurements.clear()
    for session, start, ends in (("A", "P0", ["P2", "P8"]), ("B", "P8", ["P2"]), ("A", "P2", ["P8"])):
        campaign.observe(session, start, ends)
    campaign.observe("C", "P0", [""])
    result = validate(campaign.network(ellipsoidal=True))
    section = result.section("gnss_loops")
    assert section.sheet.columns["misclosure"].max() < 1e-6
    trivial = section.findings[-1]
    assert (trivial.code, trivial.figures["sessions"], trivial.figures["count"]) == ("gnss_loops.trivial", ["A"], 1)
    position = by_id(result, "baselines")["G5"]
    assert_allclose(
        [position[axis] for axis in ("dx", "dy", "dz")], campaign.survey.measurements[4][2], rtol=0, atol=1e-5
    )


def test_a_baseline_that_fails_only_as_a_whole_fails_the_network():
    survey = static_network(side=4)
    start, end, value, *rest = survey.measurements[16]
    survey.measurements[16] = (start, end, value + np.array([0.010, 0.0135, 0.031]) @ survey.axes[start], *rest)
    result = validate(survey.network(fixed=["P0"]))
    assert result.summary["overall_test"]["passed"]
    assert np.nanmax(np.abs(result.observations.columns["w"])) < result.summary["critical_w"]
    assert result.verdict.state == "failed"
    assert by_id(result, "baselines")["G17"]["status"] == "suspect"
    assert result.summary["statuses"]["suspect"] == 3


def test_snooping_takes_the_whole_of_a_baseline_that_is_wrong_in_one_direction():
    survey = static_network()
    start, end, value, *rest = survey.measurements[5]
    survey.measurements[5] = (start, end, value + 0.1 * survey.axes[start][0], *rest)
    result = validate(survey.network(fixed=["P0"]), Settings(snoop=True))
    assert sorted(result.snooping.columns["id"]) == ["G6.east", "G6.height", "G6.north"]
    assert result.summary["omega"] < 1e-3
    assert "after removing 1 baseline" in result.verdict.headline
    assert by_id(result, "baselines")["G6"]["statistic"] == pytest.approx(result.examination.first.omega, 1e-4)


def test_of_two_baselines_to_a_rover_neither_is_blamed_alone():
    campaign = rtk(5)
    campaign.shift(4, (0.1, 0.05, -0.1))
    result = validate(campaign.network(ellipsoidal=True), Settings(snoop=True))
    assert first_cause(result) == ("blunder", {"G5", "G17"}, [])
    assert result.verdict.state == "unsettled"
    assert result.network.points.id[result.examination.stakes.points].tolist() == ["R4"]
    groups = [set(result.network.observations.id[group]) for group in result.inseparable]
    assert {"G1.east", "G13.east"} in groups


def test_levelling_checks_only_the_height_of_a_baseline_and_a_position_is_no_benchmark():
    campaign = rtk(1)
    del campaign.survey.measurements[3:]
    campaign.fixed = ["B1"]
    campaign.survey.levelled("B1", "R1")
    campaign.survey.position("R5")
    campaign.survey.levelled("B1", "R5")
    result = validate(campaign.network())
    row = by_id(result, "baselines")["G2"]
    assert (row["freedom"], np.isnan(row["w_east"]), np.isnan(row["w_up"])) == (1, True, False)
    assert result.points.columns["status"][2] == "unchecked"
    assert not len(result.loops)


def antenna_height(campaign):
    campaign.displace("P2", campaign.occupation("S5", "P2"), (0, 0, 0.2))
    return "antenna_height", {"G13", "G14", "G15"}, ["P2"]


def off_centre(campaign):
    campaign.displace("P2", campaign.occupation("S5", "P2"), (0.03, -0.02, 0))
    return "miscentred", {"G13", "G14", "G15"}, ["P2"]


def name_in_one_baseline(campaign):
    campaign.rename([12], {"P2": "P3"})
    return "wrong_target", {"G13"}, ["P2"]


def name_of_an_occupation(campaign):
    campaign.rename(campaign.occupation("S5", "P2"), {"P2": "P1"})
    return "wrong_station", {"G13", "G14", "G15"}, ["P2"]


def backwards(campaign):
    campaign.rename([12], {"P2": "P8", "P8": "P2"})
    return "backwards", {"G13"}, ["P8", "P2"]


@pytest.mark.parametrize(
    ("spoil", "labelled"),
    [
        (antenna_height, True),
        (antenna_height, False),
        (off_centre, True),
        (name_of_an_occupation, False),
        pytest.param(name_in_one_baseline, True, marks=pytest.mark.long),
        pytest.param(backwards, True, marks=pytest.mark.long),
    ],
)
def test_a_mistake_is_named_and_its_remedy_works(spoil, labelled):
    campaign = static(5, labelled=labelled)
    truth = spoil(campaign)
    network = campaign.network(ellipsoidal=True)
    result = validate(network)
    assert first_cause(result) == truth
    after = remedied(network, result)
    assert after.verdict.state == "passed"
    assert_allclose(after.examination.adjustment.coordinates, list(campaign.survey.truth.values()), rtol=0, atol=0.025)


def test_the_only_fixed_point_is_never_blamed():
    campaign = static(5)
    campaign.fixed = ["P2"]
    campaign.shift(12, (0.02, 0.02, 0.03))
    result = validate(campaign.network())
    causes = [cause for one in result.verdict.explanations for cause in one.causes]
    assert causes
    assert not {cause.kind for cause in causes} & {"control_moved", "geoid", "gnss_frame"}


def sloping(longitude, latitude):
    return 2.5 * (longitude - 10.7) + 0.01 * np.sin(40 * latitude)


@pytest.mark.parametrize(
    ("stated", "kind"),
    [({"geoid": sloping, "size": 15_000}, "geoid"), ({"too_good": (4, 6, 1.3), "size": 15_000}, "sigmas")],
)
def test_no_baseline_is_blamed_for_the_geoid_or_for_hopeful_sigmas(stated, kind):
    result = validate(mixed(3, **stated).network(), Settings(snoop=True))
    assert first_cause(result)[0] == kind
    assert not len(result.snooping)


def test_a_baseline_that_two_others_outvote_in_height_is_not_blamed_with_confidence():
    survey = static_network()
    survey.baseline("P2", "P4")
    for number, (start, end, value, *rest) in enumerate(survey.measurements):
        if "P2" in (start, end) and "P4" not in (start, end):
            survey.measurements[number] = (
                start,
                end,
                value + (0.2 if end == "P2" else -0.2) * survey.axes["P2"][2],
                *rest,
            )
    result = validate(survey.network(fixed=["P0"]), Settings(snoop=True))
    first, second = result.verdict.explanations[:2]
    assert {first.causes[0].kind, second.causes[0].kind} == {"antenna_height", "blunder"}
    assert first.probability < 0.8
    assert result.verdict.state != "passed"
