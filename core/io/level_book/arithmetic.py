"""The book's own arithmetic: sums, rises and falls, heights of collimation and reduced levels, against its readings."""

from __future__ import annotations

import math
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ...messages import Message
from ..instruments.levelling.runs import Reading, Run
from .account import Account
from .entries import CARRIED, RUNS, Entry
from .headers import BACKSIGHT, FORESIGHT, INTERMEDIATE, SIGHTS
from .setups import Side

SUMMED = (*SIGHTS, *RUNS, "rise", "fall")
_WORKING = re.compile(  # the labels under which a book's arithmetic is checked
    r"(arithmetic(al)? )?check|diff|misclos|clos(ure|ing error)|error|probe|kontrolle|soll|ist\b|abschluss|contr[oô]le"
    r"|fermeture|[ée]cart|comprobaci|cierre|verschil|sluitfout|mean|mittel|last|first|[Δ∆]|dh\b",
    re.I,
)
_REMEMBERED_STARTS = 40
_EXACT = 1e-7  # metres


class Level(NamedTuple):
    """The height of a run's first point, as a figure in that row gives it."""

    height: float
    position: int


def sort_out_sums(entries: list[Entry], last_digit: float, account: Account) -> None:
    """Finds the rows of sums that have no label, and the workings under them, and checks the sums.

    A sum may be of its page, of its run, or of all the book so far.
    """
    total: dict[str, float] = defaultdict(float)
    starts: deque[dict[str, float]] = deque(maxlen=_REMEMBERED_STARTS)  # the totals where a run or a page may begin
    last, count, under_sum = None, 0, False
    final = next((entry for entry in reversed(entries) if entry.has(*SUMMED) and entry.named and not entry.kind), None)
    beyond = final is None
    for entry in entries:
        filled = [name for name in SUMMED if name in entry.numbers]
        if not filled:
            continue
        closed = last is None or _ends_run(last)
        sums, fitting = {}, []
        if entry.kind or not entry.named or _is_working(entry):
            compared = SUMMED if entry.kind or under_sum else filled
            sums = {name: [total[name] - start.get(name, 0.0) for start in ({}, *starts)] for name in compared}
            fitting = [name for name in filled if _off(entry.get(name), sums[name]) <= last_digit / 2]
            past_names = beyond and final is not None
            entry.kind = entry.kind or _unlabelled(entry, fitting, closed, under_sum, past_names, count, sums)
        if entry.kind in ("sum", "carried") and not fitting and _holds_readings(entry, last, closed):
            entry.kind = ""
        elif entry.kind == "carried" and not (last and entry.copies(last)) and set(fitting) != set(filled):
            entry.kind, under_sum = "sum", False
        if entry.kind == "sum" and last:
            if not under_sum:
                _check_sums(entry, filled, sums, last_digit * (0.5 + ("back_upper" in last.numbers) * count), account)
            starts.append(dict(total))
            under_sum = True
        elif not entry.kind:
            if closed and entry.named and entry.has(BACKSIGHT):
                starts.append(dict(total))
            for name in filled:
                total[name] += 0.0 if math.isnan(entry.get(name)) else entry.get(name)
            last, count, under_sum = entry, count + 1, False
        beyond = beyond or entry is final


def _is_working(entry: Entry) -> bool:
    """By its label. Beside the name of a point, a remark such as `checked` or `first floor` is none."""
    return any(_WORKING.match(text) for name, text in entry.texts.items() if name != "remarks" or not entry.named)


def _point(entry: Entry) -> str:
    return entry.texts.get("point") or entry.texts.get("from") or ""


def _ends_run(entry: Entry) -> bool:
    """Whether a run may end in this row."""
    if "to" in entry.texts or not entry.has(*SIGHTS):
        return entry.named
    return entry.has(FORESIGHT) and not entry.has(BACKSIGHT)


def _holds_readings(entry: Entry, last: Entry | None, closed: bool) -> bool:
    """For a labelled row that fits no sum: a page may end on a change point, and a point be called Sum pit."""
    read = [sight for sight in SIGHTS if entry.has(sight)]
    if not read or (last and entry.copies(last)) or any(math.isnan(entry.get(sight)) for sight in read):
        return False
    if entry.kind == "sum":
        return last is None or (read == [INTERMEDIATE] and not closed)
    return len(read) == 1 or bool(CARRIED.match(entry.texts.get("remarks", "")))


def _unlabelled(
    entry: Entry,
    fitting: list[str],
    closed: bool,
    under_sum: bool,
    beyond: bool,
    count: int,
    sums: dict[str, list[float]],
) -> str:
    """The kind of a row with numbers; empty if they are readings. `beyond` the last row that names a point."""
    observed = [name for name in (*SIGHTS, *RUNS) if entry.has(name)] or [name for name in SUMMED if entry.has(name)]
    if count and closed and _is_working(entry) and (under_sum or beyond):
        return "working"
    if entry.named or count < 2:
        return "text" if closed and all(math.isnan(entry.get(name)) for name in observed) and not entry.named else ""
    if under_sum:
        pairs = ((BACKSIGHT, FORESIGHT), ("rise", "fall"), RUNS)
        worked = [abs(one) - abs(other) for first, second in pairs for one, other in zip(sums[first], sums[second])]
        worked += [value for own in sums.values() for value in own]
        if (closed and beyond) or all(not _off(entry.get(name), worked) > _EXACT for name in observed):
            return "working"
    # Round figures, as in an exercise, may equal their sums by chance.
    fits = set(observed) <= set(fitting) and any(round(entry.get(name) * 1000) % 50 for name in observed)
    both = entry.has(BACKSIGHT) and entry.has(FORESIGHT)
    if (both or not entry.has(*SIGHTS)) and (fits or (closed and (beyond or fitting))):
        return "sum"
    return ""


def _off(booked: float, possible: Iterable[float]) -> float:
    """From the nearest of them. Falls and foresights may be booked with a minus or without."""
    return min(abs(abs(booked) - abs(value)) for value in possible)


def _check_sums(entry: Entry, filled: list[str], sums: dict[str, list[float]], limit: float, account: Account) -> None:
    for name in (name for name in filled if not math.isnan(entry.get(name))):
        account.checks += 1
        differences = [one - other for one, other in zip(sums.get(BACKSIGHT, ()), sums.get(FORESIGHT, ()))]
        if _off(entry.get(name), [*sums[name], *differences]) > limit + _EXACT:
            what = Message("level_book.sum_of", column=Message(f"level_book.column.{name}"))
            account.caution(entry.position, "level_book.slip", what=what, off=_off(entry.get(name), sums[name]))


class Checker:
    """Checks what one side of a book has worked out."""

    def __init__(self, side: Side, given: Mapping[str, float], account: Account) -> None:
        self.side, self.entries, self.given, self.account = side, side.by_position, given, account

    def check(self, run: Run) -> Level | None:
        """Gives the level that the run starts from, if the book has one."""
        if self.side.columns.keys() & {"rise", "fall", "height_difference"}:
            self._check_rises(run)
        if not self.side.columns.keys() & {"level", "collimation"}:
            return None
        figures = list(self._levels(run, at_start=False))
        slips = list(self._slips(figures))
        if slips and self.side.whole_setups:
            others = list(self._levels(run, at_start=True))
            if len(fewer := list(self._slips(others))) < len(slips):
                figures, slips = others, fewer
        self.account.checks += max(len(figures) - 1, 0)
        for position, name, off in slips:
            what = Message(f"level_book.booked.{name}")
            if name == "level" and position == run.setups[-1].line and run.setups[-1].fore_point not in self.given:
                what = Message("level_book.booked.last_level")
            self.account.caution(position, "level_book.slip", what=what, off=abs(off))
        return next((Level(start, entry.position) for entry, _, start, _ in figures), None)

    def _limit(self, name: str, entry: Entry) -> float:
        """Readings subtract without rounding, unless the column has fewer decimals, or they are means of wires."""
        digit, read = self.side.digits.get(name, 0.0), self.side.last_digit
        correction = 0.0 if name not in ("level", "collimation") else abs(entry.numbers.get("correction", 0.0))
        rounded = digit > read * 1.5 or self.side.by_wires
        return (max(digit, read) * 1.01 if rounded else min(digit, read) / 2) + correction + _EXACT

    def _check_rises(self, run: Run) -> None:
        """A rise counts from the sight before it, or from the backsight, or from the last that was booked."""
        since_booked = 0.0
        for setup, following in zip(run.setups, [*run.setups[1:], None]):
            before = setup.back
            for reading in (*setup.intermediates, *setup.fores):
                entry = self.entries[reading.line]
                since_booked += before - reading.value
                possible = [before - reading.value, setup.back - reading.value, since_booked]
                if following and following.complete and following.backs[0].line == reading.line:
                    possible.append(following.rise)  # booked beside the backsight
                elif setup.backs[0].line != reading.line and self.entries[setup.backs[0].line].has("height_difference"):
                    possible += [setup.rise] if setup.complete else []
                before = reading.value
                if setup.fault or "difference" in entry.texts or math.isnan(possible[0]):
                    continue
                booked = {"height_difference": entry.get("height_difference")}
                if entry.has("rise", "fall"):
                    booked["rise"] = entry.numbers.get("rise", 0.0) - abs(entry.numbers.get("fall", 0.0))
                for name, value in booked.items():
                    if not math.isnan(value):
                        self.account.checks, since_booked = self.account.checks + 1, 0.0
                        limit = max(self._limit(name, entry), self._limit("fall", entry) if name == "rise" else 0)
                        if min(abs(value - one) for one in possible) > limit:
                            what = Message(f"level_book.booked.{name}")
                            self.account.caution(
                                entry.position, "level_book.slip", what=what, off=abs(value - possible[0])
                            )

    def _levels(self, run: Run, at_start: bool) -> Iterator[tuple[Entry, str, float, str]]:
        """Each booked height with its row and column, the height of the run's start that it implies, and its point.

        Where a row holds a set-up, its level is that of the foresight's point, or `at_start` that of the backsight's.
        """
        height, whole = 0.0, self.side.whole_setups
        for setup in run.setups:
            if setup.fault:
                return
            back, collimation = setup.backs[0], height + setup.back
            figures = []
            if setup is run.setups[0]:
                figures += [(entry, "level", height, back.point) for entry in self._alone(back, -1)]
            first = self.entries[back.line]
            if at_start if whole else setup is run.setups[0] or not first.has(FORESIGHT, INTERMEDIATE):
                figures.append((first, "level", height, back.point))
            figures.append((first, "collimation", collimation, ""))
            figures += [(entry, "collimation", collimation, "") for entry in self._alone(back, 1) if not whole]
            for reading in (*setup.intermediates, *setup.fores):
                if not at_start and not reading.fault:
                    figures.append((self.entries[reading.line], "level", collimation - reading.value, reading.point))
            for entry, name, computed, point in figures:
                if entry.has(name):
                    yield entry, name, entry.get(name) - computed, point
            height += setup.rise if setup.complete else 0.0
            for entry in self._alone(setup.fores[0], 1) if setup.complete and whole else ():
                if entry.has("level") and _point(entry) == setup.fore_point:
                    yield entry, "level", entry.get("level") - height, setup.fore_point

    def _alone(self, reading: Reading, step: int) -> list[Entry]:
        """The row above or below the reading's, if it holds no reading, and names no other point."""
        at = self.side.order[reading.line] + step
        beside = self.side.entries[at : at + 1] if at >= 0 else []
        return [
            entry
            for entry in beside
            if not (entry.kind or entry.has(*SIGHTS))
            and (
                self.side.whole_setups
                and step > 0
                or (_point(entry) or entry.texts.get("to", "")) in ("", reading.point)
            )
        ]

    def _slips(self, figures: list[tuple[Entry, str, float, str]]) -> Iterator[tuple[int, str, float]]:
        """A slip may be carried on, or stay in its cell, and is told once. A benchmark may have its known height."""
        trusted = last = figures[0][2] if figures else 0.0
        for entry, name, start, point in figures[1:]:
            limit, step = self._limit(name, entry), self.side.digits.get(INTERMEDIATE, 0.0)
            off = min(abs(start - last), abs(start - trusted))
            if entry.has(INTERMEDIATE) and step > self.side.last_digit * 1.5 and off <= limit + step / 2:
                continue  # the level of the ground is often rounded as its reading is
            if off <= limit:
                trusted = start
            elif not abs(entry.get(name) - self.given.get(point, math.nan)) <= limit:
                yield entry.position, name, start - last
            last = start


def check_means(forward: Side, back: Side, account: Account) -> None:
    for entry in forward.entries:
        one, other = entry.get("forward"), back.by_position[entry.position].get("back")
        if not entry.kind and not math.isnan(one + other + entry.get("mean")):
            account.checks += 1
            off = min(abs(entry.get("mean") - (one + sign * other) / 2) for sign in (1, -1))
            if off > forward.digits["mean"] / 2 + _EXACT:
                account.caution(entry.position, "level_book.slip", what=Message("level_book.booked.mean"), off=off)
