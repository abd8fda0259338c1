"""What counts as a sideshot, and what the result says of them. All surveys are synthetic."""

import numpy as np
import pytest

from misclosure.api import validate
from misclosure.core.graph.sideshots import find_sideshots
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from support.messages import codes, figures
from support.surveys import changed, levelling, make, measured, with_errors

CONTROL = {"A": (0, 0, 10), "B": (200, 0, 12), "C": (100, 150, 11)}
PLACES = {**CONTROL, "S": (90, 60, 13), "T": (300, 90, 9), "U": (380, 160, 8), "P": (70, 90, 12), "Q": (120, 40, 14)}
SIGMAS = {Kind.DIRECTION: 1e-5, Kind.SLOPE_DISTANCE: 0.002, Kind.ZENITH_ANGLE: 1e-5}
RESECTION = "S A, S B, S C"


def shots(text, more=(), roles=None):
    """A direction, a slope distance and a zenith angle for each pair, which may be followed by `column=label`."""
    rows = []
    for station, target, *labels in map(str.split, text.split(",")):
        extras = dict(label.split("=") for label in labels)
        rows += [(kind, station, target, 0.0, sigma, extras) for kind, sigma in SIGMAS.items()]
    network = make(PLACES, [*rows, *more], {**dict.fromkeys(CONTROL, Role.FIXED), **(roles or {})})
    return measured(network, np.array(list(PLACES.values()), float), np.random.default_rng(1), noise=0.7)


def names(network):
    return "".join(network.points.id[find_sideshots(network).points])


@pytest.mark.parametrize(
    ("sights", "expected"),
    [
        ("S P, S Q", "PQ"),
        ("S P, S P, S Q", "PQ"),  # both faces
        ("S P, S A set=2, S P set=2", "P"),  # two rounds
        ("S P, A B, A P", ""),  # from two stations
        ("S P, S A set=2 setup=2, S P set=2 setup=2", ""),  # from two set-ups on one station
        ("S P, S P set=2, S Q set=2", "Q"),  # P orients the second set
        ("S T, T S, T U", ""),  # an open traverse
        ("S T, T S, T P, T Q", "PQ"),  # detail from a station that itself dangles
    ],
)
def test_total_station(sights, expected):
    assert names(shots(f"{RESECTION}, {sights}")) == expected


def test_control_and_datum_points_are_none_however_they_were_measured():
    assert names(shots(f"{RESECTION}, S P, S Q", roles={"P": Role.DATUM, "Q": Role.WEIGHTED})) == ""


def test_the_target_of_the_azimuth_that_orients_a_set_is_none():
    assert names(shots("A P, A Q", [(Kind.AZIMUTH, "A", "P", 0.0, 1e-5)])) == "Q"


def test_a_point_whose_second_tie_is_switched_off_stays_a_weak_spot():
    network = shots(f"{RESECTION}, S P, A B, A P")
    result = validate(changed(network, enabled=np.arange(18) < 15))
    assert {9, 10, 11} <= set(next(one for one in result.verdict.findings if one.topic == "weak spots").observations)
    assert codes(result.verdict.headline) == ["headline.passed_but", "headline.unchecked"]


def test_a_levelled_height_stays_in_the_network_when_the_position_is_a_sideshot():
    levels = [(Kind.HEIGHT_DIFFERENCE, *pair, 0.0, 0.001) for pair in ("AP", "PB")]
    network = shots(f"{RESECTION}, S P", levels)
    found = find_sideshots(network)
    assert names(network) == "P"
    assert network.observations.kind[found.observations].tolist() == [Kind.DIRECTION, Kind.SLOPE_DISTANCE]


@pytest.mark.parametrize(
    ("sections", "columns", "expected"),
    [
        ("B P", {"setups": 1}, "P"),
        ("B P", {"length": 60}, "P"),
        ("B P", {"setups": 12}, ""),  # an open line
        ("B P", {"length": 900}, ""),
        ("B P", {}, ""),  # nothing tells
        ("B P, B Q", {}, "PQ"),
        ("B P, P B", {"setups": 1}, ""),  # run forward and back
        ("B P, P Q", {"setups": 1}, ""),  # an open line, booked set-up by set-up
        ("B P, P Q, Q R, R P", {"setups": 1}, ""),  # a bridge to a loop
    ],
)
def test_levelling(sections, columns, expected):
    network = levelling(f"A B, B C, C A, {sections}", fixed="A")
    count = len(network.observations)
    assert names(changed(network, **{name: np.full(count, float(one)) for name, one in columns.items()})) == expected


def test_they_are_listed_and_counted_but_are_no_weak_spots():
    network = shots(f"{RESECTION}, S P, S Q, S Q")
    result, alone = validate(network), validate(shots(RESECTION))
    assert codes(result.verdict.headline) == ["headline.passed", "sideshots.headline"]
    assert result.summary["sideshots"] == {"points": 2, "observations": 9, "uncontrolled": 3}

    def weak_spots(one):
        return [(spot.code, set(spot.observations)) for spot in one.verdict.findings if spot.topic == "weak spots"]

    assert weak_spots(result) == weak_spots(alone)
    entries = result.entries()
    points = {point["id"]: (point["status"], point["sideshot"]) for point in entries["points"]}
    assert [points[name] for name in "SPQ"] == [("adjusted", False), ("unchecked", True), ("adjusted", True)]
    assert [one["status"] for one in entries["observations"][9:12]] == ["uncontrolled"] * 3
    listed = entries["sections"]["sideshots"]["rows"]
    assert [(row["id"], row["from"], row["status"]) for row in listed] == [("P", "S", "single"), ("Q", "S", "repeated")]
    assert [listed[0][axis] for axis in ("east", "north", "height")] == pytest.approx(PLACES["P"], abs=0.01)


def test_the_station_that_they_hang_on_is_still_reported():
    result = validate(shots(f"{RESECTION}, S T, T S, T P, T Q"))
    unchecked = next(one for one in result.verdict.findings if one.code.startswith("weak_spots.uncontrolled"))
    assert result.network.observations.target_id[list(unchecked.observations)].tolist() == ["T", "S"]


def test_repeated_readings_that_disagree_fail_the_tests_and_are_listed_first():
    result = validate(with_errors(shots(f"{RESECTION}, S P, S Q, S Q"), {16: 0.1}))
    assert result.verdict.state == "failed"
    assert result.section("sideshots").sheet.columns["status"].tolist() == ["suspect", "single"]
    assert figures(result, "sideshots.disagree")["points"] == ["Q"]
