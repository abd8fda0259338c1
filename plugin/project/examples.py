"""The synthetic example networks, loaded as editable copies."""

from __future__ import annotations

import csv
import json
import shutil
import tempfile
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingUtils,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ...core.report.colours import GREY, INK, WHITE
from .. import compat
from ..layers import scratch, symbols
from ..text import ROOT, tr

EXAMPLES = ROOT / "examples"
OPTIONS = {
    "total_station": {"reduce": True, "geoid_height": 47},
    "dam": {"threshold": 10},
}  # where an example needs any
PLANS = ("plan",)  # those that are not measured yet
SERIES = ("dam",)
JOB = "job"  # the one that is made of files


def example_names() -> list[str]:
    return sorted(table.parent.name for table in EXAMPLES.glob("*/observations.csv"))


def example_title(name: str) -> str:
    titles = {
        "dam": tr("Dam"),
        JOB: tr("Job"),
        "levelling": tr("Levelling"),
        "plan": tr("Plan"),
        "total_station": tr("Total station"),
        "trilateration": tr("Trilateration"),
    }
    return tr("{} (synthetic)").format(titles.get(name, name))


def load_example(name: str, project: QgsProject) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    points, observations = network_layers(EXAMPLES / name)
    points.setRenderer(QgsSingleSymbolRenderer(symbols.marker("circle", GREY, 1.8, WHITE)))
    symbols.set_labels(points, "", symbols.label("id", INK, compat.LabelPlacement.AroundPoint))
    observations.setRenderer(QgsSingleSymbolRenderer(symbols.line(GREY, 0.25)))
    if not project.count():
        project.setCrs(points.crs())
    group, checks = project.layerTreeRoot().insertGroup(0, example_title(name)), EXAMPLES / name / "check_points.csv"
    rows = _rows(checks) if checks.is_file() else []
    tables = [_layer(tr("Check points"), "NoGeometry", points.crs(), rows, [None] * len(rows))] if rows else []
    for layer in (points, observations, *tables):
        project.addMapLayer(layer, False)
        group.addLayer(layer)
    return points, observations


def copy_of_job() -> Path:
    """Its file, in a folder that lasts until QGIS ends: the user may edit the files, and save beside them."""
    folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()), "example job")
    shutil.copytree(EXAMPLES / JOB, folder, copy_function=shutil.copyfile)
    folder.chmod(0o700)  # the plugin's own folder may be read-only
    return folder / "job.json"


def network_layers(folder: Path) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """A point layer and a line layer from tables that have our own column names."""
    points, observations = _rows(folder / "points.csv"), _rows(folder / "observations.csv")
    places = {}
    for point in points:
        east, north = point.pop("east", ""), point.pop("north", "")
        if east and north:
            places[point["id"]] = QgsPointXY(float(east), float(north))
    marks = [QgsGeometry.fromPointXY(places[row["id"]]) if row["id"] in places else None for row in points]
    lines = [
        QgsGeometry.fromPolylineXY([places[row["from"]], places[row["to"]]])
        if row["from"] in places and row["to"] in places
        else None
        for row in observations
    ]
    facts = folder / "misclosure.json"
    crs = QgsCoordinateReferenceSystem()
    if facts.is_file():
        crs = QgsCoordinateReferenceSystem(json.loads(facts.read_text(encoding="utf-8"))["crs"])
    title = folder.name.replace("_", " ").capitalize()
    return (
        _layer(tr("{} points").format(title), "Point", crs, points, marks),
        _layer(tr("{} observations").format(title), "LineString", crs, observations, lines),
    )


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def _layer(
    name: str,
    geometry: str,
    crs: QgsCoordinateReferenceSystem,
    rows: list[dict[str, str]],
    shapes: list[QgsGeometry | None],
) -> QgsVectorLayer:
    fields, features = scratch.table_fields(rows[0]), []
    for row, shape in zip(rows, shapes):
        cells = [scratch.column_type(header)(cell) if cell else None for header, cell in row.items()]
        features.append(scratch.feature_of(fields, cells, shape))
    layer = scratch.fill(None, geometry, crs, fields, features)
    layer.setName(name)
    return layer
