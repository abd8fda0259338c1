"""A study on the map: its features, which may be made outside the main thread, their looks, and their group."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsExpression, QgsSymbol, QgsVectorLayer

from ...core.deformation.statuses import DisplacementStatus
from ...core.messages import Message
from ...core.report.colours import GREEN, INK, PALE_GREY, VERMILION, WHITE
from ...core.report.conditions import Quantity
from ...core.report.deformation.study import HEIGHT_SIGMAS, Study
from ...core.report.fields import Field, Unit
from ...core.report.map_classes import STANDING_OUT, movement_classes
from .. import compat
from ..input.map_crs import MapCrs
from ..options.naming import for_qt
from ..text import SCOPE, tr
from . import scratch, symbols
from .drawing import SYMBOL_SIZE, Plane, Shapes, round_factor
from .features import Content, plain_content, sheet_content
from .layer_group import RESULT_MARK, LayerGroup, describe, state_name
from .styles import layer_name
from .symbols import Entry, line, marked, marker

LONGEST_ARROW = 3 * SYMBOL_SIZE  # as a share of the spacing
LATEST = Field("latest", Unit.FLAG, "map_layers.latest")
CUT = Field("cut", Unit.FLAG, "map_layers.cut_short")
# Without the temporal controller, all epochs would lie on each other.
_NOW = '("latest" OR @map_start_time IS NOT NULL)'
_IN_HEIGHT = f"coalesce(abs(d_height) > {HEIGHT_SIGMAS} * sigma_height, FALSE)"
STUDY = f"{SCOPE}/study"


class StudyMap:
    """In the layer of points, a feature's id is its row in the picture's sheet plus one."""

    def __init__(self, study: Study, map_crs: MapCrs) -> None:
        self.study, self.map_crs, picture = study, map_crs, study.picture
        self.plane = Plane(picture.network, picture.positions, map_crs.metres)
        self.schematic, self.timed = bool(picture.schematic.any()), "until" in picture.sheet.columns
        span = np.ptp(picture.positions, axis=0).max() / np.sqrt(len(picture.positions))
        self.spacing = min(self.plane.sight, span) or self.plane.sight  # long sights say little of how close points lie
        size = picture.typical_size(study.settings.confidence)
        self.exaggeration = round_factor(SYMBOL_SIZE * self.spacing / size) if size else 1.0
        self.contents = self._contents()

    def _contents(self) -> dict[str, Content]:
        picture, plane, sheet = self.study.picture, self.plane, self.study.picture.sheet
        placed, start = picture.point >= 0, picture.positions[picture.point]
        reach = self.exaggeration * picture.plan_arrows()
        excess = np.maximum(np.hypot(*reach.T) / (LONGEST_ARROW * self.spacing), 1)
        tips = start + reach / excess[:, None]
        columns = {**sheet.columns, LATEST.name: picture.latest, CUT.name: excess > 1}
        sheet = replace(sheet, fields=(*sheet.fields, LATEST, CUT), columns=columns)
        keys, names = ["id", "status"], [one.name for one in picture.sheet.fields]
        if self.timed:
            keys += ["date", "until", LATEST.name]
            names.append(LATEST.name)
        shapes: Shapes = [shape if known else None for shape, known in zip(plane.point_shapes(start), placed)]
        moved = np.flatnonzero(placed & reach.any(axis=1))
        arrows = plane.lines(np.stack([start, tips], axis=1)[moved])
        known = np.flatnonzero(placed & (columns["ellipse_major"] > 0) & (excess == 1))
        axes = [f"ellipse_{name}" for name in ("major", "minor", "azimuth")]
        ellipses = plane.ellipse_shapes(tips[known], self.exaggeration, *(columns[name][known] for name in axes))
        sights = picture.sights()
        return {
            "points": sheet_content("Point", sheet, shapes, names),
            "arrows": sheet_content("LineString", sheet, arrows, (*keys, "d_east", "d_north", CUT.name), moved),
            "ellipses": sheet_content("Polygon", sheet, ellipses, (*keys, *axes), known),
            "sights": plain_content(
                "LineString",
                {"from": sights.station_id.tolist(), "to": sights.target_id.tolist()},
                plane.lines(picture.positions[sights.ends[:, :2]]),
            ),
        }


def style_study(key: str, drawn: StudyMap, layer: QgsVectorLayer) -> None:
    if key == "sights":
        symbols.set_symbol(layer, Message("map_layers.observed"), line(PALE_GREY, 0.15))
        return
    now, scale = _NOW if drawn.timed else "TRUE", Message("map_layers.scale", factor=drawn.exaggeration)
    if key == "points":
        _style_points(layer, drawn, now)
    elif key == "arrows":
        layer.setRenderer(symbols.legend(_arrows(drawn, now), scale))
    else:
        symbols.set_symbol(layer, scale, symbols.ellipse(GREEN, 0.3), now)
    if drawn.timed:
        time = layer.temporalProperties()
        time.setMode(compat.TIME_FROM_FIELDS)
        time.setStartField("date")
        time.setEndField("until")
        time.setIsActive(True)
    layer.triggerRepaint()


def _arrows(drawn: StudyMap, now: str) -> list[Entry]:
    entries, arrows = [], drawn.contents["arrows"].features
    present = {feature["status"] for feature in arrows}
    for status, one in movement_classes(drawn.study.picture.sheet).items():
        if status in present:
            symbol = symbols.arrow(one.colour, one.width, 2.2 + 2 * one.width)
            entries.append(Entry(one.label, f"{now} AND {one.among.filter} AND NOT cut", symbol))
    if any(feature["cut"] for feature in arrows):
        dashed = marked(
            line(VERMILION, 0.6, "2;1.5"), marker("arrowhead", VERMILION, 3.4, VERMILION, 0.5), "LastVertex"
        )
        entries.append(Entry(Message("map_layers.cut"), f"{now} AND cut", dashed))
    return entries


def _style_points(layer: QgsVectorLayer, drawn: StudyMap, now: str) -> None:
    """A point that rose or sank has a plus or a minus in its disc. An arrow or a triangle would read as north."""
    sheet, entries = drawn.study.picture.sheet, []
    size = max(symbols.size_factor(len(drawn.study.picture.positions)), 0.7)
    height = sheet.columns["d_height"]
    in_height = drawn.study.picture.in_height()
    for status, one in movement_classes(sheet).items():
        own, notable = f"{now} AND {one.among.filter}", not one.ordinary
        if notable and in_height[one.among.rows].any():
            for code, rose in (("map_layers.up", True), ("map_layers.down", False)):
                if (in_height & ((height > 0) == rose))[one.among.rows].any():
                    chosen = f"{own} AND {_IN_HEIGHT} AND d_height {'>' if rose else '<'} 0"
                    entries.append(Entry(Message(code, status=one.label), chosen, _signed(one.colour, size, rose), 2))
            if in_height[one.among.rows].all():
                continue
            own += f" AND NOT {_IN_HEIGHT}"
        shape = "square" if status == DisplacementStatus.REFERENCE else "circle"
        symbol = marker(shape, one.colour, (3.2 if notable else 2.2) * size, WHITE)
        entries.append(Entry(one.label, own, symbol, int(notable)))
    layer.setRenderer(symbols.legend(entries))
    standing_out = Quantity.of(sheet, "status").one_of(STANDING_OUT).filter
    rose, sank = (QgsExpression.quotedString(str(Message(f"deformation.{way}", size="#"))) for way in ("rose", "sank"))
    change = f"replace(if(d_height > 0, {rose}, {sank}), '#', format_number(abs(d_height), 1))"
    words = f"id || if({standing_out} AND {_IN_HEIGHT}, ' ' || {change}, '')"
    symbols.set_labels(layer, now, symbols.label(words, INK, compat.LabelPlacement.AroundPoint, gap=3))


def _signed(colour: str, size: float, plus: bool) -> QgsSymbol:
    sign = marker("cross" if plus else "line", WHITE, 3 * size, WHITE, 0.6 * size, angle="90")
    return symbols.stacked(marker("circle", colour, 5.2 * size, WHITE), sign)


class StudyGroup(LayerGroup):
    """The value of its mark is its title. Saved layers are the user's, and a new study leaves them."""

    mark, entries, keys = STUDY, "study", ("points", "arrows", "ellipses", "sights")
    table_prefix = "study_"

    def show(self, drawn: StudyMap, title: str) -> None:
        def dress(layer: QgsVectorLayer, key: str) -> None:
            name = study.picture.noun if key == "arrows" else key
            layer.setName(layer_name(name, study.settings.confidence))
            layer.setCustomProperty(RESULT_MARK, f"study {key}")
            style_study(key, drawn, layer)
            describe(layer, for_qt(study) if key == "points" else "")

        study = drawn.study
        self._retire()
        group = self.open_node(tr("{} (schematic)").format(title) if drawn.schematic else title)
        self.fill(group, drawn.contents, drawn.map_crs.crs, dress)
        self.rename(state_name(study.verdict.state))

    def rename(self, state: str) -> None:
        if (group := self.node()) is not None:
            group.setName(f"{group.customProperty(STUDY)}: {state}")

    def reopened(self) -> None:
        """Temporary layers come back empty from a saved project. A new name alone is no reason to save it."""
        dirty = self.project.isDirty()
        self.rename(tr("not saved, start again") if self.lost else tr("earlier run"))
        self.project.setDirty(dirty)

    def _retire(self) -> None:
        """Temporary layers are removed. Saved ones stay in their group, which is no longer ours."""
        layers = self.layers()
        self.rename(tr("earlier run"))
        self.set_visible(False)
        self.remove([key for key, layer in layers.items() if scratch.is_temporary(layer)])
        for group in self.project.layerTreeRoot().findGroups(True):
            group.removeCustomProperty(STUDY)
        for key in layers:
            self.project.removeEntry(SCOPE, f"{self.entries}/{key}")
