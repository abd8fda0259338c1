"""Plan a synthetic network with the mouse in the real desktop. `test_plan_desktop.py` runs it."""

import os

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsPointXY, QgsRectangle
from qgis.gui import QgsAttributeForm, QgsEditorWidgetWrapper
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QDialogButtonBox, QMessageBox

desktop = Desktop()
package = desktop.out / "site.gpkg"
A, B, C, D, E = (100, 100), (700, 120), (400, 420), (760, 560), (120, 620)
Mouse, Keys = Qt.MouseButton, Qt.KeyboardModifier


def page():
    return desktop.plugin.dock.plan


def layers():
    return desktop.plugin.dock.input.points.layer, desktop.plugin.dock.input.observations.layer


def rows():
    return sorted((one["from"], one["to"], one["type"]) for one in layers()[1].getFeatures())


def followed(picture=""):
    desktop.wait(lambda: page().state.current and not page().state.searching, 60)
    if picture and os.environ.get("MISCLOSURE_PICTURES"):
        desktop.photograph(f"{picture}.png")
    return page().banner.text()


def pixel(place, off=0):
    found = desktop.canvas.getCoordinateTransform().transform(QgsPointXY(500000 + place[0], 5500000 + place[1]))
    return QPoint(round(found.x()) + off, round(found.y()) - off)


def click(*places, off=0, button=Mouse.LeftButton, keys=Keys.NoModifier):
    for place in places:
        QTest.mouseClick(desktop.canvas.viewport(), button, keys, pixel(place, off))


def draw(key):
    page().bar.kind.setCurrentIndex(page().bar.kind.findData(key))


def make_a_network():
    desktop.arrange()
    desktop.project.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    package.write_bytes(b"mine")
    desktop.plugin.new_action.trigger()
    dialog = page().dialog
    dialog.file.setFilePath(str(package))
    if os.environ.get("MISCLOSURE_PICTURES"):
        desktop.photograph("dialog.png", dialog)
    for answer in (QMessageBox.StandardButton.No, QMessageBox.StandardButton.Yes):
        assert package.read_bytes() == b"mine"
        QTimer.singleShot(0, lambda answer=answer: QApplication.activeModalWidget().button(answer).click())
        dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).click()
    assert page().isVisible()
    assert layers()[0].crs().authid() == "EPSG:25832"
    desktop.canvas.setExtent(QgsRectangle(499950, 5499950, 500900, 5500750))
    assert "empty so far" in followed("empty")


def draw_until_every_point_is_held():
    page().bar.draw_button.click()
    draw("fixed")
    click(A, B)
    draw("distance")
    click(A, off=6)
    spot = QPointF(pixel(C))
    move = QMouseEvent(QEvent.Type.MouseMove, spot, spot, Mouse.NoButton, Mouse.NoButton, Keys.NoModifier)
    QApplication.sendEvent(desktop.canvas.viewport(), move)
    assert page().bar.tool.band.numberOfVertices() == 2
    click(C)
    assert "point P3 can still move" in followed("loose")
    assert page().state.group.layer("loose_motions").featureCount() == 1
    assert page().error.isHidden()
    click(B, D, C, off=-5)
    click(C, button=Mouse.RightButton)
    click(C, E, A)
    QTest.keyClick(desktop.canvas, Qt.Key.Key_Escape)
    assert page().bar.tool.station is None
    assert "The plan fails" in followed("drawn")
    assert (layers()[0].featureCount(), len(rows())) == (5, 6)


def figures_follow_edits_and_undo():
    def largest():
        followed()
        return max(one["ellipse_major"] for one in page().state.group.layer("ellipses").getFeatures())

    before = largest()
    click(D, E, (400, 700))
    click(E, button=Mouse.RightButton)
    assert (layers()[0].featureCount(), len(rows())) == (6, 8)
    page().bar.undo_button.click()
    assert (layers()[0].featureCount(), len(rows())) == (5, 7)
    assert largest() < 0.95 * before
    desktop.iface.setActiveLayer(layers()[1])
    layers()[1].undoStack().undo()
    assert abs(largest() - before) < 1e-9
    assert [layer.dataProvider().featureCount() for layer in layers()] == [0, 0]


def shift_keeps_the_station():
    draw("sight")
    click(C)
    click(A, B, keys=Keys.ShiftModifier)
    assert [row for row in rows() if row[2] == "direction"] == [("P3", "P1", "direction"), ("P3", "P2", "direction")]
    assert "The plan fails" in followed()
    for _ in range(2):
        page().bar.undo_button.click()
    assert len(rows()) == 6


def propose_and_accept():
    page().form.set_entries({"most_shift": "15", "sight_length": "900"})
    followed()
    page().propose_button.click()
    assert page().cancel_button.isVisible() and page().minimumSizeHint().width() < 470
    page().cancel_button.click()
    assert "The plan fails" in followed()
    page().propose_button.click()
    assert "With proposals: The plan meets" in followed("after")
    count = len(page().state.design.proposals.observations)
    page().stages["before"].click()
    assert page().state.group.layer("observations").featureCount() == 6
    QTest.mouseClick(page().advice.proposals.table.viewport(), Mouse.LeftButton, Keys.NoModifier, QPoint(10, 8))
    assert [one["stage"] for one in page().state.group.layer("observations").selectedFeatures()] == ["proposed"]
    for theme in ("mdb", "criteria"):
        page().theme.setCurrentIndex(page().theme.findData(theme))
        page().theme.activated.emit(page().theme.currentIndex())
        followed(theme)
        assert page().state.group.theme == theme
    page().advice.add_selected.click()
    followed()
    assert len(rows()) == 7
    page().advice.add_all.click()
    assert "The plan meets the criteria" in followed()
    assert len(rows()) == 6 + count
    assert page().state.group.node().name() == "Plan: meets the criteria"
    assert desktop.plugin.dock.outcome is None


def spare_what_is_too_much():
    draw("distance")
    click(A, B)
    page().bar.save_button.click()
    assert not any(layer.isModified() for layer in layers())
    page().propose_button.click()
    page().tabs.setCurrentWidget(page().advice.spare_tab)
    followed("spare")
    count = len(rows())
    page().advice.switch_off.click()
    assert "The plan meets the criteria" in followed()
    assert ("P1", "P2") in [(one["from"], one["to"]) for one in layers()[1].getFeatures() if not one["enabled"]]
    page().bar.undo_button.click()
    page().propose_button.click()
    followed()
    page().advice.delete.click()
    assert "The plan meets the criteria" in followed()
    assert len(rows()) < count


def the_form_offers_the_points():
    form = QgsAttributeForm(layers()[1], next(layers()[1].getFeatures()))
    chooser = next(one for one in form.findChildren(QgsEditorWidgetWrapper) if one.field().name() == "to").widget()
    assert isinstance(chooser, QComboBox)
    assert [chooser.itemText(row) for row in range(1, chooser.count())] == ["P1", "P2", "P3", "P4", "P5"]
    if os.environ.get("MISCLOSURE_PICTURES"):
        form.resize(460, 640)
        desktop.photograph("form.png", form)
    form.deleteLater()


def the_project_keeps_the_criteria():
    page().bar.save_button.click()
    followed()
    assert desktop.project.write(str(desktop.out / "site.qgs"))
    desktop.project.clear()
    assert page().form.entries() == {}
    assert desktop.iface.addProject(str(desktop.out / "site.qgs"))
    assert page().form.entries() == {"most_shift": "15", "sight_length": "900"}
    assert page().state.group.node() is None
    desktop.plugin.dock.pages.setCurrentWidget(page())
    assert "The plan meets the criteria" in followed()


def unload_while_drawing():
    items = len(desktop.canvas.scene().items())
    page().bar.draw_button.click()
    click(A)
    page().propose_button.click()
    assert page().bar.drawing
    assert utils.unloadPlugin(PLUGIN)
    assert type(desktop.canvas.mapTool()).__name__ != "PlanTool"
    assert len(desktop.canvas.scene().items()) == items - 2
    assert len(desktop.project.mapLayers()) == 3
    click(B)
    desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())


for step in (
    make_a_network,
    draw_until_every_point_is_held,
    figures_follow_edits_and_undo,
    shift_keeps_the_station,
    propose_and_accept,
    spare_what_is_too_much,
    the_form_offers_the_points,
    the_project_keeps_the_criteria,
    unload_while_drawing,
):
    step()
    print(step.__name__)
