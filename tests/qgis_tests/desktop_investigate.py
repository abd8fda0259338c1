"""From a click on the map to decisions, in the real desktop. `test_investigate_desktop.py` runs it."""

import json
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QMetaObject, QPoint, Qt, QUrl
from qgis.PyQt.QtGui import QContextMenuEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog

map_pictures = runpy.run_path(str(Path(__file__).with_name("map_picture.py")))["map_pictures"]
desktop = Desktop()
project, canvas = desktop.project, desktop.canvas
bands_at_first = sum(isinstance(item, QgsRubberBand) for item in canvas.scene().items())
desktop.arrange()
desktop.plugin.open_example("trilateration")
dock = desktop.plugin.dock
page, session, bar = dock.investigate, dock.session, dock.decision_bar
story, snooping = page.story, page.snooping


def click(*names):
    """On a point, or half way between two."""
    result = dock.outcome.result
    place = result.positions[np.isin(result.network.points.id, names)].mean(axis=0)
    on_map = canvas.mapSettings().layerToMapCoordinates(dock.group.layer("points"), QgsPointXY(*place))
    pixel = canvas.getCoordinateTransform().transform(on_map)
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(round(pixel.x()), round(pixel.y())))


def press(button):
    """Returns the verdict's state after the run that follows."""
    assert button.isVisible()
    assert button.isEnabled()
    button.click()
    return finished()


def finished():
    desktop.wait(lambda: dock.task is None)
    return dock.results.verdict.state


def decisions():
    return [one.message for one in dock.input.decisions.current]


def blunder():
    return dock.outcome.result.network.observations.label(22)


def input_rows():
    return [[one.attributes() for one in form.layer.getFeatures()] for form in dock.input.forms.values()]


def click_a_point_for_its_threats():
    desktop.run()
    assert not bar.isVisible()
    assert not dock.pages.isTabVisible(dock.pages.indexOf(page))
    dock.results.row_actions.investigate_button.click()
    page.pick_button.click()
    desktop.iface.setActiveLayer(None)
    desktop.settle()
    click("P10")
    assert story.title.text() == "Point P10"
    assert "Threaten it most: 36, 35, 33" in story.key.text(), story.key.text()
    story.view.table.selectRow(1)
    assert (session.selected_ids("observations"), story.title.text()) == (["35"], "Point P10")
    story.view.table.doubleClicked.emit(story.view.table.model().index(1, 0))
    assert story.title.text() == "The distance from P8 to P10 (Trilateration observations, feature 35)"
    dock.link.bring_into_view(True)


def click_the_blunder_for_its_story():
    click("P4", "P5")
    assert (story.title.text(), session.selected_ids("points")) == (
        "The distance from P4 to P5 (Trilateration observations, feature 23)",
        [],
    )
    assert "gives a w of 7.01" in story.view.findings.toPlainText()
    assert story.scale.text().endswith("50,000 × true size"), story.scale.text()
    arrows = story.overlay.bands[-1].asGeometry().asMultiPolyline()
    longest = max(start.distance(end) for start, end in arrows)
    assert len(arrows) == 10
    assert abs(longest / 50_000 - dock.outcome.result.observations.columns["max_shift"][22]) < 1e-6


def switch_it_off_and_undo():
    before, view = input_rows(), canvas.extent()
    assert press(story.buttons["disable"]) == "passed"
    assert (decisions(), dock.group.node().name()) == (["Switched off: 23 (P4 to P5)"], "Misclosure: passed")
    assert "Switched off by the user: observation 23" in dock.results.findings.toPlainText()
    assert (session.selected_ids("observations"), canvas.extent()) == (["23"], view)
    assert story.buttons["enable"].isVisible()
    assert input_rows() == before
    assert press(bar.undo_button) == "failed"
    bar.redo_button.click()
    assert press(bar.undo_button) == "failed"  # while the redo is still running
    assert (decisions(), story.title.text()) == (
        [],
        "The distance from P4 to P5 (Trilateration observations, feature 23)",
    )
    assert dock.minimumSizeHint().width() < 480


def a_large_network_gets_provisional_figures_at_once():
    def table():
        return dock.results.tables["observations"].model().sheet

    module = desktop.module("ui.session")
    usual, module.PREVIEWED_FROM = module.PREVIEWED_FROM, 10
    log, before = dock.input.decisions, session.result
    log.decide(before, "disable", [22])
    assert dock.results.verdict.headline.text().startswith("Provisionally, without the distance from P4 to P5")
    assert session.result is None and not dock.report_button.isEnabled()
    provisional = table().columns["w"]
    assert finished() == "passed" and table() is session.result.observations
    np.testing.assert_allclose(provisional, table().columns["w"], atol=0.01)
    before = session.result
    log.decide(before, "disable", [3])
    assert table() is not before.observations
    session.runner.cancel()
    finished()
    assert table() is before.observations and "Provisionally" not in dock.results.verdict.headline.text()
    log.undo()
    log.undo()
    assert table() is before.observations
    assert finished() == "failed"
    module.PREVIEWED_FROM = usual


def the_map_follows_a_result_that_overtakes_its_drawing():
    def draw_the_old_result():
        if session.outcome is None:
            canvas.waitWhileRendering()
            canvas.clearCache()
            QMetaObject.invokeMethod(canvas, "refreshMap", Qt.ConnectionType.DirectConnection)
            assert canvas.isDrawing()
            canvas.freeze(True)  # so that this drawing ends before the next begins

    story.tell("observations", [])
    session.outcome_changed.connect(draw_the_old_result)
    assert press(bar.redo_button) == "passed"
    session.outcome_changed.disconnect(draw_the_old_result)
    canvas.waitWhileRendering()
    canvas.freeze(False)
    canvas.refresh()
    canvas.waitWhileRendering()
    shown = canvas.grab().toImage()
    canvas.redrawAllLayers()
    canvas.waitWhileRendering()
    assert canvas.grab().toImage() == shown
    assert press(bar.undo_button) == "failed"


def step_through_the_snooping():
    click("A")
    page.step_button.click()
    assert (session.selected_ids("observations"), story.title.text()) == (
        ["23"],
        "The distance from P4 to P5 (Trilateration observations, feature 23)",
    )
    assert press(snooping.refuse_button) == "failed"
    assert session.selected_ids("observations") == ["8"]
    assert "echo of an observation that you kept" in snooping.text.toPlainText()
    assert press(bar.undo_button) == "failed"
    assert press(snooping.accept_button) == "passed"
    assert decisions() == ["Switched off: 23 (P4 to P5)"]
    assert (snooping.accept_button.isEnabled(), "nothing more" in snooping.text.toPlainText()) == (False, True)
    assert dock.minimumSizeHint().height() < 560
    page.step_button.click()


def free_a_point_from_the_table_and_run_two_phases():
    table = dock.results.tables["points"]
    dock.pages.setCurrentWidget(dock.results)
    dock.results.tabs.setCurrentWidget(table)
    table.selectRow(0)
    QApplication.sendEvent(table.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(9, 9)))
    menu = dock.results.row_actions.menu
    assert [action.text() for action in menu.actions()] == ["Investigate", "Free"]
    menu.actions()[1].trigger()
    menu.close()
    assert (finished(), table.isVisible(), table.rows()) == ("passed", True, [0])
    assert dock.outcome.result.points.columns["role"][0] == "free"
    dock.results.row_actions.investigate_button.click()
    assert story.title.text() == "Point A"
    bar.list.anchorClicked.emit(QUrl("back:1"))
    assert (finished(), len(decisions())) == ("passed", 1)
    assert press(page.phases_button) == "passed"
    assert dock.outcome.result.examination.control.passed


def save_and_reopen():
    inputs = {name: form.layer for name, form in dock.input.forms.items()}
    desktop.module("plugin.project.geopackage").save_layers(inputs, desktop.out / "network.gpkg", project)
    desktop.run()
    dock.results.map_bar.buttons["mdb"].click()
    map_pictures(dock.group.node(), desktop.out / "sent")
    for _ in range(2):
        assert dock.save_results(desktop.out / "results.gpkg"), dock.error.toPlainText()
    dock.input.options.controls["confidence"].setText("0.99")
    assert project.write(str(desktop.out / "job.qgz"))
    project.clear()
    assert (decisions(), bar.isVisible(), project.readEntry("misclosure", "input")[0]) == ([], False, "")
    assert desktop.iface.addProject(str(desktop.out / "job.qgz"))
    assert (decisions(), bar.isVisible()) == (["Switched off: 23 (P4 to P5)"], True)
    assert dock.input.options.values() == {"two_phase": True, "confidence": 0.99}
    assert dock.group.stale
    assert dock.results.verdict.headline.text().startswith("Out of date")
    desktop.run()
    assert dock.results.verdict.state == "passed"


def a_changed_value_ends_the_decision():
    sights = dock.input.observations.layer
    sights.startEditing()
    sights.changeAttributeValue(23, sights.fields().indexOf("value"), sights.getFeature(23)["value"] - 0.025)
    desktop.run()
    assert dock.outcome.result.observations.columns["status"][22] == "accepted"
    assert bar.list.toPlainText().strip().startswith("Not applied")
    sights.rollBack()


def a_later_format_is_refused():
    project.clear()
    project.writeEntry("misclosure", "input", json.dumps({"format": 3, "options": {"snoop": True}}))
    assert project.write(str(desktop.out / "later.qgz"))
    assert desktop.iface.addProject(str(desktop.out / "later.qgz"))
    assert "Update the plugin" in dock.error.toPlainText()
    assert (dock.error.isVisible(), dock.input.options.values()) == (True, {})


def loops_and_bars_on_a_map_in_another_crs():
    project.clear()
    desktop.plugin.open_example("levelling")
    dock.input.points.layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32631"))
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    desktop.run()
    dock.pages.setCurrentWidget(page)
    page.pick_button.click()
    click("32", "33")
    assert story.title.text() == "The height difference from 32 to 33 (Levelling observations, feature 26)"
    lit, _rising, _sinking = story.overlay.bands
    assert story.scale.text().startswith("Striped staffs")
    assert canvas.extent().contains(lit.asGeometry().boundingBox())
    assert "Loops through it: " in story.key.text()


def switch_off_what_stops_the_iteration():
    desktop.plugin.open_example("trilateration")
    layer = dock.input.observations.layer
    layer.dataProvider().changeAttributeValues({23: {layer.fields().indexOf("value"): 99_999.0}})
    desktop.run()
    assert (dock.results.verdict.state, dock.error.isVisible()) == ("failed", False)
    assert press(dock.results.cards.cards[0].off_button) == "passed"
    assert decisions() == ["Switched off: 23 (P4 to P5)"]


def apply_a_card_and_undo():
    desktop.plugin.open_example("trilateration")
    layer, cards = dock.input.observations.layer, dock.results.cards
    to_p8 = [one for one in layer.getFeatures() if one["to"] == "P8"]
    values = {one.id(): one["value"] + 0.034 for one in to_p8}
    values[23] = layer.getFeature(23)["value"] - 0.025  # the example's own blunder
    column = layer.fields().indexOf("value")
    layer.dataProvider().changeAttributeValues({row: {column: value} for row, value in values.items()})
    desktop.run()
    before, first = input_rows(), cards.cards[0]
    assert len(cards.cards) in (2, 3) and "distances to P8 have a wrong prism constant" in first.sentence.text()
    first.show_button.click()
    assert (session.selected_ids("points"), len(session.selected_ids("observations"))) == (["P8"], len(to_p8))
    desktop.photograph("cards.png")
    cards.more.click()
    assert sum(bool(view.card.chance) for view in cards.cards) == len(session.result.verdict.explanations)
    desktop.photograph("all_cards.png")
    assert press(cards.cards[0].apply_button) == "unsettled"  # a blunder is a plausible rival
    assert (decisions(), input_rows()) == (["Estimated: the constant of the distances to P8"], before)
    assert not any(view.apply_button.isVisible() for view in cards.cards if view.card.chance)
    desktop.photograph("applied.png")
    assert (press(bar.undo_button), decisions()) == ("failed", [])
    assert dock.minimumSizeHint().width() < 480


def ten_rows_show_beneath_three_cards():
    table, cards = dock.results.tables["observations"], dock.results.cards
    dock.results.tabs.setCurrentWidget(table)
    dock.link.pick([], [])
    long = replace(cards.all[0], brief=cards.all[0].brief * 3)
    cards.show_cards([long] * 5)
    desktop.settle()
    assert (desktop.window.height(), len(cards.cards), bar.isVisible()) == (740, 3, True)
    assert table.viewport().height() >= 10 * table.rowHeight(0)
    value, residual, sigma = map(table.model().column, ("value", "residual", "sigma"))
    assert (residual, sigma) == (value + 1, value + 2)
    assert table.columnViewportPosition(sigma) + table.columnWidth(sigma) <= table.viewport().width()


def correct_a_value_from_the_table():
    desktop.plugin.open_example("trilateration")
    desktop.run()
    before, table, actions = input_rows(), dock.results.tables["observations"], dock.results.row_actions
    value = session.result.observations.columns["value"][22]
    table.selectRow(0)
    table.doubleClicked.emit(table.model().index(0, table.model().column("value")))
    dialog = actions.findChild(QDialog)
    dialog.value.setText("x")
    assert ("not a length" in dialog.effect.text(), dialog.correct_button.isEnabled()) == (True, False)
    dialog.value.setText(f"{value - 0.025:.4f}")
    dialog.reason.setText("<misread>")
    assert "-25.0 mm" in dialog.effect.text()
    assert press(dialog.correct_button) == "passed"
    assert (decisions(), input_rows()) == ([f"Corrected to {value - 0.025:.4f} m: {blunder()}"], before)
    assert "1 value corrected" in dock.results.verdict.details.text()
    assert all(words in dock.results.findings.toPlainText() for words in (f"from {value:.5f} m", "<misread>"))
    assert (press(bar.undo_button), decisions()) == ("failed", [])


def unload_with_the_tool_active():
    dock.pages.setCurrentWidget(page)
    page.pick_button.click()
    assert canvas.mapTool() is page.tool
    assert utils.unloadPlugin(PLUGIN)
    assert canvas.mapTool() is not None
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32631"))
    assert sum(isinstance(item, QgsRubberBand) for item in canvas.scene().items()) == bands_at_first
    (desktop.out / "colleague").mkdir()
    shutil.move(desktop.out / "results.gpkg", desktop.out / "colleague" / "results.gpkg")


for step in (
    click_a_point_for_its_threats,
    click_the_blunder_for_its_story,
    switch_it_off_and_undo,
    a_large_network_gets_provisional_figures_at_once,
    the_map_follows_a_result_that_overtakes_its_drawing,
    step_through_the_snooping,
    free_a_point_from_the_table_and_run_two_phases,
    save_and_reopen,
    a_changed_value_ends_the_decision,
    a_later_format_is_refused,
    loops_and_bars_on_a_map_in_another_crs,
    switch_off_what_stops_the_iteration,
    apply_a_card_and_undo,
    ten_rows_show_beneath_three_cards,
    correct_a_value_from_the_table,
    unload_with_the_tool_active,
):
    step()
    print(step.__name__)
