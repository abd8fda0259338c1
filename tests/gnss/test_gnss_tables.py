"""Baselines, positions and geocentric points in tables and in jobs, and as they are written."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from misclosure import api
from misclosure.core.errors import InputError
from misclosure.core.model.checksum import network_checksum
from misclosure.core.model.job import Hold, JobFile
from misclosure.core.model.network import ReferenceFrame
from misclosure.core.model.stated_reduction import StatedReduction
from misclosure.core.units import ARC_SECOND
from misclosure.core.workflows.job_decisions import decided
from support import gnss_tables as tables
from support.gnss import static_network
from support.gnss_tables import COVARIANCES, baselines, geocentric, in_degrees, in_grid, largest_error, table
from support.messages import codes
from support.mutations import is_sound_or_refused, mutated
from support.shared import REFERENCE, needs_reference

UTM = "EPSG:25832"
SURVEY = static_network(side=2)
NAMES = list(SURVEY.truth)
ROW = "P0,P1,10,2000,30"
MARKS = in_grid(SURVEY, NAMES)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def written(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return [f"{name}.csv" for name in texts]

    return written


@pytest.fixture
def read(write):
    def read(observations, points=MARKS, crs=UTM, **options):
        files = write(survey=observations, **({"marks": points} if points else {}))
        return api.read_network(*files, options=api.ReadOptions(crs=crs, new_points=True, **options))

    return read


def refusal(call, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        call(*arguments, **keywords)
    return codes(caught.value)


def covariance_of(network):
    sigma = network.observations.sigma
    correlation = 0 if network.correlation is None else network.correlation.toarray()
    return np.outer(sigma, sigma) * (np.eye(len(sigma)) + correlation)


def notes_of(network):
    return {code for note in network.notes for code in codes(note)}


@needs_reference
def test_the_textbook_network():
    network = api.read_network(REFERENCE / "gnss" / "ghilani", options=api.ReadOptions(crs="EPSG:4978"))
    found = api.as_dict(api.validate(network))
    assert (found["summary"]["omega"], found["summary"]["redundancy"]) == (pytest.approx(13.5145, abs=1e-4), 27)
    (point,) = (one for one in found["points"] if one["id"] == "C")
    assert [point[axis] for axis in "xyz"] == pytest.approx([12046.58076, -4649394.08256, 4353160.06443], abs=1e-5)


MATRIX = np.array([[4, 3, -2], [3, 9, 6], [-2, 6, 16]]) * 1e-6
SPELLINGS = {
    "square metres": f"from,to,dx,dy,dz,{COVARIANCES}\n{ROW},4e-6,3e-6,-2e-6,9e-6,6e-6,16e-6",
    "square millimetres": "Base,Rover,ΔX (m),ΔY (m),ΔZ (m),Cxx (mm²),cyx_mm2,cov xz [mm^2],cyy_mm,cyz_mm,czz_mm\n"
    f"{ROW},4,3,-2,9,6,16",
    "sigmas": f"from,to,dx,dy,dz,sigma_x,sy_m,sd dz (cm),rxy,rxz,corr_yz\n{ROW},2,0.003,0.4,0.5,-0.25,0.5",
    "beside its length": f"from,to,distance,dx,dy,dz,{COVARIANCES}\n"
    "P0,P1,2000.2,10,2000,30,4e-6,3e-6,-2e-6,9e-6,6e-6,16e-6",
    "a row for each": "id,type,from,to,component,value,sigma,correlations\n"
    '1,vector,P0,P1,x,10,2,"{""1.y"": 0.5, ""1.z"": -0.25}"\n1,vector,P0,P1,y,2000,3,"{""1.z"": 0.5}"\n'
    "1,vector,P0,P1,z,30,4,",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_the_same_baseline(read, spelling):
    network = read(SPELLINGS[spelling], vector_axes="geocentric")
    observations = network.observations
    assert observations.id.tolist() == ["1.x", "1.y", "1.z"] and observations.set.tolist() == ["1"] * 3
    assert observations.geocentric.all() and observations.value.tolist() == [10, 2000, 30]
    assert covariance_of(network) == pytest.approx(MATRIX)


def test_a_session_has_antenna_heights_and_correlations_between_its_baselines(read):
    block = [[0.5, 0.1, 0], [0, 0.5, 0], [0, 0, 0.4]]
    stated = '"' + json.dumps({"b": block}).replace('"', '""') + '"'
    rows = [("a", "P0,P1,10,2000,3000", 3, 1.5, 2, "S1", stated), ("b", "P0,P2,2000,10,-3000", 3, 1.5, 1.8, "S1", "")]
    network = read(table("id,from,to,dx,dy,dz,sigma,base antenna height,rover_height,session,correlations", rows))
    observations = network.observations
    assert network.correlation.toarray()[:3, 3:] == pytest.approx(np.array(block))
    assert observations.target_height.tolist() == [2] * 3 + [1.8] * 3 and set(observations.instrument_height) == {1.5}
    assert set(observations.setup) == {"S1"}


def test_baselines_positions_and_levelling_share_a_table(read):
    rows = [("", *row[:2], "", "", "", "", *row[2:]) for row in tables.baseline_rows(SURVEY)]
    rows = [(*row, "") for row in rows]
    rows.append(("coordinate", "P0", "", "", *SURVEY.geocentric["P0"].tolist(), *[""] * 9, 5))
    rows.append(("dh", "P0", "P3", SURVEY.truth["P3"][2] - SURVEY.truth["P0"][2], *[""] * 12, 1))
    network = read(table(f"type,from,to,value,x,y,z,dx,dy,dz,{COVARIANCES},sigma", rows), None, "EPSG:4936")
    assert network.observations.id[-4:].tolist() == ["6.x", "6.y", "6.z", "7"]
    assert largest_error(api.validate(network), SURVEY) < 1e-4


def test_a_table_of_positions_names_its_points_in_any_column(read):
    for header in ("id", "point", "station", "name"):
        row = ("P0", *SURVEY.geocentric["P0"].tolist(), *MATRIX[tables.UPPER].tolist(), 1.6)
        observations = read(table(f"{header},x,y,z,{COVARIANCES},antenna height", [row])).observations
        assert set(observations.station_id) == {"P0"} and set(observations.instrument_height) == {1.6}


def test_repeated_baselines_without_ids_are_told_apart_and_a_lone_z_is_a_height(read):
    rows = [("vector", "P0", "P1", axis, 900, 2, "day") for axis in "xyzxyz"] + [("vector", "P0", "P2", "z", 5, 2, "")]
    observations = read(table("type,from,to,component,value,sigma,set", rows), vector_axes="geocentric").observations
    assert observations.set.tolist() == ["1"] * 3 + ["4"] * 3 + [""]
    assert observations.geocentric.tolist() == [True] * 6 + [False]


LOCAL = [(a, b, *np.subtract(SURVEY.truth[b], SURVEY.truth[a]).tolist(), 5) for a, b, *_ in SURVEY.measurements]


def in_rows(vectors):
    rows = [("vector", a, b, axis, value, 5) for a, b, *values in vectors for axis, value in zip("xyz", values)]
    return table("type,from,to,component,value,sigma", rows)


def test_local_differences_are_not_taken_for_baselines(read):
    whole = table("from,to,dx,dy,dz,sigma", LOCAL)
    for text in (whole, in_rows(LOCAL)):
        for crs in (UTM, None):
            assert "gnss_tables.like_local" in refusal(read, text, crs=crs)
    assert "tables.xy_order" in refusal(read, whole, vector_axes="local")
    for network in (read(whole, vector_axes="local", xy_order="en"), read(in_rows(LOCAL), xy_order="en")):
        assert not network.observations.of_gnss.any() and not any(note.warns for note in network.notes)
        assert api.validate(network).summary["omega"] < 1e-9
    assert read(in_rows(LOCAL), xy_order="ne").observations.component[:3].tolist() == [1, 0, 2]


def test_baselines_that_are_read_as_local_get_a_warning(read):
    text = in_rows(tables.baseline_rows(SURVEY))
    assert "gnss_tables.like_geocentric" in notes_of(read(text, xy_order="en"))
    assert read(text, xy_order="en", vector_axes="geocentric").observations.geocentric.all()
    assert read(baselines(SURVEY), xy_order="en").observations.geocentric.all()


def test_a_baseline_that_is_pasted_twice_is_named(read):
    text = table("from,to,dx,dy,dz,sigma", [row[:5] + (5,) for row in tables.baseline_rows(SURVEY)])
    first = text.splitlines()[1]
    assert "checks.copies" in notes_of(read(text + first))
    assert "checks.copies" not in notes_of(read(text + first.replace("P1,", "P1,1").replace("1-", "-1")))


def test_a_total_stations_computed_differences_are_no_baselines(read):
    network = read("from,to,distance,sigma,dx,dy,dz,x,y,z\nP0,P1,500.001,2,300.5,400.5,1.5,1300.5,2400.5,11.5")
    assert len(network.observations) == 1 and "tables.unread_numbers" in notes_of(network)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("P0,P1,10,,3000,4e-6,0,0,9e-6,0,16e-6", "gnss_tables.empty_component"),
        ("P0,P1,10,2000,3000,-4e-6,0,0,9e-6,0,16e-6", "gnss_tables.no_variance"),
        ("P0,P1,10,2000,3000,4e-6,9e-6,16e-6,1e-7,0,1e-7", "gnss_tables.no_covariance_matrix"),
        ("P0,P1,10,2000,3000,4e-6,a,0,9e-6,0,16e-6", "cells.no_number"),
        ("P0,P1,10,2000,3000,4e-6,0,0,,0,16e-6", "checks.no_sigma"),
    ],
)
def test_a_bad_baseline_is_refused_or_left_out_whole(read, row, code):
    text = baselines(SURVEY) + row
    assert code in refusal(read, text)
    assert api.validate(read(text, skip_unusable=True)).summary["observations"] == 15


@pytest.mark.parametrize(
    ("marks", "crs"),
    [(in_grid, UTM), (geocentric, "EPSG:4936"), (geocentric, UTM), (in_degrees, "EPSG:4258"), (in_degrees, UTM)],
)
def test_control_may_be_in_a_grid_in_degrees_or_geocentric(read, marks, crs):
    network = read(baselines(SURVEY), marks(SURVEY, ["P0", "P3"]), crs)
    assert network.points.ellipsoidal.sum() == (0 if marks is in_grid else 2)
    assert largest_error(api.validate(network), SURVEY) < 1e-4


def test_geocentric_points_need_a_fitting_crs(read):
    survey, marks = baselines(SURVEY), geocentric(SURVEY, ["P0"])
    for crs in (None, "EPSG:31467"):
        assert "gnss_tables.no_geocentric_crs" in refusal(read, survey, marks, crs)
    assert "gnss_tables.not_geocentric" in refusal(read, survey, MARKS, "EPSG:4978")
    assert "gnss_tables.off_the_earth" in refusal(read, survey, marks + "P1,0,0,0,free", "EPSG:4978")
    assert "gnss_tables.lacks_coordinate" in refusal(read, survey, marks + "P1,4e6,7e5,,free", "EPSG:4978")


def test_a_list_without_a_header_may_be_geocentric(read):
    marks = geocentric(SURVEY, ["P0", "P3"], "pillar").partition("\n")[2]
    for crs in ("EPSG:4936", UTM):
        assert largest_error(api.validate(read(baselines(SURVEY), marks, crs)), SURVEY) < 1e-4
    assert "gnss_tables.no_geocentric_crs" in refusal(read, baselines(SURVEY), marks, None)


def test_sigmas_of_a_geocentric_point_are_turned(read):
    marks = table("id,x,y,z,role,sigma_x,sigma_y,sigma_z", [("P0", *SURVEY.geocentric["P0"], "weighted", 3, 5, 9)])
    expected = np.sqrt(np.diag(SURVEY.axes["P0"] @ np.diag([9, 25, 81]) @ SURVEY.axes["P0"].T)) / 1000
    assert read(baselines(SURVEY), marks, "EPSG:4936").points.sigma[0] == pytest.approx(expected, rel=1e-6)


GEODETIC = (
    "id,east,north,height,h_ell,geoid separation,eta,xi (mgon),role\n"
    "P0,620000,5400000,100,147.5,47.5,2,1,fixed\nP1,625000,5400000,,150,,,,fixed\n"
)


def test_a_list_says_which_heights_are_ellipsoidal_and_where_the_geoid_is(read):
    points = read(baselines(SURVEY), GEODETIC).points
    assert points.coordinates[:2, 2].tolist() == [100, 150] and points.ellipsoidal[:2].tolist() == [False, True]
    assert points.geoid_height[0] == 47.5 and points.deflection[0] / ARC_SECOND == pytest.approx([2, 3.24])
    degrees = in_degrees(SURVEY, ["P0"]).replace("ellipsoidal height", "h")
    assert [read(baselines(SURVEY), degrees, f"EPSG:{code}").points.ellipsoidal[0] for code in (4937, 4258)] == [1, 0]


def test_columns_that_only_sound_geodetic_are_carried(read):
    points = read(baselines(SURVEY), "id,east,north,height,geoid,eta\nP0,620000,5400000,100,GCG2016,3").points
    assert points.carried[0] == (("geoid", "GCG2016"), ("eta", "3")) and np.isnan(points.geoid_height).all()


def test_a_result_reads_back_by_its_grid_coordinates(read, tmp_path):
    result = api.validate(read(baselines(SURVEY), in_grid(SURVEY, ["P0"])))
    api.write_csv(result, tmp_path / "out")
    points = read(baselines(SURVEY), (tmp_path / "out" / "points.csv").read_text()).points
    assert points.coordinates == pytest.approx(np.array([SURVEY.truth[name] for name in points.id]), abs=1e-4)


@pytest.mark.long
@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    mutated(SPELLINGS["a row for each"].encode()) | mutated(baselines(SURVEY, slice(2)).encode()),
    mutated(geocentric(SURVEY, NAMES[:2]).encode()) | mutated(GEODETIC.encode()) | st.just(MARKS.encode()),
    st.sampled_from([UTM, "EPSG:4936", None]),
)
def test_damaged_tables_are_read_or_refused(tmp_path, survey, marks, crs):
    (tmp_path / "survey.csv").write_bytes(survey)
    (tmp_path / "marks.csv").write_bytes(marks)
    options = api.ReadOptions(crs=crs, new_points=True, skip_unusable=True)
    assert is_sound_or_refused(lambda: api.read_network(tmp_path / "survey.csv", tmp_path / "marks.csv", options))


# Jobs.


def test_a_job_joins_lists_of_every_sort_with_several_files(write):
    sources = write(one=baselines(SURVEY, slice(2)), two=baselines(SURVEY, slice(2, None)))
    lists = write(
        space=geocentric(SURVEY, ["P0", "P1"]), degrees=in_degrees(SURVEY, ["P1", "P2"]), grid=in_grid(SURVEY, ["P0"])
    )
    own = [JobFile(path, {"crs": crs}) for path, crs in zip(lists, ("EPSG:4936", "EPSG:4937", UTM))]
    for job in (api.Job(sources, own), api.Job(sources, lists, options={"crs": UTM})):
        network = api.network_of(job)
        assert "25832" in network.grid.name and network.points.ellipsoidal[:3].tolist() == [False, True, True]
        assert set(network.observations.setup) == {""}
        assert largest_error(api.validate(network), SURVEY) < 1e-4


def test_two_sorts_of_height_are_no_conflict_and_the_geoid_survives_joining(write):
    other = "id,east,north,ellipsoidal_height,role,geoid_height\nP0,620000,5400000,147.5,fixed,47.4\n"
    lists = write(other=other, marks=GEODETIC)
    network = api.network_of(api.Job(write(one=baselines(SURVEY)), lists, options={"crs": UTM}))
    points = network.points
    assert points.coordinates[:2, 2].tolist() == [100, 150] and points.ellipsoidal[:2].tolist() == [False, True]
    assert points.geoid_height[0] == 47.4 and np.isfinite(points.deflection[0]).all()
    assert {"gnss_tables.two_sorts_of_height", "gnss_tables.geoid_differs"} <= notes_of(network)
    lists = write(other=other, marks=other.replace("147.5", "147.6"))
    assert "job.control_differs" in refusal(api.network_of, api.Job(["one.csv"], lists, options={"crs": UTM}))


def test_approximate_positions_on_another_datum_do_not_block_a_job(write, tmp_path):
    (tmp_path / "gnss").mkdir()
    (tmp_path / "gnss" / "observations.csv").write_text(baselines(SURVEY))
    rough = [(name, *(SURVEY.geocentric[name] + 0.8), "free") for name in NAMES]
    (tmp_path / "gnss" / "points.csv").write_text(table("id,x,y,z,role", rough))
    control = JobFile(*write(marks=in_degrees(SURVEY, ["P0"])), {"crs": "EPSG:4258"})
    job = api.Job([JobFile("gnss", {"crs": "EPSG:4978"})], [control], hold={"P0": Hold(True, True)})
    assert largest_error(api.run_job(job), SURVEY) < 1e-4
    assert "job.other_datum" in refusal(api.network_of, replace(job, hold={"P1": Hold(True, True)}))


def test_positions_place_a_job_without_lists(write):
    position = table("station,x,y,z,sigma", [("P2", *SURVEY.geocentric["P2"], 5)])
    job = api.Job(write(one=baselines(SURVEY), two=position), options={"crs": "EPSG:4936"})
    assert largest_error(api.run_job(job), SURVEY) < 1e-4


def test_a_baseline_repeats_only_as_a_whole(write):
    rows = tables.baseline_rows(SURVEY)
    again = (*rows[3][:4], rows[3][4] + 0.002, *rows[3][5:])  # measured anew, with the same dx and dy
    two = table(f"from,to,dx,dy,dz,{COVARIANCES}", [again, rows[1]])
    job = api.Job(write(one=baselines(SURVEY), two=two), write(marks=MARKS), options={"crs": UTM})
    assert api.network_of(job).observations.usable.tolist() == [True] * 18 + [False] * 3
    assert api.run_job(job).summary["observations"] == 18


def test_a_component_that_is_switched_off_stays_so_when_the_control_changes(write):
    job = api.Job(write(one=baselines(SURVEY)), write(marks=MARKS), options={"crs": UTM})
    job = replace(job, decisions=decided((), api.run_job(job), "disable", [5]))
    write(marks=in_grid(SURVEY, ["P3"]))
    columns = api.run_job(replace(job, options={"crs": UTM, "new_points": True})).observations.columns
    assert columns["id"][columns["status"] == "disabled"].tolist() == ["2.height"]
    built_in = api.network_of(replace(job, options={"crs": UTM, "new_points": True}))
    assert np.flatnonzero(~built_in.observations.enabled).tolist() == [3, 4, 5]
    assert "gnss_tables.whole_measurements" in notes_of(built_in)


# Writing.


@pytest.mark.parametrize(("marks", "crs"), [(GEODETIC, "EPSG:25832+7837"), (geocentric(SURVEY, ["P0"]), "EPSG:4936")])
def test_a_folder_holds_all_of_it(read, marks, crs):
    header, *rows = baselines(SURVEY).splitlines()
    text = table(f"{header},hi,ht,session", [(row, 1.5, 1.25, "A") for row in rows])
    stated = {"frames": (ReferenceFrame("ITRF2014", "2020.5"),), "stated_reduction": StatedReduction(refraction=0.0)}
    network = replace(read(text, marks, crs), **stated)
    api.write_network(network, "copy")
    again = api.read_network("copy", options=api.ReadOptions(xy_order="ne", crs=crs))
    assert network_checksum(again) == network_checksum(network)
    assert (again.frames, again.stated_reduction) == tuple(stated.values())
    assert (again.grid.vertical, again.grid.from_degrees) == (network.grid.vertical, network.grid.from_degrees)
    assert again.observations.geocentric.all() and covariance_of(again) == pytest.approx(covariance_of(network))


def test_the_checksum_covers_the_new_columns(read):
    network = read(baselines(SURVEY), GEODETIC)
    points, observations = network.points, network.observations
    changed = [
        replace(network, points=replace(points, ellipsoidal=~points.ellipsoidal)),
        replace(network, points=replace(points, geoid_height=points.geoid_height + 0.001)),
        replace(network, points=replace(points, deflection=points.deflection * 2)),
        replace(network, observations=replace(observations, geocentric=~observations.geocentric)),
        replace(network, observations=replace(observations, setup=observations.setup + "A")),
    ]
    assert len({network_checksum(one) for one in (network, *changed)}) == 6


def test_what_a_format_cannot_hold_is_refused(read):
    network = read(baselines(SURVEY))
    assert "gnss_tables.gnss_in_gama" in refusal(api.write_network, network, "copy.gkf")
    assert "gnss_tables.turned" in refusal(api.write_network, api.validate(network).network, "copy")
    levelled = read("from,to,dh,sigma\nP0,P1,2.5,1", GEODETIC)
    assert "gnss_tables.geoid_in_gama" in refusal(api.write_network, levelled, "copy.gkf")
