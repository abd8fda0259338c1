"""Repeats what a field book writes only once for each set-up: the station, and its instrument height and backsight."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray, IntArray, TextArray
from ...messages import Message
from ...model.observation_types import Kind
from .columns import KIND_BY_KEY
from .headers import folded
from .mapped_table import MappedTable

_DITTO = ('"', "''", "”", "″", "〃", '-"-', "-//-", "„", ",,", "do", "do.", "ditto", "dito", "idem")
_OF_THE_SET_UP = ("instrument_height", "backsight", "set", "setup", "instrument", "group", "target_height")
_SET_UP_HEADERS = ("station", "stn", "stand", "at", "occ", "inst", "estacion")
_OF_A_TOTAL_STATION = ("direction", "zenith_angle", "slope_distance", "angle")


def repeat_down(mapped: MappedTable, values: Sequence[str]) -> None:
    """`values` names the columns that hold observations."""
    if "component" in mapped or not len(mapped):
        return
    stations = mapped.peek("from")
    written = ~_is_blank(stations)
    if written.all() and "instrument_height" not in mapped:
        return
    sighted = mapped.peek("to") != ""
    continued = ~written & sighted & (np.cumsum(written) > 0)
    repeated = []
    if continued.any():
        if not _written_once(mapped, stations, written, continued):
            return
        starts = written
        _repeat(mapped, "from", _last(written), continued)
        repeated.append("from")
        _drop_headings(mapped, written & ~sighted & np.roll(continued, -1), values)
        _label_sets(mapped, stations, written)
    elif "type" not in mapped and mapped.among(_OF_A_TOTAL_STATION):
        starts = np.append(True, stations[1:] != stations[:-1])
        continued = ~starts
    else:
        return
    for name in mapped.among(_OF_THE_SET_UP if repeated else ("instrument_height",)):
        cells = mapped.peek(name)
        given = ~_is_blank(cells)
        open_rows = continued & ~given & (_last(given) >= _last(starts))
        if (given & continued).any() and not (repeated and name in ("instrument_height", "backsight", "set", "setup")):
            open_rows &= cells != ""  # it is written row by row, and only a ditto mark repeats it
        if open_rows.any():
            _repeat(mapped, name, _last(given), open_rows)
            repeated.append(name)
    if repeated:
        mapped.notes.append(Message("tables.repeated_down", headers=[mapped.title(name) for name in repeated]))


def _is_blank(cells: TextArray) -> BoolArray:
    blank = frozenset(("", *_DITTO))
    return np.fromiter(map(blank.__contains__, cells.tolist()), dtype=bool, count=len(cells))


def _last(marked: BoolArray) -> IntArray:
    """For each row the last marked one up to it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


def _written_once(mapped: MappedTable, stations: TextArray, written: BoolArray, continued: BoolArray) -> bool:
    """Whether the empty cells are a habit, and not a slip or a line that runs on from the last target."""
    if (stations[continued] != "").all():  # ditto marks
        return True
    if (written[1:] & (stations[1:] == stations[:-1])).any():
        return False
    if mapped.among(("direction", "zenith_angle")):
        return True
    with_directions = any(KIND_BY_KEY.get(folded(word)) is Kind.DIRECTION for word in set(mapped.peek("type")))
    may_run_on = mapped.among(("value", "height_difference", "azimuth")) and not with_directions
    names_a_set_up = mapped.header("from").key.startswith(_SET_UP_HEADERS)
    return bool(np.mean(continued) >= 0.25 and (names_a_set_up or not may_run_on))


def _repeat(mapped: MappedTable, name: str, source: IntArray, rows: BoolArray) -> None:
    position = mapped.found[name][0]
    cells = mapped.table.columns[position]
    mapped.put(position, [cells[row] for row in np.where(rows, source, np.arange(len(rows))).tolist()])


def _drop_headings(mapped: MappedTable, headings: BoolArray, values: Sequence[str]) -> None:
    """A row that only opens a set-up is no observation."""
    for name in values:
        headings &= mapped.peek(name) == ""
    headings[list(mapped.table.broken)] = False
    mapped.row = np.flatnonzero(~headings)


def _label_sets(mapped: MappedTable, stations: TextArray, written: BoolArray) -> None:
    """A station that is written anew was set up anew, and its circle has another orientation."""
    if len(set(stations[written])) < written.sum():
        for name in filter(mapped.lacks, ("set", "setup")):
            mapped.add(name, np.cumsum(written).tolist())
