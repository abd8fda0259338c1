"""Geoid models in each format: their values, their limits and their damage. Those written here are synthetic."""

import hashlib
import json
import random

import numpy as np
import pytest

from misclosure.api import HandOver, Settings, network_of, open_job, run_job, save_job, validate, write_coordinates
from misclosure.core.errors import InputError
from misclosure.core.geodesy.geoid_files.opening import open_geoid
from misclosure.core.geodesy.proj import load_pyproj
from misclosure.core.report.overview import frame_facts
from support.geoids import NODES, SOUTH, STEP, WEST, deflection, gtx, nodes, ntv2, sloping
from support.messages import codes, figures
from support.shared import REFERENCE, needs_reference

PLACES = np.random.default_rng(3).uniform((WEST, SOUTH), np.add((WEST, SOUTH), STEP * (NODES - 1)), (60, 2))
CORNERS = np.add((WEST, SOUTH), STEP * (NODES - 1) * np.array([(0, 0), (1, 0), (0, 1), (1, 1)]))


def opened(path, data):
    path.write_bytes(data)
    return open_geoid(str(path))[0]


def refusal_of(call, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        call(*arguments, **keywords)
    return caught.value


def as_tiff(folder, heights, *options, **more):
    gdal = pytest.importorskip("osgeo.gdal")
    (source := folder / "source.gtx").write_bytes(gtx(heights))
    gdal.Translate(str(folder / "made.tif"), str(source), creationOptions=list(options), **more)
    return (folder / "made.tif").read_bytes()


FORMATS = {
    "a.GTX": lambda _, heights: gtx(heights),
    "a.gsb": lambda _, heights: ntv2(heights),
    "big_endian.gsb": lambda _, heights: ntv2(heights, ">", with_deflections=False),
    "a.tif": lambda folder, heights: as_tiff(folder, heights, "COMPRESS=DEFLATE", "PREDICTOR=3", "TILED=YES"),
    "big.tiff": lambda folder, heights: as_tiff(
        folder, heights, "BIGTIFF=YES", "ENDIANNESS=BIG", metadataOptions=["AREA_OR_POINT=Point"]
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_grid_gives_its_heights_and_deflections(tmp_path, name):
    model, places = opened(tmp_path / name, FORMATS[name](tmp_path, nodes())), np.vstack([PLACES, CORNERS])
    assert model.heights(places) == pytest.approx(sloping(*places.T), abs=1e-5)
    assert np.degrees(model.deflections(places)) * 3600 == pytest.approx(
        np.array([deflection(*one) for one in places]), abs=0.003
    )
    assert model.covers(places).all()
    assert not model.covers(np.array([(WEST - 0.001, SOUTH), (WEST, SOUTH + 1), (np.nan, np.nan)])).any()


@pytest.mark.parametrize("name", FORMATS)
def test_a_cell_that_lacks_one_node_has_no_value(tmp_path, name):
    heights = nodes()
    heights[3, 5] = heights[0, 0] = np.nan
    model = opened(tmp_path / name, FORMATS[name](tmp_path, heights))
    middles = np.array([(WEST + STEP * (east + 0.4), SOUTH + STEP * (north + 0.7)) for north, east in np.ndindex(8, 8)])
    covered = model.covers(middles)
    assert np.argwhere(~covered.reshape(8, 8)).tolist() == [[0, 0], [2, 4], [2, 5], [3, 4], [3, 5]]
    assert model.heights(middles[covered]) == pytest.approx(sloping(*middles[covered].T), abs=1e-5)


@pytest.mark.parametrize("name", ["a b.gtx", "a,b.gtx", "@a +inv +multiplier=2 .gtx", "a\"b' ß.gtx"])
def test_no_name_reaches_the_pipeline(tmp_path, name):
    assert opened(tmp_path / name, gtx()).heights(PLACES) == pytest.approx(sloping(*PLACES.T), abs=1e-5)


def test_a_grid_may_count_its_longitudes_to_360(tmp_path):
    heights = nodes()
    heights[3, 5] = np.nan
    model = opened(tmp_path / "a.gtx", gtx(heights, west=280.0))
    assert model.covers(np.array([(-79.99, 48.76), (-79.74, 48.76), (-80.01, 48.76)])).tolist() == [True, False, False]


def test_a_changed_file_is_read_again_and_the_old_model_stays(tmp_path):
    old = opened(tmp_path / "a.gtx", gtx())
    new = opened(tmp_path / "a.gtx", gtx(nodes() + 1) + b"\0")
    assert new.heights(PLACES) - old.heights(PLACES) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "data", "code"),
    [
        ("a.gtx", gtx()[:-8], "damaged"),
        ("a.gtx", b"", "damaged"),
        ("a.tif", b"II*\0" + bytes(range(99)), "damaged"),
        ("a.gsb", ntv2()[:-8], "damaged"),
        ("shift.gsb", ntv2(nodes(lambda longitude, latitude: 0.1 * latitude)), "other_grid"),
        ("a.bin", gtx(), "unknown_format"),
        ("a.geo", b"A 47.0 1.0", "bad_line"),
        ("a.geo", b"A nan 1 2", "bad_line"),
        ("a.geo", b"A 47 1 2\nA 48 1 2", "listed_twice"),
    ],
    ids=["cut_gtx", "empty", "no_tiff", "cut_gsb", "shifts", "bin", "short_line", "nan", "twice"],
)
def test_a_file_that_is_no_geoid_is_refused(tmp_path, name, data, code):
    assert f"geoid.{code}" in codes(refusal_of(opened, tmp_path / name, data))


def test_a_projected_tiff_is_refused(tmp_path):
    data = as_tiff(tmp_path, nodes(), outputSRS="EPSG:25832")
    assert "geoid.projected" in codes(refusal_of(opened, tmp_path / "a.tif", data))


@pytest.mark.parametrize("name", ["a.GTX", "a.gsb", "a.tif"])
def test_a_damaged_header_never_gives_a_traceback(tmp_path, name):
    sound, chance, refused = FORMATS[name](tmp_path, nodes()), random.Random(5), 0
    for number in range(40):
        data = bytearray(sound)
        for _ in range(3):
            data[chance.randrange(40 if name == "a.GTX" else 352)] = chance.randrange(256)
        try:
            model = opened(tmp_path / f"{number}{name}", bytes(data))
            assert len(model.covers(PLACES[:3])) == len(model.deflections(PLACES[:3])) == 3
        except InputError:
            refused += 1
    assert refused > 5


def test_a_point_off_the_model_is_refused_also_if_only_the_adjustment_puts_it_there(site, run, model):
    def refusal(heights):
        (path := model.with_name(f"{len(heights)}.gtx")).write_bytes(gtx(heights))
        return refusal_of(run, site.control(), site.baselines(), geoid=path)

    assert figures(refusal(nodes()[:5]), "geoid.outside")["points"] == ["C"]
    assert figures(refusal(nodes()[:2]), "geoid.outside")["points"] == ["A"]
    assert "geoid.no_geoid" in codes(refusal(nodes()[:8] * 10))
    holed = nodes()
    holed[5, 4] = np.nan
    assert figures(refusal(holed), "geoid.no_data")["points"] == ["C"]
    assert "geoid.missing" in codes(refusal_of(run, site.control(), site.baselines(), geoid=model.with_name("no.gtx")))


def test_a_job_keeps_the_model_by_a_relative_path_and_the_results_name_it(site, job_of, model, tmp_path):
    job = save_job(job_of(site.control(), site.baselines(), geoid=model), tmp_path / "job.json")
    assert json.loads((tmp_path / "job.json").read_text())["options"]["geoid"] == "model.gtx"
    result, digest = run_job(open_job(tmp_path / "job.json")), hashlib.sha256(gtx()).hexdigest()
    assert result.provenance().files.count(("model.gtx", digest)) == 1
    assert result.summary["heights"] == {"above": "geoid", "geoid": "grid", "file": "model.gtx", "sha256": digest}
    assert "geoid.heights.grid" in codes(frame_facts(result.network))

    written = write_coordinates(result, tmp_path / "out.csv")
    assert "geoid.heights.grid" in codes(written.notes)
    header, _, second, *_ = (line.split(",") for line in (tmp_path / "out.csv").read_text().splitlines())
    row = dict(zip(header, second))
    assert float(row["ellipsoidal_height [m]"]) == pytest.approx(site.ellipsoidal("B"), abs=1e-4)
    assert (row["heights"], row["geoid_model"]) == ("geoid", "model.gtx")

    in_python = validate(network_of(job.with_options(geoid=None)), Settings(geoid=model))
    assert ("model.gtx", digest) in in_python.provenance().files
    assert "document.replaces_input" in codes(
        refusal_of(write_coordinates, in_python, model, HandOver(coordinate_format="csv"))
    )


def test_a_compound_crs_needs_its_grid_only_for_ellipsoidal_heights(site, run, model):
    german = {"crs": "EPSG:25832+7837"}
    plain = run(site.control("AB"), site.sights(), reduce=True, **german)
    assert plain.network.geoid is None and "heights" not in plain.summary
    assert "geoid.not_installed" in codes(refusal_of(run, site.control(), site.baselines(), **german))
    assert run(site.control(), site.baselines(), geoid=model, **german).summary["heights"]["file"] == "model.gtx"
    elsewhere = refusal_of(run, site.control(), site.baselines(), crs="EPSG:25832+5711")
    assert figures(elsewhere, "geoid.none_implied")["vertical"] == "AHD height"


def test_the_grid_of_a_compound_crs_gives_what_proj_gives(site, run):
    pyproj = load_pyproj()
    by_proj = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4326+5773", always_xy=True).transform
    if by_proj(10, 48, 0)[2] == 0:
        pytest.skip("EGM96 is not installed")
    result = run(site.control(ellipsoidal="A"), site.baselines(), crs="EPSG:25832+5773")
    expected = [by_proj(*site.degrees[name], site.ellipsoidal(name))[2] for name in "ABCD"]
    assert result.points.columns["height"][:4] == pytest.approx(expected, abs=1e-4)
    assert "egm96" in result.provenance().files[-1][0]


@needs_reference
def test_the_dutch_model_agrees_with_proj():
    path, places = REFERENCE / "gnss" / "nlgeo2018.gtx", np.random.default_rng(1).uniform((3, 51), (7, 54), (200, 2))
    by_proj = (
        load_pyproj().Transformer.from_pipeline(f"+proj=vgridshift +grids={path}").transform(*places.T, np.zeros(200))
    )
    model = open_geoid(str(path))[0]
    assert model.heights(places) == pytest.approx(-by_proj[2], abs=1e-9) and model.covers(places).all()


@needs_reference
def test_the_australian_model_gives_the_geoid_heights_of_dynadjusts_listing():
    def degrees(packed):
        whole, rest = packed.lstrip("-").split(".")
        return np.sign(float(packed)) * (int(whole) + int(rest[:2]) / 60 + float(f"{rest[2:4]}.{rest[4:]}") / 3600)

    listing = (REFERENCE / "gnss" / "gnss-network.expected.txt").read_text().splitlines()
    rows = [line.split() for line in listing if " FFF " in line]
    model = open_geoid(str(REFERENCE / "gnss" / "gnss-network-geoid.gsb"))[0]
    heights = model.heights(np.array([(degrees(row[3]), degrees(row[2])) for row in rows]))
    assert len(rows) == 43
    assert heights == pytest.approx([float(row[5]) - float(row[4]) for row in rows], abs=1e-4)
