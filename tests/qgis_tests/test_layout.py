"""The print layout, read back from its items and from its PDF."""

import math
import re
import subprocess
import unicodedata

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsLayoutFrame, QgsLayoutItem, QgsLayoutItemLabel
from qgis_tests.layers import (
    PAIRS,
    PLACES,
    distance_rows,
    layer,
    levelling_table,
    observation_table,
    point_layer,
    run,
    shown,
)

from misclosure.core.errors import InputError
from misclosure.plugin.layers.features import exaggerated_contents
from misclosure.plugin.layers.result_group import LAYERS
from misclosure.plugin.print_layout import tables
from misclosure.plugin.print_layout.guard import LABEL, holds
from misclosure.plugin.print_layout.printing import add_layout, layout_of, print_outcome, write_pdf
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.plugin.project.geopackage import save_layers

US_FOOT = 1200 / 3937


def text_of(path, page=None):
    pages = ["-f", str(page), "-l", str(page)] if page else []
    done = subprocess.run(["pdftotext", "-raw", *pages, path, "-"], capture_output=True, encoding="utf-8", check=True)
    return " ".join(done.stdout.split())


def printed(layout, folder, page=None):
    write_pdf(layout, folder / "layout.pdf")
    return text_of(folder / "layout.pdf", page)


def laid_out(project, outcome, title=""):
    group = shown(project, outcome)
    return group, add_layout(group, outcome, outcome.drawing.exaggeration(), title)


def small(error=0.0, **choices):
    rows = distance_rows()
    rows[2][3] += error
    return run(point_layer(), observation_table(rows), **choices)


def ring(count):
    names = [f"P{number:03}" for number in range(count)]
    return run(None, levelling_table([(a, b, 0.0001) for a, b in zip(names, [*names[1:], names[0]])])), names


def names_of(layout):
    return {item.id() for item in layout.items() if isinstance(item, QgsLayoutItem)}


def test_the_pdf_has_the_verdict_the_figures_and_the_provenance(project, tmp_path):
    outcome = run(*network_layers(EXAMPLES / "trilateration"), snoop=True)
    layout, result = laid_out(project, outcome, "Synthetic dam")[1], outcome.result
    whole, front = printed(layout, tmp_path), text_of(tmp_path / "layout.pdf", 1)
    origin, removed = result.provenance(), result.observations.columns["id"].tolist().index("23")
    for words in ("Synthetic dam", result.verdict.headline, origin.version, origin.variance_factor, "Signature"):
        assert words in front
    assert f"{result.observations.shown('estimated_bias')[removed]:.2f}" in front.split("Removed by data snooping")[1]
    assert whole.count(origin.checksum) == layout.pageCollection().pageCount()
    points = result.points.columns
    for east, north in zip(points["east"], points["north"]):
        assert f"{east:.4f} {north:.4f}" in whole
    assert "OUT OF DATE" not in whole
    assert [layout.itemById(name).text() for name in ("client", "surveyor", "signature")] == ["", "", ""]
    assert {"map scale", "ellipse scale", "north arrow", "legend"} <= names_of(layout)


def test_names_stay_text_also_in_a_reopened_project(project, tmp_path):
    names = dict(zip(PLACES, ("[% 1+1 %]", "<b>", "=1+1", "O'Neil", "$CURRENT_DATE")))
    rows = [(f"POINT({x} {y})", names[key], "fixed" if key in "AB" else None) for key, (x, y) in PLACES.items()]
    sights = [[kind, names[a], names[b], *rest] for kind, a, b, *rest in distance_rows()]
    sights[2][3] += 0.05
    outcome = run(layer("[% 2+2 %]", "Point", "id:string role:string", rows), observation_table(sights))
    group, _ = laid_out(project, outcome, "[% 3+3 %] <i>&amp;")
    save_layers(group.layers(), tmp_path / "results.gpkg", project, spare=LAYERS)
    assert project.write(str(tmp_path / "job.qgz"))
    assert project.read(str(tmp_path / "job.qgz"))
    (layout,) = project.layoutManager().printLayouts()
    text = unicodedata.normalize("NFKC", printed(layout, tmp_path))  # a reopened layout prints fi as a ligature
    assert "[% 1+1 %] to $CURRENT_DATE" in outcome.result.verdict.headline
    for words in (outcome.result.verdict.headline, "[% 3+3 %] <i>&amp;", "Layer [% 2+2 %]"):
        assert words in text
    for name in names.values():
        assert re.search(re.escape(name) + " (fixed|free) ", text)
    assert holds(layout)
    assert "OUT OF DATE" not in text
    assert [one.featureCount() for one in layout.itemById("map").layers()][-1] == len(PAIRS)


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:25832", 1.0), ("", 1.0), ("EPSG:2263", US_FOOT)])
def test_both_bars_are_true_at_any_scale(project, crs, unit):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    project.setEllipsoid("EPSG:7030")
    marks = point_layer(crs=crs or "EPSG:25832", unit=unit)
    marks.setCrs(QgsCoordinateReferenceSystem(crs))
    group, layout = laid_out(project, run(marks, observation_table(distance_rows()), length_unit="m"))
    item, ellipse = layout.itemById("map"), next(group.layer("ellipses").getFeatures())
    outline = ellipse.geometry().asPolygon()[0]
    for zoom in (1, 0.37, 4):
        extent = item.extent()
        extent.scale(zoom)
        item.zoomToExtent(extent)
        paper = item.rect().width() / item.extent().width()
        for name, label, drawn, true in (
            ("ellipse scale", "mm", outline[0].distance(outline[18]), 2 * ellipse["ellipse_major"]),
            ("map scale", "m", math.dist(PLACES["A"], PLACES["B"]) / unit, 400),
        ):
            bar = layout.itemById(name)
            bar.setNumberOfSegments(2)
            bar.resizeToMinimumWidth()
            two = bar.rect().width()
            segment = bar.unitsPerSegment() / bar.mapUnitsPerScaleBarUnit()
            assert bar.unitLabel() == label
            assert segment == pytest.approx(float(f"{segment:.2g}"))
            assert bar.unitsPerSegment() / segment * true == pytest.approx(drawn, rel=1e-6)
            assert 0 < two - 2 * bar.unitsPerSegment() * paper < 10  # the rest is the overhang of its figures


def test_a_bar_says_when_the_map_is_in_another_crs(project):
    layout = laid_out(project, small())[1]
    assert "WRONG" not in layout.itemById("ellipse scale title").currentText()
    layout.itemById("map").setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    assert "WRONG" in layout.itemById("ellipse scale title").currentText()


def test_a_map_that_has_parted_from_the_text_says_so(project, tmp_path):
    first = small()
    group, layout = laid_out(project, first)
    group.set_theme("mdb")
    project.removeMapLayer(group.layer("shifts").id())
    assert layout_of(project, first.result) is layout
    factor = 2 * first.drawing.exaggeration()
    group.redraw(first, exaggerated_contents(first.drawing, factor), factor)
    assert not holds(layout)
    shown(project, small())
    assert layout.itemById(LABEL).currentText() == ""
    second = small(error=0.0005)
    shown(project, second)
    assert "OUT OF DATE" in printed(layout, tmp_path, 1)
    assert layout_of(project, second.result) is None
    other = add_layout(group, second, second.drawing.exaggeration(), "")
    assert [one.name() for one in project.layoutManager().printLayouts()] == [layout.name(), other.name()]
    assert holds(other)


def test_other_settings_get_another_layout(project):
    laid_out(project, small())
    assert layout_of(project, small(overall_alpha=0.01, overall_level="fixed").result) is None


def test_a_result_that_was_not_saved_reopens_as_out_of_date(project, tmp_path):
    laid_out(project, small())
    assert project.write(str(tmp_path / "job.qgz"))
    assert project.read(str(tmp_path / "job.qgz"))
    assert "OUT OF DATE" in project.layoutManager().printLayouts()[0].itemById(LABEL).currentText()


def test_a_map_that_would_hide_part_of_the_result_is_refused(project):
    outcome = small()
    group = shown(project, outcome)
    group.layer("observations").setSubsetString("id != '3'")
    with pytest.raises(InputError, match="a filter hides"):
        add_layout(group, outcome, 1, "")
    project.removeMapLayer(group.layer("observations").id())
    with pytest.raises(InputError, match="removed from the map"):
        add_layout(group, outcome, 1, "")
    assert not project.layoutManager().layouts()


def test_a_long_schematic_runs_on_over_pages_and_loses_nothing(project, tmp_path):
    outcome, names = ring(130)
    layout = laid_out(project, outcome, "W" * 300)[1]
    text = printed(layout, tmp_path)
    assert all(f"{name} free" in text for name in names)
    assert "Schematic drawing" in text_of(tmp_path / "layout.pdf", 1)
    assert not {"map scale", "north arrow"} & names_of(layout)
    assert layout.itemById("map").grids().size() == 0
    assert layout.itemById("detail map").page() == 1
    assert sum(map(len, re.findall("W{2,}", text))) == 300 * layout.pageCollection().pageCount()
    for item in layout.items():
        if isinstance(item, (QgsLayoutItemLabel, QgsLayoutFrame)):
            assert layout.pageCollection().page(item.page()).sceneBoundingRect().contains(item.sceneBoundingRect())


def test_a_table_that_is_cut_says_so(monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 8)
    table = next(one for one in tables.later_tables(ring(12)[0].result) if one.name == "coordinates")
    assert len(table) == 8
    assert {note.code: note.figures for note in table.notes}["layout.cut"] == {"shown": 8, "count": 12}


def test_one_of_an_inseparable_group_is_never_listed_alone():
    result = run(None, levelling_table([("A", "B", 1.0), ("B", "C", 1.0), ("C", "A", -2.02)])).result
    table = tables.worst(result, 1)
    assert table.columns[0].cells[0].endswith("*")
    assert "layout.worst.inseparable" in [note.code for note in table.notes]


def test_a_network_without_redundancy_prints_without_touching_the_project(project, tmp_path):
    print_outcome(run(None, levelling_table([("A", "B", 1.0)])), "", tmp_path / "one.pdf")
    assert "no a posteriori variance factor" in text_of(tmp_path / "one.pdf")
    assert not project.mapLayers()
    with pytest.raises(InputError, match="cannot be written"):
        print_outcome(small(), "", tmp_path / "absent" / "one.pdf")
