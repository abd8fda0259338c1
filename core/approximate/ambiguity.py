"""Settles which of a point's positions is right, by placing its neighbours from each until observations object."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import islice

from ..progress import Progress
from .locate import Fix, locate
from .loci import BLUNDER_COST, DECISIVE
from .placement import Placement

_DEPTH = 12
_MOST_GUESSES = 96
_MOST_NEIGHBOURS = 24


@dataclass
class _Guess:
    choice: int  # among the first point's options
    positions: list[complex]
    cost: float
    confirmed: bool = False  # a redundant observation has agreed with it


def resolve_ambiguity(placement: Placement, point: int, fix: Fix, progress: Progress) -> complex | None:
    """The position with which the points beyond fit decisively best, if there is one. Leaves the frame as it was."""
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
