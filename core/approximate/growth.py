"""Places point after point in one frame, always the most trustworthy first."""

from __future__ import annotations

from collections import Counter, OrderedDict, deque
from collections.abc import Container, Iterable
from dataclasses import dataclass
from itertools import islice
from math import isqrt

from ..progress import Progress
from .locate import Fix, Grade, Option, locate
from .loci import BLUNDER_COST, DECISIVE
from .placement import Placement
from .rough_adjustment import adjust_roughly

_STRAINED = 0.5  # the misfit at a new point that calls for a rough adjustment
_SPARE_FAILURES = 20
_MOST_ADJUSTED = 12_000
_ORIENTING_TARGETS = 3  # so many placed targets of a bundle can each change what it says about the others
_DEPTH = 12
_MOST_GUESSES = 96
_MOST_NEIGHBOURS = 24


class Growth:
    def __init__(self, placement: Placement, progress: Progress, passive: Container[int] = ()) -> None:
        """The frame does not grow onward from `passive` points."""
        self.placement, self.progress, self.passive = placement, progress, passive
        self.computed: list[int] = []  # in order; the other points of the frame stay where they are
        self.fixes: dict[int, Fix] = {}  # of points that are not placed yet
        self.touched: set[int] = set()  # points that have a sight to the frame
        self.guessed: set[int] = set()  # points placed at one of several positions, between contradicting observations
        self.either_side = False  # the frame is still its own mirror image, so the first side taken is as good
        self._movable: set[int] = set()
        self._fresh: OrderedDict[int, None] = OrderedDict()  # a queue that holds each point once
        self._waiting: list[deque[tuple[int, Fix, int]]] = [deque() for _ in Grade]
        self._objectors: set[int] = set()
        self._strained = False
        self._adjusted = self._wholly_adjusted = self._failures = 0

    def add(self, point: int, position: complex) -> None:
        self.placement.place(point, position)
        self.computed.append(point)
        self._movable.add(point)
        self.fixes.pop(point, None)
        self.wake_round(point)

    def wake_round(self, point: int) -> None:
        sights, placement = self.placement.sights, self.placement
        if point in self.passive:
            return
        self.wake(sights.neighbours(point))
        for bundle in sights.onto[point]:
            station, readings = sights.bundles[bundle]
            is_active = station in placement.positions and station not in self.passive
            if is_active and len(placement.seen[bundle]) <= _ORIENTING_TARGETS:
                self.wake(readings)

    def wake(self, points: Iterable[int]) -> None:
        for point in points:
            if point not in self.placement.positions:
                self._fresh[point] = None

    def grow(self) -> None:
        """Place all points that can be reached."""
        while self._fresh or any(self._waiting):
            self.progress.check()
            if self._fresh:
                self._examine(self._fresh.popitem(last=False)[0])
            else:
                grade = next(grade for grade in Grade if self._waiting[grade])
                self._take_up(grade, *self._waiting[grade].popleft())
            if self._strained and len(self.computed) - self._adjusted > 20 + 2 * isqrt(len(self.computed)):
                self._adjust()
            if not self._fresh and not any(self._waiting):
                self._hear_objectors()

    def _examine(self, point: int) -> None:
        self.touched.add(point)
        fix = None if point in self.placement.positions else locate(self.placement.loci(point))
        if fix is None:
            self.fixes.pop(point, None)
        elif fix.grade == Grade.CHECKED:
            self._accept(point, fix, fix.options[0])
        else:
            self.fixes[point] = fix
            self._waiting[fix.grade].append((point, fix, self._adjusted))

    def _take_up(self, grade: Grade, point: int, fix: Fix, adjusted: int) -> None:
        if self.fixes.get(point) is not fix:
            return
        if adjusted != self._adjusted:  # its neighbours have moved since
            again = locate(self.placement.loci(point))
            if again is None or again.grade != fix.grade:
                self.wake([point])
                return
            fix = self.fixes[point] = again
        if grade != Grade.AMBIGUOUS or self.either_side:
            if grade == Grade.AMBIGUOUS:
                self.either_side = False
            if grade == Grade.DISPUTED and len(fix.options) > 1:
                self.guessed.add(point)
            self._accept(point, fix, fix.options[0])
        elif (position := self._resolve_ambiguity(point, fix)) is not None:
            self._accept(point, fix, Option.at(position, fix.loci))
        elif fix.twins is None:
            self._waiting[Grade.DISPUTED].append((point, fix, self._adjusted))

    def _resolve_ambiguity(self, point: int, fix: Fix) -> complex | None:
        """Among contradictions it is slow and often in vain, so there it may fail only so often."""
        contradicted = not all(fix.options[0].agreeing)
        if contradicted and self._failures > _SPARE_FAILURES + len(self.computed) // 100:
            return None
        position = _look_ahead(self.placement, point, fix, self.progress)
        if contradicted and position is None:
            self._failures += 1
        return position

    def _accept(self, point: int, fix: Fix, option: Option) -> None:
        if max(map(abs, option.misfits)) > _STRAINED:
            self._strained = True
            self._objectors.update(locus.source for locus, agrees in zip(fix.loci, option.agreeing) if not agrees)
        self.add(point, option.position)

    def _hear_objectors(self) -> None:
        """A point that disagrees with later ones may have been placed by a blunder. By now it has more sights."""
        waiting = deque(sorted((self._objectors | self.guessed) & self._movable))
        self._objectors = set()
        moved = set()
        while waiting:
            point = waiting.popleft()
            fix = None if point in moved else locate(self.placement.loci(point))
            if fix is None or fix.grade != Grade.CHECKED:
                continue
            self.guessed.discard(point)
            if fix.options[0].cost < Option.at(self.placement.positions[point], fix.loci).cost - DECISIVE:
                moved.add(point)
                self.placement.place(point, fix.options[0].position)
                waiting.extend(locus.source for locus in fix.loci if locus.source in self._movable)
                self.wake_round(point)

    def _adjust(self) -> None:
        """The latest points; and many more each time that their number has doubled. The work stays linear."""
        self._hear_objectors()
        count = len(self.computed)
        start = max(count - 3 * (count - self._adjusted), 0)
        if count >= 2 * self._wholly_adjusted:
            start, self._wholly_adjusted = 0, count
        adjust_roughly(self.placement, self.computed[max(start, count - _MOST_ADJUSTED) :])
        self._adjusted, self._strained = count, False


@dataclass
class _Guess:
    choice: int  # among the first point's options
    positions: list[complex]
    cost: float
    confirmed: bool = False  # a redundant observation has agreed with it


def _look_ahead(placement: Placement, point: int, fix: Fix, progress: Progress) -> complex | None:
    """The position from which the points beyond are placed decisively best, if any. Leaves the frame as it was."""
    trail = _trail(placement, point, fix.options[0].position)
    guesses = [_Guess(choice, [option.position], option.cost) for choice, option in enumerate(fix.options)]
    for depth in range(1, len(trail)):
        guesses = sorted(
            _extended(placement, trail[:depth], trail[depth], guesses, progress), key=lambda guess: guess.cost
        )
        if not guesses:
            return None
        best = guesses[0]
        rival = min((guess.cost for guess in guesses if guess.choice != best.choice), default=float("inf"))
        if best.confirmed and rival > best.cost + DECISIVE:
            return best.positions[0]
        guesses = [guess for guess in guesses if guess.cost < best.cost + BLUNDER_COST + DECISIVE]
        if len(guesses) > _MOST_GUESSES:  # dropping some of them could drop the right one
            guesses = [guess for guess in guesses if guess.cost < best.cost + DECISIVE]
        if len(guesses) > _MOST_GUESSES:
            return None
    return None


def _extended(
    placement: Placement, trail: list[int], point: int, guesses: list[_Guess], progress: Progress
) -> list[_Guess]:
    longer = []
    for guess in guesses:
        progress.check()
        for earlier, position in zip(trail, guess.positions):
            placement.place(earlier, position)
        fix = locate(placement.loci(point))
        for option in fix.options if fix else ():
            confirmed = guess.confirmed or sum(option.agreeing) > 2
            positions = [*guess.positions, option.position]
            longer.append(_Guess(guess.choice, positions, guess.cost + option.cost, confirmed))
    for earlier in reversed(trail):
        placement.take_back(earlier)
    return longer


def _trail(placement: Placement, point: int, position: complex) -> list[int]:
    """The point and those that could follow it, best observed first, up to the last with an observation to spare."""
    trail: list[int] = []
    lines: Counter[int] = Counter()
    useful = 0
    while True:
        placement.place(point, position + len(trail))  # only the number of loci matters here
        trail.append(point)
        for far in dict.fromkeys(islice(placement.sights.neighbours(point), _MOST_NEIGHBOURS)):
            if far not in placement.positions:
                lines[far] = len(placement.loci(far))
        if len(trail) == _DEPTH or max(lines.values(), default=0) < 2:
            break
        point = lines.most_common(1)[0][0]
        if lines.pop(point) > 2:
            useful = len(trail) + 1
    for earlier in reversed(trail):
        placement.take_back(earlier)
    return trail[:useful]
