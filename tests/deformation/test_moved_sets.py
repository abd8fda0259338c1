"""The competition of moved points: against every set weighed by the textbook, and in a small seeded trial."""

import runpy
from collections import Counter
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg, special, stats

from misclosure.api import Settings, as_dict, compare
from misclosure.core.adjustment.solve import adjust
from misclosure.core.deformation import hypotheses, moved_sets
from misclosure.core.deformation.comparison import Differences
from misclosure.core.model.network import Role
from misclosure.core.progress import SILENT
from misclosure.core.reliability.levels import Levels
from misclosure.core.testing.competition import priors
from support.messages import codes
from support.surveys import changed, levelling, with_points

trial = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "deformation_trial.py")))
RING = "A B, B C, C D, D E, E A, A C, B D"


def levelled(sections, reference, moves):
    """Two exact epochs, with 1 mm for each section."""
    first = levelling(sections)
    role = np.where(np.isin(first.points.id, list(reference)), Role.DATUM, Role.FREE).astype(np.int8)
    first = with_points(first, role=role, height_role=role)
    height = np.array([moves.get(name, 0.0) for name in first.points.id])
    return first, changed(first, value=height[first.observations.target] - height[first.observations.station])


def chances_by_the_textbook(found, references):
    """Every set with every common shift, as a normal density of the differences with the datum projected out."""
    count, basis = len(found.value), linalg.null_space(found.freedoms.T)
    objects, sizes = (
        tuple(range(references, count)),
        hypotheses.LEAST_SIZE * found.typical_sigma * 10 ** (np.arange(13) / 2),
    )
    shares = np.array(hypotheses.SIZE_SHARES) / sum(hypotheses.SIZE_SHARES)
    sets = [chosen for size in range(count + 1) for chosen in combinations(range(count), size)]

    def chance_of(chosen):
        marked = sum(point < references for point in chosen)
        sorts = (
            (marked, references, hypotheses.REFERENCE_SHARE),
            (len(chosen) - marked, len(objects), hypotheses.OBJECT_SHARE),
        )
        return np.prod([stats.betabinom.pmf(k, n, *share) / special.comb(n, k) for k, n, share in sorts])

    prior, total, moved = {chosen: chance_of(chosen) for chosen in sets}, 0.0, np.zeros(count)
    for alike in (one for one in sets if len(one) not in (1, count)):
        whole = hypotheses.WHOLE_STRUCTURE
        odds = hypotheses.ALIKE * ((1 - whole) * prior[alike] + whole * (alike == objects)) if alike else 1.0
        for alone in (one for one in sets if alike == objects or not set(one) & set(alike)):
            columns = basis.T @ np.column_stack([np.eye(count)[:, list(alone)], np.isin(range(count), alike)])
            covariance = basis.T @ found.covariance @ basis + sizes[:7, None, None] ** 2 * (columns @ columns.T)
            misfit = np.linalg.inv(covariance) @ (basis.T @ found.value) @ (basis.T @ found.value)
            weight = odds * prior[alone] * shares[:7] @ (np.exp(-misfit / 2) / np.sqrt(np.linalg.det(covariance)))
            total += weight
            moved[list({*alone, *alike})] += weight
    return moved / total


@pytest.mark.parametrize(
    "moves", [{"A": 0.005}, {"A": 0.006, "D": -0.005}, {"A": 0.01, "B": 0.01}, {"D": 0.004, "E": 0.004}]
)
def test_the_search_gives_the_probabilities_of_all_sets(moves, monkeypatch):
    monkeypatch.setattr(priors, "SIGMAS", 1e-30)
    first, second = levelled(RING, "ABC", moves)
    found = Differences(*(adjust(one, one.points.coordinates) for one in (first, second)), Levels(Settings()), SILENT)
    chance = found.movements([0, 1, 2], SILENT).chance
    assert chance == pytest.approx(chances_by_the_textbook(found, 3), abs=0.02)


def test_a_weakly_tied_benchmark_is_blamed_and_not_its_neighbours():
    """It is too weakly tied for the test of the reference points alone to fail."""
    line = "A P, P Q, Q R, R S, S T, T U, U V, U V, V W, V W, W U, W U, V B, W C"
    document = as_dict(compare(*levelled(line, "ABC", {"A": 0.011})))
    verdict, first = document["verdict"], document["verdict"]["explanations"][0]
    assert (verdict["state"], document["summary"]["reference"]) == ("moved", ["B", "C"])
    assert [point["id"] for point in document["points"] if point["moved"]] == ["A"]
    assert document["points"][0]["probability"] > 0.95 and document["points"][0]["status"] == "moved"
    (cause,) = first["causes"]
    assert (cause["kind"], cause["points"], cause["size"]) == ("control_moved", ["A"], pytest.approx(0.011))
    assert sum(one["probability"] for one in verdict["explanations"]) + verdict["unexplained"] == pytest.approx(1)


def test_a_structure_that_settles_as_one_is_not_put_down_to_the_reference():
    verdict = compare(*levelled(RING, "ABC", dict.fromkeys("DE", -0.02))).verdict
    (cause,) = verdict.explanations[0].causes
    assert (verdict.state, cause.kind, cause.points) == ("moved", "point_moved", (3, 4))
    assert cause.offset == {"height": pytest.approx(-0.02)}


def test_what_the_data_cannot_tell_apart_is_named_together():
    found = compare(*levelled(RING, "A", {"A": 0.02}))
    first, second = as_dict(found)["verdict"]["explanations"][:2]
    assert sorted(one["causes"][0]["points"] for one in (first, second)) == [["A"], ["B", "C", "D", "E"]]
    assert 1 in first["inseparable_from"] and "comparison.twins" in codes(found.verdict)
    assert "comparison.may_have_stayed" in codes(found.verdict.headline)
    assert found.summary["in_doubt"] == list("ABCDE")


def test_a_mark_far_off_does_not_hide_a_small_move():
    chance = [
        compare(*levelled(RING, "ABC", {"A": 0.005, "D": far})).points.columns["probability"][0] for far in (0.2, 20.0)
    ]
    assert chance[0] > 0.5 and chance[1] == pytest.approx(chance[0], abs=0.02)


def test_differences_that_are_too_large_throughout_blame_the_sigmas():
    names = [f"P{number}" for number in range(30)]
    star = ", ".join(f"O {name}" for name in names)
    moves = dict(zip(names, 0.0014 * 2 * stats.norm.ppf((np.arange(30) + 0.5) / 30)))
    verdict = compare(*levelled(f"{star}, P14 P15", ["O", *names], moves)).verdict
    (cause,) = verdict.explanations[0].causes
    assert (verdict.state, cause.kind, cause.size) == ("unsettled", "sigmas", pytest.approx(2, abs=0.3))


def test_a_search_that_is_cut_short_still_doubts_the_points_on_the_edge(monkeypatch):
    names = [f"P{number}" for number in range(12)]
    star = ", ".join(f"A {name}" for name in names) + ", A B, A B, A B, A C, A C, A C"
    epochs = levelled(star, "ABC", {"P0": 0.03, "P1": -0.03, **dict(zip(names[2:8], [0.004, -0.004] * 3))})
    whole = compare(*epochs)
    monkeypatch.setattr(moved_sets, "_MOST_SETS", 2)
    short = compare(*epochs)
    assert short.summary["in_doubt"] == whole.summary["in_doubt"] == names[2:]
    assert short.points.columns["probability"] == pytest.approx(whole.points.columns["probability"], abs=0.08)
    assert short.verdict.explanations[0].probability == pytest.approx(
        whole.verdict.explanations[0].probability, abs=0.03
    )


def test_where_all_tests_pass_there_is_nothing_to_explain():
    document = as_dict(compare(*levelled(RING, "ABC", {})))
    assert "explanations" not in document["verdict"] and document["points"][0]["probability"] is None


@pytest.mark.parametrize("sort", trial.SORTS)
def test_a_moved_reference_point_gets_no_other_point_blamed(sort):
    random, counts = np.random.default_rng(3), Counter()
    for references in (2, 3, 4, 5, 6):
        for _, found, truly_moved in trial.comparisons(sort, references, trial.CASES[2:3], 6, random):
            counts[trial.outcome(found, truly_moved)] += 1
    assert counts["wrong"] == 0 and counts["right"] >= 20  # of the 24 with more than two reference points
