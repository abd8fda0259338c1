"""What to tell the user about points that cannot be placed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray
from ..errors import InputError, Problem
from ..model.network import AXES, HEIGHT, Points
from ..words import listed, named

_SKIP = "or leave out what is unusable (--skip-unusable)"


@dataclass(frozen=True)
class Mirror:
    """Two positions that fit a point's observations equally well, as east, north and perhaps height."""

    point: int
    positions: tuple[Sequence[float], ...]  # none where a whole piece can be mirrored, and turned as well
    arbitrary: bool = False  # they are in a frame that no given coordinates define


class UnplacedPointsError(InputError):
    """Approximate coordinates could not be computed for the points whose indices are in `unplaced`."""

    def __init__(self, points: Points, lacking: BoolArray, mirrors: Sequence[Mirror] = ()) -> None:
        """`lacking` is [point, axis]."""
        self.unplaced = np.flatnonzero(lacking.any(axis=1))
        lacking = lacking.copy()
        problems = []
        for mirror in mirrors:
            if mirror.positions and lacking[mirror.point].any():
                problems.append(_two_positions(points, mirror))
                lacking[mirror.point] = False
        hanging = bool(problems)
        whole = [mirror.point for mirror in mirrors if lacking[mirror.point].any()]
        if whole:
            lacking[whole] = False
            problems.append(
                Problem(
                    points.place(whole[0]),
                    f"the distances fit {named('point', points.id[whole], 12)} just as well in mirror image",
                    f"Give approximate coordinates for three points that are not on one line, add an angle, {_SKIP}",
                )
            )
        in_plan = lacking[:, :HEIGHT].any(axis=1)
        for what, rows in (("position", in_plan), ("height", lacking[:, HEIGHT] & ~in_plan)):
            if rows.any():
                problems.append(
                    Problem(
                        points.place(int(rows.argmax())),
                        f"too few observations lead from {'the other' if hanging else 'placed'} points to "
                        f"{named('point', points.id[rows], 12)} to compute an approximate {what}",
                        f"Give approximate coordinates, add an observation, {_SKIP}",
                    )
                )
        super().__init__(problems[0].place, problems[0].cause, problems[0].cure, problems[1:])


def _two_positions(points: Points, mirror: Mirror) -> Problem:
    both = [
        "(" + ", ".join(f"{axis} {value:.3f}" for axis, value in zip(AXES, position)) + ")"
        for position in mirror.positions
    ]
    give = (
        "approximate coordinates for it and its neighbours"
        if mirror.arbitrary
        else "the right one as approximate coordinates"
    )
    return Problem(
        points.place(mirror.point),
        f"its observations fit two mirror positions equally well, {listed(both)}"
        + (", in an arbitrary frame" if mirror.arbitrary else ""),
        f"Give {give}, add an observation from another point, {_SKIP}",
    )
