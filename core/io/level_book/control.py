"""The level that a book starts from: control where no points are given, and otherwise a check on them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...errors import refusal
from ...messages import Alert, Caution, Message, Paragraph
from ..instruments.levelling.turning_points import Route
from ..tables.cells import cell_text
from ..tables.headers import read_header
from ..tables.table import Table
from .account import FEET, Account
from .arithmetic import Level
from .point_names import SAME_HEIGHT, PointNames, bare_name


def control_from_levels(starts: Mapping[Route, Level], names: PointNames, account: Account) -> Table | None:
    """Each part of the network that hangs together is held by its first level alone, as later ones may be computed."""
    held: dict[str, Level] = {}
    parts = set()
    for route, level in starts.items():
        start, origin = route.chain[0], account.table.origin
        if start.part not in parts and names.name(start) not in held:
            held[start.name] = level
            row = origin.row(account.row(level.position))
            account.notes.append(Caution("level_book.held", point=start.name, height=level.height, row=row))
        parts.add(start.part)
    if not held:
        return None
    ids = list(dict.fromkeys([*held, *(stop.name for stop in names.rows if stop.name)]))
    heights = [round(held[name].height, 9) if name in held else None for name in ids]
    roles = ["fixed" if name in held else "free" for name in ids]
    rows = [account.row(held[name].position) if name in held else -1 for name in ids]
    return Table(["id", "height [m]", "role"], (ids, heights, roles), rows, origin)


def compare_with_given(starts: Mapping[Route, Level], names: PointNames, points: Table, account: Account) -> None:
    booked = list(dict.fromkeys(stop.name for stop in names.rows if stop.name))
    if names.given and booked and not set(booked) & set(names.given) and not points.of_job:
        raise refusal(account.table.origin.name, "level_book.no_given_point", ids=booked)
    missed = {bare_name(name): name for name in names.given.keys() - set(booked)}
    for name in booked:
        if name not in names.given and bare_name(name) in missed:
            account.notes.append(Alert("level_book.spelt_otherwise", booked=name, point=missed[bare_name(name)]))
    agree = False
    for route, level in starts.items():
        point = route.chain[0].name
        off = abs(level.height - names.given.get(point, math.nan))
        agree = agree or off <= SAME_HEIGHT
        if off > SAME_HEIGHT:
            account.caution(level.position, "level_book.other_start", point=point, off=off)
    states_unit = any(read_header(cell_text(header)).length_unit for header in points.headers)
    if account.unit in FEET and not (states_unit or agree):
        account.notes.append(Paragraph(Alert("level_book.heights_in_metres"), Message("level_book.state_feet")))
