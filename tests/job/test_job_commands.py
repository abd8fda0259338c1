"""Jobs on the command line, and layers outside QGIS. All data are synthetic."""

import hashlib
import json
import shlex
import sys
from pathlib import Path

import pytest
from pytest import approx

from misclosure.api import Job, JobFile, network_of, open_job, run_job, save_job
from misclosure.cli.main import main
from support.advice import parser
from support.job_files import HEIGHTS, PLACES, by_id, control, level_table, levelled, sight_table, sights, table
from support.problems import refused

FILES = "day1.csv day2.csv --points ab.csv --points c.csv"


@pytest.fixture
def run(write, capsys, monkeypatch):
    """Gives the JSON, or the message of a refusal."""
    monkeypatch.setattr("misclosure.cli.main.parser", parser)  # which is made only once
    write(day1__csv=sight_table(sights("AP", 1)), day2__csv=sight_table(sights("PQ", 2)))
    write(ab__csv=control("AB"), c__csv=control("C", "free"))

    def ran(line, flags="--json -"):
        status = main(shlex.split(f"{line} {flags}"))
        out, error = capsys.readouterr()
        return error if status == 2 else json.loads(out) if flags == "--json -" else status

    return ran


def disabled(found):
    return [row["id"] for row in found["observations"] if row["status"] == "disabled"]


def test_a_saved_command_line_runs_alike_and_flags_come_first(run, write):
    first = run(f"adjust {FILES} --hold C --alpha 0.01 --disable day2:3 --client Someone --save-job job.json")
    assert run("adjust job.json") == first
    assert (first["input"]["client"], first["points"][2]["status"]) == ("Someone", "fixed")
    listed = {file["name"]: file["sha256"] for file in first["input"]["files"]}
    names = ("job.json", "day1.csv", "day2.csv", "ab.csv", "c.csv")
    assert listed == {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in names}
    assert run("adjust job.json --alpha=0.001")["summary"]["critical_w"] == approx(3.29, abs=0.01)
    write(day2__csv=sight_table([("distance", "A", "B", 300.666, 2, "m")], sights("PQ", 2)))
    write(day3__csv=sight_table(sights("B", 3)))
    assert disabled(run("adjust job.json --save-job job.json day3.csv")) == ["day2:4"]
    assert len(open_job("job.json").sources) == 3
    assert "as in day1:1" in run("adjust job.json --disable 3")
    assert "1 decision that would be lost" in run(f"adjust {FILES} --save-job job.json")


@pytest.mark.parametrize("flag", ["--json", "--report", "--coordinates", "--save-job"])
def test_no_output_replaces_an_input(run, flag):
    run(f"adjust {FILES} --save-job job.json")
    for name in ("day2.csv", "c.csv", "job.json")[: 2 if flag == "--save-job" else 3]:
        before = Path(name).read_bytes()
        assert "would replace this input" in run("adjust job.json", f"{flag} {name}")
        assert Path(name).read_bytes() == before


def test_the_other_commands_take_a_job(run, write):
    adjusted = run(f"adjust {FILES} --disable day1:2 --save-job job.json")
    assert run("convert job.json", "--to tables") == 0
    again = run("adjust tables")
    assert (disabled(again), again["summary"]["omega"]) == (["day1:2"], approx(adjusted["summary"]["omega"]))
    assert run("assess job.json --topics causes --samples 100")["input"]["files"] == adjusted["input"]["files"]
    write(checks__csv=table("id,east,north,sigma", [(name, *PLACES[name], 2) for name in "PQ"]))
    assert run("check day1.csv --points ab.csv day2.csv --points c.csv checks.csv")["verdict"]["state"] != "optimistic"
    write(new__csv=control("PQ", "free"))
    assert run("design job.json --points new.csv --most-proposals 0")["verdict"]["state"] in ("passed", "failed")


def test_jobs_are_epochs_each_with_its_own_decisions(run, write):
    write(marks__csv="id,height,role\nA,10,fixed")
    for year in (2020, 2021, 2022):
        rows = levelled("ABCPA", year), levelled("ACBPA", year + 9), [("A", "C", 5.0, 1)] * (year == 2021)
        write({f"{year}/out.csv": level_table(rows[0]), f"{year}/back.csv": level_table(*rows[1:])})
        flags = "--disable back:5" if year == 2021 else ""
        run(f"adjust {year}/out.csv {year}/back.csv --points marks.csv {flags} --save-job {year}-05-01.json")
    assert run("compare 2020-05-01.json 2021-05-01.json")["verdict"]["state"] == "congruent"
    assert run("monitor 2020-05-01.json 2021-05-01.json 2022-05-01.json")["verdict"]["state"] == "stable"
    save_job(open_job("2021-05-01.json").with_options(alpha=0.01), "2021-05-01.json")
    assert "--alpha differs" in run("compare 2020-05-01.json 2021-05-01.json")
    assert run("compare 2020-05-01.json 2021-05-01.json --alpha 0.01")["verdict"]["state"] == "congruent"


def geojson(rows, epsg=None):
    features = [{"type": "Feature", "properties": cells, "geometry": shape} for cells, shape in rows]
    crs = {"crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}} if epsg else {}
    return json.dumps({"type": "FeatureCollection", **crs, "features": features})


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_layers_give_what_tables_give(write, suffix):
    gdal = pytest.importorskip("osgeo.gdal")
    foot, names = 1200 / 3937, ("type", "from", "to", "value", "sigma", "unit")
    places = {
        name: [(PLACES[name][0] + 3e5) / foot, (PLACES[name][1] + 6e4) / foot, HEIGHTS[name] / foot] for name in "ABC"
    }
    marks = [({"id": name, "role": "fixed"}, {"type": "Point", "coordinates": at}) for name, at in places.items()]
    write(marks__json=geojson(marks, 2263), day__json=geojson((dict(zip(names, row)), None) for row in sights("AP", 1)))
    for name in ("marks", "day"):
        gdal.VectorTranslate(f"{name}.{suffix}", f"{name}.json")
    write(day__csv=sight_table(sights("AP", 1)), levels__csv=level_table(levelled("APB")))
    write(c__csv=table("id,east,north,height [usft],role", [(name, *at, "fixed") for name, at in places.items()]))
    save_job(Job([JobFile(f"day.{suffix}", layer=""), "levels.csv"], JobFile(f"marks.{suffix}", layer="")), "job.json")
    result = run_job(open_job("job.json"))
    expected = run_job(Job(["day.csv", "levels.csv"], "c.csv", options={"crs": "EPSG:2263"}))
    assert by_id(result, "east", "north", "height")["P"] == approx(
        by_id(expected, "east", "north", "height")["P"], abs=1e-8
    )
    assert result.network.grid.name == expected.network.grid.name
    assert result.network.observations.label(0).endswith(f"feature {int(suffix == 'gpkg')})")
    assert ("marks.dbf" in dict(result.provenance().files)) == (suffix == "shp")


def test_a_layer_that_needs_qgis_or_gdal_says_so(write, monkeypatch):
    pytest.importorskip("osgeo.gdal")
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    write(lines__json=geojson([({"distance": 1.4, "sigma": 1}, line)]), bad__gpkg="no database")
    for file, code in (
        (JobFile(qgis_layer="scratch_1", name="Scratch"), "job.layer.only_in_qgis"),
        (JobFile("lines.json", layer=""), "job.layer.ends_by_geometry"),
        (JobFile("lines.json", layer="other"), "job.layer.missing"),
        (JobFile("bad.gpkg", layer=""), "job.layer.unreadable"),
    ):
        with refused(code):
            network_of(Job(file))
    monkeypatch.setitem(sys.modules, "osgeo", None)
    with refused("job.layer.no_gdal"):
        network_of(Job(JobFile("lines.json", layer="")))
