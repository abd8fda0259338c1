"""Finds the few observations without which a network with gross mistakes fits, at a cost that suits a large one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..adjustment.solve import Adjustment, adjust
from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..model.network import Network
from ..progress import Progress
from ..reliability.internal import observation_statistics
from ..reliability.levels import Levels
from .downdate import Downdate
from .fit import robust_scale
from .misreadings import fits_poorly_throughout, strays

GROSS_W = 300.0
_MOST_ROWS = 100
_ROUNDS = 4
_ABOVE_THE_REST = 20.0  # times the spread of w, which rough approximate coordinates widen


@dataclass(frozen=True, eq=False)
class Quarantine:
    rows: IntArray  # of the network, the grossest first
    without: Adjustment
    linear: Adjustment  # of all observations, in one step from there


def quarantined(network: Network, approximate: FloatArray, levels: Levels, progress: Progress) -> Quarantine | None:
    """It snoops a linear model, which a gross blunder cannot bend: first at the approximate coordinates, and then at
    the solution without what was found, until the same observations come out.
    """
    without: Adjustment | None = None
    left_out: set[int] = set()
    with suppress(InputError):
        for _ in range(_ROUNDS):
            start = approximate if without is None else without.coordinates
            linear = adjust(network, start, progress=progress, single_step=True)
            rows = _standing_out(linear, levels, progress)
            if not len(rows):
                return None
            if without is not None and left_out == set(rows.tolist()):
                return None if fits_poorly_throughout(without) or strays(without) else Quarantine(rows, without, linear)
            used, left_out = network.observations.usable, set(rows.tolist())
            used[rows] = False
            without = adjust(network, approximate, used, progress, wider=linear)
    return None


def _standing_out(linear: Adjustment, levels: Levels, progress: Progress) -> IntArray:
    state, places = Downdate(observation_statistics(linear, levels, progress)), []
    while (size := np.abs(state.w)).max() > GROSS_W / 3 and state.redundancy > 1:
        progress.check()
        if len(places) == _MOST_ROWS:
            return np.zeros(0, dtype=np.int64)
        top = int(size.argmax())
        spread = robust_scale(state.w[state.controlled])
        state.remove(top)
        if (
            size[top] < _ABOVE_THE_REST * min(spread, robust_scale(state.w[state.controlled]))
            and len(size) > _MOST_ROWS
        ):
            break
        places.append(top)
    return linear.rows[places]
