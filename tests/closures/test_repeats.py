"""Forward against back runs, and lines that were measured from both ends."""

import math

import numpy as np
import pytest
from pytest import approx

from misclosure.api import Settings, validate
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.surveys import changed, make, with_errors
from support.traverses import LINK, row_of, rows_in, traverse


def levelled(*runs, sigma=0.002):
    """Each run is its two points, its rise and its length."""
    names = dict.fromkeys(name for ends, _, _ in runs for name in ends)
    points = {name: (np.nan, np.nan, 0.0 if name == "A" else np.nan) for name in names}
    rows = [(Kind.HEIGHT_DIFFERENCE, *ends, rise, sigma, {"length": length}) for ends, rise, length in runs]
    return make(points, rows, {"A": Role.FIXED})


DOUBLE_RUN = (("AB", 1.002, 250), ("BC", -0.5, 1000), ("CD", 2.0, 90), ("CB", 0.504, 1000), ("BA", -1.0, 250))


def test_runs_agree_with_the_computation_by_hand():
    result = validate(levelled(*DOUBLE_RUN))
    worst, other = rows_in(result, "runs")
    assert (worst["from"], worst["to"], worst["both_ways"], worst["observations"]) == ("B", "C", True, ["2", "4"])
    assert (worst["difference"], worst["tolerance"], worst["sigma"]) == approx((0.004, 0.012, 0.002 * math.sqrt(2)))
    assert (other["difference"], other["length"], other["tolerance"]) == approx((0.002, 250, 0.006))
    (finding,) = result.entries()["sections"]["runs"]["findings"]
    sum_of_squares = 2**2 / 0.25 + 4**2 / 1.0
    assert finding["figures"]["sigma_per_km"] == approx(math.sqrt(sum_of_squares / (2 * 2)) / 1000)
    assert finding["figures"]["of_double_run"] == approx(math.sqrt(sum_of_squares / 2) / 2 / 1000)


@pytest.mark.parametrize(
    ("sigma", "tolerance", "statuses"),
    [(0.002, 3.9, ["exceeded", "exceeded"]), (0.0005, 12, ["suspect", "accepted"]), (0.002, 4.1, ["accepted"] * 2)],
)
def test_the_status_follows_the_tolerance_and_the_sigmas(sigma, tolerance, statuses):
    result = validate(levelled(*DOUBLE_RUN, sigma=sigma), Settings(loop_tolerance=tolerance))
    assert [row["status"] for row in rows_in(result, "runs")] == statuses
    in_headline = "closures.runs.headline" in [part.code for part in result.verdict.headline.parts()]
    assert in_headline == ("exceeded" in statuses)


def test_of_three_runs_the_two_that_differ_most_are_compared():
    result = validate(levelled(("AB", 1.001, 1000), ("AB", 1.004, np.nan), ("AB", 0.998, 1000)))
    (row,) = rows_in(result, "runs")
    assert (row["runs"], row["both_ways"], row["length"]) == (3, False, 1000)
    assert (row["earlier_run"], row["later_run"]) == (1.004, 0.998)
    assert result.entries()["sections"]["runs"]["findings"][0]["figures"]["sigma_per_km"] == approx(0.003)


def test_without_lengths_there_is_no_tolerance_and_no_figure_per_kilometre():
    result = validate(levelled(("AB", 1.001, np.nan), ("BA", -1.0, np.nan)))
    (row,) = rows_in(result, "runs")
    assert (row["difference"], row["tolerance"], row["status"]) == (approx(0.001), None, "accepted")
    assert "sigma_per_km" not in result.entries()["sections"]["runs"]["findings"][0]["figures"]


def test_a_run_that_is_switched_off_is_not_compared():
    assert validate(levelled(*DOUBLE_RUN), Settings(disable=("4", "5"))).section("runs") is None


def test_a_wrong_prism_shows_in_the_distances_of_its_line():
    network = traverse(LINK)
    result = validate(with_errors(network, {row_of(network, Kind.DISTANCE, "2", "1"): 0.034}))
    worst, *others = rows_in(result, "reciprocals")
    assert (worst["from"], worst["to"], worst["status"], worst["rise_difference"]) == ("1", "2", "suspect", None)
    assert (worst["distance_difference"], worst["distance_sigma"]) == approx((-0.034, 0.002 * math.sqrt(2)))
    assert [row["status"] for row in others] == ["accepted"] * 3
    (finding,) = result.section("reciprocals").findings
    assert "closures.reciprocals.distance" in [part.code for part in finding.text.parts()]


def test_a_wrong_target_height_shows_in_height_alone_and_half_of_it_in_the_traverse():
    network = traverse(LINK, spatial=True)
    observations = network.observations
    sight = (observations.station_id == "1") & (observations.target_id == "2")
    result = validate(changed(network, target_height=observations.target_height - 0.3 * sight))
    worst, (link,) = rows_in(result, "reciprocals")[0], rows_in(result, "traverses")
    assert (worst["rise_difference"], worst["distance_difference"]) == approx((0.3, 0), abs=1e-9)
    assert (link["height_misclosure"], link["misclosure"], link["status"]) == (
        approx(0.15),
        approx(0, abs=1e-9),
        "suspect",
    )


@pytest.mark.parametrize("lacking", [Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE])
def test_half_a_sight_takes_what_it_lacks_from_the_other_end(lacking):
    network = traverse(LINK, spatial=True)
    result = validate(network, Settings(disable=(network.observations.id[row_of(network, lacking, "2", "1")],)))
    (row,) = (row for row in rows_in(result, "reciprocals") if row["from"] == "1")
    known = "distance_difference" if lacking is Kind.ZENITH_ANGLE else "rise_difference"
    assert row[known] == approx(0, abs=1e-9)
    assert rows_in(result, "traverses")[0]["misclosure"] == approx(0, abs=1e-9)
