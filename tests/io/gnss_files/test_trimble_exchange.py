"""Trimble's exchange format: synthetic files, and a real network against a dense adjustment."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import linalg

from misclosure import api
from support.gnss_files import control_list, exchange, geodetic_fields, largest_error, survey, vector
from support.messages import codes, figures
from support.mutations import is_sound_or_refused, mutated
from support.problems import refused
from support.shared import REFERENCE, needs_reference

OWN = survey(geoid=lambda longitude, latitude: 47 + 10 * (latitude - 48.7))
LOOP = [vector(OWN, *ends) for ends in (("BASE", "AAAA"), ("BASE", "BBBB"))]
LOOP += [vector(OWN, "AAAA", "BBBB", antennas=(1.7, 1.7))]
WHOLE = exchange(OWN, *LOOP)


@pytest.mark.parametrize(
    ("marks", "options"), [(None, {}), (control_list("AAAA"), {}), (control_list("AAAA"), {"crs": "EPSG:25832"})]
)
def test_the_marks_come_back_in_the_files_grid_and_geoid(job, marks, options):
    found = api.run_job(job({"day.asc": WHOLE}, marks, **options))
    assert largest_error(api.as_dict(found)) < 2e-4
    assert "gnss_loops.trivial" in codes(found)
    assert ("gnss_placing.datum" in codes(found)) == (marks is None)


@pytest.mark.parametrize(("model", "is_taken"), [("synthetic", True), ("other", False)])
def test_geoid_heights_come_from_all_files_with_one_model(job, model, is_taken):
    first = WHOLE.replace("Station=2:?:CCCC", "#")
    second = exchange(OWN, vector(OWN, "AAAA", "CCCC")).replace("Model=synthetic", f"Model={model}")
    with_both = job({"one.asc": first, "two.asc": second})
    assert figures(api.network_of(with_both), "gnss_placing.geoid")["names"] == ["one.asc", "two.asc"][: 1 + is_taken]


def test_a_grid_that_is_not_utm_is_not_taken_for_it(read):
    network = read(exchange(survey(crs="EPSG:25884"), *LOOP).replace(":620000.0:", ":620000.1:"))
    assert network.grid.from_degrees
    assert network.frames[0].name == "ETRS89"


def test_a_new_occupation_starts_a_session(read):
    later = vector(OWN, "BASE", "AAAA", hours=(11, 12))
    raised = vector(OWN, "BASE", "BBBB", hours=(9, 10), antennas=(1.5, 1.9))
    sessions = read(exchange(OWN, later, *LOOP, raised)).observations.setup[::3]
    assert [label[-1] for label in sessions] == list("31112")


def test_control_quality_gives_the_datum(read):
    keyed_in = [
        f"LLCoord=1:?:{geodetic_fields(OWN, name)}:?:{own}:E:W" for name, own in (("AAAA", "C:C:U"), ("BASE", "U:U:U"))
    ]
    assert figures(read(exchange(OWN, *LOOP, keyed_in=keyed_in)), "gnss_placing.datum")["points"] == ["AAAA"]


def test_each_record_is_accounted_for(read):
    vectors = [vector(OWN, "BASE", "CCCC", state="D"), vector(OWN, "AAAA", "CCCC", fix="Float")]
    misnamed = vector(OWN, "BBBB", "CCCC").replace("CCCC", "AAAA")
    network = read(exchange(OWN, *vectors, misnamed, more=["[Terrestrial]", "TerrObs=1:?:A:B:C:0"]))
    assert network.observations.usable.tolist() == [False] * 3 + [True] * 6 + [False]
    assert {"gnss_files.float", "gnss_files.exchange.off_its_stations"} <= set(codes(network))
    assert figures(network, "gnss_files.exchange.unread")["lines"] == [20]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("MarkToMark", "Other", "exchange.not_mark_to_mark"),
        ("DistanceUnits=meters", "DistanceUnits=US survey feet", "exchange.not_in_metres"),
        ("Vector=", "#", "exchange.no_vectors"),
        (":E:Static:Static:Fixed:L2", "", "cut_off"),
        ("e-05", "e-09", "no_covariance"),
        ("N:", ":", "exchange.no_hemisphere"),
    ],
)
def test_refusals(read, old, new, code):
    with refused(f"gnss_files.{code}"):
        read(WHOLE.replace(old, new, 2 if code == "no_covariance" else -1))


@needs_reference
def test_the_real_network_has_the_omega_of_a_dense_geocentric_adjustment():
    path = REFERENCE / "gnss/tdef_example.asc"
    rows = [line.split(":") for line in path.read_text().splitlines() if line.startswith("Vector")]
    names = sorted({name for row in rows for name in row[2:4]})
    design = np.kron([[(name == row[3]) - (name == row[2]) for name in names] for row in rows], np.eye(3))
    blocks = [np.array(row[7:13], dtype=float)[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]] for row in rows]
    whiten = np.linalg.inv(np.linalg.cholesky(linalg.block_diag(*blocks)))
    observed = whiten @ np.array([row[4:7] for row in rows], dtype=float).ravel()
    omega = np.linalg.lstsq(whiten @ design[:, 3:], observed, rcond=None)[1][0]
    summary = api.as_dict(api.validate(api.read_network(path)))["summary"]
    assert (summary["redundancy"], summary["omega"]) == (63, pytest.approx(omega, rel=1e-4))


@settings(max_examples=25)
@given(mutated(WHOLE.encode()))
def test_a_damaged_file_is_sound_or_refused(read, content):
    assert is_sound_or_refused(lambda: read(content))
