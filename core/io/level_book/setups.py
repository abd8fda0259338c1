"""From the rows of a level book to its set-ups and runs. A reading's `line` is the position of its row."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import cause_and_cure, refusal
from ...messages import Message
from ...model.ids import spelling
from ..instruments.levelling.runs import Reading, Run, Setup
from .account import Account
from .entries import LARGEST_READING, RUNS, Entry
from .headers import BACKSIGHT, FORESIGHT, INTERMEDIATE, OF_SIGHT, SIGHTS
from .point_names import is_turning_point

_PAIR = re.compile(r"(.+?)\s*(?:->|→|–|—|-|/| to | nach )\s*(.+)")


class Sight(NamedTuple):
    role: str  # empty for a row that cannot be told
    entry: Entry
    point: str


@dataclass(eq=False)
class Side:
    """The runs that one set of columns holds."""

    columns: dict[str, int]
    entries: list[Entry]  # in the order in which they were read
    whole_setups: bool  # a row holds a set-up, and not a point
    digits: dict[str, float]  # the last of each column
    last_digit: float  # of the readings
    by_wires: bool
    runs: list[Run] = field(default_factory=list)

    @cached_property
    def by_position(self) -> dict[int, Entry]:
        return {entry.position: entry for entry in self.entries}

    @cached_property
    def order(self) -> dict[int, int]:
        """The place of each row among the entries, by its position."""
        return {entry.position: at for at, entry in enumerate(self.entries)}


def as_readings(entries: list[Entry]) -> None:
    """A height difference that comes without its readings counts as a backsight, with a foresight of zero."""
    for entry in entries:
        if entry.has(*SIGHTS) or "sight" in entry.texts:
            continue
        own = [name for name in (*RUNS, "rise", "fall") if entry.has(name) and entry.texts.keys().isdisjoint(SIGHTS)]
        if not own and entry.texts.get("from") and entry.texts.get("to") and entry.has("height_difference"):
            own = ["height_difference"]
        if own:
            rise = sum(-abs(entry.get(name)) if name == "fall" else entry.get(name) for name in own)
            entry.numbers.update({BACKSIGHT: rise, FORESIGHT: 0.0})
            entry.texts["difference"] = own[0]


def holds_whole_setups(entries: list[Entry]) -> bool:
    """A book with a point in each row starts with a backsight alone, or if it is read upwards, with a foresight."""
    rows = reading_rows(entries)
    if not rows:
        return False
    first, last = rows[0], rows[-1]
    starts_whole = first.has(BACKSIGHT) and first.has(INTERMEDIATE, FORESIGHT)
    if "from" not in first.texts or "to" not in first.texts:
        return starts_whole and (last.has(BACKSIGHT) or not last.has(FORESIGHT))
    # A backsight alone is taken on `to` where `from` is the level's own station, which is never sighted.
    starts, ends = ({entry.texts[end] for entry in rows} - {""} for end in ("from", "to"))
    return starts_whole or not (first.texts["from"] and first.texts["to"]) or bool(starts & ends)


def reading_rows(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.has(*SIGHTS) and not entry.kind]


def name_ends(side: Side, account: Account) -> None:
    """Gives set-ups their `from` and `to`, where a single column names the points."""
    rows = reading_rows(side.entries)
    if not side.whole_setups or "point" not in rows[0].texts or "to" in rows[0].texts:
        return
    pairs = [_PAIR.fullmatch(entry.texts["point"]) for entry in rows]
    listed = [entry for entry in side.entries if not entry.kind and (entry.has(*SIGHTS) or entry.texts["point"])]
    leads, trails = not listed[0].has(*SIGHTS), not listed[-1].has(*SIGHTS)
    between = not all(entry.texts["point"] for entry in rows) and leads
    if all(pairs) and not (leads or trails):
        for entry, pair in zip(rows, pairs):
            entry.texts["from"], entry.texts["to"] = pair.groups() if pair else ("", "")
        return
    if leads == trails and not between and not account.table.broken and any(entry.texts["point"] for entry in rows):
        raise refusal(account.table.origin.name, "level_book.which_end")
    names = ["", *(entry.texts["point"] for entry in listed), ""]
    alone = ["", *("" if entry.has(*SIGHTS) else entry.texts["point"] for entry in listed), ""]
    for at, entry in enumerate(listed, 1):
        ends = (alone[at - 1], names[at] or alone[at + 1]) if leads else (names[at], names[at + 1])
        if entry.has(*SIGHTS):
            entry.texts["from"], entry.texts["to"] = ends


def turn_back_run(side: Side, first: Side, account: Account) -> None:
    """A back run beside the forward run, under the same names, is booked against its direction."""
    rows = reading_rows(side.entries)
    if not side.whole_setups:
        if rows and not rows[0].has(BACKSIGHT) and not rows[-1].has(FORESIGHT):
            side.entries.reverse()
        return
    forward = {entry.position: entry for entry in reading_rows(first.entries)}
    beside = [(entry, forward[entry.position]) for entry in rows if entry.position in forward]
    beside = [
        (one, other)
        for one, other in beside
        if all(one.texts.get(end) == other.texts.get(end) for end in ("from", "to"))
    ]
    if side is first or len(beside) < len(rows) / 2:
        return
    if np.nansum([np.sign(_rise(one) * _rise(other)) * min(abs(_rise(one)), 1) for one, other in beside]) > 0:
        account.notes.append(Message("level_book.same_signs"))
        return
    side.entries.reverse()
    for entry in rows:
        entry.texts["from"], entry.texts["to"] = entry.texts.get("to", ""), entry.texts.get("from", "")


def _rise(entry: Entry) -> float:
    return entry.get(BACKSIGHT) - entry.get(FORESIGHT)


def gather_setups(side: Side, account: Account) -> None:
    booker = _Booker(side, account)
    for sight in _sights(side, account):
        booker.take(sight)
    booker.end_run()
    _settle_signs(side, account)
    _give_lengths(side, account)


def _sights(side: Side, account: Account) -> Iterator[Sight]:
    """In the order in which they were read."""
    waiting, last = "", None  # the name in a row of its own, above its backsight; and the last row of readings
    for entry in side.entries:
        point = _point_ahead(entry)
        if entry.kind:
            continue
        if not entry.has(*SIGHTS):
            waiting = entry.texts.get("from") or point if entry.has("level") or last is None else waiting
            if entry.faults:
                yield Sight("", entry, "")
            elif side.whole_setups and entry.texts.get("from") and entry.texts.get("to"):
                account.caution(entry.position, "level_book.not_read", points=[entry.texts["from"], entry.texts["to"]])
            elif entry.named and not entry.has("level") and not side.whole_setups:
                account.listed["level_book.rows.text"].add(entry.position)
            continue
        if last and not side.whole_setups and _repeats(entry, last):
            entry.kind = "carried"
            continue
        if side.whole_setups:
            points = {
                BACKSIGHT: entry.texts.get("from") or waiting,
                **dict.fromkeys(SIGHTS[1:], entry.texts.get("to", "")),
            }
            same_backsight = last and last.texts.get("to") and entry.get(BACKSIGHT) == last.get(BACKSIGHT)
            if same_backsight and last and (not points[BACKSIGHT] or last.has(INTERMEDIATE)):
                del points[BACKSIGHT]
        else:
            points = {INTERMEDIATE: point, FORESIGHT: point, BACKSIGHT: point or waiting}
        yield from (Sight(role, entry, name) for role, name in points.items() if entry.has(role))
        waiting, last = "", entry


def _point_ahead(entry: Entry) -> str:
    return entry.texts.get("to") or entry.texts.get("point", "")


def _repeats(entry: Entry, last: Entry) -> bool:
    """The last row of a page, copied to the top of the next. Two change points called CP may well read alike."""
    point = entry.texts.get("point", "")
    if not (entry.has(BACKSIGHT) and entry.copies(last) and point in ("", last.texts.get("point"))):
        return False
    return not entry.has(FORESIGHT) or abs(entry.position - last.position) > 1 or any(map(str.isdigit, point))


class _Booker:
    """Follows the level from set-up to set-up."""

    def __init__(self, side: Side, account: Account) -> None:
        self.side, self.account = side, account
        self.setup: Setup | None = None
        self.reached = {_point_ahead(entry) for entry in side.entries if entry.has(INTERMEDIATE, FORESIGHT)} - {""}

    def take(self, sight: Sight) -> None:
        role, entry, point = sight
        if abs(entry.get(role)) > LARGEST_READING and not entry.has("setups") and "difference" not in entry.texts:
            entry.faults.append(cause_and_cure("level_book.too_long", value=entry.get(role)))
        faults = [self.account.fault(entry.position, *fault) for fault in entry.faults]
        distance = entry.get(f"{OF_SIGHT[role]}_distance") if role else math.nan
        reading = Reading(entry.position, point, entry.get(role), 0.0, distance)
        if role == BACKSIGHT:
            self._backsight(reading)
        elif role and not self._ahead(role, reading, entry):
            return
        if not faults or self._other_is_bad(role, entry):
            return
        if role == INTERMEDIATE:
            reading.fault = faults[0]
        elif self.setup and (role or not self.setup.complete):
            self.setup.fault = self.setup.fault or faults[0]
        else:  # the row may have held a backsight
            self.account.unusable.append((entry.position, faults[0]))
            self.setup = None

    def _other_is_bad(self, role: str, entry: Entry) -> bool:
        """At a change point, a reading that cannot be used spoils only its own set-up."""
        other = FORESIGHT if role == BACKSIGHT else BACKSIGHT
        is_good = math.isfinite(entry.get(role))
        return not self.side.whole_setups and is_good and entry.has(other) and math.isnan(entry.get(other))

    def _backsight(self, reading: Reading) -> None:
        last, runs = self.setup, self.side.runs
        unreached = is_turning_point(reading.point, by_number=False) and reading.point not in self.reached
        if last and not last.complete:
            if last.intermediates and last.intermediates[-1].line == reading.line and not self.side.whole_setups:
                self._close(last.intermediates.pop())  # a change point whose foresight stands among the intermediates
            elif unreached or not last.intermediates:  # a run may end with an intermediate sight
                position = reading.line if last.intermediates else last.line
                fault = self.account.fault(position, *cause_and_cure("level_book.no_foresight"))
                self.account.unusable.append((position, fault))
        if last and last.complete and _may_be_one(last.fore_point, reading.point):
            last.fores[0].point = reading.point = last.fore_point or reading.point
        else:
            if last and last.complete and unreached:
                self.account.caution(reading.line, "level_book.unreached", point=reading.point, other=last.fore_point)
            runs.append(Run(str(len(runs) + 1), reading.line))
        self.setup = Setup(reading.line, backs=[reading])
        runs[-1].setups.append(self.setup)

    def _ahead(self, role: str, reading: Reading, entry: Entry) -> bool:
        """An intermediate sight or a foresight. Whether it has a backsight."""
        setup = self.setup
        start = entry.texts.get("from", "") if self.side.whole_setups else ""
        if setup and setup.complete and not self._may_be_intermediate(setup, entry):
            setup = None
        if setup is None or not _may_be_one(start, setup.back_point):
            fault = self.account.fault(entry.position, *cause_and_cure("level_book.no_backsight"))
            self.account.unusable.append((entry.position, fault))
            self.setup = None
            return False
        if setup.complete:
            self.account.listed["level_book.foresights_as_intermediate"].add(setup.fores[0].line)
            setup.intermediates.append(setup.fores.pop())
            setup.complete = False
        if role == FORESIGHT:
            self._close(reading)
        else:
            setup.intermediates.append(reading)
        return True

    def _may_be_intermediate(self, setup: Setup, entry: Entry) -> bool:
        """A book without a column for them has its intermediate sights among the foresights."""
        return INTERMEDIATE not in entry.texts and not is_turning_point(setup.fore_point, by_number=False)

    def _close(self, foresight: Reading) -> None:
        if self.setup:
            self.setup.fores.append(foresight)
            self.setup.line, self.setup.complete = foresight.line, True

    def end_run(self) -> None:
        last, self.setup = self.setup, None
        if last and not last.complete and not last.intermediates:
            self.account.caution(last.line, "level_book.last_backsight")


def _may_be_one(point: str, other: str) -> bool:
    return not point or not other or spelling(point) == spelling(other)


def _settle_signs(side: Side, account: Account) -> None:
    """Some forms give every foresight a minus. A staff inverted on a change point gives the backsight one too."""
    setups = [setup for run in side.runs for setup in run.setups]
    by_position = side.by_position
    setups = [setup for setup in setups if "difference" not in by_position[setup.backs[0].line].texts]
    backs, fores = [setup.backs[0] for setup in setups], [one for setup in setups for one in setup.fores]
    sights = [one for setup in setups for one in setup.intermediates]
    changes = [(one, other) for run in side.runs for one, other in zip(run.setups, run.setups[1:]) if setups]
    unlike = [other for one, other in changes if one.fores[0].value * other.back < 0]
    if len(unlike) > len(changes) / 2 and np.median([one.value for one in fores]) < 0:
        account.notes.append(Message("level_book.signed_foresights"))
        turned = sights if sights and np.median([one.value for one in sights]) < 0 else []
        for reading in (*fores, *turned):
            reading.value = -reading.value
    for one, other in changes:
        if one.fores[0].value * other.back < 0 and "difference" not in by_position[one.line].texts:
            account.caution(other.backs[0].line, "level_book.half_inverted")
    if inverted := [one.line for one in (*backs, *fores, *sights) if one.value < 0]:
        account.listed["level_book.inverted"].update(inverted)


def _give_lengths(side: Side, account: Account) -> None:
    """A column of distances holds those of single sights, those of set-ups, or the chainage."""
    by_position = side.by_position
    setups = [setup for run in side.runs for setup in run.setups]
    whole = [setup for setup in setups if setup.complete]

    def booked(reading: Reading, name: str = "length") -> float:
        return by_position[reading.line].get(name)

    readings = [one for setup in setups for one in (*setup.backs, *setup.intermediates, *setup.fores)]
    name = next(
        (name for name in ("length", "chainage") if any(by_position[one.line].has(name) for one in readings)), ""
    )
    if not whole or not name:
        return
    stations = [
        booked(side.runs[0].setups[0].backs[0]),
        *(booked(one.fores[0]) for one in side.runs[0].setups if one.fores),
    ]
    cumulative = name == "chainage" or (not side.whole_setups and _is_chainage(stations))
    by_sight = len({one.line for one in readings}) == len(readings) and all(booked(one.backs[0]) > 0 for one in whole)
    at_backsight = booked(whole[0].backs[0]) > 0 and not booked(whole[-1].fores[0]) > 0
    if cumulative and name == "length":
        account.notes.append(Message("level_book.chainage"))
    reached = 0.0
    for setup in setups:
        back = setup.backs[0]
        if by_sight and not cumulative and booked(whole[-1].fores[0]) > 0:
            for reading in (back, *setup.intermediates, *setup.fores):
                reading.distance = booked(reading) if math.isnan(reading.distance) else reading.distance
        elif setup.complete and math.isnan(setup.length):
            length = booked(back if at_backsight else setup.fores[0], name)
            if cumulative:
                start = reached if side.whole_setups or math.isnan(booked(back, name)) else booked(back, name)
                length, reached = abs(length - start), length
            back.distance = setup.fores[0].distance = length / 2


def _is_chainage(values: list[float]) -> bool:
    """Of the start of a run and of its foresights. The lengths of set-ups may increase too, but not so steadily."""
    start, *rest = values
    along = np.array([0.0 if math.isnan(start) else start, *rest])
    steps = np.diff(along)
    return bool(len(steps) > 1 and (steps > 0).all() and np.median(steps[1:]) > steps[0] / 2)
