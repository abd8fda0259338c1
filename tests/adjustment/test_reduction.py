"""Ground and grid, against geodesics and topocentric coordinates from PROJ."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import InputError, ReadOptions, Settings, read_network, validate
from misclosure.core.geodesy.grid import _pyproj
from misclosure.core.model.axes import EAST_NORTH, as_listed
from support.dense import dense_adjustment
from support.surveys import changed

pyproj = _pyproj()
REDUCE = Settings(reduce=True)
OFFSETS = np.array([(0, 0), (4100, 600), (3500, 3900), (-300, 3300), (1900, 1800), (1700, -1500)])
HEIGHTS = np.array([810.0, 905.0, 1140.0, 760.0, 980.0, 700.0])
PLACES = {
    "EPSG:25832": (9.0, 48.0),  # UTM, on the central meridian
    "EPSG:32756": (150.2, -33.0),  # UTM south, near the zone's edge
    "EPSG:2154": (-1.5, 43.4),  # Lambert
    "EPSG:2229": (-118.2, 34.1),  # in US feet
    "EPSG:3035": (20.0, 55.0),  # equal-area, so not conformal
    "EPSG:2053": (29.4, -26.0),  # westing and southing
}


class Site:
    """Six points with faultless observations as an instrument on the ground would make them."""

    def __init__(self, code, place=None, geoid=0.0):
        self.code, crs = code, pyproj.CRS(code)
        self.geod = crs.get_geod()
        origin = np.tile(place or PLACES[code], (6, 1)).T
        self.lon, self.lat, _ = self.geod.fwd(*origin, np.degrees(np.arctan2(*OFFSETS.T)), np.hypot(*OFFSETS.T))
        to_grid = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
        self.grid = np.column_stack(to_grid.transform(self.lon, self.lat))
        self.metres = crs.axis_info[0].unit_conversion_factor
        self.height = HEIGHTS + geoid

    def geodesic(self, a, b):
        return self.geod.inv(self.lon[a], self.lat[a], self.lon[b], self.lat[b])

    def distances(self):
        for a, b in combinations(range(6), 2):
            height = (self.height[a] + self.height[b]) / 2
            raised = pyproj.Geod(a=self.geod.a + height, b=self.geod.b + height)
            yield f"distance,{a},{b},{raised.inv(self.lon[a], self.lat[a], self.lon[b], self.lat[b])[2]:.6f},2,,"

    def total_station(self, refraction=0.13):
        shape = f"+a={self.geod.a} +b={self.geod.b}"
        for a, b in permutations(range(6), 2):
            at = f"+lon_0={self.lon[a]:.14f} +lat_0={self.lat[a]:.14f} +h_0={self.height[a] + 1.5}"
            pipeline = f"+proj=pipeline +step +proj=cart {shape} +step +proj=topocentric {shape} {at}"
            east, north, up = pyproj.Transformer.from_pipeline(pipeline).transform(
                self.lon[b], self.lat[b], self.height[b] + 0.2
            )
            level = np.hypot(east, north)
            zenith = np.degrees(np.arctan2(level, up) - refraction * level / 2 / 6_378_000)
            yield f"slope_distance,{a},{b},{np.hypot(level, up):.6f},2,1.5,0.2"
            yield f"zenith_angle,{a},{b},{zenith:.9f},1,1.5,0.2"
            yield f"direction,{a},{b},{(np.degrees(np.arctan2(east, north)) + 40 * a) % 360:.9f},1,,"

    def network(self, folder, rows, heights=True, fixed=3):
        given = self.grid + (np.arange(6) >= fixed)[:, None] * (2e-6 if self.metres < 0.1 else 0.4)
        points = [
            f"{p},{east:.12f},{north:.12f},{HEIGHTS[p] if heights else ''},{'fixed' if p < fixed else 'free'}"
            for p, (east, north) in enumerate(given)
        ]
        (folder / "points.csv").write_text("\n".join(["id,east,north,height,role", *points]))
        (folder / "observations.csv").write_text(
            "\n".join(["type,from,to,value,sigma,instrument_height,target_height", *rows])
        )
        return read_network(folder, options=ReadOptions(crs=self.code, angle_unit="deg"))

    def assert_found(self, result, tolerance):
        points = result.points.columns
        assert_allclose(np.column_stack([points["east"], points["north"]]), self.grid * self.metres, 0, tolerance)
        assert np.abs(result.observations.columns["w"]).max() < 0.2


@pytest.mark.parametrize("code", PLACES)
def test_reduced_ground_distances_give_the_grid_coordinates(code, tmp_path):
    site = Site(code)
    site.assert_found(validate(site.network(tmp_path, site.distances()), REDUCE), 1e-5)


@pytest.mark.parametrize("code", PLACES)
def test_a_total_station_survey_in_space_gives_grid_coordinates_and_heights(code, tmp_path):
    site = Site(code, geoid=48.0)
    network = site.network(tmp_path, site.total_station(0.2))
    result = validate(network, Settings(reduce=True, geoid_height=48.0, refraction=0.2))
    site.assert_found(result, 1e-4)
    assert_allclose(result.points.columns["height"], HEIGHTS, 0, 1e-3)


def test_set_up_errors_act_on_the_ground_as_on_the_reduced_observations(tmp_path):
    site = Site("EPSG:32756")
    network = site.network(tmp_path, site.total_station())
    noise = 3 * network.observations.sigma * np.random.default_rng(0).normal(size=len(network.observations))
    sigmas = np.outer([0.005, 0.01, 0.02], np.ones(len(noise)))
    errors = dict(zip(("station_centring", "target_centring", "height_error"), sigmas))
    result = validate(changed(network, value=network.observations.value + noise, **errors), REDUCE)
    columns = result.observations.columns
    dense = dense_adjustment(changed(result.network, value=result.network.observations.value + columns["reduction"]))
    assert result.summary["omega"] == pytest.approx(dense.omega, rel=1e-6)
    assert_allclose(result.examination.adjustment.coordinates, dense.coordinates, rtol=0, atol=1e-6)
    assert_allclose(columns["w"], dense.w, atol=1e-4)
    assert_allclose(columns["mdb"], dense.mdb, rtol=1e-5)
    assert (result.examination.adjustment.total_sigma > 1.01 * network.observations.sigma).all()


def test_the_reduction_of_a_distance_at_sea_level_is_that_of_the_geodesic(tmp_path):
    site = Site("EPSG:25832")
    site.height[:] = 0
    result = validate(site.network(tmp_path, site.distances(), heights=False), Settings(reduce=True, mean_height=0))
    on_map = [np.linalg.norm(site.grid[a] - site.grid[b]) for a, b in combinations(range(6), 2)]
    columns = result.observations.columns
    assert_allclose(columns["value"] + columns["reduction"], on_map, 0, 2e-6)
    assert_allclose(columns["reduction"] / columns["value"], -400e-6, atol=1e-6)


def test_distances_used_as_given_are_flagged_and_their_scale_is_diagnosed(tmp_path):
    site = Site("EPSG:25832")
    result = validate(site.network(tmp_path, site.distances()), Settings(snoop=True))
    first = result.verdict.findings[0]
    assert first.warning and "used as given" in first.text and "longer than in ETRS89 / UTM zone 32N" in first.text
    assert (result.verdict.cause, len(result.snooping)) == ("scale", 0)
    assert "ppm too long" in result.verdict.headline


def test_a_free_network_passes_unreduced_but_not_without_the_warning(tmp_path):
    site = Site("EPSG:25832")
    site.height[:] = 0
    result = validate(site.network(tmp_path, site.distances(), heights=False, fixed=0))
    assert result.verdict.state == "passed" and "400 ppm longer" in result.verdict.findings[0].text


def test_a_missing_height_is_a_warning(tmp_path):
    site = Site("EPSG:25832")
    result = validate(site.network(tmp_path, site.distances(), heights=False), REDUCE)
    assert result.verdict.findings[0].warning and "--mean-height" in result.verdict.findings[0].text


@pytest.mark.parametrize("place", [(174.8, -41.3), (179.99, 65.0)])
def test_points_in_degrees_are_adjusted_in_a_named_projection(place, tmp_path):
    site = Site("EPSG:4326", place)
    azimuth = f"azimuth,3,5,{site.geodesic(3, 5)[0] % 360:.9f},1,,"
    result = validate(site.network(tmp_path, [*site.total_station(), azimuth]))
    assert "transverse Mercator" in result.summary["crs"]["name"] and result.summary["crs"]["name"] in str(
        result.verdict
    )
    assert np.abs(result.observations.columns["w"]).max() < 0.2
    assert_allclose(result.points.shown("longitude"), site.lon, 0, 2e-9)
    assert_allclose(result.points.shown("latitude"), site.lat, 0, 1e-9)


def test_degrees_without_a_crs_are_recognised(tmp_path):
    site = Site("EPSG:4326", (9.0, 48.0))
    site.network(tmp_path, site.distances())
    with pytest.raises(InputError, match=r"longitude and latitude in degrees.*--crs"):
        validate(read_network(tmp_path))


def test_true_azimuths_are_turned_by_the_convergence(tmp_path):
    site = Site("EPSG:32756")
    network = site.network(tmp_path, [*site.total_station(), f"azimuth,3,5,{site.geodesic(3, 5)[0] % 360:.9f},1,,"])
    assert validate(network, REDUCE).verdict.state == "failed"
    site.assert_found(validate(network, Settings(reduce=True, true_azimuths=True)), 2e-4)


def test_without_a_crs_only_curvature_and_height_are_allowed_for(tmp_path):
    site = Site("EPSG:25832")
    site.network(tmp_path, site.total_station(), fixed=0)
    network = read_network(tmp_path, options=ReadOptions(angle_unit="deg"))
    plain, reduced = validate(network), validate(network, REDUCE)
    assert plain.verdict.state == "failed" and "earth's curvature" in plain.verdict.findings[0].text
    assert np.abs(reduced.observations.columns["w"]).max() < 1


def test_a_crs_unfit_for_reduction_is_refused(tmp_path):
    site = Site("EPSG:3857", (9.0, 48.0))
    with pytest.raises(InputError, match="the scale is 33"):
        validate(site.network(tmp_path, site.distances()), REDUCE)


def test_axes_that_mirror_the_ground_without_saying_so_are_refused(tmp_path):
    site = Site("EPSG:2065", (33.0, 49.5))
    network = as_listed(site.network(tmp_path, site.distances()))
    network = replace(network, points=replace(network.points, grid=replace(network.grid, axes=EAST_NORTH)))
    with pytest.raises(InputError, match="mirror image"):
        validate(network, REDUCE)


def test_an_unknown_crs_is_refused(tmp_path):
    site = Site("EPSG:25832")
    site.code = "EPSG:99999"
    with pytest.raises(InputError, match="is not known"):
        site.network(tmp_path, site.distances())
