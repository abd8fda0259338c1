"""A synthetic survey without noise must come back, however its geoid is given."""

import numpy as np
import pytest

from misclosure.api import check, read_points
from misclosure.core.errors import InputError
from support.geoids import ntv2, table
from support.messages import codes, figures

CLOSE = 0.0001
ALL = "ABCDEF"


def warnings_of(result):
    return [one.code for one in result.verdict.findings if one.warning and one.code.startswith(("geoid", "frames"))]


@pytest.mark.parametrize("given_as", ["model.gtx", "model.gsb", "model.geo", "columns"])
def test_baselines_sights_and_levelling_meet(site, run, model, error_of, given_as):
    model.with_suffix(".gsb").write_bytes(ntv2())
    model.with_suffix(".geo").write_text(site.listed(ALL))
    listing = ALL if given_as == "columns" else ""
    control = site.control("AB", ellipsoidal="B", with_heights=listing, with_deflections=listing)
    geoid = None if listing else model.with_name(given_as)
    result = run(
        control, site.baselines(), site.sights(azimuths=["DF"]), site.levelling(), geoid=geoid, true_azimuths=True
    )
    assert error_of(result) < CLOSE
    assert result.summary["omega"] < 0.01
    assert warnings_of(result) == ["geoid.deflections.laplace"]
    assert figures(result, "geoid.converted")["points"] == ["B"]
    columns = result.points.columns
    assert columns["geoid_height"] == pytest.approx([site.geoid[name] for name in columns["id"]], abs=CLOSE)
    assert columns["ellipsoidal_height"] == pytest.approx([site.ellipsoidal(name) for name in columns["id"]], abs=CLOSE)
    assert np.column_stack([columns[axis] for axis in "xyz"]) == pytest.approx(
        np.array([site.space[name] for name in columns["id"]]), abs=CLOSE
    )


@pytest.mark.parametrize("by_point", [False, True])
def test_positions_alone_hold_it_and_the_mean_height_lifts_nothing(site, run, model, error_of, by_point):
    control, geoid = site.control("", with_heights=ALL if by_point else ""), None if by_point else model
    result = run(control, site.positions("ABC"), site.baselines(), geoid=geoid, mean_height=500)
    assert error_of(result) < CLOSE


def test_without_deflections_zenith_angles_still_agree_with_levelling(site, run, model):
    """Were the geoid's slope taken without its tilt, D would be 2 cm off in height."""
    result = run(site.control("AB"), site.sights(), geoid=model, reduce=True, deflections="none")
    heights = dict(zip(result.points.columns["id"], result.points.columns["height"]))
    assert [heights[name] for name in "DEF"] == pytest.approx([site.truth[name][2] for name in "DEF"], abs=0.003)
    assert "geoid.deflections.left_out" in codes(result)


def test_a_target_without_a_geoid_height_gets_that_of_the_stations_horizon(site, run):
    result = run(site.control("AB", with_heights="ABDE", with_deflections=ALL), site.sights(), reduce=True)
    at = list(result.points.columns["id"]).index("F")
    assert result.points.columns["height"][at] == pytest.approx(site.truth["F"][2], abs=0.0003)
    assert np.isnan(result.points.columns["geoid_height"][at])


def residual_of(run, site, pair, column, value, **options):
    """Of one observation between two fixed points. Its sigma is so large that nothing needs explaining."""
    result = run(site.control(pair), table(f"from,to,{column},sigma", [(*pair, value, 50)]), reduce=True, **options)
    return result.observations.columns["residual"][0]


def test_a_geodetic_azimuth_gets_no_laplace_correction(site, run, model):
    geodetic = site.pyproj.Geod(ellps="GRS80").inv(*site.degrees["A"], *site.degrees["C"])[0] / 0.9
    astronomic = site.sight("A", "C", (0, 0))[0]
    assert abs(astronomic - geodetic) > 0.004
    for value, choice in ((geodetic, "not-azimuths"), (astronomic, "all")):
        options = {"geoid": model, "true_azimuths": True, "deflections": choice}
        assert abs(residual_of(run, site, "AC", "azimuth", value, **options)) < 3e-7


def test_a_horizontal_distance_lies_in_the_instruments_horizon(site, run, model):
    _, zenith, slope = site.sight("F", "E", (0, 0))
    _, back_zenith, _ = site.sight("E", "F", (0, 0))
    level = slope * np.sin((zenith + 200 - back_zenith) / 2 * np.pi / 200)
    assert abs(residual_of(run, site, "FE", "distance", level, geoid=model)) < CLOSE
    assert abs(residual_of(run, site, "FE", "distance", level, geoid=model, deflections="none")) > 0.004


def test_trigonometric_levelling_gives_heights_above_the_geoid_and_says_so(site, run, model):
    sights = site.sights({"A": "E", "E": "A"}, directions=False)
    result = run(site.control(), sights, geoid=model, reduce=True)
    assert result.points.columns["height"][4] == pytest.approx(site.truth["E"][2], abs=0.0003)
    assert "geoid.deflections.trigonometric" in codes(result)


def test_what_the_heights_are_is_always_said(site, run):
    baselines, levelling = site.baselines(), site.levelling(["AD"])
    alone = run(site.control(ellipsoidal="A"), baselines)
    assert "geoid.heights.ellipsoid" in codes(alone) and not warnings_of(alone)
    assert alone.summary["heights"] == {"above": "ellipsoid", "geoid": "none"}
    assert alone.points.columns["height"][1] == pytest.approx(site.ellipsoidal("B"), abs=CLOSE)
    assert "geoid_height" not in alone.points.columns

    assert warnings_of(run(site.control(), baselines)) == ["geoid.control"]
    assert warnings_of(run(site.control(), baselines, geoid_height=47)) == ["geoid.flat"]
    levelled = run(site.control(ellipsoidal="A"), baselines, levelling)
    assert "geoid.levelling" in codes(levelled.verdict.headline)
    assert "geoid.scale" not in codes(levelled)  # an ellipsoidal height gives the right scale
    assert "geoid.scale" in codes(run(site.control(), baselines, levelling))
    assert levelled.summary["heights"]["above"] == "mixed"
    floating = run("id,east,north,role\nA,620000,5400000,fixed", baselines, new_points=True)
    assert warnings_of(floating) == ["geoid.no_height"] and "heights" not in floating.summary


def test_the_model_wins_over_other_geoid_heights_and_says_so(site, run, model, error_of):
    control = site.control(with_heights="A").replace(f"{site.geoid['A']:.8f}", "40")
    result = run(control, site.baselines(), geoid=model, geoid_height=30)
    assert error_of(result) < CLOSE
    assert warnings_of(result) == ["geoid.constant_unused", "geoid.stated_unused"]


def test_deflections_that_cannot_act_get_a_warning(site, run):
    control = site.control("AF", with_deflections=ALL)
    zenith = table("from,to,zenith_angle,sigma", [("A", "F", site.sight("A", "F", (0, 0))[1], 50)])
    assert warnings_of(run(control, zenith)) == ["geoid.deflections.unreduced"]
    assert warnings_of(run(control, zenith, reduce=True)) == ["geoid.deflections.without_heights"]


def test_a_gnss_point_without_a_geoid_height_is_refused(site, run):
    with pytest.raises(InputError) as caught:
        run(site.control(with_heights="ABD"), site.baselines())
    assert figures(caught.value, "geoid.not_stated")["points"] == ["C"]


def test_ellipsoidal_control_needs_a_good_position(site, run, model):
    def control(position):
        rows = f"A,620000,5400000,,fixed,free\nB,{position},{site.ellipsoidal('B')},free,fixed"
        return f"id,east,north,ellipsoidal_height,role,height_role\n{rows}"

    options = {"geoid": model, "new_points": True}
    assert warnings_of(run(control("626000,5401000"), site.baselines(), **options)) == ["geoid.rough_position"]
    with pytest.raises(InputError) as caught:
        run(control(","), site.baselines(), **options)
    assert "geoid.no_position" in codes(caught.value)


def test_check_points_with_ellipsoidal_heights_are_brought_to_the_geoid(site, run, model, tmp_path):
    rows = [(name, *site.truth[name][:2], site.ellipsoidal(name), 5) for name in "BCD"]
    (path := tmp_path / "check.csv").write_text(table("id,east,north,ellipsoidal_height,sigma", rows))
    study = check(run(site.control(), site.baselines(), geoid=model), read_points(path))
    assert figures(study, "geoid.converted")["points"] == ["B", "C", "D"]
    assert study.verdict.state == "cautious"
    levelled = run(site.control(), site.levelling(), site.levelling(["AB", "BC"]))
    assert figures(check(levelled, read_points(path)), "geoid.check_unlike")["points"] == ["B", "C", "D"]


def test_an_estimated_tilt_stands_in_for_the_geoid_but_a_turn_does_not(site, run):
    tables = site.control("ABC"), site.baselines(), site.levelling(["AD"])
    tilted, turned = (run(*tables, estimate=(name,)).verdict for name in ("gnss_rotation", "gnss_turn"))
    assert "datum.tilt_for_geoid" in codes(tilted) and "geoid.levelling" not in codes(tilted)
    assert "geoid.levelling" in codes(turned.headline)
