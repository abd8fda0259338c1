"""The two answers for points and pairs, against the dense textbook adjustment and against simulation."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import Accuracy, Settings, read_network, validate
from misclosure.core.accuracy import judge
from misclosure.core.accuracy.limits import Dimension, Limit
from misclosure.core.accuracy.question import varied
from misclosure.core.errors import Cancelled
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.progress import SILENT, Progress
from misclosure.core.reliability import external
from misclosure.core.report.at_a_glance import Tone
from misclosure.core.workflows.tolerance import ask_tolerance
from support.messages import codes
from support.shared import REFERENCE, needs_reference
from support.surveys import changed, levelling, make, measured, survey, with_errors, with_setup_errors
from support.tolerance import DenseAnswers, judged, radius, rows_of, statuses, with_sideshot

BOTH = {"position_mm": 12, "height_mm": 9}


def noisy(network, seed=1):
    return measured(network, np.zeros((len(network.points), 3)), np.random.default_rng(seed), 0.7)


def assert_as_dense(result, confidence=0.95):
    dense, rows = DenseAnswers(result.network), rows_of(result)
    for (dimension, *ids), row in rows.items():
        covariance, shifts, unchecked = dense.of(dimension, *ids)
        factor = result.summary["tolerance"][dimension]["sigma_factor"]
        precision, shift = factor * radius(covariance, confidence), factor * max(shifts.values())
        assert_allclose([row["precision"], row["shift"]], [precision, shift], rtol=2e-4, atol=1e-9)
        assert factor * shifts[row["observation"]] == pytest.approx(shift, rel=2e-4)
        assert row["unbounded_by"] in (unchecked.tolist() or [""])
        total = np.inf if len(unchecked) else precision + shift
        assert row["with_error"] == pytest.approx(np.nan if len(unchecked) else total, rel=2e-4, nan_ok=True)
        expected = "not_met" if precision > row["allowed"] else "precision_only" if total > row["allowed"] else "met"
        assert row["status"] == expected
    return rows


@pytest.mark.parametrize("pairs", [None, "all"])
@pytest.mark.parametrize(
    ("sort", "datum", "correlated"),
    [
        ("levelling", "free", True),
        ("trilateration", "chosen", False),
        ("total station", "weighted", False),
        ("spatial", "fixed", True),
    ],
)
def test_every_figure_is_that_of_the_dense_adjustment(sort, datum, correlated, pairs):
    network = survey(sort, 4, 7, datum, correlated, noise=0.8)[0]
    result = judged(network, pairs=pairs, tolerance_confidence=0.99, **BOTH)
    points = 7 if datum != "fixed" else 4
    expected = points if pairs is None else 21 - 3 * (datum == "fixed")
    assert len(assert_as_dense(result, 0.99)) == expected * (2 if sort == "spatial" else 1)


def test_errors_of_centring_and_height_are_in_the_figures():
    network = with_setup_errors(*survey("spatial", 2, 5), noise=0.8)
    with_centring = assert_as_dense(judged(network, pairs="all", **BOTH))
    exact = np.zeros(len(network.observations))
    by_option = judged(
        changed(network, station_centring=exact, target_centring=exact, height_error=exact),
        Settings(centring=(2, 3), height_error=2.5),
        pairs="all",
        **BOTH,
    )
    for key, row in rows_of(by_option).items():
        assert row["with_error"] == pytest.approx(with_centring[key]["with_error"])


@pytest.mark.parametrize("datum", ["fixed", "chosen", "free"])
@pytest.mark.parametrize("pairs", [None, "all"])
def test_what_rests_on_an_unchecked_observation_is_unbounded(datum, pairs):
    network = with_sideshot(survey("total station", 1, 6, datum, noise=0.8)[0], "P1", "X")
    result = judged(network, pairs=pairs, position_mm=200)
    unbounded = {key for key, row in assert_as_dense(result).items() if row["unbounded_by"]}
    # As a datum point of a free network, the sideshot turns and shifts all the others.
    assert unbounded == {key for key in rows_of(result) if "X" in key or datum == "free"}
    assert (result.verdict.state, result.verdict.tolerance_met) == ("passed", False)
    assert judged(network, pairs=pairs, position_mm=200, judge_by="precision").verdict.tolerance_met


def test_a_pair_beyond_an_unchecked_link_is_bounded():
    network = noisy(levelling("A B, B C, C A, C D, D E, E F, F D", fixed="A"))
    found = statuses(judged(network, height_mm=50, pairs="all"))
    assert {pair for pair, status in found.items() if status == "met"} == {"A B", "A C", "B C", "D E", "D F", "E F"}


def test_a_far_observation_counts_however_large_the_network(monkeypatch):
    monkeypatch.setattr(external, "MOST_UNKNOWNS_UNASKED", 0)
    network = levelling("A B, A B, B C, B C, B C", fixed="A")
    result = judged(noisy(changed(network, sigma=np.array([0.01, 0.01, 0.001, 0.001, 0.001]))), height_mm=30)
    assert result.points.columns["worst_shift"][2] < 0.003
    row = assert_as_dense(result)["height", "C"]
    assert (row["status"], row["observation"]) == ("precision_only", "1")


def test_the_point_stays_within_the_sum_when_its_worst_error_is_missed():
    network = survey("trilateration", 3, noise=0.8)[0]
    result, oracle = judged(network, position_mm=20), DenseAnswers(network)
    dense, random = oracle.dense, np.random.default_rng(5)
    for (_, name), row in rows_of(result).items():
        cause = network.observations.id.tolist().index(row["observation"])
        errors = random.normal(size=(len(dense.rows), 20_000)) * network.observations.sigma[:, None]
        errors[cause] += dense.mdb[cause]
        missed = np.abs(dense.m[cause] @ errors) / np.sqrt(dense.m[cause, cause]) < 3.29
        cells = [dense.cells.index((network.points.id.tolist().index(name), axis)) for axis in (0, 1)]
        off = np.linalg.norm(oracle.gain[cells] @ errors[:, missed], axis=0)
        assert missed.mean() == pytest.approx(0.2, abs=0.015)
        assert (off <= row["with_error"]).mean() > 0.95 > (off <= row["precision"]).mean()


@pytest.mark.parametrize("roundness", [0.0, 0.3, 0.7, 1.0])
def test_the_circle_of_icsm_holds_95_per_cent(roundness):
    circle = Limit(Dimension.POSITION, 0.01, 0, 0.95, by_circle=True).precision(np.diag([roundness**2, 1.0]) * 4)
    errors = np.random.default_rng(0).normal(size=(200_000, 2)) * (2 * roundness, 2)
    assert (np.hypot(*errors.T) < circle).mean() == pytest.approx(0.95, abs=0.002)


def test_icsm_says_what_its_control_leaves_out():
    def icsm(datum):
        return judged(survey("total station", 1, datum=datum, noise=0.8)[0], standard="icsm", position_mm=40)

    fixed, weighted, free = icsm("fixed"), icsm("weighted"), icsm("free")
    assert "tolerance.headline.without_control" in codes(fixed.verdict.headline)
    assert weighted.verdict.tolerance_met
    assert "tolerance.headline.without_control" not in codes(weighted.verdict.headline)
    assert rows_of(weighted)["position", "P4"]["precision"] > 1.5 * rows_of(fixed)["position", "P4"]["precision"]
    assert (free.verdict.tolerance_met, set(statuses(free).values())) == (False, {"not_shown"})


@pytest.mark.parametrize(("unit", "constant"), [(1.0, 0.02), (0.3048, 0.021336), (1200 / 3937, 0.021336)])
def test_alta_allows_2_cm_or_007_ft_and_50_ppm_of_the_distance(unit, constant):
    network = survey("trilateration", 2, noise=0.8)[0]
    result = judged(changed(network, value=np.round(network.observations.value / unit, 4) * unit), standard="alta")
    positions = dict(zip(result.network.points.id, result.positions))
    for (_, one, other), row in assert_as_dense(result).items():
        assert row["allowed"] == pytest.approx(constant + 50e-6 * np.linalg.norm(positions[one] - positions[other]))
    assert result.summary["tolerance"]["position"]["count"] == 36 - 3


def test_a_variance_factor_above_one_scales_the_figures_and_one_below_does_not():
    for noise in (0.6, 1.1):
        result = judged(survey("levelling", 5, noise=noise)[0], height_mm=20)
        factor, variance = result.summary["tolerance"]["height"]["sigma_factor"], result.summary["variance_factor"]
        assert (result.verdict.state, variance > 1) == ("passed", noise > 1)
        assert factor == pytest.approx(max(variance, 1) ** 0.5)
        assert ("tolerance.scaled" if noise > 1 else "tolerance.unscaled") in codes(result.verdict)


def test_good_directions_do_not_hide_distances_whose_sigmas_are_too_small():
    network = survey("total station", 3, 49)[0]
    distances = network.observations.of(Kind.DISTANCE)
    result = judged(changed(network, sigma=network.observations.sigma * np.where(distances, 0.66, 2)), position_mm=50)
    assert (result.verdict.state, result.summary["variance_factor"] < 1) == ("passed", True)
    assert result.summary["tolerance"]["position"]["sigma_factor"] > 1.2
    assert "tolerance.scaled.group" in codes(result.verdict)


def test_nothing_is_claimed_unless_the_tests_pass():
    network = survey("levelling", 1, noise=0.8)[0]
    blunder, series = with_errors(network, {4: 0.05}), noisy(levelling("A B, B C, C A, A D, D E, E A", fixed="A"))
    cases = {
        "failed": [(blunder, None), (changed(network, sigma=network.observations.sigma / 4), None)],
        "unsettled": [(with_errors(series, {0: 0.05}), Settings(snoop=True))],
        "untestable": [(levelling("A B, B C", fixed="A"), None)],
    }
    for state, runs in cases.items():
        for one, settings in runs:
            result = judged(one, settings, height_mm=1000, judge_by="precision")
            assert (result.verdict.state, result.verdict.tolerance_met) == (state, False)
            assert set(statuses(result).values()) == {"not_shown"}
    assert judged(blunder, Settings(snoop=True), height_mm=1000).verdict.tolerance_met


@pytest.mark.parametrize(("fixed", "tied"), [("AD", True), ("A", False)])
def test_separate_parts_are_tied_only_through_fixed_control(fixed, tied):
    network = noisy(levelling("A B, B C, C A, D E, E F, F D", fixed=fixed))
    found = statuses(judged(network, height_mm=50, pairs="all"))
    assert (found["B C"], found["E F"], found["B E"]) == ("met", "met", "met" if tied else "not_shown")
    assert statuses(judged(network, height_mm=50))["E"] == ("met" if tied else "not_shown")


def test_directions_alone_say_nothing_of_a_distance():
    network = survey("total station", 1, datum="free", noise=0.8)[0]
    result = judged(changed(network, enabled=~network.observations.of(Kind.DISTANCE)), standard="alta")
    assert (result.verdict.state, set(statuses(result).values())) == ("passed", {"not_shown"})


def test_a_free_network_is_met_only_in_its_own_datum():
    result = judged(survey("trilateration", 1, datum="free", noise=0.8)[0], position_mm=100)
    assert result.verdict.tolerance_met
    assert "tolerance.headline.free" in codes(result.verdict.headline)
    heights = judged(survey("levelling", 1, datum="free", noise=0.8)[0], height_mm=100, pairs="all")
    assert "tolerance.headline.free" not in codes(heights.verdict.headline)


def test_a_dimension_or_a_named_point_that_was_not_surveyed_is_not_met():
    network = survey("trilateration", 1, noise=0.8)[0]
    assert judged(network, position_mm=100).verdict.tolerance_met
    assert judged(network, position_mm=100, height_mm=100).summary["tolerance"]["status"] == "not_shown"
    wider = replace(network, points=network.points.with_new(["X"]))
    assert "tolerance.left_out" in codes(judged(wider, position_mm=100).verdict)
    for pairs in (None, "observed", "all"):
        named = judged(wider, position_mm=100, pairs=pairs, tolerance_points=("P1", "P4", "X"))
        assert named.summary["tolerance"]["status"] == "not_shown"


def test_neighbours_on_a_line_and_in_one_place():
    def neighbours(places):
        names = list(places)
        rows = [(Kind.HEIGHT_DIFFERENCE, one, other, 0, 0.001) for one, other in zip(names, names[1:] + names[:1])]
        network = make({name: (*place, 0) for name, place in places.items()}, rows, {"A": Role.FIXED})
        return set(statuses(judged(noisy(network), height_mm=9, pairs="neighbours")))

    assert neighbours({"A": (0, 0), "B": (0, 30), "C": (0, 10), "D": (0, 20)}) == {"A C", "C D", "B D"}
    assert "C D" in neighbours({"A": (0, 0), "B": (9, 0), "C": (0, 9), "D": (0, 9)})


@pytest.mark.parametrize("millimetres", [2, 7, 30])
def test_screening_all_pairs_never_understates(monkeypatch, millimetres):
    network = with_sideshot(survey("total station", 1, 16, noise=0.8)[0], "P1", "X")
    whole = judged(network, position_mm=millimetres, position_ppm=2, pairs="all")
    for name, value in (("MOST_LISTED", 20), ("FEWEST_LISTED", 20), ("_SCREENED_AT_ONCE", 40)):
        monkeypatch.setattr(judge, name, value)
    cut = judged(network, position_mm=millimetres, position_ppm=2, pairs="all")
    exact, bounded = whole.summary["tolerance"]["position"], cut.summary["tolerance"]["position"]
    assert (exact["listed"], bounded["count"], bounded["listed"] <= 22) == (133, 133, True)
    for key in ("unbounded", "largest_precision_share"):
        assert bounded[key] == pytest.approx(exact[key])
    assert bounded["statuses"]["not_met"] == exact["statuses"]["not_met"]
    assert bounded["statuses"]["met"] <= exact["statuses"]["met"]
    assert bounded["largest_checked_shift"] >= exact["largest_checked_shift"] - 1e-12
    every = rows_of(whole)
    for key, row in rows_of(cut).items():
        assert row["shift"] == pytest.approx(every[key]["shift"])
    largest = np.nanmax(cut.section("compliance_pairs").sheet.columns["shift"])
    assert largest >= 0.9 * exact["largest_checked_shift"]
    assert "tolerance.note.cut" in [note.code for note in cut.section("compliance_pairs").notes]


def test_the_work_reports_its_progress_and_can_be_cancelled():
    network, accuracy, seen = survey("levelling", 1)[0], Accuracy(height_mm=5, pairs="all"), []
    validate(network, None, Progress(seen.append), accuracy)
    assert (seen == sorted(seen), seen[-1]) == (True, 1)
    with pytest.raises(Cancelled):
        validate(network, None, Progress(seen.append, lambda: 0.5 < seen[-1] < 1), replace(accuracy, position_mm=5))


@needs_reference
def test_the_railway_passes_and_says_that_a_point_could_be_a_kilometre_off():
    result = judged(read_network(REFERENCE / "gama" / "railway-survey.gkf"), position_mm=5000)
    assert (result.verdict.state, result.verdict.tolerance_met) == ("passed", False)
    assert "An undetected error could move point 058100000641 by 1,025.55" in result.verdict.headline
    assert rows_of(result)["position", "058100000641"]["observation"] == "1181"


def surveyed(sort, datum):
    return measured(*survey(sort, 1, 9, datum), np.random.default_rng(1), 0.7)


@pytest.mark.parametrize(
    ("limits", "code", "tone"),
    [
        ({"position_mm": 500, "height_mm": 500}, "met", Tone.GOOD),
        ({"position_mm": 0.01}, "not_met", Tone.BAD),
    ],
)
def test_the_question_is_answered_as_a_run_with_that_tolerance_would(limits, code, tone):
    network = surveyed("spatial", "fixed")
    answer, run = ask_tolerance(validate(network), Accuracy(**limits), SILENT), judged(network, **limits)
    assert (answer.glance.sentence.code, answer.glance.tone) == (f"tolerance.answer.{code}", tone)
    for name, column in run.section("compliance_points").sheet.columns.items():
        np.testing.assert_array_equal(answer.section.sheet.columns[name], column)


def test_the_answer_names_the_error_that_could_hide_and_is_no_yes_where_that_is_not_shown():
    network = surveyed("levelling", "fixed")
    result = validate(network)
    alone = ask_tolerance(result, Accuracy(), SILENT)
    precision, with_error = (tile.figures[0].value.figures["size"] for tile in alone.glance.tiles)
    assert alone.section is None and precision < with_error
    between = Accuracy(height_mm=500 * (precision + with_error))
    glance = ask_tolerance(result, between, SILENT).glance
    assert (glance.sentence.code, glance.tone) == ("tolerance.answer.precision_only", Tone.ATTENTION)
    (card,) = glance.cards
    hidden = validate(with_errors(network, {card.observations[0]: float(card.text.figures["error"])}))
    moved = hidden.points.columns["height"] - result.points.columns["height"]
    assert abs(moved[card.points[0]]) == pytest.approx(card.text.figures["movement"].figures["shift"], rel=1e-6)

    generous = Accuracy(height_mm=500)
    failed = ask_tolerance(validate(with_errors(network, {0: 0.1})), generous, SILENT).glance
    free = ask_tolerance(validate(surveyed("levelling", "free")), generous, SILENT).glance
    assert (failed.sentence.code, failed.tone) == ("tolerance.answer.unsound", Tone.ATTENTION)
    assert (free.sentence.code, free.tone) == ("tolerance.answer.met_if_free", Tone.ATTENTION)


def test_another_limit_keeps_the_rest_of_the_jobs_tolerance():
    alta, position, height = Accuracy(standard="alta", height_mm=10), Dimension.POSITION, Dimension.HEIGHT
    assert varied(alta, {}, None) == alta
    assert varied(alta, {height: None}, None) == Accuracy(standard="alta")
    assert varied(alta, {position: 12}, None) == Accuracy(position_mm=12, position_ppm=50, height_mm=10, pairs="all")
    assert varied(Accuracy(height_mm=3, height_ppm=9, pairs="all"), {}, None) == Accuracy(height_mm=3)
    assert not varied(alta, {position: None, height: None}, None).is_stated
