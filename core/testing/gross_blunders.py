"""A blunder so gross that it bends the network, or stops the iteration. The largest |w| may then miss it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..adjustment.equations import linearise, misfit
from ..adjustment.solve import Adjustment, adjust
from ..arrays import BoolArray, FloatArray
from ..errors import InputError
from ..model.network import Network
from ..model.observation_types import LINEAR, Kind
from ..progress import Progress
from ..reliability.internal import Statistics, observation_statistics
from ..reliability.levels import Levels

GROSS_W = 300.0
_CANDIDATES = 2


@dataclass(frozen=True, eq=False)
class GrossBlunder:
    row: int  # in the network
    without: Adjustment
    linear: Statistics  # of the model as linearised at `without`, with the blunder in it


def is_gross(adjustment: Adjustment, w: FloatArray) -> bool:
    return bool(np.abs(np.nan_to_num(w)).max() > GROSS_W) and not adjustment.observations.of(*LINEAR).all()


def find_gross_blunder(
    network: Network, approximate: FloatArray, used: BoolArray, hint: int | None, levels: Levels, progress: Progress
) -> GrossBlunder | None:
    """Readjusts without each of a few candidates, and takes the one that leaves the best fit.

    The candidates are the `hint`, the largest |w| of the model as linearised at the approximate coordinates, and the
    observations that fit those coordinates worst.
    """
    rows = np.flatnonzero(used)
    observations = network.observations.take(rows)
    off = (
        np.abs(misfit(observations, linearise(observations, approximate, network.ground).computed)) / observations.sigma
    )
    scores = [np.where(observations.of(Kind.DIRECTION), 0.0, off)]
    with suppress(InputError):
        first = observation_statistics(adjust(network, approximate, used, progress, single_step=True), levels)
        scores.append(np.abs(first.w))
    candidates = [] if hint is None else [hint]
    for score in reversed(scores):
        candidates += rows[np.argsort(-np.nan_to_num(score), kind="stable")[:_CANDIDATES]].tolist()

    best: tuple[int, Adjustment] | None = None
    for row in dict.fromkeys(candidates):
        with suppress(InputError):
            without = adjust(network, approximate, used & (np.arange(len(used)) != row), progress)
            if best is None or without.omega < best[1].omega - 1e-3:
                linear = adjust(network, without.coordinates, used, progress, single_step=True)
                if without.redundancy == linear.redundancy - 1:
                    best, best_linear = (row, without), linear
    if best is None:
        return None
    statistics = observation_statistics(best_linear, levels)
    return GrossBlunder(*best, statistics) if statistics.controlled[np.searchsorted(rows, best[0])] else None
