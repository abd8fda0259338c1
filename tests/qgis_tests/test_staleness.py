"""No verdict outlives what it was made from."""

import os
import shutil
import sqlite3
import time
from contextlib import closing

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog
from qgis_tests.layers import layer, levelling_table, run, settled, shown, warned
from qgis_tests.test_layout import add_layout, printed

from misclosure.core.errors import InputError
from misclosure.core.model.job import JobFile
from misclosure.plugin.compat import make_field
from misclosure.plugin.layers.result_group import LAYERS
from misclosure.plugin.print_layout.guard import LABEL, holds
from misclosure.plugin.processing.adjust_algorithms import AdjustAlgorithm
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.plugin.project.geopackage import save_layers
from misclosure.ui.input.watching import POLL
from misclosure.ui.investigating.page import InvestigatePage
from misclosure.ui.results.page import ResultPage
from misclosure.ui.results.report_menu import ReportMenu
from support.messages import codes


def ran(session):
    session.run()
    while session.runner.busy:
        QgsApplication.processEvents()
        time.sleep(0.002)
    QgsApplication.processEvents()
    return session.result


def sections(error=0.0):
    return levelling_table([("A", "B", 1.0), ("A", "B", 1.001), ("A", "B", 0.999), ("A", "B", 1.0 + error)])


def write(path, error):
    """As another program would."""
    draft, options = path.with_name(f"draft{path.suffix}"), QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = path.suffix[1:].upper(), "runs"
    QgsVectorFileWriter.writeAsVectorFormatV3(
        sections(error), str(draft), QgsProcessingContext().transformContext(), options
    )
    os.replace(draft, path)
    return str(path)


@pytest.mark.parametrize("name", ["runs.csv", "runs.xlsx"])
def test_a_changed_file_is_read_as_it_is_now(session, project, tmp_path, name):
    runs = project.addMapLayer(QgsVectorLayer(write(tmp_path / name, 0), "runs", "ogr"))
    session.input.observations.choose(runs)
    assert ran(session).verdict.state == "passed"
    write(tmp_path / name, 0.05)
    assert ran(session).verdict.state == "failed"
    session.input.job()  # as a plan does
    assert session.result is not None
    write(tmp_path / name, 0)
    given = {"OBSERVATIONS": runs, "OUTPUT_POINTS": "memory:", "OUTPUT_OBSERVATIONS": "memory:"}
    assert (
        AdjustAlgorithm().create().run(given, QgsProcessingContext(), QgsProcessingFeedback())[0]["STATE"] == "passed"
    )
    assert session.result is None


def test_a_layer_whose_file_changes_outdates_the_result_at_once(session, project, tmp_path):
    session.input.observations.choose(project.addMapLayer(QgsVectorLayer(write(tmp_path / "runs.csv", 0), "runs")))
    assert ran(session) is not None
    write(tmp_path / "runs.csv", 0.05)
    QgsApplication.instance().applicationStateChanged.emit(Qt.ApplicationState.ApplicationActive)
    assert session.result is None


def test_a_changed_file_under_unsaved_edits_warns(project, tmp_path):
    runs = project.addMapLayer(QgsVectorLayer(write(tmp_path / "runs.csv", 0), "runs", "ogr"))
    run(None, runs)
    runs.startEditing()
    runs.changeAttributeValue(1, 2, "1.0002")
    runs.commitChanges(False)
    runs.changeAttributeValue(1, 2, "1.0003")
    assert "has changed" not in str(run(None, runs).result.verdict)
    write(tmp_path / "runs.csv", 0.05)
    assert "layer_input.behind_file" in codes(warned(run(None, runs)))
    runs.rollBack()


def test_a_project_notices_that_its_results_were_replaced(session, project, tmp_path):
    path, job = tmp_path / "results.gpkg", str(tmp_path / "job.qgz")
    group = shown(project, run(None, sections()))
    save_layers(group.layers(), path, project, LAYERS)
    assert project.write(job)
    assert project.read(job)
    assert not group.check_replaced()
    save_layers(shown(project, run(None, sections(0.05))).layers(), path, project, LAYERS)
    assert project.read(job)
    session.start_over()
    assert group.node().name().startswith("Misclosure: out of date")
    assert group.theme == "w"
    for theme in ("w", "mdb"):
        group.set_theme(theme)
        assert "Passed" not in group.layer("observations").metadata().abstract()
    assert "replaced by another run" in session.iface.messageBar().pushMessage.call_args[0][1]
    assert not shown(project, run(None, sections())).check_replaced()


def stamped(layout):
    assert holds(layout) == (layout.itemById(LABEL).currentText() == "")
    return not holds(layout)


def laid_out(session, runs):
    session.input.observations.choose(session.group.project.addMapLayer(runs))
    ran(session)
    return add_layout(session.group, session.outcome)


def test_a_layout_is_stamped_by_an_edit_and_by_another_verdict(session):
    runs = sections()
    layout = laid_out(session, runs)
    assert not stamped(layout)
    runs.startEditing()
    runs.changeAttributeValue(1, 2, 1.5)
    assert stamped(layout)
    runs.rollBack()
    ran(session)
    assert not stamped(layout)
    session.input.options.set_entries({"overall_level": "fixed", "overall_alpha": "0.9"})
    assert ran(session).verdict.state == "failed"
    assert stamped(layout)


def test_virtual_and_joined_fields_outdate_the_result(session, project):
    runs, notes = project.addMapLayers([sections(), layer("notes", None, "name:string text:string", [("A", "old")])])
    session.input.observations.choose(runs)
    index = runs.addExpressionField("2", make_field("weight", float))
    assert ran(session) is not None
    runs.updateExpressionField(index, "0.2")
    QTest.qWait(POLL + 100)
    assert session.result is None
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(notes)
    join.setJoinFieldName("name")
    join.setTargetFieldName("from")
    runs.addJoin(join)
    assert ran(session) is not None
    notes.startEditing()
    notes.changeAttributeValue(1, 1, "new")
    assert session.result is None
    assert ran(session) is not None
    project.removeMapLayer(notes.id())
    assert session.result is None


@pytest.mark.parametrize(("name", "warns"), [(1.2, True), (12.0, False)])
def test_fractional_ids_in_a_real_field_warn(name, warns):
    runs = layer("runs", None, "from:double to:double dh:double sigma:double", [(1.0, name, 1.0, 1.0)] * 2)
    findings = run(None, runs).result.verdict.findings
    assert any(one.warning and one.code == "layer_input.fractional_ids" for one in findings) == warns


def test_added_figures_leave_a_layout_and_the_pdf_says_that_it_passed_it_over(session, tmp_path):
    layout = laid_out(session, sections())
    session.input.options.set_entries({"identifiability": True, "tolerance": "5", "samples": "1000"})
    assert ran(session).settings.identifiability
    assert not stamped(layout)
    bar, menu = QgsMessageBar(), ReportMenu(session.parent(), session, lambda: None)
    session.iface.messageBar = lambda: bar
    menu.write_pdf(tmp_path / "report.pdf")
    settled(menu.runner)
    assert f"“{layout.name()}”, because that layout was made with other settings" in bar.currentItem().text()
    simulated = add_layout(session.group, session.outcome)
    session.input.options.set_entries({"identifiability": True, "tolerance": "2", "samples": "1000"})
    ran(session)
    assert stamped(simulated)


def test_an_unticked_class_is_refused_like_a_filter(session, tmp_path):
    laid_out(session, sections(0.05))
    tested = session.group.layer("observations")
    key = next(item.ruleKey() for item in tested.renderer().legendSymbolItems() if "largest" in item.label())
    tested.renderer().checkLegendSymbolItem(key, False)
    with pytest.raises(InputError, match="unticked classes.*the largest"):
        add_layout(session.group, session.outcome)
    with pytest.raises(InputError, match="unticked classes"):
        printed(session.group, session.outcome, tmp_path / "report.pdf")


def test_a_result_that_was_not_watched_is_named_as_earlier(session, project):
    shown(project, run(None, sections()))
    project.setDirty(False)
    session.start_over()
    assert session.group.node().name().startswith("Misclosure: passed (earlier run)")
    assert not project.isDirty()
    assert "earlier" not in shown(project, run(None, sections())).node().name()


def test_the_investigate_page_shows_the_two_phases(session, project):
    page, (points, runs) = InvestigatePage(session), project.addMapLayers(list(network_layers(EXAMPLES / "levelling")))
    session.input.points.choose(points)
    session.input.observations.choose(runs)
    session.input.options.set_entries({"two_phase": True, "snoop": True})
    ran(session)
    assert "In phase 2" in page.phases.text()
    session.outdate("Edited")
    assert page.phases.isHidden()


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
@pytest.mark.parametrize("in_project", [True, False])
def test_an_outside_edit_of_a_geopackage_outdates_the_result(session, project, tmp_path, journal, in_project):
    path = write(tmp_path / "runs.gpkg", 0)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(f"PRAGMA journal_mode = {journal}")
        if in_project:
            session.input.observations.choose(project.addMapLayer(QgsVectorLayer(f"{path}|layername=runs", "runs")))
        else:
            session.input.observations.set_files([JobFile(path, layer="runs")])
        assert ran(session).verdict.state == "passed"
        if in_project:
            other.execute("CREATE TABLE notes (text)")
        session.input.check()
        assert session.result is not None
        other.execute("UPDATE runs SET dh = 1.05 WHERE fid = 4")
        deadline = time.monotonic() + 20
        while session.result is not None:
            assert time.monotonic() < deadline
            QTest.qWait(5)
        assert ran(session).verdict.state == "failed"


def test_a_missing_file_is_found_again_with_its_decisions(session, tmp_path, monkeypatch):
    page, site = session.input, shutil.copytree(EXAMPLES / "job", tmp_path / "site")
    page.file_bar.open(str(site / "job.json"))
    result = ran(session)
    page.decisions.decide(result, "disable", [result.observations.columns["id"].tolist().index("day2:5")])
    before = ran(session).summary
    (site / "field").mkdir()
    (site / "day1.gsi").rename(site / "field" / "day1.gsi")
    (site / "day2.gsi").rename(site / "field" / "second.gsi")
    for wrong_or_right, missing in ((site / "levels.csv", 2), (site / "field" / "second.gsi", 0)):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, path=wrong_or_right: (str(path), ""))
        page.observations.entries[1].summary.linkActivated.emit("open:")
        assert sum(entry.is_missing for entry in page.observations.entries) == missing
    result = ran(session)
    assert result.summary["omega"] == pytest.approx(before["omega"])
    columns = result.observations.columns
    assert columns["id"][columns["status"] == "disabled"].tolist() == ["second:5"]


def reopened(session, project, path):
    assert project.read(str(path))
    session.start_over()
    settled(session.earlier.runner)


@pytest.mark.parametrize("change", ["none", "value", "gone", "later_format"])
def test_a_moved_project_opens_with_its_verdict_unless_a_file_has_changed(session, project, tmp_path, change):
    page, folder = ResultPage(session), tmp_path / "office"
    folder.mkdir()
    rows = "from,to,dh,sigma_mm\nA,B,1.000,1\nA,B,1.001,1\nA,B,0.999,1\nA,B,1.050,1\n"
    (folder / "levels.csv").write_text(rows)
    session.input.add_files([str(folder / "levels.csv")])
    project.setFileName(str(folder / "job.qgs"))
    assert ran(session).verdict.state == "failed"
    said = [view.sentence.text() for view in page.cards.cards]
    if change == "later_format":
        project.writeEntry("misclosure", "run", '{"format": 2}')
    assert project.write()
    project.clear()
    session.start_over()
    folder = folder.rename(tmp_path / "site")
    if change == "value":
        (folder / "levels.csv").write_text(rows.replace("1.050", "1.000"))
    elif change == "gone":
        (folder / "levels.csv").unlink()
    reopened(session, project, folder / "job.qgs")
    opening = {"none": "Earlier run", "later_format": "The result's layers were not saved"}.get(change, "Out of date")
    assert page.verdict.headline.text().startswith(opening)
    assert (page.verdict.state, session.result) == ("failed" if change == "none" else "none", None)
    assert [view.sentence.text() for view in page.cards.cards] == ([] if change == "later_format" else said)
    assert not any(view.off_button.isVisibleTo(view) for view in page.cards.cards)
