"""Trimble JobXML: synthetic jobs, and a real RTK job against its own Reductions."""

import re

import numpy as np
import pytest
from hypothesis import given, settings

from misclosure import api
from misclosure.core.model.observation_types import Kind
from support.gnss_files import (
    TRUTH,
    adjusted,
    control_list,
    covariance_at,
    element,
    grid,
    job_xml,
    largest_error,
    reduced,
    rtk_base,
    rtk_point,
    set_up,
    survey,
)
from support.messages import codes, figures
from support.mutations import is_sound_or_refused, mutated
from support.problems import refused
from support.shared import REFERENCE, needs_reference

OWN = survey(geoid=lambda longitude, latitude: 47.0 + 0 * latitude)
REDUCTIONS = [reduced(OWN, name, key) for name, key in (("BASE", ""), ("AAAA", "p1"), ("BBBB", "p2"), ("CCCC", ""))]
RTK = [rtk_base(), rtk_point(OWN, "p1", "AAAA"), rtk_point(OWN, "p2", "BBBB")]
SIGHTS = set_up(OWN, "AAAA", ["BBBB", "CCCC"])
WHOLE = job_xml(*RTK, SIGHTS, reductions=REDUCTIONS)


def values(network, kind):
    observations = network.observations
    return observations.value[observations.of(kind) & observations.usable]


def pointing(name, direction, **texts):
    circle = {"HorizontalCircle": direction, "VerticalCircle": 90, "EDMDistance": 100}
    return element("PointRecord", Name=name, Circle=circle, **texts)


@pytest.mark.parametrize(
    ("marks", "options"), [(None, {}), (control_list("AAAA"), {}), (control_list("AAAA"), {"crs": "EPSG:25832"})]
)
def test_rtk_and_total_station_meet_on_the_marks(job, marks, options):
    found = api.run_job(job({"day.jxl": WHOLE}, marks, **options))
    assert largest_error(api.as_dict(found)) < 1e-4
    assert api.as_dict(found)["summary"]["omega"] < 1e-3
    assert figures(found, "jobxml.agree")["count"] == 2


def test_a_total_station_alone_is_held_by_the_files_keyed_in_points(tmp_path):
    known = {"Method": "Coordinates", "SurveyMethod": "KeyedIn"}
    keyed_in = [element("PointRecord", name, Name=name, Grid=grid(OWN, name), **known) for name in ("AAAA", "BBBB")]
    gone = element("PointRecord", Name="CCCC", Deleted="true", Grid=grid(OWN, "BASE"), **known)
    path = tmp_path / "day.jxl"
    path.write_text(job_xml(*keyed_in, gone, SIGHTS, reductions=[reduced(OWN, "AAAA", "AAAA")]))
    found = api.run_job(api.Job([path], [path], options={"geoid_height": 47.0}))
    assert largest_error(api.as_dict(found)) < 1e-4
    assert figures(found, "stored_points.held")["points"] == ["AAAA", "BBBB"]


def test_positions_place_the_network_themselves(job):
    positions = [rtk_point(OWN, key, name, base="") for key, name in (("p1", "AAAA"), ("p2", "BBBB"))]
    found = api.run_job(job({"day.jxl": job_xml(rtk_base(), *positions, SIGHTS, reductions=REDUCTIONS)}))
    assert largest_error(api.as_dict(found)) < 1e-4
    assert "gnss_placing.datum" not in codes(found)


def test_the_best_stated_precision_is_taken(read):
    full = covariance_at(OWN, "AAAA")
    qc2 = dict(zip(("VCVxx", "VCVxy", "VCVxz", "VCVyy", "VCVyz", "VCVzz"), full[np.triu_indices(3)]))
    qc3 = {"SigmaEast": 0.003, "SigmaNorth": 0.004, "SigmaElevation": 0.009}
    points = [rtk_point(OWN, "", "AAAA", **own) for own in ({"QualityControl2": qc2}, {"QualityControl3": qc3}, {})]
    network = read(job_xml(rtk_base(), *points, reductions=REDUCTIONS))
    sigma, axes = network.observations.sigma, OWN.axes["AAAA"]
    matrix = (network.correlation.toarray() + np.eye(9)) * np.outer(sigma, sigma)
    assert matrix[:3, :3] == pytest.approx(full)
    assert axes @ matrix[3:6, 3:6] @ axes.T == pytest.approx(np.diag([9e-6, 16e-6, 81e-6]), abs=1e-10)
    assert axes @ matrix[6:, 6:] @ axes.T == pytest.approx(np.diag([5e-5, 5e-5, 4e-4]), abs=1e-10)


def test_a_wrong_antenna_height_shows_against_the_reductions(read):
    network = read(job_xml(rtk_base(height=1.5), *RTK[1:], reductions=REDUCTIONS))
    assert figures(network, "jobxml.differ")["off"] == pytest.approx(0.12)


@pytest.mark.parametrize(
    "system",
    [
        {"HorizontalAdjustment": {"Type": "PlaneAdjustment"}},
        {"Ellipsoid": {"EarthRadius": 6378388, "Flattening": 1 / 297}},
    ],
)
def test_a_calibration_or_another_datum_is_not_taken_for_a_projection(read, system):
    network = read(job_xml(*RTK, reductions=REDUCTIONS, **system))
    assert network.grid.from_degrees
    assert "jobxml.unknown_system" in codes(network)


def test_the_air_is_applied_once_and_follows_the_weather(read):
    done = read(job_xml(set_up(OWN, "AAAA", ["CCCC"], prism=0, ApplyPPMToRawDistances="false")))
    slope = np.linalg.norm(OWN.raised("CCCC", 1.3) - OWN.raised("AAAA", 1.5))
    assert values(done, Kind.SLOPE_DISTANCE) == pytest.approx([slope / (1 + 20e-6)], abs=1e-7)
    records = [
        element("InstrumentRecord", RefractiveIndex=275, CarrierWavelength=80),
        element("AtmosphereRecord", PPM=5, Pressure=1000, Temperature=10),
        element("StationRecord", StationName="S", TheodoliteHeight=1.5),
        pointing("A", 0, Pressure=1000, Temperature=10),
        pointing("B", 90, Pressure=1000, Temperature=20),
    ]
    assert values(read(job_xml(*records)), Kind.SLOPE_DISTANCE) == pytest.approx([100.0005, 100.001464], abs=1e-6)


def test_a_set_ends_only_where_the_circle_was_set_anew(read):
    records = [element("StationRecord", StationName="S", TheodoliteHeight=1.5)]
    for key, circle, target in (("b1", 0, "B"), ("b2", 0.0004, "B"), ("b3", 60, "C")):
        records.append(element("BackBearingRecord", key, BackSight="A", Face1HorizontalCircle=circle))
        records += [pointing("A", circle, BackBearingID=key), pointing(target, circle + 30, BackBearingID=key)]
    observations = read(job_xml(*records)).observations
    directions = observations.of(Kind.DIRECTION)
    assert list(zip(observations.set[directions], observations.target_id[directions])) == list(zip("1122", "ABAC"))


def test_each_record_is_accounted_for(read):
    others = [
        pointing("X", 1, Deleted="true"),
        pointing("Y", 2, Method="DualPrismOffset"),
        element("PointRecord", Name="CCCC", MTA={"HorizontalCircle": 3}),
        element("PointRecord", Name="Z", LevelData={"VerticalReading": 1}),
        rtk_point(OWN, "", "CCCC", base="", SurveyMethod="Autonomous"),
        rtk_point(OWN, "", "CCCC", AntennaID=""),
        rtk_point(OWN, "", "CCCC", SurveyMethod="Float"),
    ]
    network = read(job_xml(*RTK, SIGHTS, *others, reductions=REDUCTIONS))
    reasons = ["jobxml.offset", "jobxml.not_read", "jobxml.from_code", "jobxml.no_antenna_height"]
    assert codes(network.observations.unused) == reasons
    assert codes(figures(network, "records.passed_over")["records"]) == ["records.withdrawn", "jobxml.means"]
    assert figures(network, "jobxml.float")["points"] == ["CCCC"]
    assert set(network.points.id) == set(TRUTH)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (job_xml(reductions=REDUCTIONS), "jobxml.nothing"),
        (WHOLE.replace('ID="s1t"', 'ID="other"'), "jobxml.no_such_record"),
        (WHOLE.replace("<ReducedHeight>2.07", "<ReducedHeight>2,07"), "gnss_files.no_number"),
        (WHOLE.replace("<JOBFile>", '<!DOCTYPE JOBFile [<!ENTITY a "b">]><JOBFile>'), "gama.entity"),
        (WHOLE[:2000], "gama.cut_off"),
    ],
    ids=range(5),
)
def test_refusals(read, content, code):
    with refused(code):
        read(content)


@needs_reference
@pytest.mark.long
def test_the_real_rtk_job_gives_the_controllers_grid_coordinates_and_elevations():
    path = REFERENCE / "raw/141108-KIERZKOWO.jxl"
    points = re.findall("<Point>.*?</Point>", path.read_text(encoding="utf-8"), re.S)
    texts = [dict(re.findall(r"<(\w+)>([^<]+)</", point)) for point in points if "<WGS84>" in point]
    own = {text["Name"]: [float(text[axis]) for axis in ("East", "North", "Elevation")] for text in texts}
    result = api.as_dict(api.validate(api.read_network(path)))
    assert len(adjusted(result)) == 310
    assert largest_error(result, own) < 1e-4


@settings(max_examples=25)
@given(mutated(WHOLE.encode()))
def test_a_damaged_file_is_sound_or_refused(read, content):
    assert is_sound_or_refused(lambda: read(content))
