"""What the user should know about how the approximate coordinates came about."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..model.network import Points
from ..words import listed, named

if TYPE_CHECKING:
    from .plan import Plan


def height_notes(points: Points, from_zero: list[int]) -> Iterator[str]:
    if from_zero:
        yield f"No height is given in {_parts_with(points, from_zero)}, so heights there are relative and start from 0."


def plan_notes(points: Points, plans: Sequence[Plan]) -> Iterator[str]:
    alike: dict[tuple[tuple[str, ...], bool], list[int]] = defaultdict(list)
    for plan in plans:
        for point, frame, anchored in plan.arbitrary:
            settled = {"position": anchored, "rotation": frame.oriented, "scale": frame.scaled}
            two_sided = not frame.handed and len(frame.positions) > 2
            alike[tuple(name for name in settled if not settled[name]), two_sided].append(point)
    for (arbitrary, two_sided), members in alike.items():
        yield (
            f"Too few coordinates are given in {_parts_with(points, members)}, "
            f"so the frame there is arbitrary in {listed(arbitrary)}."
            + (" Distances cannot tell left from right: it may be a mirror image." if two_sided else "")
        )
    if guessed := sorted({point for plan in plans for point in plan.guessed}):
        yield (
            f"The observations of {named('point', points.id[guessed])} contradict each other and allow more than one "
            "position. The adjustment starts from the one that fits best; give approximate coordinates to be sure."
        )
    if hinted := sorted({point for plan in plans for point in plan.hinted}):
        yield (
            f"The observations alone do not place {named('point', points.id[hinted])}, "
            "so the given approximate coordinates still decide."
        )


def _parts_with(points: Points, members: list[int]) -> str:
    return f"the {'part' if len(members) == 1 else 'parts'} of the network with {named('point', points.id[members])}"
