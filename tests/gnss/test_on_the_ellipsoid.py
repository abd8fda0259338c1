"""Baselines and positions against PROJ, and against a dense adjustment of geocentric coordinates."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from misclosure import api
from misclosure.core.geodesy.geocentric import WGS_84, to_geocentric, to_geodetic
from misclosure.core.geodesy.grid import _pyproj
from misclosure.core.model.network import Role
from support.gnss import Survey, static_network
from support.problems import refused


def adjusted(network, **settings):
    return api.validate(network, api.Settings(**settings)).examination.adjustment


def in_space(adjustment):
    return adjustment.network.ground.in_space(adjustment.coordinates)[0]


def dense(survey, fixed):
    """The textbook's linear model in X, Y and Z: the coordinates, their covariance, and omega."""
    names = list(survey.truth)
    design = np.zeros((len(survey.measurements), len(names)))
    for row, (start, end, *_) in enumerate(survey.measurements):
        design[row, names.index(start)] = -1 if end else 1
        if end:
            design[row, names.index(end)] = 1
    design, truth = np.kron(design, np.eye(3)), np.ravel([survey.geocentric[name] for name in names])
    weights = linalg.block_diag(*(np.linalg.inv(one[3]) for one in survey.measurements))
    misfit = np.ravel([one[2] for one in survey.measurements]) - design @ truth
    design[:, np.repeat([name in fixed for name in names], 3)] = 0
    covariance = np.linalg.pinv(design.T @ weights @ design, rcond=1e-10)
    shift = covariance @ design.T @ weights @ misfit
    residual = misfit - design @ shift
    return (truth + shift).reshape(-1, 3), covariance, residual @ weights @ residual


@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(-10_000, 100_000))
def test_geocentric_coordinates_are_those_of_proj_and_come_back(longitude, latitude, height):
    geodetic = np.array([[np.radians(longitude), np.radians(latitude), height]])
    expected = _pyproj().Transformer.from_pipeline("+proj=cart +ellps=WGS84").transform(longitude, latitude, height)
    assert to_geocentric(geodetic)[0] == pytest.approx(expected, abs=1e-6)
    assert to_geocentric(to_geodetic(np.array([expected]), WGS_84))[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("fixed", [("P0",), ("P0", "P8", "P5")])
def test_a_network_of_400_km_is_the_geocentric_one(fixed):
    survey = static_network(spacing=200_000, seed=3)
    survey.position("P4", sigmas=(0.01, 0.012, 0.03))
    adjustment, (places, covariance, omega) = adjusted(survey.network(fixed)), dense(survey, fixed)
    assert adjustment.omega == pytest.approx(omega, rel=1e-5)
    assert in_space(adjustment) == pytest.approx(places, abs=1e-6)
    unknowns = adjustment.unknowns.index[7]
    ours = adjustment.cofactors.entries(np.repeat(unknowns, 3), np.tile(unknowns, 3)).reshape(3, 3)
    jacobian = adjustment.network.ground.jacobians(adjustment.coordinates)[7]
    assert jacobian @ ours @ jacobian.T == pytest.approx(covariance[21:24, 21:24], rel=1e-4, abs=1e-10)


def test_a_free_network_moves_as_a_whole_in_space():
    survey = static_network(spacing=100_000, seed=4)
    network = survey.network(given=list(survey.truth))
    off = replace(network.points, coordinates=network.points.coordinates + (30.0, -20.0, 10.0))
    adjustment, (places, _, omega) = adjusted(replace(network, points=off)), dense(survey, ())
    assert (adjustment.datum.defect, adjustment.redundancy) == (3, 24)
    assert adjustment.omega == pytest.approx(omega, rel=1e-5)
    assert np.ptp(in_space(adjustment) - places, axis=0).max() < 1e-6


def test_the_curvature_of_the_earth_holds_no_datum():
    survey = static_network(spacing=20_000)
    network = survey.network(given=list(survey.truth))
    benchmarks = np.where(np.isin(network.points.id, ["P0", "P8"]), Role.FIXED, Role.FREE)
    adjustment = adjusted(replace(network, points=replace(network.points, height_role=benchmarks)))
    assert adjustment.datum.defect == 2
    assert adjustment.coordinates == pytest.approx(np.array(list(survey.truth.values())), abs=1e-5)


@pytest.mark.parametrize(
    ("crs", "middle"),
    [("EPSG:25832", (780_000, 5_400_000)), ("EPSG:7855", (400_000, 5_900_000)), ("EPSG:3031", (1_500_000, -1_300_000))],
)
def test_baselines_and_sights_come_back_without_approximations(crs, middle):
    offsets = {"A": (0, 0, 300), "B": (90_000, 40_000, 900), "C": (600, 200, 320), "D": (250, 700, 280)}
    survey = Survey({name: np.add(offset, (*middle, 0)) for name, offset in offsets.items()}, crs)
    survey.baseline("B", "A", heights=(1.6, 2.0))
    survey.baseline("B", "C", heights=(1.4, 0.2))
    survey.position("A", heights=(1.8, 0))
    survey.set_up("A", ["C", "D"])
    survey.set_up("C", ["A", "D"])
    survey.levelled("A", "D")
    adjustment = adjusted(survey.network(["B"]))
    assert adjustment.coordinates == pytest.approx(np.array(list(survey.truth.values())), abs=1e-5)


def test_an_error_in_height_shows_in_the_test_of_the_height():
    survey = static_network()
    survey.baseline("P1", "P3", error=(0, 0, 0.08))
    result = api.validate(survey.network(["P0"]))
    w = dict(zip(result.observations.columns["id"], np.abs(result.observations.columns["w"])))
    assert max(w, key=w.get) == "G17.height"
    assert max(w["G17.east"], w["G17.north"]) < 0.1


def test_a_baseline_with_a_component_switched_off_in_its_file_is_left_out_whole():
    network = static_network().network(["P0"])
    enabled = network.observations.id != "G8.y"
    adjustment = adjusted(replace(network, observations=replace(network.observations, enabled=enabled)))
    assert not [name for name in adjustment.observations.id if name.startswith("G8.")]
    assert "gnss.parts_left_out" in [note.code for note in adjustment.network.notes]


def test_baselines_need_a_place_on_the_earth():
    network = static_network().network(["P0"])
    with refused("gnss.no_crs"):
        adjusted(replace(network, points=replace(network.points, grid=None)))
    with refused("gnss.no_position"):
        adjusted(static_network().network())


def test_a_network_without_any_height_is_warned_of():
    network = static_network().network(given=["P0"])
    level = replace(network.points, coordinates=network.points.coordinates * (1, 1, np.nan))
    assert "gnss.no_height" in [note.code for note in adjusted(replace(network, points=level)).network.notes]


def test_a_grid_that_counts_from_ferro_takes_baselines_as_its_twin_from_greenwich():
    survey = Survey({"A": (1_000, 300_000, 300), "B": (4_000, 302_000, 350)}, "EPSG:31256")
    survey.baseline("A", "B")
    survey.crs = "EPSG:31253"
    assert adjusted(survey.network(["A"])).coordinates[1] == pytest.approx(survey.truth["B"], abs=1e-5)
