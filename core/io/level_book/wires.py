"""Readings of three wires, in three columns or in three rows, and a book that has all its readings in one column."""

from __future__ import annotations

import math

from ...errors import cause_and_cure
from ...units import MM
from .account import Account
from .columns import NAMES
from .entries import Entry
from .headers import BACKSIGHT, FORESIGHT, OF_SIGHT, SIGHTS, meaning

STADIA = 100  # the length of a sight, in intervals between the outer wires
OFF_CENTRE = 3 * MM  # the most that careful readings of the middle wire differ from the mean of the outer two
_UPPER_WIRES = ("upper", *(f"{own}_upper" for own in OF_SIGHT.values()))
_SHORTEST_INTERVAL = 5 * MM  # from wire to wire, at a sight of one metre


def sort_by_sight(entries: list[Entry]) -> None:
    """Where a column says which sight the row holds, its reading goes to that sight."""
    for entry in entries:
        if "sight" in entry.texts and entry.has("reading") and not entry.kind:
            sight = meaning(entry.texts["sight"])
            if sight in SIGHTS:
                entry.numbers[sight] = entry.numbers.pop("reading")
            else:
                entry.faults.append(cause_and_cure("level_book.no_sight", cell=entry.texts["sight"]))


def gather_stacked(entries: list[Entry], account: Account) -> None:
    """Where the three wires stand one below the other, moves them into the row of the first.

    Their sum and their mean may follow them. Nothing changes unless all the readings of the book come like that.
    """
    rows = [entry for entry in entries if not entry.kind]
    groups = {sight: _triples(rows, sight) for sight in SIGHTS}
    triples = [(sight, group) for sight, own in groups.items() for group in own or ()]
    centred = [abs(_off_centre(*(entry.get(sight) for entry in group[:3]))) <= OFF_CENTRE for sight, group in triples]
    if None in groups.values() or not (groups[BACKSIGHT] and groups[FORESIGHT]) or sum(centred) <= len(centred) / 2:
        return
    for sight, group in triples:
        upper, middle, lower, *_ = (entry.numbers.pop(sight) for entry in group)
        first = group[0]
        first.numbers.update({sight: middle, f"{OF_SIGHT[sight]}_upper": upper, f"{OF_SIGHT[sight]}_lower": lower})
        for entry in group[1:]:
            for name in (name for name in (*NAMES, "remarks") if name in entry.texts):
                first.texts[name], entry.texts[name] = first.texts[name] or entry.texts[name], ""
            entry.kind, entry.faults = "wire", entry.faults if entry in group[:3] else []
        for name in ("back_distance", "fore_distance", "length"):  # half intervals are booked beside the wires
            if sum(entry.has(name) for entry in group) > 1:
                for entry in group:
                    entry.numbers.pop(name, None)
    for _, (first, *others) in triples:
        first.kind = ""
        for entry in others:
            first.faults += entry.faults
            levels = [entry.get("level") for entry in (first, *others) if entry.has("level")]
            booked = {name: value for name, value in entry.numbers.items() if name != "level" or len(levels) == 1}
            first.numbers = {**booked, **first.numbers}
    account.listed["level_book.stacked"].update(group[0].position for _, group in triples)


def _triples(rows: list[Entry], sight: str) -> list[list[Entry]] | None:
    """The rows of each staff that was read; None if the column is not made of such."""
    groups, at = [], 0
    while at < len(rows):
        if not rows[at].has(sight):
            at += 1
            continue
        group = rows[at : at + 3]
        upper, middle, lower = [*(entry.get(sight) for entry in group), math.nan, math.nan][:3]
        names = {entry.texts.get("point") for entry in group} - {"", None}
        if not abs(upper - lower) > 2 * _SHORTEST_INTERVAL or math.isnan(middle) or len(names) > 1:
            return None
        total = abs(upper + middle + lower)
        for worked in (total, total / 3):
            for entry in rows[at + len(group) : at + len(group) + 1]:
                is_label = meaning(entry.texts.get("point", "")) == "mean"
                if (is_label or not entry.named) and abs(abs(entry.get(sight)) - worked) <= MM:
                    entry.texts["point"] = ""
                    group.append(entry)
        groups.append(group)
        at += len(group)
    return groups


def reduce_wires(entries: list[Entry], account: Account) -> bool:
    """The reading is the mean of the wires, and the outer two give the length of the sight. Whether there were any."""
    found = False
    for entry in (entry for entry in entries if not entry.kind and entry.has(*_UPPER_WIRES)):
        read = [sight for sight in SIGHTS if entry.has(sight)]
        for sight, own in OF_SIGHT.items():
            names = ("upper", "lower") if read == [sight] and entry.has("upper") else (f"{own}_upper", f"{own}_lower")
            upper, lower = map(entry.get, names)
            if math.isnan(upper + lower):
                continue
            found, middle = True, entry.numbers.get(sight, (upper + lower) / 2)
            off = _off_centre(upper, middle, lower)
            if abs(off) > OFF_CENTRE:
                account.caution(entry.position, "level_book.off_centre", off=abs(off))
            entry.numbers[sight] = middle if abs(off) > OFF_CENTRE else (upper + middle + lower) / 3
            booked, stadia = entry.get(f"{own}_distance"), STADIA * abs(upper - lower)
            entry.numbers[f"{own}_distance"] = booked if booked > stadia / 10 else stadia  # or the interval was booked
    return found


def _off_centre(upper: float, middle: float, lower: float) -> float:
    return round(middle - (upper + lower) / 2, 9)
