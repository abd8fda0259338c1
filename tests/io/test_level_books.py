"""Synthetic level books. Most hold one line, BM1 - TP1 - TP2 - BM2, booked in the ways of the trade."""

import random

import numpy as np
import pytest
from pytest import approx

from misclosure import api
from support.messages import codes, figures
from support.workbooks import Page, ods_parts, xlsx_parts, zipped

POINTS = "id,height,role\nBM1,100.000,fixed\nBM2,101.237,fixed\n"
LINE = [("BM1", "TP1", 0.570), ("TP1", "TP2", 0.418), ("TP2", "BM2", 0.251)]
WITH_SIGHTS = [("BM1", "A", 0.308), LINE[0], ("TP1", "B", -0.138), *LINE[1:]]
SUMMED = [("BM1", "BM2", 1.239)]
BACK = [(end, start, -rise) for start, end, rise in LINE]
LENGTHS = [62, 58, 70]
PLAIN = "BM1,1.512,\nTP1,1.873,0.942\nTP2,1.320,1.455\nBM2,,1.069\n"
THREE = "BM1,1.512,,\nA,,1.204,\nTP1,1.873,,0.942\nB,,2.011,\nTP2,1.320,,1.455\nBM2,,,1.069\n"
WIRES = "BM1,1.662,1.512,1.362,,,\nTP1,2.013,1.873,1.733,1.102,0.942,0.782\nTP2,1.500,1.320,1.140,1.605,1.455,1.305\nBM2,,,,1.239,1.069,0.899\n"  # noqa: E501
FULL = """Station,BS,IS,FS,Rise,Fall,HI,RL
BM1,1.512,,,,,101.512,100.000
A,,1.204,,0.308,,,100.308
TP1,1.873,,0.942,0.262,,102.443,100.570
B,,2.011,,,0.138,,100.432
TP2,1.320,,1.455,0.556,,102.308,100.988
BM2,,,1.069,0.251,,,101.239
Sum,4.705,,3.466,1.377,0.138,,
"""


def rows(text):
    return text.replace(" | ", "\n")


def differences(network):
    own = network.observations.take(np.flatnonzero(network.observations.usable))
    return list(zip(own.station_id, own.target_id, own.value.round(7).tolist()))


def warnings(network):
    return [note.code for note in network.notes if note.warns]


def slips(network):
    return figures(network, "level_book.slips")["rows"] if "level_book.slips" in codes(network) else []


@pytest.mark.parametrize(
    "header",
    [
        "Station,Backsight,Intermediate,Foresight",
        "Point,B.S.,I.S.,F.S.",
        "Pt No,Back sight (m),Inter sight (m),Fore sight (m)",
        "STN,BS (+),IFS,FS (-)",
        "id,bs_m,is_m,fs_m",
        "Name,Back,Inter,Fore",
        "Point,Backsight (BS),Intermediate Sight (IS),Foresight (FS)",
        "Punkt,R,Z,V",
        "Pkt.-Nr.,Rückblick r,Zwischenblick z,Vorblick v",
        "Punktnummer,Rück,Zwischen,Vor",
        "Point,Lecture arrière,Lecture intermédiaire,Lecture avant",
        "N° point,L AR,L INT,L AV",
        "Points,Visée AR,Visée intermédiaire,Visée AV",
        "Punto,V. Atrás,V. Intermedia,V. Adelante",
        "Estación,Espalda,Intermedia,Frente",
        "PV,Vista atrás (+),Vista intermedia,Vista adelante (-)",
        "Puntnummer,Achterbaak,Tussenbaak,Voorbaak",
        "Punt,Aflezing achter,Aflezing tussen,Aflezing voor",
        "Point,Staff readings,,\n,BS,IS,FS",
        "Punkt,Ablesungen [m],,\nNr.,Rückblick,Zwischenblick,Vorblick",
        "Point,Back,Inter,Fore\n,sight,sight,sight",
        "Point,BS,IS,FS\n,m,m,m",
        "Levelling of Mill Lane\nDate:,2025-03-01\n\nPoint,BS,IS,FS",
    ],
)
def test_headers(read, header):
    network = read(f"{header}\n{THREE}", POINTS)
    assert differences(network) == WITH_SIGHTS
    assert not warnings(network)


BOOKS = {
    "change point on two rows": (
        "Point,BS,FS | BM1,1.512, | TP1,,0.942 | TP1,1.873, | TP2,,1.455 | ,1.320, | BM2,,1.069",
        LINE,
    ),
    "plus and minus, with the backsight in a row of its own": (
        "Sta,+,HI,-,Elev | BM1,,,,100.000 | ,1.512,101.512,, | TP1,,,0.942,100.570 | ,1.873,102.443,, | "
        "TP2,,,1.455,100.988 | ,1.320,102.308,, | BM2,,,1.069,101.239",
        LINE,
    ),
    "a set-up in each row": (
        "From,To,BS,HI,FS,dH,RL | BM1,TP1,1.512,101.512,0.942,0.570,100.570 | TP1,TP2,1.873,102.443,1.455,0.418,100.988"
        " | TP2,BM2,1.320,102.308,1.069,0.251,101.239 | ,,4.705,,3.466,1.239,",
        LINE,
    ),
    "with the level of its first point": (
        "From,RL,BS,FS,To | BM1,100.000,1.512,0.942,TP1 | TP1,100.570,1.873,1.455,TP2 | TP2,100.988,1.320,1.069,BM2",
        LINE,
    ),
    "points under backsight and foresight": (
        "Setup,Backsight,BS reading,Foresight,FS reading | 1,BM1,1.512,TP1,0.942 | 2,TP1,1.873,TP2,1.455 | "
        "3,TP2,1.320,BM2,1.069",
        LINE,
    ),
    "both ends in one cell": ("Section,BS,FS | BM1-TP1,1.512,0.942 | TP1-TP2,1.873,1.455 | TP2-BM2,1.320,1.069", LINE),
    "set-ups by their last point": ("Point,BS,FS | BM1,, | TP1,1.512,0.942 | TP2,1.873,1.455 | BM2,1.320,1.069", LINE),
    "set-ups by their first point": ("Point,BS,FS | BM1,1.512,0.942 | TP1,1.873,1.455 | TP2,1.320,1.069 | BM2,,", LINE),
    "set-ups with intermediate sights": (
        "From,To,BS,IS,FS | BM1,A,1.512,1.204, | BM1,TP1,1.512,,0.942 | TP1,B,1.873,2.011, | ,TP2,,,1.455 | "
        "TP2,BM2,1.320,,1.069",
        WITH_SIGHTS,
    ),
    "back and forward as readings": (
        "From,To,Back,Forward | BM1,TP1,1.512,0.942 | TP1,TP2,1.873,1.455 | TP2,BM2,1.320,1.069",
        LINE,
    ),
    "the level's station beside the point": (
        "Standpunkt,Zielpunkt,R,V | 1,BM1,1.512, | 1,TP1,,0.942 | 2,TP1,1.873, | 2,TP2,,1.455 | 3,TP2,1.320, | "
        "3,BM2,,1.069",
        LINE,
    ),
    "Z as the height": (
        "Punt,A,V,Z | BM1,1.512,,100.000 | TP1,1.873,0.942,100.570 | TP2,1.320,1.455,100.988 | BM2,,1.069,101.239",
        LINE,
    ),
    "one column of readings": (
        "Point,Type,Reading | BM1,BS,1.512 | A,IS,1.204 | TP1,FS,0.942 | TP1,BS,1.873 | B,IS,2.011 | TP2,FS,1.455 | "
        "TP2,BS,1.320 | BM2,FS,1.069",
        WITH_SIGHTS,
    ),
    "rises and falls alone": (
        "Point,Rise,Fall,RL | BM1,,,100.000 | A,0.308,,100.308 | B,,0.138,100.170 | BM2,1.069,,101.239 | "
        "Total,1.377,0.138,",
        [("BM1", "A", 0.308), ("A", "B", -0.138), ("B", "BM2", 1.069)],
    ),
    "names among the remarks": (
        "BS,FS,RL,Remarks | 1.512,,100.000,BM1 (100.000) | 1.873,0.942,100.570,TP1 | 1.320,1.455,100.988,TP2 | "
        ",1.069,101.237,BM2 on the church",
        LINE,
    ),
    "unnamed turning points": ("Point,BS,FS | BM1,1.512, | ,1.873,0.942 | ,1.320,1.455 | BM2,,1.069", SUMMED),
    "all called CP": ("Point,BS,FS | BM1,1.512, | CP,1.873,0.942 | CP,1.320,1.455 | BM2,,1.069", SUMMED),
    "set-ups without names": ("From,To,BS,FS | BM1,,1.512,0.942 | ,,1.873,1.455 | ,BM2,1.320,1.069", SUMMED),
    "dashes": ("Point,BS,IS,FS | BM1,1.512,-,- | TP1,1.873,-,0.942 | TP2,1.320,—,1.455 | BM2,-,-,1.069", LINE),
    "zeros": ("Point,BS,IS,FS | BM1,1.512,0,0 | TP1,1.873,0,0.942 | TP2,1.320,0,1.455 | BM2,0,0,1.069", LINE),
    "short rows": ("Point,BS,FS,Remarks | BM1,1.512 | TP1,1.873,0.942 | TP2,1.320,1.455,peg | BM2,,1.069", LINE),
    "decimal commas": ("Punkt;R;V | BM1;1,512; | TP1;1,873;0,942 | TP2;1,320;1,455 | BM2;;1,069", LINE),
    "millimetres": (
        "Punt,Achter,Voor,Verschil,Hoogte | BM1,1512,,,100.000 | TP1,1873,942,570,100.570 | "
        "TP2,1320,1455,418,100.988 | "
        "BM2,,1069,251,101.239",
        LINE,
    ),
    "foresights with a minus": (
        "Point,BS,FS | BM1,+1.512, | TP1,+1.873,-0.942 | TP2,+1.320,-1.455 | BM2,,-1.069 | Summe,+4.705,-3.466",
        LINE,
    ),
    "an inverted change point": (
        "Point,BS,FS | BM1,1.512, | TP1,-1.100,-0.942 | BM2,,0.115",
        [("BM1", "TP1", 2.454), ("TP1", "BM2", -1.215)],
    ),
    "an inverted staff in the remarks": (
        "Point,BS,IS,FS,Remarks | BM1,1.512,,, | S,,2.100,,soffit (staff inverted) | I,,2.100,,pipe invert | "
        "BM2,,,0.273,",
        [("BM1", "S", 3.612), ("BM1", "I", -0.588), *SUMMED],
    ),
    "intermediate sights among the foresights": (
        "Point,BS,FS | BM1,1.512, | A,,1.204 | TP1,1.873,0.942 | B,,2.011 | TP2,1.320,1.455 | BM2,,1.069",
        WITH_SIGHTS,
    ),
    "sums without a label, and their workings": (f"Point,BS,FS\n{PLAIN},4.705,3.466 | ,-3.466, | ,1.239,", LINE),
    "sums in words": (f"Point,BS,FS\n{PLAIN},ΣBS = 4.705,ΣFS = 3.466 | Check,1.239,", LINE),
    "pages": (
        "Point,BS,FS | BM1,1.512, | TP1,1.873,0.942 | Carried forward,3.385,0.942 | Page 2 | Point,BS,FS | "
        "Brought forward,3.385,0.942 | TP2,1.320,1.455 | BM2,,1.069 | Total,4.705,3.466",
        LINE,
    ),
    "pages with sums of their own": (
        "Point,BS,FS | BM1,1.512, | TP1,,0.942 | Σ,1.512,0.942 | Point,BS,FS | TP1,1.873, | TP2,1.320,1.455 | "
        "BM2,,1.069 | Σ,3.193,2.524 | Total,4.705,3.466",
        LINE,
    ),
    "a row copied to the next page": (
        "Point,BS,FS | BM1,1.512, | TP1,1.873,0.942 | Point,BS,FS | TP1,1.873,0.942 | TP2,1.320,1.455 | BM2,,1.069",
        LINE,
    ),
    "a page that ends on a change point": (
        "Point,BS,FS,Remarks | BM1,1.512,, | ,,0.942,c/f | ,1.873,,b/f | ,1.320,1.455,carried forward | BM2,,1.069,",
        SUMMED,
    ),
    "a change point brought forward": (
        "Point,BS,FS | BM1,1.512, | TP1,1.873,0.942 | TP1 c/f,1.873, | TP2,,1.455 | TP2 (b/f),1.320, | BM2,,1.069",
        LINE,
    ),
    "round readings that repeat, or equal their sums": (
        "Point,BS,FS | BM1,1.0, | CP,1.0,1.0 | CP,1.0,1.0 | ,3.0,2.0 | BM2,,0.761",
        [("BM1", "BM2", 1.239)],
    ),
    "a point that sounds like a sum": (
        "Point,BS,IS,FS | BM1,1.512,, | Sum pit,,1.204, | Transport,,1.300, | BM2,,,0.273",
        [("BM1", "Sum pit", 0.308), ("BM1", "Transport", 0.212), *SUMMED],
    ),
    "two runs": (
        f"Point,BS,FS | Run 1\n{PLAIN},4.705,3.466 | Run 2 | BM2,1.100, | TP2,1.000,1.351 | TP1,0.900,1.418 | "
        "BM1,,1.470"
        " | ,3.000,4.239",
        LINE + BACK[::-1],
    ),
}


@pytest.mark.parametrize("name", BOOKS)
def test_layouts(read, name):
    text, expected = BOOKS[name]
    network = read(rows(text), POINTS)
    assert differences(network) == expected
    assert warnings(network) == (["level_book.foresights_as_intermediate"] if "among the foresights" in name else [])


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Forward,Back,Mean | BM1,TP1,0.570,-0.570,0.570 | TP1,TP2,0.418,-0.418,0.418 | "
        "TP2,BM2,0.251,-0.251,0.251"
        " | Sum,,1.239,-1.239,1.239",
        "Von,Nach,dh Hin [mm],dh Rück [mm] | BM1,TP1,570,-570 | TP1,TP2,418,-418 | TP2,BM2,251,-251",
        "De,A,Aller,Retour | BM1,TP1,0.570,-0.570 | TP1,TP2,0.418,-0.418 | TP2,BM2,0.251,-0.251",
        "Punto,Ida,Vuelta | BM1,, | TP1,0.570,-0.570 | TP2,0.418,-0.418 | BM2,0.251,-0.251",
        "Point,Forward,,Back, | ,BS,FS,BS,FS | BM1,1.512,,,1.470 | TP1,1.873,0.942,0.900,1.418 | "
        "TP2,1.320,1.455,1.000,1.351 | BM2,,1.069,1.100,",
        "From,To,BS fwd,FS fwd,BS back,FS back | BM1,TP1,1.512,0.942,0.900,1.470 | TP1,TP2,1.873,1.455,1.000,1.418 | "
        "TP2,BM2,1.320,1.069,1.100,1.351",
        "Point,BS,FS,Point,BS,FS | BM1,1.512,,BM2,1.100, | TP1,1.873,0.942,TP2,1.000,1.351 | "
        "TP2,1.320,1.455,TP1,0.900,1.418 | BM2,,1.069,BM1,,1.470",
    ],
)
def test_runs_side_by_side(read, text):
    network = read(rows(text), POINTS)
    assert sorted(differences(network)) == sorted(LINE + BACK)
    assert not warnings(network)


def test_a_back_run_may_have_its_sign_turned_already(read):
    network = read(rows("From,To,Forward,Back | BM1,TP1,0.5702,0.5698 | TP1,BM2,0.6670,0.6674"), POINTS)
    assert [rise for *_, rise in differences(network)] == [0.5702, 0.5698, 0.6670, 0.6674]
    assert "level_book.same_signs" in codes(network)


@pytest.mark.parametrize(
    "text",
    [
        "Point,BS,FS,Distance | BM1,1.512,, | TP1,1.873,0.942,62 | TP2,1.320,1.455,58 | BM2,,1.069,70",
        "Point,BS,FS,Distance | BM1,1.512,,62 | TP1,1.873,0.942,58 | TP2,1.320,1.455,70 | BM2,,1.069,",
        "Point,BS,FS,Distance | BM1,1.512,,0 | TP1,1.873,0.942,62 | TP2,1.320,1.455,120 | BM2,,1.069,190",
        "Point,BS,FS,Chainage (km) | BM1,1.512,,2 | TP1,1.873,0.942,2.062 | TP2,1.320,1.455,2.12 | BM2,,1.069,2.19",
        "Point,BS,Dist,FS,Dist | BM1,1.512,30,, | TP1,1.873,28,0.942,32 | TP2,1.320,36,1.455,30 | BM2,,,1.069,34",
        "Punkt,Zielweite R,Zielweite V,R,V | BM1,30,,1.512, | TP1,28,32,1.873,0.942 | TP2,36,30,1.320,1.455 | "
        "BM2,,34,,1.069",
        "Punkt,Zielweite,R,V | BM1,30,1.512, | TP1,32,,0.942 | TP1,28,1.873, | TP2,30,,1.455 | TP2,36,1.320, | "
        "BM2,34,,1.069",
        f"Point,BS upper,BS middle,BS lower,FS upper,FS middle,FS lower\n{WIRES}",
        f"Point,Backsight,,,Foresight,,\n,Top,Mid,Bottom,Top,Mid,Bottom\n{WIRES}",
        f"Point,BS_U,BS_M,BS_L,FS_U,FS_M,FS_L\n{WIRES}",
        f"Punkt,R oben,R Mitte,R unten,V oben,V Mitte,V unten\n{WIRES}",
        f"Point,Upper,BS,Lower,Upper,FS,Lower\n{WIRES}",
        "Point,Sight,Upper,Middle,Lower | BM1,BS,1.662,1.512,1.362 | TP1,FS,1.102,0.942,0.782 | "
        "TP1,BS,2.013,1.873,1.733"
        " | TP2,FS,1.605,1.455,1.305 | TP2,BS,1.500,1.320,1.140 | BM2,FS,1.239,1.069,0.899",
        "Point,BS,FS | BM1,1.662, | ,1.512, | ,1.362, | TP1,2.013,1.102 | ,1.873,0.942 | ,1.733,0.782 | ,1.500,1.605 | "
        "TP2,1.320,1.455 | ,1.140,1.305 | BM2,,1.239 | ,,1.069 | ,,0.899",
        "Sta,Backsight,Stadia,Foresight,Stadia,Elev | BM1,,,,,100.000 | ,1.662,,1.102,, | ,1.512,15,0.942,16, | "
        ",1.362,15,0.782,16, | ,4.536,30,2.826,32, | ,1.512,,0.942,, | TP1,,,,,100.570 | ,2.013,,1.605,, | "
        ",1.873,14,1.455,15, | ,1.733,14,1.305,15, | TP2,,,,,100.988 | ,1.500,,1.239,, | ,1.320,18,1.069,17, | "
        ",1.140,18,0.899,17, | BM2,,,,,101.239",
    ],
)
def test_lengths_and_wires(read, text):
    network = read(rows(text), POINTS)
    assert differences(network) == LINE
    assert network.observations.length == approx(LENGTHS)
    assert not warnings(network)


def test_a_misread_wire_is_told(read):
    header = "Point,BS upper,BS middle,BS lower,FS upper,FS middle,FS lower\n"
    network = read(header + WIRES.replace("2.013", "2.113"), POINTS)
    assert differences(network) == LINE
    assert figures(network, "level_book.off_centre")["off"] == approx(0.05)


def test_without_lengths_the_sigma_is_by_set_ups_and_sights_share_their_backsight(read):
    assert read(rows(BOOKS["unnamed turning points"][0]), POINTS).observations.sigma == approx([0.001 * 3**0.5])
    network = read(FULL, POINTS, sigma_per_setup=1)
    readings = np.array([[1, -1, 0], [1, 0, -1]])  # of A and TP1, from three readings with half the variance each
    sigma = network.observations.sigma[:2]
    covariance = (network.correlation.toarray()[:2, :2] + np.eye(2)) * np.outer(sigma, sigma)
    assert covariance == approx(readings @ readings.T * 0.5e-6)


def test_the_turning_points_get_their_heights(read):
    text = "From,To,BS,HI,FS,Distance | BM1,TP1,1.512,101.512,0.942,62 | TP1,TP2,1.873,102.443,1.455,58 | "
    result = api.as_dict(api.validate(read(rows(text + "TP2,BM2,1.320,102.308,1.070,70"), POINTS)))
    heights = {point["id"]: point["height"] for point in result["points"]}
    assert heights["TP1"] == approx(100.570 - 0.001 * 62 / 190, abs=1e-7)
    assert heights["TP2"] == approx(100.988 - 0.001 * 120 / 190, abs=1e-7)


@pytest.mark.parametrize(
    ("right", "wrong", "told"),
    [
        ("", "", []),
        ("100.432", "100.423", [5]),
        ("102.443", "102.444", [4]),
        (",0.556", ",0.565", [6, 8]),
        (",,,0.138,,1", ",,0.138,,,1", [5, 8]),
        ("4.705", "4.715", [8]),
        ("102.308,100.988\nBM2,,,1.069,0.251,,,101.239", "102.408,101.088\nBM2,,,1.069,0.251,,,101.339", [6]),
        ("101.239", "101.237", []),  # the benchmark's known height
    ],
)
def test_slips_in_the_arithmetic_are_told_once_with_their_row(read, right, wrong, told):
    network = read(FULL.replace(right, wrong), POINTS)
    assert differences(network) == WITH_SIGHTS
    assert slips(network) == told


def test_without_points_the_first_level_is_control(read):
    network = read(FULL)
    assert network.points.id[network.points.height_role == 1].tolist() == ["BM1"]
    assert network.points.coordinates[0, 2] == 100
    assert warnings(network) == ["level_book.held"]
    assert warnings(read(FULL, POINTS.replace("100.000", "50"))) == ["level_book.warning"]


def test_feet(read):
    text = "Point,BS{0},FS{0},Distance | BM1,8.42,, | TP1,11.56,1.20,200 | BM2,,6.35,250"
    points = "id,height (ft),role\nBM1,820,fixed\n"
    for network in (read(rows(text.format(" (ft)")), points), read(rows(text.format("")), points, staff_unit="ft")):
        assert network.observations.value == approx(np.array([7.22, 5.21]) * 0.3048)
        assert network.observations.length == approx(np.array([200, 250]) * 0.3048)
        assert not warnings(network)
    assert warnings(read(rows(text.format("")), POINTS)) == ["level_book.perhaps_feet"]
    assert not warnings(read(rows(text.format("")), POINTS, staff_unit="m"))
    assert warnings(read(rows(text.format(" (ft)")), POINTS)) == ["level_book.heights_in_metres"]


@pytest.mark.parametrize("stem", ["TP", "", "K"])
def test_turning_points_that_each_run_counts_anew_stay_apart(read, stem):
    text = f"Point,BS,FS\n{PLAIN}BM2,1.100,\nTP1,1.000,1.600\nTP2,0.900,1.300\nBM1,,1.339\n".replace("TP", stem)
    network = read(text, POINTS)
    assert network.points.id.tolist() == ["BM1", "BM2", f"{stem}1", f"{stem}2", f"{stem}1@7", f"{stem}2@8"]
    assert warnings(network) == ["level_book.kept_apart"]
    assert len(read(text, f"{POINTS}{stem}1,,\n{stem}2,,\n").points) == 4


@pytest.mark.parametrize(
    ("right", "wrong", "code"),
    [
        ("BM2", "BM 2", "spelt_otherwise"),
        ("TP2,1.320,1.455", "TP2,,1.455\nTP7,1.320,", "unreached"),
        ("1.873", "-1.873", "half_inverted"),
        ("BM2,,", "BM2,1.100,", "last_backsight"),
        ("TP2", "TP2 inv", "taken_as_upright"),
        ("BM2,,1.069", "BM2,1.100,1.069\nTP1,0.900,1.799\nBM1,,1.440", "perhaps_one"),
    ],
)
def test_what_looks_like_a_slip_of_the_pen_is_told(read, right, wrong, code):
    assert f"level_book.{code}" in codes(read("Point,BS,FS\n" + PLAIN.replace(right, wrong), POINTS))


def test_on_a_floor_equal_heights_join_nothing(read):
    text = "Point,BS,FS | BM1,1.500, | TP1,1.502,1.501 | BM3,1.499,1.500 | TP1,1.503,1.502 | BM1,,1.501"
    assert "TP1@5" in read(rows(text), POINTS).points.id


def test_a_description_is_no_name_and_a_loop_closes_on_its_first_number(read):
    network = read(rows("Point,BS,IS,FS | 1,1.5,, | kerb,,1.2, | 2,1.4,,1.1 | kerb,,1.6, | 1,,,1.9"))
    assert differences(network) == [("1", "kerb", 0.3), ("1", "2", 0.4), ("2", "kerb@5", -0.2), ("2", "1", -0.5)]


@pytest.mark.parametrize(
    ("right", "wrong", "code", "row", "left"),
    [
        ("1.873,,0.942", "1.873,,0.9x2", "cells.no_number", 4, [WITH_SIGHTS[0], *WITH_SIGHTS[2:]]),
        ("1.873,,0.942", "?,,0.942", "cells.no_number", 4, [*WITH_SIGHTS[:2], LINE[2]]),
        ("1.204", "(1.204)", "cells.no_number", 3, WITH_SIGHTS[1:]),
        ("1.204", "1204", "level_book.too_long", 3, WITH_SIGHTS[1:]),
        ("1.320,,1.455", ",,1.455", "level_book.no_backsight", 7, WITH_SIGHTS[:4]),
        ("1.320,,1.455", "1.320,,", "level_book.no_foresight", 6, [*WITH_SIGHTS[:3], LINE[2]]),
    ],
)
def test_bad_rows_are_refused_or_skipped(read, problems, right, wrong, code, row, left):
    text = "Point,BS,IS,FS\n" + THREE.replace(right, wrong)
    (problem,) = problems(text, POINTS)
    assert (problem.code, problem.skippable) == (code, True)
    assert problem.place.endswith(f"row {row}")
    network = read(text, POINTS, skip_unusable=True)
    assert differences(network) == left
    assert not network.observations.usable.all()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Point,BS,FS | BM1,1.512,0.942 | TP1,1.873,1.455", "which_end"),
        ("Point,BS,FS | BM1,151.2, | BM2,,94.2", "which_unit"),
        ("Point,BS (mm),FS (mm) | BM1,1.512, | BM2,,0.942", "which_unit"),
        ("Point,BS (yd),FS | BM1,1.512, | BM2,,0.942", "unknown_unit"),
        ("From,To,BS,FS,Remarks | BM1,BM2,1.512,0.942,inverted", "which_inverted"),
        ("Point,BS,FS | A,1.512, | B,,0.942", "no_given_point"),
        ("Point,BS,FS | BM1,1.512, | TP1,,0.942 | Point,FS,BS | TP1,,1.873 | BM2,1.455,", "other_header"),
    ],
)
def test_what_is_open_is_asked(problems, text, code):
    assert [problem.code for problem in problems(rows(text), POINTS)] == [f"level_book.{code}"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("from,to,BS,FS,dh,length | BM1,BM2,120.5,118.2,1.239,239", 1.239),  # the lengths of the sights
        ("Backsight,from,Foresight,dh,length | 11,BM1,BM2,1.239,239", 1.239),
        ("station,backsight,foresight,dh,length | 2,1,3,1,239 | 3,2,4,1,239", 1),
        ("This is a line from A to F | Point A is fixed | from,to,dh,sigma | A,F,1.239,1", 1.239),
        ("from,to,distance,sigma,v,r | A,F,50,1,0.8,0.5", 50),
        ("from,to,dh,sigma | A,F,1.239,1 | R,V,, | 1,2,1,1", 1.239),
        ("station,backsight,foresight,angle (gon),sigma | 1,2,3,100,1", np.pi / 2),
    ],
)
def test_other_tables_are_no_books(read, text, value):
    network = read(rows(text))
    assert network.observations.value[0] == approx(value)
    assert "level_book.read" not in codes(network)


def test_points_called_r_and_v_head_no_book_in_a_sheet(read):
    table = [["from", "to", "dh", "sigma"], ["R", "V", 1.0, 1.0], *([1.0 + at, 2.0 + at, 1.0, 1.0] for at in range(5))]
    assert len(read(zipped(xlsx_parts(Lines=table))).observations) == 6


def test_the_user_has_the_last_word(read, problems):
    chosen = {"point": "Piste", "backsight": "Taakse", "foresight": "Eteen"}
    assert differences(read(f"Piste,Taakse,Eteen\n{PLAIN}", POINTS, observation_columns=chosen)) == LINE
    chosen = {"point": "1", "backsight": "2", "foresight": "3"}
    assert differences(read(PLAIN, POINTS, observation_columns=chosen)) == LINE
    assert problems(f"Piste,Taakse,Eteen\n{PLAIN}", POINTS, level_book="yes")[0].code == "level_book.no_readings"
    text = "from,to,BS,FS,dh,setups\nBM1,BM2,1.512,0.942,0.571,1\n"
    assert [read(text, level_book=word).observations.value[0] for word in (None, "no")] == [0.570, 0.571]


def test_ids_sigmas_and_switches_are_kept(read):
    text = "id,from,to,BS,FS,sigma,enabled,group | a,BM1,TP1,1.512,0.942,2,yes,x | b,TP1,BM2,1.873,1.455,3,no,y"
    own = read(rows(text), POINTS).observations
    assert (own.id.tolist(), own.enabled.tolist(), own.group.tolist()) == (["a", "b"], [True, False], ["x", "y"])
    assert own.sigma == approx([0.002, 0.003])


@pytest.mark.parametrize("parts", [xlsx_parts, ods_parts])
def test_a_sheet_with_a_title_two_header_rows_pages_and_points(read, parts):
    header = [["Point", "Staff readings", None, None, "RL"], [None, "BS", "IS", "FS", None]]
    book = [
        ["Level book"],
        ["From", "BM1", "To", "BM2"],
        [],
        [*header[0], None, "id", "height", "role"],
        [*header[1], None, "BM1", 100.0, "fixed"],
        ["BM1", 1.512, None, None, 100.0, None, "BM2", 101.237, "fixed"],
        ["A", None, 1.204, None, 100 + 1.512 - 1.204],
        ["TP1", 1.873, None, 0.942, 100 + 1.512 - 0.942],
        [],
        *header,
        ["B", None, 2.011, None, 100.432],
        ["TP2", 1.32, None, 1.455, 100.988],
        ["BM2", None, None, 1.069, 101.239],
        ["Sum", 1.512 + 1.873 + 1.32, None, 3.466],
    ]
    network = read(zipped(parts(Book=Page(book, merged=["A4:A5", "B4:D4", "E4:E5"]))))
    assert differences(network) == WITH_SIGHTS
    assert network.points.coordinates[:2, 2].tolist() == [100, 101.237]
    assert not warnings(network)


@pytest.mark.parametrize("seed", range(40))
def test_any_book_gives_the_differences_of_the_true_heights(read, seed):
    """In whole millimetres, so that the book is exact."""
    chance = random.Random(seed)
    two_rows, with_levels, truth = chance.random() < 0.5, chance.random() < 0.5, {"BM0": 100_000}
    lines = []

    def book(point, height, back=None, between=None, fore=None):
        cells = (back, between, fore, height if with_levels else None)
        lines.append([point, *("" if cell is None else f"{cell / 1000:.3f}" for cell in cells)])

    def add_up(label):
        sums = (sum(float(line[at] or 0) for line in lines[page:]) for at in (1, 3))
        lines.append([label, f"{next(sums):.3f}", "", f"{next(sums):.3f}", ""])

    for run in range(chance.randint(1, 3)):
        page, start = len(lines), chance.choice([name for name in truth if name.startswith("BM")])
        height, back, count = truth[start], chance.randint(200, 3900), chance.randint(2, 6)
        book(start, height, back)
        for step in range(count):
            collimation = height + back
            for _ in range(chance.choice([0, 0, 2])):
                between = chance.randint(-2000, 3900)
                truth[(name := f"P{len(truth)}")] = collimation - between
                book(name, truth[name], between=between)
            fore, back = chance.randint(200, 3900), chance.randint(200, 3900)
            height, last = collimation - fore, step == count - 1
            name = f"BM{run + 1}" if last else chance.choice(["", "CP", f"TP{step + 1}"])
            truth[name if name not in truth and name else f"{name or 'TP'}@{len(lines) + 2}"] = height
            truth[f"{name or 'TP'}@{len(lines) + 2}"] = height
            book(name, height, None if two_rows or last else back, fore=fore)
            if two_rows and not last:
                book(chance.choice(["", name]), height, back)
        if chance.random() < 0.7:
            add_up(chance.choice(["", "Sum"]))
    network = read("Point,BS,IS,FS,RL\n" + "\n".join(map(",".join, lines)))
    assert f"BM{run + 1}" in network.points.id
    for start, end, rise in differences(network):
        assert rise == approx((truth[end] - truth[start]) / 1000)
    assert network.observations.usable.all()
    assert not slips(network)
