"""A study as map features. It may be made outside the main thread."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.report.deformation.study import Study
from ...core.report.fields import Field, Unit
from ..input.map_crs import MapCrs
from .drawing import SYMBOL_SIZE, Plane, Shapes, round_factor
from .features import Content, plain_content, sheet_content

LONGEST_ARROW = 3 * SYMBOL_SIZE  # as a share of the spacing
LATEST = Field("latest", Unit.FLAG, "map_layers.latest")
CUT = Field("cut", Unit.FLAG, "map_layers.cut_short")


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
