"""Updating the user's own layer, the two dialogs, and the Processing algorithm."""

import csv
import math

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsField,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QWidget
from qgis_tests.layers import (
    PLACES,
    UTM,
    distance_rows,
    execute,
    layer,
    levelling_table,
    observation_table,
    point_layer,
    refused,
    run,
)

from misclosure.core.geodesy.grid import _pyproj
from misclosure.core.model.job import Job, JobFile
from misclosure.plugin import compat
from misclosure.plugin.editing.point_storage import Target
from misclosure.plugin.editing.point_update import Change, PointUpdate
from misclosure.plugin.input.job_layers import aliases_in, file_of_layer
from misclosure.ui.handover.coordinates_dialog import CoordinatesDialog
from misclosure.ui.handover.update_dialog import UpdateDialog
from support.messages import codes, figures

US_FOOT = 1200 / 3937
HEIGHTS = {"A": 100.0, "B": 101.5, "C": 103.25, "D": 99.125, "E": 102.0}
ROUGH = {name: (x, y) if name in "AB" else (x + 0.3, y - 0.4) for name, (x, y) in PLACES.items()}


def observations():
    rises = [["height_difference", a, b, HEIGHTS[b] - HEIGHTS[a], 1.0] for a, b in ("AB", "BC", "CD", "DE", "EA")]
    return observation_table(distance_rows() + rises)


@pytest.fixture(scope="module")
def outcome(application):
    """A and B are fixed in position, and A alone in height."""
    rows = [
        (
            f"POINT({x} {y})",
            name,
            "fixed" if name in "AB" else None,
            *((100.0, None) if name == "A" else (None, "free")),
        )
        for name, (x, y) in ROUGH.items()
    ]
    return run(layer("marks", "Point", "id:string role:string height:double height_role:string", rows), observations())


def preview(outcome, target, add_new=False, height_unit=None, **columns):
    return PointUpdate(outcome, Target.of_layer(target, columns, height_unit), add_new, QgsCoordinateTransformContext())


def updated(outcome, target, **choices):
    update = preview(outcome, target, **choices)
    update.apply(target, "Update")
    return update


def state(target):
    """Newer versions of QGIS write `Point Z`."""
    return [
        (one.geometry().asWkt().replace(" Z ", "Z "), list(map(compat.plain, one.attributes())))
        for one in target.getFeatures()
    ]


def vertices(target):
    return {one["id"]: one.geometry().vertexAt(0) for one in target.getFeatures()}


def xy(point):
    return point.x(), point.y()


def reasons(update):
    return {row.id: [code.rpartition(".")[2] for code in codes(row.why)] for row in update.rows if row.why}


def saved(target, path, driver="GPKG"):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    QgsVectorFileWriter.writeAsVectorFormatV3(target, str(path), QgsCoordinateTransformContext(), options)
    return QgsVectorLayer(str(path), "mine", "ogr")


def test_the_update_is_previewed_and_is_one_unsaved_undoable_edit(outcome, tmp_path):
    rows = [(f"POINTZM({x} {y} 100 7)", name, x, y, 100.0) for name, (x, y) in ROUGH.items() if name != "E"]
    fields = "id:string easting:double northing:double elevation:double"
    target = saved(layer("mine", "PointZM", fields, rows), tmp_path / "mine.gpkg")
    before, update = state(target), preview(outcome, target, add_new=True)
    assert (state(target), target.isEditable()) == (before, False)
    assert [row.change for row in update.rows] == [Change.LEFT_ALONE, *[Change.MOVES] * 3, Change.NEW]
    assert update.rows[2].shift == pytest.approx([-0.3, 0.4, 3.25], abs=1e-6)
    assert reasons(update) == {"A": ["fixed"], "B": ["position", "fixed"]}

    update.apply(target, "Update")
    for one in target.getFeatures():
        point, expected = one.geometry().vertexAt(0), (*PLACES[one["id"]], HEIGHTS[one["id"]])
        assert (*xy(point), point.z()) == (one["easting"], one["northing"], one["elevation"]) == expected
    assert vertices(target)["C"].m() == 7
    assert state(QgsVectorLayer(target.source(), "on disk", "ogr")) == before
    assert not preview(outcome, target, add_new=True).edits
    assert target.undoStack().count() == 1
    target.undoStack().undo()
    assert state(target) == before
    target.undoStack().redo()
    assert target.commitChanges() and not preview(outcome, target, add_new=True).edits


def test_other_edits_stay_and_a_change_after_the_preview_is_refused(outcome):
    target = point_layer(ROUGH)
    update = preview(outcome, target)
    target.startEditing()
    target.changeGeometry(3, QgsGeometry.fromWkt("POINT(500381 5500310)"))
    before = state(target)
    with refused("layer_update.changed"):
        update.apply(target, "Update")
    assert "layer_update.no_place.height" in codes(updated(outcome, target).notes)
    assert xy(vertices(target)["C"]) == PLACES["C"]
    target.undoStack().undo()
    assert state(target) == before and target.isModified()


@pytest.mark.parametrize("crs", ["EPSG:4258", "EPSG:25833", "+proj=utm +zone=32 +ellps=GRS80 +units=us-ft"])
def test_a_layer_in_another_crs_gets_its_own_coordinates(outcome, crs):
    forward = _pyproj().Transformer.from_crs(UTM, crs, always_xy=True).transform
    rows = [("POINTZ({!r} {!r} 0)".format(*forward(*place)), name, *forward(*place)) for name, place in ROUGH.items()]
    target = layer("mine", "PointZ", "id:string x:double(0,0) y:double(0,0)", rows)
    target.setCrs(QgsCoordinateReferenceSystem(crs if crs.startswith("EPSG") else f"PROJ:{crs}"))
    update = updated(outcome, target)
    assert update.rows[2].shift[:2] == pytest.approx([-0.3, 0.4], abs=1e-4)
    moved = target.getFeature(3)
    assert xy(vertices(target)["C"]) == pytest.approx(forward(*PLACES["C"]), abs=1e-9 if "4258" in crs else 2e-4)
    assert (moved["x"], moved["y"]) == xy(vertices(target)["C"])
    assert vertices(target)["C"].z() == pytest.approx(HEIGHTS["C"] / (US_FOOT if "us-ft" in crs else 1), abs=1e-4)
    assert "layer_update.transformed" in codes(update.notes)


@pytest.mark.parametrize(
    ("crs", "geometry", "field", "unit", "per_metre"),
    [
        ("EPSG:2263", "PointZ", "", None, 1 / US_FOOT),
        ("EPSG:2263", "PointZ", "", "m", 1),
        ("EPSG:2263", "Point", "height", None, 1),
        ("EPSG:2263", "Point", "height_ft", "m", 1 / 0.3048),
        ("EPSG:8767", "Point", "height", None, 1 / US_FOOT),  # with heights in feet
        ("EPSG:2053", "MultiPointZ", "", None, 1),
        ("EPSG:5513", "PointZ", "", None, 1),
        ("EPSG:4326", "PointZ", "", None, 1),
    ],
)
def test_the_jobs_own_layer_is_written_as_it_is_read(crs, geometry, field, unit, per_metre):
    """A second adjustment then has nothing to correct."""
    pyproj = _pyproj()
    centre = {"EPSG:2053": (29.7, -26), "EPSG:5513": (15, 50)}.get(crs, (-73.5, 40.8))
    local = f"+proj=tmerc +lon_0={centre[0]} +lat_0={centre[1]} +x_0=500000 +y_0=5500000 +ellps=GRS80"
    forward = pyproj.Transformer.from_crs(local, crs, always_xy=True).transform
    rows = []
    for name, place in ROUGH.items():
        height = (HEIGHTS[name] + (0 if name in "AB" else 0.5)) * per_metre
        vertex = " ".join(map(repr, [*forward(*place), *([] if field else [height])]))
        rows.append((f"{geometry}({vertex})", name, "fixed" if name in "AB" else None, height))
    target = layer("marks", geometry, f"id:string role:string {field or 'other'}:double", rows, crs)
    first = run(target, observations(), height_unit=unit)
    update = updated(first, target, height_unit=unit)
    corrections = [first.result.points.columns[f"correction_{axis}"][2] for axis in ("east", "north", "height")]
    assert update.rows[2].shift == pytest.approx(corrections, abs=1e-5) and corrections[2] == pytest.approx(-0.5)
    assert not [note for note in update.notes[1:] if note.warns]
    second = run(target, observations(), height_unit=unit).result.points.columns
    assert max(abs(second[f"correction_{axis}"]).max() for axis in ("east", "north", "height")) < 1e-4


def test_a_table_keeps_the_units_and_the_decimal_mark_of_its_fields(outcome):
    target = layer("list", None, "id:string east_ft:string north_ft:string h:double", [("C", "1,5", None, None)])
    assert "layer_update.why.first.height" in codes(updated(outcome, target).rows[0].why)
    expected = [f"{value / 0.3048:.4f}".replace(".", mark) for value, mark in zip(PLACES["C"], ",.")]
    assert state(target)[0][1] == ["C", *expected, 103.25]


def test_a_field_in_feet_keeps_the_foot_of_its_values(outcome):
    crs = "+proj=utm +zone=32 +ellps=GRS80 +units=us-ft"
    for foot in (US_FOOT, 0.3048):
        x, y = ROUGH["C"]
        row = (f"POINT({x / US_FOOT} {y / US_FOOT})", "C", x / foot, y / foot)
        target = layer("mine", "Point", "id:string east_ft:double north_ft:double", [row])
        target.setCrs(QgsCoordinateReferenceSystem(f"PROJ:{crs}"))
        updated(outcome, target)
        assert state(target)[0][1][1:] == pytest.approx([value / foot for value in PLACES["C"]], abs=2e-4)


def test_levelling_moves_no_point_and_makes_up_no_position():
    rows = [("POINT(1 2)", "A", "fixed", 10.0), ("POINT(3 4)", "B", None, None), (None, "C", None, 0.0)]
    target = layer("marks", "Point", "id:string role:string height:double", rows)
    levels = levelling_table([("A", "B", 1.0), ("B", "C", 1.0), ("C", "D", 1.0), ("D", "A", -3.0)])
    updated(run(target, levels, new_points=True), target, add_new=True)
    found = {cells[0]: (shape, cells[2]) for shape, cells in state(target)}
    assert found == {"A": ("Point (1 2)", 10), "B": ("Point (3 4)", 11), "C": ("", 12), "D": ("", 13)}


def test_what_is_in_doubt_is_left_alone_and_says_why(outcome):
    rows = [("MULTIPOINT(500380 5500311)", "C", None)] * 2 + [("MULTIPOINT(1 1, 2 2)", "D", None)]
    rows += [("MULTIPOINT(500191 5500120)", "E", "control"), ("MULTIPOINT(5 5)", "X", None)]
    rows += [("MULTIPOINT(500000.2 5500000)", "A", None)]
    update = preview(outcome, layer("mine", "MultiPoint", "id:string role:string", rows))
    assert not update.edits
    expected = {"C": "duplicate", "D": "several_points", "E": "control", "X": "not_in_job", "B": "not_in_layer"}
    assert {name: why[-1] for name, why in reasons(update).items()} == {**expected, "A": "fixed"}
    assert figures(update.notes, "layer_update.control_differs")["distance"] == pytest.approx(0.2)


def test_weighted_control_stays_or_the_next_run_would_take_the_result_for_it():
    rows = [(f"POINT({x} {y})", name, "weighted" if name in "AB" else None, 5.0) for name, (x, y) in ROUGH.items()]
    target = layer("marks", "Point", "id:string role:string sigma:double", rows)
    assert reasons(preview(run(target, observation_table(distance_rows())), target))["A"] == ["weighted"]


def test_fields_and_a_z_that_hold_something_else_are_left_alone(outcome):
    fields = "id:string east:double north:double height:double"
    target = layer("mine", "PointZ", fields, [("POINTZ(500380.3 5500310 150)", "C", 1000.0, 2000.0, 103.0)])
    notes = codes(updated(outcome, target).notes)
    assert state(target) == [("PointZ (500380 5500310 150)", ["C", 1000, 2000, 103.25])]
    assert {"layer_update.other_fields", "layer_update.other_z"} <= set(notes)


def test_a_filter_hides_points_and_none_is_added_twice(outcome, tmp_path):
    target = saved(point_layer(ROUGH), tmp_path / "mine.gpkg")
    target.setSubsetString("id <> 'C'")
    assert reasons(updated(outcome, target, add_new=True))["C"] == ["filtered"]
    assert target.commitChanges() and target.setSubsetString("")
    assert {name: xy(point) for name, point in vertices(target).items()} == {**PLACES, "C": ROUGH["C"]}


def test_an_id_that_its_field_would_change_is_not_added():
    given = layer("marks", None, "id:string role:string height:double", [("7", "fixed", 5.0)])
    levels = run(given, levelling_table([("7", "007", 1.0), ("007", "8", 1.0), ("8", "7", -2.0)]), new_points=True)
    target = layer("mine", None, "id:integer height:double", [])
    assert reasons(updated(levels, target, add_new=True)) == {"007": ["id_not_held"]}
    assert sorted(cells for _, cells in state(target)) == [[7, 5], [8, 7]]


def test_layers_that_cannot_take_the_coordinates_are_refused(outcome, tmp_path):
    locked = point_layer(ROUGH)
    locked.setReadOnly(True)
    (tmp_path / "p.csv").write_text("id,x,y\nC,1,2\n")
    text = QgsVectorLayer(f"{(tmp_path / 'p.csv').as_uri()}?xField=x&yField=y", "text", "delimitedtext")
    rough = layer("mine", "Point", "id:string", [("POINT(500380 5500311)", "C")])
    rough.dataProvider().addAttributes([QgsField("height", compat.make_field("", float).type(), len=8, prec=1)])
    rough.updateFields()
    for target, code in (
        (locked, "read_only"),
        (text, "read_only"),
        (layer("mine", "Point", "remark:string", []), "no_ids"),
        (layer("mine", "Point", "id:string height:integer", []), "coarse_field"),
        (saved(rough, tmp_path / "rough.shp", "ESRI Shapefile"), "coarse_field"),
        (layer("mine", "Point", "id:string height:string(4)", [("POINT(500380 5500311)", "C", None)]), "narrow_field"),
        (point_layer({name: (y, x) for name, (x, y) in ROUGH.items()}), "axes_exchanged"),
    ):
        with refused(f"layer_update.{code}"):
            preview(outcome, target)
        assert not target.isEditable()


def test_a_job_without_a_crs_is_not_written_into_degrees_or_feet():
    rows = [(name, x, y, "fixed" if name in "AB" else None) for name, (x, y) in ROUGH.items()]
    local = run(layer("marks", None, "id:string east:double north:double role:string", rows), observations())
    for crs in ("EPSG:4326", "EPSG:2263"):
        with refused("layer_update.job_needs_crs"):
            preview(local, point_layer(ROUGH, crs))
    assert "layer_update.job_without_crs" in codes(preview(local, point_layer(ROUGH)).notes)


def until(condition):
    loop, clock, patience = QEventLoop(), QTimer(interval=5), QTimer(singleShot=True, interval=60_000)
    clock.timeout.connect(lambda: condition() and loop.quit())
    patience.timeout.connect(loop.quit)
    clock.start()
    patience.start()
    loop.exec()
    assert condition()


@pytest.fixture
def adjusted(session, project):
    points, sights = point_layer(ROUGH), observation_table(distance_rows())
    project.addMapLayers([points, sights])
    session.input.points.choose(points)
    session.input.observations.choose(sights)
    session.run()
    until(lambda: session.result is not None)
    return session


def test_the_dialog_updates_the_jobs_layer_and_refuses_a_stale_result(adjusted):
    parent, points = QWidget(), adjusted.input.points.layer
    dialog = UpdateDialog(parent, adjusted)
    until(dialog.action_button.isEnabled)
    assert dialog.layer is points and dialog.table.model().rowCount() == 5
    dialog.action_button.click()
    assert {name: xy(point) for name, point in vertices(points).items()} == PLACES and points.isModified()
    assert adjusted.result is None
    for kind in (UpdateDialog, CoordinatesDialog):
        stale = kind(parent, adjusted)
        until(lambda: stale.error.toPlainText())  # noqa: B023
        assert "Run the job again" in stale.error.toPlainText() and not stale.action_button.isEnabled()


def test_the_dialog_takes_the_fields_and_the_unit_that_the_job_reads_the_layer_with(session, project):
    rows = [
        (f"POINT({x} {y})", name, "fixed" if name in "AB" else None, HEIGHTS[name] / 0.3048 * (name in "AB"))
        for name, (x, y) in ROUGH.items()
    ]
    points, sights = layer("marks", "Point", "id:string role:string top:double", rows), observations()
    project.addMapLayers([points, sights])
    own = {"height_unit": "ft", "point_columns": {"height": "top"}}
    session.input.show_job(Job([JobFile(qgis_layer=sights.id())], [JobFile(options=own, qgis_layer=points.id())]))
    session.run()
    until(lambda: session.result is not None)
    parent = QWidget()
    dialog = UpdateDialog(parent, session)
    until(dialog.action_button.isEnabled)
    dialog.action_button.click()
    assert points.getFeature(3)["top"] == pytest.approx(HEIGHTS["C"] / 0.3048, abs=1e-4)


def test_the_dialog_writes_a_file_and_the_job_keeps_its_scaling(adjusted, tmp_path):
    parent = QWidget()
    dialog = CoordinatesDialog(parent, adjusted)
    dialog.form.set_entries({"coordinate_format": "penzd", "ground": True, "combined_factor": "0,9996"})
    until(lambda: "twice" in dialog.error.toPlainText())
    dialog.form.controls["grid_distances"].setChecked(True)
    until(dialog.action_button.isEnabled)
    assert "/ 0.9996" in dialog.notes.toPlainText()
    dialog.write(tmp_path / "out.txt")
    until(dialog.result)
    first = (tmp_path / "out.txt").read_text().splitlines()[0]
    assert first == f"A,{500000 / 0.9996:.4f},{5500000 / 0.9996:.4f},,"
    assert adjusted.result is not None
    again = CoordinatesDialog(parent, adjusted).options()
    assert (again.combined_factor, again.grid_distances, again.coordinate_format) == (0.9996, True, "csv")


def test_the_algorithm_writes_the_file_and_gives_the_notes(provider, context, tmp_path):
    points, path = saved(point_layer(ROUGH), tmp_path / "marks.gpkg"), tmp_path / "out.csv"
    parameters = {"POINTS": points, "OBSERVATIONS": observation_table(distance_rows()), "OUTPUT": str(path)}
    results, _ = execute(provider.algorithm("coordinates").create(), {**parameters, "COORDINATE_UNIT": 2}, context)
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert math.isclose(float(rows[2]["east [ft]"]), PLACES["C"][0] / 0.3048, abs_tol=1e-4)
    assert results["STATE"] == rows[2]["verdict"] and "international feet" in results["NOTES"] and UTM in rows[2]["crs"]
    before = path.read_bytes()
    for more in ({}, {"OUTPUT": str(tmp_path / "marks.gpkg"), "OVERWRITE": True}):
        assert execute(provider.algorithm("coordinates").create(), {**parameters, **more}, context)[0] is None
    assert path.read_bytes() == before and len(state(QgsVectorLayer(str(tmp_path / "marks.gpkg")))) == 5


def test_the_layer_is_updated_under_the_jobs_other_names(outcome, project):
    """In this layer alone, D is the job's E. So it must not get the job's D, nor a second feature of that id."""
    rows = [(f"POINT({ROUGH[name][0]} {ROUGH[name][1]})", own) for own, name in (("c 1", "C"), ("D", "E"))]
    own, other = (project.addMapLayer(layer(name, "Point", "id:string", rows)) for name in ("own", "other"))
    job = Job(control_lists=(file_of_layer(own),), aliases={"c 1": "C", "own:D": "E"})
    for target, meant in ((own, "E"), (other, "D")):
        context, aliases = QgsCoordinateTransformContext(), aliases_in(job, target)
        PointUpdate(outcome, Target.of_layer(target, {}, None), True, context, aliases=aliases).apply(target, "Update")
        ids = sorted(feature["id"] for feature in target.getFeatures())
        assert ids == sorted(["A", "B", "c 1", "D", *(["E"] if target is other else [])])
        assert xy(vertices(target)["c 1"]) == pytest.approx(PLACES["C"], abs=0.005, rel=0)
        assert xy(vertices(target)["D"]) == pytest.approx(PLACES[meant], abs=0.005, rel=0)
        target.rollBack()
