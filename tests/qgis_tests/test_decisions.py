"""Decisions: what they are applied to, how the project keeps them, and the same in Processing."""

import json
from dataclasses import replace

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt import sip
from qgis_tests.layers import job, layer, levelling_table, line_layer, run, warned

from misclosure.core.messages import Action
from misclosure.core.workflows.job_decisions import actions_for, decided
from misclosure.plugin.processing.adjust_algorithms import AdjustAlgorithm
from misclosure.plugin.project.examples import EXAMPLES, load_example, network_layers
from misclosure.plugin.project.saved import ProjectEntry, SavedInput
from misclosure.ui.input.page import JobPage
from support.messages import figures

RUNS = [("A", "B", 1.0), ("A", "B", 1.0), ("A", "B", 1.05), ("A", "B", 1.001), ("B", "C", 2.0), ("B", "C", 2.001)]


def after(decisions, points, observations, **values):
    given = job(points, observations, **values)
    return replace(given, job=replace(given.job, decisions=decisions)).run()


def switched_off(outcome):
    columns = outcome.result.observations.columns
    return columns["id"][columns["status"] == "disabled"].tolist()


@pytest.fixture
def page(project):
    page = JobPage(project)
    for form, chosen in zip(page.forms.values(), load_example("trilateration", project)):
        form.choose(chosen)
    yield page
    sip.delete(page)


def test_a_decision_gives_the_result_of_the_setting_and_is_stated():
    layers = network_layers(EXAMPLES / "trilateration")
    first = run(*layers).result
    result = after(decided(decided((), first, "disable", [22], ""), first, "free", [0], ""), *layers).result
    assert result.summary == run(*layers, disable=("23",), free=("A",)).result.summary
    assert figures(result.verdict.headline, "user_decisions.applied.switched_off") == {
        "count": 2,
        "observations": ["23"],
    }
    assert "Switched off by the user: observation 23." in str(result.verdict)


@pytest.mark.parametrize(
    ("row", "rows"),
    [
        (0, RUNS[1:]),  # the number is now that of a repeat with the same value
        (2, [*RUNS[:2], ("B", "A", 1.05), *RUNS[3:]]),
        (5, RUNS[:5]),
    ],
)
def test_a_decision_does_not_pass_to_another_row(row, rows):
    decisions = decided((), run(None, levelling_table(RUNS)).result, "disable", [row], "")
    assert switched_off(after(decisions, None, levelling_table([*RUNS, ("A", "C", 3.0)]))) == [str(row + 1)]
    outcome = after(decisions, None, levelling_table(rows))
    assert (switched_off(outcome), outcome.lapsed) == ([], decisions)
    assert outcome.result.verdict.headline.endswith("1 decision could not be applied.")
    assert figures(warned(outcome), "user_decisions.quoted")["decision"] == decisions[0].message


@pytest.mark.parametrize(("row", "rows", "now"), [(2, RUNS[1:], "2"), (1, [RUNS[4], *RUNS], "3")])
def test_a_decision_follows_its_row(row, rows, now):
    decisions = decided((), run(None, levelling_table(RUNS)).result, "disable", [row], "")
    outcome = after(decisions, None, levelling_table(rows))
    assert (switched_off(outcome), outcome.lapsed) == ([now], ())


def test_a_decision_outlasts_a_reduction_and_another_factor_on_the_sigmas():
    layers = network_layers(EXAMPLES / "total_station")
    result = run(*layers, reduce=True, geoid_height=47).result
    rows = [result.observations.columns["type"].tolist().index(kind) for kind in ("distance", "direction")]
    outcome = after(decided((), result, "disable", rows, ""), *layers, scale_sigmas=2.0)
    assert (len(switched_off(outcome)), outcome.lapsed) == (2, ())


def test_a_control_coordinate_is_switched_off_for_as_long_as_its_point_is_weighted():
    rows = [("A", 10.0, 1.0, "weighted"), ("B", 11.0, 1.0, "weighted"), ("C", None, None, "free")]
    layers = (
        layer("marks", None, "id:string height:double sigma_height:double role:string", rows),
        levelling_table(RUNS),
    )
    result = run(*layers).result
    decisions = decided((), result, "disable", [len(RUNS)], "")
    assert switched_off(after(decisions, *layers)) == ["A.height"]
    assert after(decided(decisions, result, "fix", [0], ""), *layers).lapsed == decisions
    assert [actions_for(result, "points", row) for row in (0, 2)] == [["fix", "free"], []]


def test_switching_off_one_of_an_inseparable_group_settles_nothing():
    table = levelling_table([*RUNS[:2], ("B", "C", 2.05), ("C", "A", -3.0)])
    verdict = after(decided((), run(None, table).result, "disable", [2], ""), None, table).result.verdict
    assert (verdict.state, set(verdict.explanations[0].causes[0].observations)) == ("unsettled", {2, 3})
    assert "C" in figures(verdict, "explanations.at_stake")["points"]


def test_a_remedy_is_one_step_of_the_log_and_is_kept_with_the_project(page, project):
    result = page.job().run().result
    remedy = (Action("estimate", ("constant",)), Action("disable", ("23",)), Action("scale_sigmas", 2.0))
    page.decisions.apply(result, remedy)
    after = page.job().run().result
    assert (after.settings.estimate, after.settings.disable) == (("constant",), ("23",))
    assert after.network.observations.sigma == pytest.approx(2 * result.network.observations.sigma)
    page.remember()
    assert ProjectEntry(project, SavedInput).read().job.decisions == page.decisions.current
    page.decisions.undo()
    assert page.job().run().result.summary == result.summary


def test_processing_applies_an_explanation_by_its_number():
    points, observations = network_layers(EXAMPLES / "trilateration")
    given = {"POINTS": points, "OBSERVATIONS": observations, "APPLY": 1}
    outputs = {"OUTPUT_POINTS": "memory:", "OUTPUT_OBSERVATIONS": "memory:"}
    found, done = AdjustAlgorithm().create().run({**given, **outputs}, QgsProcessingContext(), QgsProcessingFeedback())
    assert (done, found["STATE"]) == (True, "passed")
    assert "with observation 23 switched off" in found["VERDICT"]


def test_a_boundary_layer_that_leaves_the_project_is_missed(page, project):
    boundary = project.addMapLayer(line_layer())
    page.options.set_entries({"position_mm": "50"})
    page.options.boundary.choose(boundary)
    name = boundary.name()
    project.removeMapLayer(boundary.id())
    assert figures(page.job().run().result.verdict.headline, "job_page.lost_boundary") == {"layer": name}
    page.options.boundary.activated.emit(0)
    assert page.job().notes == ()


def test_the_opposite_action_takes_a_decision_back(page):
    log = page.decisions
    for actions in (("disable", "enable"), ("free", "fix")):
        for action, count in zip(actions, (1, 0)):
            log.decide(page.job().run().result, action, [0])
            assert len(log.current) == count
    log.undo()
    assert [one.message for one in log.current] == ["Freed: point A"]
    log.redo()
    assert log.current == ()


def test_decisions_stay_with_their_layer_and_their_project(page, project):
    page.decisions.decide(page.job().run().result, "disable", [22])
    own, twin = page.observations.layer, load_example("trilateration", project)[1]
    page.observations.choose(twin)
    assert (page.job().decisions, page.decisions.done) == ((), [])
    page.observations.choose(own)
    assert switched_off(page.job().run()) == ["23"]
    page.remember()
    assert ProjectEntry(project, SavedInput).read().job.decisions == page.decisions.current
    project.clear()
    page.restore()
    assert page.decisions.all == ()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (json.dumps({"format": 3, "options": {"snoop": True}}), "project.later_format"),
        (json.dumps({"format": 1, "options": {"snoop": True}, "decisions": [{"id": "23"}]}), "project.damaged"),
        (
            json.dumps({"format": 2, "options": {"snoop": True}, "job": {"misclosure_job": 1, "hold": 3}}),
            "project.damaged",
        ),
        ("[", "project.damaged"),
    ],
)
def test_what_cannot_be_read_is_refused_whole_and_not_overwritten(page, project, text, code):
    chosen = page.observations.layer
    project.writeEntry("misclosure", "input", text)
    page.restore()
    assert (page.entry.refusal.problems[0].code, page.options.values()) == (code, {})
    page.observations.choose(chosen)
    page.remember_on_saving()
    assert project.readEntry("misclosure", "input")[0] == text


def test_an_entry_without_a_version_is_of_the_first(project):
    project.writeEntry("misclosure", "input", json.dumps({"options": {"snoop": True}}))
    assert ProjectEntry(project, SavedInput).read().options == {"snoop": True}


@pytest.mark.parametrize(
    "change",
    [
        lambda page: page.points.layer.startEditing() and page.points.layer.deleteFeature(1),
        lambda page: page.observations.layer.setSubsetString("value > 400"),
        lambda page: page.points.layer.setCrs(QgsCoordinateReferenceSystem("EPSG:25832")),
        lambda page: page.points.layer.setDataSource("Point?field=id:string", "other", "memory"),
        lambda page: page.project.removeMapLayer(page.points.layer.id()),
        lambda page: page.options.controls["two_phase"].toggle(),
    ],
    ids=["edit", "filter", "crs", "source", "removal", "option"],
)
def test_a_change_of_the_input_is_noticed(page, change):
    noticed = []
    page.changed.connect(lambda: noticed.append(True))
    change(page)
    assert noticed


def test_processing_takes_decisions_and_the_two_phases():
    points, observations = network_layers(EXAMPLES / "levelling")
    given = {"POINTS": points, "OBSERVATIONS": observations, "TWO_PHASE": True, "DISABLE": "26", "FREE": "BM2"}
    outputs = {"OUTPUT_POINTS": "memory:", "OUTPUT_OBSERVATIONS": "memory:"}
    found, done = AdjustAlgorithm().create().run({**given, **outputs}, QgsProcessingContext(), QgsProcessingFeedback())
    assert (done, found["STATE"]) == (True, "passed")
    assert all(words in found["VERDICT"] for words in ("user: observation 26", "user: point BM2", "hase 2"))
