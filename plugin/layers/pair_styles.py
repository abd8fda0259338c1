"""The looks of the lines between points, and of the likeliest explanation above them."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsLineSymbol, QgsMarkerSymbol, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.messages import Message
from ...core.model.observation_types import KIND_NAMES
from ...core.report.colours import SLATE, VIOLET, WHITE
from ...core.report.map_classes import MapClass
from ...core.report.map_pairs import MARKS, SHORTEST_MARKED, Mark
from ...core.units import MM
from .. import compat
from . import symbols
from .drawing import FROM_FIRST, FROM_SECOND, Drawing
from .features import class_field
from .symbols import CLEAR, Entry, line, marked, marker
from .thinning import ELLIPSE_ROOM, SCALE, has_room

_ABOVE_LINES = 12


def class_line(one: MapClass, factor: float) -> QgsLineSymbol:
    symbol = line(one.colour, one.width_at(factor), ";".join(map(str, one.dashes)))
    if one.crossed:
        return marked(symbol, marker("cross2", one.colour, 3, one.colour, 0.6), "CentralPoint")
    return symbol


def pair_renderer(drawing: Drawing, name: str) -> QgsRuleBasedRenderer:
    """The layer holds each pair's class in every theme, so QGIS has only to look it up."""
    theme, factor = drawing.themes[name], symbols.size_factor(len(drawing.positions))
    entries = [
        Entry(one.label, f'"{class_field(name)}" = {place}', class_line(one, factor), one.level)
        for place, one in enumerate(theme.classes)
    ]
    return symbols.legend([*entries, *_mark_entries(drawing)], theme.title)


def _mark_entries(drawing: Drawing) -> list[Entry]:
    long_enough = f'{has_room(drawing.sight, ELLIPSE_ROOM / 2)} AND "length" >= {SHORTEST_MARKED * MM:g} * {SCALE}'
    return [
        Entry(mark.label, f'{long_enough} AND "{mark.name}" > 0', _marks_of_pair(mark), _ABOVE_LINES)
        for mark in MARKS
        if drawing.marks[mark.name].any()
    ]


def _marks_of_pair(mark: Mark) -> QgsLineSymbol:
    """The way from the station is an expression, which the legend ignores: its sample would be too short for it."""
    if not mark.at_station:
        return symbols.markers_only(marked(line(CLEAR, 0), mark_symbol(mark, mark.offset), "CentralPoint"))
    symbol = line(CLEAR, 0)
    for end, place, turn in ((FROM_FIRST, "FirstVertex", 0), (FROM_SECOND, "LastVertex", 180)):
        marked(symbol, mark_symbol(mark, turn=turn), place)
        markers = symbol.symbolLayer(symbol.symbolLayerCount() - 1)
        markers.setOffsetAlongLine(2.2)
        symbols.define(markers, "LayerEnabled", f'"{mark.name}" IN ({end}, {FROM_FIRST + FROM_SECOND})')
        symbols.define(markers, "OffsetAlongLine", f'if("{mark.name}" > 0, {mark.offset:g}, NULL)')
    return symbols.markers_only(symbol)


def mark_symbol(mark: Mark, offset: float = 0, turn: int = 0) -> QgsMarkerSymbol:
    """It points along its line, and lies `offset` millimetres ahead."""
    shape, fill, size, width = {
        "arrow": ("filled_arrowhead", SLATE, 2.6, 0.05),
        "chevron": ("arrowhead", SLATE, 1.9, 0.25),
        "tick": ("line", SLATE, 1.9, 0.3),
        "square": ("square", SLATE, 1.0, 0.1),
        "diamond": ("diamond", SLATE, 1.6, 0.1),
    }[mark.shape]
    return marker(shape, fill, size, SLATE, width, angle=str(turn), offset=f"{offset:g},0")


def marks_of_observation(type_name: str) -> Sequence[QgsLineSymbol]:
    """For the line of one observation, which starts at its station. Bows are farthest apart at their middles."""
    own = [mark for mark in MARKS if type_name in KIND_NAMES[list(mark.kinds)]]
    return [symbols.markers_only(marked(line(CLEAR, 0), mark_symbol(mark), "CentralPoint")) for mark in own]


def style_explanation(layer: QgsVectorLayer, drawing: Drawing) -> None:
    """The legend has a line for each shape that occurs."""
    shapes = dict.fromkeys(site.shape for site in drawing.sites)
    entries = [Entry(Message(f"map_layers.site.{shape}"), f"shape = '{shape}'", _site(shape)) for shape in shapes]
    layer.setRenderer(symbols.legend(entries))
    on_two_lines = "replace(label, ', ', '\\n')"
    words = symbols.label(on_two_lines, VIOLET, compat.LabelPlacement.AroundPoint, 9, bold=True, gap=5, priority=10)
    words.geometryGeneratorEnabled, words.geometryGeneratorType = True, compat.POINT
    words.geometryGenerator = "if(shape IN ('ring', 'arrow'), end_point($geometry), centroid($geometry))"
    symbols.set_labels(layer, "", symbols.boxed(words, VIOLET))


def _site(shape: str) -> QgsLineSymbol:
    ring = symbols.stacked(marker("circle", CLEAR, 7.5, WHITE, 1.3), marker("circle", CLEAR, 7.5, VIOLET, 0.7))
    if shape in ("ring", "line"):
        return symbols.markers_only(marked(line(CLEAR, 0), ring, "LastVertex" if shape == "ring" else "CentralPoint"))
    link = line(VIOLET, 0.7, "2;1.2")
    link.setClipFeaturesToExtent(False)
    for place, turn in (("LastVertex", "0"), ("FirstVertex", "180"))[: 2 if shape == "exchange" else 1]:
        head = marker("filled_arrowhead", VIOLET, 5, VIOLET, 0.1, angle=turn, offset="-4,0")  # it ends at the ring
        marked(marked(link, ring, place), head, place)
    return link
