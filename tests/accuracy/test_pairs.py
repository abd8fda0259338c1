"""Pairs from a list and from lines, as the command line reads them."""

import json

import numpy as np
import pytest
from pyproj import Transformer

from misclosure.api import Accuracy, InputError, ReadOptions, read_network, write_network
from misclosure.cli.main import main
from misclosure.core.options.accuracy import Lines
from support.messages import codes, figures
from support.surveys import levelling, survey, with_points
from support.tolerance import judged, statuses

NETWORK, TRUTH = survey("trilateration", 1, noise=0.8)
RING = {"P1 P3", "P3 P7", "P5 P7", "P1 P5"}


def at(*points):
    return tuple(tuple(TRUTH[point, :2]) if isinstance(point, int) else point for point in points)


def along(*lines, **more):
    return judged(NETWORK, position_mm=100, lines=Lines("boundary", lines), **more)


def listed(tmp_path, text):
    (tmp_path / "pairs.csv").write_bytes(text.encode())
    return judged(NETWORK, position_mm=100, pairs_file=str(tmp_path / "pairs.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "P1,P7\nP3,P5\n",
        "\ufeffFrom;To;Remark\r\nP7;P1;a, b\r\n\r\nP3;P5;\r\nP1;P7;again\r\n;;\r\n",
        "# corners\nP1   P7\n P3 P5",
        'side\tto\tfrom\n\t"P1"\tP7\nb\tP3\tP5\n',
    ],
)
def test_a_list_of_pairs(tmp_path, text):
    assert statuses(listed(tmp_path, text)) == {"P1 P7": "met", "P3 P5": "met"}


@pytest.mark.parametrize(
    ("text", "code", "row"),
    [
        ("P1,P7\nP1,Q\n", "tolerance.unknown_point", 2),
        ("P1,P7\n\nP3,P3\n", "tolerance.same_point", 3),
        ("P1,P3,P7\n", "tolerance.not_two_ids", 1),
        ("from,to\nP1\n", "tolerance.not_two_ids", 2),
    ],
)
def test_a_bad_row_is_named(tmp_path, text, code, row):
    with pytest.raises(InputError) as raised:
        listed(tmp_path, text)
    assert code in codes(raised.value)
    assert figures(raised.value, "common.line")["number"] == row


def test_the_sides_of_a_ring_are_its_pairs():
    result = along(at(1, 3, 7, 5, 1))
    assert (set(statuses(result)), result.verdict.tolerance_met) == (RING, True)


def test_a_vertex_on_no_point_is_passed_over_and_must_be_answered_for():
    bend, corners = (5100.0, 9100.0), ("P1", "P3", "P5", "P7")
    for lines in ([at(bend, 3, 7, 5, 1, bend)], [at(1, bend), at(3, bend), at(3, 7, 5, 1)]):
        result = along(*lines)
        assert (set(statuses(result)), result.summary["tolerance"]["status"]) == (RING, "not_shown")
        assert figures(result, "tolerance.strays")["count"] == 1
        assert along(*lines, tolerance_points=corners).verdict.tolerance_met
    assert not along(at(1, 3, 7, 5, 1), tolerance_points=(*corners, "P4")).verdict.tolerance_met


def test_a_drawing_in_feet_and_one_that_lies_elsewhere():
    assert set(statuses(along(tuple(map(tuple, np.array(at(1, 3, 7, 5, 1)) / 0.3048))))) == RING
    with pytest.raises(InputError) as raised:
        along(((0, 0), (10, 10)))
    assert "tolerance.no_corners" in codes(raised.value)


def test_a_boundary_in_degrees_on_the_command_line(tmp_path, capsys):
    pytest.importorskip("osgeo")
    offset = (500_000, 5_400_000, 0)
    write_network(with_points(NETWORK, coordinates=NETWORK.points.coordinates + offset), tmp_path / "net")
    ring = np.array(at(1, 3, 7, 5, 1)) + offset[:2]
    assert read_network(tmp_path / "net", options=ReadOptions(crs="EPSG:25832")).grid is not None
    ring = np.column_stack(Transformer.from_crs(25832, 4326, always_xy=True).transform(*ring.T)).tolist()
    shape = {"type": "Feature", "properties": {}, "geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}
    (boundary := tmp_path / "parcel.geojson").write_text(json.dumps(shape))
    command = ["adjust", str(tmp_path / "net"), "--crs", "EPSG:25832", "--pairs-file", str(boundary), "--strict"]

    assert main([*command, "--standard", "alta", "--json", "-"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert {f"{row['from']} {row['to']}" for row in found["sections"]["compliance_pairs"]["rows"]} == RING
    assert "parcel.geojson" in [file["name"] for file in found["input"]["files"]]
    assert main([*command, "--position-mm", "1", "--csv", str(tmp_path / "out")]) == 1
    assert (tmp_path / "out" / "compliance_pairs.csv").read_text().count("not_met") == 4
    assert main([*command, "--standard", "alta", "--json", str(boundary)]) == 2
    assert json.loads(boundary.read_text()) == shape


@pytest.mark.parametrize(
    ("tolerance", "code"),
    [
        ({"pairs": "all"}, "no_limit"),
        ({"standard": "icsm"}, "no_limit"),
        ({"position_mm": 5, "position_ppm": 10}, "ppm_without_pairs"),
        ({"height_mm": 0}, "zero_limit"),
        ({"standard": "alta", "position_mm": 30}, "standard_limit"),
        ({"standard": "alta", "tolerance_confidence": 0.9}, "standard_confidence"),
        ({"position_mm": 5, "pairs": "all", "pairs_file": "pairs.csv"}, "two_kinds_of_pairs"),
    ],
)
def test_a_tolerance_that_cannot_be_applied_is_refused(tolerance, code):
    with pytest.raises(InputError) as raised:
        Accuracy(**tolerance)
    assert f"tolerance.{code}" in codes(raised.value)


def test_levelling_without_positions_has_no_distances_and_no_neighbours():
    network = levelling("A B, B C, C A", fixed="A")
    assert "tolerance.no_ppm" in codes(judged(network, height_mm=5, height_ppm=10, pairs="observed"))
    for tolerance, code in (
        ({"height_ppm": 10, "pairs": "observed"}, "tolerance.no_distance"),
        ({"height_mm": 5, "pairs": "neighbours"}, "tolerance.no_neighbours"),
    ):
        with pytest.raises(InputError) as raised:
            judged(network, **tolerance)
        assert code in codes(raised.value)
