"""A corrected value gives what a corrected file gives, and follows its observation."""

import math
from dataclasses import replace

import numpy as np
import pytest

from misclosure.api import InputError, Job, JobFile, Settings, network_of, open_job, read_network, run_job, validate
from misclosure.cli.main import main
from misclosure.core.model.corrections import corrected
from misclosure.core.model.set_ups import Reading
from misclosure.core.options.reading import ReadOptions
from misclosure.core.report.at_a_glance import Tone, at_a_glance
from misclosure.core.workflows.job_decisions import correction_for, decided

POINTS = "id,east,north,role\nA,0,0,fixed\nB,400,0,fixed\nC,0,300,fixed\nP,400,300,free\n"
ROWS = ["distance,A,P,500.001", "distance,B,P,{}", "distance,C,P,399.999", "azimuth,A,P,59.0334", "distance,P,A,500"]


def write(folder, value, rows=ROWS):
    folder.mkdir(exist_ok=True)
    (folder / "points.csv").write_text(POINTS)
    (folder / "observations.csv").write_text("\n".join(["type,from,to,value", *rows]).format(value))
    return folder


OPTIONS = {"distance_sigma": (2.0, 20.0), "angle_sigma": 1.0, "angle_unit": "gon"}


def read(folder):
    return read_network(folder, options=ReadOptions(**OPTIONS))


@pytest.fixture
def mistyped(tmp_path):
    return write(tmp_path / "mistyped", 3000.002)


def test_it_gives_the_result_of_a_corrected_file_with_the_sigma_of_the_new_length(mistyped, tmp_path):
    network, mended = read(mistyped), validate(read(write(tmp_path / "mended", 300.002)))
    result = validate(network, Settings(correct="2=300,002#one nought too many"))
    for name in ("value", "sigma", "residual", "w"):
        np.testing.assert_allclose(result.observations.columns[name], mended.observations.columns[name], atol=1e-9)
    assert network.observations.value[1] == 3000.002
    (said,) = [one.text for one in result.verdict.findings if one.code == "corrections.corrected"]
    assert all(words in said for words in ("from 3000.00200 m to 300.00200 m", "one nought too many"))
    assert "3000.00200 m" in result.verdict.headline
    assert at_a_glance(result).remarks == ("By the user: 1 value corrected.",)


@pytest.mark.parametrize(
    ("statement", "row", "value"),
    [
        ("2=1000 ft", 1, 304.8),
        ("4=100", 3, math.pi / 2),
        ("4=90 deg", 3, math.pi / 2),
        ("4=53-07-48.4", 3, math.radians(53 + 7 / 60 + 48.4 / 3600)),
        ("4=-0°30'00\"", 3, math.radians(359.5)),
    ],
)
def test_units(mistyped, statement, row, value):
    assert corrected(read(mistyped), Settings(correct=statement)).observations.value[row] == pytest.approx(value)


@pytest.mark.parametrize(
    ("statements", "code"),
    [
        (["300"], "corrections.no_statement"),
        (["9=300"], "lookup.no_observation"),
        (["2=nan"], "corrections.no_length"),
        (["2=300 gon"], "corrections.no_length"),
        (["2=-300"], "corrections.impossible"),
        (["4=53-61-00"], "corrections.no_angle"),
        (["4=530748"], "corrections.impossible"),
        (["2=300", "2=301"], "corrections.twice"),
    ],
)
def test_refusals(mistyped, statements, code):
    with pytest.raises(InputError) as refused:
        validate(read(mistyped), Settings(correct=tuple(statements)))
    assert [one.code for one in refused.value.problems] == [code]


def test_a_gnss_component_is_refused(mistyped):
    network = read(mistyped)
    network = replace(network, observations=replace(network.observations, geocentric=np.arange(5) == 1))
    with pytest.raises(InputError) as refused:
        corrected(network, Settings(correct="2=300"))
    assert refused.value.problems[0].code == "corrections.gnss"


def test_a_mean_is_replaced_as_a_whole(mistyped):
    network = read(mistyped)
    network.observations.readings[1] = (Reading(0.5, False, 3), Reading(-0.5, True, 4))
    after = corrected(network, Settings(correct="2=300.002"))
    assert after.observations.readings[1] is None
    assert "the mean of 2 readings" in after.notes[-1]


def test_the_decision_follows_its_observation_and_lapses_once_the_file_is_mended(mistyped):
    job = Job((JobFile(str(mistyped)),), options=OPTIONS)
    job = replace(job, decisions=(correction_for(run_job(job), 1, "300.002"),))
    write(mistyped, 3000.002, ROWS[::-1])
    result = run_job(job)
    assert (result.settings.correct, result.verdict.state) == (("4=300.002 m",), "passed")
    assert network_of(job).observations.value[3] == 300.002
    assert run_job(job.with_options(correct=("4=300.003",))).observations.columns["value"][3] == 300.003
    write(mistyped, 300.001)
    result = run_job(job)
    assert result.observations.columns["value"][1] == 300.001
    assert "user_decisions.not_applied" in [one.code for one in result.verdict.findings]


def test_a_saved_job_keeps_the_flag_as_a_decision(mistyped, tmp_path):
    flags = ["--distance-sigma", "2,20", "--angle-sigma", "1", "--angle-unit", "gon", "--correct", "2=300.002#slip"]
    assert main(["adjust", str(mistyped), *flags, "--save-job", str(tmp_path / "job.json")]) == 0
    job = open_job(tmp_path / "job.json")
    assert ([one.id for one in job.decisions], "correct" in job.options) == (["2=300.002 m#slip"], False)
    assert run_job(job).observations.columns["value"][1] == 300.002


def test_holding_a_point_is_no_decision_and_leaves_the_banner_green(tmp_path):
    folder = write(tmp_path / "loose", 300.002)
    (folder / "points.csv").write_text(POINTS.replace("C,0,300,fixed", "C,0,300,free"))
    write_more = [*ROWS, "distance,A,C,300.000", "distance,B,C,500.000"]
    (folder / "observations.csv").write_text("\n".join(["type,from,to,value", *write_more]).format(300.006))
    job = Job((JobFile(str(folder)),), options=OPTIONS)
    result = run_job(replace(job, decisions=decided((), run_job(job), "fix", [2])))
    glance = at_a_glance(result)
    assert "decision" not in result.verdict.headline
    assert (glance.tone, glance.held, glance.remarks) == (Tone.GOOD, "Held by A, B and C.", ())
