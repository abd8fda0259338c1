"""A GSI coordinate list as a table of points."""

from __future__ import annotations

import math

from ...messages import Caution, Message
from ...model.feet import FEET_APART
from ...options.reading import ReadOptions
from ..source import Source
from ..tables.table import Table
from .field_file import Damaged, FieldFile
from .gsi import STAFF_WORDS
from .gsi_remarks import POINT_CODE, attribute_header, remarks_by_point
from .gsi_words import FEET, POINT, Block, read_blocks

_HEADERS = ("id", "east_m", "north_m", "height_m", "role")
_OF_POINT, _OF_STATION, _MEASURED = (81, 82, 83), (84, 85, 86), (21, 22, 31, 32, 33)
_Row = tuple[int, str, tuple[float, ...]]  # line, id and coordinates


def points_table(source: Source, options: ReadOptions) -> Table:
    """Listed points are fixed. Coordinates that the instrument computed or stood on are only approximations."""
    file = FieldFile(source, None, options, can_skip=False)
    blocks = list(read_blocks(file))
    if any(block.has(*STAFF_WORDS) for block in blocks):
        file.refuse("records.gsi.levelled_points")
    listed: dict[tuple[str, str], _Row] = {}
    computed: dict[str, _Row] = {}
    for block in blocks:
        try:
            row = _row(block)
        except Damaged as damage:
            file.damaged(block.line, damage)
            continue
        if row is None:
            continue
        if block.has(*_MEASURED, *_OF_STATION):
            computed.setdefault(row[1], row)
        else:  # a point that is listed twice with other coordinates stays twice, and is refused as in any table
            listed.setdefault((row[1], repr(row[2])), row)
    if not (listed or computed):
        file.refuse("records.gsi.no_points")
    file.refuse_damage()
    fixed = {name for name, _ in listed}
    rows = sorted([*listed.values(), *(row for name, row in computed.items() if name not in fixed)])
    lines, ids, coordinates = zip(*rows)
    east, north, height = zip(*coordinates)
    notes = [*file.notes, Message("records.gsi.points", name=source.short_name, fixed=len(fixed), count=len(rows))]
    height = _without_zeros(ids, east, height, notes)
    in_feet = any(block.unit(word) in FEET for block in blocks for word in (*_OF_POINT, *_OF_STATION) if word in block)
    if in_feet and options.point_unit not in ("ft", "usft"):
        notes.append(Caution("control.gsi_in_feet", name=source.short_name))
    scale = 1 + FEET_APART if in_feet and options.point_unit == "usft" else 1.0
    numbers = [[None if math.isnan(value) else value * scale for value in column] for column in (east, north, height)]
    columns = dict(zip(_HEADERS, [list(ids), *numbers, ["fixed" if name in fixed else "free" for name in ids]]))
    remarks = remarks_by_point(blocks)
    for word in sorted({word for name in ids for word in remarks.get(name, ())}):
        header = "description" if word == POINT_CODE else attribute_header(word)
        columns[header] = [remarks.get(name, {}).get(word) for name in ids]
    return Table(list(columns), list(columns.values()), lines, file.origin, tuple(notes))


def _row(block: Block) -> _Row | None:
    """A measurement's words 84 to 86 are not of its point, but of the station."""
    words = _OF_POINT if block.has(*_OF_POINT, *_MEASURED[1:]) else _OF_STATION
    coordinates = tuple(block.length(word) for word in words)
    if all(map(math.isnan, coordinates)):
        return None
    if POINT not in block:
        raise Damaged("records.gsi.no_id")
    return block.line, block.id(), coordinates


def _without_zeros(
    ids: tuple[str, ...], east: tuple[float, ...], height: tuple[float, ...], notes: list[Message]
) -> tuple[float, ...]:
    """An instrument writes a height of zero for a point that has only a position."""
    zeros = [name for name, x, z in zip(ids, east, height) if z == 0 and not math.isnan(x)]
    if zeros and len(zeros) == sum(not math.isnan(z) for z in height):
        notes.append(Message("records.gsi.no_heights"))
        return (math.nan,) * len(height)
    if zeros:
        notes.append(Caution("records.gsi.zero_heights", points=zeros))
    return height
