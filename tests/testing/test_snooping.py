import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, validate
from misclosure.core.model.observation_types import Kind
from support.dense import dense_adjustment
from support.messages import codes, figures
from support.surveys import SORTS, changed, levelling, survey, with_errors

SNOOP = Settings(snoop=True)
# Junctions J and K, tied by three lines and a direct section, and a spur to S.
LINES = "J a, a b, b K, J c, c K, J d, d K, J K, K S"


def by_id(result, name):
    sheet = result.points if name == "status of point" else result.observations
    return dict(zip(sheet.columns["id"], sheet.columns[name.split()[0]]))


def unsettled_but_the_spur(result):
    """S is in doubt too if it is plausible that K stands for two marks."""
    return [name for name, status in by_id(result, "status of point").items() if status == "unsettled" and name != "S"]


def apart(network, rows):
    """The first three that have no point in common. Two blunders at one point can pass for one mistake there."""
    chosen, taken = [], set()
    for row in rows:
        ends = {network.observations.station[row], network.observations.target[row]}
        if not ends & taken:
            chosen.append(row)
            taken |= ends
    return np.array(chosen[:3])


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("sort", SORTS)
def test_rank_one_updates_equal_readjusting_from_scratch(sort, correlated):
    network, _ = survey(sort, 7, 16 if sort in SORTS[:2] else 9, "free", correlated, noise=0.6)
    mdb = validate(network).observations.columns["mdb"]
    planted = apart(network, np.argsort(mdb / network.observations.sigma))
    network = with_errors(network, dict(zip(planted, mdb[planted] * (6, -4, 3))))
    result = validate(network, SNOOP)
    steps = result.snooping.columns
    assert sorted(result.snooping_observations) == sorted(planted)
    for number, row in enumerate(result.snooping_observations):
        dense = dense_adjustment(network, result.snooping_observations[:number])
        top = np.nanargmax(np.abs(dense.w))
        assert dense.rows[top] == row
        assert (steps["w"][number], steps["estimated_bias"][number]) == pytest.approx(
            (dense.w[top], dense.estimated_bias[top]), rel=2e-3
        )
    final = dense_adjustment(network, planted)
    assert_allclose(result.observations.columns["w"][final.rows], final.w, atol=1e-4)
    assert steps["variance_factor"][-1] == pytest.approx(final.omega / final.redundancy, rel=5e-3)
    assert codes(result.verdict.headline) == ["headline.passed.after"]
    assert result.verdict.headline.figures == {"removed": 3}


@pytest.mark.parametrize("sort", ["levelling", "total station"])
def test_a_removed_observation_shows_its_misfit_against_the_others(sort):
    network, _ = survey(sort, 8, 12, noise=0.0)
    error = 30 * network.observations.sigma[9]
    columns = validate(with_errors(network, {9: error}), SNOOP).observations.columns
    assert columns["status"][9] == "removed"
    assert (columns["residual"][9], columns["estimated_bias"][9]) == pytest.approx((error, error), rel=1e-3)
    assert columns["adjusted"][9] == pytest.approx(network.observations.value[9], abs=1e-8)


def test_without_snooping_nothing_is_removed_but_the_culprit_is_told_from_its_echoes():
    network, _ = survey("levelling", 9, 16)
    result = validate(with_errors(network, {20: 0.06}))
    columns = result.observations.columns
    suspects = np.flatnonzero(columns["status"] == "suspect")
    assert len(result.snooping) == 0 and len(suspects) > 1
    assert columns["reason"][20].code == "status.blunder"
    assert all(figures(columns["reason"][row], "status.echo")["blamed"] == "21" for row in suspects if row != 20)


def test_sections_in_series_are_one_hypothesis():
    result = validate(with_errors(levelling(LINES, "J"), {1: 0.03}))
    assert [group.tolist() for group in result.inseparable] == [[0, 1, 2], [3, 4], [5, 6]]
    assert by_id(result, "inseparable_from")["2"] == ["1", "3"]
    assert figures(result.verdict, "headline.blunder_in_group")["count"] == 3
    assert unsettled_but_the_spur(result) == ["a", "b"]


@pytest.mark.parametrize("fixed", ["J", ""])
def test_removing_one_of_a_series_leaves_the_result_unsettled(fixed):
    result = validate(with_errors(levelling(LINES, fixed), {1: 0.03}), SNOOP)
    columns = result.observations.columns
    assert result.verdict.state == "unsettled"
    assert sorted(result.snooping.columns["inseparable_from"][0] + [result.snooping.columns["id"][0]]) == [
        "1",
        "2",
        "3",
    ]
    assert columns["snooping_step"][:3].tolist() == [1, 1, 1]
    assert sorted(columns["status"][:3]) == ["removed", "uncontrolled", "uncontrolled"]
    assert unsettled_but_the_spur(result) == (["a", "b"] if fixed else list("JabKcd"))  # a free datum follows those two


@given(st.sampled_from(["levelling", "trilateration"]), st.integers(0, 10_000))
def test_groups_and_uncontrolled_observations_match_the_dense_correlations(sort, seed):
    network, _ = survey(sort, seed, 12)
    network = changed(network, enabled=np.random.default_rng(seed).random(len(network.observations)) < 0.62)
    try:
        result = validate(network, Settings(skip_unusable=True))
    except InputError:
        reject()
    dense, columns = dense_adjustment(result.network), result.observations.columns
    assert (columns["status"][dense.rows] == "uncontrolled").tolist() == np.isnan(dense.w).tolist()
    for place, row in enumerate(dense.rows):
        closeness = dict(zip(columns["id"][dense.rows], np.abs(np.nan_to_num(dense.w_correlation[place]))))
        del closeness[columns["id"][row]]
        assert {name for name, value in closeness.items() if value > 1 - 1e-13} <= set(columns["inseparable_from"][row])
        assert all(closeness[name] > 1 - 1e-7 for name in columns["inseparable_from"][row])


def test_spurs_and_bridges_are_uncontrolled_and_their_points_unchecked():
    result = validate(levelling("A B, B C, C A, C D, D E, E F, F D, B S", "A"))
    columns = result.observations.columns
    assert np.flatnonzero(columns["status"] == "uncontrolled").tolist() == [3, 7]
    assert codes(columns["reason"][[3, 7]]) == ["status.bridge", "status.spur"]
    assert np.isnan([columns[name][[3, 7]] for name in ("w", "mdb", "max_shift")]).all()
    assert [name for name, status in by_id(result, "status of point").items() if status == "unchecked"] == list("DEFS")
    assert result.verdict.headline == "Passed, but nothing checks 2 observations."
    (finding,) = [one for one in result.verdict.findings if one.code == "weak_spots.uncontrolled_sorts"]
    assert (finding.observations, result.network.points.id[list(finding.points)].tolist()) == ((3, 7), list("DEFS"))


def test_a_long_chain_keeps_its_weak_control_and_its_spur():
    count = 3000
    ring = [f"{k} {(k + 1) % count}" for k in range(count)] + [f"s{k} s{k + 1}" for k in range(count)] + ["5 s0"]
    result = validate(levelling(", ".join(ring), ["0"]))
    columns = result.observations.columns
    assert_allclose(columns["redundancy"][:count], 1 / count, rtol=1e-5)
    assert (columns["status"][count:] == "uncontrolled").all()
    assert [len(group) for group in result.inseparable] == [count]
    assert len(columns["inseparable_from"][0]) == 200


@pytest.mark.parametrize("error", [1.0, 90.0, 1000.0, 20_000.0])
@pytest.mark.parametrize("seed", range(4))
def test_a_gross_distance_is_found_though_it_bends_the_network(seed, error):
    network, truth = survey("trilateration", seed, 16, noise=0.6)
    wrong = with_errors(network, {20: error})
    result = validate(wrong, SNOOP)
    assert result.snooping_observations.tolist() == [20]
    assert result.snooping.columns["estimated_bias"][0] == pytest.approx(error, abs=0.02)
    assert_allclose(result.points.columns["north"], truth[:, 1], atol=0.02)
    assert figures(validate(wrong).verdict, "headline.blunder")["observation"].figures["id"] == "21"


def test_a_direction_in_the_wrong_face_is_found():
    network, _ = survey("total station", 3, 12)
    row = int(np.flatnonzero(network.observations.of(Kind.DIRECTION))[14])
    assert validate(with_errors(network, {row: np.pi}), SNOOP).snooping_observations.tolist() == [row]
