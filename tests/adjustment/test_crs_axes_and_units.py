"""Axis directions and vertical units, on synthetic networks that are made from geodesics."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from misclosure.api import (
    InputError,
    ReadOptions,
    Settings,
    as_dict,
    check,
    compare,
    read_network,
    read_points,
    validate,
    write_network,
)
from support.messages import codes

sweep = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "sweep_crs.py"))
Site = sweep["Site"]
LO, KROVAK, US_FOOT = "EPSG:2053", "EPSG:5513", 1200 / 3937
REDUCE = Settings(reduce=True)


def read(path, crs=None, **options):
    return read_network(path, options=ReadOptions(crs=crs, angle_unit="deg", **options))


def new_point(result, *names):
    return [result.points.columns[name][-1] for name in names or ("east", "north")]


def said(result):
    return [finding.text.code for finding in result.verdict.findings]


@pytest.mark.parametrize(
    ("code", "reduced"),
    [
        ("EPSG:31467", "right"),  # northing first
        ("EPSG:27572", "right"),  # grads from Paris
        (LO, "right"),
        (KROVAK, "right"),
        ("EPSG:2065", "right"),  # Krovak from Ferro
        ("EPSG:8044", "right"),  # southing and westing, and its area holds both orders
        ("EPSG:32661", "right"),  # polar, northing first
        ("IAU_2015:19911", "right"),  # westing and northing, with longitudes to the west
        ("IAU_2015:200000181", "right"),  # PROJ's inverse is a poor series there
        ("EPSG:3413", "refused: geodesy.distorted"),  # polar, and far turned
        ("EPSG:3145", "refused: geodesy.no_inverse"),  # northing and westing
    ],
)
def test_each_kind_of_crs_gives_the_right_answer_or_a_refusal(code, reduced, tmp_path):
    site = Site(code)
    assert sweep["outcome"](site, tmp_path, "ground, reduced") == reduced
    assert sweep["outcome"](site, tmp_path, "grid, as given").startswith("right")


def test_the_headline_says_when_the_misfit_follows_the_scale(tmp_path):
    for in_grid in (False, True):
        Site("EPSG:3857").write(tmp_path, in_grid)
        assert ("not to be reduced" in validate(read(tmp_path, "EPSG:3857")).verdict.headline) != in_grid


@pytest.mark.parametrize("code", [LO, KROVAK])
def test_a_displacement_is_true_on_the_ground(code, tmp_path):
    site = Site(code)
    site.write(tmp_path, in_grid=False)
    before = read(tmp_path, code)
    site.longitude[3], site.latitude[3], _ = site.geod.fwd(site.longitude[3], site.latitude[3], 250.0, 0.05)
    site.write(tmp_path, in_grid=False)
    moved = compare(before, read(tmp_path, code), REDUCE).picture.sheet.columns
    row = list(moved["id"]).index("P3")
    east, north = moved["d_east"][row], moved["d_north"][row]
    assert np.hypot(east, north) == pytest.approx(0.05, abs=0.001)
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(250, abs=8)  # Krovak's convergence is 6 degrees


def test_krovak_comes_back_in_the_order_that_it_was_given_in(tmp_path):
    site, corrections = Site(KROVAK), []
    for axes, heading in ((["south", "west"], "Southing [m]"), (["west", "south"], "Westing [m]")):
        site.write(tmp_path, in_grid=False)
        result = validate(read(tmp_path, KROVAK), REDUCE)
        assert_allclose(new_point(result), site.listed[3], 0, 5e-4)
        assert (as_dict(result)["summary"]["crs"]["axes"], result.points.heading("east")) == (axes, heading)
        corrections.append(new_point(result, "correction_east", "correction_north"))
        site.listed = site.listed[:, ::-1]
    assert_allclose(*corrections, 0, 1e-6)


@pytest.mark.parametrize(("code", "names"), [(LO, "Westing,Southing"), (KROVAK, "Southing [m],Westing [m]")])
def test_columns_may_have_the_names_of_the_axes(code, names, tmp_path):
    Site(code).write(tmp_path, in_grid=True)
    plain, points = read(tmp_path, code), tmp_path / "points.csv"
    points.write_text(points.read_text().replace("east,north", names))
    assert_allclose(read(tmp_path, code).points.coordinates, plain.points.coordinates, 0, 0)


def test_points_with_the_other_sign_get_a_warning(tmp_path):
    site = Site(LO)
    site.listed = -site.listed
    site.write(tmp_path, in_grid=True)
    assert "geodesy.far_away" in said(validate(read(tmp_path, LO)))


def test_an_order_that_cannot_be_checked_gets_a_warning(tmp_path):
    for code, in_doubt in (("EPSG:3145", True), (KROVAK, False)):
        Site(code).write(tmp_path, in_grid=True)
        assert ("geodesy.order_assumed" in said(validate(read(tmp_path, code)))) == in_doubt


def spur(folder, site, rows, approximate=True):
    """One fixed point, and a new one that lies 30 m east and 40 m north of it."""
    step = np.array([-30, -40] if site.code == LO else [-40, -30])
    (a, b), (c, d) = site.listed[0], site.listed[0] + step + 0.3 if approximate else ("", "")
    (folder / "points.csv").write_text(f"id,east,north,role\nA,{a},{b},fixed\nB,{c},{d},free")
    (folder / "observations.csv").write_text("\n".join(["id,type,from,to,value,sigma,component,correlations", *rows]))
    return read(folder, site.code), site.listed[0] + step


def vector(first, second, correlation=0.0):
    return [f'1,vector,A,B,{first},2,east,"{{""2"": {correlation}}}"', f"2,vector,A,B,{second},5,north,"]


def polar(azimuth):
    return ["1,distance,A,B,50,2,,", f"2,azimuth,A,B,{azimuth},2,,"]


@pytest.mark.parametrize(
    ("code", "rows", "approximate", "note"),
    [
        (LO, polar(36.869898), True, "geodesy.axes"),
        (LO, polar(216.869898), True, "geodesy.azimuths_from_south"),
        (KROVAK, polar(36.869898), False, "geodesy.azimuths_assumed"),
        (LO, vector(-30, -40), False, "geodesy.vectors_assumed"),
        (KROVAK, vector(-40, -30), True, "geodesy.axes"),
        (KROVAK, vector(30, 40), True, "geodesy.vectors_east_north"),
    ],
)
def test_azimuths_and_vectors_in_either_convention(code, rows, approximate, note, tmp_path):
    network, truth = spur(tmp_path, Site(code), rows, approximate)
    assert_allclose(new_point(validate(network)), truth, 0, 1e-4)
    assert note in [one.code for one in network.notes]


def test_an_ellipse_is_true_on_the_ground(tmp_path):
    """The southing has 2 mm and the westing 5 mm, so it lies east to west, and tips north as they are correlated."""
    result = validate(spur(tmp_path, Site(KROVAK), vector(-40, -30, 0.5))[0])
    assert_allclose(new_point(result, "sigma_east", "sigma_north"), [0.005, 0.002])
    assert new_point(result, "ellipse_azimuth")[0] == pytest.approx(np.arctan2(2 * 0.5 * 5 * 2, 2**2 - 5**2) / 2)


@pytest.mark.parametrize("name", ["folder", "network.gkf"])
@pytest.mark.parametrize("code", [LO, KROVAK])
def test_a_round_trip_keeps_everything(code, name, tmp_path):
    site = Site(code)
    steps = (-30, -40) if code == LO else (-40, -30)
    control = f"4,coordinate,B,,{site.listed[0, 0] + steps[0] + 0.002},3,east,"
    network, truth = spur(tmp_path, site, [*vector(*steps, 0.5), "3,azimuth,A,B,216.87,20,,", control])
    write_network(network, tmp_path / name)
    ours, again = validate(network), validate(read_network(tmp_path / name))
    assert_allclose(new_point(ours), truth, 0, 0.002)
    names = ("east", "north", "sigma_east", "ellipse_azimuth", "correction_north")
    assert_allclose(new_point(again, *names), new_point(ours, *names), 0, 1e-7)
    if name == "folder":
        assert f"A,{site.listed[0, 0]}" in (tmp_path / name / "points.csv").read_text()
    else:
        with pytest.raises(InputError) as refused:
            read_network(tmp_path / name, tmp_path / "points.csv")
        assert "geodesy.two_kinds_of_axes" in codes(refused.value)


@pytest.mark.parametrize("crs", [None, KROVAK])
def test_check_points_have_the_axes_of_the_network(crs, tmp_path):
    site = Site(KROVAK)
    site.write(tmp_path, in_grid=True)
    southing, westing = site.listed[3]
    (tmp_path / "checks.csv").write_text(f"id,east,north,sigma\nP3,{southing},{westing + 0.004},2")
    study = check(validate(read(tmp_path, KROVAK)), read_points(tmp_path / "checks.csv", ReadOptions(crs=crs)))
    (row,) = as_dict(study)["check_points"]
    assert_allclose([row["d_east"], row["d_north"]], [0.004, 0], 0, 5e-4)


@pytest.mark.parametrize(
    ("crs", "header", "height"),
    [
        ("EPSG:26918+6360", "height", 100 * US_FOOT),
        ("EPSG:26918+8228", "height", 30.48),
        ("EPSG:26918+6360", "height [m]", 100),
        ("EPSG:2263+5703", "height", 100),
        ("EPSG:8767", "height", 100 * US_FOOT),  # a compound CRS with a code of its own
        ("+proj=utm +zone=18 +ellps=GRS80 +towgs84=1,2,3 +vunits=us-ft", "height", 100 * US_FOOT),
        ("EPSG:26918+5715", "height", -100),  # depths
        ("EPSG:26918+6358", "height", -100 * US_FOOT),
    ],
)
def test_heights_follow_the_vertical_axis(crs, header, height, tmp_path):
    (tmp_path / "points.csv").write_text(f"id,east,north,{header},role\nA,583000,450700,100,fixed\nB,583100,450700,,")
    (tmp_path / "observations.csv").write_text("from,to,dh [ft],sigma\nA,B,10,1")
    network = read(tmp_path, crs)
    write_network(network, tmp_path / "out")
    for one in (network, read(tmp_path / "out"), read(tmp_path / "out", crs)):
        assert_allclose(validate(one).points.columns["height"], [height, height + 3.048], 0, 1e-9)
