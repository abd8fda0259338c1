"""Synthetic jobs as they are written in the United States: state plane zones, and traverses from an azimuth mark."""

import pytest

from misclosure import api
from misclosure.api import InputError, validate
from misclosure.core.io.starnet.recognition import is_starnet
from misclosure.core.io.starnet.state_planes import state_plane
from misclosure.core.model.observation_types import Kind
from support.starnet import FLAT, GRID, codes, read_job

US_FOOT = 1200 / 3937
FROM_A_MARK = """C 1 5000 5000 ! !
B 1-MARK S30-00-00W !
TB MARK
T 1 150-00-00 300
T 2 270-00-00 400
T 3 323-07-48.368 500
TE 1 156-52-11.632 MARK
"""


@pytest.mark.parametrize(
    ("key", "metres", "code"),
    [
        ("CA83IIIF", US_FOOT, "EPSG:2227"),
        ("CA83-IIF", US_FOOT, "EPSG:2226"),
        ("TX83-NC", US_FOOT, "EPSG:2276"),
        ("TX83-NCF", 1.0, "EPSG:32138"),
        ("NY83-LIF", US_FOOT, "EPSG:2263"),
        ("AZ83-CIF", 0.3048, "EPSG:2223"),
        ("AZ83-CF", US_FOOT, "EPSG:26949"),
        ("SC83IF", 0.3048, "EPSG:2273"),
        ("MA83F", US_FOOT, "EPSG:2249"),
        ("TX83", 1.0, None),
        ("LA83-S-MOD", 1.0, None),
        ("WI83-TM", 1.0, None),
    ],
)
def test_a_state_plane_zone_is_known_by_its_key(key, metres, code):
    assert state_plane(key, metres) == code


def test_a_project_in_a_state_plane_zone_needs_no_crs(tmp_path):
    data = "C A 2100000 6000000 100 ! ! !\nBM A-B 0-00-00 1000 90-00-00"
    network = read_job(tmp_path, data, **GRID, coordinate_system_name="CA83IIIF", linear_units="FeetUS")
    assert "EPSG:2227" in network.grid.name
    assert network.points.coordinates[0, 1] == pytest.approx(2100000 * US_FOOT, abs=1e-6)
    assert "geodesy.outside_area" not in codes(api.validate(network).network)


def test_assumed_coordinates_in_a_zone_get_a_warning(tmp_path):
    network = read_job(tmp_path, FROM_A_MARK, **GRID, **FLAT, coordinate_system_name="CA83IIIF")
    assert "geodesy.outside_area" in codes(api.validate(network).network)


def test_a_traverse_starts_and_closes_on_a_mark_that_has_only_a_bearing(tmp_path):
    result = validate(read_job(tmp_path, FROM_A_MARK, **FLAT))
    third = result.examination.adjustment.coordinates[result.network.points.id.tolist().index("3")]
    assert third[:2] == pytest.approx([5400, 5300], abs=1e-4)
    assert "MARK" in result.network.observations.unused[0]


@pytest.mark.parametrize("line", ["C MARK 4133.975 4500", "D 1-MARK 1000"])
def test_the_angles_to_a_mark_that_can_be_placed_stay_angles(tmp_path, line):
    assert read_job(tmp_path, FROM_A_MARK + line, **FLAT).observations.of(Kind.AZIMUTH).sum() == 1


def test_a_measured_bearing_is_not_taken_as_fixed(tmp_path):
    with pytest.raises(InputError, match="MARK"):
        validate(read_job(tmp_path, FROM_A_MARK.replace("W !", "W 5"), **FLAT))


@pytest.mark.parametrize("text", ["A BM-1 1.234\nA B 1", "DM 1000 2000 10\nA 1200 2000 11"])
def test_a_table_whose_points_are_named_like_codes_is_not_starnet(text):
    assert not is_starnet(text, ".txt")
