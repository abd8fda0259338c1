"""GNSS with control in a wrong zone, and a converted job that leaves its geoid behind."""

import pytest

from misclosure.api import save_job
from misclosure.cli.main import main
from support.geoids import CRS
from support.problems import refused

WARNING = "The CRS or its zone seems to be wrong."


def zone(step):
    return f"EPSG:{int(CRS.split(':')[1]) + step}"


def said(result):
    return " ".join(map(str, result.network.notes))


@pytest.mark.parametrize(("step", "way"), [(1, "west"), (-1, "east")])
def test_baselines_tell_where_the_points_belong(site, run, step, way):
    with refused(f"gnss.fit_further_{way}", degrees=pytest.approx(6.0, abs=0.05)):
        run(site.control("AB"), site.baselines(), crs=zone(step))


def test_positions_far_from_their_points_warn_of_the_zone(site, run):
    assert WARNING in run(site.control("AB"), site.positions("ABC"), crs=zone(1)).verdict.headline


def test_the_right_zone_gets_no_warning_even_with_a_mistyped_point(site, run):
    east = site.truth["B"][0]
    mistyped = site.control("AB").replace(f"{east:.8f}", f"{east + 300:.8f}", 1)
    assert mistyped != site.control("AB")
    assert WARNING not in said(run(mistyped, site.baselines(), site.positions("AB")))


def test_convert_says_that_it_leaves_the_geoid_out(site, job_of, model, tmp_path, capsys):
    save_job(job_of(site.control(), site.baselines(), geoid=str(model)), tmp_path / "job.json")
    main(["convert", str(tmp_path / "job.json"), "--to", str(tmp_path / "converted")])
    assert "geoid model is not in the written files" in " ".join(capsys.readouterr().out.split())
