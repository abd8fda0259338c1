"""Import, run and export in the real desktop. `test_desktop.py` runs it through `scripts/desktop.py`."""

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

desktop = Desktop()
example = desktop.module("plugin.text").ROOT / "examples" / "total_station"
sights, marks, package = (desktop.out / name for name in ("sights.csv", "marks.csv", "sights.gpkg"))


def read():
    dialog = desktop.plugin.dock.import_dialog
    desktop.wait(lambda: not dialog.busy)
    return dialog


def answer(button):
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().button(button).click())


def answer_what_the_file_leaves_open():
    rows = [line.split(",") for line in (example / "observations.csv").read_text().splitlines()]
    rows = [row for row in rows if not (row[1] == "direction" and float(row[4]) > 360)]  # those would show the unit
    rows[0][3] = "aimed at"
    sights.write_text("\n".join(";".join([*row[:5], row[6]]) for row in rows))
    marks.write_text((example / "points.csv").read_text().replace("east,north", "y,x"))
    desktop.plugin.import_action.trigger()
    dialog = desktop.plugin.dock.import_dialog
    dialog.file.setText(str(sights))
    dialog.points_file.setText(str(marks))
    assert read().form.asked == ["xy_order"]
    assert dialog.form.controls["xy_order"].isVisible()
    assert dialog.form.controls["xy_order"].currentText() == "not stated"
    dialog.form.controls["xy_order"].setCurrentText("x is north")
    assert "“To” under “Fields of the observations”" in read().summary.findings.toPlainText()
    meaning = dialog.observations.meanings[3]
    meaning.setCurrentIndex(meaning.findData("to"))
    meaning.activated.emit(meaning.currentIndex())
    assert read().form.asked == ["angle_unit"]
    assert "--" not in dialog.summary.findings.toPlainText()
    assert not dialog.import_button.isEnabled()
    dialog.form.controls["angle_unit"].setCurrentText("gon")
    assert read().import_button.isEnabled()
    dialog.form.controls["crs"].setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    assert not dialog.import_button.isEnabled()
    assert read().import_button.isEnabled()


def replace_a_file_only_when_told():
    dock = desktop.plugin.dock
    dock.input.options.controls["swap_axes"].setChecked(True)
    package.write_bytes(b"mine")
    answer(QMessageBox.StandardButton.No)
    dock.import_dialog.import_button.click()
    assert not dock.import_dialog.busy
    assert package.read_bytes() == b"mine"
    answer(QMessageBox.StandardButton.Yes)
    dock.import_dialog.import_button.click()
    desktop.wait(lambda: dock.import_dialog is None, 30)
    assert dock.input.observations.layer.name() == "sights observations"
    assert dock.input.options.values() == {}


def run_and_export():
    dock = desktop.plugin.dock
    dock.input.options.set_entries({"reduce": True, "geoid_height": 47})
    desktop.run()
    assert "the direction from S4 to S3" in dock.results.verdict.headline.text(), dock.error.toPlainText()
    assert dock.group.layer("points").crs().authid() == "EPSG:25832"
    dock.exporter.export(desktop.out / "network.gkf", True)
    desktop.wait(lambda: not dock.exporter.busy)
    assert "<gama-local" in (desktop.out / "network.gkf").read_text()


def loose_points_come_and_go():
    dock = desktop.plugin.dock
    layer = dock.input.observations.layer
    layer.setSubsetString("\"to\" != 'N1' OR id = '60'")
    desktop.run()
    assert dock.error.isVisible()
    assert dock.group.layer("loose_points").getFeature(1)["id"] == "N1"
    layer.setSubsetString("")
    desktop.run()
    assert dock.group.layer("loose_points") is None
    assert dock.group.node().name() == "Misclosure: failed"


def choose(box, data):
    box.setCurrentIndex(box.findData(data))
    box.activated.emit(box.currentIndex())


def leave_a_column_out_and_name_another():
    dock, book = desktop.plugin.dock, desktop.out / "book.csv"
    book.write_text("from,to,Hz (gon),V (gon),Dist,Corr\nS,A,10,99,31.172,0.002\nS,B,70,101,42.918,0.004\n")
    desktop.plugin.import_action.trigger()
    dialog = dock.import_dialog
    dialog.file.setText(str(book))
    dialog.form.set_entries({"angle_sigma": "1", "distance_mm": "2"})
    assert "“Fields to ignore” = Corr" in read().summary.findings.toPlainText()
    choose(dialog.observations.meanings[5], "-")
    assert "“Fields to ignore”" not in read().summary.findings.toPlainText()
    assert 'The column "Corr" is ignored' in dialog.summary.findings.toPlainText()
    dialog.reject()
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(book), "book"))
    dock.input.observations.choose(layer)
    dialog = dock.input.open_entry(dock.input.observations.entries[0])
    desktop.wait(lambda: not dialog.busy)
    choose(dialog.observations.meanings[4], "slope_distance")
    dialog.buttons.accepted.emit()
    assert dock.input.job().choices.observation_columns == {"slope_distance": "Dist"}


def unload_with_the_dialog_open():
    desktop.plugin.dock.import_action.trigger()
    dialog = desktop.plugin.dock.import_dialog
    dialog.file.setText(str(example))
    assert utils.unloadPlugin(PLUGIN)
    assert sip.isdeleted(dialog)
    desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())


for step in (
    answer_what_the_file_leaves_open,
    replace_a_file_only_when_told,
    run_and_export,
    loose_points_come_and_go,
    leave_a_column_out_and_name_another,
    unload_with_the_dialog_open,
):
    step()
    print(step.__name__)
