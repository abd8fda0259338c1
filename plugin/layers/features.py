"""The rows of a result as map features. Everything here may run outside the main thread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsVectorDataProvider
from qgis.PyQt.QtCore import QDateTime, Qt

from ...core.arrays import IntArray, python_numbers, text_array
from ...core.progress import SILENT, Progress
from ...core.report.design import Stage
from ...core.report.fields import Field, Unit
from ...core.report.result import Result
from ...core.report.section import Section
from ...core.report.section_layers import SECTION_LAYERS
from ...core.report.sheet import Sheet, sheet_of
from ..compat import make_field
from ..options.naming import for_qt
from . import scratch
from .drawing import Drawing, Shapes, multi_line

KINDS = {Unit.TEXT: str, Unit.IDS: str, Unit.FLAG: bool, Unit.COUNT: int}
MOMENTS = ("date", "until")  # text in a sheet, but the temporal controller needs them typed
EVERY_ROW = slice(None)
RISK_FIELDS = ("id", "status", "risk", "risk_error", "risk_observation", "risk_bias")
NOTABLE_RISK = 0.01
MARKED_STAGES = (Stage.PROPOSED, Stage.SPARE)
LABEL = Field("label", Unit.TEXT, "map_layers.label")


@dataclass(frozen=True, eq=False)
class Content:
    """What one result layer holds."""

    geometry: str  # the name of its well-known type
    fields: QgsFields
    features: list[QgsFeature]
    store: QgsVectorDataProvider | None = None  # the same, ready for a layer

    def staged(self) -> Content:
        return replace(self, store=scratch.staged(self.geometry, self.fields, self.features)) if self.features else self


def sheet_contents(drawing: Drawing, progress: Progress = SILENT) -> dict[str, Content]:
    """The layers that have a feature for each row of a sheet. And those of the pairs and the explanation."""
    result, lines = drawing.result, drawing.observation_shapes()
    loops: Shapes = [multi_line([route]) for route in drawing.routes(result.loop_points)]
    return {
        "explanation": _explanation_content(drawing),
        "observations": sheet_content("LineString", result.observations, lines, progress=progress.stage(0, 0.5)),
        "pairs": pairs_content(drawing, progress.stage(0.5, 0.6)),
        "points": sheet_content("Point", result.points, drawing.point_shapes(), progress=progress.stage(0.6, 0.8)),
        "loops": sheet_content("MultiLineString", result.loops, loops, progress=progress.stage(0.8, 0.9)),
        **{name: _section_content(drawing, name, progress.stage(0.9, 1)) for name in SECTION_LAYERS},
    }


def class_field(theme: str) -> str:
    return f"class_{theme}"


def pairs_content(drawing: Drawing, progress: Progress = SILENT) -> Content:
    """A feature for each pair of points, with its marks, and with the place of its class in each theme."""
    pairs, ids, w = drawing.pairs, drawing.result.network.points.id, drawing.result.observations.columns["w"]
    named = drawing.standing.worst.rows
    columns: dict[str, tuple[type, list[Any]]] = {
        "from": (str, ids[pairs.first].tolist()),
        "to": (str, ids[pairs.second].tolist()),
        "observations": (int, pairs.count().tolist()),
        "length": (float, np.hypot(*(drawing.positions[pairs.second] - drawing.positions[pairs.first]).T).tolist()),
        "largest_w": (float, python_numbers(w[pairs.largest(np.where(named, np.inf, np.abs(w)))], float)),
        "worst": (bool, (pairs.count(named) > 0).tolist()),
        **{name: (int, ends.tolist()) for name, ends in drawing.marks.items() if ends.any()},
        **{class_field(name): (int, pairs.worst_classes(one.classes).tolist()) for name, one in drawing.themes.items()},
    }
    if "stage" in drawing.result.observations.columns:  # of a plan
        stages = drawing.result.observations.columns["stage"]
        columns.update({str(one): (bool, (pairs.count(stages == one) > 0).tolist()) for one in MARKED_STAGES})
    fields = QgsFields()
    for name, (kind, _) in columns.items():
        fields.append(make_field(name, kind))
    cells = [column for _, column in columns.values()]
    return Content("LineString", fields, _features(fields, cells, drawing.pair_shapes(), progress))


def _explanation_content(drawing: Drawing) -> Content:
    sites = drawing.sites
    columns = {
        "kind": [site.cause.kind for site in sites],
        "shape": [site.shape for site in sites],
        "label": [for_qt(site.label) for site in sites],
        "explanation": [for_qt(site.cause.text) for site in sites],
    }
    return plain_content("LineString", columns, drawing.routes([(site.start, site.end) for site in sites]))


def _section_content(drawing: Drawing, name: str, progress: Progress) -> Content:
    """Without features, if the result has no such section."""
    return section_content(drawing, drawing.result.section(name) or Section(name, "", ()), progress)


def section_content(drawing: Drawing, section: Section, progress: Progress = SILENT) -> Content:
    layer = SECTION_LAYERS[section.name]
    geometry = "LineString" if layer.as_lines else "Point"
    if not section.sheet:
        return sheet_content(geometry, sheet_of(drawing.result.network, (*layer.fields, LABEL), []), [])
    if layer.as_lines:
        shapes = drawing.routes(section.points)
    else:
        shapes = drawing.point_shapes(drawing.positions[[points[0] for points in section.points]])
    sheet = section.sheet
    labels = text_array(section.labels if len(section.labels) else [""] * len(sheet))
    labelled = replace(sheet, fields=(*sheet.fields, LABEL), columns={**sheet.columns, LABEL.name: labels})
    return sheet_content(geometry, labelled, shapes, progress=progress)


def exaggerated_contents(drawing: Drawing, exaggeration: float, progress: Progress = SILENT) -> dict[str, Content]:
    """Ellipses, bars and arrows. Their fields hold the true sizes."""
    points, shift = drawing.result.points, ("id", "worst_shift", "worst_shift_observation")
    relative = ("from", "to", "relative_major", "relative_minor", "relative_azimuth", "relative_sigma_height")
    contents = {}
    for key, geometry, sheet, draw, names in (
        ("ellipses", "Polygon", points, drawing.ellipses, ("id", "ellipse_major", "ellipse_minor", "ellipse_azimuth")),
        ("height_bars", "LineString", points, drawing.height_bars, ("id", "sigma_height")),
        ("shifts", "LineString", points, drawing.shifts, (*shift, "worst_shift_east", "worst_shift_north")),
        ("height_shifts", "LineString", points, drawing.height_shifts, (*shift, "worst_shift_height")),
        ("relative_ellipses", "Polygon", drawing.result.observations, drawing.relative_ellipses, relative),
    ):
        rows, shapes = draw(exaggeration)
        stage = progress.stage(0, 0) if sheet is points else progress  # the pairs of points take the most time
        contents[key] = sheet_content(geometry, sheet, shapes, names, rows, stage)
    return contents


def plain_content(geometry: str, columns: Mapping[str, list[Any]], shapes: Sequence[bytes | None]) -> Content:
    """From columns of text or of booleans."""
    fields = QgsFields()
    for name, cells in columns.items():
        fields.append(make_field(name, bool if cells and isinstance(cells[0], bool) else str))
    return Content(geometry, fields, _features(fields, list(columns.values()), shapes))


def legs_content(drawing: Drawing) -> Content:
    rows, shapes = drawing.angle_legs()
    return sheet_content("LineString", drawing.result.observations, shapes, ("id", "from", "to", "backsight"), rows)


def schematic_content(drawing: Drawing) -> Content:
    first = np.flatnonzero(drawing.points["schematic"] & drawing.is_schematic)[:1]
    return sheet_content("LineString", drawing.result.points, drawing.schematic_frame(), ("schematic",), first)


def sheet_content(
    geometry: str,
    sheet: Sheet,
    shapes: Shapes,
    names: Sequence[str] = (),
    rows: IntArray | slice = EVERY_ROW,
    progress: Progress = SILENT,
) -> Content:
    fields, columns = QgsFields(), []
    for name in names or [field.name for field in sheet.fields]:
        kind = datetime if name in MOMENTS else KINDS.get(sheet.field(name).unit, float)
        field = make_field(name, kind)
        field.setAlias(sheet.heading(name))
        fields.append(field)
        columns.append(_cells(sheet.shown(name)[rows], kind))
    return Content(geometry, fields, _features(fields, columns, shapes, progress))


def _features(
    fields: QgsFields, columns: list[list[Any]], shapes: Sequence[bytes | None], progress: Progress = SILENT
) -> list[QgsFeature]:
    features, outline = [], QgsGeometry()
    for number, (shape, *cells) in enumerate(zip(shapes, *columns)):
        if number % 500 == 0:
            progress.reach(number / len(shapes))
        feature = QgsFeature(fields)
        feature.setAttributes(cells)
        if shape is not None:
            outline.fromWkb(shape)
            feature.setGeometry(outline)
        features.append(feature)
    return features


def _cells(column: np.ndarray, kind: type) -> list[Any]:
    """Python's own values, with None for an empty text and for a number that is not finite."""
    if kind is bool:
        return column.tolist()
    if kind is datetime:  # in UTC, in which no hour is skipped or comes twice
        texts = {text: (text if "T" in text else f"{text}T00:00") + "Z" for text in set(column.tolist())}
        moments = {text: QDateTime.fromString(whole, Qt.DateFormat.ISODateWithMs) for text, whole in texts.items()}
        return [moments[text] for text in column.tolist()]
    if kind is str:
        return [(text if type(text) is str else for_qt(text)) or None for text in column.tolist()]
    return python_numbers(column, kind)


def risk_contents(drawing: Drawing) -> dict[str, Content]:
    """The first has a feature for each point, in the sheet's order, or none at all if no risk is known."""
    result, risk = drawing.result, drawing.points["risk"]
    every = np.arange(len(risk) if np.isfinite(risk).any() else 0)
    notable = np.flatnonzero(np.nan_to_num(risk) >= NOTABLE_RISK)
    causes = causes_of(result, notable)
    notable, causes = notable[causes >= 0], causes[causes >= 0]
    return {
        "risk": sheet_content("Point", result.points, drawing.point_shapes() if len(every) else [], RISK_FIELDS, every),
        "risk_links": sheet_content("LineString", result.points, drawing.links(causes, notable), RISK_FIELDS, notable),
    }


def causes_of(result: Result, points: IntArray) -> IntArray:
    """For each point the row of the observation that causes its risk, or -1."""
    names = result.points.columns["risk_observation"][points].tolist()
    wanted = set(names) - {""}
    rows = {name: row for row, name in enumerate(result.observations.columns["id"]) if name in wanted} if wanted else {}
    return np.array([rows.get(name, -1) for name in names], dtype=np.int64)
