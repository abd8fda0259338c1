"""The map of a study: arrows with ellipses at their tips, and discs with a sign for heights."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import IntArray
from ...messages import Message
from ...units import MM, round_down
from ..colours import INK, PALE_GREY, WHITE
from ..conditions import Condition
from ..deformation.study import Picture
from ..map_classes import MOVEMENT_COLOURS, STANDING_OUT, MapClass, movement_classes
from .map import SAMPLE_ELLIPSE, Map, Window
from .shapes import Ellipse, Marker, arrow

_LONGEST = 150.0  # on the paper


def movement_map(picture: Picture, confidence: float, window: Window) -> Map:
    network, rows = replace(picture.network, observations=picture.sights()), np.flatnonzero(picture.latest)
    if window.strip is None:
        window = replace(window, title=Message(f"report_map.movement.{picture.noun}"))
    drawn = Map(network, picture.positions, picture.schematic, window)
    rows = rows[drawn.view.visible[picture.point[rows]]]
    sights = Condition(network.observations.usable, "")
    observed = MapClass(Message("report_map.key.observed"), sights, PALE_GREY, 0.27, ordinary=True)
    drawn.add_lines([observed])
    _add_arrows(drawn, picture, rows, confidence)
    marked = _add_points(drawn, picture, rows)

    ids, height = network.points.id.copy(), picture.sheet.columns["d_height"]
    with_height = rows[np.isin(picture.sheet.columns["status"][rows], STANDING_OUT) & picture.in_height()[rows]]
    for row in with_height:
        ids[picture.point[row]] += f" {height[row] / MM:+.1f}"
    if len(with_height):
        drawn.remarks.append(Message(f"report_map.movement.{picture.noun}.height"))
    drawn.name_points(ids, marked)
    return drawn


def _add_points(drawn: Map, picture: Picture, rows: IntArray) -> IntArray:
    """A point that stands out in height is a disc with a plus or a minus. Returns those drawn."""
    height, points = picture.sheet.columns["d_height"][rows], picture.point[rows]
    in_height = picture.in_height()[rows]
    groups: list[tuple[str, Marker, IntArray]] = []
    for status, one in movement_classes(picture.sheet).items():
        own = one.among.rows[rows]
        dot = Marker("square" if status == "reference" else "circle", 3.2, one.colour, WHITE, 0.8)
        if one.ordinary:
            groups.append((one.label, dot, points[own]))
            continue
        up, down = (replace(dot, shape=sign, size=7, width=1.5) for sign in ("plus", "minus"))
        groups.append((one.label, replace(dot, size=4.5), points[own & ~in_height]))
        groups.append((Message("report_map.key.up", status=one.label), up, points[own & in_height & (height > 0)]))
        groups.append((Message("report_map.key.down", status=one.label), down, points[own & in_height & (height < 0)]))
    return drawn.add_points(groups, max(drawn.size, 0.7))


def _add_arrows(drawn: Map, picture: Picture, rows: IntArray, confidence: float) -> None:
    columns, places = picture.sheet.columns, drawn.view.places[picture.point[rows]]
    reach, size = picture.plan_arrows()[rows], picture.typical_size(confidence)
    if not reach.any() or not size:
        return
    scale = round_down(48 / drawn.view.scale / size) * drawn.view.scale
    reach = scale * drawn.view.turned(reach)
    too_long = np.maximum(np.hypot(*reach.T) / _LONGEST, 1)
    tips = places + reach / too_long[:, None]
    for row, start, tip, shortened in zip(rows, places, tips, too_long > 1):
        major, minor, azimuth = (columns[f"ellipse_{name}"][row] for name in ("major", "minor", "azimuth"))
        if major > 0 and not shortened and not drawn.crowded:
            turn = np.degrees(azimuth) + drawn.view.north
            drawn.shapes.append(Ellipse(tip[0], tip[1], major * scale, minor * scale, turn))
        drawn.shapes += arrow(complex(*start), complex(*tip), MOVEMENT_COLOURS[columns["status"][row]], shortened)
    drawn.labels.keep_clear(np.concatenate([tips, (tips + places) / 2]), 4)
    label = Message(f"report_map.movement.{picture.noun}.arrow")
    drawn.add_key(label, *arrow(2 + 7j, 28 + 7j, INK))
    if (too_long > 1).any():
        drawn.add_key(Message("report_map.key.shortened"), *arrow(2 + 7j, 28 + 7j, INK, dashed=True))
    drawn.add_key(Message("report_map.key.its_ellipse", per_cent=100 * confidence), SAMPLE_ELLIPSE)
    drawn.add_scale_bar("report_map.bar.arrows", scale)
