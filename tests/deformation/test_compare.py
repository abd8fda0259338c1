"""Two epochs, against a joint adjustment, against the truth, and against the stated levels."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, Settings, Tracking, as_dict, compare, monitor, validate, write_network
from misclosure.cli.main import main
from misclosure.core.deformation.comparison import Differences
from misclosure.core.messages import Action
from misclosure.core.model.network import AXES, Points, Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.progress import SILENT
from misclosure.core.reliability.levels import Levels
from support.dense import dense_adjustment
from support.messages import codes, figures
from support.series import dated
from support.shared import REFERENCE, needs_reference
from support.surveys import changed, levelling, measured, survey, with_errors, with_points


def epochs(sort, moves, seed=0, count=16, reference=(0, 3, 12, 15, 5), noise=0.6):
    network, truth = survey(sort, 1, count, "free")
    role = np.where(np.isin(np.arange(count), reference), Role.DATUM, Role.FREE).astype(np.int8)
    network, later, random = (
        with_points(network, role=role, height_role=role),
        truth.copy(),
        np.random.default_rng(seed),
    )
    for point, move in moves.items():
        later[point] += move
    return measured(network, truth, random, noise), measured(network, later, random, noise)


def changes(found):
    return np.column_stack([found.points.columns[f"d_{axis}"] for axis in AXES])


@pytest.mark.parametrize("sort", ["levelling", "trilateration", "spatial"])
def test_the_congruence_statistic_is_what_a_joint_adjustment_adds(sort):
    first, second = epochs(sort, {4: (0.004, 0, 0.004)}, count=9, reference=())
    second = changed(second, set=np.full(len(second.observations), "later", dtype=object))
    both = replace(first, observations=first.observations.followed_by(second.observations))
    one, other, joint = map(dense_adjustment, (first, second, both))
    test = compare(first, second).summary["congruence_test"]
    assert test["statistic"] == pytest.approx(joint.omega - one.omega - other.omega, rel=1e-3)
    assert test["freedom"] == joint.redundancy - one.redundancy - other.redundancy


@pytest.mark.parametrize("reference", [(0, 3, 12, 15, 5), ()])
@pytest.mark.parametrize("sort", ["levelling", "trilateration", "total station", "spatial", "vectors"])
def test_a_moved_reference_point_is_found_and_not_smeared(sort, reference):
    moves = {3: (0.04, -0.03, 0.03), 9: (-0.02, 0.03, -0.025)}
    found = compare(*epochs(sort, moves, reference=reference, noise=0.01))
    assert np.flatnonzero(found.points.columns["moved"]).tolist() == [3, 9]
    assert (found.verdict.state, found.summary["congruent"], "P3" in found.summary["reference"]) == (
        "moved",
        False,
        False,
    )
    expected = np.array([moves.get(point, (0, 0, 0)) for point in range(16)])
    assert np.nanmax(np.abs(changes(found) - expected)) < 2e-4


def test_a_fixed_point_that_moved_is_found_too():
    first, second = (
        with_points(one, height_role=one.points.role // 2) for one in epochs("levelling", {12: (0, 0, 0.02)})
    )
    verdict = compare(first, second).verdict
    assert verdict.headline == "Point P12 moved."
    assert (verdict.findings[0].code, verdict.findings[0].points) == ("comparison.moves", (12,))
    assert figures(verdict, "deformation.component")["size"] == pytest.approx(0.02, abs=0.003)


@pytest.mark.long
def test_false_alarms_sigmas_and_the_mdd_keep_their_promises():
    level = Settings(overall_level="fixed", overall_alpha=0.2)
    runs = [compare(*epochs("levelling", {}, seed, 9, (0, 2, 6, 8), 1.0), level) for seed in range(120)]
    assert np.mean([not run.summary["congruence_test"]["passed"] for run in runs]) == pytest.approx(0.2, abs=0.09)
    assert np.mean([run.summary["moved"] > 0 for run in runs]) < 0.07
    usual = [run for run in runs if len(run.summary["reference"]) == 4]
    assert np.std([changes(run)[:, 2] / run.points.columns["sigma_height"] for run in usual]) == pytest.approx(
        1, abs=0.12
    )
    # The sigmas are right, so the power can be tried on differences that are drawn with them.
    found = Differences(*(epoch.examination.adjustment for epoch in usual[0].epochs), Levels(Settings()), SILENT)
    noise = np.random.default_rng(1).multivariate_normal(np.zeros(9), found.covariance, 400)
    seen = []
    for errors in noise:
        found.value = errors + usual[0].points.columns["mdd"][4] * (found.point == 4)
        seen.append(found.displacements((0, 2, 6, 8)).significant[4])
    assert np.mean(seen) == pytest.approx(0.8, abs=0.06)


def test_epochs_may_differ_in_points_observations_and_frame():
    first, second = epochs("total station", {9: (0.03, 0, 0)}, noise=0.01)
    second = changed(second, enabled=(second.observations.ends != 7).all(axis=1))
    second = with_points(second, coordinates=second.points.coordinates * (-1, -1, 1) + 777)
    found = compare(first, second)
    assert found.points.columns["status"][[7, 9]].tolist() == ["not compared", "moved"]
    assert_allclose(changes(found)[9, :2], (0.03, 0), atol=2e-4)


def test_two_halves_that_moved_against_each_other_are_unsettled():
    found = compare(*epochs("levelling", dict.fromkeys((0, 3), (0, 0, 0.02)), reference=(0, 3, 12, 15)))
    assert found.verdict.state == "unsettled" and found.verdict.headline.code == "comparison.doubt.rival_references"
    rival = figures(found, "comparison.rival")["points"].tolist()
    assert sorted([found.summary["reference"], rival]) == [["P0", "P3"], ["P12", "P15"]]
    found = compare(*epochs("levelling", {0: (0, 0, 0.02)}, reference=(0, 3)))
    assert (found.verdict.state, found.summary["reference_stable"]) == ("unsettled", False)


def test_findings_name_the_rows_of_the_epoch_on_the_map():
    first, second = epochs("total station", {9: (0.03, 0, 0)}, noise=0.01)
    first = changed(first, enabled=~first.observations.of(Kind.DISTANCE))  # so the second has the better frame
    given = second.points
    points = Points.create(given.id[::-1], coordinates=given.coordinates[::-1])
    found = compare(first, replace(second, points=points, observations=second.observations.linked_to(points)))
    (moves,) = [one for one in found.verdict.findings if one.code == "comparison.moves"]
    assert moves.points == (6,) and found.network.points.id[6] == "P9"


def test_a_blunder_does_not_pass_for_movement():
    first, second = epochs("levelling", {})
    second = with_errors(second, {20: 0.04})
    verdict = compare(first, second).verdict
    assert figures(verdict.headline, "comparison.doubt.failed_epoch")["epochs"] == [2]
    assert [one.figures["number"] for one in verdict.findings if Action("snoop", True) in one.actions] == [2]
    assert compare(first, second, Settings(snoop=True)).verdict.state == "congruent"


def test_epochs_without_common_points_are_refused():
    with pytest.raises(InputError) as caught:
        compare(levelling("A B, B C, C A"), levelling("A X, X Y, Y A"))
    assert "comparison.no_common_points" in codes(caught.value)


def test_the_command_line(tmp_path, capsys):
    first, second = epochs("trilateration", {9: (0.03, 0, 0)})
    folders = [str(tmp_path / name) for name in "ab"]
    for network, folder in zip((first, second), folders):
        write_network(network, folder)
    assert main(["compare", *folders, "--strict", "--json", "-"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert found["summary"]["congruent"] is False and found["points"][9]["d_height"] is None
    assert found["points"][9]["d_east"] == pytest.approx(as_dict(compare(first, second))["points"][9]["d_east"])
    assert found["epochs"][0]["summary"]["omega"] == pytest.approx(validate(first).summary["omega"])
    assert main(["compare", folders[0], folders[0], "--strict"]) == 0
    assert capsys.readouterr().out.startswith("No movement was found.")


@needs_reference
@pytest.mark.parametrize(
    ("names", "flags"),
    [
        (("hrad1004.gkf", "hrad1010.gkf"), ""),
        (
            ("settlement_epoch_1.xlsx", "settlement_epoch_2.xlsx"),
            "--point-column id=Name --column setups=n_dh --sigma-per-setup 0.5",
        ),
    ],
)
def test_the_field_pairs(names, flags, capsys):
    assert main(["compare", *(str(REFERENCE / "field" / name) for name in names), *flags.split(), "--json", "-"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["summary"]["compared"] > 5
    assert max(point["displacement"] or 0 for point in found["points"] if point["status"] == "reference") < 0.01


def test_marked_points_take_the_place_of_the_roles():
    moves = {0: (0.03, 0, 0), 7: (0, 0.03, 0)}
    by_role, unmarked = (epochs("trilateration", moves, reference=roles) for roles in ((1, 2, 13, 14), (0, 7, 12)))
    names = by_role[0].points.id[[1, 2, 13, 14]].tolist()
    found = compare(*unmarked, reference_points=names)
    assert found.summary["reference"] == names
    assert_allclose(changes(found), changes(compare(*by_role)), atol=1e-5)  # the free adjustments are turned a little
    with pytest.raises(InputError, match='no epoch has point "nowhere"'):
        compare(*unmarked, reference_points=["nowhere"])


@pytest.mark.parametrize("has_heights", [True, False])
def test_a_series_is_measured_against_the_marked_points(has_heights):
    by_role = epochs("levelling", {0: (0, 0, -0.03)}, count=9, reference=(2, 6, 8))
    given = epochs("levelling", {0: (0, 0, -0.03)}, count=9, reference=(0,))
    if not has_heights:
        given = [with_points(one, coordinates=one.points.coordinates * [1, 1, np.nan]) for one in given]
    names = tuple(by_role[0].points.id[[2, 6, 8]])
    expected, found = monitor(dated(by_role, (0, 90))), monitor(dated(given, (0, 90)), Tracking(reference_points=names))
    assert found.verdict.headline == expected.verdict.headline
    assert "series.datum.reference" in codes(found.verdict.findings)
    assert_allclose(*(one.picture.sheet.columns["d_height"] for one in (found, expected)), atol=1e-7)
