"""In a small network a blunder can mislead the first points, and leave too few others to outvote it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..model.network import Observations
from ..model.observation_types import HEIGHT
from ..progress import Progress
from .plan import Plan

_MOST_STEPS = 12_000  # of all attempts together; a step examines one point
_POINTS_OF_ONE_BLUNDER = 2
_SAME_PLACE = 1.0  # metres


def best_plan(
    observations: Observations,
    coordinates: FloatArray,
    wanted: BoolArray,
    part: IntArray,
    hints: FloatArray,
    progress: Progress,
    quick: bool,
) -> Plan:
    """The plan from all observations, unless it has contradictions that leaving out one observation removes."""
    steps = 0

    def count_step() -> bool:
        nonlocal steps
        steps += 1
        return progress.cancelled is not None and progress.cancelled()

    def attempt(rows: Observations) -> Plan:
        plan = Plan(rows, coordinates.copy(), wanted, part, replace(progress, cancelled=count_step))
        plan.place(hints)
        return plan

    first = attempt(observations)
    if quick or len(observations) * max(steps, 30) > _MOST_STEPS:
        return first
    if not first.guessed and first.disputed_count() <= _POINTS_OF_ONE_BLUNDER:
        return first
    every = np.arange(len(observations))
    others = (attempt(observations.take(np.delete(every, row))) for row in first.rows if steps < 2 * _MOST_STEPS)
    clean = [
        plan
        for plan in others
        if set(plan.growth.computed) >= set(first.growth.computed)
        and len(plan.arbitrary) == len(first.arbitrary)
        and not plan.disputed_count()
    ]
    if not clean or steps >= 2 * _MOST_STEPS:
        return first
    apart = np.ptp([np.nan_to_num(plan.coordinates[:, :HEIGHT]) for plan in clean], axis=0).max(axis=1) > _SAME_PLACE
    best = clean[0]
    if not best.arbitrary:
        best.guessed.update(np.flatnonzero(apart).tolist())
    return best
