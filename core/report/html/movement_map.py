"""The map of a study: arrows with ellipses at their tips, and triangles for heights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import IntArray
from ...units import MM, round_down
from ..colours import GREEN, WHITE
from ..deformation.map_classes import COLOURS, STANDING_OUT, plan_arrows, sights_of, typical_size
from ..deformation.study import Picture
from .map import Map, ellipse, scale_words
from .markup import Html, joined, tag
from .scene import LineClass, Scene, View
from .shapes import Marker, Stroke, plain

_LONGEST = 150.0  # on the paper


def movement_figure(picture: Picture, confidence: float) -> Html:
    network, count = replace(picture.network, observations=sights_of(picture)), len(picture.positions)
    rows = np.flatnonzero(picture.latest)
    ids = network.points.id.copy()
    for point, row in zip(picture.point[rows], rows):
        height, status = picture.sheet.columns["d_height"][row], picture.sheet.columns["status"][row]
        ids[point] += f" {height / MM:+.1f}" if status in STANDING_OUT and np.isfinite(height) else ""
    points = replace(
        picture.sheet, columns={"id": ids, "schematic": picture.schematic}, angular=np.zeros(count, dtype=bool)
    )
    sights = LineClass("observed", network.observations.usable, Stroke("#c9ced2", 0.8), ordinary=True)
    scene = Scene(network, picture.positions, points, confidence, "Sights", [sights])
    return _MovementMap(scene, picture, rows).figure(f"{picture.noun.capitalize()}s")


class _MovementMap(Map):
    def __init__(self, scene: Scene, picture: Picture, rows: IntArray) -> None:
        super().__init__(scene, View(scene, np.arange(len(scene.positions))))
        self.picture, self.rows = picture, rows
        self.places, self.status = self.view.places[picture.point[rows]], picture.sheet.columns["status"][rows]

    def _precision(self) -> Html:
        picture, columns = self.picture, self.picture.sheet.columns
        reach, size = plan_arrows(picture)[self.rows], typical_size(picture, self.scene.confidence)
        if not reach.any() or not size:
            return Html()
        exaggeration = round_down(48 / self.view.scale / size)
        scale = exaggeration * self.view.scale
        reach = reach * (scale, -scale)
        cut = np.maximum(np.hypot(*reach.T) / _LONGEST, 1)
        tips, parts = self.places + reach / cut[:, None], []
        for row, start, tip, status, shortened in zip(self.rows, self.places, tips, self.status, cut > 1):
            major, minor, azimuth = (columns[f"ellipse_{name}"][row] for name in ("major", "minor", "azimuth"))
            if major > 0 and not shortened and not self.crowded:
                parts.append(ellipse(tip[0], tip[1], major * scale, minor * scale, azimuth))
            parts.append(_arrow(complex(*start), complex(*tip), COLOURS[status], shortened))
        self.labels.keep_clear(np.concatenate([tips, (tips + self.places) / 2]), 4)
        words = f"{picture.noun} in plan, {plain(exaggeration)} × the map's scale"
        self.keys["Precision"] += [
            (
                _arrow(2 + 7j, 28 + 7j, COLOURS["reference"], False),
                words + ("; dashed if cut short" if (cut > 1).any() else ""),
            ),
            (
                ellipse(15, 7, 11, 5.5, np.pi / 2),
                f"its ellipse: {100 * self.scene.confidence:.10g} % confidence, a priori",
            ),
        ]
        millimetres = round_down(110 / scale / MM)
        self.bars.append((millimetres * MM * scale, f"Arrows and ellipses: {scale_words(millimetres * MM)}", GREEN))
        return joined(parts)

    def _points(self) -> tuple[Html, IntArray]:
        height, parts, marked = self.picture.sheet.columns["d_height"][self.rows], [], []
        for status, colour in COLOURS.items():
            own, notable = self.status == status, status in STANDING_OUT
            shapes = {"square" if status == "reference" else "circle": (own & ~(notable & np.isfinite(height)), "")}
            shapes.update(
                triangle=(own & notable & (height >= 0), ", up"), wedge=(own & notable & (height < 0), ", down")
            )
            for shape, (rows, way) in shapes.items():
                if rows.any():
                    marker = Marker(shape, 7 if way else 4.5 if notable else 3.2, colour, WHITE, 0.8)
                    parts.append(
                        replace(marker, size=marker.size * max(self.size, 0.7)).draw(self.places[rows].tolist())
                    )
                    self.labels.keep_clear(self.places[rows], marker.size * self.size)
                    self.keys["Points"].append((marker.sample(), status + way))
                    marked.append(self.picture.point[self.rows[rows]])
        if (np.isin(self.status, STANDING_OUT) & np.isfinite(height)).any():
            self.remarks.append(f"The figure beside an id is the {self.picture.noun} in height, in mm.")
        return joined(reversed(parts), "\n"), np.concatenate([np.zeros(0, dtype=int), *marked])


def _arrow(start: complex, tip: complex, colour: str, dashed: bool) -> Html:
    if abs(tip - start) < 1:
        return Html()
    back = (start - tip) / abs(tip - start) * min(7.0, abs(tip - start))
    head = "M" + "L".join(f"{z.real:.1f} {z.imag:.1f}" for z in (tip, tip + back * (1 + 0.4j), tip + back * (1 - 0.4j)))
    shaft = f"M{start.real:.1f} {start.imag:.1f}L{(tip + back).real:.1f} {(tip + back).imag:.1f}"
    return joined([Stroke(colour, 1.6, "4 3" if dashed else None).draw(shaft), tag("path", d=head + "Z", fill=colour)])
