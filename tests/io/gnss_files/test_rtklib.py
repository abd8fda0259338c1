"""RTKLIB's solutions: synthetic files, and one real baseline in its three forms."""

import numpy as np
import pytest
from hypothesis import given, settings

from misclosure import api
from misclosure.core.io.gnss.rtklib_names import rover_and_base
from misclosure.core.model.observation_types import Kind
from support.gnss import Survey
from support.gnss_files import TRUTH, adjusted, control_list, covariance_at, largest_error, solution, survey
from support.messages import codes, figures
from support.mutations import is_sound_or_refused, mutated
from support.problems import refused
from support.shared import REFERENCE, needs_reference

OWN = survey()
PLAIN = solution(OWN, "BASE", "AAAA")
LEGS = {"one.pos": ("BASE", "AAAA"), "two.pos": ("AAAA", "BBBB"), "three.pos": ("BASE", "BBBB")}
TRIANGLE = {name: solution(OWN, *ends) for name, ends in LEGS.items()}


def covariance(network):
    sigma = network.observations.sigma
    return (network.correlation.toarray() + np.eye(3)) * np.outer(sigma, sigma)


@pytest.mark.parametrize("form", ["xyz", "enu", "llh", "dms"])
def test_each_form_gives_the_last_row_with_its_covariance(read, form):
    near_zero = Survey({"BASE": (800_000, 9_950_000, 30), "AAAA": (803_000, 9_951_000, 90)}, "EPSG:32730")
    for own in (OWN, near_zero):  # south and west by less than a degree
        network = read(solution(own, "BASE", "AAAA", form))
        assert network.observations.value == pytest.approx(own.geocentric["AAAA"] - own.geocentric["BASE"], abs=4e-4)
        assert covariance(network) == pytest.approx(covariance_at(own, "AAAA"), abs=1e-6)
        assert (network.observations.station_id[0], network.observations.target_id[0]) == ("BASE", "AAAA")
        assert "gnss_files.rtklib.sigmas" in codes(network)


@needs_reference
def test_the_real_baseline_is_the_same_in_its_three_forms():
    first, *others = (api.read_network(REFERENCE / f"gnss/static-{form}.pos") for form in ("xyz", "enu", "llh"))
    assert first.observations.value == pytest.approx([2022.7699, -468.6280, 2610.2896], abs=1e-6)
    for other in others:
        assert other.observations.value == pytest.approx(first.observations.value, abs=1.5e-4)
        assert covariance(other) == pytest.approx(covariance(first), abs=4e-7)  # the roots have 0.1 mm
    assert "gnss_files.rtklib.perhaps_kinematic" not in codes(first)


@pytest.mark.parametrize(
    ("inputs", "names"),
    [
        ([r"C:\day 1\wtzr001a.24o.gz", "igs22951.sp3", "BRDC00IGS_R_20240010000_01D_MN.rnx", "P7.obs"], ("WTZR", "P7")),
        (["a/P1_day2.obs", "WTZR00DEU_R_20240010000_01D_30S_MO.crx.gz", "P1.nav"], ("P1_day2", "WTZR")),
        (["rover.obs", "base.obs"], ("mark7", "base")),
        (["a/raw.obs", "b/raw.obs"], ("mark7", "base")),
        ([], ("mark7", "base")),
    ],
)
def test_points_are_called_after_the_files_of_observations(inputs, names):
    assert rover_and_base(inputs, "day/mark7.pos") == names


def test_many_files_form_one_network_that_a_list_holds(job):
    marks = control_list("P1", truth={"P1": TRUTH["BBBB"]})
    found = api.run_job(job(TRIANGLE, marks, {"BBBB": "P1"}, crs="EPSG:25832"))
    result = api.as_dict(found)
    assert result["summary"]["redundancy"] == 3
    assert largest_error(result, {**TRUTH, "P1": TRUTH["BBBB"]}) < 2e-4
    assert "gnss_placing.datum" not in codes(found)


def test_a_base_with_two_sets_of_coordinates_is_told_and_not_held(job):
    files = {**TRIANGLE, "three.pos": solution(OWN, "BASE", "BBBB", base_error=1.5)}
    found = api.run_job(job(files, aliases={"BASE": "B"}, crs="EPSG:25832"))
    assert figures(found, "gnss_placing.difference")["off"] == pytest.approx(1.5, abs=1e-3)
    assert figures(found, "gnss_placing.datum") == {"points": ["B"], "names": ["one.pos"]}
    assert codes(found).count("gnss_placing.datum") == 1
    assert largest_error(api.as_dict(found), {**TRUTH, "B": TRUTH["BASE"]}) < 2e-4


def test_files_of_one_time_are_one_session(job):
    together = api.network_of(job({**TRIANGLE, "again.pos": solution(OWN, "AAAA", "BASE", "enu")}))
    assert len(set(together.observations.setup)) == 1
    assert figures(together, "gnss_files.between") == {"ends": ["AAAA", "BASE"]}
    next_day = (
        TRIANGLE["three.pos"]
        .replace("2024/01/01 10:01:00", "2295 208860")
        .replace("2024/01/01 10:02:00", "2295 208920")
    )
    apart = api.network_of(job({**TRIANGLE, "three.pos": next_day}))
    assert [label[-1] for label in apart.observations.setup[::3]] == list("112")
    assert "gnss_files.repeated" not in codes(apart)


def test_one_name_at_two_places_is_in_the_headline(job):
    files = {"one.pos": PLAIN, "two.pos": solution(OWN, "BASE", "BBBB", inputs=["AAAA.obs", "BASE.obs"])}
    assert "gnss_placing.two_places" in codes(api.network_of(job(files)))


def test_pieces_without_a_common_point_each_keep_their_base(job):
    files = {"one.pos": PLAIN, "two.pos": solution(OWN, "BBBB", "CCCC")}
    found = api.run_job(job(files, control_list("AAAA"), crs="EPSG:25832"))
    assert figures(found, "gnss_placing.datum")["points"] == ["BBBB"]
    assert largest_error(api.as_dict(found)) < 2e-4


def test_a_list_of_heights_alone_leaves_the_position_to_the_base(job):
    found = api.run_job(job(TRIANGLE, "id,height,role\nAAAA,400,fixed\n", crs="EPSG:25832"))
    assert adjusted(api.as_dict(found))["BASE"] == pytest.approx((*TRUTH["BASE"][:2], 280), abs=2e-3)


def test_a_list_in_the_wrong_zone_is_told(read):
    assert "gnss_placing.far_from_list" in codes(read(PLAIN, control_list("BASE"), crs="EPSG:25833"))


def test_float_code_and_ppp(read):
    assert "gnss_files.float" in codes(read(solution(OWN, "BASE", "AAAA", qualities=(1, 2))))
    ended = read(solution(OWN, "BASE", "AAAA", qualities=(1, 5)))
    assert figures(ended, "records.warning")["line"] == ended.observations.row[0] == 10
    position = read(solution(OWN, "BASE", "AAAA", qualities=(6,), mode="PPP Static", inputs=["AAAA.obs", "a.sp3"]))
    assert position.observations.of(Kind.COORDINATE).all()
    assert position.observations.value == pytest.approx(OWN.geocentric["AAAA"], abs=1e-4)
    assert (position.points.id.tolist(), position.frames[0].name) == (["AAAA"], "ITRF")


def test_sigmas_that_were_rounded_to_nothing_are_raised(read):
    fields = PLAIN.rstrip().rsplit(" ", 8)
    network = read(" ".join([fields[0], "0.0001 0.0000 0.0001 -0.0001 0.0000 0.0001 0.00 99.9"]))
    assert np.linalg.eigvalsh(covariance(network)).min() > 1e-8
    assert "gnss_files.rtklib.rounded" in codes(network)


UNSTATED = solution(OWN, "BASE", "AAAA", qualities=(1, 1), mode="")


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (solution(OWN, "BASE", "AAAA", mode="Kinematic"), "rtklib.not_static"),
        (solution(OWN, "BASE", "AAAA", mode="static-start"), "rtklib.not_static"),
        (UNSTATED + solution(OWN, "BASE", "CCCC").splitlines()[-1], "rtklib.moves"),
        (solution(OWN, "BASE", "AAAA", qualities=(5, 4)), "rtklib.only_code"),
        (solution(OWN, "BASE", "AAAA", "llh").replace("ellipsoidal", "geodetic"), "rtklib.other_heights"),
        (solution(OWN, "BASE", "AAAA", "llh").replace("=WGS84", "=Tokyo"), "rtklib.other_heights"),
        (solution(OWN, "BASE", "AAAA", qualities=()), "rtklib.no_result"),
        (PLAIN.replace("ref pos", "other"), "rtklib.no_base"),
        (PLAIN + PLAIN, "rtklib.several"),
        (PLAIN[:-14], "cut_off"),
    ],
    ids=range(10),
)
def test_what_is_no_static_baseline_is_refused(read, content, code):
    with refused(f"gnss_files.{code}"):
        read(content)


@settings(max_examples=25)
@given(mutated(PLAIN.encode()) | mutated(solution(OWN, "BASE", "AAAA", "dms", mode="").encode()))
def test_a_damaged_file_is_sound_or_refused(read, content):
    assert is_sound_or_refused(lambda: read(content, crs="EPSG:25832"))
