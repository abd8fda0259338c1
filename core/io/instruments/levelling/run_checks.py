"""Whether a run hangs together, by its ids, the numbers of its records and the instrument's own figures.

Matching ids alone prove nothing: a set-up can be missing between two readings that bear the same id.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate

from ....messages import Message
from ....model.observation_types import Kind
from ....units import MM
from ..field_file import FieldFile, in_line
from .runs import BACK, FORE, RISE, Computed, Reading, Run, Setup, Total

STATION_LIMIT = 1 * MM  # between the two height differences of a set-up
STATION_BLUNDER = 10 * MM
SMALL_CORRECTION = 5 * MM  # as a level's own line adjustment makes to its heights
_SLACK = 0.011 * MM
_LENGTH_SLACK = 0.02  # metres for each set-up


def check_run(run: Run, file: FieldFile) -> None:
    """Gives a `fault` to each set-up and intermediate sight that cannot be trusted."""
    _drop_repeated_setups(run, file)
    lengths_agree = _check_lengths(run, file)
    walk = _Walk(run, file, lengths_agree)
    for setup in run.setups:
        walk.take(setup)
    walk.settle_unconfirmed()
    _check_rise(run, file, lengths_agree)


class _Walk:
    """Carries a height along the run, set-up by set-up, and compares it with each that the instrument computed."""

    def __init__(self, run: Run, file: FieldFile, lengths_agree: bool) -> None:
        self.run, self.file, self.lengths_agree = run, file, lengths_agree
        self.point = run.first_point
        self.doubt = False  # readings were left over since the last whole set-up
        self._count_from(run.start, 0.0)

    def _count_from(self, height: Computed | None, travelled: float) -> None:
        self.pending: list[Setup] = []  # since the instrument last gave a height
        self.height, self.rounding = (height.value, height.resolution) if height else (math.nan, 0.0)
        self.travelled = travelled

    def take(self, setup: Setup) -> None:
        setup.after_gap |= self.doubt
        astray = bool(setup.backs) and setup.back_point != self.point
        for sight in setup.intermediates:
            sight.fault = self._fault_of_sight(sight, setup, astray)
            if sight.fault:
                self.file.caution(sight.line, "runs.sight.unused", cause=sight.fault)
        self.doubt = not setup.advances and (setup.after_gap or bool(setup.fores))
        if not setup.advances:
            if self.pending and self.run.start:  # the last one lacks its height, and may be made of two halves
                self.pending[-1].after_gap = True
            if setup.fores or (setup.backs and not setup.intermediates):
                reason = in_line(setup.line, Message("runs.incomplete"))
                self.file.add(setup.line, Kind.HEIGHT_DIFFERENCE, unused=reason, group=self.run.group)
            return
        if not setup.complete:
            for earlier in self.pending:
                self._fail(earlier, Message("runs.lost_height"))
            self._fail(setup, Message("runs.lost_readings"))
        elif astray:
            cause = Message("runs.astray", backsight=setup.back_point, reached=self.point)
            self._fail(setup, cause, "runs.astray.cure")
        else:
            self._check_station(setup)
            self.pending.append(setup)
            self.height += setup.rise
            self.rounding += setup.resolution
            self.travelled += setup.length
        if setup.height and setup.complete and not astray and not math.isnan(self.height):
            self._compare(setup, setup.height)
        elif setup.height or setup.fault:
            self.settle_unconfirmed()
        if setup.height or setup.fault:
            self._count_from(setup.height, setup.height.travelled if setup.height else math.nan)
        self.point = setup.fore_point

    def settle_unconfirmed(self) -> None:
        for setup in self.pending:
            if setup.after_gap:
                self._fail(setup, Message("runs.unconfirmed"))

    def _compare(self, setup: Setup, own: Computed) -> None:
        off, longer = own.value - self.height, own.travelled - self.travelled
        same_length = abs(longer) <= _LENGTH_SLACK * (len(self.pending) + 1)
        other_length = not same_length and not math.isnan(longer)
        if abs(off) <= self.rounding + own.resolution + _SLACK:
            for earlier in self.pending:
                earlier.confirmed = True
            if other_length:
                self.file.caution(own.line, "runs.other_length", off=longer)
            return
        unbroken = not other_length and not any(earlier.after_gap for earlier in self.pending)
        if unbroken and (same_length or self.lengths_agree or abs(off) <= SMALL_CORRECTION):
            self.file.caution(setup.line, "runs.other_height", other=own.line, off=abs(off))
        else:
            self._fail(setup, Message("runs.lost_records", other=own.line, off=abs(off)))
            for earlier in self.pending:
                earlier.fault = earlier.fault or setup.fault

    def _check_station(self, setup: Setup) -> None:
        if len(setup.backs) < 2:
            return
        first, second = (back.value - fore.value for back, fore in zip(setup.backs, setup.fores))
        off, rounding = abs(first - second), 2 * setup.resolution
        if off > STATION_BLUNDER + rounding:
            self._fail(setup, Message("runs.halves_apart", off=off), "runs.halves_apart.cure")
        elif off > STATION_LIMIT + rounding:
            self.file.caution(setup.line, "runs.halves_averaged", cause=Message("runs.halves_apart", off=off))

    def _fault_of_sight(self, sight: Reading, setup: Setup, astray: bool) -> Message | None:
        """The instrument may have used either backsight reading, or their mean."""
        backs, after_gap = [reading.value for reading in setup.backs], sight.after_gap or setup.after_gap
        if not backs or astray:
            return Message("runs.sight.no_backsight")
        spread = max(backs) - min(backs)
        if spread > (STATION_LIMIT if setup.after_gap else STATION_BLUNDER):
            return Message("runs.sight.backsights_apart", off=spread)
        if sight.height is None or math.isnan(self.height):
            return Message("runs.sight.unconfirmed") if after_gap else None
        off = abs(sight.height.value - (self.height + setup.back - sight.value))
        if off > self.rounding + sight.height.resolution + sight.resolution + spread + _SLACK:
            misfit = Message("runs.sight.other_height", off=off)
            if off > SMALL_CORRECTION or after_gap:
                return misfit
            self.file.caution(sight.line, "runs.sight.used", cause=misfit)
        return None

    def _fail(self, setup: Setup, cause: Message, cure: str = "runs.export_again") -> None:
        if not setup.fault:
            setup.fault = in_line(setup.line, cause)
            self.file.caution(setup.line, "runs.broken", cause=cause, run=self.run.name, cure=Message(cure))


def _drop_repeated_setups(run: Run, file: FieldFile) -> None:
    """Of a set-up that was measured again, the instrument keeps the last."""
    kept: list[Setup] = []
    for setup in run.setups:
        if kept and not run.totals and _supersedes(setup, kept[-1]):
            setup.after_gap |= kept.pop().after_gap
            file.passed_over["records.superseded_setup"] += 1
        kept.append(setup)
    run.setups = kept


def _supersedes(setup: Setup, last: Setup) -> bool:
    """Both lead between the same two points, and the instrument started both from the same height."""
    if not (last.height and setup.height and last.complete and setup.complete) or last.intermediates:
        return False
    same_points = last.back_point == setup.back_point != last.fore_point == setup.fore_point
    off = setup.height.value - setup.rise - last.height.value + last.rise
    return same_points and abs(off) <= 2 * setup.resolution + setup.height.resolution + _SLACK


def _misfits(run: Run, of: str, amounts: list[float], slack: float) -> Iterator[tuple[Total, float]]:
    """The totals that fit neither the whole run nor its stretch since the last total."""
    sums = [0.0, *accumulate(amount if setup.complete else 0.0 for setup, amount in zip(run.setups, amounts))]
    since = 0
    for total in (total for total in run.totals if total.of == of):
        off_whole = total.computed.value - sums[total.setups]
        off = min(off_whole, off_whole + sums[since], key=abs)
        if abs(off) > slack * total.setups + total.computed.resolution + _SLACK:
            yield total, off
        since = total.setups


def _check_lengths(run: Run, file: FieldFile) -> bool:
    """Whether the instrument's sums of the sight lengths show that the whole run is there."""
    agree = any(total.of == BACK and total.setups == len(run.setups) for total in run.totals)
    for of, lengths in (
        (BACK, [setup.back_distance for setup in run.setups]),
        (FORE, [setup.fore_distance for setup in run.setups]),
    ):
        agree = agree and not any(math.isnan(length) for length in lengths)
        if misfits := list(_misfits(run, of, lengths, _LENGTH_SLACK)):
            total, off = misfits[0]
            file.caution(total.computed.line, "runs.total_length", total=total.name, run=run.name, off=off)
            agree = False
    return agree


def _check_rise(run: Run, file: FieldFile, lengths_agree: bool) -> None:
    resolution = max((setup.resolution for setup in run.setups), default=0.0)
    misfits = list(_misfits(run, RISE, [setup.rise for setup in run.setups], resolution))
    if not misfits:
        return
    total, off = misfits[-1]
    line, summed = total.computed.line, run.setups[: total.setups]
    cause = Message("runs.total_rise", total=total.name, run=run.name, off=abs(off))
    explained = lengths_agree or any(setup.fault for setup in summed)
    doubted = [] if explained else [setup for setup in summed if not setup.confirmed]
    for setup in doubted:
        setup.fault = in_line(line, cause)
    file.caution(line, "runs.unconfirmed_unused" if doubted else "runs.check_records", cause=cause)
    run.cut_end |= not lengths_agree
