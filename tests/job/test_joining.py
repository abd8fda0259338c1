"""Several files give what one table of the same rows gives. All data are synthetic."""

import numpy as np
import pytest
from pytest import approx

from misclosure.api import (
    Hold,
    InputError,
    Instrument,
    Job,
    JobFile,
    as_dict,
    network_of,
    read_network,
    run_job,
    validate,
)
from misclosure.core.geodesy.grid import _pyproj
from misclosure.core.messages import Action
from support.instrument_files import gsi_level, gsi_stations, m5_level, numbered, station_blocks
from support.job_files import (
    HEIGHTS,
    PLACES,
    book,
    by_id,
    control,
    level_table,
    levelled,
    sight_table,
    sights,
    table,
)
from support.messages import codes, figures
from support.problems import refused

DAY_1, DAY_2 = sights("AP", 1), sights("PQ", 2)
BENCHMARKS = "id,height,role\nA,10,fixed\nB,11.2,fixed\n"
GAMA = """<gama-local><network axes-xy="en"><points-observations distance-stdev="2">{}
<obs from="P"><distance to="Q" val="102.956"/><distance to="{}" val="201.246"/></obs>
</points-observations></network></gama-local>"""


def test_two_days_equal_one_table_with_a_set_for_each_day(write):
    days = write({"day1.csv": sight_table(DAY_1), "day2.csv": sight_table(sights("PQ", 2, circle=360))})
    rows = [(*row, day) for day, own in enumerate((DAY_1, DAY_2)) for row in own]
    write(
        c__csv=control(), whole__csv=table("type,from,to,value,sigma,unit,set", rows), all__csv=control() + "P,,,\nQ,,,"
    )
    result, whole = run_job(Job(days, "c.csv")), validate(read_network("whole.csv", "all.csv"))
    assert result.summary["redundancy"] == whole.summary["redundancy"] == 32 - 4 - 4
    assert result.summary["omega"] == approx(whole.summary["omega"], rel=1e-5)
    assert by_id(result, "east", "north") == {k: approx(v, abs=1e-7) for k, v in by_id(whole, "east", "north").items()}
    row = as_dict(result)["observations"][17]
    assert (row["id"], row["source"], row["row"]) == ("day2:2", "day2.csv", 3)
    assert result.network.observations.label(17) == "day2:2 (P to A, row 3)"
    assert figures(result.verdict, "job.angle_units")["degrees"] == ["day2.csv"]
    assert len(set(result.network.observations.setup[result.network.observations.station_id == "P"])) == 2


def test_one_source_keeps_its_ids_with_any_number_of_lists(write):
    write(day__csv=sight_table(DAY_1), one__csv=control("AB"), two__csv=control("C") + "P,,,\nQ,,,")
    network = network_of(Job("day.csv", ["one.csv", "two.csv"]))
    assert network.observations.id.tolist() == [str(number) for number in range(1, 17)]
    assert set(network.observations.source) == {"day.csv"}
    write(two__csv=control("C") + "P,,,")
    with refused("checks.unknown_end", point="Q", place="day.csv, row 8"):
        network_of(Job("day.csv", ["one.csv", "two.csv"]))


def test_files_of_one_name_stay_apart_and_notes_name_the_joined_ids(write):
    files = write({"mon/day.csv": sight_table(DAY_1), "tue/day.csv": sight_table(DAY_2, DAY_2[1:2])})
    network = network_of(Job(files))
    assert list(dict.fromkeys(network.observations.source)) == ["mon/day.csv", "tue/day.csv"]
    assert figures(network, "checks.copies")["observations"] == ["tue/day:17"]
    assert network.observations.id[-1] == "tue/day:17"


def test_the_problems_of_all_files_are_told_together(write):
    files = write(a__csv=level_table([("A", "B", "x", 1)]), b__csv=level_table(levelled("AB"), [("B", "B", 1, 1)]))
    with pytest.raises(InputError, match=r"(?s)a.csv, row 2.*b.csv, row 3"):
        network_of(Job(files))


def test_each_file_has_its_own_options_and_instrument(write):
    write(a__csv="from,to,distance\nA,P,162.788\n", b__csv="St,Zl,Mass\nB,P,201.246\n")
    other = {"observation_columns": {"from": "St", "to": "Zl", "distance": "Mass"}}
    instruments = [Instrument("old", distance=(5, 0)), Instrument("new", distance=(1, 0))]
    files = [JobFile("a.csv", instrument="old"), JobFile("b.csv", other, instrument="new")]
    write(c__csv=control("AB") + "P,120,110,free")
    result = run_job(Job(files, "c.csv", options={"instruments": instruments}))
    assert result.network.observations.sigma == approx([0.005, 0.001])
    with refused("job.no_instrument", instrument="old"):
        run_job(Job(files, "c.csv"))


def test_correlations_and_closing_errors_stay_with_their_rows(write):
    files = write(a__dat=m5_level(["A", "1", "B"]), b__gsi=gsi_level(["B", ["P", "Q"], "1", "A"]))
    network, alone = network_of(Job(files)), read_network("b.gsi")
    assert network.correlation.toarray()[1:, 1:] == approx(alone.correlation.toarray())
    assert (network.correlation[0].nnz, alone.correlation.nnz > 0) == (0, True)
    assert [(run.file, run.point) for run in network.closing_errors] == [("a.dat", "B")]
    assert len(set(network.observations.group)) == 2


@pytest.mark.parametrize("spatial", [False, True])
def test_levelling_joins_a_total_station(write, spatial):
    if spatial:
        write(day__gsi=gsi_stations(), c__csv="id,east,north,height,role\nS1,0,0,10,fixed\nT1,0,90,,fixed")
        write(levels__csv=level_table([("S1", "BM", 1.0, 1), ("BM", "S2", 1.0004, 1)]))
        found = by_id(run_job(Job(["day.gsi", "levels.csv"], "c.csv")), "east", "height")
        assert (found["S2"], found["BM"][1]) == (approx((80, 12), abs=5e-4), approx(11, abs=5e-4))
    else:
        files = write(day__csv=sight_table(DAY_1), levels__csv=book("A", "P", ("TP1", 10.6), "Q", "A", start=10))
        write(c__csv=control())
        found = by_id(run_job(Job(files, "c.csv")), "east", "height")
        assert found["Q"] == approx((170, 8.8), abs=3e-3)
        assert np.isnan([found["TP1"][0], found["B"][1]]).all()


def test_running_numbers_of_two_books_are_different_points(write):
    files = write(a__csv=book("A", ("TP1", 10.3), ("2", 10.9), "B"), b__csv=book("B", ("TP1", 10.1), ("2", 9.7), "A"))
    write(c__csv=BENCHMARKS)
    result = run_job(Job(files, "c.csv"))
    heights = {name: height for name, (height,) in by_id(result, "height").items()}
    assert heights == approx({"A": 10, "B": 11.2, "TP1@a": 10.3, "2@a": 10.9, "TP1@b": 10.1, "2@b": 9.7})
    assert figures(result.verdict, "job.running.apart")["names"] == ["TP1", "2"]
    assert "TP1" in network_of(Job(files, "c.csv", options={"marks": ("TP1",)})).points.id


def test_a_run_goes_on_from_the_turning_point_where_another_file_ended(write):
    files = write(a__gsi=gsi_level(["A", "1", ("2", 10.4)]), b__gsi=gsi_level([("2", 10.4), "1", "B"]))
    write(c__csv="id,height,role\nA,10,fixed")
    result = run_job(Job(files, "c.csv"))
    assert by_id(result, "height")["B"] == approx((11.23456,))
    assert figures(result.verdict, "job.running.joined")["points"] == ["2"]


def test_numbered_sights_of_two_levels_do_not_meet(write):
    files = write(
        a__gsi=gsi_level(["A", [("5", 10.1), ("101", 10.7)], "B"]),
        b__gsi=gsi_level(["B", [("5", 9.9), ("101", 10.7)], "A"]),
    )
    assert set(network_of(Job(files)).points.id) == {"A", "B", "5@a", "5@b", "101"}


@pytest.mark.parametrize(("second", "names"), [(10.6, {"5", "6"}), (10.15, {"5@a", "6@a", "5@b", "6@b"})])
def test_numbered_sights_meet_by_their_heights_but_not_on_a_floor(write, second, names):
    sighted = [("5", 10.1), ("6", second)]
    files = write(a__gsi=gsi_level(["A", sighted, "B"]), b__gsi=gsi_level(["B", sighted, "A"]))
    assert set(network_of(Job(files)).points.id) == {"A", "B", *names}


def test_a_number_that_a_total_station_has_is_no_turning_point_until_it_is_named(write):
    rows = [("distance", "A", "2", 50, 2, "m"), ("distance", "2", "T1", 60, 2, "m")]
    files = write(day__csv=sight_table(rows), book__csv=book("A", ("T1", 10.3), ("2", 10.9), "B"))
    network = network_of(Job(files))
    assert set(network.points.id) == {"A", "B", "T1", "2", "2@book"}
    assert Action("marks", ("2",)) in next(note for note in network.notes if note.warns).actions
    files[1:] = write(raw__gsi=gsi_level(["A", "1", "2", "3", "B"]))
    assert figures(network_of(Job(files)), "job.running.passed_over")["names"] == ["2"]
    assert network_of(Job(files, options={"marks": ("2",)})).observations.target_id.tolist()[2:] == ["2", "B"]


def test_only_the_first_start_level_holds_books_that_hang_together(write):
    files = write(a__csv=book("A", "P", "B", start=10), b__csv=book("B", "C", "B", start=50))
    assert by_id(run_job(Job(files)), "height")["C"] == approx((9.4,))
    write(c__csv="id,height,role\nC,109.4,fixed")
    result = run_job(Job(files, "c.csv"))
    assert by_id(result, "height")["A"] == approx((110,))
    assert "job.start_level.held" not in codes(result.verdict)


def test_aliases_join_and_near_misses_do_not(write):
    files = write(a__csv=level_table(levelled("APB")), b__csv="from,to,dh,sigma\nB,p,1.3,1\np,BM 01,-2.5,1")
    write(c__csv=BENCHMARKS + "BM1,3,fixed")
    network = network_of(Job(files, "c.csv"))
    groups = [note.figures["groups"] for note in network.notes if note.code == "job.near_misses"]
    assert groups == [['"BM1" / "BM 01"'], ['"P" / "p"']]
    result = run_job(Job(files, "c.csv", aliases={"p": "P", "b:BM 01": "A", "x": "P"}))
    assert (result.verdict.state, result.summary["redundancy"]) == ("passed", 3)
    assert figures(result.verdict, "job.idle_aliases")["names"] == ["x"]
    with refused("checks.to_itself", place="b.csv, row 2"):
        network_of(Job(files, "c.csv", aliases={"p": "B"}))
    with refused("job.alias_circle"):
        network_of(Job(files, aliases={"p": "P", "P": "p"}))


def test_an_alias_makes_a_mark_of_a_levels_number(write):
    write(a__gsi=gsi_level(["A", "1", ("2", 10.4), "3", "B"]), c__csv="id,height,role\nBOLT,10.4,fixed")
    assert by_id(run_job(Job("a.gsi", "c.csv", aliases={"2": "BOLT"})), "height")["A"] == approx((10,))


def test_control_that_disagrees_is_refused_until_a_list_is_preferred(write):
    write(day__csv=sight_table(DAY_1), old__csv=control(moved={"B": 0.02}), new__csv=control(moved={"C": 0.0004}))
    job = Job("day.csv", ["old.csv", "new.csv"], options={"new_points": True})
    with refused("job.control_differs", Action("prefer", "new.csv"), place="new.csv, row 3", off=approx(0.02)):
        network_of(job)
    network = network_of(job.with_options(prefer="new.csv"))
    assert network.points.coordinates[:3, 0].tolist() == [0, 300, 280.0004]
    assert (figures(network, "job.preferred")["points"], figures(network, "job.rounded")["points"]) == (["B"], ["C"])


def test_position_and_height_come_from_different_lists(write):
    write(day__csv=level_table(levelled("AB")), plan__csv=control("AB"))
    write(heights__csv="id,east,north,height,role,height_role,description\nA,0.4,0,10,free,fixed,Bolt")
    network = network_of(Job("day.csv", ["plan.csv", "heights.csv"]))
    assert (network.points.coordinates[0].tolist(), network.points.roles[0].tolist()) == ([0, 0, 10], [1, 1, 1])
    assert figures(network, "job.not_control")["off"] == approx(0.4)


def test_an_approximation_never_becomes_control_by_the_role_of_another_list(write):
    points = '<point id="P" x="120.3" y="110" adj="xy"/><point id="Q" adj="xy"/><point id="B" x="300" y="20" fix="xy"/>'
    files = write(net__gkf=GAMA.format(points, "B"), levels__csv=level_table(levelled("PQ")))
    write(c__csv="id,height,role\nP,12.5,fixed")
    network = network_of(Job(files, "c.csv"))
    assert (network.points.roles[0].tolist(), network.points.coordinates[0].tolist()) == ([0, 0, 1], [120.3, 110, 12.5])


def test_ticks_override_the_lists_and_are_no_decisions(write):
    rows = [(name, *PLACES[name], HEIGHTS[name] + 0.05 * (name == "B")) for name in "ABC"]
    files = write(day__csv=sight_table(DAY_1), levels__csv=level_table(levelled("APBA")))
    write(c__csv=table("id,east,north,height", rows))
    hold = {"A": Hold(True, True), "B": Hold(True, False), "C": Hold(position=True), "Z": Hold(True)}
    result = run_job(Job(files, "c.csv", hold))
    assert by_id(result, "east", "height")["B"] == (300, approx(11.2, abs=2e-3))
    assert figures(result.verdict.headline, "job.held_but_unknown")["points"] == ["Z"]
    assert not {"user_decisions.applied", "decisions.fix"} & set(codes(result.verdict))
    write(d__csv=table("id,east,north", [("B", 300.1, 20)]))
    with refused("job.control_differs"):
        network_of(Job(files, ["c.csv", "d.csv"], hold))


def test_a_file_with_its_own_points_may_sight_those_of_others(write):
    own = '<point id="P" x="5120" y="110" adj="XY"/><point id="Q" x="5170" y="200" adj="XY"/>'
    files = write(net__gkf=GAMA.format(own, "B"), day__csv=sight_table(DAY_1))
    write(c__csv=control() + "P,120,110,free")
    result = run_job(Job(files, "c.csv"))
    assert (result.verdict.state, result.summary["observations"], result.network.local) == ("passed", 18, False)
    assert figures(result.verdict, "job.other_frame.position")["off"] == approx(5000)
    write(net__gkf=GAMA.format(own, "Z"))
    assert network_of(Job(files, "c.csv")).observations.unused[1].code == "gama.undeclared"
    write({"f/observations.csv": level_table(levelled("AB"), [("B", "Z", 1, 1)]), "f/points.csv": "id\nA"})
    with refused("checks.unknown_end", point="Z"):
        network_of(Job(["f", "day.csv"]))


def test_lists_in_other_projections_of_one_datum_are_converted(write):
    Transformer = _pyproj().Transformer

    utm = (715_000, 5_500_000)
    write(day__csv=sight_table(DAY_1), a__csv=control("A", offset=utm))
    lists = [JobFile("a.csv")]
    for name, crs in (("B", "EPSG:25833"), ("C", "EPSG:4258")):
        there = Transformer.from_crs("EPSG:25832", crs, always_xy=True).transform(*np.add(PLACES[name], utm))
        lists += [
            JobFile(*write({f"{name}.csv": table("id,east,north,role", [(name, *there, "fixed")])}), {"crs": crs})
        ]
    options = {"crs": "EPSG:25832", "new_points": True}
    network = network_of(Job("day.csv", [lists[2], *lists[:2]], options=options))
    assert network.points.coordinates[:3, :2] - utm == approx(np.array([PLACES[name] for name in "CAB"]), abs=1e-6)
    with refused("job.other_datum"):
        network_of(Job("day.csv", [lists[0], JobFile("B.csv", {"crs": "EPSG:23033"})], options=options))
    with refused("job.no_crs_beside_degrees"):
        network_of(Job("day.csv", [lists[0], lists[2]]))
    with refused("job.no_crs"):
        network_of(Job("day.csv", [lists[0], JobFile("B.csv", {"crs": "EPSG:2263"})]))


@pytest.mark.parametrize("swapped", [False, True])
def test_vectors_of_a_second_file_follow_the_axes_of_the_list(write, swapped):
    rows = [("A", 745_000, 1_045_000, "fixed"), ("B", 745_030, 1_045_040, "fixed"), ("P", "", "", "")]
    header = "id,north,east,role" if swapped else "id,east,north,role"
    vectors = [("vector", "A", to, axis, size, 1) for to in "BP" for axis, size in (("east", 30), ("north", 40))]
    write(c__csv=table(header, rows), v__csv=table("type,from,to,component,value,sigma", vectors))
    write(levels__csv=level_table(levelled("AB")))
    options = {"crs": "EPSG:5513", "swap_axes": swapped}
    one, two = (network_of(Job(files, "c.csv", options=options)) for files in (["v.csv"], ["v.csv", "levels.csv"]))
    assert two.points.coordinates == approx(one.points.coordinates, nan_ok=True)
    assert two.observations.value[:4].tolist() == one.observations.value.tolist() != [30, 40, 30, 40]
    assert two.observations.component[:4].tolist() == one.observations.component.tolist()


def test_a_file_that_is_given_twice_is_read_once(write):
    write(day__csv=sight_table(DAY_1), copy__csv=sight_table(DAY_1))
    network = network_of(Job(["day.csv", "./day.csv", "copy.csv"]))
    assert len(network.observations) == 16
    assert {"job.given_twice", "job.same_content"} <= set(codes(network))
    assert len(network.files) == 2


def test_a_download_that_still_holds_the_first_day_adds_only_the_second(write):
    first, second = station_blocks("S1", ["T1", "T2", "S2", "T3"]), station_blocks("S2", ["S1", "T1", "T2", "T3"])
    files = write(day1__gsi=numbered(first, 8), day2__gsi=numbered(first + second, 8))
    result, whole = run_job(Job(files)), validate(read_network("day2.gsi"))
    assert figures(result.verdict.headline, "job.repeated")["count"] == 12
    assert result.summary["redundancy"] == whole.summary["redundancy"]
    assert result.summary["omega"] == approx(whole.summary["omega"], abs=1e-6)
    assert network_of(Job(files, options={"keep_repeats": True})).observations.usable.sum() == 36


def test_a_repeat_is_found_around_a_corrected_row_and_its_set_goes_on(write):
    corrected = [*DAY_1[:10], (*DAY_1[10][:3], "1.5", *DAY_1[10][4:]), DAY_1[11]]
    observations = network_of(Job(write(a__csv=sight_table(corrected), b__csv=sight_table(DAY_1)))).observations
    assert observations.id[observations.usable].tolist()[12:] == ["b:11", "b:13", "b:14", "b:15", "b:16"]
    assert set(observations.set[observations.usable]) == {"a"}


def test_a_book_that_holds_an_earlier_one_keeps_its_turning_points(write):
    stops = ("A", ("TP1", 10.3), ("", 10.9), "B")
    files = write(a__csv=book(*stops, start=10), b__csv=book(*stops, ("TP3", 10.5), "A", start=10))
    result = run_job(Job(files))
    assert (result.summary["observations"], result.summary["redundancy"], len(result.points)) == (4, 1, 4)


def test_honest_measurements_that_agree_by_chance_are_all_used(write):
    dice = np.random.default_rng(1)
    days = [[("distance", "S", f"T{n}", 100 + n + dice.integers(2) / 1000, 1, "m") for n in range(200)] for _ in "ab"]
    network = network_of(Job(write(a__csv=sight_table(days[0]), b__csv=sight_table(days[1]))))
    assert network.observations.usable.all()
    network = network_of(Job(write(a__csv=level_table(levelled("AB")), b__csv=level_table(levelled("ABC")))))
    assert (network.observations.usable.all(), "job.perhaps_repeated" in codes(network)) == (True, True)
