"""The Monitor page in the real desktop. `test_desktop.py` runs it."""

import json

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication, QgsDateTimeRange, QgsExpression, QgsExpressionContextUtils, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime, Qt

desktop = Desktop()
desktop.plugin.open_example("dam")
dock, project = desktop.plugin.dock, desktop.project
page = dock.monitor


def start(task):
    page.task.setCurrentIndex(page.task.findData(task))
    page.start_button.click()
    desktop.wait(lambda: not page.runner.busy)


def red_pixels(moment=None):
    """And violet ones, of alarms and of movements, as the canvas draws them."""
    controller = desktop.canvas.temporalController()
    if moment is None:
        controller.setNavigationMode(controller.NavigationMode.NavigationOff)
    else:
        begin = QDateTime.fromString(f"{moment}T12:00Z", Qt.DateFormat.ISODate)
        controller.setNavigationMode(controller.NavigationMode.FixedRange)
        controller.setTemporalExtents(QgsDateTimeRange(begin, begin.addSecs(60)))
    desktop.iface.messageBar().clearWidgets()  # a message that times out between two pictures resizes the canvas
    desktop.settle()
    image = desktop.canvas.grab().toImage()
    pixels = image.constBits().asstring(image.sizeInBytes())
    return pixels.count(bytes.fromhex("003fd1ff")), pixels.count(bytes.fromhex("963c5aff"))


def the_example_raises_its_alarm():
    assert dock.pages.currentWidget() is page and not dock.run_button.isVisible()
    desktop.wait(lambda: page.form.glimpses)
    assert page.form.reference.ticked() == ["R1", "R2", "R3", "R4"] and "16 epochs" in page.form.epochs.hint.text()
    start("monitor")
    assert page.glance.headline.text() == "Alarm: point C5 is over the threshold.", page.error.toPlainText()
    assert page.group.node().name() == "Monitoring: alarm"
    assert dock.minimumSizeHint().height() < 500 and dock.minimumSizeHint().width() < 480


def the_map_follows_the_temporal_controller():
    (now, _), (early, early_moved), (middle, middle_moved), (last, _) = map(
        red_pixels, (None, "2024-03-20", "2025-05-01", "2026-03-01")
    )
    assert now == last > 0 and early == early_moved == middle == 0 < middle_moved


def a_point_on_the_map_opens_its_series():
    layer = page.group.layers()["points"]
    layer.selectByExpression("id = 'C3' AND latest")
    assert (page.view.sections.currentData(), page.view.view.plots[0].plot.title) == ("series", "Displacement of C3")
    page.view.sections.choose("events")
    page.view.view.table.selectRow(1)
    assert {feature["id"] for feature in layer.selectedFeatures()} == {"C5"}


def the_recommended_noises_are_one_click_away():
    page.form.controls["tune"].setChecked(True)
    assert (
        page.study is None
        and page.group.node().name() == "Monitoring: out of date"
        and not page.save_button.isEnabled()
    )
    page.form.controls["window"].setText("2")
    start("monitor")
    page.adopt_button.click()
    desktop.wait(lambda: not page.runner.busy)
    assert page.study.track.tracking.process_noise == 0 and not page.adopt_button.isVisible()


def files_and_layers_are_written_and_the_project_keeps_them():
    page.menu.write_html(desktop.out / "dam.html")
    desktop.wait(lambda: not page.menu.runner.busy)
    assert "Alarm: point C5" in (desktop.out / "dam.html").read_text(encoding="utf-8")
    page.menu.save_layers(page.group, desktop.out / "dam.gpkg")
    desktop.wait(lambda: not page.menu.runner.busy)
    assert (
        not page.group.temporary and red_pixels("2025-05-01")[0] == 0 < red_pixels()[0] == red_pixels("2026-03-01")[0]
    )


def an_edit_outdates_it_and_a_bad_date_is_named():
    layer = dock.input.observations.layer
    layer.startEditing()
    layer.changeAttributeValue(3, 0, "03/04/2024")
    assert page.study is None
    start("monitor")
    assert all(words in page.error.toPlainText() for words in ("feature 3", "“Order in dates” = “day, month, year”"))
    assert not page.form.advanced.isCollapsed()
    layer.rollBack()


def two_epochs_and_the_check_points():
    start("compare")
    assert page.study.summary["reference"] == ["R1", "R2", "R3", "R4"] and page.study.verdict.state == "moved"
    assert len([group for group in project.layerTreeRoot().findGroups() if "earlier run" in group.name()]) == 1
    start("check")
    assert "no layer is chosen" in page.error.toPlainText()
    (checks,) = project.mapLayersByName("Check points")
    page.form.checks.setLayer(checks)
    dock.input.observations.layer.setSubsetString("\"date\" = '2026-02-24'")
    start("check")
    assert page.study.verdict.state == "honest"
    project.removeMapLayer(checks.id())
    assert page.study is None and page.form.checks.currentLayer() is None


def epochs_from_files_come_back_with_the_project():
    api = desktop.module("api")
    for number, epoch in enumerate(api.read_epochs(desktop.module("plugin.project.examples").EXAMPLES / "dam")[:3]):
        api.write_network(epoch.network, desktop.out / f"{number}.gkf")
        page.form.epochs.add_files([str(desktop.out / f"{number}.gkf")])
        page.form.epochs.table.cellWidget(number, 1).setText(f"1 May {2020 + number}")
    start("monitor")
    assert page.study.section("epochs").sheet.columns["date"].tolist() == ["2020-05-01", "2021-05-01", "2022-05-01"]
    entries = page.form.epochs.entries
    assert project.write(str(desktop.out / "dam.qgz"))
    assert json.loads(project.readEntry("misclosure", "monitor")[0])["format"] == 2
    assert '"./0.gkf"' in project.readEntry("misclosure", "monitor")[0]
    project.clear()
    assert page.form.epochs.entries == ()
    assert desktop.iface.addProject(str(desktop.out / "dam.qgz"))
    assert (page.form.epochs.entries, page.form.values()["threshold"], page.study) == (entries, 10, None)
    assert page.group.node().name() == "Monitoring: not saved, start again"


def files_that_need_an_answer_are_compared_in_an_empty_project():
    project.clear()
    dock.pages.setCurrentWidget(page)
    paths = [desktop.out / f"{season}.csv" for season in ("1 spring", "2 autumn")]
    for path, sunk in zip(paths, (0, -0.012)):
        runs = (f"{a},{b},{sunk * (b == 'E')},4" for a, b in ("AB", "BC", "CA", "AD", "DC", "BD", "CE", "DE"))
        path.write_text("\n".join(["from,to,dh,n_dh", *runs]))
    page.form.epochs.add_files([str(path) for path in paths])
    desktop.wait(page.form.mend_button.isVisible)
    page.form.mend_button.click()
    dialog = page.findChild(desktop.module("ui.input.source_dialog").SourceDialog)
    desktop.wait(lambda: not dialog.busy)
    meaning = dialog.observations.meanings[3]
    meaning.setCurrentIndex(meaning.findData("setups"))
    dialog.buttons.accepted.emit()
    desktop.wait(lambda: page.form.reference.list.count() == 5)
    assert not page.form.problem.isVisible()
    for number in range(3):
        page.form.reference.list.item(number).setCheckState(Qt.CheckState.Checked)
    start("compare")
    project.addMapLayer(QgsVectorLayer("Point", "A layer that has nothing to do with it", "memory"))
    desktop.settle()
    assert page.glance.details.text() == "Measured against points A, B and C." and page.study is not None
    layer = page.group.layer("points")
    label = QgsExpression(layer.labeling().rootRule().children()[0].settings().fieldName)
    (sunken,) = layer.getFeatures("id = 'E'")
    assert (
        label.evaluate(QgsExpressionContextUtils.createFeatureBasedContext(sunken, layer.fields())) == "E sank 12.0 mm"
    )
    paths[1].write_text(paths[0].read_text())
    desktop.wait(lambda: page.study is None)


def unload_while_monitoring():
    page.start_button.click()
    assert page.runner.busy and utils.unloadPlugin(PLUGIN)
    desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())


for step in (
    the_example_raises_its_alarm,
    the_map_follows_the_temporal_controller,
    a_point_on_the_map_opens_its_series,
    the_recommended_noises_are_one_click_away,
    files_and_layers_are_written_and_the_project_keeps_them,
    an_edit_outdates_it_and_a_bad_date_is_named,
    two_epochs_and_the_check_points,
    epochs_from_files_come_back_with_the_project,
    files_that_need_an_answer_are_compared_in_an_empty_project,
    unload_while_monitoring,
):
    step()
    print(step.__name__)
