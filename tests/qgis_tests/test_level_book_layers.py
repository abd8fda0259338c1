"""A synthetic level book as a map layer, in the dock's form and in Processing."""

from pytest import approx
from qgis_tests.layers import choose, execute, layer, run, settled, warned

from misclosure.api import as_dict
from misclosure.ui.input.page import JobPage

READINGS = [("BM1", 1.512, None, None), ("A", None, 1.204, None), ("TP1", 1.873, None, 0.942), ("BM2", None, None, 1.2)]
HEIGHTS = {"BM1": 100, "A": 100.308, "TP1": 100.570, "BM2": 101.243}


def book(fields="Station:string Backsight:double Intermedia:double Foresight:double"):
    return layer("book", None, fields, READINGS)


def benchmarks():
    rows = [
        (f"POINT({east} 5000000)", name, HEIGHTS[name], "fixed") for east, name in ((500000, "BM1"), (500100, "BM2"))
    ]
    return layer("marks", "Point", "id:string height:double role:string", rows)


def heights(outcome):
    return {point["id"]: point["height"] for point in as_dict(outcome.result)["points"]}


def test_a_table_layer_is_read_as_a_book():
    outcome = run(benchmarks(), book())
    assert heights(outcome) == approx(HEIGHTS, abs=1e-9)
    assert not [finding for finding in warned(outcome) if "fractional" in finding.text.code]


def test_processing_reads_it_too(provider, context):
    parameters = {
        "POINTS": benchmarks(),
        "OBSERVATIONS": book(),
        "OUTPUT_POINTS": "memory:",
        "OUTPUT_OBSERVATIONS": "memory:",
    }
    results, log = execute(provider.algorithm("adjust"), parameters, context)
    assert results, log
    found = {point["id"]: point["height"] for point in context.getMapLayer(results["OUTPUT_POINTS"]).getFeatures()}
    assert found == approx(HEIGHTS, abs=1e-9)


def test_the_unit_of_observed_lengths_is_that_of_the_readings():
    found = heights(run(None, book(), length_unit="ft"))
    assert found["BM2"] - found["BM1"] == approx(1.243 * 0.3048)


def test_lines_get_their_ends_from_the_points():
    line = layer(
        "book",
        "LineString",
        "Backsight:double Foresight:double",
        [("LINESTRING(500000 5000000, 500100 5000000)", 1.5, 0.257)],
    )
    (observation,) = as_dict(run(benchmarks(), line).result)["observations"]
    assert (observation["from"], observation["to"], observation["value"]) == ("BM1", "BM2", approx(1.243))


def test_the_form_offers_the_columns_of_a_book(project):
    page = JobPage(project)
    page.points.choose(project.addMapLayer(benchmarks()))
    page.observations.choose(project.addMapLayer(book()))
    table = settled(page.open_entry(page.observations.entries[0])).observations
    assert table.meanings[table.headers.index("Intermedia")].property("guess") == "intermediate"
    page.observations.choose(project.addMapLayer(book("Piste:string Taakse:double Haja:double Eteen:double")))
    dialog = settled(page.open_entry(page.observations.entries[0]))
    assert dialog.observations.meanings[0].findData("foresight") < 0
    dialog.form.controls["level_book"].setCurrentText("yes")
    for box, name in zip(settled(dialog).observations.meanings, ("point", "backsight", "intermediate", "foresight")):
        choose(box, name)
    dialog.buttons.accepted.emit()
    assert heights(page.job().run()) == approx(HEIGHTS, abs=1e-9)
