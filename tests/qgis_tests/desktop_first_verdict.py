"""From a surveyor's own layers, and from field files, to the intended verdict in at most ten real clicks."""

import csv
import math
import random

from desktop import Desktop
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QToolBar

desktop = Desktop()
desktop.arrange()
dock = desktop.plugin.dock
page, controls = dock.input, dock.input.options.controls
page.glancer.pause.setInterval(20)
EXAMPLE = desktop.module("plugin.text").ROOT / "examples" / "job"
MARKS = {"A": (0, 0), "B": (400, 0), "C": (380, 310), "D": (20, 290), "E": (190, 120)}
GROUND_PER_GRID = 1 / 0.9996  # on the central meridian of UTM, at sea level
LEFT, POSITION = Qt.MouseButton.LeftButton, 1
clicks = []


def settle():
    desktop.wait(lambda: not (page.preselection.soon.isActive() or page.glancer.busy or dock.task))
    QTest.qWait(20)


def click(widget, place=None):
    """Only on what is in sight without scrolling."""
    place = place or widget.rect().center()
    assert widget.isVisible() and widget.visibleRegion().contains(place), widget
    QTest.mouseClick(widget, LEFT, pos=place)
    clicks.append(widget)
    settle()


def answer(label):
    (button,) = [button for card in page.cards.cards for button in card.buttons if button.text().startswith(label)]
    click(button)


def type_on(*texts):
    """Into the field that has the focus, and with the Tab key into the next ones."""
    for number, text in enumerate(texts):
        if number:
            QTest.keyClick(desktop.window.focusWidget(), Qt.Key.Key_Tab)
        desktop.window.focusWidget().selectAll()
        QTest.keyClicks(desktop.window.focusWidget(), text)
    settle()


def open_the_dock():
    clicks.clear()
    bar = desktop.window.findChild(QToolBar, "mPluginToolBar")
    click(bar.widgetForAction(desktop.plugin.action))


def start_afresh():
    dock.hide()
    desktop.project.clear()
    desktop.project.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    QApplication.setActiveWindow(desktop.window)


def add_layer(name, geometry, fields, rows):
    layer = QgsVectorLayer(f"{geometry}?crs=EPSG:25832&field=" + "&field=".join(fields.split()), name, "memory")
    for corners, *attributes in rows:
        vertices = ", ".join(f"{500000 + east} {5500000 + north}" for east, north in corners)
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(f"{geometry}({f'({vertices})' if len(corners) > 3 else vertices})"))
        feature.setAttributes(attributes)
        layer.dataProvider().addFeatures([feature])
    return desktop.project.addMapLayer(layer)


def from_own_layers():
    start_afresh()
    noise, pairs = random.Random(1), ["AC", "AD", "AE", "BC", "BD", "BE", "CD", "CE", "DE"]
    lines = [[MARKS[name] for name in pair] for pair in pairs]
    measured = [(ends, round(math.dist(*ends) * GROUND_PER_GRID + noise.gauss(0, 0.002), 3), "JM") for ends in lines]
    add_layer("Parcels", "Polygon", "owner:string", [([(-50, -50), (450, -50), (450, 350), (-50, -50)], "Town")])
    marks = [([place], name, "iron pin") for name, place in MARKS.items()]
    points = add_layer("Survey marks", "Point", "MARK_REF:string MONUMENT:string", marks)
    sights = add_layer("EDM lines", "LineString", "MEAS_M:double CREW:string", measured)
    add_layer("Roads", "LineString", "name:string distance:double", [([(-40, -30), (440, -30)], "High Street", 480.0)])
    open_the_dock()
    assert (page.observations.layers, page.points.layers) == ([sights], [points]) and page.preselection.isVisible()
    codes = [obstacle.code for obstacle in page.cards.obstacles]
    assert sorted(codes) == ["checks.no_sigma", "tables.missing_columns", "tables.missing_columns"], codes
    desktop.photograph("own_layers.png")
    answer("MARK_REF")
    answer("Yes, horizontal")
    answer("Enter the sigma of distances")
    type_on("2", "2")
    assert not page.cards.isVisible()
    for row in (0, 1):
        cell = page.holds.visualRect(page.holds.list.index(row, POSITION))
        click(page.holds.viewport(), QPoint(cell.left() + 10, cell.center().y()))
    click(controls["reduce"], QPoint(8, 10))
    click(controls["position_mm"])
    type_on("50")
    desktop.photograph("own_layers_ready.png")
    click(dock.run_button)
    result = dock.session.result
    assert (result.verdict.state, result.verdict.tolerance_met) == ("passed", True), result.verdict
    roles = dict(zip(result.points.columns["id"], result.points.columns["role"]))
    assert roles == {"A": "fixed", "B": "fixed", "C": "free", "D": "free", "E": "free"}
    assert abs(result.observations.columns["sigma"][0] - (0.002 + 2e-6 * measured[0][1])) < 1e-9
    assert len(clicks) == 9


def from_field_files():
    start_afresh()
    truth = {row["id"]: row for row in csv.DictReader((EXAMPLE / "truth.csv").read_text().splitlines())}
    control = desktop.out / "control.txt"
    control.write_text("".join("{id},{north},{east},{height},Plug\n".format(**truth[f"CP{n}"]) for n in range(1, 5)))
    open_the_dock()
    assert page.observations.nothing.isVisible() and not page.preselection.isVisible()
    desktop.photograph("empty.png", dock)
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(path)) for path in (EXAMPLE / "day1.gsi", EXAMPLE / "day2.gsi", control)])
    page.dropEvent(QDropEvent(QPointF(5, 5), Qt.DropAction.CopyAction, dropped, LEFT, Qt.KeyboardModifier.NoModifier))
    clicks.append(page)
    settle()
    desktop.photograph("field_files.png", dock)
    answer("PNEZD")
    click(controls["distance_mm"])
    type_on("2", "2", "1", "1", "1.5")
    click(controls["crs"].project_button)
    click(controls["reduce"], QPoint(8, 10))
    QTest.keyClick(controls["reduce"], Qt.Key.Key_Tab)
    type_on("47", "50")
    desktop.photograph("field_files_ready.png", dock)
    click(dock.run_button)
    stated = {"distance_sigma": (2, 2), "angle_sigma": 1, "centring": (1, 1), "height_error": 1.5}
    stated.update(crs="EPSG:25832", reduce=True, geoid_height=47, position_mm=50)
    assert page.stated().options == stated, page.stated().options
    result = dock.session.result
    assert (result.verdict.state, result.verdict.tolerance_met) == ("passed", False)  # for its unchecked sideshots
    columns = result.points.columns
    assert sorted(columns["id"][columns["role"] == "fixed"]) == ["CP1", "CP2", "CP3", "CP4"]
    for name, east, north in zip(columns["id"], columns["east"], columns["north"]):
        assert math.dist((east, north), (float(truth[name]["east"]), float(truth[name]["north"]))) < 0.006
    assert len(clicks) == 7


for step in (from_own_layers, from_field_files):
    step()
    print(step.__name__)
