"""Synthetic projects: where their options are found, and that they reach the adjustment."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from misclosure.api import InputError, Job, JobFile, ReadOptions, Settings, network_of, read_network, validate
from misclosure.core.io.load import read_points
from misclosure.core.io.starnet.recognition import is_starnet
from misclosure.core.messages import Alert
from misclosure.core.model.network import Role
from misclosure.core.units import ARC_SECOND, DEGREE
from support.gnss import Survey
from support.mutations import is_sound_or_refused, mutated
from support.starnet import CENTRING, FLAT, GRID, LISTING, codes, dms, project_text, read_job, write_job

US_FOOT, RADIUS = 1200 / 3937, 6_371_000
DUE_EAST = "C A 0 0 100 ! ! !\nB A-B 90-00-00 !\n"


def adjusted(network, point="B", **chosen):
    result = validate(network, Settings(**chosen))
    return result.examination.adjustment.coordinates[result.network.points.id.tolist().index(point)]


def refused(path, **options):
    with pytest.raises(InputError) as error:
        read_network(path, options=ReadOptions(**options))
    return error.value.problems[0].code


@pytest.mark.parametrize("source", ["job.dat", "Other.LST"])
def test_a_listing_gives_the_options(tmp_path, source):
    (tmp_path / "Other.LST").write_text(LISTING)
    (tmp_path / "job.dat").write_text("C A 100 200 ! !\nM B-A-C 10-00-00 1000\n.INST old one\nD A-B 50")
    network = read_network(tmp_path / source)
    own = network.observations
    assert network.points.coordinates[0, :2] == pytest.approx([100 * US_FOOT, 200 * US_FOOT])
    assert (own.station_id[0], own.backsight_id[0], network.stated_reduction.plane_scale) == ("A", "B", 0.9996)
    assert own.sigma == pytest.approx([4 * ARC_SECOND, 0.012 * US_FOOT, 0.05 * US_FOOT])
    assert {Path(file.path).name for file in network.files} == {"job.dat", "Other.LST"}


def test_without_a_project_the_headline_says_what_was_assumed(tmp_path):
    (tmp_path / "job.dat").write_text("C A 1 2 ! !\nB A-B 90-00-00 !\nD A-B 10\nD A-B 10.001")
    network = read_network(tmp_path / "job.dat")
    assert [note.code for note in network.notes if isinstance(note, Alert)] == ["starnet.no_project"]
    assert adjusted(network)[:2] == pytest.approx([12.0005, 1], abs=1e-6)


def test_a_project_reads_its_ticked_files_and_options_end_with_their_file(tmp_path):
    (tmp_path / "Days").mkdir()
    (tmp_path / "all.snproj").write_text(project_text([r"C:\Jobs\ONE.dat", "two.dat"], **FLAT))
    (tmp_path / "one.dat").write_text(".MULT 2\n.INCLUDE days\\more.dat\nD A-B 1")
    (tmp_path / "Days" / "more.dat").write_text("D A-C 1\n.MULT 3\nD A-D 1")
    (tmp_path / "two.dat").write_text("\nD A-E 1")
    network = read_network(tmp_path / "all.snproj")
    own = network.observations
    assert list(zip(own.source, own.row, own.value)) == [
        ("more.dat", 1, 2),
        ("more.dat", 3, 3),
        ("one.dat", 3, 2),
        ("two.dat", 2, 1),
    ]
    assert len(network.files) == 4
    assert "starnet.other_data_files" in codes(read_network(tmp_path / "two.dat"))
    (tmp_path / "not ticked.dat").write_text("D A-F 1")
    assert Path(read_network(tmp_path / "not ticked.dat").files[-1].path).name == "all.snproj"
    (tmp_path / "again.snproj").write_text(project_text(["two.dat"]))
    assert refused(tmp_path / "two.dat") == "starnet.several_projects"


@pytest.mark.parametrize("name", ["../outside.dat", "link.dat", "missing.dat", "{outside}", "job.dat"])
def test_nothing_is_included_from_outside_the_folder_or_twice(tmp_path, name):
    folder, outside = tmp_path / "job", tmp_path / "outside.dat"
    folder.mkdir()
    outside.write_text("D A-B 1")
    os.symlink(outside, folder / "link.dat")
    code = refused(write_job(folder, f".INCLUDE {name.format(outside=outside)}"))
    assert code == ("starnet.file_twice" if name == "job.dat" else "starnet.file_not_in_folder")


def test_an_unknown_coordinate_system_asks_for_the_crs(tmp_path):
    path = write_job(tmp_path, "D A-B 1", **GRID, coordinate_system_name="County Grid")
    assert (refused(path), refused(path, crs="EPSG:4326")) == ("starnet.unknown_system", "starnet.no_projection")
    assert "25832" in read_network(path, options=ReadOptions(crs="EPSG:25832")).grid.name


def test_a_local_job_has_its_scale_and_refraction_and_the_users_own_wins(tmp_path):
    data = DUE_EAST + "DV A-B 1000 90-00-00\n.SCALE 1.0004\n.REFRACTION 0.5\nB A-C 90-00-00\nDV A-C 1000 270-00-00"
    network = read_job(tmp_path, data, scale_factor=0.9996)
    drop = 1000**2 / (2 * RADIUS)
    assert adjusted(network) == pytest.approx([999.6, 0, 100 + 0.86 * drop], abs=1e-4)
    assert adjusted(network, "C") == pytest.approx([1000.4, 0, 100], abs=1e-4)
    assert adjusted(network, refraction=-1)[2] == pytest.approx(100 + 2 * drop, abs=1e-4)
    in_a_job = network_of(Job(sources=(JobFile(str(tmp_path / "job.dat")),), options={"refraction": 0.13}))
    assert adjusted(in_a_job)[2] == pytest.approx(100 + 0.87 * drop, abs=1e-5)


def test_2d_jobs_are_reduced_from_the_projects_elevation(tmp_path):
    data = "C A 0 500000 ! !\nB A-B 0-00-00 !\nD A-B 1000"
    local = read_job(tmp_path, data, **FLAT, local_default_datum=0, common_datum_reduction=200, project_elevation=1500)
    assert adjusted(local)[1] == pytest.approx(1000 * (RADIUS + 200) / (RADIUS + 1500), abs=1e-5)
    on_grid = read_job(tmp_path, data, **FLAT, **GRID, project_elevation=1500, geoid_height=-30)
    assert adjusted(on_grid)[1] == pytest.approx(999.6 * 6_335_439 / (6_335_439 + 1470), abs=1e-4)


def test_a_noise_free_survey_on_a_grid_comes_back(tmp_path):
    truth = {"A": (600_000, 5_500_000, 300), "B": (600_800, 5_500_300, 380), "C": (600_200, 5_500_900, 250)}
    survey = Survey(truth, "EPSG:32632", geoid=lambda longitude, _: np.full(len(longitude), 47.0))
    survey.set_up("A", "BC", refraction=0.14)
    survey.baseline("A", "B", heights=(1.2, 2.0))
    lines = ["C A 5500000 600000 300 ! ! !", "DB A"]
    for at in (0, 3):
        direction, zenith, distance = (sight[3] for sight in survey.sights[at : at + 3])
        lines.append(f"DM {survey.sights[at][2]} {dms(direction / DEGREE)} {distance} {dms(zenith / DEGREE)} 1.5/1.3")
    lines += [
        "DE",
        "L B-C -130 900",
        ".GPS DEFAULT 0.005",
        "G1 A-B {} {} {} 1.2/2.0".format(*survey.measurements[0][2]),
    ]
    network = read_job(tmp_path, "\n".join(lines), **GRID, **CENTRING, geoid_height=47)
    assert adjusted(network, "C") == pytest.approx(truth["C"], abs=1e-4, rel=0)


def test_it_is_one_source_of_a_job_beside_a_table_and_a_control_list(tmp_path):
    write_job(tmp_path, "B A-B 90-00-00 !\nD A-B 1000", **FLAT, scale_factor=0.9996)
    (tmp_path / "more.csv").write_text("type,from,to,value,sigma\ndistance,A,B,1000.002,5\n")
    (tmp_path / "control.csv").write_text("id,east,north,role\nA,10,20,fixed\n")
    sources = tuple(JobFile(str(tmp_path / name)) for name in ("job.snproj", "more.csv"))
    network = network_of(Job(sources=sources, control_lists=(JobFile(str(tmp_path / "control.csv")),)))
    assert network.observations.source.tolist() == ["job.dat", "job.dat", "more.csv"]
    assert adjusted(network)[:2] == pytest.approx([10 + 1000.001 * 0.9996, 20], abs=1e-5)
    alone = read_network(tmp_path / "job.dat", tmp_path / "control.csv")
    assert adjusted(alone)[:2] == pytest.approx([1009.6, 20], abs=1e-5)


def test_a_file_of_stations_is_a_control_list(tmp_path):
    points = read_points(write_job(tmp_path, "C A 1 2 3 ! ! *\nE B 4 !")).points
    assert (points.coordinates[0].tolist(), points.height_role.tolist()) == ([2, 1, 3], [Role.FREE, Role.FIXED])


@pytest.mark.parametrize("text", ["A B 1.5\nB C 2.5", "C,1,2\nD,3,4", "id east north\nC 1 2", "A 10 20 5\nB 11 21 5"])
def test_a_table_is_not_taken_for_starnet(text):
    assert not is_starnet(text, ".dat")


SAMPLE = b""".UNITS Meters DMS
C A 5500000 600000 300 ! ! ! 'pin
P B 49-38-00 -10-23-00 310 * * 0.01
.INST Fine
DB A
DN B 0-00-00
DM C 10-20-30 100.5 89-00-00 & 0.003 * 1.5/1.3
DE
TB N10-00-00E
T A 100-00-00 50 91-00-00
TE D 20-00-00 B
.PRISM 30
.REFRACTION 0.1
SS A-B-E 5-00-00 9 90-00-00
L A-B 10.001 500
.GPS WEIGHT COVARIANCE
.GPS FACTOR 2 VERT 3
G1 A-B 10 20 30
G2 1e-6 2e-6 3e-6
G3 1e-7 0 0
"""
FILES = {"job.dat": SAMPLE, "job.snproj": project_text(**GRID, **CENTRING).encode(), "job.lst": LISTING.encode()}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data(), st.sampled_from(["job.dat", "job.dat", "job.snproj", "job.lst"]), st.booleans())
def test_damage_gives_a_sound_network_or_our_own_error(tmp_path, data, damaged, skipping):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(data.draw(mutated(content)) if name == damaged else content)
    source = tmp_path / ("job.lst" if damaged == "job.lst" else "job.snproj")
    assert is_sound_or_refused(lambda: read_network(source, options=ReadOptions(skip_unusable=skipping)))
