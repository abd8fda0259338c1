"""Heights in code blocks, withdrawn readings, coordinate lists and closing errors, on synthetic files."""

import math

import pytest

from misclosure.core.messages import alerts_in
from misclosure.core.options.settings import Settings
from misclosure.core.workflows.adjust import validate
from support.instrument_files import (
    FOOT,
    HEIGHTS,
    PLACES,
    addressed,
    gsi_level,
    gsi_stations,
    m5_level,
    m5_record,
    m5_run,
    numbered,
    station_blocks,
    word,
)
from support.messages import codes
from support.problems import refused

TARGETS = ["T1", "T2", "T3"]
CONTROL = "id,east,north,height,role\n" + "".join("{},{},{},{},fixed\n".format(name, *PLACES[name]) for name in TARGETS)


def sights(targets=TARGETS, **how):
    """From S1, with the instrument 1.5 m high, and without word 87."""
    return [block[:-1] for block in station_blocks("S1", targets, **how)[1:]]


def code(name, *information, width=8):
    return (41, name, *(word(f"{index}....", text, width) for index, text in enumerate(information, 42)))


def alerts(network):
    return {name for note in alerts_in(network.notes) for name in codes(note)}


def station(network):
    result = validate(network, Settings())
    return result.examination.adjustment.coordinates[network.points.id.tolist().index("S1")]


@pytest.mark.parametrize(
    ("blocks", "width"),
    [
        ([code("2", "S1", "1500", "1300"), *sights()], 8),
        ([code("21", "S1", "1.5", "1,30", width=16), *sights(width=16)], 16),
        ([code("2", "S1", "1500"), code("3", "1300"), *sights()], 8),
        ([code("3", "1.300"), code("2", "S1", "1500"), *sights()], 8),
        ([code("2", "S1", "1500", "1300"), *sights(["T1"]), code("3", "2150"), *sights(TARGETS[1:], raised=2.15)], 8),
        ([code("2", "S1", "1500", "1300"), *sights(["T1"]), code("3", "0"), *sights(TARGETS[1:], raised=0)], 8),
        ([code("2", "S1", "4921", "4265"), *sights(lengths="7")], 8),
        ([code("2", "S1", "4.921"), code("HR", "4.265"), *sights(lengths="1")], 8),
    ],
)
def test_coded_heights_give_the_true_station(read, cautions, blocks, width):
    network = read(numbered(blocks, width), CONTROL)
    assert station(network) == pytest.approx(PLACES["S1"], abs=5e-4)
    assert not cautions(network)


def test_each_of_two_joined_jobs_has_its_own_unit(read):
    blocks = [code("2", "S1", "1500", "1300"), *sights(), code("2", "S1", "5120", "5000"), *sights(lengths="1")]
    observations = read(numbered(blocks, 8)).observations
    assert observations.instrument_height[[0, -1]] == pytest.approx([1.5, 5.12 * FOOT])
    assert observations.target_height[[0, -1]] == pytest.approx([1.3, 5 * FOOT])


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ([code("2", "S1", "1500"), *sights()], {"pointings.no_target_height"}),
        ([code("2", "S1", "1500", "T1"), *sights()], {"pointings.no_target_height"}),
        ([code("2", "S1", "1500", "1300"), code("7", "PRISM", "2.15"), *sights()], {"records.gsi.unused_numbers"}),
        ([code("2", "S1", "1500", "1300"), (*sights()[0], word("71....", "1.80"))], {"records.gsi.unused_numbers"}),
        ([code("2", "S1", "15000", "1300"), *sights()], {"records.gsi.tall_instrument"}),
        ([code("2", "S1", "1500", "4265"), *sights(lengths="1")], {"records.gsi.low_instrument"}),
        ([code("2", "S1", "1500", "1800"), *station_blocks("S1", TARGETS)[1:]], {"records.gsi.two_target_heights"}),
        (station_blocks("S1", TARGETS, raised=0), set()),
    ],
)
def test_doubtful_heights_reach_the_headline(read, blocks, expected):
    found = alerts(read(numbered(blocks, 8), CONTROL))
    assert expected <= found and bool(found) == bool(expected)


def test_the_headline_says_a_warning_once(read):
    network = read(numbered([code("2", "S1", "1500", "4265"), *sights(lengths="1")], 8), CONTROL)
    assert len(alerts_in(network.notes)) == 1


def listed(name, place, unit="6", width=8):
    return (11, name, *(word(f"{index}..1{unit}", value, width) for index, value in zip((81, 82, 83), place)))


@pytest.mark.parametrize(("unit", "width"), [("0", 8), ("6", 16), ("7", 16)])
def test_a_coordinate_list_is_control(read, unit, width):
    blocks = [listed(name, PLACES[name], unit, width) for name in (*TARGETS, "T1")]
    assert station(read(gsi_stations(), numbered(blocks, width))) == pytest.approx(PLACES["S1"], abs=5e-4)


def test_computed_coordinates_in_a_list_hold_nothing(read):
    measured = (*sights()[0], *listed("T1", (9, 9, 9))[2:])
    set_up = (11, "S1", word("84..10", 0.3), word("85..10", 0.3), word("86..10", 10.3))
    blocks = [set_up, measured, *(listed(name, PLACES[name]) for name in TARGETS)]
    assert station(read(gsi_stations(), numbered(blocks, 8))) == pytest.approx(PLACES["S1"], abs=5e-4)


def test_a_list_of_heights_alone_and_one_without_heights(read):
    points = read(gsi_level(["A", "1", "B"]), numbered([(11, "A", word("83..16", 10.0))], 8)).points
    assert (points.id[0], points.coordinates[0, 2]) == ("A", 10.0)
    flat = numbered([listed(name, (*PLACES[name][:2], 0)) for name in TARGETS], 8)
    assert all(map(math.isnan, read(gsi_stations(), flat).points.coordinates[:, 2]))


def test_endless_junk_is_refused_at_once(read):
    with refused("records.no_records"):
        read(gsi_stations() + "x\n" * 300_000, skip_unusable=True)


def test_files_that_are_no_list_of_points(read):
    for points, why in (
        (gsi_level(["A", "B"]), "records.gsi.levelled_points"),
        (numbered(sights(), 8), "records.gsi.no_points"),
        (m5_level(["A", "B"]), "other_formats.no_points"),
    ):
        with refused(why):
            read(gsi_stations(), points)


def level_blocks(method):
    lines = gsi_level(["A", "1", "B"], method=method).splitlines()
    return [(int(line[:2]), line[7:15], *line[16:].split()) for line in lines]


@pytest.mark.parametrize("method", ["BF", "BFFB", "aBFFB"])
def test_going_back_from_anywhere_in_a_set_up_gives_the_true_section(read, cautions, used, method):
    blocks = level_blocks(method)
    staff = {at: block[-1][:3] for at, block in enumerate(blocks) if block[-1].startswith("33")}
    for first, index in staff.items():
        height = next(at for at in range(first, len(blocks)) if at not in staff)
        for last in range(first, height + 1):
            spoilt = []
            for at, block in enumerate(blocks[first : last + 1], first):
                keeps_id = staff.get(at) in ("331", "335") or staff.get(first - 1) in ("332", "336") or index == "335"
                spoilt.append((11, block[1] if keeps_id else "77", *block[2:-1], block[-1][:7] + "00099999"))
            network = read(numbered([*blocks[:first], *spoilt, (41, f"!....{index}"), *blocks[first:]], 8))
            assert used(network) == [("A", "B", pytest.approx(HEIGHTS["B"] - HEIGHTS["A"], abs=3e-5))], (first, last)
            assert len(network.observations) == 1 and not cautions(network), (first, last)


def closed_with(error, stops=("A", "1", "2", "B")):
    run = m5_run(list(stops), "2")
    run[-3] = run[-3].replace(m5_record("", ("dz", 0.0, 5))[32:54], m5_record("", ("dz", error, 5))[32:54])
    return addressed([*m5_run(["A", "P", "B", "Q", "A"]), *run])


@pytest.mark.parametrize(
    ("error", "tolerance", "exceeded"), [(0.031, 12, True), (-0.031, 12, True), (0.001, 12, False), (0.031, 99, False)]
)
def test_a_closing_error_over_the_tolerance_is_no_plain_pass(read, error, tolerance, exceeded):
    network = read(closed_with(error))
    assert [(one.run, one.error, one.setups) for one in network.closing_errors] == [("1", 0, 4), ("2", error, 3)]
    verdict = validate(network, Settings(loop_tolerance=tolerance)).verdict
    assert ("runs.closing.headline" in codes(verdict.headline)) == exceeded
    said = {name for finding in verdict.findings for name in codes(finding.text)}
    assert ("runs.closing.exceeded" in said) == exceeded and "runs.closing.within" in said


def test_a_closing_error_reaches_the_headline_of_an_untestable_run(read):
    run = m5_run(["A", "1", "2", "B"])
    run[-3] = run[-3].replace(m5_record("", ("dz", 0.0, 5))[32:54], m5_record("", ("dz", 0.031, 5))[32:54])
    verdict = validate(read(addressed(run))).verdict
    assert verdict.state == "untestable"
    assert "Warning: The level's own closing error is over the tolerance in 1 run." in verdict.headline


def test_a_known_height_after_a_gsi_run_closes_it(read):
    known = 100 + HEIGHTS["B"] - HEIGHTS["A"] + 0.02
    (closing,) = read(numbered([*level_blocks("BF"), (11, "B", word("83..18", known))], 8)).closing_errors
    assert (closing.point, closing.error) == ("B", pytest.approx(0.02, abs=2e-5))
    assert not read(gsi_level(["A", "B"], ["B", "C"])).closing_errors
