"""The symbols and names of points. Control, and whatever needs attention, shows at every scale."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsMarkerSymbol, QgsVectorLayer

from ...core.arrays import FloatArray
from ...core.findings import PointStatus
from ...core.messages import Message
from ...core.report.colours import GREY, INK, ORANGE, PINK, VERMILION, WHITE
from ...core.report.conditions import Quantity
from ...core.report.map_classes import point_roles
from ...core.report.map_geometry import FEW_POINTS, spread_out
from .. import compat
from . import symbols
from .drawing import Drawing
from .symbols import CLEAR, Entry, marker
from .thinning import NAME_ROOM, POINT_ROOM, points_have_room, shrinking

SIZE = 1.9  # of a new point, in millimetres
_SMALLEST = 0.55  # the share of its size that a crowded symbol keeps
_MOST_NAMES = 60  # of control and doubtful points, while there is no room for all names


def style_points(layer: QgsVectorLayer, drawing: Drawing) -> None:
    sheet, positions = drawing.result.points, drawing.positions
    status = Quantity.of(sheet, "status")
    sideshot = Quantity.of(sheet, "sideshot").is_set() & ~status.one_of([PointStatus.UNSETTLED])
    doubtful: dict[str, QgsMarkerSymbol] = {
        PointStatus.UNSETTLED: marker("diamond", VERMILION, 3.8, WHITE),
        PointStatus.FLOATING: marker("pentagon", ORANGE, 1.4 * SIZE),
        PointStatus.UNCHECKED: marker("diamond", WHITE, 1.5 * SIZE, PINK, 0.5),
        PointStatus.UNOBSERVED: marker("cross2", GREY, SIZE, GREY, 0.4),
    }
    markers = {**symbols.role_markers(SIZE), **symbols.benchmark_markers(SIZE), **doubtful}
    classes = {name: among & ~status.one_of(doubtful) for name, among in point_roles(drawing.result).items()}
    classes.update({name: status.one_of([name]) for name in doubtful})
    ordinary = {"free", "datum", PointStatus.UNOBSERVED}
    if classes[PointStatus.FLOATING].rows[~sideshot.rows].all():  # a free network: no point is worse off than another
        ordinary.add(PointStatus.FLOATING)
        markers[PointStatus.FLOATING] = marker("pentagon", WHITE, 1.2 * SIZE)

    entries, notable = [], []
    in_network = points_have_room(positions[~sideshot.rows], POINT_ROOM)
    for name, among in classes.items():
        among, label, symbol = among & ~sideshot, Message(f"map_layers.point.{name}"), markers[name]
        if not among.rows.any():
            continue
        if name == "datum" and among.rows.sum() < classes["free"].rows.sum():  # as control, some show at any scale
            samples = sheet.columns["id"][spread_out(positions, np.flatnonzero(among.rows))]
            shown = f"({in_network} OR {Quantity.of(sheet, 'id').one_of(samples).filter})"
            entries.append(Entry(label, f"{among.filter} AND {shown}", symbol, 1))
            continue
        if name in ordinary:
            entries.append(Entry(label, f"{in_network} AND {among.filter}", symbol))
            continue
        if among.rows.sum() > 1:
            size = shrinking(symbol.size(), _SMALLEST * symbol.size(), positions[among.rows])
            symbols.define(symbol.symbolLayer(0), "Size", size)
        entries.append(Entry(label, among.filter, symbol, 2 if name in doubtful else 1))
        notable.append(f"({among.filter})")
    if sideshot.rows.any():
        shown = f"{points_have_room(positions, POINT_ROOM / 2)} AND {in_network} AND {sideshot.filter}"
        entries.append(Entry(Message("map_layers.point.sideshot"), shown, marker("circle", GREY, 0.5 * SIZE, GREY)))
    drawn = Quantity.of(sheet, "schematic").is_set()
    if drawn.rows.any() and not drawing.is_schematic:
        ring = marker("circle", CLEAR, 2.1 * SIZE, GREY, 0.3, outline_style="dot")
        entries.append(Entry(Message("map_layers.point.drawn"), f"{in_network} AND {drawn.filter}", ring))
    layer.setRenderer(symbols.legend(entries))

    named = label_points(layer, positions[~sideshot.rows], (~sideshot).filter)
    if notable:
        names = symbols.limited(symbols.label("id", INK, compat.LabelPlacement.AroundPoint, gap=2.2), _MOST_NAMES)
        symbols.add_labels(layer, f"NOT ({named}) AND ({' OR '.join(notable)})", names)
    if sideshot.rows.any():
        faint = symbols.label("id", GREY, compat.LabelPlacement.AroundPoint, 7.5, gap=1, priority=3)
        symbols.add_labels(layer, f"{points_have_room(positions, NAME_ROOM)} AND {sideshot.filter}", faint)


def label_points(layer: QgsVectorLayer, positions: FloatArray, among: str = "TRUE") -> str:
    """Returns the filter that holds while there is room for the names."""
    shown = points_have_room(positions, NAME_ROOM if len(positions) > FEW_POINTS else NAME_ROOM / 2)
    names = symbols.label("id", INK, compat.LabelPlacement.AroundPoint, gap=2.2, priority=6)
    symbols.set_labels(layer, f"{shown} AND {among}", names)
    return shown
