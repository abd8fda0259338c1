"""The example job, from its files to coordinates and a compliance table. `test_desktop.py` runs it in the desktop."""

import csv
import os
import shutil
import subprocess

from desktop import PLUGIN, Desktop
from qgis import utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QMimeData, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtTest import QTest

desktop = Desktop()
desktop.arrange()
dock = desktop.plugin.dock
page, root = dock.input, desktop.module("plugin.text").ROOT
site = shutil.copytree(root / "examples" / "job", desktop.out / "site", dirs_exist_ok=True)
POSITION, HEIGHT = 1, 2
AXES = ("east", "north", "height")


def click_tick(name, column):
    index = page.holds.list.index([one.id for one in page.holds.list.points].index(name), column)
    cell = page.holds.visualRect(index)
    QTest.mouseClick(
        page.holds.viewport(), Qt.MouseButton.LeftButton, pos=cell.adjusted(0, 0, 22 - cell.width(), 0).center()
    )


def the_example_passes_and_holds_the_truth():
    desktop.plugin.examples.actions()[0].trigger()
    desktop.wait(lambda: not page.glancer.busy)
    desktop.settle()
    assert dock.minimumSizeHint().width() < 480
    assert not page.verticalScrollBar().isVisible() and not page.horizontalScrollBar().isVisible()
    desktop.run()
    result = dock.session.result
    assert (result.verdict.state, result.verdict.tolerance_met) == ("passed", True), dock.error.toPlainText()
    columns, compared = result.points.columns, 0
    for true in csv.DictReader((site / "truth.csv").read_text().splitlines()):
        row = columns["id"].tolist().index(true["id"])
        for axis in (axis for axis in AXES if columns[f"sigma_{axis}"][row] > 0):
            assert abs(columns[axis][row] - float(true[axis])) < min(3.3 * columns[f"sigma_{axis}"][row], 0.004)
            compared += 1
    assert compared == 17 * 3 + 4
    dock.results.checks.chooser.choose("compliance_pairs")
    assert dock.results.checks.view.table.model().rowCount() == 5
    row = result.observations.columns["id"].tolist().index("day2:1")
    dock.link.select("observations", [row])
    assert dock.place.isVisible() and dock.place.text() == "Observation day2:1 is from day2.gsi, line 2."


def the_same_job_is_put_together_from_its_files():
    example = dock.session.result
    dock.pages.setCurrentWidget(page)
    page.file_bar.new_button.click()
    dropped = QMimeData()
    dropped.setUrls(
        [QUrl.fromLocalFile(str(site / name)) for name in ("day1.gsi", "day2.gsi", "levels.csv", "control.txt")]
    )
    page.dropEvent(
        QDropEvent(
            QPointF(5, 5), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        )
    )
    page.options.controls["crs"].setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    desktop.wait(lambda: not page.glancer.busy)
    desktop.settle()
    for name in ("CP1", "CP2", "CP3", "CP4"):
        click_tick(name, HEIGHT)
    for name in ("BM1", "BM2"):
        click_tick(name, POSITION)
    page.instruments.set_instruments(example.settings.instruments)
    entries = {"reduce": True, "geoid_height": 47, "standard": "alta", "pairs_file": site / "boundary.geojson"}
    page.options.set_entries({**page.options.entries(), **entries})
    for number, entry in enumerate(page.observations.entries, 1):
        entry.instrument.setCurrentIndex(number)
        entry.instrument.activated.emit(number)
    desktop.run()
    summary = dock.session.result.summary
    assert (summary["redundancy"], dock.session.result.verdict.tolerance_met) == (example.summary["redundancy"], True)
    assert abs(summary["omega"] - example.summary["omega"]) < 1e-7
    assert "decision" not in str(dock.session.result.verdict)


def one_command_hands_over_the_same_coordinates():
    page.file_bar.save(site / "mine.json")
    dock.hand_over_menu.open_coordinates()
    dialog = dock.findChild(desktop.module("ui.handover.coordinates_dialog").CoordinatesDialog)
    dialog.write(site / "dock.csv")
    desktop.wait((site / "dock.csv").exists)
    command = [
        shutil.which("python3"),
        "-m",
        "misclosure",
        "adjust",
        "mine.json",
        "--coordinates",
        "command.csv",
        "--strict",
    ]
    (site / "misclosure").symlink_to(root)
    done = subprocess.run(command, cwd=site, capture_output=True, text=True, env={"PATH": os.environ["PATH"]})
    assert done.returncode == 0, done.stderr
    assert "Compliance of the pairs" in done.stdout
    assert (site / "command.csv").read_bytes() == (site / "dock.csv").read_bytes()


def a_corrected_file_outdates_the_result():
    book = site / "levels.csv"
    book.write_text(book.read_text() + "\n")
    desktop.wait(lambda: dock.session.result is None, 20)
    assert "levels.csv has changed on disk" in dock.results.verdict.headline.text()


def a_tolerance_that_is_missed_leads_to_the_plan():
    page.options.set_entries({**page.options.entries(), "standard": None, "position_mm": "12"})
    desktop.run()
    assert dock.session.result.verdict.tolerance_met is False
    dock.session.plan_wanted.emit()
    assert dock.pages.currentWidget() is dock.plan
    desktop.wait(lambda: dock.plan.state.current and not dock.plan.state.searching)
    assert dock.plan.state.design is not None, dock.plan.state.forecast


def unload_while_reading():
    dock.pages.setCurrentWidget(page)
    page.open_entry(page.observations.entries[0])
    page.observations.changed.emit()
    desktop.wait(lambda: page.glancer.runner.busy or not page.glancer.busy)
    assert utils.unloadPlugin(PLUGIN)
    desktop.wait(lambda: not QgsApplication.taskManager().countActiveTasks())


for step in (
    the_example_passes_and_holds_the_truth,
    the_same_job_is_put_together_from_its_files,
    one_command_hands_over_the_same_coordinates,
    a_corrected_file_outdates_the_result,
    a_tolerance_that_is_missed_leads_to_the_plan,
    unload_while_reading,
):
    step()
    print(step.__name__)
