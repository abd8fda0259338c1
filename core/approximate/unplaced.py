"""What to tell the user about points that cannot be placed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray
from ..errors import InputError, Problem, problem
from ..messages import Message
from ..model.network import AXES, Points
from ..model.observation_types import HEIGHT


class Mirror(NamedTuple):
    """Two positions that fit a point's observations equally well, as east, north and perhaps height."""

    positions: Sequence[Sequence[float]]  # none where a whole piece can be mirrored, and turned as well
    arbitrary: bool = False  # they are in a frame that no given coordinates define


class UnplacedPointsError(InputError):
    """Approximate coordinates could not be computed for the points whose indices are in `unplaced`."""

    def __init__(
        self, points: Points, lacking: BoolArray, mirrors: Mapping[int, Mirror], causes: Sequence[Problem] = ()
    ) -> None:
        """`lacking` is [point, axis]. The `causes` are what else is wrong, and may explain it."""
        unplaced = lacking.any(axis=1)
        self.unplaced = np.flatnonzero(unplaced)
        mirrors = {point: mirror for point, mirror in mirrors.items() if unplaced[point]}
        problems = [_two_positions(points, point, mirror) for point, mirror in mirrors.items() if mirror.positions]
        if whole := [point for point, mirror in mirrors.items() if not mirror.positions]:
            problems.append(problem(points.place(whole[0]), "approximate.mirror_image", points=points.id[whole]))
        unplaced[list(mirrors)] = False
        in_plan, cure = lacking[:, :HEIGHT].any(axis=1), Message("approximate.observe_more")
        for code, which in (("approximate.no_position", in_plan), ("approximate.no_height", ~in_plan)):
            if lost := np.flatnonzero(unplaced & which).tolist():
                problems.append(problem(points.place(lost[0]), code, points=points.id[lost], cure=cure))
        super().__init__(problems[0].place, problems[0].cause, problems[0].cure, [*problems[1:], *causes])


def _two_positions(points: Points, point: int, mirror: Mirror) -> Problem:
    form = "approximate.in_space" if len(mirror.positions[0]) > HEIGHT else "approximate.in_plan"
    positions = [Message(form, **dict(zip(AXES, position))) for position in mirror.positions]
    code = "approximate.two_arbitrary_positions" if mirror.arbitrary else "approximate.two_positions"
    return problem(points.place(point), code, positions=positions)
