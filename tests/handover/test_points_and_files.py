"""Which coordinates are handed over, what is said of them, and that other programs read the files as we mean them."""

import csv
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr

from misclosure.api import HandOver, Settings, read_network, read_points, validate, write_coordinates
from misclosure.core.arrays import text_array
from misclosure.core.messages import Action
from misclosure.core.model.network import Points, Role
from misclosure.core.model.observation_types import Kind
from support.messages import codes, figures
from support.problems import refused
from support.shared import ROOT
from support.surveys import levelling, make, survey, with_errors, with_points

NAN = np.nan
AWKWARD_IDS = ["007", "1E5", "3-4", "=1+1", "Höhe 1", "a,b", "_x0041_", "50%", "1.10"]
DESCRIPTIONS = ["<b>&", 'say "x"', "two\nlines", "@SUM(A1)", "Čára", "a;b", "C:\\Pfad^J", "", "long " * 40 + "end"]


@pytest.fixture
def hand(tmp_path):
    """Gives the rows of a table by id, and the notes."""

    def handed(network, settings=None, **options):
        path = tmp_path / "out.csv"
        notes = write_coordinates(validate(network, settings), path, HandOver(**options)).notes
        with open(path, encoding="utf-8", newline="") as file:
            return {row["id"]: row for row in csv.DictReader(file)}, notes

    return handed


@pytest.fixture(scope="module")
def awkward():
    network = survey("spatial")[0]
    names = dict(zip(network.points.id, AWKWARD_IDS))
    ends = {end: text_array(map(names.get, getattr(network.observations, end))) for end in ("station_id", "target_id")}
    carried = [(("Code", f"0{number}"), ("verdict", "old")) for number in range(9)]
    own = Points.create(AWKWARD_IDS, description=DESCRIPTIONS, carried=carried)
    network = replace(network, observations=replace(network.observations, **ends))
    return validate(with_points(network, id=own.id, description=own.description, carried=own.carried))


def coordinates_of(result):
    return np.column_stack([result.points.columns[axis] for axis in ("east", "north", "height")])


def features(path, layer=0):
    data = ogr.Open(str(path))
    return [{**one.items(), "shape": one.geometry() and one.geometry().GetPoint()} for one in data.GetLayer(layer)]


def listed(notes, code):
    return list(figures(notes, code)["points"])


def test_the_table_has_coordinates_sigmas_descriptions_and_carried_columns(awkward, tmp_path):
    write_coordinates(awkward, tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for axis in ("east", "north", "height"):
        for name, step in ((axis, 5e-5), (f"sigma_{axis}", 5e-6)):
            assert [float(row[f"{name} [m]"]) for row in rows] == pytest.approx(awkward.points.columns[name], abs=step)
    assert [row["id"] for row in rows] == [name.replace("=", "'=") for name in AWKWARD_IDS]
    assert [row["description"] for row in rows] == [text.replace("@", "'@") for text in DESCRIPTIONS]
    assert (rows[1]["Code"], rows[1]["point_status"], rows[1]["input_verdict"]) == ("01", "adjusted", "old")
    assert {(row["verdict"], row["sigma_basis"]) for row in rows} == {(awkward.verdict.state, "a priori")}


def test_the_workbook_keeps_text_as_text_and_numbers_as_numbers(awkward, tmp_path):
    notes = write_coordinates(awkward, tmp_path / "out.xlsx").notes
    rows = features(tmp_path / "out.xlsx")
    assert [row["id"] for row in rows] == [name.replace("_x", "_x005F_x") for name in AWKWARD_IDS]  # GDAL leaves that
    assert [row["description"] or "" for row in rows] == DESCRIPTIONS
    assert [row["east [m]"] for row in rows] == pytest.approx(coordinates_of(awkward)[:, 0], abs=5e-5)
    assert rows[1]["Code"] == "01"
    assert len(features(tmp_path / "out.xlsx", 1)) == len(notes)
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert not re.search(rb"<f[ >]", archive.read("xl/worksheets/sheet1.xml"))


@pytest.mark.parametrize(("name", "order"), [("out.pnezd", [1, 0, 2]), ("site_PENZD.txt", [0, 1, 2])])
def test_a_point_list_has_five_fields_on_each_line_and_nothing_else(awkward, tmp_path, name, order):
    write_coordinates(awkward, tmp_path / name, HandOver(coordinate_unit="usft", coordinate_decimals=3))
    rows = list(csv.reader((tmp_path / name).read_text(encoding="utf-8").splitlines()))
    assert [len(row) for row in rows] == [5] * 9
    found = np.array([row[1:4] for row in rows], dtype=float)
    assert found == pytest.approx(coordinates_of(awkward)[:, order] * 3937 / 1200, abs=5e-4)
    assert (rows[0][0], rows[2][4]) == ("007", "two lines")


def test_gdal_reads_the_drawing(awkward, tmp_path):
    notes = write_coordinates(awkward, tmp_path / "out.dxf", HandOver(coordinate_unit="ft")).notes
    drawn = features(tmp_path / "out.dxf")
    points = [one for one in drawn if one["Layer"].startswith("POINTS")]
    assert np.array([one["shape"] for one in points]) == pytest.approx(coordinates_of(awkward) / 0.3048, abs=5e-5)
    assert [one["Layer"] for one in points].count("POINTS_FIXED") == 3

    def texts(layer):
        return [one["Text"] for one in drawn if one["Layer"] == layer]

    assert texts("NAMES") == AWKWARD_IDS
    assert [one["shape"] for one in drawn if one["Layer"] == "NAMES"] == [one["shape"] for one in points]
    assert list(map(float, texts("HEIGHTS"))) == [one["shape"][2] for one in points]
    assert " ".join(texts("DESCRIPTIONS")).split() == " ".join(DESCRIPTIONS).split()
    assert len(texts("SIGMAS")) == 9
    assert " ".join(notes[:2]) in " ".join(texts("NOTES")) and "international feet" in " ".join(texts("NOTES"))


def test_no_text_of_a_drawing_becomes_a_command_and_none_is_lost(tmp_path):
    network = survey("trilateration", count=4)[0]
    texts = text_array(["50%%d", "\\U+0041", "Репер", "桩"])
    write_coordinates(validate(with_points(network, description=texts)), tmp_path / "out.dxf")
    drawing = (tmp_path / "out.dxf").read_bytes()
    lines = drawing.decode("cp" + re.search(rb"ANSI_(\d+)", drawing)[1].decode()).splitlines()
    assert {"50%%%%%%d", "\\U+005CU+0041", "Репер", "桩"} <= set(lines)
    write_coordinates(
        validate(with_points(network, description=text_array(["äöü", "桩", "", ""]))), tmp_path / "out.dxf"
    )
    assert {b"\xe4\xf6\xfc", b"\\U+6869"} <= set((tmp_path / "out.dxf").read_bytes().splitlines())


def test_a_plane_job_hands_no_height_over_unless_asked(hand, tmp_path):
    network = survey("trilateration")[0]
    rows, notes = hand(network)
    assert "height [m]" not in rows["P1"] and len(listed(notes, "handover.not_adjusted.height")) == 9
    write_coordinates(validate(network), tmp_path / "out.pnezd")
    assert {line.split(",")[3] for line in (tmp_path / "out.pnezd").read_text().splitlines()} == {""}
    write_coordinates(validate(network), tmp_path / "out.dxf")
    assert {one["Layer"] for one in features(tmp_path / "out.dxf")} >= {"POINTS_2D", "POINTS_FIXED_2D"}
    rows, notes = hand(network, with_given=True)
    assert float(rows["P1"]["height [m]"]) == pytest.approx(network.points.coordinates[1, 2], abs=5e-5)
    assert (rows["P1"]["height_basis"], rows["P1"]["sigma_height [m]"]) == ("given", "")
    assert "handover.basis.given.height" in codes(notes)


def test_levelling_hands_over_no_schematic_position(hand, tmp_path):
    network = levelling("A B, B C, C A", fixed="A")
    rows, notes = hand(network, with_given=True, ground=True)
    assert not {"east [m]", "north [m]", "crs", "combined_factor"} & set(rows["B"])
    assert (rows["A"]["height_basis"], rows["B"]["height_basis"]) == ("fixed", "adjusted")
    for name in ("out.pnezd", "out.dxf"):
        with refused("handover.no_positions"):
            write_coordinates(validate(network), tmp_path / name, HandOver(with_given=True))
        assert not (tmp_path / name).exists()


def test_levelled_points_with_given_positions_make_a_point_list_on_request(tmp_path):
    network = levelling("A B, B C, C A", fixed="A")
    result = validate(with_points(network, coordinates=np.array([[10, 20, 5], [30, 40, NAN], [NAN, NAN, NAN]])))
    with refused("handover.no_adjusted_positions", Action("with_given", True)):
        write_coordinates(result, tmp_path / "out.penzd")
    notes = write_coordinates(result, tmp_path / "out.penzd", HandOver(with_given=True, coordinate_decimals=1)).notes
    assert (tmp_path / "out.penzd").read_bytes() == b"A,10.0,20.0,5.0,\r\nB,30.0,40.0,5.0,\r\n"
    assert listed(notes, "handover.no_position") == ["C"]


def test_floating_and_unobserved_points_are_left_out_and_named(hand):
    network = levelling("A B, B C, C A, C S, X Y, Y X", fixed="A")
    rows, notes = hand(replace(network, points=network.points.with_new(["U"])))
    assert list(rows) == ["A", "B", "C", "S"]
    assert listed(notes, "handover.adrift.height") == ["X", "Y"]
    assert listed(notes, "handover.unobserved") == ["U"]
    assert (rows["S"]["point_status"], listed(notes, "handover.status.unchecked")) == ("unchecked", ["S"])


def test_no_status_is_read_back_as_a_role(hand, tmp_path):
    hand(levelling("A B, B C, C A, C S", fixed="A"))
    points = read_points(tmp_path / "out.csv").points
    assert (points.id.tolist(), points.coordinates[:, 2].tolist()) == (list("ABCS"), [0] * 4)


def test_a_frame_of_its_own_is_handed_over_as_such_but_two_are_not(hand):
    def floating(sections):
        network = levelling(sections)
        return with_points(network, coordinates=np.full((len(network.points), 3), NAN))

    rows, notes = hand(floating("A B, B C, C A"))
    assert {row["height_basis"] for row in rows.values()} == {"floating"}
    assert "handover.basis.floating.height" in codes([note for note in notes if note.warns])
    with refused("handover.all_adrift"):
        hand(floating("A B, B A, X Y, Y X"))


def test_positions_that_control_holds_do_not_float_with_the_heights(hand):
    network = survey("spatial")[0]
    coordinates = network.points.coordinates * [1, 1, NAN]
    rows, _ = hand(with_points(network, coordinates=coordinates, height_role=np.zeros(9, dtype=np.int8)))
    assert [rows[name]["position_basis"] for name in ("P0", "P1")] == ["fixed", "adjusted"]
    assert {row["height_basis"] for row in rows.values()} == {"floating"}


def test_a_free_network_says_so(hand):
    rows, notes = hand(survey("trilateration", datum="free")[0])
    assert {row["position_basis"] for row in rows.values()} == {"free"}
    assert "handover.basis.free.position" in codes([note for note in notes if note.warns])


def test_a_failed_or_unsettled_verdict_is_told_first(hand):
    network = with_errors(survey("trilateration", noise=0.3)[0], {3: 0.2})
    rows, notes = hand(network)
    assert rows["P1"]["verdict"] == "failed" and next(n.code for n in notes if n.warns) == "handover.not_passed"
    sights = [(Kind.HEIGHT_DIFFERENCE, *pair, 0.0, 0.001) for pair in ("AB", "AB", "AB", "AC", "CB")]
    two_ways = make({"A": (NAN, NAN, 0), "B": (NAN,) * 3, "C": (NAN,) * 3}, sights, {"A": Role.FIXED})
    rows, notes = hand(with_errors(two_ways, {3: 0.05}), Settings(snoop=True))
    assert (rows["C"]["verdict"], rows["C"]["point_status"]) == ("unsettled", "unsettled")
    assert listed(notes, "handover.status.unsettled") == ["B", "C"]  # all three runs to B may be wrong alike


@pytest.mark.parametrize(
    ("name", "stated", "code"),
    [
        ("out.txt", None, "unknown_suffix"),
        ("out.xlsx", "csv", "misleading_name"),
        ("out.csv", "dxf", "misleading_name"),
        ("out.gpkg", "pnezd", "misleading_name"),
        ("site_pnezd.txt", "penzd", "misleading_name"),
    ],
)
def test_a_name_that_says_nothing_or_the_wrong_thing_is_refused(awkward, tmp_path, name, stated, code):
    with refused(f"handover.{code}"):
        write_coordinates(awkward, tmp_path / name, HandOver(coordinate_format=stated))
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_replaced_and_a_refusal_leaves_the_earlier_file(tmp_path):
    source = tmp_path / "levels.csv"
    source.write_bytes(before := (ROOT / "examples" / "levelling" / "observations.csv").read_bytes())
    result = validate(read_network(source))
    (tmp_path / "link.csv").symlink_to(source)
    for name in ("levels.csv", "link.csv"):
        with refused("document.replaces_input"):
            write_coordinates(result, tmp_path / name)
    (tmp_path / "out.dxf").write_text("earlier")
    with refused("handover.no_positions"):
        write_coordinates(result, tmp_path / "out.dxf")
    assert (source.read_bytes(), (tmp_path / "out.dxf").read_text()) == (before, "earlier")
