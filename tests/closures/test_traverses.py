"""Which traverses are found, and their misclosures against computations by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from misclosure.api import ReadOptions, Settings, read_network, validate
from misclosure.core.geodesy.grid import _pyproj
from misclosure.core.model.control import with_control
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.progress import SILENT
from misclosure.core.testing.closures.derived import Readings
from misclosure.core.testing.closures.legs import Legs
from misclosure.core.testing.closures.traverses import find_traverses
from support.dense import dense_adjustment
from support.surveys import changed, make, measured, survey, with_errors, with_points
from support.traverses import LINK, LOOP, MARKS, row_of, rows_in, traverse

SECOND = math.pi / 648_000


def traverses(network, **settings):
    return rows_in(validate(network, Settings(**settings)), "traverses")


def routes(network):
    return sorted((row["kind"], "".join(row["points"])) for row in traverses(network))


def bearing(start, end):
    return math.atan2(MARKS[end][0] - MARKS[start][0], MARKS[end][1] - MARKS[start][1])


def by_hand(network, names, first_bearing, closing_bearing):
    """The form of a field book. `names` has the backsight and the foresight at its ends."""

    def read(kind, station, target):
        return network.observations.value[row_of(network, kind, station, target)]

    corners = list(zip(names, names[1:], names[2:]))
    angles = [read(Kind.DIRECTION, at, fore) - read(Kind.DIRECTION, at, back) for back, at, fore in corners]
    angular = math.remainder(first_bearing + sum(angles) + len(angles) * math.pi - closing_bearing, math.tau)
    heading, east, north, length = first_bearing, 0.0, 0.0, 0.0
    for (_, at, fore), angle in zip(corners[:-1], angles):
        heading += angle - angular / len(angles) + math.pi
        distance = (read(Kind.DISTANCE, at, fore) + read(Kind.DISTANCE, fore, at)) / 2
        east, north = east + distance * math.sin(heading), north + distance * math.cos(heading)
        length += distance
    start, end = MARKS[names[1]], MARKS[names[-2]]
    return angular, start[0] + east - end[0], start[1] + north - end[1], length


def test_a_link_agrees_with_the_computation_by_hand():
    network = traverse(LINK, noise=3.0)
    angular, east, north, length = by_hand(network, "RA123BS", bearing("R", "A"), bearing("B", "S"))
    (row,) = traverses(network)
    assert (row["points"], row["start_orientation"], row["end_orientation"]) == (list("A123B"), "R", "S")
    assert (row["angular_misclosure"], row["length"]) == approx((angular, length), abs=1e-11)
    assert (row["misclosure_east"], row["misclosure_north"]) == approx((east, north), abs=1e-9)
    assert row["ratio"] == math.floor(length / math.hypot(east, north))
    sine, cosine = math.sin(bearing("A", "B")), math.cos(bearing("A", "B"))
    along, to_the_right = east * sine + north * cosine, east * cosine - north * sine
    assert (row["misclosure_along"], row["misclosure_across"]) == approx((along, to_the_right), abs=1e-9)
    assert row["angular_sigma"] == approx(1e-5 * math.sqrt(10))
    assert len(row["observations"]) == len(network.observations)


def test_a_loop_agrees_with_the_computation_by_hand():
    """The form starts on the first leg, and so comes round to it again."""
    network = traverse(LOOP, noise=3.0)
    value = network.observations.value
    first = bearing("A", "R") + np.diff(value[[row_of(network, Kind.DIRECTION, "A", to) for to in "R1"]])[0]
    angular, east, north, _ = by_hand(network, "A1245A1", first, first)
    opening = np.mean(value[[row_of(network, Kind.DISTANCE, *ends) for ends in ("A1", "1A")]])
    east += opening * math.sin(first) + MARKS["A"][0] - MARKS["1"][0]
    north += opening * math.cos(first) + MARKS["A"][1] - MARKS["1"][1]
    (row,) = traverses(network)
    assert (row["kind"], row["points"], row["misclosure_along"]) == ("loop", list("A1245A"), None)
    assert row["angular_misclosure"] == approx(angular, abs=1e-11)
    assert (row["misclosure_east"], row["misclosure_north"]) == approx((east, north), abs=1e-9)


def test_an_angle_of_a_minute_too_much_gives_that_angular_misclosure():
    network = traverse(LINK, how="angles")
    (row,) = traverses(with_errors(network, {row_of(network, Kind.ANGLE, "2", "3"): 60 * SECOND}))
    assert (row["angular_misclosure"], row["status"]) == (approx(60 * SECOND), "suspect")


@pytest.mark.parametrize(("how", "spatial"), [("sets", True), ("angles", False)])
@pytest.mark.parametrize(
    ("setups", "control", "has_angular", "has_across"),
    [
        (LINK, "RABS", True, True),
        ("A:R1 1:A2 2:13 3:2B", "RAB", False, True),
        ("1:A2 2:13 3:2B B:3S", "ABS", False, True),
        ("1:A2 2:13 3:2B", "AB", False, False),
        (LOOP, "RA", True, False),
        ("A:51 1:A2 2:14 4:25 5:4A", "", True, False),
        ("A:R1 1:A2 2:14 4:25 5:4A A:5R", "RA", True, False),
        ("A:R1 1:A2 2:14 4:25 5:4A", "RA", False, False),
    ],
)
def test_faultless_observations_close(setups, control, has_angular, has_across, spatial, how):
    (row,) = traverses(traverse(setups, how, spatial, control, both_ways=how == "sets"))
    assert (row["status"], row["ratio"], row["misclosure"]) == ("accepted", None, approx(0, abs=1e-8))
    assert row["angular_misclosure"] == (approx(0, abs=1e-11) if has_angular else None)
    assert (row["misclosure_across"] is not None) == has_across
    assert row["height_misclosure"] == (approx(0, abs=1e-8) if spatial else None)


def test_a_free_loop_closes_on_its_first_station_without_the_angle_there():
    (row,) = traverses(traverse("A:1 1:A2 2:14 4:25 5:4A", control=""))
    assert (row["points"], row["angular_misclosure"], row["misclosure"]) == (list("A1245A"), None, approx(0, abs=1e-8))


def test_a_link_that_is_oriented_at_one_end_starts_there():
    (row,) = traverses(traverse("1:A2 2:13 3:2B B:3S"))
    assert (row["points"], row["start_orientation"], row["end_orientation"]) == (list("B321A"), "S", None)


def test_without_orientation_only_the_distance_between_the_ends_is_checked():
    network = traverse("1:A2 2:13 3:2B")
    moved = network.points.coordinates.copy()
    moved[network.points.id == "B", :2] *= 1 - 0.05 / math.hypot(520, 10)
    result = validate(with_points(network, coordinates=moved))
    (row,) = rows_in(result, "traverses")
    assert (row["misclosure"], row["misclosure_along"], row["status"]) == (approx(0.05), approx(0.05), "suspect")
    (finding,) = result.section("traverses").findings
    assert "closures.traverses.unoriented" in [part.code for part in finding.text.parts()]


@pytest.mark.parametrize(("station", "target"), ["A1", "1A"])
def test_an_azimuth_orients_from_either_end_of_the_first_leg(station, target):
    network = traverse("A:1 1:A2 2:13 3:2B B:3S")
    azimuth = make(MARKS, [(Kind.AZIMUTH, station, target, bearing(station, target) % math.tau + 1e-5, 1e-5)])
    more = replace(azimuth.observations, id=np.array(["azimuth"], dtype=object)).linked_to(network.points)
    (row,) = traverses(network.extended(more))
    assert (row["start_orientation"], row["angular_misclosure"]) == ("azimuth", approx(1e-5))


def test_rounds_are_averaged_across_the_zero_of_the_circle():
    network = traverse(LINK + " 2:13 2:13")
    observations = network.observations
    at_2 = observations.of(Kind.DIRECTION) & (observations.station_id == "2")
    value = observations.value.copy()
    value[at_2] = (value[at_2] - value[at_2][0] + [-1e-5, 0, 1e-5, 0, 0, 3e-5]) % math.tau
    (row,) = traverses(changed(network, value=value))
    assert row["angular_misclosure"] == approx(1e-5)
    assert row["angular_sigma"] == approx(1e-5 * math.sqrt(8 + 2 / 3))


def test_an_angle_is_taken_through_a_common_target_of_two_sets():
    network = traverse("A:R1 1:A2 2:1S 2:S3 3:2B B:3S")
    (row,) = traverses(with_errors(network, {row_of(network, Kind.DIRECTION, "2", "S"): 2e-5}))
    assert (row["angular_misclosure"], row["angular_sigma"]) == approx((2e-5, 1e-5 * math.sqrt(12)))


def test_a_network_of_traverses_has_every_leg_in_one_that_closes():
    network = traverse("A:R15 1:A2 2:134 3:2B B:3S 4:25C 5:4A C:4R")
    found = traverses(network)
    assert len(found) == 3
    legs = {frozenset(leg) for row in found for leg in zip(row["points"], row["points"][1:])}
    assert legs == set(map(frozenset, ["A1", "12", "23", "3B", "24", "45", "5A", "4C"]))
    assert all(row["angular_misclosure"] == approx(0, abs=1e-11) for row in found)


def test_a_tie_to_control_does_not_break_up_the_oriented_traverse():
    assert ("link", "A123B") in routes(traverse("A:R1 1:A2 2:13C 3:2B B:3S"))


def test_an_open_traverse_is_unchecked_although_it_was_measured_both_ways_and_twice():
    setups = "A:R1 1:A2 2:136 3:2B B:3S 6:27"
    result = validate(traverse(f"{setups} {setups}", noise=0.5))
    spur, link = rows_in(result, "traverses")
    assert (spur["kind"], spur["points"], spur["status"]) == ("open", list("267"), "unchecked")
    assert [spur[name] for name in ("ratio", "misclosure", "sigma", "misclosure_east", "normalised")] == [None] * 5
    assert link["status"] == "accepted"
    assert "closures.traverses.open.headline" in [part.code for part in result.verdict.headline.parts()]


def test_an_open_traverse_does_not_go_on_where_the_angle_is_unknown():
    assert misclosures(traverse("A:R1 1:A2 2:1 2:3")).points == [[1, 2, 3]]


def test_random_surveys_without_errors_close():
    """Trees with a few cross-ties, in which set-ups are missing, repeated or incomplete."""
    closed = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        names = random.permutation(list(MARKS)).tolist()
        ties = [*zip(names, names[1:]), *(random.choice(names, 2, replace=False) for _ in range(3))]
        seen = {name: sorted({str(end) for tie in ties if name in tie for end in tie} - {name}) for name in names}
        stations = [name for name in names for _ in range(random.choice([0, 1, 1, 1, 1, 2]))]
        setups = [f"{name}:{''.join(one for one in seen[name] if random.random() < 0.9)}" for name in stations]
        found = misclosures(traverse(" ".join(setups), ("sets", "angles")[seed % 2], True, "".join(names[: seed % 4])))
        if found is not None:
            closed += np.sum(~found.is_open)
            assert np.all(np.abs(found.linear[~found.is_open]) < 1e-7)
            assert not np.any(np.abs([found.angular, found.height]) > 1e-7)
    assert closed > 20


def test_a_traverse_that_other_sights_tie_is_not_called_open():
    assert routes(traverse("A:R1 1:A2 2:1S")) == []


def test_the_tie_of_a_loop_is_open():
    assert routes(traverse("A:R1 1:A25 2:14 4:25 5:41")) == [("loop", "12451"), ("open", "A1")]


def test_a_free_station_and_a_check_between_control_are_no_traverses():
    assert routes(traverse("2:ABC A:RC")) == []


def test_a_removed_distance_stays_in_the_traverse_and_a_switched_off_leg_does_not():
    network = traverse(LINK, noise=0.5)
    wrong = with_errors(network, {row_of(network, Kind.DISTANCE, "1", "2"): 0.2})
    result = validate(wrong, Settings(snoop=True, traverse_ratio=10_000))
    (row,) = rows_in(result, "traverses")
    assert (len(result.snooping), row["status"], row["misclosure"]) == (1, "exceeded", approx(0.1, abs=0.01))
    assert result.section("traverses").findings[0].reservation is None
    ids = network.observations.id[[row_of(network, Kind.DISTANCE, *ends) for ends in ("12", "21")]]
    assert traverses(network, disable=tuple(ids)) == []


def test_a_traverse_below_the_ratio_is_in_the_headline():
    network = traverse(LINK, noise=1.0)
    (row,) = traverses(network)
    for least, status in ((row["ratio"], "accepted"), (row["ratio"] + 1, "exceeded")):
        result = validate(network, Settings(traverse_ratio=int(least)))
        codes = [part.code for part in result.verdict.headline.parts()]
        assert (result.verdict.state, rows_in(result, "traverses")[0]["status"]) == ("passed", status)
        assert ("closures.traverses.headline" in codes) == (status == "exceeded")


def test_a_mesh_lists_its_links_and_not_its_many_triangles():
    found = traverses(survey("total station", count=36)[0])
    assert {row[end] for row in found if row["kind"] == "link" for end in ("from", "to")} == {"P0", "P5", "P35"}
    assert len(found) < 6


def misclosures(network):
    readings = Readings(network, network.points.coordinates)
    return find_traverses(readings, Legs(readings), SILENT)


@pytest.mark.parametrize("setups", [LINK + " 2:13", LOOP, "1:A2 2:13 3:2B"])
def test_sigmas_agree_with_numerical_derivatives_and_the_dense_covariance(setups):
    """With weighted control, and with errors of centring and of measured heights."""
    errors = {"station_centring": 0.002, "target_centring": 0.003, "height_error": 0.002}
    network = traverse(setups, spatial=True, **errors)
    role = np.where(network.points.role == Role.FIXED, Role.WEIGHTED, Role.FREE).astype(np.int8)
    network = with_control(with_points(network, role=role, height_role=role, sigma=np.full((len(role), 3), 0.004)))

    def figures(network):
        found = misclosures(network)
        return np.array([found.angular[0], found.height[0], found.linear[0].real, found.linear[0].imag])

    steps = 0.1 * network.observations.sigma  # without them every misclosure is zero
    changes = [figures(with_errors(network, {row: step})) / step for row, step in enumerate(steps)]
    covariance = np.transpose(changes) @ dense_adjustment(network).covariance @ np.array(changes)
    noisy = measured(network, network.points.coordinates, np.random.default_rng(1))
    found, plan = misclosures(noisy), figures(noisy)[2:]
    expected = np.sqrt([covariance[0, 0], covariance[1, 1], np.trace(covariance[2:, 2:])])
    sigmas = [found.angular_sigma[0], found.height_sigma[0], found.linear_sigma[0]]
    assert sigmas == approx(expected, rel=1e-3, nan_ok=True)
    size = math.sqrt(plan @ np.linalg.pinv(covariance[2:, 2:], 1e-6) @ plan)
    assert found.linear_normalised[0] == approx(size, rel=1e-3)


def test_ground_observations_close_in_the_grid_once_they_are_reduced(tmp_path):
    """Readings from PROJ's topocentric coordinates, 800 m up and far from the central meridian."""
    pyproj = _pyproj()
    to_degrees = pyproj.Transformer.from_crs(25832, 4258, always_xy=True)
    grid = {name: (720_000 + 3 * east, 5_400_000 + 3 * north, 700 + up) for name, (east, north, up) in MARKS.items()}
    places = {name: (*to_degrees.transform(east, north), up) for name, (east, north, up) in grid.items()}
    lines = ["type,from,to,value,sigma"]
    for station, targets in (setup.split(":") for setup in LINK.split()):
        at = "+lon_0={:.13f} +lat_0={:.13f} +h_0={}".format(*places[station])
        local = f"+proj=pipeline +step +proj=cart +ellps=GRS80 +step +proj=topocentric +ellps=GRS80 {at}"
        for target in targets:
            east, north, up = pyproj.Transformer.from_pipeline(local).transform(*places[target])
            zenith = math.atan2(math.hypot(east, north), up)
            lines.append(f"direction,{station},{target},{math.atan2(east, north) % math.tau * 200 / math.pi:.8f},0.5")
            lines.append(f"slope_distance,{station},{target},{math.hypot(east, north, up):.6f},2")
            lines.append(f"zenith_angle,{station},{target},{zenith * 200 / math.pi:.8f},0.5")
    points = [f"{name},{e},{n},{up},{'free' if name.isdigit() else 'fixed'}" for name, (e, n, up) in grid.items()]
    (tmp_path / "observations.csv").write_text("\n".join(lines))
    (tmp_path / "points.csv").write_text("\n".join(["id,east,north,height,role", *points[:7]]))
    network = read_network(tmp_path, options=ReadOptions(crs="EPSG:25832", angle_unit="gon"))
    (reduced,), (as_read,) = traverses(network, reduce=True, refraction=0), traverses(network)
    assert (reduced["misclosure"], reduced["height_misclosure"]) == approx((0, 0), abs=2e-5)
    assert reduced["angular_misclosure"] == approx(0, abs=1e-8)
    assert as_read["misclosure_along"] == approx(-0.11, abs=0.01)
