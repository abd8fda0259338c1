"""Synthetic GSI files of total stations give the coordinates that they were made from."""

import math

import numpy as np
import pytest

from misclosure.api import as_dict, validate
from misclosure.core.messages import Action
from misclosure.core.model.observation_types import Kind
from misclosure.core.units import ARC_SECOND, GON
from support.instrument_files import PLACES, angle_word, gsi_stations, numbered, station_blocks, word

CONTROL = "id,east,north,height,role\nS1,0,0,10,fixed\nS2,80,10,12,fixed\n"
TARGETS = ["T1", "T2", "S2", "T3"]


def worst_error(network):
    points = as_dict(validate(network))["points"]
    assert len(points) == len(PLACES)
    return max(math.dist(PLACES[each["id"]], (each["east"], each["north"], each["height"])) for each in points)


def directions(network):
    """Of the usable ones, by target, less the true bearing from S1, in gon."""
    observations = network.observations
    rows = observations.usable & observations.of(Kind.DIRECTION)
    return [
        (name, round(((value - math.atan2(*PLACES[name][:2])) / GON + 200) % 400 - 200, 4))
        for name, value in zip(observations.target_id[rows], observations.value[rows])
    ]


def turned(block, gon):
    value = int(block[2][7:]) * 1e-5 + gon
    return (*block[:2], angle_word(21, value * GON, "2", 8), *block[3:])


@pytest.mark.parametrize(("angles", "lengths", "width"), [("2", "6", 8), ("3", "7", 8), ("4", "8", 16), ("5", "1", 16)])
@pytest.mark.parametrize("coded", [False, True])
def test_every_unit_gives_the_true_coordinates(read, cautions, angles, lengths, width, coded):
    network = read(gsi_stations(width, angles=angles, lengths=lengths, coded=coded, circles=(0, 0)), CONTROL)
    assert worst_error(network) < 4e-4 and not cautions(network)
    assert len(network.observations) == 24 and network.angle_unit == ("deg" if angles in "34" else "gon")


@pytest.mark.parametrize("circles", [(0, 0), (0, 1.0, 2.0), (0, math.pi), (0, 0.05 * GON)])
def test_rounds_average_across_zero_and_on_a_shifted_circle(read, cautions, circles):
    network = read(numbered(station_blocks("S1", TARGETS, circles), 8))
    assert directions(network) == [(name, 0) for name in TARGETS] and not cautions(network)


def test_a_shift_after_a_closed_round(read, cautions):
    network = read(numbered(station_blocks("S1", [*TARGETS, "T1"], (0, 1.0)), 8))
    assert directions(network) == [(name, 0) for name in TARGETS] and not cautions(network)


def test_faces_weigh_the_same_however_often_each_is_read(read):
    network = read(numbered(station_blocks("S1", TARGETS, faces=(1, 1, 1, 2)), 8))
    assert directions(network) == [(name, 0) for name in TARGETS]


def test_a_shift_that_no_second_target_confirms_starts_a_set(read, warned):
    blocks = station_blocks("S1", ["T1", "T2"], faces=(1,)) + station_blocks("S1", ["T1", "T3"], (1.0,), (1,))[1:]
    network = read(numbered(blocks, 8))
    assert network.observations.set[network.observations.of(Kind.DIRECTION)].tolist() == ["1", "1", "2", "2"]
    split = warned(network, "pointings.new_set")
    assert (split["line"], split["station"], split["target"]) == (4, "S1", "T1")


def test_a_new_setup_on_the_same_station_is_a_new_set(read):
    observations = read(numbered(station_blocks("S1", TARGETS) * 2, 8)).observations
    assert observations.set[observations.of(Kind.DIRECTION)].tolist() == ["1"] * 4 + ["2"] * 4


def test_target_heights_are_not_averaged_together(read):
    blocks = station_blocks("S1", TARGETS) + station_blocks("S1", ["T1"], raised=2.0)[1:]
    network = read(numbered(blocks + station_blocks("S2", ["S1", "T2"]), 8), CONTROL)
    observations = network.observations
    zenith = observations.of(Kind.ZENITH_ANGLE) & (observations.target_id == "T1")
    assert observations.target_height[zenith].tolist() == [1.3, 2.0] and worst_error(network) < 3e-4


@pytest.mark.parametrize("gon", [0.05, 200.0])
@pytest.mark.parametrize("place", [1, 2, 4, 5, 8, 9, 12, 16])
def test_a_stray_reading_is_left_out(read, warned, place, gon):
    blocks = station_blocks("S1", TARGETS, (0, 0))
    blocks[place] = turned(blocks[place], gon)
    network = read(numbered(blocks, 8))
    assert sorted(directions(network)) == [(name, 0) for name in sorted(TARGETS)]
    stray = warned(network, "pointings.stray")
    assert (stray["line"], stray["type"], stray["target"]) == (place + 1, Kind.DIRECTION.words, blocks[place][1])
    assert network.observations.row[~network.observations.usable].tolist() == [place + 1]


def test_of_two_readings_that_disagree_neither_is_used(read, warned):
    blocks = station_blocks("S1", TARGETS)
    blocks[1] = (*blocks[1][:4], word("31..06", 90.5), blocks[1][5])
    network = read(numbered(blocks, 8))
    assert network.observations.row[~network.observations.usable].tolist() == [2, 9]
    both = warned(network, "pointings.disagree")
    assert (both["readings"], both["station"], both["target"]) == (Kind.SLOPE_DISTANCE.counted(2), "S1", "T1")


def test_horizontal_distances_and_directions_alone(read, used):
    pointings = [(11, "T1", word("21.322", value), word("32..00", 90.0)) for value in (39999990, 20000030)]
    network = read(numbered([(11, "S1", word("88..10", 1.5)), *pointings, (11, "T2", word("31..00", 0.0))], 8))
    assert used(network) == [("S1", "T1", pytest.approx(0.0001 * GON)), ("S1", "T1", 90.0)]
    assert network.observations.kind.tolist() == [Kind.DIRECTION, Kind.DISTANCE]


def test_sigmas_apply_to_the_mean(read):
    usual = read(gsi_stations(circles=(0, 0, 0)))
    assert usual.observations.sigma[:3] == pytest.approx([GON / 1000, GON / 1000, 0.00218], rel=1e-3)
    (note,) = [note for note in usual.notes if note.code == "pointings.sigma_of_mean"]
    assert note.actions == (Action("angle_sigma"), Action("distance_sigma"))
    own = read(gsi_stations(angles="4"), angle_sigma=2.0, distance_sigma=(1.0, 0.0))
    assert own.observations.sigma[:3] == pytest.approx([2 * ARC_SECOND, 2 * ARC_SECOND, 0.001])


def test_the_angle_sigma_also_serves_tables(read, problems):
    table = "from,to,direction (deg),sigma\nA,B,10,\nA,C,30,5\n"
    assert read(table, angle_sigma=2.0).observations.sigma == pytest.approx(np.array([2, 5]) * ARC_SECOND)
    assert "angle_sigma" in [action.option for action in problems(table)[0].actions]


def test_readings_after_a_damaged_station_block_are_not_given_to_the_last_station(read):
    observations = read(gsi_stations().replace("S2 84..16+0000", "S2 84..16+"), skip_unusable=True).observations
    assert set(observations.station_id[observations.usable]) == {"S1"} and (~observations.usable).sum() == 9


def test_an_unknown_code_that_names_a_point(read, warned):
    text = gsi_stations(coded=True).replace("410010+00000002", "410010+00000007")
    named = warned(read(text, skip_unusable=True), "records.gsi.code_names_point")
    assert (named["line"], named["code"], named["point"]) == (10, "7", "S2")


def test_heights_entered_at_one_end_only(read, warned):
    blocks = station_blocks("S1", ["S2"], raised=1.5) + station_blocks("S2", ["S1"], raised=1.5)
    blocks[1:3] = [(*block[:5], word("87..16", 0.0)) for block in blocks[1:3]]
    found = warned(read(numbered(blocks, 8)), "pointings.opposite_heights")
    assert (found["line"], found["points"], found["off"]) == (1, ("S1", "S2"), pytest.approx(1.5, abs=5e-4))


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        (station_blocks("S1", TARGETS)[1:], "no_station"),
        ([(11, "T1", word("81..00", 1.0), word("82..00", 2.0))], "only_coordinates"),
        ([*station_blocks("S1", TARGETS), (11, "T1", "21.324+01075000")], "no_dms"),
        ([*station_blocks("S1", TARGETS), (11, "T1", "31..02+01075000")], "no_length_unit"),
    ],
)
def test_refusals_name_the_cause(problems, blocks, cause):
    assert problems(numbered(blocks, 8))[0].code == f"records.gsi.{cause}"
