"""Identifiability, risk and the Trust page in the real desktop. `test_desktop.py` runs it."""

import threading
from contextlib import contextmanager

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtWidgets import QDialog

desktop = Desktop()
desktop.plugin.open_example("trilateration")
dock = desktop.plugin.dock
trust, bar, session = dock.trust.advanced, dock.results.map_bar, dock.session


@contextmanager
def held(module, name):
    """Makes a function of the core wait until it is cancelled, so that nothing depends on timing."""
    module, started = desktop.module(module), threading.Event()

    def waiting(*arguments):
        started.set()
        while started.wait():
            arguments[-1].check()
            threading.Event().wait(0.01)

    usual = getattr(module, name)
    setattr(module, name, waiting)
    yield started
    setattr(module, name, usual)


def answered():
    desktop.wait(lambda: not dock.trust.question.busy)
    return dock.trust.question.glance.headline.text()


def assess():
    trust.assess_button.click()
    desktop.wait(lambda: not trust.runner.busy)


def rivals_light_up_without_a_simulation():
    assert not trust.assess_button.isEnabled()
    dock.input.options.set_entries({"samples": "500", "tolerance": "15", "select_points": "P9"})
    desktop.run()
    table = dock.results.tables["observations"]
    table.selectRow(0)
    assert (session.selected_ids("observations"), list(table.model().lit)) == (["23"], [7])
    assert dock.results.key.text().endswith("Easily blamed in its place: 8")
    desktop.wait(lambda: dock.group.layer("observations") in desktop.canvas.layers())
    assert len(dock.link.highlight.bands) == 4  # the rival's glow, the halo, the line itself and its mark


def a_cancelled_simulation_leaves_the_result_current():
    with held("plugin.jobs.adjust", "run_applied") as started:
        bar.more.click()
        desktop.wait(started.is_set)
        dock.cancel_button.click()
        desktop.wait(lambda: dock.task is None)
    assert (dock.results.verdict.state, dock.group.stale) == ("failed", False)
    assert bar.buttons["w"].isChecked()
    assert "identifiability" not in dock.input.options.values()


def one_click_simulates_a_theme():
    bar.more.click()
    desktop.wait(lambda: dock.task is None)
    assert (dock.group.theme, bar.more.isChecked(), dock.group.stale) == ("p_identified", True, False)
    assert dock.input.options.values()["identifiability"]
    assert session.selected_ids("observations") == ["23"]
    bar.more.menu().actions()[1].trigger()
    assert (dock.task, dock.group.theme, bar.more.text()) == (None, "mib", "MIB / MDB")
    dock.group.layer("observations").selectByExpression("id = '36'")
    assert "Inseparable from it: 32, 35" in dock.results.key.text(), dock.results.key.text()


def the_risk_leads_to_its_cause():
    dock.group.layer("risk").selectByExpression("id = 'P9'")
    assert session.selected_ids("points") == ["P9"]
    assert [dock.group.layer(key).selectedFeatureCount() for key in ("points", "risk")] == [1, 0]
    assert dock.results.key.text().endswith("Causes the worst risk: 33")
    trust.form.controls["focus"].actions()[0].trigger()
    assert trust.form.questions().focus == "P9"


def assess_and_adapt():
    dock.pages.setCurrentWidget(dock.trust)
    assert "has not passed its tests" in answered() and not trust.isVisible()
    dock.trust.advanced_button.click()
    trust.form.controls["topic_rules"].setChecked(False)
    assess()
    assert trust.assessment.result is dock.outcome.result
    assert dock.minimumSizeHint().height() < 500
    assert dock.minimumSizeHint().width() < 480
    trust.view.findings.anchorClicked.emit(QUrl("finding:0"))
    assert (session.selected_ids("observations"), trust.view.table.rows()) == (["23"], [0])
    trust.view.table.sort_by("name", False)
    assert trust.view.table.model().index(0, 0).data(Qt.ItemDataRole.DisplayRole).startswith("centring:")
    trust.view.table.selectRow(0)
    (station,) = session.selected_ids("points")
    before = [section.name for section in trust.assessment.sections]
    trust.adapt_button.click()
    desktop.wait(lambda: not trust.runner.busy)
    assert trust.assessment.questions.adapt == f"centring:{station}"
    assert [section.name for section in trust.assessment.sections] == before
    assert trust.view.section.name == "adapted"
    assert station in trust.view.findings.toPlainText()


def a_change_greys_the_assessment_and_closes_its_windows():
    trust.sections.choose("after_testing")
    plot = trust.view.plots[0]
    plot.larger.click()
    assert plot.dialog.isVisible()
    trust.form.controls["focus"].setText("<i>")
    assert (trust.assessment, trust.view.stale, plot.dialog.isVisible()) == (None, True, False)
    assess()
    assert all(words in trust.error.toPlainText() for words in ("“Focus”", "<i>"))
    assert trust.form.isVisible()
    trust.form.controls["focus"].setText("P9")
    assert not trust.view.stale
    dock.input.options.controls["tolerance"].clear()
    assert trust.banner.text().startswith("Out of date")
    assert (trust.assessment, trust.view.stale, trust.assess_button.isEnabled()) == (None, True, False)
    dock.input.options.controls["identifiability"].setChecked(False)
    desktop.run()
    assert (trust.view.section, dock.group.layer("risk"), dock.group.theme) == (None, None, "w")


def cancel_an_assessment():
    dock.pages.setCurrentWidget(dock.trust)
    with held("ui.trust.assessment_view", "assess") as started:
        trust.assess_button.click()
        desktop.wait(started.is_set)
        assert trust.progress.isVisible()
        trust.cancel_button.click()
        desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert (trust.banner.text(), trust.assessment) == ("Cancelled.", None)
    assert trust.assess_button.isVisible()


def unload_while_assessing():
    session.link.select("observations", [22])
    bands = len(dock.link.highlight.bands) + 1  # the Plan page's tool always has one
    before = sum(isinstance(item, QgsRubberBand) for item in desktop.canvas.scene().items())
    with held("ui.trust.assessment_view", "assess") as started:
        trust.assess_button.click()
        desktop.wait(started.is_set)
        assert utils.unloadPlugin(PLUGIN)
    desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert sum(isinstance(item, QgsRubberBand) for item in desktop.canvas.scene().items()) == before - bands < before
    assert not any(dialog.isVisible() for dialog in desktop.window.findChildren(QDialog))


for step in (
    rivals_light_up_without_a_simulation,
    a_cancelled_simulation_leaves_the_result_current,
    one_click_simulates_a_theme,
    the_risk_leads_to_its_cause,
    assess_and_adapt,
    a_change_greys_the_assessment_and_closes_its_windows,
    cancel_an_assessment,
    unload_while_assessing,
):
    step()
    print(step.__name__)
