"""What the Job page knows before a run: the likely layers, every problem with its cure, and the options that matter."""

import math

import pytest
from qgis.PyQt import sip
from qgis_tests.layers import (
    PAIRS,
    PLACES,
    distance_rows,
    layer,
    levelling_table,
    line_layer,
    observation_table,
    point_layer,
    run,
    settled,
    shown,
)

from misclosure.core.errors import InputError
from misclosure.core.model.job import Job
from misclosure.plugin.input.likely_layers import likely_layers
from misclosure.ui.input.page import JobPage

US_FOOT = 1200 / 3937


@pytest.fixture
def page(project):
    page = JobPage(project)
    page.glancer.pause.setInterval(0)
    page.preselection.soon.setInterval(0)
    page.restore()
    page.show()
    yield page
    page.glancer.runner.abandon(wait=True)
    sip.delete(page)


def lines(name, field, pairs=PAIRS, value=lambda length: round(length + 0.004, 3), unit=1.0, crs="EPSG:25832"):
    ends = [[[part / unit for part in PLACES[point]] for point in pair] for pair in pairs]
    rows = [("LINESTRING({!r} {!r}, {!r} {!r})".format(*a, *b), value(math.dist(a, b))) for a, b in ends]
    return layer(name, "LineString", f"{field}:double", rows, crs)


def looked(page):
    page.preselection.soon.timeout.emit()
    settled(page.glancer)
    return page.observations.layers + page.points.layers


def press(page, label):
    (button,) = [button for card in page.cards.cards for button in card.buttons if button.text() == label]
    button.click()
    settled(page.glancer)


def open_problems(page):
    settled(page.glancer)
    return [obstacle.code for obstacle in page.cards.obstacles]


def in_sight(page):
    settled(page.glancer)
    return {row.names[0] for row in page.options.rows.by_option.values() if row.isVisibleTo(page)}


def test_what_only_resembles_a_survey_is_not_preselected(project):
    bent = [("LINESTRING(500000 5500000, 500200 5499990, 500400 5500000)", "A", "B", 400.5, 1)]
    project.addMapLayers(
        [
            point_layer(),
            lines("drains, which form no loop", "pipe_m", ["AE", "BE", "CE", "DE"]),
            lines("streets, with the length that QGIS computed", "len_m", value=lambda length: round(length, 2)),
            lines("fences, with another number", "cost", value=lambda length: 30 * length),
            layer("roads", "LineString", "from:string to:string distance:double direction:int", bent),
        ]
    )
    shown(project, run(point_layer(), line_layer()))
    assert likely_layers(project) == (None, None)


def test_a_table_finds_its_points_by_name_but_not_by_mere_numbers(project):
    trees = layer("trees", "Point", "id:int", [(f"POINT({number} 0)", number) for number in range(1, 9)])
    runs = levelling_table([("1", "2", 0.5), ("2", "1", -0.5)])
    project.addMapLayers([trees, runs])
    assert likely_layers(project) == (runs, None)
    project.removeMapLayer(runs)
    points, sights = project.addMapLayers([point_layer(), observation_table(distance_rows())])
    assert likely_layers(project) == (sights, points)


def test_a_proposal_changes_nothing_and_does_not_return_once_removed(page, project):
    points, sights = project.addMapLayers([point_layer(), lines("sights", "measured")])
    project.setDirty(False)
    assert looked(page) == [sights, points] and not project.isDirty()
    page.remember_on_saving()
    assert page.entry.read().job == Job()
    page.preselection.remove_button.click()
    assert looked(page) == [] and page.preselection.isHidden()
    page.remember_on_saving()
    page.restore()
    assert looked(page) == []


def test_files_replace_a_proposal_and_are_never_joined_by_one(page, project, tmp_path):
    (tmp_path / "runs.csv").write_text("from,to,dh,sigma\nA,B,1,1\nB,A,-1,1\n")
    project.addMapLayers([point_layer(), line_layer()])
    assert looked(page)
    page.add_files([str(tmp_path / "runs.csv")])
    assert looked(page) == [] and len(page.entries) == 1
    page.remember_on_saving()
    page.restore()
    assert looked(page) == [] and len(page.entries) == 1


def test_distances_in_the_feet_of_the_crs_are_offered_as_feet(page, project):
    in_feet = {"crs": "EPSG:2263", "unit": US_FOOT}
    project.addMapLayers([point_layer(**in_feet), lines("sights", "taped", **in_feet)])
    looked(page)
    assert "in feet?" in page.cards.cards[0].sentence.text()
    press(page, "Yes, horizontal")
    page.options.set_entries({"distance_mm": "2"})
    assert page.job().read()[0].observations.value[0] == pytest.approx(math.dist(PLACES["A"], PLACES["C"]), abs=0.002)


def test_problems_behind_a_question_show_with_it_and_each_button_cures(page, tmp_path):
    (tmp_path / "sights.csv").write_text("from,to,direction,distance\nA,B,0,100\nA,C,50,7x\nB,A,0,100\nB,C,350,70.7\n")
    (tmp_path / "marks.csv").write_text("id,x,y\nA,0,0\nB,100,0\nC,50,50\n")
    page.add_files([str(tmp_path / "sights.csv"), str(tmp_path / "marks.csv")])
    page.options.set_entries({"position_mm": "five", "alpha": "2"})
    at_first = open_problems(page)
    assert len(at_first) == 6 and {"checks.no_sigma", "tables.xy_order", "option_value.not_number"} < set(at_first)
    page.options.set_entries({})
    settled(page.glancer)
    with pytest.raises(InputError) as refusal:
        page.job().run()
    assert page.shows(refusal.value)
    press(page, "gon")
    press(page, "x is east")
    page.options.set_entries({"distance_mm": "2", "angle_sigma": "1"})
    (left,) = open_problems(page)
    assert left in at_first
    press(page, "Skip unusable observations")
    assert open_problems(page) == [] and page.points.files[0].options == {"xy_order": "en"}
    assert page.job().run().result.summary["redundancy"] > 0


def test_a_problem_of_the_files_together_shows_before_a_run(page, tmp_path):
    (tmp_path / "sights.csv").write_text("from,to,distance,sigma\nA,B,100,2\nA,C,70.7,2\nB,C,70.7,2\n")
    (tmp_path / "marks.csv").write_text("id,east,north,role\nA,0,0,fixed\nB,100,0,weighted\nC,50,50,free\n")
    page.add_files([str(tmp_path / "sights.csv"), str(tmp_path / "marks.csv")])
    assert open_problems(page) == ["checks.no_control_sigma"]


def test_the_cure_for_a_refused_run_is_set_on_the_file_that_has_the_problem(page, tmp_path):
    for name in ("one.csv", "two.csv"):
        (tmp_path / name).write_text(f"id,x,y\n{name},0,0\n")
    page.add_files([str(tmp_path / "one.csv"), str(tmp_path / "two.csv")], as_control=True)
    settled(page.glancer)
    problem = page.cards.obstacles[1].problems[0]
    assert page.apply(problem.actions[1], problem)
    assert [file.options for file in page.points.files] == [{}, {"xy_order": "ne"}]


def test_only_the_options_that_matter_are_in_sight(page, project):
    tolerance = {"position_mm", "standard"}
    assert in_sight(page) == set()
    page.observations.choose(project.addMapLayer(levelling_table([("A", "B", 0.5), ("B", "A", -0.5)])))
    assert in_sight(page) == tolerance
    page.observations.choose(project.addMapLayer(lines("sights", "distance")))
    page.points.choose(project.addMapLayer(point_layer()))
    assert in_sight(page) == {"distance_mm", "reduce", *tolerance}
    page.options.controls["reduce"].setChecked(True)
    page.instruments.add()
    assert in_sight(page) == {"reduce", "geoid_height", "mean_height", *tolerance}
    page.options.boxes["distance_mm"].open()
    assert "distance_mm" in in_sight(page)


def test_the_date_of_the_survey_is_kept_and_outdates_nothing(page):
    changes = []
    page.changed.connect(lambda: changes.append(True))
    page.survey_date.textEdited.emit("March 2026")
    page.remember_on_saving()
    assert not changes
    page.restore()
    assert (page.survey_date.text(), page.stated().options) == ("March 2026", {"survey_date": "March 2026"})
    assert page.kept_line.isHidden()
