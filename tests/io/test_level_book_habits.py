"""Synthetic level books: their default sigmas, and the habits of those who keep them."""

import numpy as np
import pytest
from pytest import approx

from misclosure import api
from misclosure.core.io.tables.as_tables import network_as_tables
from misclosure.core.io.tables.network_tables import network_from_tables
from support.messages import codes

FOOT = 0.3048
MARK = "id,height,role\nA,50,fixed\n"
# A is at 50.000, C1 at 50.700 and C2 at 50.200. The last foresight is truly 1.530.
LOOP = "Point,BS,FS | A,1.501, | C1,1.212,0.801 | C2,1.330,1.712 | A,,{}"
WITH_LENGTHS = "Point,BS,FS,Distance | A,1.501,, | C1,1.212,0.801,64 | C2,1.330,1.712,16 | A,,{},40"


@pytest.fixture
def book(read):
    return lambda text, *points, **options: read(text.replace(" | ", "\n"), *points, **options)


def state(network):
    return api.as_dict(api.validate(network))["verdict"]["state"]


def heights(network):
    return {point["id"]: point["height"] for point in api.as_dict(api.validate(network))["points"]}


def alerts(network):
    return [note.code for note in network.notes if note.warns and note.code != "level_book.held"]


@pytest.mark.parametrize("text", [LOOP, WITH_LENGTHS])
@pytest.mark.parametrize(("last", "passes"), [(1.528, True), (1.534, True), (1.538, False), (1.518, False)])
def test_a_sound_book_passes_and_a_misreading_of_a_centimetre_does_not(book, text, last, passes):
    assert (state(book(text.format(last), MARK)) == "passed") == passes


@pytest.mark.parametrize(
    ("text", "options", "sigmas"),
    [
        (LOOP.format(1.528), {}, [1, 1, 1]),
        (LOOP.format(1.5281).replace("1.501", "1.5012"), {}, [0.3] * 3),
        (LOOP.format(1.528), {"sigma_per_setup": 2}, [2] * 3),
        (LOOP.format(1.528), {"sigma_per_km": 2}, [1] * 3),
        (WITH_LENGTHS.format(1.528), {}, np.sqrt([1.6, 0.4, 1])),
        (WITH_LENGTHS.format(1.528), {"sigma_per_km": 2}, 2 * np.sqrt([0.064, 0.016, 0.04])),
        ("Point,BS,FS | A,1.505, | C1,1.215,0.805 | A,,1.910", {}, [2.2] * 2),
        ("Point,BS,FS | A,4.92, | C1,3.97,2.62 | A,,6.26", {"staff_unit": "ft"}, [1.5] * 2),
        ("Point,Rise,Fall | A,, | C1,0.701, | A,,0.702", {}, [1, 1]),
        ("Point,BS,FS,sigma (m) | A,1.501,, | C1,1.212,0.801,0.003 | A,,1.911,", {}, [3, 1]),
        ("from,to,forward,back,length | A,C1,0.701,-0.699,400", {}, [2, 2]),
    ],
)
def test_sigmas_go_by_the_last_digit_unless_stated_and_survive_a_conversion(book, text, options, sigmas):
    network = book(text, MARK, **options)
    assert network.observations.sigma * 1000 == approx(sigmas)
    assert network_from_tables(*network_as_tables(network)).observations.sigma * 1000 == approx(sigmas)


def test_a_profile_has_the_ground_to_a_tenth_of_a_foot(book):
    text = (
        "Sta,BS (ft),HI,FS (ft),Rod,Elev | BM1,4.92,104.92,,,100.00 | 0+00,,,,5.3,99.6 | TP1,3.97,106.27,2.62,,102.30"
        " | 1+00,,,,7.4,98.9 | BM1,,,6.26,,100.01"
    )
    network = book(text)
    assert not alerts(network)
    sigma = network.observations.sigma
    assert sigma[0] == approx(0.1 * FOOT / 12**0.5, rel=0.02)
    assert abs(network.correlation[0, 1]) * sigma[0] * sigma[1] == approx(0.0015**2 / 2)  # that of the backsight
    assert heights(network)["0+00"] == approx(99.62 * FOOT, abs=0.001)
    assert "level_book.slips" in codes(book(text.replace("98.9", "98.8")))


def test_the_number_of_a_rod_is_no_reading(book):
    assert len(book("Point,Rod,BS,FS | A,1,1.501, | C1,2,1.212,0.801 | B,1,,1.712").observations) == 2


@pytest.mark.parametrize("remark", ["checked", "first floor"])
def test_a_remark_does_not_make_workings_of_the_page_after_a_sum(book, remark):
    text = "Point,BS,FS,Remarks | A,1.501,, | B,,0.801, | Total,1.501,0.801, | B,1.212,,{0} | A,,1.911,{0}"
    assert book(text.format(remark)).observations.value == approx([0.7, -0.699])


def test_feet_are_suspected_on_level_ground_too(book):
    assert alerts(book("Sta,BS,FS | A,4.92, | TP1,3.97,2.62 | TP2,2.36,4.61 | A,,4.01")) == ["level_book.perhaps_feet"]
    assert not alerts(book("Sta,BS,FS | A,1.92, | TP1,3.97,2.62 | TP2,0.36,1.61 | A,,2.01"))


@pytest.mark.parametrize(
    "text",
    [
        "Point,BS,FS | BM1,1.501, | C1,1.212,0.801 | B.M. 1,,1.882",
        "Point,BS,FS | BM1,1.501, | C1,1.212,0.801 | BM1 (close),,1.882",
        "BS,FS,Remarks | 1.501,,Start TBM1 | 1.212,0.801,CP | ,1.882,Close on TBM1",
        "No.,BS,FS,Description | 1,1.501,,BM A | 2,1.212,0.801,CP | 3,,1.882,BM A",
    ],
)
def test_a_loop_is_closed_however_its_benchmark_is_written(book, text):
    assert state(book(text)) == "failed"


@pytest.mark.parametrize(("start", "end"), [("1.1", "11"), ("Wall start", "Wall end"), ("BM1", "BM2")])
def test_other_ends_stay_apart(book, start, end):
    assert len(book(f"Point,BS,FS | {start},1.501, | {end},,0.801").points) == 2


def test_sights_on_the_centre_line_are_different_places(book):
    found = heights(book("Point,BS,IS,FS | A,1.501,, | CL,,1.101, | CL,,1.601, | B,,,0.801", MARK))
    assert (found["CL"], found["CL@4"]) == approx((50.4, 49.9))


def test_benchmarks_without_roles_are_not_silently_left_untested(book):
    text = "Point,BS,FS | A,1.501, | B,,0.801"
    assert "control.no_roles" in codes(api.validate(book(text, "id,height\nA,50\nB,50.73\n")).verdict.headline)
    assert state(book(text, "id,height,role\nA,50,fixed\nB,50.73,fixed\n")) == "failed"


@pytest.mark.parametrize(
    "text",
    [
        "Point visé,LAR (mm),LAV (mm),Altitudes | A,1501,,50 | C1,,801,50.7",
        "Punto,L. Atrás,L. Adel.,Cota Inst.,Cota terreno | A,1.501,,51.501,50 | C1,,0.801,,50.7",
        "Punto,V+,Alt. Inst.,VI,V-,Cota | A,1.501,51.501,,,50 | C1,,,0.801,, | C2,,,,1.301,50.2",
        "Where,BS,FS,Ht of Collimation,Reduced levels | A,1.501,,51.501,50 | C1,,0.801,,50.7",
        "Point,Arrière,,,Avant,,,Z | ,S1,Niv,S2,S1,Niv,S2, | A,1.651,1.501,1.351,,,,50 | C1,,,,0.961,0.801,0.641,50.7",
        "IDA,,,,VUELTA,,, | Punto,Espalda,Frente,Cota,Punto,Espalda,Frente,Cota | A,1.501,,50,C1,0.902,,50.7"
        " | C1,,0.801,50.7,A,,1.602,50",
    ],
)
def test_headers_of_the_trade(book, text):
    network = book(text)
    assert heights(network)["C1"] == approx(50.7)
    assert not alerts(network)
    assert "level_book.unread" not in codes(network)


@pytest.mark.parametrize("text", ["A,1.501,, | P,,1.101 m, | B,,,0.801", "A,1.501m,, | P,,1.101m, | B,,,0.801m"])
def test_a_unit_in_a_cell_is_named_as_the_fault(problems, text):
    found = problems(f"Point,BS,IS,FS | {text}".replace(" | ", "\n"), MARK)
    assert {problem.code for problem in found} == {"cells.no_number"}


def test_a_named_level_replaces_the_sigma_that_the_book_assumes(book):
    settings = api.Settings(instruments=[api.Instrument("Level", per_setup=0.2)])
    assert api.validate(book(LOOP.format(1.53), MARK), settings).network.observations.sigma == approx([0.0002] * 3)
