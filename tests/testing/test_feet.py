"""US survey feet against international feet, in a synthetic network with state plane coordinates."""

import math
from datetime import datetime

import pytest

from misclosure.api import Epoch, ReadOptions, check, compare, monitor, read_network, read_points, validate
from support.messages import codes, figures

US, INTERNATIONAL = 1200 / 3937, 0.3048
OFFSETS = {"A": (0, 0), "B": (4000, 300), "C": (3800, 4100), "D": (-200, 3800), "P": (1900, 1900), "Q": (2500, 900)}
METRES = {name: (1_910_000.37 + east, 620_000.81 + north) for name, (east, north) in OFFSETS.items()}
PAIRS = [*((one, other) for one in "ABCD" for other in "PQ"), "PQ", "AB", "AC"]


@pytest.fixture
def read(tmp_path):
    def network(observations, points=None, **options):
        (tmp_path / "sights.csv").write_text(observations)
        (tmp_path / "marks.csv").write_text(points or "")
        return read_network(tmp_path / "sights.csv", points and tmp_path / "marks.csv", ReadOptions(**options))

    return network


def marks(header="[usft]", foot=US, odd=(), held="ABCD"):
    """The `odd` points are in international feet."""
    rows = [f"id,east {header},north {header},role"]
    for name, position in METRES.items():
        east, north = (value / (INTERNATIONAL if name in odd else foot) for value in position)
        rows.append(f"{name},{east:.4f},{north:.4f},{'fixed' if name in held else 'free'}")
    return "\n".join(rows)


def distances(unit="usft", foot=US):
    rows = [f"distance,{a},{b},,{math.dist(METRES[a], METRES[b]) / foot:.4f},2" for a, b in PAIRS]
    return "\n".join([f"type,from,to,component,value [{unit}],sigma [mm]", *rows])


def coordinates(names, foot):
    cells = [(name, axis, value) for name in names for axis, value in zip(("east", "north"), METRES[name])]
    return "".join(f"\ncoordinate,{name},,{axis},{value / foot:.4f},5" for name, axis, value in cells)


@pytest.mark.parametrize(
    ("sights", "points", "code"),
    [
        (distances("ft", US), marks(), "feet_too_short"),
        (distances("usft", INTERNATIONAL), marks(), "feet_too_long"),
        (distances("m", 1.0), marks("[ft]", US), "feet_too_long"),
        (distances("m", 1.0), marks("[usft]", INTERNATIONAL), "feet_too_short"),
        (distances("m", 1 + 2e-6), marks("[m]", 1.0), "too_short"),
        (distances("usft", US * (1 + 6e-6)), marks(), "too_short"),
    ],
)
def test_two_ppm_are_blamed_on_the_foot_only_where_there_are_feet(read, sights, points, code):
    verdict = validate(read(sights, points)).verdict
    assert (verdict.cause, f"mistakes.{code}" in codes(verdict.headline)) == ("scale", True)


@pytest.mark.parametrize(
    ("sights", "points", "shifted"),
    [
        (distances(), marks(odd="C"), [["C"]]),
        (distances(), marks(odd="BD"), [["B", "D"], ["A", "C"]]),  # nothing tells which half is right
        (distances() + coordinates("PQ", INTERNATIONAL), marks(), [["P", "Q"]]),
    ],
)
def test_control_in_the_other_foot_is_shifted_by_metres(read, sights, points, shifted):
    verdict = validate(read(sights, points)).verdict
    assert verdict.cause == "length_unit"
    assert figures(verdict.headline, "mistakes.other_foot")["points"] in shifted


def test_points_in_the_other_foot_than_their_crs(read):
    mixed = validate(read(distances("ft", US), marks("[ft]", US), crs="EPSG:2230")).verdict
    shift = math.hypot(*METRES["C"]) * (1 - INTERNATIONAL / US)
    assert figures(mixed, "mistakes.crs_in_usft")["shift"] == pytest.approx(shift, rel=1e-3)
    for header in ("[usft]", ""):
        assert "mistakes.crs_in_usft" not in codes(validate(read(distances(), marks(header), crs="EPSG:2230")).verdict)


def test_epochs_and_check_points_in_the_other_foot(read, tmp_path):
    header = distances().split("\n")[0]
    first, second = (read(header + coordinates("PQ", foot)) for foot in (US, INTERNATIONAL))
    series = monitor([Epoch(datetime(2020, 1, 1), first), Epoch(datetime(2021, 1, 1), second)])
    (tmp_path / "check.csv").write_text(marks(foot=INTERNATIONAL))
    checked = check(validate(read(distances(), marks())), read_points(tmp_path / "check.csv"))
    for study in (compare(first, second), series, checked):
        assert sorted(figures(study.verdict.headline, "deformation.other_foot")["points"]) == ["P", "Q"]
