"""The coordinates that a field file holds. They enter a network only where the file is given as a control list."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from ...messages import Caution, Message, Paragraph
from ..tables.table import Table

if TYPE_CHECKING:
    from .field_file import FieldFile

Coordinates = tuple[float, float, float]  # east, north and height in metres; NaN where not known
NOWHERE: Coordinates = (math.nan, math.nan, math.nan)
_HEADERS = ("id", "east_m", "north_m", "height_m", "role", "height_role", "description")


class StoredPoint(NamedTuple):
    line: int
    id: str
    coordinates: Coordinates
    keyed_in: bool = False  # or uploaded; otherwise the instrument computed it, or the file does not say
    description: str = ""


def stored_points_table(file: FieldFile) -> Table:
    """Keyed-in points are fixed, and the rest are approximations. Of several entries for a point the last holds."""
    file.refuse_damage()
    keyed_in = {point.id: point for point in file.stored if point.keyed_in}
    points = sorted({**{point.id: point for point in file.stored}, **keyed_in}.values())
    if not points:
        file.refuse("stored_points.none")
    name = file.source.short_name
    code = "stored_points.held" if keyed_in else "stored_points.none_keyed_in"
    notes = [*file.notes, Caution(code, name=name, points=list(keyed_in))]
    if changed := _changed(file.stored, keyed_in):
        notes.append(Caution("stored_points.changed", name=name, points=changed))
    level = [point.id for point in keyed_in.values() if point.coordinates[2] == 0]
    if level:
        notes.append(Message("stored_points.zero_heights", points=level))
    rows = []
    for point in points:
        east, north, height = (None if math.isnan(value) else value for value in point.coordinates)
        height = None if point.id in level else height
        roles = ["fixed" if point.keyed_in and value is not None else "free" for value in (east, height)]
        rows.append((point.id, east, north, height, *roles, point.description))
    lines = [point.line for point in points]
    return Table(_HEADERS, [list(column) for column in zip(*rows)], lines, file.origin, tuple(notes))


def _changed(stored: list[StoredPoint], last: dict[str, StoredPoint]) -> list[str]:
    """The points that were keyed in more than once, with other coordinates."""
    earlier = (point for point in stored if point.keyed_in)
    return list({point.id: None for point in earlier if repr(point.coordinates) != repr(last[point.id].coordinates)})


def about_stored_points(file: FieldFile) -> list[Message]:
    """For a file that is read for its observations: what became of its coordinates."""
    if not file.stored:
        return []
    name, listed = file.source.short_name, set(file.points.id.tolist())
    unlisted = list({point.id: None for point in file.stored if point.keyed_in and point.id not in listed})
    advice = Message("stored_points.give_as_list", points=unlisted) if unlisted else None
    return [Paragraph(Message("stored_points.not_used", name=name), advice)] if advice or not listed else []
