"""The one measurement that would best decide between explanations, on synthetic surveys whose truth is known."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from misclosure import api
from misclosure.core.model.network import Observations, Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.settings import Settings
from misclosure.core.progress import SILENT
from misclosure.core.report.verdict.deciding import deciding_words
from misclosure.core.testing.competition.deciding import deciding_measurement
from misclosure.core.testing.competition.explanation import MistakeKind
from misclosure.core.testing.competition.new_measurements import Measurement
from misclosure.core.testing.competition.predictions import predictions_of
from misclosure.core.testing.competition.rival_cases import rival_cases
from misclosure.core.testing.examination import examine
from support.dense import reading
from support.surveys import changed, levelling, make, measured, survey, with_errors, with_points

BRACED = "A B, B C, C D, D A, A C, B D"


def on_a_hill(sections, fixed):
    """Levelled without noise, and its true coordinates. No two marks are so level that a wrong name would fit."""
    network = levelling(sections, fixed)
    truth = np.zeros((len(network.points), 3))
    truth[:, 2] = np.arange(len(truth)) ** 2
    network = with_points(network, coordinates=network.points.coordinates + truth)
    return measured(network, truth, np.random.default_rng(0), noise=0.0), truth


def with_a_spur():
    """The only line to benchmark M, from A at height 1, reads 50 mm too much."""
    return with_errors(on_a_hill(f"M A, K B, L C, {BRACED}", fixed="KLM")[0], {0: 0.05})


def explanations_of(network):
    return examine(network, Settings(), SILENT).explanations


def advice_for(network):
    return deciding_measurement(explanations_of(network))


def names(deciding):
    return [deciding.network.points.id[end] for end in deciding.measurement.ends if end >= 0]


def codes(deciding):
    return [sentence.code for sentence in deciding_words(deciding).sentences]


def outcome_for(deciding, kind):
    (outcome,) = [one for one in deciding.outcomes if any(m and m.kind is kind for m in one.speaks_for)]
    return outcome


def new_observation(network, kind, ends, sigma, truth, component=2):
    """Without noise, by the textbook equations."""
    ids = [*ends, ""]
    columns = {"station_id": ids[0], "target_id": ids[1], "backsight_id": ids[2], "component": component}
    new = Observations.create(["new"], kind=kind, sigma=sigma, **columns).linked_to(network.points)
    value = complex(reading(new, 0, truth)).real
    return replace(new, value=np.array([value % (2 * np.pi) if kind is Kind.ANGLE else value]))


def as_advised(deciding, truth):
    one = deciding.measurement
    return new_observation(deciding.network, one.kind, names(deciding), deciding.sigma, truth, one.component)


def test_a_clear_verdict_gets_no_advice():
    network = on_a_hill(f"{BRACED}, {BRACED}, {BRACED}", fixed="A")[0]
    assert advice_for(network) is None
    assert advice_for(with_errors(network, {1: 0.02})) is None


def test_a_repeat_tells_a_blunder_from_a_moved_benchmark():
    """By hand: the old reading gives M to A within 1 mm. Without it, A hangs on the benchmarks by a variance of 7/8."""
    deciding = advice_for(with_a_spur())
    assert names(deciding) == ["M", "A"] and deciding.measurement.repeats == (0,) and deciding.settles
    blunder, moved = (outcome_for(deciding, kind) for kind in (MistakeKind.BLUNDER, MistakeKind.CONTROL_MOVED))
    assert (blunder.value, moved.value) == pytest.approx((1.0, 1.05), abs=1e-6)
    assert (blunder.sigma, moved.sigma) == pytest.approx((0.001 * (1 + 7 / 8) ** 0.5, 0.001 * 2**0.5), rel=1e-3)
    words = deciding_words(deciding)
    assert words.startswith("To decide between the explanations, level from M to A again.")
    assert "Expect about 1.0500 m if control point M is not where it is listed" in words
    assert "Check whether control point M has been disturbed" in words


def chain(sections):
    marks = ["A", *(f"T{number}" for number in range(1, sections)), "B"]
    return on_a_hill(", ".join([*map(" ".join, zip(marks, marks[1:])), BRACED]), fixed="A")[0]


def test_a_chain_is_halved_and_no_more_is_promised():
    deciding = advice_for(with_errors(chain(8), {2: 0.08}))
    assert not deciding.settles and codes(deciding)[0] == "deciding.first_step"
    blamed = [
        [mistake.rows[0] for mistake in outcome.speaks_for if mistake.kind is MistakeKind.BLUNDER]
        for outcome in deciding.outcomes
    ]
    assert sorted(map(len, blamed)) == [4, 4] and sorted(blamed[0] + blamed[1]) == list(range(8))


def test_a_line_never_ends_on_a_turning_point():
    network = with_errors(chain(6), {2: 0.08})
    deciding = advice_for(replace(network, running_names=frozenset({"T1", "T3", "T4", "T5"})))
    assert "T2" in names(deciding) and not {"T1", "T3", "T4", "T5"} & set(names(deciding))


def test_nothing_within_the_survey_tells_which_of_two_benchmarks_has_moved():
    network, truth = on_a_hill(f"{BRACED}, {BRACED}", fixed="AB")
    truth[0, 2] += 0.05
    deciding = advice_for(measured(network, truth, np.random.default_rng(1), noise=0.0))
    assert deciding.measurement is None
    assert codes(deciding) == ["deciding.none", "deciding.further_control", "deciding.look.control"]


@pytest.mark.parametrize(("east", "advised"), [(300.0, True), (3000.0, False)])
def test_unused_control_is_sighted_if_it_is_in_reach(east, advised):
    points = {"K": (0, 0, 0), "L": (200, 0, 0), "P": (60, 150, 0), "Q": (150, -120, 0), "M": (east, 10, 0)}
    pairs = ("KL", "KP", "KQ", "LP", "LQ", "PQ")
    sights = [(Kind.VECTOR, *pair, 0.0, 0.002, {"component": axis}) for pair in pairs for axis in range(3)]
    network = make(points, sights, dict.fromkeys("KLM", Role.FIXED))
    truth = network.points.coordinates.copy()
    truth[1, 1] += 0.06
    deciding = advice_for(measured(network, truth, np.random.default_rng(1)))
    assert (deciding.measurement is not None and "M" in names(deciding)) == advised
    assert ("deciding.new_sight" in codes(deciding)) == advised


def test_two_marks_show_again_however_far_apart():
    for apart in (0.06, 9.0):
        deciding = advice_for(with_errors(on_a_hill(BRACED, fixed="A")[0], {1: apart}))
        assert deciding.measurement.repeats == (1,)
        assert outcome_for(deciding, MistakeKind.BLUNDER).value == pytest.approx(3.0, abs=1e-6)
        assert outcome_for(deciding, MistakeKind.TWO_MARKS).value == pytest.approx(3.0 + apart, abs=1e-6)


def test_an_instrument_height_is_told_from_a_target_height():
    network, truth = survey("spatial", count=4)
    sights = network.observations
    back = replace(sights, id=sights.id + "b", station_id=sights.target_id, target_id=sights.station_id)
    network = network.extended(back.linked_to(network.points).take(np.flatnonzero(~sights.of(Kind.DIRECTION))))
    network = measured(network, truth, np.random.default_rng(2))
    booked = network.observations.instrument_height + 0.1 * (network.observations.station == 2)
    deciding = advice_for(changed(network, instrument_height=booked))
    assert "P2" in names(deciding) and deciding.settles
    right, wrong = (outcome_for(deciding, one) for one in (MistakeKind.INSTRUMENT_HEIGHT, MistakeKind.TARGET_HEIGHT))
    assert right.value == pytest.approx(as_advised(deciding, truth).value[0], abs=3 * right.sigma)
    truth[2, 2] -= 0.1
    assert wrong.value == pytest.approx(as_advised(deciding, truth).value[0], abs=3 * wrong.sigma)
    assert abs(wrong.value - right.value) > 5 * wrong.sigma
    assert "deciding.look.heights" in codes(deciding)


def test_a_wrong_prism_still_wins_when_the_advised_distance_is_added():
    """All distances to the control point are too long, much as if it had moved outwards."""
    points = {"K": (0, 0, 0), "L": (400, 0, 0), "M": (200, 900, 0), "P": (120, 250, 0), "Q": (290, 200, 0)}
    pairs = ("PK", "KQ", "PL", "LQ", "PQ", "QP", "KP", "QL", "PM", "QM")
    network = make(points, [(Kind.DISTANCE, *pair, 0.0, 0.002) for pair in pairs], dict.fromkeys("KLM", Role.FIXED))
    truth = network.points.coordinates
    network = with_errors(measured(network, truth, np.random.default_rng(0), noise=0.0), {8: 0.034, 9: 0.034})
    deciding = advice_for(network)
    assert names(deciding)[0] == "M" and "deciding.checked_equipment" in codes(deciding)
    (mistake,) = explanations_of(network.extended(as_advised(deciding, truth))).leading.mistakes
    assert (mistake.kind, mistake.points) == (MistakeKind.PRISM, (2,))


@pytest.mark.parametrize(
    ("sort", "datum"), [("trilateration", "free"), ("total station", "weighted"), ("vectors", "fixed")]
)
def test_a_prediction_is_that_of_an_adjustment_without_the_blunder(sort, datum):
    """The misfit of a further observation has the variance sigma^2 / r, and the adjustment estimates it as e / r."""
    network, truth = survey(sort, count=6, datum=datum)
    network = api.validate(network).network
    spoilt = with_errors(network, {4: 30 * network.observations.sigma[4]})
    cases = [case for case in rival_cases(explanations_of(spoilt)) if len(case.mistakes) == 1]
    case = next(case for case in cases if case.mistakes[0].kind is MistakeKind.BLUNDER)
    kind, sigma = (Kind.VECTOR if sort == "vectors" else Kind.DISTANCE), 0.002
    like = int(np.argmax(network.observations.of(kind)))
    ends = (*network.observations.ends[4, :2].tolist(), -1)
    factor = sigma / network.observations.sigma[like]
    (predicted,) = predictions_of([case], [Measurement(kind, ends, (-1, -1, -1), like, factor, 1.0, component=1)])

    new = new_observation(network, kind, network.points.id[list(ends[:2])], sigma, truth, component=1)
    again = examine(spoilt.without(case.mistakes[0].rows, "wrong").extended(new), Settings(), SILENT)
    redundancy = again.statistics.redundancy[-1]
    assert predicted.sigma[0] == pytest.approx(sigma / redundancy**0.5, rel=0.01)
    assert new.value[0] - predicted.value[0] == pytest.approx(again.adjustment.residual[-1] / redundancy, abs=2e-5)


def test_the_truth_wins_far_more_often_after_the_advised_measurement_than_after_a_random_one():
    """Each benchmark has one line. Either that has a blunder, or the benchmark has moved."""
    random, wins = np.random.default_rng(3), Counter()
    plan, listed = on_a_hill(f"K A, L B, M C, N D, {BRACED}", fixed="KLMN")
    ids = plan.points.id.tolist()
    for trial in range(8):
        line, truth = int(random.integers(4)), listed.copy()
        benchmark, size = int(plan.observations.station[line]), random.uniform(0.02, 0.06)
        if trial % 2:
            truth[benchmark, 2] += size
            network, true = measured(plan, truth, random), {(MistakeKind.CONTROL_MOVED, (benchmark,))}
        else:
            network, true = with_errors(measured(plan, truth, random), {line: size}), {(MistakeKind.BLUNDER, line)}
        at_random = new_observation(network, Kind.HEIGHT_DIFFERENCE, random.choice(ids, 2, False), 0.001, truth)
        for choice, new in (("advised", as_advised(advice_for(network), truth)), ("random", at_random)):
            new = replace(new, value=new.value + random.normal() * new.sigma)
            cases = rival_cases(explanations_of(network.extended(new)))
            wins[choice] += sum(case.probability for case in cases if case.answer == true) > 2 / 3
    assert wins["advised"] >= 7 and wins["random"] <= 3


def test_the_verdict_and_its_json_hold_the_advice():
    result = api.validate(with_a_spur())
    verdict = json.loads(json.dumps(api.as_dict(result)))["verdict"]
    advice = verdict["deciding_measurement"]
    (finding,) = [finding for finding in verdict["findings"] if finding["code"] == "deciding.settles"]
    assert finding["text"] == advice["text"] and finding["observations"] == advice["repeats"] == ["1"]
    assert (advice["type"], advice["from"], advice["to"], advice["backsight"]) == ("height_difference", "M", "A", None)
    assert sum(outcome["probability"] for outcome in advice["outcomes"]) == pytest.approx(1.0)
    (blunder,) = [outcome for outcome in advice["outcomes"] if outcome["observations"] == ["1"]]
    assert verdict["explanations"][blunder["explanations"][0]]["causes"][0]["kind"] == "blunder"
