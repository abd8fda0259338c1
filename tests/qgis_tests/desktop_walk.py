"""A surveyor's work in the real desktop. `test_desktop.py` runs it through `scripts/desktop.py`."""

import sys
import threading
from dataclasses import replace

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QPointF, Qt, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDockWidget

desktop = Desktop()
project, LEFT = desktop.project, Qt.MouseButton.LeftButton


def selected():
    return [feature["id"] for feature in desktop.plugin.dock.group.layer("observations").getSelectedFeatures()]


def first_lines():
    model = desktop.plugin.dock.results.tables["observations"].model()
    return [model.headings[:10], *([model.text(row, column) for column in range(10)] for row in model.order[:5])]


def start_held_run(dock):
    """Presses Run, and returns while the task waits at its first feature, so that nothing depends on timing."""
    job, reading, usual = dock.input.job(), threading.Event(), dock.input.job
    carry_on = threading.Event()

    def features():
        task = dock.task
        reading.set()
        while not (task.isCanceled() or carry_on.wait(0.01)):
            pass
        return job.observations.features()

    dock.input.job = lambda: job.with_source(replace(job.observations, features=features))
    dock.run_button.click()
    dock.input.job = usual
    desktop.wait(reading.is_set)
    return carry_on


def load_an_example_from_the_menu():
    assert PLUGIN != "misclosure"
    assert QgsApplication.processingRegistry().algorithmById("misclosure:adjust") is not None
    desktop.window.findChild(QAction, "misclosureAction").trigger()
    dock = desktop.plugin.dock
    assert dock.isVisible()
    desktop.arrange()
    dock.run_button.click()
    assert "the job has none yet" in dock.error.toPlainText()
    next(action for action in desktop.plugin.examples.actions() if "Trilateration" in action.text()).trigger()
    assert dock.input.observations.layer.name() == "Trilateration observations"
    assert dock.minimumSizeHint().height() < 500
    assert dock.minimumSizeHint().width() < 480


def run_from_the_dock():
    dock = desktop.plugin.dock
    desktop.run()
    assert dock.results.verdict.state == "failed"
    assert "P4 to P5" in dock.results.cards.cards[0].sentence.text()
    assert dock.results.verdict.details.text().startswith("Held by ")
    assert dock.results.verdict.isVisible()
    assert dock.group.node().name() == "Misclosure: failed"


def select_the_suspect_both_ways():
    dock = desktop.plugin.dock
    table, layer = dock.results.tables["observations"], dock.group.layer("observations")
    desktop.settle()
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(table.model().index(0, 1)).center())
    assert selected() == ["23"]
    assert dock.link.highlight.bands
    layer.selectByExpression("id IN ('5', '6')")
    assert table.rows() == sorted(table.model().order[:2]) == [4, 5]
    width = desktop.canvas.extent().width()
    dock.results.findings.anchorClicked.emit(QUrl("finding:0"))
    assert (selected(), table.rows()) == (["23"], [22])
    assert desktop.canvas.extent().width() < width
    assert desktop.canvas.extent().contains(layer.boundingBoxOfSelected())


def click_a_dot_in_the_plot():
    results = desktop.plugin.dock.results
    plots = results.plots[0]
    results.tabs.setCurrentWidget(plots)
    plots.choose(plots.chooser.itemData(1))
    desktop.settle()
    view = plots.views[0]
    chart, weakest = view.chart, view.chart.marks[view.chart.marks[:, 0].argmax()]
    place = chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(*weakest)))
    QTest.mouseClick(chart.viewport(), LEFT, pos=place)
    assert selected() == ["36"]
    assert results.tables["observations"].rows() == [35]
    view.larger.click()
    assert view.dialog.isVisible()


def switch_theme_and_exaggeration():
    dock = desktop.plugin.dock
    bar = dock.results.map_bar
    bar.buttons["mdb"].click()
    assert dock.group.layer("observations").renderer().legendSymbolItems()[0].label() == "MDB [mm]"
    bar.factor.setCurrentText("×2,000")
    bar.factor.activated.emit(bar.factor.currentIndex())
    assert dock.group.layer("ellipses").renderer().legendSymbolItems()[0].label() == "2,000 × true size"


def a_change_or_a_failure_outdates_the_verdict():
    dock = desktop.plugin.dock
    sights = dock.input.observations.layer
    sights.startEditing()
    sights.changeAttributeValue(3, sights.fields().indexOf("to"), "<i>")
    assert dock.results.verdict.headline.text().startswith("Out of date")
    assert dock.group.node().name() == "Misclosure: out of date"
    assert not dock.results.plots[0].views[0].dialog.isVisible()
    desktop.run()
    assert dock.error.isVisible()
    assert all(words in dock.error.toPlainText() for words in ("feature 3", "<i>", "“Unknown ids are new points”"))
    assert dock.results.verdict.state == "none"
    assert not dock.save_button.isEnabled()
    (card,) = dock.error.cards.cards
    next(one for one in card.apply_button.menu().actions() if "Skip" in one.text()).trigger()
    desktop.wait(lambda: dock.task is None)
    assert (dock.error.isVisible(), dock.results.verdict.tiles["observations"].tile.figures[0].value) == (
        False,
        "37 of 38",
    )
    dock.input.options.controls["skip_unusable"].setChecked(False)
    sights.rollBack()


def run_again_in_place():
    dock = desktop.plugin.dock
    before = set(project.mapLayers())
    dock.input.options.controls["snoop"].setChecked(True)
    desktop.run()
    assert set(project.mapLayers()) == before
    assert (dock.results.verdict.state, dock.group.theme) == ("passed", "mdb")
    assert not dock.error.isVisible()
    dock.results.tables["snooping"].selectRow(0)
    assert selected() == ["23"]
    project.removeMapLayer(dock.group.layer("observations").id())
    dock.results.tables["observations"].selectRow(3)
    dock.results.map_bar.buttons["w"].click()
    desktop.run()
    assert dock.group.layer("observations").featureCount() == 38


def cancel():
    dock = desktop.plugin.dock
    start_held_run(dock)
    assert dock.progress.isVisible()
    dock.cancel_button.click()
    desktop.wait(lambda: dock.task is None)
    assert dock.results.verdict.headline.text().startswith("Cancelled")
    assert dock.run_button.isVisible()


def a_change_during_the_run_outdates_its_result():
    dock = desktop.plugin.dock
    carry_on = start_held_run(dock)
    dock.input.options.controls["alpha"].setText("0.01")
    carry_on.set()
    desktop.wait(lambda: dock.task is None)
    assert dock.results.verdict.headline.text().startswith("Out of date")


def save_and_reopen():
    dock, path = desktop.plugin.dock, str(desktop.out / "job.qgz")
    inputs = {name: form.layer for name, form in dock.input.forms.items()}
    desktop.module("plugin.project.geopackage").save_layers(inputs, desktop.out / "network.gpkg", project)
    desktop.run()
    assert project.write(path)
    assert "temporary" in desktop.iface.messageBar().currentItem().text()
    for _ in range(2):
        assert dock.save_results(desktop.out / "results.gpkg"), dock.error.toPlainText()
        desktop.settle()
    dock.results.tables["observations"].selectRow(0)
    assert selected() == ["23"]
    assert project.write(path)
    before, lines = set(project.mapLayers()), first_lines()
    project.clear()
    assert dock.results.result is None
    assert desktop.iface.addProject(path)
    assert dock.group.node().name() == "Misclosure: passed (earlier run)"
    assert dock.input.options.values() == {"snoop": True, "alpha": 0.01}
    desktop.wait(lambda: not dock.session.earlier.runner.busy)
    assert (dock.results.isVisible(), dock.results.verdict.state, dock.session.result) == (True, "passed", None)
    assert dock.results.verdict.headline.text().startswith("Earlier run")
    assert first_lines() == lines
    card = dock.results.cards.cards[0]
    card.show_button.click()
    assert (selected(), card.off_button.isVisible()) == (["23"], False)
    desktop.run()
    assert dock.results.verdict.state == "passed", dock.error.toPlainText()
    assert set(project.mapLayers()) == before


def run_repeatedly_on_a_map_grid():
    dock = desktop.plugin.dock
    dock.input.points.layer.setCrs(QgsCoordinateReferenceSystem("EPSG:27700"))
    assert dock.group.stale
    for _ in range(3):  # each time in a thread that Python has not seen, which PROJ must survive
        desktop.run()
        assert "“Reduce to the grid”" in dock.results.findings.toPlainText()
        assert dock.group.layer("points").crs().authid() == "EPSG:27700"


def unload_with_a_task_running():
    dock = desktop.plugin.dock
    sights, result = dock.input.observations.layer, dock.group.layer("observations")
    result.selectByIds([23])
    start_held_run(dock)
    assert utils.unloadPlugin(PLUGIN)
    desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert desktop.window.findChild(QDockWidget, "misclosureDock") is None
    assert desktop.window.findChild(QAction, "misclosureAction") is None
    assert QgsApplication.processingRegistry().providerById("misclosure") is None
    result.selectByIds([1])
    sights.setSubsetString("value > 0")
    project.clear()
    desktop.settle()


def a_result_is_watched_before_the_dock_was_ever_opened():
    assert utils.loadPlugin(PLUGIN)
    assert utils.startPlugin(PLUGIN)
    assert utils.plugins[PLUGIN].dock is None
    assert desktop.iface.addProject(str(desktop.out / "job.qgz"))
    dock = utils.plugins[PLUGIN].dock
    assert not dock.isVisible()
    assert dock.group.node().name() == "Misclosure: passed (earlier run)"
    dock.input.observations.layer.setSubsetString("value > 0")
    assert dock.group.node().name() == "Misclosure: out of date"
    assert utils.unloadPlugin(PLUGIN)
    project.clear()


def load_without_scipy():
    scipy, sys.modules["scipy"] = sys.modules["scipy"], None
    assert utils.loadPlugin(PLUGIN)
    assert utils.startPlugin(PLUGIN)
    desktop.window.findChild(QAction, "misclosureAction").trigger()
    assert "lacks scipy" in desktop.iface.messageBar().currentItem().text()
    assert utils.plugins[PLUGIN].dock is None
    sys.modules["scipy"] = scipy


for step in (
    load_an_example_from_the_menu,
    run_from_the_dock,
    select_the_suspect_both_ways,
    click_a_dot_in_the_plot,
    switch_theme_and_exaggeration,
    a_change_or_a_failure_outdates_the_verdict,
    run_again_in_place,
    cancel,
    a_change_during_the_run_outdates_its_result,
    save_and_reopen,
    run_repeatedly_on_a_map_grid,
    unload_with_a_task_running,
    a_result_is_watched_before_the_dock_was_ever_opened,
    load_without_scipy,
):
    step()
    print(step.__name__)
