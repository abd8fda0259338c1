"""A level's records, gathered into set-ups and runs. A run is what the instrument calls a line."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ....messages import Message
from ..field_file import Damaged, FieldFile

BACK, FORE, INTERMEDIATE, RISE, CLOSING = "back", "fore", "intermediate", "rise", "closing"


@dataclass(frozen=True)
class Computed:
    """A height or a total that the instrument computed."""

    line: int
    point: str
    value: float
    resolution: float  # the last digit
    travelled: float = math.nan  # the length of the run so far


class Total(NamedTuple):
    of: str  # RISE, the CLOSING error, or the lengths of the sights BACK or FORE
    name: str  # as the file calls it
    computed: Computed
    setups: int  # that come before it


@dataclass(eq=False)
class Reading:
    line: int
    point: str
    value: float  # negative on an inverted staff
    resolution: float
    distance: float  # NaN if not measured
    repeat: int = 0  # 1 or 2 where the file tells the first reading of a staff from the second
    height: Computed | None = None  # of an intermediate sight, as is the rest
    after_gap: bool = False
    fault: Message | None = None


@dataclass(eq=False)
class Setup:
    line: int
    backs: list[Reading] = field(default_factory=list)
    fores: list[Reading] = field(default_factory=list)
    intermediates: list[Reading] = field(default_factory=list)
    height: Computed | None = None  # of the foresight's point
    after_gap: bool = False  # records are missing before it or within it
    complete: bool = False
    confirmed: bool = False  # by the instrument's heights
    ends_run: bool = False  # the run was ended here, if only to be continued later
    fault: Message | None = None  # why no height difference may be carried through it

    @property
    def back_point(self) -> str:
        return self.backs[0].point if self.backs else ""

    @property
    def fore_point(self) -> str:
        if self.height and not self.complete:
            return self.height.point
        return self.fores[0].point if self.fores else ""

    @property
    def back(self) -> float:
        return _mean([reading.value for reading in self.backs])

    @property
    def rise(self) -> float:
        return self.back - _mean([reading.value for reading in self.fores])

    @property
    def back_distance(self) -> float:
        return _mean([reading.distance for reading in self.backs])

    @property
    def fore_distance(self) -> float:
        return _mean([reading.distance for reading in self.fores])

    @property
    def length(self) -> float:
        return self.back_distance + self.fore_distance

    @property
    def resolution(self) -> float:
        return max((reading.resolution for reading in (*self.backs, *self.fores)), default=0.0)

    @property
    def advances(self) -> bool:
        """Whether the instrument went on from it to a new point."""
        return self.complete or self.height is not None


@dataclass(eq=False)
class Run:
    name: str
    line: int
    per_staff: int = 0  # readings of each staff in a set-up; 0 if the method is not known
    alternating: bool = False
    start: Computed | None = None
    setups: list[Setup] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    cut_start: bool = False  # its first point need not be where the run began
    cut_end: bool = False

    @property
    def group(self) -> str:
        """Of its observations. That is data, as an id is, and the same in every language."""
        return f"run {self.name}"

    @property
    def first_point(self) -> str:
        return self.start.point if self.start else next((setup.back_point for setup in self.setups if setup.backs), "")


class RunBuilder:
    """Takes the records in the order of the file. It only groups them; `run_checks` judges the result."""

    def __init__(self, file: FieldFile) -> None:
        self.file = file
        self.runs: list[Run] = []
        self.run: Run | None = None
        self._named: dict[str, Run] = {}
        self._last: Reading | None = None
        self._gap = False

    @contextmanager
    def record(self, line: int, after_gap: bool) -> Iterator[None]:
        """Around the reading of each record. One that raises `Damaged` is reported, and leaves a gap."""
        if after_gap:
            self._gap, self._last = True, None
        try:
            yield
        except Damaged as damage:
            self.file.damaged(line, damage)
            self._gap, self._last = True, None

    def start(self, line: int, name: str = "", per_staff: int = 0, alternating: bool = False) -> Run:
        if self.run and self._gap:
            self.run.cut_end = True
        own = name if name and name not in self._named else f"{name}.{len(self.runs) + 1}".lstrip(".")
        self.run = self._named[name or own] = Run(own, line, per_staff, alternating)
        self.runs.append(self.run)
        self._gap, self._last = False, None
        return self.run

    def end(self) -> None:
        if self.run and self.run.setups:
            self.run.setups[-1].ends_run = not self._gap
            self.run.cut_end = self._gap
        self.run = self._last = None

    def resume(self, line: int, name: str) -> None:
        if name in self._named:
            self.run, self._last = self._named[name], None
        else:
            self.start(line, name).cut_start = True

    def read(self, role: str, reading: Reading) -> None:
        run = self.run
        if run is None:
            run = self.start(reading.line)
            run.cut_start = True
        setup = run.setups[-1] if run.setups else None
        if role == INTERMEDIATE:
            if setup is None:
                setup = Setup(reading.line)
                run.setups.append(setup)
            reading.after_gap = self._gap
            setup.intermediates.append(reading)
        else:
            if setup is None or not self._has_room(run, setup, role, reading):
                setup = Setup(reading.line)
                run.setups.append(setup)
            (setup.backs if role == BACK else setup.fores).append(reading)
            setup.complete = len(setup.backs) == len(setup.fores) >= run.per_staff
            setup.after_gap, self._gap = setup.after_gap or self._gap, False
        self._last = reading

    def withdraw(self, role: str, repeat: int, coming: list[tuple[str, int, str]]) -> None:
        """The observer went back to that reading. `coming` are the role, repeat and point of those that follow.

        The set-up's later readings go with it if they are read again, and so does the height that came of them.
        """
        if not (self.run and self.run.setups) or self._gap:
            return
        setup = self.run.setups[-1]
        mates = {BACK: setup.backs, FORE: setup.fores, INTERMEDIATE: setup.intermediates}
        named = next((reading for reading in reversed(mates[role]) if reading.repeat == repeat), None)
        if named is None:
            return
        if role == INTERMEDIATE:
            setup.intermediates.remove(named)
            self.file.passed_over["records.withdrawn"] += 1
        elif not setup.complete or _goes_back(setup, role, repeat, coming):
            again = {(role, repeat), *(reading[:2] for reading in coming)}
            for side in (BACK, FORE):
                gone = [one for one in mates[side] if one.line >= named.line and (side, one.repeat) in again]
                mates[side][:] = [one for one in mates[side] if one not in gone]
                self.file.passed_over["records.withdrawn"] += len(gone)
            setup.height, setup.complete = None, False
            if not (setup.backs or setup.fores or setup.intermediates):
                self.run.setups.pop()
        self._last = None

    def height(self, height: Computed, of_setup: bool = False) -> None:
        """Of the point just read, or of a run's first point. `of_setup` if the file says that it ends a set-up."""
        run, last = self.run, self._last
        setup = run.setups[-1] if run and run.setups else None
        self._last = None
        if run is None or setup is None:
            run = run or self.start(height.line)
            run.start, run.cut_start, self._gap = height, of_setup or self._gap or run.cut_start, False
        elif last and setup.intermediates and last is setup.intermediates[-1] and not of_setup:
            last.height = height
        elif self._gap and not of_setup and setup.intermediates and not setup.fores:
            self.file.passed_over["records.lone_height"] += 1
        elif setup.height is None and (setup.fores or of_setup):
            setup.height, setup.after_gap, self._gap = height, setup.after_gap or self._gap, False
        elif setup.height and (setup.height.point, setup.height.value) == (height.point, height.value):
            self.file.passed_over["records.repeated_height"] += 1
        elif of_setup or self._gap:
            run.setups.append(Setup(height.line, height=height, after_gap=True))
            self._gap = False
        else:
            self.start(height.line).start = height

    def total(self, of: str, name: str, computed: Computed) -> None:
        if run := self.run or (self.runs[-1] if self.runs else None):
            run.totals.append(Total(of, name, computed, len(run.setups)))

    def _has_room(self, run: Run, setup: Setup, role: str, reading: Reading) -> bool:
        """A reading that follows straight on the same one takes its place, as it does in the instrument."""
        mates = setup.backs if role == BACK else setup.fores
        if setup.height or setup.ends_run or not (setup.backs or setup.fores):
            return False
        if mates and mates[0].point != reading.point:
            return False
        read_before = reading.repeat and any(reading.repeat == mate.repeat for mate in mates)
        if len(mates) < (run.per_staff or 2) and not read_before:
            return True
        if mates[-1] is self._last and mates[-1].repeat == reading.repeat and run.per_staff and not run.alternating:
            mates.pop()
            self.file.passed_over["records.superseded_reading"] += 1
            return True
        return False


def _goes_back(setup: Setup, role: str, repeat: int, coming: list[tuple[str, int, str]]) -> bool:
    """Whether the next reading repeats one of this finished set-up, and does not begin the next."""
    if not coming or coming[0][:2] != (role, repeat):
        return False
    return role == FORE or coming[0][2] == setup.back_point


def _mean(values: list[float]) -> float:
    return sum(values) / len(values) if values else math.nan
