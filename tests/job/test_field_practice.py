"""What ordinary field work does to a job. All data are synthetic."""

import math

import pytest
from pytest import approx

from misclosure.api import InputError, Job, as_dict, run_job, save_job
from misclosure.cli.main import main
from misclosure.core.approximate import approximate_coordinates
from support.job_files import table

EAST, NORTH = 500_000, 5_400_000  # on the central meridian of UTM zone 32, whose scale is 0.9996
CONTROL = f"A,{NORTH},{EAST},0\nB,{NORTH + 200},{EAST},0\n"
SIGMAS = {"angle_sigma": 1.0, "distance_sigma": (2.0, 0.0), "point_order": "pnezd"}
UTM = {**SIGMAS, "crs": "EPSG:25832"}
SIGHTS = "from,to,direction (gon),distance"
TRIANGLE = [("A", "B", 0, ""), ("A", "P", 100, 300), ("A", "Q", 200, 300), ("P", "A", 0, 300.001)]
TRIANGLE += [("P", "Q", 350, 424.264), ("Q", "P", 0, 424.265), ("Q", "A", 350, 300.001)]


@pytest.fixture
def job(write):
    def made(text, options=SIGMAS, control=CONTROL):
        write({"day.csv": text, "control.txt": control})
        return Job(sources=["day.csv"], control_lists=["control.txt"], options=options)

    return made


def place(result, name):
    point = next(point for point in as_dict(result)["points"] if point["id"] == name)
    return point["east"] - EAST, point["north"] - NORTH


@pytest.mark.parametrize(
    "readings",
    [
        [("B", 0, 100), ("B", 200, 300), ("P", 300, 300), ("P", 100, 100)],  # the telescope is not turned back
        [("B", 0, 100), ("P", 300, 300)],  # a sideshot in the second face alone, which nothing would check
        [("B", 0, 100), ("B", 0.001, 300), ("P", 100, 300)],  # the office has turned the directions already
    ],
)
def test_a_target_may_be_read_in_the_second_face_first(job, readings):
    rows = [("A", to, direction, zenith, 200 if to == "B" else 50) for to, direction, zenith in readings]
    result = run_job(job(table("from,to,direction (gon),zenith (gon),slope distance", rows)))
    assert place(result, "P") == approx((50, 0), abs=0.001)


def test_approximations_allow_for_the_scale_of_the_grid(job):
    """Two traverses meet at M, where unreduced distances would put them 0.6 m apart."""
    places = {"A": 0, "P": 700j, "M": 50 + 750j, "Q": 800j, "C": 1500j}  # north + i east
    rows = [("A", "B", 0, ""), ("C", "D", 0, "")]
    for station, target in ("AP", "PA", "PM", "CQ", "QC", "QM"):
        grid = places[target] - places[station]
        rows.append(
            (
                station,
                target,
                round(math.atan2(grid.imag, grid.real) * 200 / math.pi % 400, 5),
                round(abs(grid) / 0.9996, 4),
            )
        )
    control = CONTROL + f"C,{NORTH},{EAST + 1500},0\nD,{NORTH + 200},{EAST + 1500},0\n"
    result = run_job(job(table(SIGHTS, rows), {**UTM, "reduce": True}, control))
    assert place(result, "M") == approx((750, 50), abs=0.001)
    network = result.network
    start = approximate_coordinates(network, network.observations.usable).coordinates
    assert start[network.points.id == "M", :2][0] == approx((EAST + 750, NORTH + 50), abs=0.005)


def test_a_tolerance_says_that_nothing_checks_the_scale(job):
    unreduced = job(table(SIGHTS, TRIANGLE), {**UTM, "position_mm": 50})
    assert "grid's scale of about 400 ppm" in run_job(unreduced).verdict.headline
    assert "scale" not in run_job(unreduced.with_options(reduce=True)).verdict.headline


def test_a_tolerance_says_that_fixed_points_are_not_tested(job):
    all_new = job(table(SIGHTS, TRIANGLE), {**SIGMAS, "position_mm": 50})
    assert "held fixed" not in run_job(all_new).verdict.headline
    assert "2 of the points are held" in run_job(all_new.with_options(tolerance_points=("A", "B"))).verdict.headline


@pytest.mark.parametrize(
    ("text", "options"),
    [(table(SIGHTS, TRIANGLE), {**UTM, "reduce": True}), ("from,to,distance\nA,P,9\nB,P,200\nC,P,50", SIGMAS)],
)
def test_a_refusal_names_the_list_that_places_nothing(job, text, options):
    with pytest.raises(InputError, match=r"control.txt: none of this list's points \(K1 and K2\) occurs"):
        run_job(job(text, options, CONTROL.replace("A", "K1").replace("B", "K2")))


def test_a_flag_turns_off_a_switch_of_the_job(job, capsys):
    save_job(job(table(SIGHTS, TRIANGLE), {**UTM, "reduce": True}), "job.json")
    for flags, is_reduced in (([], True), (["--no-reduce"], False)):
        assert main(["adjust", "job.json", *flags]) == 0
        assert ("Observations are reduced to the grid" in capsys.readouterr().out) is is_reduced


def test_own_sigmas_warn_that_centring_is_off_until_it_is_stated(write):
    sights = [f"11000{n}+0000000P 21.322+0000000{n} 22.322+10000000 31..00+00050000 87..10+00001500" for n in (2, 3)]
    write({"day.gsi": "\n".join(["110001+0000000A 88..10+00001500", *sights, ""])})
    for stated, is_warned in (({}, True), ({"centring": 1.0}, True), ({"centring": 1.0, "height_error": 2.0}, False)):
        verdict = run_job(Job(sources=["day.gsi"], options={"angle_sigma": 1.0, **stated})).verdict
        assert any(one.warning and "default errors of centring" in one.text for one in verdict.findings) is is_warned


def test_an_instrument_comes_before_a_level_books_default(write):
    write({"book.csv": "Point,BS,FS\nBM1,1.624,\nP,1.905,0.811\nBM1,,2.717\n"})
    result = run_job(Job(sources=["book.csv"], options={"instruments": ("Level: per_setup=3",)}))
    assert [row["sigma"] for row in as_dict(result)["observations"]] == approx([0.003, 0.003])
