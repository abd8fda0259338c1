"""A study as map features. It may be made outside the main thread."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.report.deformation.map_classes import plan_arrows, sights_of, typical_size
from ...core.report.deformation.study import Study
from ...core.report.fields import Field, Unit
from ..input.map_crs import MapCrs
from .drawing import SYMBOL_SIZE, Plane, Shapes, round_factor
from .features import Content, plain_content, sheet_content

LONGEST_ARROW = 3 * SYMBOL_SIZE  # as a share of the spacing
LATEST = Field("latest", Unit.FLAG, "Latest", "The row is the point's last sighting.")
CUT = Field("cut", Unit.FLAG, "Cut short", "The arrow is longer than drawn.")


class StudyMap:
    """In the layer of points, a feature's id is its row in the picture's sheet plus one."""

    def __init__(self, study: Study, map_crs: MapCrs) -> None:
        self.study, self.map_crs, picture = study, map_crs, study.picture
        self.plane = Plane(picture.network, picture.positions, map_crs.metres)
        self.schematic, self.timed = bool(picture.schematic.any()), "until" in picture.sheet.columns
        span = np.ptp(picture.positions, axis=0).max() / np.sqrt(len(picture.positions))
        self.spacing = min(self.plane.sight, span) or self.plane.sight  # long sights say little of how close points lie
        size = typical_size(picture, study.settings.confidence)
        self.exaggeration = round_factor(SYMBOL_SIZE * self.spacing / size) if size else 1.0
        self.contents = self._contents()

    @property
    def frame(self) -> MapCrs:  # TRANSITION
        return self.map_crs

    def _contents(self) -> dict[str, Content]:
        picture, plane, sheet = self.study.picture, self.plane, self.study.picture.sheet
        placed, start, reach = (
            picture.point >= 0,
            picture.positions[picture.point],
            self.exaggeration * plan_arrows(picture),
        )
        excess = np.maximum(np.hypot(*reach.T) / (LONGEST_ARROW * self.spacing), 1)
        tips = start + reach / excess[:, None]
        columns = {**sheet.columns, LATEST.name: picture.latest, CUT.name: excess > 1}
        sheet = replace(sheet, fields=(*sheet.fields, LATEST, CUT), columns=columns)
        keys = ("id", "status", *("date", "until", LATEST.name) * self.timed)
        shapes: Shapes = [shape if known else None for shape, known in zip(plane.point_shapes(start), placed)]
        arrows, ellipses = (
            np.flatnonzero(placed & reach.any(axis=1)),
            np.flatnonzero(placed & (columns["ellipse_major"] > 0) & (excess == 1)),
        )
        axes = [f"ellipse_{name}" for name in ("major", "minor", "azimuth")]
        sights = sights_of(picture)
        return {
            "points": sheet_content(
                "Point", sheet, shapes, [one.name for one in picture.sheet.fields] + [LATEST.name] * self.timed
            ),
            "arrows": sheet_content(
                "LineString",
                sheet,
                plane.lines(np.stack([start, tips], axis=1)[arrows]),
                (*keys, "d_east", "d_north", CUT.name),
                arrows,
            ),
            "ellipses": sheet_content(
                "Polygon",
                sheet,
                plane.ellipse_shapes(tips[ellipses], self.exaggeration, *(columns[name][ellipses] for name in axes)),
                (*keys, *axes),
                ellipses,
            ),
            "sights": plain_content(
                "LineString",
                {"from": sights.station_id.tolist(), "to": sights.target_id.tolist()},
                plane.lines(picture.positions[sights.ends[:, :2]]),
            ),
        }
