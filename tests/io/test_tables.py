"""What the columns mean: names, units, types and sigmas."""

import math

import numpy as np
import pytest

from misclosure.core.io.tables.columns import (
    ALL_OBSERVATION_COLUMNS,
    ALL_POINT_COLUMNS,
    OBSERVATION_COLUMNS,
    POINT_COLUMNS,
)
from misclosure.core.io.tables.network_tables import network_from_tables
from misclosure.core.io.tables.recognition import guess_columns
from misclosure.core.io.tables.table import Table
from misclosure.core.model.network import Origin, Role
from misclosure.core.model.observation_types import Kind
from misclosure.core.options.reading import ReadOptions
from misclosure.core.units import ARC_SECOND, DEGREE, GON
from support.messages import figures

POINTS = "id,east,north,height,role\nA,0,0,10,fixed\nB,1000,0,11,\nC,0,2000,12,\n"
ONE = "from,to,dh,sigma\nA,B,1,1\n"


def layer(name, **columns):
    rows = range(10, 10 + len(next(iter(columns.values()))))
    return Table(list(columns), list(columns.values()), rows, Origin(f"Layer {name}", "feature"))


def test_all_nine_types(read):
    network = read(
        "id,type,from,to,backsight,component,value,sigma,set,instrument_height,target_height,correlations\n"
        "a,Height difference,A,B,,,1,1,,,,\nb,distance,A,B,,,1000,2,,,,\nc,slope_distance,A,B,,,1000,3,,1.5,1.8,\n"
        "d,direction,A,B,,,100,1,s1,,,\ne,angle,A,B,C,,100,2,,,,\nf,azimuth,A,B,,,100,3,,,,\n"
        'g,zenith_angle,A,B,,,99,4,,,,\nv,vector,A,B,,east,1000,5,,,,"{""v.north"": 0.25}"\n'
        "v,vector,A,B,,dN,0,6,,,,\nk,coordinate,C,,,height,12,7,,,,\n",
        POINTS,
        angle_unit="gon",
    )
    got = network.observations
    assert got.kind.tolist() == [0, 1, 2, 3, 4, 5, 6, 7, 7, 8]
    assert got.value == pytest.approx([1, 1000, 1000, *[math.pi / 2] * 3, 99 * GON, 1000, 0, 12])
    assert got.sigma * 1000 == pytest.approx([1, 2, 3, GON, 2 * GON, 3 * GON, 4 * GON, 5, 6, 7])
    assert (got.id[7:].tolist(), got.component[7:].tolist()) == (["v.east", "v.north", "k"], [0, 1, 2])
    assert (got.ends[4].tolist(), got.ends[9].tolist()) == ([0, 1, 2], [2, -1, -1])
    assert (got.set[3], got.instrument_height[2], got.target_height[2]) == ("s1", 1.5, 1.8)
    assert dict(network.correlation.todok()) == {(7, 8): 0.25, (8, 7): 0.25}
    (note,) = network.notes
    assert (note.code, note.figures, note.warns) == ("tables.empty_heights", {"observations": ["g"]}, True)


def test_layer_cells():
    points = layer("P", Name=[7.0, "007 ", 8], E=[0, 5.5, None], N=[0.0, 1, None], fixed=[True, False, None])
    lines = layer("O", station=[7, 7.0], target=["007", 8], dh=[1.5, None], sigma=[2, None], enabled=[None, 1.0])
    network = network_from_tables(points, lines, ReadOptions())
    assert (network.points.id.tolist(), network.points.role.tolist()) == (["7", "007", "8"], [Role.FIXED, 0, 0])
    assert network.observations.target.tolist() == [1, 2]
    assert network.observations.unused[0] == "" and network.observations.unused[1].code == "checks.planned"
    assert network.observations.place(1) == "Layer O, feature 11 (observation 2)"


@pytest.mark.parametrize(
    ("table", "options", "value", "sigma", "shown"),
    [
        ("direction (gon),sigma\n50,2", {}, 50 * GON, 2e-3 * GON, "gon"),
        ("direction (gon),sigma\n50,2", {"angle_unit": "deg"}, 50 * GON, 2e-3 * GON, "deg"),
        ("direction,sigma_cc\n50,2", {"angle_unit": "gon"}, 50 * GON, 2e-4 * GON, "gon"),
        ("direction,sigma\n50,2", {"angle_unit": "deg"}, 50 * DEGREE, 2 * ARC_SECOND, "deg"),
        ("direction,sigma,unit\n50,2,degrees", {}, 50 * DEGREE, 2 * ARC_SECOND, "deg"),
        ("direction_rad,sigma,sigma_unit\n1,2,mgon", {}, 1, 2e-3 * GON, "gon"),
        ('direction,"sigma [m, cc]"\n380,2', {}, 380 * GON, 2e-4 * GON, "gon"),
        ("direction,sigma\n12-30-36,2", {}, 12.51 * DEGREE, 2 * ARC_SECOND, "deg"),
        ("direction,sigma\n-0 30 36.0,2", {}, -0.51 * DEGREE, 2 * ARC_SECOND, "deg"),
        ("direction,sigma\n12°30'36\",2", {}, 12.51 * DEGREE, 2 * ARC_SECOND, "deg"),
        ("zenith [gon],sigma\n301,2", {}, 99 * GON, 2e-3 * GON, "gon"),
        ("distance_ft,sigma in cm\n100,2", {}, 30.48, 0.02, "gon"),
        ("distance\n2000", {"distance_sigma": (1, 1.5)}, 2000, 0.004, "gon"),
        ("dh,length\n1,4000", {}, 1, 0.002, "gon"),
        ("dh,length_km\n1,4", {"sigma_per_km": 0.5}, 1, 0.001, "gon"),
        ("dh,distance\n1,4000", {}, 1, 0.002, "gon"),
        ("dh,setups\n1,4", {}, 1, 0.0006, "gon"),
        ("dh,length,setups\n1,4000,9", {}, 1, 0.002, "gon"),
        ("dh,length,setups\n1,4000,9", {"sigma_per_setup": 0.5}, 1, 0.0015, "gon"),
        ("dh,length,sigma\n1,4000,7", {"sigma_per_km": 0.5}, 1, 0.007, "gon"),
        ("dh,error\n1,0.002", {"observation_columns": {"sigma": "Error[m]"}}, 1, 0.002, "gon"),
    ],
)
def test_units_and_sigmas(read, table, options, value, sigma, shown):
    network = read("from,to," + table.replace("\n", "\nA,B,") + "\n", **options)
    (got_value,), (got_sigma,) = network.observations.value, network.observations.sigma
    assert (got_value, got_sigma) == pytest.approx((value, sigma), rel=1e-12)
    assert network.angle_unit == shown


@pytest.mark.parametrize(
    ("header", "points", "length", "note"),
    [
        ("length", POINTS, 1200, "taken as kilometres"),
        ("length", None, 1.2, "a typical one is only 1.2"),
        ("length_m", POINTS, 1.2, "1 mm per root km, which is the default"),
    ],
)
def test_a_bare_length_is_metres_unless_the_coordinates_prove_kilometres(read, header, points, length, note):
    network = read(f"from,to,dh,{header}\nA,B,1,1.2\n", points)
    assert network.observations.length[0] == pytest.approx(length)
    assert network.observations.sigma[0] == pytest.approx(1e-3 * math.sqrt(length / 1000))
    assert note in " ".join(network.notes)


def test_a_wide_row_gives_one_observation_for_each_value(read):
    text = "station,target,Hz [gon],SD,sigma_hz\nA,B,100,1000,1\nA,C,0,,1\nB,C,,,\n"
    got = read(text, POINTS, distance_sigma=(2, 0)).observations
    assert got.id.tolist() == ["1.slope_distance", "1.direction", "2.direction", "3.slope_distance"]
    assert got.sigma[:3] == pytest.approx([0.002, GON / 1000, GON / 1000])
    assert (got.row.tolist(), got.usable.tolist()) == ([2, 2, 3, 4], [True, True, True, False])


def test_distances_beside_height_differences_are_observations_when_they_have_a_sigma(read):
    got = read("from,to,dh,distance,sigma_dh,sigma_distance\nA,B,1,1000,1,3\n").observations
    assert (got.kind.tolist(), got.sigma.tolist()) == ([Kind.HEIGHT_DIFFERENCE, Kind.DISTANCE], [0.001, 0.003])


@pytest.mark.parametrize(("order", "plan", "sigma"), [("en", [1, 2], [3, 4]), ("ne", [2, 1], [4, 3])])
def test_x_and_y_follow_the_option(read, order, plan, sigma):
    text = "Point,X,Y,Z,sigma_x,sigma_y,sigma_m,status,height_role\nA,1,2,9,3,4,0.005,Weighted,fixed\nB,,,,,,,,\n"
    points = read(ONE, text, xy_order=order).points
    assert points.coordinates[0].tolist() == [*plan, 9]
    assert points.sigma[0] * 1000 == pytest.approx([*sigma, 5])
    assert points.roles.tolist() == [[Role.WEIGHTED, Role.WEIGHTED, Role.FIXED], [0, 0, 0]]


def test_new_points_are_named_and_look_alikes_pointed_out(read):
    network = read(ONE + "B,a,1,1\n", POINTS, new_points=True)
    assert network.points.id.tolist() == ["A", "B", "C", "a"]
    assert np.isnan(network.points.coordinates[3]).all()
    assert figures(network, "checks.new_points") == {"points": ["a"]}
    assert figures(network, "checks.alike_ids") == {"groups": ['"A" / "a"']}


@pytest.mark.parametrize(
    ("headers", "columns", "expected"),
    [
        (
            ["fid", "Name", "id", "E", "N", "H (m)"],
            POINT_COLUMNS,
            {"id": "id", "east": "E", "north": "N", "height": "H (m)"},
        ),
        (["point", "name", "x", "y", "height (hands)"], POINT_COLUMNS, {}),
        (
            ["von", "nach", "dh", "dist"],
            OBSERVATION_COLUMNS,
            {"from": "von", "to": "nach", "value": "dh", "length": "dist"},
        ),
        (["value", "dist", "sigma"], OBSERVATION_COLUMNS, {"value": "value", "length": "dist", "sigma": "sigma"}),
        (["val", "dh"], OBSERVATION_COLUMNS, {"value": "val"}),
        (["from", "direction", "distance"], OBSERVATION_COLUMNS, {"from": "from"}),
    ],
)
def test_guessed_columns(headers, columns, expected):
    assert guess_columns(headers, columns) == expected


@pytest.mark.parametrize(
    "text", ["von,nach,dh,dist\nA,B,1,900\n", "from,to,hz_gon,hd,sigma_hz,sigma_hd\nA,B,1,9,1,2\n", ONE]
)
def test_confirming_the_guess_changes_nothing(read, text):
    guessed = guess_columns(text.partition("\n")[0].split(","), OBSERVATION_COLUMNS)
    plain = read(text).observations
    chosen = read(text, observation_columns={c.name: guessed.get(c.name, "") for c in OBSERVATION_COLUMNS}).observations
    for name in ("kind", "value", "sigma", "length"):
        np.testing.assert_array_equal(getattr(chosen, name), getattr(plain, name))


@pytest.mark.parametrize("columns", [ALL_POINT_COLUMNS, ALL_OBSERVATION_COLUMNS])
def test_every_column_has_its_own_label_and_a_help(columns):
    assert len({column.label for column in columns}) == len(columns)
    assert all(column.help for column in columns)


def test_a_bad_cell_in_a_wide_row_spoils_only_its_own_observation(read):
    text = "from,to,hz_gon,hd,sigma_hz,sigma_hd\nA,B,1,?,1,2\nA,C,2,9,?,2\n"
    got = read(text, skip_unusable=True).observations
    assert got.id[got.usable].tolist() == ["1.direction", "2.distance"]
    assert [reason.figures["what"] for reason in got.unused[~got.usable]] == ["value", "sigma"]
