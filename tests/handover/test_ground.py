"""Units, axes and the combined factor. PROJ gives the distances, in space, and the grid's scale factors."""

import csv
from itertools import combinations

import numpy as np
import pytest

from misclosure.api import HandOver, ReadOptions, Settings, read_network, read_points, validate, write_coordinates
from misclosure.cli.main import main
from misclosure.core.geodesy.grid import _pyproj
from misclosure.core.messages import Action
from support.messages import codes, figures
from support.problems import refused

pyproj = _pyproj()
US_FOOT = 1200 / 3937
HEIGHT, GEOID = 850.0, 40.0
PLACES = {  # longitude and latitude
    "EPSG:25832": (11.2, 48.1),
    "EPSG:2263": (-73.5, 40.8),  # in US feet
    "EPSG:2222": (-110.5, 33.0),  # in international feet
    "EPSG:2053": (29.7, -26.0),  # westing and southing
    "EPSG:5513": (15.0, 50.0),  # southing and westing
    "EPSG:4326": (8.5, 47.3),
}
NAMES = "ABCDE"


class Site:
    """Five points some 300 m apart, of which A, B and C are fixed, with exact distances on the ground."""

    def __init__(self, folder, crs="EPSG:25832", heights=True):
        self.folder, self.crs = folder, pyproj.CRS(crs)
        geod = self.crs.get_geod()
        self.places = [geod.fwd(*PLACES[crs], 72 * number + 10, 200 + 20 * number)[:2] for number in range(5)]
        project = pyproj.Transformer.from_crs(self.crs.geodetic_crs, self.crs, always_xy=True)
        self.xy = np.array([project.transform(*place) for place in self.places])
        self.radius = geod.b / (1 - geod.es * np.sin(np.radians(PLACES[crs][1])) ** 2)
        geocentric = pyproj.Transformer.from_pipeline(f"+proj=cart +a={geod.a} +b={geod.b}")
        marks = np.array([geocentric.transform(*place, HEIGHT + GEOID) for place in self.places])
        self.ground = {(a, b): np.linalg.norm(marks[a] - marks[b]) for a, b in combinations(range(5), 2)}
        points = [
            f"{name},{x!r},{y!r},{HEIGHT if heights else ''},{'fixed' if name in 'ABC' else 'free'}"
            for name, (x, y) in zip(NAMES, self.xy.tolist())
        ]
        sights = [f"{NAMES[a]},{NAMES[b]},{float(length)!r},2" for (a, b), length in self.ground.items()]
        (folder / "points.csv").write_text("\n".join(["id,east,north,height,role", *points]))
        (folder / "observations.csv").write_text("\n".join(["from,to,distance,sigma", *sights]))
        self.network = read_network(folder, None, ReadOptions(crs=crs))

    def adjusted(self, reduce=True):
        return validate(self.network, Settings(reduce=reduce, geoid_height=GEOID))

    def handed(self, name="out.csv", result=None, **options):
        path = self.folder / name
        self.notes = write_coordinates(result or self.adjusted(), path, HandOver(**options)).notes
        lines = path.read_text().splitlines()
        return list(csv.DictReader(lines) if name.endswith(".csv") else csv.reader(lines))


def numbers(rows, *columns):
    return np.array([[float(row[column]) for column in columns] for row in rows])


@pytest.mark.parametrize("crs", PLACES)
def test_ground_coordinates_give_the_measured_distances_back(tmp_path, crs):
    site = Site(tmp_path, crs)
    ground = numbers(site.handed("out.penzd", ground=True, coordinate_unit="m", coordinate_decimals=6), 1, 2)
    errors = [np.linalg.norm(ground[a] - ground[b]) / length - 1 for (a, b), length in site.ground.items()]
    assert np.abs(errors).max() * 1e6 < figures(site.notes, "handover.factor_error")["ppm"] + 0.02 < 2


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:2263", "EPSG:2222", "EPSG:2053", "EPSG:5513"])
def test_the_factor_is_that_of_proj_and_the_stated_figures_lead_back_to_the_grid(tmp_path, crs):
    site = Site(tmp_path, crs)
    rows = site.handed(ground=True, ground_origin="D")
    scale = pyproj.Proj(site.crs).get_factors(*np.mean(site.places, axis=0)).meridional_scale
    factor = float(rows[0]["combined_factor"])
    assert factor == pytest.approx(scale * site.radius / (site.radius + HEIGHT + GEOID), abs=2e-8)
    origin = numbers(rows, *(header for header in rows[0] if header.startswith("origin")))[0]
    ground = numbers(rows, *list(rows[0])[1:3])
    grid = site.xy[:, ::-1] if crs == "EPSG:5513" else site.xy
    assert origin + (ground - origin) * factor == pytest.approx(grid, abs=3e-4)
    assert ground[3] == pytest.approx(origin, abs=1e-9)
    assert rows[0]["coordinates"] == "ground" and crs in rows[0]["crs"]


def test_without_an_origin_the_grid_is_divided_by_the_factor_and_heights_stay(tmp_path):
    site = Site(tmp_path)
    rows = site.handed(combined_factor=0.99985, with_given=True)
    assert numbers(rows, "east [m]", "north [m]") == pytest.approx(site.xy / 0.99985, abs=1e-4)
    assert {row["height [m]"] for row in rows} == {"850.0000"}
    about = site.handed(combined_factor=0.99985, ground_origin="600000, 5300000")
    origin = np.array([600_000, 5_300_000])
    assert numbers(about, "east [m]", "north [m]") == pytest.approx(origin + (site.xy - origin) / 0.99985, abs=1e-4)


def test_a_given_factor_is_checked_against_the_site(tmp_path):
    site = Site(tmp_path, "EPSG:2263")
    computed = float(site.handed(ground=True)[0]["combined_factor"])
    site.handed(combined_factor=round(computed, 6))
    assert "handover.factor_given" in codes([note for note in site.notes if not note.warns])
    site.handed(combined_factor=1 / computed)
    assert "handover.factor_inverse" in codes([note for note in site.notes if note.warns])
    assert figures(site.notes, "handover.factor_given")["ppm"] == pytest.approx(2e6 * (1 - computed), rel=1e-2)


def test_a_site_without_heights_is_warned_of(tmp_path):
    site = Site(tmp_path, heights=False)
    site.handed(ground=True)
    assert "handover.at_sea_level" in codes(site.notes)


def test_a_job_that_was_not_reduced_is_not_scaled_twice(tmp_path):
    site = Site(tmp_path)
    result = site.adjusted(reduce=False)
    plain = site.handed(result=result)
    assert site.handed(result=result, ground=True) == plain and "handover.not_scaled" in codes(site.notes)
    assert plain[0]["coordinates"] == "unreduced" and "combined_factor" not in plain[0]
    with refused("handover.scaled_twice.unreduced", Action("grid_distances", True)):
        site.handed(result=result, combined_factor=0.9996)
    scaled = site.handed(result=result, combined_factor=0.9996, grid_distances=True)
    assert numbers(scaled, "east [m]") == pytest.approx(numbers(plain, "east [m]") / 0.9996, abs=2e-4)


def test_a_local_plane_is_on_the_ground_already_and_has_no_factor_to_compute(tmp_path):
    site = Site(tmp_path)
    site.network = read_network(tmp_path)
    assert site.handed(ground=True) == site.handed()
    assert (site.handed()[0]["coordinates"], site.handed()[0]["crs"]) == ("ground", "")
    with refused("handover.scaled_twice.ground"):
        site.handed(combined_factor=0.9996)
    with refused("handover.no_site_factor"):
        site.handed(result=site.adjusted(reduce=False), ground=True, grid_distances=True)


@pytest.mark.parametrize("origin", ["Z", "1,2,3", "nan,0", "512000"])
def test_an_origin_that_is_no_place_is_refused(tmp_path, origin):
    with refused("handover.unknown_origin"):
        Site(tmp_path).handed(ground_origin=origin)


@pytest.mark.parametrize(("crs", "unit", "metres"), [("EPSG:2263", "usft", US_FOOT), ("EPSG:2222", "ft", 0.3048)])
def test_the_unit_is_that_of_the_crs_and_another_is_warned_of(tmp_path, crs, unit, metres):
    site = Site(tmp_path, crs)
    rows = site.handed(with_given=True)
    assert numbers(rows, f"east [{unit}]", f"north [{unit}]") == pytest.approx(site.xy, abs=2e-4)
    assert float(rows[0][f"height [{unit}]"]) == pytest.approx(HEIGHT / metres, abs=1e-4)
    sigma = site.adjusted().points.columns["sigma_east"][3]
    assert float(rows[3][f"sigma_east [{unit}]"]) == pytest.approx(sigma / metres, abs=1e-5)
    assert "handover.other_unit" not in codes(site.notes)
    assert numbers(site.handed("m.pnezd", coordinate_unit="m"), 2, 1) == pytest.approx(site.xy * metres, abs=1e-4)
    assert "handover.other_unit" in codes(site.notes)


def test_westings_and_southings_keep_their_signs_and_their_names(tmp_path):
    site = Site(tmp_path, "EPSG:5513")
    assert numbers(site.handed(), "southing [m]", "westing [m]") == pytest.approx(site.xy, abs=1e-4)
    assert numbers(site.handed("out.pnezd"), 1, 2) == pytest.approx(site.xy, abs=1e-4)
    assert "handover.axes" in codes(site.notes)


def test_points_in_degrees_come_back_in_degrees(tmp_path):
    site = Site(tmp_path, "EPSG:4326")
    rows = site.handed()
    assert numbers(rows, "longitude [deg]", "latitude [deg]") == pytest.approx(site.xy, abs=1e-9)
    assert rows[0]["crs"] == "WGS 84"
    site.handed("out.pnezd")
    assert "handover.own_projection" in codes([note for note in site.notes if note.warns])


def test_the_command_writes_the_file_and_tells_what_it_has_no_room_for(tmp_path, capsys):
    site, path = Site(tmp_path, "EPSG:2263"), tmp_path / "out.pnezd"
    command = ["adjust", str(tmp_path), "--crs", "EPSG:2263", "--reduce", "--geoid-height", str(GEOID), "--coordinates"]
    assert main([*command, str(path), "--combined-factor", "0.99987", "--with-given"]) == 0
    told = capsys.readouterr().out
    assert all(fact in told for fact in ("/ 0.99987.", "US survey feet", "EPSG:2263", "Verdict of the adjustment"))
    points = read_points(path, ReadOptions(crs="EPSG:2263")).points
    expected = np.column_stack([site.xy * US_FOOT / 0.99987, np.full(5, HEIGHT)])
    assert points.coordinates == pytest.approx(expected, abs=1e-4)
    before = (tmp_path / "points.csv").read_bytes()
    assert main([*command, str(tmp_path / "points.csv")]) == 2 and (tmp_path / "points.csv").read_bytes() == before


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
@pytest.mark.parametrize("crs", PLACES)
def test_misclosure_reads_its_tables_back(tmp_path, crs, name):
    site = Site(tmp_path, crs)
    result = site.adjusted()
    write_coordinates(result, tmp_path / name, HandOver(with_given=True))
    points = read_points(tmp_path / name, ReadOptions(crs=crs)).points
    assert points.id.tolist() == list(NAMES)
    assert points.coordinates == pytest.approx(result.examination.adjustment.coordinates, abs=1e-4)
    assert points.sigma[:, 0] == pytest.approx(result.points.columns["sigma_east"], abs=1e-5)


def test_ground_coordinates_are_not_read_back_unnoticed(tmp_path):
    Site(tmp_path).handed(ground=True)
    assert "handover.read_ground" in codes(read_points(tmp_path / "out.csv"))
