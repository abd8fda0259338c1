"""Whether a run hangs together, by its ids, the numbers of its records and the instrument's own figures.

Matching ids alone prove nothing: a set-up can be missing between two readings that bear the same id.
"""

from __future__ import annotations

import math

from ....model.network import Kind
from ....units import MM
from ....words import quoted
from ..field_file import Book
from .runs import Figure, Run, Setup

STATION_LIMIT = 1 * MM  # between the two height differences of a set-up
STATION_BLUNDER = 10 * MM
SMALL_CORRECTION = 5 * MM  # as a level's own line adjustment makes to its heights
_SLACK = 0.011 * MM
_LENGTH_SLACK = 0.02  # metres for each set-up
_EXPORT = "Export the file again, or level the section again."


def verify(run: Run, book: Book) -> None:
    """Gives a `fault` to each set-up and intermediate sight that cannot be trusted."""
    _drop_repeated_setups(run, book)
    lengths_agree = _check_lengths(run, book)
    walk = _Walk(run, book, lengths_agree)
    for setup in run.setups:
        walk.take(setup)
    walk.settle_unconfirmed()
    _check_rise(run, book, lengths_agree)


def millimetres(metres: float) -> str:
    return f"{abs(metres) / MM:,.2f} mm"


class _Walk:
    def __init__(self, run: Run, book: Book, lengths_agree: bool) -> None:
        self.run, self.book, self.lengths_agree = run, book, lengths_agree
        self.point = run.first_point
        self.doubt = False  # readings were left over since the last whole set-up
        self._count_from(run.start, 0.0)

    def _count_from(self, height: Figure | None, travelled: float) -> None:
        self.pending: list[Setup] = []  # since the instrument last gave a height
        self.height, self.rounding = (height.value, height.step) if height else (math.nan, 0.0)
        self.travelled = travelled

    def take(self, setup: Setup) -> None:
        setup.after_gap |= self.doubt
        astray = bool(setup.backs) and setup.back_point != self.point
        self._check_sights(setup, astray)
        self.doubt = not setup.advances and (setup.after_gap or bool(setup.fores))
        if not setup.advances:
            if self.pending and self.run.start:  # the last one lacks its height, and may be made of two halves
                self.pending[-1].after_gap = True
            if setup.fores or (setup.backs and not setup.sights):
                reason = f"the set-up in line {setup.line} is incomplete"
                self.book.add(setup.line, Kind.HEIGHT_DIFFERENCE, unused=reason, group=f"run {self.run.name}")
            return
        if not setup.complete:
            for earlier in self.pending:
                self._fail(earlier, "the height that would confirm a set-up is missing", _EXPORT)
            self._fail(setup, "readings of a set-up are missing", _EXPORT)
        elif astray:
            cause = f"the backsight is on {quoted(setup.back_point)}, but the run had reached {quoted(self.point)}"
            self._fail(setup, cause, "If that is one point, give it one id; if not, records are missing.")
        else:
            self._check_station(setup)
            self.pending.append(setup)
            self.height += setup.rise
            self.rounding += setup.step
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
                self._fail(setup, "records are missing, and no height shows that they do not matter", _EXPORT)

    def _compare(self, setup: Setup, own: Figure) -> None:
        off, longer = own.value - self.height, own.travelled - self.travelled
        same_length = abs(longer) <= _LENGTH_SLACK * (len(self.pending) + 1)
        other_length = not same_length and not math.isnan(longer)
        if abs(off) <= self.rounding + own.step + _SLACK:
            for earlier in self.pending:
                earlier.confirmed = True
            if other_length:
                text = f"the instrument's length of the run is {longer:+.2f} m off that of the sights, which is used."
                self.book.caution("lengths that differ from the instrument's", own.line, text)
            return
        misfit = f"the instrument's height in line {own.line} is {millimetres(off)} off that from the readings"
        unbroken = not other_length and not any(earlier.after_gap for earlier in self.pending)
        if unbroken and (same_length or self.lengths_agree or abs(off) <= SMALL_CORRECTION):
            text = f"{misfit}. No record seems to be missing, so the readings are used. Check if either was edited."
            self.book.caution("heights that differ from the instrument's", setup.line, text)
        else:
            self._fail(setup, "records are missing", _EXPORT, f": {misfit}")
            for earlier in self.pending:
                earlier.fault = earlier.fault or setup.fault

    def _check_station(self, setup: Setup) -> None:
        if len(setup.backs) < 2:
            return
        first, second = (back.value - fore.value for back, fore in zip(setup.backs, setup.fores))
        cause = f"the two height differences of the set-up are {millimetres(first - second)} apart"
        if abs(first - second) > STATION_BLUNDER + 2 * setup.step:
            self._fail(setup, cause, "Level the section again.")
        elif abs(first - second) > STATION_LIMIT + 2 * setup.step:
            text = f"{cause}. Their mean is used; check whether the staff or the level sank."
            self.book.caution("set-ups whose two differences disagree", setup.line, text)

    def _check_sights(self, setup: Setup, astray: bool) -> None:
        """The instrument may have used either backsight reading, or their mean."""
        backs = [reading.value for reading in setup.backs]
        spread = max(backs) - min(backs) if backs else 0.0
        for sight in setup.sights:
            off = sight.height.value - (self.height + setup.back - sight.value) if sight.height else math.nan
            if not backs or astray:
                sight.fault = "has no backsight on the run"
            elif spread > (STATION_LIMIT if setup.after_gap else STATION_BLUNDER):
                sight.fault = f"rests on backsights that are {millimetres(spread)} apart"
            elif sight.height and not math.isnan(off):
                if abs(off) <= self.rounding + sight.height.step + sight.step + spread + _SLACK:
                    continue
                misfit = f"gives a height {millimetres(off)} off the instrument's"
                if abs(off) > SMALL_CORRECTION or sight.after_gap or setup.after_gap:
                    sight.fault = misfit
                else:
                    text = f"the intermediate sight {misfit}. The readings are used; check if either was edited."
                    self.book.caution("heights that differ from the instrument's", sight.line, text)
            elif sight.after_gap or setup.after_gap:
                sight.fault = "follows missing records, and no height confirms it"
            if sight.fault:
                text = f"the intermediate sight {sight.fault}, so it is not used. Export the file again, or sight anew."
                self.book.caution("intermediate sights that are not used", sight.line, text)

    def _fail(self, setup: Setup, cause: str, cure: str, evidence: str = "") -> None:
        if not setup.fault:
            setup.fault = f"{cause} (line {setup.line})"
            text = f"{cause}{evidence}. This section of run {self.run.name} is not used. {cure}"
            self.book.caution("broken sections", setup.line, text)


def _drop_repeated_setups(run: Run, book: Book) -> None:
    """Of a set-up that was measured again, the instrument keeps the last. Its heights show that it did."""
    kept: list[Setup] = []
    for setup in run.setups:
        last = kept[-1] if kept and not run.totals else None
        if (
            last
            and last.height
            and setup.height
            and last.complete
            and setup.complete
            and not last.sights
            and last.back_point == setup.back_point != last.fore_point == setup.fore_point
            and abs(setup.height.value - setup.rise - last.height.value + last.rise)
            <= 2 * setup.step + setup.height.step + _SLACK
        ):
            setup.after_gap |= kept.pop().after_gap
            book.passed_over["superseded set-up"] += 1
        kept.append(setup)
    run.setups = kept


def _misfits(run: Run, name: str, amounts: list[float], slack: float) -> list[tuple[Figure, float, int]]:
    """The totals of that name that fit neither the whole run nor its stretch since the last total."""
    sums = [0.0]
    for setup, amount in zip(run.setups, amounts):
        sums.append(sums[-1] + (amount if setup.complete else 0.0))
    found, since = [], 0
    for _, total, count in (entry for entry in run.totals if entry[0] == name):
        off = min(total.value - sums[count], total.value - sums[count] + sums[since], key=abs)
        if abs(off) > slack * count + total.step + _SLACK:
            found.append((total, off, count))
        since = count
    return found


def _check_lengths(run: Run, book: Book) -> bool:
    """Whether the instrument's sums of the sight lengths show that the whole run is there."""
    agree = any(name == "Db" and count == len(run.setups) for name, _, count in run.totals)
    for name, lengths in (
        ("Db", [setup.back_distance for setup in run.setups]),
        ("Df", [setup.fore_distance for setup in run.setups]),
    ):
        agree = agree and not any(math.isnan(length) for length in lengths)
        for total, off, _ in _misfits(run, name, lengths, _LENGTH_SLACK)[:1]:
            text = (
                f"the total {name} of run {run.name} is {off:+.2f} m off the sum of the sights. Check for lost records."
            )
            book.caution("lengths that differ from the instrument's", total.line, text)
            agree = False
    return agree


def _check_rise(run: Run, book: Book, lengths_agree: bool) -> None:
    step = max((setup.step for setup in run.setups), default=0.0)
    for total, off, count in _misfits(run, "Sh", [setup.rise for setup in run.setups], step)[-1:]:
        cause = f"the total Sh of run {run.name} is {millimetres(off)} off the sum of the readings"
        explained = lengths_agree or any(setup.fault for setup in run.setups[:count])
        doubted = [] if explained else [setup for setup in run.setups[:count] if not setup.confirmed]
        for setup in doubted:
            setup.fault = f"{cause} (line {total.line})"
        text = f"{cause}.{' Set-ups that no height confirms are not used.' * bool(doubted)} Check for lost records."
        book.caution("heights that differ from the instrument's", total.line, text)
        run.cut_end |= not lengths_agree
