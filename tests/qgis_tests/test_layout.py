"""The print layout, read back from its items and from its PDF."""

import math
import re
import subprocess
import threading
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemPage,
    QgsPrintLayout,
    QgsReadWriteContext,
)
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QImage
from qgis_tests.layers import (
    PAIRS,
    PLACES,
    distance_rows,
    layer,
    levelling_table,
    observation_table,
    point_layer,
    refused,
    run,
    shown,
)

from misclosure.core.errors import Cancelled, InputError
from misclosure.core.options.report import ReportOptions
from misclosure.core.progress import Progress
from misclosure.core.report.outline.parts import Chapter, StripSheets
from misclosure.core.report.outline.strips import Strip
from misclosure.core.report.tables import Table
from misclosure.plugin.layers.features import exaggerated_contents
from misclosure.plugin.layers.result_group import LAYERS
from misclosure.plugin.main_thread import in_main_thread
from misclosure.plugin.print_layout.guard import LABEL, holds
from misclosure.plugin.print_layout.items import BODY, Box, add_label
from misclosure.plugin.print_layout.printing import kept_layouts, layout_of, print_mapped, print_picture, remove_layout
from misclosure.plugin.print_layout.report import Mapped, Report
from misclosure.plugin.project.examples import EXAMPLES, network_layers
from misclosure.plugin.project.geopackage import save_layers

US_FOOT = 1200 / 3937


def text_of(path, page=None):
    pages = ["-f", str(page), "-l", str(page)] if page else []
    done = subprocess.run(["pdftotext", "-raw", *pages, path, "-"], capture_output=True, encoding="utf-8", check=True)
    return " ".join(done.stdout.split())


def printed(group, outcome, path, report=None):
    """As the dock prints it."""
    return print_mapped(Mapped.of(group, outcome), outcome.result, report or Report.of(outcome.result), path)


def add_layout(group, outcome, report=None):
    return kept_layouts(Mapped.of(group, outcome), outcome.result, report or Report.of(outcome.result))[0]


def laid_out(project, outcome, title=""):
    group = shown(project, outcome)
    return group, add_layout(group, outcome, Report.of(outcome.result, title))


def in_a_task(work, progress):
    """The error that it ends with, or None. Meanwhile the main thread takes its events."""
    errors = []

    def attempt():
        try:
            work(progress)
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=attempt)
    thread.start()
    while thread.is_alive():
        QCoreApplication.processEvents()
        thread.join(0.001)
    QCoreApplication.processEvents()
    return next(iter(errors), None)


def small(error=0.0, **choices):
    rows = distance_rows()
    rows[2][3] += error
    return run(point_layer(), observation_table(rows), **choices)


def ring(count):
    names = [f"P{number:03}" for number in range(count)]
    return run(None, levelling_table([(a, b, 0.0001) for a, b in zip(names, [*names[1:], names[0]])])), names


def names_of(layout):
    return {item.id() for item in layout.items() if isinstance(item, QgsLayoutItem)}


def test_the_pdf_has_page_one_and_every_row_of_the_outline(project, tmp_path):
    outcome, path = run(*network_layers(EXAMPLES / "trilateration"), snoop=True), tmp_path / "report.pdf"
    result, options = outcome.result, ReportOptions("May 2026", "Synthetic firm", client="Synthetic client")
    group, report = shown(project, outcome), Report.of(result, "Synthetic dam", options)
    layout = add_layout(group, outcome, report)
    assert printed(group, outcome, path, report).layouts == [layout.name()]
    whole, front, origin = text_of(path), text_of(path, 1), result.provenance()
    for words in ("Synthetic dam", "Synthetic firm", "Synthetic client", "May 2026", origin.version, "Signature"):
        assert words in front
    assert report.outline.cover.verdict in front
    count = int(re.search(r"Page 1 of (\d+)", front)[1])
    assert whole.count(report.outline.footer) == count
    assert origin.checksum in report.outline.footer
    assert f"Page {count} of {count}" in text_of(path, count)
    for chapter in report.outline.chapters:
        listed_at = re.search(re.escape(chapter.heading) + r" (\d+)", text_of(path, 2))[1]
        assert chapter.heading in text_of(path, int(listed_at))
        for table in (block for block in chapter.blocks if isinstance(block, Table)):
            assert {cell for column in table.columns if column.numeric for cell in column.cells} <= set(whole.split())
    points = result.points.columns
    for east, north in zip(points["east"], points["north"]):
        assert f"{east:.4f} {north:.4f}" in whole
    assert "OUT OF DATE" not in whole
    assert {"map scale", "ellipse scale", "north arrow", "legend", "signature"} <= names_of(layout)


def test_names_stay_text_also_in_a_reopened_project(project, tmp_path):
    names = dict(zip(PLACES, ("[% 1+1 %]", "<b>", "=1+1", "O'Neil", "$CURRENT_DATE")))
    rows = [(f"POINT({x} {y})", names[key], "fixed" if key in "AB" else None) for key, (x, y) in PLACES.items()]
    sights = [[kind, names[a], names[b], *rest] for kind, a, b, *rest in distance_rows()]
    sights[2][3] += 0.05
    outcome = run(layer("[% 2+2 %]", "Point", "id:string role:string", rows), observation_table(sights))
    group, report = shown(project, outcome), Report.of(outcome.result, "[% 3+3 %] <i>&amp; office fifty")
    add_layout(group, outcome, report)
    save_layers(group.layers(), tmp_path / "results.gpkg", project, spare=LAYERS)
    assert project.write(str(tmp_path / "job.qgz"))
    assert project.read(str(tmp_path / "job.qgz"))
    (layout,) = project.layoutManager().printLayouts()
    assert printed(group, outcome, tmp_path / "report.pdf", report).layouts == [layout.name()]
    text, front = text_of(tmp_path / "report.pdf"), text_of(tmp_path / "report.pdf", 1)
    assert re.search(r"\[% 1\+1 %\] (to|→) \$CURRENT_DATE", front)
    for words in (
        report.outline.cover.verdict,
        "[% 3+3 %] <i>&amp; office fifty",
        outcome.result.provenance().checksum,
    ):
        assert words in front  # letter for letter, with no ligature
    assert "Layer [% 2+2 %]" in text
    for name in names.values():
        assert re.search(re.escape(name) + r" \d+\.\d{4} \d+\.\d{4} ", text)
    assert holds(layout)
    assert "OUT OF DATE" not in text
    assert group.layer("observations") in layout.itemById("map").layers()
    assert group.layer("observations").featureCount() == len(PAIRS)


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
    assert layout_of(project, first.result, Report.of(first.result)) is layout
    factor = 2 * first.drawing.exaggeration()
    group.redraw(first, exaggerated_contents(first.drawing, factor), factor)
    assert not holds(layout)
    assert printed(group, first, tmp_path / "first.pdf").passed_over.code == "layout.fresh.layers"
    shown(project, small())
    assert layout.itemById(LABEL).currentText() == ""
    second = small(error=0.0005)
    group = shown(project, second)
    assert "OUT OF DATE" in layout.itemById(LABEL).currentText()
    assert printed(group, second, tmp_path / "second.pdf").passed_over.code == "layout.fresh.result"
    assert "OUT OF DATE" not in text_of(tmp_path / "second.pdf", 1)
    other = add_layout(group, second)
    assert [one.name() for one in project.layoutManager().printLayouts()] == [layout.name(), other.name()]
    assert holds(other)


def test_other_settings_get_another_layout(project):
    result, other = small().result, small(overall_alpha=0.01, overall_level="fixed").result
    layout = laid_out(project, small())[1]
    assert layout_of(project, result, Report.of(result)) is layout
    assert layout_of(project, other, Report.of(other)) is None
    assert layout_of(project, result, Report.of(result, options=ReportOptions(client="Another"))) is None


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
        add_layout(group, outcome)
    project.removeMapLayer(group.layer("observations").id())
    with pytest.raises(InputError, match="removed from the map"):
        add_layout(group, outcome)
    assert not project.layoutManager().layouts()


def test_a_long_schematic_runs_on_over_pages_and_loses_nothing(project, tmp_path):
    outcome, names = ring(130)
    group, report = shown(project, outcome), Report.of(outcome.result, "W" * 300)
    layout = add_layout(group, outcome, report)
    printed(group, outcome, tmp_path / "report.pdf", report)
    text, front = text_of(tmp_path / "report.pdf"), text_of(tmp_path / "report.pdf", 1)
    assert all(re.search(name + r" -?\d\.\d{4} ", text) for name in names)
    assert "Schematic drawing" in front
    assert not {"map scale", "north arrow"} & names_of(layout)
    assert layout.itemById("map").grids().size() == 0
    assert sum(map(len, re.findall("W{2,}", front))) == 300
    for item in layout.items():
        if isinstance(item, QgsLayoutItemLabel):
            assert layout.pageCollection().page(item.page()).sceneBoundingRect().contains(item.sceneBoundingRect())


def test_a_network_without_redundancy_prints_without_touching_the_project(project, tmp_path):
    outcome = run(None, levelling_table([("A", "B", 1.0)]))
    print_picture(outcome, Report.of(outcome.result), tmp_path / "one.pdf")
    assert "no a posteriori variance factor" in text_of(tmp_path / "one.pdf")
    assert not project.mapLayers()
    with pytest.raises(InputError, match="cannot be written"):
        print_picture(outcome, Report.of(outcome.result), tmp_path / "absent" / "one.pdf")


def test_strip_sheets_are_an_atlas_turned_along_the_line_and_true_without_a_crs(project, tmp_path):
    marks = point_layer()
    marks.setCrs(QgsCoordinateReferenceSystem())
    outcome = run(marks, observation_table(distance_rows()), length_unit="m")
    a, b = outcome.result.positions[:2]
    strips = (Strip(1, tuple(a), 0.5, 2000), Strip(2, tuple(b), -2.0, 2000))
    group, report = shown(project, outcome), Report.of(outcome.result)
    chapters = (Chapter("maps", "Map sheets", (StripSheets(strips),), "1"),)
    report = replace(report, outline=replace(report.outline, chapters=chapters))
    kept_layouts(Mapped.of(group, outcome), outcome.result, report)
    group.save(tmp_path / "results.gpkg")
    assert project.write(str(tmp_path / "job.qgz"))
    assert project.read(str(tmp_path / "job.qgz"))
    assert len(printed(group, outcome, tmp_path / "report.pdf", report).layouts) == 2
    assert re.search(
        "Sheet 2 of 2 .*1:2000.* Page 4 of 4|Page 4 of 4.* Sheet 2 of 2 .*1:2000", text_of(tmp_path / "report.pdf", 4)
    )
    (layout,) = (one for one in project.layoutManager().printLayouts() if one.atlas().enabled())
    item, bar = layout.itemById("strip map"), layout.itemById("map scale")
    assert layout.atlas().beginRender()
    for strip in strips:
        assert layout.atlas().seekTo(strip.number - 1)
        shown_corners = [(corner.x(), corner.y()) for corner in item.visibleExtentPolygon()]
        assert np.array(shown_corners[:4]) == pytest.approx(strip.corners()[::-1], abs=0.01)
        assert item.scale() == pytest.approx(2000, rel=1e-5)
        assert layout.itemById(LABEL).currentText() == ""
    assert bar.mapUnitsPerScaleBarUnit() == 1
    frames = layout.atlas().coverageLayer().id()
    remove_layout(layout)
    assert project.mapLayer(frames) is None


def template(project, path, width=165):
    """US Letter, with a letterhead on page one and another on the sheets."""
    layout = QgsPrintLayout(project)
    for page, words in enumerate(("Letterhead of [% @report_client %]", "Sheet frame")):
        paper = QgsLayoutItemPage(layout)
        paper.setPageSize("Letter")
        layout.pageCollection().addPage(paper)
        add_label(layout, Box(page, 25, 20, 150), "", BODY, f"head {page}").setText(words)
        add_label(layout, Box(page, 25, 40, width, 230), "", BODY, "report")
    assert layout.saveAsTemplate(str(path), QgsReadWriteContext())
    return str(path)


def test_the_report_fills_the_area_of_a_template_and_has_the_logo(project, tmp_path):
    logo, outcome = QImage(40, 20, QImage.Format.Format_RGB32), ring(130)[0]
    logo.fill(0x123456)
    assert logo.save(str(tmp_path / "logo.png"))
    options = ReportOptions(logo=str(tmp_path / "logo.png"), client="[% 1+1 %]")
    report = Report.of(outcome.result, "", options, template(project, tmp_path / "firm.qpt"))
    group = shown(project, outcome)
    layout = add_layout(group, outcome, report)
    (tmp_path / "logo.png").unlink()
    printed(group, outcome, tmp_path / "report.pdf", report)
    front = text_of(tmp_path / "report.pdf", 1)
    assert "Letterhead of [% 1+1 %]" in front and "Sheet frame" not in front and report.outline.cover.verdict in front
    assert layout.itemById("head 1").page() == layout.itemById("detail map 1").page() == 1
    assert layout.itemById("head 1").pagePos().y() == pytest.approx(20)
    assert [round(side) for side in layout.itemById("map").sceneBoundingRect().getCoords()[::2]] == [25, 190]
    images = subprocess.run(["pdfimages", "-list", "-l", "1", tmp_path / "report.pdf"], capture_output=True, check=True)
    assert re.search(rb"image +40 +20", images.stdout)
    with refused("layout.template.none"):
        Report.of(outcome.result, template=str(tmp_path / "report.pdf"))
    report = replace(report, template=report.template.replace(b'id="report"', b'id="other"'))
    with refused("layout.template.no_area"):
        add_layout(group, outcome, report)
    cramped = template(project, tmp_path / "small.qpt", 100)
    with refused("layout.template.small"):
        add_layout(group, outcome, Report.of(outcome.result, template=cramped))


@pytest.mark.parametrize("name", ["report.pdf", "results.gpkg"])
def test_a_task_writes_the_file_whole_or_leaves_the_earlier_one(project, tmp_path, name):
    outcome, path = small(), tmp_path / name
    group, report = shown(project, outcome), Report.of(outcome.result)

    def writing():
        if name.endswith("gpkg"):
            save = group.saving(path)
            return lambda progress: save(progress=progress)
        mapped = Mapped.of(group, outcome)
        return lambda progress: print_mapped(mapped, outcome.result, report, path, progress)

    reached = []
    assert in_a_task(writing(), Progress(reached.append)) is None
    assert reached == sorted(reached) and reached[-1] > 0.5
    shown(project, outcome)
    earlier, reached = path.read_bytes(), [0]
    assert isinstance(in_a_task(writing(), Progress(reached.append, lambda: reached[-1] > 0.3)), Cancelled)

    def run_again(fraction):
        if fraction > 0.3 and not reached:
            reached.append(in_main_thread(lambda: shown(project, outcome)))

    reached.clear()
    assert "replaced or removed in the meantime" in str(in_a_task(writing(), Progress(run_again)))
    assert path.read_bytes() == earlier
    assert [one.name for one in tmp_path.iterdir()] == [name]
    assert group.temporary
