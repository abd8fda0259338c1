"""Synthetic lines of each kind, against values worked out by hand."""

import numpy as np
import pytest

from misclosure.api import InputError, ReadOptions
from misclosure.core.model.network import Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.units import ARC_SECOND, DEGREE, GON
from support.starnet import CENTRING, FLAT, GRID, codes, read_job

US_FOOT, RADIUS = 1200 / 3937, 6_371_000


def rows(network):
    """Type, station, backsight, target and the value, with angles in degrees."""
    own = network.observations
    return [
        (
            Kind(kind).name,
            at,
            back,
            to,
            pytest.approx(value / DEGREE if Kind(kind).declared.angular else value, abs=1e-7),
        )
        for kind, at, back, to, value in zip(own.kind, own.station_id, own.backsight_id, own.target_id, own.value)
    ]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("A 1-2-3 -10-30-00 'Post # old", [("ANGLE", "1", "2", "3", 349.5)]),
        (".order fromatto\nA 2-1-3 10.3036", [("ANGLE", "1", "2", "3", 10.51)]),
        ("B 1-2 S30-30-00W\nB 1-3 n10-00-00w", [("AZIMUTH", "1", "", "2", 210.5), ("AZIMUTH", "1", "", "3", 350)]),
        (
            ".UNITS FeetUS GONS\nDV 1-2 10 50",
            [("SLOPE_DISTANCE", "1", "", "2", 10 * US_FOOT), ("ZENITH_ANGLE", "1", "", "2", 45)],
        ),
        (".U FeetInt\n.U\n.2D\n.MULT 2\n.PRISM -30\nD 1-2 10", [("DISTANCE", "1", "", "2", 19.97)]),
        (".DELTA ON\nDV 1-2,10,-1.5", [("DISTANCE", "1", "", "2", 10), ("HEIGHT_DIFFERENCE", "1", "", "2", -1.5)]),
        ("M 1-2-3 ? 20 ? & .01 &", [("SLOPE_DISTANCE", "1", "", "3", 20)]),
        (".SEP :\n.ALIAS NAME A-1 x y\nV y:B-2 271-00-00", [("ZENITH_ANGLE", "A-1", "", "B-2", 89)]),
        (".DATA OFF\n.NONSENSE\nD 1-2 5\n.DATA ON\nL 1-2 0.5 100\n.END\nD", [("HEIGHT_DIFFERENCE", "1", "", "2", 0.5)]),
        (
            ".2D\nTB 9\nT 1 100-00-00 50\nTE 2 20-00-00 3",
            [("ANGLE", "1", "9", "2", 100), ("DISTANCE", "1", "", "2", 50), ("ANGLE", "2", "1", "3", 20)],
        ),
        (
            ".2D\nTB N45-00-00W\nT 1 100-00-00 50\nTE 2 20-00-00 S75-00-00W",
            [("AZIMUTH", "1", "", "2", 55), ("DISTANCE", "1", "", "2", 50), ("AZIMUTH", "2", "", "1", 235)],
        ),
        (".2D\n.MAP ON\nTB\nT 1 S10-00-00E 50\nTE 2", [("AZIMUTH", "1", "", "2", 170), ("DISTANCE", "1", "", "2", 50)]),
        (
            ".DELTA ON\n.CURVE ON\nDV 1-2 1000 2",
            [("DISTANCE", "1", "", "2", 1000), ("HEIGHT_DIFFERENCE", "1", "", "2", 2 + 0.86e6 / (2 * RADIUS))],
        ),
    ],
)
def test_values(tmp_path, data, expected):
    assert rows(read_job(tmp_path, data)) == expected


def test_stations_have_their_roles_and_descriptions(tmp_path):
    data = """C A 10 20 30 !!* 'Iron pin
        E A 31 0.02
        C A 11 21 32
        .ORDER EN
        CH B 1 2 3 0.01 0.03 !
        C C 5 6 7 ! * *
        GH B -30.5
        DV A-B 5 90-00-00 1.5/1.3 'Nail"""
    network = read_job(tmp_path, data)
    points, own = network.points, network.observations
    assert points.coordinates.tolist() == [[20, 10, 31], [1, 2, 3], [5, 6, 7]]
    assert points.role.tolist() == [Role.FIXED, Role.WEIGHTED, Role.FREE]
    assert points.height_role.tolist() == [Role.WEIGHTED, Role.FIXED, Role.FREE]
    assert (points.sigma[0, 2], *points.sigma[1, :2]) == (0.02, 0.01, 0.03)
    assert (points.ellipsoidal.tolist(), points.geoid_height[1]) == ([False, True, False], -30.5)
    assert points.description.tolist() == ["Iron pin", "Nail", ""]
    assert (own.instrument_height[0], own.target_height[0], own.row[0]) == (1.5, 1.3, 8)
    assert (own.kind[2], own.station_id[2], own.component[2], own.value[2]) == (Kind.COORDINATE, "C", 0, 5)


def test_positions_count_longitude_to_the_west(tmp_path):
    data = "P A 0-00-00 -9-00-00 5 ! ! !\n.LONG NEG\nP B 0.0100 9.0000 5\nD A-B 1843"
    coordinates = read_job(tmp_path, data, **GRID).points.coordinates
    minute_of_meridian = 6_335_439.327 * DEGREE / 60
    assert coordinates == pytest.approx(np.array([[5e5, 0, 5], [5e5, 0.9996 * minute_of_meridian, 5]]), abs=1e-3)


def test_rounds_are_sets_of_one_set_up_until_the_height_changes(tmp_path):
    data = "".join(f"DB 1\nDN 2 0-0-0\nDM 3 10-0-0 5 90-0-0 {height}/0\nDE\n" for height in (1.5, 1.5, 1.6))
    own = read_job(tmp_path, data).observations
    assert (own.set[::4].tolist(), own.setup[::4].tolist()) == (["1", "2", "3"], ["1", "1", "2"])


def test_a_2d_project_reduces_slopes_and_leaves_heights_out(tmp_path):
    own = read_job(tmp_path, ".3D\nDV 1-2 100 300-00-00\nL 1-2 1 50", **FLAT).observations
    assert (own.kind[0], own.usable.tolist()) == (Kind.DISTANCE, [True, False, False])
    assert own.value[0] == pytest.approx(100 * np.sin(60 * DEGREE - 0.86 * 86.6 / (2 * RADIUS)), abs=1e-7)


def test_standard_errors_have_centring_unless_the_line_states_them(tmp_path):
    data = """C S 0 0 0 ! ! !\nC B 30 0 0\nC T 0 40 30
        M S-B-T 90-00-00 50 53-07-48.37
        BM S-T 90-00-00 50 53-07-48.37 & 0.007 !
        .2D\nD S-B 30\n.EDM PROP\nD S-B 30.001\n.ADDC ON\nD S-B 30.002 0.004\n.INST fine\n.EDM\nD S-B 30.003 *"""
    own = read_job(tmp_path, data, **CENTRING).observations
    plan, height = 0.001**2 + 0.002**2, 2 * 0.003**2
    variances = [
        (4 * ARC_SECOND) ** 2 + (50**2 * 0.001**2 + (30**2 + 40**2) * 0.002**2) / (30 * 40) ** 2,
        0.00215**2 + 0.64 * plan + 0.36 * height,
        (6 * ARC_SECOND) ** 2 + (0.36 * plan + 0.64 * height) / 50**2,
        (5 * ARC_SECOND) ** 2 + plan / 40**2,
        0.007**2,
        (0.001 * ARC_SECOND) ** 2,
        0.00209**2 + plan,
        0.002**2 + 0.00009**2 + plan,
        0.004**2 + plan,
        0.00059**2,
    ]
    assert own.sigma == pytest.approx(np.sqrt(variances), rel=1e-4)
    assert (own.enabled.tolist(), own.instrument[-1]) == ([True] * 9 + [False], "Fine")


def test_centring_of_an_intersection_comes_from_computed_coordinates(tmp_path):
    data = "C A 0 0 ! !\nC B 0 100 ! !\nB A-P 45-00-00\nB B-P 315-00-00"
    network = read_job(tmp_path, data, **FLAT, **CENTRING)
    assert network.observations.sigma == pytest.approx(np.sqrt((5 * ARC_SECOND) ** 2 + 5e-6 / 5000))
    assert "starnet.uncentred" not in codes(network)
    assert "starnet.uncentred" in codes(read_job(tmp_path, "B A-P 45-00-00", **FLAT, **CENTRING))


def test_levelling_is_weighted_by_length_or_turns(tmp_path):
    data = "L 1-2 1 250\nL 1-2 1 250 .005\n.LEVEL KILO\nL 1-2 1 4\n.LWEIGHT TURNS 0.0003\nL 1-2 1 9"
    assert read_job(tmp_path, data).observations.sigma == pytest.approx([0.001, 0.005, 0.004, 0.0009])
    in_feet = read_job(tmp_path, ".LWEIGHT 0.01\nL 1-2 1 21120", linear_units="FeetUS")
    assert in_feet.observations.sigma == pytest.approx([0.02 * US_FOOT])


def test_the_users_sigmas_replace_the_projects_but_not_a_lines(tmp_path):
    data = ".UNITS GONS\nM 1-2-3 10 100\nM 1-2-4 20 100 2 0.009"
    own = read_job(tmp_path, data, ReadOptions(distance_sigma=(1, 0)), **FLAT).observations
    assert own.sigma == pytest.approx([4 * ARC_SECOND, 0.001, 0.002 * GON, 0.009])


def test_only_the_first_sideshot_to_a_new_point_is_used(tmp_path):
    data = "D 1-2 10\nSS 1-2-P 10-0-0 5\nSS 1-2-P 10-0-1 5.1\nSS 2-1-Q 9-0-0 4\nD 1-Q 6"
    enabled = read_job(tmp_path, data, **FLAT).observations.enabled
    assert enabled.tolist() == [True, True, True, False, False, False, False, True]


def test_a_free_zenith_angle_is_used_where_a_point_has_no_other_height(tmp_path):
    data = "DV 1-2 5 89-0-0 &*\nDV 1-2 5 89-0-1 &*\nDV 1-3 6 88-0-0 &*\nL 1-3 0.2 10"
    network = read_job(tmp_path, data)
    assert network.observations.enabled.tolist() == [True, True, True, False, True, False, True]
    assert "starnet.needed_zeniths" in codes(network)


VECTOR = "C A 0 500000 0 ! ! !\n{}\nG0 'day 1\nG1 A-B 10 20 30\n"
AT_THE_EQUATOR = np.array(
    [[-np.sin(9 * DEGREE), np.cos(9 * DEGREE), 0], [0, 0, 1], [np.cos(9 * DEGREE), np.sin(9 * DEGREE), 0]]
)


@pytest.mark.parametrize(
    ("options", "weights", "in_mm"),
    [
        (".GPS WEIGHT COV\n.GPS FACTOR 2 VERT 3", "G2 4e-6 4e-6 4e-6\nG3 0 0 0", [4, 4, 6]),
        (".GPS WEIGHT STDERR\n.GPS CENTERING 0.002 VERT 0", "G2 .001 .001 .001\nG3 0 0 0", [3, 3, 1]),
        (".GPS DEFAULT 0.005 0 VERT 0.01 1000", "", [5, 5, 10 + 1400**0.5]),
    ],
)
def test_vector_weights_act_in_the_horizon(tmp_path, options, weights, in_mm):
    network = read_job(tmp_path, VECTOR.format(options) + weights, **GRID)
    sigma = network.observations.sigma
    covariance = (network.correlation.toarray() + np.eye(3)) * np.outer(sigma, sigma)
    assert AT_THE_EQUATOR @ covariance @ AT_THE_EQUATOR.T * 1e6 == pytest.approx(np.diag(np.square(in_mm)), abs=1e-6)


def test_a_rovers_offset_is_added_to_its_vector(tmp_path):
    network = read_job(tmp_path, VECTOR.format(".GPS DEFAULT 0.01") + "G4 90-00-00 2 90-00-00", **GRID)
    assert network.observations.value == pytest.approx([10, 20, 30] + 2 * AT_THE_EQUATOR[0], abs=1e-4)


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (".FANCY ON", "unsupported_option"),
        (".GPS IGNORE 12", "unsupported_option"),
        (".MAP ON ANGLECALC", "unsupported_option"),
        (".DATA", "on_or_off"),
        (".UNITS FEET", "no_keyword"),
        (".INST Other", "unknown_instrument"),
        (".PRISM 0.03", "prism_unit"),
        ("XY 1-2 3", "unsupported_record"),
        ("D 1-2-3 5", "station_count"),
        ("D 1-2 1,5 0.01", "field_count"),
        ("M 1-2-3 10-00-00 5", "field_count"),
        ("A 1-2-3 10-60-00", "no_angle"),
        ("D 1-2 5 0", "no_standard_error"),
        ("C 1 5 6 7 !", "coordinate_count"),
        ("C 1 5 6 7 !!!\nE 1 8 !", "held_twice"),
        ("P 1 50-00-00 9-00-00 0", "off_the_grid"),
        ("DN 1 10-00-00", "outside_of"),
        ("TB 1\nT 2 10-00-00 5 90-00-00", "traverse_not_ended"),
        (".3R\nD 1-2 5", "no_zenith"),
        (".GRID DIST\nD 1-2 5", "grid_values"),
        ("B 1-2 5-00-00\n.MEASURED BEARINGS\nB 1-3 6-00-00", "two_norths"),
        ("G1 1-2 1 2 3", "vector_without_weights"),
        (".GPS WEIGHT COV\nG1 1-2 1 2 3\nG2 1 1 1\nG3 0 0 x", "no_number"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(tmp_path, data, code):
    with pytest.raises(InputError) as error:
        read_job(tmp_path, f"L 8-9 1 100\n{data}", **GRID)
    (problem,) = error.value.problems
    assert problem.code == f"starnet.{code}"
    assert f"line {data.count(chr(10)) + 2}" in problem.place


def test_a_bad_observation_can_be_skipped_and_a_bad_option_cannot(tmp_path):
    skipping = ReadOptions(skip_unusable=True)
    assert read_job(tmp_path, "D 1-2 5\nD 1-3 x", skipping).observations.usable.tolist() == [True, False]
    with pytest.raises(InputError):
        read_job(tmp_path, "D 1-2 5\n.UNITS Rods", skipping)
