"""A short cut for a large network that is sound but for a few gross blunders, such as mistyped ids.

The careful way readjusts for each candidate, for each other reading of the input and for each control point.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.solve import Adjustment, adjust
from ..arrays import FloatArray
from ..errors import InputError
from ..model.network import Network, Role
from ..model.observation_types import Kind
from ..progress import Progress
from ..reliability.internal import observation_statistics
from ..reliability.levels import Levels
from .diagnosis import Fit, robust_scale
from .downdate import Downdate
from .gross_blunders import GROSS_W
from .misreadings import LARGE, fits_poorly_throughout, strays
from .snooping import Step, removal_of, sized_jointly

_MOST_BLUNDERS = 50
_ROUNDS = 4
_ABOVE_THE_REST = 20.0  # times the spread of w, which rough approximate coordinates widen


@dataclass(frozen=True, eq=False)
class IsolatedBlunders:
    fit: Fit  # of the model as linearised at `without`, with the blunders in it
    steps: list[Step]
    without: Adjustment


def find_isolated(
    network: Network, approximate: FloatArray, levels: Levels, progress: Progress
) -> IsolatedBlunders | None:
    """Snoops a linear model, which a gross blunder cannot bend: first at the approximate coordinates, then at the
    solution without what was found, until the same observations come out. None if there is any doubt.
    """
    if network.observations.usable.sum() < LARGE:
        return None
    without: Adjustment | None = None
    left_out: set[int] = set()
    with suppress(InputError):
        for _ in range(_ROUNDS):
            start = approximate if without is None else without.coordinates
            linear = adjust(network, start, progress=progress, single_step=True)
            steps = _standing_out(linear, levels, progress)
            rows = np.array([step.row for step in steps], dtype=np.int64)
            if not steps:
                return None
            if without is not None and left_out == set(rows.tolist()):
                if fits_poorly_throughout(without) or strays(without):
                    return None
                if len(steps) > 1:
                    steps = sized_jointly(steps, without)
                steps[-1] = replace(steps[-1], fit=Fit(without.omega, without.redundancy))
                return IsolatedBlunders(Fit(linear.omega, linear.redundancy), steps, without)
            used, left_out = network.observations.usable, set(rows.tolist())
            used[rows] = False
            without = adjust(network, approximate, used, progress, wider=linear)
    return None


def _standing_out(linear: Adjustment, levels: Levels, progress: Progress) -> list[Step]:
    """Nothing if one of them has a rival, or bears on control.

    A wrong unit, a mirror image or a misplaced point can also be got rid of by removals, but only by cutting something
    off, and the last observations to go would then be inseparable.
    """
    state = Downdate(observation_statistics(linear, levels, progress))
    steps: list[Step] = []
    observations = linear.network.observations
    control = np.append(linear.network.points.role == Role.FIXED, False)  # the last entry takes NO_POINT
    control[observations.station[observations.of(Kind.COORDINATE)]] = True
    while (size := np.abs(state.w)).max() > GROSS_W:
        progress.check()
        top = int(size.argmax())
        step = removal_of(state, top, levels)
        if size[top] < _ABOVE_THE_REST * robust_scale(state.w[state.controlled]):
            break
        if (
            len(steps) == _MOST_BLUNDERS
            or len(step.inseparable)
            or len(step.rivals)
            or control[observations.ends[step.row]].any()
        ):
            return []
        steps.append(step)
    return steps
