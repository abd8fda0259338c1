"""Identifiability, risk and assessments in the layers and the widgets."""

import sys
from dataclasses import fields

import numpy as np
import pytest
from qgis.PyQt.QtCore import QPointF
from qgis_tests.layers import THEMES, classes, levelling_table, run, shown

from misclosure.core.findings import Finding, Topic
from misclosure.core.messages import Message
from misclosure.core.options.questions import Questions
from misclosure.core.report.map_classes import SIMULATED_THEMES
from misclosure.core.report.plot import Plot, Regions, Series
from misclosure.core.report.section import Section
from misclosure.core.workflows.assess import assess
from misclosure.plugin.options.controls import OF_ADJUSTMENT, OF_ASSESSMENT
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.ui.option_form import Controls
from misclosure.ui.plots.view import PlotView
from misclosure.ui.results.related import related_to
from misclosure.ui.section_view import SectionView
from misclosure.ui.trust.assessment_view import AssessmentForm

TWO_LOOPS = [("A", "B", 1.0), ("B", "C", 1.009), ("C", "A", -2.0), ("B", "D", 0.5), ("D", "C", 0.501)]


def trilateration(**values):
    return run(*network_layers(EXAMPLES / "trilateration"), samples=500, **values)


def test_each_observation_is_in_one_class_of_each_simulated_theme(project):
    outcome = trilateration(identifiability=True, select=("23", "33", "36"))
    group = shown(project, outcome)
    for theme in SIMULATED_THEMES:
        group.set_theme(theme)
        found = classes(group.layer("observations"))
        assert all(len(labels) == 1 for labels in found.values())
        assert (found["36"], found["1"]) == (["inseparable"], ["not simulated"])
    assert found["23"] == ["0.5 to 0.7"]
    group.set_theme("p_identified")
    found = classes(group.layer("observations"))
    assert (found["23"], found["33"]) == (["75 % or more"], ["60 to 75 %"])
    group = shown(project, trilateration())
    assert sorted(group.layer("observations").styleManager().styles()) == sorted(THEMES)


def test_the_risk_layer_has_classes_causes_and_the_tolerance(project):
    outcome = trilateration(tolerance=15.0, select_points=("P2", "P9", "P10"))
    group = shown(project, outcome)
    found = classes(group.layer("risk"))
    assert [found[name] for name in ("P2", "P9", "P10")] == [["under 1 %"], ["10 to 50 %"], ["50 % or more"]]
    assert (found["P1"], found["A"]) == (["not simulated"], [])
    assert "15 mm" in group.layer("risk").renderer().legendSymbolItems()[0].label()
    link = next(feature for feature in group.layer("risk_links").getFeatures() if feature["id"] == "P9")
    path, cause = link.geometry().asPolyline(), group.layer("observations").getFeature(int(link["risk_observation"]))
    assert path[0].distance(cause.geometry().centroid().asPoint()) < 1e-6
    assert (path[-1].x(), path[-1].y()) == pytest.approx(outcome.result.positions[11])
    assert shown(project, trilateration()).layer("risk") is None


def test_partners_are_told_from_rivals_also_after_a_removal():
    result = run(None, levelling_table(TWO_LOOPS)).result
    assert [one.ids for one in related_to(result, {"observations": [0]}, "observations")] == [["3"], ["2"]]
    assert related_to(result, {"observations": [0, 1]}, "observations") == []
    rows = [("A", "B", 1.0), ("A", "B", 1.001), ("A", "B", 0.999), ("A", "C", 0.5), ("C", "B", 0.6)]
    result = run(None, levelling_table(rows), snoop=True).result
    assert [related_to(result, {"observations": [row]}, "observations")[0].rows for row in (3, 4)] == [[4], [3]]


def test_ids_from_the_selection_come_back_as_they_are():
    form, ids = Controls(OF_ADJUSTMENT), ["007", "a,b", 'say "c"', *map(str, range(10_000))]
    form.selected_ids = lambda key: ids if key == "observations" else []
    for name in ("select", "select_points"):
        form.controls[name].actions()[0].trigger()
    assert form.values() == {"select": tuple(ids)}


def test_every_question_has_a_control():
    names = {"topics" if option.name.startswith("topic_") else option.name for option in OF_ASSESSMENT}
    assert names == {field.name for field in fields(Questions)}
    form = AssessmentForm()
    assert form.questions() == Questions()
    form.set_entries({"v_tests": "distance(A,B)=2; east(A)=1", "topic_causes": False, "bias": "1,5", "focus": "007"})
    topics = Questions().topics[1:]
    assert form.questions() == Questions(topics, v_tests=("distance(A,B)=2", "east(A)=1"), bias=1.5, focus="007")


def test_a_tolerance_in_millimetres_is_not_taken_for_an_angle():
    result = trilateration(tolerance=15.0, select_points=("P9",)).result
    (section,) = assess(result, Questions(("risk",), focus="azimuth(P4,P5)")).sections
    assert "about 4 sigmas" in section.findings[0].text


def test_every_section_and_plot_is_shown():
    view, titles = SectionView(), []
    view.show()
    for section in assess(run(None, levelling_table(TWO_LOOPS), samples=200).result).sections:
        view.show_section(section)
        assert view.table.model().rowCount() == len(section.sheet)
        assert "--" not in view.findings.toPlainText()
        for page in view.plots:
            view.tabs.setCurrentWidget(page)
            titles.append(page.plot.name)
            assert len(page.chart.getPlotItem().items) >= len(page.plot.series)
    assert titles == ["density", "risk", "power", "roc", "partition"]


def test_regions_lie_where_their_cells_say():
    cells = np.zeros((9, 9), dtype=int)
    cells[5:, :4] = 2  # right of the middle, and below it
    line = Series("<b>", np.array([-4.0, -3.0]), np.array([0.0, 0.0]), "dashed")
    view = PlotView(Plot("p", "P", "", "x", "y", (line,), regions=Regions(cells, ("accepted", "undecided", "b"), 4)))
    view.resize(400, 400)
    view.show()
    view.grab()
    image, box = view.chart.grab().toImage(), view.chart.getViewBox()
    places = [view.chart.mapFromScene(box.mapViewToScene(QPointF(*at))) for at in ((2, -2), (-2, 2), (2, 2), (-2, -2))]
    assert [image.pixelColor(place).saturation() > 0 for place in places] == [True, False, False, False]
    assert "&lt;b&gt;" in view.legend.text()
    assert "undecided" not in view.legend.text()


def test_a_section_keeps_ids_as_text_and_does_without_pyqtgraph(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqtgraph", None)
    view, plot = SectionView(), Plot("p", "P", "", "x", "y", ())
    view.show_section(
        Section(
            "s",
            "S",
            (Finding(Topic.NOTE, Message("layer_input.heights_from_z_doubtful", unit="<b>&amp;")),),
            plots=(plot,),
        )
    )
    assert view.findings.toPlainText().endswith("in <b>&amp;. If that is wrong, set “Unit of heights”.")
    assert not view.grab().isNull()
    assert view.tabs.currentWidget().chart.picture.isValid()
