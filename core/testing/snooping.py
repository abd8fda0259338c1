"""Iterative data snooping: take out the observation with the largest |w|, test again, and go on.

A baseline or a GNSS position goes as a whole, in a step for each component. One that nothing checks has to stay.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..adjustment.solve import Adjustment, adjust, residuals_of_others
from ..arrays import IntArray
from ..errors import InputError
from ..model.network import Observations
from ..model.observation_types import Kind
from ..progress import Progress
from ..reliability.internal import Statistics, observation_statistics
from ..reliability.levels import Levels
from ..reliability.separability import best_controlled
from .downdate import Downdate
from .fit import Fit, robust_scale

_PATIENCE = 10
CLOSE_RIVAL = 6.0  # in w^2: a likelihood ratio of 20


@dataclass(frozen=True, eq=False)
class Step:
    """One removal. Observations are rows of the network."""

    row: int
    w: float
    estimated_bias: float
    bias_sigma: float
    threshold: float
    spread: float  # of the w of its type before it, by their median; at least 1
    inseparable: IntArray  # the others of its group
    rivals: IntArray  # separable in principle, but they explain these data nearly as well
    echoes: IntArray  # suspect only until this one is out
    fit: Fit  # without it
    joint_bias: float | None = None  # its size with the other causes allowed for, where there are any
    follows: bool = False  # it goes only because the step before took another component of its baseline

    @property
    def in_doubt(self) -> bool:
        return len(self.inseparable) > 0 or len(self.rivals) > 0

    @property
    def group(self) -> IntArray:
        """Its own row, and then the inseparable ones."""
        return np.append(self.row, self.inseparable)

    @property
    def bias(self) -> float:
        """The best estimate that there is."""
        return self.estimated_bias if self.joint_bias is None else self.joint_bias

    def reversed_row(self, observations: Observations) -> int | None:
        """The one member of its group that a reversed sign would make wrong by just so much: twice its value."""
        group = self.group
        value = observations.value[group]
        twice = np.abs(2 * np.abs(value) - abs(self.bias)) < 4 * self.bias_sigma
        twice[0] &= value[0] * self.bias > 0
        signed = observations.of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)[group]
        found = group[twice & (np.abs(value) > 10 * self.bias_sigma) & signed]
        return int(found[0]) if len(found) == 1 else None


def by_measurement(steps: Sequence[Step]) -> list[list[Step]]:
    """Each step, with those that follow it."""
    groups: list[list[Step]] = []
    for step in steps:
        if step.follows and groups:
            groups[-1].append(step)
        else:
            groups.append([step])
    return groups


def snoop(statistics: Statistics, levels: Levels, progress: Progress, first: Any = ()) -> list[Step]:
    """Goes on until no |w| passes the threshold, or the last redundancy would go. The `first` rows go before others.

    It also gives up on removals that do not stand out from the spread of the other w: with sigmas that are too
    small it would otherwise eat through the whole network.
    """
    steps: list[Step] = []
    ordinary = 0
    for step in _removals(statistics, levels, progress, first, only=False):
        if not step.follows:
            ordinary = 0 if abs(step.w) > step.threshold * step.spread else ordinary + 1
        if ordinary > _PATIENCE:
            break
        steps.append(step)
    return steps


def removals_of(statistics: Statistics, rows: IntArray, levels: Levels, progress: Progress) -> list[Step]:
    """The steps in which just these rows go, the one with the largest |w| first."""
    return list(_removals(statistics, levels, progress, rows, only=True))


def _removals(statistics: Statistics, levels: Levels, progress: Progress, first: Any, only: bool) -> Iterator[Step]:
    network, quiet = statistics.adjustment.network, replace(progress, report=None)
    used, wanted = np.zeros((2, len(network.observations)), dtype=bool)
    used[statistics.adjustment.rows], wanted[list(first)] = True, True
    state, least = Downdate(statistics), 1
    while state.redundancy >= least:
        progress.check()
        size, due = np.abs(state.w), wanted[state.adjustment.rows] & state.controlled
        top = int(np.argmax(np.where(due, size, -1.0) if due.any() else size))
        if not due.any() and (only or size[top] <= levels.threshold(int(state.controlled.sum()))):
            return
        *steps, step = whole_removal_of(state, top, levels, choose=not due.any())
        used[[one.row for one in (*steps, step)]] = False
        yield from steps
        if state.worn:
            try:
                fresh = adjust(network, statistics.adjustment.approximate, used, quiet, wider=state.adjustment)
            except InputError:
                yield step
                return
            state = Downdate(observation_statistics(fresh, levels))
            step = replace(step, fit=Fit(state.omega, state.redundancy))
        yield step
        least = 1 if only else 2


def sized_jointly(steps: Sequence[Step], without: Adjustment) -> list[Step]:
    """Each with its misfit to the adjustment that leaves all of them out."""
    biases = residuals_of_others(without, np.array([step.row for step in steps]), from_tripods=True)
    return [replace(step, joint_bias=bias) for step, bias in zip(steps, biases)]


def whole_removal_of(state: Downdate, top: int, levels: Levels, choose: bool = True) -> list[Step]:
    """The same as `removal_of`, and then the rest of a baseline or position."""
    steps = [removal_of(state, top, levels, choose)]
    first = int(np.searchsorted(state.adjustment.rows, steps[0].row))
    while len(others := state.other_components(first)):
        following = removal_of(state, int(others[np.abs(state.w[others]).argmax()]), levels, choose=False)
        steps.append(replace(following, follows=True))
    return steps


def removal_of(state: Downdate, top: int, levels: Levels, choose: bool = True) -> Step:
    """Of an inseparable group the best controlled member goes, which takes the smallest error in sigmas to explain."""
    adjustment = state.adjustment
    group = state.group(top)
    share = state.bias_weight[group] / state.weight[group]
    row = best_controlled(group, share) if choose else top
    others = group[group != row]
    before, bias, bias_sigma = state.w, state.estimated_bias(row), float(state.bias_weight[row] ** -0.5)
    threshold = levels.threshold(int(state.controlled.sum()))
    same_type = adjustment.observations.kind == adjustment.observations.kind[row]
    spread = max(robust_scale(before[state.controlled & same_type]), 1.0)
    state.remove(row)
    close = (before[row] ** 2 - before**2 < CLOSE_RIVAL) & (state.w**2 < before**2 / 2)
    echo = (np.abs(before) > levels.critical) & (np.abs(state.w) <= levels.critical)
    close[group] = echo[group] = False
    rivals = np.flatnonzero(close)
    rivals = rivals[np.argsort(-np.abs(before[rivals]), kind="stable")]
    return Step(
        row=int(adjustment.rows[row]),
        w=float(before[row]),
        estimated_bias=bias,
        bias_sigma=bias_sigma,
        threshold=threshold,
        spread=spread,
        inseparable=adjustment.rows[others],
        rivals=adjustment.rows[rivals],
        echoes=adjustment.rows[echo],
        fit=Fit(state.omega, state.redundancy),
    )
