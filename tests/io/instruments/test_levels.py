"""Synthetic files of digital levels give the height differences that they were made from."""

import re
from functools import partial

import numpy as np
import pytest

from misclosure.api import as_dict, validate
from misclosure.core.io import source
from misclosure.core.messages import Action
from support.instrument_files import HEIGHTS, addressed, gsi_level, m5_level, m5_record, m5_run
from support.messages import codes, figures

RUNS = (["A", "1", "2", "B", "3", ["P", "Q"], "C"], ["C", "1", "2", "3", "A"])
METHODS = ("BF", "BFFB", "BFBF", "aBF", "aBFFB")
WRITERS = {
    "gsi8": gsi_level,
    "gsi16": partial(gsi_level, width=16),
    "old spelling": partial(gsi_level, old=True),
    "gsi without heights": partial(gsi_level, heights=False),
    "m5": m5_level,
    "m5 in feet": partial(m5_level, unit="ft"),
    "m5 without heights": partial(m5_level, heights=False),
}


def heights_of(network):
    return {point["id"]: point["height"] for point in as_dict(validate(network))["points"]}


def ends(rows):
    return [row[:2] for row in rows]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("writer", WRITERS)
def test_every_method_gives_the_true_heights(read, cautions, writer, method):
    network = read(WRITERS[writer](*RUNS, method=method), "id,height,role\nA,10,fixed\n")
    heights = heights_of(network)
    assert sorted(heights) == ["3@1", "A", "B", "C", "P", "Q"]
    assert [heights[name] for name in "BCPQ"] == pytest.approx([HEIGHTS[name] for name in "BCPQ"], abs=3e-5)
    assert network.observations.usable.all() and not cautions(network)


def test_a_section_has_its_length_setups_and_run(read):
    text = gsi_level(["A", "1", "2", "B"], ["B", "1", "A"], method="BFFB")
    observations = read(text).observations
    assert observations.setups.tolist() == [3, 2] and observations.group.tolist() == ["run 1", "run 2"]
    assert observations.length[1] == pytest.approx(int(re.findall(r"574..6\+(\d+)", text)[-1]) / 1e4)
    assert observations.row.tolist() == [3, 20]


@pytest.mark.parametrize("units", ["0", "6", "17", "8607"])
def test_units_may_vary_from_word_to_word(read, used, cautions, units):
    network = read(gsi_level(["A", "1", "B"], units=units, method="BFFB"))
    assert used(network) == [("A", "B", pytest.approx(1.23456, abs=1.5e-3))] and not cautions(network)


@pytest.mark.parametrize(("method", "names"), [("BF", "123"), ("aBF", ["TP"] * 3), ("aBFFB", [""] * 3)])
@pytest.mark.parametrize("writer", ["gsi8", "gsi without heights", "m5", "m5 without heights"])
def test_no_gap_gives_a_wrong_height_difference(read, used, writer, method, names):
    runs = (["A", *names[:2], "B", ["P"], names[2], "C"], ["D", names[0], ["Q"], "A"])
    lines = WRITERS[writer](*runs, method=method).splitlines(keepends=True)
    turns = len(method.lstrip("a"))
    for size in (turns, turns + 1):
        for start in range(len(lines) - size + 1):
            for station, target, value in used(read("".join(lines[:start] + lines[start + size :]))):
                if station in HEIGHTS and target in HEIGHTS:
                    assert value == pytest.approx(HEIGHTS[target] - HEIGHTS[station], abs=3e-5), (start, size)


def test_a_gap_between_equal_ids_is_found_without_record_numbers(read, warned, used):
    lines = re.sub(r"(?m)^([14]1)\d{4}", r"\1....", gsi_level(["A", "X", "X", "X", "B", "C"])).splitlines()
    network = read("\n".join(lines[:5] + lines[8:]))
    assert ends(used(network)) == [("B", "C")]
    assert warned(network, "runs.lost_records")["line"] == 6
    reason = network.observations.unused[0]
    assert codes(reason) == ["records.in_line", "runs.lost_records"] and reason.figures["line"] == 6


def test_a_total_finds_a_gap_that_nothing_else_shows(read, cautions, warned, used):
    records = m5_run(["A", "TP", "TP", "TP", "B"], heights=False)
    network = read(addressed(records[:3] + records[5:] + m5_run(["A", "C"], "2")))
    assert ends(used(network)) == [("A", "C")]
    rise = warned(network, "runs.total_rise")
    assert (rise["line"], rise["total"], rise["run"]) == (8, "Sh", "1")
    assert figures(cautions(network), "runs.total_length")["total"] == "Db"


def moved(text, line, metres):
    """With the staff reading in that line of a GSI-8 file changed."""
    lines = text.splitlines()
    lines[line - 1] = re.sub(
        r"(33\d.08\+)(\d+)", lambda m: f"{m[1]}{int(m[2]) + round(metres * 1e5):08d}", lines[line - 1]
    )
    return "\n".join(lines)


def test_an_edited_reading_is_used_with_a_warning(read, warned, used):
    network = read(moved(gsi_level(["A", "1", "B"], ["B", "1", "A"]), 3, 0.02))
    assert used(network)[0] == ("A", "B", pytest.approx(1.25456))
    height, back_run = warned(network, "runs.other_height"), warned(network, "runs.back_run_differs")
    assert (height["line"], height["other"], height["off"]) == (3, 5, pytest.approx(0.02, abs=5e-6))
    assert (back_run["line"], back_run["other"], back_run["off"]) == (11, 3, pytest.approx(0.02, abs=5e-6))
    assert back_run["observation"] == network.observations.label(1)


def test_of_many_warnings_of_one_kind_the_last_gives_the_lines_of_the_rest(read, cautions):
    text = gsi_level(list("ABCDEFGHI"), method="BFFB", heights=False)
    lines = list(range(2, 34, 4))
    for line in lines:
        text = moved(text, line, 0.002)
    told = cautions(read(text))
    assert [note.figures["line"] for note in told] + told[-1].figures["lines"] == lines and len(told) == 6


@pytest.mark.parametrize(("error", "count"), [(0.002, 2), (0.5, 1)])
def test_the_two_differences_of_a_setup_are_compared(read, warned, used, error, count):
    network = read(moved(gsi_level(["A", "B", "C"], method="BFFB", heights=False), 2, error))
    apart = warned(network, "runs.halves_apart")
    assert (apart["line"], apart["off"]) == (2, pytest.approx(error, abs=5e-6))
    assert len(used(network)) == count


def test_turning_points_never_join_runs(read, cautions, used):
    network = read(gsi_level(["A", "1", "2", "TP3", "B"], ["C", "1", "2", "TP3", "D"]))
    assert ends(used(network)) == [("A", "B"), ("C", "D")] and not cautions(network)
    assert figures(network, "runs.turning_points")["ids"] == ["1", "2", "TP3"]


def test_a_large_number_out_of_the_count_is_a_mark(read, used):
    network = read(gsi_level(["A", "1", "740", "2", "B"], ["C", "1", "740", "D"]))
    assert ends(used(network)) == [("A", "740"), ("740", "B"), ("C", "740"), ("740", "D")]


@pytest.mark.parametrize(
    "runs",
    [
        (["A", "1", "50", "2", "B"], ["C", "1", "50", "2", "D"]),
        (["A", "1", "50", "2", "B"], ["50", "1", "A"]),
        (["A", "49", "50", "51", "B"], ["B", "51", "50", "49", "A"]),
        (["A", ("49", 9.9), "50", "B"], ["C", "50", ("49", 9.9), "D"]),
    ],
)
def test_a_doubtful_number_is_reported_and_the_points_table_settles_it(read, cautions, runs):
    text = gsi_level(*runs)
    (doubt,) = [note for note in cautions(read(text)) if note.code == "runs.perhaps_marks"]
    assert "50" in doubt.figures["ids"] and doubt.actions == (Action("points"),)
    settled = read(text, "id,height,role\n050,9.5,fixed\n")
    assert heights_of(settled)["A"] == pytest.approx(10.0, abs=3e-5)
    assert not re.search(r"\b50\b", " ".join(cautions(settled)))


@pytest.mark.parametrize("between", [["K1", "K2"], ["1001"]])
def test_marks_that_look_like_a_count_are_not_joined_silently(read, warned, between):
    text = gsi_level(["A", *between, "B"], ["C", *between, "D"])
    assert warned(read(text), "runs.perhaps_turning_points")["points"] == between
    listed = read(text, "\n".join(["id,height", *(f"{name}," for name in between)]))
    assert "runs.perhaps_turning_points" not in codes(listed)


def test_runs_that_stop_at_the_same_count_are_not_joined(read, cautions, used):
    network = read(gsi_level(["A", "1", "2"], ["B", "1", "2"]))
    assert ends(used(network)) == [("A", "2@1"), ("B", "2@2")] and "runs.kept_apart" in codes(cautions(network))


def test_a_run_that_goes_on_from_a_number_is_joined_with_a_warning(read, warned, used):
    network = read(gsi_level(["A", "49", "50"], ["50", "51", "A"]))
    assert ends(used(network)) == [("A", "50"), ("50", "A")]
    assert warned(network, "runs.small_numbers")["points"] == ["50"]


def test_numbered_intermediate_sights_join_only_where_the_heights_agree(read, warned, used):
    network = read(gsi_level(["A", [("1", 10.2), ("2", 10.3)], "B"], ["B", [("1", 10.2), ("2", 10.9)], "A"]))
    assert {row[1] for row in used(network)} == {"A", "B", "1", "2@1", "2@2"}
    assert warned(network, "runs.kept_apart")["ids"] == ["2"]


def test_a_closed_run_is_a_loop(read, used):
    network = read(m5_level(["A", "1", "2", "3", "A"]))
    assert ends(used(network)) == [("A", "2@1"), ("2@1", "A")]
    assert as_dict(validate(network))["summary"]["redundancy"] == 1


@pytest.mark.parametrize("options", [{}, {"sigma_per_setup": 0.2}])
def test_the_shared_backsight_cancels_between_two_intermediate_sights(read, options):
    network = read(gsi_level(["A", ["P", "Q"], "1", "B"]), **options)
    sigma = network.observations.sigma
    covariance = (network.correlation.toarray() + np.eye(3)) * np.outer(sigma, sigma)
    between = np.array([0, -1, 1])
    assert between @ covariance @ between == pytest.approx(0.2e-3**2 if options else 1e-6 * 0.024)


def test_start_heights_are_not_used(read):
    points = read(gsi_level(*RUNS)).points
    assert np.isnan(points.coordinates).all() and not points.roles.any()


def test_the_points_table_keeps_its_grid(read):
    network = read(m5_level(*RUNS), "id,east,north\nA,500000,5500000\n", crs="EPSG:25832")
    assert network.grid is not None


def test_withdrawn_and_repeated_records(read, used, cautions):
    records = m5_run(["A", "1", "B"])
    wrong = [record[:12] + "#####" + record[17:] for record in m5_run(["A", "1", "B"], seed=1)[2:5]]
    again = [*wrong, m5_record("TO  Station repeated"), records[2], wrong[1], m5_record("TO  Measurement repeated")]
    network = read(addressed(records[:2] + again + records[3:]))
    assert used(network) == [("A", "B", pytest.approx(1.23456))] and not cautions(network)
    assert [figures(network, code)["count"] for code in ("records.withdrawn", "records.text")] == [4, 2]


def test_repeats_without_a_mark_of_withdrawal(read, used, cautions):
    lines, other = (re.sub(r"(?m)^11\d{4}", "11....", gsi_level(["A", "1", "B"], seed=n)).splitlines() for n in (0, 1))
    for text in (lines[:2] + other[2:5] + lines[2:], lines[:3] + other[3:4] + lines[3:]):
        network = read("\n".join(text))
        assert used(network) == [("A", "B", pytest.approx(1.23456))] and not cautions(network)


def test_a_run_is_continued_after_another(read, used, cautions):
    whole = m5_run(["A", ("1", 10.1), "B", "2", "C"])
    ended = [m5_record("KD1        B", ("Sh", 1.23456, 5)), whole[-1]]
    resumed = [m5_record(f"TO  Cont-Line{1:>18}"), *whole[8:]]
    network = read(addressed(whole[:8] + ended + m5_run(["D", "A"], "2") + resumed))
    assert ends(used(network)) == [("A", "B"), ("D", "A"), ("B", "C")] and not cautions(network)
    assert network.observations.group.tolist() == ["run 1", "run 2", "run 1"]


@pytest.mark.parametrize("writer", [gsi_level, m5_level])
def test_an_inverted_staff(read, used, writer):
    network = read(writer(["A", ("Roof", 14.0), "B"]))
    assert used(network)[0] == ("A", "Roof", pytest.approx(4.0))
    assert figures(network, "runs.inverted")["count"] == 2


def test_german_names_in_m5(read, used):
    text = m5_level(*RUNS)
    german = text.replace("|Rb", "|Lr").replace("|Rf", "|Lv").replace("|Rz", "|Lz").replace("|HD", "|E ")
    assert used(read(german)) == used(read(text))


def test_a_collimation_test_between_runs_is_counted(read, used):
    staffs = (("A1", 331), ("B1", 332), ("B2", 336), ("A2", 335))
    test = [f"11....+000000{name} 32...0+00020000 {index}.08+00150000" for name, index in staffs]
    network = read("\n".join([gsi_level(["A", "B"]), *test, gsi_level(["B", "A"])]))
    assert ends(used(network)) == [("A", "B"), ("B", "A")] and network.observations.usable.all()
    assert figures(network, "records.collimation_test")["count"] == 4


@pytest.mark.parametrize("writer", [gsi_level, m5_level])
def test_a_file_that_is_cut_off(read, problems, used, writer):
    text = "\n".join(writer(["A", "B", "C"]).splitlines()[:7])[:-5]
    (problem,) = problems(text)
    assert problem.place.endswith("line 7") and problem.code in ("records.gsi.cut_word", "records.m5.cut_off")
    assert problem.actions == (Action("skip_unusable", True),)
    network = read(text, skip_unusable=True)
    assert ends(used(network)) == [("A", "B")] and network.observations.unused[-1].figures["line"] == 7


def test_the_row_limit(problems, monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 5)
    assert problems(gsi_level(*RUNS))[0].code == "files.too_many_rows"


def test_an_m5_file_of_another_instrument(problems):
    (problem,) = problems(addressed([m5_record("PI1   12", ("Y", 1.0, 3), ("X", 2.0, 3))]))
    assert problem.code == "records.m5.no_line"
